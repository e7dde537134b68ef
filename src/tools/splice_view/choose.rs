//! Choosing the samples, isoforms and junctions of a locus that its figure shows.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::content::{ArcPanel, DrawnIsoform, LocusContent, MarkedJunction, SampleColumn, groups};
use super::locus::{LocusChoice, LocusSource, Stretch};
use super::markup::{GREY, GROUP_COLOURS, clipped};
use crate::cohort::tables::IndexTable;
use crate::io::table::to_unicode;
use crate::sorting::{SharedSort, SharedSorted};
use crate::words::counted;
use crate::{Interval, Result};

impl LocusSource<'_> {
    /// The samples of `--samples`, by group.
    fn columns(&self) -> Result<Vec<SampleColumn<'_>>> {
        let all = self.cohort.samples().map(|(number, sample)| SampleColumn { number, sample }).collect_vec();
        let mut chosen = if self.options.samples.is_empty() { all.clone() } else { Vec::new() };
        for name in self.options.samples.iter().map(|name| to_unicode(name)) {
            let before = chosen.len();
            chosen
                .extend(all.iter().filter(|column| column.sample.id == name || column.sample.group == name));
            if chosen.len() == before {
                let known = all
                    .iter()
                    .flat_map(|column| [&column.sample.group[..], &column.sample.id])
                    .unique()
                    .collect_vec();
                return Err(self.cohort.lacks("sample or group", &name, known.into_iter()));
            }
        }
        let group_order: HashMap<_, u32> =
            chosen.iter().map(|column| &column.sample.group).unique().zip(0..).collect();
        Ok(chosen
            .iter()
            .copied()
            .unique_by(|column| column.number)
            .shared_sorted_by_key(|column| group_order[&column.sample.group])
            .collect())
    }

    /// `None` if no isoform has enough reads.
    pub(super) fn content(
        &self,
        choice: &LocusChoice,
        sequence: usize,
        mut isoforms: Vec<DrawnIsoform>,
        zoom: Option<Interval>,
        marked: Option<MarkedJunction>,
    ) -> Result<Option<LocusContent<'_>>> {
        let columns = self.columns()?;
        let annotated_introns =
            isoforms.iter().filter(|isoform| isoform.is_annotated).flat_map(DrawnIsoform::introns).collect();
        isoforms.retain(|isoform| zoom.is_none_or(|zoom| zoom.overlaps(isoform.span())));
        self.keep_named(&mut isoforms)?;
        for isoform in &mut isoforms {
            isoform.total = columns.iter().fold(0.0, |sum, column| sum + isoform.count(column.number));
        }
        let before = isoforms.len();
        isoforms.retain(|isoform| isoform.total >= self.options.min_reads);
        let has_mark = |isoform: &DrawnIsoform| {
            marked.is_some_and(|marked| isoform.introns().any(|intron| marked.is(intron)))
        };
        isoforms.shared_sort_by_key(|isoform| {
            (!has_mark(isoform), Reverse(isoform.total.to_bits()), !isoform.is_annotated)
        });
        isoforms.truncate(self.options.max_isoforms);
        isoforms.shared_sort_by(|a, b| a.id.cmp(&b.id));
        isoforms.shared_sort_by_cached_key(|isoform| {
            (
                isoform.gene.span,
                isoform.gene.id.clone(),
                !isoform.is_annotated,
                Reverse(isoform.total.to_bits()),
            )
        });
        let Some(hull) = isoforms.iter().map(DrawnIsoform::span).reduce(Interval::hull) else {
            return Ok(None);
        };
        let window = match (zoom, marked) {
            (Some(zoom), _) => Interval::new(zoom.start.max(hull.start), zoom.end.min(hull.end)),
            (None, marked) => marked.map_or(hull, |marked| hull.hull(marked.intron.widened(1))),
        };
        let gene_names =
            isoforms.iter().filter_map(|isoform| isoform.gene.name.clone()).unique().collect_vec();
        let title = match gene_names.len() {
            1..=4 => gene_names.join(", "),
            0 if choice.region.is_none() => "Novel gene".to_owned(),
            _ => to_unicode(choice.asked().unwrap_or_default()),
        };
        if !isoforms.iter().map(|isoform| &isoform.gene.id).all_equal() {
            isoforms.iter_mut().for_each(add_gene_to_label);
        }
        let panels = self.panels(&columns, &isoforms, Stretch { sequence, bases: window })?;
        let (seqname, left_out) = (to_unicode(&self.cohort.names[sequence]), before - isoforms.len());
        Ok(Some(LocusContent {
            title,
            seqname,
            window,
            columns,
            isoforms,
            left_out,
            annotated_introns,
            marked,
            panels,
        }))
    }

    /// Keeps only the isoforms that `--isoforms` names, if it names any.
    fn keep_named(&self, isoforms: &mut Vec<DrawnIsoform>) -> Result<()> {
        let names = self.options.isoforms.iter().map(|name| to_unicode(name)).collect_vec();
        let is_called = |isoform: &DrawnIsoform, name: &String| isoform.id == *name || isoform.label == *name;
        if let Some(name) = names.iter().find(|name| !isoforms.iter().any(|isoform| is_called(isoform, name)))
        {
            return Err(self.cohort.lacks(
                "isoform",
                name,
                isoforms.iter().map(|isoform| &isoform.label[..]),
            ));
        }
        isoforms.retain(|isoform| names.is_empty() || names.iter().any(|name| is_called(isoform, name)));
        Ok(())
    }

    /// The reads of the isoforms' junctions, as they were aligned: a panel for each group, or one for all
    /// if the groups are many.
    fn panels(
        &self,
        columns: &[SampleColumn<'_>],
        isoforms: &[DrawnIsoform],
        stretch: Stretch,
    ) -> Result<Vec<ArcPanel>> {
        let (mut panels, mut panel_of) = (Vec::new(), HashMap::default());
        let groups = groups(columns);
        let is_pooled = groups.len() > GROUP_COLOURS.len();
        for group in groups {
            if !is_pooled || panels.is_empty() {
                let (name, colour) = if is_pooled {
                    (counted(columns.len() as u64, "sample"), GREY)
                } else {
                    (group.name.to_owned(), group.colour)
                };
                panels.push(ArcPanel { name, colour, reads: BTreeMap::new() });
            }
            let measured = group.columns.iter().filter(|column| column.sample.expression_attribute.is_some());
            panel_of.extend(measured.map(|column| (column.number, panels.len() - 1)));
        }
        let drawn: HashSet<_> = isoforms
            .iter()
            .flat_map(DrawnIsoform::introns)
            .filter(|intron| intron.overlaps(stretch.bases))
            .collect();
        if !panel_of.is_empty() {
            self.for_each_chain(IndexTable::Chains, stretch, |row| {
                for (&intron, entry) in
                    row.introns.iter().filter(|intron| drawn.contains(intron)).cartesian_product(&row.entries)
                {
                    if let Some(&panel) = panel_of.get(&entry.sample) {
                        *panels[panel].reads.entry(intron).or_default() += entry.count;
                    }
                }
            })?;
        }
        panels.iter_mut().for_each(|panel| {
            panel.reads.retain(|_, reads| *reads > 0.0 && *reads >= self.options.min_reads)
        });
        Ok(if panels.iter().all(|panel| panel.reads.is_empty()) { Vec::new() } else { panels })
    }
}

fn add_gene_to_label(isoform: &mut DrawnIsoform) {
    if let Some(name) = isoform.gene.name.as_ref().filter(|&name| !isoform.label.starts_with(name)) {
        isoform.label = format!("{} {}", clipped(name, 12), isoform.label);
    }
}
