"""The study as a Snakemake workflow: its config, its files and its scripts."""
