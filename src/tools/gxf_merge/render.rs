//! The lines that are kept, with their new identifiers, in pieces that can be put in order.

use std::borrow::Cow;

use foldhash::HashMap;
use itertools::Itertools;

use super::assemble::Assembler;
use super::catalog::{Catalog, GeneFeature, MergedLocus, TranscriptFate, first_line, is_gene_label};
use super::names::OutputNames;
use crate::io::parallel::Flow;
use crate::io::tally::Tally;
use crate::model::form::columns::FixedColumns;
use crate::model::gene::locus::{Isoform, Locus};
use crate::model::gene::relabel::NewIds;
use crate::model::gene::tree::Tree;
use crate::model::passes::batch::Batch;
use crate::model::passes::plan::Plan;
use crate::record::attribute_writer::AttributeWriter;
use crate::record::attributes::AttributeKey;
use crate::region::blocks::span;
use crate::words::quoted;
use crate::{Format, RecordBuf, Result};

#[derive(Default)]
struct RenderedBatch {
    text: Vec<u8>,
    /// The locus of each piece, and where in `text` it ends.
    ends: Vec<(usize, usize)>,
    line: Vec<u8>,
    tally: Tally,
}

#[derive(Clone, Copy)]
struct FileRenderer<'r> {
    plan: &'r Plan<'r>,
    catalog: &'r Catalog,
    names: &'r OutputNames<'r>,
    sources: &'r [String],
    /// The `ID` that the output has in place of each gene and transcript that it leaves out, from
    /// [`stand_ins`].
    stand_ins: &'r HashMap<&'r [u8], Cow<'r, [u8]>>,
    file: usize,
    format: Format,
}

/// Maps each `ID` to what the output has in place of each gene and transcript of a file that it leaves out.
fn stand_ins<'r>(
    catalog: &'r Catalog,
    names: &OutputNames<'_>,
    file: usize,
) -> HashMap<&'r [u8], Cow<'r, [u8]>> {
    let mut found = HashMap::default();
    for locus in catalog.loci.iter().filter(|locus| locus.file == file) {
        let mut add = |id: &'r Option<Vec<u8>>, file: usize, other: &'r Option<Vec<u8>>| {
            found.extend(id.as_deref().zip(other.as_deref().map(|other| names.of(file, other))));
        };
        locus
            .merged_into
            .map(|merged_into| &catalog.loci[merged_into])
            .into_iter()
            .for_each(|merged_into| add(&locus.id, merged_into.file, &merged_into.id));
        for transcript in &catalog.transcripts[locus.transcripts.clone()] {
            if let TranscriptFate::MergedInto(kept) = transcript.fate {
                let kept = &catalog.transcripts[kept];
                add(&transcript.line_id, catalog.loci[kept.locus].file, &kept.line_id);
            }
        }
    }
    found
}

pub(super) fn render_all(
    plans: &[Plan<'_>],
    catalog: &Catalog,
    names: &OutputNames<'_>,
    sources: &[String],
    format: Format,
    assembler: &mut Assembler<'_>,
    all_counts: &mut Tally,
) -> Result<()> {
    for (file, plan) in plans.iter().enumerate().rev() {
        let has_lines = |locus: &MergedLocus| {
            let is_written = |at: usize| matches!(catalog.transcripts[at].fate, TranscriptFate::WrittenIn(_));
            let hands_over = locus.merged_into.is_some() && !locus.features.is_empty();
            locus.file == file
                && (locus.is_written || hands_over || locus.transcripts.clone().any(is_written))
        };
        if !catalog.loci.iter().any(has_lines) {
            continue;
        }
        let stand_ins = &stand_ins(catalog, names, file);
        let renderer = FileRenderer { plan, catalog, names, sources, stand_ins, file, format };
        plan.run(
            |out, batch: &Batch<'_>| renderer.render(&batch.tree, out),
            |RenderedBatch { text, ends, tally, .. }| {
                all_counts.take_from(tally);
                let mut start = 0;
                for (locus, end) in ends.drain(..) {
                    assembler.add(file, locus, &text[start..end])?;
                    start = end;
                }
                text.clear();
                Ok(Flow::Continue)
            },
        )?;
    }
    Ok(())
}

impl FileRenderer<'_> {
    fn render(&self, tree: &Tree<'_>, out: &mut RenderedBatch) -> Result<()> {
        let (loci, first) = (tree.loci()?, self.catalog.batch_starts[self.file][&first_line(tree)]);
        let mut is_written = vec![false; tree.nodes.len()];
        for (locus, merged) in loci.iter().zip(&self.catalog.loci[first..]) {
            if merged.is_written {
                tree.lines(locus.root)
                    .iter()
                    .chain(&locus.others)
                    .for_each(|&line| is_written[line as usize] = true);
            }
            for &line in locus.others.iter().filter(|_| merged.merged_into.is_some()) {
                is_written[line as usize] = merged.features.contains(&GeneFeature::of(&tree[line]));
            }
            for (isoform, at) in locus.isoforms.iter().zip(merged.transcripts.clone()) {
                let is_kept = matches!(self.catalog.transcripts[at].fate, TranscriptFate::WrittenIn(_));
                isoform.node.iter().for_each(|&node| is_written[node as usize] = is_kept);
            }
        }
        let mut is_done = vec![false; tree.nodes.len()];
        for (locus, number) in loci.iter().zip(first..) {
            let mut writer = LocusWriter {
                file: self,
                tree,
                locus,
                number,
                is_written: &is_written,
                is_done: &mut is_done,
                out,
            };
            writer.write()?;
        }
        Ok(())
    }
}

