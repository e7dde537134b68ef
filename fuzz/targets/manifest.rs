//! Tables from spreadsheets: a manifest, and counts.
#![no_main]

use gxf::internal::CountSource;
use gxf_tools_fuzz::{build, dtu, file};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let table = file("table", text);
    // Without a slash, a row can name only what is in the scratch folder.
    if !text.contains(&b'/') {
        file("a", include_bytes!("../../examples/genes.gtf"));
        let _ = build(Some(table.clone()), Vec::new()).run();
    }
    let _ = dtu(CountSource::Table(table.clone()), None).run();
    let _ = dtu(CountSource::Table(table.clone()), Some(table)).run();
});
