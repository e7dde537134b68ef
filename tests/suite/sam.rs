//! Writing small SAM and GTF files for the splice tools' tests.

use itertools::Itertools;

/// Blocks or exons, counting from 1 and inclusive.
pub type Blocks = Vec<(u64, u64)>;

/// The length of the sequences `c` and `d`.
pub const LENGTH: u64 = 100_000;
pub const HEADER: &str = "@SQ\tSN:c\tLN:100000\n@SQ\tSN:d\tLN:100000\n";

/// `"1-10 21-30"`.
pub fn blocks(text: &str) -> Blocks {
    let block = |block: &str| block.split('-').map(|end| end.parse().unwrap()).collect_tuple().unwrap();
    text.split_whitespace().map(block).collect()
}

/// The same bases on a sequence that is read backwards.
pub fn mirrored(blocks: &[(u64, u64)]) -> Blocks {
    blocks.iter().rev().map(|&(start, end)| (LENGTH + 1 - end, LENGTH + 1 - start)).collect()
}

pub fn flipped(strand: char) -> char {
    match strand {
        '+' => '-',
        '-' => '+',
        unknown => unknown,
    }
}

/// Blocks given for the forward strand, as they are or mirrored.
pub fn on_strand(text: &str, strand: char) -> Blocks {
    if strand == '-' { mirrored(&blocks(text)) } else { blocks(text) }
}

pub fn cigar(blocks: &[(u64, u64)]) -> String {
    let matches = blocks.iter().map(|(start, end)| format!("{}M", end + 1 - start));
    let introns = junctions(blocks).map(|(before, after)| format!("{}N", after - before - 1));
    matches.interleave(introns).collect()
}

/// The last base before each intron, and the first after it.
pub fn junctions(blocks: &[(u64, u64)]) -> impl Iterator<Item = (u64, u64)> {
    blocks.iter().tuple_windows().map(|(&(_, end), &(start, _))| (end, start))
}

/// A SAM line on sequence `c`.
pub fn read(name: &str, strand: char, blocks: &[(u64, u64)]) -> String {
    let tag = if strand == '.' { String::new() } else { format!("\tXS:A:{strand}") };
    let (start, _) = blocks[0];
    format!("{name}\t0\tc\t{start}\t60\t{}\t*\t0\t0\t*\t*{tag}\n", cigar(blocks))
}

/// A read with a soft-clipped polyA tail.
pub fn tailed_read(name: &str, tag: char, strand: char, exons: &[(u64, u64)]) -> String {
    let body = "C".repeat(exons.iter().map(|(start, end)| (end + 1 - start) as usize).sum());
    let (cigar, bases) = match strand {
        '-' => (format!("25S{}", cigar(exons)), "T".repeat(25) + &body),
        _ => (format!("{}25S", cigar(exons)), body + &"A".repeat(25)),
    };
    let tag = if tag == '.' { String::new() } else { format!("\tXS:A:{tag}") };
    format!("{name}\t0\tc\t{}\t60\t{cigar}\t*\t0\t0\t{bases}\t*{tag}\n", exons[0].0)
}

/// SAM from lines of `name flag position CIGAR tags...` on sequence `c`.
pub fn sam(lines: &str) -> String {
    let line = |line: &str| {
        let words = line.split_whitespace().collect_vec();
        let tags = words[4..].iter().map(|tag| format!("\t{tag}")).join("");
        format!("{}\t{}\tc\t{}\t60\t{}\t*\t0\t0\t*\t*{tags}\n", words[0], words[1], words[2], words[3])
    };
    HEADER.to_owned() + &lines.lines().map(line).join("")
}

/// The exon lines of a transcript on sequence `c`. Its gene is its ID up to a dot.
pub fn transcript(id: &str, strand: char, exons: &[(u64, u64)]) -> String {
    transcript_with(id, strand, exons, "")
}

pub fn transcript_with(id: &str, strand: char, exons: &[(u64, u64)], more: &str) -> String {
    let gene = id.split('.').next().unwrap();
    let line = |(start, end): &(u64, u64)| {
        format!(
            "c\ts\texon\t{start}\t{end}\t.\t{strand}\t.\tgene_id \"{gene}\"; transcript_id \"{id}\";{more}\n"
        )
    };
    exons.iter().map(line).join("")
}

/// GTF from lines of `id exons...`, given for the forward strand.
pub fn annotation(lines: &str, strand: char) -> String {
    let line = |line: &str| {
        let (id, exons) = line.trim().split_once(' ').unwrap();
        transcript(id, strand, &on_strand(exons, strand))
    };
    lines.lines().map(line).join("")
}

/// A small seeded generator, for simulations that are too large for proptest.
pub struct Random {
    state: u64,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self { state: seed }
    }

    /// From 0 up to 1.
    pub fn share(&mut self) -> f64 {
        self.state =
            self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub fn below(&mut self, limit: u64) -> u64 {
        (self.share() * limit as f64) as u64
    }
}

/// SAM from lines of `copies exons...`, given for the forward strand. `A` after `copies` adds tails,
/// and `?` takes the strand's tag away.
pub fn reads(lines: &str, strand: char) -> String {
    let line = |line: &str| {
        let (copies, exons) = line.trim().split_once(' ').unwrap();
        let (exons, tag) = (on_strand(exons, strand), if copies.contains('?') { '.' } else { strand });
        let one =
            if copies.contains('A') { tailed_read("r", tag, strand, &exons) } else { read("r", tag, &exons) };
        one.repeat(copies.trim_end_matches(['A', '?']).parse().unwrap())
    };
    HEADER.to_owned() + &lines.lines().map(line).join("")
}
