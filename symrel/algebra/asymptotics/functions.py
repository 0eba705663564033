"""Elementary and special functions of asymptotic series."""

import math
from collections.abc import Callable
from functools import cache, lru_cache, partial

import sympy
from flint import arb, arb_series, fmpq

from symrel.algebra import balls, constants, jets, scalars
from symrel.algebra.asymptotics.growth import ONE, Growth, NoSeries, Unnamed, sign_of
from symrel.algebra.asymptotics.series import LENGTH, Series, sign
from symrel.algebra.lambdified import expint
from symrel.algebra.scalars import Scalar

_UNIT_INTERVAL = arb(0.5, 0.5)
_X = sympy.Dummy("x")


@lru_cache(maxsize=1024)
def _exactly(function: Callable[..., sympy.Expr], *arguments: Scalar) -> Scalar:
    return scalars.scalar(function(*map(scalars.to_sympy, arguments)))


@lru_cache(maxsize=1024)
def _exponential(x: Scalar) -> Scalar:
    """eˣ. SymPy would turn a large multiple of a logarithm into a power with billions of digits."""
    if not scalars.to_sympy(x).has(sympy.log):
        return _exactly(sympy.exp, x)
    multiple, rest = scalars.to_sympy(x).as_coeff_Mul()
    if isinstance(rest, sympy.log) and abs(multiple) < 100:
        return scalars.scalar(constants.power(rest.args[0], multiple))
    if sign_of(x) < 0:
        return 1 / _exponential(-x)
    return scalars.scalar(Unnamed(lambda: scalars.ball(x).exp()))


def _parts(a: Series) -> tuple[Series, Scalar, Series]:
    """The exact terms that grow, the exact constant, and all the rest."""
    large = tuple(term for term in a.terms if term[0].trend > 0)
    small = tuple(term for term in a.terms if term[0].trend < 0)
    return Series(a.start, large), dict(a.terms).get(ONE, fmpq(0)), Series(a.start, small, a.rest)


def _taylor(small: Series, exact: list[Scalar], jet: Callable[[jets.Jet], jets.Jet]) -> Series:
    """f(small) from f's Taylor coefficients at zero, with Lagrange's remainder."""
    if small.growth.trend == 0 and not small.is_zero:
        return small.constant(jet(jets.constant(small.values, 1))[0])
    over = arb_series([small.values.union(arb(0)), 1], prec=len(exact) + 1)
    return small.polynomial(exact, jet(over)[len(exact)])


def _factored(a: Series) -> tuple[Scalar, Series]:
    """c and ε such that a = c·growth·(1 + ε)."""
    growth, c = a.terms[0]
    return c, Series(a.start, a.terms[1:], a.rest) * a.single(ONE / growth, 1 / c)


def exp(a: Series) -> Series:
    """e^(large + c + ε) = e^large·eᶜ·(1 + ε + ε²/2 + …), where e^large is a new growth."""
    large, level, small = _parts(a)
    front = a.single(Growth.exponential(large.terms), _exponential(level))
    if small.growth.trend > 0:  # the exponent is known too loosely for more than an upper bound
        with balls.precision(30):
            most = balls.to_fmpq(small.size.upper())
        return front * a.single(Growth.exponential([(small.growth, most)]), _UNIT_INTERVAL)
    exact = [fmpq(1, math.factorial(k)) for k in range(LENGTH)]
    return front * _taylor(small, exact, arb_series.exp)


def log(a: Series) -> Series:
    """ln(c·g·(1 + ε)) = ln g + ln c + ε − ε²/2 + …"""
    if sign(a) != 1:
        raise NoSeries
    large = Series.of(a.start, a.growth.logarithm)
    logarithms = (growth for growth, _ in large.terms if not growth.has_exponentials)
    if not all(growth.at(arb(2) ** a.start) > 0 for growth in logarithms):
        raise NoSeries  # ln ln x is not yet positive
    if not a.terms:
        return large + a.size.log()
    c, small = _factored(a)
    exact = [_exactly(_log, c), *(fmpq((-1) ** (k + 1), k) for k in range(1, LENGTH))]
    return large + _taylor(small, exact, jets.FUNCTIONS["log1p"])


