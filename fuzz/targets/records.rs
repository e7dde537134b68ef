//! The parser, and the jobs on the gene model. The first byte chooses the job.
#![no_main]

use gxf::internal::{
    Additions, Classify, Convert, Edit, Fetch, Flanks, Framing, Stats, Style, Target, Validate,
};
use gxf_tools_fuzz::{READ, file, nowhere};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&job, text)) = data.split_first() else { return };
    for mut record in
        gxf::Reader::new(text).iter_mut().flat_map(|reader| reader.records().take(100).flatten())
    {
        record.set_attribute("gene_id", ["a;\"b"]);
        record.retain_attributes(|key| key.len() % 2 == 1);
    }
    let genome = Some(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/genome.fa").into());
    let (files, read, output) = (vec![file("input", text)], READ, nowhere());
    let _ = match job % 9 {
        at @ 0..4 => {
            let target = [Target::Gff3, Target::Gtf, Target::Bed12, Target::JsonTree][usize::from(at)];
            Convert { target, consumer: None, keep_case: false, syntax_only: false, files, read, output }
                .run()
        }
        4 => Validate {
            ignore: Vec::new(),
            strict: false,
            json: false,
            most_shown: 20,
            consumer: None,
            genome,
            aliases: None,
            tables: Default::default(),
            files,
            read,
            output,
        }
        .run()
        .map(drop),
        5 => Stats { style: None, header: true, files, read, output }.run(),
        6 => {
            let add = Additions::named(&["introns", "utrs", "tss", "parents"].map(Vec::from)).unwrap();
            Edit {
                condition: Vec::new(),
                set: Vec::new(),
                left_to_right: false,
                drop: Vec::new(),
                keep: None,
                join: None,
                rename: Some("ucsc".into()),
                add,
                files,
                read,
                output,
            }
            .run()
        }
        7 => Fetch {
            feature: ["CDS", "exon", "intron", "UTR"][usize::from(job / 9 % 4)].into(),
            parent_type: (job > 127).then(|| "gene".into()),
            assemble: true,
            genome,
            aliases: None,
            framing: Framing { translate: true, frame: true, ..Framing::default() },
            flanks: Flanks::default(),
            name: None,
            style: None,
            header: true,
            width: 60,
            files,
            read,
            output,
        }
        .run(),
        _ => Classify {
            reference: files[0].clone(),
            annotated_only: false,
            query: files[0].clone(),
            read,
            aliases: None,
            tolerance: 9,
            style: (job > 127).then_some(Style::Tsv),
            header: true,
            summary: None,
            output,
        }
        .run(),
    };
});
