"""Certified complex roots of a polynomial, and the SymPy node for a sum over them."""

import math
from functools import lru_cache
from typing import Any

import sympy
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from symrel.algebra import balls, constants, scalars
from symrel.algebra.lambdified import Lambdified
from symrel.algebra.polynomials import Polynomial, rational_function
from symrel.errors import PrecisionError


def enclosed(p: Polynomial) -> acb_poly:
    """The polynomial with balls for its coefficients, at the current precision."""
    return acb_poly([scalars.ball(c) for c in p.coefficients])


def upper_roots(q: Polynomial) -> list[acb]:
    """The real roots of a monic square-free polynomial, and one root of each conjugate pair.

    A real root has an imaginary part of exactly zero. Roots are good to the current precision.
    """
    return _upper_roots(q, ctx.prec)


@lru_cache(maxsize=256)
def _upper_roots(q: Polynomial, bits: int) -> list[acb]:
    if q.degree == 1:
        return [acb(-scalars.ball(q[0]))]
    for working in balls.precisions(bits - 8):
        with balls.precision(working + 32):
            found = _quadratic(q) if q.degree == 2 else _isolate(q, bits)
        real = [acb(root.real) for root in found if root.imag.contains(0)]
        upper = [root for root in found if root.imag > 0]
        if len(real) + 2 * len(upper) == q.degree:
            return real + upper
    raise PrecisionError(
        f"the roots of {q.to_sympy(sympy.Symbol('s'))} cannot be told apart; "
        "if some coincide, write the coefficients so that the repeated factor shows"
    )


def _quadratic(q: Polynomial) -> list[acb]:
    """The smaller real root comes from the product of the two, since σ ± √d would cancel."""
    centre, spread = map(scalars.ball, q.completed_square())
    if spread < 0:
        return [acb(centre, (-spread).sqrt())]
    if not spread > 0:
        return []
    far = centre - spread.sqrt() if centre < 0 else centre + spread.sqrt()
    return [acb(far), acb(scalars.ball(q[0]) / far)]


def _isolate(q: Polynomial, bits: int) -> list[acb]:
    """All complex roots in disjoint balls, or none if the precision does not suffice."""
    # The iteration starts near the unit circle, so bring the roots there by a power of two.
    size = scalars.ball(q[0]).abs_upper()
    scale = fmpq(2) ** round(float(size.log()) / q.degree / math.log(2) if size > 0 else 0)
    scaled = Polynomial(c * scale ** (k - q.degree) for k, c in enumerate(q.coefficients))
    if scaled.flint is not None:
        return [root * scale for root, _ in fmpq_poly(scaled.flint).complex_roots()]
    try:
        found = enclosed(scaled).roots(tol=arb(2) ** (16 - bits), maxprec=4 * ctx.prec)
    except ValueError:  # FLINT's way to say that this precision does not separate them
        return []
    return [root * scale for root in found]


def _monic(poly: sympy.PurePoly) -> Polynomial:
    return Polynomial(map(scalars.scalar, reversed(poly.all_coeffs()))).monic()


class SumOverRoots(Lambdified, sympy.RootSum):  # type: ignore[misc]
    """SymPy's RootSum, left as it was stated and evaluated to a real number by ball arithmetic."""

    def __new__(cls, polynomial: sympy.Expr, summand: sympy.Lambda, root: sympy.Symbol) -> Any:
        return cls.new(sympy.PurePoly(polynomial, root, expand=False), summand)

    @classmethod
    def new(cls, poly: sympy.PurePoly, func: sympy.Lambda, auto: bool = True) -> Any:
        (root,) = func.variables
        if not func.expr.is_rational_function(root):
            return cls._new(poly, func, auto)
        q = _monic(poly)
        summand = rational_function(func.expr, root)
        # Σ g(r) is the residue of g·q′/q at infinity.
        top = summand.top * summand.bottom.inverse(q) * q.derivative() % q
        return scalars.to_sympy(top[q.degree - 1])

    @property
    def polynomial(self) -> Polynomial:
        return _monic(self.poly)

    def enclosure(self) -> arb:
        (symbol,) = self.fun.variables
        total = arb(0)
        for q, count in self.polynomial.factors().items():
            for root in upper_roots(q):
                value = constants.ball(self.fun.expr, {symbol: root}).real
                total += count * (value if root.imag.is_zero() else 2 * value)
        return total

    def doit(self, **hints: Any) -> sympy.Expr:
        return self  # radicals of a cubic or quartic are long, and complex for real roots

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return constants.evalf(self, prec)

    def _eval_is_extended_real(self) -> bool | None:
        return True if all(x.is_extended_real for x in self.free_symbols) else None
