"""The times between the failures of an event log."""

from dataclasses import dataclass

import numpy as np

from symrel.records.arrays import Floats, Indices
from symrel.records.failures import EventLog


@dataclass(frozen=True, eq=False)
class Gaps:
    """The times between failures whose start was seen: `complete` ones, and `censored` ones.

    `complete[j]` belongs to unit `unit[j]`; they are sorted by unit, then in order of occurrence.
    It ends in failure `failure[j]` of the log, and `censored[k]` belongs to unit `running[k]`.
    """

    complete: Floats
    unit: Indices
    censored: Floats
    failure: Indices
    running: Indices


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


def shortest_gap(log: EventLog) -> float:
    """Half the step of the log's ages. It stands for a gap that was too short to be recorded."""
    ages = np.unique(np.concatenate([[0.0], log.failure_time, log.end]))
    steps = np.diff(ages)
    return float(steps[steps > 1e-12 * ages[-1]].min(initial=ages[-1])) / 2
