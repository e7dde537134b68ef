//! `--renumber`: new identifiers for genes and all that is in them, in position order.

use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;

use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::report;
use crate::io::table::{Table, TableStyle};
use crate::io::tally::Tally;
use crate::model::gene::identity::{Id, TRANSCRIPT_ID, id_of, stated_gene};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::{Isoform, Locus};
use crate::model::gene::relabel::NewIds;
use crate::model::gene::tree::Tree;
use crate::model::passes::batch::Batch;
use crate::model::passes::plan::{InputLine, Plan};
use crate::region::blocks::span;
use crate::region::natural::natural;
use crate::sorting::{SharedSort, SharedSorted};
use crate::words::quoted;
use crate::{Error, Format, Interval, RecordBuf, Result};

/// What tells a gene from all others in both passes. One line may imply two.
type GeneKey = (InputLine, Option<Vec<u8>>);

/// A gene as the first pass finds it.
struct PlacedGene {
    key: GeneKey,
    seqname: Vec<u8>,
    span: Interval,
    /// Each old identifier in it, with what follows the gene's number in the new one.
    suffixes: Vec<(Vec<u8>, Vec<u8>)>,
}

#[derive(Default)]
struct FoundGenes {
    genes: Vec<PlacedGene>,
    /// An identifier that stays, and looks like a new one.
    clash: Option<Error>,
}

pub(super) struct Renumbering {
    gene_ids: HashMap<GeneKey, Vec<u8>>,
    /// The new identifier for each old one, for references such as `Derives_from` that are no links of the
    /// tree.
    derived_from: HashMap<Vec<u8>, Vec<u8>>,
}

fn is_numbered(locus: &Locus) -> bool {
    locus.is_gene || !locus.isoforms.is_empty()
}

fn key_of(tree: &Tree<'_>, locus: &Locus) -> GeneKey {
    (tree[locus.root].place(), tree[locus.root].id.as_deref().map(<[u8]>::to_vec))
}

/// A locus's transcripts, each with its suffix.
fn numbered_isoforms<'l>(tree: &Tree<'_>, locus: &'l Locus) -> impl Iterator<Item = (&'l Isoform, Vec<u8>)> {
    let by_place = locus.isoforms.iter().shared_sorted_by_cached_key(|isoform| {
        let exons = isoform.exons(tree);
        (span(&exons), exons, isoform.coding(tree), tree[isoform.lead()].id.clone())
    });
    by_place.zip(1..).map(|(isoform, number)| (isoform, format!(".t{number}").into_bytes()))
}

/// The features of a locus that have or need an identifier, each with its suffix.
fn suffixes(tree: &Tree<'_>, locus: &Locus) -> Vec<(u32, Vec<u8>)> {
    let mut named = Vec::new();
    let mut is_named = foldhash::HashSet::default();
    let mut name = |node: u32, suffix: Vec<u8>| named.extend(is_named.insert(node).then_some((node, suffix)));
    if locus.isoforms.iter().all(|isoform| isoform.node != Some(locus.root)) {
        name(locus.root, Vec::new());
    }
    let transcripts =
        numbered_isoforms(tree, locus).map(|(isoform, suffix)| (isoform.node, &isoform.members, suffix));
    for (node, members, suffix) in transcripts.chain([(None, &locus.others, Vec::new())]) {
        node.into_iter().for_each(|node| name(node, suffix.clone()));
        let mut parts = members
            .iter()
            .copied()
            .filter(|&line| tree[line].head == line && tree[line].id.is_some())
            .collect_vec();
        tree.sort_along_strand(&mut parts);
        let mut counts = HashMap::<Vec<u8>, u32>::default();
        for part in parts {
            let feature = tree[part].type_name().to_ascii_lowercase();
            let number = *counts.entry(feature.clone()).and_modify(|count| *count += 1).or_insert(1);
            name(part, [&suffix[..], b".", &feature, number.to_string().as_bytes()].concat());
        }
    }
    named
}

