//! `-r`, `-R`, indexes and sequence names.

use crate::support::*;

const GENES: &str = "chr1|s|gene|1000|2000|.|+|.|ID=a
chr1|s|gene|3000|4000|.|+|.|ID=b
chrM|s|gene|1|50|.|+|.|ID=m
c:1-9|s|gene|70|80|.|+|.|ID=x";

fn ids(dir: &Dir, options: &str) -> String {
    dir.out(&format!("gxf-select -H 'attr ID' {options}")).replace('\n', "")
}

#[test]
fn regions_are_read_as_samtools_reads_them() {
    let dir = Dir::with("a", GENES);
    dir.write("r.bed", "track name=x\nchr1\t2000\t2999\nchrM\t49\t50\n");
    for (options, expected) in [
        ("-r chr1", "ab"),
        ("-r chr1:2,000-2,999", "a"),
        ("-r chr1:2001", "b"),
        ("-r chr1:-1k", "a"),
        ("-r chr1:3500-3600 -r chr1:1-5000", "ab"),
        ("-r c:1-9", "x"),
        ("-r {c:1-9}:1-69", ""),
        ("-R r.bed", "m"),
    ] {
        assert_eq!(ids(&dir, &format!("{options} a")), expected, "{options}");
    }
    dir.sh("gxf-filter '' -r chr1:9-1 a").fails(2, "ends before it starts");
    dir.write("bad.bed", "chr1\t1\t5\nchr1\tx\t9\n").sh("gxf-filter '' -R bad.bed a").fails(1, "bad.bed:2:");
}

#[test]
fn names_match_exactly_then_by_convention_then_by_alias() {
    let dir = Dir::with("a", GENES);
    assert_eq!(dir.sh("gxf-filter -c '' -r 1 -r MT a").says("taking sequence '1' to be 'chr1'"), "3\n");
    assert_eq!(ids(&dir, "-w 'overlaps 1:1-1000' a"), "a");
    dir.write("names", "NC_1\tchr1\n").write("r.bed", "NC_1\t0\t1000\n");
    dir.sh("gxf-filter '' -R r.bed a")
        .fails(1, "no sequence name in common: r.bed has NC_1; a has chr1, chrM");
    assert_eq!(ids(&dir, "-R r.bed --aliases names a"), "a");
    dir.sh("gxf-filter '' -r chrY a").says("a has no sequence 'chrY'");
    // The exact name wins even when it comes long after the other, in a pipe.
    dir.write("b", tabs(GENES).repeat(20_000) + &tabs("1|s|gene|1|9|.|+|.|ID=exact"));
    assert_eq!(ids(&dir, "-r 1 <(cat b)"), "exact");
    assert_eq!(dir.out("cat b | gxf-filter -c '' -r MT"), "20000\n");
    dir.write("r.bed", "chrZ\t0\t9\n")
        .sh("head -70000 b > c; gxf-filter -c '' -R r.bed c")
        .fails(1, "in common");
}

#[test]
fn an_index_gives_what_a_scan_and_tabix_give() {
    need!("data", "tabix");
    let dir = Dir::new();
    dir.out("gxf-filter '' $DATA/large/human_ensembl_subset.gtf.gz | sort -t$'\t' -k1,1 -k4,4n > a; gxf-filter '' a -o a.gz");
    dir.out("awk -F'\t' -v OFS='\t' 'NR % 2500 == 1 { print $1, $4, $4 + 90000 }' a > r.bed");
    let first = dir.out("awk 'NR == 3 { printf \"%s:%d-%d\", $1, $2, $3 }' r.bed");
    for index in ["tabix -p gff a.gz", "rm a.gz.tbi; tabix -C -p gff a.gz"] {
        dir.out(index);
        assert_eq!(dir.sh("gxf-filter '' -R r.bed a.gz").quiet(), dir.out("gxf-filter '' -R r.bed a"));
        let found = dir.out(&format!("gxf-filter '' -r {first} a.gz"));
        assert!(!found.is_empty() && found == dir.out(&format!("tabix a.gz {first}")));
    }
}

#[test]
fn an_index_is_really_used_unless_it_is_stale() {
    need!("tabix");
    let dir = Dir::with("a", "#h\nc1|s|gene|1|9|.|+|.|ID=a\nc2|s|gene|1|9|.|+|.|ID=b\nc2|s|gene|5|9|.|+");
    dir.out("bgzip a; tabix -p gff a.gz");
    assert_eq!(ids(&dir, "-r c1 a.gz"), "a");
    dir.sh("gxf-filter '' -r c2 a.gz").fails(1, "a.gz:4: too few columns");
    dir.sh("touch -d 2001-01-01 a.gz.tbi; gxf-filter '' -r c1 a.gz").fails(1, "older than its file");
    dir.sh("echo junk > a.gz.tbi; gxf-filter '' -r c1 a.gz").fails(1, "a.gz.tbi: the index is damaged");
}
