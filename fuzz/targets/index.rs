//! An index with one table replaced, under a header that vouches for it. The first byte chooses which.
#![no_main]

use std::io::Write;
use std::path::Path;

use gxf_tools_fuzz::{
    GENES, NOWHERE, build_index, path, splice_fusion, splice_inspect, splice_query, splice_view, test_usage,
};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, text)) = data.split_first() else { return };
    let name = ["annotation", "chains", "unspliced", "fusions", "segments"][usize::from(choice % 5)];
    let index = path("fuzzed.sidx");
    write_index(Path::new(&index), name, text);
    if name != "segments" {
        let _ = build_index(&[&index]);
        let _ = splice_query(&["-i", &index, "-g", GENES, NOWHERE]);
        let _ = splice_fusion(&["-i", &index, "-a", GENES, NOWHERE]);
        return;
    }
    let _ = splice_inspect(&["all", "-i", &index, "--min-branches=1", "--outdir", &path("reports")]);
    let _ = test_usage(&["-i", &index]);
    let _ = splice_view(&["-i", &index, "--gene=G1", "--flank=9", "--heat=cpm", "--max-isoforms=9", NOWHERE]);
});

/// The tests' index, with `text` as the table `name`.
fn write_index(index: &Path, name: &str, text: &[u8]) {
    std::fs::create_dir_all(index).unwrap();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/data/version-2.sidx"))
        .unwrap()
        .flatten()
    {
        std::fs::copy(file.path(), index.join(file.file_name())).unwrap();
    }
    let mut writer = noodles_bgzf::io::Writer::new(Vec::new());
    writer.write_all(text).unwrap();
    let (compressed, file) = (writer.finish().unwrap(), format!("{name}.tsv.gz"));
    let mut header: serde_json::Value =
        serde_json::from_slice(&std::fs::read(index.join("header.json")).unwrap()).unwrap();
    header["files"][&file] = compressed.len().into();
    header.as_object_mut().unwrap().shift_remove("checksum");
    let mut crc = flate2::Crc::new();
    crc.update(header.to_string().as_bytes());
    header["checksum"] = crc.sum().into();
    std::fs::write(index.join(file), compressed)
        .and_then(|()| std::fs::write(index.join("header.json"), header.to_string()))
        .unwrap();
}
