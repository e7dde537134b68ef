"""How often splice-dtu's tests are wrong, in simulations with overdispersed replicates."""

import csv
import random
import subprocess
from collections import Counter
from itertools import product

GENES, SWITCHED = 2000, 200


def simulate(rng: random.Random, replicates: int, correlation: float) -> str:
    """Dirichlet-multinomial counts. In the first genes, the two commonest isoforms trade places."""
    samples = [f"{group}_rep{n + 1}" for group in "AB" for n in range(replicates)]
    lines = ["\t".join(["gene_id", "transcript_id", *samples])]
    for gene in range(GENES):
        shares = [0.4**rank for rank in range(rng.randint(2, 5))]
        depth = rng.lognormvariate(5, 1)
        precision = 1 / min(0.3, correlation * rng.lognormvariate(0, 0.7)) / sum(shares)
        columns = []
        for sample in samples:
            is_switched = gene < SWITCHED and sample[0] == "B"
            usage = [shares[1], shares[0], *shares[2:]] if is_switched else shares
            weights = [rng.gammavariate(share * precision, 1) for share in usage]
            reads = round(depth * rng.uniform(0.5, 1.5))
            columns.append(Counter(rng.choices(range(len(usage)), weights, k=reads)))
        for n in range(len(shares)):
            counts = [str(column[n]) for column in columns]
            lines.append("\t".join([str(gene), f"{gene}.{n}", *counts]))
    return "\n".join(lines)


def rates(table: str, test: str) -> list[float]:
    """The false discovery rate and the power, for genes and then for transcripts."""
    command = ["splice-dtu", "-q", "--counts", "-", "--contrast", "A:B", "--test", test]
    text = subprocess.run(command, input=table, text=True, capture_output=True, check=True).stdout
    rows = list(csv.DictReader(text.splitlines(), delimiter="\t"))
    genes = {row["gene_id"] for row in rows if float(row["gene_fdr"]) <= 0.05}
    transcripts = {row["transcript_id"] for row in rows if row["significant"] == "true"}
    true_genes = {str(gene) for gene in range(SWITCHED)}
    true_transcripts = {f"{gene}.{n}" for gene in true_genes for n in (0, 1)}
    figures = []
    for found, true in ((genes, true_genes), (transcripts, true_transcripts)):
        figures += [len(found - true) / max(1, len(found)), len(found & true) / len(true)]
    return figures


def main() -> None:
    print("| Replicates | Correlation | Test | Genes: FDR | power | Transcripts: FDR | power |")
    print("|--:|--:|---|--:|--:|--:|--:|")
    for replicates, correlation in product((3, 6), (0.01, 0.05)):
        tables = [simulate(random.Random(seed), replicates, correlation) for seed in range(5)]
        for test in ("quasi", "chi2"):
            runs = [rates(table, test) for table in tables]
            means = " | ".join(f"{sum(rate) / len(rate):.1%}" for rate in zip(*runs, strict=True))
            print(f"| {replicates} | {correlation} | {test} | {means} |", flush=True)


if __name__ == "__main__":
    main()
