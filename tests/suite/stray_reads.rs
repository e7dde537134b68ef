//! No single read decides: one stray read in a well-covered locus changes nothing but its own model.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

/// Two neighbouring genes and a one-exon gene, given for the forward strand.
const ISOFORMS: [&str; 5] = [
    "3001-3200 4001-4200 5001-5200 6001-7000",
    "3001-3200 5001-5200 6001-7000",
    "3001-3200 4001-4200 5001-5200 6001-6300",
    "7501-7800 8501-8700 9501-10000",
    "10601-11600",
];

struct Simulation {
    random: Random,
    strand: char,
    has_tails: bool,
}

impl Simulation {
    fn read(&self, name: &str, exons: &Blocks, has_tail: bool) -> String {
        let exons = if self.strand == '-' { mirrored(exons) } else { exons.clone() };
        if has_tail {
            tailed_read(name, self.strand, self.strand, &exons)
        } else {
            read(name, self.strand, &exons)
        }
    }

    /// Each isoform's reads with ragged ends, and some 3' fragments of the first.
    fn locus(&mut self) -> String {
        let mut sam = HEADER.to_owned();
        for (number, isoform) in ISOFORMS.iter().enumerate() {
            for copy in 0..20 + self.random.below(30) {
                let mut exons = blocks(isoform);
                exons[0].0 += self.random.below(15);
                exons.last_mut().unwrap().1 -= self.random.below(15);
                sam += &self.read(&format!("r{number}.{copy}"), &exons, self.has_tails);
            }
        }
        for copy in 0..self.random.below(12) {
            let mut exons = blocks(ISOFORMS[0]).split_off(1);
            exons[0].0 += 100 + self.random.below(15);
            sam += &self.read(&format!("f{copy}"), &exons, self.has_tails);
        }
        sam
    }

    fn stray(&mut self, kind: u64) -> String {
        let mut exons = blocks(ISOFORMS[self.random.below(5) as usize]);
        let (last, far) = (exons.len() - 1, 150 + self.random.below(1200));
        match kind {
            0 => exons[last].1 += far,
            1 => exons[0].0 -= far,
            2 => exons.insert(0, (exons[0].0 - far - 120, exons[0].0 - far)),
            3 => exons.push((exons[last].1 + far, exons[last].1 + far + 300)),
            4 => exons = blocks("3001-3200 4001-4200 5001-5200 6001-6800 8501-8700 9501-10000"),
            5 => exons = vec![(6500 - far, 10_700 + far)],
            6 => exons = blocks("3001-4200 5001-5200 6001-7000"),
            _ => exons = blocks("10601-10900 11201-11600"),
        }
        let has_tail = self.random.below(2) == 0;
        self.read("stray", &exons, has_tail)
    }
}

#[derive(Debug, Default, PartialEq)]
struct Model {
    id: String,
    gene: String,
    reads: u64,
}

/// By their strands and exons.
fn models(dir: &Dir, script: &str) -> BTreeMap<String, Model> {
    let columns = "gxf-select -H 'feature,start,end,strand,attr transcript_id,attr gene_id,attr counts'";
    let mut found = Vec::<(String, Model)>::new();
    for line in dir.out(&format!("{script} | {columns}")).lines() {
        match line.split('\t').collect_vec()[..] {
            ["transcript", _, _, strand, id, gene, reads] => found.push((
                strand.into(),
                Model { id: id.into(), gene: gene.into(), reads: reads.parse().unwrap() },
            )),
            ["exon", start, end, ..] => found.last_mut().unwrap().0 += &format!(" {start}-{end}"),
            _ => {}
        }
    }
    found.into_iter().collect()
}

#[test]
fn one_stray_read_changes_no_other_model() {
    let dir = Dir::new();
    for seed in 0..48 {
        let mut random = Random::new(2026 + seed);
        let (strand, has_tails) = (['+', '-'][random.below(2) as usize], random.below(3) > 0);
        let mut simulation = Simulation { random, strand, has_tails };
        let (locus, stray) = (simulation.locus(), simulation.stray(seed % 8));
        dir.write("a", annotation(&format!("a.1 {}", ISOFORMS[0]), strand));
        for (script, has_lasting_ids) in [
            ("splice-collapse r", false),
            ("splice-collapse -a a r", false),
            ("splice-index -o c r; splice-export -i c", true),
            ("splice-index -o c -a a r; splice-export -i c", true),
            ("splice-discover r | sed 's/ reads / counts /'", true),
            ("splice-discover -a a r | sed 's/ reads / counts /'", true),
        ] {
            let [before, after] =
                [locus.clone(), locus.clone() + &stray].map(|sam| models(dir.write("r", sam), script));
            let context = format!("seed {seed}, {script}: {before:#?} {after:#?}");
            assert!(before.len() >= 4 && before.keys().all(|exons| after.contains_key(exons)), "{context}");
            let pairs = before.iter().map(|(exons, old)| (old, &after[exons])).collect_vec();
            let total = |models: &BTreeMap<_, Model>| models.values().map(|model| model.reads).sum::<u64>();
            assert!(total(&after) <= total(&before) + 1, "{context}");
            for &(old, new) in &pairs {
                // splice-discover rounds shares of reads.
                assert!(new.reads + u64::from(script.contains("discover")) >= old.reads, "{context}");
                assert!(!has_lasting_ids || (&old.id, &old.gene) == (&new.id, &new.gene), "{context}");
                assert!(pairs.iter().all(|(a, b)| (a.gene == old.gene) == (b.gene == new.gene)), "{context}");
            }
        }
    }
}
