# Read by the Snakemake workflow catalogue, which also shows config/README.md.
usage:
  mandatory-flags:
    desc: >-
      None. Run it in a clone, as its rules import the solver from src/, and start Snakemake in
      the environment of environment.yml.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: false    # The workflow writes its own, results/report.html.
