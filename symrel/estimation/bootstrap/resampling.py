"""One replicate of a bootstrap: draw a record like the real one, fit it, and read off the law."""

from dataclasses import dataclass, replace

import numpy as np

from symrel.estimation.flow.bases import HIGHEST_DEGREE, Array, PolynomialBasis, SettlingBasis
from symrel.estimation.flow.curves import Curves, curves
from symrel.estimation.flow.evidence import Evidence, design
from symrel.estimation.flow.life_table import Lives
from symrel.estimation.flow.likelihood import Estimate, Model, maximise
from symrel.estimation.flow.tail import tail
from symrel.estimation.flow.window import Sample
from symrel.estimation.threads import one_thread
from symrel.formula.minimiser.tabulated import best_time
from symrel.policies.policy import Policy

FEWEST_UNITS = 10  # resampling fewer would understate the spread
MOST_PATHS = 2_000  # simulated; the deviations of a larger fleet are scaled up from these
LONGEST_GRID = 40  # mean lives of a renewal law
BAND_POINTS = 129


@dataclass(frozen=True, eq=False)
class Reading:
    """What a bootstrap keeps of one law. The rows of `curves` are ω, P, λ and, with costs, C.

    `late_mean` is T if the survivors keep the late hazard, and not the mean one.
    """

    mean: float
    late_mean: float
    best_time: float
    curves: Array


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that a worker needs. Replicate i depends on (seed, i) alone."""

    sample: Sample
    fitted: Estimate
    policy: Policy | None  # whose formula and costs are applied to each replicate
    seed: int

    @property
    def units(self) -> int:
        spells = self.sample.spells
        return 0 if spells is None else int(spells.unit.max()) + 1

    @property
    def resamples_units(self) -> bool:
        return self.units >= FEWEST_UNITS

    def law(self, estimate: Estimate) -> Curves:
        end, rate = float(self.sample.window), self.sample.flow.mean_flow
        if estimate.model.renewal:
            end = min(end, LONGEST_GRID / rate)
        steps = 2 ** int(np.clip(np.log2(256 * end * rate), 11, 16))
        model = estimate.model
        return curves(model.basis, estimate.theta, renewal=model.renewal, end=end, steps=steps)

    def shown(self, law: Curves) -> Array:
        """The times of the bands: over the whole grid, and closer over the first mean lives."""
        ends = law.time[-1], min(law.time[-1], 4 / self.sample.flow.mean_flow)
        return np.unique(np.concatenate([np.linspace(0, end, BAND_POINTS) for end in ends]))

    def read(self, estimate: Estimate) -> Reading:
        law, basis = self.law(estimate), estimate.model.basis
        settling = isinstance(basis, SettlingBasis)
        mean = float(basis.scale) / estimate.theta[0] if settling else law.mean
        rows, best = [law.flow, law.survival, law.hazard], np.inf
        if self.policy is not None:
            rows.append(law.cost_rate(self.policy))
            never = float(self.policy.cf) / mean if self.policy.needs_dearer_failure else np.inf
            best = best_time(law.time, rows[-1], never)
        shown = self.shown(law)
        bands = np.array([np.interp(shown, law.time, row) for row in rows])
        return Reading(mean, tail(law).mean, best, bands)

    @one_thread()
    def run(self, replicates: range) -> list[Reading]:
        truth, model = self.law(self.fitted), self._model()
        readings = []
        for replicate in replicates:
            data = self._draw(np.random.default_rng([self.seed, replicate]), truth)
            found = None
            if model.basis.size > 1:
                found = maximise(model, data, self.fitted.theta) or maximise(model, data)
            readings.append(self.read(found or Estimate(model, data.constant(model.basis), np.inf)))
        return readings

    def _model(self) -> Model:
        """The family of the replicates.

        A polynomial gets one more degree, to stand for the uncertainty of the degree itself.
        """
        model, basis = self.fitted.model, self.fitted.model.basis
        if isinstance(basis, SettlingBasis):
            return model
        intervals = int(np.count_nonzero(self.sample.flow.exposure))
        room = 0 < basis.degree < min(intervals - 1, HIGHEST_DEGREE)
        return replace(model, basis=PolynomialBasis(basis.degree + int(room), basis.scale))

    def _draw(self, random: np.random.Generator, truth: Curves) -> Evidence:
        real, spells, lives = self.sample.flow, self.sample.spells, self.sample.lives
        while True:
            if spells is not None and self.resamples_units:
                chosen = random.integers(self.units, size=self.units)
                weights = np.bincount(chosen, minlength=self.units).astype(float)
                drawn = self.sample.weigh(spells.binned(real.edges, weights), lives, weights)
            elif lives:
                drawn = self.sample.weigh(real, _relived(lives, random, truth))
            else:
                drawn = Evidence(replace(real, failures=self._simulate(random, truth)))
            if drawn.failures:
                return drawn

    def _simulate(self, random: np.random.Generator, truth: Curves) -> Array:
        """Counts from the fitted process, over the same exposure.

        Renewals are followed path by path, since ageing units fail more regularly than Poisson.
        """
        real, model = self.sample.flow, self.fitted.model
        expected = np.maximum(design(model.basis, real) @ self.fitted.theta, 0)
        if not model.renewal or model.basis.size == 1:
            return random.poisson(expected).astype(float)
        thinning = min(1.0, MOST_PATHS / real.at_risk.max())
        watched = real.at_risk * thinning
        path = np.arange(np.ceil(watched.max()))
        age, counts = np.zeros(path.size), np.zeros(expected.size)
        ended = np.maximum.accumulate(1 - truth.survival)
        while path.size:
            age = age + np.interp(random.random(path.size), ended, truth.time, right=np.inf)
            path, age = path[age < real.edges[-1]], age[age < real.edges[-1]]
            interval = np.searchsorted(real.edges, age, side="right") - 1
            seen = path + random.random(path.size) < watched[interval]
            counts += np.bincount(interval[seen], minlength=counts.size)
        scaled: Array = expected + (counts - thinning * expected) / thinning**0.5
        return scaled.clip(min=0)


def _relived(lives: Lives, random: np.random.Generator, truth: Curves) -> Lives:
    """Lives from the fitted law, which fill the time for which each unit was really watched."""
    ended = np.maximum.accumulate(1 - truth.survival)
    watched = np.bincount(lives.unit, lives.length)
    units, lengths, failed = [], [], []
    for unit in np.flatnonzero(watched):
        ages = np.zeros(1)
        while ages[-1] < watched[unit]:
            chance = random.random(1 + int(watched[unit] / truth.mean))
            beyond = (chance > ended[-1]) * random.exponential(truth.mean, chance.size)
            drawn = np.interp(chance, ended, truth.time) + beyond
            ages = np.append(ages, ages[-1] + np.cumsum(drawn))
        length = np.diff(np.append(ages[ages < watched[unit]], watched[unit]))
        units.append(np.full(length.size, unit))
        lengths.append(length)
        failed.append(np.append(np.ones(length.size - 1), 0.0))
    return Lives(np.concatenate(units), np.concatenate(lengths), np.concatenate(failed))
