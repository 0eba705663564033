"""Helpers for relatives of the gamma and beta functions. They keep to the rules of `helpers`."""

from symrel.codegen.primitives import (
    Real,
    Truth,
    both,
    exp,
    expm1,
    lgamma,
    log1p,
    nan,
    power,
    some,
    where,
)


def harmonic_number(x: Real) -> Real:
    """H(x) = digamma(x + 1) - digamma(1) for x > -1, as a sum in which nothing cancels."""
    growth = log1p(x / 40.0)
    total = growth - expm1(-growth) / 80.0 - expm1(-2.0 * growth) / 19200.0
    total = total + expm1(-4.0 * growth) / 3.072e8 - expm1(-6.0 * growth) / 1.032192e12
    total = total + expm1(-8.0 * growth) / 1.572864e15
    for k in range(39, 0, -1):
        total = total + x / (k + x) / k
    return where(x > -1.0, total, nan())


def digamma_of(x: Real) -> Real:
    """The logarithmic derivative of the gamma function, for x > 0."""
    early = harmonic_number(x) - 1.0 / x
    return (
        where(x > 0.0, where(x < 0.5, early, harmonic_number(x - 1.0)), nan()) - 0.5772156649015329
    )


def hurwitz_zeta(s: Real, x: Real) -> Real:
    """The sum of (x + k)^-s over k from 0, for s > 1 and x > 0, by the Euler-Maclaurin rule."""
    y = x + 60.0
    rest = 1.0 - (s + 7.0) * (s + 8.0) / (39.6 * y * y)
    rest = 1.0 - (s + 5.0) * (s + 6.0) / (40.0 * y * y) * rest
    rest = 1.0 - (s + 3.0) * (s + 4.0) / (42.0 * y * y) * rest
    rest = 1.0 - (s + 1.0) * (s + 2.0) / (60.0 * y * y) * rest
    total = power(y, 1.0 - s) * (1.0 / (s - 1.0) + (0.5 + s * rest / (12.0 * y)) / y)
    for k in range(59, -1, -1):
        total = total + power(x + k, -s)
    return where(both(s > 1.0, x > 0.0), total, nan())


def beta_series(a: Real, b: Real, x: Real, y: Real) -> Real:
    """The regularised incomplete beta function by its hypergeometric series; y = 1 - x."""
    term = 1.0
    total = 1.0
    count = 0.0
    while some(both(term > 1e-18 * total, count < 1e5)):
        term = term * x * (a + b + count) / (a + 1.0 + count)
        total = total + term
        count = count + 1.0
    front = power(x, a) * power(y, b) * exp(lgamma(a + b) - lgamma(a + 1.0) - lgamma(b))
    return where(term > 1e-18 * total, nan(), front * total)


def beta_share(a: Real, b: Real, x: Real, y: Real) -> Real:
    """The regularised incomplete beta function; y = 1 - x, since x may have lost it to rounding."""
    early: Truth = x * (a + b + 2.0) < a + 1.0
    part = beta_series(
        where(early, a, b), where(early, b, a), where(early, x, y), where(early, y, x)
    )
    return where(early, part, 1.0 - part)
