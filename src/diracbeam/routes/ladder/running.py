"""Run one rung, and measure it only as far as it is needed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from diracbeam.analysis.moments import MeshMeter
from diracbeam.analysis.spinors import squares
from diracbeam.errors import InputError
from diracbeam.fourier import fft
from diracbeam.routes.ladder.rungs import MEASURED, SPILLED, Ladder, Rung, Signs
from diracbeam.spectral.levelling import levelled
from diracbeam.spectral.outflow import Outflow
from diracbeam.spectral.room import Tails
from diracbeam.spectral.sampling import potentials_on
from diracbeam.spectral.schemes import Splitting
from diracbeam.spectral.series import Series
from diracbeam.spectral.splitting import Propagator
from diracbeam.survey.task import Moments

_MOST_KEPT = 2**27  # bytes of waves that wait to be measured, in case the rung is the last
_SPECTRA = 8  # looks at the spectrum
_CROWDED_RIM = 1 / 12  # of the spectrum at each end: about what the rung below did not hold


class Run:
    def __init__(self, ladder: Ladder, rung: Rung) -> None:
        self.rung, self._ladder, problem, mesh = rung, ladder, rung.problem, rung.mesh
        self._meter = MeshMeter(problem, mesh, True, MEASURED * ladder.tolerance)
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
            if look % max(len(rung.stops) // _SPECTRA, 1) == 0:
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
        rung, workers, damping = self.rung, self._ladder.task.workers, None
        problem, mesh, scheme = rung.problem, rung.mesh, rung.scheme
        if rung.layer:
            problem = replace(problem, fields=levelled(problem, rung.layer.reaches, mesh.axes))
            damping = rung.layer.damping(problem, mesh)
        rough, later = bool(problem.fields.potentials.jumps), [t for t in rung.stops if t > 0]
        engine: Propagator | Series
        if isinstance(scheme, Splitting):
            engine = Propagator(problem, mesh, workers, damping, rough)
            stops = engine.through(later, scheme.stepping, scheme.order)
        else:
            potentials = potentials_on(problem, mesh, rough, self._ladder.finest)
            engine = Series(problem, mesh, workers, potentials, scheme, damping)
            stops = engine.through(later)
        if rung.layer:
            engine.outflow = self._outflow = Outflow(problem, mesh, engine.psi)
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
        crowded = modes.rims(_CROWDED_RIM).sum(axis=1)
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

    @property
    def errors(self) -> dict[str, float]:
        """Those that a finer mesh would not show, as shares of the probability."""
        layer, scheme = self.rung.layer, self.rung.scheme
        return {
            "spilled": float(self.signs.spilled.sum()),
            "returned": float(layer.leaks @ self.signs.taken + layer.unsettled**2) if layer else 0,
            "measured": self._meter.error,
            "summed": 0.0 if isinstance(scheme, Splitting) else scheme.error + scheme.bias,
        }
