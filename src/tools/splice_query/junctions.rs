//! `-s` and `-S`: the isoforms that have each junction.

use std::collections::BTreeMap;

use bstr::ByteSlice;
use itertools::Itertools;

use super::Query;
use super::asked::AskedJunction;
use super::probes::{Probe, SortedProbes};
use crate::cohort::rows::{ChainRow, TranscriptLabel, parse_intervals, push_intervals, unescaped};
use crate::cohort::store::Cohort;
use crate::cohort::support::{SampleCounts, SampleTable, positive, total, write_ids};
use crate::cohort::tables::IndexTable;
use crate::io::report;
use crate::io::table::RowWriter;
use crate::isoform::chains::EndRanges;
use crate::region::typed::NamedJunction;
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

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct StrandedChain {
    introns: Vec<Interval>,
    strand: Strand,
}

/// What the index has of one intron chain.
struct ChainEvidence {
    ends: EndRanges,
    /// The annotated transcripts with the chain.
    ids: Vec<Vec<u8>>,
    counts: SampleCounts,
}

type EvidenceByChain = BTreeMap<StrandedChain, ChainEvidence>;

/// Gives a chain of unknown strand to the same chain on a strand, unless both strands have it.
fn settle_strands(chains: &mut EvidenceByChain) {
    let unknown = chains.keys().filter(|chain| chain.strand == Strand::Unknown).cloned().collect_vec();
    for chain in unknown {
        let stranded =
            [Strand::Forward, Strand::Reverse].map(|strand| StrandedChain { strand, ..chain.clone() });
        if let Ok(host) = stranded.iter().filter(|host| chains.contains_key(host)).exactly_one()
            && let Some(unstranded) = chains.remove(&chain)
            && let Some(host) = chains.get_mut(host)
        {
            host.ends = match (host.counts.is_empty(), unstranded.counts.is_empty()) {
                (true, false) => unstranded.ends,
                (false, true) => host.ends,
                _ => host.ends.with(unstranded.ends),
            };
            host.ids.extend(unstranded.ids);
            host.counts.append(unstranded.counts);
        }
    }
}

/// The columns from `query` to `end_offset`.
fn write_match(row: &mut RowWriter<'_>, asked: &NamedJunction, chain: &StrandedChain, ids: &[Vec<u8>]) {
    let (wanted, introns) = (asked.intron, &chain.introns);
    let range = format!(":{}-{}", wanted.start + 1, wanted.end);
    row.text([&asked.seqname, range.as_bytes()].concat()).text(&asked.seqname).text(chain.strand.as_str());
    write_ids(row, ids.iter());
    let mut text = Vec::new();
    push_intervals(&mut text, introns.iter().copied());
    row.integer(introns.len() + 1).list(text.split_str(","));
    let nearest = introns
        .iter()
        .position_min_by_key(|intron| (intron.offset(wanted), intron.distance(wanted)))
        .unwrap_or(0);
    let (number_from_5_prime, _) = chain.strand.orient(nearest + 1, introns.len() - nearest);
    let matched = introns[nearest];
    row.integer(number_from_5_prime).integer(matched.start + 1).integer(matched.end);
    row.integer(matched.start as i64 - wanted.start as i64).integer(matched.end as i64 - wanted.end as i64);
}

impl Query {
    pub(super) fn junctions(&self, cohort: &Cohort, asked: &[AskedJunction], has_file: bool) -> Result<()> {
        let has_names = asked.iter().any(|asked| asked.name.is_some());
        let last_columns: &[&str] = if has_names { &["name"] } else { &[] };
        let mut table =
            SampleTable::start(cohort, &self.to, &COLUMNS, last_columns, self.measures(), self.long)?;
        let seqnames = asked.iter().map(|asked| &asked.junction.seqname[..]);
        let sequences = cohort.find_sequences(seqnames, self.aliases.as_deref(), has_file)?;
        let all_reads: f64 = cohort.samples().map(|(_, sample)| sample.total).sum();
        let at_once = self.at_once(cohort, 16);
        let mut absent = 0;
        for (junctions, sequences) in asked.chunks(at_once).zip(sequences.chunks(at_once)) {
            for (AskedJunction { junction, name }, chains) in
                junctions.iter().zip(self.chains_with(cohort, junctions, sequences)?)
            {
                absent += u64::from(chains.is_empty());
                for (chain, ChainEvidence { ends, ids, counts }) in chains {
                    table.add(
                        counts,
                        |amounts| {
                            let (reads, positive) =
                                (total(amounts), positive(amounts, self.min_reads).count());
                            Some(move |row: &mut RowWriter<'_>| {
                                write_match(row, junction, &chain, &ids);
                                row.integer(ends.outer.start + 1).integer(ends.inner.start + 1);
                                row.integer(ends.inner.end).integer(ends.outer.end);
                                row.rounded(reads).rounded(1e6 * reads / all_reads).integer(positive);
                            })
                        },
                        |row| _ = has_names.then(|| row.optional(name.as_ref())),
                    )?;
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

    /// The chains that have each junction. `sequences` has the number of each one's sequence.
    fn chains_with(
        &self,
        cohort: &Cohort,
        junctions: &[AskedJunction],
        sequences: &[Option<usize>],
    ) -> Result<Vec<EvidenceByChain>> {
        let probe = |question: usize| {
            Some(Probe {
                sequence: sequences[question]?,
                interval: junctions[question].junction.intron,
                question,
            })
        };
        let probes = SortedProbes::new((0..junctions.len()).filter_map(probe), self.flank);
        let regions = probes.regions();
        let mut answers = junctions.iter().map(|_| EvidenceByChain::new()).collect_vec();
        for table in [IndexTable::Annotation, IndexTable::Chains] {
            cohort.read(table, Some(&regions), |sequence, row| {
                let (_strand, introns) = row.key.split_once_str("\t")?;
                let introns = parse_intervals(introns)?;
                for question in introns.iter().flat_map(|&intron| probes.fitting(sequence, intron)).unique() {
                    let ChainRow { strand, introns, entries } = row.chain(cohort.entry_count())?;
                    let ends = entries.iter().map(|entry| entry.ends).reduce(EndRanges::with)?;
                    let empty = ChainEvidence { ends, ids: Vec::new(), counts: SampleCounts::default() };
                    let evidence =
                        answers[question].entry(StrandedChain { introns, strand }).or_insert(empty);
                    // The ends are the samples' where any has the chain, and they come last.
                    evidence.ends = ends;
                    for entry in &entries {
                        match table {
                            IndexTable::Annotation => {
                                evidence.ids.push(unescaped(entry.label(TranscriptLabel::Transcript)).into())
                            }
                            _ => evidence.counts.add_entry(entry, self.info),
                        }
                    }
                }
                Some(Ok(()))
            })?;
        }
        answers.iter_mut().for_each(settle_strands);
        Ok(answers)
    }
}
