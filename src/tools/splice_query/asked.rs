//! The junctions of `-s` and `-S`.

use std::path::PathBuf;

use itertools::Itertools;

use crate::Result;
use crate::model::form::junction_file::{JunctionLine, read_junctions};
use crate::region::typed::{NamedJunction, parse_junction};

pub(super) struct AskedJunction {
    pub(super) junction: NamedJunction,
    /// What its line calls it.
    pub(super) name: Option<Vec<u8>>,
}

pub(super) fn read(typed: &[Vec<u8>], files: &[PathBuf]) -> Result<Vec<AskedJunction>> {
    let unnamed = |junction| AskedJunction { junction, name: None };
    let mut asked: Vec<_> = typed.iter().map(|text| parse_junction(text).map(unnamed)).try_collect()?;
    for path in files {
        for JunctionLine { seqname, introns, name, .. } in read_junctions(path)? {
            asked.extend(introns.into_iter().map(|intron| AskedJunction {
                junction: NamedJunction { seqname: seqname.clone(), intron },
                name: name.clone(),
            }));
        }
    }
    Ok(asked)
}
