//! FASTA, and after a zero byte its `.fai`. What is fetched from disk must be what the stream has.
#![no_main]

use gxf_tools_fuzz::{file, gxf_fetch, path};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut parts = data.splitn(2, |&byte| byte == 0);
    let (text, index) = (parts.next().unwrap(), parts.next());
    let _ = gxf::Genome::from_reader(text);
    let _ = index.map_or_else(
        || std::fs::remove_file(path("genome.fai")),
        |index| std::fs::write(path("genome.fai"), index),
    );
    let (genome, input) = (file("genome", text), file("input", b"c\ts\tgene\t3\t9\t.\t+\t.\tID=g\n"));
    let fetched = gxf_fetch(&["gene", "--width=0", "-g", &genome, "-o", &path("out"), &input]);
    let streamed =
        gxf::FastaReader::new(text).and_then(Iterator::collect::<gxf::Result<Vec<_>>>).unwrap_or_default();
    if let (Ok(_), Some(sequence)) = (fetched, streamed.iter().find(|sequence| sequence.name() == b"c")) {
        let bases = String::from_utf8_lossy(&sequence.bases()[2..9]).replace('U', "T").replace('u', "t");
        assert_eq!(std::fs::read_to_string(path("out")).unwrap(), format!(">g\n{bases}\n"));
    }
});
