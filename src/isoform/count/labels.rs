//! The tags that give a read its cell, its molecule and its weight.

use std::path::Path;

use bstr::ByteSlice;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::fate::FragmentFate;
use crate::alignment::record::Alignment;
use crate::io::list::{bare, for_each_line, is_blank_or_comment};
use crate::sorting::SharedSorted;
use crate::words::{quoted, some_of};
use crate::{Error, Result};

pub(crate) type TagKey = [u8; 2];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LabelTags {
    pub(crate) group: Option<TagKey>,
    pub(crate) umi: Option<TagKey>,
    pub(crate) weight: Option<TagKey>,
    /// Reads without the group's tag are a group with no name, rather than left out.
    pub(crate) keeps_untagged: bool,
}

/// Which of the tags the reads have.
#[derive(Default)]
pub(super) struct TagsSeen {
    found: Vec<TagKey>,
    /// All those of one read, to show if none has one that was asked for.
    example: Option<Vec<TagKey>>,
}

impl TagsSeen {
    /// Appends the value of a tag, if it is asked for and the read has it.
    #[inline]
    pub(super) fn push_value(
        &mut self,
        alignment: &Alignment<'_>,
        key: Option<TagKey>,
        text: &mut Vec<u8>,
    ) -> Result<()> {
        let Some(key) = key else { return Ok(()) };
        match alignment.tag(key)? {
            Some(tag) => {
                tag.push_text(text);
                self.note(key);
            }
            None => drop(
                self.example.get_or_insert_with(|| alignment.tags().flatten().map(|tag| tag.key).collect()),
            ),
        }
        Ok(())
    }

    fn note(&mut self, key: TagKey) {
        if !self.found.contains(&key) {
            self.found.push(key);
        }
    }

    /// The number of reads that a record stands for: 1 if it does not say.
    #[inline]
    pub(super) fn weight(&mut self, alignment: &Alignment<'_>, key: Option<TagKey>) -> Result<f64> {
        let mut text = Vec::new();
        self.push_value(alignment, key, &mut text)?;
        let Some(key) = key.filter(|_| !text.is_empty()) else { return Ok(1.0) };
        let number = text.to_str().ok().and_then(|text| text.parse().ok());
        number.filter(|number| (0.0..1e15).contains(number)).ok_or_else(|| {
            Error::data(format!("its tag {} is {}, not a number of reads", quoted(key), quoted(&text)))
        })
    }

    pub(super) fn take_from(&mut self, other: &mut Self) {
        other.found.drain(..).for_each(|key| self.note(key));
        self.example = self.example.take().or(other.example.take());
    }

    pub(super) fn check(&self, tags: &LabelTags) -> Result<()> {
        let missing =
            [tags.group, tags.umi, tags.weight].into_iter().flatten().find(|key| !self.found.contains(key));
        let (Some(key), Some(example)) = (missing, &self.example) else { return Ok(()) };
        let listed =
            if example.is_empty() { "no tags".to_owned() } else { example.chunks(5).map(some_of).join(", ") };
        Err(Error::data(format!("no read has the tag {}", quoted(key)))
            .with_hint(format!("the first has {listed}")))
    }
}

/// The cells to count.
pub(crate) struct BarcodeList {
    name: String,
    barcodes: HashSet<Vec<u8>>,
    /// The same without their suffixes.
    stems: HashSet<Vec<u8>>,
}

/// A barcode without the `-1` that Cell Ranger adds.
fn stem(barcode: &[u8]) -> &[u8] {
    let suffixed = barcode.rsplit_once_str("-");
    suffixed
        .filter(|(_, suffix)| !suffix.is_empty() && suffix.iter().all(u8::is_ascii_digit))
        .map_or(barcode, |(stem, _)| stem)
}

