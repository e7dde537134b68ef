//! Making the segments table: absorbing each bundle, and giving its segments genes and names.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::Build;
use super::absorb::{Absorber, Cases, Rule, Segment};
use super::bundles::{Bundle, Bundles};
use crate::cohort::header::Header;
use crate::cohort::rows::{Entry, Label, Row, push_intervals};
use crate::cohort::store::{Cohort, TableKind, TableWriter, bad_row};
use crate::io::parallel::{Flow, ordered};
use crate::io::table::{push_integer, push_number};
use crate::isoform::loci::DisjointSets;
use crate::region::blocks::{common_bases, common_sites, span};
use crate::region::index::IntervalIndex;
use crate::{Error, Interval, Result};

/// An identifier, as the table spells it.
struct Name {
    /// From an annotation or the samples.
    wanted: Option<Vec<u8>>,
    is_annotated: bool,
    /// It follows from the bases alone, so it is the same in every cohort.
    invented: String,
}

struct NamedGene {
    sequence: usize,
    span: Interval,
    id: Name,
    /// Its name and biotype.
    labels: Vec<u8>,
    /// Each segment's ID, its other columns and its support.
    segments: Vec<(Name, Vec<u8>, Vec<u8>)>,
}

#[derive(Default)]
struct Slot {
    bundles: Vec<Bundle>,
    genes: Vec<NamedGene>,
    cases: Cases,
    failure: Option<Error>,
}

/// The identifiers that annotations have, and those that have been given out, by their hashes.
#[derive(Default)]
struct Register {
    reserved: HashSet<u64>,
    given: HashSet<u64>,
}

fn hash(id: &[u8]) -> u64 {
    foldhash::quality::FixedState::default().hash_one(id)
}

impl Register {
    fn give(&mut self, name: Name, may_repeat: bool) -> Vec<u8> {
        let mut is_free = |id: &Vec<u8>| match name.is_annotated {
            true => self.given.insert(hash(id)) || may_repeat,
            false => !self.reserved.contains(&hash(id)) && self.given.insert(hash(id)),
        };
        match name.wanted {
            Some(id) if is_free(&id) => id,
            // As for a gene that is on both X and Y.
            Some(id) if name.is_annotated => {
                [&id, &b"_"[..], &name.invented.as_bytes()[name.invented.len() - 6..]].concat()
            }
            _ => name.invented.into_bytes(),
        }
    }
}

/// FNV-1a, which unlike the hash tables' hash will never change.
fn invent(prefix: &str, seqname: &str, own: &Segment<'_>) -> String {
    let numbers = own.exons.iter().flat_map(|exon| [exon.start, exon.end]).flat_map(u64::to_le_bytes);
    let bytes = crate::region::names::stem(seqname.as_bytes())
        .iter()
        .copied()
        .chain(own.strand.as_str().bytes())
        .chain(numbers);
    format!(
        "{prefix}_{:016x}",
        bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte))
            .wrapping_mul(0x100_0000_01b3))
    )
}

fn commonest<'a>(labels: impl Iterator<Item = &'a [u8]>) -> Option<&'a [u8]> {
    labels
        .sorted_unstable()
        .dedup_with_count()
        .min_by_key(|&(count, label)| (Reverse(count), label))
        .map(|own| own.1)
}

