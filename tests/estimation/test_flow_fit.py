import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy import integrate, optimize, stats

from symrel.errors import InputError
from symrel.estimation.flow.fit import fit_flow
from symrel.formula.derivation import Table
from symrel.formula.symbols import t
from symrel.lifetimes.flows import from_flow
from symrel.policies.replacement import age_replacement, minimal_repair
from symrel.records import read_failures
from symrel.records.failures import IntervalTable

BUNDLED = Path(__file__).parents[2] / "derivations" / "data" / "simulated_fleet.csv"
AGEING = stats.weibull_min(2.5, scale=100)
NO_SUPPORT = "cannot support a recommendation"


def excess_cost(life, law):
    """How much more the Tp of `law` truly costs than the best one, for Cp = 1 and Cf = 10."""

    def cost(age):
        return (10 - 9 * life.sf(age)) / integrate.quad(life.sf, 0, age)[0]

    least = optimize.minimize_scalar(lambda x: cost(x * life.mean()), bounds=(0.05, 2)).fun
    return cost(float(age_replacement(law, 1, 10).time)) / least - 1


def warned(fit, words):
    return any(words in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    "life",
    [
        stats.weibull_min(2.5, scale=1e-2),
        stats.gamma(3, scale=1e5),
        stats.lognorm(0.5, scale=40),
        stats.weibull_min(6),
    ],
)
def test_a_fleet_gives_its_mean_life_and_a_nearly_best_replacement_time(fleet, life):
    fit = fit_flow(fleet(life, 1000, 3, staggered=True))
    assert fit.renewal and not fit.warnings
    assert float(fit.law.mean) == pytest.approx(life.mean(), rel=0.04)
    assert excess_cost(life, fit.law) < 0.02


def test_the_printed_flow_is_the_one_that_was_solved_and_holds_on_the_whole_window(fleet):
    fit = fit_flow(fleet(AGEING, 1000, 3))
    assert fit.flow == sum(a * t**k for k, a in enumerate(fit.coefficients))
    assert sympy.expand(fit.law.flow.expr - fit.flow) == 0
    assert all(float(f"{float(a):.6e}") == float(a) for a in fit.coefficients)
    assert float(fit.law.horizon) == fit.window
    ages = np.linspace(0, fit.window, 2001)
    assert fit.law.density(ages).min() >= 0 and fit.law.survival(ages).min() >= 0
    assert np.abs(fit.law.survival(ages) - fit.kaplan_meier(ages)).max() < 0.04


def test_expected_counts_of_a_polynomial_give_that_polynomial_back():
    edges = np.arange(0.0, 110, 10)
    failures = 1e5 * np.diff(0.01 * edges + 1e-4 * edges**2 / 2)
    fit = fit_flow(IntervalTable(edges[:-1], edges[1:], failures.round(), np.full(10, 1e5)))
    assert fit.flow == from_flow("0.01 + 1e-4*t").flow.expr
    assert fit.goodness.chi_square == pytest.approx(0, abs=1e-9)


def test_a_long_record_is_fitted_on_its_first_lives_and_all_of_it_counts(fleet):
    fit = fit_flow(log := fleet(AGEING, 400, 12))
    assert fit.window < 4 * AGEING.mean() and "start the clock again" in fit.remarks[0]
    assert fit.empirical.failures.sum() > 0.5 * log.failure_time.size
    assert float(fit.law.mean) == pytest.approx(AGEING.mean(), rel=0.05)
    assert fit_flow(log, degree=fit.degree, window=fit.window).flow == fit.flow


def test_one_unit_with_many_renewals_shows_its_ageing(fleet):
    assert excess_cost(AGEING, fit_flow(fleet(AGEING, 1, 400)).law) < 0.03


def test_a_shape_that_is_barely_resolved_is_called_rough(fleet):
    fits = [fit_flow(fleet(stats.weibull_min(1.4), 1, 100, seed)) for seed in range(6)]
    assert any(warned(fit, "Tp is rough") for fit in fits)


def test_the_constraints_do_not_lift_the_mean_of_small_fleets(fleet):
    means = [float(fit_flow(fleet(AGEING, 200, 3, seed)).law.mean) for seed in range(8)]
    assert np.mean(means) == pytest.approx(AGEING.mean(), rel=0.015)


def test_a_long_tail_is_warned_of_and_the_end_hazard_continues_it(fleet):
    life = stats.weibull_min(0.7)
    fit = fit_flow(fleet(life, 4000, 3))
    assert warned(fit, "T may be too low") and float(fit.law.mean) < 0.96 * life.mean()
    assert float(fit.law.mean_estimate("end hazard")) == pytest.approx(life.mean(), rel=0.04)


