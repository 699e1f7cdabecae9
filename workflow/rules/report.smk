# One page that needs no other file.


rule html_report:
    """The paper's tables, figures and claims beside ours, then everything else."""
    input:
        template=TEMPLATE,
        results=[path for group in plan.reported().values() for path in group],
    output:
        page=paths.REPORT,
    params:
        code=code_of("report.page"),
        spec=lambda w: plan.report_spec(),
    log:
        paths.log_of("report"),
    benchmark:
        paths.benchmark_of("report")
    threads: 1
    resources:
        mem_mb=1000,
    conda:
        ENVIRONMENT
    shell:
        command("report.page")
