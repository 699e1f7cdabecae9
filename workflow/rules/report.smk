# One page that needs no other file.


rule html_report:
    """The paper's tables, figures and claims beside ours, then everything else."""
    input:
        template=TEMPLATE,
        results=lambda w: flatten(list(plan.of(w).reported().values())),
    output:
        page=paths.REPORT,
    log:
        paths.log_of("{scope}report"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("report.page", "analysis"),
        content=content_of(TEMPLATE),
        spec=lambda w: plan.of(w).report_spec(),
    shell:
        command("report.page")
