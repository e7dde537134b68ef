//! The junctions of `-s` and `-S`.

use std::path::PathBuf;

use itertools::Itertools;

use crate::io::list::for_each_row;
use crate::model::form::from_bed::bed12_introns;
use crate::region::bed::{bed_bases, bed_span, is_bed_header};
use crate::region::pairs::PositionPair;
use crate::region::typed::{NamedJunction, parse_junction};
use crate::words::quoted;
use crate::{Error, Interval, Result};

pub(super) struct AskedJunction {
    pub(super) junction: NamedJunction,
    /// What its line calls it.
    pub(super) name: Option<Vec<u8>>,
}

pub(super) fn read(typed: &[Vec<u8>], files: &[PathBuf]) -> Result<Vec<AskedJunction>> {
    let unnamed = |junction| AskedJunction { junction, name: None };
    let mut asked: Vec<_> = typed.iter().map(|text| parse_junction(text).map(unnamed)).try_collect()?;
    let is_header = |line: &[u8]| is_bed_header(line) || PositionPair::is_header(line);
    for path in files {
        for_each_row(path, is_header, |line| {
            match bed_span(line) {
                Ok(None) => return Ok(false),
                Ok(Some((seqname, span))) => {
                    let introns = bed12_introns(line)?.unwrap_or_else(|| vec![bed_bases(span)]);
                    asked.extend(
                        introns
                            .into_iter()
                            .map(|intron| unnamed(NamedJunction { seqname: seqname.to_vec(), intron })),
                    );
                }
                Err(not_bed) => asked.push(between_places(PositionPair::on(line).ok_or(not_bed)?, line)?),
            }
            Ok(true)
        })?;
    }
    Ok(asked)
}

/// Isopedia's form: the last base of one exon, and the last of the intron.
fn between_places(
    PositionPair { places: [start, end], name }: PositionPair,
    line: &[u8],
) -> Result<AskedJunction> {
    if start.seqname != end.seqname || start.position >= end.position {
        return Err(Error::data(format!("{} is not a junction", quoted(line)))
            .with_hint("give two positions on one sequence, the lower first; splice-fusion takes any two"));
    }
    let intron = Interval::new(start.position, end.position);
    Ok(AskedJunction { junction: NamedJunction { seqname: start.seqname, intron }, name })
}
