//! The formats that a tool writes, and the refusal of a file name that promises another.

use std::path::Path;

use itertools::Itertools;

use super::Args;
use crate::io::output::names_bgzf;
use crate::words::quoted;
use crate::{Error, Result};

/// A format of output, and the endings of file names that suit it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileFormat {
    name: &'static str,
    /// The endings that name it.
    endings: &'static [&'static str],
    /// The endings of other formats whose readers can take it.
    passes_for: &'static [&'static str],
}

/// The formats that tools write. A new one's endings also go into `KNOWN_ENDINGS`.
#[allow(missing_docs)]
impl FileFormat {
    pub const GTF: Self = Self::new("GTF", &["gtf", "gff", "gff2"], &["tsv", "tab"]);
    pub const GFF3: Self = Self::new("GFF3", &["gff3", "gff"], &["tsv", "tab"]);
    /// Whichever of the two the input is.
    pub const GTF_OR_GFF3: Self = Self::new("GTF or GFF3", &["gtf", "gff", "gff2", "gff3"], &["tsv", "tab"]);
    pub const BED: Self = Self::new("BED", &["bed", "bed6", "bed12"], &["tsv", "tab"]);
    pub const GENEPRED: Self =
        Self::new("genePred or refFlat", &["genepred", "gp", "refflat"], &["tsv", "tab"]);
    pub const SAF: Self = Self::new("SAF", &["saf"], &["tsv", "tab"]);
    pub const FASTA: Self = Self::new("FASTA", &["fa", "fasta", "fna", "faa", "ffn", "fas"], &[]);
    pub const SAM: Self = Self::new("SAM", &["sam"], &["tsv", "tab"]);
    pub const BAM: Self = Self::new("BAM", &["bam"], &[]);
    /// Many programs call their TSV `.xls`, so that a spreadsheet opens it.
    pub const TSV: Self = Self::new("TSV", &["tsv", "tab"], &["xls"]);
    /// TSV whose columns the user chooses, and may choose to be BED's.
    pub const CHOSEN_COLUMNS: Self =
        Self::new("TSV", &["tsv", "tab"], &["xls", "bed", "bed6", "bed12", "bedgraph"]);
    pub const CSV: Self = Self::new("CSV", &["csv"], &[]);
    pub const JSON: Self = Self::new("JSON", &["json", "jsonl", "ndjson"], &[]);
    pub const HTML: Self = Self::new("HTML", &["html", "htm"], &[]);
    pub const SVG: Self = Self::new("SVG", &["svg"], &["html", "htm"]);
    pub const PDF: Self = Self::new("PDF", &["pdf"], &[]);
    pub const PNG: Self = Self::new("PNG", &["png"], &[]);
    pub const TEXT: Self = Self::new("plain text", &[], &[]);
    pub const NUMBER: Self = Self::new("a number", &[], &["tsv", "tab", "csv", "json"]);
    pub const COHORT_INDEX: Self = Self::new("an index folder", &["sidx"], &[]);

    const fn new(
        name: &'static str,
        endings: &'static [&'static str],
        passes_for: &'static [&'static str],
    ) -> Self {
        Self { name, endings, passes_for }
    }

    fn is_named_by(self, ending: &str) -> bool {
        self.endings.contains(&ending)
    }
}

/// The endings that promise a format. Any other, such as `.txt` or `.out`, suits every output.
const KNOWN_ENDINGS: &str = "gtf gff gff2 gff3 bed bed6 bed12 bedgraph bb bigbed bw bigwig wig gb gbk embl \
    fa fasta fna faa ffn fas fq fastq 2bit sam bam cram vcf bcf sidx \
    tsv tab csv json jsonl ndjson xls xlsx ods mtx h5 h5ad hdf5 loom parquet feather rds \
    html htm svg svgz pdf png jpg jpeg gif tif tiff webp eps docx pptx \
    bz2 xz zst lz4 zip 7z tar tgz";

/// The ending of a name in lower case, not counting the `.gz` that any output may have.
fn known_ending(path: &Path) -> Option<&'static str> {
    let plain = if names_bgzf(path) { Path::new(path.file_stem()?) } else { path };
    let ending = plain.extension()?;
    KNOWN_ENDINGS.split(' ').find(|known| ending.eq_ignore_ascii_case(known))
}

