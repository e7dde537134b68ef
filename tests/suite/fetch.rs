//! gxf-fetch.

use std::collections::BTreeMap;

use itertools::Itertools;
use proptest::prelude::*;

use crate::support::*;

/// Each header up to its first space, with its sequence.
fn fasta(text: &str) -> BTreeMap<String, String> {
    let entry = |entry: &str| {
        let (header, lines) = entry.split_once('\n').unwrap();
        (header.split(' ').next().unwrap().to_owned(), lines.replace('\n', ""))
    };
    format!("\n{text}").split("\n>").skip(1).map(|text| entry(&format!("{text}\n"))).collect()
}

fn letters(run: &str) -> String {
    fasta(&out(run)).into_values().join(" ")
}

#[test]
fn the_cases_give_their_proteins() {
    need!("data");
    let case = |number: u32, options: &str| {
        letters(&format!("gxf-fetch CDS {options} -g $CASES/{number}-*.fa $CASES/{number}-*.gff3"))
    };
    assert_eq!(
        [26, 27, 28, 29, 30, 31].map(|number| case(number, "-t")),
        ["MKWK", "MKUK", "MK", "MKTG", "MK", "MKP"]
    );
    assert_eq!([29, 30, 31].map(|number| case(number, "")), ["ATGAAAACCGGGTAA", "ATGAAATAA", "ATGAAACCCTAA"]);
    assert_eq!(out("gxf-fetch CDS --translate < $CASES/09-*"), ">p1\nMK\n");
    assert_eq!((case(26, "-t --table 1"), case(26, "-t --table 1,c1=4")), ("MK*K".into(), "MKWK".into()));
    sh("grep -v circular $CASES/30-*.gff3 | gxf-fetch CDS -g $CASES/30-*.fa")
        .fails(1, "<stdin>:2: 10-18 is past the end");
}

#[test]
fn sequences_are_those_of_gffread() {
    need!("data", "gffread");
    for (genome, file) in
        [("human_refseq", "gff3"), ("mouse_gencode", "gtf.gz"), ("bacterium_prokka", "gff3.gz")]
    {
        let dir = Dir::new();
        dir.out(&format!(
            "gzip -dcf $DATA/genomes/{genome}.{file} > a; gzip -dc $DATA/genomes/{genome}.fa.gz > g.fa"
        ));
        dir.out("gffread -g g.fa -w exon -x CDS -y protein a");
        for (theirs, options) in [("exon", "exon"), ("CDS", "CDS --phase"), ("protein", "CDS -t")] {
            let ours = fasta(&dir.out(&format!("gxf-fetch {options} -g g.fa a")));
            assert!(ours.len() > 2 && ours == fasta(&dir.read(theirs)), "{genome} {options}");
            assert!(
                ours == fasta(
                    &dir.out(&format!("{SHUFFLE} <(sed '/^##FASTA/,$d' a) | gxf-fetch {options} g.fa -"))
                )
            );
        }
    }
}

#[test]
fn viruses_mitochondria_and_yeast_translate() {
    need!("data");
    let fetch = |options: &str, name: &str, format: &str| {
        fasta(&out(&format!("cd $DATA/genomes; gxf-fetch CDS {options} -g {name}.fa {name}.{format}")))
    };
    let ncbi =
        fasta(&out(r"sed 's/^>.*protein_id=\([^]]*\).*/>\1/' $DATA/genomes/influenza_refseq.ncbi_cds.fa"));
    assert!(ncbi.len() == 12 && ncbi == fetch("--name 'attr protein_id'", "influenza_refseq", "gtf"));
    let mitochondrion = fetch("-t --name 'attr gene'", "human_mito", "gff3");
    assert!(
        mitochondrion.len() == 13
            && mitochondrion.values().all(|protein| protein.starts_with('M') && !protein.contains('*'))
    );
    assert_eq!((mitochondrion["ND1"].len(), mitochondrion["COX3"].len()), (318, 261));
    let polyprotein = &fetch("-t", "sarscov2", "gff3")["cds-YP_009724389.1"];
    assert!(polyprotein.len() == 7096 && polyprotein.starts_with("MESLVPG") && !polyprotein.contains('*'));

    let yeast = "-g $DATA/large/yeast_genbank_whole.fa.gz $DATA/large/yeast_genbank_whole.gff3.gz";
    let proteins = fasta(&out(&format!("gxf-fetch CDS -t --name 'attr ID' {yeast}")));
    let ids = out(
        "gxf-select -H 'attr ID' -w 'field feature == CDS' $DATA/large/yeast_genbank_whole.gff3.gz | sort -u",
    );
    assert_eq!(proteins.len(), ids.lines().count());
    // Reading frames that are blocked in the reference strain. The file notes that for all but the last.
    let stopped =
        proteins.iter().filter(|(_, protein)| protein.contains('*')).map(|(id, _)| &id[4..]).join(" ");
    assert_eq!(stopped, "YDR134C YER109C YIL167W YIR043C YOL153C YOR031W");
}

