"""A Markov regenerative process as a repaired model, and as the law of its first failure."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import fmpq

from symrel.errors import AtomError
from symrel.formula import floats
from symrel.formula.core import Horizon
from symrel.formula.laplace.inversion import invert
from symrel.formula.nodes.jumps import Stepped
from symrel.formula.symbols import s
from symrel.formula.terms import INFINITY, Term
from symrel.lifetimes.atoms import Mass
from symrel.lifetimes.ending import Ending, earliest
from symrel.lifetimes.lifetime import Lifetime, TransformOf
from symrel.systems.markov.chains import Weights
from symrel.systems.markov.kernels import Cycle
from symrel.systems.markov.regenerative import Regenerative
from symrel.systems.markov.rewards import Gains
from symrel.systems.markov.states import StateModel


class Embedded:
    """What defines the process: the cycle from each state in which it starts afresh."""

    if TYPE_CHECKING:

        @property
        def states(self) -> tuple[Hashable, ...]: ...

        @property
        def failed(self) -> frozenset[int]: ...

        @property
        def _start(self) -> Weights: ...

        @property
        def _laws(self) -> tuple[Lifetime, ...]: ...

    def _cycle(self, state: int) -> Cycle:
        raise NotImplementedError

    @cached_property
    def _cycles(self) -> dict[int, Cycle]:
        return {}

    def _cycle_from(self, state: int) -> Cycle:
        if state not in self._cycles:
            self._cycles[state] = self._cycle(state)
        return self._cycles[state]

    def _stopped_from(self, start: Weights) -> Regenerative:
        return Regenerative(lambda i: self._cycle_from(i).stopped(self.failed), start)

    @property
    def _working(self) -> Gains:
        return Gains({i: fmpq(1) for i in range(len(self.states)) if i not in self.failed}, {})

    @property
    def _endings(self) -> list[Ending]:
        return [law.ending for law in self._laws if not law.ending.is_complete]


def _moves_of(process: Regenerative) -> list[tuple[int, int]]:
    return [move for cycle in process.cycles.values() for move in (*cycle.inner, *cycle.ends)]


@dataclass(frozen=True, eq=False, repr=False)
class EmbeddedModel(Embedded, StateModel):
    @cached_property
    def process(self) -> Regenerative:
        return Regenerative(self._cycle_from, self._start)

    @property
    def is_short(self) -> bool:
        return self.is_rational and not self.parameters and len(self.states) <= 3

    @property
    def has_first_failure(self) -> bool:
        """Whether the process starts up, and can go down."""
        failures = Gains.of_failure(_moves_of(self.process), self.failed).impulses
        return self.failed.isdisjoint(self._start) and bool(failures)

    @property
    def _moves(self) -> list[tuple[int, int]]:
        return _moves_of(self.process)

    def _inverted(self, transform: sympy.Expr) -> Term:
        """It may jump where a run of constant times from the start ends."""
        term = invert(transform)
        return Stepped(term) if self.process.starts_with_atom else term

    def _expected(self, gains: Gains) -> Term:
        if self.process.has_fixed_times(gains):
            raise AtomError(
                "these transitions may come at fixed times, so they have no rate at t; use the "
                "accumulated reward, with an impulse on each, or the rate in the long run"
            )
        return self._inverted(self.process.transform(gains))

    def _accumulated(self, gains: Gains) -> Term:
        return self._inverted(self.process.transform(gains) / s)

    def _expected_in_the_limit(self, gains: Gains) -> Term:
        return self.process.in_the_long_run(gains)

    def _gained_at_work(self, gains: Gains) -> Term:
        return self._stopped_from(self._start).in_all(gains)

    def _time_up(self) -> Term:
        return self._accumulated(self._indices["up"])

    def _mission(self) -> tuple[Term, Horizon | None]:
        """K − Σ ωⱼ·Uⱼ(t), where ωⱼ is the frequency of the recoveries that lead to state j.

        Of a spell of work of length X, the last min(X, t) is too late to start a mission.
        """
        left = self.steady.up
        recoveries = [(i, j) for i, j in self._moves if i in self.failed and j not in self.failed]
        for state in sorted({j for _, j in recoveries}):
            entries = Gains({}, {move: fmpq(1) for move in recoveries if move[1] == state})
            survival = self._stopped_from({state: fmpq(1)}).transform(self._working)
            left -= self._expected_in_the_limit(entries) * invert(survival / s)
        return left.collected() if self.is_rational else left, self._horizon


@dataclass(frozen=True, eq=False, repr=False)
class FirstPassage(Embedded, Lifetime):
    """The time until the process first enters a failed state."""

    _topic = "regenerative"

    @cached_property
    def process(self) -> Regenerative:
        return self._stopped_from(self._start)

    @cached_property
    def _failure(self) -> Gains:
        return Gains.of_failure(_moves_of(self.process), self.failed)

    @cached_property
    def _safe(self) -> set[int]:
        """The states of the closed classes in which no cycle can fail."""
        cycles = self.process.cycles
        return {
            i
            for states in self.process.closed_classes
            if all(j not in self.failed for k in states for _, j in cycles[k].inner)
            for i in states
        }

    @property
    def _may_not_fail(self) -> bool:
        return bool(self._safe)

    @cached_property
    def lasting_share(self) -> float:
        """P(∞): the chance of reaching states from which the process never fails."""
        if self.parameters or not self._safe:
            return 0.0
        cycles = self.process.cycles | dict.fromkeys(self._safe, Cycle({}, {}, {}))
        failing = Regenerative(cycles.__getitem__, self._start).in_all(self._failure)
        return floats.single(1 - failing, 0.0)

    def _ending(self) -> Ending:
        return earliest(self._endings)

    @cached_property
    def _has_atoms(self) -> bool:
        return self.process.has_fixed_times(self._failure)

    def _atoms(self) -> list[Mass]:
        return self.process.atoms(self._failure) if self._has_atoms else []

    def _transform(self, of: TransformOf) -> sympy.Expr:
        return self.process.transform(self._failure, of)

    @cached_property
    def _survival_transform(self) -> sympy.Expr:
        return self.process.transform(self._working)

    def _survival(self) -> Term:
        return invert(self._survival_transform)

    def _cdf(self) -> Term:
        return invert(self._laplace / s)

    def _density(self) -> Term:
        return super()._density() if self._has_atoms else invert(self._laplace)

    def _limited_mean(self) -> Term:
        return invert(self._survival_transform / s)

    def _moment(self, order: int) -> Term:
        return INFINITY if self._may_not_fail else self.process.moment(order)
