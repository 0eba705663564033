"""Families of laws in the unit time x, as a user types them and as mpmath defines them.

A family takes `pick`, which draws the value of a named parameter, and returns its reference and
its spellings. A spelling is a call, or a formula under the name of the way to type it. {c} is
the time scale.
"""

from dataclasses import replace

from .flows import rational_flow, step_flow
from .numerics import INF, erfc, mp, normal_tail
from .reference import (
    Reference,
    by_hazard,
    by_survival,
    ended,
    exponentiated,
    shifted,
    stages,
)

LIVES, FLOWS = [], []


def _among(families, weight=1):
    def register(family):
        families.extend([family] * weight)
        return family

    return register


def _limit(power, at_one=1):
    """Of a hazard that goes like x^(power − 1)."""
    return INF if power > 1 else mp.mpf(at_one if power == 1 else 0)


def weibull_law(b):
    return by_hazard(lambda x: x**b, lambda x: b * x ** (b - 1), final_hazard=_limit(b))


def gamma_law(a):
    """Of mean 1."""
    whole = mp.gamma(a)

    def at(x):
        y = a * x
        f = a * y ** (a - 1) * mp.exp(-y) / whole
        if y < a + 30:
            Q = f * x / a * mp.hyp1f1(1, a + 1, y)
            return 1 - Q, Q, f
        P = mp.gammainc(a, y) / whole
        return P, 1 - P, f

    return Reference(at, final_hazard=a)


def _normal(z, slope, **features):
    """P = 1 − Φ(z(x))."""

    def at(x):
        score = z(x)
        less = normal_tail(abs(score))
        P, Q = (less, 1 - less) if score > 0 else (1 - less, less)
        return P, Q, mp.npdf(score) * slope(x)

    return Reference(at, **features)


def _burr(b, k):
    return by_hazard(
        lambda x: k * mp.log1p(x**b),
        lambda x: k * b * x ** (b - 1) / (1 + x**b),
        final_hazard=0,
        tail=b * k,
    )


@_among(LIVES, 2)
def exponential(pick):
    return weibull_law(mp.one), [
        *["sr.Exponential('1/{c}')"] * 3,
        ("survival", "exp(-x)"),
        ("hazard", "1"),
        ("flow", "1"),
    ]


@_among(LIVES, 4)
def weibull(pick):
    b = pick("b", "0.5 0.8 1.1 1.5 2 2.5 3 3.7 6 12")
    return weibull_law(b), [
        *["sr.Weibull('{b}', '{c}')"] * 5,
        ("survival", "exp(-x^{b})"),
        ("hazard", "{b}*x^({b}-1)"),
        ("density", "{b}*x^({b}-1)*exp(-x^{b})"),
    ]


@_among(LIVES)
def weibull_with_threshold(pick):
    b, d = pick("b", "0.8 1 1.5 2 3.5"), pick("d", "0.1 0.5 2")
    return shifted(weibull_law(b), d), [
        "sr.Weibull('{b}', '{c}', threshold='{d}*{c}')",
        ("survival", "Piecewise((1, x < {d}), (exp(-(x-{d})^{b}), True))"),
    ]


@_among(LIVES)
def rayleigh(pick):
    return by_hazard(lambda x: x * x / 2, lambda x: x), [
        "sr.Rayleigh('{c}')",
        ("hazard", "x"),
        ("density", "x*exp(-x^2/2)"),
    ]


@_among(LIVES, 3)
def gamma(pick):
    return gamma_law(pick("a", "0.5 1.5 2 2 2.5 3 4 7.3 20 150.5")), [
        *["sr.Gamma('{a}', '{a}/{c}')"] * 3,
        ("density", "{a}^{a}*x^({a}-1)*exp(-{a}*x)/gamma({a})"),
    ]


@_among(LIVES)
def phase_type(pick):
    a, b = pick("a", "1 2 5"), pick("b", "0.7 1.5 30")
    return stages([a, b]), [
        "sr.PhaseType([1, 0], [['-{a}/{c}', '{a}/{c}'], [0, '-{b}/{c}']])",
        "sr.standby(sr.Exponential('{a}/{c}'), sr.Exponential('{b}/{c}'))",
    ]


@_among(LIVES, 2)
def lognormal(pick):
    s = pick("s", "0.1 0.25 0.5 1 1.5")
    return _normal(lambda x: mp.log(x) / s, lambda x: 1 / (s * x), final_hazard=0), [
        *["sr.Lognormal('log({c})', '{s}')"] * 2,
        ("survival", "erfc(log(x)/({s}*sqrt(2)))/2"),
        ("survival", "1/2 - erf(log(x)/({s}*sqrt(2)))/2"),
        ("density", "exp(-log(x)^2/(2*{s}^2))/(x*{s}*sqrt(2*pi))"),
    ]


