//! gxf-validate.

use std::collections::BTreeSet;

use crate::support::*;

const GFF3: &str = "##gff-version 3
##sequence-region c 1 1000
c|s|gene|1|900|.|+|.|ID=g
c|s|mRNA|1|900|.|+|.|ID=t;Parent=g
c|s|exon|1|100|.|+|.|Parent=t
c|s|exon|801|900|.|+|.|Parent=t
c|s|CDS|1|100|.|+|0|ID=p;Parent=t
c|s|CDS|801|850|.|+|2|ID=p;Parent=t
c|s|match|801|820|1.5|?|.|ID=m;Target=x%20y 1 20 +;Gap=M8 D3 M9 I3;Derives_from=g;note=a%3Db";

const GTF: &str = "c|s|gene|1|900|.|+|.|gene_id \"g\"; level 2;
c|s|transcript|1|900|.|+|.|gene_id \"g\"; transcript_id \"t\";
c|s|exon|1|900|.|+|.|note \"n\"; gene_id \"g\"; transcript_id \"t\"; # remark";

const GENOME: &str = "-g $EXAMPLES/genome.fa";
const CODING: &str = "chr1|s|exon|101|300|.|+|.|gene_id \"g\"; transcript_id \"t\";
chr1|s|exon|1701|2100|.|+|.|gene_id \"g\"; transcript_id \"t\";
chr1|s|CDS|201|300|.|+|0|gene_id \"g\"; transcript_id \"t\";
chr1|s|CDS|1701|1903|.|+|2|gene_id \"g\"; transcript_id \"t\";";

