"""Floats of a term on an array of times, each good to 1e-13 of its own size.

Runs of nearby times share one Taylor polynomial, whose coefficients and remainder come from
ball arithmetic. A time that no polynomial serves well enough is evaluated on its own. So
cancellation, underflow of a quotient and nearly equal poles cost time and never accuracy.
"""

import math
import warnings
from decimal import Decimal

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from symrel.algebra import balls
from symrel.errors import PrecisionError
from symrel.formula import doubles
from symrel.formula.asymptotes.ends import End
from symrel.formula.asymptotes.limit import Limit
from symrel.formula.nodes.composition import At
from symrel.formula.nodes.provisos import doubts
from symrel.formula.nodes.special import is_inverted_numerically
from symrel.formula.symbols import t
from symrel.formula.terms import Floats, Term

_TOLERANCE = 8e-14
_ORDER = 24
_FEW = 12  # times that are cheaper one by one than through a polynomial
_BLOCK = 16_384  # times that fit the processor's cache


def evaluate(term: Term, x: Floats) -> Floats:
    """The values on a flat array of times that are not negative."""
    is_numeric = (term.error and term.holds_estimate) or is_inverted_numerically(term)
    return approximate(term, x) if is_numeric else _proved(term, x)


def approximate(term: Term, x: Floats) -> Floats:
    """The same in plain doubles, with no bound on their rounding."""
    with np.errstate(all="ignore"):
        return doubles.evaluate(term, x, _proved)


def _proved(term: Term, x: Floats) -> Floats:
    """By a node's quick route where its error bound is good enough, and by panels elsewhere."""
    with np.errstate(all="ignore"):
        with balls.precision(balls.START_BITS):
            quick = term.quick(x) if x.size > 2 or (x.size and term.error) else None
        if quick is None:
            return _by_panels(term, x)
        values, errors = quick
        rest = np.flatnonzero(~(errors <= _TOLERANCE * np.abs(values)) | ~np.isfinite(values))
        values[rest] = _by_panels(term, x[rest])
        return values


def single(term: Term, x: float) -> float:
    """The value at one time, or its limit at t = 0 or t = ∞."""
    value = None if x == math.inf else _settled(term, arb(x))
    if value is None and (x == math.inf or (x == 0 and _is_at_origin(term))):
        value = _settled(limit_at(term, End.INFINITY if x else End.ZERO), arb(0))
    if value is None:
        raise PrecisionError(f"the formula has no real value that can be proved at t = {x:g}")
    return value


def _is_at_origin(term: Term) -> bool:
    """Whether its value at x = 0 is one at t = 0, which may be a limit."""
    return t in term.symbols or (isinstance(term, At) and term.argument.is_zero)


def limit_at(term: Term, end: End) -> Term:
    """The value at an end of the axis. A float has no room for a caveat, so that is a warning."""
    if isinstance(term, At) and term.argument.is_zero:
        term = term.term
    limit = Limit(term, end)
    if limit.is_estimated and not doubts(term):
        warnings.warn(limit.caveats[-1], stacklevel=2)
    return limit


def rational_below(term: Term) -> fmpq:
    """A short binary fraction at, or within rounding below, the value of a term without t."""
    value = balls.refine(term.ball, 100, spare=1024)
    with balls.precision(90):
        return balls.to_fmpq(value.lower())


def below_short_decimals(x: Floats) -> NDArray[np.bool_]:
    """Which floats stand for a decimal of up to 15 digits, and were rounded down from it."""
    short = ((time, f"{time:.15g}") for time in x.tolist())
    return np.array([float(y) == time and Decimal(y) > Decimal(time) for time, y in short], bool)


def _settled(term: Term, x: arb) -> float | None:
    """Raise the precision until the value fixes a float; None if it never does."""
    for bits in balls.precisions():
        with balls.precision(bits):
            value = term.ball(x)
            # A numeric approximant jumps by a rounding error between its panels.
            if balls.is_accurate(value, 45 if term.error else 55):
                return float(value)
            if _underflows(value):
                return 0.0
            if abs(value) > arb((1, 1030)):
                return math.inf * balls.sign(value)
            if x.is_zero() and not value.is_finite() and _is_at_origin(term):
                break
    return None


def _underflows(value: arb) -> bool:
    return bool(abs(value) < arb((1, -1080)))


