"""The order in which a textbook writes the terms of a sum and the factors of a product."""

import re
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symrel.formula import symbols as q
from symrel.formula.symbols import s, t

_TIMES = (t, q.replacement_time, q.horizon)


def is_time(x: sympy.Basic) -> bool:
    """Whether it is t, Tp, τ or the variable of an integral or of a root."""
    return x in _TIMES or (isinstance(x, sympy.Dummy) and x.name in ("u", "x"))


def is_pole(x: sympy.Basic) -> bool:
    """Whether it is the Laplace variable s, or a root r of a transform's denominator."""
    return x == s or (isinstance(x, sympy.Dummy) and x.name == "r")


def varies(expr: sympy.Basic) -> bool:
    """Whether it depends on a time or on s, and so is more than a coefficient."""
    return any(is_time(x) or is_pole(x) for x in expr.free_symbols)


def _degree(term: sympy.Expr) -> float:
    """Its power of time, or minus its power of s: polynomials ascend in t and descend in s."""
    total = 0.0
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if factor.is_Function or not varies(base):
            continue
        power = float(exponent) if exponent.is_number else 1.5
        pole = any(map(is_pole, base.free_symbols))
        total += -power if pole else power
    return total


def _power(term: sympy.Expr, x: sympy.Symbol | None) -> float:
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(term))
    return sum(float(k) for base, k in powers if base == x and k.is_number)


def _series_variable(given: list[sympy.Expr]) -> sympy.Symbol | None:
    """The parameter with the most different positive powers, by which a series ascends."""
    letters = sorted({x for term in given for x in term.free_symbols}, key=str)
    counts = {x: len({k for term in given if (k := _power(term, x)) > 0}) for x in letters}
    return max(letters, key=counts.__getitem__, default=None)


def _decay(term: sympy.Expr) -> float:
    """|r| for a term with the factor e^(rt). A parameter in r counts as 1."""
    rates = [
        factor.args[0].as_independent(*filter(is_time, factor.free_symbols), as_Add=False)[0]
        for factor in sympy.Mul.make_args(term)
        if isinstance(factor, sympy.exp) and varies(factor)
    ]
    sizes = (rate if rate.is_number and rate.is_real else rate.as_coeff_Mul()[0] for rate in rates)
    return sum(abs(float(size)) for size in sizes)


def terms(expr: sympy.Expr) -> list[sympy.Expr]:
    """Slowest decay first, then by degree, cosine before sine, and plus before minus."""

    def key(term: sympy.Expr) -> tuple[Any, ...]:
        factors = sympy.Mul.make_args(term)
        nested = any(isinstance(f, sympy.Sum | sympy.Integral | sympy.RootSum) for f in factors)
        waves = any(f.is_Function and varies(f) for f in factors)
        odd = any(isinstance(f, sympy.sin | sympy.sinh) for f in factors)
        named = term.has(AppliedUndef)
        slope = max((f.derivative_count for f in factors if f.is_Derivative), default=0)
        return nested, -slope, _decay(term), waves and not named, _degree(term), odd, named

    given = list(expr.args)
    if all(x.is_polynomial() for x in given) and len(given) < 200:
        given = expr.as_ordered_terms()
    if not varies(expr):
        if not expr.is_polynomial():
            small = _series_variable(given)
            given.sort(key=lambda x: (x.has(sympy.Sum), not x.is_Number, _power(x, small)))
        return _plus_first(expr, given)
    found = sorted(
        given, key=lambda x: (*key(x), x.could_extract_minus_sign(), len(x.atoms(AppliedUndef)))
    )
    return _plus_first(expr, found)


def _plus_first(expr: sympy.Expr, found: list[sympy.Expr]) -> list[sympy.Expr]:
    """No leading minus sign, unless avoiding it would disorder a polynomial in one letter."""
    start = next((i for i, x in enumerate(found) if not x.could_extract_minus_sign()), 0)
    if expr.has(AppliedUndef):
        return found[start:] + found[:start]
    if len(found) > 2 and len(expr.free_symbols) == 1 and expr.is_polynomial():
        return found
    return [found[start], *found[:start], *found[start + 1 :]]


def rank(factor: sympy.Expr) -> tuple[bool, float, str]:
    """Numbers, parameters, powers of t, brackets, exponentials, other functions, and sums last."""
    base = factor if isinstance(factor, sympy.exp) else factor.as_base_exp()[0]
    if isinstance(base, sympy.Sum | sympy.Integral | sympy.RootSum | sympy.Product):
        return True, 9, ""
    if base.is_Add:
        place: float = 7 if base.has(sympy.Function) else 3
    elif isinstance(base, sympy.exp):
        place = 5
    elif isinstance(base, AppliedUndef):
        place = 4
    elif base.is_Function:
        place = 6
    elif base.is_Number:
        place = 0
    elif base.is_number:
        place = 1
    elif is_pole(base):
        place = 1.5
    else:
        place = 2
    name = base.name if isinstance(base, sympy.Symbol | AppliedUndef) else ""
    return varies(factor), place, re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)
