# One page that needs no other file.


rule html_report:
    """The paper's tables, figures and claims beside ours, then everything else."""
    input:
        template=TEMPLATE,
        results=[path for group in plan.reported().values() for path in group],
    output:
        page=paths.REPORT,
    log:
        paths.log_of("report"),
    benchmark:
        paths.benchmark_of("report")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("report.page"),
        spec=lambda w: plan.report_spec(),
    shell:
        command("report.page")
