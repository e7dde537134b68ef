#![doc = include_str!("../docs/library.md")]
// Shared modules have a few helpers that only the tools for alignments call.
#![cfg_attr(not(feature = "bam"), allow(dead_code))]

mod cli;
mod cohort;
mod convert;
mod edit;
mod error;
mod expr;
mod fetch;
mod filter;
mod interval;
mod io;
mod model;
mod reads;
mod record;
mod region;
mod sequence;
mod sort;
mod splice;
mod stats;
mod validate;
mod words;

pub use error::{Error, ErrorKind, Result};
pub use expr::Expr;
pub use interval::location::Location;
pub use interval::{Interval, Strand};
pub use model::read::SplicedRead;
pub use model::transcript::{Gene, Transcript};
use record::Column;
pub use record::attributes::{Attribute, Attributes, Values};
pub use record::reader::Reader;
pub use record::writer::Writer;
pub use record::{Format, Record, RecordBuf};
pub use sequence::bases::reverse_complement;
pub use sequence::code::GeneticCode;
pub use sequence::fasta::{FastaReader, Sequence};
pub use sequence::packed::Genome;
pub use splice::fit::{MatchClass, MatchOptions};
pub use splice::index::{AnnotationBuilder, MatchHit, SpliceIndex};

/// What the binaries need. Nothing here is promised to last.
#[doc(hidden)]
pub mod internal {
    pub mod cli {
        pub use crate::cli::*;
    }
    pub use crate::cohort::Destination;
    pub use crate::cohort::build::Build;
    pub use crate::cohort::dtu::{CountSource, Dtu, Test};
    pub use crate::cohort::export::{Export, Whose};
    pub use crate::cohort::fusion::{Fusion, FusionQuestion};
    pub use crate::cohort::inspect::{Inspect, Report};
    pub use crate::cohort::query::{Query, Question};
    pub use crate::cohort::view::{Heat, Subject, View};
    pub use crate::convert::{Consumer, Convert, Target};
    pub use crate::edit::{Additions, Edit};
    pub use crate::fetch::{Fetch, Flanks, Framing};
    pub use crate::filter::{Filter, Keep, Longest, Relatives, Shape};
    pub use crate::io::table::Style;
    pub use crate::reads::{AlignmentOptions, Library};
    pub use crate::record::scan::ReadOptions;
    pub use crate::sort::{By, Sort};
    pub use crate::splice::classify::Classify;
    #[cfg(feature = "bam")]
    pub use crate::splice::collapse::Collapse;
    #[cfg(feature = "bam")]
    pub use crate::splice::matching::{Level, Match, Product};
    pub use crate::stats::Stats;
    pub use crate::validate::{Code, Validate};
}
