"""Choose the degree of a polynomial flow."""

from fractions import Fraction

import numpy as np

from symrel.estimation.flow.bases import PolynomialBasis
from symrel.estimation.flow.evidence import Evidence
from symrel.estimation.flow.likelihood import Estimate, Model, maximise

HIGHEST_POLYNOMIAL = 12
PATIENCE = 3  # degrees tried past the best one


def constant_flow(data: Evidence, window: Fraction, *, renewal: bool) -> Estimate:
    model = Model(PolynomialBasis(0, window), renewal, may_age=True)
    theta = data.constant(model.basis)
    return Estimate(model, theta, data.loss(model.basis)(theta)[0])


def polynomial_flows(
    data: Evidence,
    window: Fraction,
    degree: int | None,
    *,
    renewal: bool,
    may_age: bool,
    may_improve: bool,
) -> list[Estimate]:
    """Fits of rising degree, each started from the one below. The preferred one comes first."""
    fits = [constant_flow(data, window, renewal=renewal)]
    highest = min(HIGHEST_POLYNOMIAL, affordable(data) - 1) if degree is None else degree
    for n in range(1, highest + 1):
        model, below = Model(PolynomialBasis(n, window), renewal, may_age, may_improve), fits[-1]
        found = maximise(model, data, below.theta)
        fits.append(found or Estimate(model, np.append(below.theta, 0.0), below.deviance))
        if degree is None and n - int(np.argmin([fit.aic for fit in fits])) >= PATIENCE:
            break
    return sorted(fits, key=lambda fit: fit.aic) if degree is None else fits[::-1]


def affordable(data: Evidence) -> int:
    """The most parameters that the data can carry."""
    return int(min(np.count_nonzero(data.flow.exposure), 1 + data.flow.failures.sum() // 5))
