//! Lines linked to their parents and children, in flat arrays.

use std::ops::Index;

use super::identity::Id;
use super::kind::FeatureKind;
use super::{link_gff3, link_gtf};
use crate::io::input::Input;
use crate::words::{quoted, shown};
use crate::{Error, Format, Interval, Record, Result, Strand};

pub(crate) const MAX_DEPTH: u32 = 1000;

/// A line, or a parent that lines name but the file lacks.
#[derive(Clone)]
pub(crate) struct Node<'a> {
    /// For an implied node, a line below it.
    pub(crate) record: Record<'a>,
    /// `ID`; in GTF, the identifier of a gene or transcript.
    pub(crate) id: Option<Id<'a>>,
    /// Empty if the coordinates are invalid.
    pub(crate) interval: Interval,
    pub(crate) strand: Strand,
    pub(crate) kind: FeatureKind,
    pub(crate) is_implied: bool,
    /// The first line of the feature that this line belongs to.
    pub(crate) head: u32,
    /// Its place in the input: its own index or, if it is implied, that of the first line below it.
    pub(crate) position: u32,
    pub(crate) file: u32,
}

impl<'a> Node<'a> {
    /// A node for line `index`, and whether its coordinates and strand are valid.
    #[inline]
    pub(crate) fn new(record: Record<'a>, file: u32, index: u32) -> (Self, bool) {
        let (interval, strand) = (record.interval().ok(), record.strand().ok());
        let node = Self {
            record,
            id: None,
            interval: interval.unwrap_or_default(),
            strand: strand.unwrap_or_default(),
            kind: FeatureKind::of(record.feature()),
            is_implied: false,
            head: index,
            position: index,
            file,
        };
        (node, interval.is_some() && strand.is_some())
    }

    pub(crate) fn seqname(&self) -> &'a [u8] {
        self.record.seqname()
    }

    /// Its type and identifier, for a message.
    pub(crate) fn label(&self) -> String {
        let feature = match (self.is_implied, self.kind) {
            (true, FeatureKind::Gene) => "gene".to_owned(),
            (true, FeatureKind::Transcript) => "transcript".to_owned(),
            (true, _) => "feature".to_owned(),
            (false, _) => shown(self.record.feature()),
        };
        self.id.as_ref().map_or(feature.clone(), |id| format!("{feature} {}", quoted(id)))
    }
}

/// A list of nodes for each node.
#[derive(Default)]
struct NodeLists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl NodeLists {
    /// Each list keeps the order of `pairs`.
    fn new(count: usize, pairs: impl DoubleEndedIterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.clone().for_each(|(owner, _)| starts[owner as usize] += 1);
        for at in 1..starts.len() {
            starts[at] += starts[at - 1];
        }
        let mut items = vec![0; starts[count] as usize];
        for (owner, item) in pairs.rev() {
            starts[owner as usize] -= 1;
            items[starts[owner as usize] as usize] = item;
        }
        Self { starts, items }
    }

    #[inline]
    fn of(&self, owner: u32) -> &[u32] {
        &self.items[self.starts[owner as usize] as usize..self.starts[owner as usize + 1] as usize]
    }
}

/// A line whose ninth column is a bare identifier that no other line uses.
pub(crate) struct StrayBareId {
    pub(crate) line: u32,
    /// It was joined to children even so.
    pub(crate) is_joined: bool,
}

/// A tree under construction.
pub(super) struct TreeBuilder<'a> {
    pub(super) nodes: Vec<Node<'a>>,
    /// From a line to the head of a parent.
    pub(super) edges: Vec<(u32, u32)>,

    pub(super) stray_bare_ids: Vec<StrayBareId>,
}

impl<'a> TreeBuilder<'a> {
    /// Adds a parent for `child` that has no line.
    pub(super) fn imply(&mut self, id: Id<'a>, kind: FeatureKind, child: u32) -> u32 {
        let head = self.nodes.len() as u32;
        let child = &self.nodes[child as usize];
        self.nodes.push(Node { id: Some(id), kind, is_implied: true, head, ..child.clone() });
        head
    }
}

