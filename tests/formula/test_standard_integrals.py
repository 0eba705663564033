"""The table of standard integrals against mpmath's quadrature, and integrals that diverge."""

import math

import mpmath
import pytest
import sympy

import symrel as sr
from symrel.formula.calculus.integrals import integral, total
from symrel.formula.core import Formula
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.parsing.parser import parse
from symrel.formula.symbols import t

VALUES = {"a": "2.5", "b": "0.75", "k": "1.7"}


def term(text):
    return from_sympy(parse(text))


def values(formula):
    return {p: sympy.Rational(VALUES[p.name]) for p in formula.parameters}


def quadrature(text, *points):
    expr = parse(text)
    expr = expr.subs({p: sympy.Rational(VALUES[p.name]) for p in expr.free_symbols - {t}})
    return mpmath.quad(sympy.lambdify(t, expr, "mpmath"), points)


def exported(formula):
    space = {}
    exec(formula.code("python", "f"), space)  # noqa: S102
    return lambda *time: space["f"](*time, *map(float, values(formula).values()))


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("t^k*exp(-(t/a)^b - (t/k)^b)", math.inf),
        ("t^(-a)*exp(-b/t)", math.inf),
        ("t^b/(k + t^a)^k", math.inf),
        ("1/(1 + (t/b)^a)", math.inf),
        ("t*exp(-a*t - t^2/(2*b^2))", math.inf),
        ("(1 + t)^2*exp(a*t - b*t^2)", math.inf),
        ("t*exp(-b*t)/(k + t)^a", math.inf),
        ("exp(-a*t - k*(exp(b*t) - 1))", 9),
        ("exp(-a*t)*erfc(b*t)", math.inf),
        ("exp(-a*log(t/b)^2)", math.inf),
    ],
)
@pytest.mark.filterwarnings("ignore:in the exported code")
def test_every_route_to_an_integral_to_infinity_agrees(text, last):
    whole = Formula(total(term(text)))
    given, expected = values(whole), pytest.approx(float(quadrature(text, 0, 1, 4, last)), rel=1e-9)
    assert whole.kind == "closed form"
    assert "int" not in whole.latex()
    assert float(whole.subs(given)) == expected
    assert float(sympy.N(whole.expr.subs(given))) == expected
    assert sympy.lambdify(list(given), whole.expr)(*map(float, given.values())) == expected
    assert exported(whole)() == expected


@pytest.mark.parametrize(
    "text",
    [
        "t^2*exp(-a*t - b*t^2)",
        "t*exp(-b*t)/(k + t)^a",
        "exp(-a*t - k*(exp(b*t) - 1))",
        "1/(a + t^2)",
        "exp(-a*log(t/b)^2)",
    ],
)
def test_integrals_up_to_a_time(text):
    part = Formula(integral(term(text)))
    assert part.kind == "closed form"
    with mpmath.workdps(30):
        expected = quadrature(text, 0, 0.5, 1.5)
        assert abs(part.subs(values(part)).evalf(1.5, digits=25) / expected - 1) < 1e-20


def test_exported_code_keeps_its_digits_early_in_a_gompertz_life():
    used = sr.from_hazard("a + k*exp(b*t)").limited_mean
    code, exact = exported(used), used.subs(values(used))
    for x in (1e-14, 1e-6, 0.02, 0.3, 4.0, 1e4):
        assert code(x) == pytest.approx(exact(x), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("make", "text", "mean", "needs"),
    [
        (sr.from_survival, "(1 + t/b)^(-a)", "b/(a - 1)", "a"),
        (sr.from_density, "a*b^a/(b + t)^(a + 1)", "b/(a - 1)", "a"),
        (sr.from_hazard, "Piecewise((0, t < b), (a/t, True))", "a*b/(a - 1)", "a"),
        (sr.from_hazard, "a*t^(a - 1)/(b^a + t^a)", "pi*b/(a*sin(pi/a))", "a"),
        (sr.from_survival, "(1 + t^a)^(-k)", "beta(1/a, k - 1/a)/a", "a*k"),
    ],
)
def test_a_heavy_tail_has_a_mean_under_a_condition(make, text, mean, needs):
    law = make(text)
    assert str(law.mean) == mean
    assert law.mean.conditions == (parse(needs) > 1,)
    assert law.variance.conditions == (parse(needs) > 2,)
    assert law.mean.subs(dict.fromkeys(law.parameters, 0.5))() == math.inf


def test_a_large_order_of_the_exponential_integral():
    for hazard in ("2.5 + 1.7*exp(t/1000)", "2.5*t/(1000 + t)"):
        law = sr.from_hazard(hazard)
        assert law.mean() == pytest.approx(mpmath.quad(law.survival, [0, 2, 10, 60, 300]))


@pytest.mark.parametrize("text", ["exp(t)", "1 + sin(t)", "exp(a*t)", "t^a/(1 + t)", "a", "1/t"])
def test_a_divergent_integral_has_its_sign(text):
    assert total(term(text)).to_sympy() is sympy.oo
    assert total(-term(text)).to_sympy() is -sympy.oo


@pytest.mark.parametrize(
    "text",
    [
        "sin(t)",
        "a*sin(t)",
        "exp(t)*cos(t)",
        "sqrt(t)*sin(t)",
        "log(t)/t",
        "1/(1 - t)^2",
        "exp(-t)/(2*exp(-t) - 1)^2",
    ],
)
def test_an_integral_without_a_value_is_refused(text):
    with pytest.raises((sr.InputError, sr.PrecisionError)):
        float(Formula(total(term(text))))


def test_a_transform_says_where_it_converges():
    found = Formula(total(term("exp(-a*t)*cosh(b*t)")))
    assert found.conditions == (parse("a") > parse("b"),)
    with pytest.raises(sr.InputError):
        found.subs(a=1, b=2)
