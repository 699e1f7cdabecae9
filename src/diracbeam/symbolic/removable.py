"""Fill in the points where a formula is 0/0 but has a smooth limit; docs/limits.md has the method.

Near such a point, as in sin(x)/x or erf(r)/r, cancellation ruins the values, and the derivatives
sooner. There the quotient is replaced by a polynomial that interpolates it from further out, where
it is still accurate. That the polynomial fits is the test of smoothness: a pole or a kink fails it.
"""

import operator
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from diracbeam.symbolic.evaluate import evaluate
from diracbeam.symbolic.graph import JUMPS, KINKS, Expr, Interval, Node, call, ordered, substituted
from diracbeam.symbolic.intervals import bounds, smallest
from diracbeam.symbolic.quotients import as_products
from diracbeam.symbolic.zeros import Guard, guard_of

_DEGREE = 15  # odd, so that no node is at the centre
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_CHECKS = np.setdiff1d(chebyshev.chebpts2(_DEGREE + 2).round(12), [0, -1])  # none at the centre
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_RADII = 0.5 ** np.arange(60)  # those tried, as shares of the variable's range
_FIT = 1e-11  # the misfit allowed, as a share of the variation
_FALL = 1e3  # A quarter of the radius gains this much only with five derivatives or more.
_CENTRED = 1e-4  # the most that a guard may be at a patch's centre, as a share of that at its rim
_MOST_ZEROS = 64  # of one denominator
_STARTS = 8 * _MOST_ZEROS  # of Newton's method, so that each zero is likely to be found
_AT_END, _HAIR = 1e-9, 1e-12  # of a range, and outright: a zero so near its end lies on the end
_LENGTHS = (1e-100, 1e12)  # the limits on a variable's range, whose bounds may be equal or infinite
_DIGITS = 7  # of a zero's place in that range, which are those that Newton's method has settled
_CONSTANT = 1e-14  # of its size: a variation below this is rounding
# The other variables are tried at these shares of the way to random points, and of the radius.
_FAR, _CLOSE = np.array([0, 0.01, 0.1, 0.3, 1, 1]), np.array([0.1, 0.5])
_MOST_ROUNDS = 200  # each patches one quotient
# A function of these kinds whose argument moves further could hide detail between the nodes.
_RAPID, _LARGEST_SWEEP = ("exp", "sin", "cos", "tanh", "erf", "sech", "logistic"), 4.0
_NEVER_REMOVABLE = ("step", "floor", *KINKS)

Region = Mapping[Node, Interval]
Points = dict[Node, np.ndarray]


def with_limits(formula: Expr, region: Region) -> Expr:
    """`formula`, made accurate at and near its removable singularities within `region`."""
    (products,) = as_products([formula], JUMPS)
    patched = _with_patches(products, region)
    return formula if patched is products else patched


def _with_patches(formula: Expr, region: Region) -> Expr:
    done: set[Node] = set()
    for _ in range(_MOST_ROUNDS):
        nodes = [node for node in ordered([formula], JUMPS) if node.op not in _NEVER_REMOVABLE]
        guards = {node: guard_of(node) for node in nodes if node not in done}
        bound = bounds([guard for guard in guards.values() if guard is not None], region)
        for node, guard in guards.items():
            if guard is None or smallest(bound(guard)) > 0:
                continue
            zeros = _zeros(guard, region)
            inners = _inner_variables(guard) if zeros else []
            patched = (_patched(formula, node, s, bound(s), zeros, region) for s in inners)
            if (better := next((new for new in patched if new is not None), None)) is not None:
                formula = better  # The same node may stand in another quotient too.
                break
            done.add(node)
        else:
            break
    return formula


