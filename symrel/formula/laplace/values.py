"""The values of a transform at complex points, or over complex boxes."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeAlias

import sympy
from flint import acb, acb_poly, acb_series, arb, ctx

from symrel.algebra import constants
from symrel.errors import UnsupportedError
from symrel.formula.laplace.majorant import is_elementary, leading
from symrel.formula.laplace.ratios import delays_in
from symrel.formula.symbols import s
from symrel.formula.text import text

Column: TypeAlias = list[acb]  # a value for each point

_ORDER = 16


def _erfc(z: acb) -> acb:
    """Far out Arb's own gives only a bound, which a factor e^(z²) would blow up."""
    if not z.real > abs(z.imag) + 2**12:
        return z.erfc()
    return (-z * z).exp() * (z * z).hypgeom_u(0.5, 0.5) / arb.pi().sqrt()


_METHODS = "exp sin cos tan atan sinh cosh tanh erf gamma"
_FUNCTIONS: dict[str, Callable[..., acb]] = {
    **{name: operator.methodcaller(name) for name in _METHODS.split()},
    "Add": lambda first, *others: sum(others, first),
    "Mul": lambda first, *others: math.prod(others, start=first),
    "erfc": _erfc,
    "uppergamma": lambda a, x: x.gamma_upper(a),
    "lowergamma": lambda a, x: x.gamma_lower(a),
    "expint": lambda n, x: x.expint(n),
}


@lru_cache(maxsize=4096)
def _constant(expr: sympy.Expr, bits: int) -> acb:
    return acb(constants.ball(expr))


class Values:
    """`values(expr)` is NaN wherever the transform is not proved to be analytic."""

    def __init__(
        self, points: Sequence[acb], integral: Callable[[sympy.Expr], Column] | None = None
    ) -> None:
        self.integral = integral
        self._known: dict[sympy.Expr, Column] = {s: list(points)}

    def __call__(self, expr: sympy.Expr) -> Column:
        if expr not in self._known:
            self._known[expr] = self._column(expr)
        return self._known[expr]

    def _column(self, expr: sympy.Expr) -> Column:
        if not _varies(expr):
            return [_constant(expr, ctx.prec)] * len(self(s))
        if isinstance(expr, sympy.Integral) and self.integral:
            return self.integral(expr)
        if expr.is_Pow and expr.exp.is_Integer:
            n = int(expr.exp)
            return [x**n if n > 0 else (1 / x) ** -n for x in self(expr.base)]
        if expr.is_Pow:
            pairs = zip(self._logarithm(expr.base), self(expr.exp), strict=True)
            return [(x * n).exp() for x, n in pairs]
        if isinstance(expr, sympy.log):
            return self._logarithm(expr.args[0])
        if (function := _FUNCTIONS.get(type(expr).__name__)) is None:
            raise UnsupportedError(f"{text(expr)} is no function of a complex s that symrel knows")
        return list(map(function, *map(self, expr.args)))

    def _logarithm(self, expr: sympy.Expr) -> Column:
        """Continued from large real s. The principal ln(s² + 1) has a cut up the imaginary axis."""
        power = leading(expr).power if is_elementary(expr) else 0
        if abs(power) <= 1:
            return [x.log(analytic=True) for x in self(expr)]
        growth = [x * _constant(power, ctx.prec) for x in self._logarithm(s)]
        pairs = zip(growth, self(expr), strict=True)
        return [g + (x * (-g).exp()).log(analytic=True) for g, x in pairs]


@lru_cache(maxsize=4096)
def _varies(expr: sympy.Expr) -> bool:
    return bool(expr.has(s))


class _OverBox(Values):
    """A sum such as (1 − e^(−s))/s cancels near s = 0, which a Taylor polynomial allows for."""

    def _column(self, expr: sympy.Expr) -> Column:
        (plain,) = super()._column(expr)
        if not (plain.is_finite() and _may_cancel(expr)):
            return [plain]
        (box,) = self(s)
        near = _series(expr, acb_series([box.mid(), 1], prec=_ORDER))
        rest = _series(expr, acb_series([box, 1], prec=_ORDER + 1))[_ORDER]
        value = acb_poly([*(near[k] for k in range(_ORDER)), rest])(box - box.mid())
        return [value if value.rad() < plain.rad() else plain]


@lru_cache(maxsize=4096)
def _may_cancel(expr: sympy.Expr) -> bool:
    """Whether it is a sum of delays over powers of s."""
    powers = [x for x in expr.atoms(sympy.Pow) if x.has(s)]
    is_plain = all(x.base == s and x.exp.is_Integer for x in powers) and is_elementary(expr)
    return bool(expr.is_Add and is_plain and delays_in(expr) and any(x.exp < 0 for x in powers))


def _series(expr: sympy.Expr, variable: acb_series) -> acb_series:
    if expr == s or not _varies(expr):
        return (
            variable if expr == s else acb_series([_constant(expr, ctx.prec)], prec=variable.prec)
        )
    if expr.is_Pow:
        return math.prod([variable if expr.exp > 0 else 1 / variable] * abs(expr.exp))
    return _FUNCTIONS[type(expr).__name__](*(_series(x, variable) for x in expr.args))


def over_box(expr: sympy.Expr, left: arb, right: arb, bottom: arb, top: arb) -> arb:
    """A bound on the modulus."""
    return _OverBox([acb(left.union(right), bottom.union(top))])(expr)[0].abs_upper()