def test_a_short_record_of_ageing_units_is_warned_of(fleet):
    assert warned(fit_flow(fleet(AGEING, 1000, 1.1)), "T may be too high")


def test_a_hazard_that_rises_and_falls_gets_no_replacement_that_does_not_pay(fleet):
    fit = fit_flow(fleet(stats.lognorm(1.0), 1000, 3))
    assert float(age_replacement(fit.law, 1, 5).time) == np.inf


def test_a_very_peaked_life_still_gives_its_replacement_time(fleet):
    life = stats.weibull_min(15)
    assert excess_cost(life, fit_flow(fleet(life, 1000, 3)).law) < 0.03


def test_units_that_all_entered_late(fleet):
    log = fleet(AGEING, 300, 10)
    seen = log.failure_time > 500
    late = replace(
        log,
        entry=np.full(300, 500.0),
        failure_unit=log.failure_unit[seen],
        failure_time=log.failure_time[seen],
    )
    assert float(fit_flow(late).law.mean) == pytest.approx(AGEING.mean(), rel=0.06)


def test_positions_count_as_separate_parts(fleet):
    log = fleet(AGEING, 800, 3)
    order = np.lexsort((log.failure_time, log.failure_unit // 8))
    engines = replace(
        log,
        units=log.units[:100],
        entry=log.entry[:100],
        end=log.end[:100],
        failure_unit=log.failure_unit[order] // 8,
        failure_time=log.failure_time[order],
    )
    fit = fit_flow(engines, positions=8)
    assert fit.renewal and fit.kaplan_meier is None
    assert float(fit.law.mean) == pytest.approx(AGEING.mean(), rel=0.05)


@pytest.mark.parametrize("rows", [6, 30])
def test_interval_tables(fleet, tabulate, rows):
    fit = fit_flow(tabulate(fleet(AGEING, 2000, 3), rows))
    assert float(fit.law.mean) == pytest.approx(AGEING.mean(), rel=0.06)


def test_times_recorded_on_a_coarse_lattice_still_fit(fleet):
    log = fleet(AGEING, 1000, 3)
    ages = np.ceil(log.failure_time / 7) * 7
    fit = fit_flow(replace(log, failure_time=ages, end=np.full(1000, ages.max())))
    assert fit.goodness.p_value > 0.01
    assert float(fit.law.mean) == pytest.approx(AGEING.mean(), rel=0.03)


def test_exponential_fleets_nearly_always_get_a_constant(fleet):
    logs = [fleet(stats.expon(scale=50), 150, 3, seed) for seed in range(40)]
    fits = [fit_flow(log) for log in logs]
    assert sum(fit.degree > 0 and fit.ageing_p_value < 0.02 for fit in fits) <= 2
    log, fit = next(pair for pair in zip(logs, fits, strict=True) if pair[1].degree == 0)
    assert float(fit.law.mean) == pytest.approx(log.end.sum() / log.failure_time.size, rel=2e-3)


def test_a_falling_hazard_gets_no_replacement_even_when_it_is_cheap(fleet):
    fit = fit_flow(fleet(stats.weibull_min(0.7), 500, 4))
    assert fit.degree > 0
    assert float(age_replacement(fit.law, 1, 1000).time) == np.inf


def test_a_settling_flow_has_the_exact_mean_one_over_c(fleet):
    life = stats.gamma(2, scale=10)
    fit = fit_flow(fleet(life, 400, 12), model="settling")
    assert float(fit.law.horizon) == np.inf
    assert fit.law.mean.expr == 1 / fit.coefficients[0]
    assert sympy.limit(fit.flow, t, sympy.oo) == fit.coefficients[0] and fit.decay > 0
    assert float(fit.law.mean) == pytest.approx(20, rel=0.03)
    assert excess_cost(life, fit.law) < 0.02


@pytest.mark.parametrize(
    "life", [stats.weibull_min(6), stats.lognorm(0.25), stats.weibull_min(1.2)]
)
def test_a_settling_flow_follows_very_regular_and_barely_ageing_lives(fleet, life):
    fit = fit_flow(fleet(life, 400, 12), model="settling")
    assert float(fit.law.horizon) == np.inf
    assert float(fit.law.mean) == pytest.approx(life.mean(), rel=0.03)
    assert excess_cost(life, fit.law) < 0.02


def test_a_settling_flow_follows_a_falling_hazard(fleet):
    life = stats.weibull_min(0.7)
    fit = fit_flow(fleet(life, 300, 8), model="settling")
    ages = life.ppf([0.25, 0.5, 0.9])
    np.testing.assert_allclose(fit.law.survival(ages), life.sf(ages), atol=0.03)
    assert float(age_replacement(fit.law, 1, 1000).time) == np.inf


def test_a_settling_flow_is_fitted_to_a_table(fleet, tabulate):
    life = stats.gamma(3)
    fit = fit_flow(tabulate(fleet(life, 1000, 6), 36), model="settling")
    assert float(fit.law.mean) == pytest.approx(3, rel=0.03)
    assert excess_cost(life, fit.law) < 0.02


def test_minimal_repair_is_recognised_and_its_intensity_recovered(fleet):
    poisson = fleet(stats.expon(), 200, 9)  # Λ = (t/100)² turns it into a power-law process
    log = replace(poisson, failure_time=100 * poisson.failure_time**0.5, end=100 * poisson.end**0.5)
    fit = fit_flow(log)
    assert not fit.renewal and warned(fit, "minimal repair") and fit.kaplan_meier is None
    assert fit.law.hazard(200) == pytest.approx(0.04, rel=0.08)
    assert float(minimal_repair(fit.law, 4, 1).time) == pytest.approx(200, rel=0.1)


@pytest.mark.parametrize("degree", [0, 1, 15])
def test_a_given_degree_and_window_are_kept(fleet, degree):
    fit = fit_flow(fleet(AGEING, 300, 3), degree=degree, window=150)
    assert (fit.degree, fit.window, float(fit.law.horizon)) == (degree, 150, 150)


def test_a_window_past_the_record_is_cut_with_a_warning(fleet):
    log = fleet(AGEING, 100, 2)
    fit = fit_flow(log, window=1e4)
    assert fit.window == pytest.approx(log.end.max()) and warned(fit, "record ends")


def test_a_tiny_log_is_fitted_with_a_warning(event_log):
    fit = fit_flow(event_log((0, [0, 3, 3], 10), (0, [4, 10], 10), (2, [], 7)))
    assert fit.flow == sympy.Rational(5, 25)
    assert warned(fit, NO_SUPPORT) and warned(fit, "U0 fails more than once at age 3")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degree": -1}, "degree of the fit must be a whole number"),
        ({"degree": 2.5}, "degree of the fit must be a whole number"),
        ({"degree": 99}, "past the limit"),
        ({"degree": 8}, "9 parameters"),
        ({"window": 0}, "window must be positive"),
        ({"window": "a"}, "window must be a number"),
        ({"window": 1e-3}, "too few failures in the window"),
        ({"positions": 0}, "positions"),
        ({"model": "spline"}, "'polynomial' or 'settling'"),
    ],
)
def test_bad_options(event_log, options, message):
    with pytest.raises(InputError, match=message):
        fit_flow(event_log((0, [1, 3, 4], 9), (0, [2, 5, 8], 9)), **options)


