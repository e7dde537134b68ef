//! Reading and writing SAM, BAM and CRAM.

use crate::sam::*;
use crate::support::*;

const MATCH: &str = "splice-match -qH -a a.gtf";

fn with_reads(lines: &str) -> Dir {
    let dir = Dir::new();
    dir.write("a.gtf", annotation("g.1 101-200 301-400", '+')).write("r.sam", sam(lines));
    dir
}

#[test]
fn only_n_splits_a_block_and_clips_are_no_overhang() {
    let dir = with_reads(
        "a 0 101 5H9S40=1X9D50M100N2I100M30S
         b 0 151 50M40N3I60N10M
         c 0 91 10N100M7N",
    );
    assert_eq!(
        dir.out(&format!("{MATCH} r.sam | cut -f1,3,4,6,10,11")),
        tabs("a|101|400|ExactJunctionChain|0|0\nb|151|310|ExactJunctionChain|0|0\nc|101|200|Compatible|0|0")
    );
}

#[test]
fn strands_come_from_tags_or_the_library() {
    let dir = with_reads(
        "a 0 101 9M XS:A:-
         b 16 101 9M TS:A:+
         c 16 101 9M ts:A:+
         d 0 101 9M XS:i:43
         e 65 101 9M XS:i:45 ts:A:+
         f 129 101 9M
         g 145 101 9M XS:A:?",
    );
    let strands = |how: &str| dir.out(&format!("{MATCH} --strand {how} r.sam | cut -f5 | tr -d '\\n'"));
    assert_eq!(
        ["auto", "forward", "reverse", "none"].map(strands),
        ["-+-.+..", "+--++-+", "-++--+-", "......."]
    );
}

#[test]
fn skipped_records_are_counted_by_reason() {
    let dir = with_reads("a 4 101 *\nb 256 101 9M\nc 2048 101 9M\nd 512 101 9M\ne 1024 101 9M\nf 0 101 9M");
    let run = dir.sh("splice-match -H -a a.gtf r.sam | cut -f1");
    assert_eq!(run.says("1 unmapped, 1 secondary, 1 supplementary, 1 qc_failed\n"), "e\nf\n");
    assert_eq!(dir.out(&format!("{MATCH} --secondary --skip-duplicates r.sam | cut -f1")), "b\nf\n");
    assert_eq!(dir.sh("splice-match -H -a a.gtf --min-mapq 61 r.sam").says("2 low_mapq"), "");
    assert_eq!(dir.out(&format!("{MATCH} --secondary --counts gene r.sam | cut -f3")), "2\n");
}

#[test]
fn a_cigar_in_the_cg_tag_is_never_read_as_its_placeholder() {
    need!("samtools");
    let dir = with_reads("a 0 101 200S300N CG:B:I,1600,1603,1600\nb 0 101 200S300N CG:B:i,1600,1603,1600");
    let classes = "cut -f6 | uniq";
    assert_eq!(dir.out(&format!("{MATCH} r.sam | {classes}")), "ExactJunctionChain\n");
    with_reads("a 0 101 200S300N")
        .sh(&format!("{MATCH} r.sam"))
        .fails(1, "r.sam: read 'a': its CIGAR stands for");
    let long = format!(
        "a\t0\tc\t101\t60\t100M{}100N100M\t*\t0\t0\t{}\t*\n",
        "1I1P".repeat(40_000),
        "A".repeat(40_200)
    );
    dir.write("long.sam", HEADER.to_owned() + &long);
    assert_eq!(dir.out(&format!("samtools view -b long.sam | {MATCH} | {classes}")), "ExactJunctionChain\n");
    assert!(dir.out("splice-match -a a.gtf -O bam long.sam | samtools view | cut -f1-11") == long);
}

