//! What the library offers that no tool shows.

use gxf::{FastaReader, Format, GeneticCode, Genome, Interval, Location, Reader, Strand, Writer};
use proptest::prelude::*;

use crate::support::*;

#[test]
fn codes_know_ambiguous_codons() {
    assert_eq!(GeneticCode::standard().translate(b"GCNuarYTRNNNMGA-AAat"), b"A*LXRX");
    assert_eq!(GeneticCode::ncbi(2).unwrap().translate(b"TGAAGRATA"), b"W*M");
    assert_eq!((0..=255).filter_map(GeneticCode::ncbi).count(), 27);
    let mut bases = *b"ACGTURYKMSWBDHVNn-acg";
    gxf::reverse_complement(&mut bases);
    assert_eq!(&bases, b"cgt-nNBDHVWSKMRYAACGT");
}

#[test]
fn fasta_is_streamed_searched_and_packed() {
    let text = ">a one two\r\nAAAa\r\nnR\r\n>empty\n>b\nACGU";
    let all: Vec<_> = FastaReader::new(text.as_bytes()).unwrap().map(Result::unwrap).collect();
    assert_eq!((all.len(), all[0].description(), all[1].bases()), (3, &b"one two"[..], &b""[..]));
    assert_eq!((all[0].count("AA"), all[0].count("R"), all[0].count(""), all[2].count("GT")), (3, 5, 0, 1));
    assert_eq!(all[0].fetch(Interval::new(3, 6), Strand::Reverse).unwrap(), b"Ynt");
    assert!(all[0].slice(Interval::new(3, 7)).unwrap_err().to_string().contains("past the end"));
    let genome = Genome::from_reader(&gzip(text.as_bytes())[..]).unwrap();
    let fetch = |name: &str, start, end| {
        genome.fetch(Location::new(name, Interval::new(start, end), Strand::Forward))
    };
    assert_eq!((fetch("a", 3, 6).unwrap(), fetch("b", 1, 4).unwrap()), (b"ANR".to_vec(), b"CGT".to_vec()));
    assert!(fetch("b", 4, 5).is_err() && fetch("c", 0, 1).is_err());
    assert_eq!(Genome::from_reader(&b">a\nA\n>a\nC"[..]).unwrap_err().line(), Some(3));
}

#[test]
fn records_are_grouped_changed_and_written_in_the_other_syntax() {
    let text = tabs("b|s|x|1|2|.|+|.|n \"a;b\";\na|s|x|1|2|.|+|.|n 2;\nb|s|x|5|6|.|+|.|n 3;");
    let mut groups = Reader::new(text.as_bytes()).unwrap().by_sequence().unwrap();
    assert_eq!(
        groups.iter().map(|(name, records)| (name[0], records.len())).collect::<Vec<_>>(),
        [(b'b', 2), (b'a', 1)]
    );
    let (_, records) = &mut groups[0];
    let record = &mut records[0];
    record.set_seqname("chrB");
    record.set_interval(Interval::new(9, 100)).unwrap();
    let mut writer = Writer::new(Vec::new(), Format::Gff3).unwrap();
    writer.write_comment("one\ntwo").and_then(|()| writer.write_record(&record.as_record())).unwrap();
    assert_eq!(
        writer.finish().unwrap(),
        tabs("##gff-version 3\n# one\n# two\nchrB|s|x|10|100|.|+|.|n=a%3Bb").as_bytes()
    );
}

fn location() -> impl Strategy<Value = Location<'static>> {
    let strands = [Strand::Forward, Strand::Reverse, Strand::Unknown];
    (0..5_usize, 0..20_u64, 1..9_u64, 0..3_usize).prop_map(move |(name, start, len, strand)| {
        Location::new(if name == 0 { "d" } else { "c" }, Interval::new(start, start + len), strands[strand])
    })
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn relations_agree_with_counting_bases(query in location(), others in prop::collection::vec(location(), 1..6)) {
        let bases = |location: Location<'_>| location.interval.start..location.interval.end;
        let fits = |other: &Location<'_>| other.seqname == query.seqname && (query.strand == Strand::Unknown || other.strand != query.strand.opposite());
        let covered = bases(query).filter(|base| others.iter().any(|other| fits(other) && bases(*other).contains(base)));
        prop_assert_eq!(query.coverage(others.iter().copied()), covered.count() as f64 / query.interval.len() as f64);
        let farthest = |a, b| bases(a).map(|base| bases(b).map(|other| other.abs_diff(base)).min()).max().flatten();
        let distance = |at: &usize| farthest(query, others[*at]).max(farthest(others[*at], query));
        prop_assert_eq!(query.closest(others.iter().copied()), (0..others.len()).filter(|&at| fits(&others[at])).min_by_key(distance));
        let other = others[0];
        prop_assert_eq!(query.contains(other), fits(&other) && bases(other).all(|base| bases(query).contains(&base)));
        let relations = [query.is_before(other), query.overlaps(other), query.is_after(other)];
        prop_assert_eq!(relations.iter().filter(|&&holds| holds).count(), usize::from(fits(&other)));
    }
}

#[test]
fn built_records_and_sequences_stay_valid() {
    let mut record = gxf::RecordBuf::new(Format::Gff3, "#a b", "", "x\ty", Interval::new(0, 9)).unwrap();
    record.set_attribute("ID", ["a;b"]);
    assert_eq!(record.as_record().as_bytes(), b"%23a%20b\t.\tx%09y\t1\t9\t.\t.\t.\tID=a%3Bb");
    assert!(record.set_phase(Some(3)).is_err());
    assert!(gxf::RecordBuf::new(Format::Gtf, "c", "s", "exon", Interval::new(5, 5)).is_err());

    let mut sequence = gxf::Sequence::new("s", "ACGT").unwrap();
    assert!(sequence.set_base(4, b'A').is_err() && sequence.set_base(0, b'>').is_err());
    sequence.replace(Interval::new(1, 3), "nnn").unwrap();
    assert_eq!(sequence.bases(), b"AnnnT");
    assert!(gxf::Sequence::new("a\n>b", "A").is_err());
}
