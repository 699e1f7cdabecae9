"""Time to one relative error in 2D, against the dirac-wavepacket package on one thread.

Its two components are our first and fourth, and its mass term is 1/ε. One search, which is not
timed, gives each side its fastest settings that reach the error.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from dirac_wavepacket.grid import Grid
from dirac_wavepacket.propagator import SplitOperatorPropagator

import diracbeam
from benchmarks.timing import PROBLEMS, Row, median_seconds

# The peer's single precision stops it between 1e-4 and 3e-4; at this error rounding plays no part.
_ERROR = 1e-3
_MESHES = (16, 24, 32, 40, 48, 64, 80)
_STEPS = np.unique(np.geomspace(8, 2048, 115).round().astype(int)).tolist()  # 5% apart
_HALF_SIDE, _TIME = 0.8, 0.5


# From a problem and a number of steps to the first and fourth components on the problem's grid.
_Solver = Callable[[diracbeam.Problem, int], np.ndarray]


class _Choice(NamedTuple):
    run: Callable[[], np.ndarray]
    description: str


@cache
def _problem(epsilon: str, points: int) -> diracbeam.Problem:
    side = {"start": -_HALF_SIDE, "stop": _HALF_SIDE, "points": points}
    return diracbeam.load_problem(
        PROBLEMS / "trap2d.yaml",
        epsilon=epsilon,
        domain=[[-_HALF_SIDE, _HALF_SIDE]] * 2,
        times=_TIME,
        grid={"x1": side, "x2": side},
    )


def _points(problem: diracbeam.Problem) -> int:
    assert problem.axes[0] is not None
    return problem.axes[0].points


def _by_peer(problem: diracbeam.Problem, steps: int) -> np.ndarray:
    points = _points(problem)
    grid = Grid(points, points, 2 * _HALF_SIDE, 2 * _HALF_SIDE)
    (potential,) = problem.fields.electric_potential((grid.X, grid.Y))
    mass = np.full(grid.shape, 1 / problem.epsilon)
    propagator = SplitOperatorPropagator(
        grid, potential / problem.epsilon, 1.0, 0.0, 0.0, _TIME / steps, mass, fft_threads=1
    )
    psi = problem.amplitude_at((grid.X, grid.Y))[[0, 3]].astype(np.complex64)
    for _ in range(steps):
        propagator.step(psi)
    return psi.transpose(0, 2, 1)


def _spectral(problem: diracbeam.Problem, **settings: Any) -> np.ndarray:
    solution = diracbeam.solve(problem, "spectral", threads=1, **settings)
    return diracbeam.wave_function(solution).values[0, [0, 3]]


def _by_us(problem: diracbeam.Problem, steps: int, order: int) -> np.ndarray:
    settings = {"mesh_points": _points(problem), "time_step": _TIME / steps, "order": order}
    return _spectral(problem, tolerance=_ERROR, **settings)


@cache
def _reference(problem: diracbeam.Problem) -> np.ndarray:
    return _spectral(problem, tolerance=_ERROR / 1000)


def _error(pair: np.ndarray, problem: diracbeam.Problem) -> float:
    return float(np.linalg.norm(pair - _reference(problem)) / np.linalg.norm(_reference(problem)))


def _choices(epsilon: str, name: str, solver: _Solver) -> Iterator[_Choice]:
    """On each mesh that can reach the error, the fewest steps that do."""
    for points in _MESHES:
        problem = _problem(epsilon, points)
        if _error(solver(problem, _STEPS[-1]), problem) > _ERROR:
            continue
        for steps in _STEPS:
            if (error := _error(solver(problem, steps), problem)) <= _ERROR:
                description = f"{name}, {steps} steps on {points}^2, error {error:.1e}"
                yield _Choice(partial(solver, problem, steps), description)
                break


def _fastest(epsilon: str, solvers: dict[str, _Solver]) -> _Choice:
    choices = [choice for item in solvers.items() for choice in _choices(epsilon, *item)]
    if not choices:
        raise RuntimeError(f"{', '.join(solvers)}: no settings reach {_ERROR:g} at ε = {epsilon}")
    return choices[np.argmin(median_seconds(*(choice.run for choice in choices), repeats=3))]


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore", diracbeam.TrustWarning)
    for epsilon in ("1/128", "1/256"):
        peer = _fastest(epsilon, {"the peer": _by_peer})
        ours = _fastest(epsilon, {f"order {n}": partial(_by_us, order=n) for n in (2, 4, 6)})
        problem = _problem(epsilon, 64)
        unaided = partial(_spectral, problem, tolerance=_ERROR)
        peer_time, our_time, unaided_time = median_seconds(peer.run, ours.run, unaided)
        yield Row(
            f"time to {_ERROR:g} in 2D at ε = {epsilon}, against dirac-wavepacket",
            peer_time / our_time,
            "5",
            f"{our_time:.3f} s, {ours.description}; {peer_time:.3f} s, {peer.description}",
        )
        yield Row(
            "the same, but we choose and check our own settings",
            peer_time / unaided_time,
            "none",
            f"{unaided_time:.3f} s, error {_error(unaided(), problem):.1e}",
        )
