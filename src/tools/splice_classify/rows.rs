//! A classified transcript as a row, or as attributes.

use bstr::ByteSlice;
use foldhash::HashMap;

use crate::io::number::decimal;
use crate::io::table::RowWriter;
use crate::isoform::category::Category;
use crate::isoform::detail::Classified;
use crate::{Format, RecordBuf, Transcript};

pub(super) const COLUMNS: [&str; 22] = [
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

pub(super) struct Outcome<'r> {
    pub(super) transcript: Transcript,
    pub(super) counts: Option<Vec<u8>>,
    pub(super) class: Classified<'r>,
    /// The expression in each sample that has it.
    pub(super) samples: Vec<(u32, f64)>,
    /// Its number among those that are in no gene.
    pub(super) novel_gene: u64,
}

impl Outcome<'_> {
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
        self.class.verdict.best.filter(|_| self.class.verdict.category.is_match()).map(|best| best.1)
    }

    fn associated_transcript(&self) -> &[u8] {
        self.matched().map_or(b"novel", Transcript::id)
    }

    /// Writes the [`COLUMNS`].
    pub(super) fn write(&self, row: &mut RowWriter<'_>) {
        let (own, class, verdict) = (&self.transcript, &self.class, &self.class.verdict);
        row.text(own.id())
            .text(own.seqname())
            .text(own.strand().as_str())
            .integer(own.length())
            .integer(own.exons().len());
        row.text(Category::NAMES[verdict.category as usize])
            .text(verdict.subcategory)
            .text(self.gene())
            .text(self.associated_transcript());
        match self.matched().map(|other| (own.span(), other.span())) {
            Some((own, other)) => {
                let (five, three) = class
                    .strand
                    .orient(other.start as i64 - own.start as i64, own.end as i64 - other.end as i64);
                row.integer(five).integer(three)
            }
            None => row.missing().missing(),
        };
        let junctions = own.exons().len() - 1;
        row.optional(Some(bstr::join("_", verdict.genes.iter().filter_map(|gene| gene.gene_name()))));
        row.rounded(class.matching as f64 / junctions as f64).integer(class.matching).integer(junctions);
        row.number(class.ref_junctions.map_or(f64::NAN, |count| count as f64));
        let (donors, acceptors) = class.known;
        row.integer(donors)
            .integer(acceptors)
            .integer(junctions - donors)
            .integer(junctions - acceptors)
            .optional(class.detail);
        match self.counts.as_deref().map(|text| (text, decimal(text))) {
            Some((text, Some(count))) => row.spelt_number(text, count),
            other => row.optional(other.map(|own| own.0)),
        };
    }
}

/// Appends `gtf`, with the result of each transcript on its first line.
pub(super) fn annotate(gtf: &[u8], outcomes: &[Outcome<'_>], has_samples: bool, out: &mut Vec<u8>) {
    let key = |seqname: &[u8], gene: &[u8], id: &[u8]| [seqname, gene, id].join(&b'\t');
    let mut waiting: HashMap<_, _> = outcomes
        .iter()
        .map(|own| (key(own.transcript.seqname(), own.transcript.gene_id(), own.transcript.id()), own))
        .collect();
    for line in gtf.lines() {
        let found = RecordBuf::parse(line, Format::Gtf).ok().and_then(|own| {
            let record = Some(own.as_record()).filter(|record| record.feature() != b"gene")?;
            let outcome = waiting.remove(&key(
                record.seqname(),
                &record.attribute("gene_id")?,
                &record.attribute("transcript_id")?,
            ))?;
            Some((own, outcome))
        });
        let Some((mut record, own)) = found else {
            out.extend(line.iter().chain(b"\n"));
            continue;
        };
        record.set_attribute("structural_category", [Category::NAMES[own.class.verdict.category as usize]]);
        record.set_attribute("subcategory", [own.class.verdict.subcategory]);
        record.set_attribute("associated_gene", [own.gene()]);
        record.set_attribute("associated_transcript", [own.associated_transcript()]);
        record.set_attribute("detail", own.class.detail);
        if has_samples {
            record.set_attribute("n_samples", [own.samples.len().to_string()]);
        }
        record.as_record().write_to(out);
    }
}
