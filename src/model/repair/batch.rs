//! Repairing one batch: choosing the lines for the draft, and writing them among those that stay.

use bstr::ByteSlice;
use itertools::Itertools;

use super::draft::{Draft, DraftLine, LineState};
use super::edits::StageContext;
use super::scope::{MOST_LISTED, RepairLog, RepairSettings};
use crate::disjoint_sets::DisjointSets;
use crate::io::decode::BOM;
use crate::io::input::Pass;
use crate::model::check::Checker;
use crate::model::check::codes::FindingCode;
use crate::model::check::directives::{FIRST_LINE, closings, declares_gff3, directive_fault};
use crate::model::check::findings::Findings;
use crate::model::check::syntax::{code_of, is_unsalvaged};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;
use crate::model::passes::batch::{Batch, OtherLine};
use crate::model::passes::plan::{FastaStart, Plan};
use crate::model::passes::restore::LineOutput;
use crate::record::directive::is_closing;
use crate::record::lines::{Ignored, Line};
use crate::record::sniff::first_lines;
use crate::sequence::genome::PageCache;
use crate::{Format, Result};

/// One batch's share of the result.
#[derive(Default)]
pub(super) struct RepairedBatch {
    pub(super) text: Vec<u8>,
    pub(super) log: RepairLog,
    /// The findings that no repair has cured.
    pub(super) left: Findings,
    pages: PageCache,
    /// Whether the batch was regrouped, so that its repairs and findings are to be sorted among those of the
    /// next batches.
    pub(super) is_regrouped: bool,
}

impl LineOutput for RepairedBatch {
    fn text(&mut self) -> &mut Vec<u8> {
        &mut self.text
    }

    fn set_aside(&mut self) {
        self.is_regrouped = true;
    }
}

pub(super) struct Repairer<'r> {
    checker: Checker<'r>,
    settings: &'r RepairSettings,
    /// The line end of the first input, for the lines that are written anew.
    pub(super) line_end: &'static [u8],
    /// The version line to begin with, if the input has no good one there.
    version_line: Option<Vec<u8>>,
    /// The FASTA section, if it can be copied as it is from its start to the end of the input.
    pub(super) fasta_tail: Option<FastaStart>,
    /// The output is to be converted, so a line that cannot be read becomes a comment.
    hides_unreadable: bool,
}

impl<'r> Repairer<'r> {
    /// Puts in `head` what goes before the first batch.
    pub(super) fn new(
        plan: &'r Plan<'r>,
        settings: &'r RepairSettings,
        hides_unreadable: bool,
        head: &mut RepairedBatch,
    ) -> Result<Self> {
        let checker = Checker::new(plan, settings.genome.as_ref(), &settings.aliases, &settings.tables);
        let mut text = plan.inputs[0].open(Pass::NotLast)?.text;
        let first_line =
            first_lines(&mut text, 64 << 10).0.lines_with_terminator().next().unwrap_or_default();
        let line_end: &[u8] = if first_line.ends_with(b"\r\n") { b"\r\n" } else { b"\n" };
        let is_declared = declares_gff3(first_line.strip_prefix(BOM).unwrap_or(first_line).trim_ascii());
        let mut version_line = None;
        if plan.heads[0].dialect.format == Format::Gff3 && !is_declared && !plan.heads[0].sequences.is_empty()
        {
            if settings.scope.allows(FindingCode::Version) {
                let stated = plan.heads[0].version_line.as_deref().filter(|line| declares_gff3(line));
                head.text.extend(
                    version_line.insert([stated.unwrap_or(b"##gff-version 3"), line_end].concat()).iter(),
                );
                head.log.add(FIRST_LINE, FindingCode::Version, || "put ##gff-version 3 first".into());
            } else {
                checker.check_file(&mut head.left);
            }
        }
        let fasta_tail = plan.fasta_start.filter(|start| start.is_last);
        // The features have to be read past it, so it moves whatever the scope.
        if let Some(start) = plan.fasta_start.filter(|start| !start.is_last) {
            head.log
                .add(start.place, FindingCode::AfterFasta, || "moved the FASTA section to the end".into());
        }
        Ok(Self { checker, settings, line_end, version_line, fasta_tail, hides_unreadable })
    }

    /// Whether a batch with no finding can be copied whole.
    fn copies_verbatim(&self) -> bool {
        self.checker.plan.inputs.len() == 1
            && self.version_line.is_none()
            && self.checker.plan.fasta_start.is_none()
    }

    /// Whether a line is written with the FASTA section, or in the place of its `##FASTA`.
    fn is_in_fasta(&self, aside: &OtherLine<'_>) -> bool {
        match (self.fasta_tail, self.checker.plan.fasta_start) {
            (Some(start), _) => aside.place >= start.place,
            (None, Some(_)) => matches!(aside.line, Line::Ignored(Ignored::FastaMark)),
            (None, None) => {
                matches!(aside.line, Line::Ignored(Ignored::FastaMark)) && self.checker.plan.inputs.len() > 1
            }
        }
    }

