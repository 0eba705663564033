import pickle

import numpy as np
import pytest
import sympy

import symrel as sr


@pytest.mark.parametrize("policy", [sr.age_replacement, sr.block_replacement, sr.minimal_repair])
@pytest.mark.parametrize(
    ("make", "inputs"),
    [
        (sr.Weibull, {"shape": 2.5, "scale": 3.0}),
        (sr.Gamma, {"shape": 3.0, "rate": 0.5}),
        (lambda a0, a1: sr.from_flow(a0 + a1 * sr.t), {"a0": 0.01, "a1": 0.2}),
    ],
)
def test_sensitivity_agrees_with_solving_again(policy, make, inputs):
    def solve(cp, cf, **law):
        return policy(make(**law), cp, cf)

    inputs = {"cp": 1.0, "cf": 20.0, **inputs}
    slopes = solve(**inputs).sensitivity()
    assert list(slopes) == list(inputs)
    for name, value in inputs.items():
        above, below = (
            float(solve(**{**inputs, name: round(value * f, 9)}).time) for f in (1.0001, 0.9999)
        )
        assert float(slopes[name]) == pytest.approx(
            (above - below) / (2e-4 * value), rel=1e-4, abs=1e-9
        )


def test_sensitivity_in_symbols_is_the_derivative_of_the_closed_form():
    best = sr.minimal_repair(sr.Weibull("beta", "eta"), "Cp", "Cf")
    values = dict(zip(best.parameters, (5, 1, 3, 100), strict=True))
    for symbol in best.parameters:
        expected = float(best.time.expr.diff(symbol).subs(values))
        assert float(best.sensitivity()[symbol.name].subs(values)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "law", ["Weibull(2.5, 1000)", "from_flow(0.01 + 1e-4*t)", "Lognormal(1, 0.3)"]
)
@pytest.mark.parametrize("tolerance", [0.01, 0.05])
def test_the_range_ends_where_the_cost_has_risen_by_the_tolerance(law, tolerance):
    best = sr.age_replacement(law, 1, 10)
    low, high = map(float, best.time_range(tolerance))
    assert low < float(best.time) < high
    np.testing.assert_allclose(
        best.cost_curve([low, high]), (1 + tolerance) * float(best.cost_rate)
    )


def test_a_flat_optimum_has_no_upper_end():
    best = sr.age_replacement(sr.Gamma(2, 1), 1, 3)
    assert float(best.saving) < 0.01
    assert float(best.time_range(0.05)[1]) == np.inf


def test_a_required_survival_binds_only_when_the_optimum_misses_it():
    law = sr.Weibull(2.5, 1000)
    strict, loose = (sr.age_replacement(law, 1, 5, min_survival=p) for p in (0.95, 0.5))
    assert strict.outcome == sr.Outcome.SURVIVAL_LIMIT
    assert law.survival(strict.time) == pytest.approx(0.95)
    assert float(strict.time_range()[1]) == float(strict.time)
    assert float(loose.time) == pytest.approx(493.0469575966341)
    ageless = sr.age_replacement(sr.Exponential(1), 1, 5, min_survival=0.9)
    assert float(ageless.time) == pytest.approx(-np.log(0.9))


@pytest.mark.parametrize(
    ("policy", "law"),
    [
        (sr.age_replacement, "Weibull(2.5, 1000)"),
        (sr.age_replacement, "Gamma(2.5, 3)"),
        (sr.age_replacement, "from_flow(0.01 + 1e-4*t + 1e-6*t^2)"),
        (sr.age_replacement, "TruncatedNormal(1, 1)"),
        (sr.block_replacement, "Weibull(1.7, 2)"),
        (sr.minimal_repair, "Gamma(3, 1)"),
    ],
)
def test_more_terms_of_the_series_come_closer_to_the_exact_root(policy, law):
    best = policy(law, 1, 1000)
    errors = [abs(float(best.series(n)) / float(best.time) - 1) for n in (1, 3, 6)]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 2e-5
    assert best.series().kind == "series"


def test_the_weibull_series_in_symbols_starts_as_the_literature_has_it():
    beta, eta, k = sympy.symbols("beta eta k", positive=True)
    best = sr.age_replacement(sr.Weibull(beta, eta), "Cp", "Cf")
    assert best.series(1, ratio=k).expr == eta * (k / (beta - 1)) ** (1 / beta)
    value = best.series(6).subs(beta=2.5, eta=1000, Cp=1, Cf=5)
    assert float(value) == pytest.approx(493.0469575966341, rel=1e-9)


def test_a_law_that_is_flat_at_zero_has_no_series():
    with pytest.raises(sr.UnsupportedError):
        sr.age_replacement(sr.Lognormal(0, 0.3), 1, 10).series()


@pytest.mark.parametrize(
    ("name", "policy", "law"),
    [
        ("age", sr.age_replacement, "Weibull(2.5, 1000)"),
        ("age", sr.age_replacement, "mixture([(0.15, Gamma(12, 6)), (0.85, Gamma(20, 2))])"),
        ("age", sr.age_replacement, "from_flow(0.01 + 1e-4*t, window=50)"),
        ("block", sr.block_replacement, "Gamma(2, 1)"),
        ("minimal-repair", sr.minimal_repair, "Gamma(2, 1)"),
    ],
)
def test_a_sweep_agrees_with_the_exact_solver(name, policy, law):
    ratios = [0.3, 0.002, 0.02, 0.12, 0.9, 1.5, 6]
    sweep = sr.cost_sweep(law, ratios, policy=name)
    exact = [policy(law, ratio, 1) for ratio in ratios]
    np.testing.assert_allclose(sweep.time, [float(x.time) for x in exact], rtol=1e-9)
    np.testing.assert_allclose(sweep.cost_rate, [float(x.cost_rate) for x in exact], rtol=1e-9)


def test_the_ranking_follows_the_known_order_for_an_ageing_law():
    names = [result.name for result in sr.compare_policies(sr.Gamma(3, 1), 1, 10)]
    assert names[:2] == ["age replacement", "block replacement"]
    assert names[-1] == "run to failure"
    assert sr.compare_policies(sr.Exponential(1), 1, 10)[0].name == "run to failure"


def test_an_optimum_pickles_with_its_formulas():
    best = sr.age_replacement(sr.Gamma(2, "rho"), 1, 10)
    time = pickle.loads(pickle.dumps(best.time))
    assert float(time.subs(rho=0.01)) == pytest.approx(68.01299337596144)


def test_a_discounted_saving_that_no_unit_lives_to_see():
    best = sr.age_replacement(sr.Weibull("1.09524", 172508), 1, "1.5", discount_rate="1e-9")
    assert (float(best.time) / 172508) ** 1.09524 > 1_000
    assert float(best.saving) == 0 and "given as 0" in best.saving.caveats[0]
