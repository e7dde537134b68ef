//! Read, filter and write genome annotations (GTF, GFF2 and GFF3) at the speed of the disk.
//!
//! ```
//! use gxf::{Expr, Reader};
//!
//! let gtf = "chr1\tlab\texon\t101\t200\t.\t+\t.\tgene_id \"g1\"; tag \"basic\"; tag \"pick\";\n";
//! let wanted = Expr::new("field feature == exon and attr tag == pick")?;
//! let mut reader = Reader::new(gtf.as_bytes())?;
//! let record = reader.read_record()?.expect("one record");
//! assert!(wanted.matches(&record)?);
//! assert_eq!(record.attribute("gene_id").as_deref(), Some(&b"g1"[..]));
//! // The library counts from 0, half-open.
//! assert_eq!((record.interval()?.start, record.interval()?.end), (100, 200));
//! # Ok::<(), gxf::Error>(())
//! ```

mod cli;
mod convert;
mod error;
mod expr;
mod filter;
mod interval;
mod io;
mod model;
mod reads;
mod record;
mod region;
mod sort;
mod splice;
mod validate;
mod words;

pub use error::{Error, ErrorKind, Result};
pub use expr::Expr;
pub use interval::{Interval, Strand};
pub use model::read::SplicedRead;
pub use model::transcript::{Gene, Transcript};
use record::Column;
pub use record::attributes::{Attribute, Attributes, Values};
pub use record::reader::Reader;
pub use record::{Format, Record, RecordBuf};
pub use splice::fit::{MatchClass, MatchOptions};
pub use splice::index::{AnnotationBuilder, MatchHit, SpliceIndex};

/// What the binaries need. Nothing here is promised to last.
#[doc(hidden)]
pub mod internal {
    pub mod cli {
        pub use crate::cli::*;
    }
    pub use crate::convert::{Consumer, Convert, Target};
    pub use crate::filter::{Filter, Keep, Longest, Relatives, Shape};
    pub use crate::io::table::Style;
    pub use crate::reads::{AlignmentOptions, Library};
    pub use crate::record::scan::ReadOptions;
    pub use crate::sort::{By, Sort};
    #[cfg(feature = "bam")]
    pub use crate::splice::matching::{Level, Match, Product};
    pub use crate::validate::{Code, Validate};
}
