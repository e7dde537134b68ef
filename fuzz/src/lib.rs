//! What the targets share. A job may refuse its input; it may not panic or hang.

use std::path::PathBuf;

use gxf::internal::{AlignmentOptions, Build, CountSource, Destination, Dtu, ReadOptions, Style};

pub const READ: ReadOptions = ReadOptions { format: None, skip_invalid: true, threads: 1 };

/// A name in this process's scratch folder.
pub fn path(name: &str) -> PathBuf {
    let folder = std::env::temp_dir().join(format!("gxf-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    folder.join(name)
}

pub fn file(name: &str, bytes: &[u8]) -> PathBuf {
    std::fs::write(path(name), bytes).unwrap();
    path(name)
}

pub fn nowhere() -> Option<PathBuf> {
    Some("/dev/null".into())
}

pub fn table() -> Destination {
    Destination { style: Style::Tsv, header: true, output: nowhere(), threads: 1 }
}

pub fn build(manifest: Option<PathBuf>, files: Vec<PathBuf>) -> Build {
    Build {
        manifest,
        annotations: Vec::new(),
        files,
        read: READ,
        alignments: AlignmentOptions::default(),
        max_gap: 0,
        aliases: None,
        thresholds: vec![("TPM", 1.0)],
        chromosomes: Vec::new(),
        main_chromosomes: false,
        annotated_loci_only: false,
        absorb: true,
        tolerance: 5,
        output: path("built.sidx"),
    }
}

pub fn dtu(source: CountSource, manifest: Option<PathBuf>) -> Dtu {
    Dtu {
        source,
        manifest,
        contrast: "control:treated".into(),
        test: None,
        fdr: 0.05,
        min_count: 0.0,
        force: true,
        to: table(),
    }
}
