//! splice-discover.

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

const CASE: &str = "cp $CASES/reads/* .";
const FULL: &str = "1001-1200 2001-2200 3001-3200 4001-5000";
const PACBIO: &str = "cp $DATA/reads/pacbio_ctl_vpa/* .; gunzip genome.fa.gz; mv annotation.gff3.gz a";

/// Each transcript of a GTF as `ID strand reads exons...`, with `novel` for a made-up ID. Sorted.
fn isoforms(dir: &Dir, script: &str, strand: char) -> Vec<String> {
    let columns = "gxf-select -H 'feature,start,end,strand,attr transcript_id,attr reads'";
    let mut found = Vec::<(String, Blocks)>::new();
    for line in dir.out(&format!("{script} | {columns}")).lines() {
        match line.split('\t').collect_vec()[..] {
            ["transcript", _, _, shown, id, reads] => {
                let (id, shown) = (id.split('_').next().unwrap(), shown.parse().unwrap());
                let shown = if strand == '-' { flipped(shown) } else { shown };
                found.push((format!("{id} {shown} {reads}"), Vec::new()));
            }
            ["exon", start, end, ..] => found.last_mut().unwrap().1.extend(blocks(&format!("{start}-{end}"))),
            _ => {}
        }
    }
    let spell = |(head, mut exons): (String, Blocks)| {
        exons.sort_unstable();
        let exons = if strand == '-' { mirrored(&exons) } else { exons };
        format!("{head} {}", exons.iter().map(|(start, end)| format!("{start}-{end}")).join(" "))
    };
    found.into_iter().map(spell).sorted().collect()
}

/// The isoforms and the reasons for the rejected ones, which must be the same on both strands.
fn discovered(known: &str, lines: &str, options: &str) -> (Vec<String>, String) {
    let [forward, reverse] = ['+', '-'].map(|strand| {
        let dir = Dir::new();
        dir.write("a", annotation(known, strand)).write("r", reads(lines, strand));
        let annotation = if known.is_empty() { "" } else { "-a a" };
        let found =
            isoforms(&dir, &format!("splice-discover {annotation} {options} --rejected no r"), strand);
        (found, dir.out("tail -n+2 no | cut -f9 | sort | xargs").trim().to_owned())
    });
    assert_eq!(forward, reverse, "{lines}");
    forward
}

#[test]
fn the_cases_of_reads_give_their_right_isoforms() {
    need!("data");
    let dir = Dir::new();
    dir.out(CASE);
    let summary = |script: &str| {
        let found = isoforms(&dir, &format!("splice-discover {script}"), '+');
        let ends = |isoform: &String| {
            let (head, _) = isoform.split_once('-').unwrap();
            format!("{head}-{}", isoform.rsplit('-').next().unwrap())
        };
        found.iter().map(ends).join(", ")
    };
    for (script, expected) in [
        ("-a 01-*.gtf 01-control.sam", "A.1 + 30 1001-5000, A.2 + 10 1001-5000"),
        ("02-*.sam", "novel + 20 1001-4300, novel + 20 1001-5000"),
        ("-a 02-*.gtf 02-treated.sam", "A.long + 2 1001-5000, A.short + 18 1001-4300"),
        ("-a one-gene.gtf 06-*.sam | grep novel_", "novel + 30 20001-21000, novel + 30 22001-23000"),
    ] {
        assert_eq!(summary(script), expected, "{script}");
    }
    for annotation in ["", "-a 03-*.gtf"] {
        let genes = "gxf-select -H start,end -w 'field feature == gene' | xargs";
        assert_eq!(
            dir.out(&format!("splice-discover {annotation} 03-*.sam | {genes}")),
            "1001 5000 5501 8000\n"
        );
    }
    let strands = "gxf-select -H strand -w 'field feature == transcript' | uniq | xargs";
    assert_eq!(dir.out(&format!("splice-discover -a 04-*.gtf 04-*.sam | {strands}")), "+ -\n");
    assert_eq!(dir.sh(&format!("splice-discover 04-*.sam | {strands}")).says("--strand"), ".\n");
    let ids = "gxf-select -H 'attr transcript_id' -w 'field feature == transcript'";
    assert_eq!(
        dir.out(&format!("splice-discover 05-*.sam | {ids}")),
        dir.out(&format!("grep -vP '\t301\t' 05-*.sam | splice-discover | {ids}"))
    );
    dir.sh("splice-discover -a one-gene.gtf 09-*.sam").fails(1, "transcript IDs");
}

