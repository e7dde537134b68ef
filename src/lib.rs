#![doc = include_str!("../docs/library.md")]
// Shared modules have a few helpers that only the tools for alignments call.
#![cfg_attr(not(feature = "bam"), allow(dead_code))]

mod alignment;
mod cli;
mod cohort;
mod disjoint_sets;
mod error;
mod expr;
mod io;
mod isoform;
mod model;
mod record;
mod region;
mod sequence;
mod sorting;
mod tools;
mod words;

pub use alignment::read::SplicedRead;
#[cfg(feature = "bam")]
pub use alignment::reader::{AlignedRead, AlignmentReader};
pub use alignment::{AlignmentOptions, LibraryStrand};
pub use error::{Error, ErrorKind, Result};
pub use expr::compiled::Expr;
pub use io::report::Warning;
pub use isoform::compare::codes::{ClassCode, Comparison};
pub use isoform::count::counter::ReadCounter;
pub use isoform::fit::{MatchClass, MatchOptions};
pub use isoform::index::{AnnotationBuilder, MatchHit, SpliceIndex};
pub use model::check::codes::Severity;
pub use model::check::job::{Finding, ValidateOptions, ValidationReport, validate};
pub use model::form::job::{ConvertOptions, convert};
pub use model::form::target::{OutputFormat, Program};
pub use model::gene::reader::{Gene, GeneReader};
pub use model::gene::transcript::Transcript;
pub use model::repair::report::{RepairNote, RepairReport, repair};
pub use model::sort::job::{SortBy, SortOptions, sort};
use record::Column;
pub use record::attributes::{Attribute, Attributes, Values};
pub use record::options::ReadOptions;
pub use record::reader::Reader;
pub use record::writer::Writer;
pub use record::{Format, Record, RecordBuf};
pub use region::interval::{Interval, Strand};
pub use region::location::Location;
pub use sequence::bases::reverse_complement;
pub use sequence::code::GeneticCode;
pub use sequence::fasta::{FastaReader, Sequence};
pub use sequence::packed::Genome;
pub use sequence::writer::FastaWriter;

/// What the binaries need. Nothing here is promised to last.
#[doc(hidden)]
pub mod internal {
    pub mod cli {
        pub use crate::cli::*;
    }
    pub mod tools {
        pub use crate::tools::*;
    }
}
