"""The empirical flow: failures over the time at risk (the exposure), by interval of age."""

from dataclasses import dataclass

import numpy as np

from symrel.records.arrays import Floats, Indices
from symrel.records.failures import EventLog, FailureRecords, IntervalTable

OVERVIEW = 120  # intervals of a first look at a log


@dataclass(frozen=True, eq=False)
class EmpiricalFlow:
    """`failures[i]` in `exposure[i]` of time at risk, at ages `edges[i]` to `edges[i + 1]`."""

    edges: Floats
    failures: Floats
    exposure: Floats

    @property
    def flow(self) -> Floats:
        """ω̂, failures over exposure; 0 where nothing was watched."""
        return self.failures / np.where(self.exposure > 0, self.exposure, np.inf)

    @property
    def at_risk(self) -> Floats:
        """The mean number of positions watched in each interval."""
        return self.exposure / np.diff(self.edges)

    @property
    def mean_flow(self) -> float:
        return float(self.failures.sum() / self.exposure.sum())

    def until(self, age: float) -> "EmpiricalFlow":
        """The intervals that end by `age`."""
        count = int(np.searchsorted(self.edges[1:], age * (1 + 1e-12), side="right"))
        return EmpiricalFlow(self.edges[: count + 1], self.failures[:count], self.exposure[:count])


@dataclass(frozen=True, eq=False)
class Spells:
    """Stretches of observation, each on a clock that started at a renewal.

    Spell i belongs to unit `unit[i]` and runs from `entry[i]` to `end[i]` on its clock.
    """

    unit: Indices
    entry: Floats
    end: Floats
    failure_unit: Indices
    failure_time: Floats
    positions: int = 1

    def binned(self, edges: Floats, weights: Floats | None = None) -> EmpiricalFlow:
        """Count in the intervals (edges[i], edges[i + 1]], unit u counting `weights[u]` times."""
        inside = self.failure_time <= edges[-1]
        failures = np.bincount(
            _interval(edges, self.failure_time[inside]),
            None if weights is None else weights[self.failure_unit[inside]],
            minlength=edges.size - 1,
        )
        weight = np.ones(self.unit.size) if weights is None else weights[self.unit]
        until_end = _time_before(edges, self.end, weight)
        exposure = until_end - _time_before(edges, self.entry, weight)
        exposure[exposure < 1e-12 * until_end] = 0
        failures = np.where(exposure > 0, failures, 0)
        return EmpiricalFlow(edges, failures.astype(float), exposure * self.positions)


def failure_count(records: FailureRecords) -> float:
    return records.failure_time.size if isinstance(records, EventLog) else records.failures.sum()


def by_window(records: FailureRecords) -> FailureRecords:
    """The record with no breaks in the watch: each stretch is a unit that enters late."""
    return records.by_window() if isinstance(records, EventLog) else records


def overview(records: FailureRecords, positions: int, end: float | None = None) -> EmpiricalFlow:
    """The flow by age up to `end`, or over the whole record, in fine intervals."""
    if isinstance(records, EventLog):
        edges = np.linspace(0, end or records.end.max(), OVERVIEW + 1)
        return by_age(records, positions).binned(edges)
    rows = tabulated(records, positions)
    return rows.until(end) if end else rows


def by_age(log: EventLog, positions: int) -> Spells:
    """One spell for each unit, on the clock of its age."""
    units = np.arange(len(log.units))
    return Spells(units, log.entry, log.end, log.failure_unit, log.failure_time, positions)


def restarted(log: EventLog, window: float, *, at_first_failure: bool) -> Spells:
    """Cut a long record into spells of length `window`.

    A renewal makes a unit new, so its first failure after the window starts a fresh spell, which
    is independent of the last. With `at_first_failure`, a unit that entered late starts one at the
    first failure that was seen.
    """
    unit, time = log.failure_unit, log.failure_time
    keys = unit + 1j * time  # complex numbers sort by unit, then by age
    units = np.arange(len(log.units))
    stops = np.searchsorted(unit, units, side="right")
    firsts = np.searchsorted(keys, units + 1j * window, side="right")
    if at_first_failure:
        firsts = np.where(log.entry > 0, np.searchsorted(unit, units), firsts)
    following = np.searchsorted(keys, keys + 1j * window, side="right")
    successor = following.tolist()
    chain = []
    for failure, stop in zip(firsts.tolist(), stops.tolist(), strict=True):
        while failure < stop:
            chain.append(failure)
            failure = successor[failure]
    origins = np.array(chain, dtype=np.intp)
    counts = following[origins] - origins - 1
    origin = np.repeat(origins, counts)
    earlier = np.repeat(np.cumsum(counts) - counts, counts)
    member = origin + 1 + np.arange(counts.sum()) - earlier
    return Spells(
        np.concatenate([units, unit[origins]]),
        np.concatenate([log.entry, np.zeros(origins.size)]),
        np.concatenate([log.end, log.end[unit[origins]] - time[origins]]),
        np.concatenate([unit, unit[member]]),
        np.concatenate([time, np.minimum(time[member] - time[origin], window)]),
    )


def tabulated(table: IntervalTable, positions: int) -> EmpiricalFlow:
    """The rows of a table; the ages that it leaves out become intervals without exposure."""
    edges = np.unique(np.concatenate([[0.0], table.start, table.end]))
    edges = edges[np.concatenate([[True], np.diff(edges) > 1e-12 * edges[1:]])]
    row = _interval(edges, (table.start + table.end) / 2)
    exposure = table.units * (table.end - table.start) * positions
    return EmpiricalFlow(
        edges,
        np.bincount(row, table.failures, minlength=edges.size - 1).astype(float),
        np.bincount(row, exposure, minlength=edges.size - 1).astype(float),
    )


def _interval(edges: Floats, times: Floats) -> Indices:
    # The nudge keeps a time that lies on an edge, up to rounding, in the interval that it ends.
    return np.clip(np.searchsorted(edges, times * (1 - 1e-12)) - 1, 0, edges.size - 2)


def _time_before(edges: Floats, times: Floats, weight: Floats) -> Floats:
    """The total length of the stretches [0, times[i]] that falls in each interval."""
    times = np.minimum(times, edges[-1])
    interval = _interval(edges, times)
    ending = np.bincount(interval, weight, minlength=edges.size - 1)
    partial = np.bincount(interval, weight * (times - edges[interval]), minlength=edges.size - 1)
    return np.asarray((ending.sum() - np.cumsum(ending)) * np.diff(edges) + partial, dtype=float)
