"""Turn a fitted flow into short decimals that are still admissible."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from symrel.estimation.flow.bases import Array, Basis
from symrel.estimation.flow.evidence import Evidence
from symrel.estimation.flow.likelihood import Estimate, maximise

TOLERANCES = (2e-3, 6e-4, 2e-4, 6e-5, 2e-5, 2e-6)  # change in ω per coefficient, over its mean
DEVIANCE_LOSS = 0.2  # well under the 1 that is a standard error


def shortest(value: Fraction, tolerance: Fraction) -> Fraction:
    """The decimal of fewest digits within `tolerance` of `value`."""
    magnitude = (Decimal(tolerance.numerator) / tolerance.denominator).adjusted()
    candidates = (round(value, -exponent) for exponent in range(magnitude + 2, magnitude - 2, -1))
    return next(near for near in candidates if abs(near - value) <= tolerance)


def round_coefficients(
    basis: Basis, theta: Array, tolerance: float
) -> tuple[tuple[Fraction, ...], Array]:
    """The printed coefficients as short decimals, and the θ that they stand for.

    Powers of t nearly cancel, so rounding each coefficient alone would take many digits. They are
    rounded from the highest down, and the lower ones absorb all of each error but its part along
    one orthogonal function.
    """
    left = [Fraction(value) for value in theta]
    coefficients: list[Fraction] = []
    for index in reversed(range(basis.size)):
        term = basis.term(index)
        allowed = Fraction(tolerance * abs(theta[0])) / abs(term[index])
        coefficient = shortest(left[index] / term[index], allowed)
        coefficients.insert(0, coefficient)
        for j, part in enumerate(term):
            left[j] -= coefficient * part
    return tuple(coefficients), theta - np.array([float(error) for error in left])


def roundings(
    estimate: Estimate, data: Evidence
) -> Iterator[tuple[tuple[Fraction, ...], Estimate]]:
    """Roundings that fit as well and look admissible, the shortest first.

    When there is none, the flow is fitted again farther from the edge of the admissible set.
    """
    model, loss = estimate.model, data.loss(estimate.model.basis)
    for widening in (1, 4, 16):
        wider = replace(model, margin=model.margin * widening)
        fit = estimate if widening == 1 else maximise(wider, data, estimate.theta)
        if fit is None:
            continue
        for tolerance in TOLERANCES:
            coefficients, theta = round_coefficients(model.basis, fit.theta, tolerance)
            rounded = Estimate(model, theta, loss(theta)[0])
            close = rounded.deviance <= fit.deviance + DEVIANCE_LOSS or tolerance == TOLERANCES[-1]
            if close and (model.basis.size == 1 or model.admits(theta)):
                yield coefficients, rounded
                break
