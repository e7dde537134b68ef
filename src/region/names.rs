//! Matching the sequence names of one input to those of another.

use std::path::Path;

use bstr::ByteSlice;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use crate::io::list::{bare, for_each_line, is_blank_or_comment};
use crate::io::report;
use crate::io::seen::NameList;
use crate::words::{counted, quoted, shown, some_of};
use crate::{Error, Result};

/// The sequences of an annotation.
#[derive(Default)]
pub(crate) struct SequenceNames {
    pub(crate) names: NameList,
    pub(crate) circular: HashSet<Vec<u8>>,
}

/// Groups of names for one sequence, from a file with a group a line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Aliases {
    groups: Vec<Vec<Vec<u8>>>,
    group_of: HashMap<Vec<u8>, usize>,
}

impl Aliases {
    pub(crate) fn read(path: Option<&Path>) -> Result<Self> {
        let mut aliases = Self::default();
        let Some(path) = path else { return Ok(aliases) };
        for_each_line(path, |_, line| {
            if !is_blank_or_comment(line) {
                let names = assembly_report_names(line).unwrap_or_else(|| names_on(line));
                aliases.group_of.extend(names.iter().map(|name| (name.to_vec(), aliases.groups.len())));
                aliases.groups.push(names.into_iter().map(<[u8]>::to_vec).collect());
            }
            Ok(())
        })?;
        if !aliases.groups.is_empty() && aliases.groups.iter().all(|group| group.len() < 2) {
            return Err(Error::data("no line has two names")
                .in_file(path.display())
                .with_hint("put the names of one sequence on one line, with tabs between them"));
        }
        Ok(aliases)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    pub(crate) fn of(&self, name: &[u8]) -> &[Vec<u8>] {
        self.group_of.get(name).map_or(&[], |&group| &self.groups[group])
    }
}

/// The names of a sequence, if the line is one of NCBI's assembly report: the submitter's, GenBank's, RefSeq's
/// and UCSC's. Its other columns are the same for many sequences.
pub(crate) fn assembly_report_names(line: &[u8]) -> Option<Vec<&[u8]>> {
    const ROLES: [&str; 7] = [
        "assembled-molecule",
        "unlocalized-scaffold",
        "unplaced-scaffold",
        "alt-scaffold",
        "pseudo-scaffold",
        "fix-patch",
        "novel-patch",
    ];
    let cells = line.split_str("\t").map(bare).collect_vec();
    let names = [0, 4, 6, 9].into_iter().filter_map(|at| cells.get(at).copied());
    let role = *cells.get(1)?;
    ROLES
        .iter()
        .any(|known| known.as_bytes() == role)
        .then(|| names.filter(|name| !matches!(*name, b"" | b"na")).collect())
}

/// The names on a line, parted by tabs or, failing those, by spaces, commas or semicolons.
pub(crate) fn names_on(line: &[u8]) -> Vec<&[u8]> {
    let separators: &[u8] = if line.contains(&b'\t') { b"\t" } else { b" ,;" };
    line.split(|byte| separators.contains(byte)).map(bare).filter(|name| !name.is_empty()).collect()
}

pub(crate) fn has_chr_prefix(name: &[u8]) -> bool {
    name.len() > 3 && name[..3].eq_ignore_ascii_case(b"chr")
}

/// What `chr1` and `1`, or `chrM` and `MT`, have in common.
pub(crate) fn stem(name: &[u8]) -> &[u8] {
    match if has_chr_prefix(name) { &name[3..] } else { name } {
        b"M" => b"MT",
        stem => stem,
    }
}

/// For each of `names`, its index in `targets`: the same name, else an alias, else the same stem
/// where only one name on each side has it.
pub(crate) fn match_names<A: AsRef<[u8]>, B: AsRef<[u8]>>(
    names: &[A],
    targets: &[B],
    aliases: &Aliases,
) -> Vec<Option<usize>> {
    let exact: HashMap<&[u8], usize> = targets.iter().map(AsRef::as_ref).zip(0..).collect();
    let direct = |name: &[u8]| {
        exact.get(name).or_else(|| aliases.of(name).iter().find_map(|alias| exact.get(&alias[..]))).copied()
    };
    let mut matches = names.iter().map(|name| direct(name.as_ref())).collect_vec();
    if matches.iter().all(Option::is_some) {
        return matches;
    }
    let taken: HashSet<usize> = matches.iter().flatten().copied().collect();
    let by_stem = exact.iter().map(|(name, &index)| (stem(name), index)).into_group_map();
    let unmatched = (0..names.len()).filter(|&index| matches[index].is_none()).collect_vec();
    let rivals = unmatched.iter().map(|&index| stem(names[index].as_ref())).counts();
    let mut guessed = Vec::new();
    for index in unmatched {
        let stem = stem(names[index].as_ref());
        if let Some(&[target]) = by_stem.get(stem).map(Vec::as_slice)
            && rivals[stem] == 1
            && !taken.contains(&target)
        {
            matches[index] = Some(target);
            guessed.push((names[index].as_ref(), targets[target].as_ref()));
        }
    }
    if let Some((name, target)) = guessed.first() {
        let others = match guessed.len() as u64 - 1 {
            0 => String::new(),
            count => format!(", and likewise for {}", counted(count, "more name")),
        };
        report::notice(format!("note: taking sequence {} to be {}{others}", quoted(name), quoted(target)));
    }
    matches
}

/// The error for two inputs that share no sequence, each given as its name and its sequences.
pub(crate) fn nothing_in_common<A: AsRef<[u8]>, B: AsRef<[u8]>>(
    (file_a, names_a): (&str, &[A]),
    (file_b, names_b): (&str, &[B]),
) -> Error {
    let name = |name: &str| if name.len() > 60 { name.to_owned() } else { shown(name.as_bytes().as_bstr()) };
    Error::data(format!(
        "no sequence name in common: {} has {}; {} has {}",
        name(file_a),
        some_of(names_a),
        name(file_b),
        some_of(names_b)
    ))
    .with_hint("check that both are for one assembly, or pair the names with --aliases FILE")
}

/// Refuses alignments to a transcriptome. `unpaired` are those of a file's `sequence_count` sequences
/// that an annotation lacks, and `transcript_ids` are the annotation's.
pub(crate) fn refuse_transcriptome<A: AsRef<[u8]>, B: AsRef<[u8]>>(
    file: &str,
    unpaired: &[A],
    sequence_count: usize,
    transcript_ids: impl IntoIterator<Item = B>,
) -> Result<()> {
    /// Strips from an ID the other fields of a GENCODE header, a prefix such as `rna-`, and a version.
    fn core(id: &[u8]) -> &[u8] {
        let id = id.split_str("|").next().unwrap_or(id);
        let id = id.strip_prefix(b"transcript:").or(id.strip_prefix(b"rna-")).unwrap_or(id);
        match id.rsplit_once_str(".") {
            Some((stem, version)) if version.iter().all(u8::is_ascii_digit) => stem,
            _ => id,
        }
    }
    if 2 * unpaired.len() <= sequence_count {
        return Ok(());
    }
    // A chromosome may be called 1 as well as a transcript.
    let names = unpaired.iter().map(A::as_ref).filter(|name| !is_chromosome(stem(name)));
    let mut by_core: HashMap<_, _> = names.into_group_map_by(|name| core(name)).into_iter().collect();
    let mut found = Vec::new();
    for id in transcript_ids {
        found.extend(by_core.remove(core(id.as_ref())).into_iter().flatten());
    }
    // Spike-ins are both sequences and transcripts, so some names may be paired.
    if found.len() <= sequence_count - unpaired.len() {
        return Ok(());
    }
    found.sort_unstable();
    Err(Error::data(format!("the sequence names are transcript IDs ({})", some_of(found)))
        .in_file(file)
        .with_hint("these reads are aligned to a transcriptome, but alignments to the genome are needed, as from 'minimap2 -ax splice' or STAR"))
}

/// Whether a name without `chr` is a chromosome's: `7`, `2L`, `XIV`, `Z` or `MT`.
pub(crate) fn is_chromosome(stem: &[u8]) -> bool {
    let digits = stem.iter().take_while(|byte| byte.is_ascii_digit()).count();
    matches!(stem, b"Y" | b"W" | b"Z" | b"MT" | b"Mito" | b"MtDNA")
        || (!stem.is_empty() && stem.iter().all(|byte| b"IVX".contains(byte)))
        || ((1..=3).contains(&digits)
            && stem.len() <= digits + 1
            && stem.iter().all(u8::is_ascii_alphanumeric))
}
