//! `--genome`: whether the annotation fits the bases.

use bstr::ByteSlice;
use itertools::Itertools;

use super::codes::FindingCode;
use super::findings::{Findings, described};
use crate::model::gene::identity::is_exception;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::{Isoform, Locus};
use crate::model::gene::orf::{CodingGenome, SHORTEST_INTRON, is_canonical, is_mitochondrial};
use crate::model::gene::parts::MoleculeParts;
use crate::model::gene::tree::{Node, Tree};
use crate::model::passes::batch::Batch;
use crate::record::directive::sequence_region;
use crate::record::escape::decode_gff3;
use crate::record::lines::Line;
use crate::region::blocks::slice_along;
use crate::sequence::coding::ReadingFrame;
use crate::sequence::genome::{PageCache, SequenceExtent};
use crate::sorting::SharedSorted;
use crate::words::{counted, quoted};
use crate::{Interval, Location, Result, Strand};

/// The fewest bases of a reading frame with no stop that are unlikely to be open by chance.
const SHORTEST_TELLING_FRAME: usize = 150;

/// The bases of a CDS, and how to read them.
pub(crate) struct CdsReading {
    bases: Vec<u8>,
    frame: ReadingFrame,
    /// The genetic code is a guess, for a sequence where a stop codon may be left to polyadenylation.
    may_lack_stop: bool,
}

impl CdsReading {
    /// The phase that the bases speak for: one with no internal stop, and best one that ends in a stop.
    /// Among equals it is `preferred`.
    pub(crate) fn best_phase(&self, preferred: u8) -> u8 {
        let mut protein = Vec::new();
        let merit = |&phase: &u8| {
            let ends = self.frame.translate(&self.bases, phase.into(), &mut protein);
            let is_open = !protein.contains(&b'*');
            let is_whole =
                is_open && ends.has_stop && (self.bases.len() - usize::from(phase)).is_multiple_of(3);
            (is_open, is_whole, phase == preferred)
        };
        (0..3).max_by_key(merit).unwrap_or(preferred)
    }

    /// The phase that has no internal stop, where the stated one has.
    pub(crate) fn better_phase(&self) -> Option<u8> {
        let (mut protein, stated) = (Vec::new(), self.frame.phase as u8);
        if self.frame.has_wrong_phase(&self.bases, &mut protein) {
            return Some(0);
        }
        let has_start = self.frame.translate(&self.bases, self.frame.phase, &mut protein).has_start;
        let is_in_doubt = protein.contains(&b'*') && !has_start && self.bases.len() >= SHORTEST_TELLING_FRAME;
        is_in_doubt.then(|| self.best_phase(stated)).filter(|&best| best != stated)
    }
}

