//! UCSC's gene tables, genePred and refFlat: writing them, and reading them as GTF.

use bstr::ByteSlice;
use itertools::Itertools;

use super::context::ConvertedText;
use super::distinct_names::DistinctNames;
use super::gtf::blocks::{GeneModel, ThickPart, TranscriptModel};
use super::losses::{count_lines_left_out, count_simplifications};
use crate::io::input::Input;
use crate::io::list::{is_blank_or_comment, translate_lines};
use crate::io::number::{bad_coordinate, exact_coordinate, whole as whole_number};
use crate::io::table::push_integer;
use crate::io::tally::Tally;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::phases::next_phase;
use crate::model::gene::transcript::TranscriptLines;
use crate::model::gene::tree::Tree;
use crate::model::passes::plan::Plan;
use crate::record::attribute_writer::push_column;
use crate::record::genepred_line::GenePredLine;
use crate::record::options::ReadOptions;
use crate::region::blocks::span;
use crate::words::quoted;
use crate::{Error, Interval, Result, Strand, Transcript};

fn push_list(out: &mut Vec<u8>, numbers: impl Iterator<Item = impl itoa::Integer>) {
    out.push(b'\t');
    for number in numbers {
        push_integer(out, number);
        out.push(b',');
    }
}

/// A line for each transcript: refFlat, or else genePred with its five extensions.
pub(super) fn write(
    plan: &Plan<'_>,
    tree: &Tree<'_>,
    is_refflat: bool,
    converted: &mut ConvertedText,
) -> Result<()> {
    let ConvertedText { text: out, tally, .. } = converted;
    let loci = tree.loci()?;
    loci.iter().for_each(|locus| count_lines_left_out(tree, locus, tally));
    plan.transcripts_of(tree, &loci, &mut |transcript, lines| {
        let (exons, whole) = (transcript.exons(), transcript.span());
        count_simplifications(tree, lines.isoform, exons, tally);
        let coding =
            lines.isoform.coding(tree).into_iter().reduce(Interval::hull).filter(|cds| cds.overlaps(whole));
        let thick = coding.map_or([whole.end; 2], |cds| [cds.start.max(whole.start), cds.end.min(whole.end)]);
        tally.add(
            "wrote + for {} transcript(s) with no strand, since the format needs one",
            usize::from(transcript.strand() == Strand::Unknown),
            || quoted(transcript.id()),
        );
        let gene = is_refflat.then(|| transcript.gene_name().unwrap_or(transcript.gene_id()));
        for name in gene.into_iter().chain([transcript.id(), transcript.seqname()]) {
            push_column(out, name);
            out.push(b'\t');
        }
        out.extend_from_slice(transcript.strand().or(Strand::Forward).as_str().as_bytes());
        for number in [whole.start, whole.end, thick[0], thick[1], exons.len() as u64] {
            out.push(b'\t');
            push_integer(out, number);
        }
        push_list(out, exons.iter().map(|exon| exon.start));
        push_list(out, exons.iter().map(|exon| exon.end));
        if !is_refflat {
            push_extensions(out, &transcript, lines, coding);
        }
        out.push(b'\n');
        Ok(())
    })
}

