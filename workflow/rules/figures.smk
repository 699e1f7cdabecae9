# Figures, each as PNG and PDF. Only the small `idea_figure` solves anything.


# One of the paper's four figures.
use rule job as paper_figure with:
    input:
        unpack(lambda w: plan.of(w).paper_panels(w.number)),
        published=PUBLISHED,
    output:
        figures=paths.figures("figure{number}"),
    log:
        paths.log_of("{scope}figures/figure{number}"),
    wildcard_constraints:
        number="[1-4]|4_steeper",
    priority: 1
    params:
        **script(
            "figures.paper",
            lambda w: dict(
                number=int(w.number[0]), **plan.paper_entry(w.number).labels
            ),
        ),
        content=content_of(PUBLISHED),


# The tables' errors against ε, computed and published.
use rule job as paper_convergence with:
    input:
        errors=paths.tables("paper_errors")[0],
        rates=paths.tables("paper_rates")[0],
    output:
        figures=paths.figures("paper_convergence"),
    log:
        paths.log_of("{scope}figures/paper_convergence"),
    priority: 1
    params:
        **script("figures.paper_convergence"),


# Each entry of the tables over the printed one.
use rule job as agreement_figure with:
    input:
        errors=paths.tables("paper_errors")[0],
        inferred=paths.tables("paper_window_entries")[:1] if plan.scans_window else [],
    output:
        figures=paths.figures("paper_agreement"),
    log:
        paths.log_of("{scope}figures/paper_agreement"),
    priority: 1
    params:
        **script("figures.agreement"),


# The scan of the window, beside print and the literal reading.
use rule job as window_figure with:
    input:
        scan=paths.tables("paper_window")[0],
        errors=paths.tables("paper_errors")[0],
        rates=paths.tables("paper_rates")[0],
    output:
        figures=paths.figures("paper_window"),
    log:
        paths.log_of("{scope}figures/paper_window"),
    priority: 1
    params:
        **script("figures.window"),


# True errors against ε and against cost.
use rule job as error_figures with:
    input:
        rates=lambda w: plan.of(w).comparison(w.stem),
    output:
        convergence=paths.figures("{stem}_convergence"),
        against_cost=paths.figures("{stem}_error_against_cost"),
    log:
        paths.log_of("{scope}figures/{stem}"),
    wildcard_constraints:
        stem=r"true|eulerian|graphene|study_[\w-]+",
    params:
        **script("figures.comparison"),


# What rays, beams and caustics are, for the manual.
use rule job as idea_figure with:
    output:
        figures=paths.figures("idea"),
    log:
        paths.log_of("{scope}figures/idea"),
    params:
        **script("figures.idea"),


# Time and memory against ε.
use rule job as cost_figure with:
    input:
        runs=paths.tables("cost_runs")[0],
    output:
        figures=paths.figures("cost"),
    log:
        paths.log_of("{scope}figures/cost"),
    params:
        **script("figures.cost"),


# The picture of one of a study's `extras`.
use rule job as extra_figure with:
    input:
        data=lambda w: plan[w].drawn(w.extra),
    output:
        figures=paths.EXTRA_FIGURES,
    log:
        paths.log_of("{scope}figures/{group}/{study}/{extra}"),
    params:
        **script("figures.{extra}", lambda w: plan[w].labels),


# A study's first method at its smallest ε, over its times.
use rule job as animation with:
    input:
        data=lambda w: plan[w].drawn("snapshots"),
    output:
        figures=paths.ANIMATION,
    log:
        paths.log_of("{scope}figures/{group}/{study}/animation"),
    params:
        **script("figures.snapshots", lambda w: plan[w].labels),
