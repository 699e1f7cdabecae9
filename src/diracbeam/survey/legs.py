"""Methods run forwards from time zero, in units in which lengths and energies are about one.

A problem is one such leg, or two if it has times before and after its start. Backwards in time,
βψ obeys the same equation with −V, −m and the opposite tilt. See docs/units.md.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from diracbeam.fourier.mesh import scaled_grid
from diracbeam.physics.dirac import Fields, dirac_matrices
from diracbeam.physics.field import POSITION, TIME, Field
from diracbeam.problem.material import Material
from diracbeam.problem.model import Packet, Problem
from diracbeam.problem.sampled_wave import SampledWave
from diracbeam.problem.units import Scale
from diracbeam.survey.initial import InitialData, initials_of
from diracbeam.survey.settings import Settings
from diracbeam.symbolic.graph import Expr, Node, substituted

# Without `units`, a problem within these keeps its own units, as the paper's do: its beams'
# width is then the paper's too.
_USUAL_ENERGIES, _USUAL_HALF_SIDES = (0.25, 4.0), (0.25, 8.0)
# Of εk and of √(ε × force). Within 3.5 times this softening of λ, beams have failed anyway.
_SOFTENING = 0.3
_PROBES = 256  # points at which the fields are looked at


def legs_of(problem: Problem, initials: Sequence[InitialData] | None = None) -> list[Problem]:
    """The earlier one first. `initials` are those of its packets, if they are known."""
    light = problem.units.light if problem.units else 1.0
    stretch = problem.material.velocity
    even = _rescaled(problem, Scale(stretch=stretch), list(problem.times))
    initials = [one.in_units_of(even.lengths) for one in initials or initials_of(problem)]
    even = replace(even, start=problem.start, units=problem.units)
    length, energy, softening = _natural_scales(even, initials, light)
    earlier = [time for time in problem.times if time < problem.start]
    legs = []
    for sign, times in ((-1, earlier), (1, problem.times[len(earlier) :])):
        if times:
            scale = Scale(length, sign * length / light, energy, problem.start, stretch)
            leg = _rescaled(
                problem, scale, sorted((t - scale.start) / scale.duration for t in times)
            )
            if not leg.fields.heavy:
                leg = replace(leg, fields=replace(leg.fields, softening=softening / energy))
            legs.append(leg)
    return legs


def crossing_time(problem: Problem) -> float:
    """About how long the wave takes along the domain's diagonal, at its initial speed."""
    stretch = problem.material.velocity
    even = _rescaled(problem, Scale(stretch=stretch), [problem.start])
    motions = _initial_motions(replace(even, start=problem.start), initials_of(even))
    way = float(np.linalg.norm(np.diff(even.domain)))
    least = problem.epsilon / way
    speed = min(max(p, least) / max(energy, least) for energy, p, _ in motions)
    return way / speed / (problem.units.light if problem.units else 1.0)


def _initial_motions(problem: Problem, initials: Sequence[InitialData]) -> np.ndarray:
    """For each packet, the root mean squares of λ, of the momentum, and of its spread εk."""
    rows = []
    for packet, initial in zip(problem.by_packet(), initials, strict=True):
        points = initial.typical_points(64)
        kinetic = problem.fields.kinetic_vector_at(points, packet.momenta_at(points), problem.start)
        squares = np.nan_to_num(np.mean(np.square(kinetic), axis=1))
        spread = (problem.epsilon * initial.typical_wavenumber) ** 2
        rows.append([squares.sum() + spread, squares[:3].sum() + spread, spread])
    return np.sqrt(rows)


def _natural_scales(
    problem: Problem, initials: Sequence[InitialData], light: float
) -> tuple[float, float, float]:
    """The units of length and energy, as powers of two; and the softening."""
    energies, momenta, spreads = _initial_motions(problem, initials).T.tolist()
    half = np.diff(problem.domain).max() / 2
    energy = max(*energies, problem.epsilon / half)
    # What light travels while the wave crosses the domain, or in all the time there is.
    whole = light * max(abs(time - problem.start) for time in problem.times)
    momentum = max(*momenta, _momentum_gained(problem, energy), problem.epsilon / half)
    length = min(half * energy / momentum, max(whole, half))
    if not problem.units and _USUAL_ENERGIES[0] <= energy <= _USUAL_ENERGIES[1]:
        energy = 1.0
    if not problem.units and _USUAL_HALF_SIDES[0] <= half <= _USUAL_HALF_SIDES[1]:
        length = 1.0
    softening = _SOFTENING * max(min(spreads), math.sqrt(problem.epsilon * _force(problem)))
    return 2.0 ** round(math.log2(length)), 2.0 ** round(math.log2(energy)), softening


def _anywhere(problem: Problem) -> tuple[list[np.ndarray], np.ndarray]:
    random = np.random.default_rng(0)
    points = [random.uniform(*ends, _PROBES) for ends in problem.domain]
    return points, random.choice(problem.times, _PROBES)


