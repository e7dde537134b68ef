//! Linking GFF3 lines by `ID` and `Parent`.

use foldhash::{HashMap, HashMapExt};

use crate::io::seen::same;
use crate::model::gene::identity::{Id, id_and_parents};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::TreeBuilder;
use crate::sorting::SharedSort;

/// The lines of a feature share an ID, a sequence and a type. Files that break the rules have one
/// ID for several features, and a child goes to the likeliest.
pub(super) fn link<'a>(links: &mut TreeBuilder<'a>, lines: &[u32]) {
    let mut named: Vec<(u32, Id<'a>)> = Vec::with_capacity(lines.len());
    for &line in lines {
        let node = &mut links.nodes[line as usize];
        node.id = id_and_parents(&node.record, |parent| named.push((line, parent)));
    }
    let ResolvedIds { heads, parents, are_distinct } = resolve(links, lines, &named);
    links.has_distinct_ids &= are_distinct;
    for (line, head) in heads {
        links.nodes[line as usize].head = head;
    }
    let mut implied: HashMap<(Id<'a>, &[u8]), u32> = HashMap::default();
    // The last child of each parent, so that `Parent=a,a` makes one edge.
    let mut last_child =
        vec![u32::MAX; links.nodes.len() + parents.iter().filter(|parent| parent.is_none()).count()];
    for ((line, id), parent) in named.into_iter().zip(parents) {
        let parent = parent.unwrap_or_else(|| {
            let child = &links.nodes[line as usize];
            let kind = match child.kind {
                FeatureKind::Transcript => FeatureKind::Gene,
                kind if kind.is_part() => FeatureKind::Transcript,
                _ => FeatureKind::Other,
            };
            let parent =
                *implied.entry((id.clone(), child.seqname())).or_insert_with(|| links.imply(id, kind, line));
            let known = &mut links.nodes[parent as usize].kind;
            *known = kind.min(*known);
            parent
        });
        if std::mem::replace(&mut last_child[parent as usize], line) != line {
            links.edges.push((line, parent));
        }
    }
}

struct ResolvedIds {
    /// The lines that continue a feature, each with its head.
    heads: Vec<(u32, u32)>,
    /// The feature that each `Parent` means.
    parents: Vec<Option<u32>>,
    are_distinct: bool,
}

fn resolve(links: &TreeBuilder<'_>, lines: &[u32], named: &[(u32, Id<'_>)]) -> ResolvedIds {
    let node = |line: u32| &links.nodes[line as usize];
    let with_ids = || lines.iter().filter_map(|&line| Some((line, node(line).id.as_deref()?)));
    let (mut first, mut heads) = (HashMap::with_capacity(lines.len()), Vec::new());
    // Only for an ID with several features: each by sequence and type, and the two highest in rank.
    let (mut variants, mut rivals) = (HashMap::new(), HashMap::<_, Vec<u32>>::new());
    for (line, id) in with_ids() {
        // Whether two genes or two transcripts are one is settled later, by their places.
        let variant = |line: u32| {
            let feature = (node(line).kind > FeatureKind::Transcript).then(|| node(line).record.feature());
            (id, node(line).seqname(), node(line).kind, feature)
        };
        let mut head = *first.entry(id).or_insert(line);
        if head != line && variant(head) != variant(line) {
            let original = head;
            head = *variants.entry(variant(line)).or_insert(line);
            for rival in [original, head] {
                let known = rivals.entry((id, node(rival).seqname())).or_default();
                if !known.contains(&rival) {
                    known.push(rival);
                    known.shared_sort_by_key(|&rival| (node(rival).kind, node(rival).record.feature()));
                    known.truncate(2);
                }
            }
        }
        heads.extend((head != line).then_some((line, head)));
    }
    let find =
        |(line, id): &(u32, Id<'_>)| match rivals.get(&(&id[..], node(*line).seqname())).map(Vec::as_slice) {
            // A gene and its transcript with one ID: parts mean the transcript, which means the gene.
            Some(&[upper, lower])
                if node(*line).kind > FeatureKind::Transcript
                    && node(lower).kind <= FeatureKind::Transcript =>
            {
                Some(if node(upper).kind == FeatureKind::Gene { lower } else { upper })
            }
            Some(&[best, ..]) => Some(best),
            _ => first.get(&id[..]).copied(),
        };
    let mut parents = Vec::with_capacity(named.len());
    for (at, child) in named.iter().enumerate() {
        let is_sibling = at > 0 && rivals.is_empty() && same(&named[at - 1].1, &child.1);
        parents.push(if is_sibling { parents[at - 1] } else { find(child) });
    }
    ResolvedIds { heads, parents, are_distinct: rivals.is_empty() }
}
