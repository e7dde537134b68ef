//! splice-fusion.

use crate::sam::*;
use crate::support::*;

#[test]
fn real_breakpoints_are_found() {
    need!("data");
    let dir = Dir::new();
    dir.out("splice-index -o c $DATA/reads/fusion/*.bam; grep ^ctat $DATA/reads/fusion/breakpoints_derived.tsv > all");
    for columns in ["$3, $4, $6, $7", "$6 \":\" $7 \",\" $3 \":\" $4"] {
        assert_eq!(
            dir.out(&format!(
                "awk '{{ print {columns} }}' all | splice-fusion -i c -P - --flank 0 -H | cut -f9,11"
            )),
            "1\t0\n".repeat(8)
        );
    }
    let genes = "chr17|s|exon|81804132|81804249|.|+|.|gene_id \"GCGR\"; transcript_id \"a\";
                 chr20|s|exon|3671285|3682000|.|-|.|gene_id \"ADAM33\"; transcript_id \"b\";";
    let found = dir.write("a", tabs(genes)).out("splice-fusion -i c -a a -H | cut -f1,3,5-12");
    assert_eq!(found, tabs("ADAM33|GCGR|chr20|3671285|-|chr17|81804150|+|10|1"));
    assert_eq!(dir.out("splice-fusion -i c -p chr17:81,804,149,chr20:3,671,284 -H | cut -f6"), "10\n");
}

#[test]
fn pieces_are_ordered_along_the_read_which_counts_once() {
    let dir = Dir::new();
    // The primary record is the middle piece, and an intron is folded into the D of the first.
    let reads = "three 16 5001 30S40M100H SA:Z:d,101,+,50M900D50M70S,60,0;c,9001,+,140S30M,3,0;
                 three 2048 9001 140H30M SA:Z:d,101,+,50M900D50M70S,60,0;c,5001,-,30S40M100S,60,0;
                 pair 65 101 50M50S SA:Z:d,701,+,50S50M,60,0;
                 pair 129 111 40M60S SA:Z:d,701,+,40S60M,60,0;
                 fold 0 2001 50M100S SA:Z:d,3001,+,50S5M95S,60,0;c,2045,-,95M55S,60,0;";
    dir.write("r.sam", sam(reads).replace("2045,-,95M", "1951,-,95M"));
    let count = |options: &str, places: &str| {
        dir.out(&format!(
            "splice-index {options} -o c r.sam; splice-fusion -i c -H {places} | cut -f6 | xargs"
        ))
    };
    let places = "--flank 0 -p d:1100,c:5040 -p c:9001,c:5001 -p c:150,d:701 -p c:150,d:702 -p d:1100,c:9001";
    assert_eq!(
        (count("", places), count("--min-mapq 10", places)),
        ("1 1 1 0 0\n".into(), "1 0 1 0 0\n".into())
    );
    assert_eq!(count("", "-p c:2048,d:3003"), "1\n");
    dir.sh("splice-fusion -i c -p c:150").fails(2, "is not a pair of places");
    dir.write("r.sam", sam("bad 0 1 5M5S SA:Z:d,x,+,5S5M,60,0;"))
        .sh("splice-index -o c r.sam")
        .fails(1, "read 'bad': its SA tag has the invalid entry");
}

#[test]
fn all_fusions_are_listed_with_what_their_reads_cover() {
    let dir = Dir::new();
    // Three reads of one fusion, of which one is of the other strand and 2 bases off; and a read with one record.
    let spliced = |name: &str| format!("{name} 0 101 50M200N50M100S SA:Z:d,701,+,100S40M300D60M,60,0;\n");
    let mut text = sam(&(spliced("a") + &spliced("b") + "lone 0 5001 50M50S SA:Z:d,9001,-,50M50S,60,0;"));
    text += &tabs(
        "a|2048|d|701|60|100H40M300N60M|*|0|0|*|*|SA:Z:c,101,+,50M200D50M100S,60,0;
         turned|16|d|703|60|100S50M|*|0|0|*|*|SA:Z:c,301,-,100M50S,60,0;",
    );
    dir.write("r.sam", text).out("splice-index -o c r.sam");
    let listed = dir.out("splice-fusion -i c -H | cut -f1-9,12-");
    let expected = "c|400|+|d|701|+|3|1|3|101|400|151-350|701|1100|741-1040
                    c|5050|+|d|9050|-|1|1|1|5001|5050|.|9001|9050|.";
    assert_eq!(listed, tabs(expected));
    assert_eq!(
        dir.out("splice-fusion -i c -H --flank 0 | wc -l; splice-fusion -i c -H --min-reads 2 | wc -l"),
        "3\n1\n"
    );
    // A merge keeps the sides and the ID, and an annotation changes neither.
    dir.write("g.gtf", tabs("c|s|gene|1|500|.|+|.|gene_id \"G\";\nd|s|gene|600|2000|.|+|.|gene_id \"H\";"));
    let details = dir.out("splice-fusion -i c -H | head -1 | cut -f11-");
    assert!(details.starts_with("fusion_"));
    assert_eq!(
        dir.out("cp r.sam s.sam; splice-index -o two c s.sam; splice-fusion -i two -a g.gtf -H | cut -f17-"),
        details
    );
}

#[test]
fn gene_lines_will_do_and_a_name_is_a_column() {
    need!("data");
    let dir = Dir::new();
    dir.out("splice-index -o c $DATA/reads/fusion/sim_pacbio_GCGR_ADAM33.bam");
    assert_eq!(dir.out("splice-fusion -i c -H -a $CASES/reads/11-* | cut -f2,4,11"), "ADAM33\tGCGR\t10\n");
    assert_eq!(
        dir.out("splice-fusion -i c -P $CASES/reads/12-* | cut -f6,11"),
        tabs("total_reads|name\n10|GCGR--ADAM33")
    );
}
