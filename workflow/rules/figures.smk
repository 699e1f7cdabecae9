# Figures, each as PNG and PDF. None of these jobs solves anything.


rule paper_figure:
    """One of the paper's four figures."""
    input:
        published=PUBLISHED,
        solutions=lambda w: plan.of(w).paper_panels(w.number),
    output:
        figures=paths.figures("figure{number}"),
    log:
        paths.log_of("{scope}figures/figure{number}"),
    wildcard_constraints:
        number="[1-4]|4_steeper",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("figures.paper", "plots", "analysis"),
        content=content_of(PUBLISHED),
        spec=lambda w: spec(
            number=int(w.number[0]), **plan.paper_entry(w.number).labels
        ),
    shell:
        command("figures.paper")


rule paper_convergence:
    """The tables' errors against ε, computed and published."""
    input:
        errors=paths.tables("paper_errors")[0],
        rates=paths.tables("paper_rates")[0],
    output:
        figures=paths.figures("paper_convergence"),
    log:
        paths.log_of("{scope}figures/paper_convergence"),
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("figures.paper_convergence", "plots"),
        spec=spec(),
    shell:
        command("figures.paper_convergence")


rule error_figures:
    """True errors against ε and against cost."""
    input:
        rates=lambda w: plan.of(w).comparison(w.stem),
    output:
        figures=paths.comparison_figures("{stem}"),
    log:
        paths.log_of("{scope}figures/{stem}"),
    wildcard_constraints:
        stem=r"true|eulerian|study_[\w-]+",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("figures.comparison", "plots"),
        spec=spec(),
    shell:
        command("figures.comparison")


rule cost_figure:
    """Time and memory against ε."""
    input:
        runs=paths.COST_TABLES[0],
    output:
        figures=paths.figures("cost"),
    log:
        paths.log_of("{scope}figures/cost"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("figures.cost", "plots"),
        spec=spec(),
    shell:
        command("figures.cost")


rule extra_figure:
    """The picture of one of a study's `extras`."""
    input:
        data=lambda w: plan[w].drawn(w.extra),
    output:
        figures=paths.EXTRA_FIGURES,
    log:
        paths.log_of("{scope}figures/{group}/{study}/{extra}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda w: plan[w].study.memory_mb,
    params:
        code=lambda w: code_of(f"figures.{w.extra}", "plots"),
        spec=lambda w: spec(**plan[w].labels),
    shell:
        command("figures.{wildcards.extra}")


rule animation:
    """A study's first method at its smallest ε, over its times."""
    input:
        solution=lambda w: plan[w].drawn("snapshots"),
    output:
        film=paths.ANIMATION,
    log:
        paths.log_of("{scope}figures/{group}/{study}/animation"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda w: plan[w].study.memory_mb,
    params:
        code=code_of("figures.snapshots", "plots"),
        spec=lambda w: spec(**plan[w].labels),
    shell:
        command("figures.snapshots")
