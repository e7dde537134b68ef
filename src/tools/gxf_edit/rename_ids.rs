//! `--rename-ids`: identifiers replaced by a table, wherever they stand.

use std::path::Path;
use std::sync::atomic::{AtomicU8, Ordering};

use bstr::ByteSlice;
use foldhash::HashMap;
use itertools::Itertools;

use crate::io::list::{MOST_TITLE_LINES, bare, for_each_line, is_blank_or_comment, warn_of_title};
use crate::io::number::whole;
use crate::io::report;
use crate::region::names::names_on;
use crate::words::{counted, quoted, some_of};
use crate::{Error, Format, RecordBuf, Result};

const KEYS: [&str; 6] = ["ID", "Parent", "Derives_from", "gene_id", "geneID", "transcript_id"];

/// The ways in which an identifier is used, as bits.
mod role {
    /// As GFF3's `ID`.
    pub(super) const ID: u8 = 1;
    /// As GTF's `gene_id`.
    pub(super) const GENE_ID: u8 = 2;
    /// As GTF's `transcript_id`.
    pub(super) const TRANSCRIPT_ID: u8 = 4;
    /// In any attribute.
    pub(super) const ANY: u8 = 8;
}

#[derive(Default)]
struct Renaming {
    old: Vec<u8>,
    new: Vec<u8>,
    /// Its line in the table.
    line: u64,
    /// Whether it undoes a renumbering, so that features which shared an identifier before may do so again.
    is_undoing: bool,
    /// The roles in which the old identifier has been replaced.
    used_in: AtomicU8,
    /// The roles in which the input has the new identifier already, for something that keeps it.
    taken_in: AtomicU8,
}

pub(super) struct IdRenamer {
    file: String,
    renamings: Vec<Renaming>,
    by_old: HashMap<Vec<u8>, usize>,
    by_new: HashMap<Vec<u8>, usize>,
    /// The renaming of each old `transcript_id` that is its gene's `gene_id` too.
    by_old_transcript: HashMap<Vec<u8>, usize>,
    /// The rows for a `gene_id` or `transcript_id` of GFF3 that is to differ from the `ID` again.
    by_old_stated: HashMap<Vec<u8>, usize>,
}

/// Where a header has `old_id` and `new_id`, among how many.
#[derive(Clone, Copy)]
struct IdColumns {
    old: usize,
    new: usize,
    count: usize,
    /// Whether `new_id` is on the left, as in a map whose columns have been swapped.
    is_swapped: bool,
}

fn cells_of(line: &[u8]) -> Vec<&[u8]> {
    if line.contains(&b'\t') { line.split_str("\t").map(bare).collect() } else { names_on(line) }
}

/// Whether an `ID` is `name` after a prefix such as `gene:` or `rna-`.
fn is_prefixed(id: &[u8], name: &[u8]) -> bool {
    matches!(id.strip_suffix(name), Some([.., b':' | b'-']))
}

impl IdRenamer {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let (renamings, by_old, by_new, by_old_transcript, by_old_stated) = Default::default();
        let mut renamer = Self {
            file: path.display().to_string(),
            renamings,
            by_old,
            by_new,
            by_old_transcript,
            by_old_stated,
        };
        let (mut lines, mut header) = (Vec::new(), None);
        for_each_line(path, |number, line| {
            let cells = cells_of(line);
            let place = |name: &[u8]| cells.iter().position(|cell| cell.eq_ignore_ascii_case(name));
            if let Some((old, new)) = place(b"old_id").zip(place(b"new_id")) {
                // The first is the old one even so: swapping a map's columns is how it is undone.
                let (old, new, is_swapped) = (old.min(new), old.max(new), new < old);
                if header.replace(IdColumns { old, new, count: cells.len(), is_swapped }).is_none()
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
            let added = renamer.add_row(&cells_of(line), *number, header);
            added.map_err(|error| error.in_file(&renamer.file).at_line(*number))?;
        }
        if lines.is_empty() {
            report::warn(format!("{} lists no ID", renamer.file));
        }
        Ok(renamer)
    }

    fn add_row(&mut self, cells: &[&[u8]], line: u64, header: Option<IdColumns>) -> Result<()> {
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
            [Some(old), Some(new)] => {
                self.add(old, new, line, header.is_some_and(|header| header.is_swapped))
            }
            _ => Err(Error::data("a line needs an old and a new ID, with a tab between them")),
        }
    }

