"""Asymptotic series must hold their function from their start on, as mpmath computes it."""

import mpmath
import pytest
import sympy
from flint import arb

from symrel.algebra import balls
from symrel.formula import exact
from symrel.formula.asymptotes import ends
from symrel.formula.asymptotes.ends import End
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.symbols import t

FORMULAS = [
    "1-(1-exp(-t))^2.5",
    "1-tanh(t)",
    "(t^2+3*t)^0.3/(1+t)",
    "erfc(log(t))",
    "erfc((t-1)/sqrt(t))*exp(t)",
    "log(1+exp(-t))+t^-2*atan(t)",
    "exp(-sqrt(t))*t^3/log(2+t)",
    "(2+sin(t))*exp(-1/t)/cosh(t)",
    "(1+1/t)^t",
    sympy.uppergamma(sympy.Rational(7, 3), 2 * t),
]


@pytest.mark.parametrize("end", End)
@pytest.mark.parametrize("formula", FORMULAS)
def test_a_series_encloses_its_function(formula, end):
    expr = exact.function_of_time(formula, "the formula")
    series, function = ends.series(from_sympy(expr), end, 6), sympy.lambdify(t, expr, "mpmath")
    for x in (64, 65, 99, 250):
        with mpmath.workdps(400), balls.precision(128):
            truth = arb(mpmath.nstr(function(mpmath.mpf(x) ** int(end)), 60))
            assert series.at(arb(x)).overlaps(truth)
            assert x < 250 or series.at(arb(x)).rad() < abs(truth)


@pytest.mark.parametrize(
    ("formula", "limit"),
    [
        ("(1+1/t)^t", sympy.E),
        ("t*(1-t^3/(1+t^3))", 0),
        ("log(log(t+3))", sympy.oo),
        ("t^1000*exp(-t/1e9)", 0),
        ("exp(t/1e30)/t^1000", sympy.oo),
        ("sin(t)", None),
    ],
)
def test_limits(formula, limit):
    found = ends.limit(from_sympy(exact.function_of_time(formula, "the formula")), End.INFINITY)
    assert (found and found.to_sympy()) == limit
