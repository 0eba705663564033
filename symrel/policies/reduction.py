"""The condition of age replacement, shortened by the differential equation that U satisfies.

With P = U′ and f = −U″, the left side λU − Q is (U′² − U·U″)/U′ − 1. If U is a constant T plus a
few exponentials, then U′² − U·U″ = −T·U″ + W, and in W the square of each exponential cancels. For
an equation of the second order W is a Wronskian, and so one exponential (Abel's identity).
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from symrel.algebra import real_form, scalars
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import Polynomial, X
from symrel.formula.symbols import t
from symrel.formula.terms import Exponentials, Term
from symrel.policies.policy import Amount, Quantities

_ORDERS = (2, 3)  # past these W has more exponentials than U and Q together


@dataclass(frozen=True)
class Reduction:
    """λU − Q = T·λ + W/P − 1. With discounting, read λ + δ for λ and e^(−δt)·P for P."""

    equation: Polynomial  # the characteristic polynomial of U − T
    level: sympy.Expr  # T
    rest: Exponentials  # W

    @classmethod
    def of(cls, used: Term) -> Reduction | None:
        """None unless U is a constant plus a few exponentials."""
        if not isinstance(used, Exponentials) or used.function.order > max(_ORDERS) + 1:
            return None
        steady = ExpPolynomial(part for part in used.function.parts if part.factor == X)
        moving = used.function - steady
        if steady.order > 1 or moving.order not in _ORDERS:
            return None
        if any(part.factor.degree > 2 for part in moving.parts):
            return None
        slope = moving.derivative()
        rest = slope * slope - moving * slope.derivative()
        return cls(moving.transform.bottom, real_form.to_sympy(steady, t), Exponentials(rest))

    def differential_equation(self, used: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """Its two sides, for U(t) as an unknown function."""
        weights = [scalars.to_sympy(c) for c in self.equation.coefficients]
        left = sympy.Add(*(c * used.diff(t, k) for k, c in enumerate(weights)))
        return left, weights[0] * self.level

    def balance(self, rest: Amount, hazard: Amount, alive: Amount) -> Amount:
        return hazard * self.level + rest / alive - 1

    def sides(
        self, of: Quantities, hazard: sympy.Expr, alive: sympy.Expr
    ) -> tuple[sympy.Expr, sympy.Expr]:
        """The condition. If T = 0 and W is one term, it is P/W = 1 − Cp/Cf."""
        rest, cp, cf = self.rest.to_sympy().xreplace({t: of("time")}), of("cp"), of("cf")
        if self.level == 0 and self.rest.function.order == 1:
            return alive / rest, 1 - cp / cf
        return self.balance(rest, hazard, alive), cp / (cf - cp)
