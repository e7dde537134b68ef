//! The library's jobs give what the tools give, on real files.

use std::fs::File;
use std::io;

use gxf::{ConvertOptions, ErrorKind, Gene, GeneReader, OutputFormat, Program, ReadOptions};
use gxf::{SortBy, SortOptions, ValidateOptions, Warning};

use crate::support::*;

const FILES: [&str; 3] =
    ["gencode_human.gtf.gz", "../large/human_refseq_chr1_head.gff3.gz", "../genomes/sarscov2.gff3"];

fn open(name: &str) -> File {
    File::open(shared("data/annotations").join(name)).unwrap()
}

fn messages(tool: &str, warnings: &[Warning]) -> String {
    warnings.iter().map(|warning| format!("{tool}: {warning}\n")).collect()
}

#[test]
fn convert_sort_and_validate_equal_their_tools() {
    need!("data");
    for name in FILES {
        let path = format!("$DATA/annotations/{name}");
        for (to, program, flags) in [
            (OutputFormat::Gff3, None, "--to gff3"),
            (OutputFormat::Bed12, None, "--to bed12"),
            (OutputFormat::Gtf, Some(Program::Rsem), "--for rsem"),
        ] {
            let (mut options, mut text) = (ConvertOptions::new(to), Vec::new());
            (options.program, options.read.threads) = (program, 2);
            let warnings = gxf::convert(open(name), &mut text, &options).unwrap();
            let tool = sh(&format!("gxf-convert {flags} {path}"));
            assert!(text == tool.stdout, "{name} {flags}");
            assert_eq!(
                messages("gxf-convert", &warnings),
                tool.stderr
                    .replace(&shared("data/annotations").join(name).display().to_string(), "<input>")
                    .replace("warning: ", "")
            );
        }
        let (mut options, mut text) = (SortOptions::default(), Vec::new());
        options.by = SortBy::Gene;
        gxf::sort(open(name), &mut text, &options).unwrap();
        assert!(text == sh(&format!("gxf-sort --by gene {path}")).stdout, "{name}");

        let mut options = ValidateOptions::default();
        options.program = Some(Program::CellRanger);
        let findings = gxf::validate(open(name), &options).unwrap().findings;
        let rows = json_lines(&sh(&format!("gxf-validate --json --for cellranger < {path}")).text());
        let of_tool = rows.iter().map(|row| (row["line"].as_u64(), row["message"].as_str().unwrap()));
        assert!(findings.iter().map(|found| (found.line, &*found.message)).eq(of_tool), "{name}");
    }
}

#[test]
fn bad_input_and_bad_options_are_errors_and_write_nothing() {
    let (text, mut written) =
        (tabs("c|s|exon|1|9|.|+|.|gene_id \"g\";\nc|s|exon|x|9|.|+|.|gene_id \"g\";"), Vec::new());
    let mut options = ConvertOptions::new(OutputFormat::Bed6);
    assert_eq!(gxf::convert(text.as_bytes(), &mut written, &options).unwrap_err().line(), Some(2));
    assert_eq!(written, b"");
    options.program = Some(Program::Star);
    assert_eq!(gxf::convert(text.as_bytes(), io::sink(), &options).unwrap_err().kind(), ErrorKind::Usage);
    assert!(gxf::sort(&text.as_bytes()[..32], &mut [0_u8; 4][..], &SortOptions::default()).is_err());
    assert!(ValidateOptions::default().ignore("no-such-code").is_err());
    assert_eq!(
        gxf::validate(&b">a\nACGT\n"[..], &ValidateOptions::default()).unwrap().findings[0].code,
        "unreadable"
    );

    let mut genes = GeneReader::new(text.as_bytes(), &ReadOptions::default()).unwrap();
    assert_eq!(genes.next().unwrap().unwrap_err().line(), Some(2));
    assert!(genes.next().is_none());
    assert_eq!(
        GeneReader::open("absent.gtf", &ReadOptions::default()).err().unwrap().file(),
        Some("absent.gtf")
    );
}

#[test]
fn warnings_from_every_thread_are_returned_and_counted() {
    let good = |gene| format!("c\ts\texon\t1\t9\t.\t+\t.\tgene_id \"g{gene}\"; transcript_id \"t{gene}\";\n");
    let text: String =
        (0..30_000).map(|gene| good(gene) + if gene % 3000 == 0 { "bad\tline\n" } else { "" }).collect();
    let mut options = ReadOptions::default();
    (options.skip_invalid, options.threads) = (true, 4);
    let mut genes = GeneReader::new(text.as_bytes(), &options).unwrap();
    assert_eq!(genes.by_ref().map(Result::unwrap).count(), 30_000);
    let [warning] = &genes.warnings()[..] else { panic!("{:?}", genes.warnings()) };
    assert!(warning.count == 10 && warning.message.ends_with("9 more invalid lines skipped"), "{warning}");
    // A reader that is dropped early ends its thread.
    assert_eq!(GeneReader::new(text.as_bytes(), &options).unwrap().next().unwrap().unwrap().id(), b"g0");
}

