//! Which lines make up each sequence.

use foldhash::HashMap;
use itertools::Itertools;

use super::Fetch;
use crate::Result;
use crate::io::tally::Tally;
use crate::model::gene::identity::Id;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::{Isoform, Locus};
use crate::model::gene::parts::MoleculeParts;
use crate::model::gene::tree::Tree;
use crate::model::passes::plan::Plan;
use crate::region::blocks::joined;
use crate::sequence::genome::NamedGenome;
use crate::sorting::{SharedSort, SharedSorted};

/// What a type on the command line means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum WantedParts {
    Exons,
    Cds,
    Introns,
    Utrs { five_prime: bool, three_prime: bool },
    Other,
}

impl WantedParts {
    const FIVE_PRIME_UTR: Self = Self::Utrs { five_prime: true, three_prime: false };
    const THREE_PRIME_UTR: Self = Self::Utrs { five_prime: false, three_prime: true };

    pub(super) fn of(feature: &[u8]) -> Self {
        match &feature.to_ascii_lowercase()[..] {
            b"exon" => Self::Exons,
            b"cds" => Self::Cds,
            b"intron" => Self::Introns,
            b"utr" => Self::Utrs { five_prime: true, three_prime: true },
            b"five_prime_utr" | b"5utr" | b"5'utr" | b"utr5" => Self::FIVE_PRIME_UTR,
            b"three_prime_utr" | b"3utr" | b"3'utr" | b"utr3" => Self::THREE_PRIME_UTR,
            _ => Self::Other,
        }
    }
}

/// One sequence to write.
#[derive(Clone)]
pub(super) struct PartGroup<'a> {
    pub(super) name: Id<'a>,
    /// What tells it from another sequence of that name.
    pub(super) suffix: String,
    /// The node that it is named after.
    pub(super) owner: u32,
    pub(super) parts: MoleculeParts<'a>,
    /// The lines of its transcript that may bear on translation.
    pub(super) siblings: Vec<u32>,
}

pub(super) struct PartGrouper<'a> {
    pub(super) job: &'a Fetch,
    pub(super) wanted: WantedParts,
    pub(super) plan: &'a Plan<'a>,
    pub(super) genome: &'a NamedGenome<'a>,
}

fn has_type(tree: &Tree<'_>, node: u32, feature: &[u8]) -> bool {
    let node = &tree[node];
    match (node.is_implied, node.kind) {
        (true, kind) if kind > FeatureKind::Transcript => false,
        // Such a CDS line has the introns in it.
        (_, FeatureKind::Restatement) if FeatureKind::of(feature) == FeatureKind::Cds => false,
        _ => {
            node.type_name().eq_ignore_ascii_case(feature)
                || (!node.is_implied && node.record.feature().eq_ignore_ascii_case(feature))
        }
    }
}

