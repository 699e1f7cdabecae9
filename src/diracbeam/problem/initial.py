"""Read `initial`: one packet or a list of them, each from formulas or from samples."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from diracbeam.errors import InputError
from diracbeam.fourier import fft
from diracbeam.fourier.mesh import covered, interpolate
from diracbeam.physics.dirac import Fields, band_part
from diracbeam.physics.field import POSITION, TIME
from diracbeam.problem.fields import FieldReader, items
from diracbeam.problem.material import Material
from diracbeam.problem.model import Packet
from diracbeam.problem.sampled_wave import LayerShape, SampledWave, grid_through
from diracbeam.problem.samples import Samples
from diracbeam.problem.units import Units
from diracbeam.symbolic.complexes import parts
from diracbeam.symbolic.graph import Expr, Numbers, substituted
from diracbeam.system.checking import choice, entries

_BANDS = {"both": 0.0, "positive": 1.0, "negative": -1.0}
_NOTABLE_EDGE = 1e-2  # of the peak: data that end so high have been cut off
_SAME_EPSILON = 1e-9  # relative: two formulas for one number differ by less
_SAME_WAVE = 1e-6  # of the peak: far above the rounding of an interpolation, and below any edit
T = TypeVar("T", Expr, np.ndarray)


def packet_keys(initial: object) -> Iterator[tuple[str, object]]:
    """Each packet's place in the file, and its entries."""
    if not isinstance(initial, list):
        yield "initial", initial
    elif not initial:
        raise InputError("initial: give at least one packet")
    else:
        yield from ((f"initial[{number}]", packet) for number, packet in enumerate(initial, 1))


def components_and_start(
    initial: object, data: dict[str, Samples], epsilon: float, units: Units | None
) -> tuple[int, float]:
    """The number of components, and the time of the initial data."""
    counts, starts = set(), set()
    for key, packet in packet_keys(initial):
        if key in data:
            stored = data[key].attributes
            if "epsilon" in stored and (
                Units.recorded_in(stored) != units
                or abs(stored["epsilon"] / epsilon - 1) > _SAME_EPSILON
            ):
                raise InputError(
                    f"{key}: that solution has other `units` or another epsilon "
                    f"({stored['epsilon']:g}); to start from it anyway, pass its ψ as an array"
                )
            counts.add(len(data[key].values))
            starts.add(stored.get("time", 0.0))
        else:
            amplitude = entries(packet, key, ("amplitude",), ("phase", "band", "file"))["amplitude"]
            counts.add(len(items(amplitude, f"{key}.amplitude", (4, 2))))
            starts.add(0.0)
    if len(counts) > 1 or len(starts) > 1:
        raise InputError("initial: the packets differ in their number of components or their time")
    return counts.pop(), starts.pop()


def read_packets(
    initial: object,
    reader: FieldReader,
    fields: Fields,
    material: Material,
    epsilon: float,
    start: float,
) -> Iterator[Packet]:
    electric, vector, mass = (
        f.with_components(substituted(f.components, {TIME: start})) for f in fields.each
    )
    # The bands are those of the momenta times the `velocity`.
    vector = vector.with_components(_stretched(vector.components, material))
    fields = Fields(electric, vector, mass, fields.components)
    for key, packet in packet_keys(initial):
        known = ("amplitude", "phase", "band", "file", "time", "array")
        keys = entries(packet, key, (), known) if isinstance(packet, dict) else {}
        band = _BANDS[choice(str(keys.get("band", "both")).lower(), f"{key}.band", _BANDS)]
        phase = reader.real(keys.get("phase", "0"), f"{key}.phase", static=True)
        phase = phase * epsilon if reader.units else phase
        if key in reader.data:
            wave, carrier = _sampled(reader.data[key], key, reader).without_carrier()
            phase = sum((x * (epsilon * k) for k, x in zip(carrier, POSITION, strict=False)), phase)
            sampled = Packet(reader.field(f"{key}.phase", phase), wave)
            yield _projected(sampled, wave, fields, material, epsilon, band) if band else sampled
            continue
        listed = items(keys["amplitude"], f"{key}.amplitude", (fields.components,))
        spinor = parts(reader.formula(value, at, static=True) for at, value in listed)
        amplitude = reader.field(f"{key}.amplitude", *spinor)
        action = reader.field(f"{key}.phase", phase)
        momentum = _stretched(action.gradient.components, material)
        if band and fields.kinetic_energy(momentum) == 0:
            raise InputError(f"{key}.band: without mass or momentum, the bands are one")
        yield Packet(action, fields.projected(amplitude, momentum, band) if band else amplitude)


def _stretched(momentum: Sequence[T], material: Material) -> list[T]:
    return [part * v for part, v in zip(momentum, material.velocity, strict=False)]


def _sampled(samples: Samples, key: str, reader: FieldReader) -> SampledWave:
    sizes = np.linalg.norm(samples.values, axis=0)
    for axis, ends in enumerate(reader.domain):
        shortfall = samples.shortfall(axis, *ends)
        if shortfall and sizes.take([0, -1], axis).max() > _NOTABLE_EDGE * sizes.max():
            raise InputError(f"{key}: {shortfall}, as the wave has not died away at its edge")
    return sampled_wave(samples, reader.domain)


def sampled_wave(samples: Samples, domain: tuple[tuple[float, float], ...]) -> SampledWave:
    """With what a stored run had in its absorbing layer, if that is round this `domain`."""
    wave = SampledWave(np.ascontiguousarray(samples.values), grid_through(samples.axes.values()))
    history = samples.attributes.get("history", {})
    if "box_real" not in history or history["box_real"].attrs["domain"] != json.dumps(domain):
        return wave
    values = (history["box_real"] + 1j * history["box_imag"]).values
    lines = (history[f"box{n + 1}"].values for n in range(len(domain)))
    strength, reaches = json.loads(history["box_real"].attrs["layer"])
    box = SampledWave(values, grid_through(lines), LayerShape(strength, tuple(reaches)))
    # The stored ψ may be that of another time, or may have been changed since.
    inside = covered(wave.grid, domain)
    again = interpolate(box.spectrum, box.mesh, wave.grid)
    same = (
        len(values) == len(wave.values)
        and np.abs((again - wave.values) * inside).max() <= _SAME_WAVE * np.abs(values).max()
    )
    return box if same else wave


def _projected(
    packet: Packet,
    wave: SampledWave,
    fields: Fields,
    material: Material,
    epsilon: float,
    band: float,
) -> Packet:
    """Mode by mode, which is exact."""
    kinetic = fields.kinetic_vector(_stretched(packet.phase.gradient.components, material))
    uniform = [part for part in kinetic if isinstance(part, float)]
    if len(uniform) < len(kinetic):
        raise InputError(
            "initial.band: a sampled wave can be projected only where the mass, the vector "
            "potential and the gradient of the phase are uniform"
        )
    momenta: list[Numbers] = [*_stretched(wave.mesh.momenta(epsilon), material), 0.0, 0.0, 0.0]
    vector = [part + momentum for part, momentum in zip(uniform, momenta, strict=False)]
    spectrum = band_part(vector, wave.spectrum, band) / wave.spectrum[0].size
    values = fft.transform(spectrum, range(1, spectrum.ndim), forward=False)
    return replace(packet, amplitude=replace(wave, values=values))
