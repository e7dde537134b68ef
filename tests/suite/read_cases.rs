//! The rules for reads, in every tool: the cases of `cases/reads/` and others of their kinds.

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

const CASE: &str = "cp $CASES/reads/* .";
const ONE_GENE: &str = "a.1 1001-1200 2001-2200 3001-3200 4001-5000";

/// Each transcript of a GTF as `ID start-end strand counts`, with `novel` for any made-up ID.
const MODELS: &str = r#"gxf-select -H 'attr transcript_id,start,end,strand,attr counts' -w 'field feature == transcript' |
    awk '{ sub(/^(novel_|SC).*/, "novel", $1); print $1, $2 "-" $3, $4, $5 }' | paste -sd,"#;
const GENES: &str = "gxf-select -H start,end -w 'field feature == gene' | tr '\t' - | paste -sd,";
const RULES: &str = "grep -P '^(merged|absorbed|kept|dropped).*\t[1-9]' | tr '\t' ' ' | paste -sd,";

/// The models that a script writes from the annotation `a` and the reads `r`, sorted. Both strands
/// must give the same.
fn models(known: &str, lines: &str, script: &str) -> String {
    let [forward, reverse] = ['+', '-'].map(|strand| {
        let dir = Dir::new();
        dir.write("a", annotation(known, strand)).write("r", reads(lines, strand));
        let as_forward = |model: &str| {
            let (id, span, own, counts) = model.split(' ').collect_tuple().unwrap();
            let ((start, end), own) = (on_strand(span, strand)[0], own.parse().unwrap());
            format!("{id} {start}-{end} {} {counts}", if strand == '-' { flipped(own) } else { own })
        };
        dir.out(&format!("{script} | {MODELS}"))
            .trim()
            .split_terminator(',')
            .map(as_forward)
            .sorted()
            .join(", ")
    });
    assert_eq!(forward, reverse, "{lines}");
    forward
}

fn indexed(known: &str, lines: &str) -> String {
    let annotation = if known.is_empty() { "" } else { "-a a" };
    models(known, lines, &format!("splice-index -o c {annotation} r; splice-export -i c --sample r"))
}

#[test]
fn case_01_annotated_junctions_never_merge() {
    need!("data");
    let dir = Dir::new();
    dir.out(&format!("{CASE}; splice-index -o c -a 01-*.gtf 01-*.sam"));
    for (sample, first, second) in [("control", 30, 10), ("treated", 10, 30)] {
        let acceptors = "gxf-select -H 'start,attr counts' | grep -oP '^(200.|1001\t\\d+)' | xargs";
        let expected = if first > second { "2001 1001 10 2006" } else { "2006 1001 10 2001" };
        assert_eq!(
            dir.out(&format!("splice-collapse -a 01-*.gtf 01-{sample}.sam | {acceptors}")),
            format!("1001 30 {expected}\n")
        );
        assert_eq!(
            dir.out(&format!("splice-export -i c --sample 01-{sample} | {MODELS}")),
            format!("A.1 1001-5000 + {first},A.2 1001-5000 + {second}\n")
        );
    }
    assert_eq!(dir.out("splice-query -i c -g 01-*.gtf -H | cut -f6,15,17"), tabs("A.1|30|10\nA.2|10|30"));
    assert_eq!(dir.out("grep A.2 01-*.gtf | splice-query -i c -g - -H | cut -f15"), "40\n");
}

#[test]
fn case_02_reads_of_one_chain_are_shared_by_their_ends() {
    need!("data");
    let dir = Dir::new();
    dir.out(&format!("{CASE}; splice-index -o c -a 02-*.gtf 02-*.sam; splice-index -o bare 02-*.sam"));
    assert_eq!(
        dir.out("splice-query -i c -g 02-*.gtf -H | cut -f6,15,17"),
        tabs("A.long|18|2\nA.short|2|18")
    );
    for (index, long, short) in [("c", "A.long", "A.short"), ("bare", "novel", "novel")] {
        assert_eq!(
            dir.out(&format!("splice-export -i {index} --sample 02-control | {MODELS}")),
            format!("{short} 1001-4300 + 2,{long} 1001-5000 + 18\n")
        );
        let tested =
            json_lines(&dir.out(&format!("splice-dtu -i {index} --contrast 02-control:02-treated --json")));
        assert_eq!(tested.len(), 2);
    }
    for annotation in ["", "-a 02-*.gtf"] {
        assert_eq!(
            dir.out(&format!("splice-collapse {annotation} 02-treated.sam | {MODELS}")),
            "novel 1001-4300 + 18,novel 1001-5000 + 2\n"
        );
    }
}

