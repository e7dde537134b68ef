//! `-s` and `-S`: the isoforms that have each junction.

use std::collections::BTreeMap;
use std::path::PathBuf;

use bstr::ByteSlice;
use itertools::Itertools;

use super::Query;
use crate::cohort::rows::{TranscriptLabel, parse_intervals, push_intervals, unescaped};
use crate::cohort::store::Cohort;
use crate::cohort::support::{SampleCounts, SampleTable, positive, total};
use crate::cohort::tables::IndexTable;
use crate::io::report;
use crate::io::table::RowWriter;
use crate::isoform::chains::EndRanges;
use crate::model::form::from_bed::bed12_introns;
use crate::region::set::RegionSet;
use crate::region::typed::{NamedJunction, parse_junction};
use crate::words::counted;
use crate::{Interval, Result, Strand};

const COLUMNS: [&str; 18] = [
    "query",
    "chrom",
    "strand",
    "transcript_id",
    "exon_count",
    "introns",
    "junction_number",
    "junction_start",
    "junction_end",
    "start_offset",
    "end_offset",
    "min_start",
    "max_start",
    "min_end",
    "max_end",
    "total_reads",
    "cpm_overall",
    "positive_samples",
];

pub(super) fn read(typed: &[Vec<u8>], files: &[PathBuf]) -> Result<Vec<NamedJunction>> {
    let mut asked: Vec<_> = typed.iter().map(|own| parse_junction(own)).try_collect()?;
    for path in files {
        asked.extend(
            RegionSet::from_bed_with(path, bed12_introns)?.listed().map(|(name, own)| (name.to_vec(), own)),
        );
    }
    Ok(asked)
}

struct Isoform {
    ends: EndRanges,
    /// The annotated transcripts with its chain.
    ids: Vec<Vec<u8>>,
    found: SampleCounts,
}

type Isoforms = BTreeMap<(Vec<Interval>, Strand), Isoform>;

/// Gives a chain of unknown strand to the same chain on a strand, unless both strands have it.
fn settle_strands(isoforms: &mut Isoforms) {
    let unknown = isoforms.keys().filter(|key| key.1 == Strand::Unknown).cloned().collect_vec();
    for key in unknown {
        let stranded = [Strand::Forward, Strand::Reverse].map(|strand| (key.0.clone(), strand));
        if let Ok(host) = stranded.iter().filter(|host| isoforms.contains_key(host)).exactly_one()
            && let Some(own) = isoforms.remove(&key)
            && let Some(host) = isoforms.get_mut(host)
        {
            host.ends = match (host.found.is_empty(), own.found.is_empty()) {
                (true, false) => own.ends,
                (false, true) => host.ends,
                _ => host.ends.with(own.ends),
            };
            host.ids.extend(own.ids);
            host.found.append(own.found);
        }
    }
}