/// A feature's identifier and, if GFF3 gives it or its first child another, its `gene_id` or `transcript_id`.
fn old_names(tree: &Tree<'_>, head: u32, level: FeatureKind) -> impl Iterator<Item = Vec<u8>> + use<> {
    let node = &tree[head];
    let lines = [head].into_iter().chain(tree.children(head).first().copied());
    let mut records = lines.map(|line| &tree[line].record).filter(|record| record.format() == Format::Gff3);
    let stated = match level {
        FeatureKind::Gene => records.find_map(stated_gene),
        FeatureKind::Transcript => records.find_map(|record| id_of(record, &TRANSCRIPT_ID)),
        _ => None,
    };
    let other = stated.filter(|stated| node.id.as_ref().is_some_and(|id| id != stated));
    [node.id.as_deref().map(<[u8]>::to_vec), other.map(Id::into_owned)].into_iter().flatten()
}

impl Renumbering {
    /// Reads the input once, and writes the table of old and new identifiers to `map`.
    pub(super) fn new(plan: &Plan<'_>, prefix: &[u8], mut map: Option<&mut Output>) -> Result<Self> {
        let stem = [prefix, b"g"].concat();
        let has_map = map.is_some();
        let work = |found: &mut FoundGenes, batch: &Batch<'_>| {
            let tree = &batch.tree;
            for locus in tree.loci()? {
                if is_numbered(&locus) {
                    // A type does not tell: Ensembl has called both genes and transcripts `pseudogene`.
                    let transcripts: foldhash::HashSet<_> =
                        locus.isoforms.iter().filter_map(|isoform| isoform.node).collect();
                    let old_ids = |(node, suffix): (u32, Vec<u8>)| {
                        let level = match () {
                            () if transcripts.contains(&node) => FeatureKind::Transcript,
                            () if node == locus.root => FeatureKind::Gene,
                            () => tree[node].kind,
                        };
                        old_names(tree, node, level).map(move |id| (id, suffix.clone()))
                    };
                    // Nothing derives from an exon.
                    let is_wanted =
                        |(node, _): &(u32, Vec<u8>)| has_map || tree[*node].kind != FeatureKind::Exon;
                    found.genes.push(PlacedGene {
                        key: key_of(tree, &locus),
                        seqname: tree[locus.root].seqname().to_vec(),
                        span: tree.span(locus.root),
                        suffixes: suffixes(tree, &locus)
                            .into_iter()
                            .filter(is_wanted)
                            .flat_map(old_ids)
                            .collect(),
                    });
                    continue;
                }
                let is_like_new = |id: &Id<'_>| {
                    id.strip_prefix(&stem[..])
                        .is_some_and(|rest| rest.first().is_some_and(u8::is_ascii_digit))
                };
                if let Some(&line) =
                    locus.others.iter().find(|&&line| tree[line].id.as_ref().is_some_and(is_like_new))
                {
                    let error =
                        tree.error(line, format!("{} is in no gene, so it keeps its ID", tree[line].label()));
                    found.clash.get_or_insert(error.with_hint(format!(
                        "a gene could get the same; choose another prefix than {}",
                        quoted(prefix)
                    )));
                }
            }
            Ok(())
        };
        let mut genes = Vec::new();
        plan.run(work, |found| {
            genes.append(&mut found.genes);
            found.clash.take().map_or(Ok(Flow::Continue), Err)
        })?;
        if genes.is_empty() {
            report::warn("--renumber changes nothing: the input has no gene, transcript, exon or CDS");
        }
        genes.shared_sort_by(|a, b| {
            natural(&a.seqname, &b.seqname).then_with(|| (a.span, &a.key.1).cmp(&(b.span, &b.key.1)))
        });

        let (table, width) =
            (Table::new(TableStyle::Tsv, ["old_id", "new_id"]), genes.len().to_string().len().max(5));
        let (mut text, mut all) =
            (table.header(), Self { gene_ids: HashMap::default(), derived_from: HashMap::default() });
        for (gene, number) in genes.into_iter().zip(1_usize..) {
            let gene_id = [&stem[..], format!("{number:0width$}").as_bytes()].concat();
            for (old_id, suffix) in gene.suffixes {
                let new_id = [&gene_id[..], &suffix].concat();
                table.row(&mut text).text(&old_id).text(&new_id).end();
                all.derived_from.entry(old_id).or_insert(new_id);
            }
            all.gene_ids.insert(gene.key, gene_id);
            map.iter_mut().try_for_each(|map| map.write(&text))?;
            text.clear();
        }
        map.iter_mut().try_for_each(|map| map.write(&text))?;
        Ok(all)
    }

    pub(super) fn of_batch<'r>(&'r self, tree: &'r Tree<'r>) -> Result<BatchNames<'r>> {
        let mut names = BatchNames { all: self, tree, nodes: vec![NodeNames::default(); tree.nodes.len()] };
        for locus in &tree.loci()? {
            let Some(gene_id) = self.gene_ids.get(&key_of(tree, locus)).filter(|_| is_numbered(locus)) else {
                continue;
            };
            for (node, suffix) in suffixes(tree, locus) {
                names.nodes[node as usize].id = Some([gene_id, &suffix[..]].concat());
            }
            for &line in tree.lines(locus.root).iter().chain(&locus.others) {
                names.nodes[line as usize].gene_id = Some(gene_id);
            }
            for (isoform, suffix) in numbered_isoforms(tree, locus) {
                let transcript_id: Rc<[u8]> = [gene_id, &suffix[..]].concat().into();
                for &line in isoform.node.iter().flat_map(|&node| tree.lines(node)).chain(&isoform.members) {
                    let node = &mut names.nodes[line as usize];
                    node.gene_id = Some(gene_id);
                    node.transcript_id.get_or_insert_with(|| transcript_id.clone());
                }
            }
        }
        Ok(names)
    }
}

