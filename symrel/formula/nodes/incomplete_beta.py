"""The regularised incomplete beta function I_x(a, b) = ∫₀ˣuᵃ⁻¹(1 − u)ᵇ⁻¹ du/B(a, b)."""

from dataclasses import dataclass
from typing import Any

import sympy
from flint import arb

from symrel.algebra import constants, jets
from symrel.algebra.jets import Jet
from symrel.algebra.lambdified import Lambdified
from symrel.errors import UnsupportedError
from symrel.formula.nodes.composition import At
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.slope import Slope
from symrel.formula.symbols import t
from symrel.formula.terms import TIME, Differentiator, Operand, Point, Term, Writer, as_term


@dataclass(frozen=True, eq=False)
class IncompleteBeta(Term):
    """Only `x` may depend on t."""

    a: Term
    b: Term
    x: Term

    def jet(self, at: Point) -> Jet:
        a, b, x = map(at, self.children)
        value = x[0].beta_lower(a[0], b[0], regularized=1)
        if at.order == 1:
            return jets.constant(value, 1)
        return jets.from_slope(value, at(self.derivative()), at.order)

    def write(self, write: Writer) -> sympy.Expr:
        return betainc_regularized(write(self.a), write(self.b), 0, write(self.x))

    def derive(self, d: Differentiator) -> Term:
        a, b, x = self.a, self.b, self.x
        if d.symbol in a.symbols | b.symbols:
            return Slope(self, d.symbol, d.symbol)
        return At(_density(a.to_sympy(), b.to_sympy()), x) * d(x)


def _density(a: sympy.Expr, b: sympy.Expr) -> Term:
    whole = sympy.gamma(a) * sympy.gamma(b) / sympy.gamma(a + b)
    return as_term(TIME ** (a - 1) * (1 - TIME) ** (b - 1) / whole)


def beta_share(a: Operand, b: Operand, x: Operand) -> Term:
    return IncompleteBeta(as_term(a), as_term(b), as_term(x))


class betainc_regularized(Lambdified, sympy.betainc_regularized):  # type: ignore[misc]
    """SymPy's function from 0 to x, proved. For mpmath, SymPy writes it without its divisor."""

    def to_term(self) -> Term:
        a, b, _, x = self.args
        if a.has(t) or b.has(t):
            raise UnsupportedError(f"the first two arguments of {self} must not depend on t")
        return beta_share(a, b, from_sympy(x))

    def enclosure(self) -> arb:
        return self.to_term().ball()

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return constants.evalf(self, prec)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr | None:
        a, b, _, x = self.args
        if a.has(symbol) or b.has(symbol):
            return None
        return constants.substitute(_density(a, b).to_sympy(), {t: x}) * x.diff(symbol)

    def _latex(self, printer: Any) -> str:
        a, b, _, x = map(printer._print, self.args)
        return rf"I\!\left({x};\, {a},\, {b}\right)"
