//! Output files, full disks and closed pipes.

use crate::support::*;

const ALL: &str = "gxf-filter --keep-pragmas '' $EXAMPLES/genes.gtf";

#[test]
fn the_output_may_be_the_input_and_keeps_its_permissions() {
    let dir = Dir::new();
    let script = "cp $EXAMPLES/genes.gtf a; chmod 640 a; gxf-filter 'field feature == gene' a -o a; umask 022; gxf-filter '' a -o b";
    assert_eq!(
        dir.out(&format!("{script}; wc -l < a; ls -l a b | cut -c1-10")),
        "3\n-rw-r-----\n-rw-r--r--\n"
    );
}

#[test]
fn links_fifos_and_devices_are_written_through() {
    let (dir, expected) = (Dir::new(), out(ALL));
    assert_eq!(dir.out(&format!("ln -s real link; {ALL} -o link; test -L link; cat real")), expected);
    assert_eq!(dir.out(&format!("mkfifo pipe; {ALL} -o pipe & cat pipe; wait; test -p pipe")), expected);
    assert_eq!(
        dir.out(&format!("echo first > log; {ALL} -o /dev/stdout >> log; cat log")),
        format!("first\n{expected}")
    );
}

#[test]
fn gz_means_bgzf() {
    need!("bgzip");
    assert_eq!(sh(&format!("{ALL} -o a.gz; bgzip -t a.gz; bgzip -r a.gz; gzip -dc a.gz")).quiet(), out(ALL));
}

#[test]
fn a_full_disk_is_an_error() {
    let dir = Dir::new();
    dir.sh(&format!("{ALL} > /dev/full")).fails(1, "<stdout>: cannot write: No space left on device");
    dir.sh(&format!("ln -s /dev/full a.gz; {ALL} -o a.gz")).fails(1, "a.gz: cannot write: No space");
    dir.sh(&format!("echo old > b; trap '' XFSZ; ulimit -f 1; {ALL} -o b")).fails(1, "b: cannot write");
    assert_eq!((dir.read("b"), dir.names().len()), ("old\n".to_owned(), 2));
}

#[test]
fn a_closed_pipe_is_silent_success() {
    let endless = "<(yes \"$(tail -1 $EXAMPLES/genes.gtf)\")";
    assert_eq!(sh(&format!("gxf-select start {endless} | head -1")).quiet(), "start\n");
}

#[test]
fn a_killed_run_leaves_no_target() {
    let dir = Dir::new();
    let script = "mkfifo in; gxf-filter '' in -o out & exec 3> in; for _ in {1..500}; do cat $EXAMPLES/genes.gtf; done >&3";
    dir.out(&format!("{script}; kill $!; ! wait $!"));
    assert_eq!(dir.names(), ["in"]);
}

#[test]
fn standard_output_by_name_keeps_its_place_in_a_file() {
    let dir = Dir::with("a", "c|s|gene|1|9|.|+|.|ID=g");
    assert_eq!(dir.out("(echo 0; gxf-filter -c '' a -o /dev/stdout; echo 2) > b; cat b"), "0\n1\n2\n");
}

/// Commands that end in the flag of a second output.
#[cfg(feature = "bam")]
const WITH_SECOND_OUTPUT: [&str; 4] = [
    "splice-match -qa a.gtf r.sam --summary",
    "splice-match -qa a.gtf r.sam -O bam --summary",
    "splice-collapse -q r.sam --read-map",
    "splice-classify -qa a.gtf a.gtf --summary",
];

/// Inputs for those commands, each of a unit repeated this often.
#[cfg(feature = "bam")]
fn genes_and_reads(count: u64) -> Dir {
    let (mut genes, mut reads) = (String::new(), "@SQ|SN:c|LN:99999999\n".to_owned());
    for start in (0..count).map(|number| 1 + 100 * number) {
        genes += &format!(
            "c|s|exon|{start}|{}|.|+|.|gene_id \"{start}\"; transcript_id \"{start}\";\n",
            start + 49
        );
        reads += &format!("r{start}|0|c|{start}|60|50M|*|0|0|*|*\n");
    }
    let dir = Dir::with("a.gtf", &genes);
    dir.write("r.sam", tabs(&reads));
    dir
}