/// Each code with a clean file, options, a sed script that breaks it, and the line then reported.
const BREAKAGES: &[(&str, &str, &str, &str, u64)] = &[
    ("unreadable", GTF, "", "s/.*/c\t1\t9/", 1),
    ("columns", GFF3, "", "9s/\t/ /g", 9),
    ("empty-column", GFF3, "", "9s/\ts\t/\t\t/", 9),
    ("repaired", GFF3, "", "5s/100/1e+02/", 5),
    ("seqname", GFF3, "", "9s/^c/c d/", 9),
    ("coordinate", GFF3, "", "9s/\t801\t/\t0\t/", 9),
    ("start-after-end", GFF3, "", "9s/820/800/", 9),
    ("score", GFF3, "", "9s/1\\.5/high/", 9),
    ("strand", GFF3, "", "9s/?/x/", 9),
    ("phase", GFF3, "", "7s/+\t0/+\t3/", 7),
    ("missing-phase", GFF3, "", "7s/+\t0/+\t./", 7),
    ("mixed-formats", GTF, "", "$a c\ts\tgap\t1\t9\t.\t.\t.\tID=x", 4),
    ("attribute", GFF3, "", "3s/$/;Note=a; b/", 3),
    ("attribute", GTF, "", "1s/$/ note \"open;/", 1),
    ("empty-attribute", GFF3, "", "3s/$/;;a=b/", 3),
    ("repeated-key", GFF3, "", "3s/$/;a=1;b=2;a=3/", 3),
    ("reserved-key", GFF3, "", "3s/$/;FPKM=1/", 3),
    ("escape", GFF3, "", "3s/$/;a=5%/", 3),
    ("escape", GFF3, "", "9s/%3D/=/", 9),
    ("escape", GFF3, "", "9s/^/\\x01/", 9),
    ("needless-escape", GFF3, "", "3s/$/;a=%41/", 3),
    ("ampersand", GFF3, "", "3s/$/;a=R\\&D/", 3),
    ("several-names", GFF3, "", "3s/$/;Name=a,b/", 3),
    ("dbxref", GFF3, "", "3s/$/;Dbxref=A:1,B/", 3),
    ("gap-length", GFF3, "", "9s/D3/D4/", 9),
    ("codon-frame", GTF, "", "3{p;s/exon\t1\t900/start_codon\t1\t3/}", 4),
    ("codon-length", GFF3, "", "5{p;s/exon/start_codon/}", 6),
    ("duplicate-line", GFF3, "", "9p", 10),
    ("duplicate-transcript", GFF3, "", "4{p;s/ID=.*/Parent=t/}", 5),
    ("no-parent", GFF3, "", "6s/Parent=t/./;8d", 6),
    ("wrong-parent", GFF3, "", "7s/=t/=g/;8d", 7),
    ("part-outside-exons", GFF3, "", "6{s/900/870/;p;s/exon\t801\t870/UTR\t851\t900/}", 7),
    ("overlapping-cds", GFF3, "", "7{p;s/\t1\t100\t.\t+\t0/\t50\t100\t.\t+\t2/}", 8),
    ("cds-skips-exon", GFF3, "", "5{p;s/\t1\t100/\t201\t300/}", 9),
    ("utr-overlaps-cds", GFF3, "--ignore part-outside-exons", "5{p;s/exon\t1\t100/UTR\t201\t300/}", 6),
    ("utr-overlaps-cds", GFF3, "", "6{p;s/exon\t801/UTR\t845/}", 7),
    ("long-utr", GFF3, "", "6{p;s/exon\t801/UTR\t848/}", 7),
    ("wide-parent", GFF3, "", "3s/900/950/", 3),
    ("stop-outside-cds", GFF3, "", "6{p;s/exon\t801\t900/stop_codon\t851\t853/}", 7),
    ("empty-transcript-id", GTF, "", "1s/$/ transcript_id \"\";/", 1),
    ("missing-id", GFF3, "", "3{p;s/1\t900\\(.*\\)ID=g/950\t990\\1./}", 4),
    ("directive-tabs", GFF3, "", "2a ##PAF\t1\t2\t3\t4\t5\t6\t7\t8", 3),
    ("missing-gene", GTF, "", "1d", 1),
    ("missing-transcript", GTF, "", "2d", 2),
    ("missing-exon", GTF, "", "3d", 2),
    ("target", GFF3, "", "9s/%20/ /", 9),
    ("gap", GFF3, "", "9s/D3/3D/", 9),
    ("gtf-syntax", GTF, "", "2s/;$//", 2),
    ("bare-id", GTF, "", "1s/gene_id.*/g/", 1),
    ("missing-gene-id", GTF, "", "3s/gene_id \"g\"; //", 3),
    ("missing-transcript-id", GTF, "", "3s/\"t\"/\"\"/", 3),
    ("version", GFF3, "", "1d", 1),
    ("directive", GFF3, "", "2s/ 1000//", 2),
    ("after-fasta", GFF3, "", "8s/$/\\n##FASTA\\n>c\\nACGT/", 12),
    ("bounds", GFF3, "", "9s/820/1001/; 9s/Gap=[^;]*;//", 9),
    ("duplicate-id", GFF3, "", "9s/ID=m/ID=g/", 9),
    ("duplicate-id", GFF3, "", "3p", 4),
    ("duplicate-id", GTF, "", "3{p;s/\"g\"/\"h\"/}", 4),
    ("split-gene", GTF, "", "3{p;s/^c/d/;s/\"t\"/\"u\"/}", 4),
    ("missing-parent", GFF3, "", "4s/Parent=g/Parent=h/", 4),
    ("missing-origin", GFF3, "", "9s/from=g/from=h/", 9),
    ("closed-parent", GFF3, "", "3a ###", 5),
    ("cycle", GFF3, "", "3s/$/;Parent=t/", 3),
    ("outside-parent", GFF3, "", "6s/900/901/", 6),
    ("parent-sequence", GFF3, "", "3s/^c/d/", 4),
    ("parent-strand", GFF3, "", "3s/+/-/", 4),
    ("loose-child", GFF3, "", "9s/820\\(.*\\)/950\\1;Parent=g/; 9s/Gap=[^;]*;//", 9),
    ("overlapping-exons", GFF3, "", "6{p;s/801/860/}", 7),
    ("cds-outside-exons", GFF3, "", "6s/801/802/", 8),
    ("phase-chain", GFF3, "", "8s/+\t2/+\t1/", 8),
    ("genome-name", CODING, GENOME, "1s/^chr1/chr9/;2,$d", 1),
    ("genome-bounds", CODING, GENOME, "2s/2100/5001/", 2),
    ("start-codon", CODING, GENOME, "3s/201/213/", 3),
    ("stop-codon", CODING, GENOME, "4s/1903/1900/", 4),
    ("internal-stop", CODING, GENOME, "s/1903/1906/;s/$/ tag \"cds_end_NF\";/", 3),
    ("splice-motif", CODING, GENOME, "2s/1701/1690/;3,4d", 1),
    ("for-format", GTF, "--for rsem", "1s/$/\\n/", 2),
    ("for-exons", GTF, "--for featurecounts --ignore for-unseen", "3d", 1),
    ("for-id", GTF, "--for star", "3s/\"n\"/\"old gene_id x\"/", 3),
    ("for-id", GTF, "--for cellranger", "2d;s/\"t\"/\"t 1\"/", 2),
    ("for-space", GTF, "--for star", "3s/\ts\t/\ts s\t/", 3),
    ("for-attribute", GTF, "--for cellranger", "1s/level/a:b/", 1),
    ("for-strand", GTF, "--for rsem", "1s/+/./", 1),
    ("for-order", GTF, "--for tabix", "1i c\ts\tgene\t5\t9\t.\t+\t.\tgene_id \"h\";", 2),
    ("for-unseen", GTF, "--for star", "2{p;s/\"t\"/\"u\"/}", 3),
    ("for-csi", GTF, "--for tabix", "1s/900/600000000/", 1),
];

