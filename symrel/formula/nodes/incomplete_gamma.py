"""The regularised incomplete gamma functions P(a, x) = γ(a, x)/Γ(a) and Q(a, x) = 1 − P(a, x)."""

from dataclasses import dataclass

import sympy

from symrel.algebra import constants
from symrel.formula.nodes.slope import Slope
from symrel.formula.terms import Apply, Differentiator, Operand, Term, Writer, as_term, exp


@dataclass(frozen=True, eq=False)
class IncompleteGamma(Apply):
    def write(self, write: Writer) -> sympy.Expr:
        a, x = map(write, self.arguments)
        is_long = a.is_Rational and (a > 12 if a.q <= 2 else a.q > 10)
        function = sympy.lowergamma if self.name == "gamma_p" else sympy.uppergamma
        if is_long:
            function = _UNEXPANDED[function]
        return function(a, x, evaluate=False) / whole_gamma(a)

    def derive(self, d: Differentiator) -> Term:
        a, x = self.arguments
        if d.symbol in a.symbols:
            return Slope(self, d.symbol, d.symbol)
        density: Term = x ** (a - 1) * exp(-x) / sympy.gamma(a.to_sympy())
        return (density if self.name == "gamma_p" else -density) * d(x)


def gamma_p(a: Operand, x: Operand) -> Term:
    return IncompleteGamma("gamma_p", (as_term(a), as_term(x)))


def gamma_q(a: Operand, x: Operand) -> Term:
    return IncompleteGamma("gamma_q", (as_term(a), as_term(x)))


def whole_gamma(a: sympy.Expr) -> sympy.Expr:
    """Γ(a), worked out only where that is short."""
    return sympy.gamma(a, evaluate=bool(a.is_Rational and a.q <= 2 and a < 10))


class _Unexpanded:
    """An incomplete gamma function that SymPy does not take apart.

    SymPy writes out Γ(a, x) in a terms if 2a is whole, and then recurses through them. In the
    derivative it factorises the numbers in xᵃ⁻¹, which does not end if a has many digits.
    """

    args: tuple[sympy.Expr, ...]

    @classmethod
    def eval(cls, a: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        return super().eval(a, x) if x in (0, sympy.oo) else None  # type: ignore[misc]

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        if argindex != 2:
            return super().fdiff(argindex)  # type: ignore[misc]
        a, x = self.args
        slope = constants.power(x, a - 1) * sympy.exp(-x)
        return slope if isinstance(self, sympy.lowergamma) else -slope


class lowergamma(_Unexpanded, sympy.lowergamma):  # type: ignore[misc]
    pass


class uppergamma(_Unexpanded, sympy.uppergamma):  # type: ignore[misc]
    pass


_UNEXPANDED = {sympy.lowergamma: lowergamma, sympy.uppergamma: uppergamma}


def unexpanded(expr: sympy.Expr) -> sympy.Expr:
    """The same expression, whose incomplete gamma functions stay whole when they get a shape."""
    return expr.replace(
        lambda x: type(x) in _UNEXPANDED and bool(x.args[0].free_symbols),
        lambda x: _UNEXPANDED[type(x)](*x.args),
    )
