"""One Strang step against a bare FFT pair; and what choosing and checking the settings cost."""

import json
from collections.abc import Iterator
from functools import partial

import numpy as np

import diracbeam
from benchmarks.timing import PROBLEMS, Row, median_seconds
from diracbeam import gallery
from diracbeam.fourier import fft
from diracbeam.fourier.mesh import Axis, Mesh
from diracbeam.spectral.splitting import Propagator
from diracbeam.system.workers import Workers


def rows() -> Iterator[Row]:
    yield _row("example3", 128, "V")
    yield _row("crossed_fields", 1024, "V and A")
    yield _choosing("crossed_fields", diracbeam.load_problem(PROBLEMS / "crossed_fields.yaml"))
    yield _choosing("sauter", diracbeam.load_problem(gallery.path("sauter")))
    yield _choosing("klein", diracbeam.load_problem(gallery.path("klein")))


def _choosing(name: str, problem: diracbeam.Problem) -> Row:
    default = partial(diracbeam.solve, problem, "spectral", threads=1)
    settings = json.loads(default().attrs["settings"])
    settings.pop("absorber", None)
    chosen, given = median_seconds(default, partial(default, **settings), repeats=3)
    what = f"a default spectral solve over one run at its settings, {name}"
    return Row(what, chosen / given, "at most 1.5", f"{chosen:.2f} s and {given:.2f} s")


def _row(name: str, points: int, fields: str) -> Row:
    problem = diracbeam.load_problem(PROBLEMS / f"{name}.yaml")
    mesh = Mesh(tuple(Axis(*ends, points) for ends in problem.domain), (0,) * problem.dimension)
    propagator = Propagator(problem, mesh, Workers())
    plain, axes = np.array(propagator.psi), tuple(range(1, problem.dimension + 1))

    def step() -> None:
        propagator.free_flow(problem.epsilon)
        propagator.field_flow(problem.epsilon)

    def pair(spinor: np.ndarray) -> None:
        fft.transform(spinor, axes, out=spinor)
        fft.transform(spinor, axes, forward=False, out=spinor)

    # The solver's padded rows speed up the FFT as well, so the faster layout is the baseline.
    ours, *bare = median_seconds(step, lambda: pair(plain), lambda: pair(propagator.psi), repeats=9)
    what = f"spectral step over an FFT pair, {points}^{problem.dimension}, {fields}"
    return Row(
        what,
        ours / min(bare),
        "at most 1.4",
        f"{ours * 1e3:.0f} ms; the pair {min(bare) * 1e3:.0f} ms",
    )
