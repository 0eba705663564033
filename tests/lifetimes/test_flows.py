import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import symrel as sr

t = sr.t


def digits(formula, *time):
    return mpmath.nstr(formula.evalf(*time, digits=40), 25, strip_zeros=False)


@pytest.mark.parametrize(
    ("flow", "survival", "horizon", "mean"),
    [
        (
            "0.01 + 1e-4*t",
            "0.5182493230700137774706979",
            "120.9199576156145233729386",
            "54.62930158736013774346505",
        ),
        (
            "0.01 + 1e-4*t + 1e-6*t^2",
            "0.4864730340383569427698893",
            "94.67591789360696177605336",
            "48.21899965160896773243905",
        ),
        (
            "0.01 - 1e-5*t",
            "0.6155704668471806097132890",
            "418.8396406294292629461189",
            "140.4705753078485860569734",
        ),
    ],
)
def test_reference_values(flow, survival, horizon, mean):
    law = sr.from_flow(flow)
    assert (digits(law.survival, 50), digits(law.horizon), digits(law.mean)) == (
        survival,
        horizon,
        mean,
    )


def test_the_three_cases_of_the_mean_life_are_told_apart():
    lasting, ended, cut = map(sr.from_flow, ["0.01", "0.01 + 1e-4*t", "0.01 - 1e-5*t"])
    assert (lasting.mean.expr, float(lasting.horizon)) == (100, math.inf)
    assert (ended.mean.kind, ended.warnings) == ("closed form", ())
    assert "zero or divergent" in " ".join(ended.remarks)
    assert (cut.mean.kind, "mean" in cut.mean.assumption) == ("estimate", True)
    assert digits(cut.mean_lower_bound) == "123.1689605581723980060011"
    assert "12.3%" in cut.warnings[0]


def test_a_window_cuts_the_law_and_both_continuations_are_offered():
    law = sr.from_flow("t", window=1)  # P = cos t
    assert float(law.horizon) == 1
    assert float(law.mean) == pytest.approx(math.sin(1) / (1 - math.cos(1)))
    assert float(law.mean_estimate("end hazard")) == pytest.approx(1 / math.sin(1))
    assert float(law.percent_life(90)) == pytest.approx(math.acos(0.9))
    with pytest.raises(sr.HorizonError):
        law.percent_life(10)


def taylor_survival(coefficients, x, terms=260):
    """P by a recurrence that uses no roots."""
    weights, c = [math.factorial(j) * a for j, a in enumerate(coefficients)], [Fraction(1)]
    for m in range(1, terms):
        c.append(-sum(w * c[m - 1 - j] for j, w in enumerate(weights[:m])))
    return sum(value * x**m / math.factorial(m) for m, value in enumerate(c))


hundredths = st.integers(-99, 99).map(lambda n: Fraction(n, 100))
polynomials = st.integers(0, 20).flatmap(
    lambda degree: st.tuples(
        hundredths.map(lambda a: abs(a) + Fraction(1, 100)), *[hundredths] * degree
    )
)


@given(polynomials)
def test_polynomial_flows_agree_with_the_taylor_recurrence_to_50_digits(coefficients):
    law = sr.from_flow(sum(sympy.Rational(a) * t**j for j, a in enumerate(coefficients)))
    expected = taylor_survival(coefficients, Fraction(3, 4))
    with mpmath.workdps(70):
        found = law.survival.evalf(Fraction(3, 4), digits=55, extrapolate=True)
        assert abs(found * expected.denominator / expected.numerator - 1) < 1e-50


@given(polynomials)
def test_the_renewal_equation_holds_exactly_and_the_horizon_is_the_first_fault(coefficients):
    law = sr.from_flow(sum(sympy.Rational(a) * t**j for j, a in enumerate(coefficients)))
    flow, density = law.flow.term.exponentials, law.density.term.exponentials
    assert flow == density + density.convolve(flow)
    end = min(float(law.horizon), 1000)
    times = np.linspace(0, end, 200)
    assert law.density(times).min() >= 0
    assert law.survival(times).min() >= 0
    after = [f(end * (1 + 1e-9), extrapolate=True) for f in (law.survival, law.density)]
    assert min(after) < 0 or not any(coefficients[1:])