#[test]
fn fragments_count_for_their_isoform() {
    let fragments = (0..20).map(|at| format!("1A {}-2200 3001-3200 4001-5000", 2010 + 9 * at)).join("\n");
    let (found, rejected) = discovered("", &format!("10A {FULL}\n{fragments}"), "");
    assert_eq!((found, &rejected[..]), (vec![format!("novel + 30 {FULL}")], "fragment"));
}

#[test]
fn a_skipped_exon_is_an_isoform_and_a_shifted_site_is_not() {
    let (skipping, shifted) = ("1001-1200 3001-3200 4001-5000", "1001-1200 2004-2200 3001-3200 4001-5000");
    let lines = format!("60A {FULL}\n6A {skipping}\n2A {shifted}");
    let (found, rejected) = discovered(&format!("a.1 {FULL}"), &lines, "--preset ont");
    assert_eq!(found, [format!("a.1 + 62 {FULL}"), format!("novel + 6 {skipping}")]);
    assert_eq!(rejected, "alignment_error");
}

#[test]
fn a_retained_intron_is_judged_against_the_depth() {
    let retaining = "1001-2200 3001-3200 4001-5000";
    let (found, rejected) = discovered("", &format!("300A {FULL}\n4A {retaining}"), "");
    assert_eq!((found, &rejected[..]), (vec![format!("novel + 300 {FULL}")], "pre_mrna"));
    let (found, _) = discovered("", &format!("20A {FULL}\n15A {retaining}"), "");
    assert_eq!(found, [format!("novel + 15 {retaining}"), format!("novel + 20 {FULL}")]);
}

#[test]
fn one_read_shows_an_annotated_isoform_but_no_novel_one() {
    let rare = "1001-1200 1501-1600 2001-2200 3001-3200 4001-5000";
    let lines = format!("30A {FULL}\n1A {rare}");
    assert_eq!(discovered(&format!("a.1 {FULL}\na.2 {rare}"), &lines, "").0.len(), 2);
    assert_eq!(discovered(&format!("a.1 {FULL}"), &lines, "").0, [format!("a.1 + 30 {FULL}")]);
}

#[test]
fn given_junctions_correct_the_reads() {
    let dir = Dir::new();
    dir.write("r", reads("5A 1001-1203 2001-2200 3001-3200 4001-5000", '+'));
    for (name, text) in [
        ("SJ.out.tab", "c|1201|2000|1|1|0|30|0|40"),
        ("j.bed", "c|1200|2000|j|0|+"),
        ("j.tsv", "seqname|start|end|strand|reads|annotated|left|right\nc|1201|2000|+|30|false|40|40"),
    ] {
        dir.write(name, tabs(text));
        let found = isoforms(&dir, &format!("splice-discover --preset ont --junctions {name} r"), '+');
        assert_eq!(found, [format!("novel + 5 {FULL}")], "{name}");
    }
    dir.sh("echo 'c x y z' >> j.bed; splice-discover --junctions j.bed r").fails(1, "j.bed:2");
}

#[test]
fn thresholds_set_isoforms_aside_with_their_reasons() {
    let lines = format!("30A {FULL}\n6A 1001-1200 3001-3200 4001-5000");
    for (options, kept, reasons) in
        [("", 2, ""), ("--min-reads 7", 1, "min_reads"), ("--min-samples 2", 0, "min_samples min_samples")]
    {
        let (found, rejected) = discovered("", &lines, options);
        assert_eq!((found.len(), &rejected[..]), (kept, reasons), "{options}");
    }
    sh("splice-discover --min-score 2 r").fails(2, "from 0 to 1");
    sh("splice-discover --keep-unexpressed r").fails(2, "annotation");
}

#[test]
fn alignments_and_their_indexes_give_the_same_isoforms() {
    need!("data");
    let dir = Dir::new();
    dir.out(&format!(
        "{PACBIO}; run() {{ splice-discover -a a -g genome.fa \"$@\"; }}
        splice-index -o c CTL.bam; splice-index -o v VPA.bam; splice-index -o both -a a v c
        printf 'file\nCTL.bam\nVPA.bam\n' > m.tsv
        run CTL.bam VPA.bam > direct
        for inputs in 'c v' both 'VPA.bam c' '-m m.tsv' '-@1 both'; do run $inputs | cmp - direct; done"
    ));
    assert!(dir.read("direct").matches("\ttranscript\t").count() > 20);
}