@_among(LIVES)
def truncated_normal(pick):
    s = pick("s", "0.05 0.2 0.5 2")
    kept, lost = normal_tail(-1 / s), normal_tail(1 / s)

    def at(x):
        z = (x - 1) / s
        return normal_tail(z) / kept, (normal_tail(-z) - lost) / kept, mp.npdf(z) / (s * kept)

    return Reference(at), [
        *["sr.TruncatedNormal('{c}', '{s}*{c}')"] * 2,
        ("survival", "erfc((x-1)/({s}*sqrt(2)))/erfc(-1/({s}*sqrt(2)))"),
    ]


@_among(LIVES)
def half_normal(pick):
    return by_survival(lambda x: 2 * normal_tail(x), lambda x: 2 * mp.npdf(x)), [
        ("density", "sqrt(2/pi)*exp(-x^2/2)"),
        ("survival", "1-erf(x/sqrt(2))"),
    ]


@_among(LIVES)
def maxwell(pick):
    law = by_survival(
        lambda x: 2 * normal_tail(x) + 2 * x * mp.npdf(x), lambda x: 2 * x * x * mp.npdf(x)
    )
    return law, [("density", "sqrt(2/pi)*x^2*exp(-x^2/2)")]


@_among(LIVES)
def uniform(pick):
    d = pick("d", "0 0 0.2 0.5 0.9")
    law = by_survival(
        lambda x: min(mp.one, (1 - x) / (1 - d)),
        lambda x: 1 / (1 - d) if x > d else mp.zero,
        breaks=(d,) if d else (),
    )
    return ended(law, mp.one), [
        *["sr.Uniform('{d}*{c}', '{c}')"] * 3,
        ("density", "Piecewise((0, x < {d}), (1/(1-{d}), x < 1), (0, True))"),
    ]


@_among(LIVES, 2)
def kumaraswamy(pick):
    a, b = pick("a", "1 1.5 2 3"), pick("b", "0.5 1 2 2.5")
    law = by_survival(
        lambda x: (1 - x**a) ** b, lambda x: a * b * x ** (a - 1) * (1 - x**a) ** (b - 1)
    )
    return ended(law, mp.one), [
        ("survival", "Piecewise(((1-x^{a})^{b}, x < 1), (0, True))"),
        ("survival", "(1-x^{a})^{b}", "1"),
        ("density", "{a}*{b}*x^({a}-1)*(1-x^{a})^({b}-1)", "1"),
    ]


@_among(LIVES)
def sine(pick):
    law = by_survival(lambda x: mp.cospi(x / 2) ** 2, lambda x: mp.pi * mp.sinpi(x) / 2)
    return ended(law, mp.one), [
        ("density", "Piecewise((pi*sin(pi*x)/2, x < 1), (0, True))"),
        ("survival", "(1+cos(pi*x))/2", "1"),
    ]


@_among(LIVES, 2)
def exponentiated_weibull(pick):
    a, b = pick("a", "0.5 1.5 2 2.5 7"), pick("b", "0.7 1 1 2 3")
    return exponentiated(weibull_law(b), a), [
        *[("survival", "1-(1-exp(-x^{b}))^{a}")] * 2,
        ("density", "{a}*{b}*x^({b}-1)*exp(-x^{b})*(1-exp(-x^{b}))^({a}-1)"),
    ]


@_among(LIVES)
def half_logistic(pick):
    law = by_survival(
        lambda x: 2 / (1 + mp.exp(2 * x)), lambda x: mp.sech(x) ** 2, final_hazard=mp.mpf(2)
    )
    return law, [
        ("survival", "1-tanh(x)"),
        ("survival", "2/(1+exp(2*x))"),
        ("density", "1/cosh(x)^2"),
        ("hazard", "1+tanh(x)"),
    ]


@_among(LIVES)
def lomax(pick):
    return _burr(1, pick("k", "0.5 1 1.5 2 2.5 4")), [
        *["sr.Lomax('{k}', '{c}')"] * 2,
        ("survival", "(1+x)^(-{k})"),
        ("hazard", "{k}/(1+x)"),
        ("density", "{k}/(1+x)^({k}+1)"),
    ]


