//! GFF3's directives, and what they promise.

use std::borrow::Cow;

use bstr::ByteSlice;
use foldhash::HashMap;

use super::codes::FindingCode;
use super::findings::Findings;
use crate::io::number::whole;
use crate::model::passes::batch::{Batch, OtherLine};
use crate::model::passes::plan::{Directive, InputLine, Plan};
use crate::record::directive::{is_closing, is_version_line, sequence_region};
use crate::record::escape::decode_gff3;
use crate::record::lines::Line;
use crate::words::quoted;
use crate::{Format, Interval};

pub(crate) const FIRST_LINE: InputLine = InputLine { file: 0, number: 1 };

/// The first `##sequence-region` of each sequence.
pub(crate) struct SequenceRegions<'a> {
    by_name: HashMap<Cow<'a, [u8]>, (Interval, InputLine)>,
}

impl<'a> SequenceRegions<'a> {
    pub(super) fn new(plan: &'a Plan<'_>) -> Self {
        let entry = |Directive { place, text }: &'a Directive| {
            sequence_region(text).map(|(name, region)| (decode_gff3(name), (region, *place)))
        };
        Self { by_name: plan.directives.iter().rev().filter_map(entry).collect() }
    }
}

pub(super) fn check_version(plan: &Plan<'_>, findings: &mut Findings) {
    let head = &plan.heads[0];
    if head.dialect.format == Format::Gff3 && head.version_line.is_none() {
        findings.add(FIRST_LINE, FindingCode::Version, || "GFF3 must start with ##gff-version 3".into());
    }
}

fn version_in(version_line: &[u8]) -> &[u8] {
    version_line[b"##gff-version".len()..].trim_ascii()
}

/// Whether a comment is the version line of GFF3.
pub(crate) fn declares_gff3(comment: &[u8]) -> bool {
    let parts = || version_in(comment).split_str(".");
    is_version_line(comment) && parts().next() == Some(b"3") && parts().all(|part| whole(part).is_some())
}

/// What is wrong with a line that may be a directive.
pub(crate) fn directive_fault(
    plan: &Plan<'_>,
    regions: &SequenceRegions<'_>,
    aside: &OtherLine<'_>,
) -> Option<(FindingCode, String)> {
    let Line::Comment(text) = aside.line else { return None };
    let is_gff3 = plan.heads[0].dialect.format == Format::Gff3;
    if is_version_line(text) {
        let message = if declares_gff3(text) != is_gff3 && !plan.heads[0].sequences.is_empty() {
            let format = if is_gff3 { "GFF3" } else { "GTF or GFF2" };
            format!("the version is {}, but the attributes are {format}", quoted(version_in(text)))
        } else if is_gff3 && aside.place != FIRST_LINE {
            "##gff-version must be the first line, and come once".into()
        } else {
            return None;
        };
        return Some((FindingCode::Version, message));
    }
    if text.starts_with(b"##") && memchr::memchr_iter(b'\t', text).count() >= 8 {
        return Some((
            FindingCode::DirectiveTabs,
            "the directive has so many tabs that gffread takes it for a feature".into(),
        ));
    }
    if !is_gff3 || !text.starts_with(b"##sequence-region") {
        return None;
    }
    let Some((name, region)) = sequence_region(text) else {
        return Some((
            FindingCode::Directive,
            "##sequence-region needs a name, a start from 1 and an end".into(),
        ));
    };
    let &(first, first_place) = regions.by_name.get(&decode_gff3(name))?;
    match (first == region, first_place == aside.place) {
        (false, _) => {
            Some((FindingCode::Directive, format!("{} has another ##sequence-region already", quoted(name))))
        }
        (true, false) => {
            Some((FindingCode::DuplicateLine, format!("{} has this ##sequence-region already", quoted(name))))
        }
        (true, true) => None,
    }
}

/// For each `###` of a GFF3 batch, how many records come before it.
pub(crate) fn closings(plan: &Plan<'_>, batch: &Batch<'_>) -> Vec<u32> {
    let is_gff3 = plan.heads[0].dialect.format == Format::Gff3;
    if is_gff3 && batch.is_regrouped {
        // Each is in one batch, but stands between lines of all.
        let section =
            |line: u32| plan.closings.partition_point(|&closing| closing < batch.tree[line].place());
        return (1..batch.tree.line_count).filter(|&line| section(line - 1) != section(line)).collect();
    }
    let closes =
        |aside: &&OtherLine<'_>| is_gff3 && matches!(aside.line, Line::Comment(text) if is_closing(text));
    batch.asides.iter().filter(closes).map(|aside| aside.position).collect()
}

pub(super) fn check(
    plan: &Plan<'_>,
    batch: &Batch<'_>,
    bounds: &SequenceRegions<'_>,
    findings: &mut Findings,
) {
    let (tree, closings) = (&batch.tree, closings(plan, batch));
    for aside in &batch.asides {
        if let Some((code, message)) = directive_fault(plan, bounds, aside) {
            findings.add(aside.place, code, || message);
        }
    }
    if let Some(line) = batch.after_fasta {
        findings.add(tree[line].place(), FindingCode::AfterFasta, || {
            "features come after the FASTA section, where other programs do not look".into()
        });
    }
    let section = |line: u32| closings.partition_point(|&position| position <= line);
    let (mut seqname, mut region) = (&b""[..], None);
    for line in 0..tree.line_count {
        let node = &tree[line];
        if node.seqname() != seqname {
            (seqname, region) =
                (node.seqname(), bounds.by_name.get(node.seqname()).map(|(region, _)| region));
        }
        // On a circle a feature may run on past the end.
        let wraps = |region: &Interval| {
            plan.sequences.circular.contains(node.seqname()) && region.start <= node.interval.start
        };
        if let Some(region) = region
            .filter(|region| !node.interval.is_empty() && !region.contains(node.interval) && !wraps(region))
        {
            findings.at(node, FindingCode::Bounds, || {
                format!(
                    "{} is outside its ##sequence-region, {}-{}",
                    node.label(),
                    region.start + 1,
                    region.end
                )
            });
        }
        let is_closed_off = |&&parent: &&u32| !tree[parent].is_implied && section(parent) != section(line);
        if let Some(&parent) = tree.parents(line).iter().find(is_closed_off) {
            findings.at(node, FindingCode::ClosedParent, || {
                format!("a ### line stands between this and its parent, {}", tree[parent].label())
            });
        }
    }
}
