"""Optimum: the best time for a policy, and what a planner asks about it next."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, cast

import sympy

from symrel import seam
from symrel.algebra import constants
from symrel.errors import HorizonError, InputError
from symrel.facts import Fact
from symrel.formula import exact, symbols
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation
from symrel.formula.immutable import Immutable
from symrel.formula.nodes.composition import At, Written
from symrel.formula.nodes.forms import Tidied, by_regime
from symrel.formula.nodes.jumps import JustBefore
from symrel.formula.nodes.provisos import provided
from symrel.formula.origins import Origin
from symrel.formula.solving.root import Root
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, ZERO, Term, as_term
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.lifetime import Lifetime
from symrel.policies.policy import Policy
from symrel.policies.search import Finding, Outcome, search
from symrel.policies.sensitivity import sensitivity
from symrel.policies.series import in_cost_ratio
from symrel.policies.symbolic import solve
from symrel.policies.tolerance import time_range
from symrel.work import Bounded


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Immutable, Bounded):
    """The result of a replacement policy. That there is no optimum is a result too.

    >>> import symrel as sr
    >>> best = sr.minimal_repair(sr.Rayleigh("sigma"), cp="Cp", cf="Cf")
    >>> print(best.subs(sigma=100, Cp=1, Cf=8).time)
    50
    """

    policy: Policy
    min_survival: sympy.Expr | None = None
    planned: bool = True  # False for running to failure

    def __post_init__(self) -> None:
        if self.min_survival is not None:
            level = exact.positive(self.min_survival, "the required survival")
            if constants.sign(1 - level) in (0, -1):
                raise InputError(f"the required survival must be below 1, not {self.min_survival}")
            self.__dict__["min_survival"] = level

    @property
    def name(self) -> str:
        """The name of the policy."""
        return self.policy.name if self.planned else Fact("policies.run_to_failure.name")

    @property
    def law(self) -> Lifetime:
        """The law of the life of a unit."""
        return self.policy.law

    @cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The letters in the law, the costs and the required survival."""
        own = set() if self.min_survival is None else self.min_survival.free_symbols
        return tuple(sorted(own.union(self.policy.parameters), key=str))

    def subs(self, values: exact.Assignments | None = None, /, **named: exact.Number) -> Self:
        """The optimum for given values of some parameters, solved afresh."""
        chosen = exact.assignments(self.parameters, values, named)
        level = (
            None if self.min_survival is None else constants.substitute(self.min_survival, chosen)
        )
        key = frozenset(chosen.items())
        if key not in self._solved:  # the time, the cost and the conditions each ask for it
            if len(self._solved) > 32:
                self._solved.clear()
            self._solved[key] = replace(
                self, policy=self.policy.assigned(chosen), min_survival=level
            )
        return cast(Self, self._solved[key])

    @cached_property
    def _solved(self) -> dict[object, Optimum]:
        return {}

    @cached_property
    def finding(self) -> Finding:
        """What the search found, from which all the rest follows."""
        if not self.planned:
            return Finding(Outcome.NEVER_PAYS, Fact("policies.reason.unplanned"))
        try:
            level = self.min_survival
            limit = None if level is None else self.law._last_age_with(level)
            limit = None if limit is INFINITY else limit
        except HorizonError:  # the whole known range meets the requirement
            limit = None
        if self.policy.parameters or (limit is not None and limit.symbols):
            return solve(self.policy, Origin(self, "time"), limit)
        return search(self.policy, limit)

    @property
    def outcome(self) -> Outcome:
        """Whether there is an optimum, and of what kind."""
        return self.finding.outcome

    @property
    def reason(self) -> str:
        """The outcome, explained in a sentence."""
        return self.finding.reason

    @property
    def _headline(self) -> str:
        """That there is no planned replacement, and on what ground."""
        return Fact("policies.no_replacement", outcome=self.outcome)

    @property
    def is_finite(self) -> bool:
        """Whether there is a time to replace at."""
        return self.finding.time is not INFINITY

    @property
    def is_just_before(self) -> bool:
        """Whether the cost jumps up at `time`, so that the replacement must come just before it."""
        return isinstance(self.finding.time, JustBefore)

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        """What the outcome, the time and the least cost rest on that is not proved."""
        return tuple(dict.fromkeys(self.time.caveats + self.cost_rate.caveats))

    def _formula(self, term: Term, name: sympy.Expr | None, attribute: str) -> Formula:
        """A result that rests on the search."""
        finding = self.finding
        term = provided(term, *finding.requires, caveats=self.law.doubts + finding.caveats)
        return Formula(term, name, self.law.conditions, origin=self._origin(attribute))

    def _origin(self, attribute: str) -> Origin | None:
        return Origin(self, attribute) if self.parameters else None

    @cached_property
    def time(self) -> Formula:
        """Tp; infinite when no planned replacement is advised."""
        return self._formula(self.finding.time, symbols.replacement_time, "time")

    @cached_property
    def cost_rate(self) -> Formula:
        """C(Tp), the least cost per unit time."""
        policy, time = self.policy, self.finding.time
        if not self.is_finite:
            return self._formula(self.baseline.term, self.baseline.name, "cost_rate")
        least: Term = Tidied(policy.cost_at(time))
        if self.finding.least is not None:
            least = Written(least, self.finding.least)
        elif isinstance(time, Root) and self.outcome is not Outcome.SURVIVAL_LIMIT:
            least = Written(least, Tidied(At(policy.marginal(policy.term), time)))
        return self._formula(least, symbols.cost_rate(symbols.replacement_time), "cost_rate")

    @cached_property
    def baseline(self) -> Formula:
        """The cost rate with no planned replacement."""
        term: Term = Tidied(self.policy.never(self.finding.assumption))
        term = provided(term, caveats=self.law.doubts)
        name, conditions = symbols.cost_rate(sympy.oo), self.law.conditions
        return Formula(term, name, conditions, origin=self._origin("baseline"))

    @cached_property
    def saving(self) -> Formula:
        """The share of the baseline that replacing at Tp saves."""
        term: Term = (
            Tidied(1 - self.cost_rate.term / self.baseline.term) if self.is_finite else ZERO
        )
        if self.is_finite and not self.baseline.parameters and float(self.baseline) == float("inf"):
            term = as_term(1)
        elif self._is_out_of_reach:
            term = provided(ZERO, caveats=(Fact("policies.caveat.no_saving"),))
        return self._formula(term, None, "saving")

    @property
    def _is_out_of_reach(self) -> bool:
        """Whether two discounted costs, which are integrals, agree to hundreds of digits."""
        if not (self.policy.is_discounted and self.is_finite) or self.parameters:
            return False
        return bool(self.law.survival(float(self.time)) < 1e-100)

    @cached_property
    def cost_curve(self) -> Formula:
        """C(t), the cost rate of replacing at any time t."""
        end = self.law.ending
        is_spent = end.cause is Cause.ENDED and self.policy.follows_hazard
        horizon = end.horizon(self.baseline.term if is_spent else None)
        if self.policy.follows_flow:
            horizon = self.law.renewal_function.horizon
        origin = self._origin("cost_curve")
        return Formula(
            self.policy.cost, symbols.cost_rate(t), self.law.conditions, horizon, origin=origin
        )

    @cached_property
    def condition(self) -> sympy.Eq:
        """dC/dt = 0 for this law and these costs, reduced, as a SymPy equation in t."""
        policy = self.policy
        if (sides := policy.reduced_condition(policy.expression)) is not None:
            return sympy.Eq(*(constants.substitute(x, {}) for x in sides), evaluate=False)
        balance = policy.balance(policy.term)
        forms = (by_regime(x.to_sympy()) for x in dict.fromkeys((balance, balance.collected())))
        left = constants.substitute(min(forms, key=sympy.count_ops), {})
        if policy.needs_dearer_failure and policy.follows_hazard and policy.cf == policy.cp:
            return sympy.Eq(left, sympy.oo, evaluate=False)
        return sympy.Eq(left, policy.ratio(policy.term), evaluate=False)

    @cached_property
    def local_minima(self) -> tuple[Formula, ...]:
        """Every local minimum of the cost rate, earliest first."""
        return tuple(Formula(x.time) for x in self.finding.stationary if x.is_minimum)

    def sensitivity(self) -> dict[str, Formula]:
        """∂Tp/∂θ for each cost and each parameter θ of the law, by implicit differentiation."""
        is_limited = bool(self.parameters) and self.min_survival is not None
        return sensitivity(self.policy, self.finding, is_limited)

    def time_range(self, tolerance: exact.Number = 0.01) -> tuple[Formula, Formula]:
        """The times around Tp between which the cost rate is within `tolerance` of the least."""
        share = exact.positive(tolerance, "the tolerance")
        if self.parameters or share.free_symbols:
            raise InputError("the range of Tp needs numbers: give the parameters values with .subs")
        if not self.is_finite:
            raise InputError(f"there is no Tp to give a range for: {self.outcome}")
        return time_range(self.policy, self.finding.time, share, self.min_survival)

    def series(self, order: int = 3, *, ratio: exact.Number = None) -> Formula:
        """Tp to `order` terms, in powers of the cost ratio on the right of the condition.

        `ratio="k"` leaves that ratio as a letter.
        """
        k = None if ratio is None else exact.positive(ratio, "the ratio")
        policy = self.policy if k is None else self.policy.with_ratio(k)
        is_same = k is None and self.min_survival is None
        root = self if is_same else replace(self, policy=policy, min_survival=None)
        return in_cost_ratio(self.policy, order, k, Origin(root, "time"))

    @cached_property
    def derivation(self) -> Derivation:
        """The law's derivation, and then the steps from the cost rate to the optimum."""
        return seam.derivation("policies", self)

    def __repr__(self) -> str:
        time = f"Tp = {self.time}" if self.is_finite else self.outcome
        if self.is_just_before:
            time = f"Tp just before {self.time}"
        return f"<{self.name}: {time}, C = {self.cost_rate}>"


@dataclass(frozen=True, eq=False, repr=False)
class AvailabilityOptimum(Optimum):
    """An optimum whose costs are down times."""

    @cached_property
    def availability(self) -> Formula:
        """K = 1/(1 + C), the share of the time that the unit is up."""
        name = symbols.availability(symbols.replacement_time)
        term = Tidied(1 / (1 + self.cost_rate.term))
        return self._formula(term, name, "availability")
