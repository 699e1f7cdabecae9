"""One Strang step against a bare forward and inverse FFT of the spinor."""

from collections.abc import Iterator

import numpy as np

import diracbeam
from benchmarks.timing import PROBLEMS, Row, median_seconds
from diracbeam import fourier
from diracbeam.mesh import Axis, Mesh
from diracbeam.resources import Workers
from diracbeam.spectral.splitting import Propagator


def rows() -> Iterator[Row]:
    yield _row("example3", 128, "V")
    yield _row("crossed_fields", 1024, "V and A")


def _row(name: str, points: int, fields: str) -> Row:
    problem = diracbeam.load_problem(PROBLEMS / f"{name}.yaml")
    mesh = Mesh(tuple(Axis(*ends, points) for ends in problem.domain), (0,) * problem.dimension)
    propagator = Propagator(problem, mesh, Workers())
    plain, axes = np.array(propagator.psi), tuple(range(1, problem.dimension + 1))

    def step() -> None:
        propagator.free_flow(problem.epsilon)
        propagator.field_flow(problem.epsilon)

    def pair(spinor: np.ndarray) -> None:
        fourier.transform(spinor, axes, out=spinor)
        fourier.transform(spinor, axes, forward=False, out=spinor)

    # The solver's padded rows speed up the FFT as well, so the faster layout is the baseline.
    ours, *bare = median_seconds(step, lambda: pair(plain), lambda: pair(propagator.psi), repeats=9)
    what = f"spectral step over an FFT pair, {points}^{problem.dimension}, {fields}"
    return Row(
        what,
        ours / min(bare),
        "at most 1.4",
        f"{ours * 1e3:.0f} ms; the pair {min(bare) * 1e3:.0f} ms",
    )
