"""The numeric route is within the error that it states, on laws whose ω is known otherwise."""

import numpy as np
import pytest
from scipy import stats

import symrel as sr
from symrel.formula.core import Formula
from symrel.formula.kinds import Kind


@pytest.mark.parametrize(
    "law", [sr.Gamma(0.7, 1), sr.Gamma(60, 1), sr.Uniform(1, 2), sr.Weibull(2, 1e6)], ids=str
)
def test_against_the_exact_routes(law):
    found = law._numeric_renewal()
    x = float(law.mean) * np.r_[1e-9, np.linspace(0.011, 9, 60)]
    for term, exact in [(found.flow, law.flow), (found.function, law.renewal_function)]:
        assert 0 < term.error <= 1e-9
        np.testing.assert_allclose(Formula(term)(x), exact(x), rtol=term.error)


def test_a_density_that_is_infinite_at_a_threshold():
    law = sr.from_density("Piecewise((0, t < 1), (exp(1 - t)/sqrt(pi*(t - 1)), True))")
    x, n = np.array([1.5, 2.001, 2.5, 3.001, 4.2, 30.5, 2000]), np.arange(1, 2000)[:, None]
    assert law.flow.error <= 1e-8
    for formula, truth in [(law.flow, stats.gamma.pdf), (law.renewal_function, stats.gamma.cdf)]:
        np.testing.assert_allclose(formula(x), truth(x - n, n / 2).sum(axis=0), rtol=formula.error)


def test_it_is_labelled_and_more_digits_come_from_the_transform():
    law = sr.Lognormal(0, 0.5)
    assert law.flow.kind is law.renewal_function.kind is Kind.NUMERIC
    assert float(law.flow.evalf(2, digits=8)) == pytest.approx(law.flow(2))
    assert float(law.flow.evalf(2, digits=20)) == pytest.approx(law.flow(2), rel=law.flow.error)
    with pytest.raises(sr.PrecisionError, match="not proved"):
        law.flow.enclose(2, digits=5)
    assert law.renewal_function(1e9) == pytest.approx(law.renewal_asymptote(1e9), rel=1e-12)


def test_a_law_with_a_horizon_has_a_flow_up_to_it():
    law = sr.from_hazard("2*t", window=1.5)
    x = np.linspace(0, 1.5, 7)
    np.testing.assert_allclose(law.flow(x), sr.Weibull(2, 1).flow(x), rtol=law.flow.error)
    for extrapolate in (False, True):
        with pytest.raises(sr.SymrelError):
            law.flow(1.6, extrapolate=extrapolate)


def test_an_infinite_mean_leaves_a_horizon():
    flow = sr.from_survival("1/sqrt(1 + t)").flow
    assert flow(1e12) == pytest.approx(1e-6 / np.pi, rel=1e-5)  # the strong renewal theorem
    with pytest.raises(sr.HorizonError, match="not yet settled"):
        flow(1e40)


def test_symbols_need_values():
    with pytest.raises(sr.UnsupportedError, match=r"law.subs\(mu=..., sigma=...\)"):
        _ = sr.Lognormal("mu", "sigma").flow


def test_kinks_whose_sums_differ_from_an_edge_by_rounding_alone():
    law = sr.parallel(sr.Uniform(0, 0.5), sr.from_flow("1 + t"))
    assert law.flow(30.0) == pytest.approx(1 / float(law.mean), rel=1e-9)


def test_a_flow_that_starts_at_its_final_level_has_not_settled():
    law = sr.from_survival("1 - t/sqrt(1 + t^2)")  # f(0) = 1/T = 1
    assert law.flow(0.5) == pytest.approx(float(law.flow.evalf(0.5, digits=16)), rel=1e-8)
    assert law.flow(0.5) > 1.1
