"""The functions that an expression may call, on complex arguments where that makes sense."""

import math
from collections.abc import Callable
from functools import partial, reduce

from diracbeam.symbolic.complexes import Complex
from diracbeam.symbolic.graph import Expr, Node, call, sqrt
from diracbeam.symbolic.quotients import divided

_I = Complex(0.0, 1.0)
# A higher power can make a narrow peak, so it stays one function whose scale can be found.
_LARGEST_REPEATED_PRODUCT = 32
_LARGEST_COMPLEX_PRODUCT = 9999  # The other way, by a logarithm, has a cut and fails at zero.


class ArgumentError(Exception):
    """What a function takes, if it was given something else."""


def _real(function: Callable[..., Expr]) -> Callable[..., Complex]:
    def wrapped(*args: Complex) -> Complex:
        if any(arg.im != 0 for arg in args):
            raise ArgumentError("takes real arguments only")
        return Complex(function(*(arg.re for arg in args)))

    return wrapped


def quotient(a: Complex, b: Complex) -> Complex:
    if b.im == 0:
        return Complex(divided(a.re, b.re), divided(a.im, b.re))
    if b.re == 0:
        return quotient(a * _I, b * _I)
    numbers = [part for part in (a.re, a.im, b.re, b.im) if isinstance(part, float)]
    if len(numbers) == 4:  # Python's division does not overflow where |b|² would.
        return Complex.of(complex(*numbers[:2]) / complex(*numbers[2:]))
    return quotient(a * b.conjugate(), Complex(b.modulus_squared()))


def _on_real_axis(z: Complex) -> bool:
    return z.im == 0 and (isinstance(z.re, Node) or z.re >= 0)


def _exp(z: Complex) -> Complex:
    return Complex(call("cos", z.im), call("sin", z.im)) * call("exp", z.re)


def _log(z: Complex) -> Complex:
    if _on_real_axis(z):
        return Complex(call("log", z.re))
    return Complex(0.5 * call("log", z.modulus_squared()), call("atan2", z.im + 0.0, z.re))


def _sinh(z: Complex) -> Complex:
    return (_exp(z) - _exp(-z)) * 0.5


def _cosh(z: Complex) -> Complex:
    return (_exp(z) + _exp(-z)) * 0.5


def _sin(z: Complex) -> Complex:
    return Complex(call("sin", z.re)) if z.im == 0 else -_I * _sinh(_I * z)


def _cos(z: Complex) -> Complex:
    return Complex(call("cos", z.re)) if z.im == 0 else _cosh(_I * z)


def _abs(z: Complex) -> Complex:
    return Complex(call("sign", z.re) * z.re if z.im == 0 else sqrt(z.modulus_squared()))


def _smooth_square(base: Complex) -> Complex:
    """base², without the kink of a root or an absolute value that the square undoes."""
    if base.im == 0 and isinstance(base.re, Node):
        node = base.re
        if node.op == "sqrt":
            return Complex(node.args[0])
        if node.op == "mul" and node.args[0] is call("sign", node.args[1]):
            return Complex(node.args[1] * node.args[1])
    return base * base


def power(base: Complex, exponent: Complex) -> Complex:
    if exponent.im != 0 or isinstance(exponent.re, Node):
        return _exp(exponent * _log(base))
    n = exponent.re
    if base.im == 0 and isinstance(base.re, float) and (base.re >= 0 or n.is_integer()):
        return Complex(math.pow(base.re, n))
    largest = _LARGEST_REPEATED_PRODUCT if base.im == 0 else _LARGEST_COMPLEX_PRODUCT
    if n.is_integer() and abs(n) <= largest:
        if n < 0:
            return power(quotient(Complex(1.0), base), Complex(-n))
        if n <= 1:
            return base if n == 1 else Complex(1.0)
        even = power(_smooth_square(base), Complex(n // 2))
        return even * base if n % 2 else even
    if n > 0 and n % 2 == 0:
        base, n = _smooth_square(base), n / 2
    if _on_real_axis(base):
        return Complex(sqrt(base.re) if n == 0.5 else call("pow", base.re, n))
    return _exp(exponent * _log(base))


def _sinc(z: Complex) -> Complex:
    return Complex(1.0) if z.re == 0 and z.im == 0 else quotient(_sin(z), z)


def _bessel(name: str, order: Complex, x: Complex) -> Complex:
    if not isinstance(order.re, float):
        raise ArgumentError("takes a constant order first, as in besselj(0, x1)")
    return _real(lambda n, argument: call(name, argument, n))(order, x)


def less(a: Complex, b: Complex) -> Complex:
    return _real(lambda x, y: call("step", y - x))(a, b)


_asin = _real(lambda x: call("atan2", x, sqrt(1.0 - x * x)))
_acos = _real(lambda x: call("atan2", sqrt(1.0 - x * x), x))
_atan = _real(lambda x: call("atan", x))

FUNCTIONS: dict[str, Callable[..., Complex]] = {
    "sqrt": lambda z: power(z, Complex(0.5)),
    "exp": _exp,
    "log": _log,
    "ln": _log,
    "sin": _sin,
    "cos": _cos,
    "tan": lambda z: _sin(z) / _cos(z),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": lambda z: Complex(call("tanh", z.re)) if z.im == 0 else _sinh(z) / _cosh(z),
    "sech": lambda z: quotient(Complex(1.0), _cosh(z)),
    "asin": _asin,
    "acos": _acos,
    "atan": _atan,
    "arcsin": _asin,
    "arccos": _acos,
    "arctan": _atan,
    "atan2": _real(lambda y, x: call("atan2", y, x)),
    "asinh": _real(lambda x: call("log", x + sqrt(1.0 + x * x))),
    "erf": _real(lambda x: call("erf", x)),
    "abs": _abs,
    "sign": _real(lambda x: call("sign", x)),
    "re": lambda z: Complex(z.re),
    "im": lambda z: Complex(z.im),
    "conj": Complex.conjugate,
}
# The first release let parameters have any other name, so they may share one with those below.
RESERVED = frozenset(FUNCTIONS)
_BESSELS = ("besselj", "bessely", "besseli", "besselk")
FUNCTIONS |= {
    "min": _real(lambda *args: reduce(partial(call, "min"), args)),
    "max": _real(lambda *args: reduce(partial(call, "max"), args)),
    "floor": _real(lambda x: call("floor", x)),
    "mod": _real(lambda x, period: x - period * call("floor", divided(x, period))),
    "sinc": _sinc,
    **dict.fromkeys(("airy", "airyai"), _real(lambda x: call("airy", x, 0.0))),
    "airybi": _real(lambda x: call("airy", x, 2.0)),
    **{name: partial(_bessel, name) for name in _BESSELS},
    **{f"j{n}": partial(_bessel, "besselj", Complex(float(n))) for n in (0, 1)},
}
ARGUMENTS = dict.fromkeys(("atan2", "mod", "min", "max", *_BESSELS), 2)  # The others take one.
