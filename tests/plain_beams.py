"""The paper's beams in static fields, as docs/method.md writes them, with no code of the package.

SymPy differentiates the Hamiltonian, `solve_ivp` integrates the rays with the Riccati equation for
M, and every beam is evaluated at every point.
"""

from typing import NamedTuple

import numpy as np
import sympy
from scipy.integrate import solve_ivp

X, XI = sympy.symbols("x1:4", real=True), sympy.symbols("xi1:4", real=True)
PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
ALPHA, SPIN = np.kron(PAULI[0], PAULI), np.kron(np.eye(2), PAULI)
BETA = np.diag([1, 1, -1, -1])


class Beams(NamedTuple):
    """Each array begins with the beam."""

    y: np.ndarray
    xi: np.ndarray
    action: np.ndarray
    m: np.ndarray
    u: np.ndarray


def numeric(formulas, symbols):
    """A function from values (beam, symbol) to the array of `formulas` (beam, …)."""
    formulas = np.array(formulas, object)
    function = sympy.lambdify(symbols, list(formulas.flat), cse=True)

    def evaluate(values):
        columns = [np.broadcast_to(column, len(values)) for column in function(*values.T)]
        return np.stack(columns, axis=1).reshape(-1, *formulas.shape)

    return evaluate


def trace(starts, band, time, phase, amplitude, v=0, a=(0, 0, 0)):
    """The beams of `band`, +1 or −1, that leave `starts` (beam, axis), at `time`."""
    count, d = starts.shape
    x, z = X[:d], X[:d] + XI[:d]
    p = [(XI[k] if k < d else 0) - a[k] for k in range(3)]
    lam = sympy.sqrt(1 + sum(part**2 for part in p))
    h = band * lam + v
    e = [-sympy.diff(v, position) for position in X]
    b = [sympy.diff(a[k - 1], X[k - 2]) - sympy.diff(a[k - 2], X[k - 1]) for k in range(3)]
    formulas = (h, [h.diff(symbol) for symbol in z], sympy.hessian(h, z), lam, p, e, b)
    functions = [numeric(formula, z) for formula in formulas]

    def packed(*parts):
        return np.hstack([part.reshape(count, -1) for part in parts]).ravel()

    def unpacked(state):
        y, xi, action, m, u = np.split(state.reshape(count, -1), np.cumsum([d, d, 1, d * d]), 1)
        return Beams(y.real, xi.real, action.real[:, 0], m.reshape(count, d, d), u)

    def rates(_, state):
        y, xi, _, m, u = unpacked(state)
        h, first, second, lam, p, e, b = (function(np.hstack([y, xi])) for function in functions)
        h_y, h_xi = first[:, :d], first[:, d:]
        h_yy, h_xiy, h_xixi = second[:, :d, :d], second[:, d:, :d], second[:, d:, d:]
        riccati = -h_yy - h_xiy.mT @ m - m @ h_xiy - m @ h_xixi @ m
        growth = np.einsum("nkk->n", h_xiy + h_xixi @ m) + np.sum(p * e, axis=1) / lam**2
        turning = np.tensordot(1j * b, SPIN, 1) + np.tensordot(e, ALPHA, 1)
        du = (band * np.einsum("nab,nb->na", turning, u) / lam[:, None] - growth[:, None] * u) / 2
        return packed(h_xi, -h_y, np.sum(xi * h_xi, axis=1) - h, riccati, du)

    xi = numeric([phase.diff(symbol) for symbol in x], x)(starts)
    m = numeric(sympy.hessian(phase, x), x)(starts) + 1j * np.eye(d)
    u = numeric(amplitude, x)(starts)
    energy, momentum = (numeric(formula, z)(np.hstack([starts, xi])) for formula in (lam, p))
    image = np.einsum("nab,nb->na", np.tensordot(momentum, ALPHA, 1) + BETA, u)
    u = (u + band * image / energy[:, None]) / 2
    start = packed(starts, xi, numeric(phase, x)(starts), m, u)
    return unpacked(solve_ivp(rates, (0, time), start, "DOP853", rtol=1e-10, atol=1e-12).y[:, -1])


def superpose(beams, points, epsilon, spacing):
    """ψ (component, point) at `points` (point, axis), from beams that began `spacing` apart."""
    psi = np.zeros((4, len(points)), complex)
    for y, xi, action, m, u in zip(*beams, strict=True):
        z = points - y
        psi += np.outer(u, np.exp(1j * (action + z @ xi + np.sum(z @ m * z, axis=1) / 2) / epsilon))
    return psi * (spacing / np.sqrt(2 * np.pi * epsilon)) ** points.shape[1]
