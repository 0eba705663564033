"""Continuous-time Markov models on named states, by Kolmogorov's equations p′(t) = p(t)·A."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy
from flint import fmpq

from symrel.algebra.scalars import scalar
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.calculus.integrals import integral
from symrel.formula.terms import INFINITY, ZERO, Exponentials, Term, as_term
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.inputs import rows
from symrel.systems.markov import chains
from symrel.systems.markov.chains import Weights, total
from symrel.systems.markov.rewards import Gains
from symrel.systems.markov.states import NamedStates, StateModel, placed
from symrel.work import bounded

MOST_SHOWN = 12  # states whose equations a derivation writes out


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

    >>> import symrel as sr
    >>> pair = sr.markov([(2, 1, 2), (1, 2, 10), (1, 0, 1), (0, 1, 10)], failed=0)
    >>> pair.steady_availability.expr, pair.time_to_failure.mean.expr
    (60/61, 13/2)
    """
    listed = rows(transitions, 3, "a transition is (from, to, rate)")
    states, start, down = placed(listed, initial, failed)
    index = {state: i for i, state in enumerate(states)}
    return MarkovModel(
        states,
        tuple((index[a], index[b], exact.constant(x, _rate(a, b))) for a, b, x in listed),
        start,
        down,
    )


def _rate(a: Hashable, b: Hashable) -> str:
    return f"the rate from {a!r} to {b!r}"


@dataclass(frozen=True, eq=False, repr=False)
class Chain(NamedStates):
    """What defines a chain."""

    transitions: tuple[tuple[int, int, sympy.Expr], ...]

    def __post_init__(self) -> None:
        for i, j, rate in self.transitions:
            if i == j:
                raise InputError(f"a transition leads from {self.states[i]!r} to itself; remove it")
            exact.positive(rate, _rate(self.states[i], self.states[j]), or_zero=True)
        super().__post_init__()

    def _requires(self) -> list[sympy.Basic]:
        values = dict.fromkeys(row[-1] for row in (*self.transitions, *self.initial))
        return [condition for x in values if (condition := x >= 0) is not sympy.true]

    @cached_property
    def rates(self) -> list[Weights]:
        """For each state, the rates to the others."""
        rates: list[Weights] = [{} for _ in self.states]
        for i, j, rate in self.transitions:
            rates[i][j] = rates[i].get(j, 0) + scalar(rate)
        return [{j: rate for j, rate in row.items() if rate} for row in rates]

    def _staying(self, start: Weights, states: Iterable[int]) -> Term:
        """The probability of starting so and staying in these states up to time t."""
        ones = dict.fromkeys(states, fmpq(1))
        return Exponentials(chains.in_time(self.rates, start, ones, set(ones)))


@dataclass(frozen=True, eq=False, repr=False)
class MarkovModel(Chain, StateModel):
    """A Markov reward model: each index is a sum Σ wᵢ·pᵢ(t). Build one with `markov`."""

    def __repr__(self) -> str:
        return f"<Markov model of {len(self.states)} states, {len(self.failed)} of them failed>"

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return tuple(self._requires())

    @property
    def is_short(self) -> bool:
        return len(self.states) <= (2 if self.parameters else MOST_SHOWN)

    @cached_property
    def _limit(self) -> Weights:
        return chains.limit(self.rates, self._start)

    @property
    def _moves(self) -> list[tuple[int, int]]:
        return [(i, j) for i, j, _ in self.transitions]

    def _weights(self, gains: Gains) -> Weights:
        """An impulse on a transition is a rate of gain in the state that it leaves."""
        weights = dict(gains.rates)
        for (i, j), impulse in gains.impulses.items():
            weights[i] = weights.get(i, 0) + impulse * self.rates[i].get(j, 0)
        return weights

    def _expected(self, gains: Gains) -> Term:
        return Exponentials(chains.in_time(self.rates, self._start, self._weights(gains)))

    def _expected_in_the_limit(self, gains: Gains) -> Term:
        return as_term(total(self._limit.get(i, 0) * w for i, w in self._weights(gains).items()))

    def _accumulated(self, gains: Gains) -> Term:
        return integral(self._expected(gains))

    def _gained_at_work(self, gains: Gains) -> Term:
        working = chains.reachable(self.rates, self._start, set(self._indices["up"].rates))
        times = chains.sojourns(self.rates, self._start, working)
        return as_term(total(times.get(i, 0) * w for i, w in self._weights(gains).items()))

    def _mission(self) -> tuple[Term, None]:
        up = self._indices["up"].rates
        start = {i: p for i, p in self._limit.items() if i in up}
        return self._staying(start, up) if start else ZERO, None

    @cached_property
    def time_to_failure(self) -> Lifetime:
        """The law of the time until the chain first enters a failed state."""
        up = self._indices["up"].rates
        kept = tuple(row for row in self.transitions if row[0] in up)
        return FirstFailure(self.states, kept, self.initial, self.failed)


@dataclass(frozen=True, eq=False, repr=False)
class FirstFailure(Chain, Lifetime):
    """The first-passage time to the failed states, which has a phase-type law.

    With B the generator among the states of work, P(t) = p(0)·e^(Bt)·1 and
    E[Xⁿ] = n!·p(0)·(−B)⁻ⁿ·1.
    """

    _topic = "markov"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_start_at_work()
        if not self.failed & set(chains.reachable(self.rates, self._start)):
            raise InputError("no failed state can be reached from the initial state")

    def __repr__(self) -> str:
        return f"the first failure of a Markov chain of {len(self.states)} states"

    @cached_property
    def _working(self) -> list[int]:
        found = chains.reachable(self.rates, self._start)
        return [i for i in found if i not in self.failed]

    @property
    def _may_not_fail(self) -> bool:
        return self.mean.term.is_infinite

    def _survival(self) -> Term:
        return self._staying(self._start, self._working)

    def _moment(self, order: int) -> Term:
        times = self._start
        if any(x[0] not in self.failed for x in chains.closed_classes(self.rates, times)):
            return INFINITY
        for _ in range(order):
            times = chains.sojourns(self.rates, times, self._working)
        return as_term(total(times.values()) * math.factorial(order))