#[test]
fn every_format_gives_the_same_rows_for_every_real_set() {
    need!("data", "samtools");
    for (set, reads, options) in [
        ("ont_drna", "reads", "--preset ont"),
        ("sim_chr9", "reads", "--preset ont"),
        ("sim_mapt", "reads", "--preset ont"),
        ("ont_singlecell", "reads", "--preset ont"),
        ("pacbio_ctl_vpa", "CTL", "--preset pacbio"),
        ("illumina_pe12", "ENCFF088HTJ", "--preset short --strand reverse"),
    ] {
        let (dir, folder) = (Dir::new(), format!("$DATA/reads/{set}"));
        let (run, bam) = (
            format!("splice-match -qH -a {folder}/annotation.g* {options}"),
            format!("{folder}/{reads}.bam"),
        );
        let expected = dir.out(&format!("{run} {bam}"));
        assert_eq!(
            format!("{}\n", expected.lines().count()),
            dir.out(&format!("samtools view -c -F0x904 {bam}"))
        );
        assert!(
            expected.lines().filter(|row| row.contains("\tCompatible\t") || row.contains("\tExact")).count()
                > 40
        );
        dir.out(&format!("samtools view -h {bam} > r.sam; samtools view -O cram,no_ref=1 -o r.cram {bam}"));
        let equals = r#"awk -F'\t' -v OFS='\t' '!/^@/ { gsub(/M/, NR % 2 ? "=" : "X", $6) } 1' r.sam"#;
        for command in [
            format!("{run} -@1 r.sam"),
            format!("{run} -@3 r.cram"),
            format!("cat r.cram | {run} -@1"),
            format!("samtools view -u {bam} | {run} -@7 -"),
            format!("gzip < r.sam | {run}"),
            format!("{equals} | {run}"),
        ] {
            assert!(dir.out(&command) == expected, "{command}");
        }
    }
}

#[test]
fn cram_needs_its_genome_only_for_the_bases() {
    need!("data", "samtools");
    let (dir, set) = (Dir::new(), "$DATA/reads/sim_mapt");
    dir.out(&format!("gzip -dc {set}/genome.fa.gz > g.fa; samtools view -CT g.fa -o r.cram {set}/reads.bam; mv g.fa moved.fa"));
    let run = format!("splice-match -a {set}/annotation.gtf.gz");
    assert_eq!(dir.out(&format!("{run} r.cram")), dir.out(&format!("{run} {set}/reads.bam")));
    dir.sh(&format!("{run} --preset ont r.cram")).fails(1, "name the genome with --reference");
    assert_eq!(
        dir.out(&format!("{run} --preset ont --reference moved.fa r.cram")),
        dir.out(&format!("{run} --preset ont {set}/reads.bam"))
    );
}

#[test]
fn tagged_output_keeps_every_record_as_it_was() {
    need!("data", "samtools");
    for (set, reads) in [("ont_drna", "reads"), ("illumina_pe12", "ENCFF088HTJ"), ("ont_singlecell", "reads")]
    {
        let (dir, bam) = (Dir::new(), format!("$DATA/reads/{set}/{reads}.bam"));
        let run = format!("splice-match -q -a $DATA/reads/{set}/annotation.gtf.gz");
        dir.out(&format!(
            "{run} {bam} -o once.bam; {run} -O sam once.bam > twice.sam; samtools quickcheck once.bam"
        ));
        let tagged = dir.out("samtools view once.bam");
        assert!(dir.out("samtools view twice.sam") == tagged);
        assert!(
            dir.out("samtools view -x ZC -x ZT -x ZG once.bam") == dir.out(&format!("samtools view {bam}"))
        );
        assert!(dir.read("twice.sam").contains("@PG\tID:splice-match.1\tPN:splice-match\tPP:splice-match\t"));
        let from_tags = dir.out(r"samtools view once.bam | grep -o 'ZC:Z:.*' | sed 's/Z.:Z://g'");
        assert!(from_tags == dir.out(&format!(r"{run} -H {bam} | cut -f6,8,9 | sed 's/\t\.\t\.$//'")));
    }
    let dir = with_reads("a 0 101 9M Xa:B:c,-1,2 Xb:f:1.5 Xc:H:1AE3 Xd:i:-70000 Xe:B:f,0.25");
    assert!(
        dir.out("splice-match -a a.gtf -O sam r.sam")
            .contains(&dir.read("r.sam")[HEADER.len()..].replace('\n', "\tZC:Z:Compatible"))
    );
    dir.sh("splice-match -a a.gtf -O bam r.sam > /dev/full").fails(1, "cannot write: No space left");
}

/// The tools that read alignments, each writing to `out`.
const READERS: &[&str] = &["splice-match -a a.gtf -o out", "splice-collapse -a a.gtf -o out"];

