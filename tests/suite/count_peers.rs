//! splice-count against the tools that it replaces, and with those that read its output.

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

fn assert_equals_featurecounts(dir: &Dir, annotation: &str, files: &str, ours: &str, theirs: &str) {
    let ours = dir
        .out(&format!("splice-count -qH --count-by exon -a {annotation} {ours} {files} | cut -f1,3- | sort"));
    let expected = dir.out(&format!(
        "featureCounts {theirs} -a {annotation} -o fc {files} 2> log; tail -n+3 fc | cut -f1,7- | sort"
    ));
    assert_eq!(ours, expected, "{files} {theirs}");
    assert!(ours.split_whitespace().any(|cell| cell.parse::<u64>().is_ok_and(|count| count > 0)));
}

#[test]
fn exon_counts_are_those_of_featurecounts_on_real_reads() {
    need!("data", "featureCounts", "samtools");
    let (dir, annotation) = (Dir::new(), "$DATA/reads/illumina_pe12/annotation.gtf.gz");
    let pairs = "$DATA/reads/illumina_pe12/*.bam";
    assert_equals_featurecounts(&dir, annotation, pairs, "", "-p --countReadPairs -s2");
    assert_equals_featurecounts(
        &dir,
        annotation,
        pairs,
        "--multi --strand none",
        "-p --countReadPairs -M --primary",
    );
    dir.out(
        "samtools view -b -f 64 --remove-flags 235 -o single.bam $DATA/reads/illumina_pe12/ENCFF088HTJ.bam",
    );
    assert_equals_featurecounts(&dir, annotation, "single.bam", "", "-s2");
    for (set, strand) in [("ont_drna", "-s1"), ("ont_singlecell", "-s0"), ("sim_chr9", "-s0")] {
        let [annotation, reads] =
            ["annotation.gtf.gz", "reads.bam"].map(|name| format!("$DATA/reads/{set}/{name}"));
        let ours = if strand == "-s0" { "--strand none" } else { "" };
        assert_equals_featurecounts(&dir, &annotation, &reads, ours, &format!("-L --primary {strand}"));
    }
}

#[test]
fn exon_counts_are_those_of_featurecounts_among_crowded_genes() {
    need!("featureCounts");
    let (dir, mut random) = (Dir::new(), Random::new(7));
    let gene = |at: usize| {
        let start = 1 + random.below(20_000);
        let exons = [(start, start + 100), (start + 300 + random.below(200), start + 600)];
        transcript(&format!("g{at}.1"), ['+', '-'][at % 2], &exons)
    };
    dir.write("a.gtf", (0..60).map(gene).join(""));
    let pair = |at: usize| {
        let first = 1 + random.below(20_000);
        let (second, flags) = (first + random.below(500), [[99, 147], [83, 163], [65, 129]][at % 3]);
        let mut mate = |flag: u16, start: u64, other: u64| {
            let cigar = ["50M", "25M200N25M", "10S40M", "20M120D30M"][random.below(4) as usize];
            let (bases, places) = ("A".repeat(50), 1 + usize::from(at.is_multiple_of(11)));
            format!("p{at}\t{flag}\tc\t{start}\t60\t{cigar}\t=\t{other}\t0\t{bases}\t*\tNH:i:{places}\n")
        };
        mate(flags[0], first, second) + &mate(flags[1], second, first)
    };
    dir.write("s.sam", HEADER.to_owned() + &(0..3000).map(pair).join(""));
    for (ours, theirs) in [("none", 0), ("forward", 1), ("reverse", 2)] {
        let theirs = format!("-p --countReadPairs -s{theirs}");
        assert_equals_featurecounts(&dir, "a.gtf", "s.sam", &format!("--strand {ours}"), &theirs);
    }
}

