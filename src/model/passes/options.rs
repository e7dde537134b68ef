//! What a job asks of the two passes.

/// What a job wants its trees for. This decides which lines it gets, and what it is warned of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PlanPurpose {
    /// The job names genes and transcripts, so each needs a name of its own.
    Models,
    /// The job writes genes and transcripts as GFF3. Besides their names it needs to know of keys that start
    /// with a capital, and follows `ID` and `Parent` in GTF too.
    Gff3Models,
    /// The job chooses or adds lines by their relatives and positions, and leaves identifiers as they are.
    Lines,
    /// The job chooses lines by their relatives alone, so a line's coordinates and strand may be invalid.
    Relatives,
    /// The job orders lines, whatever their coordinates, and has no warning to give about their links.
    Sort,
    /// The job tests whether lines are sorted, so they are never regrouped.
    CheckOrder,
    /// The job looks for faults. Bad lines are left to it, and lines are kept with those that lie near them.
    CheckFaults,
    /// The job looks for faults, the order of lines among them, so lines are never regrouped.
    CheckFaultsAndOrder,
}

impl PlanPurpose {
    pub(super) fn names_models(self) -> bool {
        matches!(self, Self::Models | Self::Gff3Models)
    }

    pub(super) fn looks_for_faults(self) -> bool {
        matches!(self, Self::CheckFaults | Self::CheckFaultsAndOrder)
    }

    pub(super) fn only_orders(self) -> bool {
        matches!(self, Self::Sort | Self::CheckOrder)
    }

    /// Whether a line with invalid coordinates or an invalid strand is a bad line.
    pub(super) fn needs_positions(self) -> bool {
        matches!(self, Self::Models | Self::Gff3Models | Self::Lines)
    }

    pub(super) fn may_regroup(self) -> bool {
        !matches!(self, Self::CheckOrder | Self::CheckFaultsAndOrder)
    }
}

/// How much the first pass notes about sequences. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SequenceNotes {
    Nothing,
    Names,
    /// What bears on reading bases: which sequences are circular, and the genetic codes that comments state.
    ForBases,
}

#[derive(Clone, Copy)]
pub(crate) struct PlanOptions {
    pub(super) purpose: PlanPurpose,
    pub(super) sequences: SequenceNotes,
    pub(super) keeps_fasta: bool,
}

impl PlanOptions {
    /// The options of a job that needs genes and transcripts, and nothing else.
    pub(crate) const MODELS: Self = Self::new(PlanPurpose::Models);

    pub(crate) const fn new(purpose: PlanPurpose) -> Self {
        Self { purpose, sequences: SequenceNotes::Nothing, keeps_fasta: false }
    }

    /// Has the first pass set the FASTA section aside, if `keeps_fasta`.
    pub(crate) fn with_fasta(self, keeps_fasta: bool) -> Self {
        Self { keeps_fasta, ..self }
    }

    /// Has the first pass note the names of the sequences.
    pub(crate) fn with_sequence_names(self) -> Self {
        Self { sequences: self.sequences.max(SequenceNotes::Names), ..self }
    }

    /// Has the first pass note all that reading a genome takes, if `has_genome`.
    pub(crate) fn with_genome(self, has_genome: bool) -> Self {
        if has_genome { Self { sequences: SequenceNotes::ForBases, ..self } } else { self }
    }

    /// Checks need to know of circular sequences even with no genome.
    pub(super) fn notes_bases(self) -> bool {
        self.sequences == SequenceNotes::ForBases || self.purpose.looks_for_faults()
    }
}
