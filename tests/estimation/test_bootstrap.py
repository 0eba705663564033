import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from symrel.errors import InputError
from symrel.estimation.bootstrap.uncertainty import _interval, bootstrap
from symrel.estimation.flow.fit import fit_flow
from symrel.policies.replacement import age_replacement, block_replacement
from symrel.records import read_failures

BUNDLED = Path(__file__).parents[2] / "derivations" / "data" / "simulated_fleet.csv"
LIFE = stats.weibull_min(2, scale=1000)


@pytest.fixture(scope="module")
def fit():
    return fit_flow(read_failures(BUNDLED))


def test_intervals_and_bands_hold_the_exact_fit_and_the_truth(fit):
    calls = []
    spread = bootstrap(fit, cp=1, cf=10, replicates=45, progress=lambda *call: calls.append(call))
    assert calls == [(done, 45) for done in (10, 20, 30, 40, 45)]
    assert spread.method == "units" and not spread.warnings and spread.share_never == 0
    for value in (float(fit.law.mean), LIFE.mean()):
        assert spread.mean.lower < value < spread.mean.upper < 1.15 * spread.mean.lower
    for value in (float(age_replacement(fit.law, 1, 10).time), 336.5):
        assert spread.time.lower < value < spread.time.upper
    for band, curve in ((spread.flow, fit.law.flow), (spread.survival, fit.law.survival)):
        exact = curve(band.time)
        assert np.all((band.lower <= exact + 1e-6) & (exact <= band.upper + 1e-6))
    assert np.isfinite(spread.cost_rate.upper).all() and np.isfinite(spread.hazard.upper).all()


def test_the_policy_can_be_chosen(fit):
    spread = bootstrap(fit, cp=1, cf=10, policy="block", replicates=20)
    assert spread.time.lower <= float(block_replacement(fit.law, 1, 10).time) <= spread.time.upper


@pytest.mark.parametrize("rows", [None, 10])
def test_the_interval_of_a_constant_rate_is_the_poisson_one(fleet, tabulate, rows):
    log = fleet(stats.expon(), 200, 2)
    spread = bootstrap(fit_flow(tabulate(log, rows) if rows else log, degree=0), replicates=600)
    n = log.failure_time.size
    assert spread.method == ("parametric" if rows else "units") and spread.time is None
    assert spread.mean == pytest.approx(800 / stats.chi2(2 * n).ppf([0.95, 0.05]), rel=0.02)


def test_a_table_gives_about_the_spread_of_its_log(fleet, tabulate):
    log = fleet(LIFE, 5000, 2)
    widths = [
        np.ptp(bootstrap(fit_flow(records, degree=4, window=1700), replicates=60).mean)
        for records in (log, tabulate(log, 24))
    ]
    assert widths[1] == pytest.approx(widths[0], rel=0.5)


@pytest.mark.parametrize("bias", [0, 0.02])
def test_an_interval_keeps_its_level_whether_or_not_the_estimate_is_biased(bias):
    errors = np.exp(np.random.default_rng(0).normal(bias, 0.025, (4000, 40)))  # the truth is 1
    intervals = [_interval(row[0] * row[1:], row[0], 0.9) for row in errors]
    assert np.mean([low <= 1 <= high for low, high in intervals]) == pytest.approx(0.9, abs=0.015)


def test_an_interval_is_unbounded_if_enough_replicates_are():
    values = np.append(np.arange(1.0, 38), [np.inf, np.inf])
    assert _interval(values, 20, 0.9) == (2, np.inf)
    assert _interval(values, np.inf, 0.5) == (10, np.inf)
    assert np.isfinite(_interval(values, 20, 0.5)).all()


@pytest.mark.parametrize("model", ["polynomial", "settling"])
def test_the_interval_of_the_mean_is_as_wide_as_that_of_an_average(fleet, model):
    life = stats.gamma(2)
    log = fleet(life, 200, 10)
    spread = bootstrap(fit_flow(log, model=model), replicates=99, workers=1)
    width = 2 * stats.norm.ppf(0.95) * life.std() / np.sqrt(log.failure_time.size)
    assert np.ptp(spread.mean) == pytest.approx(width, rel=0.2)


def test_the_interval_of_the_mean_allows_for_a_long_tail(fleet):
    life = stats.weibull_min(0.7)
    fit = fit_flow(fleet(life, 1000, 3))
    mean, spread = float(fit.law.mean), bootstrap(fit, replicates=20)
    assert mean < 0.95 * life.mean() and spread.mean.upper > 0.99 * life.mean()
    assert spread.mean.upper - mean > 2 * (mean - spread.mean.lower)


def test_the_interval_of_a_settling_optimum_comes_with_a_warning(fleet):
    settling = fit_flow(fleet(stats.gamma(2), 200, 5), model="settling", degree=0)
    assert "too narrow" in bootstrap(settling, cp=1, cf=10, replicates=20).warnings[0]
    assert not bootstrap(settling, replicates=20).warnings


def test_a_single_unit_is_simulated(fleet):
    spread = bootstrap(fit_flow(fleet(LIFE, 1, 1000)), cp=1, cf=10, replicates=20)
    assert spread.method == "parametric" and spread.time.lower < 336.5 < spread.time.upper


def test_a_doubtful_optimum_is_called_so(fleet):
    weak = fit_flow(fleet(stats.weibull_min(1.15), 40, 3), degree=2)
    spread = bootstrap(weak, cp=1, cf=10, replicates=40)
    assert "cannot support a recommendation" in spread.warnings[0]


def test_workers_change_nothing_and_need_no_main_guard(fit, tmp_path):
    script = tmp_path / "plain.py"
    script.write_text(
        "import sys, symrel as sr\n"
        "fit = sr.fit_flow(sr.read_failures(sys.argv[1]))\n"
        "spread = sr.bootstrap(fit, cp=1, cf=10, replicates=20, seed=7, workers=2)\n"
        "print(spread.mean, spread.time)\n"
    )
    run = subprocess.run([sys.executable, script, BUNDLED], capture_output=True, text=True)
    alone = bootstrap(fit, cp=1, cf=10, replicates=20, seed=7, workers=1)
    assert run.stdout == f"{alone.mean} {alone.time}\n", run.stderr
    assert bootstrap(fit, replicates=20, seed=8).mean != alone.mean


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cp": 1}, "both costs"),
        ({"cp": -1, "cf": 2}, "must be positive"),
        ({"cp": "a", "cf": 2}, "not letters"),
        ({"policy": "never"}, "policy must be"),
        ({"replicates": 3}, "at least 20"),
        ({"confidence": 90}, "between 0 and 1"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_options(fit, options, message):
    with pytest.raises(InputError, match=message):
        bootstrap(fit, **options)
