# The config's `sweeps`. On a cluster, the group `points` runs in batches; see profiles/slurm.


# One point. A change to the problem's file reruns it only through `content`.
use rule job as sweep_point with:
    input:
        problem=lambda w: ancient(plan.sweep(w).sweep.problem),
    output:
        result=paths.SWEEP_POINT,
    log:
        paths.log_of("sweeps/{sweep}/points/{point}"),
    group:
        "points"
    threads: lambda w: plan.sweep(w).sweep.threads
    resources:
        mem_mb=lambda w: plan.memory(w),
        turns=1,
    params:
        **script("sweep_point", lambda w: plan.sweep(w).point_spec(w.point)),


# All of them in one Dataset.
use rule job as sweep_result with:
    input:
        points=lambda w: plan.sweep(w).files,
    output:
        result=paths.SWEEP,
    log:
        paths.log_of("sweeps/{sweep}/result"),
    params:
        **script("sweep_result", lambda w: plan.sweep(w).whole_spec()),


# Its picture.
use rule job as sweep_figure with:
    input:
        data=paths.SWEEP,
    output:
        figures=paths.SWEEP_FIGURES,
    log:
        paths.log_of("{scope}figures/sweeps/{sweep}"),
    params:
        **script("figures.series", lambda w: dict(title=plan.sweep(w).sweep.title)),
