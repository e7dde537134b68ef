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
