"""Integrals of a law's curves where those are numeric: piecewise polynomials, fitted in doubles."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import sympy

from symrel.algebra import volterra
from symrel.formula import floats
from symrel.formula.calculus.integrals import Integral, integral, total
from symrel.formula.nodes.composition import At, Pieces, Written, breakpoints
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, Constant, Term
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.renewal.numeric import Approximant
from symrel.lifetimes.special import Special

if TYPE_CHECKING:
    from symrel.lifetimes.lifetime import Lifetime

_ERROR = 1e-13
_OCTAVES = 200  # past the median, within which the integrand must die out


def _is_numeric(term: Term) -> bool:
    return term.symbols == {t} and any(node.is_estimated for node in term.nodes())


def integral_of(term: Term, law: Lifetime) -> Term:
    """∫₀ᵗ of a term that falls as the law's P(t) does."""
    if not _is_numeric(term):
        return integral(term, law.ending.time if law.ending.cause is Cause.ENDED else None)
    scale, end = float(law.time_scale), float(law.last_time or np.inf)
    edges = [0.0, *(scale * 2.0 ** np.arange(-60, 1))]
    while edges[-1] < min(end, scale * 2.0**_OCTAVES):
        if floats.evaluate(term, np.array(edges[-1:]))[0] * edges[-1] < 1e-18 * scale:
            break
        edges.append(min(2 * edges[-1], end))
    kinks = [x for point in breakpoints(term) or () if (x := floats.single(point, 0.0)) < edges[-1]]
    slope = volterra.fitted(
        lambda x: floats.evaluate(term, x), np.array(edges), np.array(kinks), scale
    )
    found = Special(Approximant(slope.integral(), slope, _ERROR))
    last = Constant(sympy.Rational(edges[-1]))
    # An integrand that has not died out leaves the rest to the slow way.
    later = Integral(term) if edges[-1] >= scale * 2.0**_OCTAVES else At(found, last)
    return Written(Pieces((last,), (found, later)), Integral(term))


def total_of(term: Term, primitive: Term) -> Term:
    """∫₀^∞ of a term, given its `integral_of`."""
    return At(primitive, INFINITY) if _is_numeric(term) else total(term)
