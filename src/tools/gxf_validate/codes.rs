//! The kinds of finding. Their names are promised, and each is explained in gxf-validate(1).

use crate::words::{misspelt, quoted};
use crate::{Error, Result};

struct CodeEntry {
    code: FindingCode,
    name: &'static str,
    is_error: bool,
}

macro_rules! codes {
    ($($variant:ident $name:literal $is_error:literal,)*) => {
        /// A kind of finding.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum FindingCode {
            $(#[doc = $name] $variant,)*
        }

        const CODES: &[CodeEntry] = &[$(CodeEntry { code: FindingCode::$variant, name: $name, is_error: $is_error },)*];
    };
}

codes! {
    Unreadable "unreadable" true,
    Columns "columns" true,
    EmptyColumn "empty-column" true,
    Repaired "repaired" false,
    Seqname "seqname" true,
    Coordinate "coordinate" true,
    StartAfterEnd "start-after-end" true,
    Score "score" true,
    Strand "strand" true,
    Phase "phase" true,
    MissingPhase "missing-phase" true,
    MixedFormats "mixed-formats" true,
    Attribute "attribute" true,
    EmptyAttribute "empty-attribute" false,
    RepeatedKey "repeated-key" true,
    ReservedKey "reserved-key" false,
    Escape "escape" true,
    Target "target" true,
    Gap "gap" true,
    GtfSyntax "gtf-syntax" false,
    BareId "bare-id" false,
    MissingGeneId "missing-gene-id" true,
    MissingTranscriptId "missing-transcript-id" true,
    Version "version" true,
    Directive "directive" true,
    AfterFasta "after-fasta" true,
    Bounds "bounds" true,
    DuplicateId "duplicate-id" true,
    SplitGene "split-gene" false,
    MissingParent "missing-parent" true,
    MissingOrigin "missing-origin" false,
    ClosedParent "closed-parent" true,
    Cycle "cycle" true,
    Depth "depth" true,
    OutsideParent "outside-parent" true,
    ParentSequence "parent-sequence" true,
    ParentStrand "parent-strand" true,
    LooseChild "loose-child" false,
    OverlappingExons "overlapping-exons" true,
    CdsOutsideExons "cds-outside-exons" true,
    PhaseChain "phase-chain" true,
    GenomeName "genome-name" true,
    GenomeBounds "genome-bounds" true,
    StartCodon "start-codon" false,
    StopCodon "stop-codon" false,
    InternalStop "internal-stop" false,
    SpliceMotif "splice-motif" false,
    ForFormat "for-format" true,
    ForExons "for-exons" true,
    ForId "for-id" true,
    ForSpace "for-space" true,
    ForStrand "for-strand" true,
    ForOrder "for-order" true,
    ForUnseen "for-unseen" false,
    ForCsi "for-csi" false,
}

impl FindingCode {
    /// The code with this name.
    pub(crate) fn named(name: &[u8]) -> Result<Self> {
        CODES.iter().find(|entry| entry.name.as_bytes() == name).map(|entry| entry.code).ok_or_else(|| {
            let guess = misspelt(&String::from_utf8_lossy(name), CODES.iter().map(|entry| entry.name));
            Error::usage(format!("there is no code {}", quoted(name))).with_hint(
                guess.map_or("'man gxf-validate' lists them".to_owned(), |guess| {
                    format!("did you mean '{guess}'?")
                }),
            )
        })
    }

    pub(super) fn name(self) -> &'static str {
        CODES[self as usize].name
    }

    pub(super) fn is_error(self) -> bool {
        CODES[self as usize].is_error
    }

    pub(super) fn severity(self) -> &'static str {
        if self.is_error() { "error" } else { "warning" }
    }
}
