//! `--rename-ids`: identifiers replaced by a table, wherever they stand.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use bstr::ByteSlice;
use foldhash::HashMap;
use itertools::Itertools;

use crate::io::list::{MOST_TITLE_LINES, bare, for_each_line, is_blank_or_comment, warn_of_title};
use crate::io::number::whole;
use crate::io::report;
use crate::region::names::names_on;
use crate::words::{counted, quoted, some_of};
use crate::{Error, RecordBuf, Result};

const KEYS: [&str; 6] = ["ID", "Parent", "Derives_from", "gene_id", "geneID", "transcript_id"];

struct Renaming {
    old: Vec<u8>,
    new: Vec<u8>,
    is_used: AtomicBool,
    /// The input has the new identifier already, for something that keeps it.
    is_taken: AtomicBool,
}

pub(super) struct IdRenamer {
    file: String,
    renamings: Vec<Renaming>,
    by_old: HashMap<Vec<u8>, usize>,
    by_new: HashMap<Vec<u8>, usize>,
    /// The renaming of each old `transcript_id` that is its gene's `gene_id` too.
    by_old_transcript: HashMap<Vec<u8>, usize>,
}

/// Where a header has `old_id` and `new_id`, among how many.
#[derive(Clone, Copy)]
struct IdColumns {
    old: usize,
    new: usize,
    count: usize,
}

fn cells_of(line: &[u8]) -> Vec<&[u8]> {
    if line.contains(&b'\t') { line.split_str("\t").map(bare).collect() } else { names_on(line) }
}

/// Whether an `ID` is `name` after a prefix such as `gene:` or `rna-`.
pub(super) fn is_prefixed(id: &[u8], name: &[u8]) -> bool {
    matches!(id.strip_suffix(name), Some([.., b':' | b'-']))
}

impl IdRenamer {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let (renamings, by_old, by_new, by_old_transcript) = Default::default();
        let mut renamer =
            Self { file: path.display().to_string(), renamings, by_old, by_new, by_old_transcript };
        let (mut lines, mut header) = (Vec::new(), None);
        for_each_line(path, |number, line| {
            let cells = cells_of(line);
            let place = |name: &[u8]| cells.iter().position(|cell| cell.eq_ignore_ascii_case(name));
            if let Some((old, new)) = place(b"old_id").zip(place(b"new_id")) {
                // The first is the old one even so: swapping a map's columns is how it is undone.
                let (old, new) = (old.min(new), old.max(new));
                if header.replace(IdColumns { old, new, count: cells.len() }).is_none()
                    && (1..=MOST_TITLE_LINES).contains(&lines.len())
                {
                    warn_of_title(&renamer.file, 1);
                    lines.clear();
                }
            } else if !is_blank_or_comment(line) {
                lines.push((number, line.to_vec()));
            }
            Ok(())
        })?;
        for (number, line) in &lines {
            let added = renamer.add_row(&cells_of(line), header);
            added.map_err(|error| error.in_file(&renamer.file).at_line(*number))?;
        }
        if lines.is_empty() {
            report::warn(format!("{} lists no ID", renamer.file));
        }
        Ok(renamer)
    }

    fn add_row(&mut self, cells: &[&[u8]], header: Option<IdColumns>) -> Result<()> {
        // R writes row numbers that its header has no name for.
        let is_numbered =
            header.is_some_and(|header| cells.len() == header.count + 1) && whole(cells[0]).is_some();
        let places = header.map_or([0, 1], |header| [header.old, header.new]);
        let id = |at: usize| {
            cells
                .get(at + usize::from(is_numbered))
                .filter(|id| !matches!(**id, b"" | b"." | b"NA" | b"#N/A"))
        };
        match places.map(id) {
            [Some(old), Some(new)] => self.add(old, new),
            _ => Err(Error::data("a line needs an old and a new ID, with a tab between them")),
        }
    }

    fn add(&mut self, old: &[u8], new: &[u8]) -> Result<()> {
        let next = self.renamings.len();
        match (self.by_old.get(old).map(|&at| &self.renamings[at].new), self.by_new.get(new)) {
            (Some(earlier), _) if earlier == new => return Ok(()),
            // --id-map has it so for GTF whose genes and transcripts share their identifiers.
            (Some(gene), None) if new.strip_prefix(&gene[..]) == Some(b".t1") => {
                self.by_old_transcript.insert(old.to_vec(), next);
            }
            (Some(earlier), _) => {
                return Err(Error::data(format!(
                    "{} has the new ID {} already",
                    quoted(old),
                    quoted(earlier)
                )));
            }
            (None, Some(&at))
                if !self.renamings[at].old.starts_with(old)
                    && !old.starts_with(&self.renamings[at].old)
                    && !is_prefixed(&self.renamings[at].old, old) =>
            {
                let other = quoted(&self.renamings[at].old);
                return Err(Error::data(format!(
                    "{} is the new ID of {other} already, and the two would become one",
                    quoted(new)
                )));
            }
            (None, _) => drop(self.by_old.insert(old.to_vec(), next)),
        }
        self.by_new.insert(new.to_vec(), next);
        let [is_used, is_taken] = [false, false].map(AtomicBool::new);
        self.renamings.push(Renaming { old: old.to_vec(), new: new.to_vec(), is_used, is_taken });
        Ok(())
    }

    fn new_id(&self, key: &str, old: &[u8]) -> Option<&[u8]> {
        let of_transcript = self.by_old_transcript.get(old).filter(|_| key == "transcript_id");
        let Some(&at) = of_transcript.or_else(|| self.by_old.get(old)) else {
            self.by_new
                .get(old)
                .iter()
                .for_each(|&&at| self.renamings[at].is_taken.store(true, Ordering::Relaxed));
            return None;
        };
        self.renamings[at].is_used.store(true, Ordering::Relaxed);
        Some(&self.renamings[at].new)
    }

    pub(super) fn apply(&self, line: &mut RecordBuf) {
        for key in KEYS {
            let old = line.as_record().attribute_values(key).map(|id| id.into_owned()).collect_vec();
            let new = old.iter().map(|id| self.new_id(key, id).unwrap_or(id)).collect_vec();
            if new != old {
                line.set_attribute(key, new);
            }
        }
    }

    pub(super) fn report(&self) -> Result<()> {
        let (used, unused): (Vec<_>, Vec<_>) =
            self.renamings.iter().partition(|renaming| renaming.is_used.load(Ordering::Relaxed));
        if let Some(Renaming { old, new, .. }) =
            used.iter().find(|renaming| renaming.is_taken.load(Ordering::Relaxed))
        {
            let message =
                format!("{} cannot become {}: another feature has that ID", quoted(old), quoted(new));
            return Err(Error::data(message).in_file(&self.file));
        }
        let listed = || some_of(unused.iter().map(|renaming| &renaming.old));
        if used.is_empty() && !unused.is_empty() {
            let error =
                Error::data(format!("the input has none of its IDs: {}", listed())).in_file(&self.file);
            return Err(error.with_hint("the old IDs go in the first column, the new ones in the second"));
        }
        if !unused.is_empty() {
            report::warn(format!(
                "{}: {} matched nothing: {}",
                self.file,
                counted(unused.len() as u64, "ID"),
                listed()
            ));
        }
        Ok(())
    }
}
