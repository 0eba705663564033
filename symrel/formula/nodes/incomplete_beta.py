"""The regularised incomplete beta function I_x(a, b), as a constant."""

import sympy
from flint import arb

from symrel.algebra import constants
from symrel.algebra.lambdified import Lambdified
from symrel.formula.terms import Constant, Term


class betainc_regularized(Lambdified, sympy.betainc_regularized):  # type: ignore[misc]
    """SymPy's function, with proved values. For mpmath, SymPy writes it without its divisor."""

    def enclosure(self) -> arb:
        a, b, low, high = map(constants.ball, self.args)
        return high.beta_lower(a, b, regularized=1) - low.beta_lower(a, b, regularized=1)

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return constants.evalf(self, prec)


def beta_share(a: sympy.Expr, b: sympy.Expr, x: sympy.Expr) -> Term:
    """I_x(a, b) = ∫₀ˣuᵃ⁻¹(1 − u)ᵇ⁻¹ du/B(a, b)."""
    return Constant(betainc_regularized(a, b, 0, x))
