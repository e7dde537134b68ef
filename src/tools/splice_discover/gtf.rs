//! The output: the annotation's own lines for what is expressed, with the novel isoforms among them.

use foldhash::HashMap;
use itertools::Itertools;

use super::genes::{Discoveries, NovelGene, NovelIsoform};
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::tally::Tally;
use crate::isoform::discover::findings::IsoformSupport;
use crate::isoform::index::SpliceIndex;
use crate::model::form::context::ConvertedText;
use crate::model::form::converter::{Converter, change_first_line};
use crate::model::form::gtf::blocks::{GeneModel, ModelAttributes, TranscriptModel, without_empty};
use crate::model::form::target::OutputFormat;
use crate::model::gene::transcript::Transcript;
use crate::model::passes::batch::Batch;
use crate::model::passes::plan::Plan;
use crate::region::blocks::span;
use crate::sorting::SharedSort;
use crate::{Interval, Result};

fn attributes(support: IsoformSupport, is_novel: bool) -> ModelAttributes<'static> {
    vec![
        (b"reads", format!("{:.0}", support.reads.abs()).into()),
        (b"full_length_reads", format!("{:.0}", support.full_length_reads.abs()).into()),
        (b"samples", support.samples.to_string().into()),
        (b"novel", is_novel.to_string().into()),
        (b"score", format!("{:.3}", support.score).into()),
    ]
}

fn model(isoform: &NovelIsoform) -> TranscriptModel<'_> {
    let labels = attributes(isoform.support, true);
    TranscriptModel::new(isoform.id.as_bytes(), b"splice-discover", isoform.strand, &isoform.exons, labels)
}

/// The novel genes that are still to be written.
struct PendingGenes<'a>(HashMap<&'a [u8], &'a [NovelGene]>);

impl PendingGenes<'_> {
    fn write_before(&mut self, seqname: &[u8], position: u64, out: &mut Vec<u8>) {
        let Some(genes) = self.0.get_mut(seqname) else { return };
        while let Some(gene) = genes.first().filter(|gene| gene.start < position) {
            GeneModel::new(seqname, gene.id.as_bytes(), &gene.isoforms.iter().map(model).collect_vec())
                .write(out);
            *genes = &genes[1..];
        }
    }
}

/// An annotated gene's share of a batch's text.
struct FormattedGene {
    /// The number of one of its transcripts.
    transcript: u32,
    text_end: usize,
}

#[derive(Default)]
struct FormattedBatch {
    converted: ConvertedText,
    text: Vec<u8>,
    genes: Vec<FormattedGene>,
}

/// The transcripts of one annotated gene that are to be written.
#[derive(Default)]
struct ChosenGene<'a> {
    transcript: u32,
    novel: Vec<&'a NovelIsoform>,
}

struct AnnotatedWriter<'a> {
    found: &'a Discoveries,
    index: &'a SpliceIndex,
    plan: &'a Plan<'a>,
    converter: Converter<'a>,
    keeps_unexpressed: bool,
}