#[test]
fn the_output_is_valid_and_every_read_is_accounted_for() {
    need!("data", "gffread");
    let dir = Dir::new();
    dir.out(&format!(
        "{PACBIO}; splice-discover -a a -g genome.fa CTL.bam VPA.bam -o found.gtf --summary s.json
        gxf-validate found.gtf; gffread -g genome.fa -w /dev/null found.gtf"
    ));
    let summary: serde_json::Value = serde_json::from_str(&dir.read("s.json")).unwrap();
    let fates = summary["data"]["all samples"].as_object().unwrap();
    assert_eq!(fates.values().map(|reads| reads.as_u64().unwrap()).sum::<u64>(), 972);
    assert!(fates["annotated"].as_u64().unwrap() > 700, "{fates:?}");
    // Annotated transcripts keep their CDS, and the others come back on request.
    let of_kind =
        |kind: &str| format!("gxf-select -H 'attr transcript_id' -w 'field feature == {kind}' | sort -u");
    let (transcripts, coding) = (of_kind("transcript"), of_kind("CDS"));
    dir.out(&format!(
        "zcat a | {coding} | comm -12 - <(<found.gtf {transcripts}) | cmp - <(<found.gtf {coding})
        splice-discover -a a --keep-unexpressed CTL.bam | {transcripts} | grep -v novel_ | cmp - <(zcat a | {transcripts})"
    ));
    let counts = dir.out("splice-classify -H -a a found.gtf | cut -f22");
    assert!(counts.lines().all(|reads| reads.parse::<u64>().unwrap() > 0));
}

#[test]
fn real_spike_ins_are_found_with_few_false_ones() {
    need!("data");
    for set in ["sirv_cdna_e0", "sirv_drna_e2"] {
        let scores = out(&format!(
            "cp $DATA/reads/{set}/* .; splice-discover -a reduced.gtf.gz -g genome.fa.gz reads.bam -o found.gtf
            $DATA/../bench/score-isoforms truth.gtf.gz found.gtf | tail -1 | cut -f6"
        ));
        assert!(scores.trim().parse::<f64>().unwrap() > 0.72, "{set}: F1 {scores}");
    }
}

#[test]
fn a_version_1_index_is_used_with_a_note() {
    let found = sh("splice-discover $ROOT/tests/data/version-1.sidx").says("version 1 of the index");
    assert!(found.contains("\texon\t"));
}

#[test]
fn inputs_that_cannot_give_isoforms_are_refused() {
    need!("data");
    let dir = Dir::new();
    dir.out(&format!(
        "{PACBIO}; cp $(ls $DATA/reads/illumina_pe12/*.bam | head -1) short.bam
        sed '/^>/!y/ACGT/CATG/' genome.fa > other.fa; head -1000 genome.fa > cut.fa"
    ));
    for (script, words) in [
        ("splice-discover short.bam", "short reads"),
        ("cat short.bam | splice-discover", "short reads"),
        ("splice-discover -g other.fa CTL.bam", "the genome does not match the reads"),
        ("splice-discover -g cut.fa CTL.bam", "cut.fa"),
        ("splice-discover a", "neither alignments"),
    ] {
        dir.sh(&format!("{script} -o found.gtf")).fails(1, words);
        assert!(!dir.path("found.gtf").exists());
    }
}

#[test]
fn a_manifest_may_list_the_annotation_and_what_cannot_apply_is_said() {
    let (dir, job) = (Dir::new(), "splice-discover -a $EXAMPLES/genes.gtf");
    assert!(
        dir.out(&format!("{job} -m $EXAMPLES/samples.tsv"))
            == dir.out(&format!("{job} $EXAMPLES/reads/*.sam"))
    );
    dir.out("splice-index -o i $EXAMPLES/reads/*.sam; sed '/^>chr2/,$d' $EXAMPLES/genome.fa > chr1.fa");
    assert!(dir.sh(&format!("{job} --min-mapq 30 i")).stderr.contains("do not apply to i"));
    assert!(dir.sh(&format!("{job} -g chr1.fa i")).stderr.contains("the genome lacks chr2"));
}

#[test]
fn a_table_of_junctions_may_have_other_columns() {
    need!("data");
    let (dir, reads) = (Dir::new(), "$DATA/reads/sirv_cdna_e0/reads.bam");
    dir.out(&format!("splice-match --junctions {reads} -o j"));
    let found = |change: &str| dir.out(&format!("splice-discover --junctions <({change} j) {reads}"));
    assert!(found("cat") == found("cut -f1-5") && found("cat") == found("sed 's/$/\\tremark/'"));
}
