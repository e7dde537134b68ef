//! Places on a genome: intervals and their index, sequence names and their order, and tabix.
//!
//! - `interval`, `location`: a stretch of bases; one with its sequence and strand.
//! - `blocks`, `index`: sorted intervals that do not overlap; an index of any intervals.
//! - `names`, `natural`: pairing the sequence names of two inputs; their order.
//! - `typed`, `pairs`, `set`: regions and junctions as users type them, or list them; the regions that a job
//!   asks for.
//! - `bed`: the columns and bases of a line of BED.
//! - `tabix`, `indexer`: reading through a `.tbi` or `.csi` index, and writing one.

pub(crate) mod bed;
pub(crate) mod blocks;
pub(crate) mod index;
pub(crate) mod indexer;
pub(crate) mod interval;
pub(crate) mod location;
pub(crate) mod names;
pub(crate) mod natural;
pub(crate) mod pairs;
pub(crate) mod set;
pub(crate) mod tabix;
pub(crate) mod typed;
