//! The one linker. It goes by what lines state; guesses are left to [`super::guess`].
//!
//! - `gff3`, `gtf`: the links that `ID` and `Parent`, or `gene_id` and `transcript_id`, make.
//! - `attributes`: GFF3 lines that name their gene or transcript in some other way.
//! - `gene_parts`: UTRs that name only their gene, and gene finders' words for a CDS.
//! - `restated`: lines that only say again what another says.
//! - `reused`: one identifier for several features; `rename`: a name for each.
//! - `relinks`: the changes that one of those rules asks for.

mod attributes;
mod gene_parts;
mod gff3;
mod gtf;
mod relinks;
pub(crate) mod rename;
mod restated;
mod reused;

use self::relinks::Relinks;
use crate::Format;
use crate::io::input::Input;
use crate::model::gene::kind::FeatureKind::{Gene, Transcript};
use crate::model::gene::tree::{Node, Tree, TreeBuilder};

type LinkRule = for<'a> fn(&Tree<'a>, &mut Relinks<'a>);

/// Each sees the results of those before it. In an ordinary file none finds anything to do.
const RULES: [LinkRule; 11] = [
    attributes::link_by_attributes,
    |tree, relinks| reused::split_implied(tree, Transcript, relinks),
    |tree, relinks| reused::split_defined(tree, Gene, relinks),
    |tree, relinks| reused::split_defined(tree, Transcript, relinks),
    |tree, relinks| reused::split_implied(tree, Gene, relinks),
    reused::split_parts,
    restated::nest_co_parents,
    restated::mark_second_transcript_lines,
    restated::open_coding_containers,
    gene_parts::read_gene_finders_exons,
    gene_parts::give_utrs_to_transcripts,
];

impl<'a> Tree<'a> {
    /// Links lines, which are numbered from 0 in the order given.
    pub(crate) fn new(nodes: Vec<Node<'a>>, inputs: &'a [Input]) -> Self {
        let line_count = nodes.len() as u32;
        let (gff3, gtf): (Vec<u32>, Vec<u32>) =
            (0..line_count).partition(|&at| nodes[at as usize].record.format() == Format::Gff3);
        let edges = Vec::with_capacity(nodes.len());
        let mut links = TreeBuilder {
            edges,
            nodes,
            stray_bare_ids: Vec::new(),
            line_count,
            has_distinct_ids: gtf.is_empty(),
            inputs,
        };
        gff3::link(&mut links, &gff3);
        gtf::link(&mut links, &gtf);
        RULES.iter().fold(links.finish(), |tree, rule| {
            let mut relinks = Relinks::default();
            rule(&tree, &mut relinks);
            relinks.apply(tree)
        })
    }
}
