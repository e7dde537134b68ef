"""The benchmark's jobs, with their peers and targets."""

from harness import Job, Peer

EXONS = "gxf-filter -@2 'field feature == exon'"
AWK_EXONS = "mawk -F'\\t' '$3==\"exon\"'"
AWK_SELECT = (
    "mawk -F'\\t' -v OFS='\\t' '!/^#/ { name = \".\";"
    ' if (match($9, /gene_name "[^"]*"/)) name = substr($9, RSTART + 11, RLENGTH - 12);'
    " print $1, $4, $5, name }'"
)

STREAMING = [
    Job(
        "filter exons",
        ("gencode.gtf",),
        f"{EXONS} gencode.gtf",
        (
            Peer("mawk", f"{AWK_EXONS} gencode.gtf", 4, needs=("mawk",)),
            Peer("grep -F", "grep -F $'\\texon\\t' gencode.gtf", 1),
        ),
        memory_mb=64,
    ),
    Job(
        "filter exons, gzip",
        ("gencode.gtf.gz",),
        f"{EXONS} gencode.gtf.gz",
        (Peer("zcat, mawk", f"zcat gencode.gtf.gz | {AWK_EXONS}", 4, needs=("mawk",)),),
        memory_mb=64,
    ),
    Job(
        "filter one gene",
        ("gencode.gtf",),
        "gxf-filter -@2 'attr gene_name == PUSL1' gencode.gtf",
        (
            Peer("rg -F", "rg -F 'gene_name \"PUSL1\"' gencode.gtf", 1 / 1.5, needs=("rg",)),
            Peer("wc -l", "wc -l gencode.gtf", agree=None),
        ),
        memory_mb=64,
    ),
    Job(
        "select four columns",
        ("gencode.gtf",),
        "gxf-select -@2 -H 'seqname,start,end,attr gene_name' gencode.gtf",
        (Peer("mawk", f"{AWK_SELECT} gencode.gtf", 5, needs=("mawk",)),),
        memory_mb=64,
    ),
]

JOBS = STREAMING
