"""StateModel: a process on named states, each of whose indices is an expected rate of gain."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy
from flint import fmpq

from symrel.algebra.scalars import Scalar
from symrel.errors import InputError
from symrel.formula.core import Formula
from symrel.formula.symbols import t
from symrel.formula.terms import Term
from symrel.systems.inputs import suggestion
from symrel.systems.markov.chains import Weights
from symrel.systems.repair.repaired import Repaired
from symrel.systems.structures.reliability import Index, Indices


class Gains(NamedTuple):
    """What is gained in a unit of time in each state, and at once on each transition."""

    rates: Weights
    impulses: dict[tuple[int, int], Scalar]

    @classmethod
    def of_failure(cls, moves: list[tuple[int, int]], failed: frozenset[int]) -> "Gains":
        """One for each transition from up to down."""
        return cls({}, {(i, j): fmpq(1) for i, j in moves if i not in failed and j in failed})


def index_of(states: tuple[Hashable, ...], state: Any, role: str) -> int:
    if state not in states:
        hint = suggestion(str(state), map(str, states))
        raise InputError(f"the {role} {state!r} is in no transition; {hint}")
    return states.index(state)


def state_probability(state: int) -> sympy.Expr:
    """The symbol pᵢ(t)."""
    return sympy.Function(f"p_{state}")(t)


@dataclass(frozen=True, eq=False, repr=False)
class StateModel(Repaired):
    """A subclass names its `states`, says which have `failed`, and solves for any `Gains`."""

    if TYPE_CHECKING:

        @property
        def states(self) -> tuple[Hashable, ...]: ...

        @property
        def failed(self) -> frozenset[int]: ...

    @property
    def _moves(self) -> list[tuple[int, int]]:
        """The transitions, by the places of their states."""
        raise NotImplementedError

    def _expected(self, gains: Gains) -> Term:
        """The expected rate of gain at time t."""
        raise NotImplementedError

    def _expected_in_the_limit(self, gains: Gains) -> Term:
        raise NotImplementedError

    def _among(self, states: tuple[Hashable, ...]) -> Gains:
        if not states:
            raise InputError(f"name at least one state, such as {self.states[0]!r}")
        return Gains({index_of(self.states, state, "state"): fmpq(1) for state in states}, {})

    def probability(self, *states: Hashable) -> Formula:
        """The probability of being in one of these states at time t."""
        gains = self._among(states)
        name = sympy.Add(*map(state_probability, gains.rates))
        return self._curve(self._expected(gains), name, "probability", *states)

    def steady_state(self, *states: Hashable) -> Formula:
        """The limit of that probability: the share of all time that is spent there."""
        gains = self._among(states)
        name = sympy.Add(*(sympy.Symbol(f"pi_{i}") for i in gains.rates))
        return self._number(self._expected_in_the_limit(gains), name, "steady_state", *states)

    @cached_property
    def _indices(self) -> dict[str, Gains]:
        """The gains that count the time up, the time down and the failures."""
        if not self.failed:
            raise InputError("no state of the model is a failure; name some with failed=")
        up = [i for i in range(len(self.states)) if i not in self.failed]
        return {
            "up": Gains(dict.fromkeys(up, fmpq(1)), {}),
            "down": Gains(dict.fromkeys(self.failed, fmpq(1)), {}),
            "flow": Gains.of_failure(self._moves, self.failed),
        }

    def _in_time(self, index: Index) -> Term:
        return self._expected(self._indices[index])

    @cached_property
    def steady(self) -> Indices:
        return Indices(*map(self._expected_in_the_limit, self._indices.values()))
