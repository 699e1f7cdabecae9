"""Find where formulas vary fast, and how fast; docs/limits.md gives the method.

Sums and products hide nothing between samples. Functions do: sin(u), exp(u) and tanh(u) change
when u moves by one, and 1/u, √u and log(u) when it moves by its own size. So each function g(u)
in a formula has a local wavenumber, and it counts where the formula feels a change of g. Boxes
are halved until that wavenumber is resolved or the change is negligible.
"""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from diracbeam.symbolic.calculus import derive, slopes
from diracbeam.symbolic.graph import TINY, Expr, Interval, Node, Numbers, ordered
from diracbeam.symbolic.intervals import bounds, largest, smallest, times
from diracbeam.symbolic.quotients import as_products

RESOLVED = 2.0  # wavenumber times length: samples so far apart still show what lies between
_MOST_BOXES = 2**15  # Bounds over boxes that are left too large only overstate a wavenumber.
_SMALLEST_BOX = 1e-10  # of its first box: what is unresolved there is a singular point
_HUGE = 1e300  # outranks every finite span
_SINGULAR_REACH = 1 / 16  # of the first box: so far, detail is put down to a singular point

# By function: radians per unit of its argument, from the bounds of its arguments.
_RATES: dict[str, Callable[..., Numbers]] = {
    **dict.fromkeys(("exp", "sin", "cos", "tanh", "erf", "sech", "logistic"), lambda u: 1.0),
    **dict.fromkeys(("inv", "sqrt", "log"), lambda u: 1 / smallest(u)),
    "pow": lambda u, exponent: max(abs(exponent[0]), 1) / smallest(u),
    "atan": lambda u: 1 / np.hypot(1, smallest(u)),
    **dict.fromkeys(("besselj", "besseli"), lambda u, order: 1.0),
    **dict.fromkeys(("bessely", "besselk"), lambda u, order: 1 + 1 / smallest(u)),
    "airy": lambda u, kind: np.sqrt(1 + largest(u)),
    "atan2": lambda y, x: 1 / np.hypot(smallest(y), smallest(x)),
}


@dataclass(frozen=True)
class Boxes:
    low: np.ndarray  # (axis, box)
    high: np.ndarray
    origin: np.ndarray  # (box,): the first box of which it is a part

    def __getitem__(self, which: slice | np.ndarray) -> Self:
        return type(self)(*(values[..., which] for values in vars(self).values()))

    def __len__(self) -> int:
        return len(self.origin)

    @classmethod
    def joined(cls, groups: Sequence[Self]) -> Self:
        names = [field.name for field in dataclasses.fields(cls)]
        return cls(*(np.concatenate([getattr(g, name) for g in groups], -1) for name in names))

    @property
    def sizes(self) -> np.ndarray:
        return self.high - self.low

    def halved(self, axes: np.ndarray) -> "Boxes":
        """Each box in two, across its entry of `axes`."""
        across = np.arange(len(self.low))[:, None] == axes
        middle = (self.low + self.high) / 2
        lower = Boxes(self.low, np.where(across, middle, self.high), self.origin)
        upper = Boxes(np.where(across, middle, self.low), self.high, self.origin)
        return Boxes.joined([lower, upper])


@dataclass(frozen=True)
class Details(Boxes):
    """An entry for each box and each function that varies fast in it."""

    wavenumbers: np.ndarray  # (axis, entry)
    heights: np.ndarray  # (entry,): how much that function moves the formulas within the box
    singular: np.ndarray  # (entry,): near a point where a formula is not smooth, and has no scale

    def finest(self) -> np.ndarray:
        """The largest wavenumber along each axis."""
        return self.wavenumbers[:, ~self.singular].max(axis=1, initial=0)


