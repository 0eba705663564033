"""One replicate of a bootstrap: draw a record like the real one, fit it, and read off the law."""

from dataclasses import dataclass, replace

import numpy as np

from symrel.estimation.flow.bases import HIGHEST_DEGREE
from symrel.estimation.flow.candidates import STRIDES, likeliest_exponent
from symrel.estimation.flow.constrained import Candidate, maximise
from symrel.estimation.flow.curves import Curves
from symrel.estimation.flow.life_table import Lives
from symrel.estimation.flow.likelihood import Likelihood
from symrel.estimation.flow.window import Sample
from symrel.estimation.threads import one_thread
from symrel.policies.policy import Policy
from symrel.policies.tabulated import CostTable, cost_rates, run_to_failure_rate
from symrel.records.arrays import Floats

FEWEST_UNITS = 10  # resampling fewer would understate the spread
MOST_PATHS = 2_000  # simulated; the deviations of a larger fleet are scaled up from these
LONGEST_GRID = 40  # mean lives of a renewal law
BAND_POINTS = 129


@dataclass(frozen=True, eq=False)
class Replicate:
    """What a bootstrap keeps of one law. The rows of `curves` are ω, P, λ and, with costs, C."""

    mean: float
    best_time: float
    curves: Floats


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that a worker needs. Replicate i depends on (seed, i) alone."""

    sample: Sample
    fitted: Candidate
    policy: Policy | None  # whose formula and costs are applied to each replicate
    seed: int

    @property
    def units(self) -> int:
        spells = self.sample.spells
        return 0 if spells is None else int(spells.unit.max()) + 1

    @property
    def resamples_units(self) -> bool:
        """Whether the bootstrap is the nonparametric one, and not the parametric one."""
        return self.units >= FEWEST_UNITS

    def law(self, flow: Candidate) -> Curves:
        end = float(self.sample.window)
        rate = self.sample.flow.mean_flow
        if flow.family.renewal:
            end = min(end, LONGEST_GRID / rate)
        doublings = int(np.clip(np.log2(256 * end * rate), 11, 16))
        return flow.curves(end, steps=2**doublings)

    def band_times(self, law: Curves) -> Floats:
        """Times over the whole grid, and closer ones over the first mean lives."""
        ends = law.time[-1], min(law.time[-1], 4 / self.sample.flow.mean_flow)
        times = np.unique(np.concatenate([np.linspace(0, end, BAND_POINTS) for end in ends]))
        return times[1:] if self.fitted.exponent else times  # a power may be infinite at 0

    def read(self, flow: Candidate) -> Replicate:
        law = self.law(flow)
        rows = [law.flow, law.survival, law.hazard]
        mean = flow.mean(law)
        best = np.inf
        if policy := self.policy:
            rows.append(cost_rates(policy, law))
            never = run_to_failure_rate(policy, mean) if policy.needs_dearer_failure else np.inf
            best = CostTable(law.time, rows[-1], never).time
        times = self.band_times(law)
        return Replicate(mean, best, np.array([np.interp(times, law.time, row) for row in rows]))

    @one_thread()
    def run(self, numbers: range) -> list[Replicate]:
        truth = self.law(self.fitted)
        records = (self._draw(np.random.default_rng([self.seed, i]), truth) for i in numbers)
        return [self.read(self._refit(data)) for data in records]

    def _refit(self, data: Likelihood) -> Candidate:
        """A polynomial gets one more degree, to stand for the uncertainty of the degree itself.

        The α of a fractional flow is fitted again.
        """
        family = self.fitted.family
        basis = self.fitted.basis
        found = None
        highest = min(int(np.count_nonzero(self.sample.flow.exposure)) - 1, HIGHEST_DEGREE)
        if not self.fitted.settles and 1 < self.fitted.parameters <= highest:
            family = replace(family, basis=replace(basis, degree=basis.degree + 1))
        if self.fitted.exponent:
            return likeliest_exponent(family, data, self.fitted.theta, STRIDES[1:])
        if basis.size > 1:
            found = maximise(family, data, self.fitted.theta) or maximise(family, data)
        return found or Candidate(family, data, data.constant(family.basis), np.inf)

    def _draw(self, random: np.random.Generator, truth: Curves) -> Likelihood:
        """A record with at least one failure."""
        sample = self.sample
        while True:
            if self.resamples_units:
                chosen = random.integers(self.units, size=self.units)
                drawn = sample.likelihood(np.bincount(chosen, minlength=self.units).astype(float))
            elif sample.lives:
                drawn = replace(sample, lives=_new_lives(sample.lives, random, truth)).likelihood()
            else:
                drawn = Likelihood(replace(sample.flow, failures=self._new_counts(random, truth)))
            if drawn.failures:
                return drawn

    def _new_counts(self, random: np.random.Generator, truth: Curves) -> Floats:
        """Counts from the fitted process, over the same exposure.

        Renewals are followed path by path, since ageing units fail more regularly than Poisson.
        """
        real = self.sample.flow
        expected = np.maximum(self.fitted.expected, 0)
        if not self.fitted.family.renewal or self.fitted.parameters == 1:
            return random.poisson(expected).astype(float)
        thinning = min(1.0, MOST_PATHS / real.at_risk.max())
        watched = real.at_risk * thinning
        path = np.arange(np.ceil(watched.max()))
        age, counts = np.zeros(path.size), np.zeros(expected.size)
        ended = np.maximum.accumulate(1 - truth.survival)
        while path.size:
            age = age + np.interp(random.random(path.size), ended, truth.time, right=np.inf)
            inside = age < real.edges[-1]
            path, age = path[inside], age[inside]
            interval = np.searchsorted(real.edges, age, side="right") - 1
            seen = path + random.random(path.size) < watched[interval]
            counts += np.bincount(interval[seen], minlength=counts.size)
        scaled: Floats = expected + (counts - thinning * expected) / thinning**0.5
        return scaled.clip(min=0)


def _new_lives(lives: Lives, random: np.random.Generator, truth: Curves) -> Lives:
    """Lives from the fitted law, which fill the time for which each unit was really watched."""
    ended = np.maximum.accumulate(1 - truth.survival)
    watched = np.bincount(lives.unit, lives.length)
    units, lengths, failed = [], [], []
    for unit in np.flatnonzero(watched):
        ages = np.zeros(1)
        while ages[-1] < watched[unit]:
            chance = random.random(1 + int(watched[unit] / truth.mean))
            beyond = np.where(chance > ended[-1], random.exponential(truth.mean, chance.size), 0)
            drawn = np.interp(chance, ended, truth.time) + beyond
            ages = np.append(ages, ages[-1] + np.cumsum(drawn))
        length = np.diff(np.append(ages[ages < watched[unit]], watched[unit]))
        units.append(np.full(length.size, unit))
        lengths.append(length)
        failed.append(np.append(np.ones(length.size - 1), 0.0))
    return Lives(np.concatenate(units), np.concatenate(lengths), np.concatenate(failed))
