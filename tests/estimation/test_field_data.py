"""Fits to inspected, grouped and scanty lives, against SciPy and published data sets."""

import io
import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import symrel as sr
from symrel.cli import main
from symrel.estimation.lives.sample import Sample
from symrel.estimation.lives.turnbull import turnbull


@pytest.mark.parametrize(
    ("name", "options", "units", "expected"),
    [
        ("heat_exchanger", {}, 300, (1.34552, 23.6199)),
        ("turbine_wheels", {}, 432, (2.17578, 46.7772)),
        ("turbine_inspections", {}, 432, (2.17578, 46.7772)),
        ("cracks", {"units": 167}, 167, (1.48477, 2182.0)),
        ("bearing_cage", {"fixed": {"shape": 2}}, 1703, (2, 12320.3)),
    ],
)
def test_published_data(reference_data, name, options, units, expected):
    fit = sr.fit_lifetime(reference_data / f"{name}.csv", "weibull", **options)
    assert len(fit.sample) == units and fit.theta == pytest.approx(expected, rel=1e-5)
    if name == "heat_exchanger":
        assert float(fit.law.mean) == pytest.approx(21.67, abs=0.005)


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("cracks", 2, "--units"),
        (
            "valve_seats",
            0,
            "Took valve_seats.csv as an event log of repaired units: 41 units, 48 f",
        ),
        ("motor_insulation", 0, "'temp' takes 4 values (150, 170, 190, 220), and all are pooled"),
    ],
)
def test_what_the_command_says(reference_data, capsys, name, status, words):
    assert main(["estimate", str(reference_data / f"{name}.csv"), "--family", "weibull"]) == status
    assert words in capsys.readouterr().err


def test_published_groups(reference_data):
    fit = sr.fit_groups(reference_data / "motor_insulation.csv", by="temp")
    expected = {"170": (2.87807, 5066.61), "190": (1.68718, 2107.07), "220": (8.99564, 549.594)}
    for name, theta in expected.items():
        assert fit.groups[name].theta == pytest.approx(theta, rel=1e-5)
    assert fit.groups["150"].is_bound


def test_one_failure():
    fit = sr.fit_lifetime([100, 200, 200, 200, 300], "weibull", failed=[1, 0, 0, 0, 0])
    assert fit.theta == pytest.approx((1.29501, 703.541), rel=1e-5)
    assert "few failures" in fit.warnings[0]
    known = sr.fit_lifetime([300, 400], failed=[0, 1], fixed={"shape": 2})
    assert known.theta == (2, 500) and known.standard_errors["scale"] == pytest.approx(250, 1e-4)


@pytest.mark.parametrize(
    ("family", "fixed"),
    [
        ("weibull", {"shape": 2}),
        ("gamma", {"shape": 3}),
        ("lognormal", {"sigma": 0.4}),
        ("exponential", None),
    ],
)
def test_no_failure_gives_a_bound(family, fixed):
    ages, entry = np.array([300, 400, 900.0]), np.array([0, 100, 0.0])
    fit = sr.fit_lifetime(ages, family, failed=[0, 0, 0], entry=entry, fixed=fixed, confidence=0.8)
    chance = np.prod(fit.law.survival(ages) / fit.law.survival(entry))
    assert fit.is_bound and chance == pytest.approx(0.1, rel=1e-4) and "90%" in fit.warnings[0]


def inspected(law, size, seed):
    """A quarter of the failures are seen to happen, and half of the units enter late."""
    random = np.random.default_rng(seed)
    entry = np.where(random.random(size) < 0.5, random.uniform(0, 0.5, size), 0) * law.mean()
    life = law.isf(law.sf(entry) * random.random(size))
    step = random.uniform(0.2, 0.6, size) * law.mean()
    lower, end = entry + step * ((life - entry) // step), entry + 4 * step
    seen, failed = random.random(size) < 0.25, life < end
    time = np.where(failed, np.where(seen, life, lower + step), end)
    return {"lower": np.where(failed & ~seen, lower, time), "failed": failed, "entry": entry}, time


FROZEN = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
}


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("exponential", (4e3,)),
        ("weibull", (2.5, 3e6)),
        ("gamma", (0.7, 2)),
        ("lognormal", (3, 0.6)),
    ],
)
def test_every_censoring_at_once_against_scipy(family, truth):
    columns, time = inspected(FROZEN[family](*truth), 150, seed=1)
    lower, failed, entry = columns.values()

    def cost(x):
        law = FROZEN[family](*np.exp(x))
        ended = np.where(lower < time, law.sf(lower) - law.sf(time), law.pdf(time))
        return -np.log(np.where(failed, ended, law.sf(time)) / law.sf(entry)).sum()

    best = optimize.minimize(cost, np.log(truth), method="Nelder-Mead", options={"xatol": 1e-7})
    fit = sr.fit_lifetime(time, family, **columns)
    assert fit.theta == pytest.approx(np.exp(best.x), rel=2e-5)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "hours,inspected,failed\n10,50,7",
        "hours,inspected,failed\n10,50,7\n20,50,3",
        "hours,inspected,failed\n10,50,0\n20,50,50",
        "lower,upper,count\n10,20,5\n20,,9",
        "lower,upper,count\n0,10,5\n0,20,9",
    ],
)
@pytest.mark.parametrize("family", ["weibull", "gamma", "lognormal"])
def test_inspections_that_fix_no_shape_are_refused(text, family):
    with pytest.raises(sr.InputError, match="has no estimate"):
        sr.fit_lifetime(io.StringIO(text), family)