/// The result of [`Tree::top_down`].
pub(crate) struct TopDownOrder {
    pub(crate) nodes: Vec<u32>,
    /// How many come before those in or below a cycle.
    sound_count: usize,
}

impl TopDownOrder {
    /// The nodes that are neither in a cycle nor below one.
    pub(crate) fn sound(&self) -> &[u32] {
        &self.nodes[..self.sound_count]
    }

    fn unsound(&self) -> &[u32] {
        &self.nodes[self.sound_count..]
    }
}

/// Despite its name it allows what files have: several parents, and even cycles.
pub(crate) struct Tree<'a> {
    /// The lines in input order, then the implied nodes.
    pub(crate) nodes: Vec<Node<'a>>,
    pub(crate) line_count: u32,
    pub(crate) stray_bare_ids: Vec<StrayBareId>,
    parents: NodeLists,
    children: NodeLists,
    lines: NodeLists,
    inputs: &'a [Input],
}

impl<'a> Index<u32> for Tree<'a> {
    type Output = Node<'a>;

    #[inline]
    fn index(&self, index: u32) -> &Node<'a> {
        &self.nodes[index as usize]
    }
}

impl<'a> Tree<'a> {
    pub(crate) fn new(nodes: Vec<Node<'a>>, inputs: &'a [Input]) -> Self {
        let line_count = nodes.len() as u32;
        let (gff3, gtf): (Vec<u32>, Vec<u32>) =
            (0..line_count).partition(|&at| nodes[at as usize].record.format() == Format::Gff3);
        let mut links =
            TreeBuilder { edges: Vec::with_capacity(nodes.len()), nodes, stray_bare_ids: Vec::new() };
        link_gff3::link(&mut links, &gff3);
        link_gtf::link(&mut links, &gtf);
        let TreeBuilder { mut nodes, mut edges, stray_bare_ids } = links;
        // The edges of implied nodes come last, so their own extent is whole before it is passed up.
        for &(child, parent) in edges.iter().filter(|&&(_, parent)| parent >= line_count) {
            let Node { interval, strand, position, .. } = nodes[child as usize];
            let parent = &mut nodes[parent as usize];
            parent.interval = parent.interval.hull(interval);
            parent.position = parent.position.min(position);
            if parent.strand != strand {
                parent.strand = Strand::Unknown;
            }
        }
        let parents = NodeLists::new(nodes.len(), edges.iter().copied());
        edges.sort_by_key(|&(child, _)| nodes[child as usize].position);
        let children = NodeLists::new(nodes.len(), edges.iter().map(|&(child, parent)| (parent, child)));
        let lines =
            NodeLists::new(nodes.len(), (0..nodes.len() as u32).map(|at| (nodes[at as usize].head, at)));
        Self { nodes, line_count, stray_bare_ids, parents, children, lines, inputs }
    }

    pub(crate) fn all(&self) -> std::ops::Range<u32> {
        0..self.nodes.len() as u32
    }

    /// The heads of a line's parents, as it lists them.
    #[inline]
    pub(crate) fn parents(&self, line: u32) -> &[u32] {
        self.parents.of(line)
    }

    /// The lines that have a feature as a parent, in input order.
    #[inline]
    pub(crate) fn children(&self, head: u32) -> &[u32] {
        self.children.of(head)
    }

    /// The lines of a feature; none if `head` is not its first.
    #[inline]
    pub(crate) fn lines(&self, head: u32) -> &[u32] {
        self.lines.of(head)
    }

    /// The bases from a feature's first to its last.
    pub(crate) fn span(&self, head: u32) -> Interval {
        self.lines(head).iter().map(|&line| self[line].interval).reduce(Interval::hull).unwrap_or_default()
    }

    /// The nodes with no parent, in input order.
    pub(crate) fn roots(&self) -> Vec<u32> {
        let mut roots: Vec<_> = self.all().filter(|&node| self.parents(node).is_empty()).collect();
        roots.sort_by_key(|&root| self[root].position);
        roots
    }

