//! The regions that a user asks for, typed or from BED, under the sequence names of an input.

use std::path::{Path, PathBuf};

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::bed::{bed_bases, bed_span, is_bed_header};
use super::index::IntervalIndex;
use super::names::{Aliases, match_names, nothing_in_common};
use super::typed::{Region, WHOLE_SEQUENCE};
use crate::io::list::for_each_row;
use crate::io::report;
use crate::words::{quoted, some_of};
use crate::{Interval, Result};

/// Regions on any number of sequences.
#[derive(Clone, Debug, Default)]
pub(crate) struct RegionSet {
    regions: Vec<Region>,
    /// The BED file that they came from, if one did.
    file: Option<String>,
    /// The regions of each sequence, under the names that the input uses.
    by_sequence: HashMap<Vec<u8>, IntervalIndex<()>>,
}

impl RegionSet {
    pub(crate) fn new<T: AsRef<[u8]>>(typed: &[T], bed_files: &[impl AsRef<Path>]) -> Result<Self> {
        let mut set = Self {
            regions: typed.iter().map(|text| Region::parse(text.as_ref())).try_collect()?,
            ..Self::default()
        };
        for path in bed_files {
            set.read_bed(path.as_ref())?;
        }
        set.bind(|_| None, |_| true);
        Ok(set)
    }

    fn read_bed(&mut self, path: &Path) -> Result<()> {
        self.file = Some(path.display().to_string());
        for_each_row(path, is_bed_header, |line| {
            let Some((name, span)) = bed_span(line)? else { return Ok(false) };
            self.regions.push(Region { name: name.to_vec(), interval: bed_bases(span), whole_name: None });
            Ok(true)
        })
    }

    /// Indexes the regions under the input's names. `rename` gives another name for a region's
    /// sequence; `exists` says whether the input may have a sequence of some name.
    fn bind(&mut self, rename: impl Fn(&[u8]) -> Option<Vec<u8>>, exists: impl Fn(&[u8]) -> bool) {
        let mut grouped: HashMap<Vec<u8>, Vec<(Interval, ())>> = HashMap::default();
        for Region { name, interval, whole_name } in &self.regions {
            if let Some(whole_name) = whole_name.as_ref().filter(|name| exists(name)) {
                grouped.entry(whole_name.clone()).or_default().push((WHOLE_SEQUENCE, ()));
            }
            let intervals = grouped.entry(rename(name).unwrap_or_else(|| name.clone())).or_default();
            intervals.extend((!interval.is_empty()).then_some((*interval, ())));
        }
        self.by_sequence = grouped.into_iter().map(|(name, list)| (name, IntervalIndex::new(list))).collect();
    }

    /// The regions on one sequence of the input.
    pub(crate) fn on(&self, name: &[u8]) -> Option<&IntervalIndex<()>> {
        self.by_sequence.get(name)
    }

    pub(crate) fn names(&self) -> Vec<&[u8]> {
        self.regions.iter().map(|region| &region.name[..]).unique().collect()
    }

    /// Fits the regions to an input whose sequences are all known.
    pub(crate) fn bind_to(&mut self, sequences: &[Vec<u8>], aliases: &Aliases, input: &str) -> Result<()> {
        let names = self.names();
        let matches = match_names(&names, sequences, aliases);
        let renamed: foldhash::HashMap<_, _> = names
            .iter()
            .zip(matches)
            .filter_map(|(name, at)| Some((name.to_vec(), &sequences[at?])))
            .collect();
        let known: HashSet<&[u8]> = sequences.iter().map(Vec::as_slice).collect();
        self.bind(|name| renamed.get(name).map(|&found| found.clone()), |name| known.contains(name));
        self.check(sequences, input, |name| renamed.contains_key(name) || known.contains(name))
    }

    /// Refuses a BED file that shares no sequence with the input. A typed region only gets a warning,
    /// so that a loop over chromosomes survives one that has no features.
    pub(crate) fn check(
        &self,
        sequences: &[Vec<u8>],
        input: &str,
        found: impl Fn(&[u8]) -> bool,
    ) -> Result<()> {
        let is_found =
            |region: &&Region| found(&region.name) || region.whole_name.as_deref().is_some_and(&found);
        let (present, absent): (Vec<_>, Vec<_>) = self.regions.iter().partition(is_found);
        match (absent.first(), &self.file) {
            _ if sequences.is_empty() => {}
            (Some(_), Some(file)) if present.is_empty() => {
                return Err(nothing_in_common((file, &self.names()), (input, sequences)));
            }
            (Some(region), None) => {
                report::warn(format!(
                    "{input} has no sequence {}; it has {}",
                    quoted(&region.name),
                    some_of(sequences)
                ));
            }
            _ => {}
        }
        Ok(())
    }
}

/// The regions that `-r`, `-R` and `--aliases` ask for.
#[derive(Clone, Debug, Default)]
pub struct RegionOptions {
    /// Regions as typed.
    pub regions: Vec<Vec<u8>>,
    /// BED files of regions.
    pub files: Vec<PathBuf>,
    /// Other names for sequences.
    pub aliases: Option<PathBuf>,
}

impl RegionOptions {
    pub(crate) fn load(&self) -> Result<Option<RegionSet>> {
        let any = !self.regions.is_empty() || !self.files.is_empty();
        any.then(|| RegionSet::new(&self.regions, &self.files)).transpose()
    }
}
