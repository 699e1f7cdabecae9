"""Closed forms, averaged over Gaussian packets. Unless it is an argument, ε is 1."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import gammaln, xlogy

_NODES = np.linspace(-6, 6, 241)  # in standard deviations of the momentum
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


def plane_transmission(
    height: float, width: float, energy: np.ndarray, gap: np.ndarray
) -> np.ndarray:
    """Of a plane wave through a square barrier; `gap` is √(k₂² + m²)."""
    inside = np.sqrt((energy - height) ** 2 - gap**2 + 0j)
    loss = np.abs(height * gap * width * np.sinc(inside * width / np.pi)) ** 2 / (
        energy**2 - gap**2
    )
    return 1 / (1 + loss)


def barrier_transmission(
    height: float, width: float, momentum: float, angle: float, sigma: float, mass: float = 0.0
) -> float:
    """Of exp(−x²/4σ²) times the positive band's plane wave, through a square barrier."""
    across, along = momentum * np.cos(angle), momentum * np.sin(angle)
    k1, k2 = across + _NODES[:, None] / (2 * sigma), along + _NODES / (2 * sigma)
    energy = np.sqrt(k1**2 + k2**2 + mass**2)
    passed = plane_transmission(height, width, energy, np.hypot(k2, mass))
    share = (1 + (k1 * across + k2 * along + mass**2) / (energy * np.hypot(momentum, mass))) / 2
    return float(_WEIGHTS @ (share * passed) @ _WEIGHTS)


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
    """⟨x⟩ of exp(−x²/4σ²)(1, 1) at unit mass: ∫⟨σ₁⟩ dt, where σ precesses about (p, 0, 1)."""
    p = _NODES / (2 * sigma)
    energy, t = np.hypot(1, p), times[:, None]
    return (p**2 / energy**2 * t + np.sin(2 * energy * t) / (2 * energy**3)) @ _WEIGHTS


def junction_transmission(
    epsilon: float, momentum: tuple[float, float], start: float, sigma: float
) -> float:
    """Of a massless packet through tanh(x): Sauter's step, whose mass is the sideways momentum.

    The packet is taken as particles, which leaves an error of order ε.
    """
    few, weights = _NODES[::5], _WEIGHTS[::5] / _WEIGHTS[::5].sum()
    across, along = (p + epsilon * few / (2 * sigma) for p in momentum)
    x, across, along = np.ix_(start + sigma * few, across, along)
    energy = np.hypot(across, along) + np.tanh(x)
    p, q = (np.sqrt((1 + sign * energy) ** 2 - along**2) for sign in (1, -1))
    # Every sinh of the formula is an exponential here.
    return float(np.exp(-np.pi * (2 - p - q) / epsilon) @ weights @ weights @ weights)


def landau_position(times: np.ndarray, epsilon: float, start: float) -> np.ndarray:
    """⟨x⟩ of a coherent state of σ₁p − σ₂x, whose level n has the energies ±√(2nε)."""
    n = np.arange(round(start**2 / epsilon) + 60)
    mean = start**2 / (2 * epsilon)
    weights = np.exp((xlogy(n, mean) - mean - gammaln(n + 1)) / 2)  # the roots of Poisson's law
    turns = np.outer(times, np.sqrt(2 * n / epsilon))
    upper, lower = weights * np.cos(turns), (weights * np.sin(turns))[:, 1:]
    pairs = (part[:, :-1] * part[:, 1:] @ np.sqrt(n[1 : part.shape[1]]) for part in (upper, lower))
    return np.sqrt(2 * epsilon) * sum(pairs)


def glaser_magnification(z: np.ndarray, start: np.ndarray, strength: float) -> np.ndarray:
    """r(z)/r(start) for a paraxial ray that starts parallel to the axis, in the field ∝ 1/(1 + z²).

    `strength` is qB/2p at the centre. With z = cot φ, r sin φ is harmonic in φ (Glaser, 1941).
    """
    angle, first, rate = np.arctan2(1, z), np.arctan2(1, start), np.hypot(1, strength)
    turn = rate * (angle - first)
    return (np.sin(first) * np.cos(turn) + np.cos(first) / rate * np.sin(turn)) / np.sin(angle)


def precession(
    times: np.ndarray, momentum: np.ndarray, spin: np.ndarray, force: np.ndarray, field: np.ndarray
) -> np.ndarray:
    """⟨Σ⟩ (time, direction) at unit mass in uniform qE and qB, from the `spin` in the rest frame.

    That obeys the equation of Bargmann, Michel and Telegdi with g = 2.
    """

    def rates(_: float, state: np.ndarray) -> np.ndarray:
        p, s = state.reshape(2, 3)
        gamma = np.sqrt(1 + p @ p)
        axis = (field - np.cross(p, force) / (gamma + 1)) / gamma
        return np.concatenate([force + np.cross(p, field) / gamma, np.cross(s, axis)])

    states = solve_ivp(
        rates, times[[0, -1]], [*momentum, *spin], "DOP853", times, rtol=1e-11, atol=1e-12
    )
    p, s = states.y.reshape(2, 3, -1)
    gamma = np.sqrt(1 + np.sum(p**2, axis=0))
    return ((s + p * np.sum(p * s, axis=0) / (gamma + 1)) / gamma).T
