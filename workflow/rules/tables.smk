# Tables, each as CSV, Markdown and LaTeX.


rule paper_tables:
    """Tables 1 to 3, computed beside published."""
    input:
        published=PUBLISHED,
        rates=lambda w: plan.of(w).rates("paper", with_reference=True),
    output:
        tables=paths.paper_tables(plan.paper_tables),
    log:
        paths.log_of("{scope}tables/paper"),
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("tables.paper", "analysis"),
        content=content_of(PUBLISHED),
        spec=spec(),
    shell:
        command("tables.paper")


rule motion_table:
    """The path and the height of the packet in Figure 4."""
    input:
        solution=lambda w: plan.of(w).paper_panels(f"4{w.variant}"),
    output:
        tables=paths.tables("example3{variant}_motion"),
    log:
        paths.log_of("{scope}tables/example3{variant}_motion"),
    wildcard_constraints:
        variant="(_steeper)?",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("tables.motion", "analysis"),
        spec=spec(),
    shell:
        command("tables.motion")


rule error_tables:
    """True errors, estimates and costs of some studies, and their rates."""
    input:
        rates=lambda w: plan.of(w).comparison(w.stem),
    output:
        tables=paths.comparison_tables("{stem}"),
    log:
        paths.log_of("{scope}tables/{stem}"),
    wildcard_constraints:
        stem=r"true|eulerian|study_[\w-]+",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("tables.comparison"),
        spec=spec(),
    shell:
        command("tables.comparison")


rule cost_tables:
    """Time and memory against ε, their exponents, and where beams overtake the grid."""
    input:
        rates=lambda w: plan.of(w).rates("cost"),
    output:
        tables=paths.COST_TABLES,
    log:
        paths.log_of("{scope}tables/cost"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("tables.cost", "analysis"),
        spec=spec(),
    shell:
        command("tables.cost")


rule extra_table:
    """The numbers of one of a study's `extras`."""
    input:
        measurement=paths.MEASUREMENT,
    output:
        tables=paths.EXTRA_TABLES,
    log:
        paths.log_of("{scope}tables/{group}/{study}/{extra}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("tables.measurement"),
        spec=spec(),
    shell:
        command("tables.measurement")


rule physics_table:
    """The physics checks."""
    input:
        measurement=paths.PHYSICS,
    output:
        tables=paths.tables("physics_checks"),
    log:
        paths.log_of("{scope}tables/physics_checks"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("tables.measurement"),
        spec=spec(),
    shell:
        command("tables.measurement")