def _by_panels(term: Term, x: Floats) -> Floats:
    """Serve each run of times by one Taylor polynomial, and halve the runs that none serves."""
    if np.any(x[1:] < x[:-1]):
        order = np.argsort(x)
        values = np.empty_like(x)
        values[order] = _by_panels(term, x[order])
        return values
    values = np.empty_like(x)
    pending = [(0, x.size)] if x.size else []
    while pending:
        i, j = pending.pop()
        if x[i] == x[j - 1]:
            values[i:j] = single(term, x[i])
        elif j - i <= _FEW:
            values[i:j] = [single(term, time) for time in x[i:j]]
        else:
            missed = _fill(term, x[i:j], values[i:j]) if x[j - 1] < math.inf else None
            whole = [(0, j - i)]
            runs = whole if missed is None else _runs(missed)
            pending += [(i + a, i + b) for a, b in (_halves(x[i:j]) if runs == whole else runs)]
    return values


def _runs(missed: NDArray[np.intp]) -> list[tuple[int, int]]:
    """The stretches of consecutive indices, with those that lie close together joined."""
    if not missed.size:
        return []
    gaps = np.flatnonzero(np.diff(missed) > _FEW)
    starts, ends = missed[np.r_[0, gaps + 1]], missed[np.r_[gaps, -1]] + 1
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def _halves(x: Floats) -> list[tuple[int, int]]:
    """Cut in the middle of the range of times, or of their count if they span many decades."""
    middle = x.size // 2
    if x[-1] < 1e3 * x[0] or x[-1] <= 1e3 * x[middle]:
        middle = int(np.searchsorted(x, x[0] / 2 + x[-1] / 2))
    middle = min(max(middle, 1), x.size - 1)
    return [(0, middle), (middle, x.size)]


def _fill(term: Term, x: Floats, values: Floats) -> NDArray[np.intp] | None:
    """Fill `values` from one polynomial and return the indices it misses; None if none fits."""
    centre = float(x[0] / 2 + x[-1] / 2)
    radius = float(max(x[-1] - centre, centre - x[0])) * (1 + 2.0**-50)
    for bits in balls.precisions(spare=1024):
        with balls.precision(bits):
            span, step = arb(centre, radius), arb(radius)
            jet = term.enclose(arb(centre), _ORDER)
            if _underflows(jet[0]) and _underflows(term.ball(span)):
                values[:] = 0.0
                return np.empty(0, np.intp)
            scaled = [jet[k] * step**k for k in range(_ORDER)]
            size = sum((abs(c.mid()) for c in scaled), arb(0))
            noise = sum((c.rad() for c in scaled), arb(0))
            if not noise.is_finite() and bits > 256:
                return None
            if not noise <= size * 2.0**-60:
                if noise.is_finite() and balls.is_accurate(jet[0], 70):
                    return None  # the noise is in the high orders, and shrinks with the panel
                continue
            if not abs(scaled[-1]) + abs(scaled[-2]) <= size * 2.0**-46:
                return None
            rest = abs(term.enclose(span, _ORDER + 1)[_ORDER]) * step**_ORDER
            if not rest <= size * 2.0**-50:
                return None
            if size.is_zero():
                values[:] = 0.0
                return np.empty(0, np.intp)
            mantissa, exponent = size.mid().man_exp()
            shift = int(exponent) + mantissa.bit_length()
            if abs(shift) > 1100:
                return None
            unit = arb((1, -shift))
            coefficients = [float(c * unit) for c in scaled]
            error = float(((rest + noise) * unit).upper())
        return _horner(coefficients, error, (centre, radius, shift), x, values)
    return None


def _horner(
    coefficients: list[float],
    error: float,
    frame: tuple[float, float, int],
    x: Floats,
    values: Floats,
) -> NDArray[np.intp]:
    """Horner's rule in (x − centre)/radius, times 2^shift. Gives the indices that lose digits."""
    centre, radius, shift = frame
    while len(coefficients) > 1 and abs(coefficients[-1]) < 2.0**-58:
        error += abs(coefficients.pop())
    error += sum((4 * k + 2) * abs(c) for k, c in enumerate(coefficients)) * 2.0**-53
    missed = []
    for i in range(0, x.size, _BLOCK):
        h, block = (x[i : i + _BLOCK] - centre) / radius, values[i : i + _BLOCK]
        block[:] = coefficients[-1]
        for c in coefficients[-2::-1]:
            block *= h
            block += c
        missed.append(i + np.flatnonzero(np.abs(block) < error / _TOLERANCE))
        if abs(shift) < 1000:
            block *= 2.0**shift
        else:
            np.ldexp(block, shift, out=block)
    return np.concatenate(missed)
