"""Run each leg of a problem, and join the outcomes in the user's units and order of time."""

import time
from dataclasses import replace

import numpy as np

from diracbeam.analysis.continuation import Inheritance
from diracbeam.planning.attempts import strategy_for
from diracbeam.planning.methods import Method
from diracbeam.problem.model import Problem
from diracbeam.results import doubts
from diracbeam.results.solution import (
    with_inherited_error,
)
from diracbeam.survey import legs
from diracbeam.survey.task import Moments, Outcome, Task

_NOTHING = 1e-14  # of the probability: any less is rounding, and has no means


def carried_out(
    method: Method | None, tasks: list[Task], inherited: Inheritance, started: float
) -> Outcome:
    """`started` is the clock's time at which the survey began."""
    tasks = [replace(task, inherited_error=inherited.error) for task in tasks]
    strategies = [strategy_for(task, method) for task in tasks]
    for strategy in strategies:  # Neither leg is run if the other is refused.
        strategy.choice()
    planning = time.perf_counter() - started
    pairs = zip(strategies, tasks, strict=True)
    outcomes = [_for_user(strategy.outcome(), task, inherited) for strategy, task in pairs]
    signs = [task.problem.scale.sign for task in tasks]
    diagnostics = legs.joined_diagnostics([outcome.diagnostics for outcome in outcomes], signs)
    diagnostics["planning_seconds"] = planning
    if inherited.error:
        diagnostics = with_inherited_error(diagnostics, inherited.error)
    warnings = inherited.warnings + [message for one in outcomes for message in one.warnings]
    if len(outcomes) == 1:
        return replace(outcomes[0], diagnostics=diagnostics, warnings=warnings)
    cells = [
        np.sum(one.wave**2, axis=(0, 2)) if one.cell_density is None else one.cell_density
        for one in outcomes
    ]
    return Outcome(
        np.concatenate([outcome.wave for outcome in outcomes], axis=1),
        outcomes[-1].settings,
        diagnostics,
        list(dict.fromkeys(warnings)),
        [now for outcome in outcomes for now in outcome.moments],
        np.concatenate(cells) if any(one.cell_density is not None for one in outcomes) else None,
        box=outcomes[-1].box,
    )


def _for_user(outcome: Outcome, task: Task, inherited: Inheritance) -> Outcome:
    scale, wave = task.problem.scale, outcome.wave
    order = slice(None, None, int(scale.sign))
    if scale.sign < 0:
        wave = np.ascontiguousarray(wave[:, order])
        wave[:, :, legs.component_signs(task.problem.components, scale) < 0] *= -1
    total = task.probability * task.problem.lengths.prod() + inherited.gone
    moments = [_moments_for_user(now, task.problem, total, inherited) for now in outcome.moments]
    return Outcome(
        wave,
        legs.in_users_units(outcome.settings, scale),
        legs.in_users_units(outcome.diagnostics, scale) | {"initial_probability": total},
        outcome.warnings + doubts.about_input(task),
        moments[order],
        None if outcome.cell_density is None else outcome.cell_density[order],
        box=outcome.box if scale.sign > 0 else None,
    )


def _moments_for_user(
    moments: Moments, leg: Problem, total: float, inherited: Inheritance
) -> Moments:
    scale = leg.scale
    units = {
        "position": leg.lengths,
        "momentum": scale.energy * scale.length / leg.lengths,
        "energy": scale.sign * scale.energy,
        "polarity": scale.sign,
    }
    volume = leg.lengths.prod()
    scaled = {name: value * volume * units.get(name, 1) for name, value in moments.items()}
    regions = (scaled["regions"] + inherited.absorbed) / total
    if scaled["probability"] < _NOTHING * total:
        scaled = {name: 0 * value for name, value in scaled.items()}
    elif leg.open and "polarity" in scaled:  # A band is not local, so it shows what is outside.
        scaled["polarity"] = np.clip(
            scaled["polarity"], -scaled["probability"], scaled["probability"]
        )
    return scaled | {"regions": regions}