#[test]
fn umi_counts_are_those_of_umi_tools() {
    need!("umi_tools", "samtools");
    let (dir, mut random, mut lines) = (Dir::new(), Random::new(3), String::new());
    let base = |random: &mut Random| b"ACGT"[random.below(4) as usize];
    for _ in 0..3000 {
        // Some cells have a few UMIs of a gene, and some hundreds.
        let (cell, gene) = (random.below(40).min(random.below(40)) / 2, random.below(3).min(random.below(3)));
        let umi = [0; 6].map(|_| base(&mut random));
        for _ in 0..=random.below(8) {
            let mut read = umi;
            while random.share() < 0.2 {
                read[random.below(6) as usize] = base(&mut random);
            }
            let (start, umi) = (1001 + 2000 * gene + random.below(300), String::from_utf8_lossy(&read));
            lines += &format!("r 0 {start} 90M CB:Z:c{cell} UB:Z:{umi} XT:Z:g{gene}\n");
        }
    }
    dir.write("a.gtf", annotation("g0.1 1001-1500\ng1.1 3001-3500\ng2.1 5001-5500", '+'))
        .write("s.sam", sam(&lines));
    let theirs = dir.out(
        "samtools sort -o s.bam s.sam; samtools index s.bam
         umi_tools count --per-gene --gene-tag XT --per-cell --cell-tag CB --umi-tag UB --extract-umi-method tag \
             --wide-format-cell-counts -I s.bam -L log | cut -f2-",
    );
    for rule in ["exon", "fit"] {
        let count = format!(
            "splice-count -q -a a.gtf --level gene --count-by {rule} --group-by CB --umi-tag UB s.bam"
        );
        assert_eq!(dir.out(&format!("{count} | cut -f3-")), theirs, "{rule}");
    }
}

#[test]
fn scanpy_loads_the_matrix() {
    need!("data", "python:scanpy");
    let dir = Dir::new();
    dir.write(
        "load.py",
        "
import pandas, scanpy
for level in 'gene', 'transcript':
    cells = scanpy.read_10x_mtx(level, var_names='gene_ids')
    table = pandas.read_csv(level + '.tsv', sep='\\t', index_col=0).iloc[:, 1:]
    assert list(cells.obs_names) == list(table.columns) and list(cells.var_names) == list(table.index)
    assert abs(cells.X.toarray().T - table.values).max() < 1e-4 and cells.n_obs > 1
    print(round(table.values.sum()))",
    );
    let sums = dir.out(
        "set=$DATA/reads/ont_singlecell
         for level in gene transcript; do
             splice-count -q -a $set/annotation.gtf.gz $set/reads.bam --group-by BC --umi-tag U8 --level $level \
                 --matrix $level -o $level.tsv
         done; HOME=$PWD python3 load.py",
    );
    assert!(sums.lines().all_equal() && !sums.starts_with('0'), "{sums}");
}

#[test]
fn pydeseq2_and_splice_dtu_take_the_table() {
    need!("data", "python:pydeseq2");
    let dir = Dir::new();
    dir.write(
        "test.py",
        "
import sys, pandas
from pydeseq2.dds import DeseqDataSet
counts = pandas.read_csv('counts.tsv', sep='\\t', index_col=0).drop(columns='gene_id').T
samples = pandas.read_csv(sys.argv[1], sep='\\t', index_col='id')
data = DeseqDataSet(counts=counts, metadata=samples, design='~group', n_cpus=1, quiet=True)
data.deseq2()
print(data.n_obs, data.varm['LFC'].notna().any().all())",
    );
    let fitted = dir.out(
        "set=$DATA/reads/illumina_pe12; splice-count -q -a $set/annotation.gtf.gz -m $set/samples.tsv --round -o counts.tsv
         HOME=$PWD python3 test.py $set/samples.tsv",
    );
    assert_eq!(fitted, "12 True\n");
    let switched = out("cd $EXAMPLES; splice-count -q -a genes.gtf -m samples.tsv |
         splice-dtu -q --counts - -m samples.tsv --contrast control:treated | grep true | cut -f3");
    assert_eq!(switched, "G1.1\nG1.2\n");
}
