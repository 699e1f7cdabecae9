"""A transmission in 2D against Kwant's scattering matrix: a channel with a bump to one side.

Walls of mass leave one mode at these energies, so T(E) does not depend on the packet. Kwant's error
is of second order in its spacing, and is extrapolated away. KWANT_PYTHON is a Python with Kwant.
"""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import diracbeam
from benchmarks.timing import Row

_ENERGIES = np.linspace(0.64, 0.82, 7)
_SPACINGS = (0.2, 0.1)
if not (_PYTHON := os.environ.get("KWANT_PYTHON", "")):
    raise ModuleNotFoundError(name="KWANT_PYTHON")


def _ours() -> np.ndarray:
    problem = diracbeam.build_problem(
        epsilon=1,
        domain=[[-70, 12], [-8, 8]],
        boundary="open",
        mass="1.5*tanh(y/2)^2",
        electric_potential="0.8*exp(-(x^2 + (y - 0.7)^2)/3)",
        initial={"phase": "0.55*x", "amplitude": ["exp(-(x + 38)^2/144 - y^2/4)"] * 2},
        regions={"through": "x > 0"},
        energies=_ENERGIES.tolist(),
    )
    return diracbeam.spectrum(problem)["transmission"].values[:, 0]


def _kwant(spacing: float) -> np.ndarray:
    line = [_PYTHON, Path(__file__).with_name("kwant_channel.py"), spacing, *_ENERGIES]
    return np.array(subprocess.check_output([*map(str, line)], text=True).split(), float)


def rows() -> Iterator[Row]:
    ours, (coarse, fine) = _ours(), map(_kwant, _SPACINGS)
    distance = np.abs(ours - (4 * fine - coarse) / 3).max()
    detail = (
        f"{distance:.1e}, for T from {ours.min():.3f} to {ours.max():.3f}; "
        f"{np.abs(ours - fine).max():.1e} from its finer lattice alone"
    )
    yield Row("distance from Kwant's T(E), over our tolerance", distance / 1e-3, "under 1", detail)
