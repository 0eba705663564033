"""The Weibull law: P(t) = exp(−((t − t₀)/η)^β) from the threshold t₀ ≥ 0 on, and 1 before it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import sympy

from symrel import limits
from symrel.algebra import constants
from symrel.formula import exact
from symrel.formula.nodes.composition import Pieces
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.incomplete_gamma import gamma_p, gamma_q, whole_gamma
from symrel.formula.symbols import s
from symrel.formula.terms import TIME, Constant, Operand, Term, add, as_term, exp, expm1
from symrel.lifetimes.laws.rayleigh import rayleigh_transform
from symrel.lifetimes.lifetime import Lifetime, TransformOf
from symrel.lifetimes.renewal import Renewal
from symrel.lifetimes.renewal.weibull import weibull_renewal


@dataclass(frozen=True, eq=False, repr=False)
class Weibull(Lifetime):
    """The Weibull law of this `shape` β and `scale` η. No unit fails before `threshold`.

    >>> round(Weibull(2.5, 1000).survival(500), 4)
    0.838
    """

    shape: exact.Number
    scale: exact.Number
    threshold: exact.Number = 0

    def __post_init__(self) -> None:
        self._keep(shape=exact.positive(self.shape, "the shape"))
        self._keep(scale=exact.positive(self.scale, "the scale"))
        self._keep(threshold=exact.positive(self.threshold, "the threshold", or_zero=True))
        if self.shape.is_Rational:
            shape = Fraction(self.shape.p, self.shape.q)
            limits.check(max(shape, 1 / shape), limits.EXPONENT, "the shape or its inverse")

    def _requires(self) -> list[sympy.Basic]:
        return [self.shape > 0, self.scale > 0, self.threshold >= 0]

    @cached_property
    def _age(self) -> Term:
        return as_term((TIME - self.threshold) / self.scale)

    def _after(self, before: Operand, after: Term) -> Term:
        if self.shape == 1:
            after = after.collected()
        if self.threshold == 0:
            return after
        return Pieces((Constant(self.threshold),), (as_term(before), after))

    def _cumulative_hazard(self) -> Term:
        return self._after(0, self._age**self.shape)

    def _rate(self) -> Term:
        return as_term(self._age ** (self.shape - 1) * (self.shape / self.scale))

    def _hazard(self) -> Term:
        return self._after(0, self._rate())

    def _survival(self) -> Term:
        return self._after(1, exp(-(self._age**self.shape)))

    def _cdf(self) -> Term:
        return self._after(0, -expm1(-(self._age**self.shape)))

    def _density(self) -> Term:
        return self._after(0, self._rate() * exp(-(self._age**self.shape)))

    def _worn_moment(self, order: int) -> sympy.Expr:
        """E[(X − t₀)ⁿ]."""
        x = 1 + order / self.shape
        plain = x.is_Rational and x.q <= 2
        return self.scale**order * sympy.gamma(x, evaluate=plain)

    def _limited_mean(self) -> Term:
        if self.shape == 1:
            return super()._limited_mean()
        share = gamma_p(1 / self.shape, self._age**self.shape)
        # With Γ(1/β) and not Γ(1 + 1/β), this factor cancels when the formula is written out.
        mean = self.scale / self.shape * whole_gamma(1 / self.shape)
        return self._after(TIME, share * mean + self.threshold)

    def _remaining(self) -> Term:
        if self.shape == 1:
            return super()._remaining()
        mean = self.scale / self.shape * whole_gamma(1 / self.shape)
        share = gamma_q(1 / self.shape, self._age**self.shape)
        return self._after(self._moment(1) - TIME, share * mean)

    def _renewal(self) -> Renewal | None:
        if self.threshold != 0 or self.shape == 1:
            return super()._renewal()
        return weibull_renewal(self.shape, self.scale)

    def _transform(self, of: TransformOf) -> sympy.Expr | None:
        if self.shape != 2:
            return None
        return sympy.exp(-self.threshold * s) * rayleigh_transform(self.scale)

    def _moment(self, order: int) -> Term:
        if self.threshold == 0:
            return Constant(self._worn_moment(order))
        parts = (
            sympy.binomial(order, j) * self.threshold ** (order - j) * self._worn_moment(j)
            for j in range(order + 1)
        )
        return Tidied(add(*parts))

    def _quantile(self, survival: sympy.Expr) -> Term:
        return as_term(
            Constant(-sympy.log(survival)) ** (1 / self.shape) * self.scale + self.threshold
        )

    @property
    def ageing(self) -> int | None:
        sign = constants.sign(self.shape - 1)
        return sign if self.threshold == 0 or sign == 1 else None

    @property
    def ages_when(self) -> sympy.Basic | None:
        return self.shape > 1 if self.shape.free_symbols else None

    @property
    def final_hazard(self) -> sympy.Expr | None:
        limit = {1: sympy.oo, 0: 1 / self.scale, -1: sympy.S.Zero, None: None}
        return limit[constants.sign(self.shape - 1)]
