//! Running the tools in a scratch folder, and finding the real data.

use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use proptest::test_runner::{Config, RngSeed};
use tempfile::TempDir;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Ends a test that lacks an outside tool or, for `"data"`, the real files. In CI it fails instead.
macro_rules! need {
    ($($what:expr),+) => {
        if !($($crate::support::available($what))&&+) {
            return;
        }
    };
}
pub(crate) use need;

pub fn available(what: &str) -> bool {
    let found = match what {
        "data" => shared("data").is_dir(),
        _ => match what.strip_prefix("python:") {
            Some(module) => sh(&format!("python3 -c 'import {module}'")).code == 0,
            None => sh(&format!("command -v {what}")).code == 0,
        },
    };
    if !found {
        assert!(std::env::var_os("CI").is_none(), "CI must have {what}");
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        // Unlike eprintln!, this is shown for a passing test.
        std::io::stderr().write_all(format!("SKIPPED {test}: needs {what}\n").as_bytes()).unwrap();
    }
    found
}

pub fn shared(path: &str) -> PathBuf {
    Path::new(ROOT).join("../shared").join(path)
}

/// Every real annotation, with its number of feature lines.
pub fn real_annotations() -> Vec<(String, usize)> {
    let mut files = Vec::new();
    for folder in ["annotations", "genomes", "large"] {
        let sources = fs::read_to_string(shared(&format!("data/{folder}/SOURCES.tsv"))).unwrap();
        let mut rows = sources.lines().map(|line| line.split('\t').collect::<Vec<_>>());
        let column = rows.next().unwrap().iter().position(|&name| name == "feature_lines").unwrap();
        files.extend(
            rows.filter_map(|row| Some((format!("$DATA/{folder}/{}", row[0]), row[column].parse().ok()?))),
        );
    }
    assert!(files.len() >= 45);
    files
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

/// Lines in which `|` stands for a tab.
pub fn tabs(text: &str) -> String {
    text.lines().map(|line| line.trim_start().replace('|', "\t") + "\n").collect()
}

/// The feature lines of a text, sorted.
pub fn sorted_records(text: &str) -> Vec<&str> {
    let mut lines: Vec<_> =
        text.lines().filter(|line| !line.starts_with('#') && line.contains('\t')).collect();
    lines.sort_unstable();
    lines
}

/// A filter that shuffles lines, the same way every time.
pub const SHUFFLE: &str = "shuf --random-source=<(yes 2026)";

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    flate2::read::GzEncoder::new(bytes, flate2::Compression::fast()).read_to_end(&mut out).unwrap();
    out
}

pub fn bgzf(bytes: &[u8]) -> Vec<u8> {
    let mut writer = noodles_bgzf::io::Writer::new(Vec::new());
    writer.write_all(bytes).unwrap();
    writer.finish().unwrap()
}

pub fn json_lines(text: &str) -> Vec<serde_json::Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub struct Dir {
    folder: TempDir,
}

impl Dir {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap() }
    }

    /// A folder with one file, written as for [`tabs`].
    pub fn with(name: &str, text: &str) -> Self {
        let dir = Self::new();
        dir.write(name, tabs(text));
        dir
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.folder.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Runs bash here with the tools on its path, and `$DATA`, `$CASES`, `$EXAMPLES` and `$ROOT` set.
    pub fn sh(&self, script: &str) -> Run {
        let binaries = Path::new(env!("CARGO_BIN_EXE_gxf-filter")).parent().unwrap();
        let output = Command::new("bash")
            .args(["-e", "-o", "pipefail", "-c", script])
            .current_dir(self.folder.path())
            .env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()))
            .envs([
                ("DATA", shared("data")),
                ("CASES", shared("cases")),
                ("EXAMPLES", Path::new(ROOT).join("examples")),
            ])
            .envs([("ROOT", ROOT), ("LC_ALL", "C")])
            .stdin(Stdio::null())
            .output()
            .unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(!stderr.contains("panicked"), "{script}\n{stderr}");
        Run {
            script: script.to_owned(),
            code: output.status.code().unwrap_or(-1),
            stdout: output.stdout,
            stderr,
        }
    }

    /// The output of a script that must succeed.
    #[track_caller]
    pub fn out(&self, script: &str) -> String {
        self.sh(script).ok()
    }
}

pub fn sh(script: &str) -> Run {
    Dir::new().sh(script)
}

#[track_caller]
pub fn out(script: &str) -> String {
    sh(script).ok()
}

pub struct Run {
    script: String,
    pub code: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into_owned()
    }

    #[track_caller]
    pub fn ok(&self) -> String {
        assert_eq!(self.code, 0, "{}\n{}\n{:.2000}", self.script, self.stderr, self.text());
        self.text()
    }

    /// The output of a run that succeeded and said `words` on standard error.
    #[track_caller]
    pub fn says(&self, words: &str) -> String {
        assert!(self.stderr.contains(words), "{}\nwanted: {words}\ngot: {}", self.script, self.stderr);
        self.ok()
    }

    /// The output of a run that succeeded in silence.
    #[track_caller]
    pub fn quiet(&self) -> String {
        assert_eq!(self.stderr, "", "{}", self.script);
        self.ok()
    }

    #[track_caller]
    pub fn fails(&self, code: i32, words: &str) {
        let as_wanted = self.code == code && self.stderr.contains(words);
        assert!(
            as_wanted,
            "{}\nwanted exit {code}: {words}\ngot exit {}: {}",
            self.script, self.code, self.stderr
        );
    }
}