struct LocusWriter<'w> {
    file: &'w FileRenderer<'w>,
    tree: &'w Tree<'w>,
    locus: &'w Locus,
    number: usize,
    /// Whether each node that may be a parent is written.
    is_written: &'w [bool],
    is_done: &'w mut [bool],
    out: &'w mut RenderedBatch,
}

/// A written transcript.
#[derive(Clone, Copy)]
struct PlacedTranscript<'p> {
    /// The transcript's index in [`Catalog::transcripts`].
    number: usize,
    host: usize,
    isoform: &'p Isoform,
    /// The `ID` of a line that is made for it.
    made_id: Option<&'p [u8]>,
}

impl LocusWriter<'_> {
    fn name<'i>(&self, id: &'i [u8]) -> Cow<'i, [u8]> {
        self.file.names.of(self.file.file, id)
    }

    fn end_piece(&mut self, locus: usize) {
        match self.out.ends.last_mut() {
            Some((last, end)) if *last == locus => *end = self.out.text.len(),
            _ => self.out.ends.push((locus, self.out.text.len())),
        }
    }

    fn write(&mut self) -> Result<()> {
        let (tree, locus, catalog) = (self.tree, self.locus, self.file.catalog);
        let merged = &catalog.loci[self.number];
        let is_root_a_transcript =
            locus.isoforms.iter().any(|isoform| tree[isoform.lead()].head == locus.root);
        if merged.is_written && !is_root_a_transcript {
            tree.lines(locus.root).iter().try_for_each(|&line| self.write_line(line, None))?;
            self.end_piece(self.number);
        }
        for (isoform, number) in locus.isoforms.iter().zip(merged.transcripts.clone()) {
            let TranscriptFate::WrittenIn(host) = catalog.transcripts[number].fate else { continue };
            let mut transcript = PlacedTranscript { number, host, isoform, made_id: None };
            // Parts that hang straight on their gene could not be told from those of the gene that they join.
            let needs_line =
                isoform.node.is_none() && host != self.number && self.file.format == Format::Gff3;
            let made_id = [&self.name(&catalog.transcripts[number].id)[..], b"-mRNA"].concat();
            if needs_line {
                transcript.made_id = Some(&made_id);
                self.write_transcript_line(transcript, &made_id);
            }
            let lines = isoform.node.iter().flat_map(|&node| tree.lines(node)).chain(&isoform.members);
            lines.into_iter().try_for_each(|&line| self.write_line(line, Some(transcript)))?;
            self.end_piece(host);
        }
        for &line in locus.others.iter().filter(|&&line| self.is_written[line as usize]) {
            self.write_line(line, None)?;
            self.end_piece(merged.merged_into.unwrap_or(self.number));
        }
        Ok(())
    }

    fn sources(&self, transcript: usize) -> impl Iterator<Item = &String> {
        let files = [&self.file.file].into_iter().chain(&self.file.catalog.transcripts[transcript].also_in);
        files.map(|&file| &self.file.sources[file]).unique()
    }

    fn host_id(&self, host: usize) -> Cow<'_, [u8]> {
        let host = &self.file.catalog.loci[host];
        self.file.names.of(host.file, host.id.as_ref().unwrap_or(&host.gene_id))
    }

    fn write_transcript_line(
        &mut self,
        PlacedTranscript { number, host, isoform, .. }: PlacedTranscript<'_>,
        id: &[u8],
    ) {
        let (catalog, mut line) = (self.file.catalog, Vec::new());
        let (transcript, seqname) =
            (&catalog.transcripts[number], &catalog.seqnames[catalog.loci[host].sequence]);
        let feature: &[u8] = if transcript.coding.is_empty() { b"transcript" } else { b"mRNA" };
        FixedColumns::added(&self.tree[isoform.lead()], feature, span(&transcript.exons), transcript.strand)
            .write(&mut line, Format::Gff3);
        let mut column = AttributeWriter::new(&mut line, Format::Gff3);
        column.value(b"ID", id);
        column.value(b"Parent", &self.host_id(host));
        self.sources(number).for_each(|source| column.value(b"sources", source.as_bytes()));
        column.end();
        if let Ok(mut made) = RecordBuf::parse(line.trim_ascii_end(), Format::Gff3) {
            made.set_seqname(seqname);
            made.as_record().write_to(&mut self.out.text);
        }
    }

    fn write_line(&mut self, line: u32, transcript: Option<PlacedTranscript<'_>>) -> Result<()> {
        let (tree, FileRenderer { catalog, plan, file, .. }) = (self.tree, *self.file);
        let node = &tree[line];
        if node.is_implied || std::mem::replace(&mut self.is_done[line as usize], true) {
            return Ok(());
        }
        let mut changed = RecordBuf::reusing(std::mem::take(&mut self.out.line), &node.record);
        let merged = &catalog.loci[self.number];
        if file > 0 {
            let seqname = plan
                .sequences
                .names
                .number(node.seqname())
                .map(|at| &catalog.seqnames[catalog.sequences[file][at]]);
            seqname.filter(|&name| name != node.seqname()).iter().for_each(|name| changed.set_seqname(name));
            let lost_labels = self.relabel(line, transcript, &mut changed);
            let what = "replaced {} value(s) such as gene_name by those of the gene that is joined";
            self.out.tally.add(what, lost_labels.len(), || quoted(&lost_labels[0]));
        }
        if line == self.locus.root && merged.has_grown {
            let what = "lengthened {} gene(s) to hold what a later file adds";
            self.out.tally.add_if(merged.span != node.interval, what, || node.example());
            changed.set_interval(merged.span)?;
        }
        if let Some(PlacedTranscript { number, isoform, made_id: None, .. }) = transcript
            && isoform.node.filter(|&head| !tree[head].is_implied).is_none_or(|head| node.head == head)
        {
            // Those of an earlier merge stay.
            let earlier = node.record.attribute_values("sources").filter(|source| !source.is_empty());
            changed.set_attribute(
                "sources",
                earlier.chain(self.sources(number).map(|name| name.as_bytes().into())).unique(),
            );
        }
        changed.as_record().write_to(&mut self.out.text);
        self.out.line = changed.into_bytes();
        Ok(())
    }

    /// Gives a line of a later file the identifiers that it has in the output.
    /// Returns the values that it loses to the labels of the gene that it joins.
    fn relabel(
        &self,
        line: u32,
        transcript: Option<PlacedTranscript<'_>>,
        changed: &mut RecordBuf,
    ) -> Vec<Vec<u8>> {
        let (tree, catalog) = (self.tree, self.file.catalog);
        let (node, host_number) = (
            &tree[line],
            transcript.map_or(catalog.loci[self.number].merged_into.unwrap_or(self.number), |transcript| {
                transcript.host
            }),
        );
        let (host, has_moved) = (&catalog.loci[host_number], host_number != self.number);
        let is_gene_line = |parent: u32| parent == self.locus.root && self.locus.is_gene;
        let is_there = |&&parent: &&u32| {
            let is_in_transcript =
                transcript.is_some_and(|transcript| transcript.isoform.members.contains(&parent));
            (self.is_written[parent as usize] || is_in_transcript) && !(has_moved && is_gene_line(parent))
        };
        let kept =
            tree.parents(line).iter().filter(is_there).filter_map(|&parent| tree[parent].id.as_deref());
        let mut parents = kept.map(|id| self.name(id)).collect_vec();
        if parents.is_empty() && (transcript.is_some() || has_moved) {
            let made_id = transcript.and_then(|transcript| transcript.made_id);
            parents
                .extend(made_id.map(Cow::from).or_else(|| host.is_gene.then(|| self.host_id(host_number))));
        }
        let (id, gene_id) =
            (node.id.as_deref().map(|id| self.name(id)), self.file.names.of(host.file, &host.gene_id));
        let transcript_id =
            transcript.map(|transcript| self.name(&catalog.transcripts[transcript.number].id));
        let (old, is_in_gene) = (node.record, host.is_gene || transcript.is_some());
        let is_renamed = |name: &Cow<'_, [u8]>| matches!(name, Cow::Owned(_));
        let has_other_parents = !old.attribute_values("Parent").eq(parents.iter().map(|parent| &parent[..]));
        if has_moved
            || [&id, &transcript_id].into_iter().flatten().chain([&gene_id]).any(is_renamed)
            || (has_other_parents && self.file.format == Format::Gff3)
        {
            NewIds {
                id: id.as_deref().filter(|_| old.attribute("ID").is_some()),
                parents: Some(parents.iter().map(|parent| &parent[..]).collect()),
                gene_id: Some(&gene_id[..]).filter(|_| is_in_gene),
                transcript_id: transcript_id.as_deref(),
            }
            .apply(changed);
        }
        if old.attribute("Derives_from").is_some() {
            changed.set_attribute(
                "Derives_from",
                old.attribute_values("Derives_from").map(|id| {
                    self.file.stand_ins.get(&*id).cloned().unwrap_or_else(|| self.name(&id)).into_owned()
                }),
            );
        }
        let mut lost = Vec::new();
        for found in old.attributes().filter(|found| has_moved && is_gene_label(found.key)) {
            let value = host.labels.iter().find(|(key, _)| key == found.key).map(|(_, value)| &value[..]);
            changed
                .replace_key(&AttributeKey::new(found.key), value.into_iter(), |old| lost.push(old.to_vec()));
        }
        lost
    }
}