#[test]
fn a_transcript_has_the_cds_and_biotype_that_gxf_select_gives() {
    need!("data");
    for (name, biotype) in
        [(FILES[0], "transcript attr transcript_type"), (FILES[1], "gene attr gene_biotype")]
    {
        let mut rows = String::new();
        for transcript in Gene::from_reader(open(name)).unwrap().into_iter().flat_map(Gene::into_transcripts)
        {
            let (id, biotype) = (transcript.id().escape_ascii(), transcript.biotype().unwrap_or(b".".into()));
            let coding: u64 = transcript.cds().iter().map(|part| part.len()).sum();
            rows += &format!("{id}\t{coding}\t{}\n", biotype.escape_ascii());
        }
        let columns = format!("transcript id,transcript cds_length,{biotype}");
        assert_eq!(
            rows,
            out(&format!("gxf-select -H --per transcript '{columns}' $DATA/annotations/{name}"))
        );
    }
}

#[test]
fn a_gene_with_no_line_has_only_the_attributes_that_its_transcripts_share() {
    let text = tabs(
        r#"c|s|exon|1|9|.|+|.|gene_id "g"; transcript_id "a"; exon_number 1; gene_name "N"; tag "x"; cov 3;
           c|s|exon|21|29|.|+|.|gene_id "g"; transcript_id "a"; exon_number 2; tag "x"; cov 4;
           c|s|exon|1|39|.|+|.|gene_id "g"; transcript_id "b"; exon_number 1;"#,
    );
    let genes = Gene::from_reader(text.as_bytes()).unwrap();
    let lines = [genes[0].record(), genes[0].transcripts()[0].record().unwrap()];
    assert_eq!(
        lines.map(|line| String::from_utf8_lossy(line.as_bytes()) + "\n").concat(),
        tabs(
            r#"c|s|gene|1|39|.|+|.|gene_id "g"; gene_name "N";
               c|s|transcript|1|29|.|+|.|gene_id "g"; transcript_id "a"; gene_name "N"; tag "x";"#
        )
    );
}

#[cfg(feature = "bam")]
#[test]
fn reads_from_a_bam_match_as_in_splice_match() {
    use gxf::{AlignmentOptions, AlignmentReader, AnnotationBuilder, MatchHit, MatchOptions, Transcript};
    need!("data");
    for (folder, annotation, preset, tolerances) in [
        ("pacbio_ctl_vpa", "annotation.gff3.gz", "pacbio", MatchOptions::pacbio()),
        ("illumina_pe12", "annotation.gtf.gz", "short", MatchOptions::short()),
    ] {
        let bam = out(&format!("ls $DATA/reads/{folder}/*.bam | sed -n 1p")).trim().to_owned();
        let annotation = shared("data/reads").join(folder).join(annotation);
        let index = AnnotationBuilder::new().add_path(&annotation).unwrap().build();
        let best = |hits: Vec<MatchHit<'_>>, name: fn(&Transcript) -> &[u8]| {
            let names = hits
                .iter()
                .filter(|hit| hit.is_best)
                .map(|hit| name(hit.transcript).escape_ascii().to_string());
            Some(names.collect::<Vec<_>>().join(",")).filter(|names| !names.is_empty()).unwrap_or(".".into())
        };
        let mut rows = String::new();
        for read in AlignmentReader::new(File::open(&bam).unwrap(), &AlignmentOptions::default()).unwrap() {
            let read = read.unwrap();
            let genes = best(index.match_genes(read.spliced(), &tolerances), Transcript::gene_id);
            let transcripts = best(index.match_transcripts(read.spliced(), &tolerances), Transcript::id);
            rows += &format!("{}\t{transcripts}\t{genes}\n", read.name().escape_ascii());
        }
        let tool = out(&format!(
            "splice-match -H --preset {preset} -a {} {bam} | cut -f1,8,9",
            annotation.display()
        ));
        assert!(rows.len() > 1000 && rows == tool, "{folder}");

        let bytes = std::fs::read(&bam).unwrap();
        let cut = AlignmentReader::new(&bytes[..bytes.len() / 2], &AlignmentOptions::default());
        assert!(cut.err().unwrap().message().contains("truncated"));
    }
}

#[cfg(feature = "bam")]
#[test]
fn the_example_program_counts_reads_with_a_whole_cds() {
    // Cargo builds the examples for a run of all tests, but not for one that names a test target.
    let program =
        std::path::Path::new(env!("CARGO_BIN_EXE_gxf-filter")).with_file_name("examples/full_length_cds");
    need!(program.to_str().unwrap());
    let table = out(&format!("{} $EXAMPLES/genes.gtf $EXAMPLES/reads/control_rep1.sam", program.display()));
    assert_eq!(table, tabs("gene_id|reads|whole_cds\nG1|18|17\nG2|6|6"));
}
