//! What stands for htslib in a build without the `bam` feature.

use std::fs::File;

use super::record::AlignmentCore;
use super::{AlignmentHeader, AlignmentOptions, NeededFields};
use crate::{Error, Result};

pub(super) enum HtsFile {}

impl HtsFile {
    pub(super) fn open(_: File, _: &AlignmentOptions, _: NeededFields) -> Result<(Self, AlignmentHeader)> {
        Err(Error::data("this build cannot read alignments").with_hint("build with the 'bam' feature"))
    }

    pub(super) fn read(&mut self, _: &mut Vec<u8>) -> Result<Option<AlignmentCore>> {
        match *self {}
    }
}