#[test]
fn case_03_a_run_on_read_moves_no_end_and_joins_no_genes() {
    need!("data");
    let dir = Dir::new();
    dir.out(&format!("{CASE}; mv 03-*.gtf a"));
    for annotation in ["", "-a a"] {
        for tools in ["splice-collapse $A 03-*.sam", "splice-index -o c $A 03-*.sam; splice-export -i c"] {
            assert_eq!(dir.out(&format!("A='{annotation}'; {tools} | {GENES}")), "1001-5000,5501-8000\n");
        }
    }
    assert_eq!(
        dir.out(&format!("splice-inspect overview -i c | {RULES}")),
        "dropped_beyond_exons 1,merged_same_exons 40\n"
    );
}

#[test]
fn case_04_untagged_reads_get_a_strand_or_a_notice() {
    need!("data");
    let dir = Dir::new();
    dir.out(&format!("{CASE}; mv 04-*.gtf a"));
    let strands = "gxf-select -H strand -w 'field feature == transcript' | xargs";
    for tools in ["splice-collapse $A 04-*.sam", "splice-index -o c $A 04-*.sam; splice-export -i c"] {
        assert_eq!(dir.sh(&format!("A=; {tools} | {strands}")).says("no strand; give --strand"), ". . . .\n");
        for option in ["-a a", "--strand forward"] {
            let run = dir.sh(&format!("A='{option}'; {tools} | {strands}"));
            assert_eq!(run.ok(), "+ + - -\n");
            assert!(!run.stderr.contains("--strand"), "{}", run.stderr);
        }
    }
}

#[test]
fn case_05_a_stray_exon_takes_no_reads() {
    need!("data");
    let dir = Dir::new();
    dir.out(&format!("{CASE}; grep -vP '\t301\t' 05-*.sam > clean; splice-collapse 05-*.sam > collapsed"));
    let id = |inputs: &str| {
        dir.out(&format!("splice-index -o c {inputs}; splice-export -i c | gxf-select -H 'attr transcript_id,attr gene_id' -w 'attr counts == 50'"))
    };
    for annotation in ["", "-a one-gene.gtf"] {
        assert!(id(&format!("{annotation} clean")).starts_with("novel_"));
        assert_eq!(id(&format!("{annotation} 05-*.sam")), id(&format!("{annotation} clean")));
        assert!(id(&format!("{annotation} collapsed")).starts_with("SC.1.1\t"));
    }
}

#[test]
fn case_06_a_one_exon_gene_is_kept_and_summaries_count_reads() {
    need!("data");
    let dir = Dir::new();
    dir.sh(&format!("{CASE}; splice-index -o c -a one-gene.gtf 06-*.sam")).says("30  kept_unspliced_gene");
    let expected = "1001-5000 + 5,novel 20001-21000 + 30,novel 22001-23000 + 30\n";
    assert_eq!(dir.out(&format!("splice-export -i c | {MODELS}")), format!("A.1 {expected}"));
    assert_eq!(
        dir.sh(&format!("splice-collapse 06-*.sam | tee m | {MODELS}"))
            .says("65 reads in 3 models of 3 genes"),
        format!("novel {expected}")
    );
    assert_eq!(
        dir.out(&format!("splice-index -o d m; splice-export -i d | {MODELS}")),
        format!("novel {expected}")
    );
    assert_eq!(
        dir.out(&format!("splice-inspect overview -i c | {RULES}")),
        "kept_new 30,kept_unspliced_gene 30,merged_same_exons 5\n"
    );
}

