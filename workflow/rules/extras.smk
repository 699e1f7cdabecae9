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
        measurement=paths.PHYSICS,
    log:
        paths.log_of("physics_checks"),
    params:
        **script("measurements.physics"),
