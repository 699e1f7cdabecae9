"""Locate the initial amplitude and measure its size and its spectrum."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.errors import InputError
from diracbeam.fourier import fft
from diracbeam.fourier.mesh import Axis, Grid, cell_volume, open_mesh, scaled_grid
from diracbeam.physics.field import Field
from diracbeam.problem.model import Problem
from diracbeam.problem.sampled_wave import SampledWave
from diracbeam.symbolic.complexes import joined
from diracbeam.symbolic.details import Boxes

NEGLIGIBLE = 1e-9  # of the peak amplitude
NOTABLE_CUT = 1e-3  # of the norm: it would show beside the corrected beams' usual error
# Probe points on each axis, by dimension: to search the domain, and the fewest with which to
# resolve what was found.
_SEARCH = {1: 16384, 2: 384, 3: 56}
_FEWEST = {1: 1024, 2: 96, 3: 40}
_MOST = {1: 2**20, 2: 1536**2, 3: 160**3}  # in all
_TAPER = 0.04  # of an axis: the sharpest that 80 points resolve
_DETAIL_LEVEL = 1e-7  # of the peak: a lower needle or ripple is within any usual tolerance
_RIM = 0.8  # of the highest wavenumber: beyond this a resolved spectrum is empty
_EMPTY, _TOLERABLE = 1e-13, 1e-8  # shares of power there: the squares of the usual tolerances
_Amplitude = Field | SampledWave
_Spectra = tuple[tuple[np.ndarray, np.ndarray], ...]  # by axis: wavenumbers, and shares of power


@dataclass(frozen=True)
class InitialData:
    """The amplitude on a probe grid that just holds it."""

    probe: Grid
    magnitude: np.ndarray
    spectra: _Spectra
    resolved: bool
    cut_off: float  # L² norm just outside the domain, relative to that inside

    @property
    def peak(self) -> float:
        return float(self.magnitude.max())

    @property
    def probability(self) -> float:
        return float(np.sum(self.magnitude**2)) * cell_volume(self.probe)

    @property
    def typical_wavenumber(self) -> float:
        """‖∇u‖/‖u‖."""
        return float(np.sqrt(sum(np.sum(k**2 * share) for k, share in self.spectra)))

    def in_units_of(self, lengths: np.ndarray) -> "InitialData":
        pairs = zip(self.spectra, lengths, strict=True)
        spectra = tuple((k * length, share) for (k, share), length in pairs)
        return replace(self, probe=scaled_grid(self.probe, 1 / lengths), spectra=spectra)

    def band_admixture(self, epsilon: float) -> float:
        """About the part, of order ε, that data in one band put into the other."""
        return epsilon * (1 + self.typical_wavenumber)

    def bandwidth(self, level: float) -> np.ndarray:
        """For each axis, the wavenumber beyond which lies a relative L² norm of `level`."""
        result = []
        for k, share in self.spectra:
            order = np.argsort(-np.abs(k))
            result.append(abs(k[order][np.searchsorted(np.cumsum(share[order]), level**2)]))
        return np.array(result)

    def draw(self, count: int) -> np.ndarray:
        """Reproducible wavenumbers (axis, draw), spread as the spectrum is along each axis."""
        random = np.random.default_rng(0)
        return np.array([random.choice(k, count, p=share) for k, share in self.spectra])

    def wigner_sample(self, count: int, widening: float = 1.0) -> tuple[np.ndarray, ...]:
        """Points, wavenumbers and shares of the probability; for a Gaussian, Wigner's function.

        With a `widening` they are drawn from a Gaussian so many times as wide, to show its tails.
        """
        power, random = widening**-2, np.random.default_rng(0)
        points, volumes = self.sample(self.magnitude ** (2 * power), count)
        shares, wavenumbers = (volumes / volumes.min()) ** (1 - 1 / power), []
        for k, share in self.spectra:
            drawn = random.choice(len(k), count, p=share**power / np.sum(share**power))
            wavenumbers.append(k[drawn])
            shares = shares * share[drawn] ** (1 - power)
        return points, np.array(wavenumbers), shares / shares.sum()

    def support(self, level: float) -> np.ndarray:
        """The box (axis, low and high) outside which the amplitude is below `level` of its peak."""
        return _bounding_box(self.probe, self.magnitude > level * self.peak)

    def typical_points(self, count: int) -> np.ndarray:
        """Reproducible points (axis, point), spread as the probability is."""
        return self.sample(self.magnitude**2, count)[0]

    def sample(self, density: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Reproducible points (axis, point) spread as `density` on the probe, and their volumes."""
        cumulative = np.cumsum(density)
        cells = np.searchsorted(cumulative, (np.arange(count) + 0.5) / count * cumulative[-1])
        index = np.array(np.unravel_index(cells, density.shape), float)
        index += np.random.default_rng(0).uniform(-0.5, 0.5, index.shape)
        points = [axis.start + axis.step * n for axis, n in zip(self.probe, index, strict=True)]
        volumes = cell_volume(self.probe) * cumulative[-1] / (count * density.ravel()[cells])
        return np.array(points), volumes


