//! The chains of a GTF or GFF3, with each transcript's expression and labels.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use itertools::Itertools;

use super::IndexBuild;
use super::input::BuildInput;
use super::unsorted::{BELOW_THRESHOLD, IngestNotes, UnsortedTables};
use crate::cohort::rows::{ChainSupport, escaped, push_intervals, push_text};
use crate::io::input::Input;
use crate::io::number::decimal;
use crate::io::report;
use crate::isoform::chains::EndRanges;
use crate::model::gene::transcript::{TranscriptLines, for_each_transcript, no_transcripts, stated_biotype};
use crate::record::options::ReadOptions;
use crate::words::quoted;
use crate::{Column, Result, Transcript};

/// What assemblers and counters call a transcript's expression.
const EXPRESSION_KEYS: [&str; 7] = ["counts", "reads", "TPM", "FPKM", "RPKM", "cov", "FL"];

/// A transcript that has passed the thresholds.
struct MeasuredTranscript {
    transcript: Transcript,
    /// The value of the first expression attribute.
    value: Option<f64>,
    /// The labels that [`line_labels`] takes from the transcript's line.
    line_labels: Vec<u8>,
}

impl IndexBuild {
    pub(super) fn read_transcripts(
        &self,
        input: &mut BuildInput,
        threads: usize,
        tables: &mut UnsortedTables,
        notes: &mut IngestNotes,
    ) -> Result<()> {
        let mut file = Input::new(&input.path);
        file.name = input.name();
        let (declared, is_annotation) = (input.listed.attributes(), input.has_annotation());
        let keys = if declared.is_empty() && !is_annotation { vec!["counts"] } else { declared.clone() };
        let thresholds = keys.iter().map(|key| self.threshold(input, key)).collect_vec();
        let may_be_annotation = self.absorb
            && input.header.samples[0].absorb
            && declared.is_empty()
            && !input.listed.properties.contains_key("type");
        let is_measured = AtomicBool::new(false);
        let describe = |lines: &TranscriptLines<'_, '_>| {
            let values = keys.iter().map(|key| expression(lines, key, !declared.is_empty()));
            if may_be_annotation
                && !is_measured.load(Relaxed)
                && EXPRESSION_KEYS.iter().any(|key| lines.attribute(key.as_bytes()).is_some())
            {
                is_measured.store(true, Relaxed);
            }
            Ok((values.collect::<Result<Vec<_>>>()?, line_labels(lines)))
        };
        let mut kept = Vec::new();
        let mut is_key_seen = vec![false; keys.len()];
        let mut is_empty = true;
        let options = ReadOptions { threads, ..self.read };
        for_each_transcript(&file, &options, describe, |transcript, (values, line_labels)| {
            is_empty = false;
            for (is_seen, value) in is_key_seen.iter_mut().zip(&values) {
                *is_seen |= value.is_some();
            }
            if values.iter().zip(&thresholds).all(|(value, &least)| value.is_none_or(|value| value >= least))
            {
                kept.push(MeasuredTranscript {
                    transcript,
                    value: values.first().copied().flatten(),
                    line_labels,
                });
            } else {
                notes.tally.add(BELOW_THRESHOLD, 1, || crate::words::quoted(transcript.id()));
            }
            Ok(())
        })?;

        if is_empty && is_annotation {
            return Err(no_transcripts(&file));
        }
        let warn = |what: &str| {
            report::warn_once("files lack transcripts or their attribute", || {
                format!("{} has {what}", file.name)
            })
        };
        if is_empty {
            warn("no transcripts");
        } else if let Some((key, _)) = declared.iter().zip(&is_key_seen).find(|&(_, is_seen)| !is_seen) {
            warn(&format!("no transcript with the attribute {}", quoted(key)));
        }
        if may_be_annotation && !is_empty && !is_measured.into_inner() {
            report::warn_once("files with no expression are taken for samples", || {
                format!(
                    "{} has no expression values, yet is taken for a sample, so its similar transcripts are merged. If it is a reference annotation, give it with -a, or the type annotation in a manifest",
                    file.name
                )
            });
        }
        let attribute = keys.first().filter(|_| is_key_seen[0]).map(|&key| key.to_owned());
        // Among transcripts that have values, one without was not measured.
        let default_count = if attribute.is_some() { 0.0 } else { 1.0 };
        kept.into_iter().for_each(|measured| measured.add_to(tables, default_count));
        input.header.samples[0].expression_attribute = attribute;
        Ok(())
    }
}

impl MeasuredTranscript {
    fn add_to(self, tables: &mut UnsortedTables, default_count: f64) {
        let Self { transcript, value, line_labels } = self;
        let mut labels = Vec::new();
        for label in [transcript.id(), transcript.gene_id(), transcript.gene_name().unwrap_or_default()] {
            push_text(&mut labels, label);
            labels.push(b':');
        }
        labels.extend(line_labels);
        let (count, ends) = (value.unwrap_or(default_count), EndRanges::of(transcript.span()));
        let entry = ChainSupport { sample: 0, count, ends, labels: &labels, details: b"" };
        tables.add_chain(
            transcript.seqname(),
            transcript.strand(),
            &transcript.introns().collect_vec(),
            entry,
        );
    }
}

/// A transcript's value of an attribute. A bad one is an error only if the user declared the
/// attribute; otherwise `counts` was our guess.
fn expression(lines: &TranscriptLines<'_, '_>, key: &str, is_declared: bool) -> Result<Option<f64>> {
    let Some((line, text)) = lines.attribute(key.as_bytes()) else { return Ok(None) };
    if matches!(&*text, b"" | b"." | b"NA") {
        return Ok(None);
    }
    let value = decimal(&text).filter(|value| *value >= 0.0);
    if value.is_none() {
        if is_declared {
            return Err(lines
                .tree
                .error(line, format!("{key} is {}, not a number from 0 up", quoted(&text))));
        }
        report::warn_once("values of counts taken as missing", || {
            let why = format!("counts is {}, which is taken as missing", quoted(&text));
            lines.tree.error(line, why).headline()
        });
    }
    Ok(value)
}

/// The labels that a [`Transcript`] does not keep: its source, its biotype, its gene's biotype and any CDS.
fn line_labels(lines: &TranscriptLines<'_, '_>) -> Vec<u8> {
    let transcript = lines.record();
    let source = transcript.decoded(Column::Source);
    let biotype = stated_biotype(&transcript);
    let labels = [Some(source), biotype, lines.gene_biotype()];
    let mut text =
        labels.iter().map(|label| escaped(label.as_deref().unwrap_or_default())).join(":").into_bytes();
    if let Some(coding) = lines.coding_span() {
        text.push(b':');
        push_intervals(&mut text, [coding]);
    }
    text
}
