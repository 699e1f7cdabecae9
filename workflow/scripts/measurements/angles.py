"""The transmission of config/problems/junction.yaml against the angle of incidence."""

import numpy as np
import xarray as xr

import diracbeam
from workflow.scripts.job import Job
from workflow.scripts.measurements import exact
from workflow.scripts.notation import inverse_of

_CAPTION = (
    "The share beyond the junction by corrected beams, beside Sauter's formula averaged over the "
    "packet, and beside the formula of Landau and Zener for one plane wave."
)
_SIDEWAYS = np.arange(6) / 4  # momenta along the junction, over √ε
_MOMENTUM, _START, _SIGMA = 0.45, -0.55, 0.05  # as in the problem


def main(job: Job) -> None:
    epsilon, computed = job.spec["epsilons"][-1], []
    momenta = _SIDEWAYS * np.sqrt(epsilon)
    for momentum in momenta.tolist():
        problem = job.problem(epsilon=epsilon, parameters={"sideways": momentum})
        series = diracbeam.observe(problem, "corrected", threads=job.threads)
        for message in series.attrs["warnings"].splitlines():
            job.say("warning", message)
        computed.append(float(series["region_probability"].sel(region="beyond")[-1]))
    right = [exact.junction_transmission(epsilon, (_MOMENTUM, p), _START, _SIGMA) for p in momenta]
    force = 1 - (_MOMENTUM + np.tanh(_START)) ** 2  # where the bands cross
    columns = {
        "computed": computed,
        "exact": right,
        "difference": np.subtract(computed, right),
        "landau_zener": np.exp(-np.pi * momenta**2 / (epsilon * force)),
    }
    result = xr.Dataset(
        {name: ("degrees", values) for name, values in columns.items()},
        {"degrees": np.degrees(np.arctan2(momenta, _MOMENTUM))},
        {"caption": _CAPTION},
    )
    diracbeam.save(result.assign(inverse_epsilon=inverse_of(epsilon)), job.output("measurement"))
