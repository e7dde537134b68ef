//! The flags that several tools share, turned into the typed options that the layers below take.

use std::num::NonZero;
use std::path::PathBuf;

use super::Args;
use crate::alignment::{AlignmentOptions, LibraryStrand};
use crate::cohort::source::CohortSource;
use crate::io::table::TableStyle;
use crate::io::table_output::TableOptions;
use crate::isoform::count::labels::TagKey;
use crate::model::gene::genome_option::GenomeOptions;
use crate::record::options::{AnnotationIo, DEFAULT_MEMORY, ReadOptions};
use crate::region::set::RegionOptions;
use crate::sequence::coding::CodeChoice;
use crate::{Format, Result};

/// The most cores that are used without `-@`, since the machine may be shared.
const MOST_DEFAULT_THREADS: usize = 4;
/// Each thread has buffers of its own, so a mistyped `-@` must not start millions.
const MOST_THREADS: usize = 256;

impl Args {
    /// The number of threads, from `-@`.
    pub fn threads(&self) -> Result<usize> {
        let asked = self
            .parsed("threads", "a number from 1 up", |text| text.parse().ok().map(NonZero::<usize>::get))?;
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        Ok(asked.unwrap_or_else(|| cores().min(MOST_DEFAULT_THREADS)).min(MOST_THREADS))
    }

    /// The memory limit in bytes, from `-m`.
    fn memory(&self) -> Result<usize> {
        let size = |text: &str| {
            let text = text.trim_end_matches(['B', 'b']).trim_end_matches('i').to_ascii_uppercase();
            let power = text.chars().last().and_then(|unit| "KMGT".find(unit)).map_or(0, |at| at as i32 + 1);
            let bytes =
                text[..text.len() - usize::from(power > 0)].parse::<f64>().ok()? * 1024_f64.powi(power);
            (bytes >= 1.0).then_some(bytes as usize)
        };
        Ok(self.parsed("memory", "a size such as 500M or 2G", size)?.unwrap_or(DEFAULT_MEMORY))
    }

    /// The folder for temporary files, from `-T`.
    pub fn temp_dir(&self) -> PathBuf {
        self.path("temp-dir").unwrap_or_else(std::env::temp_dir)
    }

    /// The inputs and the output of a tool for annotations, from `flags::READING`, `-o` and the operands.
    pub(crate) fn annotation_io(&mut self) -> Result<AnnotationIo> {
        Ok(AnnotationIo { read: self.read_options()?, output: self.path("output"), files: self.files()? })
    }

    /// The format that `--gtf-input` or `--gff3-input` names.
    fn input_format(&self) -> Result<Option<Format>> {
        self.at_most_one(&["gtf-input", "gff3-input"])?;
        Ok(self.has("gtf-input").then_some(Format::Gtf).or(self.has("gff3-input").then_some(Format::Gff3)))
    }

    /// The format that `--to` names, for a tool that writes only GTF and GFF3.
    pub(crate) fn output_format(&self) -> Option<Format> {
        self.choice("to", &[("gff3", Format::Gff3), ("gtf", Format::Gtf)])
    }

    /// How annotations are read, for a tool that has `--skip-invalid`.
    pub(crate) fn read_options(&self) -> Result<ReadOptions> {
        Ok(ReadOptions { skip_invalid: self.has("skip-invalid"), ..self.strict_read_options()? })
    }

    /// How annotations are read, from `--gtf-input`, `--gff3-input`, `-@` and any `flags::SPILLING`.
    pub(crate) fn strict_read_options(&self) -> Result<ReadOptions> {
        let mut options =
            ReadOptions { format: self.input_format()?, ..ReadOptions::with_threads(self.threads()?) };
        if self.takes("memory") {
            options.memory = self.memory()?;
            // It fails only if it is set already, and then to the same folder.
            let _ = tempfile::env::override_temp_dir(&self.temp_dir());
        }
        Ok(options)
    }

