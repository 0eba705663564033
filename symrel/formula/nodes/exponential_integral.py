"""The exponential integral E_ν(x) = ∫₁^∞ e^(−xu)·u^(−ν) du, of any real order ν."""

from dataclasses import dataclass

import sympy

from symrel.algebra.lambdified import expint as written
from symrel.formula.nodes.slope import Slope
from symrel.formula.terms import Apply, Differentiator, Operand, Term, Writer, as_term, exp


@dataclass(frozen=True, eq=False)
class ExponentialIntegral(Apply):
    def write(self, write: Writer) -> sympy.Expr:
        return written(*map(write, self.arguments))

    def derive(self, d: Differentiator) -> Term:
        order, x = self.arguments
        if d.symbol in order.symbols:
            return Slope(self, d.symbol, d.symbol)
        return -expint(order - 1, x) * d(x)


def expint(order: Operand, x: Operand) -> Term:
    order, x = as_term(order), as_term(x)
    if order.is_zero:
        return as_term(exp(-x) / x)
    return ExponentialIntegral("exponential_integral", (order, x))
