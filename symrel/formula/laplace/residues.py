"""The inverse of a sum of products of rational functions, from its residues in ball arithmetic.

The late terms of a delayed sum are high powers of a few factors. Their exact partial fractions are
long where the coefficients hold constants such as e^(−1/10), and only their values are needed.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeAlias

import sympy
from flint import acb, acb_poly, acb_series, arb, arb_series, ctx

from symrel.algebra import constants, scalars
from symrel.algebra.jets import Jet
from symrel.algebra.polynomials import Polynomial, rational_function
from symrel.formula.nodes.rounded import Rounded
from symrel.formula.symbols import s, t
from symrel.formula.terms import Point, Term

Pole: TypeAlias = tuple[Polynomial, int]  # an irreducible polynomial, and which of its roots
# A constant, the powers of polynomials in the numerator, and the order of each pole.
Product: TypeAlias = tuple[sympy.Expr, list[tuple[Polynomial, int]], dict[Pole, int]]


@lru_cache(maxsize=256)
def _sides(base: sympy.Expr) -> tuple[Polynomial, Polynomial]:
    rational = rational_function(base, s)
    return rational.top, rational.bottom


@lru_cache(maxsize=256)
def _factors(polynomial: Polynomial) -> dict[Polynomial, int]:
    return polynomial.factors()


def _product(expr: sympy.Expr) -> Product | None:
    """None unless it vanishes as s → ∞, and each factor of its denominator is linear or over ℚ."""
    size, varying = expr.as_independent(s, as_Add=False)
    tops: list[tuple[Polynomial, int]] = []
    poles: dict[Pole, int] = {}
    for factor in sympy.Mul.make_args(varying):
        base, count = factor.as_base_exp()
        if not count.is_Integer or not base.is_rational_function(s):
            return None
        top, bottom = _sides(base) if count > 0 else _sides(base)[::-1]
        tops.append((top, abs(int(count))))
        size /= scalars.to_sympy(bottom[bottom.degree]) ** abs(count)
        for irreducible, order in _factors(bottom).items():
            if irreducible.degree > 1 and irreducible.flint is None:
                return None
            for pole in ((irreducible, i) for i in range(irreducible.degree)):
                poles[pole] = poles.get(pole, 0) + order * abs(int(count))
    # Rounded constants may cancel in a leading coefficient without being seen to.
    degree = sum(top.degree * count for top, count in tops)
    is_proper = degree < sum(poles.values()) or expr.has(Rounded)
    return (size, tops, poles) if is_proper else None


def _power(series: acb_series, count: int) -> acb_series:
    """By squaring, which also serves a series that starts with zero."""
    if count == 1:
        return series
    half = _power(series, count // 2)
    return half * half * series if count % 2 else half * half


@lru_cache(maxsize=256)
def _roots(polynomial: Polynomial, bits: int) -> list[acb]:
    if polynomial.degree == 1 or polynomial.flint is None:
        return [acb(scalars.ball(-polynomial[0]))]
    return [root for root, _ in polynomial.flint.complex_roots()]


def _place(pole: Pole) -> acb:
    return _roots(pole[0], ctx.prec)[pole[1]]


@lru_cache(maxsize=1024)
def _near(polynomial: Polynomial, pole: Pole, bits: int) -> list[acb]:
    values = acb_poly(list(map(scalars.ball, polynomial.coefficients)))
    return list(values(acb_poly([_place(pole), 1])).coeffs())


def _amplitude(product: Product, pole: Pole) -> acb_poly:
    """A(t), where A(t)·e^(rt) is the residue of the product times e^(st) at its pole r."""
    size, tops, poles = product
    order = poles[pole]
    series = acb_series([constants.ball(size)], prec=order)
    for top, count in tops:
        series *= _power(acb_series(_near(top, pole, ctx.prec), prec=order), count)
    for other, count in poles.items():
        if other != pole:
            series *= _power(1 / acb_series([_place(pole) - _place(other), 1], prec=order), count)
    return acb_poly([series[order - 1 - k] / arb.fac_ui(k) for k in range(order)])


@dataclass(frozen=True, eq=False)
class Residues(Term):
    """It has values, and no written form."""

    products: list[Product]

    @classmethod
    def of(cls, transform: sympy.Expr) -> "Residues | None":
        parts = list(map(_product, sympy.Add.make_args(transform)))
        return None if None in parts else cls([x for x in parts if x is not None])

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return frozenset([t])

    @cached_property
    def _by_precision(self) -> dict[int, dict[Pole, acb_poly]]:
        return {}

    def _amplitudes(self) -> dict[Pole, acb_poly]:
        if ctx.prec not in self._by_precision:
            found: dict[Pole, acb_poly] = {}
            for product in self.products:
                for pole in product[2]:
                    found[pole] = found.get(pole, 0) + _amplitude(product, pole)
            self._by_precision[ctx.prec] = found
        return self._by_precision[ctx.prec]

    def jet(self, at: Point) -> Jet:
        time, total = acb_series([at.x, 1], prec=at.order), acb_series([], prec=at.order)
        for pole, amplitude in self._amplitudes().items():
            values = []
            for k in range(1, at.order + 1):
                values.append(amplitude(at.x))
                amplitude = amplitude.derivative() * (1 / acb(k))
            total += acb_series(values, prec=at.order) * (time * _place(pole)).exp()
        return arb_series([total[k].real for k in range(at.order)], prec=at.order)
