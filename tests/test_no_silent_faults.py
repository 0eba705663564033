"""Inputs that a probe, a dropped condition or an early stop would get wrong.

Long values are from mpmath at 40 digits, by quadrature and root finding on the plain formulas.
"""

import json
import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy
from scipy import integrate, optimize, stats

import symrel as sr
from symrel.cli import main

FLEET = "derivations/data/simulated_fleet.csv"


def age(law, cf):
    return sr.age_replacement(law, 1, cf)


def agrees(formula, digits):
    with mpmath.workdps(30):
        return abs(formula.evalf(digits=22) / mpmath.mpf(digits) - 1) < 1e-20


def by_sympy(formula, **values):
    given = {x: sympy.Rational(str(values[x.name])) for x in formula.expr.free_symbols}
    return float(sympy.N(formula.expr.subs(given), 20))


@pytest.mark.parametrize(
    ("survival", "mean"),
    [
        ("1-(1-exp(-t))^2.5", "1.680372305546776047832"),
        ("1-t^3/(1+t^3)", "1.209199576156145233729"),
        ("1-tanh(t)", "0.6931471805599453094172"),
        ("1-erf(t/sqrt(2))", "0.7978845608028653558799"),
    ],
)
def test_a_tail_that_cancels_has_its_finite_mean(survival, mean):
    found = sr.from_survival(survival).mean
    assert agrees(found, mean)
    assert found.caveats == ()


@pytest.mark.parametrize("survival", ["1-2*atan(t)/pi", "1/log(exp(1)+t)", "1-exp(-1/t)"])
def test_an_infinite_mean_is_proved(survival):
    mean = sr.from_survival(survival).mean
    assert (float(mean), mean.caveats) == (math.inf, ())


def test_a_barely_finite_mean():
    # ∫dt/(1 + tᵇ) = (π/b)/sin(π/b)
    mean = sr.from_survival("1/(1+t^1.05)").mean
    assert float(mean) == pytest.approx(math.pi / 1.05 / math.sin(math.pi / 1.05), rel=1e-13)


def test_a_density_that_is_infinite_at_both_ends():
    law = sr.from_density("Piecewise((1/(pi*sqrt(t*(1-t))), t < 1), (0, True))")
    assert (float(law.mean), float(law.variance)) == pytest.approx((1 / 2, 1 / 8), rel=1e-13)


def test_the_best_of_many_minima():
    law = sr.from_hazard("10+5*sin(2*pi*t)+0.5*t")
    best = sr.minimal_repair(law, 50, 1)
    assert agrees(best.time, "14.00223791653710114815")
    assert agrees(best.cost_rate, "17.0714228630066474086")
    assert best.caveats == ()
    sweep = sr.cost_sweep(law, [50], policy="minimal-repair")
    assert sweep.time[0] == pytest.approx(14.002237916537101)


def test_a_late_fall_of_the_hazard_beats_the_first_minimum():
    # The cost rate is least near t = 1.4 at first, and tends to 0.5 in the end.
    law = sr.from_hazard("0.5 + t*exp(-(t/500)^2)")
    best = sr.minimal_repair(law, 1, 1)
    assert (best.outcome, float(best.cost_rate)) == (sr.Outcome.NEVER_PAYS, 0.5)
    assert best.caveats == ()


@pytest.mark.parametrize(
    "best",
    [
        lambda: age(sr.Lognormal(0, 1), 10),
        lambda: sr.block_replacement(sr.Weibull(2, 1), 1, 2),
        lambda: sr.minimal_repair(sr.from_hazard("2+sin(t)"), 1, 1),
    ],
)
def test_never_pays_is_proved(best):
    assert (best().outcome, best().caveats) == (sr.Outcome.NEVER_PAYS, ())


def test_sympy_gives_what_subs_gives():
    time = age(sr.from_flow("0.01+1e-4*t"), "Cf").time
    assert by_sympy(time, Cf=3) == pytest.approx(73.4038259806837021619, rel=1e-15)
    law = sr.from_flow("a*exp(b*t)")
    assert by_sympy(law.horizon, a=0.01, b=0.02) == pytest.approx(100 * math.log(2))
    assert by_sympy(law.mean, a=0.01, b=0.02) == pytest.approx(200 * math.log(2) - 100)


