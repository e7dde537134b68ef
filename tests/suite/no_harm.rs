//! A repair does no harm: it brings a model back or leaves it and fails, and whole proteins and genes survive.

use itertools::Itertools;
use proptest::prelude::*;

use crate::fix_properties::{genes, models_in, sound_gff3};
use crate::support::*;

#[derive(Clone, Copy, Debug)]
enum LineDamage {
    /// Moves the start or, if the flag is set, the end.
    Move(bool, i64),
    /// Adds a copy that is this much shorter at one end.
    NestCopy(bool, i64),
    FlipStrand,
    NextPhase,
    SwapEnds,
    Delete,
    Double,
    LoseParent,
    GarbleStart,
}

fn line_damage() -> impl Strategy<Value = LineDamage> {
    use LineDamage::*;
    // A CDS that is one codon longer cannot be told from a UTR that begins with the stop codon.
    let shift = (-170..170_i64).prop_filter("a move", |bases| ![0, 3].contains(&bases.abs()));
    prop_oneof![
        4 => (any::<bool>(), shift).prop_map(|(is_end, bases)| Move(is_end, bases)),
        1 => (any::<bool>(), 1..15_i64).prop_map(|(is_end, bases)| NestCopy(is_end, bases)),
        3 => prop::sample::select(&[FlipStrand, NextPhase, SwapEnds, Delete, Double, LoseParent, GarbleStart][..]),
    ]
}

/// The lines that stand in place of `line`; `None` if the damage does not apply to it.
fn damaged(line: &str, damage: LineDamage) -> Option<Vec<String>> {
    let mut cells = line.split('\t').map(str::to_owned).collect_vec();
    let mut ends = [3, 4].map(|at| cells[at].parse::<i64>().unwrap());
    let mut lines = Vec::new();
    match damage {
        LineDamage::Move(is_end, bases) => ends[usize::from(is_end)] += bases,
        LineDamage::NestCopy(is_end, bases) if ["exon", "CDS"].contains(&&*cells[2]) => {
            ends[usize::from(is_end)] += if is_end { -bases } else { bases };
            lines.push(line.to_owned());
        }
        LineDamage::FlipStrand => cells[6] = if cells[6] == "+" { "-" } else { "+" }.into(),
        LineDamage::NextPhase => cells[7] = ((cells[7].parse::<u8>().ok()? + 1) % 3).to_string(),
        LineDamage::Delete => return Some(lines),
        LineDamage::Double => lines.push(line.to_owned()),
        LineDamage::LoseParent => cells[8] = cells[8].replace("Parent=", "Note=was "),
        LineDamage::SwapEnds | LineDamage::GarbleStart => {}
        LineDamage::NestCopy(..) => return None,
    }
    [cells[3], cells[4]] = match damage {
        _ if ends[0] < 1 || ends[0] > ends[1] => return None,
        LineDamage::SwapEnds => [ends[1], ends[0]].map(|end| end.to_string()),
        LineDamage::GarbleStart => ["n/a".to_owned(), ends[1].to_string()],
        _ => ends.map(|end| end.to_string()),
    };
    lines.push(cells.join("\t"));
    Some(lines)
}

fn gene_spans(gff3: &str) -> Vec<(&str, &str)> {
    let rows =
        gff3.lines().map(|line| line.split('\t').collect_vec()).filter(|row| row.get(2) == Some(&"gene"));
    rows.map(|row| (row[3], row[4])).sorted().collect()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn one_damaged_line_is_repaired_or_left(mut genes in genes(), at in any::<prop::sample::Index>(), damage in line_damage()) {
        genes.iter_mut().for_each(|gene| gene.truncate(1));
        let sound = sound_gff3(&genes);
        let lines = sound.lines().filter(|line| !line.contains("stop_codon")).collect_vec();
        let at = at.index(lines.len());
        let Some(bad_lines) = damaged(lines[at], damage) else { return Ok(()) };
        // A transcript follows a UTR that passes its end by up to 100 bases, as in AGAT's answers.
        if let LineDamage::Move(is_end, bases @ -100..=100) = damage {
            let end = lines[at].split('\t').nth(3 + usize::from(is_end)).unwrap();
            let is_outer = gene_spans(&sound).iter().any(|span| [span.0, span.1][usize::from(is_end)] == end);
            if lines[at].contains("UTR") && is_outer && is_end == (bases > 0) {
                return Ok(());
            }
        }
        let (before, after) = (&lines[..at], &lines[at + 1..]);
        let all = before.iter().copied().chain(bad_lines.iter().map(String::as_str)).chain(after.iter().copied());
        let text = format!("##gff-version 3\n{}\n", all.format("\n"));
        let dir = Dir::new();
        let run = dir.write("a", &text).sh("gxf-fix a");
        let repaired = run.text();
        if run.code == 1 {
            let lost = before.iter().chain(after).filter(|line| !repaired.lines().any(|kept| kept == **line)).collect_vec();
            prop_assert!(lost.is_empty(), "{:?} changed\n{}\n{}\n{}", lost, text, repaired, run.stderr);
        } else if repaired != text {
            // Some damage gives another valid file, which must stay as it is.
            prop_assert_eq!(models_in(&repaired), models_in(&sound), "{}\n{}", text, repaired);
            prop_assert_eq!(gene_spans(&repaired), gene_spans(&sound), "{}\n{}", text, repaired);
        }
    }
}

#[test]
fn whole_proteins_and_gene_spans_survive_repair_and_conversion() {
    need!("data");
    for (annotation, genome) in [
        ("genomes/human_refseq.gff3", "genomes/human_refseq.fa.gz"),
        ("genomes/mouse_gencode.gtf.gz", "genomes/mouse_gencode.fa.gz"),
        ("genomes/bacterium_prokka.gff3.gz", "genomes/bacterium_prokka.fa.gz"),
        ("genomes/sarscov2.gff3", "genomes/sarscov2.fa"),
        ("genomes/influenza_refseq.gtf", "genomes/influenza_refseq.fa"),
        ("genomes/human_mito.gff3", "genomes/human_mito.fa"),
        ("large/yeast_genbank_whole.gff3.gz", "large/yeast_genbank_whole.fa.gz"),
    ] {
        let dir = Dir::new();
        dir.out(&format!(
            r#"gzip -dcf $DATA/{annotation} > a; gzip -dcf $DATA/{genome} > g.fa
            proteins() {{ gxf-fetch -q CDS --translate -H --tsv -g g.fa $1 | awk '$7 ~ /^M[^*]*$/ {{print $7}}' | sort; }}
            genes() {{ gxf-select -qH seqname,start,end,strand -w 'field feature in (gene, pseudogene)' $1 | sort -u; }}
            proteins a > proteins; genes a > genes; test -s proteins
            for step in 'fix' 'fix -g g.fa' 'fix --to gtf' 'fix --to gff3' 'convert --to gtf' 'convert --to gff3'; do
                gxf-$step -q a > b
                lost=$(comm -23 proteins <(proteins b); comm -23 genes <(genes b))
                test -z "$lost" || {{ echo "{annotation}: gxf-$step lost $lost" >&2; exit 1; }}
            done"#
        ));
    }
}