def initials_of(problem: Problem) -> list[InitialData]:
    return [survey_initial_data(packet) for packet in problem.by_packet()]


def survey_initial_data(problem: Problem) -> InitialData:
    field, domain, dimension = problem.amplitude, np.array(problem.domain), problem.dimension
    if isinstance(field, SampledWave):
        extent = np.array([(axis.start, axis.stop) for axis in field.grid])
        box = _search(field, np.clip(extent, domain[:, :1], domain[:, 1:]))[0]
        needed = np.diff(box)[:, 0] / [axis.step for axis in field.grid] / _RIM
    else:
        # A component that is plainly zero would cost as much to probe as any other.
        pairs = zip(field.components[0::2], field.components[1::2], strict=True)
        present = [part for pair in pairs if pair != (0.0, 0.0) for part in pair]
        field = field.with_components(present or [0.0, 0.0])
        box, needed = _with_details(field, domain, *_search(field, domain))
    points = np.full(dimension, _FEWEST[dimension])
    if resolvable := np.prod(np.maximum(points, needed)) <= _MOST[dimension]:
        points = np.array([fft.fast_length(int(n)) for n in np.maximum(points, needed)])
    while True:
        probe, amplitude, magnitude, spectra = _probed(field, box, points)
        rims = np.array([share[abs(k) > _RIM * k.max()].sum() for k, share in spectra])
        # A carrier wave can alias to a low wavenumber, but not to the same one on two grids.
        coarse = (rims > _EMPTY) | (rims.max() <= _EMPTY and _aliased(field, probe, amplitude))
        points = np.where(coarse, 2 * points, points)
        if not (resolvable and coarse.any() and np.prod(points) <= _MOST[dimension]):
            break
    resolved = bool(resolvable and rims.max() < _TOLERABLE)
    if not resolved:  # No setting would meet its tolerance, and the finest would take hours.
        probe, _, magnitude, spectra = _probed(field, box, [_FEWEST[dimension]] * dimension)
    if isinstance(field, SampledWave) and field.layer:  # It is smooth only together with that.
        spectra = _spectra(field.values, _magnitude(field.values), field.grid, False)
        resolved = True
    inside = np.sum(magnitude**2) * cell_volume(probe)
    cut_off = np.sqrt(_probability_outside(field, domain, box) / inside)
    return InitialData(probe, magnitude, spectra, resolved, float(cut_off))


def _search(field: _Amplitude, box: np.ndarray) -> tuple[np.ndarray, float]:
    """Close in on the amplitude from `box` (axis, low and high); also gives its peak."""
    while True:
        probe = _cell_centres(box, [_SEARCH[len(box)]] * len(box))
        magnitude = _magnitude(_amplitude(field, probe))
        if not magnitude.max() > 1e-150:
            raise InputError(
                "initial.amplitude: it is zero everywhere in the domain (after the projection on "
                "initial.band, if any), or far too narrow for so large a domain"
            )
        searched, box = box, _bounding_box(probe, magnitude > NEGLIGIBLE * magnitude.max())
        if np.all(np.diff(box) > np.diff(searched) / 4):
            return box, float(magnitude.max())


def _with_details(
    field: Field, domain: np.ndarray, box: np.ndarray, peak: float
) -> tuple[np.ndarray, np.ndarray]:
    """`box`, grown to hold what the search passed over; and the points that each axis needs."""
    d, (low, high) = len(domain), domain.T[:, :, None]
    steps = np.maximum((high - low)[:, 0] / _SEARCH[d], np.diff(box)[:, 0] / _FEWEST[d])
    whole = Boxes(low, high, np.zeros(1, int))
    details = field.details(whole, lambda boxes: _DETAIL_LEVEL * peak, np.pi / steps)
    ends = np.hstack([box, details.low]).min(axis=1), np.hstack([box, details.high]).max(axis=1)
    return np.transpose(ends), np.ceil((ends[1] - ends[0]) * details.finest() / (_RIM * np.pi))


def _probed(
    field: _Amplitude, box: np.ndarray, points: list[int] | np.ndarray
) -> tuple[Grid, np.ndarray, np.ndarray, _Spectra]:
    """A probe of `box`, and on it the amplitude, its magnitude and its spectra."""
    probe = _cell_centres(box, points)
    amplitude = _amplitude(field, probe)
    magnitude = _magnitude(amplitude)
    return probe, amplitude, magnitude, _spectra(amplitude, magnitude, probe)


