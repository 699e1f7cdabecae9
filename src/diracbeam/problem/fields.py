"""Turn a problem's formulas and samples into fields and regions."""

from dataclasses import dataclass, field

import numpy as np

from diracbeam.errors import InputError
from diracbeam.physics.dirac import Fields
from diracbeam.physics.field import POSITION, TIME, Field, values_at
from diracbeam.problem.expressions import is_condition, parse
from diracbeam.problem.names import Names
from diracbeam.problem.samples import HOLDS_UNIFORM_FIELD, IMAGINARY_ROUNDING, Samples
from diracbeam.problem.units import Units
from diracbeam.symbolic.complexes import Complex
from diracbeam.symbolic.fitting import fitted
from diracbeam.symbolic.graph import Expr, depends_on, ordered
from diracbeam.symbolic.removable import with_limits

_PROBES = 4096  # random events at which a formula is tried: many, yet a millisecond's work


def items(value: object, key: str, counts: tuple[int, ...]) -> list[tuple[str, object]]:
    """The entries of a list, each with its own key."""
    if not isinstance(value, list) or len(value) not in counts:
        found = f", found {len(value)}" if isinstance(value, list) else " in [brackets]"
        raise InputError(f"{key}: expected {' or '.join(map(str, counts))} components{found}")
    return [(f"{key}[{index}]", item) for index, item in enumerate(value, 1)]


@dataclass(frozen=True)
class FieldReader:
    names: Names
    domain: tuple[tuple[float, float], ...]
    span: tuple[float, float]  # of time
    units: Units | None
    data: dict[str, Samples]
    top_speed: float = 1.0  # over that of `units`
    errors: dict[str, float] = field(default_factory=dict)  # of the splines, by key

    def formula(self, value: object, key: str, static: bool = False) -> Complex:
        names = self.names
        if static:
            names = {name: z for name, z in names.items() if not depends_on([z.re, z.im], TIME)}
        # Nothing outruns light, so this holds every ray.
        far = (
            (self.span[1] - self.span[0]) * self.top_speed * (self.units.light if self.units else 1)
        )
        events = {x: (a - far, b + far) for x, (a, b) in zip(POSITION, self.domain, strict=False)}
        parsed, events = parse(value, key, names), events | {TIME: self.span}
        return Complex(with_limits(parsed.re, events), with_limits(parsed.im, events))

    def real(self, value: object, key: str, static: bool = False) -> Expr:
        if key in self.data:
            return self._splines(key)[0]
        z = self.formula(value, key, static)
        if z.im != 0:
            # exp(i*x) + exp(-i*x) is real although it is not written so.
            real, imag = self._anywhere([z.re, z.im])
            if not np.all(np.abs(imag) <= IMAGINARY_ROUNDING * np.abs(real).max()):
                raise InputError(f"{key}: must be real, but it is complex")
        return z.re

    def field(self, key: str, *components: Expr) -> Field:
        return Field(key, components, len(self.domain))

    def _anywhere(self, formulas: list[Expr]) -> list[np.ndarray]:
        random = np.random.default_rng(0)
        *points, times = (random.uniform(*ends, _PROBES) for ends in (*self.domain, self.span))
        return values_at(formulas, points, times)

    def _splines(self, key: str) -> list[Expr]:
        samples = self.data[key]
        places = [(*POSITION, TIME)[axis] for axis in samples.axes]
        fits = [
            fitted(values, [*samples.axes.values()], places, samples.noise)
            if np.ptp(values)
            else (float(values.flat[0]), 0.0)
            for values in samples.values
        ]
        coupling = abs(self.units.coupling) if self.units and "vector" in key else 1.0
        if not key.endswith(".phase"):
            self.errors[key] = coupling * max(error for _, error in fits)
        return [spline for spline, _ in fits]

    def fields(self, keys: dict[str, object], components: int) -> Fields:
        if self.units and "mass" not in keys:
            raise InputError("mass: with `units` this key is required; it is the rest energy")
        electric, mass = (
            self.field(key, self.real(keys.get(key, usual), key))
            for key, usual in (("electric_potential", "0"), ("mass", "1"))
        )
        key, coupling = "vector_potential", self.units.coupling if self.units else 1.0
        counts = (3,) if len(self.domain) == 3 else (3, 2)
        if key in self.data:
            given = self._splines(key)
        else:
            listed = ["0"] * 3 if keys.get(key, "0") == "0" else keys[key]
            given = [self.real(value, at) for at, value in items(listed, key, counts)]
        given = [*given, 0.0][:3]
        added = self._uniform(keys.get("magnetic_field", "0"))
        if any(part != 0 for part in added) and any(
            HOLDS_UNIFORM_FIELD in samples.attributes for samples in self.data.values()
        ):
            raise InputError(
                "magnetic_field: that solution's vector_potential includes its magnetic_field "
                "already; leave this key out"
            )
        if components == 2 and len(self.domain) == 3:
            raise InputError("initial.amplitude: two components need 1D or 2D; give four in 3D")
        if components == 2 and (given[2] != 0 or added[2] != 0):
            raise InputError(
                f"{key if given[2] != 0 else 'magnetic_field'}: with two components in "
                "initial.amplitude there is no A₃, and B is along x3; give four components"
            )
        vector = self.field(key, *((a + b) * coupling for a, b in zip(given, added, strict=True)))
        return Fields(electric, vector, mass, components)

    def _uniform(self, value: object) -> list[Expr]:
        """B × x/2; with fewer than three axes, in a gauge that does not need the missing ones."""
        key, (x, y, z) = "magnetic_field", POSITION
        listed = value if isinstance(value, list) else ["0", "0", value]
        b1, b2, b3 = field = [self.real(item, at) for at, item in items(listed, key, (3,))]
        if set(POSITION) & set(ordered(field)):
            raise InputError(f"{key}: it must be uniform; give any other as a `vector_potential`")
        if len(self.domain) == 3:
            return [(b2 * z - b3 * y) / 2, (b3 * x - b1 * z) / 2, (b1 * y - b2 * x) / 2]
        if len(self.domain) == 2:
            return [-b3 * y / 2, b3 * x / 2, b1 * y - b2 * x]
        if b1 != 0:
            raise InputError(f"{key}: a field along x1 needs a second axis in `domain`")
        return [0.0, b3 * x, -b2 * x]

    def regions(self, value: object) -> dict[str, Field]:
        if not isinstance(value, dict):
            raise InputError("regions: expected 'name: condition' entries, as in {beyond: x1 > 15}")
        regions = {}
        for name, text in value.items():
            key = f"regions.{name}"
            z = parse(text, key, self.names)
            made_so = z.im == 0 and not isinstance(z.re, float) and is_condition(z.re)
            if not (made_so and np.isin(self._anywhere([z.re]), (0, 1)).all()):
                raise InputError(f"{key}: expected a condition such as x1 > 15, not '{text}'")
            regions[name] = self.field(key, z.re)
        return regions
