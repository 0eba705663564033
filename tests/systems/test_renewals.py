"""K(t), cold standby and counts of failures for any laws, against simulation and references."""

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

import symrel as sr

RUNS = 100_000
NOISE = 4 * 0.5 / RUNS**0.5  # four standard errors of a share, at most
GAMMA = sr.Gamma(2.5, 1)


@pytest.mark.parametrize(
    ("formula", "time", "true"),
    [
        (lambda: sr.availability(GAMMA, sr.Exponential(5)), 2, "0.9288447293654491108027"),
        (lambda: sr.availability("Weibull(2, 1)", "Exponential(5)"), 1, "0.8119679460091114475603"),
        (lambda: sr.standby(*[sr.Weibull(2, 1)] * 3).survival, 2.5, "0.5538544936973735888038"),
        (lambda: GAMMA.renewal_function, 10, "3.699999993205263744323"),
        (lambda: GAMMA.count_variance, 10, "1.670000070575155803192"),
        (lambda: GAMMA.failure_count(3), 10, "0.2859970250952512774544"),
    ],
)
def test_the_reference_values(formula, time, true):
    with mp.workdps(30):
        assert abs(formula().evalf(time, digits=21) / mp.mpf(true) - 1) < 1e-20


def draws(law, count, seed):
    return law.rvs(size=(RUNS, count), random_state=seed)


@pytest.mark.parametrize(
    ("life", "repair"),
    [
        (stats.weibull_min(1.5), stats.lognorm(0.5, scale=0.3)),
        (stats.expon(), stats.uniform(0.25, 0.5)),
        (stats.uniform(0, 2), stats.gamma(1.5, scale=0.2)),
        (stats.weibull_min(0.7, loc=0.5), stats.expon(scale=0.5)),
    ],
)
def test_availability_for_any_laws_against_simulation(life, repair):
    lives, repairs = draws(life, 12, 1), draws(repair, 12, 2)
    ends = np.cumsum(lives + repairs, axis=1)
    item = sr.repairable(life, repair)
    for time in (0.75, 2.5):
        down = ((ends - repairs <= time) & (time < ends)).any(axis=1).mean()
        assert item.availability(time) == pytest.approx(1 - down, abs=NOISE)
    assert item.downtime(2.5) == pytest.approx(1 - item.availability(2.5))
    assert item.availability(0) == 1
    assert "Availability" in item.derivation.latex()


def test_a_kink_costs_no_digits():
    """Before the second failure can end, 1 − K is one convolution."""
    downtime = sr.repairable(sr.Weibull(1.5, 1, 1), sr.Uniform(0.25, 0.5)).downtime
    with mp.workdps(30):
        for time in ("1.25", "1.250001", "1.5", "2.2"):
            x = mp.mpf(time) - 1

            def failed(u):
                return -mp.expm1(-(max(u, 0) ** 1.5))

            repaired = 4 * mp.quad(failed, [max(x - 0.5, 0), x - 0.25])
            assert abs(downtime.evalf(time, digits=20) / (failed(x) - repaired) - 1) < 1e-19


def test_regular_lives_still_beat_after_many_cycles():
    """The harmonics lie far above what the time alone suggests."""
    law = sr.InverseGaussian(1, 0.05)
    time = 100.3
    sums = (stats.invgauss(0.0025 / n, scale=n * n / 0.0025) for n in range(80, 120))
    flow = sr.renewal_process(law, first=sr.InverseGaussian(1, 0.05)).flow
    assert flow(time) == pytest.approx(sum(x.pdf(time) for x in sums), rel=1e-11)


def test_cold_standby_of_unlike_laws_against_simulation():
    laws = stats.weibull_min(1.5), stats.gamma(2.5, scale=0.3), stats.uniform(0.5, 1)
    lives = np.hstack([draws(law, 1, seed) for seed, law in enumerate(laws)])
    works = np.random.default_rng(5).random((RUNS, 3)) < [1, 0.9, 0.9]
    total = (lives * np.cumprod(works, axis=1)).sum(axis=1)
    group = sr.standby(*laws, switch=0.9)
    assert group.survival(2.5) == pytest.approx((total > 2.5).mean(), abs=NOISE)
    assert group.limited_mean(2.5) == pytest.approx(np.minimum(total, 2.5).mean(), abs=2 * NOISE)


