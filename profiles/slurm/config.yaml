# snakemake --profile profiles/slurm
# Add slurm_account and slurm_partition to default-resources if your cluster has no defaults.
executor: slurm
jobs: 100
latency-wait: 60
default-resources:
  runtime: 60
# The plugin's default, sacct, waits for ever on a cluster without accounting.
slurm-status-command: squeue
