"""The workflow's steps, and the records that say which of them must run.

Before any job, `session.Session` takes the folder's lock, has every study and its data checked (`check`), and gives
each step a key: a digest of all that its result depends on (`plan`). A finished step leaves a receipt with that key and
the digests of what it wrote. Receipts that no longer hold are deleted, and Snakemake runs the rules that make them
(`steps`). So staleness rests on contents alone, never on modification times or on `.snakemake/`.

Only `check`, `steps`, `store` and `publish` may import pandas or Pydantic: a run with nothing to do loads neither.
"""
