//! The layers of docs/architecture.md: imports point down, and no tool imports another.

use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

use crate::support::ROOT;

/// From the bottom up.
const LAYERS: [&str; 15] = [
    "words",
    "error",
    "sorting",
    "disjoint_sets",
    "io",
    "region",
    "record",
    "sequence",
    "model",
    "expr",
    "alignment",
    "isoform",
    "cohort",
    "cli",
    "tools",
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let expand = |path: PathBuf| if path.is_dir() { sources(&path) } else { vec![path] };
    paths.flat_map(expand).filter(|path| path.extension().is_some_and(|ending| ending == "rs")).collect()
}

fn height(layer: &str) -> Option<usize> {
    LAYERS.iter().position(|&known| known == layer)
}

/// The module of `folder` that a source belongs to, and those of the same folder that it imports.
fn sibling_imports(folder: &str, path: &Path) -> (String, Vec<String>) {
    let inner = path.strip_prefix(Path::new(ROOT).join("src").join(folder)).unwrap().with_extension("");
    let own = inner.iter().next().unwrap().to_str().unwrap().to_owned();
    let from_parent = if inner.iter().count() == 1 { "|super" } else { "" };
    let import = Regex::new(&format!(
        r"use (?:crate::{}{from_parent})::(\w+|\{{[^}}]*\}})",
        folder.replace('/', "::")
    ))
    .unwrap();
    let text = fs::read_to_string(path).unwrap();
    let lists = import.captures_iter(&text).map(|found| found[1].trim_matches(['{', '}']).to_owned());
    (
        own,
        lists
            .flat_map(|list| list.split(',').map(|name| name.trim().to_owned()).collect::<Vec<_>>())
            .collect(),
    )
}

#[test]
fn the_modules_of_conversion_and_repair_import_in_no_circle() {
    for folder in ["model/form", "model/form/gtf", "model/repair", "model/sort"] {
        let paths = sources(&Path::new(ROOT).join("src").join(folder));
        let mut left: Vec<_> = paths.iter().map(|path| sibling_imports(folder, path)).collect();
        assert!(left.iter().any(|(_, imports)| !imports.is_empty()));
        // With no circle, some file always imports none of the other modules that are left.
        let is_leaf = |(own, imports): &(String, Vec<String>), left: &[(String, Vec<String>)]| {
            left.iter().all(|(other, _)| other == own || !imports.contains(other))
        };
        while let Some(leaf) = left.iter().position(|module| is_leaf(module, &left)) {
            left.remove(leaf);
        }
        assert_eq!(left, [], "{folder}");
    }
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
