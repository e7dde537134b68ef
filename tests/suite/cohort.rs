//! splice-index, splice-query and splice-export.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

const PE12: &str = "$DATA/reads/illumina_pe12";

/// All that an index says, in a form that does not depend on the order of its samples.
fn answers(dir: &Dir, index: &str, query: &str) -> Vec<String> {
    let text = dir.out(&format!(
        "splice-query -i {index} -g {query} --long --info; splice-fusion -i {index} -a {query} --long; rm -rf each
         splice-export -i {index} --split each; cat each/*
         for report in overview samples exon-sharing; do splice-inspect $report -i {index}; done"
    ));
    text.lines().sorted().map(str::to_owned).collect()
}

#[test]
fn any_grouping_of_merges_gives_the_same_answers() {
    need!("data");
    let dir = Dir::new();
    let annotation = format!("{PE12}/annotation.gtf.gz");
    dir.out(&format!(
        "index() {{ splice-index -q --strand reverse \"$@\"; }}; files=({PE12}/*.bam)
         index -o whole -a {annotation} ${{files[@]}}
         for n in {{0..11}}; do index -@1 -o p$n ${{files[n]}}; done
         index -o q p7 p3 p11; index -o r p0 ${{files[1]}} -a {annotation}; index -o grown p{{10,9,8}} r; index -o grown q grown p{{2,4,5,6}}"
    ));
    assert!(answers(&dir, "whole", &annotation) == answers(&dir, "grown", &annotation));
    // In one order, even the bytes are the same.
    dir.out(&format!(
        "splice-index -o a -a {annotation}; splice-index -@1 -o again a p{{0..11}}; diff -r whole again"
    ));
}

#[derive(Debug)]
struct AlignedRead {
    seqname: String,
    blocks: Blocks,
}

impl AlignedRead {
    /// From SAM's columns for the sequence, the position and the CIGAR.
    fn parse(line: &str) -> Self {
        let (seqname, position, cigar) = line.split('\t').collect_tuple().unwrap();
        let mut start: u64 = position.parse().unwrap();
        let (mut next, mut blocks) = (start, Vec::new());
        for step in cigar.split_inclusive(|c: char| !c.is_ascii_digit()) {
            let (len, letter) = step.split_at(step.len() - 1);
            let len: u64 = len.parse().unwrap();
            match letter {
                "M" | "D" | "=" | "X" => next += len,
                "N" => {
                    blocks.push((start, next - 1));
                    next += len;
                    start = next;
                }
                _ => {}
            }
        }
        blocks.push((start, next - 1));
        Self { seqname: seqname.to_owned(), blocks }
    }
}

#[test]
fn counts_are_those_of_a_search_through_the_bams() {
    need!("data", "samtools");
    let dir = Dir::new();
    let vpa = "$DATA/reads/pacbio_ctl_vpa";
    for (build, bam, id) in [
        (format!("-m {PE12}/samples.tsv"), format!("{PE12}/ENCFF088HTJ.bam"), "ENCLB024ZZZ"),
        (format!("-a {vpa}/annotation.gff3.gz {vpa}/*.bam"), format!("{vpa}/VPA.bam"), "VPA"),
    ] {
        let reads = dir
            .out(&format!("splice-index -o c {build}; samtools view -F 0xb04 {bam} | cut -f3,4,6"))
            .lines()
            .map(AlignedRead::parse)
            .collect_vec();
        let sites = |blocks: &Blocks| {
            let all = blocks.iter().flat_map(|&(start, end)| [start, end]).collect_vec();
            if all.len() > 2 { all[1..all.len() - 1].to_vec() } else { all }
        };
        // None is so near another that they compete for reads.
        let mut queries = Vec::<&AlignedRead>::new();
        for read in reads.iter().step_by(reads.len() / 150) {
            let competes = |other: &&AlignedRead| {
                let (a, b) = (sites(&read.blocks), sites(&other.blocks));
                read.blocks.len() == other.blocks.len() && a.iter().zip(b).all(|(a, b)| a.abs_diff(b) <= 20)
            };
            queries.extend((!queries.iter().any(competes)).then_some(read));
        }
        let lines = queries.iter().enumerate().map(|(at, query)| {
            transcript(&format!("q{at}"), '.', &query.blocks)
                .replace("c\ts\t", &format!("{}\ts\t", query.seqname))
        });
        dir.write("q", lines.collect::<String>());
        for flank in [0, 10] {
            let is_near = |a: &[u64], b: &[u64]| a.iter().zip(b).all(|(a, b)| a.abs_diff(*b) <= flank);
            for (row, query) in
                json_lines(&dir.out(&format!("splice-query -i c -g q --json --flank {flank}")))
                    .iter()
                    .zip_eq(&queries)
            {
                let count = reads
                    .iter()
                    .filter(|read| {
                        read.seqname == query.seqname
                            && read.blocks.len() == query.blocks.len()
                            && is_near(&sites(&read.blocks), &sites(&query.blocks))
                    })
                    .count();
                assert_eq!(row[format!("{id}_count")], count, "{query:?}");
                assert!(
                    (row[format!("{id}_cpm")].as_f64().unwrap() - 1e6 * count as f64 / reads.len() as f64)
                        .abs()
                        < 1e-3
                );
            }
            for query in queries.iter().filter(|query| query.blocks.len() > 1).step_by(10) {
                let (name, (start, end)) = (&query.seqname, junctions(&query.blocks).next().unwrap());
                let has = |read: &&AlignedRead| {
                    read.seqname == *name
                        && junctions(&read.blocks)
                            .any(|(before, after)| is_near(&[before, after], &[start, end]))
                };
                let rows = json_lines(&dir.out(&format!(
                    "splice-query -i c --json --flank {flank} -s {name}:{}-{}",
                    start + 1,
                    end - 1
                )));
                assert_eq!(
                    rows.iter().map(|row| row[format!("{id}_count")].as_u64().unwrap()).sum::<u64>(),
                    reads.iter().filter(has).count() as u64
                );
            }
        }
    }
}

#[test]
fn the_columns_of_a_query() {
    let dir = Dir::new();
    let sample = |g_count: u32, h_count: u32| {
        transcript_with("g.1", '-', &blocks("101-200 301-400 501-600"), &format!(" counts {g_count};"))
            + &transcript_with("h.1", '+', &blocks("901-999"), &format!(" counts {h_count};"))
    };
    dir.write("a", sample(1, 9)).write("b", sample(4, 6)).write("z", sample(0, 5));
    dir.write(
        "q",
        transcript("q.1", '-', &blocks("51-210 301-400 501-700"))
            + &transcript("q.2", '+', &blocks("101-200 301-400 501-600")),
    );
    let rows = dir.out("splice-index -o c a b z; splice-query -i c -g q --info -H | cut -f6,8-18");
    assert_eq!(
        rows,
        tabs("q.1|true|2|3|0.6667|200000|0.3|93333.3333|1|100000|g.1|g\nq.2|false|0|3|0|.|.|0|0|0|.|.")
    );
    assert_eq!(
        dir.out(
            "splice-query -i c -g q -H --flank 9 | cut -f9; splice-query -i c -g q -H --min-reads 2 | cut -f9"
        ),
        "0\n0\n1\n0\n"
    );
    let junction = dir.out("splice-query -i c -s c:403-499 -H | cut -f1-19");
    assert_eq!(
        junction,
        tabs("c:403-499|c|-|.|3|201-300,401-500|1|401|500|-2|1|101|101|600|600|5|200000|2|1")
    );
    assert_eq!(dir.out("splice-query -i c -s c:402,c:499 -H | cut -f1-19"), junction);
    assert_eq!(
        dir.out("printf 'chrc\t402\t499\n' | splice-query -i c -S - -H | cut -f3-19"),
        junction.splitn(3, '\t').last().unwrap()
    );
    dir.sh("splice-query -i c -s c:5").fails(2, "is not a junction");
    dir.sh("sed s/^c/x/ q | splice-query -i c -g -").fails(1, "no sequence name in common");
}

#[test]
fn an_exported_sample_is_indexed_to_the_same_models_and_counts() {
    need!("data");
    let dir = Dir::new();
    let models = "gxf-select -H 'feature,seqname,start,end,strand,attr transcript_id,attr counts' -w 'field feature != gene' | sort";
    for absorb in ["", "--no-absorb"] {
        let vpa = "$DATA/reads/pacbio_ctl_vpa";
        dir.out(&format!("splice-index {absorb} -o c -a {vpa}/annotation.gff3.gz {vpa}/*.bam; splice-export -i c --sample CTL -o first.gtf; splice-export -i c | gxf-validate --strict - first.gtf"));
        let first = dir.out(&format!("< first.gtf {models}"));
        for reference in [String::new(), format!("-a {vpa}/annotation.gff3.gz")] {
            assert!(first.len() > 9999 && first == dir.out(&format!("splice-index -o d {reference} first.gtf; splice-export -i d --sample CTL | {models}")), "{absorb} {reference}");
        }
    }
}

#[test]
fn thresholds_apply_to_the_samples_that_declare_their_attribute() {
    need!("data");
    let dir = Dir::new();
    dir.out("cp $DATA/annotations/{stringtie_mouse,talon_human,gencode_human}.gtf.gz .; cp stringtie_mouse.gtf.gz copy.gz");
    dir.write("m.csv", "\u{feff}Path;Sample Name;TYPE;Expression_Attribute;tissue\r\ngencode_human.gtf.gz;ref;Annotation;.;\r\n;;;;\r\nstringtie_mouse.gtf.gz;st_rep1;;\"cov,FPKM\";\"a;b\"\r\ncopy.gz;;sample;;\r\ntalon_human.gtf.gz\r\n");
    dir.sh("mkdir sub; cd sub; splice-index -o ../c -m ../m.csv --no-absorb --min-cov 5 --min-FPKM 10 --min-TPM 1").says("--min-TPM does nothing");
    let samples: BTreeMap<_, _> = json_lines(&dir.out("splice-inspect samples -i c --json"))
        .into_iter()
        .map(|row| (row["sample"].as_str().unwrap().to_owned(), row))
        .collect();
    let count = |file: &str, more: &str| {
        dir.out(&format!("gxf-filter -c 'field feature == transcript {more}' {file}.gz"))
            .trim()
            .parse::<u64>()
            .unwrap()
    };
    assert_eq!(samples["st_rep1"]["transcripts"], count("copy", "and attr cov >= 5 and attr FPKM >= 10"));
    assert_eq!(
        [&samples["copy"]["transcripts"], &samples["ref"]["transcripts"]],
        [count("copy", ""), count("gencode_human.gtf", "")]
    );
    assert_eq!(
        ["group", "expression_attribute", "tissue"].map(|key| &samples["st_rep1"][key]),
        ["st", "cov", "a;b"]
    );
    assert_eq!(
        dir.out("splice-export -i c --sample st_rep1 | gxf-select -H 'attr cov' -w 'has attr cov' | sort -g"),
        dir.out("gxf-select -H 'attr cov + 0' -w 'attr cov >= 5 and attr FPKM >= 10' copy.gz | sort -g")
    );
    dir.sh("splice-dtu -i c --contrast st:copy").fails(1, "has cov, not counts");
}

#[test]
fn export_filters_and_chromosomes() {
    let dir = Dir::new();
    let ids = |options: &str| {
        dir.out(&format!("splice-export -i c {options} | gxf-select -H 'attr transcript_id' -w 'field feature == transcript' | cut -c1-5 | xargs"))
    };
    dir.out("splice-index -o c -m $EXAMPLES/samples.tsv");
    assert_eq!(ids("--conserved-only"), "G1.1 G1.2 G2.1\n");
    assert_eq!(ids("--gene ALPHA,G3 --min-samples 4"), "G1.1 G1.2 novel G3.1\n");
    assert_eq!(ids("--biotype protein_coding --source demo -r chr1:2,000-3,000"), "G1.1 G1.2\n");
    assert_eq!(ids("--sample control_rep2 --source demo"), "\n");
    dir.sh("splice-export -i c --sample control_rep").fails(1, "did you mean 'control_rep1'?");
    dir.out("splice-index -o c c --chromosomes 2");
    assert_eq!(
        (ids(""), dir.out("splice-fusion -i c -H -p chr1:750,chr2:1201 | cut -f6")),
        ("G3.1\n".into(), "0\n".into())
    );
    dir.write(
        "odd",
        "##id: ../<b>\n".to_owned() + &annotation("x.1 1-9 21-29", '+').replace("c\t", "scaffold_1\t"),
    );
    assert_eq!(
        dir.out("splice-index -o d odd; splice-export -i d --split each; ls -A each"),
        "%2E.%2F<b>.gtf\n"
    );
    dir.sh("splice-index -o d odd --main-chromosomes").fails(1, "none of the sequences");
}

#[test]
fn sequences_take_the_annotations_names() {
    let dir = Dir::new();
    dir.out("cp $EXAMPLES/{genes.gtf,reads/treated_rep1.sam} .; mkdir bare other; sed 's/chr//g' treated_rep1.sam > bare/treated_rep1.sam; sed 's/chr1/z/g; s/chr2/y/g' treated_rep1.sam > other/treated_rep1.sam");
    dir.write("names", "chr1\tz\nchr2\ty\n").out("splice-index -o c -a genes.gtf treated_rep1.sam");
    dir.sh("splice-index -o part bare/*; splice-index -o d -a genes.gtf part; diff -r c d")
        .says("taking sequence '1' to be 'chr1'");
    dir.out("splice-index -o part other/*; splice-index -o d -a genes.gtf part --aliases names; diff -r c d");
    dir.sh("splice-index -o e -a genes.gtf other/*").fails(1, "no sequence name in common");
}

#[test]
fn mistakes_are_refused_before_the_work_and_leave_the_earlier_index() {
    let dir = Dir::new();
    dir.out("cp $EXAMPLES/reads/control_rep1.sam a.sam; splice-index -o c a.sam; cp -r c before; mkdir mine; touch mine/thesis");
    let fails =
        |manifest: &str, words: &str| dir.write("m", manifest).sh("splice-index -o c -m m").fails(1, words);
    fails("file\na.sam\nb.sam\n", "m:3: b.sam: No such file");
    fails("file,id\na.sam,x\nbefore,x\n", "m:3: duplicate sample id 'x'");
    fails("file,type\na.sam,reference\n", "m:2: type is 'reference', not annotation or sample");
    fails("name\na.sam\n", "there is no column 'file'");
    fails("file\nmine\n", "this is not an index");
    dir.sh("splice-index -o mine a.sam").fails(1, "is not an index");
    dir.sh("(cat a.sam; echo cut) | splice-index -o c -").fails(1, "<stdin>");
    dir.sh("trap '' XFSZ; ulimit -f 1; splice-index -o c -m $EXAMPLES/samples.tsv")
        .fails(1, "File too large");
    let names = dir.names();
    assert_eq!(names, ["a.sam", "before", "c", "m", "mine"]);
    for signal in ["TERM", "KILL"] {
        dir.sh(&format!(
            "mkfifo slow; splice-index -o c a.sam slow & exec 3> slow; splice-index -o c a.sam || true; kill -{signal} $!; wait $! || true; rm slow; diff -r c before"
        ))
        .says("another run is building this index");
        assert_eq!(dir.names() == names, signal == "TERM");
    }
    dir.out("splice-index -o c a.sam");
    assert_eq!(dir.names(), names);
}

#[test]
fn a_damaged_or_newer_index_is_refused_by_name() {
    let dir = Dir::new();
    dir.out("splice-index -o whole -m $EXAMPLES/samples.tsv");
    let flip = |file: &str| format!("printf XXXX | dd of=c/{file} bs=1 seek=40 conv=notrunc 2> /dev/null");
    for (damage, words) in [
        ("truncate -s -28 c/chains.tsv.gz", "c: the index is damaged: chains.tsv.gz has"),
        ("rm c/fusions.tsv.gz.csi", "c: the index is damaged: fusions.tsv.gz.csi: No such file"),
        ("rm c/header.json", "c: the index is damaged: header.json"),
        ("sed -i s/27.0/28.0/ c/header.json", "its checksum is wrong"),
        (r#"sed -i 's/"version": 2/"version": 3/' c/header.json"#, "c: the index has format version 3"),
        (&flip("chains.tsv.gz"), "c: the index is damaged: chains.tsv.gz"),
    ] {
        for tool in ["splice-query -i c -g $EXAMPLES/genes.gtf", "splice-index c"] {
            dir.sh(&format!("rm -rf c; cp -r whole c; {damage}; {tool} -o out")).fails(1, words);
            assert!(!dir.path("out").exists());
        }
    }
}

/// The folder was written by the first release, and must never be written again.
#[test]
fn an_index_of_version_1_opens_whole() {
    let dir = Dir::new();
    dir.out("cp -r $ROOT/tests/data/version-1.sidx old; splice-index -o new -m $EXAMPLES/samples.tsv");
    let run = dir.sh("splice-index -o merged old");
    run.ok();
    assert_eq!(run.stderr.matches("only the range").count(), 1);
    let query = |index: &str| {
        dir.sh(&format!(
            "splice-query -i {index} -g $EXAMPLES/genes.gtf; splice-fusion -i {index} -a $EXAMPLES/genes.gtf | cut -f-25"
        ))
        .quiet()
    };
    assert!(query("old") == query("merged") && query("old") == query("new"));
    assert!(dir.out("splice-export -i old") == dir.out("splice-export -i merged"));
    assert_eq!(dir.out("splice-export -i old | cksum"), "3463010071 4763\n");
    assert_eq!(dir.out("splice-query -i old -s chr1:301-1100 -H | cut -f4,16"), "G1.2\t49\n");
    need!("tabix");
    assert_eq!(dir.out("tabix new/chains.tsv.gz chr2 | cut -f1-5"), "chr2\t701\t1200\t+\t701-1200\n");
}

/// Likewise.
#[test]
fn an_index_of_version_2_opens_whole() {
    let dir = Dir::new();
    dir.out("cp -r $ROOT/tests/data/version-2.sidx old; splice-index -o merged old; splice-index -o new -m $EXAMPLES/samples.tsv");
    let [merged, new] = ["merged", "new"].map(|index| answers(&dir, index, "$EXAMPLES/genes.gtf"));
    assert!(merged == new);
    assert_eq!(dir.out("splice-export -i old | cksum"), "603817392 4763\n");
    // The reads of G3.1 that end nearer to 1590 than to 1580, and the others.
    dir.write(
        "q",
        annotation("q.1 501-700 1201-1580\nq.2 501-700 1201-1590", '+').replace("c\ts", "chr2\ts"),
    );
    assert_eq!(dir.out("splice-query -i old -g q -H --long | awk '{ reads[$6] += $16 } END { print reads[\"q.1\"], reads[\"q.2\"] }'"), "1 7\n");
}

#[test]
fn the_versions_merge_in_any_order_and_nothing_is_made_up_for_the_first() {
    let dir = Dir::new();
    dir.out("cp -r $ROOT/tests/data/version-1.sidx old; for n in 1 2; do cp $EXAMPLES/reads/treated_rep$n.sam s$n; splice-index -o i$n s$n; done");
    dir.out("splice-index -o first old s1 s2; splice-index -o part i2 old; splice-index -o second i1 part");
    assert!(answers(&dir, "first", "$EXAMPLES/genes.gtf") == answers(&dir, "second", "$EXAMPLES/genes.gtf"));
    let counts = |sample: &str| {
        dir.out(&format!("splice-export -i first --sample {sample} | gxf-select -H 'attr transcript_id,attr counts' -w 'has attr counts'"))
    };
    assert_eq!(counts("s1"), counts("treated_rep1"));
    dir.write(
        "q",
        annotation("q.1 101-300 1101-1250 1701-2100\nq.2 101-300 1101-1250 1701-2900", '+')
            .replace("c\ts", "chr1\ts"),
    );
    let run =
        dir.sh("splice-query -i first -g q -H --long | grep -P '\t(s1|treated_rep1)\t' | cut -f6,15,16");
    assert_eq!(
        run.says("only the range"),
        tabs("q.1|treated_rep1|12\nq.1|s1|12\nq.2|treated_rep1|12\nq.2|s1|0")
    );
}

#[test]
fn long_reads_give_the_same_index_in_any_grouping() {
    need!("data");
    let (dir, vpa) = (Dir::new(), "$DATA/reads/pacbio_ctl_vpa");
    let annotation = format!("{vpa}/annotation.gff3.gz");
    for reference in [String::new(), format!("-a {annotation}")] {
        dir.out(&format!(
            "splice-index -o whole {reference} {vpa}/{{CTL,VPA}}.bam; splice-index -o part {vpa}/VPA.bam
             splice-index -@1 -o more part {vpa}/CTL.bam; splice-index -o grown more {reference}"
        ));
        assert!(answers(&dir, "whole", &annotation) == answers(&dir, "grown", &annotation));
    }
}

#[test]
fn a_junction_is_found_from_bed12_and_in_reads_of_unknown_strand() {
    let dir = Dir::new();
    dir.write("a", annotation("g.1 101-200 301-400", '+')).write("s", sam("r 0 151 50M100N60M"));
    dir.write("j", tabs("c|180|330|j|1|+|180|330|0|2|20,30|0,120")).out("splice-index -o c -a a s");
    for question in ["-s c:201-300", "-S j"] {
        assert_eq!(
            dir.out(&format!("splice-query -H -i c {question} | cut -f1,3,4,12,15,16")),
            tabs("c:201-300|+|g.1|151|360|1")
        );
    }
    assert_eq!(
        dir.out("splice-query -i c -S j --long --info | sed -n 1p | tr '\t' '\n' | sort | uniq -d"),
        ""
    );
    dir.sh("splice-query -i c -s c:300-201").fails(2, "the intron's first and last base");
}

#[test]
fn what_may_be_a_mistake_is_said() {
    let dir = Dir::new();
    dir.write("s", transcript_with("g.1", '+', &blocks("1-9 21-29"), " counts \"1,200\";"));
    dir.write("both", transcript("g.1", '+', &blocks("1-9")) + &transcript("g.1", '-', &blocks("21-29")));
    dir.sh("splice-index --no-absorb -o c s").says("s:1: counts is '1,200', which is taken as missing");
    dir.sh("splice-index -o d c").says("c was built with other options");
    dir.sh("splice-index -o d both").says("both:1: 'g.1' has exons on both strands");
    dir.sh("splice-export -i c --biotype x").says("found no transcript");
    dir.sh("splice-view -i c -s c:25-28 --flank 0").says("no isoform has the junction");
    dir.write("n", "gene_id,transcript_id,a,b,c\ng,t,1,2,3\ng,u,4,5,6\n")
        .write("m", "id,group\na,x\nbb,x\nc,y\n");
    dir.sh("splice-dtu --counts n -m m --contrast x:y").says("no counts for bb of the manifest");
}

#[test]
fn secondary_alignments_count_only_if_asked_for() {
    let dir = Dir::new();
    dir.write("s", sam("r 0 151 50M100N60M\nq 256 151 50M100N60M"));
    for (option, count) in [("", "1\n"), ("--secondary", "2\n")] {
        for tools in ["splice-collapse $OPTION s", "splice-index $OPTION -o c s; splice-export -i c"] {
            let counts = "gxf-select -H 'attr counts' -w 'field feature == transcript'";
            assert_eq!(dir.out(&format!("OPTION={option}; {tools} | {counts}")), count);
        }
    }
}
