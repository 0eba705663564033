"""A test of fit that allows for estimated parameters, censoring and delayed entry.

Tables of the Kolmogorov–Smirnov statistic hold for a law that is known in advance. So the p-value
comes from a parametric bootstrap: samples are drawn from the fitted law, censored as the real one
was, and each is fitted afresh. It is a sequential Monte Carlo test, which stops as soon as a set
number of simulated distances have exceeded the observed one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from symrel.estimation.kaplan_meier import kaplan_meier
from symrel.estimation.lives.families import Family, Theta
from symrel.estimation.lives.sample import Floats, Sample
from symrel.estimation.maximum import NoEstimate
from symrel.facts import Fact

Estimator: TypeAlias = Callable[[Sample, Theta | None], Theta]  # from a sample and a starting point
MOST_LIVES = 5_000  # a larger sample is tested on a random part of this size
ENOUGH = 50  # simulated distances beyond the observed one, at which the test stops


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
    """Kolmogorov's distance max |Q̂(t) − Q(t)| for a complete sample.

    Otherwise it is max |N(t) − ∫Y dΛ|/√d, where N counts the d failures and Y the units at risk.
    """
    if complete:
        fitted = -np.expm1(-family.cumulative_hazard(theta, np.sort(sample.time)))
        above = np.arange(1, len(sample) + 1) / len(sample) - fitted
        return float(max(above.max(), (1 / len(sample) - above).max()))
    ages = np.concatenate([sample.entry, sample.time])
    order = np.argsort(ages, kind="stable")
    joins = np.where(order < len(sample), 1, -1)
    fails = np.concatenate([np.zeros(len(sample)), sample.failed])[order]
    rises = np.diff(family.cumulative_hazard(theta, ages[order]), prepend=0.0)
    at_risk = np.cumsum(joins) - joins
    excess = np.cumsum(fails - at_risk * rises)
    return float(max(excess.max(), (fails - excess).max()) / math.sqrt(sample.failures))


def goodness(family: Family, sample: Sample, fit: Estimator) -> Goodness:
    """Test the law that `fit` gives for the sample."""
    random = np.random.default_rng(0)
    if len(sample) > MOST_LIVES:
        # Rare failures call for a larger part.
        size = min(len(sample), max(MOST_LIVES, 100 * len(sample) // sample.failures))
        sample = _sorted(sample)[random.choice(len(sample), size, replace=False)]
    sample = _sorted(sample)
    complete = sample.is_complete
    name = Fact("lives.test.kolmogorov" if complete else "lives.test.residuals")
    try:
        theta = fit(sample, None)
    except NoEstimate:
        return Goodness(name, 0.0, None, False, 0, len(sample))
    observed = distance(family, theta, sample, complete)
    draw = _simulator(family, theta, sample)
    most = int(np.clip(1_000_000 // len(sample), 199, 1_999 if complete else 999))
    done = beyond = lost = 0
    while done < most and beyond < ENOUGH and lost <= ENOUGH + done:
        other = draw(random)
        try:
            simulated = distance(family, fit(other, theta), other, complete)
        except NoEstimate:
            lost += 1
            continue
        done += 1
        if simulated >= observed * (1 - 1e-9):
            beyond += 1
    p_value = beyond / done if beyond == ENOUGH else (beyond + 1) / (done + 1)
    exact = complete and family.pivotal and np.unique(sample.time).size == len(sample)
    usable = lost <= ENOUGH + done
    return Goodness(name, observed, p_value if usable else None, exact, done, len(sample))


def _sorted(sample: Sample) -> Sample:
    """So that the p-value does not depend on the order of the rows."""
    return sample[np.lexsort((sample.entry, sample.failed, sample.time))]


def _simulator(
    family: Family, theta: Theta, sample: Sample
) -> Callable[[np.random.Generator], Sample]:
    """Draws samples with the same ages of entry, and the same kind of censoring.

    If the data end at a failure, so does each sample, at the same count (type II censoring).
    """
    entered = family.cumulative_hazard(theta, sample.entry)
    censored = sample.time[~sample.failed]
    last_failure = sample.time[sample.failed].max()
    is_type_two = not sample.is_truncated and (censored == last_failure).all()
    ends = None if is_type_two else _censoring(sample)

    def draw(random: np.random.Generator) -> Sample:
        life = family.age_at(theta, entered + random.standard_exponential(len(sample)))
        life = np.maximum(life, np.maximum(sample.entry, 1e-300))
        end = np.sort(life)[sample.failures - 1] if ends is None else ends(random)
        return Sample(np.minimum(life, end), life <= end, sample.entry)

    return draw


def _censoring(sample: Sample) -> Callable[[np.random.Generator], Floats]:
    """Draws the age at which each unit would have been censored: the conditional bootstrap.

    A censored unit keeps its time. A failed one draws a follow-up longer than its own, from the
    reverse Kaplan–Meier estimate. Units that entered late have an estimate of their own.
    """
    follow_up = sample.time - sample.entry
    strata = []
    for stratum in (sample.entry > 0, sample.entry == 0):
        rows = np.flatnonzero(stratum & sample.failed)
        curve = kaplan_meier(follow_up[stratum & ~sample.failed], follow_up[rows])
        strata.append((rows, curve(np.nextafter(follow_up[rows], 0)), curve))

    def draw(random: np.random.Generator) -> Floats:
        ends = sample.time.copy()
        for rows, left, curve in strata:
            step = np.searchsorted(-curve.survival, -left * random.random(rows.size))
            ends[rows] = sample.entry[rows] + np.append(curve.time, np.inf)[step]
        return ends

    return draw
