//! genePred and refFlat. The first byte chooses the output.
#![no_main]

use gxf_tools_fuzz::{NOWHERE, file, gxf_convert};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, text)) = data.split_first() else { return };
    let to = ["gtf", "gff3", "bed12", "genepred", "refflat", "saf"][usize::from(choice % 6)];
    let _ = gxf_convert(&["--to", to, "--skip-invalid", NOWHERE, &file("input", text)]);
});
