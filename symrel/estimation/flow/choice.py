"""The last stage of a fit: the best candidate, in short decimals, that is proved to be a law."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import chain

import numpy as np
import sympy

from symrel.errors import InputError, PrecisionError
from symrel.estimation.flow.bases import Basis
from symrel.estimation.flow.candidates import Candidates
from symrel.estimation.flow.constrained import Candidate, maximise, scored
from symrel.estimation.flow.curves import Curves
from symrel.formula.symbols import t
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.flows import from_flow
from symrel.lifetimes.given import from_hazard
from symrel.lifetimes.lifetime import Lifetime
from symrel.records.arrays import Floats

TOLERANCES = (2e-3, 6e-4, 2e-4, 6e-5, 2e-5, 2e-6)  # change in ω per coefficient, over its mean
DEVIANCE_LOSS = 0.2  # well under the 1 that is a standard error


@dataclass(frozen=True, eq=False)
class Choice(Candidates):
    """The candidates, and the one that is taken: in floats, as a formula and as a law."""

    fitted: Candidate
    coefficients: tuple[sympy.Rational, ...]
    decay: sympy.Rational | None
    flow: sympy.Expr
    law: Lifetime

    @cached_property
    def curves(self) -> Curves:
        """The law in floats, on the window."""
        return self.fitted.curves(float(self.sample.window))


def choose(candidates: Candidates, *, for_all_t: bool) -> Choice:
    """The law must be proved on the whole window, or `for_all_t`."""
    sample, ranked = candidates.sample, candidates.ranked
    window = None if for_all_t else sympy.Rational(sample.window)
    for coefficients, fitted in chain.from_iterable(map(_roundings, ranked)):
        decay = sympy.Rational(1 / fitted.basis.scale) if fitted.settles else None
        flow = _formula(coefficients, decay, fitted.exponent)
        try:
            law = (from_flow if fitted.family.renewal else from_hazard)(flow, window=window)
            if law.ending.cause is (Cause.NONE if for_all_t else Cause.WINDOW):
                return Choice(sample, ranked, fitted, coefficients, decay, flow, law)
        except (InputError, PrecisionError):  # the grid missed a dip, or the proof is too hard
            continue
    raise PrecisionError("no fitted flow could be proved to be a law; give another window")


def _formula(
    coefficients: tuple[sympy.Rational, ...], decay: sympy.Rational | None, alpha: Fraction | None
) -> sympy.Expr:
    """A polynomial p(t); with a decay β, c + p(t)e^(−βt); with an exponent α, b·t^(α−1) + p(t)."""
    if decay is not None:
        return coefficients[0] + _polynomial(coefficients[1:]) * sympy.exp(-decay * t)
    if alpha is not None:
        return coefficients[0] * t ** sympy.Rational(alpha - 1) + _polynomial(coefficients[1:])
    return _polynomial(coefficients)


def _polynomial(coefficients: tuple[sympy.Rational, ...]) -> sympy.Expr:
    return sympy.Add(*(a * t**k for k, a in enumerate(coefficients)))


def _roundings(candidate: Candidate) -> Iterator[tuple[tuple[sympy.Rational, ...], Candidate]]:
    """The shortest rounding that fits as well and looks like a law.

    The later ones are of flows that are fitted again, with wider margins on the constraints.
    """
    family, data = candidate.family, candidate.data
    for widening in (1, 4, 16):
        wider = replace(family, margin=family.margin * widening)
        fit = candidate if widening == 1 else maximise(wider, data, candidate.theta)
        if fit is None:
            continue
        for tolerance in TOLERANCES:
            coefficients, theta = round_coefficients(family.basis, fit.theta, tolerance)
            rounded = scored(family, data, theta)
            close = rounded.deviance <= fit.deviance + DEVIANCE_LOSS or tolerance == TOLERANCES[-1]
            if close and (rounded.parameters == 1 or family.admits(theta)):
                yield tuple(map(sympy.Rational, coefficients)), rounded
                break


def _shortest(value: Fraction, tolerance: Fraction) -> Fraction:
    """The decimal of fewest digits within `tolerance` of `value`."""
    magnitude = (Decimal(tolerance.numerator) / tolerance.denominator).adjusted()
    candidates = (round(value, -exponent) for exponent in range(magnitude + 2, magnitude - 2, -1))
    return next(near for near in candidates if abs(near - value) <= tolerance)


def round_coefficients(
    basis: Basis, theta: Floats, tolerance: float
) -> tuple[tuple[Fraction, ...], Floats]:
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
        coefficient = _shortest(left[index] / term[index], allowed)
        coefficients.insert(0, coefficient)
        for j, part in enumerate(term):
            left[j] -= coefficient * part
    return tuple(coefficients), theta - np.array([float(error) for error in left])
