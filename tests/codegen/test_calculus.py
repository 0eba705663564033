"""Results of the calculus as code in each language, and through SymPy, against mpmath."""

import math
from functools import cache

import mpmath as mp
import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.codegen import accumulation, helpers, special

formula = sr.as_formula
NAN = math.nan


def weibull(t, b, eta):
    return mp.exp(-((t / eta) ** b))


def discounted(low, high, b, r):
    points = [low, *(x for x in (1e-3, 0.1, 0.5, 0.9, 1, 1.1, 2, 10, 100) if low < x < high), high]
    return mp.quad(lambda u: weibull(u, b, 1) * mp.exp(-r * u), points)


def cost_of_counting(b, cf, cp):
    return min(
        ((n - 1) * cf + cp) * mp.exp(mp.loggamma(n) - mp.loggamma(n + 1 / b)) for n in range(1, 300)
    )


@cache
def cases():
    """(formula, its value in mpmath, rows with a value, rows without one)."""
    P = sr.Weibull("b", 1).survival
    listed = [
        (
            formula("exp(-t)*t^j/factorial(j)").sum("j", 0, "N"),
            lambda t, n: mp.gammainc(n + 1, t, regularized=True),
            [(0.5, 0), (3, 7), (200, 210)],
            [(3, 2.5), (3, 1e9)],
        ),
        (
            formula("cos(pi*j)*x^j/factorial(j)").sum("j", 0, "N"),
            lambda n, x: mp.exp(-x),
            [(100, 1)],
            [(100, 15)],  # the terms cancel
        ),
        (
            formula("binomial(n, j)*p^j*(1 - p)^(n - j)").sum("j", "k", "n"),
            lambda k, n, p: mp.betainc(k, n - k + 1, 0, p, regularized=True),
            [(2, 3, 0.9), (70, 100, 0.6)],
            [],
        ),
        (
            formula("1/(j^2 + a)").sum("j", 0, "oo"),
            lambda a: (1 + mp.pi * mp.sqrt(a) * mp.coth(mp.pi * mp.sqrt(a))) / (2 * a),
            [(1e-6,), (2,), (1e9,)],
            [],
        ),
        (
            sr.Weibull(2, 1).survival.at("k*t").sum("k", 0, "oo"),
            lambda t: (1 + mp.sqrt(mp.pi) / t * mp.jtheta(3, 0, mp.exp(-((mp.pi / t) ** 2)))) / 2,
            [(1e-9,), (0.004,), (0.7,), (5,)],
            [(0,)],
        ),
        (
            (P * "exp(-r*t)").integrate(),
            lambda t, b, r: discounted(0, t, b, r),
            [(0, 2, 1), (1e-9, 0.5, 1), (2, 2.5, 0.1), (1e7, 20, 3)],
            [],
        ),
        (
            (sr.Uniform(1, "b").survival * "exp(-r*t^2)/(1 + t)").integrate(),
            lambda t, b, r: mp.quad(
                lambda u: min(1, (b - u) / (b - 1)) * mp.exp(-r * u**2) / (1 + u),
                [0, 0.1, min(t, 1), min(t, b)],
            ),
            [(0.5, 3, 1), (2, 3, 1), (9, 3, 0.1), (9, 3, 900)],
            [],
        ),
        (
            (sr.Weibull("b", 1).cdf ** 2).integrate(0, "tau") / "tau",  # its closed form cancels
            lambda b, tau: (
                mp.quad(lambda u: (mp.expm1(-((tau * u) ** b)) / tau**b) ** 2, [0, 1])
                * tau ** (2 * b)
            ),
            [(3, 1e-4), (1.5, 2)],
            [],
        ),
        (
            formula("1/(t^a + t^3)").integrate(0, "oo"),
            lambda a: mp.pi / (3 - a) / mp.sin(mp.pi * (1 - a) / (3 - a)),
            [(0.1,), (0.9,)],
            [(1.5,)],
        ),
        (
            sr.Weibull("b", 1).mean.diff("b"),
            lambda b: mp.diff(lambda x: mp.gamma(1 + 1 / x), b),
            [(0.5,), (7,)],
            [],
        ),
        (formula("a*harmonic(t)"), lambda t, a: a * mp.harmonic(t), [(1e-9, 2), (1e9, 2)], []),
        (
            sr.replace_at_failure(sr.Weibull("b", 1), "cp", "cf").cost_rate,
            cost_of_counting,
            [(2.5, 1, 8), (1.5, 1, 101.3), (2, 3, 1)],
            [(0.5, 1, 8)],
        ),
        (
            sr.LogLogistic("b", 1).limited_mean,
            lambda t, b: t * mp.hyp2f1(1, 1 / b, 1 + 1 / b, -(t**b)),
            [(1e-6, 3), (2, 1.5), (1e9, 1.1)],
            [],
        ),
        (
            sr.Weibull("b", 1).residual("L").cdf,
            lambda t, age, b: -mp.expm1(age**b - (age + t) ** b),
            [(1e-13, 3, 2.5), (0.4, 0.1, 0.5)],
            [],
        ),
        (
            sr.Gamma("a", 1).residual("L").cdf,
            lambda t, age, a: 1 - mp.gammainc(a, age + t) / mp.gammainc(a, age),
            [(1e-13, 3, 2.5), (0.1, 3, 2.5), (4, 0.1, 0.5)],
            [],
        ),
    ]
    with mp.workdps(35):
        return [
            (F, [*rows, *bad], [float(truth(*map(mp.mpf, x))) for x in rows] + [NAN] * len(bad))
            for F, truth, rows, bad in listed
        ]


