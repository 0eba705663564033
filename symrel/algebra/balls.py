"""Ball arithmetic at a scoped precision, raised until the answer is proved."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import RLock

import mpmath
import sympy
from flint import arb, ctx, fmpq

START_BITS = 128
SPARE_BITS = 16_384  # the most that cancellation may cost before an evaluation gives up

# python-flint keeps one precision for the whole process, so threads take turns.
_turn = RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with `bits` bits and uncapped power series, then restore the caller's settings."""
    with _turn:
        saved = ctx.prec, ctx.cap
        try:
            ctx.prec, ctx.cap = bits, 1 << 20
            yield
        finally:
            ctx.prec, ctx.cap = saved


def precisions(goal: int = 0, spare: int = SPARE_BITS) -> Iterator[int]:
    """The working precisions to try for `goal` good bits: powers of two, so that caches hit."""
    bits = START_BITS
    while bits < goal + 8:
        bits *= 2
    last = max(2 * bits, spare)
    while bits <= last:
        yield bits
        bits *= 2


def refine(compute: Callable[[], arb], goal: int, spare: int = SPARE_BITS) -> arb:
    """Repeat `compute` at rising precision until `goal` bits are right; else the last ball."""
    for bits in precisions(goal, spare):
        with precision(bits):
            ball = compute()
            if is_accurate(ball, goal):
                break
    return ball


def is_accurate(ball: arb, goal: int) -> bool:
    return is_infinite(ball) or (ball.is_finite() and ball.rel_accuracy_bits() >= goal)


def is_infinite(ball: arb) -> bool:
    """Whether the ball is the point +∞ or −∞, as opposed to a ball that says nothing."""
    return not ball.is_finite() and not ball.is_nan() and ball.rad().is_finite()


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10)) + 8


def sign(ball: arb) -> int:
    """+1 or −1 where the ball proves it, and otherwise 0."""
    return 1 if ball > 0 else -1 if ball < 0 else 0


def within(radius: arb) -> arb:
    """The ball about zero that holds ±`radius`."""
    return arb(0, radius.abs_upper()) if radius.is_finite() else arb.nan()


def to_mpf(point: arb) -> mpmath.mpf:
    """The midpoint as an mpmath number with all its bits, whatever mpmath's precision is."""
    if is_infinite(point):
        return mpmath.inf if point > 0 else -mpmath.inf
    mantissa, exponent = point.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def to_fmpq(point: arb) -> fmpq:
    mantissa, exponent = point.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def to_float(point: arb, bits: int) -> sympy.Expr:
    """The midpoint as a SymPy Float of `bits` bits."""
    if is_infinite(point):
        return sympy.oo if point > 0 else -sympy.oo
    return sympy.Float(to_mpf(point), precision=bits)


def to_digits(point: arb, digits: int) -> sympy.Expr:
    """The midpoint as a Float of `digits` digits. Rounding in binary first would spoil the last."""
    # Python converts at most 4,300 digits between int and str, so mpmath must not be left to
    # write spare bits or to read the figures.
    with precision(bits_for(digits) + 64):
        figures, _, power = mpmath.libmp.to_str(to_mpf(+point)._mpf_, digits).partition("e")
        return sympy.Float(to_mpf(arb(figures) * arb(10) ** int(power or 0)), digits)
