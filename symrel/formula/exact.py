"""Whatever a user hands in, as an exact SymPy expression: 0.01 means 1/100."""

import math
import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, TypeAlias

import mpmath
import numpy as np
import sympy

from symrel import limits
from symrel.algebra import constants
from symrel.errors import InputError
from symrel.formula.parsing import arithmetic
from symrel.formula.parsing.parser import GREEK_NAMES, parse
from symrel.formula.symbols import s, t

Number: TypeAlias = Any  # text, a Python, NumPy or mpmath number, a SymPy expression, a Formula
Letter: TypeAlias = str | sympy.Symbol
Assignments: TypeAlias = Mapping[Letter, Number]  # values for letters


def expression(value: Number, what: str, assume: Mapping[str, str] | None = None) -> sympy.Expr:
    """An exact expression that may hold t; `what` names the argument in errors."""
    if isinstance(value, str):
        return arithmetic.number(parse(value, assume))
    if hasattr(value, "_sympy_") and not isinstance(value, mpmath.mpf):
        value = value._sympy_()
    if isinstance(value, sympy.Poly):
        value = value.as_expr()
    if isinstance(value, sympy.Expr):
        return _from_sympy(value, what)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{what} must be a real number or a formula, not {value!r}")
    if isinstance(value, numbers.Rational):
        return arithmetic.checked(sympy.Rational(int(value.numerator), int(value.denominator)))
    if isinstance(value, mpmath.mpf) and value._mpf_[3] > 53:
        return sympy.Rational(*mpmath.libmp.to_rational(value._mpf_))
    if not math.isfinite(value):
        raise InputError(f"{what} must be finite, not {value}")
    return _decimal(str(float(value) if isinstance(value, mpmath.mpf) else value))


def _decimal(text: str) -> sympy.Expr:
    size = arithmetic.literal(text.lstrip("-"))
    return -size if text.startswith("-") else size


def _from_sympy(expr: sympy.Expr, what: str) -> sympy.Expr:
    if expr.is_Rational:
        return expr
    changes: dict[sympy.Basic, sympy.Basic] = {}
    for atom in expr.atoms():
        if atom in (sympy.I, sympy.nan, sympy.zoo) or (atom is expr and atom.is_infinite):
            raise InputError(f"{what} must be real and finite, but {expr} holds {atom}")
        if atom.is_Float:
            short = atom._prec <= 53 and 1e-300 < abs(atom) < 1e300
            changes[atom] = _decimal(repr(float(atom)) if short else str(atom))
        elif type(atom) is sympy.Symbol and atom.name in ("t", "s"):
            changes[atom] = t if atom.name == "t" else s
    expr = constants.substitute(expr, changes)
    for power in expr.atoms(sympy.Pow):
        if power.exp.is_Rational:
            limits.check(abs(power.exp), limits.EXPONENT, "an exponent")
    names = [symbol.name for symbol in expr.free_symbols]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{what} has two symbols named {twice[0]} with different assumptions")
    return expr


def function_of_time(
    value: Number, what: str, assume: Mapping[str, str] | None = None
) -> sympy.Expr:
    expr = expression(value, what, assume)
    if s in expr.free_symbols:
        raise InputError(f"{what} holds s, the Laplace variable; time is t, and s is no parameter")
    return expr


def constant(value: Number, what: str) -> sympy.Expr:
    """An exact number or an expression in parameters."""
    expr = expression(value, what)
    if not expr.is_Rational and expr.free_symbols & {t, s}:
        raise InputError(f"{what} must not hold t or s, but it is {expr}")
    return expr


def real(value: Number, what: str, beside: sympy.Expr = sympy.S.One) -> sympy.Expr:
    """A constant of either sign: a bare letter given as text is real here, not positive.

    If it also stands in `beside`, it is that letter, since one name must mean one symbol.
    """
    expr = constant(value, what)
    is_bare = isinstance(value, str) and expr.is_Symbol and not beside.has(expr)
    return sympy.Symbol(expr.name, real=True) if is_bare else expr


def positive(value: Number, what: str, or_zero: bool = False) -> sympy.Expr:
    """A constant that is positive, or may be for some values of its parameters."""
    expr = constant(value, what)
    sign = constants.sign(expr)
    if sign == -1 or (sign == 0 and not or_zero):
        shown = value if isinstance(value, int | float | str) else expr
        raise InputError(f"{what} must be {'zero or more' if or_zero else 'positive'}, not {shown}")
    return expr


def window(value: Number) -> sympy.Expr | None:
    """The end of a window, given as an age or as (0, age); None for no end."""
    if isinstance(value, tuple | list) and len(value) == 2:
        if value[0] != 0:
            raise InputError(f"a window starts at age 0, since f depends on all earlier ω: {value}")
        value = value[1]
    endless = value is None or value is sympy.oo or (isinstance(value, float) and value == math.inf)
    return None if endless else positive(value, "the window")


def assignments(
    symbols: Iterable[sympy.Symbol], given: Mapping[Any, Number] | None, named: Mapping[str, Number]
) -> dict[sympy.Symbol, sympy.Expr]:
    """Match values to parameters by name: `lambda_`, `lambda` and `λ` are one name."""

    def key(name: str) -> str:
        return "".join(GREEK_NAMES.get(letter, letter) for letter in name.rstrip("_"))

    known = sorted(symbols, key=str)
    values: dict[sympy.Symbol, sympy.Expr] = {}
    for which, value in {**(given or {}), **named}.items():
        name = str(which)
        matches = [x for x in known if x.name == name] or [
            x for x in known if key(x.name) == key(name)
        ]
        if not matches:
            listed = ", ".join(map(str, known)) or "none"
            raise InputError(f"there is no parameter {name}; the parameters are: {listed}")
        values |= dict.fromkeys(matches, constant(value, name))
    for symbol, value in values.items():
        # Zero is let through as a limit: whatever is rebuilt from the values checks it again.
        side = 1 if symbol.is_nonnegative else -1 if symbol.is_nonpositive else 0
        if side and constants.sign(value) == -side:
            raise InputError(
                f"{symbol} was taken to be {'positive' if side > 0 else 'negative'} and cannot be "
                f"{value}; derive again with assume={{'{symbol}': 'real'}}"
            )
    return values
