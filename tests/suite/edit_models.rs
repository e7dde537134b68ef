//! gxf-edit's new identifiers and CDSs, and gxf-convert's gene tables.

use crate::support::*;

const SHAPES: &str = "gxf-convert -q --to bed12 | cut -f1-3,6- | sort";

#[test]
fn genes_are_numbered_by_position_with_every_reference_following() {
    let dir = Dir::with(
        "a",
        "##gff-version 3
         c10|s|gene|1|90|.|+|.|ID=z
         c2|s|gene|1|900|.|-|.|ID=y;gene_id=Y
         c2|s|mRNA|101|900|.|-|.|ID=late;Parent=y;transcript_id=L
         c2|s|mRNA|1|900|.|-|.|ID=early;Parent=y
         c2|s|exon|801|900|.|-|.|ID=e;Parent=late,early
         c2|s|polypeptide|801|890|.|-|.|ID=p;Derives_from=late",
    );
    assert_eq!(
        dir.out("gxf-edit --renumber A_ --id-map map a | tee b | cut -f9"),
        "##gff-version 3\nID=A_g00002;old_id=z\nID=A_g00001;gene_id=A_g00001;old_id=y\n\
         ID=A_g00001.t2;Parent=A_g00001;transcript_id=A_g00001.t2;old_id=late\nID=A_g00001.t1;Parent=A_g00001;old_id=early\n\
         ID=A_g00001.t1.exon1;Parent=A_g00001.t2,A_g00001.t1;old_id=e\nID=p;Derives_from=A_g00001.t2\n"
    );
    let links = "gxf-select 'attr ID,attr Parent,attr Derives_from'";
    assert_eq!(dir.out(&format!("gxf-edit --rename-ids map a | {links}")), dir.out(&format!("{links} b")));
    assert_eq!(
        dir.out(&format!("awk '{{ print $2, $1 }}' map | gxf-edit --rename-ids - b | {links}")),
        dir.out(&format!("{links} a"))
    );
    for (table, message) in [
        ("late early", "another feature has that ID"),
        ("y a\\nz a", "would become one"),
        ("q r", "none of its IDs"),
    ] {
        dir.sh(&format!("printf '{table}\\n' | gxf-edit --rename-ids - a -o out")).fails(1, message);
    }
    assert!(!dir.path("out").exists());
}

#[test]
fn renumbering_keeps_the_genes_of_every_real_file() {
    need!("data");
    let dir = Dir::new();
    for (file, _) in real_annotations().into_iter().filter(|(file, _)| !file.contains("large")) {
        let genes = "gxf-select -qH --per gene 'seqname,start,gene transcripts' | sort";
        dir.out(&format!(
            "gxf-fix -q {file} > a; gxf-edit -q --renumber X a > b; gxf-validate -q b > /dev/null
             cmp <(<a {SHAPES}) <(<b {SHAPES}); cmp <(<a {genes}) <(<b {genes})"
        ));
        let ids = dir.out("gxf-select -qH --per transcript 'gene id' b");
        assert!(ids.lines().all(|id| id.starts_with("Xg0")), "{file}: {ids}");
    }
}

#[test]
fn several_rows_of_a_key_make_a_list() {
    let dir = Dir::with("t", "id|go|name\ng|GO:1|N\ng|GO:2, GO:1|N\ng|NA|N");
    dir.write("a", tabs("c|s|gene|1|9|.|+|.|gene_id \"g\";"));
    assert_eq!(
        dir.out("gxf-edit --join t --on gene_id --split go --missing NA a | cut -f9"),
        "gene_id \"g\"; go \"GO:1\"; go \"GO:2\"; name \"N\";\n"
    );
    dir.sh("gxf-edit --join t --on gene_id a").fails(1, "--split go");
    dir.sh("gxf-edit --join t --on gene_id --split gos a").fails(1, "gos");
}

#[test]
fn an_added_cds_is_the_annotated_one_in_both_formats() {
    let dir = Dir::new();
    for format in ["gtf", "gff3"] {
        let proteins = "gxf-fetch CDS -t -g genome.fa";
        dir.out(&format!(
            "cp $EXAMPLES/gen* .; gxf-convert -q --to {format} genes.gtf > a
             gxf-filter 'field feature in (gene, transcript, exon)' a | gxf-edit --add cds,utrs -g genome.fa > b
             gxf-validate -g genome.fa b; cmp <({proteins} a) <({proteins} b); cmp <(<a {SHAPES}) <(<b {SHAPES})"
        ));
        assert_eq!(dir.out("grep -ci _utr b"), "6\n");
    }
    let strict = "grep -v 'CDS\\|codon' genes.gtf | gxf-edit --add cds -g genome.fa --min-protein 199 | grep -c stop_codon";
    assert_eq!(dir.out(strict), "1\n");
    dir.sh("gxf-edit --add cds genes.gtf").fails(2, "needs the genome");
}

