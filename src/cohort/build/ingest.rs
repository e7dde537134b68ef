//! Writing the tables of one file of reads or transcripts.

use std::collections::BTreeMap;

use foldhash::HashMap;
use itertools::Itertools;

use super::Build;
use super::names::sequence_order;
use super::source::Source;
use crate::alignment::chimeric::Breakpoint;
use crate::alignment::read::ReadShape;
use crate::alignment::record::{Alignment, flag};
use crate::alignment::{AlignmentFile, AlignmentOptions, NeededFields, SkipCounts, SkipReason};
use crate::cohort::header::{Role, Sequence};
use crate::cohort::rows::{Entry, Row, WINDOW, chain_key, escaped, path_key, push_text};
use crate::cohort::store::{TableKind, TableWriter};
use crate::io::input::Input;
use crate::io::number::decimal;
use crate::io::report;
use crate::io::table::push_integer;
use crate::io::tally::Tally;
use crate::isoform::chains::{ChainCounter, EndRanges, ReadBatch};
use crate::model::transcript::{TranscriptLines, for_each_transcript, no_transcripts};
use crate::record::json::decoded_column;
use crate::record::options::ReadOptions;
use crate::region::blocks::{close_gaps, span};
use crate::words::quoted;
use crate::{Column, Interval, Result, Strand, Transcript};

/// What reading has to report.
#[derive(Default)]
pub(super) struct Notes {
    pub(super) skipped: SkipCounts,
    pub(super) tally: Tally,
}

/// The start, the length, the strand and the number of unspliced reads.
type Pile = (u64, u32, Strand, u32);

/// A row's interval, key and support.
type OwnedRow = (Interval, Vec<u8>, Vec<u8>);

/// Rows before they are sorted, by escaped sequence name.
#[derive(Default)]
struct Part {
    /// Of the chains, and of the fusions.
    rows: [HashMap<String, Vec<OwnedRow>>; 2],
    unspliced: HashMap<String, Vec<Pile>>,
    longest_lead: u64,
}

impl Part {
    fn add_chain(&mut self, seqname: String, strand: Strand, introns: &[Interval], entry: Entry<'_>) {
        let (interval, mut support) =
            (if introns.is_empty() { entry.ends.outer } else { span(introns) }, Vec::new());
        entry.push(&mut support);
        self.longest_lead = self.longest_lead.max(interval.start - entry.ends.outer.start);
        self.rows[0].entry(seqname).or_default().push((
            interval,
            chain_key(strand, introns.iter().copied()),
            support,
        ));
    }

    fn write(mut self, source: &mut Source, threads: usize, is_final: bool) -> Result<()> {
        let (header, is_annotation) = (&mut source.header, source.listed.sample()?.role == Role::Annotation);
        let used = self.rows.iter().flat_map(HashMap::keys).chain(self.unspliced.keys());
        let names = used
            .chain(header.sequences.iter().map(|own| &own.name))
            .unique()
            .cloned()
            .sorted_by(|a, b| sequence_order(a, b));
        header.sequences = names.map(|name| Sequence { name, annotated: is_annotation }).collect();
        header.longest_lead = if is_annotation { 0 } else { self.longest_lead };
        for kind in TableKind::RAW {
            let mut writer = TableWriter::create(&source.tables, kind, threads)?;
            for Sequence { name, .. } in &header.sequences {
                let rows = match kind {
                    TableKind::Unspliced => {
                        write_unspliced(name, self.unspliced.remove(name).unwrap_or_default(), &mut writer)?;
                        continue;
                    }
                    TableKind::Fusions => self.rows[1].remove(name),
                    _ if (kind == TableKind::Annotation) == is_annotation => self.rows[0].remove(name),
                    _ => None,
                };
                for (interval, key, support) in rows.into_iter().flatten().sorted_unstable() {
                    writer.push(Row { seqname: name.as_bytes(), interval, key: &key, support: &support })?;
                }
            }
            writer.finish(is_final)?;
        }
        Ok(())
    }
}

fn compact(piles: &mut Vec<Pile>) {
    piles.sort_unstable_by_key(|&(start, len, strand, _)| (start, u64::from(len) << 2 | strand as u64));
    piles.dedup_by(|next, kept| {
        let sum = ((next.0, next.1, next.2) == (kept.0, kept.1, kept.2))
            .then(|| kept.3.checked_add(next.3))
            .flatten();
        sum.map(|sum| kept.3 = sum).is_some()
    });
}

fn write_unspliced(name: &str, mut piles: Vec<Pile>, writer: &mut TableWriter) -> Result<()> {
    compact(&mut piles);
    let mut supports: [Vec<u8>; 3] = Default::default();
    for window in piles.chunk_by(|a, b| a.0 / WINDOW == b.0 / WINDOW) {
        let first = window[0].0 / WINDOW * WINDOW;
        for &(start, len, strand, count) in window {
            let out = &mut supports[strand as usize];
            out.extend_from_slice(if out.is_empty() { b"0:" } else { b"|" });
            push_integer(out, (start - first) as u32);
            for number in [len, count] {
                out.push(b',');
                push_integer(out, number);
            }
        }
        for (support, strand) in supports.iter_mut().zip(["+", "-", "."]).filter(|own| !own.0.is_empty()) {
            writer.push(Row {
                seqname: name.as_bytes(),
                interval: Interval::new(first, first + WINDOW),
                key: strand.as_bytes(),
                support,
            })?;
            support.clear();
        }
    }
    Ok(())
}

