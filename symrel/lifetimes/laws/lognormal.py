"""The lognormal law: ln X is normal with mean μ and standard deviation σ > 0.

Its hazard rises to a hump and then falls to zero.
"""

from dataclasses import dataclass

import sympy

from symrel.formula import exact
from symrel.formula.terms import TIME, Constant, Term, as_term, erfc, exp, log
from symrel.lifetimes.lifetime import Lifetime


@dataclass(frozen=True, eq=False, repr=False)
class Lognormal(Lifetime):
    """The law whose logarithm has mean `mu` and standard deviation `sigma`.

    >>> print(Lognormal("mu", "sigma").mean)
    exp(mu + sigma^2/2)
    """

    mu: exact.Number
    sigma: exact.Number

    def __post_init__(self) -> None:
        self._keep(sigma=exact.positive(self.sigma, "sigma"))
        self._keep(mu=exact.real(self.mu, "mu", beside=self.sigma))

    def _requires(self) -> list[sympy.Basic]:
        return [self.sigma > 0]

    def _score(self, shift: sympy.Expr = sympy.S.Zero) -> Term:
        return as_term((log(TIME) - (self.mu + shift)) / (self.sigma * sympy.sqrt(2)))

    def _survival(self) -> Term:
        return erfc(self._score()) / 2

    def _cdf(self) -> Term:
        return erfc(-self._score()) / 2

    def _density(self) -> Term:
        bell = exp(-((log(TIME) - self.mu) ** 2) / (2 * self.sigma**2))
        return as_term(bell / (TIME * (self.sigma * sympy.sqrt(2 * sympy.pi))))

    def _limited_mean(self) -> Term:
        return TIME * self.survival.term + erfc(-self._score(self.sigma**2)) * self._moment(1) / 2

    def _remaining(self) -> Term:
        return erfc(self._score(self.sigma**2)) * self._moment(1) / 2 - TIME * self.survival.term

    def _mean_left(self) -> Term:
        return erfc(self._score(self.sigma**2)) * self._moment(1) / erfc(self._score()) - TIME

    def _moment(self, order: int) -> Term:
        return Constant(sympy.exp(order * self.mu + (order * self.sigma) ** 2 / 2))

    def _quantile(self, survival: sympy.Expr) -> Term:
        score = sympy.erfinv(1 - 2 * survival)
        return Constant(sympy.exp(self.mu + sympy.sqrt(2) * self.sigma * score))

    @property
    def final_hazard(self) -> sympy.Expr:
        return sympy.S.Zero
