# The workflow is in workflow/Snakefile. docs/workflow.md explains its targets.


include: "workflow/Snakefile"


# Snakemake takes no default target from an included file.
workflow.default_target = "all"