#[test]
fn a_file_cut_anywhere_is_an_error_and_leaves_no_output() {
    need!("samtools");
    let dir = with_reads(
        &(0..3000).map(|at| format!("read{at} 0 {} 50M100N50M\n", 101 + at % 50)).collect::<String>(),
    );
    dir.out(
        "samtools view -b -o r.bam r.sam; samtools view -O cram,no_ref=1,seqs_per_slice=500 -o r.cram r.sam",
    );
    let (bam, cram) = (std::fs::read(dir.path("r.bam")).unwrap(), std::fs::read(dir.path("r.cram")).unwrap());
    let next_block =
        |&at: &usize| Some(at + 1 + usize::from(u16::from_le_bytes([*bam.get(at + 16)?, bam[at + 17]])));
    let boundaries = std::iter::successors(Some(0), next_block).filter(|&at| at < bam.len());
    let mut cuts: Vec<Vec<u8>> =
        boundaries.chain((1..bam.len()).step_by(bam.len() / 7)).map(|at| bam[..at].to_vec()).collect();
    cuts.extend(
        (1..cram.len()).step_by(cram.len() / 7).chain([cram.len() - 38]).map(|at| cram[..at].to_vec()),
    );
    // Whole BGZF around a record that is cut: in its length, its fixed part and its name.
    let plain = dir.sh("gzip -dc r.bam").stdout;
    let last = plain.len() - 36 - "read2999\0".len() - 12;
    cuts.extend([2, 20, 40].map(|kept| bgzf(&plain[..last + kept])));
    let mut bad_sequence = plain.clone();
    bad_sequence[last + 4] = 9;
    cuts.push(bgzf(&bad_sequence));
    for (cut, tool) in itertools::iproduct!(cuts, READERS) {
        dir.write("cut", cut);
        for command in
            [format!("{tool} cut"), format!("{tool} -@1 <(cat cut)"), format!("{tool} -@3 <(cat cut)")]
        {
            dir.sh(&command).fails(1, "truncated");
            assert!(!dir.path("out").exists());
        }
    }
}

#[test]
fn a_failed_run_does_not_end_its_bam_as_if_it_were_whole() {
    need!("samtools");
    let dir = with_reads("a 0 101 9M\nb 0 101 9Q");
    dir.out(
        "! splice-match -a a.gtf -O bam r.sam > out.bam; ! samtools quickcheck out.bam && test -e out.bam",
    );
    assert!(!std::fs::read(dir.path("out.bam")).unwrap().ends_with(&bgzf(b"")));
}

#[test]
fn bad_input_is_named() {
    let dir = with_reads("a 0 101 9M");
    dir.write("reads.fq", "@r\nACGT\n+\nIIII\n")
        .write("genes.gtf", tabs("c|s|gene|1|9|.|+|.|gene_id \"g\";"));
    for tool in READERS {
        dir.sh(&format!("{tool} reads.fq")).fails(1, "reads.fq: this is FASTQ");
        dir.sh(&format!("{tool} <(tail -1 r.sam)")).fails(1, "after 'samtools view', add -h");
        dir.sh(&format!("{tool} <(sed '3s/\\tc\\t/\\te\\t/' r.sam)"))
            .fails(1, ":3: sequence 'e' is not in the header");
        dir.sh(&format!("{tool} <(head -c-9 r.sam)")).fails(1, ":3: the line has 7 of SAM's 11 columns");
        dir.sh(&format!("{tool} <(sed 's/9M/9Q/' r.sam)"))
            .fails(1, ":3: a number, the CIGAR or a tag is invalid");
        if tool.contains("a.gtf") {
            dir.sh(&format!("{} r.sam", tool.replace("a.gtf", "genes.gtf")))
                .fails(1, "genes.gtf: the annotation has no transcripts");
            dir.sh(&format!("{} r.sam", tool.replace("a.gtf", "$EXAMPLES/genes.gtf")))
                .fails(1, "no sequence name in common");
        }
        assert!(!dir.path("out").exists());
    }
    let renamed = dir.sh("sed 's/^c/chrc/' a.gtf | splice-match -H -a - r.sam | cut -f2,6");
    assert_eq!(renamed.says("taking sequence 'c' to be 'chrc'"), "c\tCompatible\n");
}