fn findings(run: &Run) -> Vec<(String, u64)> {
    let brief = |found: &serde_json::Value| {
        (found["code"].as_str().unwrap().to_owned(), found["line"].as_u64().unwrap_or(0))
    };
    json_lines(&run.text()).iter().map(brief).collect()
}

#[test]
fn each_code_fires_for_its_fault_alone_and_is_in_the_manual() {
    let manual = out("cat $ROOT/man/gxf-validate.1").replace("\\-", "-");
    for &(code, clean, options, damage, line) in BREAKAGES {
        let dir = Dir::with("a", clean);
        // The checks for a genome and for programs are tried on files that lack some lines.
        let is_special = !options.is_empty();
        let options = format!(
            "{options} {}",
            if is_special { "--ignore missing-gene,missing-transcript,missing-exon" } else { "" }
        );
        assert_eq!(dir.sh(&format!("gxf-validate --strict {options} < a")).quiet(), "", "{code}");
        let broken = dir.sh(&format!("sed '{damage}' a > b; gxf-validate --json {options} < b"));
        let mut reported = json_lines(&broken.text());
        reported.retain(|found| found["severity"] != "note" || found["code"] == code);
        assert_eq!(reported.len(), 1, "{code}\n{}", broken.text());
        let (found, severity) = (&reported[0], reported[0]["severity"].as_str().unwrap());
        assert_eq!((found["code"].as_str(), found["line"].as_u64()), (Some(code), Some(line)));
        assert_eq!(broken.code, i32::from(severity == "error"), "{code}");
        assert_eq!(
            dir.sh(&format!("gxf-validate --strict {options} < b")).code,
            i32::from(severity != "note")
        );
        assert_eq!(
            dir.sh(&format!("gxf-validate --strict --ignore {code} {options} < b")).code,
            i32::from(code == "unreadable")
        );
        assert!(manual.contains(&format!("\\fB{code}\\fR ({severity})")), "{code}");
        // What is said to be fixable is cured, by a repair of that name.
        if found["fixable"] == true && !is_special {
            dir.out(&format!("gxf-fix --log log b > c; cut -f3 log | grep -qx {code}"));
            assert!(!dir.out("gxf-validate c").contains("gxf-fix repairs"), "{code}");
        }
    }
    // The tests of scale fire the first, and those of linking the second.
    let tested: BTreeSet<_> =
        BREAKAGES.iter().map(|&(code, ..)| code).chain(["depth", "coding-exon"]).collect();
    let declared =
        out("grep -oP '^ +\\w+ \"\\K[a-z-]+(?=\" \\w+ (true|false),)' $ROOT/src/model/check/codes.rs");
    assert_eq!(declared.lines().collect::<BTreeSet<_>>(), tested);
}

