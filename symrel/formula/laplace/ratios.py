"""A transform as a ratio of two sums, of delays e^(−ds) or of powers s^(−p)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cmp_to_key, lru_cache, reduce
from typing import TypeAlias

import sympy

from symrel import limits
from symrel.algebra import constants
from symrel.errors import LimitError, UnsupportedError
from symrel.formula.symbols import s

Terms: TypeAlias = dict[sympy.Expr, sympy.Expr]  # the coefficient of each delay, or of each power
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


@dataclass(frozen=True)
class Ratio:
    """`top`/(1 + `feedback`). Every delay or power in the feedback is positive."""

    top: Terms
    feedback: Terms


class _OtherClass(Exception):
    """The transform is no such ratio."""


def order(a: sympy.Expr, b: sympy.Expr) -> int:
    """The sign of a − b, for two delays or two powers."""
    if (sign := 0 if a == b else constants.sign(a - b)) is None:
        raise UnsupportedError(
            f"the order of {a} and {b} depends on the parameters; give them values, "
            "or write them as multiples of one symbol"
        )
    return sign


def _sum(*sums: Terms) -> Terms:
    found: Terms = {}
    for terms in sums:
        for key, c in terms.items():
            found[key] = found.get(key, _ZERO) + c
    limits.check(len(found), limits.DEGREE, "the number of delays or powers in a transform")
    return {key: c for key, c in found.items() if c != 0}


def _product(a: Terms, b: Terms) -> Terms:
    return _sum(*({x + y: c * d for y, d in b.items()} for x, c in a.items()))


def _fraction(
    expr: sympy.Expr, single: Callable[[sympy.Expr], Terms | None]
) -> tuple[Terms, Terms]:
    """The numerator and the denominator. `single` reads the parts that are one term."""
    if (term := single(expr)) is not None:
        return term, {_ZERO: _ONE}
    if expr.is_Pow and expr.exp.is_Integer:
        limits.check(abs(expr.exp), limits.DEGREE, "a power of a sum of delays or powers")
        sides = [reduce(_product, [x] * abs(expr.exp)) for x in _fraction(expr.base, single)]
        return (sides[0], sides[1]) if expr.exp > 0 else (sides[1], sides[0])
    if not (expr.is_Add or expr.is_Mul):
        raise _OtherClass
    (top, bottom), *others = (_fraction(arg, single) for arg in expr.args)
    for a, b in others:
        if expr.is_Mul:
            top, bottom = _product(top, a), _product(bottom, b)
        elif b == bottom:
            top = _sum(top, a)
        else:
            top, bottom = _sum(_product(top, b), _product(a, bottom)), _product(bottom, b)
    return top, bottom


def _ratio(expr: sympy.Expr, single: Callable[[sympy.Expr], Terms | None]) -> Ratio | None:
    try:
        top, bottom = _fraction(expr, single)
    except _OtherClass:
        return None
    least = _ZERO if _starts_at_zero(bottom) else min(bottom, key=cmp_to_key(order))
    lead = bottom[least]
    feedback = {key - least: c / lead for key, c in bottom.items() if key != least}
    return Ratio({key - least: c / lead for key, c in top.items()}, feedback)


def _starts_at_zero(terms: Terms) -> bool:
    """Then the others need no order among themselves."""
    return _ZERO in terms and all(constants.sign(key) in (0, 1) for key in terms)


def delay_of(expr: sympy.Expr) -> sympy.Expr | None:
    """d, if the expression is a constant times e^(−ds)."""
    if not isinstance(expr, sympy.exp) or not expr.has(s):
        return None
    slope = expr.args[0].diff(s)
    return None if slope.has(s) else -slope


def delays_in(expr: sympy.Expr) -> list[sympy.Expr]:
    """Those that stand outside the integrals."""
    if (delay := delay_of(expr)) is not None:
        return [delay]
    return [] if isinstance(expr, sympy.Integral) else [d for x in expr.args for d in delays_in(x)]


@lru_cache(maxsize=256)
def in_delays(expr: sympy.Expr) -> Ratio | None:
    """The coefficients hold s, and no delay. None if a delay stands inside a function."""

    def single(part: sympy.Expr) -> Terms | None:
        if (delay := delay_of(part)) is not None:
            return {delay: part.xreplace({s: _ZERO})}
        return None if delays_in(part) else {_ZERO: part}

    return _ratio(expr, single)


@lru_cache(maxsize=256)
def in_powers(expr: sympy.Expr) -> Ratio | None:
    """The coefficients are constants. None if the transform is no ratio of sums of powers."""

    def single(part: sympy.Expr) -> Terms | None:
        base, exponent = part.as_base_exp()
        if base == s and not exponent.has(s):
            return {-constants.substitute(exponent, {}): _ONE}
        return None if part.has(s) else {_ZERO: part}

    try:
        return _ratio(expr, single)
    except (UnsupportedError, LimitError):
        return None
