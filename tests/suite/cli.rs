//! What every tool does alike: help, man pages, completions, usage errors and progress.

use std::fs;

use crate::support::*;

pub fn tools() -> Vec<String> {
    let names = out(
        "cd $ROOT/src/bin; for f in *.rs; do command -v ${f%.rs} > /dev/null && echo ${f%.rs}; done; true",
    );
    names.lines().map(str::to_owned).collect()
}

#[test]
fn short_help_fits_a_screen_and_opens_with_examples() {
    for tool in tools() {
        let help = out(&format!("{tool} -h"));
        assert!(help.lines().count() <= 30 && help.lines().all(|line| line.len() <= 120), "{help}");
        assert_eq!(help.lines().nth(2), Some("Examples:"));
        assert_eq!(out(&format!("{tool} --version")), format!("{tool} {}\n", env!("CARGO_PKG_VERSION")));
        sh(&format!("{tool} --thraeds 2")).fails(2, "did you mean '--threads'?");
    }
}

#[test]
fn man_pages_list_the_flags_of_their_tools() {
    for tool in tools() {
        let path = format!("{ROOT}/man/{tool}.1");
        let page = fs::read_to_string(&path).unwrap();
        let start = page.find(".SH OPTIONS\n").unwrap();
        let end = start + page[start..].find("\n.SH ").unwrap() + 1;
        let fresh = format!("{}{}{}", &page[..start], out(&format!("{tool} --generate man")), &page[end..]);
        if std::env::var_os("UPDATE_MAN").is_some() {
            fs::write(&path, fresh).unwrap();
        } else {
            assert!(page == fresh, "{path} is out of date: run 'make man'");
        }
    }
    need!("mandoc");
    assert_eq!(out("mandoc -Tlint -Wwarning $ROOT/man/*"), "");
}

#[test]
fn completions_work_in_their_shells() {
    let complete = "COMP_WORDS=(gxf-filter --keep-f); COMP_CWORD=1; _gxf_filter; echo ${COMPREPLY[@]}";
    assert_eq!(out(&format!("source <(gxf-filter --generate bash); {complete}")), "--keep-fasta\n");
    need!("zsh", "fish");
    for tool in tools() {
        sh(&format!("{tool} --generate bash | bash -n; {tool} --generate zsh | zsh -n")).quiet();
        let offered =
            out(&format!("HOME=. fish -c '{tool} --generate fish | source; complete -C \"{tool} --thr\"'"));
        assert!(offered.starts_with("--threads"), "{offered}");
    }
}

#[test]
fn bad_usage_is_exit_2() {
    sh("gxf-filter").fails(2, "EXPR is missing");
    sh("gxf-filter -@0 ''").fails(2, "--threads needs a number from 1 up, not '0'");
    sh("gxf-filter '' -o").fails(2, "missing argument");
    sh("gxf-select start --csv --json").fails(2, "cannot be used together");
    sh("gxf-select start -w 'has attr a' -w 'has attr b'").fails(2, "--where is given more than once");
}

/// What a terminal shows for a command.
fn on_terminal(command: &str) -> String {
    let dir = Dir::new();
    dir.write("job", command).out("TERM=xterm script -qc 'stty cols 100 rows 30; bash job' /dev/null")
}

#[test]
fn a_terminal_as_input_gets_usage_and_slow_work_gets_progress() {
    need!("script");
    assert!(on_terminal("gxf-filter ''").contains("Usage: gxf-filter"));
    let slow = "for _ in {1..15}; do cat $EXAMPLES/genes.gtf; sleep 0.1; done | gxf-filter ''";
    assert!(on_terminal(&format!("{slow} -o out")).contains("kB read"));
    assert!(!on_terminal(&format!("{slow} | cat")).contains("kB read"));
    assert_eq!(on_terminal(&format!("{slow} -q -o out")), "");
}