#[test]
fn the_cases_are_judged_as_described() {
    need!("data");
    for case in
        ["01", "02", "03", "04", "05", "06", "07", "08", "09", "10", "17", "20", "23", "29", "30", "31"]
    {
        out(&format!("gxf-validate $CASES/{case}-*.g*"));
    }
    let two = sh("gxf-validate --json $CASES/11-*");
    assert_eq!(
        (two.code, findings(&two)),
        (1, vec![("columns".to_owned(), 1), ("empty-column".to_owned(), 2)])
    );
    assert!(
        sh("gxf-validate $CASES/18-*")
            .text()
            .contains(".gtf:2: error[duplicate-id]: transcript 't1' is also on another sequence")
    );
    assert!(
        out("gxf-validate $DATA/annotations/braker.gtf.gz")
            .contains("'g5329' disagrees with its children's 'file_1_file_1_g5329'")
    );
}

#[test]
fn verdicts_on_real_files_are_those_of_genometools_but_for_reserved_keys() {
    need!("data", "gt");
    for (file, _) in real_annotations() {
        let ours = sh(&format!("gxf-validate {file}"));
        let expected = if file.contains(".gff3") {
            let theirs = sh(&format!("gzip -dcf {file} > a; gt gff3validator a"));
            theirs.code == 0 || theirs.stderr.contains("illegal uppercase attribute")
        } else {
            // Transcripts outside their genes, an ID on two sequences, and phases of -1.
            !["talon", "wormbase.gff2", "human_ensembl_subset"].iter().any(|name| file.contains(name))
        };
        assert_eq!(ours.code == 0, expected, "{file}\n{}", ours.text());
    }
}

#[test]
fn twenty_of_a_kind_are_shown_then_a_count() {
    let dir = Dir::with("a", &"c|s|gap|1|9|x|+|.|.\n".repeat(5000));
    for setting in ["", "GXF_BLOCK_SIZE=100"] {
        let report = dir.sh(&format!("{setting} gxf-validate --ignore duplicate-line a")).text();
        assert_eq!(report.lines().count(), 21);
        assert!(report.ends_with("a:20: error[score]: the score is 'x', not a number or . (try gxf-fix)\na: error[score]: 4980 more of this kind, 5000 in all\n"));
    }
    assert_eq!(dir.sh("gxf-validate --max-shown 0 a | head -1").code, 1);
    dir.sh("gxf-validate --ignore scroe a").fails(2, "did you mean 'score'?");
}

#[test]
fn a_circular_sequence_may_be_passed_and_a_cut_file_fails() {
    let dir = Dir::with(
        "a",
        "##gff-version 3\n##sequence-region c 1 100\nc|s|gene|90|110|.|+|.|ID=g\nc|s|region|1|100|.|+|.|Is_circular=true",
    );
    dir.out("gxf-validate --strict a");
    assert!(
        dir.sh("gzip -c a | head -c -4 | gxf-validate")
            .text()
            .contains("error[unreadable]: the compressed file is truncated")
    );
}

#[test]
fn real_annotations_fit_their_genomes() {
    sh("gxf-validate --strict -g $EXAMPLES/genome.fa $EXAMPLES/genes.gtf").quiet();
    need!("data");
    let check = |genome: &str, file: &str| {
        out(&format!(
            "cd $DATA/genomes; gxf-validate --ignore version -g {genome} {file} | sed '/ note\\[/d'"
        ))
    };
    assert_eq!(check("human_mito.fa", "human_mito.gff3"), "");
    assert_eq!(check("human_refseq.fa.gz", "human_refseq.gff3"), "");
    assert_eq!(check("influenza_refseq.fa", "influenza_refseq.gtf"), "");
    assert!(!check("bacterium_prokka.fa.gz", "bacterium_prokka.gff3.gz").contains("codon]"));
    assert!(check("sarscov2.fa", "sarscov2.gff3").contains("where phase 0 gives a whole protein"));
    let other = sh("cd $DATA/genomes; gxf-validate -g human_mito.fa influenza_refseq.gtf");
    assert!(other.code == 1 && other.text().contains("error[genome-name]"));
}