#[derive(Default)]
struct Batch {
    shape: ReadShape,
    reads: ReadBatch,
    skipped: SkipCounts,
    /// A read's name, whether the record is its primary one, and the breakpoints that it gives.
    split: Vec<(Vec<u8>, bool, Vec<Breakpoint>)>,
}

impl Build {
    /// Writes the tables of a source, with their indexes if `is_final`.
    pub(super) fn ingest(&self, source: &mut Source, threads: usize, is_final: bool) -> Result<Notes> {
        std::fs::create_dir_all(&source.tables)
            .map_err(|error| crate::Error::from(error).in_file(source.tables.display()))?;
        let (mut part, mut notes) = (Part::default(), Notes::default());
        match source.content {
            super::source::Content::Reads => self.read_alignments(source, threads, &mut part, &mut notes)?,
            _ => self.read_transcripts(source, threads, &mut part, &mut notes)?,
        }
        part.write(source, threads, is_final).map(|()| notes)
    }

    /// The least value that a source's attribute must have.
    fn threshold(&self, source: &Source, attribute: &str) -> Option<f64> {
        let is_declared = source.listed.attributes().iter().any(|own| own.eq_ignore_ascii_case(attribute))
            && !source.has_annotation();
        self.thresholds
            .iter()
            .find(|own| is_declared && own.0.eq_ignore_ascii_case(attribute))
            .map(|own| own.1)
    }

