"""StateModel: a process on named states, each of whose indices is an expected rate of gain."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy
from flint import fmpq

from symrel import limits
from symrel.algebra.scalars import scalar
from symrel.errors import InputError, UnsupportedError
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.symbols import t
from symrel.formula.terms import Term
from symrel.formula.text import text
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.inputs import as_list, exact_probability, suggestion
from symrel.systems.markov.chains import Weights
from symrel.systems.markov.rewards import Gains, Reward
from symrel.systems.parametric import Parametric
from symrel.systems.repair.repaired import Repaired
from symrel.systems.structures.reliability import Index, Indices


def index_of(states: tuple[Hashable, ...], state: Any, role: str) -> int:
    if state not in states:
        hint = suggestion(str(state), map(str, states))
        raise InputError(f"the {role} {state!r} is in no transition; {hint}")
    return states.index(state)


def placed(
    transitions: Sequence[Sequence[Any]], initial: Any, failed: Any
) -> tuple[tuple[Hashable, ...], tuple[tuple[int, sympy.Expr], ...], frozenset[int]]:
    """The states that the transitions name, and the initial and failed ones by their places."""
    if not transitions or not all(isinstance(x, Hashable) for row in transitions for x in row[:2]):
        raise InputError("a Markov model needs transitions (from, to, …) between named states")
    states = tuple(dict.fromkeys(state for row in transitions for state in row[:2]))
    limits.check(len(states), limits.STATES, "the number of states")
    if not isinstance(initial, Mapping):
        first = 0 if initial is None else index_of(states, initial, "initial state")
        initial = {states[first]: 1}
    start = tuple(
        (index_of(states, x, "initial state"), exact_probability(p, repr(x)))
        for x, p in initial.items()
    )
    down = [failed] if failed in states else as_list(failed)
    return states, start, frozenset(index_of(states, x, "failed state") for x in down)


@dataclass(frozen=True, eq=False, repr=False)
class NamedStates(Parametric):
    """A process as a user lists it. The fields after `states` refer to states by their places."""

    states: tuple[Hashable, ...]
    transitions: tuple[Any, ...]
    initial: tuple[tuple[int, sympy.Expr], ...]
    failed: frozenset[int]

    def __post_init__(self) -> None:
        whole = sympy.Add(*(exact_probability(p, repr(self.states[i])) for i, p in self.initial))
        if scalar(whole) != 1:
            raise InputError(f"the initial probabilities sum to {text(whole)} and not to 1")

    @property
    def _given(self) -> dict[str, Any]:
        """A symbol that names a state is no parameter."""
        return {"transitions": self.transitions, "initial": self.initial}

    @cached_property
    def _start(self) -> Weights:
        return {i: scalar(p) for i, p in self.initial if p != 0}

    def _require_start_at_work(self) -> None:
        if down := self.failed & self._start.keys():
            raise InputError(
                f"the chain may start in the failed state {self.states[min(down)]!r}, so its time "
                "to failure is not a law; start it in a state of work with initial="
            )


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
        def time_to_failure(self) -> Lifetime: ...

    @property
    def _moves(self) -> list[tuple[int, int]]:
        """The transitions, by the places of their states."""
        raise NotImplementedError

    def _expected(self, gains: Gains) -> Term:
        """The expected rate of gain at time t."""
        raise NotImplementedError

    def _expected_in_the_limit(self, gains: Gains) -> Term:
        raise NotImplementedError

    def _accumulated(self, gains: Gains) -> Term:
        """The expected gain up to time t."""
        raise NotImplementedError

    def _gained_at_work(self, gains: Gains) -> Term:
        """The expected gain up to the first failure, whose mean time is finite."""
        raise NotImplementedError

    @property
    def _fails_in_finite_time(self) -> bool:
        """Whether the process starts up, and has a finite mean time to failure."""
        try:
            return not self.time_to_failure.mean.term.is_infinite
        except InputError:
            return False

    def _until_failure(self, gains: Gains) -> Term:
        if self.time_to_failure.mean.term.is_infinite:
            raise UnsupportedError(
                "the mean time to failure is infinite, so the reward until failure is not given; "
                "use the accumulated reward up to a time"
            )
        return self._gained_at_work(gains)

    def reward(
        self,
        rates: Mapping[Hashable, exact.Number] | None = None,
        impulses: Mapping[tuple[Hashable, Hashable], exact.Number] | None = None,
    ) -> Reward:
        """What is earned at these `rates` in states, and as `impulses` on transitions (from, to).

        Whatever is not named earns nothing. A cost is a negative reward.

        >>> import symrel as sr
        >>> unit = sr.markov([("up", "down", 1), ("down", "up", 9)], failed="down")
        >>> print(unit.reward({"up": "r"}, {("up", "down"): -5}).until_failure)
        r - 5
        """
        if not all(x is None or isinstance(x, Mapping) for x in (rates, impulses)):
            raise InputError("give rates as {state: rate}, and impulses as {(from, to): reward}")
        if not rates and not impulses:
            raise InputError("a reward needs a rate in some state or an impulse on a transition")
        in_states = tuple(
            (index_of(self.states, x, "state"), exact.constant(rate, f"the reward in {x!r}"))
            for x, rate in (rates or {}).items()
        )
        on_moves = tuple(
            (*self._move(x), exact.constant(impulse, f"the reward on {x!r}"))
            for x, impulse in (impulses or {}).items()
        )
        return Reward(self, in_states, on_moves)

    def _move(self, pair: Any) -> tuple[int, int]:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"an impulse belongs to a transition (from, to), not to {pair!r}")
        i, j = (index_of(self.states, x, "state") for x in pair)
        if (i, j) not in self._moves:
            raise InputError(f"there is no transition from {pair[0]!r} to {pair[1]!r}")
        return i, j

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
