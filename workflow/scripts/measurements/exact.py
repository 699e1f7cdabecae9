"""Exact values for the gallery, as integrals over a Gaussian packet's momenta. Here ε = 1."""

import numpy as np

_NODES = np.linspace(-6, 6, 241)  # in standard deviations of the momentum
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


def barrier_transmission(
    height: float, width: float, momentum: float, angle: float, sigma: float, mass: float = 0.0
) -> float:
    """Of exp(−x²/4σ²) times the positive band's plane wave, through a square barrier."""
    across, along = momentum * np.cos(angle), momentum * np.sin(angle)
    k1, k2 = across + _NODES[:, None] / (2 * sigma), along + _NODES / (2 * sigma)
    energy = np.sqrt(k1**2 + k2**2 + mass**2)
    q = np.sqrt((energy - height) ** 2 - k2**2 - mass**2 + 0j)
    loss = height**2 * (k2**2 + mass**2) * np.abs(np.sin(q * width) / (q * k1)) ** 2
    share = (1 + (k1 * across + k2 * along + mass**2) / (energy * np.hypot(momentum, mass))) / 2
    return float(_WEIGHTS @ (share / (1 + loss)) @ _WEIGHTS)


def step_transmission(height: float, a: float, momentum: float, sigma: float) -> float:
    """Likewise at unit mass, over height × (1 + tanh(x/a))/2: Sauter, Z. Phys. 73 (1932) 547."""
    p = momentum + _NODES / (2 * sigma)
    energy = np.hypot(1, p)
    q = np.sqrt((height - energy) ** 2 - 1)

    def s(z: np.ndarray) -> np.ndarray:
        return np.sinh(np.pi * a * z / 2) if a else z

    share = (1 + (p * momentum + 1) / (energy * np.hypot(1, momentum))) / 2
    return float(_WEIGHTS @ (share * s(2 * p) * s(2 * q) / (s(height + p - q) * s(height - p + q))))


def trembling(times: np.ndarray, sigma: float) -> np.ndarray:
    """⟨x⟩ of exp(−x²/4σ²)(1, 1) at unit mass: the integral of ⟨σ₁⟩, which precesses about (p, 0, 1)."""
    p = _NODES / (2 * sigma)
    energy, t = np.hypot(1, p), times[:, None]
    return (p**2 / energy**2 * t + np.sin(2 * energy * t) / (2 * energy**3)) @ _WEIGHTS
