"""The methods that a user can name. `table` lists the routes of each, and `goals` its goal."""

from dataclasses import dataclass

from diracbeam.system.checking import choice


@dataclass(frozen=True)
class Method:
    name: str
    settings: tuple[str, ...] = ()  # beside those that all methods take
    has_beams: bool = False
    splits: bool = False  # into shards

    def takes(self, setting: str) -> bool:
        return setting in ("tolerance", "time_step", *self.settings)


CORRECTED = Method("corrected", ("spacing", "width", "cutoff"), has_beams=True, splits=True)
LAGRANGIAN = Method("lagrangian", ("spacing", "cutoff"), has_beams=True, splits=True)
EULERIAN = Method("eulerian", ("cutoff", "mesh_spacing", "band_width"), has_beams=True)
SPECTRAL = Method("spectral", ("mesh_points", "order", "absorber"))
AUTO = Method("auto")
METHODS = {method.name: method for method in (CORRECTED, LAGRANGIAN, EULERIAN, SPECTRAL, AUTO)}
DEFAULT_METHOD = CORRECTED.name


def method_named(name: str | None) -> Method:
    return METHODS[choice(DEFAULT_METHOD if name is None else name, "method", METHODS)]


def methods_taking(setting: str) -> list[str]:
    return [name for name, method in METHODS.items() if method.takes(setting)]
