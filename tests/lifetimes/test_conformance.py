"""One suite over every kind of law: each route to a quantity agrees with an independent one."""

import math
import pickle
from functools import cache
from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy
from scipy import stats

import symrel as sr
from symrel.formula.nodes.composition import breakpoints
from symrel.lifetimes.coercion import as_lifetime


def mixed(*pairs):
    return lambda x: sum(weight * law.sf(x) for weight, law in pairs)


def linear_flow(x):
    """P for ω = 0.01 + 1e-4·t, by hand."""
    w = math.sqrt(3) / 200
    return np.exp(-x / 200) * (np.cos(w * x) - np.sin(w * x) / math.sqrt(3))


# The law, its P(t) from elsewhere, and values for its symbols.
LAWS = {
    "Exponential(0.01)": (stats.expon(scale=100).sf, {}),
    "Erlang(3, 2)": (stats.gamma(3, scale=0.5).sf, {}),
    "Gamma(2.5, 1e-4)": (stats.gamma(2.5, scale=1e4).sf, {}),
    "Gamma(0.5, 3)": (stats.gamma(0.5, scale=1 / 3).sf, {}),
    "Weibull(2.5, 1000)": (stats.weibull_min(2.5, scale=1000).sf, {}),
    "Weibull(0.5, 2)": (stats.weibull_min(0.5, scale=2).sf, {}),
    "Weibull(3, 2, 1)": (stats.weibull_min(3, 1, 2).sf, {}),
    "Rayleigh(2)": (stats.rayleigh(scale=2).sf, {}),
    "Lognormal(1, 0.5)": (stats.lognorm(0.5, scale=math.e).sf, {}),
    "TruncatedNormal(2, 1)": (stats.truncnorm(-2, np.inf, 2, 1).sf, {}),
    "DN(2, 0.5)": (lambda x: stats.invgauss(0.25, scale=8).sf(np.minimum(x, 1e3)), {}),
    "DM(2, 0.5)": (stats.fatiguelife(0.5, scale=2).sf, {}),
    "GompertzMakeham(0.1, 2)": (stats.gompertz(0.05, scale=0.5).sf, {}),
    "GompertzMakeham(0.5, 1, 0.3)": (lambda x: stats.gompertz(0.5).sf(x) * np.exp(-0.3 * x), {}),
    "Lomax(4.5, 2)": (stats.lomax(4.5, scale=2).sf, {}),
    "LogLogistic(4.5, 2)": (lambda x: 1 / (1 + (x / 2) ** 4.5), {}),
    "Uniform(0, 4)": (stats.uniform(0, 4).sf, {}),
    "Uniform(1, 3)": (stats.uniform(1, 2).sf, {}),
    "PhaseType([1, 0], [[-1, 1], [0, -2]])": (lambda x: 2 * np.exp(-x) - np.exp(-2 * x), {}),
    "mixture([(0.25, Exponential(1)), (0.75, Erlang(2, 3))])": (
        mixed((0.25, stats.expon()), (0.75, stats.gamma(2, scale=1 / 3))),
        {},
    ),
    "mixture([(0.5, Uniform(0, 2)), (0.5, Weibull(2, 3))])": (
        mixed((0.5, stats.uniform(0, 2)), (0.5, stats.weibull_min(2, scale=3))),
        {},
    ),
    "from_flow(0.01 + 1e-4*t)": (linear_flow, {}),
    "from_flow(0.01 + 1e-4*t, 60)": (linear_flow, {}),
    "from_flow(1 - exp(-4*t))": (stats.gamma(2, scale=0.5).sf, {}),
    "from_flow(1 + Heaviside(t - 1))": (
        lambda x: np.exp(-x) - np.maximum(x - 1, 0) * np.exp(1 - x),
        {},
    ),
    "from_density(2*t, 1)": (lambda x: 1 - x**2, {}),
    "from_density(t^2*exp(-t^2/2)*sqrt(2/pi))": (stats.maxwell().sf, {}),
    "from_survival((1 + t)^(-6))": (stats.lomax(6).sf, {}),
    "from_hazard(exp(t)/10)": (stats.gompertz(0.1).sf, {}),
    "from_hazard(Piecewise((1, t < 1), (2, True)))": (
        lambda x: np.exp(-x - np.maximum(x - 1, 0)),
        {},
    ),
    "from_flow(a + b*t)": (linear_flow, {"a": 0.01, "b": 1e-4}),
    "Gamma(k, rho)": (stats.gamma(1.5, scale=0.5).sf, {"k": 1.5, "rho": 2}),
    "Weibull(beta, eta)": (stats.weibull_min(1.5, scale=2).sf, {"beta": 1.5, "eta": 2}),
    "Uniform(a, b)": (stats.uniform(2, 3).sf, {"a": 2, "b": 5}),
}
CURVES = ["survival", "cdf", "density", "hazard", "cumulative_hazard", "limited_mean"]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)

