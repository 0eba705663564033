"""Choose the ages on which a flow is fitted, and the intervals in which failures are counted."""

from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

import numpy as np

from symrel.estimation.flow.curves import steady_flow
from symrel.estimation.flow.exposure import (
    OVERVIEW,
    EmpiricalFlow,
    Spells,
    by_age,
    overview,
    restarted,
)
from symrel.estimation.flow.life_table import Lives
from symrel.estimation.flow.likelihood import Likelihood, Penalty
from symrel.estimation.kaplan_meier import KaplanMeier
from symrel.estimation.rounding import significant
from symrel.records.arrays import Floats
from symrel.records.failures import EventLog, FailureRecords

SURVIVORS = 0.01  # the window ends where P has fallen to this
MEAN_LIVES = 6  # or after this many mean lives
OVERRUN = 1.2  # a polynomial is least certain at its ends, so the window runs on a little
COARSE = 12  # intervals for the longest lives
SPLITS = 3  # of the first interval of a fractional flow, each at a quarter of its width
FEWEST_EARLY = 10  # failures before a split
FEWEST_TICKS = 20  # of the clock on which the ages were recorded, before a split


@dataclass(frozen=True, eq=False)
class Sample:
    """A record, counted on the ages [0, window]."""

    window: Fraction
    flow: EmpiricalFlow
    spells: Spells | None  # a table has none
    restarts: int = 0  # the renewals that started the clock again
    lives: Lives | None = None  # if the likelihood is theirs, and not that of the counts
    life_edges: Floats | None = None  # for a settling flow, whose window is far longer than a life

    def likelihood(self, weights: Floats | None = None) -> Likelihood:
        """With `weights`, that of a resampled log in which unit u counts `weights[u]` times.

        A settling flow cannot end a regular life as sharply as it really ends, and by likelihood
        alone would distort both T and the early hazard to make up for that. So where the lives
        show their mean, a penalty holds T near it, and the late ages count for less.
        """
        flow = self.flow
        if self.spells and weights is not None:
            flow = self.spells.binned(flow.edges, weights)
        if self.lives is None:
            return Likelihood(flow)
        if self.life_edges is None:
            return Likelihood(flow, self.lives.binned(flow.edges, weights))
        table = self.lives.binned(self.life_edges, weights)
        if (mean := table.mean) is None:
            return Likelihood(flow, table)
        penalty = Penalty(steady_flow, 1 / mean.value, (mean.value / mean.standard_error) ** 2)
        return Likelihood(flow, table.favouring_early_ages(), penalty)


def record_end(records: FailureRecords) -> Fraction:
    return significant(records.end.max(), 15)


def lifetime_window(
    records: FailureRecords, positions: int, survival: KaplanMeier | None
) -> Fraction:
    """The ages that carry the law: until nearly all first lives have ended, or the data thin out.

    Beyond them a polynomial would spend its degree on the flat part of the flow.
    """
    whole = overview(records, positions)
    # The data reach as far as 5% of the units, or 20 of them, are still watched.
    watched = whole.at_risk >= min(0.05 * whole.at_risk.max(), 20 * positions)
    reach = float(whole.edges[np.flatnonzero(watched)[-1] + 1])
    end = min(reach, MEAN_LIVES / whole.mean_flow)
    if survival is not None:
        time, surviving = survival.time, survival.survival
        if surviving[-1] > SURVIVORS:  # after a late entry, no life is seen as long as the record
            end = min(end, float(time[-1]))
    else:
        time, surviving = _rough_survival(overview(records, positions, end), end, whole.mean_flow)
    ended = time[(surviving <= SURVIVORS) & (time > 0)]
    if ended.size:
        # A flow that drives P clearly below zero belongs to no law past that age.
        noise = 3 / np.sqrt(whole.at_risk.max())
        impossible = np.interp(OVERRUN * ended[0], time, surviving) < -noise
        end = min(end, float(ended[0]) * (1 if impossible else OVERRUN))
    if not isinstance(records, EventLog):
        # Stop at the edge before, unless that would cut off much of the law.
        before = max(int(np.searchsorted(whole.edges, end * (1 + 1e-9))) - 1, 0)
        edge = before + 1 if whole.edges[before] < 0.85 * end else before
        return significant(whole.edges[np.clip(edge, 3, whole.edges.size - 1)], 15)
    if end < 0.85 * reach:  # otherwise the window may as well take in all the data
        return significant(end, 2, ROUND_CEILING)
    if reach < records.end.max():
        return significant(reach, 3, ROUND_FLOOR)
    return whole_window(records)