/// A format that a tool writes, where to, and when. Of the rules for one output, the first whose
/// option is given holds; then one that the file's name chooses; then the one with no condition.
#[derive(Clone, Copy, Debug)]
pub struct Writes {
    format: FileFormat,
    /// The option that names the file.
    to: &'static str,
    /// The option that asks for this format, and the value that it must have, if any.
    option: Option<&'static str>,
    value: Option<&'static str>,
    is_chosen_by_name: bool,
}

impl Writes {
    /// TSV, or JSON Lines with `--json`.
    pub const TABLE: &[Self] = &[Self::new(FileFormat::JSON).with("json"), Self::new(FileFormat::TSV)];

    /// Declares that `-o` is written in this format.
    pub const fn new(format: FileFormat) -> Self {
        Self { format, to: "output", option: None, value: None, is_chosen_by_name: false }
    }

    /// The file is named by this option, not by `-o`.
    pub const fn to(self, long: &'static str) -> Self {
        Self { to: long, ..self }
    }

    /// Makes the format apply only if the option `long` is given.
    pub const fn with(self, long: &'static str) -> Self {
        Self { option: Some(long), ..self }
    }

    /// Makes the format apply only if the option `long` has this value.
    pub const fn when(self, long: &'static str, value: &'static str) -> Self {
        Self { value: Some(value), ..self.with(long) }
    }

    /// Makes the format apply also if the file's name has its ending.
    pub const fn or_by_name(self) -> Self {
        Self { is_chosen_by_name: true, ..self }
    }

    fn is_asked_for(&self, args: &Args) -> bool {
        let given = self.option.and_then(|long| args.text(long));
        given.is_some_and(|given| self.value.is_none_or(|value| given == value.as_bytes()))
    }

    /// What a user types to ask for it.
    fn words(&self) -> Option<String> {
        let long = self.option?;
        Some(self.value.map_or_else(|| format!("--{long}"), |value| format!("--{long} {value}")))
    }
}

impl Args {
    fn rules_for(&self, to: &str) -> impl Iterator<Item = &'static Writes> {
        self.tool.writes.iter().filter(move |rule| rule.to == to)
    }

    /// The format of the output that the option `to` names, or would name.
    pub(crate) fn format_of(&self, to: &str) -> Option<FileFormat> {
        let ending = self.path(to).and_then(|path| known_ending(&path));
        let is_named = |rule: &&Writes| {
            rule.is_chosen_by_name && ending.is_some_and(|ending| rule.format.is_named_by(ending))
        };
        let asked = self.rules_for(to).find(|rule| rule.is_asked_for(self));
        let rule = asked
            .or_else(|| self.rules_for(to).find(is_named))
            .or_else(|| self.rules_for(to).find(|rule| rule.option.is_none()));
        rule.map(|rule| rule.format)
    }

    /// Refuses an output whose name promises another format than it would have.
    pub(super) fn check_endings(&self) -> Result<()> {
        for &Writes { to, .. } in self.tool.writes {
            if let Some(path) = self.path(to)
                && let Some(ending) = known_ending(&path)
                && let Some(format) = self.format_of(to)
                && !format.is_named_by(ending)
                && !format.passes_for.contains(&ending)
            {
                let name = quoted(path.as_os_str().as_encoded_bytes());
                let error = Error::usage(format!("{name} ends in .{ending}, but would be {}", format.name));
                let by_name =
                    self.rules_for(to).filter(|rule| rule.is_chosen_by_name && rule.option.is_none());
                let formats = [format].into_iter().chain(by_name.map(|rule| rule.format));
                let endings = formats.map(|format| format.endings.first().copied().unwrap_or("txt"));
                let rename = format!("end the name in .{}", endings.unique().join(" or ."));
                let fitting = self.rules_for(to).find(|rule| rule.format.is_named_by(ending));
                return Err(error.with_hint(match fitting.and_then(Writes::words) {
                    Some(words) => format!("{rename}, or use {words}"),
                    None => rename,
                }));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ending_is_the_last_before_gz_in_any_case() {
        for (name, expected) in [
            ("a.gtf", Some("gtf")),
            ("a.GFF3.GZ", Some("gff3")),
            ("a.bam.tsv.bgz", Some("tsv")),
            ("a.tsv.xz", Some("xz")),
            ("a.gtf.txt", None),
            ("a.gz", None),
            ("a.bam/out", None),
            ("bam", None),
            ("a.", None),
        ] {
            assert_eq!(known_ending(Path::new(name)), expected, "{name}");
        }
    }
}