/// The score, the gene, whether each end of the CDS is complete, and each exon's frame.
fn push_extensions(
    out: &mut Vec<u8>,
    transcript: &Transcript,
    lines: &TranscriptLines<'_, '_>,
    coding: Option<Interval>,
) {
    let TranscriptLines { tree, isoform, .. } = *lines;
    let mut cds_lines = isoform.of_kind(tree, FeatureKind::Cds).collect_vec();
    tree.sort_along_strand(&mut cds_lines);
    let mut phase = cds_lines.first().and_then(|&line| tree[line].record.phase().ok()?).unwrap_or(0);
    let has = |kind| isoform.of_kind(tree, kind).next().is_some();
    let status = |kind, is_cut: bool| match () {
        () if coding.is_none() => "none",
        () if has(kind) => "cmpl",
        () if is_cut || has(FeatureKind::StartCodon) || has(FeatureKind::StopCodon) => "incmpl",
        () => "unk",
    };
    let (left, right) = transcript
        .strand()
        .orient(status(FeatureKind::StartCodon, phase > 0), status(FeatureKind::StopCodon, false));
    out.extend_from_slice(b"\t0\t");
    push_column(out, transcript.gene_id());
    out.extend(["\t", left, "\t", right].concat().bytes());

    let mut frames = vec![-1_i8; transcript.exons().len()];
    let mut exons = transcript.exons().iter().zip(&mut frames).collect_vec();
    if transcript.strand() == Strand::Reverse {
        exons.reverse();
    }
    let mut cds_lines = cds_lines.into_iter().peekable();
    for (exon, frame) in exons {
        let mut within =
            std::iter::from_fn(|| cds_lines.next_if(|&line| tree[line].interval.overlaps(*exon)));
        phase = within.next().and_then(|line| tree.stated_phase(line)).unwrap_or(phase);
        within.for_each(drop);
        if let Some(cds) = coding.filter(|cds| cds.overlaps(*exon)) {
            // A frame counts the bases of a codon that come before the exon, and a phase those in it.
            *frame = (3 - phase as i8) % 3;
            phase = next_phase(phase, Interval::new(exon.start.max(cds.start), exon.end.min(cds.end)));
        }
    }
    push_list(out, frames.into_iter());
}

/// The columns of extended genePred that say whether the left and the right end of the CDS is complete.
const STATUS_COLUMNS: [usize; 2] = [12, 13];

#[derive(Clone, Copy)]
struct GenePlace {
    strand: Strand,
    bases: Interval,
}

/// The genes of a table. refFlat has only their names, which copies of a gene share.
#[derive(Default)]
struct GeneCopies {
    ids: DistinctNames,
    /// By name and sequence.
    places: foldhash::HashMap<Vec<u8>, Vec<(GenePlace, Vec<u8>)>>,
}

impl GeneCopies {
    /// The identifier of a transcript's gene. A transcript that `is_repeated` is another copy unless it overlaps.
    fn id_at(&mut self, name: &[u8], seqname: &[u8], place: GenePlace, is_repeated: bool) -> Vec<u8> {
        /// No isoform lies further than this from the others of its gene.
        const FAR: u64 = 1_000_000;
        /// Only the latest copies of a name are searched.
        const MOST_COPIES: usize = 256;
        let copies = self.places.entry([name, seqname].join(&b'\t')).or_default();
        let distance = |known: GenePlace| known.bases.gap(place.bases);
        let is_near = |known: GenePlace| {
            known.strand.matches(place.strand) && distance(known) <= if is_repeated { 0 } else { FAR }
        };
        let near = copies.iter_mut().rev().take(MOST_COPIES).filter(|(known, _)| is_near(*known));
        if let Some((known, id)) = near.min_by_key(|(known, _)| distance(*known)) {
            known.bases = known.bases.hull(place.bases);
            return id.clone();
        }
        let id = self.ids.claim(name);
        // The linker tells apart the genes of one name on several sequences.
        let id = if copies.is_empty() { name.to_vec() } else { id };
        copies.push((place, id.clone()));
        id
    }
}

