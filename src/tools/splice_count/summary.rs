//! Where the reads of each sample went.

use serde_json::{Value, json};

use super::reading::{CountedSample, RecordCounts};
use super::{CountBy, CountJob};
use crate::alignment::{LibraryStrand, Platform};
use crate::io::report;
use crate::io::summary::{bar_charts, fractional};
use crate::isoform::count::fate::{FateCounts, FragmentFate};

pub(super) struct SampleSummary {
    id: String,
    fates: FateCounts,
    records: RecordCounts,
    platform: Option<Platform>,
    library: LibraryStrand,
    groups: Option<usize>,
}

fn likely_cause(fate: FragmentFate, job: &CountJob) -> &'static str {
    match fate {
        FragmentFate::Intronic if job.count_by == CountBy::Fit => {
            "reach into introns; --count-by exon counts those that touch an exon, and for nuclei --count-by span all"
        }
        FragmentFate::Intronic => "lie in introns; for nuclei or total RNA try --count-by span",
        FragmentFate::JunctionMismatch | FragmentFate::MatesDisagree | FragmentFate::Overhang => {
            "fit no annotated transcript; check that the annotation is of this assembly, extend it with \
             splice-discover, or try --count-by exon"
        }
        FragmentFate::OtherStrand => "are on the other strand from their genes; check --strand",
        FragmentFate::NoFeature => {
            "overlap no gene; check that the annotation is whole and of this assembly, and the sample for DNA or rRNA"
        }
        FragmentFate::SeveralGenes => "overlap several genes; --count-by fit shares them out",
        FragmentFate::MultiMapping => "map to several places, as rRNA does; --multi counts them",
        FragmentFate::Untagged => "lack the tag of --group-by or --umi-tag",
        FragmentFate::UnlistedBarcode => "have a barcode that --barcodes does not list",
        FragmentFate::Filtered => "are excluded by --min-mapq, --skip-duplicates or the flag for failed QC",
        FragmentFate::Unmapped => "are unmapped; check the genome that they were aligned to",
        FragmentFate::Counted | FragmentFate::UmiDuplicate => "count",
    }
}

impl SampleSummary {
    pub(super) fn new(id: String, sample: &CountedSample, job: &CountJob) -> Self {
        let CountedSample { ref tally, records, platform, library, .. } = *sample;
        Self {
            id,
            fates: tally.fates,
            records,
            platform,
            library,
            groups: job.tags.group.map(|_| tally.groups.len()),
        }
    }

    fn strandedness(&self) -> &'static str {
        match self.library {
            LibraryStrand::Forward => "forward-stranded",
            LibraryStrand::Reverse => "reverse-stranded",
            LibraryStrand::Auto | LibraryStrand::None => "unstranded",
        }
    }

    pub(super) fn report(&self, job: &CountJob) {
        let (id, total, molecules) = (&self.id, self.fates.total(), self.fates.of(FragmentFate::Counted));
        if total == 0.0 {
            return report::warn(format!("{id} has no reads"));
        }
        let counted = molecules + self.fates.of(FragmentFate::UmiDuplicate);
        let percent = |fragments: f64| format!("{:.1}%", 100.0 * fragments / total);
        let mut line = format!("{id}: {counted:.0} of {total:.0} fragments count ({})", percent(counted));
        line.extend(job.tags.umi.map(|_| format!(", as {molecules:.0} UMIs")));
        line.extend(
            self.groups.map(|groups| format!(", in {}", crate::words::counted(groups as u64, "group"))),
        );
        line.extend(
            self.platform.map(|platform| format!("; {} reads, {}", platform.name(), self.strandedness())),
        );
        report::notice(line);
        let losses = FragmentFate::ALL.into_iter().filter(|&fate| fate > FragmentFate::UmiDuplicate);
        let worst = losses.max_by(|&a, &b| self.fates.of(a).total_cmp(&self.fates.of(b)));
        if let Some(fate) = worst.filter(|_| counted < total / 2.0) {
            let (share, cause) = (percent(self.fates.of(fate)), likely_cause(fate, job));
            report::warn(format!("under half of the fragments of {id} count: {share} {cause}"));
        }
    }

    fn totals(&self) -> Value {
        let mut totals = json!({
            "records": self.records.all,
            "skipped": Value::from_iter(self.records.skipped.by_reason()),
            "fragments": fractional(self.fates.total()),
            "preset": self.platform.map(Platform::name),
            "strand": self.library.name(),
        });
        if let Some(groups) = self.groups {
            totals["groups"] = groups.into();
        }
        totals
    }
}

/// Warns if the samples are not all of one kind, since their counts then differ for that reason too.
pub(super) fn compare_libraries(samples: &[SampleSummary]) {
    let kind = |sample: &SampleSummary| (sample.platform == Some(Platform::Short), sample.strandedness());
    let mut with_reads = samples.iter().filter(|sample| sample.platform.is_some());
    let Some(first) = with_reads.next() else { return };
    if let Some(other) = with_reads.find(|other| kind(other) != kind(first)) {
        let [first, other] = [first, other].map(|sample| {
            let (is_short, strandedness) = kind(sample);
            format!("{} has {strandedness} {} reads", sample.id, if is_short { "short" } else { "long" })
        });
        report::warn(format!(
            "{first}, but {other}; if the libraries are alike, say how with --strand and --preset"
        ));
    }
}

pub(super) fn to_json(samples: &[SampleSummary]) -> Vec<u8> {
    let fates = |sample: &SampleSummary| {
        Value::from_iter(FragmentFate::ALL.map(|fate| (fate.name(), fractional(sample.fates.of(fate)))))
    };
    let data = Value::from_iter(samples.iter().map(|sample| (&sample.id, fates(sample))));
    let totals = Value::from_iter(samples.iter().map(|sample| (&sample.id, sample.totals())));
    bar_charts("splice-count", "The fragments that count, and why the others do not.", data, totals)
}