def test_a_condition_fails_where_replacing_never_pays():
    best = age(sr.Lognormal(0, "s1"), "Cf")
    cf, sigma = best.parameters
    pays = best.cost_rate.conditions[-1]
    assert pays.subs(cf, 10).subs(sigma, 1) is sympy.false
    assert pays.subs(cf, 10).subs(sigma, sympy.S.Half) is sympy.true
    assert by_sympy(best.cost_rate, Cf=10, s1=1) == pytest.approx(10 * math.exp(-0.5))


def test_a_mean_that_depends_on_a_letter_keeps_it():
    law = sr.from_flow("1-exp(-b*t)")
    share = sr.repairable(law, sr.Exponential(1)).steady_availability
    for formula, at_1, at_5 in ((law.mean, 1.29844, 1), (share, 0.56492, 0.5)):
        with pytest.raises(sr.InputError, match="free parameters"):
            float(formula)
        assert by_sympy(formula, b=1) == pytest.approx(at_1, abs=1e-5)
        assert float(formula.subs(b=1)) == pytest.approx(at_1, abs=1e-5)
        assert by_sympy(formula, b=5) == at_5


def test_an_optimum_in_letters_states_that_the_unit_must_age():
    law = sr.series(sr.Exponential("r"), sr.Weibull("b", "h"))
    best = sr.minimal_repair(law, "Cp", "Cf")
    assert [str(x) for x in best.cost_rate.conditions] == ["b > 1"]
    assert best.caveats == ()


def test_a_branch_that_is_only_checked_says_so():
    assert "not proved" in age(sr.Gamma(2, "r"), "Cf").time.caveats[0]
    assert age(sr.Uniform(0, "b"), "Cf").time.caveats == ()


def test_exported_code_takes_the_cheapest_minimum():
    law = sr.mixture([(0.15, sr.Weibull(6, 20)), (0.85, sr.Weibull(5, 200))])
    time, namespace = age(law, "Cf").time, {}
    with sr.time_budget(60):
        exec(time.code("python", name="best"), namespace)  # noqa: S102
    assert namespace["best"](8.0) == pytest.approx(121.84, abs=0.005)
    assert by_sympy(time, Cf=8) == pytest.approx(121.84, abs=0.005)


def test_a_series_outside_its_range_is_refused():
    with pytest.raises(sr.UnsupportedError, match=r"does not apply.*29\.65"):
        age(sr.TruncatedNormal(100, 20), 1001).series(3)
    with pytest.raises(sr.UnsupportedError, match="does not apply"):
        age(sr.TruncatedNormal(100, 20), "Cf").series(3).subs(Cf=1001)


def test_a_known_outcome_is_not_left_conditional():
    assert age(sr.Gamma(2, "r"), 1.5).outcome is sr.Outcome.NEVER_PAYS


def test_a_baseline_follows_its_assumption():
    baseline = sr.minimal_repair(sr.from_hazard("t", window=10), 1, 10).baseline
    assert "mean" in baseline.assumption
    assert float(baseline) == pytest.approx(10 / math.sqrt(math.pi / 2))


def test_estimates_compose():
    law = sr.fit_flow(sr.read_failures(FLEET)).law
    mean, group = float(law.mean), sr.standby(law, law, law).mean
    assert float(group) == pytest.approx(3 * mean, rel=1e-12)
    assert group.assumption == law.mean.assumption
    both = float(sr.series(law, law).mean) + float(sr.parallel(law, law).mean)
    assert both == pytest.approx(2 * mean, rel=1e-12)


