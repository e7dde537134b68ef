//! FASTA, and after a zero byte its `.fai`. What is fetched from disk must be what the stream has.
#![no_main]

use gxf::internal::{Fetch, Flanks, Framing};
use gxf_tools_fuzz::{READ, file, path};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut parts = data.splitn(2, |&byte| byte == 0);
    let (text, index) = (parts.next().unwrap(), parts.next());
    let _ = gxf::Genome::from_reader(text);
    let _ = index.map_or_else(
        || std::fs::remove_file(path("genome.fai")),
        |index| std::fs::write(path("genome.fai"), index),
    );
    let fetched = Fetch {
        feature: "gene".into(),
        parent_type: None,
        assemble: true,
        genome: Some(file("genome", text)),
        aliases: None,
        framing: Framing::default(),
        flanks: Flanks::default(),
        name: None,
        style: None,
        header: true,
        width: 0,
        files: vec![file("input", b"c\ts\tgene\t3\t9\t.\t+\t.\tID=g\n")],
        read: gxf::internal::ReadOptions { skip_invalid: false, ..READ },
        output: Some(path("out")),
    }
    .run();
    let streamed =
        gxf::FastaReader::new(text).and_then(Iterator::collect::<gxf::Result<Vec<_>>>).unwrap_or_default();
    if let (Ok(()), Some(own)) = (fetched, streamed.iter().find(|own| own.name() == b"c")) {
        let bases = String::from_utf8_lossy(&own.bases()[2..9]).replace('U', "T").replace('u', "t");
        assert_eq!(std::fs::read_to_string(path("out")).unwrap(), format!(">g\n{bases}\n"));
    }
});
