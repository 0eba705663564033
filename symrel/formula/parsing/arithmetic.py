"""The operations that the parser may perform, each checked against the limits before it runs.

SymPy evaluates eagerly, so `9^9^9^9` must be refused before SymPy sees it.
"""

import inspect
import re
from collections.abc import Callable
from typing import Any

import sympy
from flint import arb

from symrel import limits
from symrel.algebra import balls, constants
from symrel.errors import InputError, LimitError

_NOT_FINITE = {sympy.zoo, sympy.nan, sympy.oo, -sympy.oo}


def number(value: Any) -> sympy.Expr:
    if not isinstance(value, sympy.Expr):
        hint = "; write decimals with a point" if isinstance(value, tuple) else ""
        raise InputError(f"{value} stands where a number or a formula belongs{hint}")
    return value


def truth(value: Any) -> sympy.Basic:
    if not isinstance(value, sympy.logic.boolalg.Boolean) or isinstance(value, sympy.Symbol):
        raise InputError(f"{value} stands where a condition such as t < 100 belongs")
    return value


def literal(text: str) -> sympy.Expr:
    """A decimal, exactly; Fortran's 1.0D-3 included."""
    limits.check(len(text), limits.NUMBER_DIGITS, "the length of a number")
    mantissa, exponent = [*re.split("[eEdD]", text), "0"][:2]
    limits.check(abs(int(exponent)), limits.NUMBER_DIGITS, f"the exponent of {text}")
    whole, _, decimals = mantissa.partition(".")
    shift = int(exponent) - len(decimals)
    return sympy.Rational(int(whole + decimals) * 10 ** max(shift, 0), 10 ** max(-shift, 0))


def _check_constant(expr: sympy.Expr) -> None:
    """Refuse a constant, not yet evaluated, that is complex, undefined or out of range."""
    if expr.free_symbols:
        return
    with balls.precision(4 * limits.NUMBER_DIGITS):
        value, top = constants.ball(expr), arb(10) ** (limits.NUMBER_DIGITS + 1)
        if not value.is_finite() and not expr.has(sympy.exp, sympy.gamma):
            raise InputError(f"{expr} is not a real number")
        if not abs(value) < top or (not value.contains(0) and abs(value) * top < 1):
            raise LimitError(f"a number is outside the limit of 1e±{limits.NUMBER_DIGITS}")


