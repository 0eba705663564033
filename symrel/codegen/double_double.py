"""Helpers that invert a rational transform at run time, in double-double arithmetic (32 digits).

The method is scaling and squaring, as for a matrix exponential. No pole is computed, so real,
complex, equal and nearly equal poles are all one case. The rules of `helpers` hold here too.
"""

from symrel.codegen.primitives import (
    Pair,
    Pairs,
    Real,
    absolute,
    exp,
    floor,
    head,
    larger,
    log,
    nan,
    pair,
    pairs,
    power,
    sin,
    some,
    tail,
    where,
)


def pair_sum(x: Pair, y: Pair) -> Pair:
    """A pair stands for the sum of its two doubles. Do not compile with fast-math options."""
    s = head(x) + head(y)
    v = s - head(x)
    e = ((head(x) - (s - v)) + (head(y) - v)) + (tail(x) + tail(y))
    v = s + e
    return pair(v, e - (v - s))


def pair_product(x: Pair, y: Pair) -> Pair:
    """Dekker's product. Its leading products are exact, so fused multiply-adds do no harm."""
    a = 134217728.0 * head(x) + head(x)
    a = a - (a - head(x))
    b = 134217728.0 * head(y) + head(y)
    b = b - (b - head(y))
    c = head(x) - a
    d = head(y) - b
    middle = a * d + c * b
    p = a * b + middle
    e = (((a * b - p) + middle) + c * d) + (head(x) * tail(y) + tail(x) * head(y))
    a = p + e
    return pair(a, e - (a - p))


def pair_quotient(x: Pair, y: Pair) -> Pair:
    """x/y, as a first quotient and the quotient of what it leaves."""
    q = head(x) / head(y)
    rest: Pair = pair_sum(x, pair_product(pair(-q, 0.0), y))
    return pair_sum(pair(q, 0.0), pair(head(rest) / head(y), 0.0))


def invert_once(t: Real, top: Pairs, bottom: Pairs, n: int, nudge: Real) -> Pair:
    """(m, e) with m*exp(e) the inverse Laplace transform of top(s)/(s^n + bottom(s)).

    That is the leading coefficient of top(s)*exp(s*t) modulo the denominator. exp(s*h) comes
    from its Taylor series for a short step h, and is then squared until it reaches t.
    """
    d: Pairs = pairs(n + 1)
    c: Pairs = pairs(n + 1)
    r: Pairs = pairs(n + 1)
    zero: Pair = pair(0.0, 0.0)
    speed = 0.0
    for i in range(n):
        speed = larger(speed, power(absolute(head(bottom[i])), 1.0 / (n - i)))
    left = floor(log(larger(64.0 * speed * t, 1.0)) / log(2.0))
    h: Pair = pair(where(left < 200.0, t * power(2.0, -left), nan()), 0.0)
    left = where(left < 200.0, left, 0.0)
    weight: Pair = pair(-1.0, 0.0)
    for i in range(n, 0, -1):
        weight = pair_product(weight, h)
        d[i] = pair_product(pair_product(weight, bottom[i - 1]), pair(1.0, nudge * sin(2.0 * i)))
        c[i] = zero
    weight = pair(1.0, 0.0)
    for i in range(n + 16, -1, -1):
        lead: Pair = c[n]
        c[0] = weight
        for j in range(n, 0, -1):
            c[j] = pair_sum(c[j - 1], pair_product(lead, d[j]))
        weight = pair_product(weight, pair(larger(1.0 * i, 1.0), 0.0))
    weight = pair_quotient(pair(1.0, 0.0), weight)
    for j in range(1, n + 1):
        c[j] = pair_product(c[j], weight)
    twos: Real = 0.0
    while some(left > 0.0):
        for j in range(n + 1):
            r[j] = zero
        for i in range(n, 0, -1):
            lead = r[n]
            for j in range(n, 0, -1):
                r[j] = pair_sum(r[j - 1], pair_product(lead, d[j]))
                r[j] = pair_sum(r[j], pair_product(c[i], c[j]))
        size = 0.0
        for j in range(1, n + 1):
            size = size + absolute(head(r[j]))
        shift = floor(log(size) / log(2.0))
        unit = power(2.0, -shift)
        for j in range(1, n + 1):
            first = where(left > 0.0, unit * head(r[j]), head(c[j]))
            c[j] = pair(first, where(left > 0.0, unit * tail(r[j]), tail(c[j])))
        twos = where(left > 0.0, 2.0 * twos + shift, twos)
        left = left - 1.0
    total: Pair = zero
    c[0] = zero
    for i in range(n):
        lead = c[n]
        weight = pair_product(top[i], pair(1.0, nudge * sin(3.0 * i)))
        total = pair_sum(pair_product(total, h), pair_product(weight, lead))
        for j in range(n, 0, -1):
            c[j] = pair_sum(c[j - 1], pair_product(lead, d[j]))
    weight = pair_product(pair(twos, 0.0), pair(0.6931471805599453, 2.3190468138462996e-17))
    e = floor(head(weight))
    return pair(head(total) * exp((head(weight) - e) + tail(weight)), e)


def invert(t: Real, top: Pairs, bottom: Pairs, n: int) -> Pair:
    """invert_once, with m = NaN unless it withstands a nudge well above the rounding errors."""
    one: Pair = invert_once(t, top, bottom, n, 0.0)
    two: Pair = invert_once(t, top, bottom, n, 1e-30)
    gap = absolute(head(one) - head(two) * exp(tail(two) - tail(one)))
    return pair(where(gap <= 2e-13 * absolute(head(one)), head(one), nan()), tail(one))
