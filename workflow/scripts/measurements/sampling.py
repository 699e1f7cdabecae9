"""The error of the paper's beams against launch spacing and time step, in units of √ε."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

import diracbeam
from diracbeam.beams.launching.lattice import LatticePlan
from diracbeam.routes import lagrangian
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import Task, surveyed
from diracbeam.system.workers import Workers
from workflow.scripts.job import Job
from workflow.scripts.measurements.summing import distance, last_beams, summed
from workflow.scripts.notation import inverse_of

MULTIPLES = [0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0]
_CONVERGED = {"spacing": 0.25, "time_step": 0.125}
_TOLERANCE = 1e-10
_CAPTION = (
    "The relative L2 distance of the paper's beams from the converged beam integral, with the "
    "launch spacing or the time step at a multiple of the root of ε."
)


def main(job: Job) -> None:
    epsilons = job.spec["epsilons"]
    distances = [_distances(job.problem(epsilon=epsilon)) for epsilon in epsilons]
    dims = {
        "inverse_epsilon": [inverse_of(epsilon) for epsilon in epsilons],
        "setting": list(_CONVERGED),
        "over_root_epsilon": MULTIPLES,
    }
    result = xr.Dataset(
        {"distance_from_integral": (tuple(dims), distances)}, dims, {"caption": _CAPTION}
    )
    diracbeam.save(result, job.output("measurement"))


def _distances(problem: diracbeam.Problem) -> list[list[float]]:
    root = math.sqrt(problem.epsilon)
    converged = {name: multiple * root for name, multiple in _CONVERGED.items()}
    # Planning with the finest step would take longer than all the sums.
    task = surveyed(problem, Settings(tolerance=_TOLERANCE, time_step=root), Workers())[-1]
    scale, plans = task.problem.scale, [*map(lagrangian.plan_packet, task.by_packet())]

    def packet_wave(
        packet: Task, plan: LatticePlan, spacing: float, time_step: float
    ) -> np.ndarray:
        stepping = packet.journey.limits.capped(time_step / abs(scale.duration))
        varied = replace(plan, spacing=spacing / scale.length, stepping=stepping)
        run = lagrangian.make_beams(packet, varied)
        return summed(packet, run, last_beams(run))

    def wave(settings: dict[str, float]) -> np.ndarray:
        packets = zip(task.by_packet(), plans, strict=True)
        return np.sum([packet_wave(packet, plan, **settings) for packet, plan in packets], axis=0)

    integral = wave(converged)
    return [
        [distance(wave(converged | {setting: n * root}), integral) for n in MULTIPLES]
        for setting in converged
    ]