impl PartGrouper<'_> {
    fn circle(&self, name: &[u8]) -> Option<u64> {
        if !self.plan.sequences.circular.contains(name) {
            return None;
        }
        self.genome.extent(name).ok()?.circle_length()
    }

    /// The sequences of a tree, in the order of the file.
    pub(super) fn groups<'a>(&self, tree: &Tree<'a>, tally: &mut Tally) -> Result<Vec<PartGroup<'a>>> {
        let (loci, mut groups) = (tree.loci()?, Vec::new());
        if !self.job.assemble
            && matches!(self.wanted, WantedParts::Cds | WantedParts::Exons | WantedParts::Other)
        {
            let lines = (0..tree.line_count).filter(|&line| has_type(tree, line, &self.job.feature));
            return Ok(lines.map(|line| self.feature(tree, vec![line])).collect());
        }
        let mut is_grouped = vec![false; tree.nodes.len()];
        for locus in &loci {
            for isoform in &locus.isoforms {
                self.isoform(tree, locus, isoform, &mut groups);
                isoform.members.iter().for_each(|&line| is_grouped[line as usize] = true);
            }
        }
        let is_left = |&node: &u32| !is_grouped[node as usize] && has_type(tree, node, &self.job.feature);
        let features = tree.all().filter(is_left).into_group_map_by(|&node| tree[node].head);
        groups.extend(features.into_iter().shared_sorted().map(|(_, lines)| self.feature(tree, lines)));
        groups.shared_sort_by_key(|group| tree[group.owner].position);
        Ok(match &self.job.parent_type {
            Some(feature) => self.regroup(tree, groups, feature, tally),
            None if self.job.assemble => groups,
            None => groups.into_iter().flat_map(apart).collect(),
        })
    }

    /// Makes a group of the lines of a single feature.
    fn feature<'a>(&self, tree: &Tree<'a>, lines: Vec<u32>) -> PartGroup<'a> {
        let (owner, is_whole) = (lines[0], tree.lines(tree[lines[0]].head).len() == lines.len());
        let parent = || tree.parents(owner).first().and_then(|&parent| tree[parent].id.clone());
        let name = tree[owner].id.clone().or_else(parent).unwrap_or(tree[owner].record.feature().into());
        let suffix = if is_whole && tree[owner].id.is_some() {
            String::new()
        } else {
            format!("::{}", tree.location(owner))
        };
        PartGroup {
            name,
            suffix,
            owner,
            parts: tree.parts(lines, owner, &|name| self.circle(name)),
            siblings: Vec::new(),
        }
    }

    fn isoform<'a>(
        &self,
        tree: &Tree<'a>,
        locus: &Locus,
        isoform: &Isoform,
        groups: &mut Vec<PartGroup<'a>>,
    ) {
        let (owner, circle) = (isoform.lead(), &|name: &[u8]| self.circle(name));
        let group = |parts: MoleculeParts<'a>| PartGroup {
            name: self.plan.isoform_name(tree, locus, isoform),
            suffix: String::new(),
            owner,
            parts,
            siblings: isoform.of_kind(tree, FeatureKind::Other).collect(),
        };
        let stated = |is_wanted: &dyn Fn(u32) -> bool| {
            let lines = isoform.members.iter().copied().filter(|&line| is_wanted(line)).collect_vec();
            (!lines.is_empty()).then(|| tree.parts(lines, owner, circle))
        };
        let of_type = || stated(&|line| has_type(tree, line, &self.job.feature));
        match self.wanted {
            WantedParts::Exons => groups.push(group(isoform.spliced(tree, circle))),
            WantedParts::Introns => {
                groups.extend(isoform.spliced(tree, circle).gaps().or_else(of_type).map(group))
            }
            WantedParts::Other => groups.extend(of_type().map(group)),
            WantedParts::Cds => {
                let proteins = isoform.coding_parts(tree, circle);
                let several = proteins.len() > 1;
                groups.extend(proteins.into_iter().map(group).map(|group| {
                    let protein_id = tree[group.parts.first_line].id.clone().filter(|_| several);
                    PartGroup { name: protein_id.unwrap_or(group.name), ..group }
                }));
            }
            WantedParts::Utrs { five_prime, three_prime } => {
                let mut add = |side: WantedParts, suffix: &str, derived| {
                    let suffix = if five_prime && three_prime { suffix } else { "" };
                    let parts = stated(&|line| WantedParts::of(tree[line].type_name()) == side).or(derived);
                    groups.extend(parts.map(|parts| PartGroup { suffix: suffix.into(), ..group(parts) }));
                };
                let [derived_five, derived_three] = isoform.utrs(tree);
                if five_prime {
                    add(WantedParts::FIVE_PRIME_UTR, "::5UTR", derived_five);
                }
                if three_prime {
                    add(WantedParts::THREE_PRIME_UTR, "::3UTR", derived_three);
                }
            }
        }
    }

    /// One sequence for each nearest ancestor of a type. Bases that several of its parts have count once.
    fn regroup<'a>(
        &self,
        tree: &Tree<'a>,
        groups: Vec<PartGroup<'a>>,
        feature: &[u8],
        tally: &mut Tally,
    ) -> Vec<PartGroup<'a>> {
        let mut members: HashMap<(u32, String), Vec<PartGroup<'a>>> = HashMap::default();
        for group in groups {
            let mut lineage =
                std::iter::successors(Some(group.owner), |&node| tree.parents(node).first().copied());
            let side = if matches!(self.wanted, WantedParts::Utrs { .. }) {
                group.suffix.clone()
            } else {
                String::new()
            };
            match lineage.find(|&node| has_type(tree, node, feature)) {
                Some(ancestor) => members.entry((tree[ancestor].head, side)).or_default().push(group),
                None => tally.add("left out {} feature(s) with no ancestor of that type", 1, || {
                    tree[group.owner].example()
                }),
            }
        }
        members
            .into_iter()
            .shared_sorted_by_key(|((owner, side), _)| {
                (tree[*owner].position, std::cmp::Reverse(side.clone()))
            })
            .map(|((owner, suffix), members)| united(tree, owner, suffix, members))
            .collect()
    }
}

/// The groups below `owner` as one.
fn united<'a>(tree: &Tree<'a>, owner: u32, suffix: String, mut members: Vec<PartGroup<'a>>) -> PartGroup<'a> {
    let all = members.iter().flat_map(|group| &group.parts.locations).copied().collect_vec();
    let is_reverse = all[0].strand == crate::Strand::Reverse;
    let start = |group: &PartGroup<'_>| group.parts.locations[0].interval;
    members.shared_sort_by_key(|group| if is_reverse { !start(group).end } else { start(group).start });
    let (is_only, mut group) = (members.len() == 1, members.swap_remove(0));
    if !is_only && all.iter().map(|part| (part.seqname, part.strand)).all_equal() {
        let bases = joined(all.iter().map(|part| part.interval));
        group.parts = group.parts.with(bases.into_iter()).unwrap_or(group.parts);
    } else {
        group.parts.locations = all.into_iter().unique().collect();
    }
    PartGroup { name: tree[owner].id.clone().unwrap_or(group.name), suffix, owner, ..group }
}

/// A sequence for each part.
fn apart(mut group: PartGroup<'_>) -> impl Iterator<Item = PartGroup<'_>> {
    std::mem::take(&mut group.parts.locations).into_iter().map(move |location| PartGroup {
        suffix: format!("::{location}"),
        parts: MoleculeParts { locations: vec![location], ..group.parts },
        ..group.clone()
    })
}
