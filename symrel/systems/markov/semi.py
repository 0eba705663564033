"""Semi-Markov processes: each transition starts the process afresh in its new state."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import sympy

from symrel.algebra.scalars import scalar
from symrel.errors import InputError, UnsupportedError
from symrel.formula import exact
from symrel.formula.text import text
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.inputs import as_list, exact_probability, probability_bounds
from symrel.systems.markov.embedded import Embedded, EmbeddedModel, FirstPassage
from symrel.systems.markov.kernels import Cycle, Ends, Lasts, Mode, combined
from symrel.systems.markov.races import race
from symrel.systems.markov.states import NamedStates, placed
from symrel.work import bounded

Transition: TypeAlias = (
    tuple[Hashable, Hashable, exact.Number, Law] | tuple[Hashable, Hashable, Law]
)
_FORMS = "a transition is (from, to, probability, law), or (from, to, law) for a competing clock"


@bounded
def semi_markov(
    transitions: Iterable[Transition],
    *,
    initial: Hashable | Mapping[Hashable, exact.Number] = None,
    failed: Hashable | Iterable[Hashable] = (),
) -> SemiMarkovModel:
    """A process whose times in its states have any laws. `initial` and `failed` are as in `markov`.

    A transition `(from, to, probability, law)` is taken with this probability, after a time with
    this law. Or else each way out of a state is `(from, to, law)`: a clock that starts on entry,
    and takes the process there if it is the first to ring.

    >>> import symrel as sr
    >>> unit = sr.semi_markov(
    ...     [
    ...         ("up", "repair", sr.Exponential("rho")),
    ...         ("repair", "up", "p", sr.Deterministic(2)),
    ...         ("repair", "repair", "1 - p", sr.Deterministic(1)),
    ...     ],
    ...     failed="repair",
    ... )
    >>> print(unit.mean_down_time)
    (p + 1)/p
    """
    listed = as_list(transitions)
    for row in listed:
        if not isinstance(row, tuple | list) or len(row) not in (3, 4):
            raise InputError(f"{_FORMS}, not {row!r}")
    states, start, down = placed(listed, initial, failed)

    def read(a: Hashable, b: Hashable, *rest: Any) -> tuple[int, int, sympy.Expr | None, Lifetime]:
        chance = exact_probability(rest[0], _move(a, b)) if rest[1:] else None
        return states.index(a), states.index(b), chance, as_lifetime(rest[-1])

    return SemiMarkovModel(states, tuple(read(*row) for row in listed), start, down)


def _move(a: Hashable, b: Hashable) -> str:
    return f"the transition from {a!r} to {b!r}"


@dataclass(frozen=True, eq=False, repr=False)
class SemiMarkov(Embedded, NamedStates):
    """What defines the process. A transition that is a competing clock has no probability."""

    transitions: tuple[tuple[int, int, sympy.Expr | None, Lifetime], ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        for i, j, chance, law in self.transitions:
            if chance is not None:
                exact_probability(chance, _move(self.states[i], self.states[j]))
            if law.lasting_share:
                raise UnsupportedError(
                    f"the time of {_move(self.states[i], self.states[j])} may never end; give "
                    "that chance as a transition to a state with no way out"
                )
        for i, ways in self._ways.items():
            chances = [chance for _, chance, _ in ways if chance is not None]
            if chances and len(chances) < len(ways):
                raise InputError(
                    f"some transitions from {self.states[i]!r} have a probability and some are "
                    "competing clocks; write them all in one form"
                )
            if chances and scalar(whole := sympy.Add(*chances)) != 1:
                hint = "; write the last as 1 minus the others" if whole.free_symbols else ""
                raise InputError(
                    f"the probabilities of the transitions from {self.states[i]!r} sum to "
                    f"{text(whole)} and not to 1{hint}"
                )

    @cached_property
    def _ways(self) -> dict[int, list[tuple[int, sympy.Expr | None, Lifetime]]]:
        """The transitions from each state that has any."""
        found: dict[int, list[tuple[int, sympy.Expr | None, Lifetime]]] = {}
        for i, j, chance, law in self.transitions:
            found.setdefault(i, []).append((j, chance, law))
        return found

    @property
    def _laws(self) -> tuple[Lifetime, ...]:
        return tuple(dict.fromkeys(row[-1] for row in self.transitions))

    def _requires(self) -> list[sympy.Basic]:
        chances = [row[2] for row in self.transitions if row[2] is not None]
        chances += [p for _, p in self.initial]
        return list(dict.fromkeys(x for p in chances for x in probability_bounds(p)))

    def _cycle(self, state: int) -> Cycle:
        ways = self._ways.get(state, [])
        if all(chance is None for _, chance, _ in ways):
            return race(state, [(j, law) for j, _, law in ways], repr(self.states[state]))
        taken = [(j, scalar(chance), law) for j, chance, law in ways if chance != 0]
        stay = combined(({Mode(Lasts(law)): p}, 1) for _, p, law in taken)
        ends = {
            (state, j): combined(({Mode(Ends(law)): p}, 1) for k, p, law in taken if k == j)
            for j, _, _ in taken
        }
        return Cycle({state: stay}, {}, ends)


@dataclass(frozen=True, eq=False, repr=False)
class SemiMarkovModel(SemiMarkov, EmbeddedModel):
    """Build one with `semi_markov`."""

    def __repr__(self) -> str:
        return (
            f"<semi-Markov model of {len(self.states)} states, {len(self.failed)} of them failed>"
        )

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        inner = (x for law in self._laws for x in law.conditions)
        return tuple(dict.fromkeys((*inner, *self._requires())))

    @property
    def _moves(self) -> list[tuple[int, int]]:
        return [(i, j) for i, j, _, _ in self.transitions]

    @cached_property
    def time_to_failure(self) -> SemiMarkovFailure:
        """The law of the time until the process first enters a failed state."""
        up = self._indices["up"].rates
        kept = tuple(row for row in self.transitions if row[0] in up)
        return SemiMarkovFailure(self.states, kept, self.initial, self.failed)


@dataclass(frozen=True, eq=False, repr=False)
class SemiMarkovFailure(SemiMarkov, FirstPassage):
    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_start_at_work()
        if not self._failure.impulses:
            raise InputError("no failed state can be reached from the initial state")

    def __repr__(self) -> str:
        return f"the first failure of a semi-Markov process of {len(self.states)} states"
