//! Completion scripts for bash, zsh and fish.

use itertools::Itertools;

use super::{Flag, Tool};

pub(super) fn script(tool: &Tool, shell: &str) -> String {
    match shell {
        "bash" => bash(tool),
        "zsh" => zsh(tool),
        _ => tool.all_flags().map(|flag| fish_line(tool, flag)).join(""),
    }
}

fn flag_names(flag: &Flag) -> impl Iterator<Item = String> {
    flag.short.map(|letter| format!("-{letter}")).into_iter().chain([format!("--{}", flag.long)])
}

fn bash(tool: &Tool) -> String {
    let (name, function) = (tool.name, tool.name.replace('-', "_"));
    let offer = |words: &str| format!("COMPREPLY=($(compgen -W '{words}' -- \"$word\"))");
    let case = |flag: &Flag| {
        format!("        {}) {}; return ;;\n", flag_names(flag).join("|"), offer(&flag.choices.join(" ")))
    };
    let cases = tool.all_flags().filter(|flag| !flag.choices.is_empty()).map(case).join("");
    let options = offer(&tool.all_flags().flat_map(flag_names).join(" "));
    format!(
        "_{function}() {{\n    local word=${{COMP_WORDS[COMP_CWORD]}}\n    case ${{COMP_WORDS[COMP_CWORD-1]}} in\n\
         {cases}    esac\n    if [[ $word == -* ]]; then\n        {options}\n    fi\n}}\n\
         complete -o default -F _{function} {name}\n"
    )
}

fn zsh(tool: &Tool) -> String {
    let mut script = format!("#compdef {}\n_arguments -s \\\n", tool.name);
    for flag in tool.all_flags() {
        let help = flag.help.replace('[', "\\[").replace(']', "\\]").replace('\'', "'\\''");
        let value = match flag.value.map(|value| value.replace(':', "\\:")) {
            None => String::new(),
            Some(value) if flag.choices.is_empty() => format!(":{value}:_files"),
            Some(value) => format!(":{value}:({})", flag.choices.join(" ")),
        };
        for flag_name in flag_names(flag) {
            script +=
                &format!("  '{}{flag_name}[{help}]{value}' \\\n", if flag.repeatable { "*" } else { "" });
        }
    }
    script + "  '*:file:_files'\n"
}

fn fish_line(tool: &Tool, flag: &Flag) -> String {
    let short = flag.short.map_or(String::new(), |letter| format!(" -s {letter}"));
    let value = match flag.value {
        None => String::new(),
        Some(_) if flag.choices.is_empty() => " -r".to_owned(),
        Some(_) => format!(" -x -a '{}'", flag.choices.join(" ")),
    };
    format!(
        "complete -c {}{short} -l {}{value} -d '{}'\n",
        tool.name,
        flag.long,
        flag.help.replace('\'', "\\'")
    )
}
