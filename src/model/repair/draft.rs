//! The lines under repair.

use super::edits::{EditList, Edits, StageContext};
use super::scope::MOST_LISTED;
use super::stages::{STAGES, Stage};
use crate::io::input::Input;
use crate::model::check::findings::Findings;
use crate::model::gene::tree::{Node, Tree};
use crate::model::passes::batch::{Batch, RepairedLine};
use crate::sorting::SharedSort;
use crate::{RecordBuf, Result};

/// One repair may bring to light the need for an earlier stage. More rounds than this do not help.
const MOST_ROUNDS: usize = 4;

pub(super) struct DraftLine<'b> {
    pub(super) record: RecordBuf,
    pub(super) file: u32,
    /// The line of the batch in whose place it is written.
    pub(super) anchor: u32,
    pub(super) state: LineState<'b>,
}

#[derive(Clone, Copy)]
pub(super) enum LineState<'b> {
    /// The line is written as the file has it.
    Untouched,
    /// The line is written as the file has it, though reading it took a repair.
    AsFound(RepairedLine<'b>),
    Rewritten,
}

pub(super) struct Draft<'b> {
    /// The lines, in the order of the output.
    pub(super) lines: Vec<DraftLine<'b>>,
}

impl<'b> Draft<'b> {
    pub(super) fn link<'d>(&'d self, inputs: &'d [Input]) -> Tree<'d> {
        let nodes = self
            .lines
            .iter()
            .zip(0..)
            .map(|(line, index)| Node::new(line.record.as_record(), line.file, index));
        Tree::new(nodes.collect(), inputs)
    }

    /// Makes all the repairs that are allowed, and returns the findings that are left.
    pub(super) fn repair(&mut self, context: &mut StageContext<'_>) -> Result<Findings> {
        for round in 1.. {
            let (mut stages, mut is_changed) = (&STAGES[..], false);
            let left = loop {
                let tree = self.link(context.checker.plan.inputs);
                let Some(edits) = next_edits(&tree, &mut stages, context)? else {
                    break self.check(tree, context)?;
                };
                self.apply(edits);
                is_changed = true;
            };
            let may_go_on =
                left.flagged.iter().any(|flag| flag.code.has_repair() && context.scope.allows(flag.code));
            if !(is_changed && may_go_on) || round == MOST_ROUNDS {
                return Ok(left);
            }
        }
        Ok(Findings::default())
    }

    fn check(&self, tree: Tree<'_>, context: &mut StageContext<'_>) -> Result<Findings> {
        let mut batch = Batch::of(tree);
        for (draft_line, line) in self.lines.iter().zip(0..) {
            if let LineState::AsFound(found) = draft_line.state {
                batch.repaired.push(RepairedLine { line, ..found });
            }
        }
        let mut findings = Findings::keeping(Some(MOST_LISTED));
        context.checker.check(&batch, context.pages, &mut findings)?;
        Ok(findings)
    }

    fn apply(&mut self, EditList { mut changed, removed, mut added }: EditList) {
        added.shared_sort_by_key(|new| (new.beside, new.is_below));
        let mut added = added.into_iter().peekable();
        let old = std::mem::take(&mut self.lines);
        self.lines.reserve(old.len() + added.len());
        for (mut line, index) in old.into_iter().zip(0..) {
            let (file, anchor) = (line.file, line.anchor);
            let mut add = |lines: &mut Vec<DraftLine<'b>>, is_below: bool| {
                while let Some(new) = added.next_if(|new| (new.beside, new.is_below) == (index, is_below)) {
                    lines.push(DraftLine { record: new.record, file, anchor, state: LineState::Rewritten });
                }
            };
            add(&mut self.lines, false);
            // What is known of a bad line is not enough to write it anew.
            let is_unreadable = matches!(line.state, LineState::AsFound(RepairedLine { fault: Some(_), .. }));
            if let Some(record) = changed.remove(&index).filter(|_| !is_unreadable) {
                (line.record, line.state) = (record, LineState::Rewritten);
            }
            if is_unreadable || !removed.contains(&index) {
                self.lines.push(line);
            }
            add(&mut self.lines, true);
        }
    }
}

/// Runs stages until one asks for edits.
fn next_edits(
    tree: &Tree<'_>,
    stages: &mut &[Stage],
    context: &mut StageContext<'_>,
) -> Result<Option<EditList>> {
    let loci = std::cell::OnceCell::new();
    while let Some(stage) = stages.split_off_first() {
        let mut edits = Edits::new(tree, &loci, context);
        stage(&mut edits)?;
        if let Some(list) = edits.finish() {
            return Ok(Some(list));
        }
    }
    Ok(None)
}
