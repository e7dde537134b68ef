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
    assert_eq!(in_browser(&dir, &page, probe), "0 0 11,true,true,true");
}