    /// Every node, depth first, each after all its parents and with the lines of a parent together.
    /// Nodes in or below a cycle come last.
    pub(crate) fn top_down(&self) -> TopDownOrder {
        // A feature with children moves as one; other lines move alone.
        let unit = |line: u32| if self.children(self[line].head).is_empty() { line } else { self[line].head };
        let mut waiting = vec![0; self.nodes.len()];
        self.all().for_each(|line| waiting[unit(line) as usize] += self.parents(line).len());
        let mut stack = self.roots();
        stack.retain(|&root| unit(root) == root && waiting[root as usize] == 0);
        stack.reverse();
        let mut order = Vec::with_capacity(self.nodes.len());
        while let Some(next) = stack.pop() {
            order.extend_from_slice(if self.children(next).is_empty() {
                std::slice::from_ref(&next)
            } else {
                self.lines(next)
            });
            for &child in self.children(next).iter().rev() {
                waiting[unit(child) as usize] -= 1;
                if waiting[unit(child) as usize] == 0 {
                    stack.push(unit(child));
                }
            }
        }
        let sound_count = order.len();
        order.extend(self.all().filter(|&line| waiting[unit(line) as usize] > 0));
        TopDownOrder { nodes: order, sound_count }
    }

    /// A feature on each cycle, and each line at which a chain of parents passes the limit.
    pub(crate) fn defects(&self, order: &TopDownOrder) -> (Vec<u32>, Vec<u32>) {
        let (mut depths, mut too_deep) = (vec![0; self.nodes.len()], Vec::new());
        for &line in order.sound() {
            let depth =
                self.parents(line).iter().map(|&parent| depths[parent as usize] + 1).max().unwrap_or(0);
            let head = &mut depths[self[line].head as usize];
            *head = depth.max(*head);
            too_deep.extend((depth == MAX_DEPTH + 1).then_some(line));
        }
        // Climbing from an unsound feature through unsound parents must come round to a cycle.
        const UNSEEN: u32 = u32::MAX;
        let mut walks: foldhash::HashMap<u32, u32> =
            order.unsound().iter().map(|&line| (self[line].head, UNSEEN)).collect();
        let mut cycles = Vec::new();
        for &start in order.unsound() {
            let mut next = Some(self[start].head);
            while let Some(head) = next {
                let walk = walks.insert(head, start).unwrap_or(UNSEEN);
                if walk != UNSEEN {
                    cycles.extend((walk == start).then_some(head));
                    break;
                }
                next = self
                    .lines(head)
                    .iter()
                    .flat_map(|&line| self.parents(line))
                    .copied()
                    .find(|parent| walks.contains_key(parent));
            }
        }
        (cycles, too_deep)
    }

    /// [`Tree::top_down`] for jobs that cannot go on with a cycle or too long a chain.
    pub(crate) fn checked_top_down(&self) -> Result<Vec<u32>> {
        let order = self.top_down();
        let (cycles, too_deep) = self.defects(&order);
        match (cycles.first(), too_deep.first()) {
            (Some(&node), _) => Err(self.error(node, self.cycle_message(node))),
            (_, Some(&node)) => Err(self.error(node, self.depth_message(node))),
            _ => Ok(order.nodes),
        }
    }

    pub(crate) fn cycle_message(&self, node: u32) -> String {
        format!("{} is its own ancestor: its Parent attributes form a cycle", self[node].label())
    }

    pub(crate) fn depth_message(&self, node: u32) -> String {
        format!("{} has a chain of parents longer than the limit of {MAX_DEPTH}", self[node].label())
    }

    pub(crate) fn error(&self, node: u32, message: impl Into<String>) -> Error {
        self.locate(node, Error::data(message))
    }

    /// Gives an error the file and line of a node.
    pub(crate) fn locate(&self, node: u32, error: Error) -> Error {
        let error = error.at_line(self[node].record.line_number());
        match self.inputs.get(self[node].file as usize) {
            Some(input) => error.in_file(&input.name),
            None => error,
        }
    }
}
