"""Where the calculus must take care: jumps, poles, negative times and far ends."""

import math

import mpmath
import pytest
import sympy
from scipy import integrate

import symrel as sr
from symrel import as_formula

WEIBULL, UNIFORM = sr.Weibull(2, 100), sr.Uniform(0, 10)
HARD = "exp(-t^2.5)*log(1 + t)"  # no rule integrates it


def hard(x):
    return math.exp(-(x**2.5)) * math.log1p(x)


def test_a_switch_at_zero_is_kept_for_negative_times():
    assert as_formula("Max(t, 0)").at("t - 5")([1, 7]).tolist() == [0, 2]
    assert float(as_formula("Abs(t)").integrate(-1, 1)) == 1
    with pytest.raises(sr.InputError, match="taken to be positive"):
        as_formula("Abs(u)*u^2").integrate(-1, 1, over="u")


def test_a_jump_that_moves_with_a_letter_counts_in_the_derivative_of_an_integral():
    mean = (sr.Uniform(0, "b").density * HARD).integrate(0, "oo")
    truth = hard(1) - integrate.quad(hard, 0, 1)[0]
    assert float(mean.diff("b").subs(b=1)) == pytest.approx(truth)
    slope = (UNIFORM.density.at("t + x") * HARD).integrate().diff("x")
    assert slope.subs(x=9)([0.5, 2]) == pytest.approx([0, -hard(1) / 10])
    assert slope.subs(x=11)(2) == 0


def test_an_integral_that_cannot_start_at_zero_has_any_other_bounds():
    assert as_formula("1/t").integrate(1, "t")([0.5, 3]) == pytest.approx([-0.693147, 1.098612])
    odds = (1 / WEIBULL.cdf).integrate("t", "2*t")
    truth = integrate.quad(lambda x: -1 / math.expm1(-((x / 100) ** 2)), 5, 10)[0]
    assert odds(5) == pytest.approx(truth)
    beside_a_pole = as_formula("1/(t - 1)^2").integrate(2, "t")
    assert beside_a_pole([1.5, 3]) == pytest.approx([-1, 0.5])
    with pytest.raises(sr.SymrelError):
        beside_a_pole(0.5)


def test_nothing_is_left_to_integrate_after_a_law_ends():
    assert (UNIFORM.survival * "exp(-t^2)").integrate("t", "oo").evalf(12) == 0


@pytest.mark.parametrize(
    "text",
    ["Piecewise((1, k <= 3), (0, True))", "Piecewise((0, 2*k > 6), (1, True))", "Heaviside(3 - k)"],
)
def test_a_sum_follows_its_inequalities_as_typed(text):
    assert float(as_formula(text).sum("k", 0, "oo")) == 4
    assert float(as_formula(text).sum("k", 0, 1000)) == 4


def test_the_terms_of_an_alternating_sum_must_fade(monkeypatch):
    monkeypatch.setattr(sr.limits, "EXPONENT", 100)
    with pytest.raises(sr.PrecisionError):
        float((as_formula(-1) ** "k").sum("k", 0, "oo"))


def test_a_sum_through_a_pole_is_infinite():
    assert float(as_formula("1/(k - 700)^2").sum("k", 0, "oo")) == math.inf


def test_a_series_in_a_letter_keeps_the_pieces_and_the_horizon():
    series = UNIFORM.survival.at("t + x").expand_in("x", order=1).subs(x=1)
    assert series([2, 12]) == pytest.approx([0.7, 0])
    windowed = sr.from_flow("0.01 + 0.0001*t", window=50).survival
    series = windowed.at("t + x").expand_in("x", order=1).subs(x=0.001)
    assert series(20) == pytest.approx(windowed(20.001))
    with pytest.raises(sr.HorizonError):
        series(51)


def test_the_series_of_an_integral_to_infinity():
    series = as_formula("exp(-t^2.5)/(1 + t)").integrate("t", "oo").expand_in("t", order=1)
    whole = integrate.quad(lambda x: math.exp(-(x**2.5)) / (1 + x), 0, 9)[0]
    assert series(0.1) == pytest.approx(whole - 0.1)


def test_a_power_in_letters_is_not_taken_to_be_high():
    with pytest.raises(sr.UnsupportedError, match="hold letters"):
        as_formula("exp(-x^(2*a))").expand_in("x", order=1)


