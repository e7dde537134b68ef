"""How accurately isoforms are discovered, reads assigned and transcripts counted.

The test data's folder has the real sets, and the simulator and the scorers for the others.
Simulated sets are made on the first run, which needs minimap2 and samtools.
"""

import argparse
import csv
import gzip
import shlex
import shutil
import statistics
import subprocess
from pathlib import Path
from typing import NamedTuple

REAL_SETS = ("sirv_cdna_e0", "sirv_drna_e2")
PROFILES = ("pacbio", "ont-cdna", "ont-drna")
SIMULATED_READS = 20_000
SEED = 1
MINIMAP2 = {
    "pacbio": "-x splice:hq -uf",
    "ont-cdna": "-x splice",
    "ont-drna": "-x splice -uf -k14",
}


class Discoverer(NamedTuple):
    name: str
    command: str
    annotation_flag: str


DISCOVERERS = (
    Discoverer("splice-discover", "splice-discover -q -g genome.fa reads.bam", "-a"),
    Discoverer("splice-collapse", "splice-collapse -q --min-reads 3 reads.bam", "-a"),
    Discoverer("StringTie", "stringtie -L reads.bam", "-G"),
)


def output_of(command: str, folder: Path) -> str:
    shell = ["bash", "-o", "pipefail", "-c", command]
    return subprocess.run(shell, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout


def rows_of(command: str, folder: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(output_of(command, folder).splitlines(), delimiter="\t"))


def print_row(*cells: str | float) -> None:
    texts = (cell if isinstance(cell, str) else f"{cell:.3f}" for cell in cells)
    print("|", " | ".join(texts), "|")


def print_header(labels: list[str], numbers: list[str]) -> None:
    print()
    print_row(*labels, *numbers)
    print("|" + "---|" * len(labels) + "--:|" * len(numbers))


def copy_real_set(source: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, packed in [
        ("genome.fa", "genome.fa.gz"),
        ("reduced.gtf", "reduced.gtf.gz"),
        ("annotation.gtf", "truth.gtf.gz"),
        ("expressed.gtf", "truth.gtf.gz"),
    ]:
        (folder / name).write_bytes(gzip.decompress((source / packed).read_bytes()))
    for name in ("reads.bam", "truth.tsv"):
        if (source / name).exists():
            shutil.copyfile(source / name, folder / name)


def prepare_sets(shared: Path, work: Path) -> list[Path]:
    for name in REAL_SETS:
        copy_real_set(shared / "data/reads" / name, work / name)
    genes = shared / "data/reads/pacbio_ctl_vpa"
    for profile in PROFILES:
        folder = work / f"sim_{profile}"
        if not (folder / "reads.bam.bai").exists():
            inputs = [genes / "annotation.gff3.gz", genes / "genome.fa.gz"]
            arguments = [*inputs, profile, SIMULATED_READS, SEED, folder]
            subprocess.run([shared / "bench/simulate-reads", *map(str, arguments)], check=True)
        if not (folder / "spliced_tails.bam").exists():
            # Without the simulator's -T20, many polyA tails are aligned as a last exon.
            align = f"minimap2 -a {MINIMAP2[profile]} -v1 genome.fa reads.fa.gz"
            output_of(f"{align} | samtools sort -o tmp.bam && mv tmp.bam spliced_tails.bam", folder)
    return [work / name for name in (*REAL_SETS, *(f"sim_{profile}" for profile in PROFILES))]


def discovery_scores(scorer: str, tool: Discoverer, folder: Path) -> list[float]:
    """Precision, recall and F1: with the reduced annotation, of its novel chains, and with none."""
    score = f"> models.gtf && {scorer} expressed.gtf models.gtf"
    guided = f"{tool.command} {tool.annotation_flag} reduced.gtf {score} --reference reduced.gtf"
    (known,), (unguided,) = rows_of(guided, folder), rows_of(f"{tool.command} {score}", folder)
    cases = ((known, ""), (known, "novel_"), (unguided, ""))
    measures = ("precision", "recall", "f1")
    return [float(row[prefix + measure]) for row, prefix in cases for measure in measures]


def report_discovery(shared: Path, sets: list[Path]) -> None:
    scorer = shlex.quote(str(shared / "bench/score-isoforms"))
    cases = ("Reduced", "Novel", "None")
    print_header(["Set", "Tool"], [name for case in cases for name in (f"{case}: P", "R", "F1")])
    tools = [tool for tool in DISCOVERERS if shutil.which(tool.command.split()[0])]
    scores = {tool: [discovery_scores(scorer, tool, folder) for folder in sets] for tool in tools}
    for at, folder in enumerate(sets):
        for tool in tools:
            print_row(folder.name if tool == tools[0] else "", tool.name, *scores[tool][at])
    for tool in tools:
        means = map(statistics.fmean, zip(*scores[tool], strict=True))
        print_row("Mean" if tool == tools[0] else "", tool.name, *means)


def assignment_scores(folder: Path, reads: str) -> list[float]:
    origins = {row["read"]: row["transcript_id"] for row in rows_of("cat origins.tsv", folder)}
    rows = rows_of(f"splice-match -q --preset auto -a annotation.gtf {reads}", folder)
    assigned = (row for row in rows if row["class"] in ("ExactJunctionChain", "Compatible"))
    unique = [row for row in assigned if row["hits"] == "1"]
    right = sum(origins[row["read"]] == row["transcript_id"] for row in unique)
    return [right / len(unique), right / len(rows)]


def report_assignment(sets: list[Path]) -> None:
    print_header(["Set"], ["Precision", "Recall", "Spliced tails: precision", "recall"])
    for folder in (folder for folder in sets if (folder / "origins.tsv").exists()):
        scores = (assignment_scores(folder, reads) for reads in ("reads.bam", "spliced_tails.bam"))
        print_row(folder.name, *(score for pair in scores for score in pair))


def report_counts(shared: Path, sets: list[Path]) -> None:
    scorer = shlex.quote(str(shared / "bench/score-counts"))
    count = "splice-count -q -a annotation.gtf reads.bam -o counts.tsv"
    print_header(["Set"], ["True reads", "Counted", "Spearman", "MARD"])
    for folder in (folder for folder in sets if (folder / "truth.tsv").exists()):
        (row,) = rows_of(f"{count} && {scorer} truth.tsv counts.tsv transcript_id 3", folder)
        columns = ("true_reads", "counted_reads", "spearman", "mard")
        print_row(folder.name, *(row[column] for column in columns))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder of the test data")
    parser.add_argument("work", type=Path, help="where the sets are kept")
    arguments = parser.parse_args()
    shared = arguments.shared.resolve()
    sets = prepare_sets(shared, arguments.work.resolve())
    report_discovery(shared, sets)
    report_assignment(sets)
    report_counts(shared, sets)


if __name__ == "__main__":
    main()