impl Build {
    /// Writes the segments of a cohort whose other tables are whole, and returns its header with
    /// the totals and the summary.
    pub(super) fn write_segments(&self, cohort: Cohort) -> Result<Header> {
        let mut registers: [Register; 2] = Default::default();
        cohort.read(TableKind::Annotation, None, |_, row| {
            for entry in row.chain(cohort.entry_count())?.entries {
                registers[0].reserved.insert(hash(entry.label(Label::Gene)));
                registers[1].reserved.insert(hash(entry.label(Label::Transcript)));
            }
            Some(Ok(()))
        })?;
        let (threads, mut bundles) = (self.read.threads, Bundles::new(&cohort, self.absorb)?);
        let (mut writer, mut cases, mut counts) =
            (TableWriter::create(&cohort.folder, TableKind::Segments, threads)?, Cases::default(), [0; 2]);
        let fill = |slot: &mut Slot| {
            let mut size = 0;
            while size < 1024
                && let Some(bundle) = bundles.next()?
            {
                size += bundle.rows.len() + bundle.reads.len() / 16;
                slot.bundles.push(bundle);
            }
            Ok(!slot.bundles.is_empty())
        };
        let work = |Slot { bundles, genes, cases, failure }: &mut Slot| {
            *failure =
                bundles.drain(..).try_for_each(|bundle| self.bundle(&cohort, &bundle, cases, genes)).err();
        };
        ordered(threads, fill, work, |slot| {
            slot.failure.take().map_or(Ok(()), Err)?;
            cases.iter_mut().zip(std::mem::take(&mut slot.cases)).for_each(|(own, count)| *own += count);
            for gene in slot.genes.drain(..) {
                let (seqname, id) = (
                    cohort.header.sequences[gene.sequence].name.as_bytes(),
                    registers[0].give(gene.id, true),
                );
                counts = [counts[0] + 1, counts[1] + gene.segments.len() as u64];
                for (name, columns, support) in gene.segments {
                    let key = [&id[..], &gene.labels, &registers[1].give(name, false), &columns].join(&b'\t');
                    writer.push(Row { seqname, interval: gene.span, key: &key, support: &support })?;
                }
            }
            Ok(Flow::Continue)
        })?;
        writer.finish(true)?;
        cases[Rule::OtherUnspliced as usize] += bundles.stray_reads;
        let totals = bundles.totals.clone();
        drop(bundles);
        let mut header = cohort.header;
        header.samples.iter_mut().zip(totals).for_each(|(sample, total)| sample.total = total);
        let summary = Rule::NAMES.into_iter().zip(cases).chain(["genes", "segments"].into_iter().zip(counts));
        header.summary = summary.map(|(name, count)| (name.to_owned(), count)).collect();
        Ok(header)
    }

    fn bundle(
        &self,
        cohort: &Cohort,
        bundle: &Bundle,
        cases: &mut Cases,
        out: &mut Vec<NamedGene>,
    ) -> Result<()> {
        let parse = |row: Row<'_>| bad_row(&cohort.folder, TableKind::Chains, row.key);
        let chains = bundle
            .rows
            .iter()
            .map(|held| held.row().chain(cohort.entry_count()).ok_or_else(|| parse(held.row())));
        let segments = Absorber::new(&cohort.header.samples, self.absorb, self.tolerance, cases)
            .run(chains.try_collect()?, &bundle.reads);
        let (seqname, before) = (&cohort.header.sequences[bundle.sequence].name, out.len());
        for mut members in into_genes(&segments) {
            members.sort_by_key(|own| (own.annotated.is_none(), span(&own.exons), &own.exons, own.strand));
            match members[0].annotated {
                None if self.annotated_loci_only => {
                    cases[Rule::NovelLocus as usize] +=
                        members.iter().map(|own| own.entries.len() as u64).sum::<u64>();
                }
                _ => out.push(name_gene(bundle.sequence, seqname, &members)),
            }
        }
        out[before..].sort_by(|a, b| {
            (a.span, &a.id.wanted, &a.id.invented).cmp(&(b.span, &b.id.wanted, &b.id.invented))
        });
        Ok(())
    }
}

