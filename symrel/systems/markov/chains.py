"""Exact linear algebra of a continuous-time Markov chain, on sparse rows of rates."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.matrices import matrix_exponential
from symrel.algebra.scalars import Scalar
from symrel.errors import LimitError

Rates: TypeAlias = Sequence[Mapping[int, Scalar]]  # rates[i][j] is the rate from i to j ≠ i
Weights: TypeAlias = dict[int, Scalar]  # by state; a state that is left out has zero

_TOO_LARGE = "the exact solution of this chain is too large"


def total(values: Iterable[Scalar]) -> Scalar:
    return sum(values, fmpq(0))


def reachable(rates: Rates, start: Iterable[int], within: set[int] | None = None) -> list[int]:
    """The states that can be reached from `start` without leaving `within`."""
    found = list(start)
    seen = set(found)
    for i in found:
        fresh = [j for j in rates[i] if j not in seen and (within is None or j in within)]
        found += fresh
        seen.update(fresh)
    return found


def generator(rates: Rates, states: Sequence[int]) -> list[list[Scalar]]:
    """The rates among `states`, with minus the whole rate out of each on the diagonal."""
    return [
        [-total(rates[i].values()) if i == j else rates[i].get(j, fmpq(0)) for j in states]
        for i in states
    ]


@contextmanager
def with_advice() -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        if str(error).startswith(_TOO_LARGE):
            raise
        raise LimitError(
            f"{_TOO_LARGE}: {error}; give some of its rates values with .subs, or write them with "
            "fewer letters"
        ) from None


@with_advice()
def in_time(
    rates: Rates, start: Weights, weights: Weights, within: set[int] | None = None
) -> ExpPolynomial:
    """Σ wᵢ·pᵢ(t), over the paths that never leave `within`."""
    states = reachable(rates, start, within)
    initial, output = ([x.get(i, fmpq(0)) for i in states] for x in (start, weights))
    return matrix_exponential(initial, generator(rates, states), [output])[0]


@with_advice()
def sojourns(rates: Rates, start: Weights, states: Sequence[int]) -> Weights:
    """The expected time in each of these transient states: p(0)·(−B)⁻¹, for their generator B."""
    entries = [*start.values(), *(x for i in states for x in rates[i].values())]
    if states and all(isinstance(x, fmpq | int) for x in entries):
        right = fmpq_mat([[-start.get(i, 0)] for i in states])
        solution = fmpq_mat(generator(rates, states)).transpose().solve(right)
        return dict(zip(states, solution.entries(), strict=True))
    # State reduction, as in the Grassmann–Taksar–Heyman algorithm: states are taken out one at a
    # time, and the flows through each are passed on.
    rows: dict[int, Weights] = {i: dict(rates[i]) for i in states}
    entering = dict(start)
    removed = []
    for k in sorted(states, key=lambda i: len(rates[i])):
        row = rows.pop(k)
        leaving = total(row.values())
        feeding = {i: other.pop(k) for i, other in rows.items() if k in other}
        direct = entering.pop(k, fmpq(0))
        for j, rate in row.items():
            share = rate / leaving
            entering[j] = entering.get(j, 0) + direct * share
            for i in feeding.keys() - {j}:
                rows[i][j] = rows[i].get(j, 0) + feeding[i] * share
        removed.append((k, direct, feeding, leaving))
    times: Weights = {}
    for k, direct, feeding, leaving in reversed(removed):
        times[k] = (direct + total(times[i] * rate for i, rate in feeding.items())) / leaving
    return times


def closed_classes(rates: Rates, start: Iterable[int]) -> list[list[int]]:
    """The closed communicating classes that can be reached from `start`."""
    reach = {i: reachable(rates, [i]) for i in reachable(rates, start)}
    classes = []
    seen = set()
    for i, states in reach.items():
        if i not in seen and all(len(reach[j]) == len(states) for j in states):
            classes.append(states)
            seen.update(states)
    return classes


def limit(rates: Rates, start: Weights, length: Callable[[int], Scalar] = lambda _: 1) -> Weights:
    """The probabilities of the states as t → ∞. The chain need not be irreducible.

    If the rates are the probabilities of an embedded chain, whose visit to a state has this mean
    `length`, they are the numbers of visits in a unit of time.
    """
    classes = closed_classes(rates, start)
    shares = [fmpq(1)]  # the probability of ending in each class
    if len(classes) > 1:
        closed = {i for states in classes for i in states}
        transient = [i for i in reachable(rates, start) if i not in closed]
        times = sojourns(rates, {i: start[i] for i in transient if i in start}, transient)
        entering = {j: total(times[i] * rates[i].get(j, 0) for i in transient) for j in closed}
        shares = [total(start.get(j, 0) + entering[j] for j in states) for states in classes]
    found: Weights = {}
    for share, (first, *others) in zip(shares, classes, strict=True):
        # The times spent elsewhere, for each unit of time spent in the first state.
        times = {first: fmpq(1), **sojourns(rates, dict(rates[first]), others)}
        scale = share / total(time * length(i) for i, time in times.items())
        found |= {i: time * scale for i, time in times.items()}
    return found
