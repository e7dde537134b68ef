//! The text of one line of a tree in GTF.

use bstr::ByteSlice;

use super::attributes::{
    AttributePolicy, LineRole, ProgramChanges, ProteinCopy, copy_attribute, gtf_type, write_for_program,
};
use super::labels::ProgramLabels;
use super::repeats::RepeatCache;
use super::writer::GtfWriter;
use crate::Format;
use crate::io::number::decimal;
use crate::model::form::columns::{FixedColumns, GFF3_TYPE, is_inherited, restated_attributes};
use crate::model::form::context::{ConvertedText, INEXPRESSIBLE, WriteContext};
use crate::model::form::per_protein::COPY_OF;
use crate::model::form::stop_codon::{MARK, StopCodonEdit, mark_from};
use crate::model::form::target::Program;
use crate::model::gene::identity::Id;
use crate::model::gene::kind::FeatureKind;
use crate::record::attribute_writer::AttributeWriter;
use crate::record::attributes::Attribute;
use crate::words::quoted;

/// A transcript that is written again for its second or a later protein.
pub(super) struct FurtherProtein<'a> {
    /// The transcript's `ID`.
    pub(super) original: Id<'a>,
    /// The lines that are written for the first time, in order.
    pub(super) fresh: Vec<u32>,
}

/// Writes the lines of a tree, each under the identifiers that are current.
pub(super) struct TreeLines<'w, 'a> {
    context: &'w WriteContext<'w, 'a>,
    pub(super) gene_id: Id<'a>,
    pub(super) transcript_id: Option<Id<'a>>,
    pub(super) further_protein: Option<FurtherProtein<'a>>,
    pub(super) labels: ProgramLabels<'a>,
    pub(super) cache: RepeatCache<'a>,
    has_renames: bool,
}

impl<'w, 'a> TreeLines<'w, 'a> {
    pub(super) fn new(context: &'w WriteContext<'w, 'a>) -> Self {
        Self {
            context,
            gene_id: Id::default(),
            transcript_id: None,
            further_protein: None,
            labels: ProgramLabels::default(),
            cache: RepeatCache::default(),
            has_renames: context.batch.tree.has_renames(),
        }
    }

    /// Writes a line that the input lacks, with the attributes that it inherits from line `like`.
    pub(super) fn write_added(&self, like: u32, columns: FixedColumns<'_>, out: &mut ConvertedText) {
        let (kind, what) = match columns.feature {
            b"gene" => (FeatureKind::Gene, "added {} gene line(s)"),
            b"exon" => (FeatureKind::Transcript, "added {} exon line(s)"),
            _ => (FeatureKind::Transcript, "added {} transcript line(s)"),
        };
        out.tally.add(what, 1, || quoted(self.transcript_id.as_ref().unwrap_or(&self.gene_id)));
        let (record, program) = (self.context.batch.tree[like].record, self.context.program);
        let merged = if columns.feature == b"transcript" { self.merged_attributes(like) } else { Vec::new() };
        let ids = GtfWriter { gene_id: &self.gene_id, transcript_id: self.transcript_id.as_deref() };
        let mut column = begin_line(ids, columns, program, out);
        let inherited = record
            .attributes()
            .filter(|found| is_inherited(found, kind) && merged.iter().all(|other| other.key != found.key));
        let (attributes, mut changes) = (inherited.chain(merged.iter().copied()), ProgramChanges::default());
        attributes
            .clone()
            .for_each(|found| copy_attribute(&mut column, found.key, &found, program, &mut changes));
        for (key, value) in self.labels.missing(attributes.map(|found| found.key)) {
            write_for_program(&mut column, key, value, &mut changes);
        }
        column.end();
        changes.count(&self.context.batch.tree[like], &mut out.tally);
    }