#[test]
#[cfg(feature = "bam")]
fn a_closed_pipe_leaves_the_other_output_whole() {
    // The first is noticed at the last write, and the second long before.
    for dir in [genes_and_reads(2), genes_and_reads(30_000)] {
        for command in WITH_SECOND_OUTPUT {
            // The only reader is gone before the tool starts.
            let closed = "rm -f pipe; mkfifo pipe; exec 3<> pipe 4> pipe 3<&-";
            dir.sh(&format!(
                "{closed}; {command} whole > main; {command} second >&4; cmp whole second; rm second"
            ))
            .quiet();
            dir.sh(&format!("{closed}; {command} - -o first >&4; test -s first; rm first")).quiet();
        }
    }
}

#[test]
#[cfg(feature = "bam")]
fn two_outputs_in_one_place_are_refused() {
    let dir = genes_and_reads(2);
    dir.out("ln -s x link; ln -s . here; echo old > old; ln -s old to-old");
    for command in WITH_SECOND_OUTPUT {
        for outputs in [
            "x -o x",
            "./x -o x",
            "link -o x",
            "here/x -o $PWD/x",
            "to-old -o old",
            "-",
            "/dev/stdout",
            "old >> old",
        ] {
            dir.sh(&format!("{command} {outputs}")).fails(2, "two outputs would go to");
        }
        dir.out(&format!("{command} /dev/null -o /dev/null; {command} /dev/stderr > log 2>&1"));
    }
    assert!(!dir.path("x").exists() && dir.read("old") == "old\n");
}

#[test]
fn every_tool_refuses_the_ending_of_a_format_that_it_never_writes() {
    for tool in crate::cli::tools() {
        let options = if tool == "gxf-convert" { "--to gtf" } else { "" };
        for (name, ending) in [("f.jpg", "jpg"), ("m.MTX.gz", "mtx"), ("a.gtf.xz", "xz")] {
            sh(&format!("{tool} {options} -o {name}"))
                .fails(2, &format!("'{name}' ends in .{ending}, but would be"));
        }
    }
}

#[test]
fn an_ending_must_suit_the_format_that_the_options_choose() {
    let dir = Dir::new();
    dir.out("cp $EXAMPLES/genes.gtf a; splice-index -o c -a a");
    for (command, suited, refused, hint) in [
        ("gxf-convert --to gtf a -o", "x.gtf.gz x.gff x.tsv x.txt x.v2", "x.gff3", "use --to gff3"),
        ("gxf-convert --to gff3 a -o", "x.gff3 x.gff", "x.gtf", "use --to gtf"),
        ("gxf-select start a -o", "x.tsv x.bed x.xls", "x.csv", "use --csv"),
        ("gxf-select start a --json -o", "x.json x.jsonl", "x.tsv", "end the name in .json"),
        ("gxf-filter '' a -o", "x.gtf x.gff", "x.json", "use --json"),
        ("gxf-filter -c '' a -o", "x.tsv x.txt", "x.gtf", "end the name in .txt"),
        ("gxf-stats a -o", "x.txt x.stats", "x.tsv", "use --tsv"),
        ("splice-classify -a a a --summary", "x_mqc.json", "x.tsv", "would be JSON"),
        ("splice-classify -a a a -O tsv -o", "x.tsv", "x.gtf", "use --output-format gtf"),
        ("splice-view -i c --gene ALPHA -o", "x.html x.svg x.png x.pdf", "x.jpg", "would be HTML"),
    ] {
        dir.out(&format!("for name in {suited}; do {command} $name; test -s $name; rm $name; done"));
        dir.sh(&format!("{command} {refused}")).fails(2, hint);
        assert_eq!(dir.names(), ["a", "c"]);
    }
    assert_eq!(
        dir.out("splice-view -i c --gene ALPHA -o x.SVG.gz; gzip -d x.SVG.gz; head -c4 x.SVG"),
        "<svg"
    );
}
