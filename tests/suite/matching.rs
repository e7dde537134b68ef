//! splice-match's classes, against cases, a brute-force matcher and simulated truth.

use std::collections::BTreeSet;

use gxf::{AnnotationBuilder, Interval, MatchClass, MatchOptions, SplicedRead, Strand};
use itertools::Itertools;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::select;

use crate::sam::*;
use crate::support::*;

/// Checks class, transcripts and overhangs on both strands. Each case is `blocks = result`.
#[track_caller]
fn check(transcripts: &str, options: &str, cases: &str) {
    let cases = cases.lines().map(|case| case.trim().split_once(" = ").unwrap()).collect_vec();
    for strand in ['+', '-'] {
        let reads = cases.iter().map(|(blocks, _)| read("r", strand, &on_strand(blocks, strand))).join("");
        let dir = Dir::new();
        dir.write("a.gtf", annotation(transcripts, strand)).write("r.sam", HEADER.to_owned() + &reads);
        let rows = dir.out(&format!("splice-match -H -a a.gtf {options} r.sam"));
        for (row, (blocks, expected)) in rows.lines().zip_eq(&cases) {
            let cells = row.split('\t').collect_vec();
            let hits = cells[7].split(',').sorted().join(",");
            assert_eq!([cells[5], &hits, cells[9], cells[10]].join(" "), *expected, "{blocks} on {strand}");
        }
    }
}

const GENE: &str = "g.1 1001-1200 1501-1600 2001-2300\ng.2 1001-1200 2001-2300";

#[test]
fn each_class_is_found_on_both_strands() {
    check(
        GENE,
        "",
        "1050-1200 1501-1600 2001-2100 = ExactJunctionChain g.1 0 0
         1550-1600 2001-2300 = Compatible g.1 0 0
         2100-2200 = Compatible g.1,g.2 0 0
         1000-1200 2001-2307 = OverhangTooLarge g.2 1 7
         1001-1201 2001-2300 = JunctionMismatch g.1,g.2 0 0
         1001-1600 2001-2300 = JunctionMismatch g.2 0 0
         1300-1400 = Intronic g.1,g.2 0 0
         1900-2100 = Intronic g.1,g.2 0 0
         500-600 3000-3100 = NoOverlap . . .",
    );
    check(
        "g.1 1001-1200 1501-1600 2001-2300",
        "",
        "1001-1600 2001-2300 = Intronic g.1 0 0\n1500-1600 2001-2100 = Intronic g.1 0 0",
    );
    check(GENE, "--exact-chain", "1550-1600 2001-2300 = JunctionMismatch g.1,g.2 0 0");
    check(
        GENE,
        "--max-5p-overhang 1 --max-3p-overhang 7",
        "1000-1200 2001-2307 = ExactJunctionChain g.2 1 7\n999-1200 2001-2300 = OverhangTooLarge g.2 2 0",
    );
    check(
        GENE,
        "--max-gap 10",
        "2010-2100 2110-2200 = Compatible g.1,g.2 0 0\n2010-2100 2111-2200 = JunctionMismatch g.1,g.2 0 0",
    );
}

#[test]
fn an_exact_junction_beats_a_near_one_but_ends_hide_no_ambiguity() {
    check(
        "g.1 1001-1200 1501-1600\ng.2 991-1200 1504-1600\ng.3 1001-1200 1504-1590",
        "--preset ont",
        "1001-1200 1501-1600 = ExactJunctionChain g.1 0 0
         1001-1200 1504-1590 = ExactJunctionChain g.2,g.3 0 0
         1001-1200 1506-1590 = ExactJunctionChain g.1,g.2,g.3 0 0",
    );
}

#[test]
fn noisy_presets_tolerate_what_aligners_get_wrong() {
    let gene = "g.1 1001-1200 1501-1512 2001-2100 2104-2300 3001-3200";
    check(
        gene,
        "--preset ont",
        "1001-1200 2001-2300 3001-3200 = ExactJunctionChain g.1 0 0
         1001-1212 2001-2300 = Compatible g.1 0 0
         1990-2300 3001-3200 = Compatible g.1 0 0
         2010-2330 3031-3200 = Compatible g.1 0 0
         1700-1710 2010-2300 3001-3200 = Compatible g.1 0 0
         1700-1790 2010-2300 3001-3200 = JunctionMismatch g.1 0 0
         2010-2330 3001-3200 = JunctionMismatch g.1 0 0
         1950-2300 3001-3200 = Intronic g.1 0 0",
    );
    check(gene, "", "1001-1200 2001-2100 = JunctionMismatch g.1 0 0");
}

#[test]
fn a_clipped_tail_chooses_the_end_but_is_never_required() {
    let dir = Dir::new();
    let line = |name: &str, cigar: &str, tail: &str| {
        format!("{name}\t0\tc\t1101\t60\t{cigar}\t*\t0\t0\t{}{tail}\t*\n", "C".repeat(100))
    };
    let reads = [
        line("a", "100M15S", "AAAAAGAAAAAAAAA"),
        line("b", "100M15S", "ACGTACGTACGTACG"),
        line("c", "100M", ""),
    ];
    dir.write("a.gtf", annotation("g.1 1001-1210\ng.2 1001-2000", '+'))
        .write("r.sam", HEADER.to_owned() + &reads.concat());
    assert_eq!(dir.out("splice-match -H -a a.gtf --preset ont r.sam | cut -f7"), "1\n2\n2\n");
    assert_eq!(dir.out("splice-match -H -a a.gtf --preset ont --no-polya r.sam | cut -f7"), "2\n2\n2\n");
}