pub(crate) fn translate(input: &Input, read: &ReadOptions) -> Result<Input> {
    let (mut names, mut tally) = (DistinctNames::default(), Tally::default());
    let mut genes = GeneCopies::default();
    let translated = translate_lines(input, read.on_fault(), |line, out| {
        if is_blank_or_comment(line) || GenePredLine::is_header(line) {
            return Ok(());
        }
        let GenePredLine { gene, cells } = GenePredLine::split(line).ok_or_else(|| {
            Error::data("a genePred line needs ten columns: name, sequence, strand, four positions, and the exons' count, starts and ends")
        })?;
        let ((exons, thick), id) = (parse(&cells)?, names.claim(cells[0]));
        let strand = Strand::parse(cells[2]).unwrap_or_default();
        tally.add_if(id != cells[0], "renamed {} transcript(s) whose name another has", || quoted(cells[0]));
        tally.add_if(
            cells.len() < STATUS_COLUMNS[1] && thick.has_stop,
            "took {} CDS(s) of whole codons to run from a start codon to a stop codon, as UCSC's tools do",
            || quoted(&id),
        );
        let place = GenePlace { strand, bases: span(&exons) };
        let gene_id = gene.map(|gene| genes.id_at(gene, cells[1], place, id != cells[0]));
        let name = gene.filter(|&gene| gene_id.as_deref() != Some(gene));
        tally.add_if(
            name.is_some(),
            "put {} transcript(s) in a copy of their gene, whose name is in another place too",
            || quoted(&id),
        );
        let model =
            [TranscriptModel { thick, ..TranscriptModel::new(&id, b"genePred", strand, &exons, Vec::new()) }];
        let labels = name.iter().map(|name| (&b"gene_name"[..], name.to_vec())).collect();
        GeneModel { labels, ..GeneModel::new(cells[1], gene_id.as_ref().unwrap_or(&id), &model) }
            .write_transcripts(out);
        Ok(())
    })?;
    tally.report();
    Ok(translated)
}

/// The exons and the CDS of a line.
fn parse<'a>(cells: &[&'a [u8]]) -> Result<(Vec<Interval>, ThickPart)> {
    let number = |name: &str, text: &[u8]| exact_coordinate(text).ok_or_else(|| bad_coordinate(name, text));
    let items = |cell: &'a [u8]| cell.split_str(",").map(<[u8]>::trim_ascii).filter(|item| !item.is_empty());
    let list =
        |name: &str, cell: &'a [u8]| items(cell).map(|item| number(name, item)).collect::<Result<Vec<_>>>();
    if cells[0].is_empty() || cells[1].is_empty() {
        return Err(Error::data("the name or the sequence is empty"));
    }
    let (starts, ends) = (list("exon start", cells[8])?, list("exon end", cells[9])?);
    if number("exon count", cells[7])? != starts.len() as u64
        || starts.len() != ends.len()
        || starts.is_empty()
    {
        return Err(Error::data("the exon count, starts and ends disagree on how many exons there are"));
    }
    let exons = starts.into_iter().zip(ends).map(|(start, end)| Interval { start, end }).collect_vec();
    let whole = Interval { start: number("start", cells[3])?, end: number("end", cells[4])? };
    if exons.iter().any(|exon| exon.start >= exon.end)
        || !exons.is_sorted_by(|a, b| a.end <= b.start)
        || span(&exons) != whole
    {
        return Err(Error::data(
            "the exons must be in order, not overlap, and reach from the start to the end",
        ));
    }
    let thick = Interval { start: number("cdsStart", cells[5])?, end: number("cdsEnd", cells[6])? };
    if thick.start > thick.end || (thick.start < thick.end && !whole.contains(thick)) {
        return Err(Error::data("the CDS must lie within the transcript, and not end before it starts"));
    }
    let frames = cells.get(14).into_iter().flat_map(|cell| items(cell)).zip(&exons);
    let coding_frames = frames.filter(|(_, exon)| exon.overlaps(thick));
    let mut phases = coding_frames
        .map(|(frame, _)| whole_number(frame).map(|frame| (3 - (frame % 3) as u8) % 3))
        .collect_vec();
    if cells[2] == b"-" {
        phases.reverse();
    }
    let has_whole_codons = exons.iter().map(|exon| exon.overlap(thick)).sum::<u64>() % 3 == 0;
    let is_plain_cds = !thick.is_empty() && has_whole_codons;
    let [left, right] =
        STATUS_COLUMNS.map(|at| cells.get(at).map_or(is_plain_cds, |status| *status == b"cmpl"));
    let (has_start, has_stop) = if cells[2] == b"-" { (right, left) } else { (left, right) };
    Ok((
        exons,
        ThickPart {
            span: thick,
            phases: phases.into_iter().map_while(|phase| phase).collect(),
            has_start,
            has_stop,
        },
    ))
}
