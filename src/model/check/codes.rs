//! The kinds of finding. Their names are promised, and each is explained in gxf-validate(1).

use crate::words::{misspelt, quoted};
use crate::{Error, Result};

/// How much a [`Finding`](crate::Finding) matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The file breaks a rule of its format, or of the program that it is checked for.
    Error,
    /// The file can be read, but probably not as it was meant.
    Warning,
    /// The file is valid, but many programs need more of it.
    Note,
}

impl Severity {
    /// The severity's name in gxf-validate's output.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

struct CodeEntry {
    code: FindingCode,
    name: &'static str,
    severity: Severity,
    has_repair: bool,
}

macro_rules! codes {
    ($($variant:ident $name:literal $severity:ident $has_repair:literal,)*) => {
        /// A kind of finding, and of the repair that cures it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum FindingCode {
            $(#[doc = $name] $variant,)*
        }

        const CODES: &[CodeEntry] = &[$(CodeEntry {
            code: FindingCode::$variant,
            name: $name,
            severity: Severity::$severity,
            has_repair: $has_repair,
        },)*];
    };
}

// The last word says whether gxf-fix has a repair.
codes! {
    Unreadable "unreadable" Error false,
    Columns "columns" Error true,
    EmptyColumn "empty-column" Error true,
    Repaired "repaired" Warning true,
    Seqname "seqname" Error true,
    Coordinate "coordinate" Error true,
    StartAfterEnd "start-after-end" Error true,
    Score "score" Error true,
    Strand "strand" Error true,
    Phase "phase" Error true,
    MissingPhase "missing-phase" Error true,
    MixedFormats "mixed-formats" Error true,
    Attribute "attribute" Error true,
    EmptyAttribute "empty-attribute" Warning true,
    RepeatedKey "repeated-key" Error true,
    ReservedKey "reserved-key" Warning true,
    Escape "escape" Error true,
    NeedlessEscape "needless-escape" Warning true,
    Ampersand "ampersand" Warning true,
    SeveralNames "several-names" Warning true,
    Dbxref "dbxref" Warning false,
    Target "target" Error true,
    Gap "gap" Error true,
    GapLength "gap-length" Warning false,
    GtfSyntax "gtf-syntax" Warning true,
    BareId "bare-id" Warning true,
    CodonFrame "codon-frame" Warning true,
    CodonLength "codon-length" Warning false,
    MissingGeneId "missing-gene-id" Error true,
    MissingTranscriptId "missing-transcript-id" Error true,
    Version "version" Error true,
    Directive "directive" Error true,
    AfterFasta "after-fasta" Error true,
    Bounds "bounds" Error false,
    DuplicateId "duplicate-id" Error true,
    DuplicateLine "duplicate-line" Warning true,
    DuplicateTranscript "duplicate-transcript" Warning true,
    CodingExon "coding-exon" Warning true,
    SplitGene "split-gene" Warning true,
    MissingParent "missing-parent" Error true,
    NoParent "no-parent" Warning true,
    WrongParent "wrong-parent" Warning true,
    MissingOrigin "missing-origin" Warning false,
    ClosedParent "closed-parent" Error true,
    Cycle "cycle" Error true,
    Depth "depth" Error false,
    OutsideParent "outside-parent" Error true,
    ParentSequence "parent-sequence" Error true,
    ParentStrand "parent-strand" Error true,
    LooseChild "loose-child" Warning false,
    OverlappingExons "overlapping-exons" Error true,
    CdsOutsideExons "cds-outside-exons" Error true,
    PartOutsideExons "part-outside-exons" Warning true,
    StopOutsideCds "stop-outside-cds" Warning true,
    PhaseChain "phase-chain" Error true,
    OverlappingCds "overlapping-cds" Error false,
    CdsSkipsExon "cds-skips-exon" Error false,
    UtrOverlapsCds "utr-overlaps-cds" Error false,
    LongUtr "long-utr" Warning true,
    EmptyTranscriptId "empty-transcript-id" Note true,
    DirectiveTabs "directive-tabs" Note true,
    MissingId "missing-id" Note true,
    MissingGene "missing-gene" Note true,
    MissingTranscript "missing-transcript" Note true,
    MissingExon "missing-exon" Note true,
    WideParent "wide-parent" Note false,
    GenomeName "genome-name" Error false,
    GenomeBounds "genome-bounds" Error false,
    StartCodon "start-codon" Warning false,
    StopCodon "stop-codon" Warning true,
    InternalStop "internal-stop" Warning true,
    SpliceMotif "splice-motif" Warning false,
    ForFormat "for-format" Error false,
    ForExons "for-exons" Error false,
    ForId "for-id" Error false,
    ForSpace "for-space" Error false,
    ForAttribute "for-attribute" Error false,
    ForStrand "for-strand" Error false,
    ForOrder "for-order" Error false,
    ForUnseen "for-unseen" Warning false,
    ForCsi "for-csi" Warning false,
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

    pub(crate) fn name(self) -> &'static str {
        CODES[self as usize].name
    }

    pub(crate) fn severity(self) -> Severity {
        CODES[self as usize].severity
    }

    pub(crate) fn is_error(self) -> bool {
        self.severity() == Severity::Error
    }

    /// Whether gxf-fix can cure some findings of this kind.
    pub(crate) fn has_repair(self) -> bool {
        CODES[self as usize].has_repair
    }
}