def _log(x: sympy.Expr) -> sympy.Expr:
    return sympy.expand_log(sympy.log(x))


def power(a: Series, exponent: Scalar) -> Series:
    """(c·g·(1 + ε))ᵖ = cᵖ·gᵖ·(1 + ε)ᵖ, by the binomial series."""
    is_whole = isinstance(exponent, fmpq) and exponent.q == 1
    if is_whole and exponent >= 0:
        return a ** int(exponent.p)
    if a.is_zero and sign_of(exponent) > 0:
        return a
    if is_whole and sign(a) == -1:
        return power(-a, exponent) * (-1) ** abs(int(exponent.p))
    p = jets.constant(scalars.ball(exponent), LENGTH + 1)
    if not a.terms:
        return a.single(a.growth**exponent, jets.power(jets.constant(a.size, 1), p)[0])
    if sign(a) != 1:
        raise NoSeries
    c, small = _factored(a)
    binomials = [fmpq(1)]
    for k in range(1, LENGTH):
        binomials.append(binomials[-1] * (exponent - k + 1) / k)
    scale = c ** int(exponent.p) if is_whole else _exactly(constants.power, c, exponent)
    rest = _taylor(small, binomials, lambda x: jets.power(1 + x, p))
    return a.single(a.growth**exponent, scale) * rest


@cache
def _derivative(name: str, order: int) -> sympy.Lambda:
    return sympy.Lambda(_X, getattr(sympy, name)(_X).diff(_X, order) / math.factorial(order))


def _smooth(name: str, at_infinity: Callable[[Series], Series], a: Series) -> Series:
    """A function that is smooth everywhere: by Taylor's formula, if its argument is bounded."""
    if a.growth.trend > 0:
        return at_infinity(a)
    _, level, small = _parts(a)
    exact = [_exactly(_derivative(name, k), level) for k in range(LENGTH)]
    return _taylor(small, exact, lambda x: jets.FUNCTIONS[name](x + scalars.ball(level)))


def _odd(positive: Callable[[Series], Series], a: Series) -> Series:
    """An odd function, from its series for a positive argument."""
    if (side := sign(a)) is None:
        raise NoSeries
    return positive(a * side) * side


def _wave(a: Series) -> Series:
    """All that is known of a sine or cosine far out: it lies between −1 and 1."""
    return a.constant(arb(0, 1))


def _far_erf(a: Series) -> Series:
    """The series of erfc alternates, and errs by less than the first term that is left out."""
    inverse = power(a, fmpq(-1))
    steps = [math.prod(fmpq(1 - 2 * j, 2) for j in range(1, k + 1)) for k in range(LENGTH + 1)]
    series = (inverse * inverse).polynomial(steps[:-1], _UNIT_INTERVAL * steps[-1])
    return 1 - exp(-a * a) * inverse * series * scalars.scalar(1 / sympy.sqrt(sympy.pi))


def _far_tanh(a: Series) -> Series:
    return 1 - power(exp(a * 2) + 1, fmpq(-1)) * 2


def _far_atan(a: Series) -> Series:
    return scalars.scalar(sympy.pi / 2) - FUNCTIONS["atan"](power(a, fmpq(-1)))


def _gamma_p(shape: Series, a: Series) -> Series:
    """The regularised lower incomplete gamma function, where its argument tends to 0 or ∞."""
    s = _parts(shape)[1]
    if a.is_zero:
        return a
    if sign(a) != 1 or a.growth.trend == 0 or shape.rest is not None:
        raise NoSeries
    scale = 1 / _exactly(partial(sympy.gamma, evaluate=False), s)
    if a.growth.trend < 0:
        steps = [(-1) ** k / (math.factorial(k) * (s + k)) for k in range(LENGTH + 1)]
        series = a.polynomial(steps[:-1], _UNIT_INTERVAL * scalars.ball(steps[-1]))
        return power(a, s) * series * scale
    return 1 - power(a, s - 1) * _far_gamma(s, a) * scale


