//! Whether the CDS lines of a transcript fit each other, its exons and its UTRs. Where they do not, any one of
//! those lines may be the wrong one, so no other is changed to suit it.

use itertools::Itertools;

use super::codes::FindingCode;
use super::findings::Findings;
use super::isoform::CheckedParts;
use super::links::place;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::phases::next_phase;
use crate::model::gene::proteins::LONGEST_SLIP;
use crate::region::blocks::{common_bases, joined, slice_along};
use crate::{Format, Interval, Strand};

/// Two lines that cannot both be right, and how they disagree.
pub(crate) struct CodingClash {
    line: u32,
    other: u32,
    code: FindingCode,
}

impl CheckedParts<'_, '_> {
    /// The clashes of a transcript that has these `proteins` and `exons`.
    pub(crate) fn coding_clashes(&self, proteins: &[Vec<u32>], exons: &[u32]) -> Vec<CodingClash> {
        let (tree, mut clashes) = (self.tree, Vec::new());
        let mut transcribed = None;
        // Parts straight under a gene may be those of several isoforms.
        for lines in proteins.iter().filter(|_| self.isoform.node.is_some()) {
            for (&other, &line) in lines.iter().tuple_windows() {
                let (before, bases) = (tree[other].interval, tree[line].interval);
                let between =
                    Interval { start: before.end.min(bases.end), end: before.start.max(bases.start) };
                let mut skips_exon = || {
                    let exons = transcribed
                        .get_or_insert_with(|| joined(exons.iter().map(|&exon| tree[exon].interval)));
                    let near = &exons[exons.partition_point(|exon| exon.end <= between.start)..];
                    between.bases_covered(near.iter().copied().take_while(|exon| exon.start < between.end))
                        > LONGEST_SLIP
                };
                let code = match () {
                    () if before.overlap(bases) > LONGEST_SLIP => FindingCode::OverlappingCds,
                    () if proteins.len() == 1 && between.start < between.end && skips_exon() => {
                        FindingCode::CdsSkipsExon
                    }
                    () => continue,
                };
                if !self.is_excused(line) && !self.is_excused(other) {
                    clashes.push(CodingClash { line, other, code });
                }
            }
        }
        if let [lines] = proteins {
            clashes.extend(self.utr_clashes(lines));
        }
        clashes
    }

    /// The UTR lines that lie between a transcript's CDS lines, which run from 5' to 3', or in GFF3 overlap them.
    fn utr_clashes(&self, cds: &[u32]) -> impl Iterator<Item = CodingClash> {
        let tree = self.tree;
        let is_gff3 = self.isoform.node.is_some_and(|node| tree[node].record.format() == Format::Gff3);
        let utrs = self.isoform.of_kind(tree, FeatureKind::Utr).filter(|_| self.isoform.node.is_some());
        utrs.filter_map(move |line| {
            let bases = tree[line].interval;
            let is_before = |&other: &u32| {
                let part = tree[other].interval;
                tree[other].strand.orient(part.end <= bases.start, part.start >= bases.end).0
            };
            let at = cds.partition_point(is_before);
            let other = *cds
                .get(at)
                .filter(|&&other| if tree[other].interval.overlaps(bases) { is_gff3 } else { at > 0 })?;
            let is_cured = self.without_coding_bases(line, cds).is_some();
            let code = if is_cured { FindingCode::LongUtr } else { FindingCode::UtrOverlapsCds };
            (self.is_placed(line) && !self.is_excused(other)).then_some(CodingClash { line, other, code })
        })
    }

    /// What is left of a UTR line without the bases of a CDS of whole codons; `None` if the CDS may as well be the
    /// line that is too long, by whole codons. A stop codon, or all of a UTR, is taken to be the CDS's.
    fn without_coding_bases(&self, utr: u32, cds: &[u32]) -> Option<Interval> {
        let (tree, is_reverse) = (self.tree, self.isoform.strand(self.tree) == Strand::Reverse);
        let len: u64 = cds.iter().map(|&line| tree[line].interval.len()).sum();
        let is_whole = len % 3 == u64::from(tree.stated_phase(*cds.first()?).unwrap_or(0));
        let shared = |from: u64, to: u64| {
            let parts = cds.iter().map(|&line| (tree[line].interval, is_reverse));
            let bases = joined(slice_along(parts, Interval::new(from, to)).filter(|bases| !bases.is_empty()));
            common_bases(&bases, &[tree[utr].interval])
        };
        let all = shared(0, len);
        let is_plain =
            all % 3 != 0 || shared(len.saturating_sub(3), len) == all || all == tree[utr].interval.len();
        if !is_whole || all == 0 || !is_plain || tree.parents(utr).len() > 1 {
            return None;
        }
        let (Interval { start, end }, coding) =
            (tree[utr].interval, cds.iter().map(|&line| tree[line].interval).reduce(Interval::hull)?);
        match (start < coding.start, end > coding.end) {
            (true, true) => None,
            (true, false) => Some(Interval::new(start, coding.start)),
            (false, _) => Some(Interval::new(coding.end.min(end), end)),
        }
    }

    /// The UTR lines that are plainly too long, each with the bases that it should have.
    pub(crate) fn utrs_to_trim(&self) -> Vec<(u32, Interval)> {
        let has_utr = self.isoform.of_kind(self.tree, FeatureKind::Utr).next().is_some();
        let proteins = if has_utr { self.phased_proteins() } else { Vec::new() };
        let [cds] = &proteins[..] else { return Vec::new() };
        let trimmed = |clash: CodingClash| Some((clash.line, self.without_coding_bases(clash.line, cds)?));
        let utrs = self.utr_clashes(cds).filter_map(trimmed).collect_vec();
        if utrs.is_empty() || self.is_in_doubt() { Vec::new() } else { utrs }
    }