@pytest.mark.parametrize(
    ("law", "time"),
    [
        (lambda: sr.from_density("sqrt(2/pi)*exp(-t^2/2)"), "0.6087740480242070411418"),
        (lambda: sr.from_density("sqrt(2/(pi*t^3))*exp(-2*(t-1)^2/t)"), "0.357428070630376490688"),
        (
            lambda: sr.from_survival("(erfc((t-1)*sqrt(2/t))-exp(8)*erfc((t+1)*sqrt(2/t)))/2"),
            "0.357428070630376490688",
        ),
        (lambda: sr.from_survival("erfc((t-1)*sqrt(2/t))/2"), "0.3916120845653378493856"),
    ],
)
def test_typed_laws_with_error_functions(law, time):
    best = age(law(), 10)
    assert agrees(best.time, time)
    assert best.caveats == ()


def least_cost_age(survival, cf, low, high):
    def cost(x):
        return (cf - (cf - 1) * survival(x)) / integrate.quad(survival, 0, x, epsrel=1e-13)[0]

    ages = np.geomspace(low, high, 60)
    i = np.argmin([cost(x) for x in ages])
    return optimize.minimize_scalar(cost, bracket=ages[i - 1 : i + 2]).x


def bump(x):
    return math.exp(-(x**2) / 2000 - 7.5 * math.sqrt(math.pi) * math.erfc((90 - x) / 5))


@pytest.mark.parametrize(
    ("law", "survival"),
    [
        ("from_density(exp(-2*log(t)^2)*sqrt(2/pi)/t)", stats.lognorm(0.5).sf),
        ("from_survival(1-(1+t^(-3))^(-2.5))", lambda x: 1 - (1 + x**-3) ** -2.5),
        ("from_survival(1-(1-exp(-t^2))^2.5)", lambda x: 1 - (1 - math.exp(-x * x)) ** 2.5),
        ("from_hazard(t/1000+3*exp(-((t-90)/5)^2))", bump),
    ],
)
def test_typed_laws_with_powers_and_bumps(law, survival):
    best = age(law, 10)
    assert float(best.time) == pytest.approx(least_cost_age(survival, 10, 0.05, 100), rel=1e-6)
    assert best.caveats == ()


def bathtub(x):
    spent = 0.01 * x + 0.002 * (100 - max(10 - x, 0) ** 2) + 0.0005 * max(x - 50, 0) ** 2
    return math.exp(-spent)


@pytest.mark.parametrize(
    ("law", "survival"),
    [
        ("Gamma(150.5, 3)", stats.gamma(150.5, scale=1 / 3).sf),
        ("from_hazard(0.01 + 0.004*Max(10-t, 0) + 0.001*Max(t-50, 0))", bathtub),
    ],
)
@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
def test_sweeps_of_narrow_and_broken_laws(law, survival):
    found = sr.cost_sweep(law, [0.1]).time[0]
    assert found == pytest.approx(least_cost_age(survival, 10, 10, 100), rel=1e-5)


def simulated_renewals(first, second, until):
    """The mean number of renewals, for lives that are sums of two."""
    source, shape = np.random.default_rng(0), (200_000, 6)
    lives = first.rvs(shape, random_state=source) + second.rvs(shape, random_state=source)
    return (lives.cumsum(axis=1) < until).sum(axis=1).mean()


def test_the_renewal_function_of_a_numeric_standby_pair():
    pair = stats.lognorm(0.5), stats.gamma(2.5)
    count = sr.standby(*pair).renewal_function
    assert count(6.0) == pytest.approx(simulated_renewals(*pair, 6), abs=0.006)
    assert "numeric" in count.caveats[0]


def test_block_replacement_of_a_numeric_standby_pair():
    unit = stats.weibull_min(2)
    best = sr.block_replacement(sr.standby(unit, unit), 1, 10)
    time = float(best.time)
    cost = (1 + 10 * simulated_renewals(unit, unit, time)) / time
    assert float(best.cost_rate) == pytest.approx(cost, abs=0.02)
    assert any("sampled" in caveat for caveat in best.caveats)


def test_a_unit_that_may_never_fail():
    best = age(sr.from_flow("0.5*exp(-t)"), 10)
    assert (best.outcome, float(best.cost_rate)) == (sr.Outcome.NEVER_PAYS, 0)
    assert "may never fail: a share 0.666667" in best.reason  # 1/(1 + ∫ω)


