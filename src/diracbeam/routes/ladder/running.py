"""Run one rung, and measure it only as far as it is needed."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from diracbeam.analysis.moments import MeshMeter, measuring_work
from diracbeam.analysis.spinors import squares
from diracbeam.errors import InputError
from diracbeam.fourier import fft
from diracbeam.fourier.mesh import point_count
from diracbeam.problem.model import Problem
from diracbeam.spectral.ladder.rungs import CROWDED_RIM, SPILLED, Ladder, Rung, Signs
from diracbeam.spectral.outflow import Outflow
from diracbeam.spectral.room import Tails
from diracbeam.spectral.sampling import potentials_on
from diracbeam.spectral.scattering import finest_wavenumbers
from diracbeam.spectral.schemes import Splitting
from diracbeam.spectral.series import Series
from diracbeam.spectral.splitting import Propagator
from diracbeam.survey.task import Moments
from diracbeam.system.cost import Work, spend, transform_pair

_MOST_KEPT = 2**27  # bytes of waves that wait to be measured, in case the rung is the last
_SPECTRA = 8  # looks at the spectrum
_MEASURED = 1 / 6  # of the tolerance: the error of a measurement
# At where the wave is, by whether the domain is open: its faces then see all that passes.
_LOOKS = {False: 24, True: 8}
_MOST_PROBES = 8  # of the times: those at which rungs are compared
# The fields and the regions on a new mesh, by whether the domain is open: then a layer too.
_SETTING_UP = {False: Work(calls=250), True: Work(calls=700)}


def _stops(problem: Problem) -> list[float]:
    """Its times, and enough others to see where the wave goes."""
    times, count = np.array(problem.times), _LOOKS[problem.open]
    looks = np.linspace(0, times[-1], count + 1)
    apart = np.abs(looks[:, None] - times).min(axis=1) > times[-1] / (2 * count)
    return sorted([*problem.times, *looks[apart].tolist()])


def work_of(ladder: Ladder, rung: Rung, last: bool) -> Work:
    problem, mesh, stops = rung.problem, rung.mesh, len(_stops(rung.problem))
    times = len(problem.times) if last else min(len(problem.times), _MOST_PROBES)
    measuring = measuring_work(problem, mesh.shape, True, _MEASURED * ladder.tolerance) * times
    looking = transform_pair(problem.components * point_count(mesh.axes))
    advancing = rung.scheme.work(mesh, problem, stops)
    return _SETTING_UP[problem.open] + advancing + measuring + looking * (2 * stops)


class Run:
    def __init__(self, ladder: Ladder, rung: Rung) -> None:
        self.rung, self._ladder, problem, mesh = rung, ladder, rung.problem, rung.mesh
        self._accuracy = _MEASURED * ladder.tolerance
        self._meter = MeshMeter(problem, mesh, True, self._accuracy)
        self._stops = _stops(problem)
        spend(_SETTING_UP[problem.open])
        self._outflow: Outflow | None = None
        self._waves: dict[float, np.ndarray] = {}
        self._moments: dict[float, Moments] = {}
        places, modes = Tails(mesh.shape), Tails(mesh.shape)
        firsts = [int(mesh.modes(n).argmin()) for n in range(problem.dimension)]
        square, momenta = 0.0, sum(np.square(p) for p in mesh.momenta(problem.epsilon))
        for look, (time, psi) in enumerate(self._waves_at_stops()):
            density = squares(psi)
            if look == 0:
                total, self._at_first = float(density.sum()), self._meter.probability(psi)
            if not np.isfinite(density.sum()):
                key = problem.fields.potentials.key
                raise InputError(f"{key}: singular before t = {problem.scale.time(time):g}")
            places.see(density / total)
            if look % max(len(self._stops) // _SPECTRA, 1) == 0:
                power = squares(fft.transform(psi, range(1, psi.ndim)))
                modes.see(shares := power / (total * density.size), firsts)
                square = max(square, float(np.sum(shares * momenta)))
            if time in problem.times and psi.nbytes * len(problem.times) < _MOST_KEPT:
                self._waves[time] = psi.copy()
            elif time in problem.times:
                self._moments[time] = self._meter(psi, time)
        self.signs = self._signs(places, modes, math.sqrt(square))

    def _waves_at_stops(self) -> Iterator[tuple[float, np.ndarray]]:
        """And first of all at time zero."""
        rung, workers = self.rung, self._ladder.task.workers
        (problem, damping), mesh, scheme = rung.surroundings(), rung.mesh, rung.scheme
        rough, later = bool(problem.fields.potentials.jumps), [t for t in self._stops if t > 0]
        engine: Propagator | Series
        if isinstance(scheme, Splitting):
            engine = Propagator(problem, mesh, workers, damping, rough)
            stops = engine.through(later, scheme.stepping, scheme.order)
        else:
            potentials = potentials_on(problem, mesh, rough, finest_wavenumbers(self._ladder.task))
            engine = Series(problem, mesh, workers, potentials, scheme, damping)
            stops = engine.through(later)
        if rung.layer:
            engine.outflow = self._outflow = Outflow(problem, mesh, engine.psi, self._accuracy)
        yield 0.0, engine.psi
        for time in stops:
            yield time, engine.psi

    def _signs(self, places: Tails, modes: Tails, momentum: float) -> Signs:
        rung, whole = self.rung, self._ladder.task.problem
        spilled, taken = places.rims(), np.zeros(whole.dimension)
        extent = places.extent(rung.mesh, SPILLED * self._ladder.tolerance)
        spilled[list(whole.periodic_axes)] = 0
        if self._outflow:
            passed = self._outflow.by_face().reshape(-1, 2) / self._at_first
            spilled, taken = passed * (rung.box != np.array(whole.domain)), passed.sum(axis=1)
            extent = np.where(passed > SPILLED * self._ladder.tolerance, rung.box, extent)
        crowded = modes.rims(CROWDED_RIM).sum(axis=1)
        return Signs(
            extent, spilled, crowded, taken, momentum * whole.fields.vector_potential.vanishes
        )

    def moments(self, times: Sequence[float]) -> list[Moments]:
        for time in sorted(set(times) & self._waves.keys()):
            self._moments[time] = self._meter(self._waves.pop(time), time)
        found = [self._moments[time] for time in times]
        if not (self._outflow and self.rung.problem.regions):
            return found
        gone = self._at_first - np.array([now["probability"] for now in found])
        divided, _ = self._outflow.divide(times, gone)  # Its error falls with the mesh's.
        pairs = zip(found, divided, strict=True)
        return [now | {"regions": now["regions"] + shares} for now, shares in pairs]

    def probed(self) -> list[Moments]:
        """At some of the times, with the last among them."""
        times = self.rung.problem.times
        indices = np.linspace(len(times) - 1, 0, min(len(times), _MOST_PROBES)).round()
        return self.moments([times[int(index)] for index in indices[::-1]])

    @property
    def errors(self) -> dict[str, float]:
        """Those that a finer mesh would not show, as shares of the probability."""
        layer, scheme, signs = self.rung.layer, self.rung.scheme, self.signs
        taken = signs.taken * np.isin(range(len(signs.taken)), self._ladder.tried_axes, invert=True)
        returned = layer.leaks @ taken + layer.unsettled**2 if layer else 0
        return {
            "spilled": float(signs.spilled.sum() * signs.weight),
            "returned": float(returned * signs.weight + self._ladder.tried_error),
            "measured": self._meter.error,
            "summed": 0.0 if isinstance(scheme, Splitting) else scheme.error + scheme.bias,
        }
