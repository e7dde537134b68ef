//! splice-classify -g.

use itertools::Itertools;

use crate::support::*;

fn reverse_complement(bases: &str) -> String {
    let mut bases = bases.as_bytes().to_vec();
    gxf::reverse_complement(&mut bases);
    String::from_utf8(bases).unwrap()
}

#[test]
fn a_made_up_gene_has_its_values_on_both_strands() {
    // The ORF has 101 residues and ends 51 bases before the junction, which has a repeat of 8.
    let first_exon = format!("CCCCATG{}TAA{}ACGTTCAG", "GCC".repeat(100), "C".repeat(43));
    let (intron, last_exon) =
        (format!("GT{}ACGTTCAG", "T".repeat(30)), format!("{}ATTAAA{}", "C".repeat(40), "C".repeat(14)));
    let bases = format!("{first_exon}{intron}{last_exon}{}{}", "AAAC".repeat(5), "G".repeat(19));
    assert_eq!((first_exon.len(), bases.len()), (361, 500));
    for (strand, genome, exons, cds) in [
        ('+', bases.clone(), [(1, 361), (402, 461)], "5|310"),
        ('-', reverse_complement(&bases), [(140, 500), (40, 99)], "496|191"),
    ] {
        let line = |(start, end), strand| {
            format!("c|s|exon|{start}|{end}|.|{strand}|.|gene_id \"g\"; transcript_id \"t\";")
        };
        let dir = Dir::with("a", &exons.map(|exon| line(exon, strand)).join("\n"));
        dir.write("g.fa", format!(">c\n{}\n", genome.to_lowercase()))
            .write("unknown", tabs(&exons.map(|exon| line(exon, '.')).join("\n")));
        let expected =
            tabs(&format!("canonical|75|AAACAAACAAACAAACAAAC|true|ATTAAA|-15|coding|101|{cds}|true"));
        for query in ["a", "unknown"] {
            assert_eq!(
                dir.out(&format!("splice-classify -H -a a -g g.fa {query} | cut -f23-")),
                expected,
                "{strand} {query}"
            );
        }
        let attributes = "splice-classify -a a -g g.fa -O gtf a | gxf-select -H -w 'field feature == transcript' 'attr polyA_dist,attr predicted_NMD'";
        assert_eq!(dir.out(attributes), "-15\ttrue\n");
        let opposite = dir.write(
            "b",
            tabs(&exons.map(|exon| line(exon, if strand == '+' { '-' } else { '+' })).join("\n")),
        );
        assert_eq!(
            opposite.out("splice-classify -H -a a -g g.fa b | cut -f23,29-"),
            tabs("non_canonical|non_coding|.|.|.|.")
        );
        dir.sh("head -c 50 g.fa > short.fa; splice-classify -a a -g short.fa a").fails(1, "past the end");
    }
}

#[test]
fn real_isoforms_have_the_bases_that_samtools_finds() {
    need!("data", "samtools");
    let dir = Dir::new();
    dir.out("ln -s $DATA/reads/pacbio_ctl_vpa d; zcat d/genome.fa.gz > g.fa; splice-collapse -a d/annotation.gff3.gz d/CTL.bam -o q.gtf");
    let rows = json_lines(&dir.out("splice-classify --json -a d/annotation.gff3.gz -g g.fa q.gtf"));
    let spans = dir.out("gxf-select -H -w 'field feature == transcript' start,end q.gtf");
    let mut strands = Vec::new();
    for (row, span) in rows.iter().zip(spans.lines()).step_by(3).filter(|(row, _)| row["strand"] != ".") {
        let (start, end) =
            span.split('\t').map(|position| position.parse::<i64>().unwrap()).collect_tuple().unwrap();
        let (flag, step, last) = if row["strand"] == "-" { ("-i", -1, start) } else { ("", 1, end) };
        let fetch = |from: i64, len: i64| {
            let (to, chrom) = (from + step * (len - 1), row["chrom"].as_str().unwrap());
            dir.out(&format!(
                "samtools faidx {flag} g.fa {chrom}:{}-{} | tail -1",
                from.min(to),
                from.max(to)
            ))
            .trim()
            .to_uppercase()
        };
        let downstream = fetch(last + step, 20);
        assert_eq!(row["seq_A_downstream_TTS"], downstream);
        assert_eq!(row["perc_A_downstream_TTS"], 5 * downstream.matches('A').count());
        match row["polyA_dist"].as_i64() {
            Some(distance) => assert_eq!(row["polyA_motif"], fetch(last + step * (distance - 4), 6)),
            None => assert!(!fetch(last - step * 49, 50).contains("AATAAA")),
        }
        if let Some((first, stop)) = row["CDS_genomic_start"].as_i64().zip(row["CDS_genomic_end"].as_i64()) {
            assert_eq!(fetch(first, 1), "A");
            assert!(["A", "G"].contains(&&*fetch(stop, 1)));
        }
        strands.push(flag);
    }
    assert!(strands.len() > 15 && !strands.iter().all_equal());
}

#[test]
fn a_shifted_genome_gets_a_warning() {
    need!("data");
    let (dir, data) = (Dir::new(), "$DATA/reads/pacbio_ctl_vpa");
    let stderr = |change: &str| {
        dir.out(&format!("gzip -dc {data}/genome.fa.gz | {change} > g.fa"));
        dir.sh(&format!("splice-classify -a {data}/annotation.gff3.gz -g g.fa {data}/annotation.gff3.gz"))
            .stderr
    };
    assert!(stderr("sed '/^>/aACGTACG'").contains("is this their genome?") && stderr("cat").is_empty());
}