#[test]
fn records_may_straddle_blocks_and_batches_in_any_way() {
    let long = format!("long\t0\tc\t1001\t60\t100M900000S\t*\t0\t0\t{}\t*\n", "ACGT".repeat(225_025));
    let reads: String = (0..9000).map(|at| read(&format!("r{at}"), '+', &[(1001, 1100 + at % 50)])).collect();
    let dir = with_reads("");
    dir.write("r.sam", [HEADER, &reads, &long, &long, &reads].concat());
    let rows = dir.out("splice-match -a a.gtf r.sam");
    let plain = dir.sh("splice-match -a a.gtf -O bam r.sam | gzip -dc").stdout;
    for size in [3, 37, 4000, 65_000] {
        let (head, rest) = plain.split_at(if size < 100 { 5000 } else { 0 });
        let blocks = head.chunks(size).chain(rest.chunks(size.max(4001))).map(bgzf);
        dir.write(
            "r.bam",
            blocks
                .map(|block| block[..block.len() - 28].to_vec())
                .chain([bgzf(b"")])
                .flatten()
                .collect::<Vec<_>>(),
        );
        assert!(
            dir.out("splice-match -@3 -a a.gtf r.bam") == rows
                && dir.out("cat r.bam | splice-match -@1 -a a.gtf") == rows,
            "{size}"
        );
    }
    dir.write("r.bam", &plain);
    assert!(dir.out("splice-match -a a.gtf r.bam") == rows);
    let mut damaged = bgzf(&plain);
    let middle = damaged.len() / 2;
    damaged[middle] ^= 1;
    dir.write("r.bam", damaged)
        .sh("splice-match -a a.gtf r.bam")
        .fails(1, "r.bam: the file is truncated or damaged after record");
}

#[test]
fn cram_with_several_sequences_in_a_slice_is_read_by_every_tool() {
    need!("samtools");
    let (mut genome, mut annotation, mut header, mut reads) = <(String, String, String, String)>::default();
    for name in ["a", "b", "c", "d", "e"] {
        genome += &format!(">{name}\n{}\n", "ACGGT".repeat(40));
        annotation += &format!("{name}|s|exon|1|150|.|+|.|gene_id \"{name}\"; transcript_id \"{name}\";\n");
        header += &format!("@SQ|SN:{name}|LN:200\n");
        reads += &format!("r{name}|99|{name}|11|60|5M20N5M|=|61|60|ACGGTACGTT|*\n");
        reads += &format!("r{name}|147|{name}|61|60|10M|=|11|-60|ACGGTACGGT|*\n");
    }
    let dir = Dir::with("a.gtf", &annotation);
    dir.write("g.fa", genome).write("r.sam", tabs(&(header + &reads)));
    dir.out("cp g.fa copy.fa; samtools view -CT copy.fa -O cram,multi_seq_per_slice=1 -o r.cram r.sam; rm copy.fa*");
    assert_eq!(
        dir.out("splice-match -Ha a.gtf --reference g.fa r.cram | cut -f1 | uniq"),
        "ra\nrb\nrc\nrd\nre\n"
    );
    for (command, needs_genome) in [
        ("splice-match -a a.gtf READS", false),
        ("splice-match --junctions READS", false),
        ("splice-collapse READS", false),
        ("splice-index -o c READS; splice-export -i c", false),
        ("splice-match -a a.gtf --counts transcript READS", false),
        ("splice-match -a a.gtf --preset ont READS", true),
    ] {
        let run = |reads: &str| dir.sh(&command.replace("READS", reads));
        let expected = run("r.sam").ok();
        assert_eq!(run("--reference g.fa r.cram").ok(), expected, "{command}");
        if needs_genome {
            run("r.cram").fails(1, "name the genome with --reference");
        } else {
            assert_eq!(run("r.cram").ok(), expected, "{command}");
        }
    }
}

#[test]
fn a_skipped_record_is_written_as_it_came() {
    let skipped = tabs(
        "second|256|c|5|60|10M|*|0|0|*|*|ZG:i:7|ZT:Z:mine
         unmapped|4|*|0|0|*|*|0|0|*|*|ZC:Z:other|NM:i:0
         weak|0|c|5|1|10M|*|0|0|*|*|ZT:Z:mine",
    );
    let dir = Dir::with("a.gtf", "c|s|exon|1|150|.|+|.|gene_id \"g\"; transcript_id \"t\";");
    dir.write("r.sam", format!("{HEADER}{skipped}"));
    let run = "splice-match -a a.gtf --min-mapq 9";
    assert_eq!(dir.out(&format!("{run} -O sam r.sam | grep -v ^@")), skipped);
    assert_eq!(dir.out(&format!("{run} -O bam r.sam | {run} -O sam | grep -v ^@")), skipped);
}
