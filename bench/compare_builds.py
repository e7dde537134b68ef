"""Run two builds on every real file and case, and list the commands whose results differ."""

import argparse
import difflib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ANNOTATION_JOBS = [
    "gxf-filter 'field feature == exon or has attr Name'",
    "gxf-filter 'field feature == CDS' --parents --gff3-output",
    "gxf-filter '' --longest cds",
    "gxf-filter -v 'field length < 200' --children",
    "gxf-select 'seqname,start,length,attr *' --csv",
    "gxf-validate --max-shown 0",
    "gxf-validate --for star",
    "gxf-fix --log log.tsv",
    "gxf-sort",
    "gxf-sort --by gene -m 100K",
    "gxf-sort --check",
    *(f"gxf-convert --to {to}" for to in ("gff3", "gtf", "bed12", "bed6", "json", "json-tree")),
    "gxf-convert --for cellranger",
    "gxf-convert --to gff3 --syntax-only",
    "gxf-edit --add introns,utrs,tss,parents --rename-seqids ucsc",
    "gxf-edit --set 'attr n = field length' --drop-attr Name",
    "gxf-stats --tsv",
    "splice-inspect events -a",
    "gxf-convert --to genepred",
    "gxf-merge",
]
GENOME_JOBS = [
    "gxf-fetch exon",
    "gxf-fetch CDS --translate",
    "gxf-fetch CDS --fix --tsv",
    "gxf-fetch intron",
    "gxf-fetch gene --upstream 50",
    "gxf-validate",
]
MATCH_OPTIONS = [
    "--summary summary.json",
    "--preset ont --all-hits",
    "--preset pacbio --counts transcript",
    "--preset short --strand reverse --counts gene",
    "--counts transcript --group-by CB",
    "--junctions",
    "-O sam",
]
COHORT_JOBS = [
    "splice-export -i c.sidx",
    "splice-export -i c.sidx --split samples",
    "splice-inspect all -i c.sidx --outdir tables --min-branches 1",
    "splice-query -i c.sidx -g $A --info",
    "splice-query -i c.sidx -g $A --long --json",
    "gxf-convert -q --to bed12 $A | head -50 > q.bed; splice-query -i c.sidx -S q.bed",
    "splice-fusion -i c.sidx -a $A",
    "splice-classify -a c.sidx --annotated-only $A",
    "splice-index -o merged.sidx --no-absorb c.sidx",
    "G=$(splice-export -i c.sidx | gxf-select -H 'attr gene_id' | sed -n 1p)",
    "splice-view -i c.sidx --gene $G",
    "splice-classify -a c.sidx $A -o classes.tsv; splice-view --report classes.tsv tables",
    "splice-dtu -i c.sidx --contrast control:treated",
    "splice-dtu -i c.sidx --contrast control:treated --test chi2",
]


def find(folder: Path, *endings: str) -> list[Path]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return [path for path in files if path.name.removesuffix(".gz").endswith(endings)]


def annotations(folder: Path) -> list[Path]:
    return find(folder, ".gtf", ".gff", ".gff2", ".gff3")


def cohort_script(annotation: Path, inputs: str) -> str:
    return "; ".join([f"A={annotation}", f"splice-index -o c.sidx {inputs}", *COHORT_JOBS])


def read_scripts(reads: Path, annotation: Path) -> Iterator[str]:
    yield from (f"splice-match -a {annotation} {options} {reads}" for options in MATCH_OPTIONS)
    classify = f"splice-classify -a {annotation}"
    yield f"splice-collapse {reads} --read-map map.tsv | {classify} --summary s.json"
    yield f"splice-collapse -a {annotation} {reads} | {classify} -O gtf"
    yield f"splice-count -a {annotation} {reads}"
    yield f"splice-discover -a {annotation} {reads} | gxf-compare -a {annotation}"


def scripts(shared: Path) -> Iterator[str]:
    for path in annotations(shared):
        yield from (f"{job} {path}" for job in ANNOTATION_JOBS)
        stem = path.name.split(".")[0]
        for genome in find(path.parent, ".fa"):
            if genome.name.split(".")[0] in (stem, "genome", "chr1", "c", "c1"):
                yield from (f"{job} -g {genome} {path}" for job in GENOME_JOBS)
    yield from (f"gxf-convert --to gff3 {path}" for path in find(shared, ".bed"))
    fallback = shared / "cases/reads/one-gene.gtf"
    for folder in sorted({path.parent for path in find(shared, ".bam", ".sam")}):
        candidates, reads = annotations(folder), find(folder, ".bam", ".sam")
        for path in reads:
            numbered = [other for other in candidates if other.name[:2] == path.name[:2]]
            annotation = (numbered or (candidates if len(candidates) < 3 else []) or [fallback])[0]
            yield from read_scripts(path, annotation)
            yield cohort_script(annotation, f"-a {annotation} {path}")
        if len(reads) > 1 and len(candidates) == 1:
            yield cohort_script(candidates[0], f"-a {candidates[0]} {' '.join(map(str, reads))}")
    yield cohort_script(ROOT / "examples/genes.gtf", f"-m {ROOT}/examples/samples.tsv")
    yield cohort_script(ROOT / "examples/genes.gtf", f"{ROOT}/tests/data/version-1.sidx")
    query, reference = shared / "data/sqanti/query.gtf.gz", shared / "data/sqanti/reference.gtf.gz"
    yield f"splice-classify -a {reference} --junction-tolerance 3 {query}"
    yield cohort_script(query, f"-a {reference} {query}")


def result(script: str, binaries: Path) -> list[str]:
    """The exit code, both streams, and every file that the script leaves."""
    environment = os.environ | {"PATH": f"{binaries}{os.pathsep}{os.environ['PATH']}"}
    with tempfile.TemporaryDirectory() as scratch:
        run = subprocess.run(
            ["bash", "-c", script],
            cwd=scratch,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        # The programs of a pipeline write their messages in any order.
        parts = [b"exit %d" % run.returncode, *sorted(run.stderr.splitlines()), run.stdout]
        for path in find(Path(scratch), ""):
            parts += [bytes(path.relative_to(scratch)), path.read_bytes()]
    return b"\n".join(parts).decode("latin-1").split("\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("before", type=Path, help="a folder of binaries")
    parser.add_argument("after", type=Path, help="another")
    parser.add_argument("only", nargs="*", help="run the commands that hold one of these")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared")
    parser.add_argument(
        "--lines", type=int, default=4, help="how many lines to show of a difference"
    )
    args = parser.parse_args()
    chosen = [
        script
        for script in scripts(args.shared.resolve())
        if not args.only or any(word in script for word in args.only)
    ]

    def difference(script: str) -> str:
        before, after = result(script, args.before.resolve()), result(script, args.after.resolve())
        if before == after:
            return ""
        first = next(
            (at for at, pair in enumerate(zip(before, after, strict=False)) if len(set(pair)) > 1),
            0,
        )
        changes = difflib.unified_diff(before[first : first + 200], after[first : first + 200], n=0)
        shown = [line[:240] for line in list(changes)[2:] if not line.startswith("@@")][
            : args.lines
        ]
        return "\n    ".join([script[:240], *shown])

    differing = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for text in filter(None, pool.map(difference, chosen)):
            differing += 1
            print(text, flush=True)
    print(f"{differing} of {len(chosen)} commands differ")
    return 1 if differing or not chosen else 0


if __name__ == "__main__":
    sys.exit(main())
