"""Time to one error in a barrier's transmission, against dirac-wavepacket on one thread.

The peer samples the potential, so it gets the meshes that suit it best: those on which both edges
lie halfway between two points. An untimed search gives each side its fastest settings.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from dirac_wavepacket.grid import Grid
from dirac_wavepacket.propagator import SplitOperatorPropagator

import diracbeam
from benchmarks.timing import Row, median_seconds
from diracbeam.fourier.fft import fast_length
from workflow.scripts.measurements import exact

_SPACINGS = (1.1, 0.8, 0.6, 0.45, 0.35, 0.25, 0.18, 0.12)
_STEP_RATIOS = (1.0, 1.25, 1.55, 1.9)  # to the spacing; both sides resonate at about 2
_SIDE, _ROWS = 112.0, 24  # along the barrier, where the wave may wrap round


class Barrier(NamedTuple):
    width: float
    sigma: float
    start: float
    degrees: float
    time: float  # by which the echoes inside the barrier have faded
    error: float = 2e-4  # in the transmission, which both sides must reach

    def mesh(self, spacing: float) -> tuple[int, float, float]:
        """The points across the barrier, and the box's length and centre.

        The packet's faint negative band runs backwards, and must not wrap round.
        """
        step = self.width / (2 * math.floor(self.width / spacing / 2) + 1)
        points = 8 * fast_length(math.ceil(2 * (self.time + 4 * self.sigma) / step / 8))
        return points, points * step, step * round(self.start / step)

    def problem(self, length: float, centre: float) -> diracbeam.Problem:
        angle = math.radians(self.degrees)
        envelope = f"exp(-((x - {self.start})^2 + y^2)/{4 * self.sigma**2})"
        return diracbeam.build_problem(
            epsilon=1,
            mass=0,
            domain=[[centre - length / 2, centre + length / 2], [-_SIDE / 2, _SIDE / 2]],
            electric_potential=f"1.6*(abs(x) < {self.width / 2})",
            initial={
                "phase": f"0.8*(x*cos({angle}) + y*sin({angle}))",
                "amplitude": [envelope, f"exp(i*{angle})*{envelope}"],
            },
            regions={"beyond": "x > 0"},
            times=self.time,
            grid={"x": 0, "y": 0},
        )


_BARRIERS = (
    Barrier(30, 8, -58.5, 0, 160),
    Barrier(100, 9, -112.5, 5, 450),
    Barrier(100, 9, -112.5, 15, 450, 1e-3),  # The peer takes minutes to get within 3e-4.
)
_Run = Callable[[], float]


def _peer(barrier: Barrier, spacing: float, step: float) -> _Run:
    (points, length, centre), steps = barrier.mesh(spacing), math.ceil(barrier.time / step)
    problem = barrier.problem(length, centre)

    def run() -> float:
        grid = Grid(points, _ROWS, length, _SIDE)
        places = (grid.X + centre, grid.Y)
        (potential,) = problem.fields.electric_potential(places)
        propagator = SplitOperatorPropagator(
            grid, potential, 1.0, 0.0, 0.0, barrier.time / steps, fft_threads=1
        )
        psi = problem.wave_at(places).astype(np.complex64)
        for _ in range(steps):
            propagator.step(psi)
        density = np.sum(np.abs(psi) ** 2, axis=0, dtype=float)
        return float(np.sum(density * np.heaviside(places[0], 0.5)) / density.sum())

    return run


def _ours(barrier: Barrier, spacing: float, step: float, order: int = 2) -> _Run:
    points, length, centre = barrier.mesh(spacing)
    return partial(
        _transmission,
        barrier.problem(length, centre),
        mesh_points=[points, _ROWS],
        time_step=step,
        order=order,
    )


def _transmission(problem: diracbeam.Problem, **settings: Any) -> float:
    solution = diracbeam.solve(problem, "spectral", threads=1, **settings)
    return float(solution["region_probability"].item())


def _fastest(
    side: Callable[[float, float], _Run], right: float, allowed: float
) -> tuple[_Run, str]:
    """The coarsest mesh that reaches the error with a short step, and then its longest step."""
    for spacing in _SPACINGS:
        found = None
        for step in (ratio * spacing for ratio in _STEP_RATIOS):
            if (error := abs(side(spacing, step)() - right)) > allowed:
                break
            found = side(spacing, step), f"mesh {spacing}, step {step:.2g}, error {error:.1e}"
        if found:
            return found
    raise RuntimeError(f"no settings reach {allowed:g}")


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore", diracbeam.TrustWarning)
    for barrier in _BARRIERS:
        angle = math.radians(barrier.degrees)
        right = exact.barrier_transmission(1.6, barrier.width, 0.8, angle, barrier.sigma)
        (peer, its), (ours, own) = (
            _fastest(partial(side, barrier), right, barrier.error) for side in (_peer, _ours)
        )
        peer_time, our_time = median_seconds(peer, ours, repeats=1)
        yield Row(
            f"time to {barrier.error:g} in T, width {barrier.width:g} at {barrier.degrees:g}°, "
            "against dirac-wavepacket",
            peer_time / our_time,
            "10",
            f"{our_time:.2f} s, {own}; the peer {peer_time:.2f} s, {its}",
        )
