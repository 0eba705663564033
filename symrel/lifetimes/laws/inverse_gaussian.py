"""The inverse Gaussian (DN) law, with scale μ > 0 and coefficient of variation ν > 0:

Q(t) = Φ((t − μ)/(ν√(μt))) + e^(2/ν²)·Φ(−(t + μ)/(ν√(μt))).

It is the time at which wear that drifts upwards, with Brownian noise, first reaches its limit.
Its hazard rises to a hump and then falls to 1/(2μν²).
"""

from dataclasses import dataclass
from functools import cached_property
from math import comb, perm

import sympy

from symrel.algebra.constants import Held, in_place
from symrel.formula import exact
from symrel.formula.nodes.centred import centred
from symrel.formula.symbols import s
from symrel.formula.terms import TIME, Constant, Term, as_term, erfc, exp
from symrel.lifetimes.lifetime import Lifetime, TransformOf

_HALF = sympy.S.Half


@dataclass(frozen=True, eq=False, repr=False)
class InverseGaussian(Lifetime):
    """The DN law, whose mean is `scale` and whose standard deviation is `scale * variation`.

    >>> round(InverseGaussian(scale=1000, variation=0.5).survival(500), 4)
    0.8884
    """

    scale: exact.Number
    variation: exact.Number

    def __post_init__(self) -> None:
        self._keep(scale=exact.positive(self.scale, "the scale"))
        self._keep(variation=exact.positive(self.variation, "the variation"))

    def _requires(self) -> list[sympy.Basic]:
        return [self.scale > 0, self.variation > 0]

    @cached_property
    def shown(self) -> tuple[sympy.Expr, sympy.Expr]:
        """μ and ν, for products in which fitted values would merge into long fractions."""
        return in_place(self.scale), in_place(self.variation)

    @cached_property
    def _spread(self) -> Term:
        """ν√(2μt)."""
        _, nu = self.shown
        twice = in_place(2 * self.scale) if self.scale.is_Rational else Held(2) * self.scale
        return as_term((TIME * twice) ** _HALF * nu)

    @cached_property
    def below(self) -> Term:
        """Φ((μ − t)/(ν√(μt))), the chance that the wear is below its limit at t."""
        return erfc((TIME - self.scale) / self._spread) / 2

    @cached_property
    def above(self) -> Term:
        """The chance that it is above."""
        return erfc((-TIME + self.scale) / self._spread) / 2

    @cached_property
    def bell(self) -> Term:
        """The exponential factor of the density."""
        mu, nu = self.shown
        return exp(-((TIME - self.scale) ** 2) / (TIME * (2 * mu * nu**2)))

    @cached_property
    def returned(self) -> Term:
        """The second term of Q: the wear has reached its limit, and is below it again at t."""
        return exp(2 / self.shown[1] ** 2) * erfc((TIME + self.scale) / self._spread) / 2

    def _survival(self) -> Term:
        return centred(self.below - self.returned)

    def _cdf(self) -> Term:
        return self.above + self.returned

    def _density(self) -> Term:
        mu, nu = self.shown
        height = sympy.sqrt(mu / (Held(2 * sympy.pi))) / nu
        return as_term(self.bell * height / TIME ** (3 * _HALF))

    def _limited_mean(self) -> Term:
        return as_term(TIME * self.survival.term + (self.above - self.returned) * self.scale)

    def _remaining(self) -> Term:
        return centred((TIME + self.scale) * self.returned - (TIME - self.scale) * self.below)

    def _transform(self, of: TransformOf) -> sympy.Expr:
        return sympy.exp((1 - self.radical) / self.variation**2)

    @property
    def radical(self) -> sympy.Expr:
        """√(1 + 2μν²s), of the transform."""
        return sympy.sqrt(1 + 2 * self.scale * self.variation**2 * s)

    def _moment(self, order: int) -> Term:
        n, x = order - 1, self.variation**2 / 2
        series = sympy.Add(*(comb(n, k) * perm(n + k, k) * x**k for k in range(order)))
        return Constant(self.scale**order * series)

    @property
    def final_hazard(self) -> sympy.Expr:
        return 1 / (2 * self.scale * self.variation**2)


def DN(scale: exact.Number, variation: exact.Number) -> InverseGaussian:
    """The inverse Gaussian law by its short name, DN(μ, ν).

    >>> DN(1000, 0.5)
    InverseGaussian(scale=1000, variation=1/2)
    """
    return InverseGaussian(scale, variation)
