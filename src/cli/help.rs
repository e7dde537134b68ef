//! `-h` and `--help`.

use itertools::Itertools;

use super::{Flag, Tool};

const WIDTH: usize = 100;

fn examples_and_usage(tool: &Tool) -> String {
    let examples = tool.examples.iter().map(|example| format!("  {example}\n")).join("");
    format!("Examples:\n{examples}\nUsage: {} [OPTIONS] {}\n", tool.name, tool.operands)
}

/// What a run with something missing shows.
pub(super) fn usage(tool: &Tool) -> String {
    format!("{}See '{} -h' for the options.", examples_and_usage(tool), tool.name)
}

pub(super) fn short(tool: &Tool) -> String {
    let others =
        tool.more_flags().filter(|flag| flag.long != "help").map(|flag| format!("--{}", flag.long)).join(" ");
    let more = wrap(&format!("More in --help and 'man {}': {others}", tool.name), 0);
    format!("{}{more}\n", page(tool, tool.flags.iter().collect()))
}

pub(super) fn long(tool: &Tool) -> String {
    format!("{}More in 'man {}'.\n", page(tool, tool.all_flags().collect()), tool.name)
}

fn page(tool: &Tool, flags: Vec<&Flag>) -> String {
    let names = |flag: &Flag| {
        let short = flag.short.map_or("    ".to_owned(), |letter| format!("-{letter}, "));
        format!("  {short}--{} {}", flag.long, flag.value.unwrap_or_default())
    };
    let width = flags.iter().map(|flag| names(flag).len() + 2).max().unwrap_or(0);
    let lines = flags
        .iter()
        .map(|flag| format!("{:width$}{}\n", names(flag), wrap(&flag.description(), width)))
        .join("");
    format!("{}: {}\n\n{}\n{lines}\n", tool.name, tool.about, examples_and_usage(tool))
}

/// Breaks text that starts in column `indent`.
fn wrap(text: &str, indent: usize) -> String {
    let (mut out, mut column) = (String::new(), indent);
    for word in text.split(' ') {
        if column + word.len() >= WIDTH {
            out += &format!("\n{:indent$}", "");
            column = indent;
        } else if !out.is_empty() {
            out.push(' ');
        }
        out += word;
        column += word.len() + 1;
    }
    out
}