def _cell_centres(box: np.ndarray, points: list[int] | np.ndarray) -> Grid:
    return tuple(
        Axis(low + (high - low) / (2 * n), high + (high - low) / (2 * n), int(n))
        for (low, high), n in zip(box, points, strict=True)
    )


def _amplitude(field: _Amplitude, probe: Grid) -> np.ndarray:
    amplitude = joined(field(open_mesh(probe)))
    bad = ~np.all(np.abs(amplitude) < 1e100, axis=0)
    if bad.any():
        index = np.argwhere(bad)[0]
        where = ", ".join(f"{a.coordinates[n]:.3g}" for a, n in zip(probe, index, strict=True))
        raise InputError(f"initial.amplitude: it is undefined or too large at x = ({where})")
    return amplitude


def _magnitude(amplitude: np.ndarray) -> np.ndarray:
    return np.sqrt(np.sum(amplitude.real**2 + amplitude.imag**2, axis=0))


def _bounding_box(probe: Grid, mask: np.ndarray) -> np.ndarray:
    """The box round the cells of `mask`, with one more cell where the probe has one."""
    box = []
    for n, axis in enumerate(probe):
        held = np.flatnonzero(np.moveaxis(mask, n, 0).reshape(axis.points, -1).any(axis=1))
        edges = np.array([max(held[0] - 1, 0) - 0.5, min(held[-1] + 2, axis.points) - 0.5])
        box.append(axis.start + axis.step * edges)
    return np.array(box)


def _spectra(
    amplitude: np.ndarray, magnitude: np.ndarray, probe: Grid, cut: bool = True
) -> _Spectra:
    spectra = []
    for n, axis in enumerate(probe):
        lines = np.moveaxis(amplitude, n + 1, -1)
        edge = np.take(magnitude, [0, -1], n).max() / magnitude.max()
        if cut and edge > 10 * _DETAIL_LEVEL:
            # The jump at the domain's edge is reported as such, not as fine detail.
            lines = lines * _taper(axis.points, edge)
        transform = fft.transform(lines, (lines.ndim - 1,)).reshape(-1, axis.points)
        power = np.sum(transform.real**2 + transform.imag**2, axis=0)
        spectra.append((2 * np.pi * np.fft.fftfreq(axis.points, axis.step), power / power.sum()))
    return tuple(spectra)


def _taper(points: int, edge: float) -> np.ndarray:
    """A window that takes a height `edge` down to nothing at both ends, and spares the middle."""
    depths = np.minimum(np.arange(points), np.arange(points)[::-1]) / (_TAPER * points)
    return np.array([math.erfc(math.log(edge / _DETAIL_LEVEL) ** 0.5 - s) / 2 for s in depths])


def _aliased(field: _Amplitude, probe: Grid, amplitude: np.ndarray) -> bool:
    """Whether interpolation along the axes through the peak misses the amplitude between points."""
    peak = np.unravel_index(np.argmax(_magnitude(amplitude)), amplitude.shape[1:])
    for n, axis in enumerate(probe):
        line = np.moveaxis(amplitude, (0, n + 1), (-2, -1))[peak[:n] + peak[n + 1 :]]
        shift = 0.381966  # irrational enough that no alias agrees by chance
        turn = np.exp(2j * np.pi * shift * np.fft.fftfreq(axis.points))
        between = [a.coordinates[k] for a, k in zip(probe, peak, strict=True)]
        between[n] = axis.coordinates + shift * axis.step
        miss = np.fft.ifft(np.fft.fft(line) * turn) - joined(field(between))
        if (
            np.abs(miss[:, peak[n]]).max()
            > 0.01 * np.abs(line).max() + np.abs(line[:, [0, -1]]).max()
        ):
            return True
    return False


def _probability_outside(field: _Amplitude, domain: np.ndarray, box: np.ndarray) -> float:
    """∫|u|² over slabs beyond those faces of the domain that the support touches."""
    total = 0.0
    for axis, (low, high) in enumerate(domain):
        depth = (box[axis, 1] - box[axis, 0]) / 4
        for face, edge, outer in ((0, low, (low - depth, low)), (1, high, (high, high + depth))):
            if abs(box[axis, face] - edge) < 1e-9 * depth:
                slab = box.copy()
                slab[axis] = outer
                probe = _cell_centres(slab, [32] * len(box))
                values = np.nan_to_num(joined(field(open_mesh(probe))), posinf=0, neginf=0)
                total += np.sum(np.minimum(np.abs(values), 1e100) ** 2) * cell_volume(probe)
    return total
