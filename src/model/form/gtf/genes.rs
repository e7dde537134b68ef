//! Which lines each gene of a tree gets in GTF, plain or as some program needs it, and in what order.

use std::borrow::Cow;

use bstr::ByteSlice;

use super::attributes::{LineRole, gtf_type};
use super::labels::ProgramLabels;
use super::line::{FurtherProtein, TreeLines};
use crate::io::table::to_unicode;
use crate::model::form::columns::{FixedColumns, RESTATEMENTS_MERGED};
use crate::model::form::comments::CommentWriter;
use crate::model::form::context::{ConvertedText, WriteContext, WrittenModel, count_missing_phases};
use crate::model::form::per_protein::{ProteinIsoform, per_protein};
use crate::model::form::stop_codon::{StopCodonEdit, StopCodonEdits, plan_edits};
use crate::model::form::stop_in_utr::{UtrRestoration, utr_restorations};
use crate::model::form::target::Program;
use crate::model::gene::identity::Id;
use crate::model::gene::kind::{FeatureKind, is_intergenic};
use crate::model::gene::locus::{Isoform, Locus};
use crate::model::gene::names::IdRegistry;
use crate::model::gene::tree::Tree;
use crate::words::quoted;
use crate::{Format, Interval, Result, Strand};

pub(crate) fn write(context: &WriteContext<'_, '_>, out: &mut ConvertedText) -> Result<()> {
    let tree = &context.batch.tree;
    let mut comments = CommentWriter { context, format: Format::Gtf, next: 0 };
    let loci = tree.loci()?;
    let phases = tree.missing_phases(&loci);
    count_missing_phases(tree, &phases, &mut out.tally);
    let mut writer = GeneWriter {
        phases,
        context,
        tree,
        gene_ids: IdRegistry::default(),
        transcript_ids: IdRegistry::default(),
        lines: TreeLines::new(context),
        out,
    };
    for locus in loci {
        comments.write_up_to(tree[locus.root].position, &mut writer.out.text);
        writer.locus(&locus)?;
    }
    comments.write_up_to(u32::MAX, &mut out.text);
    if context.program == Some(Program::CellRanger) && !out.text.is_utf8() {
        let mut others = out.text.lines().filter(|line| !line.is_utf8());
        out.tally.add(
            "read {} line(s) as Latin-1, since Cell Ranger needs UTF-8",
            others.clone().count(),
            || quoted(others.next().unwrap_or_default()),
        );
        out.text = to_unicode(&out.text).into_bytes();
    }
    Ok(())
}

struct GeneWriter<'w, 'a> {
    context: &'w WriteContext<'w, 'a>,
    tree: &'w Tree<'a>,
    gene_ids: IdRegistry<'a>,
    transcript_ids: IdRegistry<'a>,
    /// The phases of the CDS lines that state none.
    phases: foldhash::HashMap<u32, u8>,
    lines: TreeLines<'w, 'a>,
    out: &'w mut ConvertedText,
}

