"""Minima of a user's own costs, against published digits and against brute force."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import symrel as sr
from symrel import as_formula
from symrel.lifetimes.coercion import as_lifetime

t = as_formula("t")


def has_digits(formula, digits):
    with mpmath.workdps(30):
        return mpmath.almosteq(formula.evalf(digits=25), mpmath.mpf(digits), 1e-20, 0)


@pytest.mark.parametrize(
    ("law", "cp", "cf"),
    [
        ("Weibull(2.5, 1000)", 1, 10),
        ("from_flow(0.01 + 0.0001*t)", 2, 9),
        ("Uniform(0, b)", "Cp", "Cf"),
    ],
)
def test_age_replacement_by_hand_is_the_built_in_one(law, cp, cf):
    law = as_lifetime(law)
    P = law.survival
    own, built_in = (
        sr.minimize((cf * (1 - P) + cp * P) / P.integrate()),
        sr.age_replacement(law, cp, cf),
    )
    assert own.point.expr == built_in.time.expr
    assert own.point.conditions == built_in.time.conditions
    assert own.condition == built_in.condition
    assert own.derivation.latex() == built_in.derivation.latex()


def test_without_the_policys_theorems_the_answer_is_the_same():
    law = sr.Weibull(2, 100)
    own = sr.minimize((10 * law.cdf + law.survival) / law.limited_mean + 1)
    built_in = sr.age_replacement(law, 1, 10)
    assert own.condition == built_in.condition and not own.caveats
    assert has_digits(own.point, built_in.time.evalf(digits=25))


@pytest.mark.parametrize(
    ("law", "twin"),
    [
        ("Lognormal(0, 1)", stats.lognorm(1)),
        ("Uniform(1, 4)", stats.uniform(1, 3)),
        ("Gamma(3.5, 2)", stats.gamma(3.5, scale=0.5)),
    ],
)
def test_a_cost_with_down_times(law, twin):
    law = as_lifetime(law)
    best = sr.minimize((10 * law.cdf + law.survival) / (law.limited_mean + 0.1))

    def cost(x):
        return (1 + 9 * twin.cdf(x)) / (integrate.quad(twin.sf, 0, x)[0] + 0.1)

    truth = optimize.minimize_scalar(cost, bounds=(0.01, 2), options={"xatol": 1e-9})
    assert float(best.point) == pytest.approx(truth.x, rel=1e-5) and not best.caveats


@pytest.mark.parametrize(
    ("cost", "between", "point", "value"),
    [
        ("exp(-t)", None, math.inf, 0),
        ("t + 1", None, 0, 1),
        ("log(t)", None, 0, -math.inf),
        ("1e-9*t + 1e9/t", None, 1e9, 2),
        ("Abs(t - 2) + 1", None, 2, 1),
        ("sin(t)/t", None, 4.493409457909064, -0.2172336282112217),
        ("(t - 1)^2*(t - 9)^2 - t", (0, 5), 1.007835508, -1.003913915),
        ("t + 1/t", (2, 3), 2, 2.5),
        ("t + 9/t", (1, 2), 2, 6.5),
    ],
)
def test_every_place_of_a_minimum(cost, between, point, value):
    best = sr.minimize(cost, between=between)
    assert (float(best.point), float(best.value)) == pytest.approx((point, value), rel=1e-8)
    assert not best.caveats


def test_what_is_not_proved_is_said():
    windowed = sr.from_flow("0.01 + 0.0001*t", window=50)
    assert sr.minimize((10 * windowed.cdf + 1 + t / 10) / windowed.limited_mean).caveats
    assert sr.minimize("Piecewise((5 - t, t < 2), (10 + t, True))").caveats
    with pytest.raises(sr.InputError, match="pole"):
        sr.minimize("1/(t - 1)")


def test_in_letters_with_the_condition_for_an_optimum():
    best = sr.minimize("(a + b*t^c)/t")
    assert list(map(str, best.point.conditions)) == ["c > 1"] and not best.caveats
    values = dict(zip(best.parameters, (8, 1, 3), strict=True))
    assert float(best.point.expr.subs(values)) == pytest.approx(4 ** (1 / 3))
    assert not best.subs(a=8, b=1, c=0.5).is_finite


def test_with_no_formula_in_letters_values_still_solve_it():
    best = sr.minimize("a*n + 1/n", over="n", integer=True)
    assert float(best.point.subs(a=0.01)) == 10
    assert best.point.expr.subs(best.parameters[0], 0.01) == 10


def test_the_best_number_of_parallel_units():
    best = sr.minimize("n + 20" / as_formula("1/k").sum("k", 1, "n"), over="n", integer=True)
    assert float(best.point) == 10 and not best.caveats
    assert has_digits(best.value, "10.24251456442216501829")


def test_a_whole_number_that_is_a_shape_is_tried_in_turn():
    best = sr.minimize(100 * sr.Gamma("n", 1).cdf.at(5) + "n", over="n", integer=True)
    n = np.arange(1, 100)
    assert float(best.point) == n[np.argmin(100 * special.gammainc(n, 5) + n)] and best.caveats


def test_imperfect_maintenance():
    repairs = sr.Weibull(2.5, 1000).cumulative_hazard * as_formula("1.2^j").sum("j", 0, "N - 1")
    best = sr.minimize((5 * repairs + "N - 1 + 10") / (t * "N"), over=("N", "t"), integer="N")
    count, time = best.point
    assert float(count) == 7 and not best.caveats
    assert has_digits(time, "486.6016355729032585431")
    assert has_digits(best.value, "0.007828834781943641777198")
    assert "486.6" in best.derivation.markdown()


def test_periodic_inspection():
    exponential = sr.periodic_inspection(sr.Exponential(0.01), ci=10, cd=1)
    assert has_digits(exponential.time, "41.62211614250221353028")
    assert "LambertW" in str(exponential.time) and not exponential.caveats
    weibull = sr.periodic_inspection(sr.Weibull(2, 100), ci=10, cd=1)
    assert has_digits(weibull.time, "42.10052079138114447295")
    assert has_digits(weibull.cost, "47.10052079138114447297")


def test_inspection_of_a_law_that_ends():
    best = sr.periodic_inspection(sr.Uniform(0, 10), ci=1, cd=1)
    times = np.linspace(0.5, 12, 23001)
    counts = np.maximum(1 - np.outer(times, np.arange(30)) / 10, 0).sum(axis=1)
    assert float(best.cost) == pytest.approx(((1 + times) * counts - 5).min(), rel=1e-4)
    assert not best.caveats


def test_replacement_at_a_failure():
    best = sr.replace_at_failure(sr.Weibull(2.5, 1000), cp=8, cf=1)
    assert float(best.count) == 5 and not best.caveats
    assert has_digits(best.cost_rate, "0.006457565878453176048638")
    letters = sr.replace_at_failure(sr.Weibull("b", "c"), "Cp", "Cf").count
    assert letters.expr.subs(dict(zip(letters.parameters, (1, 8, 2.5), strict=True))) == 5
    assert not sr.replace_at_failure(sr.Exponential(1), cp=8, cf=1).is_finite


def test_replacement_at_a_failure_of_a_uniform_life():
    best = sr.replace_at_failure(sr.Uniform(0, 10), cp=8, cf=1)
    costs = [(n + 7) / (10 * (1 - 2.0**-n)) for n in range(1, 20)]  # each gap halves what is left
    assert float(best.count) == 1 + np.argmin(costs)
    assert float(best.cost_rate) == pytest.approx(min(costs), rel=1e-13)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"over": "x"}, "no parameter x"),
        ({"over": "a"}, "depends on t"),
        ({"between": (3, 1)}, "must rise"),
        ({"over": ("t", "a"), "between": (1, 2), "integer": "a"}, "has its name"),
        ({"integer": True, "between": (0.5, 3)}, "whole ends"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    with pytest.raises(sr.InputError, match=words):
        sr.minimize("a*t + 1/t", **arguments)