@dataclass(frozen=True)
class _Patch:
    """In w = (inner − centre)/radius: interpolation on |w| ≤ 2, for use on |w| < 1."""

    inner: Node
    centre: float
    radius: float
    one_sided: bool  # `inner` is never below the centre, as a sum of squares is not

    def places(self, points: np.ndarray) -> np.ndarray:
        """The values of `inner` for `points` of [−1, 1]."""
        return self.centre + self.radius * (points + 1 if self.one_sided else 2 * points)

    def laid_over(self, outer: Expr, quotient: Node) -> Expr:
        """`outer` outside the patch, and the interpolant of `quotient` within it."""
        w = (self.inner - self.centre) / self.radius
        samples = [substituted([quotient], {self.inner: float(s)})[0] for s in self.places(_NODES)]
        first, *rest = (
            sum((float(weight) * sample for weight, sample in zip(row, samples, strict=True)), 0.0)
            for row in _TO_COEFFICIENTS
        )
        twice = 2.0 * w - 2.0 if self.one_sided else w
        total: Expr = 0.0
        previous: Expr = 0.0
        for coefficient in rest[::-1]:  # Clenshaw's recurrence
            total, previous = coefficient + twice * total - previous, total
        # `outer` is never evaluated within the patch, so it gives no NaN and shows no pole.
        (kept,) = substituted([outer], {self.inner: self.centre + self.radius * call("outside", w)})
        inside = call("inside", w)
        return inside * (first + 0.5 * twice * total - previous) + (1.0 - inside) * kept


def _zeros(guard: Expr, region: Region) -> Points:
    """Points of `region` at which `guard` vanishes; empty if none is found."""
    random = np.random.default_rng(0)
    axes = list(region)
    starts = np.array([random.uniform(*region[axis], _STARTS) for axis in axes])
    length = float(np.ptp(starts, axis=1).max())
    points, settled = Guard(guard, axes).zeros(starts, length)
    for (low, high), values in zip(region.values(), points, strict=True):
        settled &= np.abs(2 * values - low - high) <= (high - low) * (1 + _AT_END) + _HAIR
    return dict(zip(axes, points[:, settled], strict=True)) if settled.any() else {}


def _inner_variables(guard: Expr) -> list[Node]:
    """The nodes of which the quotient may be a function: those that alone decide `guard`.

    Failing them, any coordinate serves for a singular point, though at a higher cost.
    """
    nodes = ordered([guard])[::-1]
    deciding = [node for node in nodes if guard in _functions_of(node, guard)]
    return list(dict.fromkeys([*deciding, *(node for node in nodes if node.op == "var")]))


def _functions_of(inner: Node, formula: Expr) -> set[Node]:
    """The nodes of `formula` that depend on the variables through `inner` alone."""
    found = {inner}
    for node in ordered([formula]):
        if node.args and all(arg in found or isinstance(arg, float) for arg in node.args):
            found.add(node)
    return found


def _regrouped(formula: Expr, inner: Node, singular: Node) -> Expr:
    """The same, with the functions of `inner` multiplied first in each product with `singular`."""
    own, above = _functions_of(inner, formula), _above(singular, formula)
    split: dict[Expr, tuple[Expr, Expr]] = {}  # those factors, and the others

    def whole(arg: Expr) -> Expr:
        return operator.mul(*split[arg]) if arg in above else arg

    for node in ordered([formula]):
        factors = [split.get(arg, (1.0, arg)) for arg in node.args]
        if node in own:
            split[node] = node, 1.0
        elif node.op == "mul":
            split[node] = factors[0][0] * factors[1][0], factors[0][1] * factors[1][1]
        elif node.op == "neg":
            split[node] = factors[0][0], -factors[0][1]
        else:
            split[node] = 1.0, node.on([whole(arg) for arg in node.args])
    return whole(formula)


def _above(singular: Node, formula: Expr) -> dict[Expr, None]:
    """`singular` and the nodes of `formula` that use it, innermost first."""
    above: dict[Expr, None] = {}
    for node in ordered([formula]):
        if node is singular or any(arg in above for arg in node.args):
            above[node] = None
    return above


