"""The error that printing a function with rounded numbers causes, measured on a grid."""

import math
from decimal import ROUND_CEILING, Context, Decimal

import sympy
from flint import arb, fmpq

from symrel.algebra import balls
from symrel.errors import UnsupportedError
from symrel.formula import floats
from symrel.formula.core import Formula
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.symbols import t
from symrel.formula.terms import Term
from symrel.typeset import numerals

POINTS = 200


def as_printed(expr: sympy.Expr, digits: int) -> sympy.Expr:
    """The exact function that a reader gets by typing in the printed digits."""
    long = (x for x in expr.atoms(sympy.Rational, sympy.Float) if numerals.is_rounded(x, digits))
    return expr.xreplace({x: sympy.Rational(str(numerals.rounded(x, digits))) for x in long})


def span(formula: Formula, rounded: sympy.Expr, mean: Formula | None) -> float | None:
    """The horizon, or else a round age that covers the slowest decay and several mean lives."""
    if formula.horizon is not None and not formula.horizon.time.symbols:
        return floats.single(formula.horizon.time, 0.0)
    rates = [abs(float(c)) for f in rounded.atoms(sympy.Function) if (c := _rate(f))]
    lives = [1 / rate for rate in rates if rate]
    if mean is not None:
        lives.append(float(mean))
    age = 5 * max(filter(math.isfinite, lives), default=0.0)
    return float(f"{age:.1g}") if 0 < age < 1e300 else None


def _rate(function: sympy.Expr) -> sympy.Expr | None:
    rate = function.args[-1].coeff(t) if isinstance(function.args[-1], sympy.Expr) else None
    return rate if rate is not None and rate.is_number else None


def largest_error(exact: Term, rounded: sympy.Expr, digits: int, end: float) -> Decimal | None:
    """The largest deviation on 0 < t ≤ end, rounded up to two digits. None if it has no value.

    The grid is even, with more points towards zero, where fast terms and their errors live.
    """
    try:
        gap = from_sympy(as_printed(rounded, digits)) - exact
    except UnsupportedError:
        return None
    last = fmpq(*(end * (1 - 2.0**-40)).as_integer_ratio())
    grid = [last * fmpq(k, POINTS) for k in range(1, POINTS + 1)]
    grid += [last / POINTS / 2**k for k in range(1, 30 if gap.ball(0).is_finite() else 2)]
    for bits in balls.precisions(balls.bits_for(digits) + 64, spare=2048):
        with balls.precision(bits):
            values = [gap.ball(x) for x in grid]
            worst = max((x.abs_upper() for x in values), default=arb(0))
            if all(x.is_finite() and x.rad() * 100 <= worst for x in values):
                upwards = Context(prec=2, rounding=ROUND_CEILING, Emin=-(10**15), Emax=10**15)
                return upwards.create_decimal(worst.str(6, radius=False))
    return None
