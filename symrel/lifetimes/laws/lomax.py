"""The Lomax law, or Pareto's of the second kind: P(t) = (1 + t/η)^(−α), with α > 0 and η > 0.

It is the life of a unit whose constant failure rate is drawn from a gamma law. Its hazard falls,
and its moments of order α and above are infinite.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import sympy

from symrel import limits
from symrel.algebra import constants
from symrel.formula import exact
from symrel.formula.nodes.provisos import finite_if, provided
from symrel.formula.terms import TIME, Constant, Term, as_term, log1p
from symrel.lifetimes.lifetime import Lifetime


@dataclass(frozen=True, eq=False, repr=False)
class Lomax(Lifetime):
    """The Lomax law of this `shape` α and `scale` η.

    >>> print(Lomax(3, 100).mean, Lomax(1, 100).mean)
    50 ∞
    """

    shape: exact.Number
    scale: exact.Number

    def __post_init__(self) -> None:
        self._keep(shape=exact.positive(self.shape, "the shape"))
        self._keep(scale=exact.positive(self.scale, "the scale"))
        if self.shape.is_number:
            limits.check(float(self.shape) + 1, limits.EXPONENT, "the shape")

    def _requires(self) -> list[sympy.Basic]:
        return [self.shape > 0, self.scale > 0]

    @cached_property
    def _base(self) -> Term:
        return as_term(1 + TIME / self.scale)

    def _survival(self) -> Term:
        return as_term(self._base**-self.shape)

    def _density(self) -> Term:
        return as_term(self._base ** (-self.shape - 1) * (self.shape / self.scale))

    def _hazard(self) -> Term:
        return as_term(Constant(self.shape) / (TIME + self.scale))

    def _cumulative_hazard(self) -> Term:
        return as_term(log1p(TIME / self.scale) * self.shape)

    def _limited_mean(self) -> Term:
        if self.shape == 1:
            return as_term(log1p(TIME / self.scale) * self.scale)
        used = (1 - self._base ** (1 - self.shape)) * (self.scale / (self.shape - 1))
        return provided(used, sympy.Ne(self.shape, 1))

    def _moment(self, order: int) -> Term:
        factors = (k * self.scale / (self.shape - k) for k in range(1, order + 1))
        return finite_if(self.shape, order, lambda: Constant(math.prod(factors)))

    def _variance(self) -> Term:
        alpha, eta = self.shape, self.scale
        return finite_if(
            alpha, 2, lambda: Constant(alpha * eta**2 / (alpha - 1) ** 2 / (alpha - 2))
        )

    def _quantile(self, survival: sympy.Expr) -> Term:
        return Constant(self.scale * (constants.power(survival, -1 / self.shape) - 1))

    def _remaining(self) -> Term:
        return as_term(self._base ** (1 - self.shape) * self._moment(1))

    def _mean_left(self) -> Term:
        return finite_if(self.shape, 1, lambda: (TIME + self.scale) / (self.shape - 1))

    def _residual(self, age: sympy.Expr) -> Lifetime:
        return Lomax(self.shape, self.scale + age)

    @property
    def ageing(self) -> int:
        return -1

    @property
    def final_hazard(self) -> sympy.Expr:
        return sympy.S.Zero
