# Jobs run with the interpreter that runs Snakemake, since the manifest records that one's libraries.
# So this environment, which --sdm conda would activate around them, needs nothing of its own.
channels:
  - nodefaults
dependencies: []
