# Needs snakemake-executor-plugin-slurm. Add slurm_partition or slurm_account to the resources if
# your cluster has no default.
executor: slurm
jobs: 100
latency-wait: 60
default-resources:
  mem_mb: 4000
  runtime: 120
