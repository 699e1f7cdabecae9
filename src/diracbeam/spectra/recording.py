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

_FEWEST_SAMPLES = 100
LATER = 0.15  # of a recording: from there on its poles are taken
_NOISE = {True: 2e-6, False: 3e-13}  # of a signal's peak, by whether the precision is single
_NEAR = 1.5  # times the band's reach: poles beyond are damped by its filter
_WINDOW = 12.0  # Kaiser's β, with which a peak's side lobes are 3e-5 of it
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
        sines = (energies - self._centre) / self._radius
        self._angles = np.arcsin(np.clip(sines, -1, 1))
        self._cosines = np.where(np.abs(sines) < 1, np.cos(self._angles), np.inf)
        first_terms = task.problem.times[-1] * self._pace
        reach = max(np.ptp(self._angles) / 2, _FEWEST_SAMPLES / first_terms)
        self._band = Band(float(self._angles[0] + self._angles[-1]) / 2, reach)
        self._outflow = Outflow(problem, rung.mesh, recurrence.first_wave) if leaves else None
        self._terms = recurrence.terms(recurrence.first_state.copy())
        self._overlaps, self._samples = list[complex](), Samples(self._band)
        self.inside = 1.0  # about the share of the probability that has not left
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

    @property
    def least_share(self) -> float:
        """That has enough samples for poles."""
        return _FEWEST_SAMPLES / 2 * self._band.stride / len(self._overlaps)

    def is_outlasted_by(self, poles: Levels) -> np.ndarray:
        return poles.widths * self.time < self.rung.problem.epsilon

    def go_on_to(self, time: float) -> None:
        recurrence, stride = self._recurrence, self._band.stride
        blocks = math.ceil(max(time * self._pace / stride, _FEWEST_SAMPLES))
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
        self.inside = 2 * float(power.mean()) / self._norm  # A term has half of it, in the mean.
        self._modes.see(power / (self._norm * power.size), firsts)

    def _integrals(self, signal: np.ndarray) -> np.ndarray:
        """Its ∫ exp(iEt/ε) dt, as (energy, channel); ∫Jₙ(z) exp(iz sin φ) dz = exp(inφ)/cos φ."""
        noise = self._noise * np.linalg.norm(signal, axis=1).max()
        ratios = self._band.ratios(self._angles)
        sums = fourier_sums(signal, ratios, noise) * ratios[:, None] ** LEAD
        return sums * (self._band.stride / (self._pace * self._cosines))[:, None]

    def holdings(self) -> np.ndarray:
        """The share that the initial wave has for each unit of energy, not broadened."""
        integrals = self._integrals(self._samples.values[:, :1])[:, 0]
        return integrals.real / (math.pi * self.rung.problem.epsilon)

    def outflows(self, share: float) -> np.ndarray:
        """Likewise what leaves, as (energy, the whole and each region), from that `share` of it."""
        assert self._outflow
        signal, problem = self._samples.values[:, 1:], self.rung.problem
        waves = self._integrals(signal[: round(share * len(signal))])
        waves = waves.reshape(len(waves), 1, problem.components, -1)
        rates = self._outflow.rates(0 * self._angles, waves, 0.0).sum(axis=1)
        return rates / (math.tau * problem.epsilon * self._norm * cell_volume(self.rung.mesh.axes))

    def _stretch(self, start: float, stop: float) -> tuple[int, np.ndarray]:
        """Its first sample, and the overlap's samples between those shares of the whole ones."""
        signal = self._samples.values[:, :1]
        first, last = (
            round(2 * LEAD + 1 + s * (len(signal) - 2 * LEAD - 1)) for s in (start, stop)
        )
        return first, signal[first:last]

    def poles(self, start: float, stop: float, accuracy: float) -> tuple[Levels, float]:
        """Of the overlap between those shares of the recording; and what they leave out."""
        first, signal = self._stretch(start, stop)
        ratios, amplitudes, left_out = poles_of(signal, self._noise)
        with np.errstate(all="ignore"):
            angles = self._band.angles(ratios)
            weights = amplitudes[:, 0] / (self._band.gains(angles) * ratios ** (first - LEAD))
        near = np.abs(angles - self._band.centre) < _NEAR * self._band.reach
        near &= (np.abs(angles.real) < math.pi / 2) & np.isfinite(weights)
        return Levels.of_poles(self._energies_at(angles[near]), weights[near], accuracy), left_out

    def _energies_at(self, angles: np.ndarray) -> np.ndarray:
        return self._centre + self._radius * np.sin(angles)

    def _own_poles(self, levels: Levels, ratios: np.ndarray, accuracy: float) -> np.ndarray:
        """(level, pole): which of those with such `ratios` make up each."""
        angles = self._band.angles(ratios)
        distances = np.abs(np.subtract.outer(levels.energies, self._energies_at(angles)))
        own = (distances <= accuracy + levels.spans[:, None]) & (np.abs(angles.real) < math.pi / 2)
        return own & (distances == distances.min(axis=0, initial=np.inf))

    def lasting_beside(self, known: Levels, accuracy: float) -> Levels:
        """The peaks that the overlap's last half has, apart from the `known` ones."""
        band, signal = self._band, self._stretch(LATER, 1)[1]
        ratios, amplitudes, _ = poles_of(signal, self._noise)
        own = self._own_poles(known, ratios, accuracy).any(axis=0)
        rest = (signal - powers(ratios[own], len(signal)) @ amplitudes[own])[len(signal) // 2 :, 0]
        window, points = np.kaiser(len(rest), _WINDOW), 8 * len(rest)
        sizes = np.abs(np.fft.fft(rest * window, points)) / window.sum()
        peaks = np.flatnonzero((sizes > np.roll(sizes, 1)) & (sizes >= np.roll(sizes, -1)))
        angles = band.angles(np.exp(2j * math.pi * peaks / points)).real
        real = np.abs(angles) < math.pi / 2
        return Levels.of_poles(self._energies_at(angles[real]), sizes[peaks[real]], 0.0)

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
        return np.maximum(sums / (math.pi * self._radius * self._cosines), 0), width

    def parts(self, levels: Levels, accuracy: float) -> np.ndarray:
        """(level, component, x1, …): the initial wave's part in each, over its norm.

        It runs the recurrence again, and sums its terms as the fit of each amplitude does.
        """
        band, recurrence, (first, signal) = self._band, self._recurrence, self._stretch(LATER, 1)
        ratios = poles_of(signal, self._noise).ratios
        own = self._own_poles(levels, ratios, accuracy)
        used = own.any(axis=0)
        taper = np.hanning(len(signal) + 2)[1:-1]  # It keeps out what the poles do not explain.
        fits = np.linalg.pinv(powers(ratios, len(signal)) * taper[:, None])[used] * taper
        factors = band.gains(band.angles(ratios[used])) * ratios[used] ** (first - LEAD)
        fits = own[:, used] * (2 / factors) @ fits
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