#[derive(Clone, Default)]
struct NodeNames<'r> {
    /// The new `ID` of the feature whose first line this node is.
    id: Option<Vec<u8>>,
    gene_id: Option<&'r [u8]>,
    transcript_id: Option<Rc<[u8]>>,
}

/// The new identifiers of a batch's lines.
pub(super) struct BatchNames<'r> {
    all: &'r Renumbering,
    tree: &'r Tree<'r>,
    nodes: Vec<NodeNames<'r>>,
}

impl BatchNames<'_> {
    pub(super) fn apply(&self, node: u32, line: &mut RecordBuf, tally: &mut Tally) {
        let (tree, names, old) = (self.tree, &self.nodes[node as usize], self.tree[node].record);
        let new_id = |node: u32| self.nodes[tree[node].head as usize].id.as_deref();
        let derived_from = old
            .attribute_values("Derives_from")
            .map(|id| self.all.derived_from.get(&*id).cloned().unwrap_or(id.into_owned()));
        if old.attribute("Derives_from").is_some() {
            line.set_attribute("Derives_from", derived_from);
        }
        let parents =
            tree.parents(node).iter().filter_map(|&parent| new_id(parent).or(tree[parent].id.as_deref()));
        let has_new_parent = tree.parents(node).iter().any(|&parent| new_id(parent).is_some());
        if names.gene_id.is_none() && !has_new_parent {
            return;
        }
        let ids = NewIds {
            id: new_id(node).filter(|_| tree[node].id.is_some()),
            parents: (has_new_parent && old.attribute("Parent").is_some()).then(|| parents.collect()),
            gene_id: names.gene_id,
            transcript_id: names.transcript_id.as_deref(),
        };
        let is_top = tree[node].kind <= FeatureKind::Transcript || tree.parents(node).is_empty();
        tally.add_if(
            old.format() == Format::Gff3 && is_top && tree[node].id.is_none(),
            "warning: --renumber found no ID to replace on {} line(s); gxf-fix gives each gene and transcript one",
            || tree[node].example(),
        );
        ids.apply(line);
        let kept: &[_] = match old.format() {
            Format::Gff3 => &[("old_id", ids.id.and(old.attribute("ID")))],
            _ => &[
                ("old_gene_id", old.attribute("gene_id")),
                ("old_transcript_id", ids.transcript_id.and(old.attribute("transcript_id"))),
            ],
        };
        for (key, id) in kept.iter().filter(|(_, id)| id.is_some()) {
            let earlier = old.attribute(key);
            tally.add_if(
                earlier.is_some(),
                "replaced {} old ID(s) that an earlier --renumber had kept",
                || quoted(earlier.unwrap_or_default()),
            );
            line.set_attribute(key, id);
        }
    }
}