/// The cells of a line that have a run of bases or, for groups with other names, its first.
fn barcodes_on(line: &[u8]) -> Vec<&[u8]> {
    let cells = line
        .split(|byte| b"\t,;".contains(byte))
        .map(bare)
        .filter(|cell| !cell.is_empty() && !is_blank_or_comment(line));
    let has_bases = |cell: &&[u8]| cell.split(|byte| !b"ACGTN".contains(byte)).any(|run| run.len() >= 4);
    match cells.clone().filter(has_bases).collect_vec() {
        found if found.is_empty() => cells.take(1).collect(),
        found => found,
    }
}

/// A list, as it applies to one sample.
#[derive(Clone, Copy)]
pub(crate) struct ListedCells<'a> {
    pub(crate) list: &'a BarcodeList,
    pub(crate) sample: &'a str,
}

impl ListedCells<'_> {
    fn contains(self, barcode: &[u8]) -> bool {
        self.list.contains(barcode) || self.list.contains(&[self.sample.as_bytes(), b"_", barcode].concat())
    }
}

impl BarcodeList {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let mut barcodes = HashSet::default();
        for_each_line(path, |_, line| {
            barcodes.extend(barcodes_on(line).into_iter().map(<[u8]>::to_vec));
            Ok(())
        })?;
        let stems = barcodes
            .iter()
            .filter(|barcode| stem(barcode) != &barcode[..])
            .map(|barcode| stem(barcode).to_vec());
        let (name, stems) = (path.display().to_string(), stems.collect());
        if barcodes.is_empty() {
            return Err(Error::data("it lists no barcode").in_file(name));
        }
        Ok(Self { name, barcodes, stems })
    }

    /// A suffix that only one side has is ignored.
    fn contains(&self, barcode: &[u8]) -> bool {
        self.barcodes.contains(barcode)
            || self.barcodes.contains(stem(barcode))
            || self.stems.contains(barcode)
    }
}

/// Numbers the groups as they come.
pub(super) struct GroupNumbers<'a> {
    numbers: HashMap<Vec<u8>, u32>,
    /// Reads without a name are a group.
    allows_nameless: bool,
    list: Option<ListedCells<'a>>,
    first_unlisted: Option<Vec<u8>>,
}

impl<'a> GroupNumbers<'a> {
    pub(super) fn new(tags: &LabelTags, list: Option<ListedCells<'a>>) -> Self {
        let numbers = HashMap::from_iter(tags.group.is_none().then(|| (Vec::new(), 0)));
        Self {
            numbers,
            allows_nameless: tags.group.is_none() || tags.keeps_untagged,
            list,
            first_unlisted: None,
        }
    }

    #[inline]
    pub(super) fn of(&mut self, name: &[u8]) -> std::result::Result<u32, FragmentFate> {
        if let Some(&number) = self.numbers.get(name) {
            return Ok(number);
        }
        if !self.allows_nameless && is_no_value(name) {
            return Err(FragmentFate::Untagged);
        }
        if self.list.is_some_and(|list| !list.contains(name)) {
            self.first_unlisted.get_or_insert_with(|| name.to_vec());
            return Err(FragmentFate::UnlistedBarcode);
        }
        let next = self.numbers.len() as u32;
        self.numbers.insert(name.to_vec(), next);
        Ok(next)
    }

    /// The names, by number.
    pub(super) fn into_names(self) -> Result<Vec<Vec<u8>>> {
        if let (true, Some(ListedCells { list, .. }), Some(unlisted)) =
            (self.numbers.is_empty(), self.list, self.first_unlisted)
        {
            let listed = quoted(list.barcodes.iter().min().map_or(&[][..], Vec::as_slice));
            return Err(Error::data(format!("no read has a barcode of {}", list.name)).with_hint(format!(
                "the reads have {}, the list {listed}; is it this sample's?",
                quoted(unlisted)
            )));
        }
        Ok(self
            .numbers
            .into_iter()
            .shared_sorted_by_key(|&(_, number)| number)
            .map(|(name, _)| name)
            .collect())
    }
}

/// STARsolo writes a dash for a barcode or UMI that it could not read.
pub(super) fn is_no_value(text: &[u8]) -> bool {
    matches!(text, b"" | b"-")
}
