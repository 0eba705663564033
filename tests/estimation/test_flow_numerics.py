"""The floating-point pieces of the fit, against the exact algebra and brute force."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from symrel.estimation.flow.ageing import ageing_p_value, gap_hazard
from symrel.estimation.flow.barrier import Barrier
from symrel.estimation.flow.bases import PolynomialBasis, SettlingBasis
from symrel.estimation.flow.choice import round_coefficients
from symrel.estimation.flow.constrained import Family
from symrel.estimation.flow.curves import curves, end_hazard
from symrel.estimation.flow.exposure import by_age, restarted
from symrel.estimation.flow.goodness import goodness_of_fit
from symrel.estimation.flow.life_table import LifeTable, lives_of
from symrel.estimation.flow.likelihood import Likelihood, Penalty
from symrel.formula.minimiser.tabulated import best_time
from symrel.policies.rules.age import Age
from symrel.policies.tabulated import cost_rates
from symrel.records.gaps import gaps


def in_basis(basis, coefficients):
    theta = np.zeros(basis.size)
    for index, coefficient in enumerate(coefficients):
        theta[: index + 1] += [float(coefficient * part) for part in basis.term(index)]
    return theta


def test_the_numeric_route_gives_the_reference_values():
    basis = PolynomialBasis(2, Fraction(100))
    theta = in_basis(basis, [0.01, 1e-4, 1e-6])
    law = curves(basis, theta, renewal=True, end=94.6759)
    assert np.interp(50, law.time, law.survival) == pytest.approx(0.4864730340383569, rel=1e-6)
    assert law.mean == pytest.approx(48.21899965160897, rel=1e-5)
    best = best_time(law.time, cost_rates(Age("Exponential(1)", 1, 10), law), 10 / law.mean)
    assert best == pytest.approx(35.11645972572482, rel=1e-5)


def test_the_settling_flow_of_gamma_two_gives_its_survival():
    basis = SettlingBasis(0, Fraction(1, 2), 20)
    law = curves(basis, in_basis(basis, [0.5, -0.5]), renewal=True, end=10)
    np.testing.assert_allclose(law.survival, stats.gamma(2).sf(law.time), rtol=1e-9)


@pytest.mark.parametrize("renewal", [True, False])
def test_the_derivatives_of_the_constraints_match_differences(renewal):
    model = Family(PolynomialBasis(3, Fraction(1)), renewal, may_age=False)
    theta = np.array([2.0, 0.3, -0.2, 0.1])
    values, slopes = model.constraints(theta, 2.0)
    differences = [model.constraints(theta + step, 2.0)[0] - values for step in 1e-7 * np.eye(4)]
    np.testing.assert_allclose(np.transpose(differences) / 1e-7, slopes, atol=1e-4)


def test_the_barrier_holds_the_density_and_its_derivatives_match_differences():
    basis = SettlingBasis(0, Fraction(1, 2), 20)
    barrier, theta = Barrier(basis, 0.25, may_age=False), in_basis(basis, [0.5, -0.5])
    values, slopes = barrier.terms(theta)
    density = stats.gamma(2, scale=2).pdf(barrier.grid)  # on the scale x = 2t
    np.testing.assert_allclose(values[: density.size], density, atol=1e-4)  # less the sag
    differences = [
        barrier.terms(theta + h)[0] - barrier.terms(theta - h)[0] for h in 1e-7 * np.eye(2)
    ]
    np.testing.assert_allclose(np.transpose(differences) / 2e-7, slopes, rtol=1e-4, atol=1e-7)


def test_a_life_table_gives_the_mean_of_its_lives_only_if_they_end():
    lengths = np.random.default_rng(0).gamma(3, size=2000)
    ended, edges = np.histogram(lengths, 60, (0, lengths.max()))
    mean = LifeTable(edges, ended * 1.0, np.zeros(61)).mean
    assert mean.value == pytest.approx(lengths.mean(), rel=2e-3)
    assert mean.standard_error == pytest.approx(stats.sem(lengths), rel=0.02)
    assert LifeTable(edges, ended * 1.0, np.append(np.zeros(60), 100)).mean is None


def test_the_deviance_of_lives_is_their_likelihood_and_its_gradient_matches(fleet):
    log, edges = fleet(stats.gamma(2), 100, 2, staggered=True), np.linspace(0, 7, 141)
    seen, basis = gaps(log), PolynomialBasis(2, Fraction(7))
    counts, lives = by_age(log, 1).binned(edges), lives_of(log, seen).binned(edges)
    loss = Likelihood(counts, lives).deviance(basis)
    slow, fast = (
        loss(np.array([7 * rate, 0, 0]))[0] / 2
        + stats.expon.logpdf(seen.complete, scale=1 / rate).sum()
        + stats.expon.logsf(seen.censored, scale=1 / rate).sum()
        for rate in (0.3, 0.6)
    )
    assert slow == pytest.approx(fast, abs=0.2)
    loss, theta = (
        Likelihood(counts, lives, Penalty(end_hazard, 0.4, 20)).deviance(basis),
        np.array([2, -0.1, 0.05]),
    )
    differences = [loss(theta + h)[0] - loss(theta - h)[0] for h in 1e-6 * np.eye(3)]
    np.testing.assert_allclose(np.divide(differences, 2e-6), loss(theta)[1], rtol=1e-4)


def test_lives_are_counted_from_the_renewals_that_were_seen(event_log):
    log = event_log((0, [1, 4], 5), (3, [9, 10.5], 16), (7, [], 8))
    table = lives_of(log, gaps(log)).binned(np.array([0.0, 2, 4]))
    assert table.ended.tolist() == [2, 1] and table.censored.tolist() == [0.5, 0.5, 1]


def test_rounding_moves_the_flow_little_with_fewer_digits_than_plain_rounding():
    basis, x = PolynomialBasis(10, Fraction(300)), np.linspace(0, 1, 200)
    theta = np.append(3, np.random.default_rng(0).normal(0, 0.2, 10))
    coefficients, rounded = round_coefficients(basis, theta, 1e-3)
    printed = np.polyval([float(a) for a in coefficients[::-1]], 300 * x) * 300
    np.testing.assert_allclose(printed, basis.values(x) @ rounded, atol=1e-7)
    assert np.abs(rounded - theta).max() <= 3e-3
    assert float(f"{float(coefficients[-1]):.2e}") == float(coefficients[-1])


def test_exposure_is_the_time_really_at_risk(event_log):
    log = event_log((0, [2, 4], 5), (3, [9], 12), (7, [], 8))
    edges = np.array([0.0, 4, 8, 10])
    flow = by_age(log, 2).binned(edges)
    assert flow.failures.tolist() == [2, 0, 1] and flow.exposure.tolist() == [10, 12, 4]
    weighted = by_age(log, 1).binned(edges, np.array([0.0, 2, 1]))
    assert weighted.failures.tolist() == [0, 0, 2] and weighted.exposure.tolist() == [2, 9, 4]


def test_restarted_clocks_estimate_the_flow_of_new_units(fleet):
    edges = np.linspace(0, 5, 11)
    spells = restarted(fleet(stats.gamma(2), 200, 500), 5, at_first_failure=False)
    renewal_function = edges / 2 - (1 - np.exp(-2 * edges)) / 4
    np.testing.assert_allclose(spells.binned(edges).flow, 2 * np.diff(renewal_function), atol=0.015)


def test_the_ageing_test_keeps_its_level_and_has_power(fleet):
    def share_found(life):
        logs = (fleet(life, 30, 3, seed) for seed in range(150))
        return np.mean([ageing_p_value(gap_hazard(gaps(log))) < 0.02 for log in logs])

    assert share_found(stats.expon()) <= 0.04
    assert share_found(stats.weibull_min(1.6)) > 0.9


def test_goodness_of_fit_is_pearsons_test_on_pooled_cells():
    found = goodness_of_fit(np.array([1.0, 3, 9, 12, 2]), np.array([2.0, 4, 10, 10, 1]), 1)
    expected = stats.chisquare([4, 9, 14], [6, 10, 11])
    assert (found.chi_square, found.p_value) == pytest.approx(tuple(expected))
