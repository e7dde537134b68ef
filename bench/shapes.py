"""Write an input of a shape that tempts a program into quadratic time, at a given size.

Each shape writes those of a.gtf, a.gff3, reads.sam and genome.fa that it needs.
"""

import argparse
import random
from collections.abc import Callable, Iterable
from itertools import pairwise
from pathlib import Path

# Each from its first base to its last, counting from 1.
Exons = list[tuple[int, int]]
SAM_HEADER = "@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:c\tLN:500000000\n"


def evenly(count: int, first: int = 0) -> Exons:
    return [(1001 + 500 * at, 1150 + 500 * at) for at in range(first, first + count)]


def gtf(gene: str, transcript: str, exons: Exons, sequence: str = "c") -> str:
    ids = f'gene_id "{gene}"; transcript_id "{transcript}";'
    return "".join(f"{sequence}\ts\texon\t{a}\t{b}\t.\t+\t.\t{ids}\n" for a, b in exons)


def gff3(kind: str, start: int, end: int, attributes: str) -> str:
    return f"c\ts\t{kind}\t{start}\t{end}\t.\t+\t.\t{attributes}\n"


def sam(number: int, exons: Exons, sequence: str = "c") -> str:
    cigar = f"{exons[0][1] - exons[0][0] + 1}M" + "".join(
        f"{start - before - 1}N{end - start + 1}M" for (_, before), (start, end) in pairwise(exons)
    )
    return f"r{number}\t0\t{sequence}\t{exons[0][0]}\t60\t{cigar}\t*\t0\t0\t*\t*\tXS:A:+\n"


def write_reads(folder: Path, reads: Iterable[Exons]) -> None:
    lines = (sam(number, exons) for number, exons in enumerate(sorted(reads)))
    (folder / "reads.sam").write_text(SAM_HEADER + "".join(lines))


def jittered(folder: Path, size: int) -> None:
    """Reads of seven junctions at one locus, with 15% of the sites off by up to 15 bases."""

    def site(place: int) -> int:
        return place + random.randint(-15, 15) if random.random() < 0.15 else place

    reads = [[(site(start), site(end)) for start, end in evenly(8)] for _ in range(size)]
    write_reads(folder, reads)
    (folder / "a.gtf").write_text(gtf("g", "t", evenly(8)))
    (folder / "b.gtf").write_text("".join(gtf("h", f"r{n}", read) for n, read in enumerate(reads)))


def isoforms(folder: Path, size: int) -> None:
    """A gene of many isoforms, each with some of 24 exons, and a read of each."""
    chains = [
        [exon for bit, exon in enumerate(evenly(24)) if (choice << 1 | 1 << 23 | 1) >> bit & 1]
        for choice in random.sample(range(1 << 22), size)
    ]
    (folder / "a.gtf").write_text("".join(gtf("g", f"t{n}", e) for n, e in enumerate(chains)))
    write_reads(folder, chains)


def exons(folder: Path, size: int) -> None:
    """A transcript of many exons, as many reads of three exons, and no canonical intron."""
    (folder / "a.gtf").write_text(gtf("g", "t", evenly(size + 2)))
    write_reads(folder, (evenly(3, first) for first in range(size)))
    (folder / "genome.fa").write_text(">c\n" + ("C" * 100 + "\n") * (5 * size + 30))


def attributes(folder: Path, size: int) -> None:
    """A gene line with many attributes, and as many transcripts."""
    lines = [gff3("gene", 1, 500 * size + 2000, "ID=g" + "".join(f";k{n}=v" for n in range(size)))]
    for number in range(size):
        chain = evenly(2, number)
        lines.append(gff3("mRNA", chain[0][0], chain[1][1], f"ID=t{number};Parent=g"))
        lines.extend(gff3("exon", start, end, f"Parent=t{number}") for start, end in chain)
    (folder / "a.gff3").write_text("##gff-version 3\n" + "".join(lines))
    write_reads(folder, (evenly(2, first) for first in range(size)))


def parents(folder: Path, size: int) -> None:
    """An exon that many transcripts share, each with a second of its own, and 100 reads."""
    lines = [gff3("gene", 1, 2000 + size, "ID=g")]
    lines += [gff3("mRNA", 1, 1500 + n, f"ID=t{n};Parent=g") for n in range(size)]
    lines.append(gff3("exon", 1, 100, "ID=e;Parent=" + ",".join(f"t{n}" for n in range(size))))
    lines += [gff3("exon", 1001 + n, 1500 + n, f"Parent=t{n}") for n in range(size)]
    (folder / "a.gff3").write_text("##gff-version 3\n" + "".join(lines))
    write_reads(folder, ([(1, 100), (1001 + n, 1500 + n)] for n in range(100)))


def deep(folder: Path, size: int) -> None:
    """Unspliced reads with scattered ends, as on the 16 kb of a mitochondrion."""
    genes = [(1 + 1200 * at, 1150 + 1200 * at) for at in range(13)]
    (folder / "a.gtf").write_text("".join(gtf(f"g{a}", f"t{a}", [(a, b)]) for a, b in genes))
    chosen = (random.choice(genes) for _ in range(size))
    write_reads(
        folder, ([(a + random.randrange(700), b + random.randint(-90, 90))] for a, b in chosen)
    )


def contigs(folder: Path, size: int) -> None:
    """An assembly of short contigs, each with a gene and a read."""
    names, chain = [f"c{number}" for number in range(size)], [(1, 30), (91, 120)]
    (folder / "a.gtf").write_text("".join(gtf(f"g{c}", f"t{c}", chain, c) for c in names))
    header = "".join(f"@SQ\tSN:{name}\tLN:120\n" for name in names)
    reads = "".join(sam(number, chain, name) for number, name in enumerate(names))
    (folder / "reads.sam").write_text("@HD\tVN:1.6\tSO:coordinate\n" + header + reads)
    bases = "A" * 30 + "GT" + "C" * 56 + "AG" + "A" * 30
    (folder / "genome.fa").write_text("".join(f">{name}\n{bases}\n" for name in names))


SHAPES: dict[str, Callable[[Path, int], None]] = {
    shape.__name__: shape
    for shape in (jittered, isoforms, exons, attributes, parents, deep, contigs)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shape", choices=SHAPES)
    parser.add_argument("size", type=int)
    parser.add_argument("folder", type=Path)
    args = parser.parse_args()
    random.seed(1)
    args.folder.mkdir(parents=True, exist_ok=True)
    SHAPES[args.shape](args.folder, args.size)


if __name__ == "__main__":
    main()
