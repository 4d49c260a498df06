# snakemake --profile workflow/profiles/slurm, or casebound run --slurm. See docs/cluster.md.
executor: slurm
jobs: 50
latency-wait: 60          # a shared disk can be slow to show a finished job's files
# Each rule declares its own threads, memory and time. Name your account and partition here if Slurm has no default:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
