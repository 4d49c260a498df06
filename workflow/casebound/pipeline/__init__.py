"""The jobs behind `workflow/rules/`, and the records that say which of them must run.

1. `survey` reads the studies and checks their data. It gives each step a key, a digest of all that its result depends
   on (`steps`), and finds the steps whose `receipts` do not hold. It writes nothing.
2. `rules` tells Snakemake which those are, and Snakemake schedules them.
3. The first job keeps a copy of edited results and withdraws stale ones (`opening`). The others are in `compute` and
   `publish`, and `jobs` runs each.
4. `closing` records the run and says how it went.

Only `check`, `compute`, `engine`, `publish` and `store` import pandas: a run with nothing to do loads none of them.
"""
