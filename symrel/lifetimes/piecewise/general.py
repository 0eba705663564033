"""The solution for a piecewise flow at any t, past the pieces that are written out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, reduce

import sympy
from flint import arb, fmpq

from symrel.algebra import jets, taylor
from symrel.algebra.asymptotics.functions import power
from symrel.algebra.asymptotics.growth import NoSeries
from symrel.algebra.asymptotics.series import Series
from symrel.algebra.jets import Jet
from symrel.errors import PrecisionError
from symrel.formula.calculus.integrals import integral
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import Pieces
from symrel.formula.nodes.special import Family
from symrel.formula.symbols import t
from symrel.formula.terms import Approach, Differentiator, Point, Term, Writer
from symrel.lifetimes.piecewise.horizon import reach
from symrel.lifetimes.piecewise.solution import solution_of

_d, INDEX = sympy.Dummy("u"), sympy.Dummy("j", integer=True)
_MOMENT = 8  # whose Markov's inequality bounds the far tail
DELAY, TERM = sympy.IndexedBase("d"), sympy.Function("h")


@dataclass(frozen=True, eq=False)
class Continued(Term):
    """`term` up to and at `stop`. Past it, where only `extrapolate` goes, it is `general`."""

    term: Term
    stop: Term
    general: Term

    def jet(self, at: Point) -> Jet:
        stop = at(self.stop)[0]
        if at.x > stop:
            return at(self.general)
        if at.x <= stop or at.x.rel_accuracy_bits() > 100:
            return at(self.term)
        return jets.rough(at(self.term)[0].union(at(self.general)[0]), at.order)

    def expand(self, near: Approach) -> Series:
        return near(Pieces((self.stop,), (self.term, self.general)))

    def write(self, write: Writer) -> sympy.Expr:
        return write(self.term)

    def derive(self, d: Differentiator) -> Term:
        return Continued(d(self.term), self.stop, d(self.general))

    @cached_property
    def kind(self) -> Kind:
        return self.term.kind


@dataclass(frozen=True)
class DelayedSum(Family):
    """U(t) of a piecewise flow. Pieces are added as t asks for them."""

    formula: sympy.Expr

    def coefficients(self, at: Point, count: int, *parameters: sympy.Expr) -> list[arb]:
        solution = solution_of(self.formula)
        if not at.x.is_finite() or at.x > 2.0**200 * float(solution.flow.breaks[-1].ball()):
            return self._far(at.x, count)
        found, point = [], Point(at.x, count)
        for piece, stop in solution.spans():
            edge = stop.to_sympy()
            tied = at.exact is not None and edge.is_Rational
            x, end = (at.exact, fmpq(edge.p, edge.q)) if tied else (at.x, stop.ball())
            if not x >= end:
                found.append(point(piece.limited_mean))
            if x < end:
                # Across a break U, P and f are bounded, but f may jump.
                known = count if len(found) == 1 else min(count, 3)
                joined = [reduce(arb.union, (jet[k] for jet in found)) for k in range(known)]
                return joined + taylor.unknown(count - known)
        raise PrecisionError(
            f"the pieces of this law are worked out up to t = {float(stop.ball()):.6g}, where P is "
            f"{float(piece.survival.ball(stop.ball())):.3g}; later ones would take too long"
        )

    @cached_property
    def _decay(self) -> fmpq | None:
        """A μ with f ≤ μP far out, if the law is proved to hold for all t."""
        return reach(solution_of(self.formula), None).decay

    def _far(self, x: arb, count: int) -> list[arb]:
        """Beyond any piece, Markov's inequality bounds P, and f ≤ μP."""
        solution = solution_of(self.formula)
        if self._decay is None:
            return taylor.unknown(count)
        if solution.moment(1).is_infinite:
            left = 1 / (1 + integral(solution.flow).ball(solution.flow.breaks[-1].ball()))
            return [arb.nan(), left, arb(0), *taylor.unknown(count)][:count]
        survival = arb(0).union(solution.moment(_MOMENT).ball() / x.lower() ** _MOMENT)
        used = solution.moment(1).ball() - survival * x.lower()
        return [used, survival, -survival * self._decay / 2, *taylor.unknown(count)][:count]

    def expand(self, time: Series, order: int, *parameters: sympy.Expr) -> Series:
        """The bounds of `_far`, for all t at once."""
        moment = solution_of(self.formula).moment
        if self._decay is None or time.growth.trend < 1 or order > 2 or moment(1).is_infinite:
            raise NoSeries
        survival = power(time, fmpq(-_MOMENT)) * arb(0).union(moment(_MOMENT).ball())
        used = survival * time * arb(0, 1) + moment(1).number
        curves: list[Series] = [used, survival, survival * -self._decay]
        return curves[order]

    def display(self, order: int, x: sympy.Expr, *parameters: sympy.Expr) -> sympy.Expr:
        h = TERM(INDEX, t)
        term = sympy.Derivative(h, (t, order - 1)) if order > 1 else h
        age = x - DELAY[INDEX]
        if order == 0:
            term = sympy.Integral(TERM(INDEX, _d), (_d, 0, age))
        else:
            term = TERM(INDEX, age) if order == 1 else sympy.Subs(term, t, age)
        return sympy.Sum(term, (INDEX, 0, sympy.oo))