def test_the_test_of_fit_keeps_its_level_and_has_power():
    def p_values(law, size):
        samples = (inspected(law, size, seed) for seed in range(60))
        return np.array([sr.fit_lifetime(t, "weibull", **x).goodness.p_value for x, t in samples])

    assert 2 <= (p_values(stats.weibull_min(2), 200) < 0.1).sum() <= 12
    assert (p_values(stats.lognorm(0.6), 600) < 0.1).mean() > 0.9


def test_turnbull_is_isotonic_regression_for_current_status():
    random = np.random.default_rng(3)
    age = np.sort(random.uniform(0, 2, 40))
    failed = random.weibull(2, 40) < age
    curve = turnbull(Sample(age, failed, 0 * age, np.where(failed, 0, age)))
    assert 1 - curve(age) == pytest.approx(optimize.isotonic_regression(1.0 * failed).x, abs=2e-3)


def test_turnbull_is_the_product_limit_with_late_entry():
    time, entry = np.array([2, 3, 5, 6, 8, 9.0]), np.array([0, 0, 1, 4, 0, 5.5])
    failed = np.array([1, 0, 1, 1, 1, 0], bool)
    curve = turnbull(Sample(time, failed, entry, time - 0.01 * failed))
    assert curve([2, 5, 6, 8]) == pytest.approx(np.cumprod([3 / 4, 2 / 3, 2 / 3, 1 / 2]))


@pytest.mark.parametrize("threshold", [0, 3])
def test_competing_modes_at_inspections(threshold):
    random = np.random.default_rng(5)
    sudden, wear = random.exponential(20, 400), threshold + 10 * random.weibull(3, 400)
    period, by_wear = np.minimum(sudden, wear) // 4, wear < sudden
    counts = {(k, w): int(((period == k) & (by_wear == w)).sum()) for k in range(4) for w in (0, 1)}
    left = int((period >= 4).sum())
    rows = [f"{4 * k},{4 * k + 4},{('sudden', 'wear')[w]},{n}" for (k, w), n in counts.items()]
    text = "\n".join(["lower,upper,cause,count", *rows, f"16,,,{left}"])

    def cost(x):
        rate, shape, scale = np.exp(x)

        def density(t, w):
            z = max(t - threshold, 0) / scale
            return (shape / scale * z ** (shape - 1) if w else rate) * math.exp(
                -rate * t - z**shape
            )

        chances = [integrate.quad(density, 4 * k, 4 * k + 4, (w,))[0] for k, w in counts]
        return -np.log(chances) @ [*counts.values()] - left * math.log(density(16, 0) / rate)

    best = optimize.minimize(
        cost, np.log([0.05, 3, 10]), method="Nelder-Mead", options={"xatol": 1e-6}
    )
    modes = sr.fit_components(io.StringIO(text), threshold=threshold).components["component"].modes
    assert modes["sudden"].theta + modes["wear"].theta == pytest.approx(np.exp(best.x), rel=1e-4)


def test_the_test_of_a_common_shape(tmp_path):
    random = np.random.default_rng(2)
    groups = {"hot": 5 * random.weibull(3, 15), "cold": 40 * random.weibull(1.5, 12)}
    path = tmp_path / "lives.csv"
    path.write_text("site,time\n" + "".join(f"{k},{x}\n" for k in groups for x in groups[k]))

    def log_likelihood(lives, **known):
        return stats.weibull_min.logpdf(lives, *stats.weibull_min.fit(lives, floc=0, **known)).sum()

    common = optimize.minimize_scalar(
        lambda c: -sum(log_likelihood(x, f0=c) for x in groups.values()), bounds=(1, 5)
    )
    statistic = 2 * (sum(map(log_likelihood, groups.values())) + common.fun)
    test = sr.fit_groups(path, by="site").common_shape
    assert (test.shape, test.statistic) == pytest.approx((common.x, statistic), rel=1e-3)
    assert test.p_value == pytest.approx(stats.chi2.sf(statistic, 1), rel=1e-2)
    flags = ["--by", "site", "--fix", "shape=2", "--units", "20", "--out", str(tmp_path / "out")]
    assert main(["estimate", str(path), *flags]) == 0


def test_weibull_paper():
    """The height is linear in ln(−ln P), and the band is the large-sample one."""
    lives = 50 * np.random.default_rng(4).weibull(2, 400)
    fit = sr.fit_lifetime(lives, "weibull")
    axes = sr.plot(fit)["probability"].axes[0]
    shares = np.array([float(x.get_text()) for x in axes.get_yticklabels()]) / 100
    slopes = np.diff(axes.get_yticks()) / np.diff(np.log(-np.log1p(-shares)))
    assert axes.get_xscale() == "log" and slopes == pytest.approx(slopes[0])
    band = axes.collections[0].get_paths()[0].vertices
    at_scale = band[np.abs(np.log(band[:, 0] / fit.theta[1])) < 0.04]
    heights = (at_scale[:, 1] - np.log(at_scale[:, 0])) / slopes[0]
    assert np.abs(heights).max() == pytest.approx(1.645 * math.sqrt(1.1087 / 400), rel=0.08)