def _momentum_gained(problem: Problem, energy: float) -> float:
    """About what the fields give a particle at rest. Quartiles leave out poles and walls."""
    values = np.nan_to_num(problem.fields.potentials(*_anywhere(problem)))
    electric, *vector, mass = np.diff(np.quantile(values, [0.25, 0.75], axis=1), axis=0)[0].tolist()
    return min(math.hypot(*vector, math.sqrt(2 * energy * (electric + mass))), energy)


def _force(problem: Problem) -> float:
    """A typical slope of the fields in the domain."""
    slopes = problem.fields.potentials.gradient(*_anywhere(problem))
    return float(np.median(np.nan_to_num(np.linalg.norm(slopes, axis=0))))


def _rescaled(problem: Problem, scale: Scale, times: list[float]) -> Problem:
    if scale == Scale() and problem.material == Material():
        return replace(problem, times=tuple(times))
    lengths, energy = scale.lengths(problem.dimension), scale.energy
    own: dict[Node, Expr] = {
        x: x * size for x, size in zip(POSITION, lengths.tolist(), strict=False)
    }
    own[TIME] = scale.time(TIME)

    def field(given: Field, factors: ArrayLike) -> Field:
        formulas = substituted(given.components, own)
        pairs = zip(formulas, np.broadcast_to(factors, len(formulas)).tolist(), strict=True)
        return given.with_components(formula * factor for formula, factor in pairs)

    def packet(given: Packet) -> Packet:
        wave, signs = given.amplitude, component_signs(problem.components, scale)
        if isinstance(wave, SampledWave):
            grid = scaled_grid(wave.grid, 1 / lengths)
            wave = replace(wave, values=(wave.values.T * signs).T, grid=grid)
        else:
            wave = field(wave, np.repeat(signs, 2))
        return Packet(field(given.phase, 1 / (energy * scale.length)), wave)

    electric = field(problem.fields.electric_potential, scale.sign / energy)
    vector = field(problem.fields.vector_potential, np.divide(scale.stretch, energy))
    tilt = [scale.sign * w for w in problem.material.drift]
    tilted = sum((w * a for w, a in zip(tilt, vector.components, strict=True)), 0.0)
    fields = Fields(
        electric.with_components([electric.components[0] - tilted]),
        vector,
        field(problem.fields.mass, scale.sign / energy),
        problem.components,
        drift=tuple(tilt[: len(lengths)]) if any(tilt[: len(lengths)]) else (),
    )
    return replace(
        problem,
        epsilon=problem.epsilon / (energy * scale.length),
        domain=tuple(map(tuple, (problem.domain * (1 / lengths[:, None])).tolist())),
        times=tuple(time + 0.0 for time in times),
        fields=fields,
        packets=tuple(map(packet, problem.packets)),
        axes=tuple(a and a.scaled(1 / size) for a, size in zip(problem.axes, lengths, strict=True)),
        regions={name: field(region, 1.0) for name, region in problem.regions.items()},
        start=0.0,
        units=None,
        sampling_errors={key: error / energy for key, error in problem.sampling_errors.items()},
        material=Material(),
        scale=scale,
    )


def component_signs(components: int, scale: Scale) -> np.ndarray:
    """What takes the user's ψ to a leg's, and back."""
    return np.diag(dirac_matrices(components)[3]).real if scale.sign < 0 else np.ones(components)


def _setting_units(scale: Scale) -> dict[str, float]:
    lengths = dict.fromkeys(("spacing", "cutoff", "absorber", "widest_beam"), scale.length)
    return lengths | {"time_step": abs(scale.duration), "width": scale.energy / scale.length}


def leg_settings(settings: Settings, scale: Scale) -> Settings:
    given = {name: getattr(settings, name, None) for name in _setting_units(scale)}
    own = {name: value / _setting_units(scale)[name] for name, value in given.items() if value}
    return replace(settings, **own)


def in_users_units(record: dict[str, object], scale: Scale) -> dict[str, object]:
    """A leg's settings or diagnostics."""
    units = _setting_units(scale)
    scaled = {
        name: (np.asarray(record[name]) * units[name]).tolist() for name in units & record.keys()
    }
    return record | scaled


def joined_diagnostics(records: list[dict[str, object]], signs: list[float]) -> dict[str, object]:
    """Those of all legs: seconds add up, arrays run over the times, and else the worst counts."""
    joined: dict[str, object] = {}
    for record, sign in zip(records, signs, strict=True):
        for name, value in record.items():
            if isinstance(value, np.ndarray):
                joined[name] = np.append(np.asarray(joined.get(name, [])), value[:: int(sign)])
            elif name == "evidence" and sign < 0:
                joined["earlier_evidence"] = value
            elif name not in joined or isinstance(value, str):
                joined[name] = value
            else:
                both = cast(list[float], [joined[name], value])
                joined[name] = sum(both) if name.endswith("_seconds") else max(both, key=abs)
    return joined
