//! The genes of an annotation, as possible partners in a fusion.

use std::path::Path;

use crate::io::input::Input;
use crate::io::parallel::Flow;
use crate::isoform::index::{AnnotationBuilder, SpliceIndex};
use crate::model::passes::batch::Batch;
use crate::model::passes::options::PlanOptions;
use crate::model::passes::plan::Plan;
use crate::record::options::ReadOptions;
use crate::{Error, Result, Transcript};

/// The transcripts, and for a gene that has none its span, as a transcript with no ID.
pub(super) fn load(path: &Path, read: &ReadOptions) -> Result<SpliceIndex> {
    let inputs = [Input::new(path)];
    let plan = Plan::make(&inputs, read, PlanOptions::MODELS)?;
    let work = |found: &mut Vec<Transcript>, Batch { tree, .. }: &Batch<'_>| {
        plan.transcripts(tree, |transcript, _| {
            found.push(transcript);
            Ok(())
        })?;
        for gene in tree.loci()?.iter().filter(|locus| locus.is_gene && locus.isoforms.is_empty()) {
            let line = &tree[gene.root];
            let span =
                Transcript::new("", plan.gene_id(tree, gene), line.seqname(), line.strand, [line.interval])?;
            found.push(span.with_gene_name(&gene.stated_name(tree).unwrap_or_default()));
        }
        Ok(())
    };
    let mut builder = AnnotationBuilder::new();
    plan.run(work, |found| {
        found.drain(..).for_each(|transcript| _ = builder.add_transcript(transcript));
        Ok(Flow::Continue)
    })?;
    let index = builder.build();
    if index.transcripts().is_empty() {
        return Err(Error::data("the annotation has no transcripts or genes").in_file(&inputs[0].name));
    }
    Ok(index)
}
