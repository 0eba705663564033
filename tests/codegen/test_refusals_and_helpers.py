import mpmath
import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.codegen import double_double, helpers, lowering
from symrel.codegen.names import comment


@pytest.fixture(autouse=True)
def quiet():
    """Helpers compute both sides of every choice."""
    with np.errstate(all="ignore"), mpmath.workdps(40):
        yield


@pytest.mark.parametrize("a", [1e-9, 0.0099, 0.0101, 0.5, 1, 7.3, 90])
def test_incomplete_gamma(a):
    x = np.array([1e-3, 0.4, 0.51, 0.99 * a, 1.01 * a, 3 * a + 20, 500])
    lower = [float(mpmath.gammainc(a, 0, y, regularized=True)) for y in x]
    upper = [float(mpmath.gammainc(a, y, regularized=True)) for y in x]
    tail = helpers.gamma_tail(a, x) * np.exp(helpers.gamma_exponent(a, x) - x)
    np.testing.assert_allclose(helpers.gamma_lower(a, x), lower, rtol=3e-13, atol=1e-300)
    np.testing.assert_allclose(tail, upper, rtol=3e-13)


@pytest.mark.parametrize("branch", [0, -1])
def test_lambert_w(branch):
    points = [-0.36787944, -0.3678, -0.3, -0.2501, -0.2499, -0.01, -1e-200]
    for x in points + [1e-200, 0.5, 3, 1e200] * (branch == 0):
        found = helpers.lambert_w(np.float64(x), float(1 + mpmath.e * x), 1 + 2 * branch)
        assert found == pytest.approx(float(mpmath.lambertw(x, branch).real), rel=1e-14, abs=0)


def test_a_step_of_erf():
    for z in (-4, -0.3, 0, 2):
        for h in (1e-20, 0.09, 0.4, 6):
            exact = mpmath.erf(mpmath.mpf(z) + h) - mpmath.erf(z)
            assert helpers.erf_step(z, h) == pytest.approx(float(exact), rel=1e-13, abs=0)


def test_the_inversion_gives_nan_and_not_noise():
    """s/(s·(s + 1)) is e^(−t), but only through a cancellation that grows with t."""
    transform = [(0.0, 0.0), (1.0, 0.0)]
    m, e = double_double.invert(np.array([20.0, 200.0]), transform, transform, 2)
    assert m[0] * np.exp(e[0]) == pytest.approx(np.exp(-20), rel=1e-14, abs=0)
    assert np.isnan(m[1])


def test_code_that_loses_digits_is_refused(monkeypatch):
    monkeypatch.setattr(lowering, "vanishes", lambda limit: False)  # leaves 1 − P as it is
    with pytest.raises(sr.PrecisionError, match=r"relative error of .* at t = "):
        sr.from_survival("1/(1 + a*t)^3").cdf.code("c")


def test_a_loss_at_extreme_values_is_announced():
    a = sympy.Symbol("a", positive=True)
    with pytest.warns(UserWarning, match="digits are lost"):
        source = sr.Exponential(a - sympy.sin(a)).mean.code("c")
    assert "Caution" in source


def test_what_cannot_be_exported_says_what_to_do():
    with pytest.raises(sr.UnsupportedError, match="until="):
        sr.Weibull(2.5, 1).flow.code("c")
    with pytest.raises(sr.UnsupportedError, match="give the parameters values"):
        sr.from_hazard("a*t*exp(t)").limited_mean.integrate().code("c")
    with pytest.raises(sr.InputError, match="python, c, fortran"):
        sr.Exponential(1).cdf.code("cobol")


def test_a_simple_formula_stays_simple():
    source = sr.Weibull(2.5, 1000).survival.code("c")
    assert "double survival(double t)" in source
    assert "pow(t/1000.0, 2.5)" in source
    assert "static" not in source


def test_text_stays_in_its_comment():
    lines = comment("a\nb\r\x0c\u2028c ??/ \\ coding: utf-7 " * 9, "//")
    assert all(x.startswith("// ") and x.isascii() and x.isprintable() for x in lines)
    assert not any(part in "".join(lines) for part in ("\\", "??", "coding:"))
