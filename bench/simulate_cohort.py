"""Index a simulated cohort, a sample at a time, and write transcripts to query it with.

There are 10,000 genes on 20 sequences. Each sample has 20,000 chains: 16,000 from a pool of
40,000 that all draw on, and 4,000 of its own.
"""

import random
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

GENES, SEQUENCES, EXONS = 10_000, 20, 12
Model = tuple[str, list[tuple[int, int]]]


def model(gene: int, rng: random.Random, private: bool) -> Model:
    first = 10_000 + gene // SEQUENCES * 150_000
    kept = [0, *(n for n in range(1, EXONS - 1) if rng.random() < 0.7), EXONS - 1]
    exons = [(first + 3000 * n, first + 3000 * n + 150) for n in kept]
    if private:
        at = rng.randrange(len(exons) - 1)
        exons[at] = (exons[at][0], exons[at][1] + rng.randrange(20, 2500))
    return f"chr{gene % SEQUENCES + 1}", exons


def sam(name: str, exons: list[tuple[int, int]]) -> str:
    cigar = "".join(f"{a[1] - a[0]}M{b[0] - a[1]}N" for a, b in pairwise(exons))
    return f"r\t0\t{name}\t{exons[0][0] + 1}\t60\t{cigar}150M\t*\t0\t0\t*\t*\tXS:A:+\n"


def gtf(number: int, gene: int, name: str, exons: list[tuple[int, int]]) -> str:
    ids = f'gene_id "g{gene}"; transcript_id "t{number}";'
    return "".join(f"{name}\tsim\texon\t{a + 1}\t{b}\t.\t+\t.\t{ids}\n" for a, b in exons)


def main() -> None:
    folder, samples = Path(sys.argv[1]), int(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    rng = random.Random(2026)
    header = "".join(f"@SQ\tSN:chr{n + 1}\tLN:100000000\n" for n in range(SEQUENCES))
    distinct: set[str] = set()
    while len(distinct) < 4 * GENES:
        distinct.add(sam(*model(len(distinct) // 4, rng, private=False)))
    pool = sorted(distinct)
    with (folder / "query.gtf").open("w") as query:
        for n in range(25 * GENES):
            query.write(gtf(n, n // 25, *model(n // 25, rng, private=False)))
    for number in range(samples):
        novel = [sam(*model(gene, rng, private=True)) for gene in rng.sample(range(GENES), 4000)]
        reads = folder / f"s{number:04}.sam"
        reads.write_text(header + "".join(rng.sample(pool, 16_000) + novel))
        subprocess.run(["splice-index", "-q", "-o", reads.with_suffix(".sidx"), reads], check=True)
        reads.unlink()


if __name__ == "__main__":
    main()