def _patched(
    formula: Expr, singular: Node, inner: Node, span: Interval, zeros: Points, region: Region
) -> Expr | None:
    """`formula` with a patch in `inner` at each of `zeros` that allows one, if any does."""
    (centres,) = evaluate([inner], zeros)
    length = float(np.clip(span[1] - span[0], *_LENGTHS))
    _, distinct = np.unique(np.round(centres / length, _DIGITS) + 0.0, return_index=True)
    if len(distinct) > _MOST_ZEROS:  # The zeros form a curve along which `inner` changes.
        return None
    formula, guard = _regrouped(formula, inner, singular), guard_of(singular) or 0.0
    quotients = [node for node in _above(singular, formula) if isinstance(node, Node)]
    replacements: dict[Node, Expr] = {}
    for n in distinct:
        one_sided = span[0] == 0 and abs(centres[n]) < _AT_END * length and inner.op != "var"
        centre = 0.0 if one_sided else float(centres[n])
        zero, radii = {axis: values[n] for axis, values in zeros.items()}, length * _RADII
        # The zero is not known exactly, and a patch that is too small would lie beside it.
        sizes = np.abs(evaluate([guard], {**zero, inner: centre + np.array([0, *radii])})[0])
        radii = radii[sizes[0] < _CENTRED * sizes[1:]]
        patches = [_Patch(inner, centre, float(radius), one_sided) for radius in radii]
        others = _points_near(zero, radii, region)
        if found := patches and _first_smooth(quotients, patches, others):
            quotient, patch = found
            replacements[quotient] = patch.laid_over(replacements.get(quotient, quotient), quotient)
    return substituted([formula], replacements)[0] if replacements else None


def _points_near(zero: Mapping[Node, float], radii: np.ndarray, region: Region) -> Points:
    """Values (patch, 1, point) of the other variables: at `zero`, close to it and far from it."""
    random = np.random.default_rng(0)
    points = {}
    for axis, value in zero.items():
        ways = random.uniform(*region[axis], len(_FAR)) - value
        far = np.outer(np.ones_like(radii), ways * _FAR)
        close = np.outer(np.minimum(radii, abs(ways[0])), np.sign(ways[0]) * _CLOSE)
        points[axis] = value + np.hstack([far, close])[:, None]
    return points


def _first_smooth(
    quotients: list[Node], patches: list[_Patch], others: Points
) -> tuple[Node, _Patch] | None:
    """The first of `quotients` that some of `patches`, which halve in turn, fit; and the best."""
    places = np.array([patch.places(np.concatenate([_NODES, _CHECKS])) for patch in patches])
    nodes = ordered(quotients)
    given = {**others, patches[0].inner: places[..., None]}
    values: dict[Expr, np.ndarray] = dict(zip(nodes, evaluate(nodes, given), strict=True))
    predictor = chebyshev.chebvander(_CHECKS, _DEGREE) @ _TO_COEFFICIENTS
    for quotient in quotients:
        samples = values[quotient]  # (patch, place, values of the others)
        with np.errstate(all="ignore"):
            misses = predictor @ samples[:, : len(_NODES)] - samples[:, len(_NODES) :]
            variation = np.ptp(samples, axis=1).max(axis=1)
            misfit = np.abs(misses).max(axis=(1, 2)) / variation
            if variation[0] < _CONSTANT * np.abs(samples[0]).max():  # a constant, such as x/x
                misfit[0] = 0
            for node in ordered([quotient]):
                if node.op in _RAPID:
                    sweep = np.ptp(values[node.args[0]], axis=1).max(axis=1)
                    misfit[~(sweep <= _LARGEST_SWEEP)] = np.inf
        misfit = np.nan_to_num(misfit, nan=np.inf, posinf=np.inf)
        n = int(np.argmax(misfit < _FIT))
        if misfit[n] < _FIT and (n < 2 or misfit[n - 2] > _FALL * misfit[n]):
            return quotient, patches[n + int(misfit[n : n + 2].argmin())]
    return None
