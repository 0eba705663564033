"""Helpers that exported code carries with it. `translation` rewrites them in each language.

They keep to assignments, `for` over a range, `while` and the primitives. A variable is a Real
unless it is annotated, and an argument is never assigned to. A docstring becomes a comment in
the exported code.
"""

from collections.abc import Callable

from symrel.codegen.primitives import (
    Real,
    Reals,
    Table,
    Truth,
    absolute,
    both,
    either,
    erfc,
    exp,
    expm1,
    infinity,
    larger,
    lgamma,
    log,
    log1p,
    nan,
    pick,
    smaller,
    some,
    sqrt,
    untrue,
    where,
)


def scaled(m: Real, e: Real) -> Real:
    """m*exp(e), where exp(e) alone may be out of range."""
    half = exp(0.5 * e)
    return where(e < -1500.0, 0.0, m * half * half)


def share(m: Real, e: Real, top: Real) -> Real:
    """m*exp(e - top), for a term of a sum whose largest exponent is top."""
    return where(e >= top, m, scaled(m, e - top))


def greater_of(a: Real, b: Real) -> Real:
    """The larger of two numbers, and NaN if either is; a language's own may pass over a NaN."""
    return where(a >= b, a, where(a < b, b, nan()))


def lesser_of(a: Real, b: Real) -> Real:
    """The smaller of two numbers, and NaN if either is."""
    return where(a <= b, a, where(a > b, b, nan()))


def exp_minus_one(x: Real) -> Real:
    """exp(x) - 1. The rounding of u cancels between the top and the bottom."""
    u = exp(x)
    near = where(absolute(u - 1.0) > 0.0, (u - 1.0) * x / log(u), x)
    return where(absolute(x) < 1.0, near, u - 1.0)


def log_one_plus(x: Real) -> Real:
    """log(1 + x). The rounding of u cancels between the top and the bottom."""
    u = 1.0 + x
    near = where(absolute(u - 1.0) > 0.0, log(u) * x / (u - 1.0), x)
    return where(absolute(x) < 1.0, near, log(u))


def erfc_tail(z: Real) -> Real:
    """erfc(z) up to z = 5, and exp(z^2)*erfc(z) past it, by Laplace's continued fraction."""
    fraction = z
    for k in range(30, 0, -1):
        fraction = z + 0.5 * k / fraction
    return where(z > 5.0, 0.5641895835477563 / fraction, erfc(z))


def exp_step(start: Real, h: Real, x: Real) -> Real:
    """exp(x) - exp(start), where x = start + h."""
    return where(absolute(h) < 1.0, exp(start) * expm1(h), exp(x) - exp(start))


def erf_step(z: Real, h: Real) -> Real:
    """erf(z + h) - erf(z), by the Taylor series at z where h is small."""
    older = 0.0
    term = h
    total = h
    for k in range(1, 30):
        newer = -2.0 * h * (z * term + h * older) / k
        older = term
        term = newer
        total = total + term / (k + 1)
    far = where(z + 0.5 * h > 0.0, erfc(z) - erfc(z + h), erfc(-z - h) - erfc(-z))
    near = 1.1283791670955126 * exp(-z * z) * total
    return where(absolute(h) * (absolute(z) + 1.0) < 0.5, near, far)


def gamma_exponent(a: Real, x: Real) -> Real:
    """With gamma_tail: Q(a, x) = gamma_tail(a, x)*exp(gamma_exponent(a, x) - x)."""
    return where(x > larger(a, 0.5), (a - 1.0) * log(x) - lgamma(a), x)


def gamma_series(a: Real, x: Real) -> Real:
    """The regularised lower incomplete gamma function P(a, x), for x up to about a."""
    y = smaller(x, larger(a, 0.5))
    term = 1.0
    total = 1.0
    count = 0.0
    while some(term > 1e-17 * total):
        count = count + 1.0
        term = term * y / (a + count)
        total = total + term
    return total * exp(a * log(y) - y - lgamma(a + 1.0))


def gamma_thin(a: Real, x: Real) -> Real:
    """Q(a, x) for a < 0.01 and x <= 0.5, where 1 - P(a, x) would cancel."""
    series = 0.2073855510287 - a * (0.16955717699 - a * 0.144049897)
    series = 0.8224670334241132 - a * (0.40068563438653143 - a * (0.270580808427785 - a * series))
    exponent = a * (log(x) + 0.5772156649015329 - a * series)  # of x^a/Gamma(1 + a)
    term = 1.0
    total = 0.0
    for k in range(1, 18):
        term = -term * x / k
        total = total + term / (a + k)
    return -expm1(exponent) - a * total * exp(exponent)


