"""The Rayleigh law: P(t) = exp(−t²/(2σ²)), whose hazard t/σ² rises in a straight line."""

from dataclasses import dataclass

import sympy

from symrel.formula import exact
from symrel.formula.symbols import s
from symrel.formula.terms import TIME, Constant, Term, as_term, erf, exp, expm1
from symrel.lifetimes.lifetime import Lifetime, TransformOf
from symrel.lifetimes.renewal import Renewal
from symrel.lifetimes.renewal.weibull import weibull_renewal


def rayleigh_transform(scale: sympy.Expr) -> sympy.Expr:
    """f̃(s), where P(t) = exp(−(t/scale)²)."""
    z = scale * s / 2
    return 1 - sympy.sqrt(sympy.pi) * z * sympy.exp(z**2) * sympy.erfc(z)


@dataclass(frozen=True, eq=False, repr=False)
class Rayleigh(Lifetime):
    """The Rayleigh law with mode `sigma`: a Weibull law of shape 2 and scale σ√2.

    >>> print(Rayleigh("sigma").hazard)
    t/sigma^2
    """

    sigma: exact.Number

    def __post_init__(self) -> None:
        self._keep(sigma=exact.positive(self.sigma, "sigma"))

    def _requires(self) -> list[sympy.Basic]:
        return [self.sigma > 0]

    def _hazard(self) -> Term:
        return as_term(TIME / self.sigma**2)

    def _cumulative_hazard(self) -> Term:
        return as_term(TIME**2 / (2 * self.sigma**2))

    def _survival(self) -> Term:
        return exp(-self._cumulative_hazard())

    def _cdf(self) -> Term:
        return -expm1(-self._cumulative_hazard())

    def _density(self) -> Term:
        return self._hazard() * self.survival.term

    def _limited_mean(self) -> Term:
        return erf(TIME / (self.sigma * sympy.sqrt(2))) * self._moment(1)

    def _renewal(self) -> Renewal:
        return weibull_renewal(sympy.Integer(2), self.sigma * sympy.sqrt(2))

    def _transform(self, of: TransformOf) -> sympy.Expr:
        return rayleigh_transform(self.sigma * sympy.sqrt(2))

    def _moment(self, order: int) -> Term:
        scale = self.sigma * sympy.sqrt(2)
        return Constant(scale**order * sympy.gamma(1 + sympy.Rational(order, 2)))

    def _quantile(self, survival: sympy.Expr) -> Term:
        return Constant(self.sigma * sympy.sqrt(-2 * sympy.log(survival)))

    @property
    def ageing(self) -> int:
        return 1

    @property
    def final_hazard(self) -> sympy.Expr:
        return sympy.oo