    /// Whether the file leaves it open which of a transcript's lines is wrong.
    pub(crate) fn is_in_doubt(&self) -> bool {
        let (proteins, exons) = (self.phased_proteins(), self.exons());
        self.coding_clashes(&proteins, &exons).iter().any(|clash| clash.code.is_error())
            || proteins
                .iter()
                .any(|lines| self.may_overreach(lines, &exons) || self.may_fall_short(lines, &exons))
            || self.has_stray_end(&exons)
    }

    /// Whether phases that do not follow from each other may be right, and a CDS line too short: from the 5' UTR to
    /// the end of the CDS, some exonic bases are in neither.
    fn may_fall_short(&self, cds: &[u32], exons: &[u32]) -> bool {
        let tree = self.tree;
        let Some(&first) = cds.first().filter(|_| !self.phase_breaks(cds).is_empty()) else { return false };
        let (strand, coding) = (
            tree[first].strand,
            cds.iter().fold(tree[first].interval, |all, &line| all.hull(tree[line].interval)),
        );
        let (upstream, _) =
            strand.orient(Interval::new(0, coding.start), Interval::new(coding.end, u64::MAX));
        let utrs = self
            .isoform
            .of_kind(tree, FeatureKind::Utr)
            .map(|utr| tree[utr].interval)
            .filter(|&utr| upstream.contains(utr));
        let whole = utrs.clone().fold(coding, Interval::hull);
        let stated = joined(utrs.chain(cds.iter().map(|&line| tree[line].interval)));
        let transcribed = joined(exons.iter().map(|&exon| tree[exon].interval));
        common_bases(&transcribed, &[whole]) > common_bases(&transcribed, &stated)
    }

    /// Whether a UTR reaches far past an end that an exon and the transcript's line agree on, or a CDS past one that
    /// a UTR has too.
    fn has_stray_end(&self, exons: &[u32]) -> bool {
        /// Ends this close are one end, as gffcompare takes them, so the transcript may follow its UTR that far.
        const SAME_END: u64 = 100;
        let tree = self.tree;
        let Some(transcript) = self.isoform.node.filter(|&node| !tree[node].is_implied) else { return false };
        let (Some(&first), Some(&last), span) = (exons.first(), exons.last(), tree.span(transcript)) else {
            return false;
        };
        let (first, last) = (tree[first].interval, tree[last].interval);
        let places = |kind| self.isoform.of_kind(tree, kind).map(|line| tree[line].interval);
        let is_passed = |exon: Interval, end_of: fn(Interval) -> u64| {
            let passes = |part: Interval, by: u64| {
                part.overlaps(exon) && end_of(part.hull(span)).abs_diff(end_of(span)) > by
            };
            let has_utr = || places(FeatureKind::Utr).any(|utr| end_of(utr) == end_of(span));
            end_of(exon) == end_of(span)
                && (places(FeatureKind::Utr).any(|utr| passes(utr, SAME_END))
                    || (places(FeatureKind::Cds).any(|cds| passes(cds, 0)) && has_utr()))
        };
        is_passed(first, |bases| bases.start) || is_passed(last, |bases| bases.end)
    }

    /// Whether CDS lines reach out of their exons, and their phases would be at least as right if they did not.
    fn may_overreach(&self, cds: &[u32], exons: &[u32]) -> bool {
        let tree = self.tree;
        let transcribed = joined(exons.iter().map(|&exon| tree[exon].interval));
        let clipped = |line: u32| {
            let bases = tree[line].interval;
            let mut near = transcribed[transcribed.partition_point(|exon| exon.end <= bases.start)..].iter();
            near.next()
                .filter(|exon| exon.overlaps(bases))
                .map_or(bases, |exon| Interval::new(exon.start.max(bases.start), exon.end.min(bases.end)))
        };
        let phases: Option<Vec<_>> = cds.iter().map(|&line| tree.stated_phase(line)).collect();
        let reaches_out = cds.iter().any(|&line| clipped(line) != tree[line].interval);
        let Some(phases) = phases.filter(|_| cds.len() > 1 && reaches_out) else { return false };
        // Whether each phase follows from the one before, and whether the last codon is whole.
        let soundness = |bases_of: &dyn Fn(u32) -> Interval| {
            let left = cds
                .iter()
                .zip(&phases)
                .map(|(&line, &phase)| next_phase(phase, bases_of(line)))
                .collect_vec();
            (left[..left.len() - 1] == phases[1..], left[left.len() - 1] == 0)
        };
        let (as_stated, as_clipped) = (soundness(&|line| tree[line].interval), soundness(&clipped));
        // Past the outermost exons, a whole codon more is usually a stop codon that the exons leave out.
        let inner = Interval::new(transcribed[0].start, transcribed[transcribed.len() - 1].end);
        let is_in_intron = cds.iter().all(|&line| inner.contains(tree[line].interval));
        as_clipped.0 && (as_clipped > as_stated || (as_clipped == as_stated && is_in_intron))
    }

    pub(super) fn report_clashes(
        &self,
        clashes: &[CodingClash],
        owner: &dyn Fn() -> String,
        findings: &mut Findings,
    ) {
        for &CodingClash { line, other, code } in clashes {
            let (node, other) = (&self.tree[line], &self.tree[other]);
            findings.at(node, code, || {
                let how = match code {
                    FindingCode::CdsSkipsExon => "has exonic bases between it and",
                    _ if node.interval.overlaps(other.interval) => "overlaps",
                    _ => "lies between CDS lines, before",
                };
                let (feature, number) = (crate::words::shown(node.type_name()), other.record.line_number());
                format!(
                    "{feature} {} of {} {how} CDS {} on line {number}",
                    place(node),
                    owner(),
                    place(other)
                )
            });
        }
    }
}
