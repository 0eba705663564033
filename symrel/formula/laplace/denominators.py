"""The poles that come from a denominator which is not elementary, read from its values.

The filtered rule cannot see a pole to the right of its line, nor one above a gap in the spectrum.
"""

import cmath
import math
from functools import lru_cache
from itertools import pairwise

import sympy
from flint import acb, arb, ctx

from symrel.algebra import taylor
from symrel.errors import PrecisionError
from symrel.formula.asymptotes import ends
from symrel.formula.laplace.majorant import is_elementary
from symrel.formula.laplace.on_line import Line, far_out, sampled
from symrel.formula.laplace.values import Values
from symrel.formula.symbols import s

_PERIOD = 32  # of a line at Re s = x, in units of 1/x
_PROBE_BITS = 56
_STEPS = 8  # in an octave of s
_OCTAVES = 64


def denominators(expr: sympy.Expr) -> list[sympy.Expr]:
    powers = (x for x in expr.atoms(sympy.Pow) if x.exp.is_negative and x.base.has(s))
    inside = {x for integral in expr.atoms(sympy.Integral) for x in integral.atoms(sympy.Pow)}
    return list({x.base for x in powers if x not in inside and not is_elementary(x.base)})


def cycles(expr: sympy.Expr) -> list[sympy.Expr]:
    """Each c̃ for which the transform divides by a multiple of 1 − c̃, as a renewal does."""
    parts = (x.as_independent(s, as_Add=True) for x in denominators(expr))
    return [-rest / level for level, rest in parts if level != 0]


@lru_cache(maxsize=64)
def _on_line(expr: sympy.Expr, x: arb, points: int, bits: int) -> list[acb]:
    line = Line(x, (_PERIOD / x).mid(), points)
    nodes = [acb(x, line.step * j) for j in range(points)]
    return Values(nodes, lambda integral: sampled(integral, line, _PROBE_BITS).on_line)(expr)


def _may_vanish_past(denominator: sympy.Expr, x: arb) -> bool:
    """With the transform of a law, by the argument principle; otherwise on the real axis only."""
    if not denominator.has(sympy.Integral):
        points = [acb(x * arb(2) ** (k / 2)) for k in range(2 * _OCTAVES)]
        return any((a * b).real < 0 for a, b in pairwise(Values(points)(denominator)))
    far = x * arb(2) ** _OCTAVES
    [last] = Values([acb(far)], lambda integral: [far_out(integral, far)])(denominator)
    path = [*_on_line(denominator, x, 128, ctx.prec), last]
    if any(value.contains(0) for value in path):
        return False
    if abs(path[-2]) > 2 * abs(last):  # the line is too short to tell
        return True
    return abs(sum(float((b / a).mid().arg()) for a, b in pairwise(path))) > math.pi / 2


def last_zero(denominator: sympy.Expr, least: arb) -> arb:
    """An x to the right of every zero that is seen; 0 if none lies past `least`."""

    def place(step: int) -> arb:
        return arb(2) ** ends.octave(least) * 2 ** ((step - 1) / _STEPS)

    step = taylor.first_true(
        lambda step: not _may_vanish_past(denominator, place(step)), _STEPS * _OCTAVES
    )
    if step is None:
        raise PrecisionError("the singularities of the transform could not be located")
    return place(step) if step > 1 else arb(0)


def highest_harmonic(cycle: sympy.Expr, x: arb, depth: float, most: float) -> float:
    """The height of the last pole of 1/(1 − c̃) right of −`depth`; above `most` any will do.

    A pole lies near each height at which c̃ is positive, and it decays at the rate −ln|c̃| over
    the slope of the phase. c̃ is read on the line Re s = x, where 1/x is about the mean cycle.
    """
    step, points = 2 * math.pi * float(x) / _PERIOD, 8 * _PERIOD
    while True:
        first, *values = _on_line(cycle, x, points, ctx.prec)
        shares = [complex(value / first) for value in values]
        alive = [0]
        for j, (a, b) in enumerate(pairwise(shares), start=2):
            size = max(abs(a), abs(b))
            is_positive = a.imag > 0 >= b.imag and a.real > 0
            if is_positive and size > max(2.0**-40, math.exp(depth * cmath.phase(b / a) / step)):
                alive.append(j)
        # The spectrum of a mixture of narrow laws comes back after its first harmonics.
        may_return = points < 64 * _PERIOD and max(map(abs, shares[points // 2 :])) > 0.5
        if alive[-1] * step > most or not (may_return or alive[-1] > 3 * points // 4):
            return alive[-1] * step
        points *= 2
