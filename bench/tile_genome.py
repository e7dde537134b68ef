"""Repeat a genome and its GFF3 under new names, until the genome has a billion bases."""

import gzip
import re
import sys
from pathlib import Path


def main() -> None:
    genome, annotation, stem = sys.argv[1:]
    bases = gzip.decompress(Path(genome).read_bytes())
    lines = gzip.decompress(Path(annotation).read_bytes()).splitlines(keepends=True)
    features = b"".join(b"\0" + line for line in lines if not line.startswith(b"#"))
    features = re.sub(rb"([\t;](?:ID|Parent)=)", b"\\1\0", features)
    length = sum(len(line) for line in bases.splitlines() if not line.startswith(b">"))
    with Path(f"{stem}.fa").open("wb") as fasta, Path(f"{stem}.gff3").open("wb") as gff3:
        gff3.write(b"##gff-version 3\n")
        for copy in range(-(-(10**9) // length)):
            fasta.write((b"\n" + bases).replace(b"\n>", b"\n>c%d_" % copy)[1:])
            gff3.write(features.replace(b"\0", b"c%d_" % copy))


if __name__ == "__main__":
    main()
