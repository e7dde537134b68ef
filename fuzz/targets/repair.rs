//! gxf-fix. What it passes must be valid. The first byte chooses the options.
#![no_main]

use gxf_tools_fuzz::{GENOME, NOWHERE, file, gxf_fix, gxf_validate, path};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, text)) = data.split_first() else { return };
    let option = ["--quiet", GENOME, "--to=gtf", "--to=gff3", "--memory=1K"][usize::from(choice % 5)];
    let repaired = path("repaired");
    if gxf_fix(&[option, "-o", &repaired, &file("input", text)]).is_ok() {
        assert!(
            gxf_validate(&[NOWHERE, &repaired]).is_ok_and(|code| code == std::process::ExitCode::SUCCESS)
        );
    }
});
