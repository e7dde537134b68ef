//! Tables from spreadsheets: a manifest, and counts.
#![no_main]

use gxf_tools_fuzz::{build_index, file, test_usage};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let table = file("table", text);
    // Without a slash, a row can name only what is in the scratch folder.
    if !text.contains(&b'/') {
        file("a", include_bytes!("../../examples/genes.gtf"));
        let _ = build_index(&["--manifest", &table]);
    }
    let _ = test_usage(&["--counts", &table]);
    let _ = test_usage(&["--counts", &table, "--manifest", &table]);
});