@pytest.mark.filterwarnings("ignore:in the exported code, digits are lost")  # at N near a million
def test_results_of_the_calculus_in_each_language(run):
    found = run([(F, rows, {}) for F, rows, _ in cases()])
    for values, (F, _, exact) in zip(found, cases(), strict=True):
        np.testing.assert_allclose(values, exact, rtol=1e-12, err_msg=str(F))


@pytest.fixture
def quiet():
    with np.errstate(all="ignore"), mp.workdps(40):
        yield


def test_relatives_of_the_gamma_function(quiet):
    def agree(found, exact):
        assert found == pytest.approx(float(exact), rel=2e-13, abs=0)

    for x in map(np.float64, (1e-12, 0.3, 1, 2.5, 45, 1e8)):
        agree(special.harmonic_number(x), mp.harmonic(x))
        agree(special.digamma_of(x), mp.digamma(x))
        for s in (1.001, 2, 7.5):
            agree(special.hurwitz_zeta(s, x), mp.zeta(s, x))
    for a, b in ((0.3, 0.4), (2, 9.5), (30, 20)):
        for x in (2.0**-30, 0.25, 0.625, 1 - 2.0**-30):
            agree(special.beta_share(a, b, x, 1 - x), mp.betainc(a, b, 0, x, regularized=True))
            agree(helpers.gamma_step(a, b, x), mp.gammainc(a, b, mp.mpf(b) + x, regularized=True))


@pytest.mark.parametrize(
    "integrand",
    [lambda x: 1 / (1 + x), lambda x: 1 / (x - 2) / (1 + x**2), lambda x: np.sin(x) / x],
    ids=["divergent", "a pole", "oscillating"],
)
def test_an_integral_that_does_not_settle_is_nan(quiet, integrand):
    total, _ = accumulation.quadrature(lambda x, p: integrand(x), 0.0, math.inf, 0.0, [])
    assert np.isnan(total)


def test_a_sum_over_a_horizon_in_cases_can_be_written():
    F = sr.from_flow("a + b*t").survival.at("j*t").sum("j", 0, "N")
    values = dict(zip(F.parameters, (3, 1, 1), strict=True))
    exact = sum(sr.from_flow("1 + t").survival([0, 0.5, 1, 1.5]))
    assert float(F.expr.subs(values).subs(sr.t, 0.5)) == pytest.approx(exact, rel=1e-12)


def test_lambdify_brackets_a_harmonic_number():
    F = formula("a*harmonic(t)")
    assert sympy.lambdify([sr.t, *F.parameters], F.expr)(4.0, 12) == pytest.approx(25)


def test_sympy_can_give_a_value_to_the_letter_of_a_derivative():
    F = sr.Gamma("a", "r").survival.diff("a")
    a, r = F.parameters
    found = sympy.N(F.expr.subs(a, 2).subs(r, 1).subs(sr.t, 3))
    exact = mp.diff(lambda x: mp.gammainc(x, 3, regularized=True), 2)
    assert float(found) == pytest.approx(float(exact), rel=1e-12)


def test_an_integral_with_a_shape_of_many_digits():
    """A fit gives such a shape, and so does the check of an export."""
    shape = 1.2345678901234567
    found = (sr.Weibull(shape, 836).cdf ** 2).integrate(0, 50)
    exact = mp.quad(lambda u: (1 - weibull(u, shape, 836)) ** 2, [0, 50])
    assert float(found) == pytest.approx(float(exact), rel=1e-11)
