//! What the genome says of a junction or an end.

use super::strands::StrandView;
use crate::sequence::genome::{NamedGenome, PageCache};
use crate::sequence::signals::{SpliceMotif, has_polya_signal, is_a_rich};
use crate::{Error, Interval, Location, Result, Strand};

/// One sequence of the genome, if there is one, seen along a strand.
pub(crate) struct LocusBases<'a> {
    genome: Option<&'a NamedGenome<'a>>,
    seqname: &'a [u8],
    len: u64,
    pages: &'a mut PageCache,
    pub(super) view: StrandView,
    window: Vec<u8>,
    /// The first failure to read. Until it is asked for, the bases count as unknown.
    failure: Option<Error>,
}

impl<'a> LocusBases<'a> {
    /// A sequence that the genome lacks has unknown bases.
    pub(crate) fn new(
        genome: Option<&'a NamedGenome<'a>>,
        seqname: &'a [u8],
        pages: &'a mut PageCache,
    ) -> Self {
        let len = genome.and_then(|genome| genome.extent(seqname).ok()).map(|extent| extent.len);
        Self {
            genome: genome.filter(|_| len.is_some()),
            seqname,
            len: len.unwrap_or(0),
            pages,
            view: StrandView { strand: Strand::Forward },
            window: Vec::new(),
            failure: None,
        }
    }

    pub(crate) fn outcome(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    pub(super) fn are_known(&self) -> bool {
        self.genome.is_some()
    }

    /// The bases around a position, in upper case.
    fn around(&mut self, position: u64, before: u64, after: u64) -> Option<&[u8]> {
        let wanted = Interval::new(position.checked_sub(before)?, position + after);
        let interval = Some(wanted)
            .filter(|wanted| wanted.end <= StrandView::MIRROR)
            .map(|wanted| self.view.turn(wanted));
        let location =
            Location::new(self.seqname, interval.filter(|bases| bases.end <= self.len)?, self.view.strand);
        self.window.clear();
        if let Err(error) = self.genome?.push(&[location], self.pages, &mut self.window) {
            self.failure.get_or_insert(error);
            return None;
        }
        self.window.make_ascii_uppercase();
        Some(&self.window)
    }

    /// `None` if its bases are unknown.
    pub(crate) fn motif(&mut self, intron: Interval) -> Option<SpliceMotif> {
        let donor = self.around(intron.start, 0, 2)?.try_into().ok()?;
        let acceptor = self.around(intron.end, 2, 0)?.try_into().ok()?;
        SpliceMotif::new(donor, acceptor)
    }

    /// Aligners seek GT-AG, and best of all GTR-YAG. Each side adds 2 if it is not the first, or else 1 if
    /// it is not the second.
    pub(super) fn handicap(&mut self, intron: Interval) -> u8 {
        let donor = match self.around(intron.start, 0, 3) {
            None | Some(b"GTA" | b"GTG") => 0,
            Some([b'G', b'T', _]) => 1,
            Some(_) => 2,
        };
        let acceptor = match self.around(intron.end, 3, 0) {
            None | Some(b"CAG" | b"TAG") => 0,
            Some([_, b'A', b'G']) => 1,
            Some(_) => 2,
        };
        donor + acceptor
    }

    /// The length of the repeat at both its ends, along which reverse transcriptase could have jumped.
    pub(super) fn repeat_len(&mut self, intron: Interval) -> usize {
        const REACH: usize = 12;
        let mut at =
            |position| <[u8; 2 * REACH]>::try_from(self.around(position, REACH as u64, REACH as u64)?).ok();
        let Some((donor, acceptor)) = at(intron.start).zip(at(intron.end)) else { return 0 };
        let is_same = |&at: &usize| donor[at] == acceptor[at];
        (0..REACH).rev().take_while(is_same).count() + (REACH..2 * REACH).take_while(is_same).count()
    }

    /// Whether oligo-dT could have primed on the genome's As here, with no polyA signal to say otherwise.
    pub(super) fn is_priming_site(&mut self, end: u64) -> bool {
        // The aligner runs on through the As, so a read may end on either side of them.
        self.around(end, 50, 20)
            .is_some_and(|bases| is_a_rich(&bases[34..]) && !has_polya_signal(&bases[..42]))
    }
}
