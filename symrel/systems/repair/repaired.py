"""Repaired: whatever goes up and down in turn, be it an item, a system or a Markov model."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy

from symrel import seam
from symrel.errors import InputError
from symrel.facts import Fact
from symrel.formula import exact
from symrel.formula import symbols as q
from symrel.formula.calculus.integrals import integral
from symrel.formula.core import Formula, Horizon
from symrel.formula.derivation import Derivation
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.jumps import Stepped
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, TIME, Constant, Term
from symrel.lifetimes.ending import Cause, Ending, earliest
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.components import rational_survival
from symrel.systems.parametric import Parametric
from symrel.systems.repair.outages import Outages, planned_outages
from symrel.systems.structures.reliability import Index, Indices

K = q.Quantity("availability")
FREQUENCY = q.Quantity("flow")
UP_TIME = q.Quantity("mean_up_time")
DOWN_TIME = q.Quantity("mean_down_time")


def _is_followed_past_its_end(law: Lifetime) -> bool:
    """In letters that is done only where the end is a plain one, as that of a uniform law."""
    end = law.ending
    is_plain = isinstance(end.time, Constant) and end.time.expr.is_polynomial()
    return end.cause is Cause.ENDED and (not law.parameters or bool(is_plain))


@dataclass(frozen=True, eq=False, repr=False)
class Repaired(Parametric):
    """A subclass gives its `Indices` in time and in the steady state; the rest follows here.

    `warnings` say where the model may not be the one that was meant.
    """

    warnings: tuple[str, ...] = field(default=(), kw_only=True)

    def _in_time(self, index: Index) -> Term:
        """One of the indices as a function of t."""
        raise NotImplementedError

    @cached_property
    def steady(self) -> Indices:
        """The indices as t → ∞."""
        raise NotImplementedError

    def _mission(self) -> tuple[Term, Horizon | None]:
        """The operational availability, and how far it holds."""
        raise NotImplementedError

    @property
    def _laws(self) -> tuple[Lifetime, ...]:
        """The laws of all the times to failure and to repair."""
        return ()

    @property
    def _endings(self) -> list[Ending]:
        """Those past which a law is not known."""
        return []

    @property
    def _lives(self) -> tuple[Lifetime, ...]:
        """The laws of the times to failure from new, whose atoms make K(t) jump."""
        return ()

    @property
    def _has_jumps(self) -> bool:
        return any(law._has_atoms for law in self._lives)

    def _time_up(self) -> Term:
        """∫₀ᵗK."""
        return integral(self.availability.term)

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """What the parameters must satisfy, beyond their assumptions."""
        return tuple(dict.fromkeys(x for law in self._laws for x in law.conditions))

    @property
    def starts_rational(self) -> bool:
        """Whether K(t) has a closed form, at least until a law ends."""
        return all(rational_survival(law) is not None for law in self._laws)

    @property
    def is_rational(self) -> bool:
        """Whether that closed form is all that is derived."""
        return self.starts_rational and not any(map(_is_followed_past_its_end, self._laws))

    @property
    def is_short(self) -> bool:
        """Whether K(t) has a closed form that is short enough to print."""
        return self.is_rational

    @property
    def _horizon(self) -> Horizon | None:
        end = earliest(self._endings)
        if end.cause is Cause.NONE:
            return None
        return Horizon(end.time, None, Fact("availability.horizon"))

    def _curve(self, term: Term, name: sympy.Expr, *origin: Any) -> Formula:
        term = Stepped(term) if self._has_jumps else term
        return Formula(term, name, self.conditions, self._horizon, origin=self._origin(*origin))

    def _number(self, term: Term, name: sympy.Expr, *origin: Any) -> Formula:
        return Formula(Tidied(term), name, self.conditions, origin=self._origin(*origin))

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
        for law in self._lives:
            law._refuse_atoms("its failures have no flow ω(t)", "use failure_frequency")
        return self._curve(self._in_time("flow"), q.flow(t), "flow")

    @cached_property
    def interval_availability(self) -> Formula:
        """The expected share of the interval from 0 to t that is spent up."""
        term = self._time_up() / TIME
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
        """K/ω, the mean time from a repair to the next failure, in the steady state."""
        return self._number(self._mean_time("up"), UP_TIME, "mean_up_time")

    @cached_property
    def mean_down_time(self) -> Formula:
        """(1 − K)/ω, the mean length of an outage in the steady state."""
        return self._number(self._mean_time("down"), DOWN_TIME, "mean_down_time")

    def _mean_time(self, state: str) -> Term:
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
        term, horizon = self._mission()
        name = sympy.Function("K_op")(t)
        origin = self._origin("operational_availability")
        return Formula(term, name, self.conditions, horizon, origin=origin)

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
        return seam.derivation("availability", self)
