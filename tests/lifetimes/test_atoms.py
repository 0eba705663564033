"""Laws with atoms, against simulation, hand formulas and grids of the cost."""

import json
import math

import mpmath
import numpy as np
import pytest

import symrel as sr
from symrel import Deterministic as D
from symrel import Exponential, Weibull

N = 100_000
CUT = sr.series(Exponential(0.1), D(10))
MIXED = sr.mixture([(0.3, D(5)), (0.7, Exponential(0.1))])


def exponential(rng):
    return rng.exponential(10, N)


def cut(rng):
    return np.minimum(exponential(rng), 10)


def mixed(rng):
    return np.where(rng.random(N) < 0.3, 5, exponential(rng))


def warm(rng):
    first = mixed(rng)
    return first + np.where(rng.exponential(20, N) > first, cut(rng), 0)


def left_at_4(rng):
    lives = mixed(rng)
    return lives[lives > 4] - 4


LAWS = {
    "fixed": (lambda: D(10), lambda rng: np.full(N, 10.0)),
    "cut": (lambda: CUT, cut),
    "mixed": (lambda: MIXED, mixed),
    "parallel": (lambda: sr.parallel(CUT, MIXED), lambda rng: np.maximum(cut(rng), mixed(rng))),
    "voting": (
        lambda: sr.k_of_n(2, MIXED, MIXED, D(10)),
        lambda rng: np.median([mixed(rng), mixed(rng), np.full(N, 10)], axis=0),
    ),
    "shifted": (lambda: sr.standby(Weibull(2, 3), D(5)), lambda rng: 5 + 3 * rng.weibull(2, N)),
    "cold": (
        lambda: sr.standby(CUT, MIXED, switch=0.8),
        lambda rng: cut(rng) + mixed(rng) * (rng.random(N) < 0.8),
    ),
    "ageing": (
        lambda: sr.standby(Weibull(2, 3), MIXED),
        lambda rng: 3 * rng.weibull(2, N) + mixed(rng),
    ),
    "warm": (lambda: sr.standby(MIXED, CUT, dormant=0.05), warm),
    "residual": (lambda: MIXED.residual(4), left_at_4),
    "hidden": (lambda: sr.series(sr.Uniform(0, 5), D(10)), lambda rng: rng.uniform(0, 5, N)),
}


@pytest.mark.parametrize("name", LAWS)
def test_law_against_simulation(name):
    make, draw = LAWS[name]
    law, lives = make(), draw(np.random.default_rng(1))
    times = np.array([1, 4.9, 5, 9.9, 10, 15, 18])
    left = (lives[:, None] > times).mean(axis=0)
    assert law.survival(times) == pytest.approx(left, abs=0.007)
    assert law.cdf(times) == pytest.approx(1 - left, abs=0.007)
    assert law.limited_mean(12) == pytest.approx(np.minimum(lives, 12).mean(), rel=0.01)
    assert float(law.mean) == pytest.approx(lives.mean(), rel=0.015)
    assert float(law.moment(2)) == pytest.approx((lives**2).mean(), rel=0.03)
    ages, counts = np.unique(lives, return_counts=True)
    seen = dict(zip(ages[counts > 9], counts[counts > 9] / lives.size, strict=True))
    assert {float(x.time): float(x.mass) for x in law.atoms} == pytest.approx(seen, abs=0.007)
    if seen:
        for quantity in ("density", "hazard", "flow"):
            with pytest.raises(sr.AtomError, match="has an atom"):
                getattr(law, quantity)
    else:
        slope = (law.cdf(7.001) - law.cdf(6.999)) / 0.002
        assert law.density(7) == pytest.approx(slope, rel=1e-5)


def test_letters_and_text():
    law = sr.series(Exponential("a"), "Deterministic(d)")
    assert law.atoms[0].mass.subs(a=2, d=3)() == pytest.approx(math.exp(-6))
    assert law.transform.subs(a=1, d=2)(3) == pytest.approx((1 + 3 * math.exp(-8)) / 4)
    assert law.residual("x").atoms[0].mass.subs(a=1, d=3, x=1)() == pytest.approx(math.exp(-2))
    with pytest.raises(sr.AtomError, match="comes first"):
        sr.series(D("a"), D("b")).atoms  # noqa: B018


def test_a_constant_repair_time_leaves_the_life_its_density():
    assert sr.component("x", Exponential(2), repair=D(1)).density(0) == 2


def test_a_float_does_not_miss_the_jump_at_its_decimal():
    assert sr.mixture([(0.5, D(0.3)), (0.5, D(1))]).survival(0.3) == 0.5
    assert D(0.1).renewal_function([0.3, 0.7, 0.75, 1.1]).tolist() == [3, 7, 7, 11]


def test_quantiles_and_sampling():
    assert [float(MIXED.percent_life(x)) for x in (70, 45)] == [5, 5]
    assert float(MIXED.percent_life(35)) == pytest.approx(10 * math.log(2))
    frozen = MIXED.to_scipy()
    lives = frozen.rvs(4000, random_state=1)
    assert (lives == 5).mean() == pytest.approx(0.3, abs=0.03)
    assert frozen.ppf(0.07) == pytest.approx(-10 * math.log(0.9))
    with pytest.raises(sr.AtomError):
        frozen.pdf(1)


def test_stress_must_exceed_strength():
    assert float(sr.stress_strength(D(10), D(10))) == 0
    assert float(sr.stress_strength(MIXED, MIXED)) == pytest.approx((1 - 0.3**2) / 2)


