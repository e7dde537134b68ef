//! x

pub(crate) mod build;
pub(crate) mod genes;
pub(crate) mod header;
pub(crate) mod manifest;
pub(crate) mod rows;
pub(crate) mod store;
pub(crate) mod support;
