# Solves. A timed one, in the group `cost`, takes every core and so runs alone.


rule reference:
    """What errors are measured against; or a second solve that checks it."""
    input:
        problem=lambda w: plan[w].study.reference.problem,
    output:
        solution=paths.REFERENCE,
    log:
        paths.log_of("{role}/{group}/{study}/{inverse}"),
    wildcard_constraints:
        role="reference|check",
    priority: paper_first
    conda:
        ENVIRONMENT
    threads: lambda w: plan[w].study.reference.threads
    resources:
        mem_mb=lambda w: plan[w].study.memory_mb,
    params:
        code=lambda w: code_of("solve", plan[w].study.reference.method),
        content=lambda w: content_of(plan[w].study.reference.problem),
        spec=lambda w: plan[w].solve_spec(
            plan[w].study.reference.method, w.inverse, w.role
        ),
    shell:
        command("solve")


rule solve:
    """One method at one ε; for a split solve, the sum of its shards."""
    input:
        problem=lambda w: plan[w].study.problem,
        shards=lambda w: plan[w].shard_files(w.method, w.inverse),
    output:
        solution=paths.SOLUTION,
    log:
        paths.log_of("solve/{group}/{study}/{method}/{inverse}"),
    priority: paper_first
    conda:
        ENVIRONMENT
    threads: lambda w: workflow.cores if w.group == "cost" else plan[w].study.threads
    resources:
        mem_mb=lambda w: plan[w].study.memory_mb,
    params:
        code=lambda w: code_of("solve", w.method),
        content=lambda w: content_of(plan[w].study.problem),
        spec=lambda w: plan[w].solve_spec(w.method, w.inverse),
    shell:
        command("solve")


rule shard:
    """One part of the beams of a split solve."""
    input:
        problem=lambda w: plan[w].study.problem,
    output:
        part=temp(paths.SHARD),
    log:
        paths.log_of("shard/{group}/{study}/{method}/{inverse}/{shard}_of_{shards}"),
    priority: paper_first
    conda:
        ENVIRONMENT
    threads: lambda w: workflow.cores if w.group == "cost" else plan[w].study.threads
    resources:
        mem_mb=lambda w: plan[w].study.memory_mb,
    params:
        code=lambda w: code_of("solve", w.method),
        content=lambda w: content_of(plan[w].study.problem),
        spec=lambda w: plan[w].solve_spec(
            w.method, w.inverse, shard=[w.shard, w.shards]
        ),
    shell:
        command("solve")
