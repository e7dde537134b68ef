//! x

pub(crate) mod bed;
pub(crate) mod converter;
pub(crate) mod from_bed;
mod gff3;
mod gff3_links;
mod gtf;
pub(crate) mod key_case;
pub(crate) mod line;
mod stop_codon;
mod tree_json;
