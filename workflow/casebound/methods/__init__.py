"""The papers' methods. They touch no file and know nothing of Snakemake."""
