"""The second stage of a fit: the likeliest flow of each degree, ranked by AIC."""

from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from symrel.estimation.flow.bases import (
    NO_POLYNOMIAL,
    Basis,
    FractionalBasis,
    PolynomialBasis,
    SettlingBasis,
)
from symrel.estimation.flow.constrained import Candidate, Family, maximise, scored
from symrel.estimation.flow.curves import end_hazard
from symrel.estimation.flow.estimate import Estimate
from symrel.estimation.flow.likelihood import Likelihood, Penalty
from symrel.estimation.flow.trend import FEWEST_FAILURES
from symrel.estimation.flow.window import Sample
from symrel.estimation.rounding import significant
from symrel.records.arrays import Floats

HIGHEST_POLYNOMIAL = 12
PATIENCE = 3  # degrees tried past the best one
SETTLING_DEGREES = (0, 1, 2, 3, 4, 6, 8, 11, 15, 21, 30)
DECAYS = 2.0 ** np.arange(-1, 5.1, 0.5)  # β, in units of the mean flow
FIRST_DECAY = 6  # the place in DECAYS where the search begins
MEAN_LIVES = 30  # over which f is kept positive, besides the time that p(t)e^(−βt) takes to fade
HIGHEST_FRACTIONAL = 8  # degree of the polynomial beside a power
EXPONENTS = {*range(10, 100), *range(101, 196)}  # α, in hundredths
FIRST_EXPONENT = Fraction(71, 100)  # no long stride from here lands on α = 1
STRIDES = (16, 4, 1)  # of the search for α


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
        flows = _fractional_flows if request.model == "fractional" else _polynomials
        ranked = flows(family, constant, degree)
        if renewal and (penalty := _end_penalty(ranked[0])):
            penalised = _constant(replace(constant.data, penalty=penalty), sample.window, renewal)
            ranked = flows(family, penalised, degree)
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


def _fractional_flows(
    constraints: Family, constant: Candidate, degree: int | None
) -> list[Candidate]:
    """Flows b·t^(α−1) + p(t), each degree of p with the α of greatest profile likelihood."""
    data = constant.data
    highest = min(HIGHEST_FRACTIONAL, _most_parameters(data) - 3) if degree is None else degree
    fits: list[Candidate] = []
    first = FIRST_EXPONENT if constraints.may_improve else 2 - FIRST_EXPONENT
    basis: Basis = FractionalBasis(NO_POLYNOMIAL, constant.basis.scale, first)
    start = data.constant(basis)
    for n in range(NO_POLYNOMIAL, highest + 1):
        family = replace(constraints, basis=replace(basis, degree=n))
        fits.append(likeliest_exponent(family, data, start))
        basis, start = fits[-1].basis, fits[-1].theta
        if degree is None and len(fits) - 1 - int(np.argmin([x.aic for x in fits])) >= PATIENCE:
            break
    fits = [fit for fit in fits if np.isfinite(fit.deviance)]
    if degree is None:
        return sorted([constant, *fits], key=lambda fit: fit.aic)
    return [*fits[::-1], constant]


def likeliest_exponent(
    family: Family, data: Likelihood, start: Floats, strides: tuple[int, ...] = STRIDES
) -> Candidate:
    """The best fractional flow of this degree, searched from the family's α and from `start`.

    Its deviance is infinite if none is found.
    """
    basis = family.basis
    assert isinstance(basis, FractionalBasis)
    tried: dict[int, Candidate] = {}

    def fit_at(origin: int, start: Floats, hundredths: int) -> Candidate:
        other = replace(family, basis=replace(basis, exponent=Fraction(hundredths, 100)))
        near = start.copy()
        if near.size > 1:  # αx^(α−1) − 1 is roughly (α − 1)(1 + ln x), so this keeps the shape
            near[1] = near[0] - (near[0] - near[1]) * (origin - 100) / (hundredths - 100)
        found = maximise(other, data, near) or maximise(other, data)
        return found or Candidate(other, data, data.constant(basis), np.inf)

    place = int(100 * basis.exponent)
    for stride in strides:
        place = _walk(partial(fit_at, place, start), tried, place, EXPONENTS, stride)
        start = tried[place].theta
    return tried[place]


def _walk(
    fit_at: Callable[[int], Candidate],
    tried: dict[int, Candidate],
    place: int,
    places: Container[int],
    stride: int = 1,
) -> int:
    """Move from `place` while the fit gains, and give the best place. The fits join `tried`."""
    while near := [
        k for k in (place - stride, place, place + stride) if k in places and k not in tried
    ]:
        tried |= {k: fit_at(k) for k in near}
        place = min(tried, key=lambda k: tried[k].deviance)
    return place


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
        place = _walk(partial(_settling_flow, data, n, may_age), tried, place, range(DECAYS.size))
        fits += tried.values()
        best.append(tried[place].aic)
        if len(best) - 1 - int(np.argmin(best)) >= PATIENCE:
            break
    ranked = sorted([*fits, constant], key=lambda fit: fit.aic)
    if degree is not None:
        ranked.sort(key=lambda fit: fit is constant)
    return ranked


def _settling_flow(data: Likelihood, degree: int, may_age: bool, place: int) -> Candidate:
    decay = float(DECAYS[place])
    scale = 1 / significant(decay * data.rate, 2)
    basis = SettlingBasis(degree, scale, 4 * degree + MEAN_LIVES * decay)
    family = Family(basis, renewal=True, may_age=may_age)
    return maximise(family, data) or Candidate(family, data, data.constant(basis), np.inf)
