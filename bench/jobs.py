"""The benchmark's jobs, with their peers and baselines."""

from harness import Baseline, Job, Peer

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
            Peer("mawk", f"{AWK_EXONS} gencode.gtf", needs=("mawk",)),
            Peer("grep -F", "grep -F $'\\texon\\t' gencode.gtf"),
        ),
    ),
    Job(
        "filter exons, gzip",
        ("gencode.gtf.gz",),
        f"{EXONS} gencode.gtf.gz",
        (Peer("zcat, mawk", f"zcat gencode.gtf.gz | {AWK_EXONS}", needs=("mawk",)),),
    ),
    Job(
        "filter one gene",
        ("gencode.gtf",),
        "gxf-filter -@2 'attr gene_name == PUSL1' gencode.gtf",
        (
            Peer("rg -F", "rg -F 'gene_name \"PUSL1\"' gencode.gtf", needs=("rg",)),
            Baseline("wc -l", "wc -l gencode.gtf"),
        ),
    ),
    Job(
        "select four columns",
        ("gencode.gtf",),
        "gxf-select -@2 -H 'seqname,start,end,attr gene_name' gencode.gtf",
        (Peer("mawk", f"{AWK_SELECT} gencode.gtf", needs=("mawk",)),),
    ),
]

GFFREAD = "gffread -F --keep-exon-attrs"
BLOCKS = "cut -f1-3,10-12 | sed 's/,\\t/\\t/; s/,\\(;.*\\)\\?$//' | sort"
EXON_PLACES = "mawk -F'\\t' '$3 == \"exon\" { print $1, $4, $5, $7 }' | sort -u"
GNU_SORT = "sort --parallel=2 -s -t$'\\t' -k1,1V -k4,4n"
STARTS = ("cut -f1,4", "cut -f1,4")

MODELS = [
    Job(
        "sort",
        ("shuffled.gtf",),
        "gxf-sort -@2 shuffled.gtf",
        (Peer("GNU sort", f"{GNU_SORT} -S2G shuffled.gtf", STARTS),),
    ),
    Job(
        "sort by gene",
        ("shuffled.gtf",),
        "gxf-sort -@2 --by gene shuffled.gtf",
        (Peer("gtfsort", "gtfsort -t2 -i shuffled.gtf", ("sort", "sort"), ("gtfsort",)),),
    ),
    Job(
        "sort, -m 256M",
        ("shuffled.gtf",),
        "gxf-sort -@2 -m 256M shuffled.gtf",
        (Peer("GNU sort", f"{GNU_SORT} -S256M shuffled.gtf", agree=STARTS),),
    ),
    Job(
        "convert GTF to GFF3",
        ("gencode.gtf",),
        "gxf-convert -@2 --to gff3 gencode.gtf",
        (Peer("gffread", f"{GFFREAD} gencode.gtf", (EXON_PLACES,) * 2, ("gffread",)),),
    ),
    Job(
        "convert a shuffled GTF",
        ("gencode.gtf", "shuffled.gtf"),
        "gxf-convert -@2 --to gff3 shuffled.gtf",
        (Baseline("in order", "gxf-convert -@2 --to gff3 gencode.gtf", ("sort", "sort")),),
    ),
    Job(
        "convert GFF3 to GTF",
        ("refseq.gff3",),
        "gxf-convert -@2 --to gtf refseq.gff3",
        (Peer("gffread", f"{GFFREAD} -T refseq.gff3", None, ("gffread",)),),
    ),
    Job(
        "convert GTF to BED12",
        ("gencode.gtf",),
        "gxf-convert -@2 --to bed12 gencode.gtf",
        (
            Peer("gffread", "gffread --bed gencode.gtf", (BLOCKS, BLOCKS), ("gffread",)),
            Peer(
                "gxf2bed",
                "gxf2bed -T2 -i gencode.gtf -o $SCRATCH/x.bed >&2 && cat $SCRATCH/x.bed",
                (BLOCKS, BLOCKS),
                ("gxf2bed",),
            ),
        ),
    ),
    Job(
        "validate",
        ("refseq.gff3",),
        "gxf-validate -@2 refseq.gff3 >&2 && echo input is valid GFF3",
        (Peer("gt gff3validator", "gt gff3validator refseq.gff3", needs=("gt",)),),
    ),
    Job(
        "fix",
        ("refseq.gff3",),
        "gxf-fix -@2 refseq.gff3",
        (Baseline("gffread", f"{GFFREAD} --keep-genes refseq.gff3", needs=("gffread",)),),
    ),
]


