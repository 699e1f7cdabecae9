"""The warnings that come with a spectrum."""

from collections.abc import Iterator

import numpy as np

from diracbeam.spectra.climbing import Spectrum
from diracbeam.spectra.findings import Request
from diracbeam.spectra.levels import NOTABLE

_APART = 3.0  # times their errors: a mesh splits a degenerate level by less
_NEGLIGIBLE = 1e-4  # of the accuracy: rounding may split one by so much


def doubts_about(
    spectrum: Spectrum, request: Request, density: np.ndarray, unit: float
) -> list[str]:
    """`unit` is that of energy."""
    doubts = [*_of_transmission(spectrum, request, unit), *_of_levels(spectrum, request, unit)]
    if not (doubts or len(spectrum.findings.levels)) and density.max() < request.least_density:
        where = _where(request.energies * unit)
        return [f"the packet holds next to nothing {where}; move `energies`, or shorten the packet"]
    return doubts


def _where(energies: np.ndarray) -> str:
    low, high = (f"{end:.8g}" for end in (energies.real.min(), energies.real.max()))
    return f"at the energy {low}" if low == high else f"between the energies {low} and {high}"


def _of_transmission(spectrum: Spectrum, request: Request, unit: float) -> Iterator[str]:
    errors, energies = spectrum.findings.errors, request.energies * unit
    if (untold := np.isnan(spectrum.findings.transmission).any(axis=1)).any():
        yield (
            f"the packet holds or sends out too little at {untold.sum()} of the {len(energies)} "
            f"energies, so `transmission` is NaN there; {_where_told(energies[~untold])}"
        )
    if (rough := (errors > request.tolerance) & ~untold).any():
        yield (
            f"`transmission` did not settle {_where(energies[rough])}, where it may be off by "
            f"{errors[rough].max():.1e} (see `transmission_error`); the wave is slow there, or "
            "grazes a face, so enlarge `domain`"
        )


def _where_told(energies: np.ndarray) -> str:
    if not len(energies):
        return "move `energies` to those of the packet"
    return f"it is known {_where(energies)}, and a shorter packet holds more"


def _of_levels(spectrum: Spectrum, request: Request, unit: float) -> Iterator[str]:
    levels, lost = spectrum.findings.levels, spectrum.doubtful
    if lost.sizes.sum() > NOTABLE:
        yield (
            f"about {min(lost.sizes.sum(), 1):.2g} of the probability lasts "
            f"{_where(lost.energies * unit)} and is left out of the levels: they are too close to "
            "part, reach beyond `domain`, or lie at the edge of a continuum"
        )
    close = levels.spans > np.maximum(_APART * levels.errors, _NEGLIGIBLE * request.accuracy)
    if close.any():
        yield (
            f"{close.sum()} of the levels ({_where(levels.energies[close] * unit)}) stand for "
            "several that are too close to part at this tolerance; those span up to "
            f"{levels.spans[close].max() * unit:.1e}"
        )
