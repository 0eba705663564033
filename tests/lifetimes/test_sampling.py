"""The support and the logarithms of `to_scipy()`, against SciPy's own laws and by hand."""

import math

import numpy as np
import pytest
from scipy import stats

import symrel as sr
from symrel import Uniform, Weibull


@pytest.mark.parametrize(
    ("law", "ends"),
    [
        (Uniform(1, 2), (1, 2)),
        (Weibull(2, 3, 5), (5, math.inf)),
        (sr.mixture([(0.3, Uniform(1, 2)), (0.7, Uniform(4, 6))]), (1, 6)),
        (sr.series(Uniform(1, 3), Uniform(2, 4)), (1, 3)),
        (sr.series(sr.Lognormal(5, 0.01), Uniform(1, 2)), (0, 2)),  # Q(1) is only tiny
        (sr.parallel(Uniform(1, 3), Uniform(2, 4)), (2, 4)),
        (sr.standby(Uniform(1, 3), Uniform(2, 4)), (3, 7)),
        (sr.standby(Uniform(1, 3), Uniform(2, 4), switch=0.9), (1, 7)),
        (sr.standby(Weibull(2, 1, 1), Weibull(3, 1, 2)), (3, math.inf)),
        (sr.from_density("Piecewise((0, t < 1), (1/2, t < 3), (0, True))"), (1, 3)),
        (sr.from_hazard("Max(0, t - pi)"), (math.pi, math.inf)),
    ],
    ids=str,
)
def test_support(law, ends):
    frozen = law.to_scipy()
    assert frozen.support() == ends
    assert tuple(frozen.ppf([0, 1])) == ends


@pytest.mark.parametrize(
    ("law", "theirs", "ages"),
    [
        (Weibull(2, 3, 5), stats.weibull_min(2, 5, 3), [4, 5.1, 9, 40, 5000]),
        (sr.Lognormal(0, 0.1), stats.lognorm(0.1), [1e-30, 0.01, 1, 3, 1e30]),
        (sr.Exponential(2), stats.expon(scale=0.5), [1e-310, 1, 360, 1e200]),
        (Uniform(1, 3), stats.uniform(1, 2), [0.5, 1.5, 2.5, 4]),
    ],
)
def test_logarithms_in_both_tails(law, theirs, ages):
    for name in ("logpdf", "logcdf", "logsf"):
        found, expected = (getattr(x, name)(ages) for x in (law.to_scipy(), theirs))
        np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-300, err_msg=name)


def test_logarithms_of_a_system():
    """Two units in parallel have Q = (1 − e^(−t))², which is t² early, and f = 2e^(−t) late."""
    frozen = sr.parallel(sr.Exponential(1), sr.Exponential(1)).to_scipy()
    assert frozen.logcdf(1e-200) == pytest.approx(-400 * math.log(10), rel=1e-14)
    assert frozen.logpdf(5000) == pytest.approx(math.log(2) - 5000, rel=1e-14)
    assert frozen.logsf(5000) == pytest.approx(math.log(2) - 5000, rel=1e-14)


def test_logarithms_past_a_horizon():
    frozen = sr.from_hazard("1/100", window=10).to_scipy(assumption="end hazard")
    ages, theirs = [5, 20, 100, 1e6], stats.expon(scale=100)
    for name in ("logpdf", "logcdf", "logsf"):
        np.testing.assert_allclose(getattr(frozen, name)(ages), getattr(theirs, name)(ages), 1e-12)