def test_bad_records(event_log):
    with pytest.raises(InputError, match="too few failures"):
        fit_flow(event_log((0, [1, 2], 9), (0, [], 9)))
    with pytest.raises(InputError, match="no unit was watched"):
        fit_flow(event_log((0, [0] * 5, 0)))
    with pytest.raises(InputError, match="read_failures"):
        fit_flow("log.csv")


def test_the_bundled_log_is_what_its_script_writes_and_reads_well(simulator):
    assert BUNDLED.read_text(encoding="utf-8") == simulator["csv_text"]()
    fit = fit_flow(read_failures(BUNDLED))
    assert fit.degree <= 5 and not fit.warnings
    assert excess_cost(simulator["LIFE"], fit.law) < 0.01
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.flow == fit.flow and copy.law.survival(500) == fit.law.survival(500)
    table = next(x for x in fit.derivation.steps[0].blocks if isinstance(x, Table))
    assert sum(row[2] for row in table.rows) == fit.empirical.failures.sum()


def test_the_submarine_diesel_is_no_renewal_process(reference_data):
    fit = fit_flow(read_failures(reference_data / "halfbeak.csv"))
    assert not fit.renewal and fit.trend.statistic > 4
    assert fit.law.cumulative_hazard(fit.window) == pytest.approx(71, rel=0.03)


def test_the_air_conditioners_get_no_preventive_replacement(reference_data):
    fit = fit_flow(read_failures(reference_data / "proschan_aircon.csv"))
    assert fit.renewal and float(fit.law.mean) == pytest.approx(19839 / 213, rel=2e-3)
    assert float(age_replacement(fit.law, 1, 10).time) == np.inf


def test_the_valve_seats_cannot_support_a_recommendation(reference_data):
    fit = fit_flow(read_failures(reference_data / "valve_seats.csv"), positions=16)
    assert warned(fit, NO_SUPPORT) and warned(fit, "48 failures among 656 parts")
