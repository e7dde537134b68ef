//! Lines linked to their parents and children, in flat arrays.

use std::ops::Index;

use super::identity::Id;
use super::kind::{FeatureKind, term_name};
use crate::io::input::Input;
use crate::io::seen::same;
use crate::model::passes::plan::InputLine;
use crate::sorting::SharedSort;
use crate::words::{quoted, shown};
use crate::{Column, Error, Interval, Record, Result, Strand};

pub(crate) const MAX_DEPTH: u32 = 1000;

/// A line, or a parent that lines name but the file lacks.
#[derive(Clone)]
pub(crate) struct Node<'a> {
    /// The node's line or, for an implied node, a line below it.
    pub(crate) record: Record<'a>,
    /// `ID`; in GTF, the identifier of a gene or transcript.
    pub(crate) id: Option<Id<'a>>,
    /// The name of the sequence, with escapes decoded.
    seqname: &'a [u8],
    /// The node's bases; empty if the coordinates are invalid.
    pub(crate) interval: Interval,
    pub(crate) strand: Strand,
    pub(crate) kind: FeatureKind,
    pub(crate) is_implied: bool,
    /// Whether the line's coordinates or strand cannot be read.
    pub(crate) is_damaged: bool,
    /// The linker has gone beyond `ID` and `Parent`: a line has other relatives or another kind than
    /// those say, and an implied node is named by no `Parent`.
    pub(crate) is_inferred: bool,
    /// Whether the node's identifier is a numbered copy of the one in the file.
    pub(crate) is_renamed: bool,
    /// The first line of the feature that this line belongs to.
    pub(crate) head: u32,
    /// The node's place in the input: its own index or, if it is implied, that of the first line below it.
    pub(crate) position: u32,
    pub(crate) file: u32,
}

impl<'a> Node<'a> {
    /// A node for line `index`.
    #[inline]
    pub(crate) fn new(record: Record<'a>, file: u32, index: u32) -> Self {
        let record = record.with_settled_format();
        let (interval, strand) = (record.valid_interval(), Strand::parse(record.column(Column::Strand)));
        Self {
            record,
            id: None,
            seqname: record.sequence_name(),
            interval: interval.unwrap_or_default(),
            strand: strand.unwrap_or_default(),
            kind: FeatureKind::of(record.feature()),
            is_implied: false,
            is_damaged: interval.is_none() || strand.is_none(),
            is_inferred: false,
            is_renamed: false,
            head: index,
            position: index,
            file,
        }
    }

    /// A parent for this node that has no line. It will be node `index`.
    pub(crate) fn implied_parent(&self, id: Id<'a>, kind: FeatureKind, index: u32) -> Self {
        Self { id: Some(id), kind, is_implied: true, is_damaged: false, head: index, ..self.clone() }
    }

