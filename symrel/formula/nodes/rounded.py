"""An exact number whose formula is too long to carry through algebra, and prints as a decimal."""

from functools import lru_cache

import sympy
from flint import arb

from symrel.algebra import balls, constants
from symrel.algebra.constants import Displayed, Leaf
from symrel.formula.terms import Term

_DIGITS = 12


class Rounded(Displayed, Leaf):
    """It holds a term without symbols, which gives it any precision."""

    is_real = True

    @property
    def displayed(self) -> sympy.Expr:
        value = balls.refine(self.enclosure, balls.bits_for(_DIGITS), spare=512)
        return sympy.S.Zero if value.contains(0) else balls.to_digits(value, _DIGITS)

    def enclosure(self) -> arb:
        return self.held.ball()

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return constants.evalf(self, prec)


@lru_cache(maxsize=256)
def rounded(term: Term) -> sympy.Expr:
    """One leaf for one term, so that its multiples cancel."""
    return Rounded(term)