@_among(LIVES)
def pareto(pick):
    return shifted(_burr(1, pick("k", "1 1.2 2 3.5")), mp.one), [
        ("survival", "Piecewise((1, x < 1), (x^(-{k}), True))"),
        ("density", "Piecewise((0, x < 1), ({k}/x^({k}+1), True))"),
    ]


@_among(LIVES)
def half_cauchy(pick):
    law = by_survival(
        lambda x: 2 * mp.acot(x) / mp.pi,
        lambda x: 2 / (mp.pi * (1 + x * x)),
        final_hazard=0,
        tail=1,
    )
    return law, [("survival", "1-2*atan(x)/pi"), ("density", "2/(pi*(1+x^2))")]


@_among(LIVES, 2)
def log_logistic(pick):
    return _burr(pick("b", "0.8 1 1.5 2 3 4.5 8"), 1), [
        *["sr.LogLogistic('{b}', '{c}')"] * 2,
        ("survival", "1/(1+x^{b})"),
        ("survival", "1-x^{b}/(1+x^{b})"),
        ("hazard", "{b}*x^({b}-1)/(1+x^{b})"),
        ("density", "{b}*x^({b}-1)/(1+x^{b})^2"),
    ]


@_among(LIVES)
def burr(pick):
    return _burr(pick("b", "1.5 2 3 5"), pick("k", "0.5 1.5 2 4")), [
        ("survival", "(1+x^{b})^(-{k})"),
        ("hazard", "{k}*{b}*x^({b}-1)/(1+x^{b})"),
    ]


@_among(LIVES)
def dagum(pick):
    return exponentiated(_burr(pick("b", "1.5 2 3 4.5"), 1), pick("a", "0.5 1.5 2 3")), [
        ("survival", "1-(1+x^(-{b}))^(-{a})"),
        ("density", "{a}*{b}*x^({a}*{b}-1)/(1+x^{b})^({a}+1)"),
    ]


@_among(LIVES)
def frechet(pick):
    b = pick("b", "1 1.5 2.5 4")

    def at(x):
        y = x**-b
        return -mp.expm1(-y), mp.exp(-y), b * y * mp.exp(-y) / x

    return Reference(at, final_hazard=0, tail=b), [
        ("survival", "1-exp(-x^(-{b}))"),
        ("density", "{b}*x^(-{b}-1)*exp(-x^(-{b}))"),
    ]


@_among(LIVES, 2)
def gompertz_makeham(pick):
    a, m = pick("a", "0.001 0.05 0.5 2"), pick("m", "0 0 0.1")
    # Past x = 300 nothing is left, and e^(−Λ) would take mpmath too many digits.
    law = by_hazard(
        lambda x: m * x + a * mp.expm1(min(x, 300)), lambda x: m + a * mp.exp(min(x, 300))
    )
    return law, [
        *["sr.GompertzMakeham('{a}/{c}', '1/{c}', '{m}/{c}')"] * 2,
        ("hazard", "{m}+{a}*exp(x)"),
        ("survival", "exp(-{m}*x-{a}*(exp(x)-1))"),
        ("density", "({m}+{a}*exp(x))*exp(-{m}*x-{a}*(exp(x)-1))"),
    ]


@_among(LIVES)
def inverse_gaussian(pick):
    k = pick("k", "0.5 1 4 25 625")

    def at(x):
        r = mp.sqrt(k / x)
        z, mirror = r * (x - 1), mp.exp(2 * k) * normal_tail(r * (x + 1))
        return normal_tail(z) - mirror, normal_tail(-z) + mirror, r * mp.npdf(z) / x

    return Reference(at, final_hazard=k / 2), [
        *["sr.InverseGaussian('{c}', '1/sqrt({k})')"] * 2,
        ("density", "sqrt({k}/(2*pi*x^3))*exp(-{k}*(x-1)^2/(2*x))"),
        ("survival", "(erfc(sqrt({k}/(2*x))*(x-1))-exp(2*{k})*erfc(sqrt({k}/(2*x))*(x+1)))/2"),
    ]


@_among(LIVES)
def birnbaum_saunders(pick):
    a = pick("a", "0.2 0.5 1 1.5")
    law = _normal(
        lambda x: (x - 1) / (a * mp.sqrt(x)),
        lambda x: (x + 1) / (2 * a * x * mp.sqrt(x)),
        final_hazard=1 / (2 * a * a),
    )
    return law, [
        *["sr.BirnbaumSaunders('{a}', '{c}')"] * 2,
        ("survival", "erfc((sqrt(x)-1/sqrt(x))/({a}*sqrt(2)))/2"),
        ("survival", "(1-erf((sqrt(x)-1/sqrt(x))/({a}*sqrt(2))))/2"),
        ("density", "(x+1)/(2*{a}*sqrt(2*pi*x^3))*exp(-(x+1/x-2)/(2*{a}^2))"),
    ]


