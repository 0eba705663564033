"""The uniform law: f(t) = 1/(b − a) between the ages a ≥ 0 and b > a."""

from dataclasses import dataclass

import sympy

from symrel.algebra import constants
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.nodes.composition import Pieces
from symrel.formula.terms import TIME, Constant, Operand, Term, as_term
from symrel.lifetimes.ending import Cause, Ending
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.renewal import Renewal
from symrel.lifetimes.renewal.uniform import uniform_renewal


@dataclass(frozen=True, eq=False, repr=False)
class Uniform(Lifetime):
    """Failure is equally likely at any age from `low` to `high`, where the law ends.

    >>> print(Uniform(100, 300).percent_life(90))
    120
    """

    low: exact.Number
    high: exact.Number

    def __post_init__(self) -> None:
        self._keep(low=exact.positive(self.low, "low", or_zero=True))
        self._keep(high=exact.positive(self.high, "high"))
        if constants.sign(self.high - self.low) in (0, -1):
            raise InputError(f"high must be above low, but they are {self.high} and {self.low}")

    def _requires(self) -> list[sympy.Basic]:
        return [self.low >= 0, self.low < self.high]

    def _ending(self) -> Ending:
        return Ending(Constant(self.high), Cause.ENDED)

    def _after(self, before: Operand, after: Term) -> Term:
        return after if self.low == 0 else Pieces((Constant(self.low),), (as_term(before), after))

    def _density(self) -> Term:
        return self._after(0, Constant(1 / (self.high - self.low)))

    def _cdf(self) -> Term:
        return self._after(0, (TIME - self.low) / (self.high - self.low))

    def _survival(self) -> Term:
        return self._after(1, (-TIME + self.high) / (self.high - self.low))

    def _hazard(self) -> Term:
        return self._after(0, 1 / (-TIME + self.high))

    def _limited_mean(self) -> Term:
        return self._after(TIME, TIME - (TIME - self.low) ** 2 / (2 * (self.high - self.low)))

    def _remaining(self) -> Term:
        later = (-TIME + self.high) ** 2 / (2 * (self.high - self.low))
        return self._after(self._moment(1) - TIME, later)

    def _renewal(self) -> Renewal:
        return uniform_renewal(self.low, self.high)

    def _moment(self, order: int) -> Term:
        powers = (self.low**j * self.high ** (order - j) for j in range(order + 1))
        return Constant(sympy.factor_terms(sympy.Add(*powers) / (order + 1)))

    def _quantile(self, survival: sympy.Expr) -> Term:
        return Constant(self.high - survival * (self.high - self.low))

    @property
    def ageing(self) -> int:
        return 1