#[test]
fn case_09_alignments_to_a_transcriptome_are_named() {
    need!("data");
    let dir = Dir::new();
    dir.out(&format!("{CASE}; mv 09-*.sam r; mv one-gene.gtf a; splice-index -o c r"));
    for command in [
        "splice-match -a a r",
        "splice-collapse -a a r",
        "splice-collapse r | splice-classify -a a",
        "splice-index -o d -a a r",
        "splice-index -o d -a a c",
        "splice-query -i c -g a",
        "splice-fusion -i c -a a",
    ] {
        let run = dir.sh(command);
        run.fails(1, "the sequence names are transcript IDs");
        run.fails(1, "alignments to the genome are needed");
    }
}

#[test]
fn a_read_that_never_enters_an_intron_is_no_evidence_for_it() {
    let retaining = "ri.1 1001-2200 3001-3200 4001-5000";
    let fragments = "4 1001-2200 3001-3200 4001-5000\n1079 2101-2200 3001-3200 4001-5000";
    assert_eq!(indexed(ONE_GENE, fragments), "a.1 1001-5000 + 1079, novel 1001-5000 + 4");
    assert_eq!(
        indexed(&format!("{retaining}\n{ONE_GENE}"), fragments),
        "a.1 1001-5000 + 1079, ri.1 1001-5000 + 4"
    );
    let with_whole = format!("300 1001-1200 2001-2200 3001-3200 4001-5000\n{fragments}");
    assert_eq!(indexed("", &with_whole), "novel 1001-5000 + 1379, novel 1001-5000 + 4");
    assert_eq!(indexed("", fragments), "novel 2101-5000 + 1083");
}

#[test]
fn a_fragment_goes_to_its_likeliest_parent() {
    let known = format!("{ONE_GENE}\na.2 301-400 1001-1200 1501-1600 3001-3200 4001-5000");
    let (first, second) = (&ONE_GENE[4..], "301-400 1001-1200 1501-1600 3001-3200 4001-5000");
    let (novel, fragments) = ("1001-1200 3001-3200 4001-5000", "7 3101-3200 4001-5000\n3 4201-5000");
    for (whole, expected) in [
        (format!("9 {first}\n2 {second}"), "a.1 1001-5000 + 19, a.2 301-5000 + 2"),
        (format!("2 {first}\n9 {second}"), "a.1 1001-5000 + 2, a.2 301-5000 + 19"),
        (format!("9 {first}\n12 {novel}"), "a.1 1001-5000 + 19, novel 1001-5000 + 12"),
        (format!("2 {first}\n30 {novel}"), "a.1 1001-5000 + 2, novel 1001-5000 + 40"),
    ] {
        assert_eq!(indexed(&known, &format!("{whole}\n{fragments}")), expected, "{whole}");
    }
    // Reads that start where a shorter annotated isoform does are its own.
    let nested = format!("{ONE_GENE}\na.3 3001-3200 4001-5000");
    let lines = format!("30 {first}\n5 3001-3200 4001-5000\n7 3101-3200 4001-5000");
    assert_eq!(indexed(&nested, &lines), "a.1 1001-5000 + 37, a.3 3001-5000 + 5");
}

#[test]
fn ends_that_no_annotation_has_need_support() {
    let ending = |copies: &str, end: u64| format!("{copies} 1001-1200 2001-2200 3001-3200 4001-{end}\n");
    for (lines, expected) in [
        (ending("20A", 5000) + &ending("9A", 4300), "a.1 1001-5000 + 20, novel 1001-4300 + 9"),
        (ending("20A", 5000) + &ending("1A", 4300), "a.1 1001-5000 + 21"),
        (ending("20", 5000) + &ending("9", 4300), "a.1 1001-5000 + 29"),
        (ending("20A", 4300), "a.1 1001-5000 + 20"),
        (ending("20", 5000) + &ending("9", 5600), "a.1 1001-5000 + 20, novel 1001-5600 + 9"),
        (ending("20A", 5000) + "9A 1001-1200 2001-2150", "a.1 1001-5000 + 20, novel 1001-2150 + 9"),
        (ending("20A", 5000) + "4 1001-1200 2001-2150", "a.1 1001-5000 + 24"),
        (ending("20", 5000) + "9 1001-1200 2001-2150", "a.1 1001-5000 + 20, novel 1001-2150 + 9"),
    ] {
        assert_eq!(indexed(ONE_GENE, &lines), expected, "{lines}");
    }
}

