"""Turnbull's estimate of P(t), which takes the place of Kaplan–Meier for inspected lives.

It is found by the self-consistency (EM) algorithm. Each failure is divided among the ages that it
may have had, in proportion to the present estimate. The product-limit estimate of those fractions
is the next one, until it no longer moves.
"""

import numpy as np

from symrel.estimation.kaplan_meier import KaplanMeier
from symrel.estimation.lives.sample import Floats, Sample, Tally

MOST_INTERVALS = 20_000  # different ones; with more, a seeded part of the lives is used
_ROUNDS = 3_000
_TOLERANCE = 1e-9


def turnbull(sample: Sample) -> KaplanMeier:
    """P is not identified within an innermost interval, so each step stands at the end of one."""
    if sample.brackets.lives.size + sample.exact.age.size > MOST_INTERVALS:
        share = MOST_INTERVALS / sample.failures
        sample = sample[np.random.default_rng(0).random(len(sample)) < share]
    exact = sample.exact
    censored = sample.censored
    late = sample.late
    lower = np.append(sample.brackets.lower, np.nextafter(exact.age, -1))
    upper = np.append(sample.brackets.upper, exact.age)
    count = np.append(sample.brackets.lives, exact.lives)
    ends = _innermost_intervals(np.append(lower, censored.age), np.append(upper, late.age))
    first, last = (np.searchsorted(ends, ages, side="right") for ages in (lower, upper))
    others = _from_age(censored, ends) - _from_age(late, ends)

    survival = np.linspace(1, 0.5, ends.size + 1)
    for _ in range(_ROUNDS):
        weight = count / np.maximum(survival[first] - survival[last], 1e-300)
        changes = np.bincount(first, weight, survival.size)
        changes -= np.bincount(last, weight, survival.size)
        failures = np.maximum(np.cumsum(changes)[:-1] * -np.diff(survival), 0)
        at_risk = np.cumsum(failures[::-1])[::-1] + others
        # A hazard just short of 1 keeps the curve alive for units that enter later.
        hazard = np.minimum(failures / np.maximum(at_risk, 1e-12), 1 - 1e-9)
        before = survival
        survival = np.cumprod(np.append(1.0, 1 - hazard))
        if np.abs(survival - before).max() < _TOLERANCE:
            break
    return KaplanMeier(np.append(0.0, ends), survival)


def _innermost_intervals(opening: Floats, closing: Floats) -> Floats:
    """The right ends of the innermost intervals, which run from an opening age to a closing one."""
    ages = np.unique(np.append(opening, closing))
    return np.asarray(ages[1:][np.isin(ages[:-1], opening) & np.isin(ages[1:], closing)])


def _from_age(tally: Tally, ages: Floats) -> Floats:
    """How many of the tally lie at or past each age."""
    past = np.append(np.cumsum(tally.lives[::-1])[::-1], 0.0)
    return np.asarray(past[np.searchsorted(tally.age, ages)])
