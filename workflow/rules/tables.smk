# Tables, each as CSV, Markdown and LaTeX.


# Tables 1 to 3, computed beside published.
use rule job as paper_tables with:
    input:
        published=PUBLISHED,
        rates=lambda w: plan.of(w).rates("paper", with_reference=True),
    output:
        **{f"table{n}": paths.tables(f"table{n}") for n in plan.paper_tables},
        errors=paths.tables("paper_errors"),
        rates=paths.tables("paper_rates"),
    log:
        paths.log_of("{scope}tables/paper"),
    priority: 1
    params:
        **script("tables.paper"),
        content=content_of(PUBLISHED),


# Tables 2 and 3 as means over a window, for a range of windows.
use rule job as window_tables with:
    input:
        unpack(lambda w: plan.of(w).window_inputs()),
        published=PUBLISHED,
    output:
        scan=paths.tables("paper_window"),
        entries=paths.tables("paper_window_entries"),
    log:
        paths.log_of("{scope}tables/paper_window"),
    priority: 1
    params:
        **script("tables.window"),
        content=content_of(PUBLISHED),


# The path and the height of the packet in Figure 4.
use rule job as motion_table with:
    input:
        unpack(lambda w: plan.of(w).paper_panels(f"4{w.variant}")),
    output:
        tables=paths.tables("example3{variant}_motion"),
    log:
        paths.log_of("{scope}tables/example3{variant}_motion"),
    wildcard_constraints:
        variant="(_steeper)?",
    priority: 1
    params:
        **script("tables.motion"),


# True errors, estimates and costs of some studies, and their rates.
use rule job as error_tables with:
    input:
        rates=lambda w: plan.of(w).comparison(w.stem),
    output:
        errors=paths.tables("{stem}_errors"),
        rates=paths.tables("{stem}_rates"),
    log:
        paths.log_of("{scope}tables/{stem}"),
    wildcard_constraints:
        stem=r"true|eulerian|graphene|study_[\w-]+",
    params:
        **script("tables.comparison"),


# Time and memory against ε, their exponents, and where beams overtake the grid.
use rule job as cost_tables with:
    input:
        rates=lambda w: plan.of(w).rates("cost"),
    output:
        runs=paths.tables("cost_runs"),
        exponents=paths.tables("cost_exponents"),
        crossover=paths.tables("cost_crossover"),
    log:
        paths.log_of("{scope}tables/cost"),
    params:
        **script("tables.cost"),


# The numbers of one of a study's `extras`.
use rule job as extra_table with:
    input:
        measurement=paths.MEASUREMENT,
    output:
        tables=paths.EXTRA_TABLES,
    log:
        paths.log_of("{scope}tables/{group}/{study}/{extra}"),
    params:
        **script("tables.measurement"),


# The physics checks, and the other readings of the paper.
use rule job as fixed_table with:
    input:
        measurement=paths.FIXED_MEASUREMENT,
    output:
        tables=paths.tables("{name}"),
    log:
        paths.log_of("{scope}tables/{name}"),
    wildcard_constraints:
        name="physics_checks|paper_readings",
    params:
        **script("tables.measurement"),
