"""Tests of the renewal assumption: that a repair leaves a unit as good as new."""

from dataclasses import dataclass, replace
from math import erfc, sqrt

import numpy as np

from symrel.estimation.flow.exposure import EmpiricalFlow, overview
from symrel.facts import Fact
from symrel.records.failures import EventLog, FailureRecords
from symrel.records.gaps import Gaps, gaps
from symrel.records.rounding import rounding_step

FEWEST_FAILURES = 5  # on which a test or a fit may rest


@dataclass(frozen=True)
class TrendTest:
    """`statistic` is standard normal under renewal, and positive when failures come ever faster.

    It and `p_value` are None when the record allows no test.
    """

    name: Fact
    statistic: float | None
    p_value: float | None
    level: float

    @property
    def rejected(self) -> bool:
        return self.p_value is not None and self.p_value < self.level

    @property
    def verdict(self) -> Fact:
        """The result in one sentence."""
        if self.statistic is None:
            return Fact("flow.trend.untested")
        if self.rejected:
            key = "flow.trend.worsening" if self.statistic > 0 else "flow.trend.improving"
        elif self.name.key == "flow.trend.renewal_bound":
            key = "flow.trend.within_bound"
        else:
            key = "flow.trend.not_established"
        return Fact(key, test=self.name, z=self.statistic, p=self.p_value, percent=100 * self.level)


def usable_gaps(records: FailureRecords, positions: int) -> Gaps | None:
    """The times between failures, if they are lives of one part and there are enough of them."""
    if not isinstance(records, EventLog) or positions > 1:
        return None
    lives = gaps(records)
    return lives if np.count_nonzero(lives.complete) >= FEWEST_FAILURES else None


def trend_of(records: FailureRecords, positions: int) -> TrendTest:
    """The test that suits the record. A trend in rounded ages must hold however they were rounded.

    Rounding up lengthens the first gap alone, and rounding down shortens it.
    """
    whole = overview(records, positions)
    versions = [records]
    if isinstance(records, EventLog) and (step := rounding_step(records)):
        moved = (np.maximum(records.failure_time + way * step / 2, 0) for way in (-1, 0, 1))
        versions = [replace(records, failure_time=ages) for ages in moved]
    tests = (trend_test(usable_gaps(log, positions), whole) for log in versions)
    return min(tests, key=lambda test: abs(test.statistic or 0))


def trend_test(gaps: Gaps | None, flow: EmpiricalFlow) -> TrendTest:
    """Lewis–Robinson where a unit shows successive gaps, and otherwise the renewal bound.

    The level is 1%, or 1/n for n > 100 failures: a rejection changes the whole model, and a large
    record has power to spare.
    """
    level = 1 / max(100.0, float(flow.failures.sum()))
    if gaps is not None and (z := lewis_robinson(gaps)) is not None:
        return TrendTest(Fact("flow.trend.lewis_robinson"), z, erfc(abs(z) / sqrt(2)), level)
    if (z := renewal_bound(flow)) is not None:
        return TrendTest(Fact("flow.trend.renewal_bound"), z, erfc(z / sqrt(2)) / 2, level)
    return TrendTest(Fact("flow.trend.none"), None, None, level)


def lewis_robinson(gaps: Gaps) -> float | None:
    """The Lewis–Robinson statistic, pooled over units, each truncated at its last failure.

    Under renewal the n complete gaps xⱼ of a unit are equally likely in any order, wherever its
    observation ends. So Σ((n + 1)/2 − j)xⱼ has mean 0 and variance s²n(n² − 1)/12 exactly. The
    form that is centred on the middle of the observation is biased for ageing units, whose first
    failure comes late, and in a large fleet it would always reject.
    """
    unit = gaps.unit
    if unit.size == 0 or gaps.complete.max() == 0:
        return None
    length = gaps.complete / gaps.complete.max()
    count = np.bincount(unit)
    n = count[unit].astype(float)
    rank = np.arange(unit.size) - (np.cumsum(count) - count)[unit] + 1
    deviation = length - np.bincount(unit, length)[unit] / n
    if np.abs(deviation).max() < 1e-9:
        return None
    variance = np.sum(deviation**2 * n * (n + 1) / 12)
    return float(np.sum(((n + 1) / 2 - rank) * deviation) / np.sqrt(variance))


def renewal_bound(flow: EmpiricalFlow) -> float | None:
    """By how many standard errors the record breaks M(a + h) − M(a) ≤ M(h) + 1.

    The bound holds for every renewal process: after the first failure in the later stretch, the
    unit is new. It compares the last half of the record with the first. There is no bound in the
    other direction, since a falling hazard gives a falling flow.
    """
    watched = flow.at_risk >= 0.1 * flow.at_risk.max()
    last = int(np.flatnonzero(watched)[-1]) + 1
    edges = flow.edges[: last + 1]
    middle = int(np.searchsorted(edges, edges[-1] / 2 * (1 - 1e-9)))
    if middle == last or not (flow.exposure[:last] > 0).all():
        return None
    at_risk = flow.at_risk[:last]
    share = flow.failures[:last] / at_risk
    if share[middle:].sum() <= 1:
        return None  # too short a record to break the bound
    # One more failure at the mean risk keeps a record with an empty half from seeming certain.
    variance = np.sum(share / at_risk) + 1 / at_risk.mean() ** 2
    excess = share[middle:].sum() - share[:middle].sum() - 1
    return float(excess / np.sqrt(variance))
