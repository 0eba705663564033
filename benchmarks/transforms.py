"""Tables of 200 points at 15 digits from a transform: against mpmath's `invertlaplace`.

The truth comes from neither side: a power series, a finite sum, and a series of convolutions.
mpmath is timed with each of its methods, and is compared on the points that the method gets right.
"""

import time
from fractions import Fraction

import mpmath as mp
from _measure import heading, verdict

import symrel as sr

POINTS, DIGITS = 200, 15
METHODS = ("talbot", "stehfest", "dehoog", "cohen")


def mittag_leffler(t):
    alpha = mp.mpf(7) / 5
    z = -mp.gamma(alpha) * t**alpha / 100
    return mp.fsum(z**n * mp.rgamma(1 + n * alpha) for n in range(80))


def constant_repair(t):
    ages = [(t - 10 * n) / 100 for n in range(int(t / 10) + 1)]
    return mp.fsum(x**n * mp.exp(-x) / mp.factorial(n) for n, x in enumerate(ages))


def weibull_series(terms=360):
    """K(t) for a Weibull(2, 1) life and repair at the rate 5, as a power series in t.

    Convolution multiplies the lists of derivatives at 0, so K = P + (f∗g)∗K is solved term by term.
    """
    P = [0 if n % 2 else (-1) ** (n // 2) * mp.fac(n) / mp.fac(n // 2) for n in range(terms + 1)]
    g = [5 * mp.mpf(-5) ** n for n in range(terms)]
    cycle = [mp.fsum(-P[j + 1] * g[n - 1 - j] for j in range(n)) for n in range(terms)]
    K = []
    for n in range(terms):
        K.append(P[n] + mp.fsum(cycle[j] * K[n - 1 - j] for j in range(n)))
    weights = [K[n] / mp.fac(n) for n in reversed(range(terms))]
    return lambda t: mp.polyval(weights, t)


def weibull_transform(s):
    survival = mp.sqrt(mp.pi) / 2 * mp.exp(s * s / 4) * mp.erfc(s / 2)
    return survival / (1 - (1 - s * survival) * 5 / (s + 5))


CASES = [
    (
        "P(t) of the flow 0.01·t^0.4",
        lambda: sr.from_flow("0.01*t^0.4").survival,
        lambda s: 1 / (s + mp.gamma(mp.mpf(7) / 5) / 100 / s ** (mp.mpf(2) / 5)),
        lambda: mittag_leffler,
        50,
    ),
    (
        "K(t), constant repair",
        lambda: sr.availability(sr.Exponential(0.01), sr.Deterministic(10)),
        lambda s: 1 / (s + (1 - mp.exp(-10 * s)) / 100),
        lambda: constant_repair,
        100,
    ),
    (
        "K(t), Weibull life",
        lambda: sr.availability(sr.Weibull(2, 1), sr.Exponential(5)),
        weibull_transform,
        weibull_series,
        4,
    ),
]


def is_right(value, true):
    with mp.workdps(30):
        return abs(value - true) <= abs(true) * 10.0 ** (1 - DIGITS) / 2


def compare(title, formula, transform, truth, end):
    times = [Fraction(end * k, POINTS) for k in range(1, POINTS + 1)]
    with mp.workdps(120):
        known = truth()
        true = [known(mp.mpf(x.numerator) / x.denominator) for x in times]
    start = time.process_time()
    curve = formula()
    values = [curve.evalf(x, digits=DIGITS) for x in times]
    ours = time.process_time() - start
    right = sum(map(is_right, values, true))
    print(
        f"{title}: symrel {ours * 1e3:.0f} ms, right at {right} points: {verdict(right == POINTS)}"
    )
    for method in METHODS:
        good, spent = 0, 0.0
        for x, expected in zip(times, true, strict=True):
            with mp.workdps(DIGITS):
                start = time.process_time()
                value = mp.invertlaplace(transform, float(x), method=method)
                took = time.process_time() - start
            if is_right(value, expected):
                good, spent = good + 1, spent + took
        ratio = spent / good / (ours / POINTS) if good else float("inf")
        shown = f", {ratio:.1f} times our time for a point: {verdict(ratio >= 10)}" if good else ""
        print(f"    {method:>8}: right at {good:>3} points{shown}")


if __name__ == "__main__":
    heading(f"Tables of {POINTS} points at {DIGITS} digits")
    sr.availability(sr.Gamma(1.5, 2), sr.Exponential(3)).evalf(1, digits=DIGITS)  # the imports
    for case in CASES:
        compare(*case)