impl Query {
    pub(super) fn junctions(&self, cohort: &Cohort, asked: &[NamedJunction]) -> Result<()> {
        let mut table = SampleTable::start(cohort, &self.to, &COLUMNS, self.measures(), self.long)?;
        let has_file = matches!(&self.question, super::Question::Junctions(_, files) if !files.is_empty());
        let sequences =
            cohort.find_sequences(asked.iter().map(|own| &own.0[..]), self.aliases.as_deref(), has_file)?;
        let (all_reads, mut absent) = (cohort.samples().map(|own| own.1.total).sum::<f64>(), 0);
        for chunk in asked.iter().zip(sequences).collect_vec().chunks(self.at_once(cohort, 16)) {
            for (isoforms, ((name, wanted), _)) in self.isoforms(cohort, chunk)?.into_iter().zip(chunk) {
                absent += u64::from(isoforms.is_empty());
                let query = [&name[..], format!(":{}-{}", wanted.start + 1, wanted.end).as_bytes()].concat();
                for ((introns, strand), Isoform { ends, ids, found }) in isoforms {
                    let at = introns
                        .iter()
                        .position_min_by_key(|own| (own.offset(*wanted), own.distance(*wanted)))
                        .unwrap_or(0);
                    let (matched, count, mut chain) = (introns[at], introns.len(), Vec::new());
                    push_intervals(&mut chain, introns);
                    let (query, ids, chain) = (&query, &ids, &chain);
                    table.add(found, |amounts| {
                        let (reads, positive) = (total(amounts), positive(amounts, self.min_reads).count());
                        Some(move |row: &mut RowWriter<'_>| {
                            row.text(query).text(name).text(strand.as_str());
                            if ids.is_empty() {
                                row.missing()
                            } else {
                                row.list(ids.iter().sorted().dedup())
                            };
                            row.integer(count + 1)
                                .list(chain.split_str(","))
                                .integer(strand.orient(at + 1, count - at).0);
                            row.integer(matched.start + 1).integer(matched.end);
                            row.integer(matched.start as i64 - wanted.start as i64)
                                .integer(matched.end as i64 - wanted.end as i64);
                            row.integer(ends.outer.start + 1)
                                .integer(ends.inner.start + 1)
                                .integer(ends.inner.end)
                                .integer(ends.outer.end);
                            row.rounded(reads).rounded(1e6 * reads / all_reads).integer(positive);
                        })
                    })?;
                }
            }
        }
        table.finish()?;
        if absent > 0 {
            report::notice(format!(
                "found no isoform for {} of {}",
                counted(absent, "junction"),
                asked.len()
            ));
        }
        Ok(())
    }

    fn isoforms(&self, cohort: &Cohort, chunk: &[(&NamedJunction, Option<usize>)]) -> Result<Vec<Isoforms>> {
        let probes = chunk
            .iter()
            .enumerate()
            .filter_map(|(at, (own, sequence))| Some(((*sequence)?, own.1, at)))
            .sorted()
            .collect_vec();
        let around = |own: &(usize, Interval, usize)| {
            (own.0, Interval::new(own.1.start, own.1.start + 1).widened(self.flank))
        };
        let regions = probes.iter().map(around).into_group_map().into_iter().collect();
        let mut all = chunk.iter().map(|_| Isoforms::new()).collect_vec();
        for kind in [IndexTable::Annotation, IndexTable::Chains] {
            cohort.read(kind, Some(&regions), |sequence, row| {
                let introns = parse_intervals(row.key.split_once_str("\t")?.1)?;
                let near = introns.iter().flat_map(|&intron| {
                    let starts = Interval::new(intron.start, intron.start + 1).widened(self.flank);
                    let from = probes.partition_point(|own| (own.0, own.1.start) < (sequence, starts.start));
                    let near = probes[from..]
                        .iter()
                        .take_while(move |own| own.0 == sequence && own.1.start < starts.end);
                    near.filter(move |own| own.1.offset(intron) <= self.flank).map(|own| own.2)
                });
                for at in near.unique() {
                    let chain = row.chain(cohort.entry_count())?;
                    let ends = chain.entries.iter().map(|entry| entry.ends).reduce(EndRanges::with)?;
                    let own = all[at].entry((chain.introns, chain.strand)).or_insert(Isoform {
                        ends,
                        ids: Vec::new(),
                        found: SampleCounts::default(),
                    });
                    // The ends are the samples' where any has the chain, and they come last.
                    own.ends = ends;
                    match kind {
                        IndexTable::Annotation => own.ids.extend(
                            chain
                                .entries
                                .iter()
                                .map(|entry| unescaped(entry.label(TranscriptLabel::Transcript)).into()),
                        ),
                        _ => chain.entries.iter().for_each(|entry| own.found.add_entry(entry, self.info)),
                    }
                }
                Some(Ok(()))
            })?;
        }
        all.iter_mut().for_each(settle_strands);
        Ok(all)
    }
}
