"""Sudden and wear-out failures that compete, where inspections hide when each one came.

With exact ages each mode simply censors the other. In an interval (a, b] it does not, since the
other mode is at work until an age that is unknown. With P = exp(−ρt)·W(t), the chances are

    sudden:  ρ ∫ exp(−ρt)·W(t) dt
    wear:    exp(−ρb)·(W(a) − W(b)) + ρ ∫ exp(−ρt)·(W(a) − W(t)) dt,

both over (a, b], and the two laws have to be fitted together.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from symrel.errors import InputError
from symrel.estimation.lives.families import EXPONENTIAL
from symrel.estimation.lives.fit import LifetimeFit, short_decimals
from symrel.estimation.lives.sample import Brackets, Floats, Sample
from symrel.estimation.maximum import NoEstimate, covariance, maximise
from symrel.records.arrays import Flags

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
# The Gauss–Legendre rule on [0, 1], substituted with x³ since W′ may be infinite at 0.
_PLACES = ((_NODES + 1) / 2) ** 3
_SHARES = 1.5 * _WEIGHTS * ((_NODES + 1) / 2) ** 2


def one_mode(lives: Sample, own: Flags) -> Sample:
    """The lives for the fit of one mode, which failures by the other mode censor.

    Such a failure that is known only to an interval censors at the middle of it.
    """
    if not lives.is_inspected:
        return replace(lives, failed=lives.failed & own)
    failed = lives.failed & own
    middle = lives.at_midpoints().time
    lower = np.where(failed, lives.last_working, middle)
    return Sample(np.where(failed, lives.time, middle), failed, lives.entry, lower)


def fit_together(
    lives: Sample, is_sudden: Flags, sudden: LifetimeFit, wear: LifetimeFit
) -> tuple[LifetimeFit, LifetimeFit]:
    """The joint maximum-likelihood fit, which starts from the separate fits to `one_mode`."""
    family = wear.model
    threshold = float(wear.threshold)
    seen = ~lives.bracketed  # as they happened
    found = lives.bracketed  # at an inspection
    exact_sudden = one_mode(lives[seen], is_sudden[seen])
    exact_wear = one_mode(lives[seen], ~is_sudden[seen]).after(threshold)
    by_mode = lives[found & is_sudden].brackets, lives[found & ~is_sudden].brackets
    late = lives[found].late

    def log_likelihood(x: Floats) -> float:
        rate = float(np.exp(x[0]))
        theta = family.unpacked(x[1:])

        def wear_hazard(age: Floats) -> Floats:
            return family.cumulative_hazard(theta, np.maximum(age - threshold, 0))

        total = EXPONENTIAL.log_likelihood((rate,), exact_sudden)
        total += family.log_likelihood(theta, exact_wear)
        total += float(late.lives @ (rate * late.age + wear_hazard(late.age)))
        for brackets, by_wear in zip(by_mode, (False, True), strict=True):
            chances = _log_chances(brackets, rate, wear_hazard, threshold, by_wear)
            total += float(brackets.lives @ chances)
        return float(total)

    start = np.append(np.log(sudden.theta), family.packed(wear.theta))
    try:
        x = maximise(log_likelihood, start)
    except NoEstimate:
        raise InputError("the inspections do not tell the two modes' laws apart") from None
    joint = covariance(log_likelihood, x)

    def refitted(fit: LifetimeFit, part: slice) -> LifetimeFit:
        decimals = short_decimals(fit.model, fit.model.unpacked(x[part]), fit.sample)
        own = None if joint is None else joint[part, part]
        return replace(fit, decimals=decimals, joint_covariance=own)

    return refitted(sudden, slice(0, 1)), refitted(wear, slice(1, None))


def _log_chances(
    brackets: Brackets,
    rate: float,
    wear_hazard: Callable[[Floats], Floats],
    threshold: float,
    by_wear: bool,
) -> Floats:
    """The logarithm of one of the chances at the head of this file, for each interval.

    `wear_hazard` is the cumulative hazard −ln W, which is 0 up to the threshold.
    """
    lower, upper, _ = brackets
    before = wear_hazard(lower)
    start = np.clip(threshold, lower, upper)
    total = np.zeros(lower.size)
    for place, share in zip(_PLACES, _SHARES, strict=True):
        age = start + place * (upper - start)
        rise = wear_hazard(age) - before
        part = -np.expm1(-rise) if by_wear else np.exp(-rise)
        total += share * np.exp(rate * (lower - age)) * part
    total *= rate * (upper - start)
    if by_wear:
        total -= np.exp(rate * (lower - upper)) * np.expm1(before - wear_hazard(upper))
    else:
        total -= np.expm1(rate * (lower - start))
    return np.asarray(np.log(total) - rate * lower - before)