    fn push_line(&self, out: &mut Vec<u8>, line: &[u8]) {
        if out.last().is_some_and(|&last| last != b'\n') {
            out.extend_from_slice(self.line_end);
        }
        out.extend_from_slice(line);
    }

    fn push_unreadable(&self, out: &mut Vec<u8>, line: &[u8]) {
        self.push_line(
            out,
            &[if self.hides_unreadable { &b"# unreadable: "[..] } else { b"" }, line].concat(),
        );
    }

    pub(super) fn repair_batch(&self, batch: &Batch<'_>, out: &mut RepairedBatch) -> Result<()> {
        out.log.repairs = self.settings.is_logged.then(Vec::new);
        let mut findings = Findings::keeping(Some(0));
        self.checker.check(batch, &mut out.pages, &mut findings)?;
        let is_drafted = lines_to_draft(&batch.tree, &findings);
        let mut draft = self.draft(batch, &is_drafted, &mut out.log);
        out.left = Findings::keeping(Some(MOST_LISTED));
        if !draft.lines.is_empty() {
            let RepairedBatch { log, pages, .. } = out;
            out.left = draft.repair(&mut StageContext {
                checker: &self.checker,
                scope: &self.settings.scope,
                log,
                pages,
            })?;
        }
        let plain =
            |aside: &OtherLine<'_>| matches!(aside.line, Line::Comment(_) | Line::Ignored(Ignored::Blank));
        if findings.take().is_empty()
            && !batch.is_regrouped
            && self.copies_verbatim()
            && batch.asides.iter().all(plain)
        {
            batch.verbatim_text().for_each(|text| out.text.extend_from_slice(text));
        } else {
            self.write(batch, &is_drafted, &draft, out);
        }
        Ok(())
    }

    fn draft<'b>(&self, batch: &Batch<'b>, is_drafted: &[bool], log: &mut RepairLog) -> Draft<'b> {
        let (tree, mut repaired) = (&batch.tree, batch.repaired.iter().peekable());
        let draft_line = |anchor: u32| {
            let node = &tree[anchor];
            let state =
                repaired.next_if(|found| found.line == anchor).map_or(LineState::Untouched, |&found| {
                    let code = found.fault.map_or(FindingCode::Repaired, code_of);
                    if (found.fault.is_some() && is_unsalvaged(node)) || !self.settings.scope.allows(code) {
                        return LineState::AsFound(found);
                    }
                    log.add(node.place(), code, || match code {
                        FindingCode::EmptyColumn => "wrote . in the empty column".into(),
                        _ => "wrote the line as nine plain columns".into(),
                    });
                    LineState::Rewritten
                });
            DraftLine { record: node.record.to_buf(), file: node.file, anchor, state }
        };
        Draft {
            lines: (0..tree.line_count).filter(|&line| is_drafted[line as usize]).map(draft_line).collect(),
        }
    }

    fn write(&self, batch: &Batch<'_>, is_drafted: &[bool], draft: &Draft<'_>, out: &mut RepairedBatch) {
        let parting = self.parting_closings(batch, draft);
        let (mut asides, mut drafted, mut position) = (batch.asides.iter(), draft.lines.iter().peekable(), 0);
        for (verbatim, is_record) in batch.verbatim_lines() {
            if !is_record {
                if let Some(aside) = asides.next() {
                    batch.begin_line(aside.place, false, out.text.len());
                    // Relatives lie on both sides of every line of a regrouped piece.
                    let is_parting = batch.is_regrouped || parting.binary_search(&aside.position).is_ok();
                    self.write_aside(aside, verbatim, is_parting, out);
                }
                continue;
            }
            batch.begin_line(batch.tree[position].place(), true, out.text.len());
            if !is_drafted[position as usize] {
                self.push_line(&mut out.text, verbatim);
            }
            while let Some(line) = drafted.next_if(|line| line.anchor == position) {
                let is_unreadable = matches!(line.state, LineState::AsFound(found) if found.fault.is_some())
                    || line.record.as_record().location().is_err();
                let text = match line.state {
                    LineState::Rewritten => &[line.record.as_record().as_bytes(), self.line_end].concat(),
                    _ => verbatim,
                };
                if is_unreadable {
                    self.push_unreadable(&mut out.text, text)
                } else {
                    self.push_line(&mut out.text, text)
                }
            }
            position += 1;
        }
    }

    fn write_aside(&self, aside: &OtherLine<'_>, verbatim: &[u8], is_parting: bool, out: &mut RepairedBatch) {
        let (plan, scope) = (self.checker.plan, &self.settings.scope);
        if self.is_in_fasta(aside) {
            return;
        }
        // A byte-order mark may only begin a file.
        let is_first = aside.place == FIRST_LINE && self.version_line.is_none();
        let verbatim = verbatim.strip_prefix(BOM).filter(|_| !is_first).unwrap_or(verbatim);
        let (code, message) = match aside.line {
            Line::Bad(fault, text) => {
                out.left.add_error(aside.place, code_of(fault), &fault.error(text));
                return self.push_unreadable(&mut out.text, verbatim);
            }
            Line::Ignored(Ignored::Title) => (FindingCode::Repaired, "a title above the data".into()),
            Line::Comment(text)
                if is_closing(text) && is_parting && plan.heads[0].dialect.format == Format::Gff3 =>
            {
                (FindingCode::ClosedParent, "a ### line stands between a line and its parent".into())
            }
            _ => match directive_fault(plan, &self.checker.regions, aside) {
                Some(fault) => fault,
                None => return self.push_line(&mut out.text, verbatim),
            },
        };
        if !scope.allows(code) {
            out.left.add(aside.place, code, || message);
            return self.push_line(&mut out.text, verbatim);
        }
        let is_gtf = plan.heads[0].dialect.format == Format::Gtf;
        let (text, action) = match code {
            FindingCode::Repaired | FindingCode::Directive => {
                ([b"# ", verbatim.strip_prefix(BOM).unwrap_or(verbatim)].concat(), "made the line a comment")
            }
            FindingCode::DirectiveTabs => (verbatim.replace("\t", " "), "put spaces for the tabs"),
            FindingCode::Version if is_gtf => {
                ([b"##gff-version 2", self.line_end].concat(), "changed the version to 2")
            }
            _ => (Vec::new(), "dropped the directive"),
        };
        out.log.add(aside.place, code, || format!("{action}: {message}"));
        if !text.is_empty() {
            self.push_line(&mut out.text, &text);
        }
    }

    /// The positions of the `###` lines that stand between a line of the draft and its parent, in order.
    fn parting_closings(&self, batch: &Batch<'_>, draft: &Draft<'_>) -> Vec<u32> {
        let closings = closings(self.checker.plan, batch);
        if closings.is_empty() || draft.lines.is_empty() {
            return Vec::new();
        }
        let tree = draft.link(self.checker.plan.inputs);
        let section = |node: u32| {
            closings.partition_point(|&position| position <= draft.lines[tree[node].position as usize].anchor)
        };
        // For each section, the last that one of its lines is tied to.
        let mut reach = (0..=closings.len()).collect_vec();
        for line in 0..tree.line_count {
            for other in tree.parents(line).iter().copied().chain([tree[line].head]) {
                let (first, last) = (section(line).min(section(other)), section(line).max(section(other)));
                reach[first] = reach[first].max(last);
            }
        }
        let mut farthest = 0;
        let parts = |&(at, _): &(usize, u32)| {
            farthest = reach[at].max(farthest);
            farthest > at
        };
        closings.iter().copied().enumerate().filter(parts).map(|(_, position)| position).collect()
    }
}

