//! `--add cds`: the lines of a transcript's longest open reading frame.

use crate::io::tally::Tally;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Isoform;
use crate::model::gene::orf::CodingGenome;
use crate::model::gene::parts::MoleculeParts;
use crate::model::gene::phases::next_phase;
use crate::model::gene::tree::Tree;
use crate::sequence::genome::PageCache;
use crate::{Format, Interval, Location, Result, Strand};

pub(super) struct CdsFinder<'a> {
    pub(super) genome: &'a CodingGenome<'a>,
    /// The fewest residues that a protein may have, without the stop.
    pub(super) min_protein: u64,
}

/// A line of a new CDS.
pub(super) struct CodingLine {
    pub(super) feature: &'static [u8],
    pub(super) bases: Interval,
    pub(super) strand: Strand,
    pub(super) phase: u8,
}

impl CdsFinder<'_> {
    /// The lines, from 5' to 3' for each type. GTF has the stop codon apart from the CDS, and GFF3 within it.
    pub(super) fn lines(
        &self,
        tree: &Tree<'_>,
        isoform: &Isoform,
        pages: &mut PageCache,
        tally: &mut Tally,
    ) -> Result<Vec<CodingLine>> {
        let lead = &tree[isoform.lead()];
        let can_code = isoform.node.is_some()
            && matches!(lead.type_name(), b"mRNA" | b"mrna" | b"transcript" | b"Transcript");
        let (has_cds, example) =
            (isoform.of_kind(tree, FeatureKind::Cds).next().is_some(), || lead.example());
        if has_cds || !can_code {
            tally.add_if(
                !has_cds,
                "looked for no CDS in {} transcript(s) whose type is not mRNA or transcript",
                example,
            );
            return Ok(Vec::new());
        }
        let exons = isoform.spliced(tree, &|_| None);
        if exons.locations[0].strand == Strand::Unknown {
            tally.add("looked for no CDS in {} transcript(s) with no strand", 1, example);
            return Ok(Vec::new());
        }
        let orf = self.genome.longest_orf(tree, &exons, pages)?;
        let Some(orf) = orf.filter(|orf| orf.len() / 3 > self.min_protein) else {
            tally.add("found no open reading frame as long as --min-protein in {} transcript(s)", 1, example);
            return Ok(Vec::new());
        };
        tally.add("added a CDS to {} transcript(s)", 1, example);
        let has = |kind| isoform.of_kind(tree, kind).next().is_some();
        let mut lines = Vec::new();
        if lead.record.format() == Format::Gff3 {
            push_lines(b"CDS", &exons.slice(orf), &mut lines);
            return Ok(lines);
        }
        push_lines(b"CDS", &exons.slice(Interval::new(orf.start, orf.end - 3)), &mut lines);
        for (feature, kind, start) in [
            (&b"start_codon"[..], FeatureKind::StartCodon, orf.start),
            (b"stop_codon", FeatureKind::StopCodon, orf.end - 3),
        ] {
            if !has(kind) {
                push_lines(feature, &exons.slice(Interval::new(start, start + 3)), &mut lines);
            }
        }
        Ok(lines)
    }
}

fn push_lines(feature: &'static [u8], parts: &MoleculeParts<'_>, lines: &mut Vec<CodingLine>) {
    let mut phase = 0;
    for &Location { interval, strand, .. } in &parts.locations {
        lines.push(CodingLine { feature, bases: interval, strand, phase });
        phase = next_phase(phase, interval);
    }
}