@_among(LIVES)
def lindley(pick):
    a = pick("a", "0.3 1 2")
    law = by_survival(
        lambda x: (1 + a * x / (1 + a)) * mp.exp(-a * x),
        lambda x: a * a * (1 + x) * mp.exp(-a * x) / (1 + a),
        final_hazard=a,
    )
    return law, [
        ("density", "{a}^2*(1+x)*exp(-{a}*x)/(1+{a})"),
        ("hazard", "{a}^2*(1+x)/(1+{a}+{a}*x)"),
    ]


@_among(LIVES)
def polynomial_hazard(pick):
    a, b, n = pick("a", "0.01 0.3 1"), pick("b", "0.05 1 3"), pick("n", "0.5 1 2 4")
    law = by_hazard(lambda x: a * x + b * x ** (n + 1) / (n + 1), lambda x: a + b * x**n)
    return law, [("hazard", "{a}+{b}*x^{n}"), ("survival", "exp(-{a}*x-{b}*x^({n}+1)/({n}+1))")]


@_among(LIVES)
def slow_hazard(pick):
    a = pick("a", "0.5 1 3")
    law = by_hazard(lambda x: a * ((1 + x) * mp.log1p(x) - x), lambda x: a * mp.log1p(x))
    return law, [("hazard", "{a}*log(1+x)")]


@_among(LIVES)
def saturating_hazard(pick):
    a, b = pick("a", "0.5 1 3"), pick("b", "0.2 1 5")
    law = by_hazard(
        lambda x: a * (x + mp.expm1(-b * x) / b), lambda x: -a * mp.expm1(-b * x), final_hazard=a
    )
    return law, [("hazard", "{a}*(1-exp(-{b}*x))")]


@_among(LIVES, 2)
def bump(pick):
    a, h = pick("a", "0.01 0.1 1"), pick("h", "0.5 3 40")
    m, w = pick("m", "0.3 1 2.7 9"), pick("w", "0.002 0.02 0.2")
    area, start = h * w * mp.sqrt(mp.pi) / 2, erfc(m / w)
    law = by_hazard(
        lambda x: a * x * x / 2 + area * (erfc((m - x) / w) - start),
        lambda x: a * x + h * mp.exp(-(((x - m) / w) ** 2)),
        marks=tuple(m + j * w for j in range(-8, 9) if m + j * w > w / 10),
    )
    return law, [("hazard", "{a}*x+{h}*exp(-((x-{m})/{w})^2)")]


@_among(LIVES, 2)
def oscillating(pick):
    a, b = pick("a", "1 2 10"), pick("b", "-0.9 0.3 0.5 0.9")
    g, p = pick("g", "0 0.5 2"), pick("p", "0.4 1 3")
    law = by_hazard(
        lambda x: a * (x + b * p * mp.sinpi(x / p) ** 2 / mp.pi) + g * x * x / 2,
        lambda x: a * (1 + b * mp.sinpi(2 * x / p)) + g * x,
        final_hazard=INF if g else a,
        periods=(p,),
        reach=1e6,
    )
    return law, [("hazard", "{a}*(1+{b}*sin(2*pi*x/{p}))+{g}*x")]


@_among(LIVES)
def bathtub(pick):
    a, b = pick("a", "0.1 0.5"), pick("b", "2 3 5.5")
    law = by_hazard(
        lambda x: a * mp.sqrt(x) + x**b, lambda x: a / (2 * mp.sqrt(x)) + b * x ** (b - 1)
    )
    return law, [
        ("hazard", "{a}/(2*sqrt(x))+{b}*x^({b}-1)"),
        ("survival", "exp(-{a}*sqrt(x)-x^{b})"),
    ]


@_among(LIVES)
def hjorth(pick):
    a, b = pick("a", "0.2 1 4"), pick("b", "1 10")
    law = by_hazard(lambda x: x * x / 2 + a * mp.log1p(b * x) / b, lambda x: x + a / (1 + b * x))
    return law, [("hazard", "x+{a}/(1+{b}*x)")]


