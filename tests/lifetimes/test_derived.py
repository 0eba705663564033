"""Residual and equilibrium laws, and stress against strength, held against mpmath and SciPy."""

import pickle

import mpmath
import pytest
import sympy
from scipy import integrate, stats

import symrel as sr
from symrel.lifetimes.coercion import as_lifetime

SURVIVALS = {
    "Weibull(2.5, 3)": stats.weibull_min(2.5, scale=3).sf,
    "Weibull(3, 2, 2)": stats.weibull_min(3, 2, 2).sf,
    "Erlang(3, 2)": stats.gamma(3, scale=0.5).sf,
    "Gamma(0.5, 1)": stats.gamma(0.5).sf,
    "Lognormal(0, 0.5)": stats.lognorm(0.5).sf,
    "TruncatedNormal(0, 2)": stats.halfnorm(scale=2).sf,
    "Uniform(2, 5)": stats.uniform(2, 3).sf,
    "DN(2, 0.5)": stats.invgauss(0.25, scale=8).sf,
    "DM(2, 0.5)": stats.fatiguelife(0.5, scale=2).sf,
    "LogLogistic(9, 2)": lambda x: 1 / (1 + (x / 2) ** 9),
    "Lomax(9, 8)": stats.lomax(9, scale=8).sf,
    "GompertzMakeham(0.01, 0.1)": stats.gompertz(0.1, scale=10).sf,
    "mixture([(0.5, Uniform(0, 2)), (0.5, Rayleigh(1))])": lambda x: (
        (stats.uniform(0, 2).sf(x) + stats.rayleigh.sf(x)) / 2
    ),
}


def area(function, low, high=900):
    points = [x for x in (2, 5, 20, 100) if low < x < high]
    return integrate.quad(function, low, high, points=points or None, epsabs=0, epsrel=1e-11)[0]


def test_the_reference_values_to_twenty_digits():
    with mpmath.workdps(30):
        left = sr.Weibull(2, 100).mean_residual_life.evalf(40, 25)
        assert abs(left / mpmath.mpf("59.44701965930412686787") - 1) < 1e-21
        risk = sr.stress_strength(sr.Weibull(2, 30), sr.Lognormal(4, 0.2)).evalf(digits=25)
        assert abs(risk / mpmath.mpf("0.05646707015944594495317") - 1) < 1e-21


@pytest.mark.parametrize("name", SURVIVALS)
def test_the_life_that_is_left(name):
    law, survival = as_lifetime(name), SURVIVALS[name]
    used, long_run = law.residual(1), law.equilibrium
    left, mean = area(survival, 1), area(survival, 0)
    found = law.mean_residual_life(1), used.mean(), used.survival(2), used.limited_mean(2)
    expected = left, left, survival(3), area(survival, 1, 3)
    assert found == pytest.approx([x / survival(1) for x in expected], rel=1e-9)
    found = long_run.survival(1), long_run.density(1), long_run.mean()
    expected = left, survival(1), area(lambda x: x * survival(x), 0)
    assert found == pytest.approx([x / mean for x in expected], rel=1e-9)
    for derived in (used, long_run):
        assert derived.cdf(0) == derived.limited_mean(0) == derived.cdf.evalf(0) == 0
        assert pickle.loads(pickle.dumps(derived)).hazard(1) == derived.hazard(1)


@pytest.mark.parametrize(
    ("name", "age", "spent"),
    [
        ("Weibull(2, 1)", 10**4, lambda x: x**2),
        ("from_hazard(1 + 3*t^2)", 200, lambda x: x + x**3),
        ("from_hazard(Piecewise((1, t < 1), (2*t, True)))", 5000, lambda x: x**2),
        ("GompertzMakeham(1, 1, 0.5)", 15, lambda x: mpmath.exp(x) + x / 2),
    ],
)
def test_the_mean_residual_life_where_the_survival_underflows(name, age, spent):
    law = as_lifetime(name)
    with mpmath.workdps(40):
        x, step = mpmath.mpf(age), 1 / mpmath.diff(spent, age)
        left = step * mpmath.quad(lambda u: mpmath.exp(spent(x) - spent(x + u * step)), [0, 5, 90])
    assert law.mean_residual_life(age) == pytest.approx(float(left), rel=1e-12)
    assert law.residual(age).mean() == pytest.approx(float(left), rel=1e-12)