impl CodingGenome<'_> {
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
                && let Ok(SequenceExtent { len, .. }) = self.genome.extent(&decode_gff3(name))
                && region.end > len
            {
                findings.add(aside.place, FindingCode::GenomeBounds, || {
                    format!(
                        "the region ends at {}, but sequence {} has {len} bases",
                        region.end,
                        quoted(name)
                    )
                });
            }
        }
        for isoform in loci.iter().flat_map(|locus| &locus.isoforms) {
            if isoform.members.iter().any(|&line| tree[line].is_damaged) {
                continue;
            }
            for cds in self.proteins(tree, isoform) {
                self.check_protein(tree, isoform, &cds, pages, findings)?;
            }
            let exons = isoform.spliced(tree, &|name| self.circle(name));
            if let Some(introns) = exons.gaps().filter(|_| self.holds(&exons)) {
                self.check_introns(tree, isoform, &introns, pages, findings)?;
            }
        }
        Ok(())
    }

    fn holds(&self, parts: &MoleculeParts<'_>) -> bool {
        let is_held = |&part: &Location<'_>| {
            !part.interval.is_empty() && part.strand != Strand::Unknown && self.genome.check(part).is_ok()
        };
        parts.locations.iter().all(is_held)
    }

    /// The CDS of each protein whose bases the genome has.
    pub(crate) fn proteins<'a>(&self, tree: &Tree<'a>, isoform: &Isoform) -> Vec<MoleculeParts<'a>> {
        let mut proteins = isoform.coding_parts(tree, &|name| self.circle(name));
        proteins.retain(|cds| self.holds(cds));
        proteins
    }

    /// `None` for a CDS that is not meant to be translated as it stands, or does not say how.
    pub(crate) fn read(
        &self,
        tree: &Tree<'_>,
        isoform: &Isoform,
        cds: &MoleculeParts<'_>,
        pages: &mut PageCache,
    ) -> Result<Option<CdsReading>> {
        let is_excused = |node: &Node<'_>| {
            let exception = node.record.attribute("exception");
            node.record.attribute("pseudo").is_some()
                || exception
                    .is_some_and(|why| !why.contains_str("slippage") && !why.contains_str("trans-splicing"))
        };
        let first = &tree[cds.first_line];
        let frame = ReadingFrame::new(tree, cds, &isoform.members, self.codes).ok();
        let Some(mut frame) = frame.filter(|_| !is_excused(first) && !is_excused(&tree[isoform.lead()]))
        else {
            return Ok(None);
        };
        let mut bases = Vec::new();
        self.genome.push(&cds.locations, pages, &mut bases)?;
        let is_guess = frame.stated_code.is_none();
        if is_guess {
            frame.guess_code(&bases, first.seqname());
        }
        Ok(Some(CdsReading { bases, frame, may_lack_stop: is_guess && is_mitochondrial(first.seqname()) }))
    }

    /// Whether a transcript has a protein from a start codon to a stop codon, with no stop between.
    pub(crate) fn has_whole_protein(
        &self,
        tree: &Tree<'_>,
        isoform: &Isoform,
        pages: &mut PageCache,
    ) -> Result<bool> {
        let mut protein = Vec::new();
        for cds in self.proteins(tree, isoform) {
            let Some(CdsReading { bases, frame, .. }) = self.read(tree, isoform, &cds, pages)? else {
                continue;
            };
            let ends = frame.translate(&bases, frame.phase, &mut protein);
            if ends.has_start && ends.has_stop && !protein.contains(&b'*') {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The transcript's next three bases after an open reading frame that has no stop, from 5' to 3', if they
    /// are a stop codon. An intron may part them.
    pub(crate) fn stop_after(
        &self,
        tree: &Tree<'_>,
        isoform: &Isoform,
        cds: &MoleculeParts<'_>,
        reading: &CdsReading,
        pages: &mut PageCache,
    ) -> Result<Option<Vec<Interval>>> {
        let (CdsReading { bases, frame, .. }, last) = (reading, cds.locations[cds.locations.len() - 1]);
        let (mut protein, mut codon) = (Vec::new(), Vec::new());
        let is_open = !frame.translate(bases, frame.phase, &mut protein).has_stop && !protein.contains(&b'*');
        if !is_open || frame.is_partial.three_prime || cds.is_scattered || bases.len() % 3 != frame.phase {
            return Ok(None);
        }
        let (Interval { start, end }, is_reverse) = (last.interval, last.strand == Strand::Reverse);
        let (_, beyond) = last.strand.orient(Interval::new(0, start), Interval::new(end, u64::MAX));
        let mut exons = isoform.exons(tree);
        if is_reverse {
            exons.reverse();
        }
        // The last exon may end with the CDS, and then leaves the stop codon out too.
        if exons[exons.len() - 1].overlaps(last.interval) {
            exons = vec![last.interval.widened(3)];
        }
        let after = exons.iter().filter(|exon| exon.overlaps(beyond));
        let after = after
            .map(|exon| (Interval::new(exon.start.max(beyond.start), exon.end.min(beyond.end)), is_reverse));
        let pieces = slice_along(after, Interval::new(0, 3)).filter(|piece| !piece.is_empty()).collect_vec();
        let places = pieces.iter().map(|&interval| Location { interval, ..last }).collect_vec();
        if places.iter().any(|&place| self.genome.check(place).is_err()) {
            return Ok(None);
        }
        self.genome.push(&places, pages, &mut codon)?;
        Ok((codon.len() == 3 && frame.code().can_end(&codon)).then_some(pieces))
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
        let Some(reading) = self.read(tree, isoform, cds, pages)? else {
            // A bad phase has been reported already.
            let error = ReadingFrame::new(tree, cds, &isoform.members, self.codes)
                .err()
                .filter(|_| first.record.phase().is_ok());
            error.iter().for_each(|error| findings.at(first, FindingCode::Attribute, || described(error)));
            return Ok(());
        };
        let (CdsReading { bases, frame, may_lack_stop }, mut protein) = (&reading, Vec::new());
        if let Some(better) = reading.better_phase() {
            findings.at(first, FindingCode::InternalStop, || {
                let outcome =
                    if frame.has_wrong_phase(bases, &mut protein) { "a whole protein" } else { "none" };
                format!(
                    "phase {} gives {} internal stops, where phase {better} gives {outcome}",
                    frame.phase,
                    lead.label()
                )
            });
            return Ok(());
        }
        let ends = frame.translate(bases, frame.phase, &mut protein);
        let label = || {
            if lead.kind == FeatureKind::Cds { lead.label() } else { format!("the CDS of {}", lead.label()) }
        };
        let codon = |at: usize| {
            quoted(bases.get(at..(at + 3).min(bases.len())).unwrap_or_default().to_ascii_uppercase())
        };
        if !ends.has_start && frame.phase == 0 && !frame.is_partial.five_prime {
            findings.at(first, FindingCode::StartCodon, || {
                format!("{} starts with {}, which is no start codon", label(), codon(0))
            });
        }
        if !(ends.has_stop || frame.is_partial.three_prime || *may_lack_stop) {
            let is_next = self.stop_after(tree, isoform, cds, &reading, pages)?.is_some();
            findings.at_if_fixable(last, FindingCode::StopCodon, is_next, || {
                let at = frame.phase + bases.len().saturating_sub(frame.phase + 1) / 3 * 3;
                format!("{} ends with {}, which is no stop codon", label(), codon(at))
            });
        }
        if let Some(at) = protein.iter().position(|&residue| residue == b'*') {
            findings.at_if_fixable(first, FindingCode::InternalStop, false, || {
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
        let exon_ending_at = std::cell::LazyCell::new(|| {
            let parts = isoform.members.iter().copied().filter(|&line| tree[line].kind.is_part());
            // Exons come last, and so are the ones kept.
            let parts = parts.rev().shared_sorted_by_key(|&line| tree[line].kind == FeatureKind::Exon);
            parts.map(|line| (tree[line].interval.end, line)).collect::<foldhash::HashMap<_, _>>()
        });
        for &intron in introns.locations.iter().filter(|intron| intron.interval.len() >= SHORTEST_INTRON) {
            let Interval { start, end } = intron.interval;
            let motif = self.motif(intron, pages)?;
            if !is_canonical(&motif) && !is_exception(&lead.record) {
                let line = exon_ending_at.get(&start).copied().unwrap_or(lead.position);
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