def gamma_tail(a: Real, x: Real) -> Real:
    """Q(a, x) up to about x = a; past it, Legendre's continued fraction for Q."""
    y = smaller(larger(x, larger(a, 0.5)), 1e300)
    fraction = 0.0
    for k in range(300, 0, -1):
        fraction = k * (a - k) / (y + 2.0 * k + 1.0 - a + fraction)
    near = where(a < 0.01, gamma_thin(a, x), 1.0 - gamma_series(a, x))
    return where(x > larger(a, 0.5), y / (y + 1.0 - a + fraction), near)


def gamma_lower(a: Real, x: Real) -> Real:
    """The regularised lower incomplete gamma function P(a, x)."""
    y = smaller(x, 1e300)
    upper = gamma_tail(a, y) * exp(gamma_exponent(a, y) - y)
    return where(y > larger(a, 0.5), 1.0 - upper, gamma_series(a, y))


def gamma_step(a: Real, x: Real, h: Real) -> Real:
    """P(a, x + h) - P(a, x), by the Taylor series at x where h is small."""
    older = 0.0
    term = h
    total = h
    for k in range(1, 30):
        newer = h * ((a - x - k) * term - h * older) / (x * k)
        older = term
        term = newer
        total = total + term / (k + 1)
    y = x + h
    late = gamma_tail(a, x) * exp(gamma_exponent(a, x) - x)
    late = late - gamma_tail(a, y) * exp(gamma_exponent(a, y) - y)
    far = where(x > a, late, gamma_lower(a, y) - gamma_lower(a, x))
    near = total * exp((a - 1.0) * log(x) - x - lgamma(a))
    return where(absolute(h) * (x + a + 1.0) < 0.25 * x, near, far)


def expint_tail(n: Real, x: Real) -> Real:
    """exp(x)*E_n(x), the integral of exp(-x*u)/(1 + u)^n, by the trapezoidal rule in log(u)."""
    y = smaller(larger(x, 1e-280), 1e300)
    rise = larger(-n, 0.0)
    rate = y + absolute(n) + 1.0
    step = 0.125 / sqrt(1.0 + rise / 8.0)
    last = log((45.0 + 3.0 * rise) * (rate / y))
    total = 0.0
    count = 0.0
    while some(count * step - 40.0 < last):
        u = exp(smaller(count * step - 40.0, last + 1.0))
        total = total + u * exp(-y / rate * u - n * log1p(u / rate))
        count = count + 1.0
    return total * step / rate


def expint_step(n: Real, x: Real, h: Real) -> Real:
    """exp(x)*(E_n(x + h) - E_n(x)), by the Taylor series at x where h is small."""
    power_of_h = -h
    term = -h * expint_tail(n - 1.0, x)
    total = term
    for k in range(1, 30):
        term = -h * (power_of_h - (n - k - 1.0) * term) / (x * (k + 1))
        power_of_h = -h * power_of_h / (k + 1)
        total = total + term
    far = exp(-h) * expint_tail(n, x + h) - expint_tail(n, x)
    return where(absolute(h) * (x + absolute(n) + 1.0) < 0.25 * x, total, far)


def lambert_w(x: Real, gap: Real, side: Real) -> Real:
    """The w with w*exp(w) = x: above -1 if side is 1, below it if side is -1.

    Near the branch point x has lost the digits that matter, so gap gives 1 + e*x.
    """
    p = side * sqrt(2.0 * gap)
    series = p * (1.0 - p * (1.0 / 3.0 - p * (11.0 / 72.0 - p * 43.0 / 540.0)))
    rise = series
    w = where(side > 0.0, log1p(x), log(-x) - log(-log(-x)))
    for _ in range(8):
        rise = rise + (log1p(-rise) + rise - log1p(-gap)) * (1.0 - rise) / rise
        w = w * (1.0 + log(x / w)) / (1.0 + w)
    w = where(absolute(x) > 0.0, w, where(side > 0.0, x, -infinity()))
    return where(x < -0.25, where(absolute(p) < 1e-3, series, rise) - 1.0, w)


