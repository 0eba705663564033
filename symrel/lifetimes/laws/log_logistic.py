"""The log-logistic law: P(t) = 1/(1 + (t/η)^β), with shape β > 0 and scale η > 0.

Its hazard falls throughout if β ≤ 1, and otherwise rises to a hump first. Its moments of order β
and above are infinite.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import sympy

from symrel import limits
from symrel.algebra import constants
from symrel.formula import exact
from symrel.formula.asymptotes.ends import End
from symrel.formula.calculus.integrals import Integral
from symrel.formula.nodes.composition import Written
from symrel.formula.nodes.incomplete_beta import beta_share
from symrel.formula.nodes.provisos import finite_if
from symrel.formula.terms import TIME, Apply, Constant, Term, as_term, log1p
from symrel.lifetimes.lifetime import Lifetime


@dataclass(frozen=True, eq=False, repr=False)
class LogLogistic(Lifetime):
    """The log-logistic law of this `shape` β, whose median is `scale`.

    >>> print(LogLogistic(2, 100).mean)
    50*pi ≈ 157.0796327
    """

    shape: exact.Number
    scale: exact.Number

    def __post_init__(self) -> None:
        self._keep(shape=exact.positive(self.shape, "the shape"))
        self._keep(scale=exact.positive(self.scale, "the scale"))
        if self.shape.is_Rational:
            shape = Fraction(self.shape.p, self.shape.q)
            limits.check(max(shape, 1 / shape), limits.EXPONENT, "the shape or its inverse")

    def _requires(self) -> list[sympy.Basic]:
        return [self.shape > 0, self.scale > 0]

    @cached_property
    def _odds(self) -> Term:
        """Q/P."""
        return as_term((TIME / self.scale) ** self.shape)

    def _survival(self) -> Term:
        return 1 / (1 + self._odds)

    def _cdf(self) -> Term:
        return self._odds / (1 + self._odds)

    def _hazard(self) -> Term:
        slope = (TIME / self.scale) ** (self.shape - 1) * (self.shape / self.scale)
        return as_term(slope / (1 + self._odds))

    def _density(self) -> Term:
        return self.hazard.term * self.survival.term

    def _cumulative_hazard(self) -> Term:
        return log1p(self._odds)

    def _limited_mean(self) -> Term:
        if self.shape == 2:
            return as_term(Apply("atan", (TIME / self.scale,)) * self.scale)
        used = super()._limited_mean()
        if self.mean.term.is_infinite:
            return used
        share = beta_share(1 / self.shape, 1 - 1 / self.shape, self.cdf.term)
        return Written(used, share * self.mean.term)

    def _remaining(self) -> Term:
        share = beta_share(1 - 1 / self.shape, 1 / self.shape, self.survival.term)
        return Written(Integral(self.survival.term, End.INFINITY), share * self.mean.term)

    def _moment(self, order: int) -> Term:
        angle = order * sympy.pi / self.shape
        # SymPy has radicals for the sine of many an angle, which are longer than the sine.
        sine = sympy.sin(angle, evaluate=order / self.shape in _PLAIN_ANGLES)
        return finite_if(self.shape, order, lambda: Constant(self.scale**order * angle / sine))

    def _quantile(self, survival: sympy.Expr) -> Term:
        return as_term(Constant(1 / survival - 1) ** (1 / self.shape) * self.scale)

    @property
    def ageing(self) -> int | None:
        return -1 if constants.sign(self.shape - 1) in (0, -1) else None

    @property
    def final_hazard(self) -> sympy.Expr:
        return sympy.S.Zero


_PLAIN_ANGLES = {sympy.Rational(k, n) for n in (4, 6) for k in range(1, n)}  # as shares of π
