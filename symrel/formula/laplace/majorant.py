"""An elementary transform far from the origin: its leading power, and a bound on the rest.

Elementary means built from s, constants and delays by sums, products and real powers.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import sympy
from flint import arb

from symrel.algebra import balls, constants
from symrel.formula.laplace.ratios import delay_of
from symrel.formula.symbols import s

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_NO_GAP = sympy.Integer(1000)  # of a part that is its leading term and nothing more


@lru_cache(maxsize=4096)
def is_elementary(expr: sympy.Expr) -> bool:
    if expr == s or not expr.has(s):
        return True
    if (delay := delay_of(expr)) is not None:
        return constants.sign(delay) != -1
    if expr.is_Pow:
        return not expr.exp.has(s) and is_elementary(expr.base)
    return (expr.is_Add or expr.is_Mul) and all(map(is_elementary, expr.args))


@dataclass(frozen=True)
class Leading:
    """F = s^power·(coefficient + r), where r falls as |s|^(−gap)."""

    coefficient: sympy.Expr
    power: sympy.Expr
    gap: sympy.Expr


@lru_cache(maxsize=4096)
def leading(expr: sympy.Expr, slant: sympy.Expr = _ZERO) -> Leading:
    """Along Re s = −`slant`·ln|s|, where a delay d grows as |s|^(slant·d)."""
    if expr == s or not expr.has(s):
        return Leading(_ONE, _ONE, _NO_GAP) if expr == s else Leading(expr, _ZERO, _NO_GAP)
    if (delay := delay_of(expr)) is not None:
        return Leading(_ZERO, sympy.Rational(math.ceil(256.1 * float(slant * delay)), 256), _ZERO)
    if expr.is_Pow:
        base, exponent = leading(expr.base, slant), constants.substitute(expr.exp, {})
        size = constants.power(base.coefficient, exponent) if base.coefficient != 0 else _ZERO
        return Leading(size, base.power * exponent, base.gap)
    parts = [leading(arg, slant) for arg in expr.args]
    if expr.is_Mul:
        size = sympy.Mul(*(x.coefficient for x in parts))
        return Leading(size, sum(x.power for x in parts), min(x.gap for x in parts))
    power = max(x.power for x in parts)
    size = sum(x.coefficient for x in parts if x.power == power)
    return Leading(size, power, min(x.gap if x.power == power else power - x.power for x in parts))


@dataclass(frozen=True)
class Exterior:
    """The s with |s| ≥ `radius` and Re s ≥ −`depth` − `slant`·ln(|s|/`radius`)."""

    radius: arb
    depth: arb
    slant: sympy.Expr = _ZERO

    def size(self, expr: sympy.Expr) -> arb:
        return abs(constants.ball(leading(expr, self.slant).coefficient))

    def rest(self, expr: sympy.Expr) -> arb:
        """A bound on |r|·(|s|/radius)^gap. If it is finite, the transform is analytic here."""
        if expr == s or not expr.has(s):
            return arb(0)
        own = leading(expr, self.slant)
        if (delay := delay_of(expr)) is not None:
            largest = constants.ball(expr.xreplace({s: _ZERO}))
            largest *= (self.depth * constants.ball(delay)).exp()
            return largest / self.radius ** constants.ball(own.power)
        if expr.is_Pow:
            return self._of_power(expr.base, constants.substitute(expr.exp, {}))
        if expr.is_Mul:
            size, rest = arb(1), arb(0)
            for factor in expr.args:
                c, r = self.size(factor), self.rest(factor)
                size, rest = size * c, rest * (c + r) + size * r
            return rest
        rest = arb(0)
        for term in expr.args:
            lag = own.power - leading(term, self.slant).power
            lower = self.size(term) if lag != 0 else 0
            rest += (self.rest(term) + lower) / self.radius ** constants.ball(lag)
        return rest

    def _of_power(self, base: sympy.Expr, exponent: sympy.Expr) -> arb:
        """By the mean value theorem."""
        size, rest, n = self.size(base), self.rest(base), constants.ball(exponent)
        if exponent.is_Integer and exponent > 0:
            return n * rest * (size + rest).upper() ** (int(exponent) - 1)
        coefficient = constants.ball(leading(base, self.slant).coefficient)
        if not 2 * rest < size or not (exponent.is_Integer or coefficient > 0):
            return arb.nan()
        return abs(n) * rest * ((size + rest) ** (n - 1)).max((size - rest) ** (n - 1))


def near_zero(expr: sympy.Expr, order: int, until: arb) -> tuple[Leading, arb]:
    """c, p, g and a ball b such that, for t ≤ `until`, the inverse's derivative of this order is

        c·t^(−p − 1)/Γ(−p) + b·t^(g − p − 1).

    The transform has no delay. The bound comes from a contour of the arc |s| = 1/t and two rays
    at the angles ±3π/4, along which ∫|s|^q·|e^(st)·ds|/2π is below 10·t^(−q − 1) for q ≤ 3.
    """
    own = leading(expr)
    own = Leading(own.coefficient, own.power + order, min(own.gap, _ONE + order))
    rest = Exterior(1 / until, arb(0)).rest(expr) / until ** constants.ball(own.gap)
    return own, balls.within(10 * rest) if own.power - own.gap <= 3 else arb.nan()
