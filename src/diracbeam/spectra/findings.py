"""What one rung shows. Its recording is made longer until a part of it says the same."""

from dataclasses import dataclass

import numpy as np

from diracbeam.spectra.levels import NOTABLE, Levels
from diracbeam.spectra.recording import Recording

_HELD = 3e-5  # over the packet's spread of energy: the least density at which a share is told
_SHORTER = 0.75  # of a recording: the part that checks it
_LONGER = 1.4
_OWN_SHARE = 1 / 4  # of the tolerance, for the end of the recording; the mesh has the rest
_PATIENCE = 4  # extensions that need not halve the misfit
_MOST_EXTENSIONS = 20
_DISCRETE = 0.05  # of the probability: so much in unparted levels is worth all those extensions


@dataclass(frozen=True)
class Request:
    energies: np.ndarray  # rising
    tolerance: float
    accuracy: float  # of a level
    spread: float  # of the packet's energy, roughly
    leaves: bool  # a transmission is wanted

    @property
    def ends(self) -> tuple[float, float]:
        """A level on an end of the range is in it, as far as can be told."""
        return self.energies[0] - self.accuracy, self.energies[-1] + self.accuracy

    @property
    def least_density(self) -> float:
        return _HELD / self.spread


@dataclass(frozen=True)
class Findings:
    transmission: np.ndarray  # (energy, region); NaN where too little leaves
    errors: np.ndarray  # of that, by energy
    levels: Levels
    unparted: Levels  # poles that outlast the recording, but change with its stretch
    nearby: Levels  # all poles, also just beyond the range
    settled: bool


def findings_of(recording: Recording, request: Request, time: float, patient: bool) -> Findings:
    """From at least that `time`; from no more, unless one is `patient`."""
    misfits: list[float] = []
    while True:
        recording.go_on_to(time)
        shares, errors = _transmission(recording, request)
        nearby = recording.poles(0.15, 1)
        poles = nearby.within(*request.ends).checked_by(recording.poles(0, _SHORTER))
        sure = poles.errors < _OWN_SHARE * request.accuracy
        lasting = poles.widths * recording.time < recording.rung.problem.epsilon
        unparted = poles[~sure & lasting]
        unsure = unparted.sizes.sum()
        misfits.append(max(errors.max() / (_OWN_SHARE * request.tolerance), unsure / NOTABLE))
        stalled = (
            len(misfits) > _PATIENCE and min(misfits[-_PATIENCE:]) > misfits[-_PATIENCE - 1] / 2
        )
        hopeless = (stalled and unsure < _DISCRETE) or len(misfits) > _MOST_EXTENSIONS
        if misfits[-1] <= 1 or hopeless or not patient:
            return Findings(shares, errors, poles[sure], unparted, nearby, misfits[-1] <= 1)
        time = _LONGER * recording.time


def _transmission(recording: Recording, request: Request) -> tuple[np.ndarray, np.ndarray]:
    if not request.leaves:
        return np.zeros((len(request.energies), 0)), np.zeros(len(request.energies))
    whole, part = (recording.outflows(share) for share in (1, _SHORTER))
    told = whole[:, :1] > request.least_density
    with np.errstate(all="ignore"):
        shares, checks = (np.where(told, one[:, 1:] / one[:, :1], np.nan) for one in (whole, part))
    # What has yet to leave may go anywhere.
    missing = np.abs(whole - part)[:, 0] / np.maximum(whole[:, 0], request.least_density)
    errors = np.nan_to_num(np.abs(shares - checks)).max(axis=1)
    return shares, np.minimum(np.maximum(errors, missing / 10), 1)
