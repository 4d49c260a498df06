# Study files (from the folder above this one; * matches many) or bundled studies' names.
studies:
  - config/studies/*.yaml

# How long bootstraps and simulations are split into jobs. None of these changes a number: see docs/cluster.md.
shards: auto
shard_seconds: 120
threads: 4
