"""The deterministic law: the time is the constant d > 0, so P(t) = 1 before d and 0 from d on."""

from dataclasses import dataclass

import sympy

from symrel.formula import exact
from symrel.formula.nodes.composition import Pieces, compare
from symrel.formula.symbols import s
from symrel.formula.terms import INFINITY, TIME, ZERO, Constant, Operand, Term, as_term
from symrel.lifetimes.atoms import Mass
from symrel.lifetimes.ending import Cause, Ending
from symrel.lifetimes.laws.uniform import Uniform
from symrel.lifetimes.lifetime import Lifetime, TransformOf


@dataclass(frozen=True, eq=False, repr=False)
class Deterministic(Lifetime):
    """A time that is always `value`: a constant repair time, or a fixed limit to a life.

    >>> print(Deterministic("d").transform)
    exp(-d*s)
    """

    value: exact.Number

    def __post_init__(self) -> None:
        self._keep(value=exact.positive(self.value, "the value"))

    def _ending(self) -> Ending:
        return Ending(Constant(self.value), Cause.ENDED)

    def _atoms(self) -> list[Mass]:
        return [Mass(self.ending.time, as_term(1))]

    def _step(self, before: Operand, after: Operand) -> Term:
        return Pieces((self.ending.time,), (as_term(before), as_term(after)))

    def _survival(self) -> Term:
        return self._step(1, 0)

    def _cdf(self) -> Term:
        return self._step(0, 1)

    def _density(self) -> Term:
        return ZERO

    def _cumulative_hazard(self) -> Term:
        return self._step(0, INFINITY)

    def _limited_mean(self) -> Term:
        return TIME

    def _mean_left(self) -> Term:
        return self.ending.time - TIME

    def _transform(self, of: TransformOf) -> sympy.Expr:
        return sympy.exp(-self.value * s)

    def _moment(self, order: int) -> Term:
        return Constant(self.value) ** order

    def _variance(self) -> Term:
        return ZERO

    def _residual(self, age: sympy.Expr) -> Lifetime:
        if compare(age, self.value) == -1:
            return Deterministic(self.value - age)
        return super()._residual(age)

    def _equilibrium(self) -> Lifetime:
        return Uniform(0, self.value)

    def _quantile(self, survival: sympy.Expr) -> Term:
        return self.ending.time
