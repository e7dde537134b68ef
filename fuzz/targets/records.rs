//! The parser, and the jobs on the gene model. The first byte chooses the job.
#![no_main]

use gxf_tools_fuzz::{
    GENES, GENOME, NOWHERE, file, gxf_compare, gxf_convert, gxf_edit, gxf_fetch, gxf_merge, gxf_stats,
    gxf_validate, splice_classify,
};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&job, text)) = data.split_first() else { return };
    for mut record in
        gxf::Reader::new(text).iter_mut().flat_map(|reader| reader.records().take(100).flatten())
    {
        record.set_attribute("gene_id", ["a;\"b"]);
        record.retain_attributes(|key| key.len() % 2 == 1);
    }
    let input = file("input", text);
    let common = ["--skip-invalid", NOWHERE, &input];
    let _ = match job % 10 {
        at @ 0..4 => {
            let format = ["gff3", "gtf", "bed12", "json-tree"][usize::from(at)];
            gxf_convert(&[&["--to", format][..], &common].concat())
        }
        4 => gxf_validate(&[GENOME, NOWHERE, &input]),
        5 => gxf_stats(&common),
        6 => gxf_edit(&[&["--rename-seqids=ucsc", "--add=introns,utrs,tss,parents"][..], &common].concat()),
        7 => {
            let feature = ["CDS", "exon", "intron", "UTR"][usize::from(job / 10 % 4)];
            let mut words = vec![feature, GENOME, "--translate", "--frame"];
            words.extend((job > 127).then_some("--parent-type=gene"));
            gxf_fetch(&[&words[..], &common].concat())
        }
        8 if job > 127 => gxf_merge(&[NOWHERE, GENES, &input, &input]),
        8 => gxf_compare(&[&["-a", &input][..], &common].concat()),
        _ => {
            let format = if job > 127 { "tsv" } else { "gtf" };
            let words = ["-a", &input, "--junction-tolerance=9", "--output-format", format];
            splice_classify(&[&words[..], &common].concat())
        }
    };
});
