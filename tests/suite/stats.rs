//! gxf-stats.

use crate::support::*;

#[test]
fn counts_and_quantiles_of_a_small_file() {
    let table = out("gxf-stats --tsv $EXAMPLES/genes.gtf").replace('\t', " ");
    for row in [
        "total all genes 3 .",
        "total all transcripts 4 .",
        "biotype protein_coding transcripts 3 .",
        "type exon records 12 .",
        "distribution transcript_length median 750 .",
        "distribution transcript_length q1 712.5 .",
        "distribution isoforms_per_gene mean 1.3333 .",
        "distribution cds_length max 603 .",
        "attribute tag records 4 basic",
    ] {
        assert!(table.lines().any(|line| line == row), "{row}\n{table}");
    }
    assert_eq!(json_lines(&out("gxf-stats --json $EXAMPLES/genes.gtf")).len() + 1, table.lines().count());
    assert!(
        out("gxf-stats $EXAMPLES/genes.gtf")
            .starts_with("total  records  features  genes  transcripts\n  all       32")
    );
    assert!(out("gxf-stats --tsv < /dev/null").contains("total\tall\trecords\t0"));
}

#[test]
fn counts_of_real_files_are_those_of_awk() {
    need!("data");
    let dir = Dir::new();
    for (file, lines) in real_annotations() {
        dir.out(&format!(
            "gxf-stats --tsv {file} > stats; gxf-filter -H '' {file} | sed s/%2CGnomon/,Gnomon/ > a"
        ));
        let ours = |section: &str, measure: &str| {
            dir.out(&format!(
                "awk -F'\t' '$1 == \"{section}\" && $3 == \"{measure}\" {{ print $2, $4 }}' stats | sort"
            ))
        };
        let awk = |condition: &str, column: u32| {
            dir.out(&format!(
                "awk -F'\t' '{condition} {{ n[${column}]++ }} END {{ for (k in n) print k, n[k] }}' a | sort"
            ))
        };
        assert_eq!(ours("total", "records"), format!("all {lines}\n"));
        assert_eq!(
            [ours("sequence", "records"), ours("source", "records"), ours("type", "records")],
            [1, 2, 3].map(|at| awk("", at)),
            "{file}"
        );
        assert_eq!(
            ours("total", "transcripts"),
            format!("all {}", dir.out("gxf-convert --to bed12 a | wc -l")),
            "{file}"
        );
        if file.contains(".gff3") {
            let is_first =
                "!match(\";\" $9, /;ID=[^;]+/) || !seen[$1, $3, substr(\";\" $9, RSTART, RLENGTH)]++";
            assert_eq!(ours("type", "features"), awk(is_first, 3), "{file}");
        }
        if file.contains("gencode") && file.contains(".gtf") {
            let genes = dir.out("grep -P '\tgene\t' a | grep -oP 'gene_type \"\\K[^\"]+' | sort | uniq -c | awk '{ print $2, $1 }' | sort");
            assert_eq!(
                ours("biotype", "genes").lines().filter(|line| !line.ends_with(" 0")).collect::<Vec<_>>(),
                genes.lines().collect::<Vec<_>>()
            );
            assert!(
                ours("attribute", "records").contains(&format!("\ntag {}", dir.out("grep -c ' tag \"' a")))
            );
        }
    }
}
