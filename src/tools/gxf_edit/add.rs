//! `--add`: lines for what the gene model implies.

use super::add_cds::{CdsFinder, CodingLine};
use crate::io::tally::Tally;
use crate::model::form::columns::{FixedColumns, is_inherited};
use crate::model::gene::identity::{GtfIds, ID, id_of};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Isoform;
use crate::model::gene::parts::MoleculeParts;
use crate::model::gene::tree::Tree;
use crate::record::attribute_writer::AttributeWriter;
use crate::sequence::genome::PageCache;
use crate::sorting::SharedSort;
use crate::words::{misspelt, quoted};
use crate::{Error, Format, Interval, RecordBuf, Result, Strand};

/// The kinds of line to add.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Additions {
    introns: bool,
    utrs: bool,
    tss: bool,
    parents: bool,
    pub(super) cds: bool,
}

pub(super) struct AddedLine {
    pub(super) place: InsertionPoint,
    pub(super) record: RecordBuf,
    /// A node whose relatives it has.
    pub(super) like: u32,
}

/// Where a new line goes. The derived order is that of the output.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct InsertionPoint {
    before_line: u32,
    /// Whether it goes after the comments above that line.
    is_below_comments: bool,
}

impl InsertionPoint {
    pub(super) fn above_comments(before_line: u32) -> Self {
        Self { before_line, is_below_comments: false }
    }

    pub(super) fn below_comments(before_line: u32) -> Self {
        Self { before_line, is_below_comments: true }
    }
}

/// Lines of one type that an isoform lacks.
struct MissingParts<'a> {
    feature: &'static [u8],
    /// The sentence that counts them.
    notice: &'static str,
    parts: MoleculeParts<'a>,
}

impl Additions {
    /// Parses the words of `--add`.
    pub(super) fn named(words: &[Vec<u8>]) -> Result<Self> {
        const WORDS: [&str; 5] = ["introns", "utrs", "tss", "parents", "cds"];
        if let Some(word) =
            words.iter().find(|word| !WORDS.iter().any(|known| known.as_bytes().eq_ignore_ascii_case(word)))
        {
            let error = Error::usage(format!("--add takes {}, not {}", WORDS.join(", "), quoted(word)));
            return Err(match misspelt(&String::from_utf8_lossy(word), WORDS) {
                Some(guess) => error.with_hint(format!("did you mean '{guess}'?")),
                None => error,
            });
        }
        let [introns, utrs, tss, parents, cds] =
            WORDS.map(|known| words.iter().any(|word| known.as_bytes().eq_ignore_ascii_case(word)));
        Ok(Self { introns, utrs, tss, parents, cds })
    }

    /// The new lines of a tree, in the order of their places.
    pub(super) fn lines(
        self,
        tree: &Tree<'_>,
        finder: Option<&CdsFinder<'_>>,
        pages: &mut PageCache,
        tally: &mut Tally,
    ) -> Result<Vec<AddedLine>> {
        let mut added = Vec::new();
        if self == Self::default() {
            return Ok(added);
        }
        for locus in &tree.loci()? {
            if self.parents {
                let transcripts = locus.isoforms.iter().filter_map(|isoform| isoform.node);
                let is_needed = locus.is_gene || tree[locus.root].record.format() == Format::Gff3;
                let root = Some(locus.root)
                    .filter(|&root| is_needed && !transcripts.clone().any(|node| node == root));
                for node in root
                    .into_iter()
                    .chain(transcripts)
                    .filter(|&node| tree[node].is_implied && can_be_named(tree, node))
                {
                    tally.add("added {} parent line(s)", 1, || tree[node].example());
                    let record = new_line(tree, FixedColumns::of(&tree[node])?, node, true)?;
                    added.push(AddedLine {
                        place: InsertionPoint::below_comments(tree[node].position),
                        record,
                        like: node,
                    });
                }
            }
            for isoform in &locus.isoforms {
                let parent = isoform.node.or(Some(locus.root).filter(|_| locus.is_gene));
                let Some(parent) = parent.filter(|&parent| can_be_named(tree, parent)) else {
                    let what = "added nothing to {} transcript(s) with no ID that a new line could name; gxf-fix gives one";
                    tally.add_if(Self { parents: false, ..self } != Self::default(), what, || {
                        tree[isoform.lead()].example()
                    });
                    continue;
                };
                self.count_lacking_utrs(tree, isoform, tally);
                let lines =
                    isoform.node.iter().chain(&isoform.members).filter(|&&line| !tree[line].is_implied);
                let place = InsertionPoint::above_comments(lines.max().map_or(0, |last| last + 1));
                let coding =
                    finder.map_or(Ok(Vec::new()), |finder| finder.lines(tree, isoform, pages, tally))?;
                for &CodingLine { feature, bases, strand, phase } in &coding {
                    let front = FixedColumns {
                        phase: Some(phase),
                        ..FixedColumns::added(&tree[parent], feature, bases, strand)
                    };
                    let like = isoform.members.first().copied().unwrap_or(parent);
                    added.push(AddedLine { place, record: new_line(tree, front, parent, false)?, like });
                }
                let new_cds = coding.iter().map(|line| line.bases).reduce(Interval::hull);
                for MissingParts { feature, notice, parts } in self.missing_parts(tree, isoform, new_cds) {
                    tally.add(notice, parts.locations.len(), || format!("in {}", tree[parent].example()));
                    for part in parts.locations {
                        let front =
                            FixedColumns::added(&tree[parts.first_line], feature, part.interval, part.strand);
                        added.push(AddedLine {
                            place,
                            record: new_line(tree, front, parent, false)?,
                            like: parts.first_line,
                        });
                    }
                }
            }
        }
        added.shared_sort_by_key(|new| new.place);
        Ok(added)
    }