def _far_gamma(s: Scalar, a: Series) -> Series:
    """Γ(s, a)/aˢ⁻¹ for a large argument."""
    # Γ(s, a) = aˢ⁻¹e⁻ᵃ + (s − 1)·Γ(s − 1, a),
    # and Γ(s, a) ≤ aˢ⁻¹e⁻ᵃ/(1 − max(s − 1, 0)/a) for s < a + 1.
    inverse = power(a, fmpq(-1))
    steps = [math.prod((s - j for j in range(1, k + 1)), start=fmpq(1)) for k in range(LENGTH + 1)]
    room = 1 - scalars.ball(s - LENGTH - 1).max(0) * inverse.values
    if not room > 0:
        raise NoSeries
    series = inverse.polynomial(steps[:-1], _UNIT_INTERVAL * scalars.ball(steps[-1]) / room)
    return exp(-a) * series


def _exponential_integral(order: Series, a: Series) -> Series:
    """E_ν(a), where a tends to ∞ or to a positive number."""
    n, (_, level, small) = _parts(order)[1], _parts(a)
    if sign(a) != 1 or a.growth.trend < 0 or order.rest is not None:
        raise NoSeries
    if a.growth.trend > 0:
        return _far_gamma(1 - n, a) * power(a, fmpq(-1))
    if not level:
        raise NoSeries
    exact = [_exactly(expint, n - k, level) * (-1) ** k / math.factorial(k) for k in range(LENGTH)]
    jet = partial(jets.FUNCTIONS["exponential_integral"], jets.constant(scalars.ball(n), 1))
    return _taylor(small, exact, lambda x: jet(x + scalars.ball(level)))


def _stirling(order: int, a: Series) -> Series:
    """Stirling's series for a derivative of ln Γ. It errs by less than the first term left out."""
    if a.growth.trend <= 0 or sign(a) != 1:
        raise NoSeries
    inverse = power(a, fmpq(-1))
    steps = [
        (-1) ** order
        * fmpq.bernoulli(2 * k)
        * math.factorial(2 * k + order - 2)
        / math.factorial(2 * k)
        for k in range(1, LENGTH + 2)
    ]
    small = (inverse * inverse).polynomial(steps[:-1], _UNIT_INTERVAL * steps[-1])
    small *= inverse ** (order + 1)
    if order == 0:
        return (a - fmpq(1, 2)) * log(a) - a + scalars.scalar(sympy.log(2 * sympy.pi) / 2) + small
    half = inverse**order * fmpq((-1) ** order * math.factorial(order - 1), 2)
    if order == 1:
        return log(a) + half + small
    return inverse ** (order - 1) * ((-1) ** order * math.factorial(order - 2)) + half + small


FUNCTIONS: dict[str, Callable[..., Series]] = {
    "exp": exp,
    "expm1": lambda a: exp(a) - 1,
    "log": log,
    "log1p": lambda a: log(a + 1),
    "sin": partial(_smooth, "sin", _wave),
    "cos": partial(_smooth, "cos", _wave),
    "tan": lambda a: FUNCTIONS["sin"](a) * power(FUNCTIONS["cos"](a), fmpq(-1)),
    "atan": partial(_smooth, "atan", partial(_odd, _far_atan)),
    "sinh": lambda a: (exp(a) - exp(-a)) * fmpq(1, 2),
    "cosh": lambda a: (exp(a) + exp(-a)) * fmpq(1, 2),
    "tanh": partial(_smooth, "tanh", partial(_odd, _far_tanh)),
    "erf": partial(_smooth, "erf", partial(_odd, _far_erf)),
    "erfc": lambda a: 1 - FUNCTIONS["erf"](a),
    "gamma": lambda a: exp(_stirling(0, a)),
    "polygamma": lambda order, a: _stirling(int(_parts(order)[1]) + 1, a),
    "harmonic": lambda a: _stirling(1, a + 1) + scalars.scalar(sympy.EulerGamma),
    "exponential_integral": _exponential_integral,
    "gamma_p": _gamma_p,
    "gamma_q": lambda shape, a: 1 - _gamma_p(shape, a),
}
