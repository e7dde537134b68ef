//! What the targets share. A tool may refuse its input; it may not panic or hang.

use std::process::{ExitCode, Termination};

/// For each binary, a function of its name that runs it in this process, on one thread.
macro_rules! tools {
    ($($name:ident $path:literal,)*) => {$(
        #[path = $path]
        #[allow(dead_code, reason = "only the flag table is used, not `main`")]
        mod $name;

        pub fn $name(words: &[&str]) -> gxf::Result<ExitCode> {
            let words = [&["--threads", "1"], words].concat();
            $name::TOOL.run_with(&words, gxf::internal::tools::$name::run).map(Termination::report)
        }
    )*};
}

tools! {
    gxf_compare "../../src/bin/gxf-compare.rs",
    gxf_convert "../../src/bin/gxf-convert.rs",
    gxf_edit "../../src/bin/gxf-edit.rs",
    gxf_fetch "../../src/bin/gxf-fetch.rs",
    gxf_fix "../../src/bin/gxf-fix.rs",
    gxf_merge "../../src/bin/gxf-merge.rs",
    gxf_stats "../../src/bin/gxf-stats.rs",
    gxf_validate "../../src/bin/gxf-validate.rs",
    splice_classify "../../src/bin/splice-classify.rs",
    splice_dtu "../../src/bin/splice-dtu.rs",
    splice_fusion "../../src/bin/splice-fusion.rs",
    splice_index "../../src/bin/splice-index.rs",
    splice_inspect "../../src/bin/splice-inspect.rs",
    splice_query "../../src/bin/splice-query.rs",
    splice_view "../../src/bin/splice-view.rs",
}

pub const GENES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/genes.gtf");
pub const GENOME: &str = concat!("--genome=", env!("CARGO_MANIFEST_DIR"), "/../examples/genome.fa");
pub const NOWHERE: &str = "--output=/dev/null";

/// A name in this process's scratch folder.
pub fn path(name: &str) -> String {
    let folder = std::env::temp_dir().join(format!("gxf-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    folder.join(name).into_os_string().into_string().unwrap()
}

pub fn file(name: &str, bytes: &[u8]) -> String {
    std::fs::write(path(name), bytes).unwrap();
    path(name)
}

/// splice-index on these inputs.
pub fn build_index(inputs: &[&str]) -> gxf::Result<ExitCode> {
    splice_index(&[&["--skip-invalid", "--min-TPM=1", "-o", &path("built.sidx")], inputs].concat())
}

/// splice-dtu on these inputs.
pub fn test_usage(inputs: &[&str]) -> gxf::Result<ExitCode> {
    splice_dtu(&[&["--contrast=control:treated", "--force", NOWHERE], inputs].concat())
}
