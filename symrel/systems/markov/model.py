"""Continuous-time Markov models on named states: p′(t) = p(t)·A."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import sympy
from flint import fmpq

from symrel import limits
from symrel.algebra import constants
from symrel.algebra.scalars import scalar
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Step, Table, Verbatim, equation, step
from symrel.formula.symbols import s, t
from symrel.formula.terms import INFINITY, ZERO, Exponentials, Term, Values, as_term
from symrel.formula.text import text
from symrel.lifetimes.lifetime import Lifetime
from symrel.narration import laws as narration
from symrel.narration.blocks import shown
from symrel.narration.wording import say
from symrel.systems.inputs import chance, rows, suggestion
from symrel.systems.markov import chains
from symrel.systems.markov.chains import Weights, total
from symrel.systems.repair.repaired import Repaired, Shares
from symrel.work import bounded

Transitions: TypeAlias = tuple[tuple[int, int, sympy.Expr], ...]
Start: TypeAlias = tuple[tuple[int, sympy.Expr], ...]
_MOST_SHOWN = 12  # states whose equations a derivation writes out


@bounded
def markov(
    transitions: Iterable[tuple[Hashable, Hashable, exact.Number]],
    *,
    initial: Hashable | Mapping[Hashable, exact.Number] = None,
    failed: Hashable | Iterable[Hashable] = (),
) -> MarkovModel:
    """A chain from `(state, state, rate)` transitions. Rates between the same states add.

    `initial` is a state or gives states their probabilities; by default it is the first state
    named. In the `failed` states the system is down.
    """
    listed = rows(transitions, 3, "a transition is (from, to, rate)")
    if not listed or not all(isinstance(x, Hashable) for row in listed for x in row[:2]):
        raise InputError("a Markov model needs transitions (from, to, rate) between named states")
    states = tuple(dict.fromkeys(state for row in listed for state in row[:2]))
    limits.check(len(states), limits.STATES, "the number of states")
    start = initial if isinstance(initial, Mapping) else None
    if start is None:
        start = {states[0 if initial is None else _index(states, initial, "initial state")]: 1}
    single = isinstance(failed, str) or not isinstance(failed, Iterable) or failed in states
    down: Iterable[Any] = [failed] if single else failed  # type: ignore[assignment]
    index = {state: i for i, state in enumerate(states)}
    return MarkovModel(
        states,
        tuple((index[a], index[b], exact.constant(x, _rate(a, b))) for a, b, x in listed),
        tuple((_index(states, x, "initial state"), chance(p, repr(x))) for x, p in start.items()),
        frozenset(_index(states, x, "failed state") for x in down),
    )


def _rate(a: Hashable, b: Hashable) -> str:
    return f"the rate from {a!r} to {b!r}"


def _index(states: tuple[Hashable, ...], state: Any, role: str) -> int:
    if state not in states:
        hint = suggestion(str(state), map(str, states))
        raise InputError(f"the {role} {state!r} is in no transition; {hint}")
    return states.index(state)


def _sparse(size: int, transitions: Transitions) -> list[Weights]:
    rates: list[Weights] = [{} for _ in range(size)]
    for i, j, rate in transitions:
        rates[i][j] = rates[i].get(j, 0) + scalar(rate)
    return [{j: rate for j, rate in row.items() if rate} for row in rates]


def _weights(initial: Start) -> Weights:
    return {i: scalar(p) for i, p in initial if p != 0}


def _requires(transitions: Transitions, initial: Start) -> list[sympy.Basic]:
    values = dict.fromkeys(row[-1] for row in (*transitions, *initial))
    return [condition for x in values if (condition := x >= 0) is not sympy.true]


def _table(states: tuple[Hashable, ...], transitions: Transitions) -> list[Block]:
    if len(transitions) > 4 * _MOST_SHOWN:
        return [say("It has {n} states and {m} transitions.", n=len(states), m=len(transitions))]
    listed = tuple((str(states[i]), str(states[j]), rate) for i, j, rate in transitions)
    return [Table("Transitions", ("From", "To", "Rate"), listed)]


@dataclass(frozen=True, eq=False, repr=False)
class MarkovModel(Repaired):
    """Build one with `markov`. The fields after `states` refer to states by their places."""

    states: tuple[Hashable, ...]
    transitions: Transitions
    initial: Start
    failed: frozenset[int]

    def __post_init__(self) -> None:
        for i, j, rate in self.transitions:
            if i == j:
                raise InputError(f"a transition leads from {self.states[i]!r} to itself; remove it")
            exact.positive(rate, _rate(self.states[i], self.states[j]), or_zero=True)
        whole = sympy.Add(*(chance(p, repr(self.states[i])) for i, p in self.initial))
        if scalar(whole) != 1:
            raise InputError(f"the initial probabilities sum to {text(whole)} and not to 1")

    def __repr__(self) -> str:
        return f"<Markov model of {len(self.states)} states, {len(self.failed)} of them failed>"

    @cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        values = [*(rate for _, _, rate in self.transitions), *(p for _, p in self.initial)]
        return tuple(sorted({x for value in values for x in value.free_symbols}, key=str))

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return tuple(_requires(self.transitions, self.initial))

    def _assigned(self, values: Values) -> MarkovModel:
        return replace(
            self,
            transitions=tuple(
                (i, j, constants.substitute(x, values)) for i, j, x in self.transitions
            ),
            initial=tuple((i, constants.substitute(p, values)) for i, p in self.initial),
        )

    @cached_property
    def _rates(self) -> list[Weights]:
        return _sparse(len(self.states), self.transitions)

    @property
    def is_short(self) -> bool:
        return len(self.states) <= (2 if self.parameters else _MOST_SHOWN)

    @cached_property
    def _limit(self) -> Weights:
        return chains.limit(self._rates, _weights(self.initial))

    def _among(self, states: tuple[Hashable, ...]) -> Weights:
        if not states:
            raise InputError(f"name at least one state, such as {self.states[0]!r}")
        return {_index(self.states, state, "state"): fmpq(1) for state in states}

    def _expected(self, weights: Weights) -> Term:
        return Exponentials(chains.in_time(self._rates, _weights(self.initial), weights))

    def _expected_in_the_limit(self, weights: Weights) -> Term:
        return as_term(total(self._limit.get(i, 0) * w for i, w in weights.items()))

    def probability(self, *states: Hashable) -> Formula:
        """The probability of being in one of these states at time t."""
        weights = self._among(states)
        name = sympy.Add(*map(_probability, weights))
        return self._curve(self._expected(weights), name, "probability", *states)

    def steady_state(self, *states: Hashable) -> Formula:
        """The limit of that probability."""
        weights = self._among(states)
        name = sympy.Add(*(sympy.Symbol(f"pi_{i}") for i in weights))
        return self._number(self._expected_in_the_limit(weights), name, "steady_state", *states)

    @cached_property
    def _rewards(self) -> dict[str, Weights]:
        """What each state adds to the time up, to the time down and to the flow of failures."""
        if not self.failed:
            raise InputError("no state of the model is a failure; name some with failed=")
        up = [i for i in range(len(self.states)) if i not in self.failed]
        return {
            "up": dict.fromkeys(up, fmpq(1)),
            "down": dict.fromkeys(self.failed, fmpq(1)),
            "flow": {i: total(self._rates[i].get(j, 0) for j in self.failed) for i in up},
        }

    def _in_time(self, share: str) -> Term:
        return self._expected(self._rewards[share])

    def _in_the_limit(self) -> Shares:
        return Shares(**{name: self._expected_in_the_limit(x) for name, x in self._rewards.items()})

    def _mission(self) -> Term:
        up = self._rewards["up"]
        start = {i: p for i, p in self._limit.items() if i in up}
        return Exponentials(chains.in_time(self._rates, start, up, set(up))) if start else ZERO

    @cached_property
    def time_to_failure(self) -> Lifetime:
        """The law of the time until the chain first enters a failed state."""
        up = self._rewards["up"]
        kept = tuple(row for row in self.transitions if row[0] in up)
        return FirstFailure(self.states, kept, self.initial, self.failed)

    def _steps(self) -> list[Step]:
        down = ", ".join(str(self.states[i]) for i in sorted(self.failed))
        opening = say(
            "The system is a Markov chain, and is down in the states {x}.", x=Verbatim(down)
        )
        steps = [step("The Markov model", opening, *_table(self.states, self.transitions))]
        if len(self.states) > _MOST_SHOWN:
            return steps
        key = "; ".join(f"{i} is {state}" for i, state in enumerate(self.states))
        blocks: list[Block] = [
            say("The probabilities of the states ({key}) solve", key=Verbatim(key))
        ]
        for i, row in enumerate(self._rates):
            flows = [x * _probability(a) for a, b, x in self.transitions if b == i]
            flows.append(-as_term(total(row.values())).to_sympy() * _probability(i))
            blocks.append(equation(sympy.Derivative(_probability(i), t), sympy.Add(*flows)))
        blocks.append(say("With the derivatives at zero and a sum of one, their limits are"))
        blocks += [equation((x := self.steady_state(state)).name, x) for state in self.states]
        if self.is_short:
            blocks += [
                say("Solving by the Laplace transform and summing over the states of work,"),
                shown(self.availability, label="availability"),
            ]
        return [*steps, step("Kolmogorov equations", *blocks)]


def _probability(state: int) -> sympy.Expr:
    return sympy.Function(f"p_{state}")(t)


@dataclass(frozen=True, eq=False, repr=False)
class FirstFailure(Lifetime):
    """With B the rates among the states of work, P(t) = p(0)·e^(Bt)·1 and T = p(0)·(−B)⁻¹·1."""

    states: tuple[Hashable, ...]
    transitions: Transitions
    initial: Start
    failed: frozenset[int]

    def __post_init__(self) -> None:
        MarkovModel(self.states, self.transitions, self.initial, self.failed)  # checks the values
        if down := self.failed & _weights(self.initial).keys():
            raise InputError(
                f"the chain may start in the failed state {self.states[min(down)]!r}, so its time "
                "to failure is not a law; start it in a state of work with initial="
            )
        if not self.failed & set(chains.reachable(self._rates, _weights(self.initial))):
            raise InputError("no failed state can be reached from the initial state")

    def __repr__(self) -> str:
        return f"the first failure of a Markov chain of {len(self.states)} states"

    @cached_property
    def _rates(self) -> list[Weights]:
        return _sparse(len(self.states), self.transitions)

    @cached_property
    def _working(self) -> list[int]:
        found = chains.reachable(self._rates, _weights(self.initial))
        return [i for i in found if i not in self.failed]

    def _requires(self) -> list[sympy.Basic]:
        return _requires(self.transitions, self.initial)

    @property
    def _may_not_fail(self) -> bool:
        return self.mean.term.is_infinite

    def _survival(self) -> Term:
        up = dict.fromkeys(self._working, fmpq(1))
        return Exponentials(chains.in_time(self._rates, _weights(self.initial), up, set(up)))

    def _moment(self, order: int) -> Term:
        times = _weights(self.initial)
        if any(x[0] not in self.failed for x in chains.closed_classes(self._rates, times)):
            return INFINITY
        for _ in range(order):
            times = chains.sojourns(self._rates, times, self._working)
        return as_term(total(times.values()) * math.factorial(order))

    def _steps(self) -> list[Step]:
        function = self.survival.term.exponentials
        assert function is not None
        down = ", ".join(str(self.states[i]) for i in sorted(self.failed))
        opening = say(
            "A Markov chain is stopped when it first enters one of the states {x}.",
            x=Verbatim(down),
        )
        transform = [
            say("The transform of its Kolmogorov equations, summed over the states of work, is"),
            equation(q.transform(q.survival), function.transform.to_sympy(s)),
            *narration.partial_fractions(q.survival, function),
        ]
        return [
            step("Assumptions", opening, *_table(self.states, self.transitions)),
            *([step("Laplace transform", *transform)] if function.order <= _MOST_SHOWN else []),
            step("Inversion", *narration.curves(self), *narration.conditions(self)),
        ]