#[test]
fn genepred_has_frames_and_comes_back() {
    let dir = Dir::with(
        "a",
        "c|s|exon|101|200|.|-|.|gene_id \"g\"; transcript_id \"t\"; gene_name \"G\";
         c|s|exon|301|400|.|-|.|gene_id \"g\"; transcript_id \"t\";
         c|s|CDS|301|400|.|-|2|gene_id \"g\"; transcript_id \"t\";
         c|s|CDS|152|200|.|-|1|gene_id \"g\"; transcript_id \"t\";
         c|s|stop_codon|149|151|.|-|0|gene_id \"g\"; transcript_id \"t\";
         c|s|exon|501|600|.|+|.|gene_id \"h\"; transcript_id \"u\";",
    );
    assert_eq!(
        dir.out("gxf-convert --to genepred a | tee p"),
        tabs(
            "t|c|-|100|400|148|400|2|100,300,|200,400,|0|g|cmpl|incmpl|2,1,\nu|c|+|500|600|600|600|1|500,|600,|0|h|none|none|-1,"
        )
    );
    assert_eq!(
        dir.out("gxf-convert --to refflat a | tee r"),
        tabs("G|t|c|-|100|400|148|400|2|100,300,|200,400,\nh|u|c|+|500|600|600|600|1|500,|600,")
    );
    let back = "gxf-convert -q --to gtf | gxf-select -H 'attr gene_id,start,phase' -w 'field feature == CDS'";
    for (input, expected) in [
        ("cat p", "g|301|2\ng|152|1"),
        ("sed 's/^/585\t/' p", "g|301|2\ng|152|1"),
        ("sed 's/$/\r/' r", "G|301|0\nG|149|2"),
        ("cut -f1-10 p", "t|301|0\nt|149|2"),
        ("cut -f1-10 p | sed 's/^/585\t/'", "t|301|0\nt|149|2"),
    ] {
        assert_eq!(dir.out(&format!("{input} | {back}")), tabs(expected), "{input}");
    }
    dir.sh("sed '2s/\t1\t/\t2\t/' p > bad; gxf-convert --to gtf bad").fails(1, "bad:2: the exon count");
    dir.sh("gxf-filter '' r").fails(1, "gxf-convert --to gtf");
}

#[test]
fn real_transcripts_survive_the_gene_tables_and_featurecounts_takes_saf() {
    need!("data", "featureCounts");
    let dir = Dir::new();
    dir.out(&format!(
        "a=$DATA/genomes/mouse_gencode.gtf.gz
         for to in genepred refflat; do cmp <(<$a {SHAPES}) <(gxf-convert -q --to $to $a | {SHAPES}); done
         set=$DATA/reads/illumina_pe12; gxf-convert --to saf $set/annotation.gtf.gz -o genes.saf
         count() {{ featureCounts -p --countReadPairs -s2 \"$@\" $set/ENCFF088HTJ.bam 2> log; }}
         count -F SAF -a genes.saf -o saf; count -a $set/annotation.gtf.gz -o gtf"
    ));
    assert_eq!(dir.out("tail -n+3 saf | cut -f1,6,7"), dir.out("tail -n+3 gtf | cut -f1,6,7"));
}

#[test]
fn the_map_of_ids_has_ensembls_without_their_prefixes() {
    let dir = Dir::with(
        "a",
        "c|s|gene|1|90|.|+|.|ID=gene:G;gene_id=G\nc|s|mRNA|1|90|.|+|.|ID=transcript:T;Parent=gene:G;transcript_id=T",
    );
    let ids = dir.out("gxf-edit --renumber X --id-map m a > b; gxf-edit --rename-ids m a | gxf-select -H --per transcript 'transcript id,gene id'");
    assert_eq!(ids, "Xg00001.t1\tXg00001\n");
}

#[test]
fn a_map_of_ids_is_read_by_its_header_and_has_no_gaps() {
    let dir = Dir::with("a", "c|s|gene|1|90|.|+|.|ID=g");
    for map in
        ["n|old_id|new_id\n7|g|h", "My IDs\nold_id,new_id\ng,h", "\"old_id\"|\"new_id\"\n\"1\"|\"g\"|\"h\""]
    {
        dir.write("m", tabs(map));
        assert_eq!(dir.out("gxf-edit --rename-ids m a | gxf-select -H 'attr ID'"), "h\n", "{map}");
    }
    dir.write("m", "g\tNA\n");
    dir.sh("gxf-edit --rename-ids m a").fails(1, "m:1: a line needs an old and a new ID");
}
