"""Piecewise Chebyshev series, for a range of t in which no formula holds its digits in doubles."""

import math
from itertools import pairwise

import numpy as np
from flint import arb
from numpy.polynomial import chebyshev

from symrel.algebra import balls
from symrel.codegen.routine import Untranslatable
from symrel.formula import floats
from symrel.formula.nodes.composition import breakpoints
from symrel.formula.terms import Floats, Term

_TERMS = 20
WIDTH = 5 + _TERMS  # of a row, laid out as `helpers.tabulated` reads it
_MOST_ROWS = 400
_NODES = np.r_[-1 + 1e-9, chebyshev.chebpts1(_TERMS + 6), 1 - 1e-9]


def tabulate(term: Term, low: float, high: float) -> tuple[float, ...]:
    """The rows, end to end, that give a term without parameters from `low` > 0 to `high`."""
    kinks = (floats.single(point, 0.0) for point in breakpoints(term) or ())
    edges = [low, *(x for x in kinks if low < x < high), high]
    pending, rows = list(pairwise(edges))[::-1], []
    while pending:
        a, b = pending.pop()
        if (row := _row(term, a, b)) is not None:
            rows.append(row)
        else:
            # Most of a range that spans many decades is a plain power of t near its low end.
            middle = math.sqrt(a) * math.sqrt(b) if b < 1e8 * a else a**0.25 * b**0.75
            pending += [(middle, b), (a, middle)]
        if len(rows) + len(pending) > _MOST_ROWS:
            raise Untranslatable(f"more detail than a table of {_MOST_ROWS} rows can hold")
    return tuple(x for row in rows for x in row)


def _row(term: Term, a: float, b: float) -> list[float] | None:
    """The row for a ≤ t < b, from the values or their logarithms; None if it must be split."""
    centre = math.sqrt(a) * math.sqrt(b)
    span = math.log(b / centre)
    times = np.clip(centre * np.exp(span * _NODES), a, math.nextafter(b, 0))
    goal = 50 if not term.error else int(-math.log2(term.error))

    def exact(x: float) -> arb:
        return balls.refine(lambda: term.ball(arb(x)), goal + 5, spare=4096)

    values = [exact(x) for x in times[[0, -1]]]
    tiny = arb((1, -1080))
    with balls.precision(balls.START_BITS):
        if not any(abs(x) < tiny for x in values) and abs(abs(values[0] / values[1]).log()) > 80:
            return None
    values[1:1] = map(exact, times[1:-1])
    with balls.precision(balls.START_BITS):
        if all(abs(x) < tiny for x in values):
            return [a, centre, 1.0, *[0.0] * (WIDTH - 3)]
        if not all(x.is_finite() for x in values):
            raise Untranslatable(f"values near t = {centre:.6g} that cannot be computed")
        level = math.floor(float(max(x.abs_upper() for x in values).log()))
        shares = np.array([float(x * arb(-level).exp()) for x in values])
    if b - a < 1e-14 * b:  # next to a pole or a jump: t itself has no more digits
        return [a, centre, 1.0, level, 0.0, float(np.median(shares)), *[0.0] * (_TERMS - 1)]
    z, tolerance = np.log(times / centre) / span, max(1e-13, term.error)
    if (series := _fit(z, shares, tolerance * np.abs(shares), span)) is not None:
        return [a, centre, span, level, 0.0, *series]
    side = float(np.sign(shares[0]))
    if np.all(side * shares > 1e-36):
        series = _fit(z, np.log(side * shares), np.full_like(z, tolerance), span)
        if series is not None:
            return [a, centre, span, level, side, *series]
    return None


def _fit(z: Floats, y: Floats, allowed: Floats, span: float) -> list[float] | None:
    """Coefficients that meet `allowed`, or what a rounding of t would cause, at every node."""
    basis = chebyshev.chebvander(z, _TERMS - 1)
    series = np.linalg.lstsq(basis, y)[0]
    series += np.linalg.lstsq(basis, y - basis @ series)[0]
    series[np.abs(series) < 2.0**-55 * np.abs(series).max()] = 0.0
    slope = np.abs(chebyshev.chebval(z, chebyshev.chebder(series))) / span
    error = np.abs(basis @ series - y) + 2.0**-52 * np.abs(series).sum()
    error += np.abs(series[-2:]).sum()
    return series.tolist() if np.all(error <= allowed + 2.0**-51 * slope) else None