#[test]
fn all_hits_and_json_list_every_candidate() {
    let dir = Dir::new();
    dir.write("a.gtf", annotation(GENE, '+'))
        .write("r.sam", sam("a 0 1551 50M400N9M\nb 0 9 9M\nc 0 1001 9M XS:A:-"));
    assert_eq!(
        dir.out("splice-match -H --all-hits -a a.gtf r.sam | cut -f1,6-8"),
        tabs(
            "a|Compatible|1|g.1\na|JunctionMismatch|1|g.2\nb|NoOverlap|0|.\nc|StrandMismatch|2|g.1\nc|StrandMismatch|2|g.2"
        )
    );
    let rows = json_lines(&dir.out("splice-match --json -a a.gtf r.sam"));
    assert_eq!((&rows[1]["gene_id"], &rows[2]["transcript_id"]), (&().into(), &vec!["g.1", "g.2"].into()));
}

#[test]
fn simulated_reads_are_assigned_more_often_than_isoquant_does_and_rightly() {
    need!("data");
    for (set, least_recall) in [("sim_chr9", 0.524), ("sim_mapt", 0.886)] {
        let rows = out(&format!(
            "cd $DATA/reads/{set}; splice-match -H --preset ont -a annotation.gtf.gz reads.bam"
        ));
        let rows = rows.lines().map(|row| row.split('\t').collect_vec()).collect_vec();
        let unique =
            rows.iter().filter(|row| ["ExactJunctionChain", "Compatible"].contains(&row[5]) && row[6] == "1");
        let correct =
            unique.clone().filter(|row| row[0].contains(row[7].split('.').next().unwrap())).count() as f64;
        assert!(
            correct / unique.count() as f64 >= 0.99 && correct / rows.len() as f64 >= least_recall,
            "{set}"
        );
    }
}

/// A read or a transcript.
#[derive(Debug)]
struct Model {
    strand: char,
    blocks: Blocks,
}

/// Blocks with ends on a coarse grid, so that junctions are often shared, moved by a base or two.
fn model(jitter: u64) -> impl Strategy<Value = Model> {
    (select(&['+', '+', '-', '.'][..]), btree_set(1..9_u64, 2..7), vec(0..=jitter, 6)).prop_map(
        move |(strand, ends, moves)| {
            let last = ends.len() / 2 * 2 - 1;
            let moved = |(at, end): (usize, u64)| {
                100 + end * 20 + if at % last == 0 { moves[at] * 3 } else { moves[at] / 3 } - jitter / 3
            };
            Model { strand, blocks: ends.into_iter().enumerate().map(moved).tuples().collect() }
        },
    )
}

/// The class by sets of bases, as the manual defines it.
fn brute_force(
    Model { strand, blocks }: &Model,
    Model { strand: transcript_strand, blocks: exons }: &Model,
    [most_5p, most_3p]: [usize; 2],
) -> Option<MatchClass> {
    let bases =
        |blocks: &Blocks| blocks.iter().flat_map(|&(start, end)| start..=end).collect::<BTreeSet<_>>();
    let junctions = |blocks: &Blocks| junctions(blocks).collect::<BTreeSet<_>>();
    let ((first, _), (_, last)) = (exons[0], exons[exons.len() - 1]);
    let (read, span) = (bases(blocks), first..=last);
    let (left, right) = (read.range(..span.start()).count(), read.range(span.end() + 1..).count());
    let (five, three) = if *transcript_strand == '-' { (right, left) } else { (left, right) };
    read.range(span.clone()).next()?;
    Some(match () {
        () if flipped(*strand) == *transcript_strand && *strand != '.' => MatchClass::StrandMismatch,
        () if !junctions(blocks).is_subset(&junctions(exons)) => MatchClass::JunctionMismatch,
        () if read.range(span).any(|base| !bases(exons).contains(base)) => MatchClass::Intronic,
        () if five > most_5p || three > most_3p => MatchClass::OverhangTooLarge,
        () if blocks.len() > 1 && junctions(blocks) == junctions(exons) => MatchClass::ExactJunctionChain,
        () => MatchClass::Compatible,
    })
}

fn gtf(transcripts: &[Model]) -> String {
    transcripts
        .iter()
        .enumerate()
        .map(|(at, model)| transcript(&format!("t{at}"), model.strand, &model.blocks))
        .join("")
}

