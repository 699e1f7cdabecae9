# The `auto` method on random problems; only `everything` asks for it.


# Some of the problems, each by `auto` and by the single methods.
use rule job as survey_part with:
    output:
        measurement=paths.SURVEY_PART,
    log:
        paths.log_of("survey/{first}_to_{stop}"),
    params:
        **script(
            "measurements.survey", lambda w: dict(first=int(w.first), stop=int(w.stop))
        ),


# All of them, and how often the tolerance is met.
use rule job as survey_tables with:
    input:
        parts=plan.survey_parts,
    output:
        runs=paths.tables("survey_runs"),
        summary=paths.tables("survey_summary"),
    log:
        paths.log_of("{scope}tables/survey"),
    params:
        **script("tables.survey"),


# Claimed against true errors.
use rule job as survey_figure with:
    input:
        runs=paths.tables("survey_runs")[0],
    output:
        figures=paths.figures("survey"),
    log:
        paths.log_of("{scope}figures/survey"),
    params:
        **script("figures.survey"),