def find_details(
    formulas: Sequence[Expr],
    axes: Sequence[Node],
    first: Boxes,
    negligible: Callable[[Boxes], Numbers],
    gentle: Sequence[float] | np.ndarray,
) -> Details:
    """The details of `formulas` in the boxes `first`, whose sides lie along `axes`.

    Left out are those lower than `negligible` gives for their box, and those with no wavenumber
    above that axis's entry of `gentle`.
    """
    functions = _Functions(as_products(formulas), axes)
    empty = first[:0]
    found = [
        Details(empty.low, empty.high, empty.origin, empty.low, np.empty(0), np.empty(0, bool))
    ]
    singular, boxes = [empty], first
    while len(boxes) and functions.nodes:
        wavenumbers, heights = functions.over(boxes)
        fast = wavenumbers > np.reshape(gentle, (-1, 1))
        notable = fast.any(axis=1) & (heights > negligible(boxes))
        spans = times(np.where(fast & notable[:, None], wavenumbers, 0).max(axis=0), boxes.sizes)
        fractions = boxes.sizes / np.maximum(first.sizes[:, boxes.origin], TINY)
        spans[fractions < _SMALLEST_BOX] = 0
        unresolved = spans.max(axis=0) > RESOLVED
        unresolved &= 2 * np.count_nonzero(unresolved) <= _MOST_BOXES
        function, box = np.nonzero(notable & ~unresolved)
        done = boxes[box]
        entries = wavenumbers[function, :, box].T, heights[function, box], np.zeros(len(box), bool)
        found.append(Details(done.low, done.high, done.origin, *entries))
        unbounded = np.isinf(wavenumbers) & (heights > 0)[:, None]
        unbounded &= (fractions < _SINGULAR_REACH) | notable[:, None]
        singular.append(boxes[unbounded.any(axis=(0, 1)) & ~unresolved])
        # Among infinite spans, the side that has been halved least goes first.
        across = np.argmax(np.where(np.isinf(spans), _HUGE * fractions, spans), axis=0)
        boxes = boxes[unresolved].halved(across[unresolved])
    details = Details.joined(found)
    for low, high, origin in _surroundings(Boxes.joined(singular), first):
        near = np.all((details.low <= high) & (details.high >= low), axis=0)
        details.singular[near & (details.origin == origin)] = True
    return details


def _surroundings(boxes: Boxes, first: Boxes) -> Iterator[tuple[np.ndarray, np.ndarray, int]]:
    """A few boxes that hold `boxes` and `_SINGULAR_REACH` round them."""
    unit = _SINGULAR_REACH * np.maximum(first.sizes, TINY)
    ends = np.floor(boxes.low / unit[:, boxes.origin]), np.ceil(boxes.high / unit[:, boxes.origin])
    for *cells, origin in np.unique(np.vstack([ends[0] - 1, ends[1] + 1, boxes.origin]), axis=1).T:
        low, high = np.reshape(cells, (2, -1, 1)) * unit[:, [int(origin)]]
        yield low, high, int(origin)


class _Functions:
    """The functions in some formulas."""

    def __init__(self, formulas: Sequence[Expr], axes: Sequence[Node]) -> None:
        self._formulas, self._axes = formulas, axes
        self._slopes = {node: slopes(node) for node in ordered(formulas) if node.args}
        self.nodes = [node for node in self._slopes if node.op in (*_RATES, "spline")]
        arguments = list(dict.fromkeys(arg for node in self.nodes for arg in node.args))
        gradients = zip(*(derive(arguments, {axis: 1.0}) for axis in axes), strict=True)
        self._gradients = dict(zip(arguments, gradients, strict=True))

    def over(self, boxes: Boxes) -> tuple[np.ndarray, np.ndarray]:
        """Bounds of their wavenumbers (function, axis, box) and heights (function, box)."""
        needed = [e for row in (*self._slopes.values(), *self._gradients.values()) for e in row]
        sides = dict(zip(self._axes, zip(boxes.low, boxes.high, strict=True), strict=True))
        bound = bounds([*self._formulas, *needed], sides)
        wavenumbers = np.zeros((len(self.nodes), *boxes.low.shape))
        heights = np.empty((len(self.nodes), len(boxes)))
        with np.errstate(all="ignore"):
            felt = self._sensitivities(bound)
            for n, node in enumerate(self.nodes):
                rate = node.table.rate if node.table else _RATES[node.op](*map(bound, node.args))
                for axis in range(len(self._axes)):
                    speed = sum(largest(bound(self._gradients[arg][axis])) for arg in node.args)
                    wavenumbers[n, axis] = times(rate, speed)
                heights[n] = times(felt[node], bound(node)[1] - bound(node)[0])
        return wavenumbers, heights

    def _sensitivities(self, bound: Callable[[Expr], Interval]) -> dict[Expr, Numbers]:
        """For each node, a bound of the formulas' derivatives by it."""
        felt: dict[Expr, Numbers] = dict.fromkeys(self._formulas, 1.0)
        for node, own_slopes in reversed(self._slopes.items()):
            for arg, slope in zip(node.args, own_slopes, strict=True):
                if arg in self._slopes:
                    felt[arg] = felt.get(arg, 0.0) + times(felt[node], largest(bound(slope)))
        return felt
