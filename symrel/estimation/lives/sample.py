"""A sample of lives: each is seen to end, is found ended at an inspection, or is censored."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from symrel.records import Lifetimes

Floats: TypeAlias = NDArray[np.float64]


class Tally(NamedTuple):
    """Distinct ages, and how many lives have each."""

    age: Floats
    lives: Floats


class Brackets(NamedTuple):
    """`lives[i]` lives ended after `lower[i]` and by `upper[i]`."""

    lower: Floats
    upper: Floats
    lives: Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """Life i was watched from age `entry[i]` to `time[i]`, when it `failed[i]` or was censored.

    With `lower`, a failure is known only to lie after `lower[i]` and by `time[i]`.
    """

    time: Floats
    failed: NDArray[np.bool_]
    entry: Floats
    lower: Floats | None = None

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Any) -> "Sample":
        lower = None if self.lower is None else self.lower[rows]
        return Sample(self.time[rows], self.failed[rows], self.entry[rows], lower)

    @cached_property
    def last_working(self) -> Floats:
        """The greatest age at which each unit is known to have worked."""
        return self.time if self.lower is None else self.lower

    @cached_property
    def bracketed(self) -> NDArray[np.bool_]:
        """Which failures are known only to an interval."""
        return self.failed & (self.last_working < self.time)

    @cached_property
    def is_inspected(self) -> bool:
        """Whether any failure is interval-censored."""
        return self.lower is not None and bool(self.bracketed.any())

    @cached_property
    def exact(self) -> Tally:
        """The ages of the failures that were seen to happen."""
        return _tally(self.time[self.failed & ~self.bracketed])

    @cached_property
    def censored(self) -> Tally:
        return _tally(self.time[~self.failed])

    @cached_property
    def late(self) -> Tally:
        """The ages of entry of the units that were not observed from new."""
        return _tally(self.entry[self.entry > 0])

    @cached_property
    def brackets(self) -> Brackets:
        ends = (self.last_working + 1j * self.time)[self.bracketed]  # quick to sort as pairs
        ends, count = np.unique(ends, return_counts=True)
        return Brackets(ends.real.copy(), ends.imag.copy(), count.astype(float))

    def at_midpoints(self) -> "Sample":
        """With each failure at the middle of its interval, to give a search its starting point."""
        return Sample((self.last_working + self.time) / 2, self.failed, self.entry)

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    @property
    def exposure(self) -> float:
        """The total time at risk."""
        return float((self.time - self.entry).sum())

    @property
    def is_truncated(self) -> bool:
        """Whether any unit entered observation after age 0: left truncation."""
        return bool(self.entry.any())

    @property
    def is_complete(self) -> bool:
        """Whether every life was watched from new to failure."""
        return bool(self.failed.all()) and not self.is_truncated and not self.is_inspected

    @property
    def has_spread(self) -> bool:
        """Whether failures came at two ages at least, as a fit by moments needs."""
        ages = self.time[self.failed]
        return bool(ages.size and ages.min() < ages.max())

    def after(self, age: float) -> "Sample":
        """The lives that were watched past `age`, counted from it."""
        lower = None if self.lower is None else np.maximum(self.lower - age, 0)
        moved = Sample(self.time - age, self.failed, np.maximum(self.entry - age, 0), lower)
        return moved[(moved.time > moved.entry) | moved.failed]

    def at_risk(self, ages: Floats) -> NDArray[np.intp]:
        """How many units were watched just before each age. One that fails on entry counts."""
        entry = np.minimum(self.entry, np.nextafter(self.time, -1))
        entered = np.searchsorted(np.sort(entry), ages)
        return entered - np.searchsorted(np.sort(self.time), ages)


def _tally(ages: Floats) -> Tally:
    distinct, count = np.unique(ages, return_counts=True)
    return Tally(distinct, count.astype(float))


def sample_of(lives: Lifetimes) -> Sample:
    return Sample(lives.time, lives.failed, lives.entry, lives.lower)


def sturges(count: int) -> float:
    """Sturges' rule: a histogram of m values has 1 + 3.3 lg m classes."""
    return 1 + 3.3 * math.log10(count)
