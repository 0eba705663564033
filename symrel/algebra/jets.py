"""Elementary and special functions of jets: truncated Taylor series with ball coefficients.

A jet taken over a wide ball encloses the Taylor coefficients at every point of that ball.
Where a function is not smooth, the coefficients that do not exist are NaN.
"""

from collections.abc import Callable
from typing import TypeAlias

from flint import arb, arb_poly, arb_series, ctx

from symrel.algebra import rings
from symrel.algebra.balls import is_infinite, precision

Jet: TypeAlias = arb_series


def constant(value: arb, order: int) -> Jet:
    return arb_series([value], prec=order)


def rough(value: arb, order: int) -> Jet:
    """A jet whose value is known and whose derivatives are not."""
    return arb_series([value] + [arb.nan()] * (order - 1), prec=order)


def from_slope(value: arb, slope: Jet, order: int) -> Jet:
    """The jet with this value and this derivative."""
    return arb_series([value] + [slope[k - 1] / k for k in range(1, order)], prec=order)


def divide(top: Jet, bottom: Jet) -> Jet:
    """top/bottom, with x/∞ = 0, and x/0 = ∞ for x > 0."""
    order = min(top.prec, bottom.prec)
    if is_infinite(bottom[0]) and top[0].is_finite():
        return rough(arb(0), order)
    if bottom[0] > 0 or bottom[0] < 0:
        return top / bottom
    if bottom[0].is_zero() and top[0] > 0:
        return rough(arb.pos_inf(), order)  # every denominator here falls to zero from above
    return rough(arb.nan(), order)


def integer_power(base: Jet, exponent: int) -> Jet:
    one = constant(arb(1), base.prec)
    result = rings.power(base, abs(exponent), one)
    return result if exponent >= 0 else divide(one, result)


def power(base: Jet, exponent: Jet) -> Jet:
    """exp(exponent·ln base). Of a base that may be zero, only the value is known."""
    if base[0] > 0:
        return (exponent * base.log()).exp()
    if base[0].is_zero() and not exponent[0].contains(0):
        return rough(arb(0) if exponent[0] > 0 else arb.pos_inf(), base.prec)
    if base[0].is_finite() and base[0].contains(0) and exponent[0] > 0:
        return rough(arb(0).union(base[0].abs_upper() ** exponent[0]), base.prec)
    return rough(arb.nan(), base.prec)


def _with_value(value: arb, jet: Jet) -> Jet:
    return arb_series([value, *jet.coeffs()[1:]], prec=jet.prec)


def _expm1(x: arb) -> arb:
    """Arb's own keeps only some 30 bits of an extremely small ball."""
    return x + arb(0, (x * x).abs_upper()) if abs(x) < arb((1, -(1 << 20))) else x.expm1()


def _log(x: Jet) -> Jet:
    return rough(arb.neg_inf(), x.prec) if x[0].is_zero() else x.log()


def _monotone(function: Callable[[arb], arb], x: arb) -> arb:
    """A monotone function over a ball, from its ends: tighter than Arb's own on wide input."""
    if x.is_exact():
        return function(x)
    return function(x.lower()).union(function(x.upper()))


def _error_function(x: Jet, upper: bool) -> Jet:
    if is_infinite(x[0]):
        value = arb(1 if x[0] > 0 else -1)
        return rough(1 - value if upper else value, x.prec)
    value = _monotone(arb.erfc if upper else arb.erf, x[0])
    return _with_value(value, x.erfc() if upper else x.erf())


def _regularised_gamma(a: arb, x: arb, upper: bool) -> arb:
    """P(a, x) = xᵃe⁻ˣ/Γ(a + 1)·Σ xᵏ/((a + 1)…(a + k)), or its complement.

    For a large shape Arb's own choice of method cancels, and then integrates for half a second.
    """
    if is_infinite(x):
        return arb(0 if upper else 1)
    if a < 30 or not x > 0:
        return (x.gamma_upper if upper else x.gamma_lower)(a, regularized=1)
    if upper and x > a and not a.is_exact():  # it is monotone in a, whose error 1 − P would swell
        return _regularised_gamma(a.lower(), x, upper).union(
            _regularised_gamma(a.upper(), x, upper)
        )
    if x > a + (a * ctx.prec).sqrt().max(a.min(2_000)):
        tail = x.gamma_upper(a, regularized=1)
        return tail if upper else 1 - tail
    spare = int(float(x - a) * 1.5) if upper and x > a else 0  # what 1 − P loses
    with precision(ctx.prec + 32 + spare):
        term, series, k = arb(1), arb(0), a + 1
        least = arb(2) ** -ctx.prec
        while not (k > x and term < series * least) and term.is_finite():
            series, term, k = series + term, term * x / k, k + 1
        series += arb(0).union(term / (1 - x / k))  # the later terms fall faster than this one did
        lower = (a * x.log() - x - (a + 1).lgamma()).exp() * series
        share = 1 - lower if upper else lower
    return +share


