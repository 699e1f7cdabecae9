import json
import signal
import warnings
from pathlib import Path

import numpy as np

import diracbeam
from diracbeam.problem.text import parse_yaml

ROOT = Path(__file__).parents[1]
PACKET = """\
epsilon: 1/1024
domain: [[-1, 1]]
electric_potential: 0.25*x1^2 - 0.1*x1
initial:
  phase: 0.2*x1
  amplitude: [exp(-30*x1^2), 0.6*i*exp(-30*x1^2), 0, 0]
times: [0, 0.5]
"""


def heed_ctrl_c():
    """Tests that a shell runs in the background inherit an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def example(name, **changes):
    return diracbeam.load_problem(ROOT / "config" / "problems" / f"{name}.yaml", **changes)


def packet(**changes):
    """A small 1D problem that every method solves well."""
    keys = parse_yaml(PACKET)
    return diracbeam.build_problem(**keys | changes)


def solve_anyway(problem, method, **settings):
    """A warning fails any other test; this is for solves that are known to be rough."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", diracbeam.TrustWarning)
        return diracbeam.solve(problem, method, **settings)


def observe_anyway(problem, method, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", diracbeam.TrustWarning)
        return diracbeam.observe(problem, method, **settings)


def psi(solution):
    return diracbeam.wave_function(solution).values


def distance(first, second):
    """The relative L² distance of two solutions or arrays."""
    a, b = (psi(item) if hasattr(item, "psi_real") else item for item in (first, second))
    return np.linalg.norm(a - b) / np.linalg.norm(b)


def axis(start, stop, points):
    return {"start": start, "stop": stop, "points": points}


def used(solution, setting):
    return json.loads(solution.attrs["settings"])[setting]


def assert_claim_holds(solution, reference, limit):
    """The last time's true error is within `limit`; the estimate is near it, or within that too."""
    error = distance(psi(solution)[-1], psi(reference)[-1])
    assert error < limit
    assert error / 3 < solution.attrs["error_estimate"] < max(3 * error, limit)
