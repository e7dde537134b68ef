//! What the figure of a locus shows.

use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::HashSet;
use itertools::Itertools;

use super::markup::{GREY, GROUP_COLOURS};
use crate::cohort::header::Sample;
use crate::region::blocks::{gaps, span};
use crate::{Interval, Strand};

pub(super) struct DrawnIsoform {
    pub(super) id: String,
    /// The short name that the figure shows.
    pub(super) label: String,
    pub(super) gene: Rc<DrawnGene>,
    pub(super) strand: Strand,
    pub(super) exons: Vec<Interval>,
    /// The span of its CDS.
    pub(super) coding: Option<Interval>,
    pub(super) is_annotated: bool,
    /// The isoform's count in each entry of the index, sorted by entry.
    pub(super) counts: Vec<(u32, f64)>,
    /// The isoform's total count in the samples that are shown.
    pub(super) total: f64,
}

impl DrawnIsoform {
    pub(super) fn count(&self, sample: u32) -> f64 {
        self.counts.binary_search_by_key(&sample, |&(entry, _)| entry).map_or(0.0, |at| self.counts[at].1)
    }

    pub(super) fn span(&self) -> Interval {
        span(&self.exons)
    }

    pub(super) fn introns(&self) -> impl Iterator<Item = Interval> {
        gaps(&self.exons)
    }
}

pub(super) struct DrawnGene {
    pub(super) id: Vec<u8>,
    /// `None` for a novel gene.
    pub(super) name: Option<String>,
    pub(super) span: Interval,
    /// The gene's count in each entry of the index; empty if the index lacks it.
    pub(super) expression: Vec<f64>,
}

#[derive(Clone, Copy)]
pub(super) struct SampleColumn<'a> {
    /// The sample's number in the index.
    pub(super) number: u32,
    pub(super) sample: &'a Sample,
}

/// The junctions of one group's reads.
pub(super) struct ArcPanel {
    pub(super) name: String,
    pub(super) colour: &'static str,
    pub(super) reads: BTreeMap<Interval, f64>,
}

/// The junction of `-s`.
#[derive(Clone, Copy)]
pub(super) struct MarkedJunction {
    pub(super) intron: Interval,
    pub(super) flank: u64,
}

impl MarkedJunction {
    pub(super) fn is(self, intron: Interval) -> bool {
        self.intron.offset(intron) <= self.flank
    }
}

pub(super) struct LocusContent<'a> {
    pub(super) title: String,
    pub(super) seqname: String,
    /// The stretch that is drawn.
    pub(super) window: Interval,
    /// The columns of the samples, ordered by group.
    pub(super) columns: Vec<SampleColumn<'a>>,
    /// There is at least one.
    pub(super) isoforms: Vec<DrawnIsoform>,
    /// How many more there are, with less support.
    pub(super) left_out: usize,
    pub(super) annotated_introns: HashSet<Interval>,
    pub(super) marked: Option<MarkedJunction>,
    pub(super) panels: Vec<ArcPanel>,
}

impl LocusContent<'_> {
    pub(super) fn is_marked(&self, intron: Interval) -> bool {
        self.marked.is_some_and(|marked| marked.is(intron))
    }

    /// The strand of all the isoforms, if they agree.
    pub(super) fn strand(&self) -> Strand {
        let known =
            self.isoforms.iter().map(|isoform| isoform.strand).filter(|&strand| strand != Strand::Unknown);
        known.dedup().exactly_one().unwrap_or(Strand::Unknown)
    }

    /// What its counts are of.
    pub(super) fn unit(&self) -> &str {
        match self
            .columns
            .iter()
            .map(|column| column.sample.expression_attribute.as_deref())
            .all_equal_value()
        {
            Ok(Some("counts" | "reads")) => "reads",
            Ok(Some(attribute)) => attribute,
            _ => "count",
        }
    }
}

/// Neighbouring columns of one group.
pub(super) struct SampleGroup<'c, 'a> {
    pub(super) name: &'a str,
    pub(super) colour: &'static str,
    pub(super) columns: &'c [SampleColumn<'a>],
}

/// The groups, in colours of their own unless they are too many for that.
pub(super) fn groups<'c, 'a>(columns: &'c [SampleColumn<'a>]) -> Vec<SampleGroup<'c, 'a>> {
    let runs = columns.chunk_by(|a, b| a.sample.group == b.sample.group).collect_vec();
    let colours: &[&str] =
        if runs.len() <= GROUP_COLOURS.len() { &GROUP_COLOURS } else { &[GREY, "#aaaaaa"] };
    let group = |(columns, &colour): (&'c [SampleColumn<'a>], _)| SampleGroup {
        name: &columns[0].sample.group,
        colour,
        columns,
    };
    runs.into_iter().zip(colours.iter().cycle()).map(group).collect()
}
