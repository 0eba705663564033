"""Conditions and optima of a user's models, in the forms that are derived by hand."""

import mpmath
import pytest
import sympy
from scipy import optimize

import symrel as sr
from symrel import as_formula
from symrel.document import in_curves, quantities

t = as_formula("t")
WEAR = sr.Weibull(2, 100)


def equation_of(best, label):
    blocks = (block for step in best.derivation.steps for block in step.blocks)
    return next(x.sides for x in blocks if getattr(x, "label", "") == label)


def test_a_discounted_cost_has_one_integral_in_its_condition():
    P, f, kept = WEAR.survival, WEAR.density, as_formula("exp(-theta*t)")
    best = sr.minimize(("Cf" * (kept * f).integrate() + "Cp" * kept * P) / (kept * P).integrate())
    left, right = equation_of(best, "condition")
    by_hand = (WEAR.hazard + "theta") * (kept * P).integrate() + kept * P
    (integral,) = left.atoms(sympy.Integral)
    (own,) = in_curves(by_hand).atoms(sympy.Integral)
    assert left == in_curves(by_hand).xreplace({own: integral})
    assert right == as_formula("Cf/(Cf - Cp)").expr


def test_the_tail_of_a_law_is_its_mean_less_its_limited_mean():
    P = WEAR.survival
    best = sr.minimize((P.integrate("t + L", "oo") + "c" * t**2) / (1 + t))
    assert not equation_of(best, "condition")[0].has(sympy.Integral)
    assert "sqrt((" not in str(best.cost)


def test_a_law_that_changes_with_an_index_shows_it():
    total = sr.Gamma("j", 1).cdf.at(10).sum("j", 1, "N")
    shown = in_curves(total)
    assert shown.function.has(shown.variables[0])
    assert not shown.has(quantities.cdf)


def test_a_policy_with_compound_costs_does_not_redefine_their_letters():
    best = sr.minimize(("Cp + r" + "2*Cf" * sr.Weibull("beta", 1).cumulative_hazard) / t)
    assert "minimal repair" not in best.derivation.markdown()
    assert r"\beta > 1" in best.derivation.markdown().replace("&", "")


def test_an_optimum_in_letters_on_a_bounded_range():
    overshoot = sr.Exponential("mu").survival.at("K - Z")
    best = sr.minimize(("Cp" + "D" * overshoot) / "1 + mu*Z", over="Z", between=(0, "K"))
    assert str(best.point) == "LambertW(Cp*exp(K*mu)/D)/mu"
    assert any(x.rel_op == "<=" and str(x.rhs) == "K" for x in best.point.conditions)
    for extra in (4, 0.01):  # inside the range, and at its end
        found = optimize.minimize_scalar(
            lambda z, extra=extra: float((1 + extra * mpmath.exp(z - 10)) / (1 + z)),
            bounds=(0, 10),
            method="bounded",
        )
        point = best.subs(mu=1, K=10, Cp=1, D=extra).point
        assert float(point) == pytest.approx(found.x, abs=1e-4)


def test_a_case_that_begins_at_the_end_of_a_range_is_kept():
    drop = sr.Uniform(0, 2).density.at("x")
    best = sr.minimize(drop + "x/100", over="x", between=(1, 2))
    assert (float(best.point), float(best.value)) == (2, 0.02)


def test_a_condition_that_holds_on_the_range_leaves_no_caveat():
    Q = sr.Exponential(0.1).cdf
    both = (Q * Q.at("t + 8 - d")).integrate(0, "d") + (Q * Q.at("t + d")).integrate(0, "8 - d")
    best = sr.minimize(both, over="d", between=(0, 8))
    assert (float(best.point), best.caveats) == (4, ())


def test_a_series_keeps_what_a_condition_asks_of_the_other_letters():
    series = sr.Exponential("(1 - b)*r").cdf.integrate(0, 1).expand_in("r", order=1)
    assert len(series.caveats) == 1
    with pytest.raises(sr.InputError):
        series.subs(b=2)


def test_a_factor_in_t_comes_out_of_a_sum_so_that_its_minimum_is_proved():
    wear = sr.Weibull(2.5, 1).cumulative_hazard
    best = sr.minimize((1 + (wear.at("j*t") * "0.2^j").sum("j", 1, "oo")) / t)
    assert best.caveats == ()
    assert float(best.point) == pytest.approx(float((1.5 * mpmath.polylog(-2.5, 0.2)) ** -0.4))


def test_harmonic_numbers_and_products_of_exponentials_are_set_as_in_a_book():
    assert as_formula("harmonic(n)").latex() == r"\mathrm{H}_{n}"
    assert as_formula("exp(a*b)*exp(-a*c)").latex() == "e^{a (b - c)}"


def test_convolutions_nest_in_closed_form_and_show_their_curves():
    law = sr.Erlang(2, "r")
    third = law.cdf.convolve(law.density).convolve(law.density)
    assert third.caveats == ()
    assert not third.expr.has(sympy.Integral)
    assert third.subs(r=2)(3) == pytest.approx(float(mpmath.gammainc(6, 0, 6, regularized=True)))
    outer = in_curves(third)
    (inner,) = outer.function.atoms(sympy.Integral)
    assert inner.variables != outer.variables
    assert inner.has(quantities.cdf)


def test_a_convolution_without_a_closed_form_has_its_value():
    twice = WEAR.cdf.convolve(WEAR.density)
    expected = mpmath.quad(lambda u: WEAR.cdf(150 - float(u)) * WEAR.density(float(u)), [0, 150])
    assert twice(150) == pytest.approx(float(expected), rel=1e-12)


def test_a_recurrence_can_be_taken_many_steps():
    exact, rounded = as_formula(50), 50.0
    for _ in range(8):
        exact = exact + 20 * WEAR.survival.at(exact) + WEAR.hazard.at(exact)
        rounded += 20 * mpmath.exp(-((rounded / 100) ** 2)) + rounded / 5000
    assert float(exact) == pytest.approx(float(rounded), rel=1e-12)


def test_the_principal_lambert_root_is_proved_and_its_cost_is_short():
    best = sr.minimize("(a + b*exp(t))/(1 + t)")
    assert best.caveats == ()
    assert str(best.value) == "a/LambertW(a/b)"


def test_a_difference_of_two_values_of_one_curve_stays_so():
    P, a = quantities.survival, sympy.Symbol("a", positive=True)
    assert in_curves(WEAR.survival.at("a") - WEAR.survival) == P(a) - P(quantities.t)


def test_a_formula_with_breaks_may_stand_on_either_side_of_a_convolution():
    flat, decay = sr.Uniform(1, 3).density, sr.Exponential(1).density
    expected = float((1 - mpmath.exp(-1)) / 2)
    assert flat.convolve(decay)(2) == decay.convolve(flat)(2) == pytest.approx(expected)
    with pytest.raises(sr.UnsupportedError, match="standby"):
        flat.convolve(flat)
    with pytest.raises(sr.InputError):
        decay.convolve("oo")