/// For each line, whether it is of a family that has something to repair or to list.
fn lines_to_draft(tree: &Tree<'_>, findings: &Findings) -> Vec<bool> {
    /// The codes whose repairs may bring in lines that no link leads to.
    const NEED_NEIGHBOURS: [FindingCode; 17] = [
        FindingCode::Attribute,
        FindingCode::BareId,
        FindingCode::Cycle,
        FindingCode::DuplicateId,
        FindingCode::DuplicateLine,
        FindingCode::MissingGeneId,
        FindingCode::MissingId,
        FindingCode::MissingParent,
        FindingCode::MissingTranscriptId,
        FindingCode::MixedFormats,
        FindingCode::NoParent,
        FindingCode::OutsideParent,
        FindingCode::ParentSequence,
        FindingCode::ReservedKey,
        FindingCode::Seqname,
        FindingCode::SplitGene,
        FindingCode::WrongParent,
    ];
    let flags = || findings.flagged.iter().filter(|flag| flag.code.has_repair() || flag.code.is_error());
    let needs_neighbours = |line: u32, code| {
        NEED_NEIGHBOURS.contains(&code)
            || tree[line].is_damaged
            || tree.parents(line).is_empty() && tree[line].kind != FeatureKind::Gene
    };
    if flags().any(|flag| needs_neighbours(flag.line, flag.code)) {
        return vec![true; tree.nodes.len()];
    }
    if flags().next().is_none() {
        return vec![false; tree.nodes.len()];
    }
    let mut families = DisjointSets::new(tree.nodes.len());
    for node in tree.all() {
        for other in tree.parents(node).iter().copied().chain([tree[node].head]) {
            families.join(node as usize, other as usize);
        }
    }
    let mut is_flagged = vec![false; tree.nodes.len()];
    flags().for_each(|flag| is_flagged[families.first_with(flag.line as usize)] = true);
    (0..tree.nodes.len()).map(|node| is_flagged[families.first_with(node)]).collect()
}
