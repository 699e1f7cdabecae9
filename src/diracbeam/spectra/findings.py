"""What one rung shows. Its recording is made longer until a part of it says the same."""

import math
from dataclasses import dataclass

import numpy as np

from diracbeam.spectra.levels import NOTABLE, Levels
from diracbeam.spectra.recording import LATER, Recording

_HELD = 3e-5  # over the packet's spread of energy: the least density at which a share is told
_SHORTER = 0.85  # of a recording: the part that checks it
_PARTING = 100  # times what a fit leaves out: what that square must come to, to show two poles
_UNRESOLVED = 50  # times the probability in the rim of the spectrum; measured at jumps
_EARLIER = 0.4  # from one part of a recording to the next in which broad poles are looked for
_LONGER = 1.25
_MOVED = 2.0  # times its width: how far a layer may move a bound state whose tail it damps
_OWN_SHARE = 1 / 4  # of the tolerance, for the end of the recording; the mesh has the rest
_PATIENCE = 6  # extensions that need not halve the misfit
_MOST_EXTENSIONS = 30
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
    unparted: Levels  # what lasts to the end of the recording, and is no level yet
    nearby: Levels  # all poles, also just beyond the range
    stalled: bool  # A longer recording did not help.


def findings_of(recording: Recording, request: Request, time: float, patient: bool) -> Findings:
    """From at least that `time`; from no more, unless one is `patient`."""
    misfits: list[float] = []
    while True:
        recording.go_on_to(time)
        shares, errors = _transmission(recording, request)
        sure, nearby, left_out = _sure_poles(recording, request, 1.0)
        levels = sure.within(*request.ends)
        blur = recording.rung.problem.epsilon / recording.time
        unparted = recording.lasting_beside(sure, request.accuracy).within(*request.ends, blur)
        unparted = unparted[unparted.sizes > NOTABLE]
        unsure = unparted.sizes.sum()
        parting = _time_to_part(levels, left_out, request) * recording.rung.problem.epsilon
        unsettled = errors.max() / (_OWN_SHARE * request.tolerance)
        misfits.append(max(unsettled, unsure / NOTABLE, parting / recording.time))
        *_, before = np.inf, *misfits[:-_PATIENCE]
        stalled = min(misfits[-_PATIENCE:]) > before / 2 and unsure < _DISCRETE
        stalled = not patient or stalled or len(misfits) > _MOST_EXTENSIONS
        too_coarse = recording.crowded.sum() > request.tolerance
        if misfits[-1] <= 1 or stalled or too_coarse:
            faded = _faded(recording, request, sure)
            levels = sure.joined(faded)
            levels = levels.within(*request.ends, _MOVED * np.abs(levels.widths))
            return Findings(shares, errors, levels, unparted, nearby.joined(faded), stalled)
        time = _LONGER * recording.time


def _sure_poles(
    recording: Recording, request: Request, share: float
) -> tuple[Levels, Levels, float]:
    """Of that `share` of the recording. Also all its poles, and what they leave out."""
    poles, left_out = recording.poles(LATER * share, share, request.accuracy)
    earlier, _ = recording.poles(0, _SHORTER * share, request.accuracy)
    checked = poles.checked_by(earlier, _OWN_SHARE * request.tolerance)
    return checked[checked.errors < _OWN_SHARE * request.accuracy], poles, left_out


def _faded(recording: Recording, request: Request, known: Levels) -> Levels:
    """The broad resonances that only the beginning of a long recording shows."""
    faded, share = known[:0], _EARLIER
    while share > recording.least_share:
        poles, others = _sure_poles(recording, request, share)[0], known.joined(faded)
        apart = np.abs(poles.nearest_in(others).energies - poles.energies) > poles.widths / 4
        faded = faded.joined(poles[apart & ~recording.is_outlasted_by(poles)])
        share *= _EARLIER
    return faded


def _time_to_part(levels: Levels, left_out: float, request: Request) -> float:
    """Over ε. Two levels δ apart differ from one by about (δ × time/ε)² of their weight."""
    sharp = levels[(levels.widths < request.accuracy) & (levels.sizes > NOTABLE)]
    return math.sqrt(_PARTING * left_out / sharp.sizes.min(initial=np.inf)) / request.accuracy


def _transmission(recording: Recording, request: Request) -> tuple[np.ndarray, np.ndarray]:
    if not request.leaves:
        return np.zeros((len(request.energies), 0)), np.zeros(len(request.energies))
    whole, part = (recording.outflows(share) for share in (1, _SHORTER))
    told = whole[:, :1] > request.least_density
    with np.errstate(all="ignore"):
        shares, checks = (np.where(told, one[:, 1:] / one[:, :1], np.nan) for one in (whole, part))
    # What is still on its way to a face may go anywhere. A resonance is inside too, but its poles
    # account for it; and a mesh keeps that account only as well as it resolves the wave.
    held = np.maximum(recording.holdings(), request.least_density)
    unaccounted = (held - whole[:, 0]) / held.max() - _UNRESOLVED * recording.crowded.sum()
    on_its_way = min(unaccounted[told[:, 0]].mean() if told.any() else 1, recording.inside)
    arriving = np.abs(whole - part)[:, 0] / np.maximum(whole[:, 0], request.least_density) / 10
    errors = np.nan_to_num(np.abs(shares - checks)).max(axis=1)
    return shares, np.minimum(
        np.maximum(np.maximum(errors, arriving), on_its_way * (held > request.least_density)), 1
    )