#[test]
fn novel_models_are_the_same_in_the_index_and_from_splice_collapse() {
    for (lines, expected) in [
        ("20 1001-1200 2001-3000\n20 1001-1200 2001-2400", "novel 1001-2400 + 20, novel 1001-3000 + 20"),
        ("20 1001-1200 2001-3000\n1 201-1200 2001-3000", "novel 1001-3000 + 21"),
        ("20A? 1001-1200 2001-3000", "novel 1001-3000 + 20"),
        ("20? 1001-1200 2001-3000\n1A? 1001-1200 2001-3000", "novel 1001-3000 . 21"),
        ("20? 1001-1200 2001-3000\n2 1001-1200 2001-3000", "novel 1001-3000 + 22"),
        ("20A? 1001-2000\n9A? 2501-3500\n1? 1001-3000", "novel 1001-2000 + 21, novel 2501-3500 + 9"),
    ] {
        assert_eq!(indexed("", lines), expected, "{lines}");
        assert_eq!(models("", lines, "splice-collapse r"), expected, "{lines}");
    }
    assert_eq!(
        indexed("", "1 1001-2000\n1 1201-2300\n1 1301-2600\n1 1501-2900\n5 7001-7900"),
        "novel 7001-7900 + 5"
    );
}

#[test]
fn a_query_counts_each_read_once_however_it_is_cut_into_chunks() {
    let dir = Dir::new();
    // More than are answered from one reading, between the two that compete.
    let filler = (0..1 << 17).map(|at| transcript(&format!("f{at}.1"), '+', &[(50_001, 50_100)])).join("");
    let [first, last] = ["q.1 101-200 301-900", "p.1 101-204 301-900\nm.1 2001-2900\nn.1 2005-2900"];
    dir.write("q", annotation(first, '+') + &filler + &annotation(last, '+'));
    dir.write("r", reads("3 101-201 301-900\n5 101-203 301-900\n2 2001-2900\n7 2004-2900", '+'));
    assert_eq!(
        dir.out("splice-index -o c r; splice-query -i c -g q -H | grep -w true | cut -f6,15 | sort"),
        tabs("m.1|2\nn.1|7\np.1|5\nq.1|3")
    );
}

#[test]
fn splice_motifs_give_a_strand() {
    let dir = Dir::new();
    let intron = |first: &str, last: &str| format!("{first}{}{last}", "C".repeat(96));
    let exon = "C".repeat(400);
    dir.write("g", format!(">c\n{exon}{}{exon}{}{exon}\n", intron("GT", "AG"), intron("CT", "AC")));
    dir.write("r", reads("2? 1-400 501-900\n1? 501-900 1001-1400", '+'));
    assert_eq!(
        dir.out(&format!("splice-collapse -g g r | {MODELS}")),
        "novel 1-900 + 2,novel 501-1400 - 1\n"
    );
    assert_eq!(
        dir.out(&format!("splice-collapse -g g --strand none r | {MODELS}")),
        "novel 1-900 . 2,novel 501-1400 . 1\n"
    );
    dir.sh("sed s/c/x/ g > other; splice-collapse -g other r").fails(1, "no sequence name in common");
}

#[test]
fn strandedness_is_inferred_and_checked_in_every_tool() {
    need!("data");
    let (dir, pe12) = (Dir::new(), "$DATA/reads/illumina_pe12");
    let inputs = format!("-a {pe12}/annotation.gtf.gz {pe12}/ENCFF088HTJ.bam");
    for tools in ["splice-match --preset short $A", "splice-collapse $A", "splice-index -o c $A; zcat c/*.gz"]
    {
        let run = |strand: &str| dir.sh(&format!("A=\"--strand {strand} {inputs}\"; {tools}"));
        assert!(run("infer").says("--strand infer chose reverse") == run("reverse").ok());
        assert!(!run("reverse").stderr.contains("contradict"));
        run("forward").says("the reads contradict --strand forward");
    }
}