@pytest.mark.parametrize("modules", ["math", "numpy", "mpmath"])
def test_lambdify_takes_every_kind_of_formula(modules):
    # Below 2b the uniform law on (0, b) has M = e^(t/b) − 1 − (t/b − 1)·e^(t/b − 1).
    uniform = sympy.lambdify(sr.t, sr.Uniform(0, 1).renewal_function.expr, modules)
    assert float(uniform(1.5)) == pytest.approx(math.exp(1.5) - 1 - 0.5 * math.exp(0.5))
    for formula in (sr.Weibull(2, 1).renewal_function, sr.from_flow("1+t+t^2").survival):
        function = sympy.lambdify(sr.t, formula.expr, modules)
        assert float(function(0.25)) == pytest.approx(formula(0.25), rel=1e-13)


def test_an_expression_in_letters_survives_a_pickle():
    cost = pickle.loads(pickle.dumps(age(sr.Weibull(2, 1), "Cf").cost_rate.expr))
    (cf,) = cost.free_symbols
    assert float(cost.subs(cf, 5)) == pytest.approx(float(age(sr.Weibull(2, 1), 5).cost_rate))


def test_caveats_reach_the_terminal_the_document_and_the_json(tmp_path, capsys):
    flags = ["--law", "Gamma(2, r)", "--cp", "1", "--cf", "Cf", "--out", str(tmp_path)]
    assert main(["derive", *flags]) == 0
    data = json.loads((tmp_path / "result.json").read_text("utf-8"))
    assert data["caveats"] == data["policy"]["time"]["caveats"] != []
    documents = [(tmp_path / f"derivation.{x}").read_text("utf-8") for x in ("tex", "md")]
    for shown in (capsys.readouterr().out, *documents):
        assert "This branch of the formula was checked" in shown


def test_a_pole_of_the_hazard_ends_the_law():
    law = sr.from_hazard("1/(5-t)^2+t", window=10)
    assert (float(law.horizon), law.survival(5.1)) == (5, 0)
    # t·λ − Λ = 1
    time = optimize.brentq(lambda x: x * x / (5 * (5 - x) ** 2) + x * x / 2 - 1, 0, 4)
    assert float(sr.minimal_repair(law, 1, 1).time) == pytest.approx(time)
    assert float(sr.from_hazard("1/cos(t)^2").horizon) == pytest.approx(math.pi / 2)


def test_an_optimum_out_of_reach_is_not_called_never():
    with pytest.raises(sr.PrecisionError, match="at which the law ends"):
        float(sr.minimal_repair(sr.Uniform(0, 1), 1e25, 1).time)


def test_a_lambert_branch_states_where_it_is_real():
    time = sr.minimal_repair(sr.from_hazard("1-exp(-t)"), 1, "Cf").time
    (cf,) = time.parameters
    assert any(x.subs(cf, sympy.S.Half) is sympy.false for x in time.conditions)


def test_the_cases_of_an_inner_integral_stay_inside_it():
    used = sr.from_hazard("0.05 + Heaviside(t - 0.3) + Heaviside(t - a)").limited_mean
    truth = integrate.quad(lambda x: math.exp(-0.05 * x - max(x - 0.3, 0)), 0, 0.6, points=[0.3])
    assert by_sympy(used, a=2.5, t=0.6) == pytest.approx(truth[0])


def test_a_letter_in_two_arguments_is_one_symbol():
    assert len(sr.TruncatedNormal("a", "2*a").parameters) == 1


def test_a_break_past_the_end_of_the_law_is_no_obstacle():
    late = sr.from_density("Piecewise((0, t < 2), (3.5*2^3.5/t^4.5, True))")
    time = sr.minimal_repair(sr.series(late, sr.Uniform(0, 0.5)), 1, "Cf").time
    truth = optimize.brentq(lambda x: x / (0.5 - x) + math.log(1 - 2 * x) - 0.01, 0.01, 0.4)
    assert by_sympy(time, Cf=100) == pytest.approx(truth)