/// Each read's class and sorted hits, from the binary.
fn rows(transcripts: &[Model], reads: &[Model], options: &str) -> Vec<(String, String)> {
    let dir = Dir::new();
    let lines = reads.iter().map(|model| read("r", model.strand, &model.blocks)).join("");
    dir.write("a.gtf", gtf(transcripts)).write("r.sam", HEADER.to_owned() + &lines);
    let rows = dir.out(&format!("splice-match -H -a a.gtf {options} r.sam | cut -f6,8"));
    let cells = rows.lines().map(|row| row.split_once('\t').unwrap());
    cells.map(|(class, hits)| (class.to_owned(), hits.split(',').sorted().join(","))).collect()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_index_agrees_with_brute_force(transcripts in vec(model(0), 1..9), reads in vec(model(3), 300), limits in [0..9_usize, 0..9_usize]) {
        let options = format!("--max-5p-overhang {} --max-3p-overhang {}", limits[0], limits[1]);
        for (read, row) in reads.iter().zip_eq(rows(&transcripts, &reads, &options)) {
            let classes = transcripts.iter().map(|transcript| brute_force(read, transcript, limits)).collect_vec();
            let best = classes.iter().flatten().min().copied();
            let hits = classes.iter().positions(|&class| class == best).map(|at| format!("t{at}")).join(",");
            prop_assert_eq!(row, best.map_or(("NoOverlap".into(), ".".into()), |best| (best.to_string(), hits)), "{:?}", read);
        }
    }

    #[test]
    fn mirroring_changes_no_class_and_the_library_agrees(transcripts in vec(model(3), 1..9), reads in vec(model(6), 200)) {
        let mirror = |models: &[Model]| models.iter().map(|model| Model { strand: flipped(model.strand), blocks: mirrored(&model.blocks) }).collect_vec();
        let index = AnnotationBuilder::new().add_reader(gtf(&transcripts).as_bytes()).unwrap().build();
        for (preset, options) in [("short", MatchOptions::short()), ("pacbio", MatchOptions::pacbio()), ("ont", MatchOptions::ont())] {
            let flag = format!("--preset {preset}");
            let found = rows(&transcripts, &reads, &flag);
            for ((read, row), other) in reads.iter().zip(&found).zip(rows(&mirror(&transcripts), &mirror(&reads), &flag)) {
                prop_assert_eq!(row, &other, "{} {:?}", preset, read);
                let strand = match read.strand { '+' => Strand::Forward, '-' => Strand::Reverse, _ => Strand::Unknown };
                let read = SplicedRead::new("c", strand, read.blocks.iter().map(|&(start, end)| Interval::new(start - 1, end))).unwrap();
                let hits = index.match_transcripts(&read, &options);
                let best = hits.iter().filter(|hit| hit.is_best).map(|hit| str::from_utf8(hit.transcript.id()).unwrap()).sorted().join(",");
                prop_assert_eq!(row, &hits.first().map_or(("NoOverlap".into(), ".".into()), |hit| (hit.class.to_string(), best)));
            }
        }
    }
}

#[test]
fn a_long_reads_start_and_a_faint_tail_choose_among_transcripts() {
    let genes = "g.long 1001-1200 2001-2900 4001-4900\ng.short 2401-2900 4001-4900\ng.near 1001-1200 2001-2900 4001-4300";
    for strand in ['+', '-'] {
        let dir = Dir::new();
        dir.write("a", annotation(genes, strand));
        let hits = |sam: String| dir.write("r", sam).out("splice-match -H --preset ont -a a r | cut -f6,8");
        assert_eq!(hits(reads("1 2420-2900 4001-4900", strand)), "ExactJunctionChain\tg.short\n");
        assert_eq!(hits(reads("1 2600-2900 4001-4900", strand)), "ExactJunctionChain\tg.short,g.long\n");
    }
    let dir = Dir::new();
    dir.write("a", annotation(genes, '+'));
    for (clip, options, hits) in [("AACAA", "", "1"), ("AACAA", "--no-polya", "2"), ("ACCAC", "", "2")] {
        let bases = "C".repeat(1200) + clip;
        dir.write("r", format!("{HEADER}r\t0\tc\t2001\t60\t900M1100N300M5S\t*\t0\t0\t{bases}\t*\n"));
        assert_eq!(dir.out(&format!("splice-match -H --preset ont {options} -a a r | cut -f7")).trim(), hits);
    }
}

#[test]
fn uncompressed_bam_has_the_same_records() {
    need!("samtools");
    let dir = Dir::new();
    let job = "splice-match -a $EXAMPLES/genes.gtf $EXAMPLES/reads/treated_rep1.sam";
    dir.out(&format!("{job} -u > plain.bam; {job} -O bam > packed.bam"));
    let [plain, packed] = ["plain", "packed"].map(|name| dir.out(&format!("samtools view {name}.bam")));
    assert!(plain == packed && plain.contains("ZT:Z:"));
    dir.out("grep -qa ZTZ plain.bam && ! grep -qa ZTZ packed.bam && samtools quickcheck plain.bam");
    dir.sh(&format!("{job} -u > /dev/full")).fails(1, "No space left");
    // A failed run's output must not look whole to the next program.
    dir.out("{ cat $EXAMPLES/reads/treated_rep1.sam; echo damaged; } > bad.sam");
    dir.out("! splice-match -a $EXAMPLES/genes.gtf -u bad.sam > cut.bam && ! samtools quickcheck cut.bam");
}
