//! IDs for novel genes, isoforms and fusions.

use crate::alignment::chimeric::Breakpoint;
use crate::region::names::stem;
use crate::{Interval, Strand};

/// An ID that follows from the bases alone, so it is the same in every cohort.
pub(crate) fn invent_id(prefix: &str, seqname: &str, strand: Strand, exons: &[Interval]) -> String {
    let positions = exons.iter().flat_map(|exon| [exon.start, exon.end]).flat_map(u64::to_le_bytes);
    let bytes = stem(seqname.as_bytes()).iter().copied().chain(strand.as_str().bytes()).chain(positions);
    format!("{prefix}_{:016x}", fnv_1a(bytes))
}

/// Derives a fusion's ID from a hash of its breakpoint.
pub(crate) fn invent_fusion_id(sides: &Breakpoint) -> String {
    let bytes = sides.iter().flat_map(|side| {
        stem(&side.seqname).iter().copied().chain(side.strand.as_str().bytes()).chain(side.base.to_le_bytes())
    });
    format!("fusion_{:016x}", fnv_1a(bytes))
}

/// Whether an ID is one of ours, which says nothing to a reader.
pub(crate) fn is_invented(id: &str) -> bool {
    id.starts_with("novel")
        && id
            .split('_')
            .any(|part| part.get(..16).is_some_and(|hash| hash.bytes().all(|byte| byte.is_ascii_hexdigit())))
}

/// Unlike the hash tables' hash, this will never change.
fn fnv_1a(bytes: impl Iterator<Item = u8>) -> u64 {
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_invented_id_follows_from_the_bases() {
        let exons = [Interval::new(100, 200), Interval::new(300, 400)];
        for (seqname, strand, id) in [
            ("chr1", Strand::Forward, "novel_f9d3dc1e3d4a3ae5"),
            ("1", Strand::Forward, "novel_f9d3dc1e3d4a3ae5"),
            ("chr1", Strand::Reverse, "novel_adb57656df6a7ed3"),
        ] {
            assert_eq!(invent_id("novel", seqname, strand, &exons), id);
        }
    }
}
