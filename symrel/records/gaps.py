"""The times between the failures of an event log."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from symrel.records.failures import EventLog

_COARSE = 0.02  # of the mean gap
_FEWEST = 10  # failures, for round ages to be more than chance


@dataclass(frozen=True, eq=False)
class Gaps:
    """Lives that began at a renewal that was seen: `complete` ones, and `censored` ones.

    `complete[j]` belongs to unit `unit[j]`; they are sorted by unit, then in order of occurrence.
    It ends in failure `failure[j]` of the log, and `censored[k]` belongs to unit `running[k]`.
    """

    complete: NDArray[np.float64]
    unit: NDArray[np.intp]
    censored: NDArray[np.float64]
    failure: NDArray[np.intp]
    running: NDArray[np.intp]


def gaps(log: EventLog) -> Gaps:
    """The gaps of a log. The one in progress at a late entry has no known start and is left out.

    Where the watch has breaks, units are numbered as in `log.by_window()`.
    """
    log = log.by_window()
    unit, time = log.failure_unit, log.failure_time
    first = np.diff(unit, prepend=-1) != 0
    length = np.where(first, time, np.diff(time, prepend=0.0))
    known = np.flatnonzero(~first | (log.entry[unit] == 0))
    last_renewal = np.where(log.entry == 0, 0.0, np.inf)
    last = np.diff(unit, append=-1) != 0
    last_renewal[unit[last]] = time[last]
    censored = log.end - last_renewal
    running = np.flatnonzero(censored > 0)
    return Gaps(length[known], unit[known], censored[running], known, running)


@dataclass(frozen=True, eq=False)
class GapLives:
    """The `gaps` as lives: each ended after `lower` and by `upper`, or outlived `censored`."""

    gaps: Gaps
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    censored: NDArray[np.float64]
    step: float  # to which the ages were rounded, if that blurs the lives; otherwise 0


def gap_lives(log: EventLog) -> GapLives:
    """Taken as exact, coarsely rounded gaps would show ageing that is not there.

    The difference of two rounded ages errs by about half a step either way. Ages are taken to be
    rounded up, as a periodic reading does, unless one of them is 0.
    """
    log = log.by_window()
    found, step = gaps(log), rounding_step(log)
    if not step:
        length = np.where(found.complete > 0, found.complete, shortest_gap(log))
        return GapLives(found, length, length, found.censored, 0.0)
    first = np.diff(log.failure_unit, prepend=-1)[found.failure] != 0
    upper = found.complete + np.where(first & log.failure_time.all(), 0, step / 2)
    lower = np.where(upper > 1.25 * step, upper - step, 0)
    renewed = np.isin(found.running, log.failure_unit)
    return GapLives(found, lower, upper, found.censored + renewed * step / 2, step)


def rounding_step(log: EventLog) -> float:
    """The step of which all ages at failure are multiples, if it is coarse; otherwise 0."""
    ages = np.unique(np.append(0.0, log.failure_time))
    count = log.failure_time.size
    if count < _FEWEST or ages.size < 3 or ages.size > count:  # without ties it shows no rounding
        return 0.0
    step = float(np.diff(ages).min())
    is_coarse = step > _COARSE * (log.end - log.entry).sum() / count
    return step if is_coarse and np.abs(ages / step - np.round(ages / step)).max() < 1e-3 else 0.0


def shortest_gap(log: EventLog) -> float:
    """Half the step of the log's ages. It stands for a gap that was too short to be recorded."""
    ages = np.unique(np.concatenate([[0.0], log.failure_time, log.end]))
    steps = np.diff(ages)
    return float(steps[steps > 1e-12 * ages[-1]].min(initial=ages[-1])) / 2
