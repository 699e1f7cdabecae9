"""The study as a Snakemake workflow: its config, the files it makes and the scripts that make them."""