    #[inline]
    pub(crate) fn seqname(&self) -> &'a [u8] {
        self.seqname
    }

    #[inline]
    pub(crate) fn shares_sequence(&self, other: &Self) -> bool {
        same(self.seqname, other.seqname)
    }

    /// The node's type, by the name that most files use.
    pub(crate) fn type_name(&self) -> &'a [u8] {
        match (self.is_implied, self.kind, self.record.feature().trim_ascii()) {
            (true, FeatureKind::Gene, _) => b"gene",
            (true, FeatureKind::Transcript, _) => b"transcript",
            (true, ..) => b"sequence_feature",
            (false, FeatureKind::Cds, _) => b"CDS",
            (false, _, feature) if feature.starts_with(b"SO:") => term_name(feature).unwrap_or(feature),
            (false, _, feature) => feature,
        }
    }

    /// The line that messages give for it.
    pub(crate) fn place(&self) -> InputLine {
        InputLine { file: self.file, number: self.record.line_number() }
    }

    /// Whether it stands for a `Parent` that is not in the file.
    pub(crate) fn is_dangling(&self) -> bool {
        self.is_implied && !self.is_inferred && self.record.format() == crate::Format::Gff3
    }

    /// The node's label, with its line if it has no identifier to be found by.
    pub(crate) fn example(&self) -> String {
        match self.id {
            Some(_) => self.label(),
            None => format!("{} on line {}", self.label(), self.record.line_number()),
        }
    }

    /// The node's type and identifier, for a message.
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
pub(super) struct NodeLists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl NodeLists {
    /// Each list keeps the order of `pairs`.
    pub(super) fn new(count: usize, pairs: impl DoubleEndedIterator<Item = (u32, u32)> + Clone) -> Self {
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
    pub(super) fn of(&self, owner: u32) -> &[u32] {
        &self.items[self.starts[owner as usize] as usize..self.starts[owner as usize + 1] as usize]
    }
}

/// A line whose ninth column is a bare identifier that no other line uses.
pub(crate) struct StrayBareId {
    pub(crate) line: u32,
    /// Whether the line was joined to children although none names it.
    pub(crate) is_joined: bool,
}

/// A tree under construction.
pub(crate) struct TreeBuilder<'a> {
    pub(crate) nodes: Vec<Node<'a>>,
    /// The links, each from a line to the head of a parent.
    pub(crate) edges: Vec<(u32, u32)>,
    pub(crate) stray_bare_ids: Vec<StrayBareId>,
    pub(crate) line_count: u32,
    pub(crate) has_distinct_ids: bool,
    pub(crate) inputs: &'a [Input],
}

impl<'a> TreeBuilder<'a> {
    /// Adds a parent for `child` that has no line.
    pub(crate) fn imply(&mut self, id: Id<'a>, kind: FeatureKind, child: u32) -> u32 {
        let head = self.nodes.len() as u32;
        self.nodes.push(self.nodes[child as usize].implied_parent(id, kind, head));
        head
    }

    pub(crate) fn finish(mut self) -> Tree<'a> {
        self.measure_implied();
        let Self { nodes, mut edges, stray_bare_ids, line_count, has_distinct_ids, inputs } = self;
        let parents = NodeLists::new(nodes.len(), edges.iter().copied());
        edges.sort_by_key(|&(child, _)| nodes[child as usize].position);
        let children = NodeLists::new(nodes.len(), edges.iter().map(|&(child, parent)| (parent, child)));
        let lines =
            NodeLists::new(nodes.len(), (0..nodes.len() as u32).map(|at| (nodes[at as usize].head, at)));
        Tree { nodes, line_count, has_distinct_ids, stray_bare_ids, parents, children, lines, inputs }
    }

    /// Gives each implied node the extent, strand and first position of its children.
    fn measure_implied(&mut self) {
        let (nodes, line_count) = (&mut self.nodes, self.line_count);
        let mut is_begun = vec![false; nodes.len() - line_count as usize];
        if is_begun.is_empty() {
            return;
        }
        // The edges of implied nodes come last, so their own extent is whole before it is passed up.
        for &(child, parent) in self.edges.iter().filter(|&&(_, parent)| parent >= line_count) {
            let Node { interval, strand, position, is_damaged, .. } = nodes[child as usize];
            let is_first = !std::mem::replace(&mut is_begun[(parent - line_count) as usize], true);
            let parent = &mut nodes[parent as usize];
            parent.position = if is_first { position } else { parent.position.min(position) };
            if is_first || parent.interval.is_empty() {
                (parent.interval, parent.strand) = (interval, strand);
            } else if !is_damaged {
                parent.interval = parent.interval.hull(interval);
                parent.strand = if parent.strand == strand { strand } else { Strand::Unknown };
            }
        }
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

    pub(crate) fn unsound(&self) -> &[u32] {
        &self.nodes[self.sound_count..]
    }
}

/// The result of [`Tree::defects`].
#[derive(Default)]
pub(crate) struct TreeDefects {
    /// A feature on each cycle.
    pub(crate) cycles: Vec<u32>,
    /// Each line at which a chain of parents passes the limit.
    pub(crate) too_deep: Vec<u32>,
}

