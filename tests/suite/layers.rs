//! The layers of docs/architecture.md: imports point down, and no tool imports another.

use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

use crate::support::ROOT;

/// From the bottom up.
const LAYERS: [&str; 13] = [
    "words",
    "error",
    "cli",
    "io",
    "region",
    "record",
    "sequence",
    "model",
    "expr",
    "alignment",
    "isoform",
    "cohort",
    "tools",
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let expand = |path: PathBuf| if path.is_dir() { sources(&path) } else { vec![path] };
    paths.flat_map(expand).filter(|path| path.extension().is_some_and(|ending| ending == "rs")).collect()
}

/// `cli` and `io` are one layer.
fn height(layer: &str) -> Option<usize> {
    LAYERS.iter().position(|&known| known == if layer == "cli" { "io" } else { layer })
}

#[test]
fn imports_point_down_and_no_tool_imports_another() {
    let src = Path::new(ROOT).join("src");
    let module_path = Regex::new(r"crate::(\w+)(?:::(\w+))?").unwrap();
    let root_import = Regex::new(r"use crate::\{?([\w\s,]+)\}?;").unwrap();
    let sibling_tool = Regex::new(r"super::((?:gxf|splice)_\w+)").unwrap();
    let library = fs::read_to_string(src.join("lib.rs")).unwrap();
    let exporter = |name: &str| {
        let export = Regex::new(&format!(r"use (\w+)::[^;]*\b{name}\b")).unwrap();
        export.captures(&library).map(|found| found[1].to_owned())
    };
    let (mut checked, mut faults) = (0, Vec::new());
    for path in sources(&src) {
        let stem = path.strip_prefix(&src).unwrap().with_extension("");
        let module: Vec<_> = stem.iter().map(|part| part.to_str().unwrap()).collect();
        if matches!(module[0], "bin" | "lib") {
            continue;
        }
        let limit = height(module[0]).unwrap_or_else(|| panic!("{} is in no layer", stem.display()));
        let text = fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]").next().unwrap();
        let mut used: Vec<_> = module_path.captures_iter(code).map(|found| found[1].to_owned()).collect();
        for names in root_import.captures_iter(code) {
            used.extend(
                names[1].split(',').map(str::trim).filter(|name| !name.is_empty()).filter_map(exporter),
            );
        }
        checked += used.len();
        let upward = used.iter().filter(|layer| height(layer) > Some(limit));
        faults.extend(upward.map(|layer| format!("{} imports {layer}", stem.display())));
        let named_tools = module_path.captures_iter(code).filter(|found| &found[1] == "tools");
        let named_tools = named_tools.filter_map(|found| found.get(2));
        for tool in named_tools.chain(sibling_tool.captures_iter(code).filter_map(|found| found.get(1))) {
            if module.get(1) != Some(&tool.as_str()) {
                faults.push(format!("{} imports {}", stem.display(), tool.as_str()));
            }
        }
    }
    assert!(checked > 500);
    assert_eq!(faults, [""; 0]);
}
