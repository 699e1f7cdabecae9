# snakemake --profile profiles/slurm
# Add slurm_account and slurm_partition to default-resources if your cluster has no defaults.
executor: slurm
jobs: 100
latency-wait: 60
default-resources:
  runtime: 60
# The plugin's default, sacct, waits for ever on a cluster without accounting.
slurm-status-command: squeue
# One Slurm job runs so many points of a sweep, one after another.
group-components:
  points: 20
resources:
  turns: 1
set-resource-scopes:
  turns: local
set-resources:
  sweep_point:
    runtime: 10
