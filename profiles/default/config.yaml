# What every run uses, on a cluster too. Plain `snakemake` reads profiles/default/config.yaml, which is a copy of this
# file, since Git on Windows makes no links.
keep-going: true          # a failing study does not stop the others
nolock: true              # casebound holds its own lock, which a killed run cannot leave behind
rerun-incomplete: true
rerun-triggers: [mtime]   # changed settings, data and code are found by content: see workflow/rules/begin.smk
scheduler: greedy         # the default starts a solver for every choice of jobs
max-jobs-per-timespan: 1000/1s