/// Despite its name it allows what files have: several parents, and even cycles.
pub(crate) struct Tree<'a> {
    /// The lines in input order, then the implied nodes.
    pub(crate) nodes: Vec<Node<'a>>,
    pub(crate) line_count: u32,
    /// Whether the tree is all GFF3, and no two features are known by one `ID`. False may also mean that this
    /// is not known.
    pub(crate) has_distinct_ids: bool,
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
    /// The nodes alone, to be linked anew.
    pub(crate) fn into_builder(self) -> TreeBuilder<'a> {
        let Self { nodes, stray_bare_ids, line_count, inputs, .. } = self;
        TreeBuilder { nodes, edges: Vec::new(), stray_bare_ids, line_count, has_distinct_ids: false, inputs }
    }

    pub(crate) fn all(&self) -> std::ops::Range<u32> {
        0..self.nodes.len() as u32
    }

    /// The heads of a line's parents, as it lists them.
    #[inline]
    pub(crate) fn parents(&self, line: u32) -> &[u32] {
        self.parents.of(line)
    }

    /// Whether any feature was given a new identifier because its own was taken.
    pub(crate) fn has_renames(&self) -> bool {
        self.nodes.iter().any(|node| node.is_renamed)
    }

    /// Whether a line has so many parents that reading it once for each would be slow.
    #[inline]
    pub(crate) fn is_widely_shared(&self, line: u32) -> bool {
        self.parents(line).len() > 64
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

    /// A node and those above it, through the first parent of each. It ends even in a cycle.
    pub(crate) fn lineage(&self, node: u32) -> impl Iterator<Item = u32> + Clone {
        std::iter::successors(Some(node), |&node| self.parents(node).first().copied())
            .take(MAX_DEPTH as usize + 1)
    }

    /// The nodes of a kind that stand for a feature: first lines, and implied nodes.
    pub(crate) fn heads(&self, kind: FeatureKind) -> impl Iterator<Item = u32> + Clone {
        self.all().filter(move |&node| self[node].kind == kind && self[node].head == node)
    }

    /// The children of one kind.
    pub(crate) fn children_of_kind(&self, head: u32, kind: FeatureKind) -> impl Iterator<Item = u32> + Clone {
        self.children(head).iter().copied().filter(move |&child| self[child].kind == kind)
    }

    /// The nodes with no parent, in input order.
    pub(crate) fn roots(&self) -> Vec<u32> {
        let mut roots: Vec<_> = self.all().filter(|&node| self.parents(node).is_empty()).collect();
        roots.shared_sort_by_key(|&root| self[root].position);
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

    /// True for nearly every file: each parent is of a higher kind than its child, or stands before it.
    fn is_plainly_sound(&self) -> bool {
        let descends = |line: u32| {
            let kind = self[line].kind.min(self[self[line].head].kind);
            self.parents(line).iter().all(|&parent| self[parent].kind < kind)
        };
        let mut depths = Vec::<u32>::new();
        self.all().all(descends)
            || self.all().all(|line| {
                let below = |depth: u32, &parent: &u32| Some(depth.max(depths.get(parent as usize)? + 1));
                let (depth, head) = (self.parents(line).iter().try_fold(0, below), self[line].head);
                depths.extend(depth);
                // A later line of a feature must not move it down.
                depth.is_some_and(|depth| depth <= MAX_DEPTH && depths.get(head as usize) >= Some(&depth))
            })
    }

    pub(crate) fn defects(&self) -> TreeDefects {
        if self.is_plainly_sound() {
            return TreeDefects::default();
        }
        let order = self.top_down();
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
        TreeDefects { cycles, too_deep }
    }

    pub(crate) fn checked_top_down(&self) -> Result<Vec<u32>> {
        self.require_sound().map(|()| self.top_down().nodes)
    }

    /// Fails if the tree has a cycle or too long a chain of parents.
    pub(crate) fn require_sound(&self) -> Result<()> {
        let TreeDefects { cycles, too_deep } = self.defects();
        match (cycles.first(), too_deep.first()) {
            (Some(&node), _) => {
                Err(self.error(node, self.cycle_message(node)).with_hint("gxf-fix repairs this"))
            }
            (_, Some(&node)) => Err(self.error(node, self.depth_message(node))),
            _ => Ok(()),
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