    fn add(&mut self, old: &[u8], new: &[u8], line: u64, is_undoing: bool) -> Result<()> {
        let next = self.renamings.len();
        let is_there = |at: Option<&usize>| at.is_some_and(|&at| self.renamings[at].new == new);
        match self.by_old.get(old).map(|&at| &self.renamings[at].new[..]) {
            _ if is_there(self.by_old.get(old)) || is_there(self.by_old_stated.get(old)) => return Ok(()),
            None => self.by_old.extend([(old.to_vec(), next)]),
            // --id-map has it so for GTF whose genes and transcripts share their identifiers.
            Some(gene) if new.strip_prefix(gene) == Some(b".t1") => {
                self.by_old_transcript.extend([(old.to_vec(), next)])
            }
            // After a row for a feature's `ID`, --id-map has one for its `gene_id` or `transcript_id`.
            Some(id) if (is_undoing || is_prefixed(id, new)) && !self.by_old_stated.contains_key(old) => {
                self.by_old_stated.insert(old.to_vec(), next);
            }
            Some(earlier) => {
                return Err(Error::data(format!(
                    "{} has the new ID {} already",
                    quoted(old),
                    quoted(earlier)
                )));
            }
        }
        self.by_new.entry(new.to_vec()).or_insert(next);
        self.renamings.push(Renaming {
            old: old.to_vec(),
            new: new.to_vec(),
            line,
            is_undoing,
            ..Renaming::default()
        });
        Ok(())
    }

    /// `roles` are those in which the identifier names its line's feature, and `former` what --renumber has noted
    /// that the feature was called.
    fn new_id(
        &self,
        key: &str,
        old: &[u8],
        roles: u8,
        former: &dyn Fn() -> Option<Vec<u8>>,
    ) -> Option<&[u8]> {
        let of_transcript = self.by_old_transcript.get(old).filter(|_| key == "transcript_id");
        let stated =
            || self.by_old_stated.get(old).filter(|_| matches!(key, "gene_id" | "geneID" | "transcript_id"));
        let Some(&at) = of_transcript.or_else(stated).or_else(|| self.by_old.get(old)) else {
            if let Some(&at) = self.by_new.get(old) {
                self.renamings[at].taken_in.fetch_or(roles, Ordering::Relaxed);
            }
            return None;
        };
        let Renaming { new, used_in, .. } = &self.renamings[at];
        // Features that shared an identifier before they were renumbered may do so again.
        let is_new_role = used_in.load(Ordering::Relaxed) & (roles | role::ANY) != roles | role::ANY;
        if is_new_role {
            used_in.fetch_or(
                if former().as_ref() == Some(new) { role::ANY } else { roles | role::ANY },
                Ordering::Relaxed,
            );
        }
        Some(new)
    }

    pub(super) fn apply(&self, line: &mut RecordBuf) {
        let is_gff3 = line.as_record().format() == Format::Gff3;
        for key in KEYS {
            let (roles, former_key) = match (key, is_gff3) {
                ("ID", true) => (role::ID, "old_id"),
                ("gene_id", false) => (role::GENE_ID, "old_gene_id"),
                ("transcript_id", false) => (role::TRANSCRIPT_ID, "old_transcript_id"),
                _ => (0, "old_id"),
            };
            let former = || line.as_record().attribute(former_key).map(|id| id.into_owned());
            let old = line.as_record().attribute_values(key).map(|id| id.into_owned()).collect_vec();
            let new = old.iter().map(|id| self.new_id(key, id, roles, &former).unwrap_or(id)).collect_vec();
            if new != old {
                line.set_attribute(key, new);
            }
        }
    }

    /// Fails if two features have got one identifier.
    fn refuse_clashes(&self) -> Result<()> {
        let mut holders = HashMap::<(&[u8], u8), &[u8]>::default();
        for Renaming { old, new, line, used_in, is_undoing, .. } in &self.renamings {
            let taken_in = self.renamings[self.by_new[new]].taken_in.load(Ordering::Relaxed);
            let used_in = used_in.load(Ordering::Relaxed);
            for role in
                [role::ID, role::GENE_ID, role::TRANSCRIPT_ID].into_iter().filter(|role| used_in & role != 0)
            {
                let error = match holders.insert((new, role), old).filter(|_| !is_undoing) {
                    Some(other) => Error::data(format!(
                        "{} is the new ID of {} already, and the two would become one",
                        quoted(new),
                        quoted(other)
                    ))
                    .at_line(*line),
                    None if taken_in & role != 0 => Error::data(format!(
                        "{} cannot become {}: another feature has that ID",
                        quoted(old),
                        quoted(new)
                    )),
                    None => continue,
                };
                return Err(error.in_file(&self.file));
            }
        }
        Ok(())
    }

    pub(super) fn report(&self) -> Result<()> {
        self.refuse_clashes()?;
        let (used, unused): (Vec<_>, Vec<_>) =
            self.renamings.iter().partition(|renaming| renaming.used_in.load(Ordering::Relaxed) != 0);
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
