//! What became of each transcript: as a table, and as a notice.

use super::catalog::{Catalog, MergedTranscript, TranscriptFate};
use super::names::OutputNames;
use crate::io::report;
use crate::io::table::{Table, TableStyle};
use crate::io::tally::Tally;
use crate::words::{counted, quoted, shown};

fn fate_name(transcript: &MergedTranscript) -> &'static str {
    match transcript.fate {
        TranscriptFate::WrittenIn(locus) if locus == transcript.locus => "kept",
        TranscriptFate::WrittenIn(_) => "joined",
        TranscriptFate::MergedInto(_) => "merged",
        TranscriptFate::DroppedFor(_) => "dropped",
    }
}

pub(super) fn table(catalog: &Catalog, names: &OutputNames<'_>, sources: &[String]) -> Vec<u8> {
    let table = Table::new(
        TableStyle::Tsv,
        ["file", "transcript_id", "gene_id", "fate", "new_transcript_id", "new_gene_id"],
    );
    let mut text = table.header();
    for transcript in &catalog.transcripts {
        let written = match transcript.fate {
            TranscriptFate::MergedInto(kept) => &catalog.transcripts[kept],
            _ => transcript,
        };
        let (new_id, gene) = match written.fate {
            TranscriptFate::WrittenIn(host) => {
                (Some(names.of(catalog.loci[written.locus].file, &written.id)), &catalog.loci[host])
            }
            TranscriptFate::DroppedFor(other) | TranscriptFate::MergedInto(other) => {
                (None, &catalog.loci[other])
            }
        };
        let (mut row, locus) = (table.row(&mut text), &catalog.loci[transcript.locus]);
        row.text(&sources[locus.file]).text(&transcript.id).text(&locus.gene_id).text(fate_name(transcript));
        row.optional(new_id).text(names.of(gene.file, &gene.gene_id)).end();
    }
    text
}

/// Counts the genes without transcripts, and the other features, that are left out.
pub(super) fn count_other_features(catalog: &Catalog, tally: &mut Tally) {
    for locus in catalog.loci.iter().filter(|locus| !locus.is_written && locus.transcripts.is_empty()) {
        let what = match locus.is_gene {
            true => "left out {} gene(s) with no transcript, where an earlier file has a gene",
            false => "left out {} feature(s) that are in no gene, as repeats or under --complement",
        };
        tally.add(what, 1, || format!("{} {}", shown(&locus.feature), quoted(&locus.gene_id)));
    }
}

pub(super) fn report(catalog: &Catalog, names: &OutputNames<'_>, sources: &[String]) {
    for (file, source) in sources.iter().enumerate().skip(1) {
        let transcripts =
            || catalog.transcripts.iter().filter(|transcript| catalog.loci[transcript.locus].file == file);
        let fates = [
            ("kept", "in new genes"),
            ("joined", "joined earlier genes"),
            ("merged", "were there already"),
            ("dropped", "overlap earlier genes and are left out"),
        ];
        let counts = fates.map(|(fate, words)| {
            (transcripts().filter(|transcript| fate_name(transcript) == fate).count(), words)
        });
        let parts: Vec<_> = counts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, words)| format!(", {count} {words}"))
            .collect();
        report::notice(format!(
            "{source}: {}{}",
            counted(transcripts().count() as u64, "transcript"),
            parts.concat().replacen(',', ":", 1)
        ));

        let written =
            transcripts().filter(|transcript| matches!(transcript.fate, TranscriptFate::WrittenIn(_)));
        let genes =
            catalog.loci.iter().filter(|locus| locus.file == file && locus.is_written && locus.is_gene);
        let ids = written.map(|transcript| &transcript.id).chain(genes.map(|locus| &locus.gene_id));
        let renamed = ids.filter(|&id| *names.of(file, id) != id[..]).count();
        if renamed > 0 {
            let (count, number) = (counted(renamed as u64, "ID"), file + 1);
            report::notice(format!(
                "{source}: renamed {count} of genes and transcripts that an earlier file has, by adding -file{number}"
            ));
        }
    }
}
