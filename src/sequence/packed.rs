//! A genome in memory, at four bits a base.

use std::io::Read;
use std::path::Path;

use foldhash::HashMap;

use super::bases::{LETTERS, SETS, make_dna, reverse_complement};
use super::fasta::{FastaReader, duplicate_name, past_the_end};
use super::genome::not_dna;
use crate::words::quoted;
use crate::{Error, Interval, Location, Result, Strand};

#[derive(Clone, Debug)]
struct PackedSequence {
    name: Vec<u8>,
    len: u64,
    pairs: Vec<u8>,
}

/// A genome in memory, at half a byte a base. IUPAC codes are kept. Bases come back in upper case,
/// with T for U and N for X.
#[derive(Clone, Debug, Default)]
pub struct Genome {
    sequences: Vec<PackedSequence>,
    numbers: HashMap<Vec<u8>, usize>,
}

impl Genome {
    /// Reads a FASTA file.
    ///
    /// # Errors
    /// If it cannot be read, is not FASTA of DNA or RNA, or has a name twice.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(FastaReader::open(path)?)
    }

    /// Reads FASTA from any source.
    ///
    /// # Errors
    /// As for [`Genome::open`].
    pub fn from_reader(source: impl Read) -> Result<Self> {
        Self::read(FastaReader::new(source)?)
    }

    fn read(reader: FastaReader<impl Read>) -> Result<Self> {
        let (mut genome, file) = (Self::default(), reader.name.clone());
        for sequence in reader {
            let sequence = sequence?;
            let (name, mut pairs) =
                (sequence.name().to_vec(), Vec::with_capacity(sequence.bases().len().div_ceil(2)));
            if genome.numbers.insert(name.clone(), genome.sequences.len()).is_some() {
                return Err(duplicate_name(&name, sequence.line).in_file_if(file.as_deref()));
            }
            for chunk in sequence.bases().chunks(1 << 16) {
                if let Some(at) = make_dna(&mut chunk.to_vec()) {
                    let error = not_dna(&name, (2 * pairs.len() + at) as u64, chunk[at]);
                    return Err(error.at_line(sequence.line).in_file_if(file.as_deref()));
                }
                let pack =
                    |pair: &[u8]| pair.iter().rfold(0, |byte, &base| byte << 4 | SETS[usize::from(base)]);
                pairs.extend(chunk.chunks(2).map(pack));
            }
            genome.sequences.push(PackedSequence { name, len: sequence.bases().len() as u64, pairs });
        }
        Ok(genome)
    }

    /// The name and length of each sequence, in the order of the file.
    pub fn sequences(&self) -> impl Iterator<Item = (&[u8], u64)> {
        self.sequences.iter().map(|sequence| (&sequence.name[..], sequence.len))
    }

    /// The bases at a location, such as [`crate::Record::location`], as they read on its strand.
    ///
    /// # Errors
    /// If the genome lacks the sequence, or the location reaches past its end.
    pub fn fetch(&self, location: Location<'_>) -> Result<Vec<u8>> {
        self.join(location.seqname, &[location.interval], location.strand)
    }

    pub(crate) fn join(&self, name: &[u8], intervals: &[Interval], strand: Strand) -> Result<Vec<u8>> {
        let missing = || Error::data(format!("the genome has no sequence {}", quoted(name)));
        let PackedSequence { len, pairs, .. } =
            &self.sequences[*self.numbers.get(name).ok_or_else(missing)?];
        let mut bases = Vec::new();
        for &interval in intervals {
            if interval.end > *len {
                return Err(past_the_end(name, interval, *len));
            }
            let base = |at: u64| LETTERS[usize::from(pairs[at as usize / 2] >> (at % 2 * 4) & 15)];
            bases.extend((interval.start..interval.end).map(base));
        }
        if strand == Strand::Reverse {
            reverse_complement(&mut bases);
        }
        Ok(bases)
    }
}
