//! Writing SAF, featureCounts' table of each gene's exons.

use itertools::Itertools;

use super::context::ConvertedText;
use crate::Result;
use crate::io::table::push_integer;
use crate::model::gene::tree::Tree;
use crate::model::passes::plan::Plan;
use crate::record::attribute_writer::push_column;
use crate::region::blocks::joined;
use crate::sorting::SharedSort;

pub(super) const HEADER: &[u8] = b"GeneID\tChr\tStart\tEnd\tStrand\n";

/// Exons that overlap are joined. A gene with nothing below it is one exon.
pub(super) fn write(
    plan: &Plan<'_>,
    tree: &Tree<'_>,
    ConvertedText { text: out, tally, .. }: &mut ConvertedText,
) -> Result<()> {
    for locus in tree.loci()? {
        let mut lines = locus.isoforms.iter().flat_map(|isoform| isoform.exon_lines(tree)).collect_vec();
        if locus.is_gene && lines.is_empty() {
            lines.extend(tree.lines(locus.root));
        }
        tally.add_if(lines.is_empty(), "left out {} feature(s) that are in no gene", || {
            tree[locus.root].example()
        });
        let place = |line: u32| (tree[line].seqname(), tree[line].strand.as_str());
        lines.shared_sort_by_key(|&line| place(line));
        for alike in lines.chunk_by(|&a, &b| place(a) == place(b)) {
            let (gene_id, (seqname, strand)) = (plan.gene_id(tree, &locus), place(alike[0]));
            for exon in joined(alike.iter().map(|&line| tree[line].interval)) {
                for name in [&gene_id, seqname] {
                    push_column(out, name);
                    out.push(b'\t');
                }
                for position in [exon.start + 1, exon.end] {
                    push_integer(out, position);
                    out.push(b'\t');
                }
                out.extend(strand.bytes().chain([b'\n']));
            }
        }
    }
    Ok(())
}