impl AnnotatedWriter<'_> {
    fn format(&self, formatted: &mut FormattedBatch, batch: &Batch<'_>) -> Result<()> {
        let mut keep = vec![self.keeps_unexpressed; batch.tree.nodes.len()];
        let (mut genes, mut supports) = (HashMap::<u32, ChosenGene<'_>>::default(), HashMap::default());
        self.plan.transcripts(&batch.tree, |transcript, lines| {
            let Some(number) = self.index.number_of(&transcript) else { return Ok(()) };
            let (support, novel) = (self.found.annotated.get(&number), self.found.variants.get(&number));
            if support.is_some() || novel.is_some() || self.keeps_unexpressed {
                let gene = genes.entry(lines.locus.root).or_default();
                gene.transcript = number;
                gene.novel.extend(novel.into_iter().flatten());
                let gene_lines = batch.tree.lines(lines.locus.root).iter().filter(|_| lines.locus.is_gene);
                gene_lines.for_each(|&line| keep[line as usize] = true);
            }
            if let Some(&support) = support {
                supports.insert(lines.isoform.lead(), support);
                let heads = lines
                    .isoform
                    .node
                    .iter()
                    .flat_map(|&node| batch.tree.lines(node).iter().copied().chain([node]));
                heads
                    .chain(lines.isoform.members.iter().copied())
                    .for_each(|line| keep[line as usize] = true);
            }
            Ok(())
        })?;
        let FormattedBatch { converted, text, genes: formatted_genes } = formatted;
        converted.text.clear();
        converted.places = Some(Vec::new());
        self.converter.convert(batch, Some(&keep), &|_| false, converted)?;
        let places = converted.places.take().unwrap_or_default();
        for (at, of_gene) in places.chunk_by(|a, b| a.root == b.root).scan(0, |next, run| {
            *next += run.len();
            Some((*next, run))
        }) {
            let gene = genes.remove(&of_gene[0].root);
            let novel = gene.as_ref().map_or(&[][..], |gene| &gene.novel);
            let mut has_gene_line = false;
            for place in of_gene.iter().filter(|place| !place.text.is_empty()) {
                let lines = &converted.text[place.text.clone()];
                match place.lead {
                    Some(lead) => {
                        let labels = attributes(supports.get(&lead).copied().unwrap_or_default(), false);
                        change_first_line(lines, text, |line| {
                            labels.iter().for_each(|(key, value)| line.set_attribute(key, [value]));
                            Ok(())
                        })?;
                    }
                    None => {
                        has_gene_line = true;
                        let reach = |annotated: Interval| {
                            novel.iter().fold(annotated, |all, isoform| all.hull(span(&isoform.exons)))
                        };
                        change_first_line(lines, text, |line| {
                            line.set_interval(reach(line.as_record().interval()?))
                        })?;
                    }
                }
            }
            if let Some(ChosenGene { transcript, novel }) = gene {
                let is_whole_gene = !has_gene_line && of_gene.iter().all(|place| place.text.is_empty());
                write_variants(self.index.get(transcript), novel, is_whole_gene, text);
                formatted_genes.push(FormattedGene { transcript, text_end: text.len() });
            }
            // With --keep-unexpressed, the lines that belong to no transcript follow.
            let rest = of_gene[of_gene.len() - 1].text.end
                ..places.get(at).map_or(converted.text.len(), |next| next.text.start);
            text.extend_from_slice(&converted.text[rest]);
        }
        Ok(())
    }
}

fn write_variants(known: &Transcript, mut novel: Vec<&NovelIsoform>, has_gene_line: bool, out: &mut Vec<u8>) {
    novel.shared_sort_by(|a, b| b.support.reads.total_cmp(&a.support.reads).then_with(|| a.id.cmp(&b.id)));
    let labels = vec![(&b"gene_name"[..], known.gene_name().unwrap_or_default().to_vec())];
    let models = novel.into_iter().map(model).collect_vec();
    let gene = GeneModel {
        labels: without_empty(labels),
        ..GeneModel::new(known.seqname(), known.gene_id(), &models)
    };
    if has_gene_line { gene.write(out) } else { gene.write_transcripts(out) }
}

/// Genes come in the annotation's order, and novel ones by position among them.
pub(super) fn write(
    found: &Discoveries,
    plan: Option<&Plan<'_>>,
    index: &SpliceIndex,
    keeps_unexpressed: bool,
    output: &mut Output,
) -> Result<()> {
    // splice-index reads this line.
    let mut text = b"##expression_attribute: reads\n".to_vec();
    let mut pending =
        PendingGenes(found.novel_genes.iter().map(|(name, genes)| (&name[..], &genes[..])).collect());
    if let Some(plan) = plan {
        let converter = Converter::new(plan, OutputFormat::Gtf, None, false, &mut Tally::default())?;
        let writer = AnnotatedWriter { found, index, plan, converter, keeps_unexpressed };
        let mut last_seqname: &[u8] = b"";
        plan.run(
            |formatted, batch| writer.format(formatted, batch),
            |formatted: &mut FormattedBatch| {
                let mut written = 0;
                for FormattedGene { transcript, text_end } in formatted.genes.drain(..) {
                    let known = index.get(transcript);
                    if known.seqname() != last_seqname {
                        pending.write_before(
                            std::mem::replace(&mut last_seqname, known.seqname()),
                            u64::MAX,
                            &mut text,
                        );
                    }
                    pending.write_before(known.seqname(), known.span().start, &mut text);
                    text.extend_from_slice(
                        &formatted.text[std::mem::replace(&mut written, text_end)..text_end],
                    );
                }
                text.extend_from_slice(&formatted.text[written..]);
                formatted.text.clear();
                output.take(&mut text).map(|()| Flow::Continue)
            },
        )?;
        pending.write_before(last_seqname, u64::MAX, &mut text);
    }
    for (seqname, _) in &found.novel_genes {
        pending.write_before(seqname, u64::MAX, &mut text);
        output.take(&mut text)?;
    }
    output.take(&mut text)
}