@_among(LIVES)
def bathtub_in_pieces(pick):
    a, g = pick("a", "0.05 0.3"), pick("g", "0.5 4")
    u, v = pick("u", "0.1 0.3"), pick("v", "0.7 1 2.5")
    law = by_hazard(
        lambda x: a * x + u * u - max(u - x, 0) ** 2 + g * max(x - v, 0) ** 2 / 2,
        lambda x: a + 2 * max(u - x, 0) + g * max(x - v, 0),
        breaks=(u, v),
    )
    return law, [
        ("hazard", "Piecewise(({a}+2*({u}-x), x < {u}), ({a}, x < {v}), ({a}+{g}*(x-{v}), True))"),
        ("hazard", "{a}+2*Max({u}-x, 0)+{g}*Max(x-{v}, 0)"),
    ]


@_among(LIVES)
def steps(pick):
    a, b, g = pick("a", "0.05 0.4"), pick("b", "1 5"), pick("g", "0.2 2 9")
    u, v = pick("u", "0.3 0.8"), pick("v", "1 2.5")
    law = by_hazard(
        lambda x: a * x + (b - a) * max(x - u, 0) + (g - b) * max(x - v, 0),
        lambda x: a if x < u else b if x < v else g,
        breaks=(u, v),
        final_hazard=g,
    )
    return law, [
        ("hazard", "Piecewise(({a}, x < {u}), ({b}, x < {v}), ({g}, True))"),
        ("hazard", "{a}+({b}-{a})*Heaviside(x-{u})+({g}-{b})*Heaviside(x-{v})"),
    ]


@_among(LIVES)
def gamma_standby(pick):
    a, b = pick("a", "0.5 1 2 2.5"), pick("b", "1 1.5 3")
    rate = "({a}+{b})/{c}"
    return replace(gamma_law(a + b), is_single=False), [
        f"sr.standby(sr.Gamma('{{a}}', '{rate}'), sr.Gamma('{{b}}', '{rate}'))"
    ]


@_among(LIVES)
def warm_standby(pick):
    d, p = pick("d", "0.1 0.5 1"), pick("p", "0.8 0.95 1")
    law = by_survival(
        lambda x: mp.exp(-x) * (1 - p * mp.expm1(-d * x) / d),
        lambda x: mp.exp(-x) * (1 - p * mp.expm1(-d * x) / d - p * mp.exp(-d * x)),
        final_hazard=mp.one,
    )
    return law, ["sr.standby([sr.Exponential('1/{c}')]*2, dormant='{d}/{c}', switch='{p}')"]


@_among(FLOWS, 3)
def linear_flow(pick):
    a, b = pick("a", "0 0.1 1 2 3"), pick("b", "0.1 1 1 4")
    return rational_flow([(a, 0, 0), (b, 1, 0)]), [("flow", "{a}+{b}*x")]


@_among(FLOWS)
def falling_flow(pick):
    b = pick("b", "0.02 0.1 0.5")
    return rational_flow([(1, 0, 0), (-b, 1, 0)]), [("flow", "1-{b}*x")]


@_among(FLOWS, 2)
def polynomial_flow(pick):
    a, b, g = pick("a", "0.5 1"), pick("b", "-0.4 0 0.3 1"), pick("g", "0.2 1 3")
    n = pick("n", "2 2 3 4", is_fixed=True)
    law = rational_flow([(a, 0, 0), (b, 1, 0), (g, int(n), 0)])
    return law, [("flow", "{a}+{b}*x+{g}*x^{n}")]


@_among(FLOWS, 3)
def settling_flow(pick):
    a, b = pick("a", "-1 -1 -0.5 0.5 3"), pick("b", "0.5 1 2 4 7")
    return rational_flow([(1, 0, 0), (a, 0, -b)]), [("flow", "1+{a}*exp(-{b}*x)")]


@_among(FLOWS)
def exponential_flow(pick):
    a, b = pick("a", "0.5 1 2"), pick("b", "-1 0.3 0.7 1.5 3")
    return rational_flow([(a, 0, b)]), [("flow", "{a}*exp({b}*x)")]


@_among(FLOWS)
def oscillating_flow(pick):
    a, b, w = pick("a", "0.3 0.8 1"), pick("b", "0 0.5 3"), pick("w", "1 2 6")
    waves = [(-a / 2, 0, mp.mpc(-b, side * w)) for side in (-1, 1)]
    return rational_flow([(1, 0, 0), *waves]), [("flow", "1-{a}*exp(-{b}*x)*cos({w}*x)")]


@_among(FLOWS)
def jumping_flow(pick):
    a, b = pick("a", "0.3 1"), pick("b", "0.1 0.8 2")
    d, w = pick("d", "0.5 1"), pick("w", "1.3 2.2 3.1", is_fixed=True)
    return step_flow(a, b, d, w), [("flow", "Piecewise(({a}, x < {d}), ({b}, True))", "{w}")]