#[test]
fn the_platform_is_told_from_the_reads_and_defaults_are_checked_against_it() {
    need!("data");
    let dir = Dir::new();
    for (set, bam, annotation, platform) in [
        ("illumina_pe12", "ENCFF088HTJ", "gtf", "short"),
        ("pacbio_ctl_vpa", "CTL", "gff3", "pacbio"),
        ("ont_drna", "reads", "gtf", "ont"),
    ] {
        let inputs = format!("-a $DATA/reads/{set}/annotation.{annotation}.gz $DATA/reads/{set}/{bam}.bam");
        let chosen = dir
            .sh(&format!("splice-match --preset auto {inputs}"))
            .says(&format!("--preset auto chose {platform}"));
        assert!(chosen == dir.out(&format!("splice-match --preset {platform} {inputs}")));
        dir.out(&format!("splice-index -o c {inputs}; grep '\"platform\": \"{platform}\"' c/header.json"));
        for (tool, option) in [
            ("splice-match", "--preset ont"),
            ("splice-collapse", "--junction-tolerance 12"),
            ("splice-index -o c", "--fuzzy-tolerance 12"),
        ] {
            if platform == "ont" {
                dir.sh(&format!("{tool} {inputs}")).says(option.split(' ').next().unwrap());
                assert!(!dir.sh(&format!("{tool} {option} {inputs}")).stderr.contains("warning"));
            }
        }
    }
    dir.sh("splice-collapse $DATA/reads/illumina_pe12/ENCFF088HTJ.bam").says("short reads give only pieces");
}

#[test]
fn on_real_reads_the_index_agrees_with_splice_match_and_adds_up() {
    need!("data");
    let dir = Dir::new();
    for (set, bam, annotation, preset, tolerance) in [
        ("pacbio_ctl_vpa", "CTL", "gff3", "pacbio", 4),
        ("pacbio_ctl_vpa", "VPA", "gff3", "pacbio", 4),
        ("ont_drna", "reads", "gtf", "ont", 12),
    ] {
        let inputs = format!("-a $DATA/reads/{set}/annotation.{annotation}.gz $DATA/reads/{set}/{bam}.bam");
        let sum = "awk '{ sum += $2 } END { print sum + 0 }'";
        dir.out(&format!(
            "splice-index -o c --fuzzy-tolerance {tolerance} {inputs}; splice-inspect overview -i c > rules"
        ));
        dir.out(&format!("splice-export -i c --sample {bam} | gxf-select -H 'attr transcript_id,attr counts' -w 'has attr counts' > counts"));
        assert_eq!(
            dir.out(&format!("grep -P '^(merged|absorbed|kept|dropped)' rules | {sum}")),
            dir.out(&format!("splice-match -H {inputs} | wc -l"))
        );
        assert_eq!(
            dir.out(&format!("grep -P '^(merged|absorbed|kept)' rules | {sum}")),
            dir.out(&format!("< counts {sum}"))
        );
        let hits =
            json_lines(&dir.out(&format!("splice-match --preset {preset} --all-hits --json {inputs}")));
        let fits =
            |hit: &&serde_json::Value| hit["class"] == "Compatible" || hit["class"] == "ExactJunctionChain";
        let fitting = hits.iter().filter(fits).counts_by(|hit| hit["transcript_id"][0].as_str().unwrap());
        let counts = dir.read("counts");
        let annotated = counts.lines().filter(|line| !line.starts_with("novel")).collect_vec();
        assert!(!annotated.is_empty());
        for (id, count) in annotated.iter().map(|line| line.split_once('\t').unwrap()) {
            assert!(
                count.parse::<usize>().unwrap() <= fitting.get(id).copied().unwrap_or(0),
                "{id} has {count}"
            );
        }
    }
}
