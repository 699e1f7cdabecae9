# Solves. A timed one, in the group `cost`, takes every core and so runs alone.


# What errors are measured against; or a second solve that checks it.
use rule job as reference with:
    input:
        problem=lambda w: plan[w].study.reference.problem,
    output:
        solution=paths.REFERENCE,
    log:
        paths.log_of("{role}/{group}/{study}/{inverse}"),
    wildcard_constraints:
        role="reference|check",
    threads: lambda w: plan[w].study.reference.threads
    params:
        **script("solve", lambda w: plan[w].solve_spec(w)),


# One method at one ε; for a split solve, the sum of its shards.
use rule job as solve with:
    input:
        problem=lambda w: plan[w].study.problem,
        shards=lambda w: plan[w].shard_files(w.method, w.inverse),
    output:
        solution=paths.SOLUTION,
    log:
        paths.log_of("solve/{group}/{study}/{method}/{inverse}"),
    threads: lambda w: workflow.cores if w.group == "cost" else plan[w].study.threads
    params:
        **script(
            lambda w: "merge" if plan[w].shard_files(w.method, w.inverse) else "solve",
            lambda w: plan[w].solve_spec(w),
        ),


# One part of the beams of a split solve.
use rule job as shard with:
    input:
        problem=lambda w: plan[w].study.problem,
    output:
        solution=temp(paths.SHARD),
    log:
        paths.log_of("shard/{group}/{study}/{method}/{inverse}/{shard}_of_{shards}"),
    threads: lambda w: workflow.cores if w.group == "cost" else plan[w].study.threads
    params:
        **script("solve", lambda w: plan[w].solve_spec(w)),
