import mpmath
import pytest

from symrel.formula.calculus.integrals import integral, total
from symrel.formula.core import Formula
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.parsing.parser import parse

CASES = [
    (
        "t^1.5*exp(-2*t^0.7)",
        lambda x: x**1.5 * mpmath.exp(-2 * x ** mpmath.mpf("0.7")),
        "closed form",
    ),
    ("t/(1 + t^2)^3", lambda x: x / (1 + x**2) ** 3, "closed form"),
    ("exp(t - exp(t))", lambda x: mpmath.exp(x - mpmath.exp(x)) if x < 20 else 0, "closed form"),
    ("exp(-t - t^2.5)", lambda x: mpmath.exp(-x - x**2.5), "integral"),
    ("1/(1 + t^3)", lambda x: 1 / (1 + x**3), "integral"),
    ("exp(-t^3)*Abs(t - 1)^1.5", lambda x: mpmath.exp(-(x**3)) * abs(x - 1) ** 1.5, "integral"),
]


@pytest.mark.parametrize(("text", "function", "kind"), CASES)
def test_integrals_agree_with_mpmath_quadrature(text, function, kind):
    term = from_sympy(parse(text))
    partial, whole = Formula(integral(term)), Formula(total(term))
    assert partial.kind == kind
    with mpmath.workdps(35):
        assert abs(partial.evalf(1.5, digits=25) / mpmath.quad(function, [0, 1, 1.5]) - 1) < 1e-24
        expected = mpmath.quad(function, [0, 1, 4, 20, 200, mpmath.inf])
        assert abs(whole.evalf(digits=25) / expected - 1) < 1e-24


def test_a_divergent_integral_is_infinite_and_a_fast_decay_is_not():
    assert float(Formula(total(from_sympy(parse("1/(2 + t + sqrt(t))"))))) == float("inf")
    fast = Formula(total(from_sympy(parse("exp(-t - t^3)"))))
    expected = mpmath.quad(lambda x: mpmath.exp(-x - x**3), [0, 10])
    assert float(fast) == pytest.approx(float(expected), rel=1e-13)
