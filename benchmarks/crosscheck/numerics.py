"""Arithmetic of the reference, in an mpmath context that symrel does not share."""

from typing import Any, NamedTuple

import mpmath

mp = mpmath.MPContext()
mp.dps = 50
INF = mp.inf


class NoReference(Exception):
    """The true value is out of reach."""


class Value(NamedTuple):
    """A true value, and its absolute error."""

    value: Any
    error: Any = 0


def within(value, relative):
    value = mp.mpf(value)
    return Value(value, abs(value) * relative if mp.isfinite(value) else 0)


def erfc(z):
    """mpmath's own overflows for a huge argument."""
    return mp.exp(-z * z) / (z * mp.sqrt(mp.pi)) if z > 1e50 else mp.erfc(max(z, -100))


def normal_tail(z):
    return erfc(z / mp.sqrt(2)) / 2


def root(function, low, high, tolerance=1e-24):
    """A sign change in [low, high], by the Illinois rule with bisection where that stalls."""
    a, b = mp.mpf(low), mp.mpf(high)
    fa, fb = function(a), function(b)
    if fa * fb > 0:
        raise NoReference(f"no sign change between {float(a):g} and {float(b):g}")
    widths = [INF] * 4
    while fb and abs(b - a) > tolerance * abs(b):
        widths.append(abs(b - a))
        stalled = widths[-1] > widths[-5] / 2
        x = (a + b) / 2 if stalled else b - fb * (b - a) / (fb - fa)
        fx = function(x)
        a, fa = (b, fb) if fx * fb < 0 else (a, fa / 2)
        b, fb = x, fx
    return b
