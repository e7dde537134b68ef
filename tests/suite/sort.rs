//! gxf-sort.

use crate::support::*;

#[test]
fn the_cases_sort_as_described() {
    need!("data");
    assert_eq!(out("gxf-sort $CASES/21-*"), out("tac $CASES/21-*"));
    assert_eq!(out("sed '3s/$/\\n###/' $CASES/22-* | gxf-sort"), out("sed '3{h;d};4G' $CASES/22-*"));
    for by in ["position", "gene"] {
        assert_eq!(out(&format!("gxf-sort --by {by} $CASES/23-* | cut -sf3 | xargs")), "gene mRNA exon\n");
    }
    assert_eq!(out("gxf-sort $CASES/09-*"), out("cat $CASES/09-*"));
    assert!(!out("gxf-sort $CASES/09-* -o a.gz --write-index; gzip -dc a.gz").contains("ATG"));
}

#[test]
fn every_order_is_a_permutation_that_passes_its_check_whether_spilled_or_not() {
    need!("data");
    for (file, _) in real_annotations() {
        let dir = Dir::new();
        let input = dir.out(&format!("mkdir t; gxf-filter -H '' {file} | {SHUFFLE} | tee in"));
        for by in ["position", "gene", "id"] {
            let sorted = dir.out(&format!("gxf-sort --by {by} in | tee out"));
            assert!(sorted_records(&sorted) == sorted_records(&input), "{by} {file}");
            dir.out(&format!("gxf-sort --by {by} -m 20K -T t in | cmp - out # {file}"));
            dir.out(&format!("gxf-sort --by {by} --check out # {file}"));
        }
        assert_eq!(dir.out("ls -A t"), "");
    }
}

#[test]
fn tabix_indexes_the_output_and_answers_the_same_from_our_index() {
    need!("data", "tabix");
    for (file, _) in real_annotations() {
        let dir = Dir::new();
        dir.out(&format!("gxf-sort {file} -o ours.gz --write-index; cp ours.gz theirs.gz"));
        dir.sh("tabix -p gff theirs.gz").quiet();
        dir.out("gxf-select -H 'seqname,field end - 1,field end + 500' ours.gz | awk 'NR % 97 == 1 && NR < 20000' > r.bed");
        let found = dir.sh("tabix -l ours.gz; tabix ours.gz -R r.bed").quiet();
        assert!(
            found.contains('\t') && found == dir.out("tabix -l theirs.gz; tabix theirs.gz -R r.bed"),
            "{file}"
        );
    }
}

#[test]
fn long_sequences_get_a_csi_that_finds_long_features() {
    need!("tabix");
    let short = |at: u64| format!("c|s|exon|{0}|{0}|.|+|.|ID=e{at}\n", 5_000_000_000 + at * 999);
    let dir = Dir::with(
        "a",
        &format!("c|s|gene|1|6000000000|.|+|.|ID=g\n{}", (0..5000).map(short).collect::<String>()),
    );
    dir.out("touch a.gz.tbi; gxf-sort a -o a.gz --write-index");
    assert_eq!(dir.names(), ["a", "a.gz", "a.gz.csi"]);
    for query in ["tabix a.gz", "gxf-filter -H '' a.gz -r"] {
        assert_eq!(dir.out(&format!("{query} c:5003996000-5003996001 | cut -f9 | xargs")), "ID=g ID=e4000\n");
    }
}

#[test]
fn sequences_go_in_natural_order_or_as_listed() {
    let dir = Dir::with(
        "a",
        &["chrX", "chr10", "chr2", "chr1_alt", "chr1"]
            .map(|name| format!("{name}|s|gene|1|9|.|+|.|.\n"))
            .concat(),
    );
    let names = |options: &str| dir.sh(&format!("gxf-sort {options} a | cut -f1 | xargs"));
    assert_eq!(names("").ok(), "chr1 chr1_alt chr2 chr10 chrX\n");
    for order in [
        "chrX\t9\t6\t60\t61\nchr2\t9\t6\t60\t61\n",
        "@HD\tVN:1.6\n@SQ\tLN:9\tSN:X\n@SQ\tSN:2\tLN:9\n",
        "chrX\r\nchr2",
    ] {
        dir.write("order", order);
        assert_eq!(
            names("--order order -m 1").says("order lacks 3 sequences"),
            "chrX chr2 chr1 chr1_alt chr10\n"
        );
    }
    dir.write("order", "NC_1\n");
    names("--order order").fails(1, "no sequence name in common");
}

#[test]
fn each_order_is_as_described_and_checked() {
    let dir = Dir::with(
        "a",
        "##gff-version 3
         c|s|CDS|50|60|.|+|0|ID=p;Parent=t;n=1
         # remark
         c|s|gene|20|30|.|+|.|ID=h;n=2
         c|s|mRNA|10|90|.|+|.|ID=t;Parent=g;n=3
         c|s|CDS|10|20|.|+|0|ID=p;Parent=t;n=4
         c|s|gene|10|90|.|+|.|ID=g;n=5",
    );
    for (by, order, line) in
        [("position", "5 3 4 2 1\n", 4), ("gene", "5 3 4 1 2\n", 2), ("id", "1 4 2 3 5\n", 6)]
    {
        assert!(dir.out(&format!("gxf-sort --by {by} a")).starts_with("##gff-version 3\n# remark\n"));
        assert_eq!(dir.out(&format!("gxf-sort --by {by} a | gxf-select -H 'attr n' | xargs")), order);
        dir.sh(&format!("gxf-sort --by {by} --check a")).fails(1, &format!("a:{line}: not sorted"));
    }
    dir.sh("tail -3 a | gxf-sort --check").fails(1, "<stdin>:1: not sorted: a child comes before its parent");
    assert_eq!(json_lines(&dir.out("gxf-sort --json a"))[0]["attributes"]["ID"], "g");
    dir.sh("gxf-sort --write-index a").fails(2, "-o FILE.gz");
}

#[test]
fn an_error_or_an_interrupt_leaves_no_temporary_file() {
    let dir = Dir::new();
    dir.out("mkdir t; for _ in {1..300}; do cat $EXAMPLES/genes.gtf; done > a");
    dir.sh("(cat a; echo bad) | gxf-sort -m 10K -T t -o t/out").fails(1, "too few columns");
    dir.sh("gxf-sort -m 10K -T absent a").fails(1, "absent: cannot use a temporary file");
    // A background job inherits an ignored Ctrl-C, and so may the tests themselves.
    let interruptible = "python3 -c 'import os, sys, signal as s
s.signal(s.SIGINT, s.SIG_DFL)
os.execvp(sys.argv[1], sys.argv[1:])'";
    let status = dir.out(&format!(
        "mkfifo in; {interruptible} gxf-sort -m 10K -T t -o t/out in & exec 3> in
        cat a a a >&3; kill -INT $!; exec 3>&-; wait $! || echo $?"
    ));
    assert_eq!(status.trim(), "130");
    assert_eq!(dir.out("ls -A t"), "");
}
