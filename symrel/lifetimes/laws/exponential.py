"""The exponential law: f(t) = ρ·e^(−ρt), with rate ρ > 0."""

from dataclasses import dataclass

import sympy

from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.scalars import scalar
from symrel.formula import exact
from symrel.formula.terms import TIME, Constant, Exponentials, Term, as_term
from symrel.lifetimes.lifetime import Lifetime


@dataclass(frozen=True, eq=False, repr=False)
class Exponential(Lifetime):
    """Sudden failures at a constant `rate`.

    >>> print(Exponential("a").survival)
    exp(-a*t)
    """

    rate: exact.Number

    def __post_init__(self) -> None:
        self._keep(rate=exact.positive(self.rate, "the rate"))

    def _requires(self) -> list[sympy.Basic]:
        return [self.rate > 0]

    def _survival(self) -> Term:
        return Exponentials(ExpPolynomial.monomial(rate=-scalar(self.rate)))

    def _hazard(self) -> Term:
        return Constant(self.rate)

    def _cumulative_hazard(self) -> Term:
        return as_term(TIME * self.rate)

    def _quantile(self, survival: sympy.Expr) -> Term:
        return Constant(-sympy.log(survival) / self.rate)

    def _mean_left(self) -> Term:
        return Constant(1 / self.rate)

    def _residual(self, age: sympy.Expr) -> Lifetime:
        return self

    def _equilibrium(self) -> Lifetime:
        return self

    @property
    def ageing(self) -> int:
        return 0

    @property
    def final_hazard(self) -> sympy.Expr:
        return self.rate
