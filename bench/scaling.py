"""Time the tools on inputs of awkward shapes at two sizes, and print a Markdown table.

The larger input is ten times the smaller, so it should take about ten times as long.
"""

import argparse
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from harness import Runner


@dataclass(frozen=True)
class Shape:
    """An input that shapes.py makes, with the larger of its sizes."""

    name: str
    size: int
    commands: tuple[str, ...]


def on_genes(file: str) -> tuple[str, ...]:
    return (
        f"gxf-fix {file}",
        f"gxf-compare -a {file} {file}",
        f"gxf-merge {file} {file}",
        f"splice-classify -a {file} {file}",
    )


def on_reads(file: str) -> tuple[str, ...]:
    return (
        f"splice-match --preset ont --counts transcript -a {file} reads.sam",
        f"splice-count --preset ont -a {file} reads.sam",
        f"splice-discover --preset ont -a {file} reads.sam",
        "splice-collapse reads.sam",
        f"splice-index -o a.sidx -a {file} reads.sam",
    )


SHAPES = [
    Shape(
        "jittered",
        200_000,
        (*on_reads("a.gtf"), "splice-query -i a.sidx -g b.gtf"),
    ),
    Shape("isoforms", 10_000, (*on_genes("a.gtf"), *on_reads("a.gtf"))),
    Shape(
        "exons",
        100_000,
        (
            "gxf-validate --genome genome.fa a.gtf",
            "splice-match --junctions -a a.gtf reads.sam",
            *on_genes("a.gtf"),
            *on_reads("a.gtf"),
        ),
    ),
    Shape("attributes", 10_000, (*on_genes("a.gff3"), *on_reads("a.gff3"))),
    Shape(
        "parents",
        30_000,
        ("gxf-convert --to gtf a.gff3", *on_genes("a.gff3"), *on_reads("a.gff3")),
    ),
    Shape("deep", 1_000_000, on_reads("a.gtf")),
    Shape(
        "contigs",
        1_000_000,
        (
            "gxf-sort a.gtf",
            "gxf-stats a.gtf",
            "gxf-validate --genome genome.fa a.gtf",
            "gxf-fetch exon -g genome.fa a.gtf",
            *on_genes("a.gtf"),
            *on_reads("a.gtf"),
        ),
    ),
]


def report(runner: Runner, shape: Shape, limit: int) -> bool:
    """Print a shape's rows, and return whether every command finished."""
    sizes, finished = (shape.size // 10, shape.size), True
    for size in sizes:
        runner.run(f"python3 $BENCH/shapes.py {shape.name} {size} {shape.name}-{size}")
    for command in shape.commands:
        lead = f"| {shape.name}, {shape.size:,} | `{command}` |"
        try:
            small, large = (
                runner.time(f"cd {shape.name}-{size}; timeout {limit} {command}") for size in sizes
            )
        except RuntimeError as error:
            print(f"{lead} failed, or took over {limit} s | | | |", flush=True)
            print(f"bench: {error}", file=sys.stderr)
            finished = False
            continue
        times = f"{small.seconds:.2f} | {large.seconds:.2f} | {large.seconds / small.seconds:.0f}"
        print(f"{lead} {times} | {large.peak_mb:.0f} |", flush=True)
    return finished


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="run the shapes of these names")
    parser.add_argument("--bin", type=Path, default=Path("target/release"))
    parser.add_argument("--runs", type=int, default=2)
    parser.add_argument("--limit", type=int, default=120, help="seconds for one run")
    args = parser.parse_args()
    print("| Shape | Command | A tenth: s | Whole: s | Ratio | MB |")
    print("|---|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(Path(scratch), args.bin.resolve(), Path(scratch), args.runs)
        shapes = [shape for shape in SHAPES if not args.only or shape.name in args.only]
        results = [report(runner, shape, args.limit) for shape in shapes]
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
