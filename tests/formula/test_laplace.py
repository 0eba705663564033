import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import symrel as sr


@pytest.mark.parametrize(
    ("transform", "value"),
    [
        ("1/(s^5 - s + 1)", "0.04168871430005124412235696"),
        ("768.0/(s^4 + 12.0*s^3 + 86.0*s^2 + 300.0*s + 625.0)", "0.5549581259145197064296519"),
        ("1/(s^3 - 6*s^2 + 11.25*s - 6.25)", "3.915346137249236424175722"),
    ],
)
def test_reference_values_by_every_route(transform, value):
    f = sr.inverse_laplace(transform)
    assert mpmath.nstr(f.evalf(1, digits=40), 25) == value
    assert str(sympy.N(f.expr.subs(sr.t, 1), 25)) == value
    assert f(1) == pytest.approx(float(value), rel=1e-14)
    assert not f.expr.has(sympy.I, sympy.Float, sympy.Heaviside)


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=5), st.integers(1, 3))
def test_repeated_irreducible_poles_agree_with_talbot_inversion(coefficients, power):
    descending = [1, *coefficients]
    f = sr.inverse_laplace(1 / sympy.Poly(descending, sr.s).as_expr() ** power)
    with mpmath.workdps(40):
        expected = mpmath.invertlaplace(lambda s: mpmath.polyval(descending, s) ** -power, 0.5)
        assert abs(f.evalf(0.5, digits=30) / expected - 1) < 1e-25


def test_short_factors_give_radicals_and_long_ones_a_sum_over_roots():
    t = sr.t
    short, long = sr.inverse_laplace("1/(s^2 + 2*s + 3)"), sr.inverse_laplace("1/(s^3 + s + 1)")
    assert short.expr == sympy.exp(-t) * sympy.sin(sympy.sqrt(2) * t) / sympy.sqrt(2)
    assert (short.kind, long.kind) == ("closed form", "sum over roots")
    assert long.expr.has(sympy.RootSum)
    assert float(long.decimal(12).subs(t, 2)) == pytest.approx(long(2), rel=1e-10)


def test_a_sum_over_roots_satisfies_its_differential_equation_in_sympy():
    y = sr.inverse_laplace("1/(s^3 + s + 1)").expr
    assert [y.diff(sr.t, k).subs(sr.t, 0) for k in range(3)] == [0, 0, 1]
    third = sympy.N(y.diff(sr.t, 3).subs(sr.t, 2), 30)
    assert abs(third + sympy.N((y.diff(sr.t) + y).subs(sr.t, 2), 30)) < 1e-28


def test_a_users_own_symbol_means_s_and_floats_are_read_as_decimals():
    s = sympy.Symbol("s", positive=True)
    assert sr.inverse_laplace(1 / (s + 0.1)).expr == sympy.exp(-sr.t / 10)


def test_coinciding_symbolic_poles_merge_on_substitution():
    f = sr.inverse_laplace("1/((s + a)*(s + b))")
    assert f.subs(a=2, b=2).expr == sr.t * sympy.exp(-2 * sr.t)
    assert any(isinstance(condition, sympy.Ne) for condition in f.conditions)


@pytest.mark.parametrize(
    ("transform", "words"),
    [("s/(s + 1)", "impulse"), ("exp(s)/s", "grows"), ("sqrt(s)", "impulse"), ("t/s", "holds t")],
)
def test_what_is_not_a_proper_rational_transform_is_refused(transform, words):
    with pytest.raises(sr.SymrelError, match=words):
        sr.inverse_laplace(transform)


@pytest.mark.parametrize("time", [20.5, 3000, 100_000.5])
def test_a_cycle_with_an_atom_is_inverted_early_and_late(time):
    inverse = sr.inverse_laplace("1/((s + 1/5000)*(1 - exp(-s)/10))")
    with mpmath.workdps(50):
        ratio = mpmath.exp(mpmath.mpf(1) / 5000) / 10
        exact = mpmath.exp(-mpmath.mpf(time) / 5000) * (1 - ratio ** (int(time) + 1)) / (1 - ratio)
        low, high = inverse.enclose(time, 30)
        assert low <= exact <= high
        assert high - low < 1e-29 * exact