    /// Counts a coding transcript that is to get UTRs, and cannot.
    fn count_lacking_utrs(self, tree: &Tree<'_>, isoform: &Isoform, tally: &mut Tally) {
        if !self.utrs || isoform.of_kind(tree, FeatureKind::Cds).next().is_none() {
            return;
        }
        let what = match isoform.of_kind(tree, FeatureKind::Utr).next() {
            Some(utr) if tree[utr].type_name().eq_ignore_ascii_case(b"UTR") => {
                "warning: added no 5' and 3' UTRs to {} transcript(s) with UTR lines; \
                 first drop those with gxf-filter 'field feature != UTR'"
            }
            None if isoform.strand(tree) == Strand::Unknown => {
                "added no UTRs to {} transcript(s) with no single strand"
            }
            _ => return,
        };
        tally.add(what, 1, || tree[isoform.lead()].example());
    }

    fn missing_parts<'a>(
        self,
        tree: &Tree<'a>,
        isoform: &Isoform,
        new_cds: Option<Interval>,
    ) -> Vec<MissingParts<'a>> {
        let (exons, mut missing) = (isoform.spliced(tree, &|_| None), Vec::new());
        let mut add = |feature, notice, parts: Option<MoleculeParts<'a>>| {
            missing.extend(parts.map(|parts| MissingParts { feature, notice, parts }));
        };
        let has = |feature: &[u8]| {
            isoform.members.iter().any(|&line| tree[line].type_name().eq_ignore_ascii_case(feature))
        };
        let has_kind = |kind| isoform.of_kind(tree, kind).next().is_some();
        if self.introns && has_kind(FeatureKind::Exon) && !has(b"intron") {
            let lines =
                tree.parts(isoform.of_kind(tree, FeatureKind::Exon).collect(), isoform.lead(), &|_| None);
            add(b"intron", "added {} intron line(s)", lines.gaps());
        }
        if self.utrs && !has_kind(FeatureKind::Utr) {
            let features: [&[u8]; 2] = match tree[isoform.lead()].record.format() {
                Format::Gff3 => [b"five_prime_UTR", b"three_prime_UTR"],
                _ => [b"five_prime_utr", b"three_prime_utr"],
            };
            for (feature, utr) in features
                .into_iter()
                .zip(new_cds.map_or_else(|| isoform.utrs(tree), |cds| isoform.utrs_around(tree, cds)))
            {
                add(feature, "added {} UTR line(s)", utr);
            }
        }
        let first = exons.locations[0];
        if self.tss && first.strand != Strand::Unknown && !has(b"TSS") && !has(b"transcription_start_site") {
            let (base, _) = first.strand.orient(first.interval.start, first.interval.end - 1);
            let site = exons.with([Interval::new(base, base + 1)].into_iter());
            add(b"TSS", "added {} TSS line(s)", site);
        }
        missing
    }
}

/// Whether a new line can stand for a node, or point to it, without a change to the old lines.
fn can_be_named(tree: &Tree<'_>, node: u32) -> bool {
    let node = &tree[node];
    match node.record.format() {
        Format::Gff3 if node.is_implied => node.is_dangling(),
        Format::Gff3 => id_of(&node.record, &ID).is_some(),
        _ => node.id.is_some(),
    }
}

/// A line for `node` itself, or for a part of it.
fn new_line(tree: &Tree<'_>, front: FixedColumns<'_>, node: u32, is_node_itself: bool) -> Result<RecordBuf> {
    let (owner, mut line) = (&tree[node], Vec::new());
    let format = owner.record.format();
    front.write(&mut line, format);
    let mut column = AttributeWriter::new(&mut line, format);
    if format == Format::Gff3 {
        owner.id.iter().for_each(|id| column.value(if is_node_itself { b"ID" } else { b"Parent" }, id));
    } else {
        let is_gff2 = GtfIds::of(&owner.record).is_gff2;
        for level in tree.parents(node).iter().take(1).chain([&node]).map(|&level| &tree[level]) {
            let keys: [&[u8]; 2] =
                if is_gff2 { [b"Gene", b"Transcript"] } else { [b"gene_id", b"transcript_id"] };
            let key = keys[usize::from(level.kind != FeatureKind::Gene)];
            level.id.iter().for_each(|id| column.value(key, id));
        }
    }
    let inherited = owner
        .record
        .attributes()
        .filter(|found| (is_node_itself || format == Format::Gtf) && is_inherited(found, owner.kind));
    inherited.for_each(|found| column.attribute(found.key, &found));
    column.end();
    line.pop();
    RecordBuf::parse(line, format).map_err(|error| tree.locate(node, error))
}
