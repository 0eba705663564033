"""The entries of a Markov renewal kernel: sums of c·tʳ·e^(−at), each times a measure on t ≥ 0."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol, TypeAlias

import sympy
from flint import fmpq

from symrel.algebra import constants
from symrel.algebra.scalars import Scalar
from symrel.formula.symbols import s
from symrel.formula.terms import Term, as_term, exp
from symrel.lifetimes.atoms import Mass
from symrel.lifetimes.lifetime import Lifetime, TransformOf


class Measure(Protocol):
    def integral(self, rate: sympy.Expr, power: int) -> Term:
        """∫tʳ·e^(−at) over the measure."""

    def transform(self, of: TransformOf) -> sympy.Expr:
        """∫e^(−st) over it. `of` gives the transform of a law."""

    @property
    def has_atoms(self) -> bool: ...

    def atoms(self) -> list[Mass]: ...


@dataclass(frozen=True)
class Ends:
    """dG(t): a time with this law ends at t."""

    law: Lifetime

    def integral(self, rate: sympy.Expr, power: int) -> Term:
        if rate == 0:
            return self.law.moment(power).term if power else as_term(1)
        if power == 0:
            return self.law._transform_at(rate).term
        return _weighted_transform(self.law, power).subs({s: rate})

    def transform(self, of: TransformOf) -> sympy.Expr:
        return of(self.law)

    @property
    def has_atoms(self) -> bool:
        return self.law._has_atoms

    def atoms(self) -> list[Mass]:
        return self.law._masses


@lru_cache(maxsize=256)
def _weighted_transform(law: Lifetime, power: int) -> Term:
    """E[Xʳ·e^(−sX)] = (−d/ds)ʳ g̃(s)."""
    return -_weighted_transform(law, power - 1).derivative(s) if power else law.transform.term


@dataclass(frozen=True)
class Lasts:
    """(1 − G(t))·dt: a time with this law has not ended by t. Without a law it never ends."""

    law: Lifetime | None


class Mode(NamedTuple):
    """tʳ·e^(−at) times a measure."""

    measure: Measure | Lasts
    rate: Scalar = fmpq(0)
    power: int = 0


Entry: TypeAlias = dict[Mode, Scalar]  # the coefficient of each mode


def combined(parts: Iterable[tuple[Entry, Scalar]]) -> Entry:
    """The sum of entries, each times its factor."""
    found: Entry = {}
    for entry, factor in parts:
        for mode, c in entry.items():
            found[mode] = found.get(mode, 0) + c * factor
    return {mode: c for mode, c in found.items() if c}


def has_atoms(entry: Entry) -> bool:
    return any(not isinstance(x, Lasts) and x.has_atoms for x, _, _ in entry)


def atoms_of(entry: Entry) -> list[Mass]:
    return [
        Mass(time, size * c * time**power * exp(-time * rate))
        for (measure, rate, power), c in entry.items()
        if not isinstance(measure, Lasts)
        for time, size in measure.atoms()
    ]


def followed_by(entry: Entry, rate: Scalar) -> Entry:
    """The convolution of the entry's function of t with e^(−bt), for this rate b."""
    parts: list[tuple[Entry, Scalar]] = []
    for (measure, a, power), c in entry.items():
        if a == rate:
            parts.append(({Mode(measure, a, power + 1): c}, fmpq(1, power + 1)))
            continue
        factor = 1 / (rate - a)
        for k in range(power, 0, -1):  # integration by parts
            parts.append(({Mode(measure, a, k): c}, factor))
            factor = factor * k / (a - rate)
        parts.append(({Mode(measure, a): c, Mode(measure, rate): -c}, factor))
    return combined(parts)


def shifted_transform(transform: sympy.Expr, rate: sympy.Expr, power: int) -> sympy.Expr:
    """The transform of a measure, once that is multiplied by tʳ·e^(−at)."""
    for _ in range(power):
        transform = -transform.diff(s)
    return transform if rate == 0 else constants.substitute(transform, {s: s + rate})


class Cycle(NamedTuple):
    """What happens from one regeneration to the next, as measures in the time since the first.

    Within a cycle the process may go from up to down, and never back.
    """

    stays: dict[int, Entry]  # being in each state
    inner: dict[tuple[int, int], Entry]  # each transition after which the cycle goes on
    ends: dict[tuple[int, int], Entry]  # each transition that starts the next cycle

    def stopped(self, failed: frozenset[int]) -> "Cycle":
        """The cycle of the process that stops when it enters a failed state."""
        stays = {k: x for k, x in self.stays.items() if k not in failed}
        inner = {move: x for move, x in self.inner.items() if move[0] not in failed}
        ends: dict[tuple[int, int], Entry] = {}
        for (k, j), entry in self.ends.items():
            if k not in failed:
                (inner if j in failed else ends)[k, j] = entry
        return Cycle(stays, inner, ends)