def test_counts_against_simulation():
    rng = np.random.default_rng(2)
    counts = (np.cumsum([cut(rng) for _ in range(16)], axis=0) <= 20).sum(axis=0)
    assert CUT.renewal_function(20) == pytest.approx(counts.mean(), rel=0.01)
    assert CUT.count_variance(20) == pytest.approx(counts.var(), rel=0.03)
    assert CUT.failure_count(2)(20) == pytest.approx((counts == 2).mean(), abs=0.007)
    assert float(sr.renewal_process(CUT).spares(20, 0.9)) == np.quantile(counts, 0.9)


def test_a_lattice_has_no_asymptote():
    law = sr.mixture([(0.5, D(2)), (0.5, D(3))])
    with pytest.raises(sr.AtomError, match="lattice"):
        law.renewal_asymptote  # noqa: B018
    with pytest.raises(sr.AtomError, match="lattice"):
        (law.renewal_function - "t/2.5").limit("oo")
    assert float((law.renewal_function / "t").limit("oo")) == 0.4


def test_availability_with_a_constant_repair_time():
    """It is up if n failures came in the t − 10n of work that n repairs leave."""
    with mpmath.workdps(40):
        means = (mpmath.mpf(35 - 10 * n) / 100 for n in range(4))
        true = sum(x**n * mpmath.exp(-x) / mpmath.factorial(n) for n, x in enumerate(means))
        assert abs(sr.availability(Exponential(0.01), D(10)).evalf(35, 30) - true) < 1e-29


def test_units_that_keep_in_step():
    pair = sr.repairable(sr.parallel(D(10), D(10)), each=D(2))
    assert pair.availability([9, 10, 12, 59]).tolist() == [1, 0, 1, 0]
    with pytest.raises(sr.AtomError, match="keep in step"):
        pair.steady_availability  # noqa: B018
    assert "averages over time" in sr.repairable(D(10), D(2)).warnings[0]


@pytest.mark.parametrize("policy", [sr.age_replacement, sr.minimal_repair])
@pytest.mark.parametrize("cf", [1.2, 3, 30])
@pytest.mark.parametrize(
    "law",
    [
        sr.series(Weibull(2, 10), D(10)),
        sr.mixture([(0.05, D(2)), (0.35, D(7)), (0.6, Weibull(3, 20))]),
        sr.parallel(Exponential(0.1), D(4)),
    ],
    ids=["cut", "mixed", "parallel"],
)
def test_optimum_against_a_grid(law, cf, policy):
    best = policy(law, cp=1, cf=cf)
    ages = np.arange(1, 1500) / 25 - 1e-9
    costs = best.cost_curve(ages[ages < float(law.horizon)])
    least = min(costs.min(), float(best.baseline))
    assert least * (1 - 1e-4) < float(best.cost_rate) <= least * (1 + 1e-12)
    if best.is_finite:
        time = float(best.time)
        assert time == pytest.approx(ages[costs.argmin()], abs=0.04)
        assert best.is_just_before == (time in (2, 4, 7, 10))


def test_block_replacement_just_before_a_jump():
    best = sr.block_replacement(sr.mixture([(0.01, D(2)), (0.99, D(7))]), cp=1, cf=10)
    assert best.is_just_before
    assert float(best.time) == 7
    assert float(best.cost_rate) == pytest.approx((1 + 10 * (0.01 + 0.01**2 + 0.01**3)) / 7)


def test_one_fixed_life_in_letters():
    assert str(sr.age_replacement(D("d"), "Cp", "Cf").cost_rate) == "Cp/d"
    open_case = sr.age_replacement(sr.series(Exponential("a"), D(10)), 1, 10)
    with pytest.raises(sr.AtomError, match="numbers only"):
        open_case.time  # noqa: B018
    assert float(open_case.subs(a=0.1).time) == 10


def test_required_survival_holds_until_it_jumps_below():
    law = sr.mixture([(0.5, D(5)), (0.5, D(10))])
    best = sr.age_replacement(law, cp=2, cf=1, min_survival=0.5)
    assert (float(best.time), best.is_just_before) == (10, True)
    assert float(best.cost_rate) == pytest.approx(1.5 / 7.5)


def test_cost_under_a_required_survival_is_printed_right():
    cost = sr.age_replacement(sr.Gamma(2, 1), 1, 1.1, min_survival=0.8).cost_rate
    assert float(cost.expr) == pytest.approx(float(cost))


def test_own_cost():
    best = sr.minimize((1 + 9 * MIXED.cdf + "t/100") / MIXED.limited_mean)
    failed = 0.7 * (1 - math.exp(-0.5))
    assert float(best.value) == pytest.approx((1.05 + 9 * failed) / (1.5 + 10 * failed))
    assert "jumps at an atom" in best.derivation.markdown()
    with pytest.raises(sr.AtomError):
        sr.minimize((1 + MIXED.renewal_function + "t^2") / "t")
    with pytest.raises(sr.AtomError, match="impulse"):
        D("d").survival.diff("d")


def test_report_and_code(tmp_path):
    sr.save(tmp_path, CUT, sr.age_replacement(CUT, 1, 10))
    found = json.loads((tmp_path / "result.json").read_text())
    assert found["law"]["density"] is None
    assert found["law"]["atoms"][0]["mass"]["value"] == pytest.approx(math.exp(-1))
    assert found["policy"]["is_just_before"]
    scope = {}
    exec(MIXED.survival.code("python", "P"), scope)  # noqa: S102
    assert scope["P"](5.0) == pytest.approx(0.7 * math.exp(-0.5))
    with pytest.raises(sr.AtomError, match="misplace"):
        CUT.renewal_function.code("python", until=60)