def test_a_scale_of_time_beyond_floats_is_refused_by_name():
    with pytest.raises(sr.PrecisionError, match="scale of time"):
        float(age(sr.Lognormal(-800, 1), 10).time)


def test_an_optimum_in_letters_takes_a_large_half_integer_shape():
    time = sr.age_replacement(sr.Gamma("a", "a"), 1, 50).time
    law = stats.gamma(150.5, scale=1 / 150.5)

    def excess(x):
        return law.pdf(x) / law.sf(x) * integrate.quad(law.sf, 0, x)[0] - law.cdf(x) - 1 / 49

    (shape,) = time.parameters
    found = sympy.N(time.expr.subs(shape, sympy.Rational(301, 2)))
    assert float(found) == pytest.approx(optimize.brentq(excess, 0.5, 1))


def test_lambdify_divides_by_a_whole_incomplete_gamma_function():
    law = sr.series(sr.from_density("sqrt(2/pi)*exp(-t^2/2)"), sr.Exponential(1))
    truth = 1 + stats.halfnorm.pdf(0.7) / stats.halfnorm.sf(0.7)
    assert sympy.lambdify(sr.t, law.hazard.expr)(0.7) == pytest.approx(truth)


def test_export_passes_over_values_at_which_a_condition_is_undefined():
    median = sr.from_flow("(1 - exp(-b*t/a))/a").percent_life(50)
    assert "def " in median.code("python")


def test_a_piece_that_never_reaches_the_level_proposes_no_root():
    delayed = sr.from_survival("Piecewise((1, t < 2), (exp(2 - t), True))")
    law = sr.mixture([("0.85", delayed), ("0.15", sr.Lognormal(0, "0.25"))])
    truth = optimize.brentq(
        lambda x: 0.85 * math.exp(2 - x) + 0.15 * stats.lognorm.sf(x, 0.25) - 0.01, 2, 20
    )
    assert float(sympy.N(law.percent_life(1).expr)) == pytest.approx(truth)


def test_a_condition_takes_a_large_half_integer_shape():
    law = sr.mixture([("0.6", sr.Weibull("1.1", 2000)), ("0.4", sr.Gamma("b", "b/100"))])
    best = sr.age_replacement(law, 1, 5, discount_rate="0.0002")
    (condition,) = best.cost_rate.conditions
    side = condition.gts.subs(best.parameters[0], sympy.Rational(301, 2))

    def discounted(x):
        left = 0.6 * stats.weibull_min.sf(x, 1.1, scale=2000) + 0.4 * stats.gamma.sf(
            x * 1.505, 150.5
        )
        return left * math.exp(-x / 5000)

    uptime = integrate.quad(discounted, 0, 40_000, points=[100])[0]
    assert float(sympy.N(side, 6)) == pytest.approx(1.5052 * uptime - 1, rel=1e-4)


def test_a_closed_mean_that_outgrows_the_limits_gives_way_to_the_integral():
    unit = sr.from_density("sqrt(2/pi)*8*t^2*exp(-2*t^2)", window="0.305")
    maxwell = stats.maxwell(scale=0.5)
    rate = maxwell.cdf(0.305) / integrate.quad(maxwell.sf, 0, 0.305)[0]

    def survival(x):
        p = maxwell.sf(min(x, 0.305)) * math.exp(-rate * max(x - 0.305, 0))
        return stats.binom.sf(1, 4, stats.binom.sf(1, 3, p))

    law = sr.k_of_n(2, [sr.k_of_n(2, [unit] * 3)] * 4)
    assert float(law.mean) == pytest.approx(integrate.quad(survival, 0, 80, points=[0.305])[0])


