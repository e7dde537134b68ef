//! The cookbook's reference for aligners and counters, and the `--for` profiles, proved by the programs.

use crate::support::*;

/// The commands of the cookbook's recipe, which read `genes.gtf` and `genome.fa`.
fn recipe() -> String {
    let cookbook = std::fs::read_to_string(format!("{ROOT}/docs/cookbook.md")).unwrap();
    let block = cookbook.split("## Make a reference").nth(1).unwrap().split("```").nth(1).unwrap();
    block.lines().filter_map(|line| line.strip_prefix("$ ")).collect::<Vec<_>>().join("\n")
}

/// Writes random bases for every sequence of `genes.gtf`.
const RANDOM_GENOME: &str = r#"gxf-select -qH seqname,end genes.gtf | awk '
    $2 > len[$1] { len[$1] = $2 }
    END { srand(1); for (name in len) { print ">" name
        for (at = 0; at < len[name] + 100; at += 60) { line = ""
            for (i = 0; i < 60; i++) line = line substr("ACGT", int(rand() * 4) + 1, 1)
            print line } } }' > genome.fa"#;

#[test]
fn the_cookbooks_reference_joins_in_star_rsem_featurecounts_and_salmon() {
    need!("data", "STAR", "rsem-prepare-reference", "featureCounts", "salmon");
    for inputs in [
        "cp $DATA/genomes/human_refseq.gff3 genes.gtf; gzip -dc $DATA/genomes/human_refseq.fa.gz > genome.fa"
            .to_owned(),
        format!(
            "gxf-filter 'field feature != chromosome' $DATA/annotations/ensembl85_human.gff3.gz > genes.gtf; {RANDOM_GENOME}"
        ),
        format!("gzip -dc $DATA/annotations/braker.gtf.gz > genes.gtf; {RANDOM_GENOME}"),
    ] {
        let dir = Dir::new();
        dir.out(&format!("{inputs}\n{}", recipe()));
        dir.out(
            r#"for program in star rsem featurecounts; do gxf-validate --for $program reference.gtf; done
            gxf-convert --for cellranger genes.gtf | gxf-validate --for cellranger
            gxf-fetch exon -H --tsv -g genome.fa reference.gtf |
                awk '$6 >= 60 { for (at = 1; at <= 3; at++) print ">" NR "." at "\n" substr($7, at, 50) }' > reads.fa
            mkdir star
            STAR --runMode genomeGenerate --genomeDir star --genomeFastaFiles genome.fa --genomeSAindexNbases 7 --sjdbGTFfile reference.gtf
            STAR --genomeDir star --readFilesIn reads.fa --quantMode GeneCounts
            featureCounts -a reference.gtf -o counts Aligned.out.sam
            rsem-prepare-reference --gtf reference.gtf genome.fa rsem
            salmon --no-version-check index -p 1 --keepDuplicates -t reference.fa -i index
            salmon --no-version-check quant -p 1 -l U -i index -r reads.fa -g tx2gene.tsv -o salmon"#,
        );
        let names = |command: &str| dir.out(&format!("{command} | sort -u"));
        let (transcripts, genes) = (names("cut -f1 tx2gene.tsv"), names("cut -f2 tx2gene.tsv"));
        assert!(genes.lines().count() >= 4, "{inputs}");
        for command in [
            "sed -n 's/^>//p' reference.fa",
            "sed -n 's/^>//p' rsem.transcripts.fa",
            "sed 1d star/transcriptInfo.tab | cut -f1",
            "sed 1d salmon/quant.sf | cut -f1",
        ] {
            assert_eq!(names(command), transcripts, "{command}\n{inputs}");
        }
        for command in [
            "sed 1,4d ReadsPerGene.out.tab | cut -f1",
            "sed 1,2d counts | cut -f1",
            "sed 1d salmon/quant.genes.sf | cut -f1",
        ] {
            assert_eq!(names(command), genes, "{command}\n{inputs}");
        }
        let bases = |file: &str| {
            names(&format!(
                r#"awk '/^>/ {{ printf "\n%s ", $1; next }} {{ printf "%s", toupper($0) }}' {file}"#
            ))
        };
        assert!(bases("reference.fa") == bases("rsem.transcripts.fa"), "{inputs}");
        assert_eq!(
            names("sed 1d star/geneInfo.tab | awk '$3 != \"MissingGeneType\"' | cut -f1"),
            names("gxf-select -H --per gene 'gene id' -w 'has attr gene_biotype' reference.gtf"),
        );
    }
}

#[test]
fn what_a_program_refuses_is_an_error_that_converting_for_it_cures() {
    need!("data", "rsem-prepare-reference");
    let dir = Dir::new();
    dir.write("g.fa", format!(">chr1\n{}\n", "ACGT".repeat(200)));
    let cases = dir.out("ls $CASES/silent/consumers/*.gtf");
    for case in cases.lines() {
        let program = if case.contains("/rsem-") { "rsem" } else { "cellranger" };
        let run = dir.sh(&format!("gxf-validate --for {program} {case}"));
        assert!(run.code == 1 && run.text().contains("error[for-"), "{case}: {}", run.text());
        dir.out(&format!(
            "gxf-convert --for {program} {case} > cured.gtf; gxf-validate --for {program} cured.gtf"
        ));
        if program == "rsem" {
            assert_ne!(dir.sh(&format!("rsem-prepare-reference --gtf {case} g.fa r")).code, 0, "{case}");
            dir.out("rsem-prepare-reference --gtf cured.gtf g.fa r");
        }
    }
    assert_eq!(cases.lines().count(), 9);
}

#[test]
fn cell_ranger_gets_utf8_and_every_line_has_its_genes_name_and_biotype() {
    let dir = Dir::new();
    let gene = tabs(
        "c|Curated Genomic|gene|1|90|.|+|.|ID=g;Name=ABC1;biotype=lncRNA;a:b=1\nc|s|exon|1|90|.|+|.|Parent=g;Note=caf",
    );
    dir.write("a.gff3", [gene.trim_end().as_bytes(), b"\xe9\n"].concat());
    assert_eq!(dir.sh("gxf-convert --to gtf a.gff3 | gxf-validate --for cellranger").code, 1);
    let gtf = dir.sh("gxf-convert --for cellranger a.gff3 | tee b.gtf").says("read 1 line as Latin-1");
    assert!(
        gtf.contains("\tCurated_Genomic\t") && gtf.contains("a_b \"1\"") && gtf.contains("café"),
        "{gtf}"
    );
    dir.out("gxf-validate --for cellranger b.gtf");
    for program in ["star", "cellranger", "rsem", "featurecounts"] {
        let labels = format!(
            "gxf-convert -q --for {program} a.gff3 | gxf-select -H 'attr gene_name,attr gene_biotype'"
        );
        assert_eq!(dir.out(&labels), "ABC1\tlncRNA\n".repeat(3), "{program}");
    }
}

#[test]
#[cfg(feature = "bam")]
fn the_bioconda_recipes_tests_pass_in_an_empty_folder() {
    let recipe = std::fs::read_to_string(format!("{ROOT}/packaging/bioconda/meta.yaml")).unwrap();
    let commands = recipe
        .split("\ntest:\n  commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .map_while(|line| line.strip_prefix("    - "));
    assert_eq!(out(&commands.collect::<Vec<_>>().join("\n")), "g\nt\n");
}