impl<'a> GeneWriter<'_, 'a> {
    fn needs_strand(&self) -> bool {
        matches!(self.context.program, Some(Program::Rsem | Program::CellRanger))
    }

    /// Aligners and counters cut an identifier at a space or semicolon, and merge features that share one.
    fn fit_id(&mut self, id: Id<'a>, kind: FeatureKind, may_share: bool) -> Id<'a> {
        if self.context.program.is_none() {
            return id;
        }
        let is_unsafe =
            |byte: &u8| byte.is_ascii_whitespace() || byte.is_ascii_control() || b";\"\\".contains(byte);
        let mut fitted = id.clone();
        if id.iter().any(is_unsafe) {
            // Escaping, unlike replacing, cannot make two identifiers one.
            let escape =
                |byte: &u8| if is_unsafe(byte) { format!("%{byte:02X}").into_bytes() } else { vec![*byte] };
            fitted = self.context.plan.unused(id.iter().flat_map(escape).collect()).into();
        }
        if !may_share {
            let taken = if kind == FeatureKind::Gene { &mut self.gene_ids } else { &mut self.transcript_ids };
            fitted = taken.claim(fitted, self.context.plan);
        }
        self.out.tally.add(
            "changed {} identifier(s) that the program would cut or confuse",
            usize::from(fitted != id),
            || quoted(&id),
        );
        fitted
    }

    fn locus(&mut self, locus: &Locus) -> Result<()> {
        let tree = self.tree;
        let plan = self.context.plan;
        self.lines.cache.forget();
        let root = &tree[locus.root];
        let is_for_program = self.context.program.is_some();
        if is_for_program {
            self.lines.labels = ProgramLabels::of(tree, locus);
        }
        // A gene with nothing below it is counted and aligned to as one exon.
        let whole_gene = (is_for_program && locus.is_gene && locus.isoforms.is_empty())
            .then(|| Isoform { node: None, members: vec![locus.root] });
        let (isoforms, unstranded): (Vec<_>, Vec<_>) = locus
            .isoforms
            .iter()
            .chain(&whole_gene)
            .partition(|isoform| !self.needs_strand() || isoform.strand(tree) != Strand::Unknown);
        self.out.tally.add("left out {} transcript(s) with no single strand", unstranded.len(), || {
            tree[unstranded[0].lead()].example()
        });
        if self.needs_strand() && isoforms.is_empty() {
            self.leave_out_others(locus);
            return Ok(());
        }
        let may_share = !locus.is_gene || self.context.program != Some(Program::CellRanger);
        (self.lines.gene_id, self.lines.transcript_id) =
            (self.fit_id(plan.gene_id(tree, locus), FeatureKind::Gene, may_share), None);
        if !locus.is_gene
            && is_intergenic(gtf_type(root).unwrap_or(root.record.feature()))
            && root.id.is_none()
        {
            (self.lines.gene_id, self.lines.transcript_id) = (Cow::default(), Some(Cow::default()));
            return self.node(locus.root, None, LineRole::default());
        }
        let (gene, gene_start) = (locus.is_gene.then_some(locus.root), self.out.text.len());
        if locus.is_gene && (!root.is_implied || isoforms.iter().any(|isoform| self.keeps_any(isoform))) {
            let strand = isoforms
                .first()
                .filter(|_| self.needs_strand() && root.strand == Strand::Unknown)
                .map(|first| first.strand(tree));
            self.container(
                locus.root,
                strand,
                LineRole { feature: Some(b"gene"), id_is_implied: true, ..LineRole::default() },
            )?;
        }
        self.note_place(locus, None, gene_start);
        for isoform in isoforms {
            let start = self.out.text.len();
            let id = self.fit_id(plan.transcript_id(tree, locus, isoform), FeatureKind::Transcript, false);
            self.lines.transcript_id = Some(id);
            // The programs read exons alone, and would share reads out among equal transcripts.
            let proteins = if is_for_program { Vec::new() } else { per_protein(tree, isoform) };
            if proteins.is_empty() {
                self.isoform(isoform, gene)?;
            } else {
                self.proteins(proteins, gene)?;
            }
            self.note_place(locus, Some(isoform), start);
        }
        self.lines.transcript_id = None;
        if self.needs_strand() {
            self.leave_out_others(locus);
            return Ok(());
        }
        let mut others = locus.others.iter().filter(|&&line| !tree[line].is_implied);
        others.try_for_each(|&line| self.node(line, None, LineRole { parent: gene, ..LineRole::default() }))
    }

    fn leave_out_others(&mut self, locus: &Locus) {
        let first = || self.tree[locus.others[0]].example();
        self.out.tally.add("left out {} line(s) that are in no transcript", locus.others.len(), first);
    }

    fn note_place(&mut self, locus: &Locus, isoform: Option<&Isoform>, start: usize) {
        if let Some(places) = &mut self.out.places {
            let (lead, text) = (isoform.map(Isoform::lead), start..self.out.text.len());
            places.push(WrittenModel { root: locus.root, lead, text });
        }
    }

    /// The first protein keeps the transcript's name, and the others take the `ID` of their CDS.
    fn proteins(&mut self, proteins: Vec<ProteinIsoform>, gene: Option<u32>) -> Result<()> {
        let (tree, name) = (self.tree, self.lines.transcript_id.clone().unwrap_or_default());
        for (ProteinIsoform { isoform, cds, fresh }, number) in proteins.into_iter().zip(1..) {
            if number > 1 {
                let numbered =
                    || self.context.plan.unused([&name[..], format!("-cds{number}").as_bytes()].concat());
                let is_own_id = tree.parents(cds).len() == 1 && tree[cds].id.as_ref() != Some(&name);
                self.lines.transcript_id =
                    tree[cds].id.clone().filter(|_| is_own_id).or_else(|| Some(numbered().into()));
                let original = tree[isoform.lead()].id.clone().unwrap_or(name.clone());
                self.lines.further_protein = Some(FurtherProtein { original, fresh });
                self.out
                    .tally
                    .add("added {} transcript(s), since GTF has one CDS for each", 1, || tree[cds].example());
            }
            self.isoform(&isoform, gene)?;
        }
        self.lines.further_protein = None;
        Ok(())
    }

    fn keeps_any(&self, isoform: &Isoform) -> bool {
        let is_kept = |&line: &u32| {
            !self.tree[line].is_implied
                && self.context.keeps(line)
                && !self.is_kept_for_another(line, isoform)
        };
        isoform.node.iter().chain(&isoform.members).any(is_kept)
    }

    /// Whether a shared part has a parent that is kept, while this isoform of it is not.
    fn is_kept_for_another(&self, line: u32, isoform: &Isoform) -> bool {
        let (tree, parents) = (self.tree, self.tree.parents(line));
        let is_kept = |head: u32| {
            tree[head].is_implied || tree.lines(head).iter().any(|&line| self.context.keeps(line))
        };
        parents.len() > 1
            && isoform.node.is_some_and(|node| node != line && !is_kept(node))
            && parents.iter().any(|&parent| tree[parent].kind != FeatureKind::Protein && is_kept(parent))
    }

    fn isoform(&mut self, isoform: &Isoform, gene: Option<u32>) -> Result<()> {
        let (tree, lead) = (self.tree, &self.tree[isoform.lead()]);
        self.lines.cache.forget();
        if !self.keeps_any(isoform) {
            return Ok(());
        }
        if self.context.program == Some(Program::Rsem) {
            self.lines.labels.settle_exon_names(tree, isoform);
        }
        let strand = self.context.program.map(|_| isoform.strand(tree));
        let exons = strand
            .filter(|_| isoform.of_kind(tree, FeatureKind::Exon).next().is_none())
            .map(|_| isoform.exons(tree));
        match (isoform.node, strand) {
            (Some(node), _) => {
                let role = LineRole {
                    feature: Some(b"transcript"),
                    parent: gene,
                    id_is_implied: gene.is_some(),
                    edit: None,
                };
                self.container(node, strand.filter(|_| self.needs_strand()), role)?;
            }
            (None, Some(strand)) => {
                let span = isoform.exons(tree).into_iter().reduce(Interval::hull).unwrap_or_default();
                self.lines.write_added(
                    isoform.lead(),
                    FixedColumns::added(lead, b"transcript", span, strand),
                    self.out,
                );
            }
            (None, None) => {}
        }
        for exon in exons.into_iter().flatten() {
            self.lines.write_added(
                isoform.lead(),
                FixedColumns::added(lead, b"exon", exon, strand.unwrap_or_default()),
                self.out,
            );
        }
        let mut edits = StopCodonEdits::default();
        plan_edits(tree, isoform, Format::Gtf, &mut edits, &mut self.out.tally);
        let restorations = utr_restorations(tree, isoform);
        for (_, restoration) in &restorations {
            if let &UtrRestoration::Lengthen { utr, bases } = restoration {
                edits.insert(utr, StopCodonEdit::Resize(bases));
            }
        }
        for &line in isoform.members.iter().filter(|&&line| Some(line) != gene) {
            if self.is_kept_for_another(line, isoform) {
                continue;
            }
            if self.needs_strand() && tree[line].seqname() != lead.seqname() {
                self.out.tally.add(
                    "left out {} line(s) on another sequence than their transcript",
                    1,
                    || tree[line].example(),
                );
                continue;
            }
            let feature = match tree[line].kind {
                FeatureKind::Exon => Some(&b"exon"[..]),
                FeatureKind::Restatement if self.lines.is_merged(line) => {
                    self.out.tally.add(RESTATEMENTS_MERGED, 1, || tree[line].example());
                    continue;
                }
                kind if kind.is_part() => Some(tree[line].type_name()),
                _ => None,
            };
            let role = LineRole {
                feature,
                parent: isoform.node,
                id_is_implied: false,
                edit: edits.get(&line).copied(),
            };
            self.node(line, strand.filter(|_| self.needs_strand()), role)?;
            if let Some(&(_, UtrRestoration::Add { feature, like })) =
                restorations.iter().find(|(stop, _)| *stop == line)
                && self.context.keeps(line)
            {
                let columns =
                    FixedColumns::added(&tree[line], feature, tree[line].interval, tree[line].strand);
                self.lines.write(
                    like,
                    columns,
                    LineRole { parent: isoform.node, ..LineRole::default() },
                    self.out,
                );
            }
        }
        Ok(())
    }

    /// The lines of a gene or transcript. Programs get one that spans them all.
    fn container(&mut self, head: u32, strand: Option<Strand>, role: LineRole<'a>) -> Result<()> {
        if self.context.program.is_some() {
            return self.node(
                head,
                strand,
                LineRole { edit: Some(StopCodonEdit::Resize(self.tree.span(head))), ..role },
            );
        }
        self.tree.lines(head).iter().try_for_each(|&line| self.node(line, strand, role))
    }

    fn node(&mut self, index: u32, strand: Option<Strand>, role: LineRole<'a>) -> Result<()> {
        let node = &self.tree[index];
        let mut columns = FixedColumns::of(node).map_err(|error| self.tree.locate(index, error))?;
        if let Some(StopCodonEdit::Resize(interval)) = role.edit {
            columns.interval = interval;
        }
        if columns.phase.is_none() && node.kind == FeatureKind::Cds {
            columns.phase = self.phases.get(&index).copied();
        }
        columns.strand = strand.map_or(columns.strand, |strand| strand.as_str().as_bytes());
        if node.is_implied {
            self.lines.write_added(index, columns, self.out);
        } else if self.context.keeps(index) && !columns.interval.is_empty() {
            self.lines.write(index, columns, role, self.out);
        }
        Ok(())
    }
}
