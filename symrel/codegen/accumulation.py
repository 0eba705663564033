"""Helpers that add up a function: sums and integrals. They keep to the rules of `helpers`.

Each gives a pair: the total, and the total of the absolute values, which tells how much cancels.
"""

from collections.abc import Callable

from symrel.codegen.primitives import (
    Pair,
    Real,
    Reals,
    Truth,
    absolute,
    both,
    either,
    exp,
    floor,
    infinity,
    larger,
    log,
    nan,
    pair,
    sinh,
    smaller,
    some,
    sqrt,
    untrue,
    where,
)


def finite_sum(summand: Callable[[Real, Reals], Real], low: Real, high: Real, p: Reals) -> Pair:
    """The sum from low to high with Kahan's compensation, and that of the absolute values."""
    valid: Truth = both(floor(low) >= low, floor(high) >= high)
    valid = both(valid, both(high - low >= -1.0, high - low <= 1e6))
    total: Real = 0.0
    lost: Real = 0.0
    mass: Real = 0.0
    k = low
    while some(both(valid, k <= high)):
        term = where(k <= high, summand(k, p), 0.0)
        mass = mass + absolute(term)
        term = term - lost
        grown = total + term
        lost = (grown - total) - term
        total = grown
        k = k + 1.0
    return pair(where(both(valid, mass < 1e308), total, nan()), mass)


def stretched(
    integrand: Callable[[Real, Reals], Real], a: Real, b: Real, y: Real, p: Reals
) -> Real:
    """The integrand in a variable y that runs over the whole line as x runs from a to b."""
    rise = where(b < infinity(), (b - a) / (1.0 + exp(-y)), exp(y))
    return integrand(a + rise, p) * where(b < infinity(), rise / (1.0 + exp(y)), rise)


def quadrature(
    integrand: Callable[[Real, Reals], Real], a: Real, b: Real, beside: Real, p: Reals
) -> Pair:
    """The integral from a to b, which may be infinite, and that of the absolute value.

    A scan finds the peak, and the range that matters next to it and to the number beside. The
    step of a double exponential rule is then halved until two results agree; if none do, it is NaN.
    """
    top: Real = 0.0
    peak: Real = 0.0
    last: Real = -125.0
    for j in range(-124, 125):
        y = 8.0 * sinh(j / 24.0)
        height = absolute(stretched(integrand, a, b, y, p))
        height = where(height < infinity(), height, 0.0)
        peak = where(height > top, y, peak)
        top = larger(top, height)
        last = where(height > 1e-18 * larger(top, beside), 1.0 * j, last)
    found: Truth = both(last > -125.0, a < b)
    first: Real = -124.0
    busy: Truth = found
    while some(busy):
        height = absolute(stretched(integrand, a, b, 8.0 * sinh(first / 24.0), p))
        matters: Truth = both(height > 1e-18 * larger(top, beside), height < infinity())
        busy = both(busy, both(untrue(matters), first < last))
        first = where(busy, first + 1.0, first)
    y = 0.25 * peak - 2.0 * sinh((first - 1.0) / 24.0)
    start = -log(y + sqrt(1.0 + y * y))
    y = 2.0 * sinh((last + 1.0) / 24.0) - 0.25 * peak
    width = log(y + sqrt(1.0 + y * y)) - start
    # The ends add nothing, unless the integrand has no value there.
    total = 0.0 * stretched(integrand, a, b, peak + 4.0 * sinh(start), p)
    total = total + 0.0 * stretched(integrand, a, b, peak + 4.0 * sinh(start + width), p)
    mass: Real = 0.0
    panels = 1.0
    busy = both(found, both(first > -124.0, last < 124.0))
    settled: Truth = both(busy, untrue(busy))
    while some(busy):
        step = 0.5 * width / panels
        added = 0.0
        added_mass = 0.0
        node = 1.0
        while node < 2.0 * panels:
            y = 4.0 * sinh(start + node * step)
            height = step * sqrt(16.0 + y * y) * stretched(integrand, a, b, peak + y, p)
            added = added + height
            added_mass = added_mass + absolute(height)
            node = node + 2.0
        change = absolute(added - 0.5 * total)
        total = where(busy, 0.5 * total + added, total)
        mass = where(busy, 0.5 * mass + added_mass, mass)
        agrees: Truth = both(change < 3e-14 * (mass + beside), step < smaller(0.015, width / 60.0))
        settled = either(settled, both(busy, agrees))
        # A finer step would resolve features of a summand that whole numbers do not.
        busy = both(busy, both(untrue(settled), both(step > 0.001, mass < infinity())))
        panels = 2.0 * panels
    total = where(both(settled, mass + beside > 1e-290), total, nan())
    empty: Truth = either(a >= b, both(untrue(found), beside > 1e-290))
    return pair(where(empty, 0.0, total), where(empty, 0.0, mass))
