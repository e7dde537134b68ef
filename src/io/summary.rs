//! Summaries in JSON, as MultiQC takes "custom content".

use std::path::Path;

use serde_json::{Value, json};

/// A file's name without its folder and the extensions of its format.
pub(crate) fn sample_name(path: &Path) -> String {
    const EXTENSIONS: [&str; 9] = ["gz", "bgz", "bam", "sam", "cram", "gtf", "gff", "gff3", "sidx"];
    let mut name = Path::new(path.file_name().unwrap_or_default());
    while let Some(extension) = name.extension()
        && EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
    {
        name = Path::new(name.file_stem().unwrap_or_default());
    }
    if name == Path::new("-") { "stdin".to_owned() } else { name.to_string_lossy().into_owned() }
}

/// One sample's counts as a bar, with `totals` beside them for programs to read.
pub(crate) fn bar_chart<'a>(
    tool: &str,
    about: &str,
    sample: &str,
    counts: impl Iterator<Item = (&'a str, u64)>,
    totals: Value,
) -> Vec<u8> {
    bar_charts(tool, about, json!({ sample: Value::from_iter(counts) }), totals)
}

/// A count that may have a fraction, written without one if it has none.
#[cfg(feature = "bam")]
pub(crate) fn fractional(count: f64) -> Value {
    if count.fract() == 0.0 { (count as u64).into() } else { ((count * 1e4).round() / 1e4).into() }
}

/// A MultiQC section with a bar chart for several samples: `data` has the counts of each under its name.
pub(crate) fn bar_charts(tool: &str, about: &str, data: Value, totals: Value) -> Vec<u8> {
    section("bargraph", tool, about, data, totals)
}

/// A MultiQC section with a table that has a row for each sample in `data`.
pub(crate) fn table_section(tool: &str, about: &str, data: Value, totals: Value) -> Vec<u8> {
    section("table", tool, about, data, totals)
}

fn section(plot_type: &str, tool: &str, about: &str, data: Value, totals: Value) -> Vec<u8> {
    let id = tool.replace('-', "_");
    let summary = json!({
        "id": id,
        "section_name": tool,
        "description": about,
        "plot_type": plot_type,
        "pconfig": { "id": format!("{id}_plot"), "title": tool },
        "data": data,
        "totals": totals,
    });
    format!("{summary:#}\n").into_bytes()
}
