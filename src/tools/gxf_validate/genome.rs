//! `--genome`: whether the annotation fits the bases.

use bstr::ByteSlice;
use itertools::Itertools;

use super::codes::FindingCode;
use super::findings::Findings;
use super::structure::is_exception;
use crate::model::batch::Batch;
use crate::model::kind::FeatureKind;
use crate::model::locus::{Isoform, Locus};
use crate::model::parts::MoleculeParts;
use crate::model::tree::{Node, Tree};
use crate::record::directive::sequence_region;
use crate::record::lines::Line;
use crate::region::names::stem;
use crate::sequence::coding::{CodeChoice, ReadingFrame};
use crate::sequence::genome::{NamedGenome, PageCache, SequenceExtent};
use crate::words::{counted, quoted};
use crate::{GeneticCode, Interval, Location, Result, Strand};

/// Shorter gaps stand for frameshifts and errors of the assembly; no spliceosome cuts them.
const SHORTEST_INTRON: u64 = 20;

pub(super) struct GenomeChecker<'a> {
    pub(super) genome: NamedGenome<'a>,
    pub(super) tables: &'a CodeChoice,
}

impl GenomeChecker<'_> {
    pub(super) fn check(
        &self,
        batch: &Batch<'_>,
        loci: &[Locus],
        pages: &mut PageCache,
        findings: &mut Findings,
    ) -> Result<()> {
        let tree = &batch.tree;
        for line in (0..tree.line_count).filter(|&line| !tree[line].interval.is_empty()) {
            if let Err(error) = self.genome.check(tree.location(line)) {
                let code = if self.genome.extent(tree[line].seqname()).is_ok() {
                    FindingCode::GenomeBounds
                } else {
                    FindingCode::GenomeName
                };
                findings.at(&tree[line], code, || error.message().to_owned());
            }
        }
        for aside in &batch.asides {
            if let Line::Comment(text) = aside.line
                && let Some((name, region)) = sequence_region(text)
                && let Ok(SequenceExtent { len, .. }) = self.genome.extent(name)
                && region.end > len
            {
                findings.add(aside.number, FindingCode::GenomeBounds, || {
                    format!(
                        "the region ends at {}, but sequence {} has {len} bases",
                        region.end,
                        quoted(name)
                    )
                });
            }
        }
        let circle = &|name: &[u8]| self.genome.extent(name).ok()?.circle_length();
        let is_held = |parts: &MoleculeParts<'_>| {
            parts.locations.iter().all(|&part| {
                !part.interval.is_empty() && part.strand != Strand::Unknown && self.genome.check(part).is_ok()
            })
        };
        for isoform in loci.iter().flat_map(|locus| &locus.isoforms) {
            for cds in isoform.coding_parts(tree, circle).iter().filter(|cds| is_held(cds)) {
                self.check_protein(tree, isoform, cds, pages, findings)?;
            }
            let exons = isoform.spliced(tree, circle);
            if let Some(introns) = exons.gaps().filter(|_| is_held(&exons)) {
                self.check_introns(tree, isoform, &introns, pages, findings)?;
            }
        }
        Ok(())
    }

    fn check_protein(
        &self,
        tree: &Tree<'_>,
        isoform: &Isoform,
        cds: &MoleculeParts<'_>,
        pages: &mut PageCache,
        findings: &mut Findings,
    ) -> Result<()> {
        let (first, last, lead) = (&tree[cds.first_line], &tree[cds.last_line], &tree[isoform.lead()]);
        let mut coding = match ReadingFrame::new(tree, cds, &isoform.members, self.tables) {
            Ok(coding) => coding,
            // A bad phase has been reported already.
            Err(_) if first.record.phase().is_err() => return Ok(()),
            Err(error) => {
                findings.add_error(first.record.line_number(), FindingCode::Attribute, &error);
                return Ok(());
            }
        };
        let is_excused = |node: &Node<'_>| {
            let exception = node.record.attribute("exception");
            node.record.attribute("pseudo").is_some()
                || exception
                    .is_some_and(|why| !why.contains_str("slippage") && !why.contains_str("trans-splicing"))
        };
        if is_excused(first) || is_excused(lead) {
            return Ok(());
        }
        let (mut bases, mut protein) = (Vec::new(), Vec::new());
        self.genome.push(&cds.locations, pages, &mut bases)?;
        if coding.has_wrong_phase(&bases, &mut protein) {
            findings.at(first, FindingCode::InternalStop, || {
                format!(
                    "phase {} gives {} internal stops, where phase 0 gives a whole protein",
                    coding.phase,
                    lead.label()
                )
            });
            return Ok(());
        }
        // Ensembl and GENCODE state no code for mitochondria, and most bacterial files none at all.
        let is_mitochondrial =
            [&b"MT"[..], b"Mito", b"Mt", b"MtDNA", b"mitochondrion_genome"].contains(&stem(first.seqname()));
        let guesses: &[u8] = if is_mitochondrial { &[2, 5, 3, 4, 11] } else { &[11] };
        let is_guess = coding.stated_code.is_none();
        let mut stops = |code: &&'static GeneticCode| {
            coding.stated_code = Some(code);
            coding.translate(&bases, coding.phase, &mut protein);
            protein.contains(&b'*')
        };
        if is_guess {
            coding.stated_code =
                guesses.iter().filter_map(|&number| GeneticCode::ncbi(number)).min_by_key(|code| stops(code));
        }
        let ends = coding.translate(&bases, coding.phase, &mut protein);
        let label = || {
            if lead.kind == FeatureKind::Cds { lead.label() } else { format!("the CDS of {}", lead.label()) }
        };
        let codon = |at: usize| {
            quoted(bases.get(at..(at + 3).min(bases.len())).unwrap_or_default().to_ascii_uppercase())
        };
        if !ends.has_start && coding.phase == 0 && !coding.is_partial.five_prime {
            findings.at(first, FindingCode::StartCodon, || {
                format!("{} starts with {}, which is no start codon", label(), codon(0))
            });
        }
        if !(ends.has_stop || coding.is_partial.three_prime || (is_guess && is_mitochondrial)) {
            findings.at(last, FindingCode::StopCodon, || {
                let at = coding.phase + bases.len().saturating_sub(coding.phase + 1) / 3 * 3;
                format!("{} ends with {}, which is no stop codon", label(), codon(at))
            });
        }
        if let Some(at) = protein.iter().position(|&residue| residue == b'*') {
            findings.at(first, FindingCode::InternalStop, || {
                let count = counted(
                    protein.iter().filter(|&&residue| residue == b'*').count() as u64,
                    "internal stop",
                );
                format!("{} has {count}, the first at residue {}", label(), at + 1)
            });
        }
        Ok(())
    }

    fn check_introns(
        &self,
        tree: &Tree<'_>,
        isoform: &Isoform,
        introns: &MoleculeParts<'_>,
        pages: &mut PageCache,
        findings: &mut Findings,
    ) -> Result<()> {
        let lead = &tree[isoform.lead()];
        // The introns of tRNA and rRNA are cut in other ways.
        if matches!(lead.record.feature(), b"tRNA" | b"rRNA") {
            return Ok(());
        }
        for &intron in introns.locations.iter().filter(|intron| intron.interval.len() >= SHORTEST_INTRON) {
            let Interval { start, end } = intron.interval;
            let sites: [_; 2] =
                intron.strand.orient(Interval::new(start, start + 2), Interval::new(end - 2, end)).into();
            let mut motif = Vec::new();
            self.genome.push(&sites.map(|interval| Location { interval, ..intron }), pages, &mut motif)?;
            motif.make_ascii_uppercase();
            if !matches!(&motif[..], b"GTAG" | b"GCAG" | b"ATAC")
                && !motif.contains(&b'N')
                && !is_exception(lead)
            {
                let before = isoform
                    .members
                    .iter()
                    .filter(|&&line| tree[line].kind.is_part() && tree[line].interval.end == start);
                let line = before
                    .min_by_key(|&&line| tree[line].kind != FeatureKind::Exon)
                    .map_or(lead.position, |&line| line);
                findings.at(&tree[line], FindingCode::SpliceMotif, || {
                    let motif = motif.chunks(2).map(|site| site.as_bstr()).join("-");
                    format!(
                        "intron {}-{end} of {} has the splice motif {motif}, not GT-AG, GC-AG or AT-AC",
                        start + 1,
                        lead.label()
                    )
                });
            }
        }
        Ok(())
    }
}
