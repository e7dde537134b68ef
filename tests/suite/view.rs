//! splice-view, in a real browser.

use crate::support::*;

/// A cohort with markup in the names of a gene, a sample and a group.
fn cohort() -> Dir {
    let dir = Dir::new();
    dir.write("m", "file\tid\tgroup\ttype\na.gtf\tref\t.\tannotation\nx.sam\t'><img src=x onerror=hacked()>\t</svg>&\ny.sam\tother\n");
    dir.out("sed 's/ALPHA/<script>/; s|G1.2|</title><script>hacked()</script>|' $EXAMPLES/genes.gtf > a.gtf
             cp $EXAMPLES/reads/control_rep1.sam x.sam; cp $EXAMPLES/reads/treated_rep1.sam y.sam; splice-index -o c -m m");
    dir
}

/// What `probe` returns in the page, after the numbers of script errors and of foreign elements.
fn in_browser(dir: &Dir, page: &str, probe: &str) -> String {
    let before = "<head><script>let faults = 0; onerror = () => { faults++ }</script>";
    let after = format!(
        "<script>const all = (what) => [...document.querySelectorAll(what)]; const found = (() => {{ {probe} }})();
         document.body.textContent = 'RESULT ' + [faults, all('img').length + all('script').length - 3, found].join(' ')</script>"
    );
    dir.write("probe.html", page.replacen("<head>", before, 1) + &after);
    let dom = dir.out(
        "chromium --headless $([ $(id -u) = 0 ] && echo --no-sandbox) --disable-gpu --disable-quic --no-first-run --disable-background-networking \
         --disable-component-update --disable-sync --user-data-dir=$(mktemp -d -p .) --dump-dom file://$PWD/probe.html",
    );
    dom.rsplit_once("RESULT ").unwrap().1.split("</body>").next().unwrap().trim().to_owned()
}

#[test]
fn a_locus_sorts_and_shows_names_as_text() {
    let dir = cohort();
    let page = dir.out("splice-view -i c --gene '<script>'");
    assert!(!page.contains("<img") && !page.replace("http://www.w3.org/2000/svg", "").contains("http:"));
    dir.sh("splice-view -i c --gene BETTA -o out").fails(1, "did you mean 'BETA'?");
    assert_eq!(dir.out("splice-view -i c -r chr1:3000-3100 --svg | grep -c \"class='row'\"; splice-view -i c -s chr1:301-1100 | grep -c \"class='mark'\""), "1\n1\n");
    need!("chromium");
    let probe = "const top = () => all('.row').reduce((a, b) => a.getBoundingClientRect().y < b.getBoundingClientRect().y ? a : b).dataset.name.slice(-4, -1);
        const seen = [document.title, top()];
        all('.sample')[1].dispatchEvent(new MouseEvent('click'));
        all('.cell rect')[1].dispatchEvent(new MouseEvent('mousemove', { bubbles: true }));
        all('.band')[1].dispatchEvent(new MouseEvent('click'));
        const [first, second] = all('.sample rect').map((cell) => cell.getBoundingClientRect().x);
        return [...seen, top(), second < first, document.getElementById('tip').textContent].join('|')";
    assert_eq!(in_browser(&dir, &page, probe), "0 0 &lt;script&gt;|G1.|ipt|true|other: 7, 30.4% of the gene");
}

#[test]
fn the_figure_alone_is_well_formed() {
    need!("python3");
    let parse = "python3 -c 'import sys, xml.dom.minidom as m; print(m.parse(sys.stdin).getElementsByTagName(\"text\")[0].firstChild.data)'";
    assert_eq!(
        cohort().out(&format!("splice-view -i c --gene G1 --heat cpm -o x.svg; {parse} < x.svg")),
        "<script>\n"
    );
}

#[test]
fn a_report_charts_and_sorts_its_tables() {
    let dir = cohort();
    let page = dir.out("splice-inspect all -i c --outdir t; splice-collapse y.sam | splice-classify -a a.gtf | splice-view --report - t");
    dir.sh("splice-view --report m").fails(1, "not a table of splice-classify");
    need!("chromium");
    let probe = "all('th')[3].click(); all('th')[3].click();
        const lengths = [...all('tbody')[0].rows].map((row) => Number(row.cells[3].textContent));
        return [all('h2').length, all('svg').length > 5, lengths.every((length, at) => at == 0 || lengths[at - 1] <= length), all('td').some((cell) => cell.textContent == '<scr' + 'ipt>')]";
    assert_eq!(in_browser(&dir, &page, probe), "0 0 12,true,true,true");
}

/// The text of the elements of an SVG that have `marker` in their tag.
fn texts(svg: &str, marker: &str) -> Vec<String> {
    let elements = svg
        .split("<text ")
        .skip(1)
        .map(|rest| rest.split_once("</text>").unwrap().0.split_once('>').unwrap());
    elements.filter(|(tag, _)| tag.contains(marker)).map(|(_, text)| text.to_owned()).collect()
}

fn examples() -> Dir {
    let dir = Dir::new();
    dir.out("cp -r $EXAMPLES/* .; splice-index -o c -m samples.tsv; splice-index -o bare reads/*.sam");
    dir
}

#[test]
fn arcs_have_their_groups_reads_and_cells_their_legends_values() {
    let dir = examples();
    let draw = |options: &str| dir.out(&format!("splice-view -i c --svg --gene ALPHA {options}"));
    let in_first_intron = dir.out("cat reads/control*.sam | grep -c 'M800N'");
    assert_eq!(
        texts(&draw("--samples control --isoforms G1.2"), "arc-reads"),
        ["58", in_first_intron.trim()]
    );
    assert_eq!(texts(&draw("--samples treated,control --min-reads 45"), "arc-reads"), ["57", "58", "46"]);
    let cells = |heat| {
        texts(
            &draw(&format!("--samples control_rep1 --isoforms G1.1,novel-3 --heat {heat}")),
            "font-size='11' text-anchor='middle'",
        )
    };
    assert_eq!(
        (cells("usage"), cells("count")),
        (vec!["79%".into(), "5%".into()], vec!["15".into(), "1".into()])
    );
    for (options, words) in [
        ("--samples contrl", "did you mean 'control'"),
        ("--isoforms G9", "no isoform 'G9'"),
        ("--min-reads 999", "lower --min-reads"),
    ] {
        dir.sh(&format!("splice-view -i c --gene ALPHA {options}")).fails(1, words);
    }
}

#[test]
fn a_region_zooms_and_a_cds_is_thick_from_the_index_or_an_added_annotation() {
    let dir = examples();
    let exons = |svg: &str| svg.matches("class='exon'").count();
    let zoomed = dir.out("splice-view -i c --svg -r chr1:151-350 --isoforms G1.2");
    assert!(
        exons(&zoomed) == 1 && zoomed.contains("chr1:151–350") && zoomed.contains(">20 bp of exon"),
        "{zoomed}"
    );
    // 50 bases of UTR, and then 100 of CDS, at 3.52 pixels a base.
    assert!(zoomed.contains("width='528.0' height='7.0'") && zoomed.contains("width='352.0' height='14.0'"));
    let thick = |source: &str| {
        dir.out(&format!("splice-view --svg {source} --gene ALPHA --isoforms G1.1"))
            .matches("height='14.0' fill='#35506e'")
            .count()
    };
    assert_eq!(
        ["-i c", "-i bare -a genes.gtf", "-a genes.gtf", "-i $ROOT/tests/data/version-1.sidx"].map(thick),
        [4, 4, 4, 0]
    );
}

#[test]
#[cfg(feature = "figures")]
fn pdf_and_png_need_no_font_of_the_machine() {
    let dir = examples();
    dir.out("for ending in pdf png; do splice-view -i c --gene ALPHA -o a.$ending; done");
    let [pdf, png] = ["a.pdf", "a.png"].map(|name| std::fs::read(dir.path(name)).unwrap());
    assert!(pdf.starts_with(b"%PDF") && bstr::ByteSlice::contains_str(&pdf[..], "NotoSans-Bold"));
    assert!(png.starts_with(b"\x89PNG") && u32::from_be_bytes(*png[16..].first_chunk().unwrap()) > 2000);
}

#[test]
fn a_report_links_each_switch_to_its_figure_and_rounds() {
    let dir = examples();
    let page = dir.out(
        "splice-count -a genes.gtf -m samples.tsv -o counts.tsv; splice-dtu -i c --contrast control:treated -o dtu.tsv
         splice-export -i c | splice-classify -a genes.gtf -g genome.fa | splice-view --report - counts.tsv dtu.tsv -i c",
    );
    for heading in [
        "Categories, by isoforms",
        "Length",
        "Distance to the annotated end",
        "intra-priming",
        "Isoforms in each sample",
        "G1.1 goes from 80% in the first group (A) to 22% in the second (B;",
    ] {
        assert!(page.contains(heading), "{heading}");
    }
    let mut cells = page.split("<td>").skip(1).map(|rest| rest.split('<').next().unwrap());
    assert!(cells.all(|cell| cell.parse::<f64>().is_err() || cell.len() <= 9));
    need!("chromium");
    let probe = "const link = all('ol a')[0]; return [link.textContent, document.querySelector(link.hash).querySelectorAll('.row').length]";
    assert_eq!(in_browser(&dir, &page, probe), "0 0 ALPHA,5");
}