def test_an_exponential_law_has_no_memory():
    law = sr.Exponential("a")
    assert law.residual(5) is law.equilibrium is law
    assert str(law.mean_residual_life) == "1/a"


def test_letters_get_values_and_keep_their_conditions():
    used = sr.Uniform("a", "b").residual("x")
    assert used.mean.subs(a=2, b=6, x=1)() == 3 and used.mean.subs(a=2, b=6, x=4)() == 1
    assert used.mean.expr.subs(dict(zip(used.parameters, (2, 6, 4), strict=True))) == 1
    with pytest.raises(sr.HorizonError, match="age 7 must be below"):
        used.subs(a=2, b=6, x=7)
    heavy = sr.LogLogistic("beta", 1)
    assert [str(x) for x in heavy.mean_residual_life.conditions] == ["beta > 1"]
    assert heavy.mean_residual_life.subs(beta=1)(3) == float("inf")
    assert heavy.equilibrium.mean.subs(beta=2)() == float("inf")
    with pytest.raises(sr.InputError, match="mean life is infinite"):
        heavy.equilibrium.subs(beta=1)


def test_past_a_horizon_they_are_estimates():
    law = sr.from_flow("0.01 + 1e-4*t", window=60)
    used = law.residual(20)
    assert used.horizon() == 40 and used.mean() == pytest.approx(law.mean_residual_life(20))
    assert used.mean.kind == law.equilibrium.cdf.kind == "estimate" != used.survival.kind
    assert (
        "made from" in used.derivation.latex()
        and "equilibrium" in law.equilibrium.derivation.latex()
    )


def test_the_equilibrium_law_of_a_gamma_law_is_a_mixture_of_its_stages():
    stages = sr.mixture([(0.5, "Exponential(2)"), (0.5, "Erlang(2, 2)")])
    assert sr.Erlang(2, 2).equilibrium.flow.expr == stages.flow.expr


@pytest.mark.parametrize(
    ("stress", "strength", "is_closed"),
    [
        (stats.expon(scale=2), stats.expon(scale=5), True),
        (stats.weibull_min(2.3, 1, 2), stats.weibull_min(2.3, 1, 5), True),
        (stats.weibull_min(2, scale=2), stats.rayleigh(scale=5), True),
        (stats.lognorm(0.3, scale=2), stats.lognorm(0.4, scale=5), True),
        (stats.gamma(3), stats.gamma(4.5, scale=2), True),
        (stats.gamma(2.5), stats.gamma(4, scale=2), True),
        (stats.gamma(2.5), stats.gamma(7.3, scale=2), True),
        (stats.uniform(1, 4), stats.uniform(2, 18), True),
        (stats.weibull_min(2.3, 1, 2), stats.weibull_min(2.3, scale=5), False),
    ],
)
def test_stress_against_strength(stress, strength, is_closed):
    risk = sr.stress_strength(stress, strength)
    expected = area(lambda x: stress.pdf(x) * strength.cdf(x), stress.support()[0])
    lambdified = sympy.lambdify([], risk.expr, "mpmath")()
    routes = risk(), float(sympy.N(risk.expr)), float(lambdified)
    assert routes == pytest.approx([expected] * 3, rel=1e-9)
    assert (risk.kind == "closed form") == is_closed


def test_stress_against_strength_in_letters():
    assert str(sr.stress_strength("Weibull(k, a)", "Weibull(k, b)")) == "a^k/(a^k + b^k)"
    risk = sr.stress_strength("Weibull(j, 1)", "Weibull(k, 2)")
    assert risk.kind == "integral" and risk.subs(j=2, k=2).expr == sympy.Rational(1, 5)


def test_a_moment_that_diverges():
    mean = sr.Lomax("alpha", "eta").mean
    assert [str(x) for x in mean.conditions] == ["alpha > 1"]
    assert mean.subs(alpha=1)() == sr.LogLogistic(2, 1).variance() == float("inf")
    assert sr.parallel(sr.Lomax(0.5, 5), sr.Lomax(0.5, 5)).mean() == float("inf")
