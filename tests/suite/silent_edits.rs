//! Lists, tables, expressions and edits that must not miss, replace or drop things in silence.

use crate::silent_models::{cases, cells};
use crate::support::*;

#[test]
fn only_an_accession_has_a_version_and_inexact_matches_are_counted() {
    need!("data");
    let dir = cases();
    let kept =
        dir.sh("echo AT1G01010.2 | gxf-filter -v --ids - 01*").says("1 ID matched nothing: AT1G01010.2");
    assert_eq!(kept, dir.read("01-absent-isoform.gff3"));
    let count = dir.sh("echo NM_1.2 | gxf-filter -c --ids - 03*.gff3").says("matched 1 listed ID inexactly");
    assert_eq!(count, "2\n");
    dir.sh("echo NM_1.1 | gxf-filter -c --ids - 03*.gff3").quiet();
}

#[test]
fn values_that_an_edit_replaces_or_removes_are_counted() {
    need!("data");
    let dir = cases();
    dir.sh("gxf-edit --join 04-xrefs.tsv --on ID --split Dbxref 04*.gff3")
        .says("--join replaced 2 values (first: Dbxref 'SGD:S1')");
    dir.sh("gxf-edit --set 'attr product = attr Absent' 04*.gff3").says("--set removed 1 value");
    dir.sh("gxf-edit --set 'attr product = \"other\"' 04*.gff3")
        .says("--set replaced 1 value (product 'kinase')");
    let listed = dir.sh(r#"gxf-edit --set 'attr pfam = concat("PFAM:", attr pfam)' 04*.gff3"#).quiet();
    assert!(listed.contains("pfam=PFAM:PF1,PFAM:PF2\n"), "{listed}");
    assert_eq!(
        cells(
            &dir,
            "gxf-edit --set 'attr x = concat(attr pfam, \"-\", attr pfam)' 04*.gff3",
            "mRNA",
            "attr x"
        ),
        "PF1-PF1,PF1-PF2,PF2-PF1,PF2-PF2"
    );
}

#[test]
fn a_missing_header_stray_quotes_and_bare_words_are_noticed() {
    need!("data");
    let dir = cases();
    dir.sh("gxf-edit --join 04-no-header.tsv --on ID 04*.gff3").fails(1, "the table has no header");
    dir.write("b.tsv", "t1\tkinase\nother\tlyase\n")
        .sh("gxf-edit --join b.tsv --on ID 04*.gff3")
        .fails(1, "no header");
    dir.sh("gxf-edit --set 'attr Name = ID' 04*.gff3").says("did you mean 'attr ID'?");
    dir.sh("gxf-edit --set 'attr Name = \"ID\"' --set 'attr by = lab' 04*.gff3").quiet();
    for table in ["cat 19*", "tr '\t' , < 19*"] {
        dir.sh(&format!("{table} > t; gxf-edit --join t --on gene_id 04*.gff3"))
            .fails(1, "t:2: a quote opens a cell");
    }
    dir.write("notes.tsv", "ID\tnote\nt1\t\"two\nlines\"\n");
    assert!(dir.out("gxf-edit --join notes.tsv --on ID 04*.gff3").contains("note=two%0Alines"));
}

#[test]
fn prodigals_genetic_code_survives_or_its_loss_is_told() {
    need!("data");
    let dir = cases();
    let proteins = |command: &str| {
        dir.out(&format!("{command} | gxf-fetch -q CDS --translate -g g.fa | grep -v '>' | xargs"))
    };
    for flags in ["", "--gtf-output", "--parents"] {
        dir.sh(&format!("gxf-filter {flags} 'field length > 9' 05*.gff"))
            .says("left out 2 comments giving the genetic code");
    }
    dir.out("cp 05*.fa g.fa");
    assert_eq!(proteins("gxf-filter --keep-comments 'field length > 9' 05*.gff"), "MKWK MKPK\n");
    dir.write("names", "c1\tx1\nc2\tx2\n").out("sed -i 's/>c/>x/' g.fa");
    assert_eq!(proteins("gxf-edit --rename-seqids names 05*.gff"), "MKWK MKPK\n");
    dir.sh("gxf-edit --set 'field seqname = upper(field seqname)' 05*.gff").says("give the genetic code");
}

#[test]
fn a_map_of_sequence_names_must_be_one_and_rename_something() {
    need!("data");
    let dir = cases();
    dir.sh("gxf-edit --rename-seqids 08*.txt 08*.gff3").fails(1, "cut -f7,10");
    assert_eq!(
        cells(&dir, "gxf-edit --rename-seqids <(cut -f1,10 08*.txt) 08*.gff3", "gene", "seqname"),
        "chr1 chr2"
    );
    dir.write("back", "chr1\t1\nchr2\t2\n")
        .sh("gxf-edit --rename-seqids back 08*.gff3")
        .says("back renames nothing");
    assert_eq!(dir.out("gxf-filter -c '' -r NC_000002.12 --aliases 08*.txt 08*.gff3"), "1\n");
}

#[test]
fn a_gene_can_be_fitted_to_the_isoforms_that_are_left() {
    need!("data");
    let dir = cases();
    dir.out("echo AT1G01010.1 | gxf-filter -v --ids - 09* > left.gff3");
    assert!(dir.out("gxf-validate left.gff3").contains("note[wide-parent]"));
    assert_eq!(cells(&dir, "gxf-edit --fit-parents left.gff3", "gene", "start,end"), "100 900");
    assert_eq!(dir.sh("gxf-edit --fit-parents 09*").quiet(), dir.read("09-gene-span.gff3"));
    assert_eq!(
        cells(&dir, "grep -v 'exon' 13* | grep -v UTR | gxf-edit --fit-parents", "mRNA", "start,end"),
        "101 900"
    );
}

#[test]
fn swapping_the_columns_of_an_id_map_undoes_a_renumbering() {
    need!("data");
    let dir = cases();
    let files =
        real_annotations().into_iter().map(|(file, _)| file).filter(|file| file.contains("/annotations/"));
    for file in files.chain(["18-ensembl.gff3".to_owned()]) {
        let ids = "gxf-select -qH 'attr ID,attr Parent,attr gene_id,attr transcript_id'";
        let swap = "awk -F'\t' -v OFS='\t' '{ print $2, $1 }' map > back";
        let back = dir.out(&format!("gxf-edit -q --renumber N_ --id-map map {file} > new; {swap}; gxf-edit -q --rename-ids back new | {ids}"));
        let old = dir.out(&format!("{ids} {file}"));
        // A line that had no gene_id or transcript_id keeps the one that it has been given.
        let cells = |text: &str| text.split(['\t', '\n']).map(str::to_owned).collect::<Vec<_>>();
        // BRAKER's gene lines get the name that their children use.
        let is_kept = |(old, back): &(String, String)| {
            old == "." || old == back || back.strip_prefix("file_1_file_1_") == Some(old)
        };
        let changed = cells(&old).into_iter().zip(cells(&back)).find(|pair| !is_kept(pair));
        assert_eq!(changed, None, "{file}");
    }
}

#[test]
fn lists_from_r_are_read_alike_by_ids_and_in() {
    let dir = Dir::with(
        "a.gff3",
        "c|s|gene|1|9|.|+|.|ID=G1\nc|s|gene|1|9|.|+|.|ID=ARG5%2C6\nc|s|gene|1|9|.|+|.|ID=1",
    );
    for (name, list) in [
        ("a.csv", "\"\",\"x\"\n\"1\",\"G1\"\n\"2\",\"ARG5,6\"\n"),
        ("b.csv", "\"\",\"padj\"\n\"G1\",0.01\n\"ARG5,6\",0.02\n"),
        ("c.txt", "\"x\"\n\"1\" \"G1\"\n\"2\" \"ARG5,6\"\n"),
        ("d.txt", "G1\nARG5,6\n"),
    ] {
        for choice in [format!("--ids {name}"), format!("'attr ID in @{name}'")] {
            let chosen = dir
                .write(name, list)
                .sh(&format!("gxf-filter {choice} a.gff3 | gxf-select -H 'attr ID' | xargs"));
            assert_eq!(chosen.quiet(), "G1 ARG5,6\n", "{choice}");
        }
    }
    dir.write("e.txt", "g1\n")
        .sh("gxf-filter 'attr ID in @e.txt' a.gff3")
        .says("e.txt: no value of the list matched");
}

#[test]
fn a_step_that_does_nothing_or_orphans_lines_says_why() {
    let dir = Dir::with(
        "a.gff3",
        "chr9|s|gene|1|90|.|+|.|ID=g;gene_id=ENSG00000000003.14
        chr9|s|mRNA|1|90|.|+|.|ID=t;Parent=g
        chr9|s|exon|1|40|.|+|.|Parent=t
        chr9|s|exon|61|90|.|+|.|Parent=t
        chr9|s|CDS|11|40|.|+|0|Parent=t
        chr9|s|UTR|1|10|.|+|.|Parent=t
        chr9|s|gene|92|93|.|+|.|ID=H
        chr9|s|gene|95|99|.|+|.|Name=bare",
    );
    dir.write("g.fa", format!(">chr9\n{}\n", "ACGT".repeat(25)));
    for (command, words) in [
        ("gxf-filter 'field feature == cds'", "'cds' matched nothing, but the input has 'CDS'"),
        (
            "gxf-select start -w 'field feature in (exon, utr)'",
            "'utr' matched nothing, but the input has 'UTR'",
        ),
        ("gxf-filter 'field seqname != 9'", "the input has 'chr9'"),
        ("gxf-filter 'attr gene_id == ENSG00000000003'", "the input has 'ENSG00000000003.14'"),
        (
            "gxf-edit --drop-attr Name -w 'gene attr gene_id == ENSG00000000003.2'",
            "the input has 'ENSG00000000003.14'",
        ),
        ("gxf-edit --add utrs", "added no 5' and 3' UTRs to 1 transcript with UTR lines (mRNA 't')"),
        ("gxf-edit --renumber N", "found no ID to replace on 1 line"),
        ("gxf-edit --set 'attr ID = upper(attr ID)'", "orphaned 5 lines"),
        ("gxf-fetch mRNA -g g.fa", "the type 'exon' gives spliced transcripts"),
        ("gxf-fetch transcript -g g.fa", "'exon' gives spliced transcripts"),
        ("gxf-fetch protein -g g.fa", "'CDS --translate' gives proteins"),
        ("gxf-fetch gene --name 'field source' -g g.fa", "the name of an earlier one"),
        ("gxf-fix -o b.gtf", "b.gtf holds GFF3, despite its name; --to"),
        ("gxf-merge -o b.gtf.gz", "--to"),
        ("gxf-sort -o b.gtf", "holds GFF3"),
        ("gxf-filter '' -o b.gtf", "--gtf-output"),
        ("gxf-edit --drop-attr Name -o b.gtf", "holds GFF3"),
    ] {
        dir.sh(&format!("{command} a.gff3")).says(words);
    }
    for command in [
        "gxf-filter 'field feature == CDS or field seqname == chr2'",
        "gxf-edit --set 'attr ID = upper(attr ID)' --set 'attr Parent = upper(attr Parent)'",
        "gxf-fetch exon -g g.fa",
    ] {
        dir.sh(&format!("{command} a.gff3")).quiet();
    }
}

#[test]
fn a_sample_sheet_for_dtu_names_the_samples_that_it_leaves_out() {
    let dir = Dir::with("c.tsv", "transcript_id|gene_id|a|b|c|d|e\nt1|g|50|60|5|6|5\nt2|g|5|6|50|60|50");
    let run = |sheet: &str| {
        dir.write("m.tsv", tabs(&format!("id|group\n{sheet}")))
            .sh("splice-dtu --counts c.tsv -m m.tsv --contrast x:y")
    };
    run("a|x\nb|x\nc|y\nd|y\ne|y\na|y").fails(1, "m.tsv:7");
    run("a|x\nb|x\nc|y\nd|y\ne|Y").says("left out the sample 'e': its group is 'Y', not 'y'");
    run("a|x\nb|x\nc|y\nd|y").says("left out 1 sample, which the manifest does not list: e");
}

#[test]
fn any_number_of_files_fits_the_limit_on_open_files() {
    let dir = Dir::new();
    for at in 1..=150 {
        dir.write(&format!("{at}.gff3"), tabs(&format!("c|s|CDS|{at}01|{at}30|.|+|.|ID=c{at}")));
        dir.write(&format!("{at}.bed"), tabs(&format!("c|{at}01|{at}30|t{at}")));
        dir.write(&format!("{at}.empty"), "");
    }
    for tool in
        ["gxf-fix", "gxf-convert --to gtf", "gxf-edit --add introns", "gxf-filter --parents ''", "gxf-merge"]
    {
        assert_eq!(
            dir.out(&format!("ulimit -n 100; {tool} -q *.gff3 *.empty | grep -c '\tCDS\t'")),
            "150\n",
            "{tool}"
        );
    }
    assert_eq!(dir.out("ulimit -n 100; gxf-convert -q --to gff3 *.bed | grep -c '\texon\t'"), "150\n");
}
