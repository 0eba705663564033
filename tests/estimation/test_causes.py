"""The factor model, against the laws that made the data and against SciPy's quadrature."""

import numpy as np
import pytest
from scipy import integrate

from symrel.errors import InputError
from symrel.estimation.causes.fit import fit_causes
from symrel.records import CauseTable

TRUE = np.array([(0.7, 40_000), (1.5, 15_000), (3.0, 9_000)])
EDGES = np.arange(0.0, 9000, 1000)


def fleet(units):
    strikes = TRUE[:, 1:] * np.random.default_rng(0).weibull(TRUE[:, :1], (3, units))
    return strikes.min(axis=0), strikes.argmin(axis=0)


def table(counts, units):
    return CauseTable(tuple("abc")[: len(counts)], EDGES[:-1], EDGES[1:], np.array(counts), units)


def life_table(units):
    life, cause = fleet(units)
    counts = [np.histogram(life[cause == i], EDGES)[0] * 1.0 for i in range(3)]
    return table(counts, (life >= EDGES[:-1, None]).sum(axis=1) * 1.0)


def parameters(fit):
    return np.array([(fit.causes[x].shape, fit.causes[x].scale) for x in sorted(fit.causes)])


@pytest.mark.parametrize("method", ["likelihood", "least squares"])
def test_three_causes_are_recovered(method):
    life, cause = fleet(100_000)
    names = np.where(life < 8000, np.array(list("abc"))[cause], "censored")
    single = fit_causes(np.minimum(life, 8000), causes=names, method=method)
    for fit in (single, fit_causes(life_table(100_000), method=method)):
        assert parameters(fit) == pytest.approx(TRUE, rel=0.05)


@pytest.mark.parametrize("method", ["likelihood", "least squares"])
def test_expected_counts_of_a_steady_fleet_give_the_very_hazards(method):
    counts = 5000 * np.diff((EDGES / TRUE[:, 1:]) ** TRUE[:, :1])
    fit = fit_causes(table(counts, np.full(8, 5000.0)), method=method)
    assert parameters(fit) == pytest.approx(TRUE, rel=1e-5)


@pytest.mark.parametrize(
    ("value", "function"),
    [("2", lambda t: 2), ("Heaviside(t - 500)", lambda t: t > 500), ("t/2000", lambda t: t / 2000)],
)
def test_factors_probabilities_and_maintenance(value, function):
    fit = fit_causes(life_table(2000), factors={"load": (0.4, value)}, level=0.8, at=3000)

    def spent(age, rows):
        def hazard(t):
            base = sum(b / e * (t / e) ** (b - 1) for b, e in parameters(fit)[rows])
            return base * np.exp(0.4 * function(t))

        return integrate.quad(hazard, 0, age, points=[500], epsrel=1e-10)[0]

    assert np.exp(-spent(float(fit.maintenance_time), slice(3))) == pytest.approx(0.8, rel=1e-8)
    assert fit.causes["c"].alone(3000) == pytest.approx(-np.expm1(-spent(3000, [2])), rel=1e-8)
    among = [cause.among(3000) for cause in fit.ranking]
    assert among == sorted(among, reverse=True)
    assert sum(among) == pytest.approx(fit.law.cdf(3000), rel=1e-13)


def test_spellings_of_a_cause_are_one():
    spelt = CauseTable(("Seal", "seal."), EDGES[:-1], EDGES[1:], np.ones((2, 8)), np.full(8, 50.0))
    assert {x.name: x.failures for x in fit_causes(spelt).causes.values()} == {"Seal": 16}


def test_a_lone_failure_and_a_misfit_are_reported():
    counts = [[300.0, 5, 5, 5, 5, 5, 5, 300], [0.0, 0, 1, 0, 0, 0, 0, 0]]
    fit = fit_causes(table(counts, np.full(8, 5000.0)))
    assert (fit.causes["b"].shape, fit.causes["b"].scale) == (1, 5000 * 8000)
    assert "reject" in fit.warnings[0] and "constant" in fit.warnings[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"factors": {"load": (1, "x")}}, "holds x"),
        ({"factors": {"load": (1, 1000)}}, "weights and units"),
        ({"factors": {"load": 1}}, "weight, value"),
        ({"level": 90}, "between 0 and 1"),
        ({"window": 100, "at": 200}, "past 100"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        fit_causes(life_table(500), **options)


def test_the_mean_life_past_a_window_is_an_estimate():
    fit = fit_causes(life_table(2000), window=3000)

    def survival(t):
        return np.exp(-sum((t / scale) ** shape for shape, scale in parameters(fit)))

    limited_mean = integrate.quad(survival, 0, 3000, epsrel=1e-10)[0]
    assert float(fit.law.mean) == pytest.approx(limited_mean / (1 - survival(3000)), rel=1e-8)
    assert fit.law.mean.assumption and fit.derivation.steps
