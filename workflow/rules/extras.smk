# Measurements that need solves of their own.


# One of a study's `extras`.
use rule job as measure with:
    input:
        unpack(lambda w: plan[w].measured(w.extra)),
        problem=lambda w: plan[w].study.problem,
    output:
        measurement=paths.MEASUREMENT,
    log:
        paths.log_of("{scope}measure/{group}/{study}/{extra}"),
    params:
        **script("measurements.{extra}", lambda w: plan[w].measurement_spec(w.extra)),


# Laws that hold whatever the solver: periods, precession and symmetries.
use rule job as physics_checks with:
    output:
        measurement=paths.FIXED_MEASUREMENT.format(name="physics_checks"),
    log:
        paths.log_of("physics_checks"),
    params:
        **script("measurements.physics"),


READ_PROBLEMS = dict(
    both_bands=paths.located("config/problems/check-case.yaml"),
    example1=paths.located("config/problems/example1.yaml"),
    example2=paths.located("config/problems/example2.yaml"),
)


# What the paper's misprints would cost if they were taken as printed.
use rule job as paper_readings with:
    input:
        **READ_PROBLEMS,
    output:
        measurement=paths.FIXED_MEASUREMENT.format(name="paper_readings"),
    log:
        paths.log_of("paper_readings"),
    priority: 1
    params:
        **script("measurements.readings"),
        content=content_of(*READ_PROBLEMS.values()),
