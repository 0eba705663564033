"""Taylor coefficients of functions that are sums with heavy cancellation.

Ball arithmetic on such a sum is useless over a wide ball. So the sum is taken at the ball's
centre only, and the ball is covered by a Taylor polynomial with a bounded remainder.
"""

import math
from collections.abc import Callable

from flint import arb, arb_poly, arb_series

from symrel.algebra import balls

_MOST_EXTRA = 48
SPARE = 8  # further coefficients that show how a function varies over a ball


def log_of(x: arb) -> float:
    """ln x as a float, for an x that may itself be far outside the range of floats."""
    return float(x.mid().log())


def unknown(count: int) -> list[arb]:
    """Coefficients of which nothing is known."""
    return [arb.nan()] * count


def spread(near: list[arb], rest: arb, x: arb, count: int) -> list[arb]:
    """Coefficients over the ball x, from those at its centre and a bound on the next one."""
    model, step = arb_poly([*near, balls.within(rest)]), arb(0, x.rad())
    found = []
    for k in range(min(count, len(near) + 1)):
        found.append(model(step))
        model = model.derivative() * (1 / arb(k + 1))
    return found + unknown(count - len(found))


def analytic(
    at_point: Callable[[arb, int], list[arb]],
    disc: Callable[[arb], tuple[arb, arb]],
    x: arb,
    count: int,
) -> list[arb]:
    """Coefficients over a ball, by Cauchy's estimate.

    `disc(c)` gives a radius about c within which the function is analytic, and its bound there.
    """
    if x.is_exact():
        return at_point(x, count)
    radius, size = disc(x.mid())
    reach = radius - x.rad()
    if not (size.is_finite() and reach > x.rad()):
        return unknown(count)
    gain = log_of(reach / x.rad())
    extra = math.ceil((max(log_of(size), 0) + 20 + count) / gain)
    terms = count + min(extra, _MOST_EXTRA)
    return spread(at_point(x.mid(), terms), size / reach**terms, x, count)


def widened(coefficients: list[arb], error: arb, radius: arb) -> list[arb]:
    """Allow for a remainder that is at most `error` on a complex disc of this radius."""
    return [c + balls.within(error / radius**k) for k, c in enumerate(coefficients)]


def in_power(polynomial: arb_poly, x: arb, exponent: arb, count: int) -> arb_series:
    """The jet of p(tᵃ) at t = x > 0."""
    inner = (arb_series([x, 1], prec=count).log() * exponent).exp()
    start, outer = x**exponent, []
    for k in range(count):
        outer.append(polynomial(start) / math.factorial(k))
        polynomial = polynomial.derivative()
    if count == 1:
        return arb_series(outer, prec=1)
    return arb_series(outer, prec=count)(arb_series([0, *inner.coeffs()[1:]], prec=count))


def first_true(holds: Callable[[int], bool], most: int) -> int | None:
    """The least n ≥ 1 from which `holds`, by bisection; None if it is above `most`."""
    low, high = 0, 1
    while not holds(high):
        if high >= most:
            return None
        low, high = high, min(2 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def estimated(at_point: Callable[[arb, int], list[arb]], x: arb, count: int) -> list[arb]:
    """Coefficients over a ball, by Taylor's series about its centre if that is seen to converge."""
    series = at_point(x.mid(), count + SPARE)
    found = []
    for k in range(count):
        terms = [c.abs_upper() * x.rad() ** j for j, c in enumerate(series)]
        if not (rest := terms[-1] + terms[-2]) <= sum(terms[:-4]) / 8:
            break
        found.append(arb_poly(series)(balls.within(x.rad())) + balls.within(4 * rest))
        series = [c * j / (k + 1) for j, c in enumerate(series)][1:]
    return found + unknown(count - len(found))