def test_a_numeric_convolution_has_more_digits_when_asked():
    with mp.workdps(30):
        true = mp.quad(lambda u: 2 * u * mp.exp(-u * u) * -mp.expm1(-((2 - u) ** 3)), [0, 1, 2])
        found = sr.standby(sr.Weibull(2, 1), sr.Weibull(3, 1)).cdf.evalf(2, digits=24)
        assert abs(found / true - 1) < 1e-24


@pytest.mark.parametrize("start", ["new", "aged", "stationary"])
def test_counts_of_failures_against_simulation(start):
    life, law = stats.gamma(2.5), GAMMA
    lives = draws(life, 14, 3)
    if start == "aged":
        lives[:, 0] = stats.uniform(0, 3).rvs(RUNS, random_state=4)
    elif start == "stationary":  # a uniform part of a life that is drawn by its length
        lives[:, 0] = draws(stats.gamma(3.5), 1, 5)[:, 0] * np.random.default_rng(6).random(RUNS)
    options = {"aged": {"first": sr.Uniform(0, 3)}, "stationary": {"stationary": True}}
    process = sr.renewal_process(law, **options.get(start, {}))
    counts = (np.cumsum(lives, axis=1) <= 8).sum(axis=1)
    shares = [process.failure_count(n)(8) for n in range(5)]
    assert shares == pytest.approx(np.bincount(counts)[:5] / RUNS, abs=NOISE)
    assert process.renewal_function(8) == pytest.approx(counts.mean(), rel=0.005)
    assert process.count_variance(8) == pytest.approx(counts.var(), rel=0.02)
    assert float(process.spares(8, 0.9)) == np.quantile(counts, 0.9, method="inverted_cdf")
    assert process.renewal_function(50) == pytest.approx(process.renewal_asymptote(50), rel=1e-12)
    assert process.count_variance(50) == pytest.approx(process.variance_asymptote(50), rel=1e-12)
    assert process.renewal_function(2) == pytest.approx(integrate.quad(process.flow, 0, 2)[0])
    assert "number of failures" in process.derivation.markdown()


def test_counts_in_letters_are_poisson_for_a_constant_hazard():
    law = sr.Exponential("a")
    assert str(law.count_variance) == "a*t"
    assert law.failure_count("n").subs(a=2, n=300)(140) == pytest.approx(
        stats.poisson.pmf(300, 280)
    )
    with pytest.raises(sr.InputError, match="whole"):
        law.failure_count(1.5)


@pytest.mark.parametrize("flow", ["0.1 + 0.01*t", "0.1 + 0.001*t^2 + 1e-5*t^3"])
def test_availability_goes_on_past_the_end_of_a_polynomial_flow(flow):
    law = sr.from_flow(flow)
    ages = np.linspace(0, float(law.horizon), 2000)
    random = np.random.default_rng(7)
    lives = np.interp(random.random((RUNS, 16)), law.cdf(ages), ages)
    repairs = random.exponential(2, (RUNS, 16))
    ends = np.cumsum(lives + repairs, axis=1)
    curve = sr.availability(law, sr.Exponential(0.5))
    for time in (5, 13, 30):
        down = ((ends - repairs <= time) & (time < ends)).any(axis=1).mean()
        assert curve(time) == pytest.approx(1 - down, abs=NOISE)
    assert curve.caveats == ()
    assert law.transform(0.2) == pytest.approx(np.exp(-0.2 * lives).mean(), abs=NOISE)


def test_a_uniform_repair_time_is_followed_through_many_cycles():
    assert sr.availability(sr.Exponential(0.01), sr.Uniform(0, 20))(1e6) == pytest.approx(10 / 11)
