"""The second stage of a fit: the likeliest flow of each degree, ranked by AIC."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from symrel.estimation.flow.bases import PolynomialBasis, SettlingBasis
from symrel.estimation.flow.constrained import Candidate, Family, maximise, scored
from symrel.estimation.flow.curves import end_hazard
from symrel.estimation.flow.estimate import Estimate
from symrel.estimation.flow.likelihood import Likelihood, Penalty
from symrel.estimation.flow.trend import FEWEST_FAILURES
from symrel.estimation.flow.window import Sample
from symrel.estimation.rounding import significant

HIGHEST_POLYNOMIAL = 12
PATIENCE = 3  # degrees tried past the best one
SETTLING_DEGREES = (0, 1, 2, 3, 4, 6, 8, 11, 15, 21, 30)
DECAYS = 2.0 ** np.arange(-1, 5.1, 0.5)  # β, in units of the mean flow
FIRST_DECAY = 6  # the place in DECAYS where the search begins
MEAN_LIVES = 30  # over which f is kept positive, besides the time that p(t)e^(−βt) takes to fade


@dataclass(frozen=True, eq=False)
class Candidates:
    sample: Sample  # to which they were fitted
    ranked: list[Candidate]  # the preferred one first


def fit_candidates(estimate: Estimate) -> Candidates:
    """A flexible curve through noise rises somewhere, so it may age only if a test found ageing."""
    request = estimate.request
    sample = estimate.sample
    renewal = not estimate.trend.rejected
    degree = request.degree
    constant = _constant(sample.likelihood(), sample.window, renewal)
    may_age = estimate.ages or degree is not None
    if request.settling:
        ranked = _settling_flows(constant, degree, may_age)
    else:
        family = Family(constant.basis, renewal, may_age, estimate.may_improve)
        ranked = _polynomials(family, constant, degree)
        if renewal and (penalty := _end_penalty(ranked[0])):
            penalised = _constant(replace(constant.data, penalty=penalty), sample.window, renewal)
            ranked = _polynomials(family, penalised, degree)
    if request.end is None and ranked[0].parameters == 1:
        # A constant needs no window, and the whole record gives its level best.
        sample = request.sample()
        ranked = [_constant(sample.likelihood(), sample.window, renewal)]
    return Candidates(sample, ranked)


def _constant(data: Likelihood, window: Fraction, renewal: bool) -> Candidate:
    family = Family(PolynomialBasis(0, window), renewal, may_age=True)
    return scored(family, data, data.constant(family.basis))


def _most_parameters(data: Likelihood) -> int:
    """One for each interval, and no more than one for every five failures."""
    return int(min(np.count_nonzero(data.counts.exposure), 1 + data.counts.failures.sum() // 5))


def _polynomials(constraints: Family, constant: Candidate, degree: int | None) -> list[Candidate]:
    """Polynomials of rising degree, each search started from the one below."""
    fits = [constant]
    data = constant.data
    highest = min(HIGHEST_POLYNOMIAL, _most_parameters(data) - 1) if degree is None else degree
    for n in range(1, highest + 1):
        family = replace(constraints, basis=PolynomialBasis(n, constant.basis.scale))
        below = replace(fits[-1], family=family, theta=np.append(fits[-1].theta, 0.0))
        fits.append(maximise(family, data, below.theta) or below)
        if degree is None and n - int(np.argmin([fit.aic for fit in fits])) >= PATIENCE:
            break
    if degree is None:
        return sorted(fits, key=lambda fit: fit.aic)
    return fits[::-1]


def _end_penalty(fit: Candidate) -> Penalty | None:
    """Hold λ at the end of the window near the late hazard, if that is below the mean hazard.

    Nothing else holds a polynomial at its far end, where its hazard may well plunge to zero.
    """
    if fit.basis.degree < 3:
        return None
    law = fit.curves(float(fit.basis.scale))
    failures = law.tail.ended * fit.data.counts.at_risk.max()
    if law.tail.mean > law.mean and failures >= FEWEST_FAILURES:
        return Penalty(end_hazard, law.tail.hazard, failures)
    return None


def _settling_flows(constant: Candidate, degree: int | None, may_age: bool) -> list[Candidate]:
    """Flows c + p(t)e^(−βt) that look like laws for all t, and the constant one.

    At each degree of p, β moves on from the best one of the degree below while the fit gains.
    """
    data = constant.data
    affordable = [n for n in SETTLING_DEGREES if n <= _most_parameters(data) - 3]
    fits: list[Candidate] = []
    place = FIRST_DECAY
    best = [constant.aic]
    for n in affordable if degree is None else [degree]:
        tried: dict[int, Candidate] = {}
        while near := {place - 1, place, place + 1} & set(range(DECAYS.size)) - set(tried):
            tried |= {k: _settling_flow(data, n, float(DECAYS[k]), may_age) for k in sorted(near)}
            place = min(tried, key=lambda k: tried[k].deviance)
        fits += tried.values()
        best.append(tried[place].aic)
        if len(best) - 1 - int(np.argmin(best)) >= PATIENCE:
            break
    ranked = sorted([*fits, constant], key=lambda fit: fit.aic)
    if degree is not None:
        ranked.sort(key=lambda fit: fit is constant)
    return ranked


def _settling_flow(data: Likelihood, degree: int, decay: float, may_age: bool) -> Candidate:
    scale = 1 / significant(decay * data.rate, 2)
    basis = SettlingBasis(degree, scale, 4 * degree + MEAN_LIVES * decay)
    family = Family(basis, renewal=True, may_age=may_age)
    return maximise(family, data) or Candidate(family, data, data.constant(basis), np.inf)
