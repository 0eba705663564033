"""The Gompertz–Makeham law: λ(t) = c + a·e^(bt), with a > 0, b > 0 and c ≥ 0.

Wear-out at a rate that grows exponentially competes with chance failures at the rate c. With
c = 0 it is Gompertz's law.
"""

from dataclasses import dataclass, replace

import sympy

from symrel.algebra import constants
from symrel.formula import exact
from symrel.formula.terms import TIME, Constant, Term, as_term, exp, expm1
from symrel.lifetimes.lifetime import Lifetime


@dataclass(frozen=True, eq=False, repr=False)
class GompertzMakeham(Lifetime):
    """The law whose hazard is `background + rate * exp(growth * t)`.

    >>> print(GompertzMakeham("a", "b", "c").hazard)
    c + a*exp(b*t)
    """

    rate: exact.Number
    growth: exact.Number
    background: exact.Number = 0

    def __post_init__(self) -> None:
        self._keep(rate=exact.positive(self.rate, "the rate"))
        self._keep(growth=exact.positive(self.growth, "the growth"))
        self._keep(background=exact.positive(self.background, "the background", or_zero=True))

    def _requires(self) -> list[sympy.Basic]:
        return [self.rate > 0, self.growth > 0, self.background >= 0]

    @property
    def _ratio(self) -> sympy.Expr:
        """a/b, which fitted values would turn into a long fraction."""
        ratio = self.rate / self.growth
        is_long = ratio.is_Rational and min(ratio.p, ratio.q) > 100
        return constants.in_place(self.rate) / constants.in_place(self.growth) if is_long else ratio

    def _hazard(self) -> Term:
        return as_term(exp(TIME * self.growth) * self.rate + self.background)

    def _cumulative_hazard(self) -> Term:
        return as_term(expm1(TIME * self.growth) * self._ratio + TIME * self.background)

    def _survival(self) -> Term:
        return exp(-self.cumulative_hazard.term)

    def _cdf(self) -> Term:
        return -expm1(-self.cumulative_hazard.term)

    def _density(self) -> Term:
        return self.hazard.term * self.survival.term

    def _quantile(self, survival: sympy.Expr) -> Term | None:
        a, b, c = self.rate, self.growth, self.background
        if c == 0:
            return Constant(sympy.log(1 - b * sympy.log(survival) / a) / b)
        if (b / c).is_number:  # SymPy would work out the power P^(b/c), however long it is
            return None
        latest = (a / b - sympy.log(survival)) / c
        return Constant(latest - sympy.LambertW(a / c * sympy.exp(b * latest)) / b)

    def _residual(self, age: sympy.Expr) -> Lifetime:
        return replace(self, rate=self.rate * constants.exponential(self.growth * age))

    @property
    def ageing(self) -> int:
        return 1

    @property
    def final_hazard(self) -> sympy.Expr:
        return sympy.oo
