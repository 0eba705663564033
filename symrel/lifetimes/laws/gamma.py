"""The gamma law: f(t) = ρᵅ·tᵅ⁻¹·e^(−ρt)/Γ(α), with shape α > 0 and rate ρ > 0.

A whole α gives the Erlang law, the sum of α exponential stages, whose transform is rational.
"""

import math
from dataclasses import dataclass

import sympy

from symrel import limits
from symrel.algebra import constants
from symrel.algebra.exponentials import ExpPolynomial, Part
from symrel.algebra.polynomials import Polynomial
from symrel.algebra.scalars import scalar
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.nodes.incomplete_gamma import gamma_p, gamma_q
from symrel.formula.symbols import s
from symrel.formula.terms import TIME, Constant, Exponentials, Term, as_term, exp
from symrel.lifetimes.lifetime import Lifetime, TransformOf
from symrel.lifetimes.renewal import Renewal
from symrel.lifetimes.renewal.gamma import gamma_renewal


@dataclass(frozen=True, eq=False, repr=False)
class Gamma(Lifetime):
    """The gamma law of this `shape` and `rate`; its mean is shape/rate.

    >>> print(Gamma(2.5, 0.01).mean)
    250
    """

    shape: exact.Number
    rate: exact.Number

    def __post_init__(self) -> None:
        self._keep(shape=exact.positive(self.shape, "the shape"))
        self._keep(rate=exact.positive(self.rate, "the rate"))
        if self.shape.is_number:
            limits.check(float(self.shape), limits.EXPONENT, "the shape")

    @property
    def has_stages(self) -> bool:
        """Whether it is solved as an Erlang law."""
        return bool(self.shape.is_Integer and self.shape <= limits.DEGREE)

    def _requires(self) -> list[sympy.Basic]:
        return [self.shape > 0, self.rate > 0]

    def _density(self) -> Term:
        if self.has_stages:
            rate, n = scalar(self.rate), int(self.shape)
            return Exponentials(
                ExpPolynomial([Part(Polynomial([rate**n]), Polynomial([rate, 1]), n)])
            )
        x = TIME * self.rate
        whole = sympy.gamma(self.shape, evaluate=False)
        return as_term(x ** (self.shape - 1) * exp(-x) * (self.rate / whole))

    def _cdf(self) -> Term:
        if (stages := self.density.term.exponentials if self.has_stages else None) is not None:
            return Exponentials(stages.integral())
        return gamma_p(self.shape, TIME * self.rate)

    def _survival(self) -> Term:
        if self.has_stages:
            return (1 - self.cdf.term).collected()
        return gamma_q(self.shape, TIME * self.rate)

    def _limited_mean(self) -> Term:
        if self.has_stages:
            return super()._limited_mean()
        share = gamma_p(self.shape + 1, TIME * self.rate)
        return TIME * self.survival.term + share * self._moment(1)

    def _remaining(self) -> Term:
        if self.has_stages:
            return super()._remaining()
        share = gamma_q(self.shape + 1, TIME * self.rate)
        return share * self._moment(1) - TIME * self.survival.term

    def _mean_left(self) -> Term:
        if self.has_stages:
            return super()._mean_left()
        share = gamma_q(self.shape + 1, TIME * self.rate)
        return share * self._moment(1) / self.survival.term - TIME

    def _renewal(self) -> Renewal | None:
        return super()._renewal() if self.has_stages else gamma_renewal(self.shape, self.rate)

    def _transform(self, of: TransformOf) -> sympy.Expr:
        return constants.power(self.rate, self.shape) / (s + self.rate) ** self.shape

    def _moment(self, order: int) -> Term:
        return Constant(math.prod(self.shape + j for j in range(order)) / self.rate**order)

    @property
    def ageing(self) -> int | None:
        return constants.sign(self.shape - 1)

    @property
    def ages_when(self) -> sympy.Basic | None:
        return self.shape > 1 if self.shape.free_symbols else None

    @property
    def final_hazard(self) -> sympy.Expr:
        return self.rate


def Erlang(shape: exact.Number, rate: exact.Number) -> Gamma:
    """The sum of `shape` exponential stages, each of this `rate`.

    >>> print(Erlang(2, 1).survival)
    (1 + t)*exp(-t)
    """
    law = Gamma(shape, rate)
    if law.shape.is_number and not law.shape.is_Integer:
        raise InputError(f"an Erlang law has a whole number of stages, not {shape}; use Gamma")
    return law
