//! GFF3's directives, and what they promise.

use bstr::ByteSlice;
use foldhash::HashMap;

use super::codes::FindingCode;
use super::findings::Findings;
use crate::io::number::whole;
use crate::model::batch::Batch;
use crate::model::plan::Plan;
use crate::record::directive::{is_closing, is_version_line, sequence_region};
use crate::record::lines::Line;
use crate::words::quoted;
use crate::{Format, Interval};

/// The first `##sequence-region` of each sequence.
pub(super) struct SequenceRegions<'a> {
    by_name: HashMap<&'a [u8], Interval>,
}

impl<'a> SequenceRegions<'a> {
    pub(super) fn new(plan: &'a Plan<'_>) -> Self {
        Self {
            by_name: plan
                .directives
                .iter()
                .rev()
                .filter_map(|directive| sequence_region(directive))
                .collect(),
        }
    }
}

pub(super) fn check_version(plan: &Plan<'_>, findings: &mut Findings) {
    let head = &plan.heads[0];
    if head.dialect.format == Format::Gff3 && head.version_line.is_none() {
        findings.add(1, FindingCode::Version, || "GFF3 must start with ##gff-version 3".into());
    }
}

pub(super) fn check(
    plan: &Plan<'_>,
    batch: &Batch<'_>,
    bounds: &SequenceRegions<'_>,
    findings: &mut Findings,
) {
    let (tree, is_gff3) = (&batch.tree, plan.heads[0].dialect.format == Format::Gff3);
    let mut closings = Vec::new();
    for aside in &batch.asides {
        let Line::Comment(text) = aside.line else { continue };
        if is_version_line(text) {
            let version = text[b"##gff-version".len()..].trim_ascii();
            let is_3 = version.split_str(".").next() == Some(b"3")
                && version.split_str(".").all(|part| whole(part).is_some());
            if is_3 != is_gff3 && !plan.heads[0].sequences.is_empty() {
                let format = if is_gff3 { "GFF3" } else { "GTF or GFF2" };
                findings.add(aside.number, FindingCode::Version, || {
                    format!("the version is {}, but the attributes are {format}", quoted(version))
                });
            } else if is_gff3 && aside.number > 1 {
                findings.add(aside.number, FindingCode::Version, || {
                    "##gff-version must be the first line, and come once".into()
                });
            }
        } else if is_gff3 && text.starts_with(b"##sequence-region") {
            match sequence_region(text) {
                None => findings.add(aside.number, FindingCode::Directive, || {
                    "##sequence-region needs a name, a start from 1 and an end".into()
                }),
                Some((name, region)) if bounds.by_name.get(name) != Some(&region) => {
                    findings.add(aside.number, FindingCode::Directive, || {
                        format!("{} has another ##sequence-region already", quoted(name))
                    });
                }
                Some(_) => {}
            }
        } else if is_gff3 && is_closing(text) {
            closings.push(aside.position);
        }
    }
    if let Some(line) = batch.after_fasta {
        findings.at(&tree[line], FindingCode::AfterFasta, || {
            "features come after the FASTA section, where other programs do not look".into()
        });
    }
    let section = |line: u32| closings.partition_point(|&position| position <= line);
    let (mut seqname, mut region) = (&b""[..], None);
    for line in 0..tree.line_count {
        let node = &tree[line];
        if node.seqname() != seqname {
            (seqname, region) = (node.seqname(), bounds.by_name.get(node.seqname()));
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
