"""A problem's keys as NumPy arrays, by no code of the package, for solvers that check it.

It reads formulas that the project wrote itself: static fields and two components, in 1D or 2D.
With w = ct, the equation is iħc ∂ψ/∂w = (σ₁π₁ + σ₂π₂ + σ₃m + V)ψ, where π = −iħc∇ − A.
"""

import ast
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import constants, fft

Points = Sequence[np.ndarray]  # one array for each axis, shaped to broadcast

_AMPLE = (1, 64, 6)  # fine cells to one of the mesh, by the number of axes that a formula uses
_IN_SI = {"nm": 1e-9, "fs": 1e-15, "ps": 1e-12, "eV": constants.e, "meV": constants.e / 1000}


def _positive(values: np.ndarray) -> np.ndarray:
    """The share of each cell of a grid in which `values` are positive, if they are linear there."""
    slopes = (np.gradient(values, axis=n) for n, size in enumerate(values.shape) if size > 1)
    change = np.sqrt(sum(slope**2 for slope in slopes))
    return np.clip(values / (change + 1e-300) + 0.5, 0, 1)


class _Edges(ast.NodeTransformer):
    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        sides = [self.visit(node.left), self.visit(node.comparators[0])]
        larger, smaller = sides if isinstance(node.ops[0], ast.Gt) else sides[::-1]
        return ast.Call(ast.Name("positive"), [ast.BinOp(larger, ast.Sub(), smaller)], [])


class Box:
    """A periodic mesh of `shape` points between those `ends`."""

    def __init__(self, ends: Sequence[Sequence[float]], shape: Sequence[int]) -> None:
        self.ends, self.shape = ends, tuple(shape)
        sides = list(zip(ends, shape, strict=True))
        self.points = np.ix_(*(np.linspace(a, b, n, endpoint=False) for (a, b), n in sides))
        self.steps = [(b - a) / n for (a, b), n in sides]

    @property
    def plane_wavenumbers(self) -> np.ndarray:
        """k₁ + ik₂ of each mode."""
        lines = np.ix_(*map(fft.fftfreq, self.shape, self.steps))
        return 2 * np.pi * (lines[0] + 1j * sum(lines[1:]))

    def finer(self, ratio: int) -> "Box":
        return Box(self.ends, [ratio * n for n in self.shape])


class PlainProblem:
    def __init__(self, keys: Mapping[str, Any]) -> None:
        self.keys, self.domain = keys, np.array(keys["domain"], float)
        functions = ("abs", "sqrt", "exp", "sin", "cos", "tanh", "pi")
        self._names: dict[str, Any] = {name: getattr(np, name) for name in functions}
        self._names |= {"i": 1j, "positive": _positive, "sign": lambda u: 2 * _positive(u) - 1}
        if units := keys.get("units"):
            length, time, energy = (_IN_SI[units[name]] for name in ("length", "time", "energy"))
            speed = float(units.get("speed", constants.c))
            self.c, self.hbar_c = speed * time / length, constants.hbar * speed / energy / length
            self._coupling = units.get("charge", -1) * constants.e * speed * length / energy
        else:
            self.c, self.hbar_c, self._coupling = 1.0, self._evaluate(keys["epsilon"], {}), 1.0
        self._names |= {"c": self.c, "hbar": self.hbar_c / self.c, "epsilon": self.hbar_c}
        self._phase_unit = 1.0 if units else self.hbar_c

    def _evaluate(self, formula: str | float, names: dict[str, Any]) -> Any:
        tree = _Edges().visit(ast.parse(str(formula).replace("^", "**")))
        return eval(ast.unparse(tree), self._names | names)

    def values(self, formula: str | float, points: Points) -> np.ndarray:
        """With a length of one along each axis on which it does not depend."""
        names = {"y": 0.0} | dict(zip("xy", points, strict=False))
        for name, definition in reversed(self.keys.get("parameters", {}).items()):
            formula = re.sub(rf"\b{name}\b", f"({definition})", str(formula))
        return self._evaluate(formula, names) + np.zeros([1] * len(points))

    def on_mesh(self, formula: str | float, box: Box, ratio: int | None) -> np.ndarray:
        """Its Fourier series, from a mesh that is `ratio` times finer, or else amply so."""
        axes = sum(size > 1 for size in self.values(formula, box.points).shape)
        ratio = ratio or _AMPLE[axes]
        values = self.values(formula, box.finer(ratio).points)
        averaged = any(mark in str(formula) for mark in ("<", ">", "sign"))  # over each fine cell
        for axis, size in enumerate(box.shape):
            if values.shape[axis] > size:
                modes = fft.rfft(np.moveaxis(values, axis, -1))[..., : size // 2 + 1]
                modes /= ratio * np.sinc(averaged * np.arange(size // 2 + 1) / (ratio * size))
                values = np.moveaxis(fft.irfft(modes, size), -1, axis)
        return values

    def fields(
        self, box: Box, ratio: int | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """V, A₁ + iA₂ and m, as energies."""
        keys, x = self.keys, box.points
        formulas = keys.get("electric_potential", 0), *keys.get("vector_potential", [0, 0])[:2]
        electric, first, second = (self.on_mesh(formula, box, ratio) for formula in formulas)
        vector = first + 1j * second
        if field := keys.get("magnetic_field"):
            vector = vector + field * (1j * x[0] if len(x) == 1 else (1j * x[0] - x[1]) / 2)
        return electric, self._coupling * vector, self.on_mesh(keys.get("mass", 1), box, ratio)

    def wave(self, box: Box, vector: np.ndarray, mass: np.ndarray) -> np.ndarray:
        """ψ at the start, in those fields."""
        initial, x = self.keys["initial"], box.points
        phase = self.values(initial.get("phase", 0), x) / self._phase_unit
        spinor = np.zeros((2, *box.shape), complex)
        spinor[0], spinor[1] = (self.values(part, x) for part in initial["amplitude"])
        if band := {"positive": 1, "negative": -1}.get(initial.get("band")):
            momentum = -vector + self.hbar_c * sum(
                1j**n * np.gradient(phase, box.steps[n], axis=n)
                for n, size in enumerate(phase.shape)
                if size > 1
            )
            energy = np.hypot(np.abs(momentum), mass) + 1e-300
            spinor = (spinor + band * pauli(momentum / energy, mass / energy, spinor)) / 2
        return spinor * np.exp(1j * phase)

    def depths(self, box: Box) -> list[np.ndarray]:
        """How far each point lies beyond the domain along each axis, as a share of the margin."""
        return [
            np.maximum(np.maximum(low - x, x - high), 0) / (low - start)
            for x, (low, high), (start, _) in zip(box.points, self.domain, box.ends, strict=True)
        ]


def pauli(plane: np.ndarray, third: np.ndarray, spinor: np.ndarray) -> np.ndarray:
    """(σ·v)u, where `plane` is v₁ + iv₂."""
    upper, lower = spinor
    return np.array([third * upper + plane.conj() * lower, plane * upper - third * lower])
