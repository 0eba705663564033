"""The data on which all models are compared: the gaps where a log shows them, else the counts.

Either kind has a `name`, the number of `failures`, a rough `mean_life`, the length of the `oldest`
life and the `last_age` of a unit. In its methods, `renewal` says whether a repair renews the unit
or is minimal.
"""

from functools import cached_property

import numpy as np

from symrel.errors import InputError
from symrel.estimation.flow.exposure import (
    EmpiricalFlow,
    by_age,
    failure_count,
    overview,
    tabulated,
)
from symrel.estimation.flow.likelihood import poisson_deviance
from symrel.estimation.lives.families import Family, Model, Theta
from symrel.estimation.lives.sample import Sample, sample_of
from symrel.facts import Fact
from symrel.records import EventLog, FailureRecords, Lifetimes
from symrel.records.arrays import Floats
from symrel.records.rounding import gap_lives, on_steps

MANY = 20_000  # lives; the ages of more are rounded to a part in 2,000, which makes them few
STEPS = 512  # of the grid on which the renewal equation is solved
SETTLED = 8  # mean lives, after which the flow is taken as steady


class Lives:
    """Lives, each of which began when its unit had the age `start`."""

    def __init__(self, sample: Sample, start: Floats | None = None) -> None:
        self.sample = sample
        self.start = start
        self.name = Fact("advice.data.lives" if start is None else "advice.data.gaps")
        self.failures = sample.failures
        self.oldest = float(sample.time.max())
        self.mean_life = sample.exposure / self.failures
        self.last_age = self.oldest if start is None else float(self._repaired.time.max())

    @cached_property
    def _renewed(self) -> Sample:
        sample = self.sample
        if len(sample) <= MANY or sample.is_inspected or sample.entry.any():
            return sample
        rounded = np.exp(np.round(np.log(sample.time) * 2_000) / 2_000)
        return Sample(rounded, sample.failed, sample.entry)

    @cached_property
    def _repaired(self) -> Sample:
        """Under minimal repair, a gap is a life that enters at the age of the last failure."""
        assert self.start is not None
        start, sample = self.start, self.sample
        return Sample(start + sample.time, sample.failed, start, start + sample.last_working)

    def log_likelihood(self, model: Model, theta: Theta, *, renewal: bool = True) -> float:
        return model.log_likelihood(theta, self._renewed if renewal else self._repaired)

    def fit(self, family: Family, *, renewal: bool = True) -> Theta:
        return family.by_likelihood(self._renewed if renewal else self._repaired)


class Counts:
    """Failures by interval of age, as Poisson counts about the renewal function or Λ."""

    def __init__(self, flow: EmpiricalFlow) -> None:
        self.flow = flow
        self.name = Fact("advice.data.counts")
        self.failures = flow.failures.sum()
        self.mean_life = 1 / flow.mean_flow
        self.oldest = self.last_age = float(flow.edges[-1])

    def log_likelihood(self, model: Model, theta: Theta, *, renewal: bool = True) -> float:
        flow = self.flow
        if renewal:
            expected = renewal_function(model, theta, flow.edges, SETTLED * self.mean_life)
        else:
            expected = model.cumulative_hazard(theta, flow.edges)
        return -poisson_deviance(flow.failures, flow.at_risk * np.diff(expected))[0] / 2

    def fit(self, family: Family, *, renewal: bool = True) -> Theta:
        def log_likelihood(theta: Theta) -> float:
            return self.log_likelihood(family, theta, renewal=renewal)

        means = np.geomspace(min(self.oldest, self.mean_life), 2 * self.mean_life, 5)
        starts = [family.by_moments(m, v) for m in means for v in (0.15, 0.3, 0.6, 1, 1.6)]
        values = np.nan_to_num([log_likelihood(theta) for theta in starts], nan=-np.inf)
        return family.maximised(log_likelihood, starts[int(np.argmax(values))])


Evidence = Lives | Counts


def renewal_function(model: Model, theta: Theta, ages: Floats, settled: float) -> Floats:
    """M at these ages, from Q(t) = ∫ P(t − u) dM(u) by the midpoint rule."""
    from scipy.signal import lfilter

    grid = np.linspace(0, min(ages[-1], settled), 2 * STEPS + 1)
    hazard = model.cumulative_hazard(theta, grid)
    middles = np.exp(-hazard[1::2])
    failed = -np.expm1(-hazard[::2])
    if not middles[0] > 1e-3:
        return np.full(ages.size, np.nan)
    renewals = np.append(0.0, np.cumsum(lfilter([1.0], middles, failed[1:])))
    steady = (renewals[-1] - renewals[STEPS // 2]) / (grid[-1] / 2)
    within = np.minimum(ages, grid[-1])
    # The first failures are known exactly, so only the later ones are interpolated.
    first = -np.expm1(-model.cumulative_hazard(theta, within))
    later = np.interp(within, grid[::2], renewals - failed)
    return np.asarray(first + later + steady * (ages - within))


def evidence_of(records: FailureRecords | Lifetimes, positions: int) -> Evidence:
    name = records.source or "the record"
    if isinstance(records, Lifetimes):
        sample = sample_of(records).after(0)
        if sample.failures and sample.time.min() > 0:
            return Lives(sample)
        raise InputError(f"{name}: advice needs a failure, and none at age 0; see fit_lifetime")
    if not failure_count(records):
        raise InputError(f"{name}: nothing failed; `symrel estimate` (fit_lifetime) gives a bound")
    if not isinstance(records, EventLog):
        return Counts(tabulated(records, positions))
    if (records.end == records.entry).all():
        raise InputError(f"{name}: no unit was watched for any length of time; check the ages")
    return _of_log(records.by_window(), positions)


def _of_log(log: EventLog, positions: int) -> Evidence:
    found = gap_lives(log)
    step = found.step
    end = float(log.end.max())
    mean_life = 1 / overview(log, positions).mean_flow
    seen = 2 * found.upper.size >= log.failure_time.size
    if positions == 1 and seen and step <= mean_life / 2:
        gaps = found.gaps
        time = np.append(found.upper, found.censored)
        start = np.append(
            log.failure_time[gaps.failure] - gaps.complete, log.end[gaps.running] - gaps.censored
        )
        failed = np.arange(time.size) < found.upper.size
        lower = np.append(found.lower, found.censored)
        return Lives(Sample(time, failed, np.zeros(time.size), lower), start)
    # Narrow intervals while the flow still shows the law, and wide ones after that.
    early = min(end, 4 * mean_life)
    edges = np.append(np.linspace(0, early, 61), np.linspace(early, end, 21))
    if step:  # rounded ages must fill each interval in proportion to its width
        edges = np.minimum(np.append(np.round(edges / step) * step, end), end)
        log = on_steps(log, step)
    edges = np.unique(edges)
    edges = edges[np.append(True, np.diff(edges) > 1e-9 * end)]
    return Counts(by_age(log, positions).binned(edges))
