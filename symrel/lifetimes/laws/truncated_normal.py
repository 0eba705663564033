"""The normal law cut off at zero: f(t) ∝ exp(−(t − μ)²/(2σ²)) for t ≥ 0, with σ > 0."""

from dataclasses import dataclass

import sympy

from symrel.formula import exact
from symrel.formula.nodes.composition import At
from symrel.formula.terms import TIME, ZERO, Term, as_term, erfc, exp
from symrel.lifetimes.lifetime import Lifetime


@dataclass(frozen=True, eq=False, repr=False)
class TruncatedNormal(Lifetime):
    """Wear-out failures. `mu` and `sigma` are those of the normal law before it is cut.

    >>> round(TruncatedNormal(100, 50).mean(), 2)
    102.76
    """

    mu: exact.Number
    sigma: exact.Number

    def __post_init__(self) -> None:
        self._keep(sigma=exact.positive(self.sigma, "sigma"))
        self._keep(mu=exact.real(self.mu, "mu", beside=self.sigma))

    def _requires(self) -> list[sympy.Basic]:
        return [self.sigma > 0]

    @property
    def _kept(self) -> sympy.Expr:
        """Twice the share of the normal law that lies above zero."""
        return sympy.erfc(-self.mu / (self.sigma * sympy.sqrt(2)), evaluate=self.mu == 0)

    def _survival(self) -> Term:
        return as_term(erfc((TIME - self.mu) / (self.sigma * sympy.sqrt(2))) / self._kept)

    def _density(self) -> Term:
        bell = exp(-((TIME - self.mu) ** 2) / (2 * self.sigma**2))
        return as_term(bell * (sympy.sqrt(2 / sympy.pi) / (self.sigma * self._kept)))

    def _limited_mean(self) -> Term:
        survival, density = self.survival.term, self.density.term
        return as_term((TIME - self.mu) * survival - density * self.sigma**2 + self._moment(1))

    def _remaining(self) -> Term:
        return as_term(self.density.term * self.sigma**2 - (TIME - self.mu) * self.survival.term)

    def _mean_left(self) -> Term:
        return as_term(self.hazard.term * self.sigma**2 - TIME + self.mu)

    def _moment(self, order: int) -> Term:
        """By parts, mₙ = μ·mₙ₋₁ + (n − 1)·σ²·mₙ₋₂."""
        older, old = as_term(1), At(self.density.term, ZERO) * self.sigma**2 + self.mu
        for n in range(2, order + 1):
            older, old = old, old * self.mu + older * ((n - 1) * self.sigma**2)
        return as_term(old)

    @property
    def ageing(self) -> int:
        return 1

    @property
    def final_hazard(self) -> sympy.Expr:
        return sympy.oo