def checked(expr: sympy.Expr) -> sympy.Expr:
    """Refuse a result whose leading numbers or exponents have outgrown the limits."""
    for term in sympy.Add.make_args(expr):
        for factor in sympy.Mul.make_args(term):
            if factor.is_Rational:
                digits = max(abs(factor.p), factor.q).bit_length() * 0.30103
                limits.check(digits, 2 * limits.NUMBER_DIGITS + 1, "the length of a number")
            elif factor in _NOT_FINITE:
                raise InputError("it divides by zero or is otherwise not finite")
            elif factor is sympy.I:
                raise InputError("it is not real")
            elif factor.is_Pow and factor.exp.is_Rational:
                limits.check(abs(factor.exp.p) // factor.exp.q, limits.EXPONENT, "an exponent")
    return expr


def total(terms: list[Any]) -> sympy.Expr:
    while len(terms) > 1:  # in small groups, so that a sum of fractions is stopped early
        terms = [
            checked(sympy.Add(*map(number, terms[i : i + 8]))) for i in range(0, len(terms), 8)
        ]
    return terms[0]


def product(left: Any, right: Any, divide: bool = False) -> sympy.Expr:
    result = number(left) / number(right) if divide else number(left) * number(right)
    limits.check(len(sympy.Mul.make_args(result)), limits.DEGREE, "the length of a product")
    return checked(result)


def power(base: Any, exponent: Any) -> sympy.Expr:
    base, exponent = number(base), number(exponent)
    if base is sympy.E:
        return _exp(exponent)
    if base.is_Symbol and exponent.is_Integer:
        limits.check(abs(exponent.p), limits.EXPONENT, "an exponent")
        return base**exponent
    for term in sympy.Add.make_args(exponent):
        if not term.free_symbols:
            with balls.precision(balls.START_BITS):
                limits.check(abs(float(constants.ball(term))), limits.EXPONENT, "an exponent")
    if base.is_negative and not exponent.is_integer:
        raise InputError(f"a power of the negative number {base} is not real")
    _check_constant(sympy.Pow(base, exponent, evaluate=False))
    if isinstance(base, sympy.exp):
        return _exp(base.args[0] * exponent)
    return checked(constants.power(base, exponent))


def _exp(x: Any) -> sympy.Expr:
    """SymPy turns exp(c·log b) into a power, so those terms go through `power`."""
    result, rest = sympy.S.One, []
    for term in sympy.Add.make_args(number(x)):
        logs = [f for f in sympy.Mul.make_args(term) if isinstance(f, sympy.log)]
        if len(logs) == 1 and not (term / logs[0]).free_symbols:
            result = product(result, power(logs[0].args[0], term / logs[0]))
        else:
            _check_constant(sympy.exp(term, evaluate=False))
            rest.append(term)
    return product(result, sympy.exp(sympy.Add(*rest)))


def _elementary(function: type) -> Callable[[Any], sympy.Expr]:
    def apply(x: Any) -> sympy.Expr:
        _check_constant(function(number(x), evaluate=False))
        return checked(function(x))

    return apply


def _log(x: Any, base: Any = sympy.E) -> sympy.Expr:
    return product(_elementary(sympy.log)(x), _elementary(sympy.log)(base), divide=True)


def _binomial(n: Any, k: Any) -> sympy.Expr:
    _check_constant(sympy.binomial(number(n), number(k), evaluate=False))
    return checked(sympy.binomial(n, k, evaluate=bool(n.is_Integer and k.is_Integer)))


def _harmonic(n: Any) -> sympy.Expr:
    """1 + 1/2 + … + 1/n."""
    if number(n).is_Rational:
        limits.check(max(abs(n.p), n.q), limits.EXPONENT, "the count of a harmonic number")
    return checked(sympy.harmonic(n))


def _piecewise(*cases: Any) -> sympy.Expr:
    if not cases or not all(isinstance(case, tuple) and len(case) == 2 for case in cases):
        raise InputError("Piecewise takes pairs, as in Piecewise((0.01, t < 50), (0.02, True))")
    limits.check(len(cases), limits.DEGREE, "the number of pieces")
    return sympy.Piecewise(*((number(value), truth(when)) for value, when in cases))


_PLAIN = "sin cos tan atan sinh cosh tanh erf erfc gamma factorial Abs Heaviside"
FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
    **{name: _elementary(getattr(sympy, name)) for name in _PLAIN.split() if name != "Heaviside"},
    "Heaviside": lambda x: sympy.Heaviside(number(x), 1),
    "binomial": _binomial,
    "harmonic": _harmonic,
    "exp": _exp,
    "log": _log,
    "lg": lambda x: _log(x, sympy.Integer(10)),
    "sqrt": lambda x: power(x, sympy.S.Half),
    "Min": lambda a, b: sympy.Min(number(a), number(b), evaluate=not (a - b).free_symbols),
    "Max": lambda a, b: sympy.Max(number(a), number(b), evaluate=not (a - b).free_symbols),
    "Piecewise": _piecewise,
}
_OTHER_NAMES = (
    "ln=log tg=tan arctan=atan arctg=atan sh=sinh ch=cosh Γ=gamma abs=Abs min=Min max=Max"
)
FUNCTIONS |= {a: FUNCTIONS[b] for pair in _OTHER_NAMES.split() for a, b in [pair.split("=")]}
FUNCTIONS |= {name.capitalize(): FUNCTIONS[name] for name in ("exp", "sin", "cos", "log", "sqrt")}
USUAL_FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "sinh", "cosh", "erf", "gamma", "Piecewise")


def call(
    name: str, function: Callable[..., Any], items: list[Any], keywords: dict[str, Any]
) -> Any:
    signature = inspect.signature(function)
    try:
        signature.bind(*items, **keywords)
    except TypeError as error:
        raise InputError(f"{name}({', '.join(signature.parameters)}): {error}") from None
    return function(*items, **keywords)