/// A novel segment takes the annotated gene with which it shares most sites, then most exonic bases.
/// The others make genes by overlap, and by the genes that their samples put them in.
fn into_genes<'s, 'a>(segments: &'s [Segment<'a>]) -> Vec<Vec<&'s Segment<'a>>> {
    let annotated =
        segments.iter().filter_map(|own| Some((span(&own.exons), (own, own.annotated?.label(Label::Gene)))));
    let annotated = IntervalIndex::new(annotated.collect());
    let (mut genes, mut novel) = (BTreeMap::<&[u8], Vec<_>>::new(), Vec::new());
    for own in segments {
        let best = || {
            let near = annotated
                .overlapping(span(&own.exons))
                .map(|entry| entry.1)
                .filter(|other| other.0.strand.matches(own.strand));
            let scored = near.map(|(other, gene)| {
                (
                    common_sites(&own.exons, &other.exons),
                    common_bases(&own.exons, &other.exons),
                    Reverse(gene),
                )
            });
            scored.filter(|score| score.1 > 0).max().map(|best| best.2.0)
        };
        match own.annotated.map(|entry| entry.label(Label::Gene)).or_else(best) {
            Some(gene) => genes.entry(gene).or_default().push(own),
            None => novel.push(own),
        }
    }
    let (mut sets, mut first) =
        (DisjointSets::by_overlap(novel.iter().map(|own| (own.strand, &own.exons[..]))), HashMap::default());
    for (at, own) in novel.iter().enumerate() {
        for entry in own.entries.iter().filter(|entry| !entry.is_reads()) {
            sets.join(at, *first.entry((entry.sample, entry.label(Label::Gene), own.strand)).or_insert(at));
        }
    }
    let novel = novel.into_iter().enumerate().map(|(at, own)| (sets.first_with(at), own)).into_group_map();
    genes.into_values().chain(novel.into_values()).collect()
}

/// `members` has the annotated ones first.
fn name_gene(sequence: usize, seqname: &str, members: &[&Segment<'_>]) -> NamedGene {
    let label = |members: &[&Segment<'_>], label| {
        let known = members.iter().filter(|own| own.annotated.is_some() == members[0].annotated.is_some());
        commonest(known.flat_map(|own| own.own_labels(label))).map(<[u8]>::to_vec)
    };
    let name = |members: &[&Segment<'_>], of, prefix| Name {
        wanted: label(members, of),
        is_annotated: members[0].annotated.is_some(),
        invented: invent(prefix, seqname, members[0]),
    };
    let cell = |members: &[&Segment<'_>], of| label(members, of).unwrap_or(b".".to_vec());
    let segment = |own: &&Segment<'_>| {
        let mut columns = [own.strand.as_str().as_bytes(), b"\t"].concat();
        push_intervals(&mut columns, own.exons.iter().copied());
        columns.extend_from_slice(if own.annotated.is_some() { b"\ttrue\t" } else { b"\tfalse\t" });
        columns.extend(cell(&[own], Label::Biotype));
        (name(&[own], Label::Transcript, "novel"), columns, support(&own.entries))
    };
    NamedGene {
        sequence,
        span: members.iter().map(|own| span(&own.exons)).reduce(Interval::hull).unwrap_or_default(),
        id: name(members, Label::Gene, "novel_gene"),
        labels: [cell(members, Label::GeneName), cell(members, Label::GeneBiotype)].join(&b'\t'),
        segments: members.iter().map(segment).collect(),
    }
}

fn support(entries: &[Entry<'_>]) -> Vec<u8> {
    let (sorted, mut out) =
        (entries.iter().sorted_by_key(|entry| (entry.sample, entry.labels)).collect_vec(), Vec::new());
    for same in sorted.chunk_by(|a, b| a.sample == b.sample && a.is_reads()) {
        out.extend((!out.is_empty()).then_some(b';'));
        push_integer(&mut out, same[0].sample);
        out.push(b':');
        push_number(&mut out, same.iter().map(|entry| entry.count).sum());
        for label in [Label::Transcript, Label::Source].into_iter().filter(|_| !same[0].is_reads()) {
            out.push(b':');
            out.extend_from_slice(same[0].label(label));
        }
    }
    out
}