def test_lambdify_does_not_overflow_beside_an_integral():
    late = sr.from_hazard("Piecewise((1/1400 + (21 - t)/2450, t < 21), ((t - 21)/1225, True))")
    law = sr.series(late, sr.Gamma(2, 2))
    truth = integrate.quad(
        lambda x: math.exp(-x / 1400 - (21 - x / 2) * x / 2450 - 2 * x) * (1 + 2 * x), 0, 21
    )
    assert sympy.lambdify([], law.mean.expr)() == pytest.approx(truth[0])


def test_a_standby_of_laws_with_a_corner_has_percent_lives():
    """Past age 2, P = (e² − 1)·exp(−t)/2."""
    age = sr.standby(sr.Uniform(0, 2), sr.Exponential(1)).percent_life(10)
    assert float(age) == pytest.approx(math.log(5 * math.expm1(2)))


def test_a_sweep_takes_a_borderline_ratio_as_it_is_written():
    """For a gamma law of shape k, replacing pays only below Cp/Cf = 1 − 1/k."""
    assert sr.cost_sweep(sr.Gamma("2.5", "2.5e-9"), [0.3, 0.6]).time[1] == math.inf


def test_exported_code_finds_no_minimum_where_the_survival_is_rounded_to_zero():
    """tλ − Λ rises to ln 2, so there is a minimum only if Cf > 1/ln 2."""
    namespace = {}
    best = sr.minimal_repair(sr.from_survival("1 - tanh(t)"), 1, "Cf")
    exec(best.cost_rate.code("python"), namespace)  # noqa: S102
    least = optimize.minimize_scalar(
        lambda x: (1 - 3 * math.log1p(-math.tanh(x))) / x, bounds=(0.1, 5)
    )
    assert namespace["cost_rate"](3) == pytest.approx(least.fun)
    assert all(math.isnan(namespace["cost_rate"](cf)) for cf in (0.01, 0.1, 0.5, 1))


def test_a_typed_gamma_density_takes_a_shape_of_many_digits():
    shape = 2.1013490947
    typed = sr.from_density("a^a*(t/1e-6)^(a - 1)*exp(-a*t/1e-6)/gamma(a)/1e-6").subs(a=shape)
    life = stats.gamma(shape, scale=1 / shape)
    least = optimize.minimize_scalar(
        lambda x: (1 + 19 * life.cdf(x)) / integrate.quad(life.sf, 0, x)[0], bounds=(0.01, 2)
    )
    assert float(age(typed, 20).cost_rate) == pytest.approx(least.fun * 1e6)


def test_the_horizon_of_a_mixture_in_letters_says_that_it_is_a_lower_bound():
    law = sr.mixture([(0.5, sr.Exponential(1)), (0.5, sr.from_flow("b*exp(t)"))])
    assert "lower bound" in law.horizon.caveats[0]
    assert float(law.horizon.subs(b=2)) == math.inf


@pytest.mark.parametrize(("a", "b"), [("1/1048576", "0.7"), ("0.50000000372529", "250000.5")])
def test_a_typed_lognormal_law_takes_long_fractions(a, b):
    law = sr.from_density("exp(-log(t/b)^2/(2*a^2))/(t*a*sqrt(2*pi))").subs(a=a, b=b)
    shape, scale = float(sympy.Rational(a)), float(b)
    assert law.limited_mean(1e3 * scale) == pytest.approx(scale * math.exp(shape**2 / 2))


def test_sympy_takes_a_mixture_at_the_border_of_two_regimes():
    law = sr.mixture([(0.5, sr.Exponential(1)), (0.5, sr.from_flow("b + a*t"))])
    true = 0.5 * math.exp(-0.25) + 0.5 * 0.75 * math.exp(-0.25)  # P = (1 − t)·e^(−t) for the flow
    assert by_sympy(law.survival, a=1, b=2, t=0.25) == pytest.approx(true)


def test_lambdify_keeps_a_tiny_cumulative_hazard_beside_an_integral():
    law = sr.from_density("9*t^8/(1 + t^3)^4")
    true = (1e-9 / (1 + 1e-9)) ** 3
    assert sympy.lambdify(sr.t, law.cumulative_hazard.expr)(1e-3) == pytest.approx(true, 1e-12, 0)
