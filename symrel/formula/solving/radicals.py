"""The real roots of a polynomial whose factors have degree 3 at most, or reduce to that."""

import math

import sympy

from symrel.algebra import constants, scalars
from symrel.algebra.polynomials import Polynomial
from symrel.algebra.real_form import square_root
from symrel.algebra.scalars import to_sympy
from symrel.formula.nodes.forms import tidy


def real_roots(polynomial: Polynomial) -> list[sympy.Expr]:
    """Formulas that cover the real roots; some may be complex for given parameter values."""
    return [root for factor in polynomial.factors() for root in _roots(factor)]


def _roots(q: Polynomial) -> list[sympy.Expr]:
    """Of a monic irreducible factor. A polynomial in xᵏ is solved for xᵏ first."""
    stride = math.gcd(*(k for k, c in enumerate(q.coefficients) if c))
    if stride > 1:
        inner = _roots(Polynomial(q.coefficients[::stride]))
        sides = [(side, side * z) for z in inner for side in ((1, -1) if stride % 2 else (1,))]
        found = [
            side * constants.power(z, sympy.Rational(1, stride))
            for side, z in sides
            if constants.sign(z) != -1
        ]
        return found if stride % 2 else found + [-root for root in found]
    if q.degree == 1:
        return [to_sympy(-q[0])]
    if q.degree == 2:
        spread = q[1] * q[1] / 4 - q[0]
        if scalars.sign(spread) == -1:
            return []
        centre, width = to_sympy(-q[1] / 2), square_root(spread)
        return [tidy(centre + width), tidy(centre - width)]
    return _cubic(q) if q.degree == 3 else []


def _cubic(q: Polynomial) -> list[sympy.Expr]:
    """Viète's forms for z³ + pz + c, which stay real where Cardano's do not."""
    shift = -q[2] / 3
    depressed = q.shifted(shift)
    p, c, centre = depressed[1], depressed[0], to_sympy(shift)
    side = scalars.sign(p)
    if side == 0:
        return [centre + root for root in _roots(depressed)]
    if side is None:
        return _viete(centre, p, c, 1) + _viete(centre, p, c, -1)
    return _viete(centre, p, c, side)


def _viete(centre: sympy.Expr, p: scalars.Scalar, c: scalars.Scalar, side: int) -> list[sympy.Expr]:
    """In sinh if p > 0 (`side` is 1), and in cos or cosh if p < 0."""
    size = 2 * square_root(p * side / 3)
    level = tidy(to_sympy(3 * c / p) / size)
    if side > 0:
        return [centre - size * sympy.sinh(sympy.asinh(level) / 3)]
    waves = [
        centre + size * sympy.cos((sympy.acos(level) - 2 * sympy.pi * k) / 3, evaluate=False)
        for k in range(3)
    ]
    above, below = (centre + e * size * sympy.cosh(sympy.acosh(e * level) / 3) for e in (1, -1))
    if not level.free_symbols:
        return [above] if level > 1 else [below] if level < -1 else waves
    largest = sympy.Piecewise((waves[0], level <= 1), (above, True))
    smallest = sympy.Piecewise((waves[2], level >= -1), (below, True))
    return [*waves, above, below, largest, smallest]