    fn read_alignments(
        &self,
        source: &Source,
        threads: usize,
        part: &mut Part,
        notes: &mut Notes,
    ) -> Result<()> {
        let options = AlignmentOptions { threads, ..self.alignments.clone() };
        let mut reads = AlignmentFile::open(&source.path, &options, NeededFields::Places)?;
        reads.name = source.name();
        let names = reads.header.names.clone();
        let visit = |batch: &mut Batch, alignment: &Alignment<'_>| {
            let skip = alignment.shape(&options, &mut batch.shape)?;
            let is_flagged =
                alignment.is(flag::QC_FAILED) || (options.skip_duplicates && alignment.is(flag::DUPLICATE));
            let is_piece = skip == Some(SkipReason::Supplementary) && !is_flagged;
            if (skip.is_none() || is_piece) && alignment.is_clipped() {
                let path =
                    alignment.breakpoints(&names[alignment.core.sequence as usize], options.min_mapq)?;
                batch.split.extend((!path.is_empty()).then(|| (alignment.name.to_vec(), !is_piece, path)));
            }
            match skip {
                Some(reason) => batch.skipped.add(reason),
                None => {
                    close_gaps(&mut batch.shape.blocks, self.max_gap);
                    batch.reads.push(alignment.core.sequence as u32, &batch.shape);
                }
            }
            Ok(())
        };
        let (mut chains, mut piles) = (ChainCounter::default(), vec![Vec::<Pile>::new(); names.len()]);
        let mut split: HashMap<Vec<u8>, Vec<(bool, Vec<Breakpoint>)>> = HashMap::default();
        reads.run(visit, |batch| {
            notes.skipped.take_from(&mut batch.skipped);
            batch.split.drain(..).for_each(|(name, is_primary, path)| {
                split.entry(name).or_default().push((!is_primary, path))
            });
            chains.take(&mut batch.reads, |read, chain| {
                let piles = &mut piles[read.sequence as usize];
                if chain.is_none() {
                    // So memory follows the distinct reads.
                    if piles.len() == piles.capacity() && piles.len() >= 1 << 16 {
                        compact(piles);
                        piles.reserve(2 * piles.len());
                    }
                    piles.push((
                        read.span.start,
                        read.span.len().try_into().unwrap_or(u32::MAX),
                        read.strand,
                        1,
                    ));
                }
            });
            Ok(())
        })?;
        let least = self.threshold(source, "counts").unwrap_or(0.0);
        for chain in chains.into_vec() {
            let entry = Entry { sample: 0, count: chain.reads as f64, ends: chain.ends, labels: b"" };
            match entry.count >= least {
                true => part.add_chain(
                    escaped(&names[chain.sequence as usize]),
                    chain.strand,
                    chain.introns(),
                    entry,
                ),
                false => notes.tally.add(BELOW_THRESHOLD, 1),
            }
        }
        part.unspliced.extend(
            names
                .iter()
                .zip(piles)
                .filter(|own| !own.1.is_empty())
                .map(|(name, piles)| (escaped(name), piles)),
        );
        for (path, count) in split.into_values().map(one_path).counts() {
            for (name, base) in path.iter().flatten().map(|site| (&site.seqname, site.base)).unique() {
                let row = (Interval::new(base, base + 1), path_key(&path), format!("0:{count}").into_bytes());
                part.rows[1].entry(escaped(name)).or_default().push(row);
            }
        }
        Ok(())
    }

    fn read_transcripts(
        &self,
        source: &mut Source,
        threads: usize,
        part: &mut Part,
        notes: &mut Notes,
    ) -> Result<()> {
        let mut input = Input::new(&source.path);
        input.name = source.name();
        let (declared, is_annotation) = (source.listed.attributes(), source.has_annotation());
        let keys = if declared.is_empty() && !is_annotation { vec!["counts"] } else { declared.clone() };
        let describe = |origin: &TranscriptLines<'_, '_>| {
            let value = |key: &&str| {
                let Some((line, text)) =
                    origin.attribute(key.as_bytes()).filter(|own| !matches!(&*own.1, b"" | b"." | b"NA"))
                else {
                    return Ok(None);
                };
                match decimal(&text).filter(|value| *value >= 0.0) {
                    None if !declared.is_empty() => Err(origin
                        .tree
                        .error(line, format!("{key} is {}, not a number from 0 up", quoted(&text)))),
                    None => {
                        report::warn_once("values of counts taken as missing", || {
                            origin
                                .tree
                                .error(
                                    line,
                                    format!("counts is {}, which is taken as missing", quoted(&text)),
                                )
                                .headline()
                        });
                        Ok(None)
                    }
                    value => Ok(value),
                }
            };
            Ok((keys.iter().map(value).collect::<Result<Vec<_>>>()?, labels(origin)))
        };
        let thresholds = keys.iter().map(|key| self.threshold(source, key).unwrap_or(0.0)).collect_vec();
        let (mut kept, mut has) = (Vec::<(Transcript, Option<f64>, Vec<u8>)>::new(), vec![false; keys.len()]);
        let mut is_empty = true;
        for_each_transcript(
            &input,
            &ReadOptions { threads, ..self.read },
            describe,
            |transcript, (values, labels)| {
                is_empty = false;
                has.iter_mut().zip(&values).for_each(|(has, value)| *has |= value.is_some());
                match values
                    .iter()
                    .zip(&thresholds)
                    .all(|(value, &least)| value.is_none_or(|value| value >= least))
                {
                    true => kept.push((transcript, values.first().copied().flatten(), labels)),
                    false => notes.tally.add(BELOW_THRESHOLD, 1),
                }
                Ok(())
            },
        )?;
        if is_empty && is_annotation {
            return Err(no_transcripts(&input));
        }
        let absent = declared
            .iter()
            .zip(&has)
            .find(|own| !*own.1)
            .map(|own| format!("no transcript with the attribute {}", quoted(own.0)));
        if let Some(what) = is_empty.then(|| "no transcripts".to_owned()).or(absent) {
            report::warn_once("files lack transcripts or their attribute", || {
                format!("{} has {what}", input.name)
            });
        }
        let attribute = keys.first().filter(|_| has[0]).map(|&key| key.to_owned());
        for (own, value, rest) in kept {
            let mut labels = Vec::new();
            for label in [own.id(), own.gene_id(), own.gene_name().unwrap_or_default()] {
                push_text(&mut labels, label);
                labels.push(b':');
            }
            labels.extend(rest);
            // Among transcripts that have values, one without was not measured.
            let count = value.unwrap_or(if attribute.is_some() { 0.0 } else { 1.0 });
            let entry = Entry { sample: 0, count, ends: EndRanges::of(own.span()), labels: &labels };
            part.add_chain(escaped(own.seqname()), own.strand(), &own.introns().collect_vec(), entry);
        }
        source.header.samples[0].expression_attribute = attribute;
        Ok(())
    }
}

const BELOW_THRESHOLD: &str = "left out {} transcript(s) below a threshold";

/// A transcript's source, biotype and gene's biotype.
fn labels(origin: &TranscriptLines<'_, '_>) -> Vec<u8> {
    let (own, root) = (origin.record(), origin.tree[origin.locus.root].record);
    let of_gene = ["gene_biotype", "gene_type"]
        .iter()
        .find_map(|key| root.attribute(key).or_else(|| own.attribute(key)));
    let biotype =
        ["transcript_biotype", "transcript_type", "biotype"].iter().find_map(|key| own.attribute(key));
    let labels =
        [Some(decoded_column(&own, Column::Source)), biotype, of_gene.or_else(|| root.attribute("biotype"))];
    labels.iter().map(|label| escaped(label.as_deref().unwrap_or_default())).join(":").into_bytes()
}

/// The breakpoints of one molecule: those of its primary records or, where the file has only a part
/// of the genome, those of another.
fn one_path(records: Vec<(bool, Vec<Breakpoint>)>) -> Vec<Breakpoint> {
    let by_rank: BTreeMap<_, _> = records.into_iter().sorted().into_group_map().into_iter().collect();
    let best = by_rank
        .into_iter()
        .next()
        .map(|(is_piece, paths)| paths.into_iter().take(if is_piece { 1 } else { 2 }));
    best.into_iter().flatten().flatten().unique().collect()
}
