"""Integrals of a law's curves where those are numeric: piecewise polynomials, fitted in doubles."""

import numpy as np
import sympy

from symrel.algebra import volterra
from symrel.formula import floats
from symrel.formula.calculus.integrals import Integral, total
from symrel.formula.nodes.composition import At, Pieces, Written, breakpoints
from symrel.formula.nodes.special import Special
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, Constant, Term
from symrel.lifetimes.renewal.numeric import Approximant

_ERROR = 1e-13
_OCTAVES = 200  # past the median, within which the integrand must die out


def is_numeric(term: Term) -> bool:
    return term.symbols == {t} and term.holds_estimate


def tabulated_integral(term: Term, scale: float, end: float) -> Term:
    """∫₀ᵗ of a term that falls as P(t) does, for a law with this time scale and this end."""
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
    """∫₀^∞ of a term, given its integral up to t."""
    return At(primitive, INFINITY) if is_numeric(term) else total(term, of_law=True)
