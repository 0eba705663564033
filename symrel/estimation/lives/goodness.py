"""A test of fit that allows for estimated parameters, censoring and delayed entry.

Tables of the Kolmogorov–Smirnov statistic hold for a law that is known in advance. Here samples
are drawn from the fitted law, watched as the real one was, and each is fitted afresh. Drawing
stops early once the p-value is plainly large, which keeps it valid.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from symrel.estimation.kaplan_meier import kaplan_meier
from symrel.estimation.lives.families import Family, Theta
from symrel.estimation.lives.sample import Floats, Sample
from symrel.estimation.maximum import NoEstimate
from symrel.facts import Fact

MOST_LIVES = 5_000  # a larger sample is tested on a random part of this size
ENOUGH = 50  # simulated distances past the real one


@dataclass(frozen=True)
class Goodness:
    """`p_value` is None if the simulated samples could not be fitted."""

    test: str
    statistic: float
    p_value: float | None
    exact: bool  # up to the error of simulation
    simulations: int
    lives: int

    @property
    def stated_p(self) -> Fact:
        """The p-value as a report gives it. No simulation can show one below 1/(count + 1)."""
        if self.p_value is None:
            return Fact("lives.p.none")
        is_least = self.simulations and self.p_value <= 1 / (self.simulations + 1)
        key = "lives.p.exact" if self.exact else "lives.p.approximate"
        return Fact(key, relation="≤" if is_least else "=", p=self.p_value)


def distance(family: Family, theta: Theta, sample: Sample, complete: bool) -> float:
    """Kolmogorov's distance; or, with censoring, max |observed − expected failures|/√d."""
    if complete:
        fitted = -np.expm1(-family.cumulative_hazard(theta, np.sort(sample.time)))
        above = np.arange(1, len(sample) + 1) / len(sample) - fitted
        return float(max(above.max(), (1 / len(sample) - above).max()))
    ages = np.concatenate([sample.entry, sample.time])
    order = np.argsort(ages, kind="stable")
    joins = np.where(order < len(sample), 1, -1)
    fails = np.concatenate([np.zeros(len(sample)), sample.failed])[order]
    rises = np.diff(family.cumulative_hazard(theta, ages[order]), prepend=0.0)
    excess = np.cumsum(fails - (np.cumsum(joins) - joins) * rises)
    return float(max(excess.max(), (fails - excess).max()) / math.sqrt(sample.failures))


def goodness(
    family: Family, sample: Sample, fit: Callable[[Sample, Theta | None], Theta], seed: int = 0
) -> Goodness:
    """Test the law that `fit` gives for the sample."""
    random = np.random.default_rng(seed)
    if len(sample) > MOST_LIVES:
        part = sample[np.lexsort((sample.entry, sample.failed, sample.time))]
        # Rare failures call for a larger part.
        size = min(len(sample), max(MOST_LIVES, 100 * len(sample) // sample.failures))
        sample = part[random.choice(len(sample), size, replace=False)]
    sample = sample[np.lexsort((sample.entry, sample.failed, sample.time))]
    complete = sample.is_complete
    name = Fact("lives.test.kolmogorov" if complete else "lives.test.residuals")
    try:
        theta = fit(sample, None)
    except NoEstimate:
        return Goodness(name, 0.0, None, False, 0, len(sample))
    observed, draw = distance(family, theta, sample, complete), _simulator(family, theta, sample)
    most = int(np.clip(1_000_000 // len(sample), 199, 1_999 if complete else 999))
    done = beyond = lost = 0
    while done < most and beyond < ENOUGH and lost <= ENOUGH + done:
        other = draw(random)
        try:
            beyond += distance(family, fit(other, theta), other, complete) >= observed * (1 - 1e-9)
        except NoEstimate:
            lost += 1
        else:
            done += 1
    p_value = beyond / done if beyond == ENOUGH else (beyond + 1) / (done + 1)
    exact = complete and family.pivotal and np.unique(sample.time).size == len(sample)
    usable = lost <= ENOUGH + done
    return Goodness(name, observed, p_value if usable else None, exact, done, len(sample))


def _simulator(
    family: Family, theta: Theta, sample: Sample
) -> Callable[[np.random.Generator], Sample]:
    entered = family.cumulative_hazard(theta, sample.entry)
    censored = sample.time[~sample.failed]
    by_count = not sample.entry.any() and (censored == sample.time[sample.failed].max()).all()
    ends = None if by_count else _censoring(sample)

    def draw(random: np.random.Generator) -> Sample:
        life = family.age_at(theta, entered + random.standard_exponential(len(sample)))
        life = np.maximum(life, np.maximum(sample.entry, 1e-300))
        end = np.sort(life)[sample.failures - 1] if ends is None else ends(random)
        return Sample(np.minimum(life, end), life <= end, sample.entry)

    return draw


def _censoring(sample: Sample) -> Callable[[np.random.Generator], Floats]:
    """When each unit would have been censored.

    A censored unit keeps its time. A failed one draws a longer watch from the Kaplan–Meier law of
    the watches of its kind: units seen from new, or units that entered late.
    """
    watch = sample.time - sample.entry
    kinds = []
    for kind in (sample.entry > 0, sample.entry == 0):
        rows = np.flatnonzero(kind & sample.failed)
        curve = kaplan_meier(watch[kind & ~sample.failed], watch[rows])
        kinds.append((rows, curve(np.nextafter(watch[rows], 0)), curve))

    def draw(random: np.random.Generator) -> Floats:
        ends = sample.time.copy()
        for rows, left, curve in kinds:
            step = np.searchsorted(-curve.survival, -left * random.random(rows.size))
            ends[rows] = sample.entry[rows] + np.append(curve.time, np.inf)[step]
        return ends

    return draw
