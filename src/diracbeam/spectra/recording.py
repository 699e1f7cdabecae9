"""Run one rung's recurrence, and record the wave's overlap with its start and its face values."""

import math
from itertools import islice

import numpy as np

from diracbeam.analysis.spinors import squares
from diracbeam.errors import InputError
from diracbeam.fourier import fft
from diracbeam.fourier.mesh import cell_volume
from diracbeam.spectra.levels import Levels
from diracbeam.spectra.poles import fourier_sums, poles_of, powers
from diracbeam.spectra.signals import LEAD, Band, Samples
from diracbeam.spectral.ladder.rungs import CROWDED_RIM, Rung
from diracbeam.spectral.outflow import Outflow
from diracbeam.spectral.recurrence import Recurrence
from diracbeam.spectral.room import Tails
from diracbeam.spectral.sampling import potentials_on
from diracbeam.spectral.scattering import finest_wavenumbers
from diracbeam.spectral.series import Expansion
from diracbeam.survey.task import Task
from diracbeam.system.cost import spend
from diracbeam.system.workers import chunks

FEWEST_SAMPLES = 48
_NOISE = {True: 2e-6, False: 1e-11}  # of a signal's peak, by whether the precision is single
_LOOKS = 24  # at the spectrum, in the problem's time
_AT_ONCE = 2**22  # values in a block of terms


