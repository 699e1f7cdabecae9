"""A beam that has left still has a tail inside, so it must not meet a jump out there."""

from dataclasses import replace

from diracbeam.physics.field import POSITION, Field
from diracbeam.problem.model import Problem
from diracbeam.survey.task import Task
from diracbeam.symbolic.graph import JUMPS, KINKS, Expr, Node, call, ordered, substituted
from diracbeam.symbolic.zeros import as_jump


def smooth_beyond(task: Task) -> Task:
    """Beyond an open domain, each formula stays on the branch that it has at the face."""
    problem, fields = task.problem, task.problem.fields
    if not (problem.open and fields.potentials.jumps):
        return task
    fields = fields.changed(lambda field: _on_its_branch(field, problem))
    surveys = (one._replace(problem=replace(one.problem, fields=fields)) for one in task.surveys)
    return replace(task, problem=replace(problem, fields=fields), surveys=tuple(surveys))


def _on_its_branch(field: Field, problem: Problem) -> Field:
    sides = zip(POSITION, problem.interior.tolist(), strict=False)
    nearest = {x: call("min", call("max", x, low), high) for x, (low, high) in sides}
    branches: dict[Node, Expr] = {}
    for node in ordered(field.components, JUMPS):
        if node.op in (*JUMPS, *KINKS):
            (branches[node],) = substituted([as_jump(node)], nearest)
        if node.op in KINKS:
            first, second = substituted(node.args, branches)
            chosen, other = (first, second) if node.op == "max" else (second, first)
            branches[node] = other + (chosen - other) * branches[node]
    return field.with_components(substituted(field.components, branches))