def whole_window(records: FailureRecords) -> Fraction:
    """The end of the record, shortened to a round number if that loses no failure."""
    end = record_end(records)
    if not isinstance(records, EventLog):
        return end
    shorter = (significant(float(end), digits, ROUND_FLOOR) for digits in range(3, 15))
    return next((age for age in shorter if float(age) >= records.failure_time.max()), end)


def polynomial_sample(
    records: FailureRecords, positions: int, window: Fraction, degree: int, restart: bool
) -> Sample:
    """Count failures on the window. With `restart`, renewals may lend it the later ones."""
    end = float(window)
    if not isinstance(records, EventLog):
        return Sample(window, overview(records, positions, end), None)
    spells = by_age(records, positions)
    if restart and positions == 1:
        # Restart the clocks if hardly any unit was watched from new, or most failures come later.
        few_new = np.sum(records.entry < 0.05 * end) <= 0.1 * np.sum(records.entry < end)
        if few_new or np.mean(records.failure_time <= end) < 0.4:
            spells = restarted(records, end, at_first_failure=bool(few_new))
    edges = _edges(spells.failure_time[spells.failure_time <= end], end, degree)
    return Sample(window, spells.binned(edges), spells, spells.unit.size - len(records.units))


def settling_sample(
    records: FailureRecords, positions: int, window: Fraction, degree: int
) -> Sample:
    """Count failures finely while the flow settles, and coarsely after that."""
    end = float(window)
    settling = significant(4 / overview(records, positions).mean_flow, 2)
    first = polynomial_sample(records, positions, window, degree, restart=False)
    if first.spells is None or settling > 0.8 * end:
        return first
    fine = polynomial_sample(records, positions, settling, degree, restart=False).flow.edges
    count = int(np.clip(2 * end / settling, 2, 16))
    edges = np.concatenate([fine[:-1], np.linspace(float(settling), end, count + 1)])
    return Sample(window, first.spells.binned(edges), first.spells)


def with_fine_start(sample: Sample) -> Sample:
    """The first interval of a log, split ever closer to 0, since the earliest failures show α."""
    if sample.spells is None:
        return sample
    edges, times = sample.flow.edges, sample.spells.failure_time
    tick = np.diff(np.unique(np.round(times / edges[-1], 9))).min(initial=1.0) * edges[-1]
    splits = [
        age
        for age in edges[1] / 4.0 ** np.arange(SPLITS, 0, -1)
        if age >= FEWEST_TICKS * tick and np.sum(times <= age) >= FEWEST_EARLY
    ]
    return replace(sample, flow=sample.spells.binned(np.insert(edges, 1, splits)))


def life_edges(lives: Lives, window: Fraction, degree: int) -> Floats:
    """Fine intervals until nearly all lives have ended, and a few coarse ones for the rest."""
    ended = lives.length[lives.failed > 0]
    most = min(float(np.quantile(ended, 1 - SURVIVORS)), float(window))
    last = min(float(lives.length.max()), float(window), MEAN_LIVES * most)
    fine = _edges(ended[ended <= most], most, degree)
    count = min(int(np.ceil((last - most) / fine[1])), COARSE)
    return np.concatenate([fine[:-1], np.linspace(most, last, count + 1)])


def _edges(times: Floats, end: float, degree: int) -> Floats:
    """Intervals of a round width, more of them for more failures."""
    count = max(int(np.clip(2.5 * times.size**0.4, 4, 50)), 2 * degree + 2)
    width = float(significant(end / count, 2, ROUND_FLOOR))
    # Times that were recorded on a coarse lattice must fill each interval equally often.
    distinct = np.unique(np.round(times / end, 9)) * end
    if 2 < distinct.size < times.size / 2:
        step = float(significant(np.diff(distinct).min(), 5))
        if np.abs(distinct / step - np.round(distinct / step)).max() < 0.01:
            width = step * max(1, int(width / step))
    return np.append(width * np.arange(max(1, round(end / width))), end)


def _rough_survival(flow: EmpiricalFlow, end: float, mean_flow: float) -> tuple[Floats, Floats]:
    """P from the renewal equation P + P∗ω = 1, by the trapezoidal rule on the observed flow."""
    time = np.linspace(0, end, 2 * OVERVIEW + 1)
    rate = np.where(flow.exposure > 0, flow.flow, mean_flow)
    cumulative = np.concatenate([[0.0], np.cumsum(rate * np.diff(flow.edges))])
    mass = np.diff(np.interp(time, flow.edges, cumulative))
    survival = np.ones(time.size)
    for k in range(1, time.size):
        middles = (survival[1:k] + survival[: k - 1]) / 2
        known = mass[1:k] @ middles[::-1] + mass[0] * survival[k - 1] / 2
        survival[k] = (1 - known) / (1 + mass[0] / 2)
    return time, survival