pytestmark = pytest.mark.parametrize("name", LAWS)


@cache
def law_of(name):
    law, values = as_lifetime(name), LAWS[name][1]
    return law.subs(values) if values else law


def middle(law):
    """Three ages in the body of the law."""
    return min(float(law.horizon) / 1.7, float(law.mean)) * np.array([0.31, 0.93, 1.61])


def kinks(law):
    return [float(point.ball()) for point in breakpoints(law.density.extended)]


def quadrature(function, end, points=()):
    """∫ from 0 to `end`, by Gauss's rule on panels that shrink towards both ends."""
    steps = end * 4.0 ** -np.arange(1, 48)
    edges = np.unique([0, end, *steps, *(end - steps[:22]), *(x for x in points if 0 < x < end)])
    x = np.concatenate([(a + b + (b - a) * NODES) / 2 for a, b in pairwise(edges)])
    return function(x) @ np.outer(np.diff(edges) / 2, WEIGHTS).ravel()


def test_the_curves_agree_with_the_reference_and_with_each_other(name):
    law, reference = law_of(name), LAWS[name][0]
    x = middle(law)
    left = reference(x)
    np.testing.assert_allclose(law.survival(x), left, rtol=1e-12)
    np.testing.assert_allclose(law.cdf(x), 1 - left, rtol=1e-12)
    np.testing.assert_allclose(law.cumulative_hazard(x), -np.log(left), rtol=1e-12)
    np.testing.assert_allclose(law.hazard(x) * left, law.density(x), rtol=1e-12)
    step = 1e-5 * x
    slope = (reference(x - step) - reference(x + step)) / (2 * step)
    np.testing.assert_allclose(law.density(x), slope, rtol=1e-8)
    used = quadrature(reference, x[2], kinks(law))
    assert law.limited_mean(x[2]) == pytest.approx(used, rel=1e-12)


def test_floats_agree_with_proved_values_from_zero_to_the_far_tail(name):
    law = law_of(name)
    mean, end = float(law.mean), float(law.horizon)
    last = end * (1 - 1e-9) if math.isfinite(end) else 40 * mean
    probes = np.r_[0, mean * np.array([1e-100, 1e-9]), middle(law), last]
    x = np.r_[probes, np.linspace(0, middle(law)[2], 40)]
    for curve in CURVES:
        formula = getattr(law, curve)
        for time, value in zip(probes, formula(x), strict=False):
            exact = formula.evalf(sympy.Rational(time), digits=20)
            assert value == pytest.approx(float(exact), rel=1e-13, abs=1e-320), (curve, time)


def test_the_sympy_form_and_the_enclosure_give_the_same(name):
    law, values = as_lifetime(name), LAWS[name][1]
    given = {x: sympy.Rational(str(values[x.name])) for x in law.parameters}
    time = sympy.Rational(f"{middle(law_of(name))[1]:.3g}")
    for curve in [*CURVES, "flow", "renewal_function", "mean", "variance"]:
        formula, x = getattr(law_of(name), curve), None if curve in ("mean", "variance") else time
        written = sympy.N(getattr(law, curve).expr.subs(given).subs(sr.t, time), 22)
        if formula.error:
            assert float(written) == pytest.approx(formula(float(time)), rel=1e-13)
            continue
        low, high = formula.enclose(x, digits=16)
        with mpmath.workdps(30):
            assert low * (1 - 1e-21) <= mpmath.mpf(written) <= high * (1 + mpmath.mpf(1e-21)), curve
            assert high - low <= high * 1e-16


