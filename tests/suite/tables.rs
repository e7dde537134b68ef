//! Tables and lists as spreadsheets save them: with a title, or in a code page.

use crate::support::*;

const SAMPLES: &str = "splice-index -o c -m t; splice-inspect samples -Hi c | cut -f1,3";

fn with_genes() -> Dir {
    let dir = Dir::new();
    dir.out("cp $EXAMPLES/genes.gtf a.gtf");
    dir
}

#[test]
fn a_title_above_a_header_is_skipped_with_a_warning() {
    let dir = with_genes();
    for manifest in [
        "Samples, June\nfile\tid\tgroup\na.gtf\tx\tliver\n",
        "\"Samples, June\",,\r\n,,\r\nfile,id,group\r\na.gtf,x,liver\r\n",
        "Samples;;\nsecond line;;\nfile;id;group\na.gtf;x;liver\n",
    ] {
        assert_eq!(dir.write("t", manifest).sh(SAMPLES).says("t:1: ignored a title"), "x\tliver\n");
    }
    dir.write("t", "Table S1\nfile,id\na.gtf,x\n,y\n").sh(SAMPLES).fails(1, "t:4: the row names no file");
    dir.write("t", "Counts\ntranscript_id,gene_id,a,b\nt1,g,30,10\nt2,g,10,30\n");
    let dtu = dir.sh("splice-dtu -H --counts t --contrast a:b | cut -f3-5");
    assert_eq!(dtu.says("t:1: ignored a title"), tabs("t1|0.75|0.25\nt2|0.25|0.75"));
    dir.write("t", "Known fusions\nchrom1,pos1,chrom2,pos2\nchr1,300,chr1,900\n");
    assert_eq!(dir.sh("splice-fusion -Hi c -P t | cut -f2,4").says("t:1: ignored a title"), "300\t900\n");
}

#[test]
fn regions_have_a_title_only_above_a_header() {
    let dir = Dir::with("a", "c|s|gene|1|15|.|+|.|ID=g");
    let run = |regions: &str| dir.write("t", tabs(regions)).sh("gxf-filter -c '' -R t a");
    assert_eq!(run("My peaks\nchrom|start|end\nc|0|9").says("t:1: ignored a title"), "1\n");
    assert_eq!(run("chrom|start|end\nc|0|9").quiet(), "1\n");
    for damaged in ["c|x|9\nc|0|9", "c|x|9", "c|x|9\ntrack name=t\nc|0|9"] {
        run(damaged).fails(1, "t:1: 'c");
    }
}

#[test]
fn text_in_a_code_page_is_warned_of() {
    let dir = with_genes();
    // "Liver" in Windows-1251 and in Shift JIS.
    for name in [&b"\xef\xe5\xf7\xe5\xed\xfc"[..], b"\x8a\xcc\x91\x9f"] {
        for (before, after, command) in [
            ("file,id\na.gtf,", "\n", SAMPLES),
            ("transcript_id,gene_id,a,b\n", ",g,30,10\nt2,g,10,30\n", "splice-dtu --counts t --contrast a:b"),
            ("ALPHA\n", "\n", "gxf-filter --ids t a.gtf"),
            ("chr1\tone\nchr2\t", "\n", "gxf-edit --rename-seqids t a.gtf"),
        ] {
            dir.write("t", [before.as_bytes(), name, after.as_bytes()].concat());
            dir.sh(command).says("t:2: the text is not UTF-8");
        }
        dir.write("t", [b"##id: ", name, b"\n"].concat());
        dir.sh("cat t a.gtf > b.gtf; splice-index -o d b.gtf").says("b.gtf: ##id: the text is not UTF-8");
    }
    let run = dir.write("t", "file,id\na.gtf,печень\n").sh(SAMPLES);
    assert!(run.ok() == "печень\tпечень\n" && !run.stderr.contains("UTF-8"));
}