#[test]
fn every_way_of_saving_a_genome_gives_the_same_bases() {
    let dir = Dir::new();
    let fetch = "gxf-fetch exon $EXAMPLES/genes.gtf -g";
    let clean = dir.out(&format!("cp $EXAMPLES/genome.fa g; {fetch} g"));
    dir.write("packed", bgzf(dir.read("g").as_bytes()));
    for saved in [
        "gzip -c g",
        "cat packed",
        "sed 's/$/\\r/' g",
        "tr '\\n' '\\r' < g",
        "iconv -t UTF-16 g",
        "head -c -1 g",
        "printf '\\xef\\xbb\\xbf'; cat g",
        "sed '/>/s/$/ a\\tb > c/' g",
        "sed '/>/!s/T/U/g' g",
        "sed 's/>chr/> /' g",
        "awk '/>/ { print \"\\n\" $0; next } { printf \"%s\", $0 }' g",
        "sed '/>/!s/GA/G \\n\\nA/' g",
    ] {
        assert_eq!(dir.out(&format!("({saved}) > x; {fetch} x")), clean, "{saved}");
        assert_eq!(dir.out(&format!("cat x | {fetch} -")), clean, "{saved}");
    }
    assert_eq!(dir.out(&format!("sed '/>/!y/ACGT/acgt/' g > x; {fetch} x | sed '/>/!y/acgt/ACGT/'")), clean);
    assert_eq!(dir.out("gxf-fetch exon g < $EXAMPLES/genes.gtf"), clean);
    assert_eq!(dir.out("gxf-fetch $EXAMPLES/genome.fa exon $EXAMPLES/genes.gtf"), clean);
    assert!(dir.names().iter().all(|name| !name.ends_with("fai")));
    need!("samtools");
    for saved in ["cat g", "cat packed", "sed 's/$/\\r/' g", "head -c -1 g", "echo '>empty'; cat g"] {
        assert_eq!(dir.out(&format!("({saved}) > x; samtools faidx x; {fetch} x")), clean, "{saved}");
    }
}

#[test]
fn a_genome_that_does_not_fit_is_an_error_with_no_output() {
    let dir = Dir::new();
    let fails = |change: &str, words: &str| {
        dir.sh(&format!(
            "cp $EXAMPLES/genome.fa g; {change}; gxf-fetch exon -g g $EXAMPLES/genes.gtf -o out"
        ))
        .fails(1, words);
        assert!(!dir.path("out").exists());
    };
    fails("sed -i s/chr2/chr3/ g", "genes.gtf:32: sequence 'chr2' is missing from g");
    fails("sed -i s/chr/s/ g", "no sequence name in common");
    fails("sed -i '20,40d' g", "is past the end of sequence 'chr1'");
    fails("echo '>chr1 again' >> g", "g:73: duplicate name");
    fails("sed -i '3s/A/1/' g", "g:3: a sequence holds '1'");
    fails("sed -i '3s/A/E/' g", "give the genome, not proteins");
    fails("printf 'ACG>x\\nA\\n' >> g", "lacked its last newline");
    fails("gzip -c $EXAMPLES/genome.fa | head -c 900 > g", "truncated");
    fails("cp $EXAMPLES/genes.gtf g", "this is not FASTA");
    fails(": > g", "has no sequence");
    sh("gxf-fetch exon $EXAMPLES/genes.gtf").fails(1, "name a FASTA file with -g");
    let skipping = dir
        .sh("sed s/chr2/chr3/ $EXAMPLES/genome.fa | gxf-fetch exon --skip-invalid -g - $EXAMPLES/genes.gtf");
    assert_eq!(fasta(&skipping.says("'chr2' is missing")).len(), 3);
    need!("samtools");
    for change in [
        "2d",
        "2s/A//",
        "1s/$/ new/",
        "s/chr2/chr3/",
        "$a >new",
        "$a ACGT",
        "$s/.$//",
        "2s/.$//;5s/^/A/",
        "2s/.$/\\n/",
    ] {
        fails(&format!("samtools faidx g; sed -i '{change}' g"), "g.fai: the index is stale");
    }
    fails("echo -e '>chr1\\nA' >> g; samtools faidx g", "duplicate name");
}

