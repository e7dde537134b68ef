//! GTF or GFF3, and how to tell which a line is.

use std::path::Path;

use super::attributes::find_any;
use crate::io::report;

/// The syntax of the ninth column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// `key "value";`: GTF, and GFF2 from which it comes.
    #[default]
    Gtf,
    /// GFF3, whose attributes are `key=value`.
    Gff3,
}

impl Format {
    /// Warns if an annotation in this format goes to a file whose name says the other. `cure` names the option.
    pub(crate) fn warn_of_other_ending(self, output: Option<&Path>, cure: &str) {
        let Some(output) = output else { return };
        let (name, (written, other)) = (
            output.to_string_lossy().to_lowercase(),
            if self == Self::Gtf { ("GTF", ".gff3") } else { ("GFF3", ".gtf") },
        );
        if name.trim_end_matches(".gz").trim_end_matches(".bgz").ends_with(other) {
            report::warn(format!("{} holds {written}, despite its name; {cure}", output.display()));
        }
    }

    /// The format that a ninth column plainly has, going by its first key.
    #[inline]
    pub(crate) fn of_column(column: &[u8]) -> Option<Self> {
        if column.starts_with(b"gene_id \"") || column.starts_with(b"ID=") {
            return Some(if column[0] == b'I' { Self::Gff3 } else { Self::Gtf });
        }
        Self::of_first_key(column)
    }

    #[inline(never)]
    fn of_first_key(column: &[u8]) -> Option<Self> {
        let at = find_any(column, [b'=', b' ', b'"'])?;
        match column[at] {
            b'=' => Some(Self::Gff3),
            b' ' if column.get(at + 1) == Some(&b'"') => Some(Self::Gtf),
            _ => None,
        }
    }
}

/// How to tell the format of a file's records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Dialect {
    pub(crate) format: Format,
    /// The user named the format. Otherwise a line that plainly has the other one, as after
    /// `cat a.gtf b.gff3`, is read as what it is.
    pub(crate) forced: bool,
}
