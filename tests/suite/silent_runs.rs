//! The tools for reads: users' files, threads and temporary folders, side files, pairs of reads, and figures.

use crate::support::*;

const READS: &str = "$EXAMPLES/reads/control_rep1.sam";

#[test]
fn an_index_is_not_replaced_while_its_folder_holds_other_files() {
    let dir = Dir::new();
    dir.out(&format!(
        "splice-index -o study {READS}; cp $EXAMPLES/reads/control_rep2.sam study/new.sam; mkdir study/notes"
    ));
    dir.sh("splice-index -o study study study/new.sam").fails(1, "also holds new.sam, notes");
    dir.out("mv study/new.sam study/notes .; splice-index -o study study new.sam");
    let during_build = "{ cat $EXAMPLES/reads/control_rep3.sam; until test -d .study.building; do sleep 0.05; done; echo note > study/late.txt; }";
    dir.out(&format!("{during_build} | splice-index -o study study -"));
    assert_eq!(dir.read("study/late.txt"), "note\n");
}

#[test]
fn threads_do_not_grow_with_the_inputs() {
    let dir = Dir::new();
    dir.out(&format!("for at in $(seq 300); do head -40 {READS} > s$at.sam; done"));
    dir.out("ulimit -v 2500000 -n 256; splice-index -@2 -o all s*.sam");
}

#[test]
fn no_temporary_index_outlasts_a_hangup_or_the_run_after_a_kill() {
    let dir = Dir::new();
    let start = "mkdir -p tmp; rm -f in; mkfifo in; splice-discover -T tmp in > /dev/null & exec 3> in
        cat $EXAMPLES/reads/control_rep1.sam >&3; until ls tmp/*/.gxf-tools-lock > /dev/null; do sleep 0.05; done";
    assert_eq!(dir.out(&format!("{start}; kill -HUP $!; wait $! || ls tmp")), "");
    assert_ne!(dir.out(&format!("{start}; kill -KILL $!; wait $! || ls tmp")), "");
    let after =
        dir.out(&format!("mkdir tmp/splice-index.mine; splice-discover -T tmp {READS} > /dev/null; ls tmp"));
    assert_eq!(after, "splice-index.mine\n");
}

#[test]
fn files_of_junctions_are_read_alike_by_every_tool() {
    let dir = Dir::new();
    dir.out("splice-index -q -o c -m $EXAMPLES/samples.tsv");
    let query = |lines: &str| dir.write("j", tabs(lines)).sh("splice-query -i c --flank 0 -S j");
    let answer = query("chr1|300|600").quiet();
    assert_eq!(query("chr1|3e+02|6e+02").quiet(), answer);
    assert_eq!(query("chr1|301|600|1|1|0|9|0|30").quiet(), answer);
    assert_eq!(query("chr1|301|600|1|1|0").says("STAR's SJ.out.tab"), answer);
    query("chr1|n/a|600|first\nchr1|300|600|second").fails(1, "j:1");
    dir.write("j", tabs("chr1|3e+02|6e+02")).out(&format!("splice-discover --junctions j {READS}"));
}

#[test]
fn splice_fusion_takes_its_own_tables_as_places() {
    need!("data");
    let dir = Dir::new();
    dir.out("splice-index -q -o c $DATA/reads/fusion/sim*.bam");
    dir.out(r#"splice-fusion -H -i c | awk -v OFS="\t" 'NR == 1 { for (at = 1; at < 5; at += 3) print $at, ".", "exon", $(at + 1) - 50, $(at + 1) + 50, ".", $(at + 2), ".", "gene_id \"g" at "\"; transcript_id \"t" at "\";" }' > genes.gtf"#);
    for list in ["", "-a genes.gtf"] {
        let count = dir.out(&format!("splice-fusion -i c {list} | tee found | wc -l"));
        assert_eq!(
            dir.out("splice-fusion -i c -P found | tee asked | grep -c -e true -e detected"),
            count,
            "{list}"
        );
        dir.out("splice-fusion -i c -P asked | cmp - asked");
    }
}

#[test]
fn pairs_pass_the_filters_and_unstranded_genes_count_as_in_featurecounts() {
    need!("featureCounts");
    let dir = Dir::with(
        "a.gtf",
        r#"c|s|exon|1|500|.|+|.|gene_id "a"; transcript_id "a1";
        c|s|exon|1001|1500|.|+|.|gene_id "b"; transcript_id "b1";
        c|s|exon|2001|2500|.|.|.|gene_id "none"; transcript_id "n1";"#,
    );
    let mut sam = "@SQ\tSN:c\tLN:9000\n".to_owned();
    let places = [(100, 200), (100, 700), (700, 1100), (100, 1100), (2100, 2200)];
    for (at, ((first, second), marks)) in itertools::iproduct!(places, 0..16).enumerate() {
        for (mate, (flag, start, other)) in
            [(99, first, second), (147, second, first)].into_iter().enumerate()
        {
            let (mapq, duplicate) = (marks >> mate & 1, marks >> (mate + 2) & 1);
            let (flag, mapq) = (flag + 1024 * duplicate, 60 * mapq);
            sam += &format!("p{at}\t{flag}\tc\t{start}\t{mapq}\t50M\t=\t{other}\t0\t{}\t*\n", "A".repeat(50));
        }
    }
    dir.write("r.sam", sam);
    for (ours, theirs) in [
        ("--strand none --min-mapq 10", "-Q 10"),
        ("--strand none --skip-duplicates", "--ignoreDup"),
        ("--strand forward --min-mapq 10 --skip-duplicates", "-s1 -Q 10 --ignoreDup"),
    ] {
        assert_eq!(
            dir.out(&format!("splice-count -qH --count-by exon -a a.gtf {ours} r.sam | cut -f1,3")),
            dir.out(&format!("featureCounts -p --countReadPairs {theirs} -a a.gtf -o fc r.sam 2> log; tail -n+3 fc | cut -f1,7")),
            "{ours}"
        );
    }
}

#[test]
#[cfg(feature = "figures")]
fn one_figure_is_one_pdf_and_letters_with_no_font_are_told() {
    need!("pdftotext");
    let dir = Dir::new();
    dir.out("splice-index -q -o c -m $EXAMPLES/samples.tsv; for at in 1 2 3 4; do splice-view -i c --gene ALPHA -o $at.pdf; cmp 1.pdf $at.pdf; done");
    assert!(dir.sh("pdftotext 1.pdf -").quiet().contains("ALPHA"));
    // No font has this letter, which Unicode leaves unassigned.
    dir.out(&format!("cp {READS} 'a\u{2fe0}.sam'; splice-index -q -o d -a $EXAMPLES/genes.gtf a*.sam"));
    for format in ["png", "pdf"] {
        dir.sh(&format!("splice-view -i d --gene ALPHA -o d.{format}")).says("as an empty box");
    }
}
