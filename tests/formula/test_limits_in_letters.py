"""Limits in letters, against the textbook and against the numeric series at values of them."""

import itertools

import pytest
import sympy

import symrel as sr
from symrel.formula.asymptotes import ends
from symrel.formula.asymptotes.ends import End
from symrel.formula.asymptotes.limit import Limit
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.provisos import provided
from symrel.formula.parsing.parser import parse


def limit(text, end=End.INFINITY):
    return Limit(from_sympy(parse(text)), end).proved


@pytest.mark.parametrize(
    ("text", "far", "near"),
    [
        ("a*t/(b + c*t)", "a/c", "0"),
        ("(1 + a/t)^(b*t)", "exp(a*b)", "1"),
        ("sqrt(t^2 + a*t) - t", "a/2", "0"),
        ("(exp(-a*t) - 1 + a*t)/t^2", "0", "a^2/2"),
        ("a*sin(b*t)/t", "0", "a*b"),
        ("t*exp(a^2*t^2)*erfc(a*t)", "1/(a*sqrt(pi))", "0"),
        ("(a*exp(-a*t) + b*exp(-b*t))/(exp(-a*t) + exp(-b*t))", "Min(a, b)", "(a + b)/2"),
        ("t^c*exp(-a*t - b*t^d)", "0", "0"),
    ],
)
def test_textbook_limits(text, far, near):
    assert limit(text).to_sympy() == parse(far)
    assert limit(text, End.ZERO).to_sympy() == parse(near)


@pytest.mark.parametrize("end", End)
@pytest.mark.parametrize(
    "text",
    [
        "t^(a - b) + a",
        "a^t/b^t",
        "log(1 + t)/log(1 + b*t^a)",
        "t^a/(1 + t^a)/t^b",
        "exp(a*t) - t^b*exp(b*t)",
        "(1 - (1 - exp(-t))^a)*exp(b*t)",
        "tanh((a - 2*b)*t) + erf(t^(a - 1))",
    ],
)
def test_each_case_is_the_limit_at_its_values(text, end):
    term = from_sympy(parse(text))
    found, (a, b) = Limit(term, end).proved.to_sympy(), parse("a + b").args
    for x, y in itertools.product([sympy.S.Half, sympy.S.One, sympy.S(2)], repeat=2):
        expected = ends.limit(term.subs({a: x, b: y}), end).to_sympy()
        got = found.subs({a: x, b: y})
        assert got == expected or abs(got - expected) < 1e-30


@pytest.mark.parametrize("text", ["a*sin(t)", "1/(a + sin(t))", "t*cos(a*t)", "exp(a*sin(t))"])
def test_what_swings_for_ever_has_no_limit(text):
    assert limit(text) is None


def test_a_condition_picks_its_case():
    term = provided(from_sympy(parse("t^(1 - a)")), parse("a") > 1)
    assert Limit(term).proved.to_sympy() == 0


def test_the_curves_of_laws():
    assert Limit(sr.Gamma("k", "r").hazard.term).proved.to_sympy() == parse("r")
    cubic = sr.from_flow("a + b*exp(-c*t) + d*exp(-g*t)")
    assert Limit(cubic.limited_mean.term).proved.to_sympy() == parse("1/a")
    assert Limit(cubic.hazard.term, End.ZERO).proved.to_sympy() == parse("a + b + d")


@pytest.mark.parametrize("flow", ["a + b*exp(-c*t)", "a + 3*b*exp(-2*c*t)", "1 + b*exp(-c*t)"])
def test_only_regimes_that_the_letters_reach_are_shown(flow):
    assert not sr.from_flow(flow).survival.expr.has(sympy.Piecewise, sympy.cos)
    assert len(sr.from_flow("a*(1 - exp(-c*t))").survival.expr.args) == 3