def _incomplete_gamma(shape: Jet, x: Jet, upper: bool) -> Jet:
    """The regularised incomplete gamma function, of a shape that does not vary."""
    a = shape[0]
    value = _monotone(lambda end: _regularised_gamma(a, end.nonnegative_part(), upper), x[0])
    if x.prec == 1 or not x[0] > 0:
        return rough(value, x.prec)
    slope = ((a - 1) * x.log() - x - a.lgamma()).exp() * x.derivative()
    return from_slope(value, -slope if upper else slope, x.prec)


def expint(n: arb, x: arb) -> arb:
    """E_n(x). For a large order Arb's own method cancels, so it is a continued fraction.

    That is 1/(x + n/(1 + 1/(x + (n + 1)/(1 + 2/(x + …))))), and each tail of it is positive.
    """
    if not (x > 0 and x.is_finite()):
        return x.expint(n)
    if n < -29:
        return _regularised_gamma(1 - n, x, upper=True) * (1 - n).gamma() * x ** (n - 1)
    if n > 30 and x + n / 8 > ctx.prec / 16:
        for depth in (16, 64, 256, 1024):
            tail = x + (n + depth) * arb(0.5, 0.5)
            for k in reversed(range(depth)):
                tail = x + (n + k) / (1 + (k + 1) / tail)
            if tail.rel_accuracy_bits() > min(ctx.prec, x.rel_accuracy_bits()) - 10:
                return (-x).exp() / tail
    return x.expint(n)


def _exponential_integral(order: Jet, x: Jet) -> Jet:
    """E_ν(x) = x^(ν − 1)·Γ(1 − ν, x), of an order that does not vary."""
    n = order[0]
    if is_infinite(x[0]) or not x[0] >= 0:
        return rough(arb(0) if x[0] > 0 else arb.nan(), x.prec)
    value = _monotone(lambda end: expint(n, end), x[0])
    if x.prec == 1 or not x[0] > 0:
        return rough(value, x.prec)
    slope = -(-n * x.log() - x).exp() * x.derivative()
    upper = from_slope(value * x[0] ** (1 - n), slope, x.prec)
    return _with_value(value, upper if n == 1 else upper * ((n - 1) * x.log()).exp())


def _sinh(x: Jet) -> Jet:
    return _with_value(x[0].sinh(), (x.exp() - (-x).exp()) / 2)


def _cosh(x: Jet) -> Jet:
    return (x.exp() + (-x).exp()) / 2


def _tanh(x: Jet) -> Jet:
    if abs(x[0]) > 0.5:  # sinh/cosh would be loose over a wide ball, and overflow far out
        side = 1 if x[0] > 0 else -1
        small = (x * (-2 * side)).exp()
        return (1 - 2 * divide(small, 1 + small)) * side
    return divide(_sinh(x), _cosh(x))


def _polygamma(order: Jet, x: Jet) -> Jet:
    """The derivative of ln Γ of this order plus one, for x > 0."""
    if not x[0] > 0:
        return rough(arb.nan(), x.prec)
    count = int(float(order[0])) + 1
    series = arb_series([x[0], 1], prec=x.prec + count).lgamma()
    for _ in range(count):
        series = series.derivative()
    return arb_series(arb_poly(series.coeffs())(arb_poly([0, *x.coeffs()[1:]])), prec=x.prec)


def _gamma(x: Jet) -> Jet:
    return x.lgamma().exp() if x[0] > 0 else rough(x[0].gamma(), x.prec)


FUNCTIONS: dict[str, Callable[..., Jet]] = {
    "exp": arb_series.exp,
    "expm1": lambda x: _with_value(_expm1(x[0]), x.exp()),
    "log": _log,
    "log1p": lambda x: _log(1 + x) if x[0] == -1 else _with_value(x[0].log1p(), (1 + x).log()),
    "sin": arb_series.sin,
    "cos": arb_series.cos,
    "tan": arb_series.tan,
    "atan": arb_series.atan,
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": _tanh,
    "erf": lambda x: _error_function(x, upper=False),
    "erfc": lambda x: _error_function(x, upper=True),
    "gamma": _gamma,
    "polygamma": _polygamma,
    "harmonic": lambda x: _polygamma(constant(arb(0), 1), x + 1) + arb.const_euler(),
    "exponential_integral": _exponential_integral,
    "gamma_p": lambda a, x: _incomplete_gamma(a, x, upper=False),
    "gamma_q": lambda a, x: _incomplete_gamma(a, x, upper=True),
}
