# From solutions to errors, and from errors to rates.


rule errors:
    """Every method of a study against the reference, at one ε."""
    input:
        solutions=lambda w: plan[w].compared(w.inverse),
    output:
        errors=paths.ERRORS,
    log:
        paths.log_of("errors/{group}/{study}/{inverse}"),
    priority: paper_first
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda w: plan[w].study.memory_mb,
    params:
        code=code_of("errors", "analysis"),
        spec=spec(),
    shell:
        command("errors")


rule rates:
    """A study's errors at every ε, with their fitted orders."""
    input:
        errors=lambda w: plan[w].at_each_epsilon(paths.ERRORS),
    output:
        rates=paths.RATES,
    log:
        paths.log_of("{scope}rates/{group}/{study}"),
    priority: paper_first
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("rates", "analysis"),
        spec=lambda w: spec(**plan[w].labels),
    shell:
        command("rates")