def test_a_flow_through_the_origin_in_symbols():
    law, b = sr.from_flow("b*t"), sympy.Symbol("b", positive=True)
    root = sympy.sqrt(b)
    assert law.survival.expr == sympy.cos(root * t)
    assert (law.horizon.expr, law.mean.expr) == (sympy.pi / (2 * root), 1 / root)


@pytest.mark.parametrize(("a", "b"), [(1, 1), (2, 1), (3, 1), (3, 2)])
def test_each_regime_of_the_linear_flow(a, b):
    law = sr.from_flow("a + b*t")
    values = dict(zip(law.parameters, (a, b), strict=True))
    expected = float(taylor_survival([a, b], Fraction(1, 2), 60))
    assert float(law.survival.expr.subs(values).subs(t, 0.5)) == pytest.approx(expected)
    assert law.survival.subs(a=a, b=b)(0.5) == pytest.approx(expected)
    formal = sr.inverse_laplace(f"s/(s^2 + {a}*s + {b})")
    end = float(law.horizon.expr.subs(values))
    assert formal(end) == pytest.approx(0, abs=1e-14)
    assert float(law.mean.expr.subs(values)) == pytest.approx(
        float(mpmath.quad(lambda x: formal(float(x)), [0, end]))
    )


def test_formulas_in_symbols_are_free_of_clutter():
    two_phase = sr.mixture([("p", sr.Exponential("a")), ("1 - p", sr.Exponential("b"))])
    linear = sr.from_flow("a + b*t")
    shown = [linear.survival, linear.density, linear.hazard, linear.horizon, linear.mean]
    shown += [law.flow for law in (sr.Gamma(2, "rho"), sr.Gamma(3, "rho"), two_phase)]
    for formula in shown:
        assert not formula.expr.has(sympy.I, sympy.Heaviside, sympy.re, sympy.im, sympy.Abs)
    rho = sympy.Symbol("rho", positive=True)
    assert sr.Gamma(2, rho).flow.expr == rho / 2 - rho * sympy.exp(-2 * rho * t) / 2
    assert sr.Gamma(2, rho).hazard.expr == rho**2 * t / (1 + rho * t)


def test_a_higher_degree_in_symbols_gives_the_sum_over_roots():
    law = sr.from_flow("a + b*t + c*t^2")
    values = dict(zip(law.parameters, map(sympy.Rational, ("0.01", "1e-4", "1e-6")), strict=True))
    assert law.survival.kind == "sum over roots"
    assert str(sympy.N(law.mean.expr.subs(values), 25)) == "48.21899965160896773243905"
    assert digits(law.mean.subs(values)) == "48.21899965160896773243905"


def test_a_coefficient_of_either_sign():
    law = sr.from_flow("a + b*t", assume={"b": "real"})
    assert digits(law.horizon.subs(a=0.01, b=-1e-5)) == "418.8396406294292629461189"
    for slope, mean in (("1e-4", 54.62930158736014), ("0", 100), ("-1e-5", 140.4705753078486)):
        values = dict(zip(law.parameters, map(sympy.Rational, ("0.01", slope)), strict=True))
        assert float(law.mean.expr.subs(values)) == pytest.approx(mean)
    with pytest.raises(sr.InputError, match="positive"):
        sr.from_flow("a + b*t").subs(b=-1)


def test_irrational_coefficients():
    assert sr.from_flow("2*sqrt(2) + 2*t").horizon.expr == 1 / sympy.sqrt(2)
    law = sr.from_flow("pi + sqrt(2)*t + t^2")
    expected = taylor_survival([math.pi, math.sqrt(2), 1], 0.5, 60)
    assert law.survival(0.5) == pytest.approx(expected, rel=1e-12)


def test_a_settling_flow_is_proved_valid_for_ever():
    law = sr.from_flow("1/3 - 2/3*exp(-3*t/2)*sin(sqrt(3)*t/2 + pi/6)")
    assert (law.mean.expr, law.horizon.expr) == (3, sympy.oo)
    assert law.density.expr == t**2 * sympy.exp(-t) / 2


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        ("-0.01 + t", "negative"),
        ("-t^2", "negative"),
        ("0", "zero"),
        ("sqrt(1 + t)", "sqrt"),
        ("1/(1 + t)", "polynomial"),
    ],
)
def test_what_is_no_flow_is_refused(flow, words):
    with pytest.raises(sr.SymrelError, match=words):
        sr.from_flow(flow)
