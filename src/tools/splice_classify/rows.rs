//! A classified transcript as a row, or as attributes.

use bstr::ByteSlice;
use foldhash::HashMap;

use super::quality::{self, QualityValue};
use crate::io::number::decimal;
use crate::io::table::{RowWriter, Table, TableStyle};
use crate::isoform::category::Category;
use crate::isoform::detail::Classification;
use crate::isoform::quality::IsoformQuality;
use crate::{Format, RecordBuf, Transcript};

const COLUMNS: [&str; 22] = [
    "isoform",
    "chrom",
    "strand",
    "length",
    "exons",
    "structural_category",
    "subcategory",
    "associated_gene",
    "associated_transcript",
    "diff_to_TSS",
    "diff_to_TTS",
    "gene_name",
    "junction_match_score",
    "matching_junctions",
    "query_junctions",
    "ref_junctions",
    "known_donors",
    "known_acceptors",
    "novel_donors",
    "novel_acceptors",
    "detail",
    "counts",
];

/// Makes the output table. With the IDs of a cohort's samples, there are columns for them too.
pub(super) fn table(style: TableStyle, samples: Option<&[&[u8]]>, has_quality: bool) -> Table {
    let mut columns = COLUMNS.map(Vec::from).to_vec();
    if let Some(ids) = samples {
        columns.push(b"n_samples".to_vec());
        for id in ids {
            columns.extend(["_present", "_expression"].map(|suffix| [id, suffix.as_bytes()].concat()));
        }
    }
    if has_quality {
        columns.extend(quality::COLUMNS.map(Vec::from));
    }
    Table::new(style, columns)
}

pub(super) struct ClassifiedTranscript<'r> {
    pub(super) transcript: Transcript,
    pub(super) counts: Option<Vec<u8>>,
    pub(super) class: Classification<'r>,
    /// The expression in each sample that has it.
    pub(super) samples: Vec<(u32, f64)>,
    /// The transcript's number among those that are in no gene.
    pub(super) novel_gene: u64,
    /// What the genome says of the transcript, if a genome was given.
    pub(super) quality: Option<IsoformQuality>,
}

impl ClassifiedTranscript<'_> {
    fn gene(&self) -> Vec<u8> {
        let ids = self.class.verdict.genes.iter().map(|gene| gene.gene_id());
        match self.class.verdict.category {
            Category::Antisense => bstr::join("_", ids.map(|id| [b"novelGene_", id, b"_AS"].concat())),
            Category::GenicIntron | Category::Intergenic => {
                format!("novelGene_{}", self.novel_gene).into_bytes()
            }
            _ => bstr::join("_", ids),
        }
    }

    fn matched(&self) -> Option<&Transcript> {
        self.class.verdict.best.filter(|_| self.class.verdict.category.is_match()).map(|best| best.transcript)
    }

    fn associated_transcript(&self) -> &[u8] {
        self.matched().map_or(b"novel", Transcript::id)
    }

    /// `sample_count` is that of a cohort.
    pub(super) fn write_row(&self, table: &Table, sample_count: Option<usize>, out: &mut Vec<u8>) {
        let mut row = table.row(out);
        self.write_columns(&mut row);
        if let Some(count) = sample_count {
            row.integer(self.samples.len());
            let mut present = self.samples.iter().copied().peekable();
            for sample in 0..count as u32 {
                let expression =
                    present.next_if(|&(next, _)| next == sample).map(|(_, expression)| expression);
                row.boolean(expression.is_some()).rounded(expression.unwrap_or(0.0));
            }
        }
        self.quality.iter().for_each(|found| quality::write(found, &mut row));
        row.end();
    }

    /// Writes the [`COLUMNS`].
    fn write_columns(&self, row: &mut RowWriter<'_>) {
        let (query, class) = (&self.transcript, &self.class);
        let verdict = &class.verdict;
        row.text(query.id()).text(query.seqname()).text(query.strand().as_str());
        row.integer(query.length()).integer(query.exons().len());
        row.text(Category::NAMES[verdict.category as usize]).text(verdict.subcategory);
        row.text(self.gene()).text(self.associated_transcript());
        match self.matched().map(Transcript::span) {
            Some(reference) => {
                let left = reference.start as i64 - query.span().start as i64;
                let right = query.span().end as i64 - reference.end as i64;
                let (five, three) = class.strand.orient(left, right);
                row.integer(five).integer(three)
            }
            None => row.missing().missing(),
        };
        let junctions = query.exons().len() - 1;
        row.optional(Some(bstr::join("_", verdict.genes.iter().filter_map(|gene| gene.gene_name()))));
        row.rounded(class.matching as f64 / junctions as f64).integer(class.matching).integer(junctions);
        row.number(class.ref_junctions.map_or(f64::NAN, |count| count as f64));
        row.integer(class.known_donors).integer(class.known_acceptors);
        row.integer(junctions - class.known_donors).integer(junctions - class.known_acceptors);
        row.optional(class.detail);
        match self.counts.as_deref().map(|text| (text, decimal(text))) {
            Some((text, Some(count))) => row.number_as_written(text, count),
            _ => row.optional(self.counts.as_deref()),
        };
    }
}

/// Appends `gtf`, with the result of each transcript on its first line.
pub(super) fn annotate(
    gtf: &[u8],
    outcomes: &[ClassifiedTranscript<'_>],
    has_samples: bool,
    out: &mut Vec<u8>,
) {
    let key = |seqname: &[u8], gene: &[u8], id: &[u8]| [seqname, gene, id].join(&b'\t');
    let key_of = |query: &Transcript| key(query.seqname(), query.gene_id(), query.id());
    let mut waiting: HashMap<_, _> =
        outcomes.iter().map(|outcome| (key_of(&outcome.transcript), outcome)).collect();
    for line in gtf.lines() {
        let found = RecordBuf::parse(line, Format::Gtf).ok().and_then(|parsed| {
            let record = Some(parsed.as_record()).filter(|record| record.feature() != b"gene")?;
            let (gene, id) = (record.attribute("gene_id")?, record.attribute("transcript_id")?);
            let outcome = waiting.remove(&key(record.seqname(), &gene, &id))?;
            Some((parsed, outcome))
        });
        let Some((mut record, outcome)) = found else {
            out.extend(line.iter().chain(b"\n"));
            continue;
        };
        record
            .set_attribute("structural_category", [Category::NAMES[outcome.class.verdict.category as usize]]);
        record.set_attribute("subcategory", [outcome.class.verdict.subcategory]);
        record.set_attribute("associated_gene", [outcome.gene()]);
        record.set_attribute("associated_transcript", [outcome.associated_transcript()]);
        record.set_attribute("detail", outcome.class.detail);
        if has_samples {
            record.set_attribute("n_samples", [outcome.samples.len().to_string()]);
        }
        for (key, value) in quality::COLUMNS.iter().zip(outcome.quality.iter().flat_map(quality::values)) {
            record.set_attribute(key, value.map(QualityValue::to_text));
        }
        record.as_record().write_to(out);
    }
}
