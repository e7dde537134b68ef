//! The parser: one line of an annotation, its columns and attributes, and the ways files write them.
//!
//! - `feature`, `format`: a feature line, borrowed or owned; GTF or GFF3.
//! - `attributes`, `escape`, `keys`: reading the ninth column, its escapes, and the keys in use.
//! - `gene_finders`: the types of lines in GFF1.
//! - `recent`: the attributes of one line after another, without parsing what they share.
//! - `attribute_writer`, `change`, `json`: writing a ninth column; editing a record in place; a record as
//!   JSON.
//! - `columns`, `lines`, `repair`, `salvage`: a block's tabs and line ends; what each line is; damaged lines.
//! - `sniff`, `genepred_line`, `directive`, `fasta_section`: the top of a file, its directives, and its
//!   sequences.
//! - `options`, `scan`, `restrict`: the tools' reading flags; a parallel pass; one within regions.
//! - `reader`, `writer`: the library's streaming interface.

pub(crate) mod attribute_writer;
pub(crate) mod attributes;
mod change;
mod columns;
pub(crate) mod directive;
pub(crate) mod escape;
pub(crate) mod fasta_section;
mod feature;
mod format;
pub(crate) mod gene_finders;
pub(crate) mod genepred_line;
pub(crate) mod json;
pub(crate) mod keys;
pub(crate) mod lines;
pub(crate) mod options;
pub(crate) mod reader;
pub(crate) mod recent;
pub(crate) mod repair;
pub(crate) mod restrict;
mod salvage;
pub(crate) mod scan;
pub(crate) mod sniff;
pub(crate) mod writer;

pub(crate) use self::feature::Column;
use self::feature::Tabs;
pub use self::feature::{Record, RecordBuf};
pub(crate) use self::format::Dialect;
pub use self::format::Format;
