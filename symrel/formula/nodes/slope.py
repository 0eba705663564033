"""The derivative in a parameter, by a difference, where no rule gives it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import sympy
from flint import arb_series, ctx

from symrel.algebra import balls, constants
from symrel.algebra.jets import Jet
from symrel.facts import Fact
from symrel.formula.symbols import t
from symrel.formula.terms import Differentiator, Point, Term, Values, Writer


@dataclass(frozen=True, eq=False)
class Slope(Term):
    """∂term/∂symbol at `symbol` = `value`, for a node that has no rule for that derivative.

    It is a central difference with a step that shrinks as the precision grows. The ball covers
    the change on doubling the step, which estimates the error and does not prove it.
    """

    term: Term
    symbol: sympy.Symbol
    value: sympy.Expr

    def jet(self, at: Point) -> Jet:
        step = (self.value or 1) / sympy.Integer(2) ** (ctx.prec // 3)

        def difference(h: sympy.Expr) -> Jet:
            above, below = (self.term.subs({self.symbol: self.value + e}) for e in (h, -h))
            return (at(above) - at(below)) / constants.ball(2 * h)

        fine, coarse = difference(step), difference(2 * step)
        widened = [fine[k] + balls.within(fine[k] - coarse[k]) for k in range(at.order)]
        return arb_series(widened, prec=at.order)

    def write(self, write: Writer) -> sympy.Expr:
        slope = sympy.Derivative(write(self.term), self.symbol)
        return slope if self.value == self.symbol else sympy.Subs(slope, self.symbol, self.value)

    def derive(self, d: Differentiator) -> Term:
        if d.symbol == t:
            return Slope(d(self.term), self.symbol, self.value)
        return Slope(self, d.symbol, d.symbol)

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        others = {symbol: value for symbol, value in values.items() if symbol != self.symbol}
        return Slope(self.term.subs(others), self.symbol, constants.substitute(self.value, values))

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return (self.term.symbols - {self.symbol}) | frozenset(self.value.free_symbols)

    @property
    def is_estimated(self) -> bool:
        return True

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        return (*self.term.caveats, Fact("formula.central_difference"))
