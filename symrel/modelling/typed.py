"""A formula typed with the curves of a law, as in (Cf*Q + Cp*P)/int(P). It is never evaluated."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import sympy

from symrel.algebra import constants
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.parsing import arithmetic
from symrel.formula.parsing.parser import parse, spellings
from symrel.formula.symbols import t
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.lifetimes.lifetime import Lifetime
from symrel.modelling import operations
from symrel.modelling.form import form_of, formula_of, in_pieces
from symrel.modelling.identities import shortest
from symrel.work import bounded

_CURVES = {
    "P": "survival",
    "Q": "cdf",
    "f": "density",
    "λ": "hazard",
    "lambda": "hazard",
    "Λ": "cumulative_hazard",
    "Lambda": "cumulative_hazard",
    "U": "limited_mean",
    "M": "renewal_function",
    "ω": "flow",
    "omega": "flow",
}
# These are common letters too, so they are curves only with brackets.
_WESTERN = {"R": "survival", "F": "cdf", "h": "hazard", "H": "cumulative_hazard", "m": "flow"}


@bounded
def as_formula(
    value: exact.Number, *, law: Law | None = None, assume: Mapping[str, str] | None = None
) -> Formula:
    """Text, a number or a SymPy expression as a Formula. Letters are positive unless `assume`d.

    Text may hold `int`, `sum` and `diff`. With a `law`, P, Q, f, λ, Λ, U, M and ω are its curves
    and T is its mean life, unless the law or `assume` has a letter of that name.

    >>> import symrel as sr
    >>> t = sr.as_formula("t")
    >>> print((t**2 + 1).integrate())
    t + t^3/3
    >>> print(sr.as_formula("int(P^2, 0, oo)/T", law=sr.Exponential("a")))
    1/2
    """
    if isinstance(value, Formula):
        return value
    if isinstance(value, str):
        return _Reader(None if law is None else as_lifetime(law), assume or {}).read(value)
    return formula_of(in_pieces(exact.function_of_time(value, "the formula", assume)))


class _Reader:
    """The parser sees a plain letter in the place of each curve, integral, sum and derivative."""

    def __init__(self, law: Lifetime | None, assume: Mapping[str, str]) -> None:
        self.law = law
        self.assume = assume
        self.letters = {x.name: x for x in law.parameters} if law else {}
        self.held: dict[sympy.Symbol, sympy.Expr] = {}
        self.infinity = sympy.Dummy("oo", positive=True)

    def read(self, text: str) -> Formula:
        calls: dict[str, Callable[..., Any]] = {"diff": self.derivative}
        calls |= dict.fromkeys(("int", "integral", "integrate", "Integral"), self.integral)
        calls |= dict.fromkeys(("sum", "Sum"), self.sum)
        names: dict[str, Callable[[], sympy.Expr]] = {}
        if self.law is not None:
            calls |= {name: partial(self.curve, x) for name, x in (_CURVES | _WESTERN).items()}
            names |= {name: partial(self.curve, x, t) for name, x in _CURVES.items()}
            names |= dict.fromkeys(("T", "MTTF"), partial(self.curve, "mean", t))
            names |= {name: partial(self.letter, name) for name in _WESTERN}
        for name in (*self.assume, *self.letters):
            names |= dict.fromkeys(spellings(name), partial(self.letter, name))
        names |= dict.fromkeys(("oo", "inf", "infinity"), lambda: self.infinity)
        form = self.form(parse(text, self.assume, calls, names))
        return formula_of(shortest(form) if self.held else form)

    def letter(self, name: str) -> sympy.Symbol:
        own = sympy.Symbol(name, **{self.assume.get(name, "positive"): True})
        return self.letters.get(name, own)

    def form(self, value: Any) -> sympy.Expr:
        expr = exact.function_of_time(arithmetic.number(value), "the formula")
        if expr.has(self.infinity):
            raise InputError("∞ stands only as the upper bound of an integral or of a sum")
        form = constants.substitute(expr, self.held)
        return form if expr.has(*self.held) else in_pieces(form)

    def bound(self, value: Any) -> sympy.Expr | Formula:
        return sympy.oo if value == self.infinity else formula_of(self.form(value))

    def hold(self, formula: Formula) -> sympy.Expr:
        stand_in = sympy.Dummy(f"#{len(self.held)}", real=True)
        self.held[stand_in] = form_of(formula)
        return stand_in

    def curve(self, name: str, time: Any) -> sympy.Expr:
        formula = getattr(self.law, name)
        return self.hold(formula if time == t else operations.at(formula, self.bound(time)))

    def integral(self, integrand: Any, *span: Any) -> sympy.Expr:
        form, span = self.form(integrand), _flat(span)
        if len(span) not in (0, 2, 3):
            raise InputError("write int(F) from 0 to t, int(F, a, b), or int(F, u, a, b) over u")
        if len(span) < 3 and form.free_symbols and t not in form.free_symbols:
            raise InputError("the integrand lacks t: name its variable, as in int(F, u, a, b)")
        over = _variable(span[0]) if len(span) == 3 else t
        low, high = map(self.bound, span[-2:]) if span else (None, None)
        return self.hold(operations.integrate(formula_of(form), low, high, over))

    def sum(self, term: Any, *span: Any) -> sympy.Expr:
        if len(span := _flat(span)) != 3:
            raise InputError("write sum(F, k, a, b) for the sum over k from a to b")
        index, ends = _variable(span[0]), map(self.bound, span[1:])
        return self.hold(operations.summed(formula_of(self.form(term)), index, *ends))

    def derivative(self, function: Any, variable: Any = t) -> sympy.Expr:
        formula = formula_of(self.form(function))
        return self.hold(operations.derivative(formula, _variable(variable), 1))


def _flat(span: tuple[Any, ...]) -> tuple[Any, ...]:
    """SymPy brackets the variable with its bounds, and that is read too."""
    return span[0] if len(span) == 1 and isinstance(span[0], tuple) else span


def _variable(value: Any) -> sympy.Symbol:
    if not isinstance(value, sympy.Symbol) or value.is_Dummy:
        raise InputError("a variable must be a letter that names no curve, such as u or k")
    return value
