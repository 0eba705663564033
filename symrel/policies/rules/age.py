"""Age replacement: C = (Cf·Q + Cp·P)/U, least where λU − Q = Cp/(Cf − Cp)."""

import operator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import sympy
from flint import fmpq

from symrel.formula.nodes.composition import At, exceeds
from symrel.formula.terms import INFINITY, Term, as_term
from symrel.policies.policy import Amount, Policy, Quantities
from symrel.policies.reduction import Reduction


@dataclass(frozen=True, eq=False)
class Age(Policy):
    key = "age"

    def spent(self, of: Quantities) -> Amount:
        return of("cdf") * of("cf") + of("survival") * of("cp")

    def served(self, of: Quantities) -> Amount:
        return of("limited_mean")

    def balance(self, of: Quantities) -> Amount:
        return of("hazard") * of("limited_mean") - of("cdf")

    def ratio(self, of: Quantities) -> Amount:
        return of("cp") / (of("cf") - of("cp"))

    def with_ratio(self, ratio: sympy.Expr) -> Self:
        return replace(self, cp=ratio, cf=1 + ratio)

    def marginal(self, of: Quantities) -> Amount:
        return of("hazard") * (of("cf") - of("cp"))

    def _leaving(self, of: Quantities) -> tuple[Amount, Amount]:
        """−A′/A and A, where A is the derivative of `served`."""
        return of("hazard"), of("survival")

    @cached_property
    def reduction(self) -> Reduction | None:
        """The identity that shortens the condition, if this law has one."""
        if self.law._has_atoms:
            return None
        if self.cf == self.cp or (found := Reduction.of(self.served(self.term))) is None:
            return None
        short = found.balance(found.rest, *self._leaving(self.term))
        sizes = (sympy.count_ops(x.to_sympy()) for x in (short, self.balance(self.term)))
        return found if operator.lt(*sizes) else None

    @property
    def shown_excess(self) -> Term:
        if self.reduction is None:
            return self.excess
        left = self.reduction.balance(self.reduction.rest, *self._leaving(self.term))
        return as_term(left - self.ratio(self.term))

    def reduced_condition(self, of: Quantities) -> tuple[sympy.Expr, sympy.Expr] | None:
        return None if self.reduction is None else self.reduction.sides(of, *self._leaving(of))

    @property
    def pole_free_excess(self) -> Term:
        """P times the excess, which is linear in λ = f/P."""
        rest = self.balance(lambda name: 0 if name == "hazard" else self.term(name))
        survival, density = self.law.survival.term, self.term("density")
        return as_term(density * self.served(self.term) + survival * (rest - self.ratio(self.term)))

    def stays_above(self, cost: Term, age: fmpq) -> bool:
        """C(t) ≥ C(∞) − (Cf − Cp)·P(t)/T, since no cycle is longer than T on average."""
        gain = At(self._alive, as_term(age)) * (self.cf - self.cp) / self._whole_life("mean hazard")
        return exceeds(self.never("mean hazard") - gain, cost)

    def margin(self, cost: Term) -> Term:
        """While going on costs less than C(∞), stopping earlier costs more."""
        return as_term(self.never("mean hazard") - self.marginal(self.term))

    @property
    def _alive(self) -> Term:
        return self.law.survival.term

    def _whole_life(self, assumption: str) -> Term:
        return self.law.mean_estimate(assumption).term

    def final_balance(self) -> Term | None:
        hazard = self.law.final_hazard
        if hazard is None:
            return None
        return INFINITY if hazard.is_infinite else self.law.mean.term * hazard - 1


@dataclass(frozen=True, eq=False)
class Downtime(Age):
    """Down times for costs: C is down time per unit of up time, and K = 1/(1 + C)."""

    key = "availability"
    counts_down_time = True
    amounts = ("the preventive down time", "the down time after a failure")
