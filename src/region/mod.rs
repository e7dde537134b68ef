//! x

pub(crate) mod blocks;
pub(crate) mod index;
pub(crate) mod indexer;
pub(crate) mod interval;
pub(crate) mod location;
pub(crate) mod names;
pub(crate) mod natural;
pub(crate) mod set;
pub(crate) mod tabix;
pub(crate) mod typed;