def decoding(bam: str) -> tuple[Peer, ...]:
    return (Baseline("samtools view -c", f"samtools view -c -@2 {bam}", needs=("samtools",)),)


FEATURE_COUNTS = "featureCounts -p --countReadPairs -T2 -a short.gtf -o $SCRATCH/counts short.bam"
# Ten million single reads: the short ones, some twice, each with a random barcode and UMI.
CELLS = (
    "{ samtools view -H short.bam; samtools view -F 0x904 short.bam | mawk -v OFS='\\t' '"
    'function bases(n, k, s) { for (s = ""; k--; n = int(n / 4))'
    ' s = s substr("ACGT", n % 4 + 1, 1);'
    " return s } { for (i = 0; i <= (NR % 2) && made++ < 1e7; i++)"
    ' print $1, int($2 / 16) % 2 * 16, $3, $4, $5, $6, "*", 0, 0, "*", "*",'
    ' "CB:Z:" bases(int(rand() * 1e4), 8), "UB:Z:" bases(int(rand() * 4 ^ 12), 12) }\'; }'
    " | samtools view -1 -o $SCRATCH/cells.bam"
)

READS = [
    Job(
        "match short reads",
        ("short.bam", "short.gtf"),
        "splice-match -@2 -a short.gtf short.bam",
        decoding("short.bam"),
    ),
    Job(
        "match long reads",
        ("long.bam", "long.gff3"),
        "splice-match -@2 --preset pacbio -a long.gff3 long.bam",
        decoding("long.bam"),
    ),
    Job(
        "match, uncompressed BAM",
        ("short.bam", "short.gtf"),
        "splice-match -@2 -u -a short.gtf short.bam",
        (Baseline("samtools view -u", "samtools view -u -@2 short.bam", needs=("samtools",)),),
    ),
    Job(
        "match, count genes",
        ("short.bam", "short.gtf"),
        "splice-match -@2 -a short.gtf --counts gene short.bam",
        (Peer("featureCounts", FEATURE_COUNTS, None, ("featureCounts",)),),
    ),
    Job(
        "count by exon",
        ("short.bam", "short.gtf"),
        "splice-count -q -@2 -H -a short.gtf --count-by exon --strand none short.bam",
        (
            Peer(
                "featureCounts",
                f"{FEATURE_COUNTS} >&2 && tail -n+3 $SCRATCH/counts",
                ("cut -f1,3 | sort", "cut -f1,7 | sort"),
                ("featureCounts",),
            ),
        ),
    ),
    Job(
        "count by fit, short",
        ("short.bam", "short.gtf"),
        "splice-count -q -@2 -a short.gtf short.bam",
        decoding("short.bam"),
    ),
    Job(
        "count by fit, long",
        ("long.bam", "long.gff3"),
        "splice-count -q -@2 -a long.gff3 long.bam",
        decoding("long.bam"),
    ),
    Job(
        "count 10,000 cells",
        ("short.bam", "short.gtf"),
        "splice-count -q -@2 -a short.gtf --group-by CB --umi-tag UB"
        " --matrix $SCRATCH/cells $SCRATCH/cells.bam",
        decoding("$SCRATCH/cells.bam"),
        prepare=CELLS,
    ),
    Job(
        "match, human annotation",
        ("short.bam", "short.gtf", "gencode.gtf"),
        "cat gencode.gtf short.gtf | splice-match -@2 -a - --counts transcript short.bam",
    ),
]

SET_SOURCE = "mawk -F'\\t' -v OFS='\\t' '!/^#/ { $2 = \"lab\" } 1' gencode.gtf"

SEQUENCES = [
    Job(
        f"fetch {what}",
        ("genome.fa", "genome.gff3"),
        f"gxf-fetch -@2 {ours} -g genome.fa genome.gff3",
        (Peer("gffread", f"gffread -g genome.fa {theirs} - genome.gff3", None, ("gffread",)),),
    )
    for what, ours, theirs in [("transcripts", "exon", "-w"), ("proteins", "CDS -t", "-y")]
]

