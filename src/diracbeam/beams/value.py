"""The value that every beam method produces."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from diracbeam.survey.task import Moments

Errors = dict[str, np.ndarray]  # by cause, the estimated relative L² error at each time
FAINT_BAND = 1e-3  # of the probability: its first order is then as good as the other's second


@dataclass(frozen=True)
class Beams:
    """ψ(x) = Σ weight · amplitude · exp(i(action + momentum·z + z·hessian·z/2)/ε).

    Here z = x − centre.
    """

    centres: np.ndarray  # (beam, axis)
    momenta: np.ndarray  # (beam, axis)
    actions: np.ndarray  # (beam,)
    hessians: np.ndarray  # (beam, axis, axis), complex symmetric with Im positive definite
    amplitudes: np.ndarray  # (beam, component), complex
    weights: np.ndarray  # (beam,): (w/2πε)^(d/2) times the volume of launch points it stands for
    bands: np.ndarray  # (beam,): +1 or −1

    def __len__(self) -> int:
        return len(self.actions)

    def __getitem__(self, index: np.ndarray | slice) -> Beams:
        return Beams(*(getattr(self, field.name)[index] for field in dataclasses.fields(self)))

    @staticmethod
    def none(dimension: int, components: int) -> Beams:
        vectors, numbers = np.empty((0, dimension)), np.empty(0)
        hessians = np.empty((0, dimension, dimension), complex)
        return Beams(
            vectors,
            vectors,
            numbers,
            hessians,
            np.empty((0, components), complex),
            numbers,
            numbers,
        )

    @staticmethod
    def join(groups: Sequence[Beams]) -> Beams:
        if len(groups) == 1:
            return groups[0]
        names = [field.name for field in dataclasses.fields(Beams)]
        return Beams(
            *(np.concatenate([getattr(beams, name) for beams in groups]) for name in names)
        )

    @cached_property
    def _cofactors(self) -> np.ndarray:
        """The diagonal cofactors of Im M, then its determinant; by hand, as LAPACK is slow here."""
        dimension = self.centres.shape[1]
        m = np.zeros((3, 3, len(self))) + np.eye(3)[:, :, None]
        m[:dimension, :dimension] = self.hessians.imag.transpose(1, 2, 0)
        diagonal = [m[j, j] * m[k, k] - m[j, k] ** 2 for j, k in ((1, 2), (0, 2), (0, 1))]
        determinant = (
            m[0, 0] * diagonal[0]
            + m[0, 1] * (2 * m[1, 2] * m[0, 2] - m[0, 1] * m[2, 2])
            - m[1, 1] * m[0, 2] ** 2
        )
        return np.array([*diagonal[:dimension], determinant])

    @property
    def definite(self) -> np.ndarray:
        """Which beams are finite and decay in every direction."""
        finite = np.isfinite(self.amplitudes).all(axis=1) & np.isfinite(self.actions)
        return finite & np.all(self._cofactors > 0, axis=0)

    def extents(self, epsilon: float) -> np.ndarray:
        """σ (beam, axis) such that a beam's envelope, seen along an axis, is exp(−z²/2σ²)."""
        return np.sqrt(epsilon * self._cofactors[:-1] / self._cofactors[-1]).T

    def momentum_extents(self, epsilon: float) -> np.ndarray:
        """The same for its Fourier transform, whose M is −M⁻¹."""
        return dataclasses.replace(self, hessians=-np.linalg.inv(self.hessians)).extents(epsilon)

    def widths(self, epsilon: float) -> np.ndarray:
        """σ of each beam in its widest direction."""
        return np.sqrt(epsilon / np.linalg.eigvalsh(self.hessians.imag)[:, 0])

    @cached_property
    def strengths(self) -> np.ndarray:
        """Each beam's L² norm, up to a factor common to all; constant along a ray."""
        return self.weights * np.linalg.norm(self.amplitudes, axis=1) / self._cofactors[-1] ** 0.25

    def probabilities(self, epsilon: float) -> np.ndarray:
        """Each beam's part of ∫|ψ|², to leading order in ε."""
        scale = (2 * math.pi * epsilon) ** (self.centres.shape[1] / 2)
        return scale * self.strengths**2 / self.weights


class Wave(Protocol):
    """A wave at one time that is too large to hold as `Beams`, or that is not made of them."""

    @property
    def has_rays(self) -> bool:
        """Whether its `outline` is of rays that were traced, and not only drawn from it."""

    def outline(self) -> Beams:
        """Beams that show where its probability is."""

    def as_beams(self) -> Beams | None:
        """Beams whose sum it is, unless they would be too many."""

    def moments(self) -> Moments | None:
        """Its own, if it can give them."""

    def add_to(self, wave: np.ndarray) -> tuple[int, int]:
        """Add it on the task's grid, as `add_beams` does; returns the beams and terms summed."""


@dataclass
class BeamRun:
    """A method's beams at each output time, made as they are asked for, and what it knows."""

    beams: Iterator[Beams | Wave]
    tolerance: float
    peak_strength: float | None  # fixed beforehand, where shards must agree on it
    settings: Mapping[str, object]
    errors: Errors
    launched_probability: float | None = None  # where launched amplitudes are not the problem's
    # At a time, the probability and the moments of what has gone for good and is no longer carried.
    departed: Callable[[float], tuple[float, Moments] | None] = lambda time: None
    classical: bool = True  # no part of the wave changes band, so each follows its first ray
