"""The fractional flow, against the laws that its records were drawn from."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

import symrel as sr
from symrel.estimation.flow.bases import FractionalBasis
from symrel.estimation.flow.curves import curves, survival_at
from symrel.records.failures import IntervalTable
from symrel.reports.parts.flow import fit_report

EARLY = stats.weibull_min(0.5, scale=1000)


@pytest.fixture(scope="module")
def early_log(fleet):
    return fleet(EARLY, 500, 3)


@pytest.fixture(scope="module")
def early_fit(early_log):
    return sr.fit_flow(early_log, model="fractional", degree=0)


def table_of(count, units=10_000):
    """A table without noise, from the expected failures of a unit by each age."""
    edges = np.linspace(0, 100, 21)
    failures = np.round(units * np.diff(count(edges)))
    return IntervalTable(edges[:-1], edges[1:], failures, np.full(20, units))


@pytest.mark.parametrize("hundredths", [10, 50, 99, 101, 140, 195])
def test_the_exponentials_sum_to_the_power(hundredths):
    alpha, x = hundredths / 100, np.geomspace(1e-5, 1, 200)
    basis = FractionalBasis(-1, Fraction(1), Fraction(hundredths, 100))
    found = basis.values(x) @ basis.weights(np.ones(1))
    assert found == pytest.approx(alpha * x ** (alpha - 1), rel=1e-3, abs=1e-3)


def test_the_curves_of_an_inverse_square_root_are_those_of_the_error_function():
    basis = FractionalBasis(-1, Fraction(1), Fraction(1, 2))
    law = curves(basis, np.array([3.0]), renewal=True, end=1.0)
    assert law.survival == pytest.approx(special.erfcx(1.5 * np.sqrt(np.pi * law.time)), abs=3e-4)


def test_the_derivatives_of_survival_are_its_differences():
    basis = FractionalBasis(1, Fraction(1), Fraction(3, 5))
    theta, x = np.array([3.0, 1.0, 0.2]), np.array([0, 1e-3, 0.1, 1])
    both = survival_at(basis, theta, x, 1024)
    for k, step in enumerate(1e-4 * np.eye(3), 1):
        up, down = (survival_at(basis, theta + way * step, x, 1024)[:, 0] for way in (1, -1))
        assert both[:, k] == pytest.approx((up - down) / 2e-4, abs=1e-6)


def test_early_failures_are_followed_where_the_polynomial_points_to_the_model(early_log, early_fit):
    polynomial = sr.fit_flow(early_log)
    ages = np.geomspace(0.1, 5000, 30)
    errors = [np.abs(x.law.survival(ages) - EARLY.sf(ages)).max() for x in (early_fit, polynomial)]
    assert errors[0] < 0.025 < 0.05 < errors[1]
    assert float(early_fit.exponent) == pytest.approx(0.5, abs=0.04)
    assert "flow.remark.early_failures" in [x.key for x in polynomial.remarks]
    assert "flow.remark.early_failures" not in [x.key for x in early_fit.remarks]


def test_a_power_alone_is_found_from_mittag_leffler_lives(fleet):
    def lives(size, random_state):
        """P = E_α(−t^α) for α = 1/2, whose flow is 1/√(πt)."""
        return random_state.exponential(size=size) ** 2 / (2 * random_state.normal(size=size) ** 2)

    fit = sr.fit_flow(
        fleet(SimpleNamespace(rvs=lives, mean=lambda: 1), 1000, 4), model="fractional"
    )
    assert (fit.model, fit.degree) == ("fractional", -1)
    assert float(fit.exponent) == pytest.approx(0.5, abs=0.03)
    assert float(fit.coefficients[0]) == pytest.approx(np.pi**-0.5, rel=0.08)


def test_the_search_passes_close_to_the_exponent_one(fleet):
    life = stats.weibull_min(0.8, scale=1000)
    fit = sr.fit_flow(fleet(life, 1000, 3, seed=2), model="fractional")
    ages = np.geomspace(0.1, 3000, 20)
    assert fit.law.survival(ages) == pytest.approx(life.sf(ages), abs=0.015)


def test_a_table_gives_back_a_rising_power():
    fit = sr.fit_flow(table_of(lambda t: 0.002 * t**1.4), model="fractional", degree=-1, window=100)
    assert fit.exponent == Fraction(7, 5)
    assert float(fit.coefficients[0]) == pytest.approx(0.0028, rel=0.01)


def test_under_a_trend_the_flow_is_the_hazard():
    fit = sr.fit_flow(table_of(lambda t: 0.01 * t**1.7, 1000), model="fractional", degree=-1)
    assert not fit.renewal
    assert float(fit.law.survival(10)) == pytest.approx(np.exp(-0.01 * 10**1.7), abs=0.005)
    assert "1.7" in str(fit.derivation)


def test_a_bathtub_flow_gives_the_law_of_its_renewal_equation():
    def count(t):
        return 0.03 * t**0.5 + 5e-5 * t**2

    fit = sr.fit_flow(table_of(count), model="fractional", degree=1, window=100)
    assert float(fit.exponent) == pytest.approx(0.5, abs=0.02)
    # The renewal equation P + P∗ω = 1, on a grid.
    ages = np.linspace(0, 100, 2001)
    mass, alive = np.diff(count(ages)), np.ones(ages.size)
    for k in range(1, ages.size):
        alive[k] = (1 - mass[1:k] @ alive[k - 1 : 0 : -1]) / (1 + mass[0])
    assert fit.law.survival(ages[200::200]) == pytest.approx(alive[200::200], abs=0.005)


def test_a_constant_flow_stays_constant():
    fit = sr.fit_flow(table_of(lambda t: 0.02 * t), model="fractional")
    assert (fit.flow, fit.exponent, fit.degree) == (Fraction(1, 50), None, 0)


def test_the_bootstrap_fits_the_exponent_again():
    fit = sr.fit_flow(table_of(lambda t: 0.1 * t**0.6, 500), model="fractional", degree=-1)
    band = sr.bootstrap(fit, replicates=20, workers=1).flow
    truth = 0.06 * band.time**-0.4
    assert np.all((band.lower < truth) & (truth < band.upper))
    assert np.ptp(band.upper / band.lower) > 0.02  # with α held, the ratio would be constant


def test_the_report_holds_the_exponent(early_fit):
    data = fit_report(early_fit).data()["fit"]
    assert (data["model"], data["exponent"]) == ("fractional", early_fit.exponent)


def test_only_a_fractional_flow_may_have_no_polynomial(early_log):
    with pytest.raises(sr.InputError, match="degree"):
        sr.fit_flow(early_log, degree=-1)
