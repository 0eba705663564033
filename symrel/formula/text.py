"""Formulas as one line of plain text, for a terminal."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symrel.algebra.constants import Held
from symrel.formula.symbols import LETTERS, t


def _figures(whole: int) -> str:
    """Unlike str(), this writes more than 4,300 digits."""
    return str(Decimal(int(whole)))


def decimal(number: sympy.Rational) -> Decimal | None:
    """The number as a decimal, if it has one that reads no worse than the fraction."""
    places = max(sympy.multiplicity(2, number.q), sympy.multiplicity(5, number.q))
    if 10**places % number.q:
        return None
    digits = _figures(abs(number.p) * 10**places // number.q)
    if len(digits.rstrip("0")) > len(_figures(number.p) + _figures(number.q)) or len(digits) > 1000:
        return None
    kept = digits.rstrip("0") or "0"
    return Decimal((int(number.p < 0), tuple(map(int, kept)), len(digits) - len(kept) - places))


def ascending(expr: sympy.Expr) -> list[sympy.Expr]:
    """The terms of a sum in textbook order: by power of t, cosine before sine, plus first."""

    def key(term: sympy.Expr) -> tuple[Any, ...]:
        factors = sympy.Mul.make_args(term)
        rate = sum(f.args[0].coeff(t) for f in factors if isinstance(f, sympy.exp))
        speed = -float(rate) if sympy.S(rate).is_number else 1.0
        power = sum(float(f.as_base_exp()[1]) for f in factors if _is_power_of_time(f))
        odd = any(isinstance(f, sympy.sin | sympy.sinh) for f in factors)
        waves = any(f.is_Function and f.has(t) for f in factors)
        return speed, waves, power, term.has(t), odd, term.could_extract_minus_sign()

    return sorted(expr.as_ordered_terms(), key=key) if expr.has(t) else _plus_first(expr)


def _is_power_of_time(factor: sympy.Expr) -> bool:
    base, exponent = factor.as_base_exp()
    return bool(base == t and exponent.is_number)


def _plus_first(expr: sympy.Expr) -> list[sympy.Expr]:
    terms: list[sympy.Expr] = expr.as_ordered_terms()
    first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    return [first, *(term for term in terms if term is not first)]


class _Printer(StrPrinter):  # type: ignore[misc]
    def __init__(self, letters: Mapping[str, str] | None) -> None:
        super().__init__({"full_prec": False, "min": -5, "max": 7})
        self.letters = letters or {name: plain for name, (plain, _) in LETTERS.items()}

    def _print_Rational(self, expr: sympy.Rational) -> str:
        short = decimal(expr) if expr.q > 8 or abs(expr.p) >= 100 else None
        is_short_whole = expr.q == 1 and (expr.p % 10**4 or abs(expr.p) < 10**7)
        if short is None or is_short_whole:  # an exponent would save nothing
            return _figures(expr.p) if expr.q == 1 else f"{_figures(expr.p)}/{_figures(expr.q)}"
        return f"{short:f}" if -5 < short.adjusted() < 7 else f"{short:e}".replace("e+", "e")

    _print_Integer = _print_Rational

    def _print_Float(self, expr: sympy.Float) -> str:
        return str(super()._print_Float(expr)).removesuffix(".0")

    def _print_Held(self, expr: sympy.Expr) -> str:
        number = expr.args[0]
        if not number.is_Rational or number.is_Integer:
            return str(self._print(number))
        inverse = decimal(1 / abs(number))
        if decimal(number) is None and inverse and number.q > 9:  # 1/1.7, but 2/3
            return f"{sympy.sign(number)}/{inverse:f}"
        return str(decimal(number) or f"{_figures(number.p)}/{_figures(number.q)}")

    def _print_Add(self, expr: sympy.Expr, order: None = None) -> str:
        level = PRECEDENCE["Add"]
        first, *rest = (self.parenthesize(x, level, strict=True) for x in ascending(expr))
        return str(first) + "".join(f" - {x[1:]}" if x[0] == "-" else f" + {x}" for x in rest)

    def _print_Mul(self, expr: sympy.Expr) -> str:
        number, rest = expr.as_coeff_Mul()
        sign = "-" if number.is_negative else ""
        if number.is_Float and (abs(number) - 1).is_zero:
            return sign + str(self.parenthesize(rest, PRECEDENCE["Add"]))
        if number.is_Rational and number.q > 8:
            body = self.parenthesize(rest, PRECEDENCE["Add"])
            if decimal(number) is not None:
                return f"{self._print(number)}*{body}".replace("*1/", "/")
            if rest.is_Symbol and decimal(1 / number) is not None and abs(number.p) != 1:
                return f"{sign}{body}/{self._print_Held(Held(abs(1 / number)))}"
        return str(super()._print_Mul(expr))

    def _print_Pow(self, expr: sympy.Expr, rational: bool = False) -> str:
        if isinstance(expr.exp, sympy.UnevaluatedExpr):
            exponent = self._print(expr.exp)
            exponent = exponent if exponent.replace(".", "").isdigit() else f"({exponent})"
            number, rest = expr.base.as_coeff_Mul()
            if rest == t and number.is_Rational and number.q > 1 and decimal(1 / number):
                return f"({self._print(rest)}/{self._print_Held(Held(1 / number))})^{exponent}"
            return f"{self.parenthesize(expr.base, PRECEDENCE['Pow'])}^{exponent}"
        return str(super()._print_Pow(expr)).replace("**", "^")

    def _print_Dummy(self, expr: sympy.Dummy) -> str:
        return str(expr.name)

    def _print_Quantity(self, expr: sympy.Symbol) -> str:
        return str(self.letters.get(expr.name, expr.name))

    def _print_Function(self, expr: sympy.Expr) -> str:
        name = expr.func.__name__
        bare = name.rstrip("~")
        tilde = "\u0303" if name.endswith("~") else ""
        return f"{self.letters.get(bare, bare)}{tilde}({self.stringify(expr.args, ', ')})"

    def _print_RootSum(self, expr: sympy.RootSum) -> str:
        (root,) = expr.fun.variables
        polynomial = self._print(expr.poly.as_expr(root))
        return f"Σ[{self._print(expr.fun.expr)} over the roots r of {polynomial}]"

    def _print_ImplicitRoot(self, expr: sympy.Expr) -> str:
        function, _, low, high = map(self._print, expr.args[:4])
        which = f"root x in ({low}, {high})"
        if expr.args[3] is sympy.oo:
            which = "first root x > 0" if expr.is_first else "cheapest root x > 0"
        return f"[{which} of {function}]"

    def _print_Piecewise(self, expr: sympy.Expr) -> str:
        cases = (
            self._print(case) + (" otherwise" if when == sympy.true else f" if {self._print(when)}")
            for case, when in expr.args
        )
        return "{" + "; ".join(cases) + "}"

    def _print_Relational(self, expr: sympy.Rel) -> str:
        sign = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}.get(expr.rel_op, expr.rel_op)
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"

    def _print_And(self, expr: sympy.Basic) -> str:
        return " and ".join(self.parenthesize(x, PRECEDENCE["Or"]) for x in expr.args)

    def _print_Infinity(self, expr: sympy.Expr) -> str:
        return "∞"

    def _print_Exp1(self, expr: sympy.Expr) -> str:
        return "e"


def text(expr: sympy.Basic, letters: Mapping[str, str] | None = None) -> str:
    """One line of text, which the parser reads back if the formula is elementary."""
    return str(_Printer(letters).doprint(expr))
