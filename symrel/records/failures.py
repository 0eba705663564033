"""The two kinds of failure record that a flow is fitted to."""

from dataclasses import dataclass, replace

import numpy as np

from symrel.records.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Windows:
    """Unit `unit[k]` was watched from age `start[k]` to `end[k]`; sorted by unit, then by age."""

    unit: Indices
    start: Floats
    end: Floats

    def latest(self, unit: Indices, age: Floats) -> Indices:
        """For each of these ages, the last window that had opened by then."""
        keys = self.unit + 1j * self.start  # complex numbers sort by unit, then by age
        return np.searchsorted(keys, unit + 1j * age, side="right") - 1


@dataclass(frozen=True, eq=False)
class EventLog:
    """Failures of repaired units, by the age of the unit.

    Unit `units[i]` was watched from age `entry[i]` to age `end[i]`. Failure j struck unit
    `failure_unit[j]` at age `failure_time[j]`; failures are sorted by unit, then by age.
    If there were breaks in the watch, `windows` holds the stretches between them.
    """

    units: tuple[str, ...]
    entry: Floats
    end: Floats
    failure_unit: Indices
    failure_time: Floats
    source: str = ""  # the file's name
    time_unit: str = ""  # from a header such as "Time, h"
    remarks: tuple[str, ...] = ()  # how the file was read
    summary: str = ""  # what the file was taken to be, in a line
    windows: Windows | None = None

    def by_window(self) -> "EventLog":
        """The log with each window as a unit of its own, which enters late."""
        if (windows := self.windows) is None:
            return self
        return replace(
            self,
            units=tuple(self.units[i] for i in windows.unit),
            entry=windows.start,
            end=windows.end,
            failure_unit=windows.latest(self.failure_unit, self.failure_time),
            windows=None,
        )


@dataclass(frozen=True, eq=False)
class IntervalTable:
    """Failures counted among `units` watched from age `start` to age `end`, sorted by age."""

    start: Floats
    end: Floats
    failures: Floats
    units: Floats
    source: str = ""
    time_unit: str = ""
    remarks: tuple[str, ...] = ()
    summary: str = ""

    @property
    def is_life_table(self) -> bool:
        """Whether the units fall by just the failures, as they do if none is replaced."""
        withdrawn = (self.units - self.failures)[:-1] - self.units[1:]
        telling = withdrawn[self.failures[:-1] > 0]
        unbroken = (self.start[1:] == self.end[:-1]).all() and self.failures[-1] <= self.units[-1]
        is_batch = unbroken and (withdrawn >= 0).all() and not (self.units % 1).any()
        return bool(is_batch and np.count_nonzero(telling == 0) >= max(2, telling.size / 2))


FailureRecords = EventLog | IntervalTable
