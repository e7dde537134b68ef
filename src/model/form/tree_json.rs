//! Writing each top-level feature as one JSON object, with its children nested.

use crate::io::table::{json_string, push_integer};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;
use crate::record::json::{open_record, open_record_at};
use crate::{Format, Result, Strand};

pub(super) fn write(tree: &Tree<'_>, out: &mut Vec<u8>) -> Result<()> {
    tree.require_sound()?;
    for lines in by_feature(tree, &tree.roots()) {
        feature(tree, &lines, None, out)?;
        out.push(b'\n');
    }
    Ok(())
}

/// Lines grouped by feature, in the order of each feature's first.
fn by_feature(tree: &Tree<'_>, lines: &[u32]) -> Vec<Vec<u32>> {
    let (mut features, mut places) = (Vec::<Vec<u32>>::new(), foldhash::HashMap::default());
    for &line in lines {
        let at = *places.entry(tree[line].head).or_insert(features.len());
        features.resize_with(features.len().max(at + 1), Vec::new);
        features[at].push(line);
    }
    features
}

fn feature(tree: &Tree<'_>, lines: &[u32], parent: Option<u32>, out: &mut Vec<u8>) -> Result<()> {
    let first = &tree[lines[0]];
    if first.is_implied {
        implied(tree, lines[0], out);
    } else {
        let span = lines.iter().fold(first.interval, |span, &line| span.hull(tree[line].interval));
        open_record_at(out, &first.record, span.start + 1, span.end)
            .map_err(|error| tree.locate(lines[0], error))?;
    }
    if lines.len() > 1 {
        for (index, &line) in lines.iter().enumerate() {
            out.extend_from_slice(if index == 0 { b",\"parts\":[" } else { b"," });
            open_record(out, &tree[line].record).map_err(|error| tree.locate(line, error))?;
            out.push(b'}');
        }
        out.push(b']');
    }
    out.extend_from_slice(b",\"children\":[");
    // A feature stands under each parent, but its children only under the first: repeating them
    // could double the output at every level.
    if lines[0] == first.head && tree.parents(lines[0]).first().copied() == parent {
        for (index, child) in by_feature(tree, tree.children(first.head)).iter().enumerate() {
            out.extend((index > 0).then_some(b','));
            feature(tree, child, Some(first.head), out)?;
        }
    }
    out.extend_from_slice(b"]}");
    Ok(())
}

fn implied(tree: &Tree<'_>, node: u32, out: &mut Vec<u8>) {
    let parent = &tree[node];
    let (feature, gtf_key) = match parent.kind {
        FeatureKind::Gene => ("gene", "gene_id"),
        FeatureKind::Transcript => ("transcript", "transcript_id"),
        _ => ("sequence_feature", "ID"),
    };
    out.extend_from_slice(b"{\"seqname\":");
    json_string(out, parent.seqname());
    out.extend(format!(",\"source\":null,\"feature\":\"{feature}\",\"start\":").bytes());
    push_integer(out, parent.interval.start + 1);
    let strand =
        if parent.strand == Strand::Unknown { "null".to_owned() } else { format!("\"{}\"", parent.strand) };
    let key = if parent.record.format() == Format::Gtf { gtf_key } else { "ID" };
    out.extend(
        format!(
            ",\"end\":{},\"score\":null,\"strand\":{strand},\"phase\":null,\"attributes\":{{\"{key}\":",
            parent.interval.end
        )
        .bytes(),
    );
    json_string(out, parent.id.as_deref().unwrap_or_default());
    out.extend_from_slice(b"},\"implied\":true");
}