EDITS = [
    Job(
        "edit a field",
        ("gencode.gtf",),
        "gxf-edit -@2 --set 'field source = lab' gencode.gtf",
        (Peer("mawk", SET_SOURCE, needs=("mawk",)),),
    ),
    Job(
        "edit an attribute",
        ("gencode.gtf",),
        "gxf-edit -@2 --set 'attr gene_type = other' gencode.gtf",
        (Peer("sed", 'sed \'s/gene_type "[^"]*"/gene_type "other"/\' gencode.gtf'),),
    ),
    Job(
        "stats",
        ("gencode.gtf",),
        "gxf-stats -@2 gencode.gtf",
        (Baseline("gxf-validate", "gxf-validate -@2 gencode.gtf"),),
    ),
]

TO_BED = "gxf-convert -q -@2 --to bed12"
TO_GFF3 = "gxf-convert -q -@2 --to gff3"
# The reference's own transcripts, with every seventh exon left out and every eleventh moved.
QUERY = (
    "mawk -F'\\t' -v OFS='\\t' '$3 == \"transcript\" { n++ } $3 == \"exon\" && n <= 250000"
    " && ++e % 7 { if (e % 11 == 0) $5 += 3; print }' gencode.gtf > $SCRATCH/query.gtf"
)

ISOFORMS = [
    Job(
        "classify",
        ("gencode.gtf",),
        "splice-classify -@2 -a gencode.gtf $SCRATCH/query.gtf",
        (Baseline("both to BED12", f"{TO_BED} gencode.gtf; {TO_BED} $SCRATCH/query.gtf"),),
        prepare=QUERY,
    ),
    Job(
        "filter by transcript",
        ("gencode.gtf",),
        "gxf-filter -@2 'transcript exons > 1' gencode.gtf",
        (Peer("gffread", "gffread -U -T -F gencode.gtf", (EXON_PLACES,) * 2, ("gffread",)),),
    ),
    Job(
        "compare",
        ("gencode.gtf",),
        "gxf-compare -@2 -a gencode.gtf gencode.gtf",
        (Baseline("splice-classify", "splice-classify -@2 -a gencode.gtf gencode.gtf"),),
    ),
    Job(
        "merge two copies",
        ("gencode.gtf",),
        "gxf-merge -q -@2 gencode.gtf gencode.gtf",
        (Baseline("convert both", f"{TO_GFF3} gencode.gtf; {TO_GFF3} gencode.gtf"),),
    ),
    Job(
        "discover",
        ("long.bam", "long.gff3"),
        "splice-discover -q -@2 -a long.gff3 long.bam",
        (
            *decoding("long.bam"),
            Peer("stringtie -L", "stringtie -L -p2 -G long.gff3 long.bam", None, ("stringtie",)),
        ),
    ),
    Job(
        "discover, no annotation",
        ("long.bam",),
        "splice-discover -q -@2 long.bam",
        (
            *decoding("long.bam"),
            Peer("stringtie -L", "stringtie -L -p2 long.bam", None, ("stringtie",)),
        ),
    ),
    Job("collapse", ("long.bam",), "splice-collapse -@2 long.bam", decoding("long.bam")),
    *(
        Job(
            f"index {kind} reads",
            (f"{kind}.bam",),
            f"splice-index -@2 -o $SCRATCH/{kind}.sidx {kind}.bam",
            decoding(f"{kind}.bam"),
        )
        for kind in ("long", "short")
    ),
]

SIMULATE = "test -d cohort/s0999.sidx || python3 $BENCH/simulate_cohort.py cohort 1000"
MERGE = "ulimit -n 256; splice-index -@2 -o $SCRATCH/{}.sidx cohort/s{}.sidx"
ALL, TENTH = MERGE.format("all", "*"), MERGE.format("tenth", "00??")
MERGED = f"{SIMULATE}; test -d $SCRATCH/tenth.sidx || {{ {ALL}; {TENTH}; }}"
JUNCTION = "splice-query -s chr7:10151-13000 -i $SCRATCH/{}.sidx"

COHORT = [
    Job(
        "cohort, merge 1,000 samples",
        (),
        ALL,
        (Baseline("100 samples", TENTH),),
        prepare=SIMULATE,
    ),
    Job(
        "cohort, one junction",
        (),
        JUNCTION.format("all"),
        (Baseline("100 samples", JUNCTION.format("tenth")),),
        prepare=MERGED,
    ),
    Job(
        "cohort, 250,000 transcripts",
        (),
        "splice-query -@2 -i $SCRATCH/all.sidx -g cohort/query.gtf",
        prepare=MERGED,
    ),
]

JOBS = STREAMING + MODELS + READS + SEQUENCES + EDITS + ISOFORMS + COHORT
