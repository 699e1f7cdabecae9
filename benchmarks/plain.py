"""What a user would write instead: Strang's splitting in NumPy, told its mesh and its step.

It checks nothing, and measures only the last time.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from workflow.scripts.measurements.plain_problem import Box, PlainProblem

_DEPTH = 4.0  # the logarithm of what a wave's amplitude loses in crossing one margin


class Settings(NamedTuple):
    shape: list[int]
    steps: int
    margin: float = 0  # that absorbs round an open domain
    ratio: int = 1  # at which jumps are sampled


def _turned(plane: np.ndarray, third: np.ndarray, angle: float) -> np.ndarray:
    """exp(−i angle σ·v) as (column, row, …), where `plane` is v₁ + iv₂."""
    size = np.hypot(np.abs(plane), third)
    cosine, sine = np.cos(angle * size), -1j * angle * np.sinc(angle * size / np.pi)
    return np.array(
        [[cosine + sine * third, sine * plane], [sine * plane.conj(), cosine - sine * third]]
    )


def _applied(flow: np.ndarray, psi: np.ndarray) -> np.ndarray:
    """`flow` is a matrix at each point, or a number."""
    if flow.ndim < psi.ndim:
        return np.multiply(psi, flow, out=psi)
    image = flow[0] * psi[0]
    image += flow[1] * psi[1]
    return image


def last_values(keys: Mapping[str, Any], settings: Settings) -> dict[str, float]:
    """The share of each region, and in a closed domain the mean position `x1`."""
    problem, (shape, steps, margin, ratio) = PlainProblem(keys), settings
    box, times = Box((problem.domain + np.array([-margin, margin])).tolist(), shape), keys["times"]
    electric, vector, mass = problem.fields(box, ratio)
    way = problem.c * (times["stop"] if isinstance(times, dict) else times[-1]) / steps
    angle, usual = way / problem.hbar_c, np.median(mass)
    free = _turned(problem.hbar_c * box.plane_wavenumbers, usual, angle)
    half, whole = (np.exp(-1j * part * electric) for part in (angle / 2, angle))
    if vector.any() or np.ptp(mass):
        half = half * _turned(-vector, mass - usual, angle / 2)
        whole = whole * _turned(-vector, mass - usual, angle)
    forward, back = (fft.fft, fft.ifft) if len(shape) == 1 else (fft.fft2, fft.ifft2)
    psi = problem.wave(box, vector, mass)
    psi, absorbed = _applied(half, psi / np.linalg.norm(psi)), np.zeros(shape)
    if margin:
        kept = np.exp(-4 * _DEPTH * way / margin * sum(d**3 for d in problem.depths(box)))
        whole, half = whole * kept, half * kept
    for step in range(1, steps + 1):
        psi = back(_applied(free, forward(psi, overwrite_x=True)), overwrite_x=True)
        if margin:
            absorbed += (psi.real**2 + psi.imag**2).sum(axis=0)
        psi = _applied(whole if step < steps else half, psi)
    density = np.sum(np.abs(psi) ** 2, axis=0) + (absorbed * (1 - kept**2) if margin else 0)
    weights = {
        name: problem.on_mesh(text, box, ratio) for name, text in keys.get("regions", {}).items()
    }
    if not margin:
        weights["x1"] = box.points[0]
    return {name: float(np.sum(weight * density)) for name, weight in weights.items()}