def test_moments_and_percent_life(name):
    law, reference = law_of(name), LAWS[name][0]
    assert reference(float(law.percent_life(90))) == pytest.approx(0.9, rel=1e-12)
    end = float(law.horizon)
    if not law.ending.is_complete:
        used = quadrature(reference, end)
        assert float(law.mean_lower_bound) == pytest.approx(used, rel=1e-12)
        assert float(law.mean) == pytest.approx(used / (1 - reference(end)), rel=1e-12)
        return
    points = [*kinks(law), *float(law.mean) * 1.5 ** np.arange(-4, 80)]
    end = min(end, 1e14 * float(law.mean))
    with np.errstate(over="ignore"):
        mean = quadrature(reference, end, points)
        square = quadrature(lambda x: 2 * x * reference(x), end, points)
    assert float(law.mean) == pytest.approx(mean, rel=1e-11)
    assert float(law.moment(2)) == pytest.approx(square, rel=1e-11)
    assert float(law.variance) == pytest.approx(square - mean**2, rel=1e-10)
    assert law.renewal_asymptote(mean) == pytest.approx(square / (2 * mean**2), rel=1e-10)


def test_the_flow_solves_the_renewal_equation(name):
    """A unit in service at t was put in at some failure and has lasted since: P∗ω = Q."""
    law, reference = law_of(name), LAWS[name][0]
    x = middle(law)[2]
    points = [k * point for point in kinks(law) for k in (1, 2, 3)]
    points += [x - point for point in points]
    # With u = v⁴ a singular ω is smooth enough for one rule on each stretch.
    edges = np.unique([0, x / 2, x, *(p for p in points if 0 < p < x)])
    nodes, weights = np.polynomial.legendre.leggauss(40)
    v = np.sin(np.pi * (nodes + 1) / 4) ** 2
    u = (edges[:-1, None] + np.diff(edges)[:, None] * v).ravel()
    du = np.outer(np.diff(edges), weights * np.pi / 4 * np.sin(np.pi * (nodes + 1) / 2)).ravel()
    flow = law.flow(u)
    assert (reference(x - u) * flow) @ du == pytest.approx(law.cdf(x), rel=1e-9)
    assert flow @ du == pytest.approx(law.renewal_function(x), rel=1e-9)
    assert (law.flow(0), law.renewal_function(0)) == (law.density(0), 0)
    tiny = 1e-60 * x
    assert law.flow(tiny) == pytest.approx(law.density(tiny), rel=1e-13, abs=0)
    assert law.renewal_function(tiny) == pytest.approx(law.cdf(tiny), rel=1e-13, abs=0)


def test_it_pickles_after_use(name):
    law = law_of(name)
    x = middle(law)
    for formula in (law.survival, law.flow, law.hazard):
        values = formula(x)
        assert np.array_equal(pickle.loads(pickle.dumps(formula))(x), values)
    assert float(pickle.loads(pickle.dumps(law)).mean) == float(law.mean)
    assert float(pickle.loads(pickle.dumps(law.mean))) == float(law.mean)


def test_its_derivation_builds_and_its_formulas_print(name):
    law = as_lifetime(name) if LAWS[name][1] else law_of(name)
    titles = [step.title for step in law.renewal_derivation.steps]
    assert titles[0] == "Assumptions" and "Mean life" in titles
    for formula in (law.survival, law.flow, law.renewal_function, law.mean):
        printed = str(formula) + formula.latex()
        assert not any(word in printed for word in ("Special", "Heaviside", "re(", "nan", "Dummy"))
