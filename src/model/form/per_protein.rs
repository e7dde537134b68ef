//! GTF has one CDS for a transcript, so one with several is written once for each.

use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Isoform;
use crate::model::gene::tree::Tree;
use crate::sorting::SharedSort;

/// The key that marks a line written again for a further protein. Its value is the `ID` of the transcript
/// that has it. Converting back leaves such lines out.
pub(super) const COPY_OF: &[u8] = b"copy_of";

/// A transcript with one of its proteins.
pub(crate) struct ProteinIsoform {
    pub(crate) isoform: Isoform,
    /// A CDS line of the protein.
    pub(crate) cds: u32,
    /// The isoform's lines that no earlier protein's isoform has, in order.
    pub(super) fresh: Vec<u32>,
}

/// Nothing, if the transcript has one protein or none. Each codon goes with the proteins that it
/// touches, and the UTRs with the first.
pub(crate) fn per_protein(tree: &Tree<'_>, isoform: &Isoform) -> Vec<ProteinIsoform> {
    let mut proteins = isoform.proteins(tree);
    if proteins.len() < 2 || isoform.node.is_none() {
        return Vec::new();
    }
    proteins.shared_sort();
    let touches = |codon: u32, lines: &[u32]| {
        lines.iter().any(|&line| match tree[codon].kind {
            FeatureKind::StartCodon => {
                let (codon, cds) = (&tree[codon], &tree[line]);
                cds.strand
                    .orient(
                        cds.interval.start == codon.interval.start,
                        cds.interval.end == codon.interval.end,
                    )
                    .0
            }
            _ => tree[line].interval.widened(1).overlaps(tree[codon].interval),
        })
    };
    let mut seen = foldhash::HashSet::default();
    let with_protein = |(rank, lines): (usize, &Vec<u32>)| {
        let belongs = |&member: &u32| match tree[member].kind {
            FeatureKind::Exon => true,
            FeatureKind::Cds => lines.contains(&member),
            FeatureKind::StartCodon | FeatureKind::StopCodon => {
                touches(member, lines) || (rank == 0 && !proteins.iter().any(|other| touches(member, other)))
            }
            _ => rank == 0,
        };
        let members: Vec<u32> = isoform.members.iter().copied().filter(belongs).collect();
        let mut fresh: Vec<u32> = members.iter().copied().filter(|&member| seen.insert(member)).collect();
        fresh.sort_unstable();
        ProteinIsoform { isoform: Isoform { node: isoform.node, members }, cds: lines[0], fresh }
    };
    proteins.iter().enumerate().map(with_protein).collect()
}
