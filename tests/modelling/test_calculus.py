"""Operations on Formulas, against mpmath and against results worked by hand."""

import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy

import symrel as sr
from symrel import as_formula

WEIBULL, UNIFORM = sr.Weibull(2, 100), sr.Uniform(0, 10)
WINDOWED = sr.from_flow("0.01 + 0.0001*t", window=50)
t = as_formula("t")


def agrees(formula, truth, *time, digits=25):
    with mpmath.workdps(40):
        return mpmath.almosteq(formula.evalf(*time, digits=30), truth(), 10.0**-digits, 0)


def test_the_identities_of_the_field():
    law = sr.Gamma(2.5, 1)
    assert (law.survival + law.cdf).expr == 1
    assert law.density / law.survival is law.hazard
    assert law.hazard * law.survival is law.density
    assert -law.survival.diff() is law.density
    assert law.survival.integrate() is law.limited_mean
    assert law.survival.integrate(0, math.inf) is law.mean


def test_with_sympy_the_result_stays_sympys():
    P = WEIBULL.survival
    for result in (P + sr.t, sympy.Integer(2) * P, sympy.diff(P, sr.t, 2), sympy.diff(P)):
        assert isinstance(result, sympy.Expr)
    assert isinstance(P.diff(sr.t), sr.Formula)


def test_a_law_that_ends_has_its_true_values_after_that():
    cost = (10 * UNIFORM.cdf + UNIFORM.survival) / UNIFORM.limited_mean
    np.testing.assert_allclose(cost([5, 20]), [5.5 / 3.75, 2])
    np.testing.assert_allclose((t * UNIFORM.survival + 1)([5, 20]), [3.5, 1])
    np.testing.assert_allclose(UNIFORM.survival.at("12 - t")([1, 3, 11, 13]), [0, 0.1, 0.9, 1])
    np.testing.assert_allclose(UNIFORM.survival.at("t - 2")([1, 3, 13]), [1, 0.9, 0])


def test_a_horizon_and_an_assumption_travel():
    later = WINDOWED.survival.at("2*t + 10")
    assert later(20) == pytest.approx(WINDOWED.survival(50))
    for refused in (
        lambda: later(21),
        lambda: (WINDOWED.survival * WEIBULL.survival).integrate()(51),
        lambda: WINDOWED.survival.at("x").subs(x=51),
        lambda: WINDOWED.survival.integrate(0, "oo"),
        lambda: WINDOWED.survival.at("k*t").sum("k", 0, "oo"),
    ):
        with pytest.raises(sr.HorizonError):
            refused()
    assert (2 * WINDOWED.mean + t).integrate().assumption == WINDOWED.mean.assumption


def test_the_proof_tests_of_two_channels():
    mean = (sr.Exponential("lambda").cdf ** 2).integrate(0, "tau") / "tau"
    numbers = mean.subs(lambda_=2e-6, tau=17520)
    assert agrees(numbers, lambda: mpmath.mpf("3.986853542297615683168e-4"), digits=21)
    assert str(mean.expand_in("lambda", order=2)) == "lambda^2*tau^2/3"
    assert mean.expand_in("lambda").caveats


def test_staggered_proof_tests():
    P = sr.Exponential("lambda").survival
    u, v = t, t + "tau/2"
    both = P.at((1 - as_formula("beta")) * (u + v) + "beta" * v)
    mean = (1 - P.at(u) - P.at(v) + both).integrate(0, "tau/2") / "tau/2"
    numbers = mean.subs(lambda_=2e-6, beta=0.1, tau=8760)
    assert agrees(numbers, lambda: mpmath.mpf("4.92547096706186221e-4"), digits=17)


def test_a_tail_integral_keeps_its_digits_far_out():
    P = sr.Lognormal(0, 1).survival

    def survival(x):
        return mpmath.erfc(mpmath.log(x) / mpmath.sqrt(2)) / 2

    edges = [4000 * 2**j for j in range(40)]
    assert agrees(P.integrate("t", "oo"), lambda: mpmath.quad(survival, edges), 4000, digits=20)


def test_a_convolution():
    law = sr.Exponential("a")
    closed = (law.density.at("u") * law.survival.at("t - u")).integrate(0, "t", over="u")
    assert str(closed) == "a*t*exp(-a*t)"
    other = (WEIBULL.density.at("u") * WEIBULL.survival.at("t - u")).integrate(0, "t", over="u")
    truth = mpmath.quad(lambda u: 2 * u * mpmath.exp(-(u**2) - (1 - u) ** 2), [0, 1])
    assert other(100) == pytest.approx(float(truth), rel=1e-12)


