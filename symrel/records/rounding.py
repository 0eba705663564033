"""Logs whose ages were read only now and then, as once a month.

Taken as exact, coarsely rounded gaps show ageing and trends that are not there, so they are
taken as interval-censored.
"""

from dataclasses import dataclass, replace

import numpy as np

from symrel.records.arrays import Flags, Floats
from symrel.records.failures import EventLog
from symrel.records.gaps import Gaps, gaps, shortest_gap

_COARSE = 0.02  # of the mean gap: a finer step does no harm
_FEWEST = 10  # values, for round ones to be more than chance
_SLACK = 0.08  # of a step, as calendar months are off a twelfth of a year
_MOST = 0.85  # the share of the values that must be round


@dataclass(frozen=True, eq=False)
class GapLives:
    """The `gaps` as lives: each ended after `lower` and by `upper`, or outlived `censored`."""

    gaps: Gaps
    lower: Floats
    upper: Floats
    censored: Floats
    step: float  # to which the ages were rounded, if that blurs the lives; otherwise 0


def gap_lives(log: EventLog) -> GapLives:
    """The difference of two rounded ages errs by about half a step either way."""
    log = log.by_window()
    found = gaps(log)
    step = rounding_step(log)
    if not step:
        length = np.where(found.complete > 0, found.complete, shortest_gap(log))
        return GapLives(found, length, length, found.censored, 0.0)
    first = _is_first(log, found)
    middle = found.complete - np.where(first, _lateness(found, first, step), 0)
    lower = np.where(middle > 0.75 * step, middle - step / 2, 0)
    renewed = np.isin(found.running, log.failure_unit)
    upper = np.maximum(middle + step / 2, step / 2)
    return GapLives(found, lower, upper, found.censored + np.where(renewed, step / 2, 0), step)


def _is_first(log: EventLog, found: Gaps) -> Flags:
    """Which gaps began at age 0, the one age that is not rounded."""
    return np.asarray(np.diff(log.failure_unit, prepend=-1)[found.failure] != 0)


def _lateness(found: Gaps, first: Flags, step: float) -> float:
    """By how much a recorded age exceeds the true one, on average.

    A unit's first two gaps are alike but for that. Where too few units tell, ages are taken to be
    rounded up, as by a periodic reading, or to the nearest step if one of them is 0.
    """
    pairs = np.flatnonzero(first[:-1] & (np.diff(found.unit) == 0))
    lead = found.complete[pairs] - found.complete[pairs + 1]
    if lead.size >= _FEWEST and lead.std() < step / 4 * np.sqrt(lead.size):
        return step / 2 * float(np.clip(np.round(2 * lead.mean() / step), -1, 1))
    return step / 2 if found.complete[first].all() else 0.0


def rounding_step(log: EventLog) -> float:
    """The step of which nearly all gaps (or else ages) are multiples, if it is coarse; or 0."""
    found = gaps(log)
    values = found.complete[~_is_first(log, found)]
    if np.count_nonzero(values) < _FEWEST:
        values = log.failure_time
    if np.count_nonzero(values) < _FEWEST:
        return 0.0
    size = values.max()
    distinct, counts = np.unique(np.round(values[values > 0] / size, 9) * size, return_counts=True)
    if counts.max() == 1:  # without ties there is no sign of rounding
        return 0.0
    commonest = distinct[np.argsort(-counts, kind="stable")[:3]]
    steps = np.unique(commonest[:, None] / np.arange(1, 51))[::-1]
    for step in steps[steps > _COARSE * (log.end - log.entry).sum() / log.failure_time.size]:
        multiple = np.round(distinct / step)
        is_round = (np.abs(distinct / step - multiple) < _SLACK) & (multiple > 0)
        # Very regular lives crowd about one multiple, and are not rounded for that.
        is_spread = np.unique(multiple[is_round]).size > 1 or not values.all()
        if is_spread and counts[is_round].sum() >= _MOST * counts.sum():
            weight = (counts * multiple)[is_round]
            return float(weight @ distinct[is_round] / (weight @ multiple[is_round]))
    return 0.0


def on_steps(log: EventLog, step: float) -> EventLog:
    """The log with each age that is nearly a multiple of `step` made one."""
    nearest = np.minimum(np.round(log.failure_time / step) * step, log.end[log.failure_unit])
    is_near = np.abs(nearest - log.failure_time) < 2 * _SLACK * step
    return replace(log, failure_time=np.where(is_near, nearest, log.failure_time))
