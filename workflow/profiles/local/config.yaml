# What every run uses, on a cluster too. `snakemake` finds it through the link profiles/default.
keep-going: true          # a failing study does not stop the others
nolock: true              # casebound holds its own lock, which a killed run cannot leave behind
rerun-incomplete: true
rerun-triggers: [mtime]   # changed settings, data and code are found by content, before Snakemake looks
scheduler: greedy         # the default starts a solver for every choice of jobs
max-jobs-per-timespan: 1000/1s
