//! An index with one table replaced, under a header that vouches for it. The first byte chooses which.
#![no_main]

use std::io::Write;

use gxf::internal::{CountSource, Heat, Inspect, Report, Subject, View};
use gxf_tools_fuzz::{READ, build, dtu, nowhere, path, table};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, text)) = data.split_first() else { return };
    let name = ["annotation", "chains", "unspliced", "fusions", "segments"][usize::from(choice % 5)];
    let index = path("fuzzed.sidx");
    std::fs::create_dir_all(&index).unwrap();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/data/version-1.sidx"))
        .unwrap()
        .flatten()
    {
        std::fs::copy(file.path(), index.join(file.file_name())).unwrap();
    }
    let mut writer = noodles_bgzf::io::Writer::new(Vec::new());
    writer.write_all(text).unwrap();
    let (packed, file) = (writer.finish().unwrap(), format!("{name}.tsv.gz"));
    let mut header: serde_json::Value =
        serde_json::from_slice(&std::fs::read(index.join("header.json")).unwrap()).unwrap();
    header["files"][&file] = packed.len().into();
    header.as_object_mut().unwrap().shift_remove("checksum");
    let mut crc = flate2::Crc::new();
    crc.update(header.to_string().as_bytes());
    header["checksum"] = crc.sum().into();
    std::fs::write(index.join(file), packed)
        .and_then(|()| std::fs::write(index.join("header.json"), header.to_string()))
        .unwrap();
    if name != "segments" {
        let _ = build(None, vec![index]).run();
        return;
    }
    let reports = Report::named(b"all").unwrap();
    let _ = Inspect {
        reports,
        input: index.clone(),
        is_annotation: false,
        read: READ,
        min_samples: 0,
        min_branches: 1,
        folder: None,
        to: table(),
    }
    .run();
    let _ = dtu(CountSource::Index(index.clone()), None).run();
    let _ = View {
        subject: Subject::Gene("G1".into()),
        index,
        aliases: None,
        flank: 9,
        heat: Heat::Cpm,
        max_isoforms: 9,
        svg: false,
        output: nowhere(),
    }
    .run();
});