class Recording:
    """For the range of those `energies`. The first stretch lasts the `task`'s time."""

    def __init__(self, task: Task, rung: Rung, energies: np.ndarray, leaves: bool) -> None:
        assert isinstance(rung.scheme, Expansion)
        (problem, damping), self.rung, form = rung.surroundings(), rung, rung.scheme.form
        rough, self._energies = bool(problem.fields.potentials.jumps), energies
        potentials = potentials_on(problem, rung.mesh, rough, finest_wavenumbers(task))
        self._recurrence = recurrence = Recurrence(
            problem, rung.mesh, task.workers, potentials, form, damping
        )
        self._norm = float(squares(recurrence.first_wave).sum())
        self._radius, self._centre = recurrence.hamiltonian.radius, self._own_centre(form.slow)
        self._pace, self._noise = self._radius / problem.epsilon, _NOISE[form.single]
        self._sines = (energies - self._centre) / self._radius
        self._angles = np.arcsin(np.clip(self._sines, -1, 1))
        first_terms = task.problem.times[-1] * self._pace
        reach = max(np.ptp(self._angles) / 2, FEWEST_SAMPLES / first_terms)
        self._band = Band(float(self._angles[0] + self._angles[-1]) / 2, reach)
        self._outflow = Outflow(problem, rung.mesh, recurrence.first_wave) if leaves else None
        self._terms = recurrence.terms(recurrence.first_state.copy())
        self._overlaps, self._samples = list[complex](), Samples(self._band)
        self._modes, self._look = Tails(rung.mesh.shape), math.ceil(first_terms / _LOOKS)

    def _own_centre(self, slow: bool) -> float:
        """With the bands apart, each has a range of its own, and only one is followed."""
        centres = np.array(self._recurrence.hamiltonian.centres)
        distances = np.abs(np.clip(centres, *self._energies[[0, -1]]) - centres)
        if slow and distances.max() == 0:
            raise InputError("energies: for so heavy a particle, ask for each band by itself")
        if slow:
            self._recurrence.keep_only(int(distances.argmin()))
        return float(centres[distances.argmin()])

    @property
    def time(self) -> float:
        return len(self._overlaps) / self._pace

    @property
    def crowded(self) -> np.ndarray:
        """By axis, the most of the probability that was seen in the rim of the spectrum."""
        return self._modes.rims(CROWDED_RIM).sum(axis=1)

    def go_on_to(self, time: float) -> None:
        recurrence, stride = self._recurrence, self._band.stride
        blocks = math.ceil(max(time * self._pace / stride, FEWEST_SAMPLES))
        for term in islice(self._terms, max(blocks * stride - len(self._overlaps), 0)):
            if (n := len(self._overlaps)) % self._look == 0:
                spend(recurrence.term_work * self._look)
                self._look_at(recurrence.wave(term))
            self._overlaps.append(complex(np.vdot(recurrence.first_state, term)) / self._norm)
            row = [np.array(self._overlaps[-1:], term.dtype)]
            if self._outflow:
                row += [self._outflow.on_faces(one).ravel() for one in recurrence.streams(term)]
            self._samples.add(np.concatenate(row) * (2 if n else 1))

    def _look_at(self, wave: np.ndarray) -> None:
        mesh = self.rung.mesh
        power = squares(fft.transform(wave, range(1, wave.ndim)))
        if not np.isfinite(power.sum()):
            raise InputError(f"{self.rung.problem.fields.potentials.key}: singular on the mesh")
        firsts = [int(mesh.modes(n).argmin()) for n in range(len(mesh.shape))]
        self._modes.see(power / (self._norm * power.size), firsts)

    def outflows(self, share: float) -> np.ndarray:
        """(energy, the whole and each region): the share that leaves, for each unit of energy.

        Only that `share` of the recording is used.
        """
        assert self._outflow
        signal, problem = self._samples.values[:, 1:], self.rung.problem
        signal = signal[: round(share * len(signal))]
        noise = self._noise * np.linalg.norm(signal, axis=1).max()
        sums = fourier_sums(signal, self._band.ratios(self._angles), noise)
        # ∫ψ exp(iEt/ε) dt, as ∫Jₙ(z) exp(iz sin φ) dz = exp(inφ)/cos φ.
        cosines = np.where(np.abs(self._sines) < 1, np.cos(self._angles), np.inf)
        waves = sums * (self._band.stride / (self._pace * cosines))[:, None]
        waves = waves.reshape(len(waves), 1, problem.components, -1)
        rates = self._outflow.rates(0 * cosines, waves, 0.0).sum(axis=1)
        return rates / (math.tau * problem.epsilon * self._norm * cell_volume(self.rung.mesh.axes))

    def _stretch(self, start: float, stop: float) -> tuple[int, np.ndarray]:
        """Its first sample, and the overlap's samples between those shares of the whole ones."""
        signal = self._samples.values[:, :1]
        first, last = (
            round(2 * LEAD + 1 + s * (len(signal) - 2 * LEAD - 1)) for s in (start, stop)
        )
        return first, signal[first:last]

    def poles(self, start: float, stop: float) -> Levels:
        """Of the overlap between those shares of the recording, in and near the range."""
        first, signal = self._stretch(start, stop)
        ratios, amplitudes = poles_of(signal, self._noise)
        with np.errstate(all="ignore"):
            angles = self._band.angles(ratios)
            weights = amplitudes[:, 0] / (self._band.gains(angles) * ratios ** (first - LEAD))
        found = Levels(self._centre + self._radius * np.sin(angles), weights, 0.0 * ratios.real)
        near = np.abs(angles - self._band.centre) < 1.5 * self._band.reach
        return found[near & (np.abs(angles.real) < math.pi / 2) & np.isfinite(weights)]

    def density(self, accuracy: float) -> tuple[np.ndarray, float]:
        """At the energies; and the σ of the Gaussian that broadens it, if the overlap lasts."""
        overlaps, width = np.array(self._overlaps), 0.0
        overlaps[1:] *= 2
        if np.abs(self._stretch(0.8, 1)[1]).max() > accuracy / 10:
            spacing = np.ptp(self._energies) / max(len(self._energies) - 1, 1)
            sharpest = math.sqrt(-2 * math.log(accuracy / 10)) * self._radius / len(overlaps)
            width = max(spacing, sharpest)
            # A term stands for the time cos φ.
            turns = np.arange(len(overlaps)) * width / (self._radius * math.cos(self._band.centre))
            overlaps *= np.exp(-(turns**2) / 2)
        sums = np.polynomial.polynomial.polyval(np.exp(1j * self._angles), overlaps).real
        cosines = np.where(np.abs(self._sines) < 1, np.cos(self._angles), np.inf)
        return np.maximum(sums / (math.pi * self._radius * cosines), 0), width

    def parts(self, levels: Levels) -> np.ndarray:
        """(level, component, x1, …): the initial wave's part in each, over its norm.

        It runs the recurrence again, and sums its terms as the fit of each amplitude does.
        """
        band, recurrence, (first, signal) = self._band, self._recurrence, self._stretch(0.2, 1)
        ratios = poles_of(signal, self._noise).ratios
        angles = np.arcsin((levels.energies - self._centre) / self._radius)
        own = np.abs(np.subtract.outer(band.ratios(angles), ratios)).argmin(axis=1)
        taper = np.hanning(len(signal) + 2)[1:-1]  # It keeps out what the poles do not explain.
        fits = np.linalg.pinv(powers(ratios, len(signal)) * taper[:, None])[own] * taper
        fits *= (2 / (band.gains(angles) * ratios[own] ** (first - LEAD)))[:, None]
        weights = np.zeros((len(levels), len(self._overlaps)), complex)
        for sample, fit in enumerate(fits.T, first):
            weights[:, (sample - LEAD) * band.stride + band.offsets] += np.outer(fit, band.weights)
        state = recurrence.first_state
        terms, sums = recurrence.terms(state.copy()), np.zeros((len(levels), state.size), complex)
        for block in chunks(weights.shape[1], max(_AT_ONCE // state.size, 1)):
            spend(recurrence.term_work * (count := block.stop - block.start))
            sums += weights[:, block] @ np.array([term.flatten() for term in islice(terms, count)])
        waves = [recurrence.wave(one.reshape(state.shape).astype(state.dtype)) for one in sums]
        return np.reshape(waves, (-1, *recurrence.first_wave.shape)) / math.sqrt(self._norm)
