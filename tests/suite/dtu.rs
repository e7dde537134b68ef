//! splice-dtu.

use itertools::Itertools;

use crate::support::*;

/// Python that has the simulation of the benchmark as `table`.
const SIMULATION: &str = "import sys, os, random
sys.dont_write_bytecode = True
sys.path.insert(0, os.environ['ROOT'] + '/bench')
import dtu_calibration
table = dtu_calibration.simulate(random.Random(1), 3, 0.02)
";

fn python(dir: &Dir, script: &str) -> String {
    dir.write("job.py", format!("{SIMULATION}{script}")).out("python3 job.py")
}

#[test]
fn the_default_test_keeps_its_rate_where_chi2_does_not() {
    need!("python3");
    let figures =
        python(&Dir::new(), "for test in 'quasi', 'chi2': print(*dtu_calibration.rates(table, test))");
    let [quasi, chi2] = [0, 1].map(|at| {
        figures.lines().nth(at).unwrap().split(' ').map(|rate| rate.parse::<f64>().unwrap()).collect_vec()
    });
    assert!(quasi[0] <= 0.06 && quasi[2] <= 0.06 && quasi[1] > 0.6 && quasi[3] > 0.6, "{figures}");
    assert!(chi2[0] > 0.5, "{figures}");
}

#[test]
fn chi2_and_its_adjustment_are_scipys() {
    need!("python:scipy", "python:pandas");
    let script = "
import io, subprocess, numpy, pandas
from scipy.stats import chi2_contingency, false_discovery_control
table = '\\n'.join(line for line in table.split('\\n') if not line[0].isdigit() or int(line.split()[0]) % 8 == 0)
text = subprocess.run('splice-dtu --counts - --contrast A:B --test chi2'.split(), input=table, text=True, capture_output=True).stdout
ours, counts = (pandas.read_csv(io.StringIO(tsv), sep='\\t', na_values='.') for tsv in (text, table))
genes, transcripts = [], []
for _, rows in counts.groupby('gene_id'):
    pooled = numpy.array([rows.filter(like=group + '_rep').sum(axis=1) for group in 'AB'])
    pooled = pooled[:, pooled.sum(axis=0) > 0]
    genes.append(chi2_contingency(pooled, correction=False).pvalue)
    transcripts += [chi2_contingency([column, pooled.sum(axis=1) - column], correction=False).pvalue for column in pooled.T]
for rows, prefix, theirs in (ours, '', transcripts), (ours.drop_duplicates('gene_id'), 'gene_', genes):
    numpy.testing.assert_allclose(rows[prefix + 'p_value'], theirs, rtol=1e-7, atol=1e-290)
    numpy.testing.assert_allclose(rows[prefix + 'fdr'], false_discovery_control(theirs), rtol=1e-7, atol=1e-290)
print(len(genes))";
    assert_eq!(python(&Dir::new(), script), "250\n");
}

#[test]
fn groups_and_values_are_checked() {
    let dir =
        Dir::with("t", "transcript_id|gene_id|w|x|y|z\nt1|g|90|88|10|12\nt2|g|10|12|90|88\nu|h|5|5|5|5");
    dir.write("m", "ID,Group\nw,a:1\nx,a:1\ny,b\nz,b\n");
    assert_eq!(
        dir.out("splice-dtu --counts t -m m --contrast a:1:b -H | cut -f3-6,9"),
        tabs("t1|0.89|0.11|-0.78|true\nt2|0.11|0.89|0.78|true")
    );
    dir.sh("splice-dtu --counts t --contrast w:y").says("with no replicates only chi2");
    dir.sh("splice-dtu --counts t -m m --contrast c:b -o out").fails(1, "there is no group 'c'");
    dir.sh("splice-dtu --counts t --contrast w").fails(2, "two different groups");
    dir.sh("sed s/90/-9/ t | splice-dtu --counts - --contrast w:y")
        .fails(1, "<stdin>:2: 'w' is '-9', not a count");
    dir.write("tpm", "transcript_id,gene_id,a,b\nt1,g,999999.5,0.5\nt2,g,0.5,999999.5\n")
        .sh("splice-dtu --counts tpm --contrast a:b")
        .fails(1, "TPM");
    assert!(!dir.path("out").exists());
}

#[cfg(feature = "bam")]
#[test]
fn a_switch_in_an_index_is_found() {
    let switched = "splice-index -o c -m $EXAMPLES/samples.tsv; splice-dtu -i c --contrast control:treated | grep true | cut -f3,6";
    assert_eq!(out(switched), "G1.1\t-0.5804\nG1.2\t0.388\n");
    need!("data");
    let real = "splice-index --strand reverse -o c -m $DATA/reads/illumina_pe12/samples.tsv
                splice-dtu -i c --json --contrast $(cut -f3 $DATA/reads/illumina_pe12/samples.tsv | uniq | sed -n 2,3p | paste -sd:)";
    let rows = json_lines(&out(real));
    assert!(
        rows.len() > 10
            && rows.iter().all(|row| row["p_value"]
                .as_f64()
                .is_some_and(|p| p <= row["fdr"].as_f64().unwrap() + 1e-12))
    );
}

#[cfg(feature = "bam")]
#[test]
fn estimated_counts_pass_quietly_and_rounded_cpm_does_not() {
    let stderr = |unit: &str| {
        let count = format!("splice-count -q -a $EXAMPLES/genes.gtf -m $EXAMPLES/samples.tsv {unit}");
        sh(&format!("{count} | splice-dtu --counts - --contrast control:treated")).stderr
    };
    assert!(!stderr("").contains("warning") && stderr("--unit cpm --round").contains("about a million"));
}