    /// Where and how a table is written, from `-o`, `--json`, `-H` and `-@`.
    pub(crate) fn table_options(&self) -> Result<TableOptions> {
        Ok(TableOptions {
            style: self.table_style(),
            header: !self.has("no-header"),
            output: self.path("output"),
            threads: self.threads()?,
        })
    }

    /// A table is TSV, unless `--json` is given.
    pub(crate) fn table_style(&self) -> TableStyle {
        if self.has("json") { TableStyle::Json } else { TableStyle::Tsv }
    }

    /// The regions to keep to, from `-r`, `-R` and `--aliases`.
    pub(crate) fn region_options(&self) -> RegionOptions {
        RegionOptions {
            regions: self.texts("region"),
            files: self.paths("regions-file"),
            aliases: self.path("aliases"),
        }
    }

    /// The genetic codes that `--table` chooses.
    pub(crate) fn genetic_codes(&self) -> Result<CodeChoice> {
        CodeChoice::parse(&self.list("table"))
    }

    /// The genome and how to read it, from `-g`, `--table` and `--aliases`.
    pub(crate) fn genome_options(&self) -> Result<GenomeOptions> {
        let (path, aliases) = (self.path("genome"), self.path("aliases"));
        Ok(GenomeOptions { path, aliases, tables: self.genetic_codes()? })
    }

    /// How alignments are read, for a tool that has `--secondary`.
    pub(crate) fn alignment_options(&self) -> Result<AlignmentOptions> {
        Ok(AlignmentOptions { secondary: self.has("secondary"), ..self.primary_alignment_options()? })
    }

    /// How alignments are read, from `--strand`, `--min-mapq`, `--skip-duplicates`, `--reference` and `-@`.
    pub(crate) fn primary_alignment_options(&self) -> Result<AlignmentOptions> {
        let libraries = [
            ("auto", Some(LibraryStrand::Auto)),
            ("forward", Some(LibraryStrand::Forward)),
            ("reverse", Some(LibraryStrand::Reverse)),
            ("none", Some(LibraryStrand::None)),
            ("infer", None),
        ];
        let library = self.choice("strand", &libraries).unwrap_or(Some(LibraryStrand::Auto));
        Ok(AlignmentOptions {
            reference: self.path("reference"),
            min_mapq: self
                .parsed("min-mapq", "a number from 0 to 255", |text| text.parse().ok())?
                .unwrap_or(0),
            skip_duplicates: self.has("skip-duplicates"),
            secondary: false,
            library: library.unwrap_or_default(),
            infers_strand: library.is_none(),
            threads: self.threads()?,
        })
    }

    /// The SAM tag that an option names, such as `CB`.
    pub(crate) fn tag_key(&self, long: &str) -> Result<Option<TagKey>> {
        self.parsed(long, "a tag of two characters", |tag| tag.as_bytes().try_into().ok())
    }

    /// The folder of the cohort index, from `-i`.
    pub(crate) fn index(&self) -> Result<PathBuf> {
        self.required("index", self.path("index"))
    }

    /// The cohort to read: the index that `-i` names, or one built from the sample sheet that `-m` names.
    pub(crate) fn cohort_source(&self) -> Result<CohortSource> {
        self.at_most_one(&["index", "manifest"])?;
        match self.path("manifest") {
            Some(path) => Ok(CohortSource::Manifest { path, threads: self.threads()? }),
            None => self.index().map(CohortSource::Index),
        }
    }

    /// The bases by which two positions may differ and still match, from `--flank`.
    pub(crate) fn flank(&self) -> Result<u64> {
        Ok(self.count("flank")?.unwrap_or(10))
    }

    /// The fewest reads with which a sample counts as positive, from `--min-reads`.
    pub(crate) fn min_reads(&self) -> Result<f64> {
        Ok(self.number("min-reads")?.unwrap_or(1.0))
    }
}
