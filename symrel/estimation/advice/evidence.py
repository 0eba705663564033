"""The data on which all models are compared: the gaps where a log shows them, else the counts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symrel.estimation.flow.evidence import deviance
from symrel.estimation.flow.exposure import EmpiricalFlow, by_age, tabulated
from symrel.estimation.flow.window import overview
from symrel.estimation.lives.families import Family, Model, Theta
from symrel.estimation.lives.sample import Floats, Sample
from symrel.records.failures import EventLog, FailureRecords
from symrel.records.rounding import gap_lives, on_steps

MANY = 20_000  # lives; the ages of more are rounded to a part in 2,000, which makes them few
STEPS = 512  # of the grid on which the renewal equation is solved
SETTLED = 8  # mean lives, after which the flow is taken as steady


class Evidence:
    """A record as a likelihood. `renewal` says whether a repair renews, or is minimal."""

    name: str
    failures: float
    mean_life: float  # roughly
    oldest: float  # of the lives
    last_age: float  # of the units

    def log_likelihood(self, model: Model, theta: Theta, *, renewal: bool = True) -> float:
        raise NotImplementedError

    def fit(self, family: Family, *, renewal: bool = True) -> Theta:
        raise NotImplementedError


@dataclass(eq=False)
class Lives(Evidence):
    """Lives, each of which began when its unit had the age `start`."""

    sample: Sample
    start: Floats | None = None

    def __post_init__(self) -> None:
        self.name = "the lives" if self.start is None else "the gaps between failures"
        self.failures, self.oldest = self.sample.failures, float(self.sample.time.max())
        self.mean_life = self.sample.exposure / self.failures
        self.last_age = self.oldest if self.start is None else float(self._repaired.time.max())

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


@dataclass(eq=False)
class Counts(Evidence):
    """Failures by interval of age, as Poisson counts about the renewal function or Λ."""

    flow: EmpiricalFlow

    def __post_init__(self) -> None:
        self.name = "the counts by age"
        self.failures, self.mean_life = self.flow.failures.sum(), 1 / self.flow.mean_flow
        self.oldest = self.last_age = float(self.flow.edges[-1])

    def log_likelihood(self, model: Model, theta: Theta, *, renewal: bool = True) -> float:
        flow = self.flow
        if renewal:
            expected = renewal_function(model, theta, flow.edges, SETTLED * self.mean_life)
        else:
            expected = model.cumulative_hazard(theta, flow.edges)
        return -deviance(flow.failures, flow.at_risk * np.diff(expected))[0] / 2

    def fit(self, family: Family, *, renewal: bool = True) -> Theta:
        def log_likelihood(theta: Theta) -> float:
            return self.log_likelihood(family, theta, renewal=renewal)

        means = np.geomspace(min(self.oldest, self.mean_life), 2 * self.mean_life, 5)
        starts = [family.by_moments(m, v) for m in means for v in (0.15, 0.3, 0.6, 1, 1.6)]
        values = np.nan_to_num([log_likelihood(theta) for theta in starts], nan=-np.inf)
        return family.maximised(log_likelihood, starts[int(np.argmax(values))])


def renewal_function(model: Model, theta: Theta, ages: Floats, settled: float) -> Floats:
    """M at these ages, from Q(t) = ∫ P(t − u) dM(u) by the midpoint rule."""
    from scipy.signal import lfilter

    grid = np.linspace(0, min(ages[-1], settled), 2 * STEPS + 1)
    hazard = model.cumulative_hazard(theta, grid)
    middles, failed = np.exp(-hazard[1::2]), -np.expm1(-hazard[::2])
    if not middles[0] > 1e-3:
        return np.full(ages.size, np.nan)
    renewals = np.append(0.0, np.cumsum(lfilter([1.0], middles, failed[1:])))
    steady = (renewals[-1] - renewals[STEPS // 2]) / (grid[-1] / 2)
    within = np.minimum(ages, grid[-1])
    # The first failures are known exactly, so only the later ones are interpolated.
    first = -np.expm1(-model.cumulative_hazard(theta, within))
    later = np.interp(within, grid[::2], renewals - failed)
    return np.asarray(first + later + steady * (ages - within))


def evidence_of(records: FailureRecords, positions: int) -> Evidence:
    if not isinstance(records, EventLog):
        return Counts(tabulated(records, positions))
    log = records.by_window()
    found = gap_lives(log)
    step = found.step
    end, mean_life = float(log.end.max()), 1 / overview(log, positions).mean_flow
    seen = 2 * found.upper.size >= log.failure_time.size
    if positions == 1 and seen and step <= mean_life / 2:
        gaps, time = found.gaps, np.append(found.upper, found.censored)
        start = np.append(
            log.failure_time[gaps.failure] - gaps.complete, log.end[gaps.running] - gaps.censored
        )
        failed, lower = (
            np.arange(time.size) < found.upper.size,
            np.append(found.lower, found.censored),
        )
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
