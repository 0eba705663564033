"""The Birnbaum–Saunders (DM) law: Q(t) = Φ((t − μ)/(ν√(μt))), with shape ν > 0 and scale μ > 0.

It is the time at which wear that never recedes, such as a fatigue crack, reaches its limit. Its
density is (1 + t/μ)/2 times that of the inverse Gaussian law, from which its integrals follow.
"""

from dataclasses import dataclass
from functools import cached_property

import sympy

from symrel.algebra.constants import Held
from symrel.formula import exact
from symrel.formula.nodes.centred import centred
from symrel.formula.nodes.forms import Tidied
from symrel.formula.terms import TIME, Constant, Term, as_term
from symrel.lifetimes.laws.inverse_gaussian import InverseGaussian
from symrel.lifetimes.lifetime import Lifetime, TransformOf


@dataclass(frozen=True, eq=False, repr=False)
class BirnbaumSaunders(Lifetime):
    """The fatigue-life law of this `shape`, whose median is `scale`.

    >>> print(BirnbaumSaunders(shape=0.5, scale=1000).mean)
    1125
    """

    shape: exact.Number
    scale: exact.Number

    def __post_init__(self) -> None:
        self._keep(shape=exact.positive(self.shape, "the shape"))
        self._keep(scale=exact.positive(self.scale, "the scale"))

    def _requires(self) -> list[sympy.Basic]:
        return [self.shape > 0, self.scale > 0]

    @cached_property
    def _passage(self) -> InverseGaussian:
        return InverseGaussian(self.scale, self.shape)

    def _survival(self) -> Term:
        return self._passage.below

    def _cdf(self) -> Term:
        return self._passage.above

    def _density(self) -> Term:
        mu, nu = self._passage.shown
        height = 1 / (2 * nu * sympy.sqrt(Held(2 * sympy.pi) * mu))
        return as_term(
            (TIME + self.scale) * self._passage.bell * height / TIME ** sympy.Rational(3, 2)
        )

    @cached_property
    def _shortfall(self) -> Term:
        """T·Q(t) − ∫₀ᵗu·f(u) du."""
        (mu, nu), passage = self._passage.shown, self._passage
        height = nu * sympy.sqrt(mu / (Held(2 * sympy.pi)))
        return as_term(
            passage.returned * (mu * nu**2 / 2) + TIME**sympy.S.Half * passage.bell * height
        )

    def _limited_mean(self) -> Term:
        return TIME * self.survival.term + self.cdf.term * self._moment(1) - self._shortfall

    def _remaining(self) -> Term:
        return centred(self._shortfall - (TIME - self._moment(1)) * self.survival.term)

    def _transform(self, of: TransformOf) -> sympy.Expr:
        return self._passage._transform(of) * (1 + 1 / self._passage.radical) / 2

    def _moment(self, order: int) -> Term:
        moment = self._passage._moment
        return Tidied((moment(order) + moment(order + 1) / self.scale) / 2)

    def _quantile(self, survival: sympy.Expr) -> Term:
        x = self.shape * sympy.erfinv(1 - 2 * survival) / sympy.sqrt(2)
        return Constant(self.scale * (x + sympy.sqrt(1 + x**2)) ** 2)

    @property
    def final_hazard(self) -> sympy.Expr:
        return self._passage.final_hazard


def DM(scale: exact.Number, shape: exact.Number) -> BirnbaumSaunders:
    """The Birnbaum–Saunders law by its short name, DM(μ, ν): the scale comes first, as in DN.

    >>> DM(1000, 0.5)
    BirnbaumSaunders(shape=1/2, scale=1000)
    """
    return BirnbaumSaunders(shape, scale)