def test_a_pole_of_a_tangent_is_refused():
    with pytest.raises(sr.InputError, match="pole"):
        sr.minimize("tan(t)", between=(0, 3))


def test_a_dip_between_whole_numbers_does_not_end_their_search():
    cost = "2 - 5/(1 + 100*(n - 2.5)^2) - 0.5/(1 + (n - 10^5)^2/10^8)"
    assert float(sr.minimize(cost, over="n", integer=True).point) == 10**5


def test_a_step_in_a_whole_cost_is_not_passed_over_in_letters():
    best = sr.minimize("a*n^2 - b*n + Piecewise((0, n < 5), (100, True))", over="n", integer=True)
    assert float(best.point.expr.subs(dict(zip(best.parameters, (1, 14), strict=True)))) == 4


def test_a_cost_that_falls_for_ever_is_least_in_the_limit():
    law = sr.from_hazard("0.3 + 2*Max(0.1 - t, 0) + 0.5*Max(t - 2.5, 0)")
    best = sr.minimize((1 + 50 * law.cdf * "exp(-t/3)") / law.limited_mean)

    def survival(x):
        return mpmath.exp(-0.3 * x - 0.01 + max(0.1 - x, 0) ** 2 - max(x - 2.5, 0) ** 2 / 4)

    assert not best.is_finite and not best.caveats
    assert float(best.value) == pytest.approx(1 / mpmath.quad(survival, [0, 0.1, 2.5, 10, 30]))


def test_repairing_for_ever_is_best_under_a_typed_heavy_tail():
    best = sr.replace_at_failure(sr.from_survival("Piecewise((1, t < 1), (t^-2, True))"), 4, 1.5)
    assert not best.is_finite and float(best.cost_rate) == 0


def test_a_formula_is_not_expanded_where_its_condition_fails():
    with pytest.raises(sr.UnsupportedError):
        sr.Lomax("x", 1).mean.expand_in("x", order=1)


@pytest.mark.parametrize(
    ("cost", "inside", "at_an_end"),
    [("t^3 - a*t^2 + b*t", (3, 1), (3, 2.6)), ("t^a - t", (2,), (0.5,))],
)
def test_a_root_in_letters_is_the_minimum_only_if_it_beats_the_ends(cost, inside, at_an_end):
    best = sr.minimize(cost)
    for values, holds in ((inside, True), (at_an_end, False)):
        values = dict(zip(best.parameters, values, strict=True))
        assert all(c.subs(values) for c in best.point.conditions) == holds


def test_the_best_time_need_not_depend_on_an_endless_count():
    count, time = sr.minimize("1/n + t + 1/t", over=("n", "t"), integer="n").point
    assert (float(count), float(time)) == (math.inf, 1)


def test_a_policy_that_still_falls_at_the_horizon_is_least_there():
    law = sr.from_survival("exp(-t^3)", window=0.2)
    best = sr.minimize((1 + 2 * law.cdf) / law.limited_mean)
    assert float(best.point) == 0.2 and best.caveats


def test_a_tiny_negative_denominator_is_no_pole():
    law = sr.parallel(sr.Rayleigh(1), sr.TruncatedNormal(1, 0.05))
    assert (1 / law.cumulative_hazard.at("t + 0.075")).integrate().horizon is None


def test_a_break_that_letters_may_put_before_zero_is_a_condition_of_the_integral():
    area = as_formula("Max(t - a + 1, 0)").integrate()
    [a] = area.parameters
    assert not all(c.subs(a, 0.5) for c in area.conditions)
    assert area.subs(a=0.5)(2) == pytest.approx(3)
    late = as_formula("Max(t - 1, 0)").at("t + u").integrate(0, 1, over="u")
    assert late([0.5, 3]) == pytest.approx([0.125, 2.5])
    assert [late.printed.subs(sr.t, x) for x in (1, 3)] == [sympy.S.Half, sympy.nan]


def test_a_law_that_starts_late_may_have_no_value_at_its_start():
    law = sr.mixture([(0.6, sr.Gamma(1.5, 0.75)), (0.4, sr.Lognormal(0, 0.25))])
    cost = (1.5 + 5 * law.cdf.at("t - 0.55")) / "t"
    best = sr.minimize(cost, between=(0, 2))
    assert float(best.value) <= min(cost([0.5, 0.6, 0.7, 0.8, 1, 1.5, 2]))