const GENE: &str = "c|s|gene|3|22|.|+|.|ID=g;Name=a%0A>b
c|s|mRNA|3|22|.|+|.|ID=t;Parent=g
c|s|exon|3|8|.|+|.|Parent=t
c|s|exon|13|22|.|+|.|Parent=t
c|s|CDS|5|8|.|+|0|Parent=t
c|s|CDS|13|17|.|+|2|Parent=t
c|s|mRNA|3|14|.|+|.|ID=u;Parent=g
c|s|exon|3|10|.|+|.|Parent=u
##FASTA
>c
TTccATGAgtagARTAAcccccGGG";

#[test]
fn types_flanks_and_names() {
    let dir = Dir::with("a", GENE);
    let rows =
        |options: &str| dir.out(&format!("gxf-fetch {options} --tsv -H a | cut -f1,7 | tr '\\t\\n' '= '"));
    assert_eq!(rows("cds -t"), "t=MK ");
    assert_eq!(rows("intron"), "t=gtag ");
    assert_eq!(rows("UTR"), "t::5UTR=cc t::3UTR=ccccc ");
    assert_eq!(rows("three_prime_UTR --no-assemble"), "t::c:18-22(+)=ccccc ");
    assert_eq!(rows("CDS --no-assemble"), "t::c:5-8(+)=ATGA t::c:13-17(+)=ARTAA ");
    assert_eq!(rows("exon --parent-type gene"), "g=ccATGAgtARTAAccccc ");
    assert_eq!(rows("CDS --upstream 1 --downstream 2"), "t=cATGAARTAAcc ");
    assert_eq!(rows("gene --upstream 9 --downstream 1 --flank-only"), "g::upstream=TT g::downstream=G ");
    assert_eq!(rows("CDS --no-assemble --phase --trim-end"), "t::c:5-8(+)=ATG t::c:13-17(+)=TAA ");
    assert_eq!(dir.out("sed 's/\t+\t/\t-\t/' a | gxf-fetch gene --upstream 2 --flank-only"), ">g\nCC\n");
    assert_eq!(dir.out("gxf-fetch CDS --name 'attr Name' --width 5 a"), ">a%0A>b\nATGAA\nRTAA\n");
    assert_eq!(json_lines(&dir.out("gxf-fetch CDS --json a"))[0]["end"], 17);
    dir.sh("gxf-fetch mRNS a").says("did you mean 'mRNA'?");
    let shifted = Dir::with("a", "c|s|CDS|1|17|.|+|0|ID=p\n>c\nCTAACTAACTGACCTAA");
    assert_eq!(shifted.out("gxf-fetch CDS --fix a"), ">p\nCTAACTAACTGACCT\n");
    let cut_at_origin = "c|s|region|1|12|.|+|.|Is_circular=true\nc|s|CDS|1|6|.|+|0|ID=p\nc|s|CDS|10|12|.|+|0|ID=p\n>c\nAAATAACCCATG";
    assert_eq!(
        Dir::with("a", cut_at_origin).out("gxf-fetch CDS --upstream 1 --downstream 7 a"),
        ">p\nCATGAAATAACCCATGA\n"
    );
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn any_stretch_of_a_long_ragged_genome_is_right(seed: u64, width in 1..200_000_u64, ragged: bool) {
        let mut random = crate::sam::Random::new(seed);
        let bases: Vec<u8> = (0..150_000).map(|_| b"ACGTNacgtR"[random.below(10) as usize]).collect();
        let (mut text, mut rest) = (b">c\n".to_vec(), &bases[..]);
        let width = if seed % 2 == 0 { width % 90 + 1 } else { width };
        while !rest.is_empty() {
            let len = if ragged { random.below(width) + 1 } else { width };
            text.extend(rest.split_off(..rest.len().min(len as usize)).unwrap().iter().chain(b"\n"));
        }
        let (mut lines, mut expected) = (String::new(), String::new());
        for number in 0..40 {
            let (start, end) = [0; 2].map(|_| random.below(150_000) as usize).into_iter().sorted().collect_tuple().unwrap();
            lines += &format!("c|s|x|{}|{}|.|+|.|ID={number}\n", start + 1, end + 1);
            expected += &format!(">{number}\n{}\n", str::from_utf8(&bases[start..=end]).unwrap());
        }
        let dir = Dir::with("a", &lines);
        dir.write("g", &text).write("packed", bgzf(&text));
        for name in ["g", "packed"] {
            if !ragged {
                dir.write(&format!("{name}.fai"), format!("c\t150000\t3\t{width}\t{}\n", width + 1));
            }
            let fetched = dir.out(&format!("gxf-fetch x --width 0 -g {name} a"));
            prop_assert!(fetched == expected);
        }
    }
}

#[test]
fn a_code_for_an_absent_sequence_is_warned_of() {
    let dir = Dir::with("a", "c|s|CDS|1|3|.|+|0|ID=p");
    dir.write("g", ">c\nATG\n").sh("gxf-fetch CDS -t --table d=2 -g g a").says("--table is for 'd'");
}
