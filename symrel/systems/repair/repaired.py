"""Repaired: whatever goes up and down in turn, be it an item, a system or a Markov model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import sympy

from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula import symbols as q
from symrel.formula.calculus.integrals import integral
from symrel.formula.core import Formula, Horizon
from symrel.formula.derivation import Block, Derivation, Step, step
from symrel.formula.immutable import Immutable
from symrel.formula.nodes.forms import Tidied
from symrel.formula.origins import Origin
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, TIME, Term, Values
from symrel.lifetimes.ending import NEVER, Cause, Ending
from symrel.narration.blocks import shown
from symrel.narration.wording import say
from symrel.systems.repair.outages import Outages, planned_outages
from symrel.work import Bounded

K = q.Quantity("availability")
FREQUENCY = q.Quantity("flow")
UP_TIME, DOWN_TIME = q.Quantity("mean_up_time"), q.Quantity("mean_down_time")


@dataclass(frozen=True)
class Shares:
    """The probabilities of being up and of being down, and the frequency of failure."""

    up: Term
    down: Term
    flow: Term


@dataclass(frozen=True, eq=False, repr=False)
class Repaired(Immutable, Bounded):
    """A subclass gives its `Shares` in time and in the steady state; the rest follows here."""

    def _in_time(self, share: str) -> Term:
        """The field of `Shares` with this name, as a function of t."""
        raise NotImplementedError

    def _in_the_limit(self) -> Shares:
        raise NotImplementedError

    def _mission(self) -> Term:
        """The probability of being up at a random moment and then for a time t without a break."""
        raise NotImplementedError

    def _assigned(self, values: Values) -> Self:
        raise NotImplementedError

    def _steps(self) -> list[Step]:
        raise NotImplementedError

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols in the model, by name."""
        raise NotImplementedError

    @property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """What the parameters must satisfy, beyond their assumptions."""
        raise NotImplementedError

    @property
    def is_rational(self) -> bool:
        """Whether all the laws have rational transforms, so that K(t) has a closed form."""
        return True

    @property
    def is_short(self) -> bool:
        """Whether K(t) has a closed form that is short enough to print."""
        return self.is_rational

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the model may not be the one that was meant."""
        return ()

    @property
    def _ending(self) -> Ending:
        """How far the functions of t hold."""
        return NEVER

    def subs(
        self, values: Mapping[Any, exact.Number] | None = None, /, **named: exact.Number
    ) -> Self:
        """The model with values for some of its parameters, checked and solved afresh."""
        return self._assigned(exact.assignments(self.parameters, values, named))

    def _origin(self, attribute: str, *arguments: Any) -> Origin | None:
        origin = Origin(self, attribute, arguments)
        return origin if origin.parameters else None

    def _curve(self, term: Term, name: sympy.Expr, *origin: Any) -> Formula:
        end = self._ending
        reason = "the formula of a life or a repair time stops holding"
        horizon = None if end.cause is Cause.NONE else Horizon(end.time, None, reason)
        return Formula(term, name, self.conditions, horizon, origin=self._origin(*origin))

    def _number(self, term: Term, name: sympy.Expr, *origin: Any) -> Formula:
        return Formula(Tidied(term), name, self.conditions, origin=self._origin(*origin))

    @cached_property
    def steady(self) -> Shares:
        return self._in_the_limit()

    @cached_property
    def availability(self) -> Formula:
        """K(t), the probability of being up at time t."""
        return self._curve(self._in_time("up"), q.availability(t), "availability")

    @cached_property
    def downtime(self) -> Formula:
        """1 − K(t), the probability of being down at time t."""
        return self._curve(self._in_time("down"), 1 - q.availability(t), "downtime")

    @cached_property
    def flow(self) -> Formula:
        """ω(t), failures per unit of calendar time."""
        return self._curve(self._in_time("flow"), q.flow(t), "flow")

    @cached_property
    def interval_availability(self) -> Formula:
        """The expected share of the interval from 0 to t that is spent up."""
        term = integral(self.availability.term) / TIME
        return self._curve(term, sympy.Function("K_mean")(t), "interval_availability")

    @cached_property
    def steady_availability(self) -> Formula:
        """K, the limit of K(t): the share of all time that is spent up."""
        return self._number(self.steady.up, K, "steady_availability")

    @cached_property
    def steady_downtime(self) -> Formula:
        """1 − K."""
        return self._number(self.steady.down, 1 - K, "steady_downtime")

    @cached_property
    def failure_frequency(self) -> Formula:
        """ω, the limit of ω(t)."""
        return self._number(self.steady.flow, FREQUENCY, "failure_frequency")

    @cached_property
    def mean_up_time(self) -> Formula:
        """K/ω, the mean length of a spell of work in the steady state."""
        return self._number(self._spell("up"), UP_TIME, "mean_up_time")

    @cached_property
    def mean_down_time(self) -> Formula:
        """(1 − K)/ω, the mean length of an outage in the steady state."""
        return self._number(self._spell("down"), DOWN_TIME, "mean_down_time")

    def _spell(self, state: str) -> Term:
        share: Term = getattr(self.steady, state)
        if not self.steady.flow.is_zero:
            return share / self.steady.flow
        if share.is_zero:
            raise InputError(
                f"in the long run the system is never {state}: it has no mean {state} time"
            )
        return INFINITY

    @cached_property
    def operational_availability(self) -> Formula:
        """The probability of being up at a random moment and then working for a further time t."""
        name, origin = sympy.Function("K_op")(t), self._origin("operational_availability")
        return Formula(self._mission(), name, self.conditions, self._mission_horizon, origin=origin)

    @property
    def _mission_horizon(self) -> Horizon | None:
        return None

    def technical_utilisation(
        self, outages: Outages | Iterable[tuple[exact.Number, exact.Number]]
    ) -> Formula:
        """1/(1 + T_B/T + ντ), for ν planned outages of mean length τ in a unit of up time."""
        planned = outages if isinstance(outages, Outages) else planned_outages(outages)
        return self._utilisation(planned.frequency.expr * planned.duration.expr)

    def _utilisation(self, planned: sympy.Expr) -> Formula:
        term = self.steady.up / (1 + self.steady.up * planned)
        return self._number(term, sympy.Symbol("K_TU"), "_utilisation", planned)

    @cached_property
    def derivation(self) -> Derivation:
        first, *others = self._steps()
        warned = step(first.title, *first.blocks, *(say("{x}", x=x) for x in self.warnings))
        return Derivation("Availability", (warned, *others, self._steady_step()))

    def _steady_step(self) -> Step:
        blocks: list[Block] = [
            say("In the long run, the availability and the frequency of failures are"),
            shown(self.steady_availability, label="steady-availability"),
            shown(self.failure_frequency, label="failure-frequency"),
        ]
        if not self.steady.flow.is_zero:
            blocks += [
                say("Each failure ends a spell of work and starts an outage, so their means are"),
                shown(self.mean_up_time, K / FREQUENCY, label="mean-up-time"),
                shown(self.mean_down_time, (1 - K) / FREQUENCY, label="mean-down-time"),
            ]
        if assumption := self.steady_availability.assumption:
            blocks.append(say("These are estimates that assume: {x}.", x=assumption))
        return step("Steady state", *blocks)
