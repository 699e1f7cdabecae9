"""Sample a Python function until what is made of the samples stands for it."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from diracbeam.errors import InputError
from diracbeam.fourier import fft
from diracbeam.problem.labels import TIME_AXIS, VARIABLES, axis_name
from diracbeam.problem.samples import IMAGINARY_ROUNDING, Components, Reading, Samples
from diracbeam.symbolic.graph import TINY
from diracbeam.symbolic.splines import DEGREE

_Axes = dict[int, np.ndarray]
_Sampler = Callable[[_Axes], np.ndarray]  # gives (component, then along each axis)
_FIRST_POINTS = {0: 1, 1: 4096, 2: 256, 3: 48, 4: 20}  # on each axis, by their number
_MOST_POINTS = 2**22
_HALVINGS = 7
_PROBE = (3 - math.sqrt(5)) / 2  # of a step: irrational, so that no period can hide behind both
_AIM, _NOTABLE = 1e-7, 1e-4  # in radians for a field, and in the relative norm of a wave
_CONVERGING = 8  # Halving cuts the error by more where a function is smooth, and by 2 at a kink.
_SINGLE, _DOUBLE = 4e-7, 1e-12  # of the largest value: a function's rounding in each precision
# A problem that takes no time still needs a range of times to sample, and a phase to aim at.
_MOMENT, _SHORTEST_WAY = 1e-6, 1e-100


def _arguments(function: Callable[..., object], dimension: int) -> list[int]:
    """The axis of each: by their names if those are all axes, and else in order."""
    try:
        given = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return [*range(dimension)]
    possible = {name: k for name, k in VARIABLES.items() if k < dimension or k == TIME_AXIS}
    names = []
    for one in (one for one in given if one.kind <= one.POSITIONAL_OR_KEYWORD):
        if one.default is not one.empty and one.name not in possible:
            break
        names.append(one.name)
    named = [possible[name.lower()] for name in names if name.lower() in possible]
    if names and len({*named}) == len(names):
        return named
    timed = bool(names) and possible.get(names[-1]) == TIME_AXIS
    if len(names) - timed == dimension or any(one.kind == one.VAR_POSITIONAL for one in given):
        return [*range(dimension), *[TIME_AXIS] * timed]
    raise InputError(
        f"the function takes ({', '.join(names)}), but must take the coordinates "
        f"({', '.join('xyz'[:dimension])}), and may then take t"
    )


def _sampler(function: Any, reading: Reading, quantity: str, vector: bool) -> _Sampler:
    """Axes that the function does not take are broadcast. Without a time, it is that of a start."""
    arguments = _arguments(function, len(reading.domain)) if callable(function) else []
    if TIME_AXIS in arguments and quantity in ("amplitude", "phase"):
        raise InputError("the function takes t, but only the potentials and the mass may")

    def component(result: Any, shape: tuple[int, ...]) -> np.ndarray:
        factor = 1.0
        if (
            hasattr(result, "magnitude")
            and reading.units
            and quantity not in ("amplitude", "phase")
        ):
            factor = reading.units.factor(f"{result.units:D}", quantity)
        result = np.ma.asarray(getattr(result, "magnitude", result))
        if result.dtype.kind not in "biufc" or result.shape not in ((), shape):
            raise InputError(
                f"the function must return numbers in the shape of its arguments, {shape}, not "
                f"{result.dtype} in the shape {result.shape}"
            )
        return np.broadcast_to(np.ma.filled(result * np.float64(factor), np.nan), shape)

    def parts_at(axes: _Axes) -> list[Any]:
        points = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
        try:
            with np.errstate(all="ignore"):
                result = function(*map(points.get, arguments)) if callable(function) else function
        except Exception as error:
            raise InputError(
                f"the function failed on arrays of coordinates ({type(error).__name__}: {error}); "
                "one that takes single numbers needs numpy.vectorize"
            ) from error
        if vector and not (isinstance(result, list | tuple) or np.ndim(result) > len(axes)):
            raise InputError("the function must return a list of components")
        return list(result) if vector else [result]

    def sample(axes: _Axes) -> np.ndarray:
        shape, parts = tuple(map(len, axes.values())), parts_at(axes)
        values = np.array([component(part, shape) for part in parts])
        # One number is a constant, unless the function took its argument for one point.
        if single := [k for k, part in enumerate(parts) if not np.ndim(part)]:
            again = parts_at({axis: x[len(x) // 3 :][:4] for axis, x in axes.items()})
            if any(abs(again[k] - parts[k]) > 0 for k in single):
                raise InputError("the function must return a value for each point, but gives one")
        if not (finite := np.isfinite(values).all(axis=0)).all():
            first = np.unravel_index(np.argmin(finite), shape)
            pairs = zip(axes.items(), first, strict=True)
            place = ", ".join(f"{axis_name(axis)} = {x[k]:.8g}" for (axis, x), k in pairs)
            raise InputError(f"the function is NaN, infinite or masked at {place}")
        return values

    return sample


class _Trial(NamedTuple):
    axes: _Axes
    values: np.ndarray
    misses: dict[int, np.ndarray]  # of the spline, in each interval of each axis

    @property
    def error(self) -> float:
        return float(max((miss.max() for miss in self.misses.values()), default=0))


def sample_field(
    function: Callable[..., object], reading: Reading, quantity: str, counts: tuple[int, ...]
) -> Samples:
    """On a grid that is fine only where it must be."""
    sample, units = _sampler(function, reading, quantity, counts != (1,)), reading.units
    taken = sorted(_arguments(function, len(reading.domain)))
    way = (reading.span[1] - reading.span[0]) * (units.light if units else 1)  # of light
    if way == 0:
        reading = replace(reading, span=(reading.span[0], reading.span[0] + _MOMENT))
    coupling = abs(units.coupling) if units and quantity == "vector_potential" else 1.0
    radians = max(way * coupling, _SHORTEST_WAY) / reading.epsilon  # for each unit of the values
    if quantity == "phase":
        radians, way = 1.0 if units else 1 / reading.epsilon, 0.0
    axes = {a: np.linspace(*reading.ends(a), _FIRST_POINTS[len(taken)] + 1) for a in taken}
    first = sample(axes)
    if len(first) not in counts:
        expected = " or ".join(map(str, counts))
        raise InputError(f"the function returns {len(first)} components, not {expected}")
    if np.abs(first.imag).max() > IMAGINARY_ROUNDING * np.abs(first).max():
        raise InputError("must be real, but it is complex")
    single = np.array_equal(first, first.astype(np.complex64))
    rounding = (_SINGLE if single else _DOUBLE) * np.abs(first).max()
    noise = float(max(min(_AIM / radians, _AIM * np.ptp(first.real)), rounding))
    best = _refined(sample, axes, noise)
    if best.error <= noise and way and not reading.bounded:
        best = _widened(sample, best, way, noise)
    doubts = []
    if best.error * radians > _NOTABLE:
        axis = max(best.misses, key=lambda axis: best.misses[axis].max())
        place = best.axes[axis][best.misses[axis].argmax()]
        doubts.append(
            f"never came to stand for its function: near {axis_name(axis)} = {place:.4g} their "
            f"spline misses it by {best.error:.2g}, or up to {best.error * radians:.2g} radians of "
            "the phase; write a jump or a kink as a formula"
        )
    return Samples(best.values, best.axes, noise=noise, doubts=tuple(doubts))


def _refined(sample: _Sampler, axes: _Axes, noise: float) -> _Trial:
    """Halve the intervals that miss. Where that hardly helps, fine points would only cost time."""
    trial = best = _tried(sample, axes)
    for _ in range(_HALVINGS):
        axes = {axis: _halved(x, trial.misses[axis] > noise) for axis, x in axes.items()}
        if trial.error <= noise or math.prod(map(len, axes.values())) > _MOST_POINTS:
            break
        earlier, trial = trial.error, _tried(sample, axes)
        if trial.error <= max(noise, earlier / _CONVERGING):
            best = trial
    return best


def _tried(sample: _Sampler, axes: _Axes) -> _Trial:
    from scipy.interpolate import make_interp_spline

    values, misses = sample(axes).real, {}
    for n, (axis, points) in enumerate(axes.items(), 1):
        probes = points[:-1] + _PROBE * np.diff(points)
        spline = make_interp_spline(points, values, DEGREE, axis=n)
        miss = np.abs(spline(probes) - sample(axes | {axis: probes}).real)
        misses[axis] = np.moveaxis(miss, n, 0).reshape(len(probes), -1).max(axis=1)
    return _Trial(axes, values, misses)


def _halved(points: np.ndarray, bad: np.ndarray) -> np.ndarray:
    """With their neighbours, so that the spacing changes gradually."""
    near = np.convolve(bad, np.ones(DEGREE), "same") > 0
    return np.union1d(points, (points[:-1] + points[1:])[near] / 2)


def _widened(sample: _Sampler, inner: _Trial, way: float, noise: float) -> _Trial:
    """With no boundary the wave may leave the domain, so go on beyond it if the function does."""
    axes, count = dict(inner.axes), _FIRST_POINTS[len(inner.axes)] // 2
    for axis in axes.keys() - {TIME_AXIS}:
        points = axes[axis]
        length = points[-1] - points[0]
        steps = np.arange(1, math.ceil(count * min(way / length, 1)) + 1) * length / count
        axes[axis] = np.concatenate([points[0] - steps[::-1], points, points[-1] + steps])
    try:
        fits = math.prod(map(len, axes.values())) <= _MOST_POINTS
        wide = _refined(sample, axes, noise) if fits else inner
    except InputError:
        return inner
    return wide if wide.error <= noise else inner


def sample_wave(source: object, reading: Reading) -> Samples:
    """On an even grid over the domain, doubled until its Fourier series holds between points."""
    if isinstance(source, Components):
        if any(
            isinstance(part, str) or (not callable(part) and np.ndim(part)) for part in source.parts
        ):
            raise InputError("beside functions, `amplitude` takes only numbers")
        samplers = [_sampler(part, reading, "amplitude", False) for part in source.parts]
    else:
        samplers = [_sampler(source, reading, "amplitude", True)]

    def axes_of(sizes: np.ndarray) -> _Axes:
        pairs = enumerate(zip(reading.domain, sizes, strict=True))
        return {axis: np.linspace(*ends, size, endpoint=False) for axis, (ends, size) in pairs}

    def sample(axes: _Axes) -> np.ndarray:
        return np.concatenate([sampler(axes) for sampler in samplers]).astype(complex)

    sizes = best = np.full(len(reading.domain), _FIRST_POINTS[len(reading.domain)])
    misses = _wave_misses(sample, axes_of(sizes))
    error = misses.max()
    while misses.max() > _AIM and (sizes := sizes * (1 + (misses > _AIM))).prod() <= _MOST_POINTS:
        earlier, misses = misses.max(), _wave_misses(sample, axes_of(sizes))
        if misses.max() <= max(_AIM, earlier / _CONVERGING):
            best, error = sizes, misses.max()
    values = sample(axes_of(best))
    if len(values) not in (2, 4):
        raise InputError(f"the function gives {len(values)} components, not 4 or 2")
    doubt = (
        f"never came to stand for its function: between them they miss {error:.2g} of its norm; "
        "it has a jump or a kink, or does not die out inside `domain`"
    )
    return Samples(values, axes_of(best), doubts=(doubt,) * int(error > _NOTABLE))


def _wave_misses(sample: _Sampler, axes: _Axes) -> np.ndarray:
    """For each axis, the relative L² error of the series at points shifted along it."""
    values, misses = sample(axes), []
    for axis, points in axes.items():
        turns = np.exp(2j * np.pi * _PROBE * np.fft.fftfreq(len(points))) / len(points)
        spectrum = np.moveaxis(fft.transform(values, [axis + 1]), axis + 1, -1) * turns
        shifted = np.moveaxis(fft.transform(spectrum, [len(axes)], forward=False), -1, axis + 1)
        exact = sample(axes | {axis: points + _PROBE * (points[1] - points[0])})
        misses.append(np.linalg.norm(shifted - exact) / (np.linalg.norm(exact) + TINY))
    return np.array(misses)
