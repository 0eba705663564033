"""Grids of times that are short decimals, so that a table shows the very time it was made for."""

from decimal import ROUND_DOWN, Context, Decimal

import sympy

from symrel import limits
from symrel.errors import InputError
from symrel.formula import exact

_KEPT = Context(prec=15, rounding=ROUND_DOWN)  # survives a double, and never passes a horizon
_WORKING = Context(prec=2 * limits.NUMBER_DIGITS)


def as_time(value: exact.Number, what: str = "a time") -> Decimal:
    """The time itself if it is a decimal, and otherwise its first 15 digits."""
    number = exact.positive(value, what, or_zero=True)
    if number.free_symbols:
        raise InputError(f"{what} must be a number, not {value}")
    if number.is_Rational and pow(10, number.q.bit_length(), number.q) == 0:
        return _WORKING.divide(number.p, number.q)
    return _KEPT.create_decimal(str(sympy.N(number, 30)))


def spaced(start: Decimal, stop: Decimal, points: int, *, log: bool = False) -> list[Decimal]:
    """`points` times from `start` to `stop`, in equal steps or, with `log`, in equal ratios."""
    if points < 2 or not start < stop:
        raise InputError(
            f"a grid needs two points or more, and an end after its start; this one has {points} "
            f"from {start} to {stop}"
        )
    if log and start == 0:
        raise InputError("a logarithmic grid cannot start at 0: give a positive --from")
    limits.check(points, limits.ROWS, "the number of rows")
    wide = Context(prec=40)
    short = Context(prec=15)
    n = points - 1

    def between(k: int) -> Decimal:
        if log:
            return wide.multiply(start, wide.power(wide.divide(stop, start), wide.divide(k, n)))
        return wide.add(start, wide.divide(wide.multiply(wide.subtract(stop, start), k), n))

    return [start, *(short.plus(between(k)) for k in range(1, n)), stop]


def stepped(start: Decimal, stop: Decimal, step: Decimal) -> list[Decimal]:
    """The times start + k·step that do not pass `stop`."""
    if step == 0 or stop < start:
        raise InputError(f"steps of {step} do not lead from {start} to {stop}")
    steps = _WORKING.divide(_WORKING.subtract(stop, start), step)
    limits.check(float(steps), limits.ROWS, "the number of rows")
    return [_WORKING.fma(step, k, start) for k in range(int(steps) + 1)]


def round_end(time: float) -> Decimal:
    """A time of two digits at or just before this one."""
    return Context(prec=2, rounding=ROUND_DOWN).create_decimal(repr(time))
