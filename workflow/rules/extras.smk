# Measurements that need solves of their own.


rule measure:
    """One of a study's `extras`."""
    input:
        problem=lambda w: plan[w].study.problem,
        solutions=lambda w: plan[w].measured(w.extra),
    output:
        measurement=paths.MEASUREMENT,
    log:
        paths.log_of("{scope}measure/{group}/{study}/{extra}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda w: plan[w].study.memory_mb,
    params:
        code=lambda w: code_of(f"measurements.{w.extra}", *EXTRA_LAYERS[w.extra]),
        content=lambda w: content_of(plan[w].study.problem),
        spec=lambda w: plan[w].measurement_spec(w.extra),
    shell:
        command("measurements.{wildcards.extra}")


rule physics_checks:
    """Laws that hold whatever the solver: periods, precession and symmetries."""
    output:
        measurement=paths.PHYSICS,
    log:
        paths.log_of("physics_checks"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        code=code_of("measurements.physics", "eulerian", "spectral", "analysis"),
        spec=spec(),
    shell:
        command("measurements.physics")
