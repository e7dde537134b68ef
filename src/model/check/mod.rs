//! Everything that can be wrong with an annotation. gxf-validate reports it, and gxf-fix starts from it.
//!
//! - `job`: validating a whole input, for gxf-validate and the library.
//! - `codes`, `findings`, `tally`: the kinds of finding; collecting them; choosing those to show.
//! - `syntax`, `gff3_attributes`, `directives`: the checks of single lines.
//! - `links`, `duplicates`: of identifiers and parents; `isoform`: of the parts of a transcript.
//! - `coding_lines`: of a transcript's CDS lines against each other, its exons and its UTRs.
//! - `hierarchy`: of the lines and links that a file lacks.
//! - `genome`: against the bases; `consumers`, `consumer_syntax`: against the demands of a program.
//! - `line_repairs`: what a faulty line was meant to be, which says whether its finding can be cured.

pub(crate) mod codes;
mod coding_lines;
mod consumer_syntax;
mod consumers;
pub(super) mod directives;
pub(super) mod duplicates;
pub(crate) mod findings;
pub(super) mod genome;
pub(super) mod gff3_attributes;
pub(super) mod hierarchy;
pub(super) mod isoform;
pub(crate) mod job;
pub(super) mod line_repairs;
pub(super) mod links;
pub(super) mod syntax;
pub(crate) mod tally;

use self::directives::SequenceRegions;
use self::findings::Findings;
use crate::Result;
use crate::model::gene::locus::Locus;
use crate::model::gene::orf::CodingGenome;
use crate::model::passes::batch::Batch;
use crate::model::passes::plan::Plan;
use crate::region::names::Aliases;
use crate::sequence::coding::{CodeChoice, CodeSources};
use crate::sequence::genome::{GenomeFile, PageCache};

pub(crate) struct Checker<'p> {
    pub(super) plan: &'p Plan<'p>,
    pub(super) regions: SequenceRegions<'p>,
    pub(super) genome: Option<CodingGenome<'p>>,
}

impl<'p> Checker<'p> {
    pub(crate) fn new(
        plan: &'p Plan<'p>,
        genome: Option<&'p GenomeFile>,
        aliases: &Aliases,
        tables: &'p CodeChoice,
    ) -> Self {
        let genome = genome.map(|genome| CodingGenome {
            genome: genome.pair_with(&plan.sequences, aliases),
            codes: CodeSources { chosen: tables, commented: &plan.codes },
        });
        Self { plan, regions: SequenceRegions::new(plan), genome }
    }

    /// The checks that belong to no batch.
    pub(crate) fn check_file(&self, findings: &mut Findings) {
        directives::check_version(self.plan, findings);
    }

    /// Checks a batch, and returns its loci.
    pub(crate) fn check(
        &self,
        batch: &Batch<'_>,
        pages: &mut PageCache,
        findings: &mut Findings,
    ) -> Result<Vec<Locus>> {
        let (plan, tree) = (self.plan, &batch.tree);
        syntax::check(plan, batch, findings);
        directives::check(plan, batch, &self.regions, findings);
        let repeats = duplicates::check(tree, findings);
        links::check(plan, tree, findings);
        let loci = tree.sound_loci();
        hierarchy::check(tree, &loci, findings);
        links::check_spans(plan, tree, &loci, findings);
        for isoform in loci.iter().flat_map(|locus| &locus.isoforms) {
            isoform::check(plan, tree, isoform, &repeats, findings);
        }
        if let Some(genome) = &self.genome {
            genome.check(batch, &loci, pages, findings)?;
        }
        Ok(loci)
    }
}
