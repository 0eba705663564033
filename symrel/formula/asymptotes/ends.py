"""What a term does as t → ∞ and as t → 0, proved from its asymptotic series."""

from __future__ import annotations

from enum import IntEnum
from weakref import WeakKeyDictionary

import sympy
from flint import arb, fmpq

from symrel.algebra import balls, scalars
from symrel.algebra.asymptotics import series as asymptotic
from symrel.algebra.asymptotics.growth import NoSeries, X
from symrel.algebra.asymptotics.series import Series
from symrel.errors import SymrelError
from symrel.formula.terms import Approach, Constant, Term

BITS = 256  # at which every series is made
FAR = 4096  # x ≥ 2^FAR is past any scale of time that can be typed
PLAIN = fmpq(1)  # the unit of time as it was typed
_FIRST = 2  # no series starts before x = 2²

_made: WeakKeyDictionary[Term, dict[tuple[End, int, fmpq], Series | None]] = WeakKeyDictionary()


class End(IntEnum):
    """An end of the time axis. Towards it t = unit·x^end, as x → ∞."""

    ZERO = -1
    INFINITY = 1


def series(term: Term, end: End, start: int = FAR, unit: fmpq = PLAIN) -> Series | None:
    """The series of a term without parameters for x ≥ 2^start, if one is found."""
    made = _made.setdefault(term, {})
    if (end, start, unit) not in made:
        with balls.precision(BITS):
            time = Series(start).single(X ** int(end), unit)
            try:
                made[end, start, unit] = Approach(time)(term)
            except (NoSeries, SymrelError, ZeroDivisionError):
                made[end, start, unit] = None
    return made[end, start, unit]


def place(time: Series) -> tuple[End, int, fmpq] | None:
    """The arguments of `series` that give t this series, if any do."""
    if len(time.terms) != 1 or time.rest is not None:
        return None
    growth, unit = time.terms[0]
    if growth not in (X, X**-1) or not isinstance(unit, fmpq):
        return None
    return End(growth.trend), time.start, unit


def limit(term: Term, end: End) -> Term | None:
    """The limit, which may be infinite; None where it is not proved."""
    if (found := series(term, end)) is None:
        return None
    if found.is_zero or found.growth.trend < 0:
        return Constant(sympy.S.Zero)
    if found.growth.trend > 0:
        return Constant(side * sympy.oo) if (side := _sign(found)) else None
    return Constant(scalars.to_sympy(found.terms[0][1])) if found.terms else None


def final_sign(term: Term, end: End) -> int | None:
    """The sign that the term keeps close enough to the end: 0 if it is zero there."""
    return _sign(series(term, end))


def sign_beyond(term: Term, end: End, age: fmpq, scale: fmpq) -> int | None:
    """The sign that it keeps from this age to the end, if that is proved.

    The series is sharpest when its unit of time is near the term's own `scale`.
    """
    start = max(_FIRST, octave((age / scale) ** int(end)))
    return _sign(series(term, end, start, age / fmpq(2) ** (end * start)))


def _sign(found: Series | None) -> int | None:
    if found is None:
        return None
    with balls.precision(BITS):
        try:
            return asymptotic.sign(found)
        except NoSeries:
            return None


def octave(x: arb | fmpq) -> int:
    """The e for which 2ᵉ ≤ x < 2ᵉ⁺¹, to within rounding."""
    mantissa, exponent = arb(x).mid().man_exp()
    return int(exponent) + int(mantissa.bit_length()) - 1