    /// Writes a line of the input.
    pub(super) fn write(
        &mut self,
        line: u32,
        columns: FixedColumns<'a>,
        role: LineRole<'a>,
        out: &mut ConvertedText,
    ) {
        let (context, tree) = (self.context, &self.context.batch.tree);
        let (node, is_for_program) = (&tree[line], context.program.is_some());
        let is_retyped = node.record.format() == Format::Gff3 || is_for_program;
        let feature = role.feature.filter(|_| is_retyped).unwrap_or(columns.feature);
        let merged =
            if node.kind == FeatureKind::Transcript { self.merged_attributes(line) } else { Vec::new() };
        let protein_copy =
            self.further_protein.as_ref().map(|further| match further.fresh.binary_search(&line) {
                Ok(_) => ProteinCopy::Fresh(&further.original),
                Err(_) => ProteinCopy::Repeated(&further.original),
            });
        let ids = GtfWriter { gene_id: &self.gene_id, transcript_id: self.transcript_id.as_deref() };
        let is_ordinary_part = ids.transcript_id.is_some()
            && role.parent.is_some()
            && node.kind != FeatureKind::Transcript
            && protein_copy.is_none()
            && !self.has_renames;
        let mut policy = AttributePolicy {
            context,
            ids,
            line,
            role,
            feature,
            protein_copy,
            labels: &self.labels,
            changes: ProgramChanges::default(),
        };

        let typed = FixedColumns { feature: gtf_type(node).unwrap_or(feature), ..columns };
        let mut column = begin_line(ids, typed, context.program, out);
        if feature != columns.feature {
            column.value(GFF3_TYPE, columns.feature);
        }
        if let Some(ProteinCopy::Repeated(original)) = protein_copy {
            column.value(COPY_OF, original);
        }
        let comment = self
            .cache
            .write((tree, line), is_ordinary_part, &mut column, |column, found| policy.write(column, found));
        merged.iter().for_each(|found| policy.copy(&mut column, &found.key(), found));
        if matches!(role.edit, Some(StopCodonEdit::Mark)) {
            column.value(MARK, mark_from(Format::Gff3));
        }
        let mut changes = policy.changes;
        if is_for_program {
            let keys = self.cache.attributes(line).iter().chain(&merged).map(|found| found.key);
            self.labels
                .missing(keys)
                .for_each(|(key, value)| write_for_program(&mut column, key, value, &mut changes));
        }
        let inexpressible = column.end_with(if is_for_program { b"" } else { comment });
        out.tally.add_if(
            is_for_program && !comment.is_empty(),
            "left out the comment at the end of {} line(s)",
            || node.example(),
        );
        if inexpressible > 0 || changes != ProgramChanges::default() {
            // Text that was reused would not be counted.
            self.cache.forget();
            out.tally.add(INEXPRESSIBLE, inexpressible, || node.example());
            changes.count(node, &mut out.tally);
        }
    }

    /// Whether a line that restates its transcript is merged into that. BRAKER's `mRNA` line can stay in
    /// GTF, which has `transcript_id` to say what it is.
    pub(super) fn is_merged(&self, restatement: u32) -> bool {
        let record = &self.context.batch.tree[restatement].record;
        self.context.program.is_some()
            || record.format() != Format::Gtf
            || FeatureKind::of(record.feature()) != FeatureKind::Transcript
    }

    /// The attributes that a transcript gains from the lines that are merged into it.
    fn merged_attributes(&self, transcript: u32) -> Vec<Attribute<'a>> {
        let tree = &self.context.batch.tree;
        let mut restatements = tree.children_of_kind(transcript, FeatureKind::Restatement);
        if restatements.any(|line| self.is_merged(line)) {
            restated_attributes(tree, transcript)
        } else {
            Vec::new()
        }
    }
}

/// Begins a line. STAR would take a space in column 2 or 3 for a tab, and Cell Ranger refuses it.
fn begin_line<'o>(
    ids: GtfWriter<'_>,
    columns: FixedColumns<'_>,
    program: Option<Program>,
    out: &'o mut ConvertedText,
) -> AttributeWriter<'o> {
    if !matches!(program, Some(Program::Star | Program::CellRanger)) {
        return ids.begin_line(&mut out.text, columns);
    }
    let unusable = "warning: the program cannot read {} line(s) with a space in the name of the sequence; \
                    gxf-edit --rename-seqids changes it";
    out.tally.add_if(columns.seqname.contains(&b' '), unusable, || quoted(columns.seqname));
    let has_odd_score =
        columns.score != b"." && (columns.score.starts_with(b".") || decimal(columns.score).is_none());
    let loses_score = has_odd_score && program == Some(Program::CellRanger);
    out.tally
        .add_if(loses_score, "put . for {} score(s) that Cell Ranger cannot read", || quoted(columns.score));
    let columns = FixedColumns { score: if loses_score { b"." } else { columns.score }, ..columns };
    if let Some(spaced) = [columns.source, columns.feature].into_iter().find(|text| text.contains(&b' ')) {
        out.tally.add("put _ for spaces in column 2 or 3 of {} line(s)", 1, || quoted(spaced));
        let (source, feature) = (&columns.source.replace(" ", "_"), &columns.feature.replace(" ", "_"));
        return ids.begin_line(&mut out.text, FixedColumns { source, feature, ..columns });
    }
    ids.begin_line(&mut out.text, columns)
}