def first_root(equation: Callable[[Real, Reals], Real], start: Real, last: Real, p: Reals) -> Real:
    """The first sign change of the equation, or infinity if it has none up to last.

    A scan in steps of 41% brackets it, and the Illinois rule closes the bracket.
    """
    a = 1e-30 * start
    fa = equation(a, p)
    b = a
    fb = fa
    x = start
    busy: Truth = start > 0.0
    found: Truth = untrue(busy)
    while some(busy):
        b = where(busy, x, b)
        fb = equation(b, p)
        found = fb * (fa / absolute(fa)) < 0.0
        a = where(both(untrue(found), absolute(fb) > 0.0), b, a)
        fa = where(both(untrue(found), absolute(fb) > 0.0), fb, fa)
        busy = both(untrue(found), x < smaller(last, 1e300))
        x = 1.41 * x
    busy = found
    count = 0.0
    while some(both(busy, count < 200.0)):
        x = b + (a - b) * (fb / (fb - fa))
        wide: Truth = either(larger(a, b) > 2.0 * smaller(a, b), count > 40.0)
        x = where(busy, where(either(wide, untrue(x > 0.0)), sqrt(a) * sqrt(b), x), b)
        fx = equation(x, p)
        crossed: Truth = fx * (fb / absolute(fb)) < 0.0
        a = where(crossed, b, a)
        fa = where(crossed, fb, 0.5 * fa)
        b = x
        fb = fx
        busy = both(busy, both(absolute(b - a) > 9e-16 * b, absolute(fb) > 0.0))
        count = count + 1.0
    return where(found, b, infinity())


def cheapest_root(
    equation: Callable[[Real, Reals], Real],
    cost: Callable[[Real, Reals], Real],
    last: Real,
    ceiling: Real,
    p: Reals,
) -> Real:
    """The minimum of the cost up to last; infinity if the ceiling or going on costs less.

    A scan in steps of 2% brackets each local minimum, by the sign of the equation or by a rise of
    the cost, and bisection closes the bracket.
    """
    least: Real = 1e300
    a: Real = 1e-30
    while some(a < 1e30):
        ca = cost(smaller(a, last), p)
        least = where(both(ca > 0.0, ca < least), ca, least)
        a = 4.0 * a
    a = 1e-30 + 0.0 * least
    ca = cost(a, p)
    fa = equation(a, p)
    change: Real = 1.0
    best: Real = infinity()
    lowest = ceiling
    busy: Truth = a < last
    while some(busy):
        step = where(either(ca > 10.0 * least, change < 1e-6), 1.5, 1.02)
        b = smaller(a * where(ca > 1e5 * least, 100.0, step), last)
        cb = cost(b, p)
        fb = equation(b, p)
        level = ca * (1.0 + 1e-9)
        dips: Truth = both(both(busy, fa <= 0.0), either(fb > 0.0, cb > level))
        low = a
        high = b
        while some(both(dips, high - low > 4e-16 * high)):
            x = 0.5 * (low + high)
            past: Truth = either(equation(x, p) > 0.0, cost(x, p) > level)
            low = where(past, low, x)
            high = where(past, x, high)
        here = cost(high, p)
        best = where(both(dips, here < lowest), high, best)
        lowest = where(both(dips, here < lowest), here, lowest)
        change = absolute(cb - ca) / ca
        # Where lives have no end, an infinite cost only tells that P has been rounded to 0.
        busy = both(busy, untrue(both(cb > 1e300, last > 1e300)))
        ca = where(both(busy, cb > 0.0), cb, ca)
        busy = both(busy, both(b < smaller(last, 1e30), untrue(change < 1e-14)))
        a = b
        fa = fb
    return where(lowest < ca * (1.0 - 1e-12), best, infinity())


def root_error(equation: Callable[[Real, Reals], Real], x: Real, p: Reals, q: Reals) -> Real:
    """The relative error that rounding leaves in the root x; q is p after a few roundings.

    This close to x the equation is a straight line, so its distance from that line is noise.
    """
    slope = (equation(x * 1.0000001, p) - equation(x * 0.9999999, p)) / 2e-7
    noise = absolute(equation(x, q))
    step = 1e-9
    for _ in range(12):
        noise = larger(noise, absolute(equation(x + x * step, p) - slope * step))
        step = -0.43 * step
    return where(noise < 1e-3 * absolute(slope), noise / absolute(slope), 1e-3)


def tabulated(x: Real, table: Table, rows: int, width: int) -> Real:
    """Piecewise Chebyshev series in log(x).

    A row holds: where it starts, its centre, its half-width in log(x), a level, a sign and the
    coefficients. The series is the value over exp(level) if the sign is 0, and else its log.
    """
    row: Real = 0.0
    for k in range(1, rows):
        row = where(x >= pick(table, 1.0 * k * width), 1.0 * k * width, row)
    z = log(x / pick(table, row + 1.0)) / pick(table, row + 2.0)
    older = 0.0
    old = 0.0
    for k in range(width - 1, 5, -1):
        new = pick(table, row + k) + 2.0 * z * old - older
        older = old
        old = new
    series = pick(table, row + 5.0) + z * old - older
    side = pick(table, row + 4.0)
    return scaled(where(absolute(side) > 0.0, side * exp(series), series), pick(table, row + 3.0))