def test_integrals_that_do_not_exist():
    assert float((1 / t).integrate(1, 2)) == pytest.approx(math.log(2))
    assert float(as_formula("exp(t)").integrate(0, "oo")) == math.inf
    for text, low, high in [("1/t", 0, 1), ("1/(t - 1)^2", 0, 2), ("sin(t)", 0, "oo")]:
        with pytest.raises(sr.InputError):
            as_formula(text).integrate(low, high)
    open_sign = as_formula("exp((a - b)*t)").integrate(0, "oo")
    assert open_sign.conditions and float(open_sign.subs(a=2, b=1)) == math.inf


@pytest.mark.parametrize(
    ("formula", "point", "truth"),
    [
        (sr.Gamma(2.5, 3).hazard, "oo", 3),
        (WEIBULL.renewal_function / t, "oo", 1 / (50 * math.sqrt(math.pi))),
        (as_formula("(1 + 2/t)^t"), "oo", math.e**2),
        (as_formula("sin(t)/t"), 0, 1),
        (as_formula("(t^2 - 4)/(t - 2)"), 2, 4),
    ],
)
def test_limits(formula, point, truth):
    found = formula.limit(point)
    assert float(found) == pytest.approx(truth) and not found.caveats


def test_limits_that_do_not_exist():
    with pytest.raises(sr.InputError, match="from the left"):
        UNIFORM.density.limit(10)
    assert float(UNIFORM.density.limit(10, side="left")) == 0.1
    with pytest.raises(sr.PrecisionError):
        as_formula("sin(t)").limit("oo")


@pytest.mark.parametrize(
    "text", ["k^3", "k*r^k", "(k^2 + 1)*exp(-r*k)", "1/(k + 2)", "sqrt(k + r)"]
)
def test_a_finite_sum_in_letters_is_the_sum_of_its_terms(text):
    term = as_formula(text) * "r"
    total = term.sum("k", 1, "n")
    for r in (0.5, 1, 3):
        truth = sum(float(term.subs(k=k, r=r)) for k in range(1, 10))
        assert float(total.subs(n=9, r=r)) == pytest.approx(truth, rel=1e-12)
        if all(c.subs(dict(zip(total.parameters, (9, r), strict=True))) for c in total.conditions):
            plain = total.expr.subs(
                dict(zip(total.parameters, (9, sympy.Rational(r)), strict=True))
            )
            assert float(sympy.N(plain)) == pytest.approx(truth, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("k/2^k", lambda: 2),
        ("k^2*3^k/factorial(k)", lambda: 12 * mpmath.exp(3)),
        ("1/k^3", lambda: mpmath.zeta(3)),
        ("1/(k^2 + 1)", lambda: (mpmath.pi * mpmath.coth(mpmath.pi) - 1) / 2),
        ("log(k)/k^2", lambda: -mpmath.zeta(2, derivative=1)),
        ("exp(-k^2/10^8)", lambda: (mpmath.sqrt(mpmath.pi) * 10**4 - 1) / 2),
    ],
)
def test_infinite_sums_are_proved(text, truth):
    total = as_formula(text).sum("k", 1, "oo")
    assert agrees(total, truth) and not total.caveats


def test_sums_that_diverge_or_are_only_probed():
    assert float(as_formula("1/k").sum("k", 1, "oo")) == math.inf
    assert float(as_formula("j*r^j").sum("j", 0, "oo").subs(r=2)) == math.inf
    renewals = sr.Gamma("k", 1).cdf.sum("k", 1, "oo")
    assert renewals(3) == pytest.approx(3) and renewals.caveats


def test_every_route_to_a_sum_agrees():
    total = WEIBULL.survival.at("k*t").sum("k", 0, "oo")
    truth = float(1 + mpmath.jtheta(3, 0, mpmath.exp(-4))) / 2
    copy = pickle.loads(pickle.dumps(total))
    routes = [total(200), total.at(200)(), sympy.N(total.expr.subs(sr.t, 200)), copy([200.0])[0]]
    assert [float(x) for x in routes] == pytest.approx([truth] * 4, rel=1e-13)


def test_a_derivative_in_a_letter():
    slope = sr.Weibull("b", "c").limited_mean.diff("c").subs(b=2, c=100)
    truth = mpmath.diff(lambda c: c * mpmath.sqrt(mpmath.pi) / 2 * mpmath.erf(50 / c), 100)
    assert slope(50) == pytest.approx(float(truth), rel=1e-12)


def test_text_is_parsed_and_never_evaluated():
    with pytest.raises(sr.InputError):
        WEIBULL.survival * "__import__('os')"
    with pytest.raises(sr.InputError, match="divides by zero"):
        WEIBULL.survival / 0
