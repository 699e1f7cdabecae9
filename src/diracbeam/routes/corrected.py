"""The `corrected` method: beams with an error of order ε², by the cheapest route that serves."""

import numpy as np

from diracbeam.beams.estimating.second_order import CorrectedPlan, plan_corrected
from diracbeam.beams.guided import averaging
from diracbeam.beams.relay.running import Relay
from diracbeam.beams.value import BeamRun
from diracbeam.routes.guided import SparsePlan, plan_sparse, sparse_waves
from diracbeam.routes.lattice import lattice_beams
from diracbeam.routes.relay import RelayPlan, foreseen_errors, plan_relay
from diracbeam.survey.task import Task

Plan = CorrectedPlan | SparsePlan | RelayPlan
_SLOW_SECONDS = 10.0


def plan(task: Task) -> Plan:
    """Beams from the initial phase, for all time, unless they fail and a relay does better."""
    if task.settings.spacing or task.settings.cutoff:  # These describe that lattice.
        return plan_corrected(task)
    if (early := plan_relay(task, foreseen_errors(task))) is not None:
        return early
    direct = _cheaper_direct(task)
    return plan_relay(task, direct.errors) or direct


def _cheaper_direct(task: Task) -> CorrectedPlan | SparsePlan:
    """A guide's plan judges the lattice only roughly, so a slow one is set beside the real one."""
    guided = plan_sparse(task)
    if guided and guided.forecast.seconds < _SLOW_SECONDS:
        return guided
    lattice = plan_corrected(task)
    return guided if guided and guided.forecast.seconds < lattice.forecast.seconds else lattice


def make_beams(task: Task, plan: Plan) -> BeamRun:
    if isinstance(plan, RelayPlan):
        return Relay(task, plan).run()
    return sparse_waves(task, plan) if isinstance(plan, SparsePlan) else lattice_beams(task, plan)


def cell_density(task: Task, wave: np.ndarray, plans: list[Plan]) -> np.ndarray | None:
    """If the grid is too coarse for the phase; no default grid is."""
    momenta = np.max(
        [np.abs(one.journey.momenta.at_outputs).max(axis=1) for one in task.surveys], axis=0
    )
    turns = momenta * [axis.step for axis in task.grid] / task.problem.epsilon
    classical = not any(isinstance(plan, RelayPlan) for plan in plans)
    return averaging.cell_density(task, wave) if classical and turns.max() > 1.5 * np.pi else None
