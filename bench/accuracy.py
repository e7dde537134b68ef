"""How accurate splice-match and splice-collapse are on simulated Nanopore reads.

Each folder has annotation.gtf.gz and a sorted reads.bam, in which a read's name holds its
transcript's ID between underscores.
"""

import argparse
import subprocess
from pathlib import Path

# The sequence, and the splice sites in order.
Chain = tuple[str, tuple[int, ...]]

DISCOVERERS = [
    "splice-collapse reads.bam",
    "splice-collapse --min-reads 3 reads.bam",
    "splice-collapse --min-reads 3 -a annotation.gtf.gz reads.bam",
    "stringtie -L reads.bam",
]


def rows(folder: Path, command: str) -> list[list[str]]:
    shell = ["bash", "-o", "pipefail", "-c", command]
    text = subprocess.run(shell, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [line.split("\t") for line in text.splitlines()]


def unversioned(name: str) -> str:
    return name.split(".")[0]


def names_in(read: str) -> set[str]:
    return {unversioned(word) for word in read.split("_")}


def chains(folder: Path, command: str) -> dict[str, Chain]:
    """The spliced transcripts that a command writes."""
    found = {}
    for row in rows(folder, f"{command} | gxf-convert -q --to bed12"):
        sizes, starts = ([int(n) for n in row[at].split(",") if n] for at in (10, 11))
        ends = [
            int(row[1]) + at + n for at, size in zip(starts, sizes, strict=True) for n in (0, size)
        ]
        if len(ends) > 2:
            found[row[3]] = (row[0], tuple(ends[1:-1]))
    return found


def is_run_of(part: Chain, whole: Chain) -> bool:
    runs = (whole[1][at : at + len(part[1])] for at in range(0, len(whole[1]), 2))
    return part[0] == whole[0] and part[1] in runs


def report(folder: Path) -> None:
    reads = rows(folder, "splice-match -H --preset ont -a annotation.gtf.gz reads.bam")
    unique = [r for r in reads if r[5] in ("ExactJunctionChain", "Compatible") and r[6] == "1"]
    right = sum(unversioned(row[7]) in names_in(row[0]) for row in unique)
    print(f"{folder.name}: precision {right / len(unique):.3f}, recall {right / len(reads):.3f}\n")
    sources = {name for row in reads for name in names_in(row[0])}
    known = chains(folder, "cat annotation.gtf.gz")
    true = {chain for name, chain in known.items() if unversioned(name) in sources}
    print(f"| Command | Recovered, of {len(true)} | Fragments | False |\n|---|--:|--:|--:|")
    for command in DISCOVERERS:
        made = set(chains(folder, command).values())
        fragments = sum(any(is_run_of(part, whole) for whole in true) for part in made - true)
        print(
            f"| `{command}` | {len(made & true)} | {fragments} | {len(made - true) - fragments} |"
        )
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    for folder in parser.parse_args().folders:
        report(folder)


if __name__ == "__main__":
    main()
