"""ω and M of a law with no exact route: f and Q, plus a piecewise polynomial for the rest."""

import hashlib
import math
from dataclasses import dataclass
from functools import cache, cached_property, partial, reduce
from typing import ClassVar

import numpy as np
import sympy
from flint import arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly

from symrel.algebra import balls, taylor, volterra
from symrel.algebra.jets import Jet
from symrel.formula import floats
from symrel.formula.core import Formula, Horizon
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import Pieces, breakpoints
from symrel.formula.nodes.special import Family, Special, named
from symrel.formula.terms import TIME, Constant, Differentiator, Floats, Point, Term, Writer
from symrel.lifetimes.renewal import Renewal


def numeric_renewal(
    curves: tuple[Formula, Formula, Formula], mean: Formula | None, end: float, time_scale: float
) -> Renewal:
    """Collocation on the `curves` f, Q and P. A law that is known only up to `end` has no mean."""
    density, cdf, survival = (curve.extended for curve in curves)
    kinks = [floats.single(point, 0.0) for point in breakpoints(density) or []]
    f, Q, P = (partial(floats.approximate, x) for x in (density, cdf, survival))
    T = math.inf if mean is None else float(mean)
    solution = volterra.solve(volterra.Problem(f, Q, P, kinks, time_scale, T, end))
    rest = Approximant(solution.excess.integral(), solution.excess, solution.error)
    flow: Term = Corrected(density, Special(rest, order=1))
    function: Term = Corrected(cdf, Special(rest))
    last, horizon = float(solution.excess.edges[-1]), None
    edge = Constant(sympy.Rational(last))
    if mean is not None and solution.settled:
        plain = isinstance(mean.term, Constant) and mean.kind is Kind.CLOSED_FORM
        rate = 1 / mean.expr if plain else sympy.Rational(f"{1 / T:.14g}")
        line = (TIME - edge) * rate + sympy.Rational(f"{floats.single(function, last):.14g}")
        flow = Pieces((edge,), (flow, Constant(rate)))
        function = Pieces((edge,), (function, line))
    elif last < end:
        horizon = Horizon(edge, None, "the numeric solution stops, with ω not yet settled")
    return Renewal(flow, function, "numeric", (solution,), mean is not None, horizon)


@dataclass(frozen=True, eq=False, repr=False)
class Approximant(Family):
    """G = M − Q and its slope g = ω − f. Their float coefficients are taken as exact."""

    function: volterra.Panels
    slope: volterra.Panels
    estimate: float
    kind: ClassVar[Kind] = Kind.NUMERIC

    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return repr(self) == repr(other)

    def __repr__(self) -> str:
        return self._name

    @cached_property
    def _name(self) -> str:
        digest = hashlib.sha256(self.slope.edges.tobytes() + self.slope.series.tobytes())
        return f"Approximant({digest.hexdigest()[:24]})"

    @property
    def error(self) -> float:
        return self.estimate

    @cached_property
    def _exact(self) -> dict[int, fmpq_poly]:
        return {}

    def _polynomial(self, i: int) -> fmpq_poly:
        """G on panel i, in the time since the panel began."""
        if i not in self._exact:
            low, high = map(_rational, self.slope.edges[i : i + 2])
            terms = (_chebyshev(k) * _rational(c) for k, c in enumerate(self.slope.series[i]))
            slope = sum(terms, fmpq_poly())(fmpq_poly([-1, 2 / (high - low)]))
            before = _rational(self.function.series[i - 1].sum()) if i else 0
            self._exact[i] = slope.integral() + before
        return self._exact[i]

    def _on(self, i: int, x: arb, count: int) -> list[arb]:
        with balls.precision(ctx.prec + 64):
            model = arb_poly(self._polynomial(i))
            start = x.mid() - float(self.slope.edges[i])
            near = model(arb_poly([start, 1])).coeffs()
            return taylor.spread(near + [arb(0)] * (count - len(near)), arb(0), x, count)

    def coefficients(self, at: Point, count: int, *parameters: sympy.Expr) -> list[arb]:
        x, edges = at.x, self.slope.edges
        if not x.is_finite() or x.lower() > float(edges[-1]) * (1 + 2.0**-50):
            return taylor.unknown(count)
        first, last = self.slope.index(np.array([float(x.lower()), float(x.upper())])).tolist()
        if first > 0 and x.lower() < float(edges[first]):
            first -= 1
        if first == last:
            return self._on(first, x, count)
        # ω may have a kink at an edge, so only G and g carry across it.
        cuts = [x.lower(), *map(arb, edges[first + 1 : last + 1].tolist()), x.upper()]
        parts = [self._on(first + i, a.union(cuts[i + 1]), 2) for i, a in enumerate(cuts[:-1])]
        joined = [reduce(arb.union, column) for column in zip(*parts, strict=True)]
        return (joined + taylor.unknown(count))[:count]

    def display(self, order: int, x: sympy.Expr, *parameters: sympy.Expr) -> sympy.Expr:
        return named("g", order - 1, x) if order else named("G", 0, x)


def _rational(x: float) -> fmpq:
    return fmpq(*float(x).as_integer_ratio())


@cache
def _chebyshev(k: int) -> fmpq_poly:
    return fmpq_poly(fmpz_poly.chebyshev_t(k))


@dataclass(frozen=True, eq=False)
class Corrected(Term):
    """`term` plus an approximant. On arrays the approximant is summed in floats."""

    term: Term
    rest: Special

    @cached_property
    def _whole(self) -> Term:
        return self.term + self.rest

    def jet(self, at: Point) -> Jet:
        return at(self._whole)

    def write(self, write: Writer) -> sympy.Expr:
        return write(self._whole)

    def derive(self, d: Differentiator) -> Term:
        return d(self._whole)

    def quick(self, x: Floats) -> tuple[Floats, Floats] | None:
        family = self.rest.family
        assert isinstance(family, Approximant)
        panels = family.slope if self.rest.order else family.function
        rounding = 2e-15 * np.abs(panels.series).sum(axis=1)[panels.index(x)]
        rounding[x > panels.edges[-1]] = np.inf
        return floats.evaluate(self.term, x) + panels(x), rounding
