"""Laws to and from scipy.stats and sympy.stats, and across processes."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy
from scipy import stats
from sympy import stats as symbolic

import symrel as sr
from symrel.lifetimes.coercion import as_lifetime

MATCHING = [
    stats.expon(scale=3),
    stats.expon(1, 3),
    stats.weibull_min(2.5, 1, 10),
    stats.weibull_min(c=0.7, scale=10),
    stats.gamma(2.5, scale=4),
    stats.erlang(3, 0, 2),
    stats.chi2(5, scale=2),
    stats.lognorm(0.5, scale=100),
    stats.uniform(2, 3),
    stats.rayleigh(scale=2),
    stats.rayleigh(loc=1, scale=2),
    stats.halfnorm(scale=2),
    stats.truncnorm(-10 / 3, np.inf, loc=10, scale=3),
    stats.invgauss(0.3, scale=2),
    stats.wald(scale=2),
    stats.fatiguelife(0.4, scale=2),
    stats.lomax(3.5, scale=2),
    stats.fisk(3.3, scale=2),
    stats.gompertz(0.1, scale=2),
]


@pytest.mark.parametrize("frozen", MATCHING, ids=lambda x: x.dist.name)
def test_a_frozen_distribution_is_the_same_law(frozen):
    x = frozen.ppf([0.01, 0.3, 0.9])
    np.testing.assert_allclose(as_lifetime(frozen).survival(x), frozen.sf(x), rtol=1e-12)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (stats.gamma(2, loc=1), "floc=0"),
        (stats.weibull_min(2, loc=-1), "negative"),
        (stats.norm(10, 1), "no matching law"),
        (stats.poisson(3), "no matching law"),
        (stats.truncnorm(-1, 2), "cut at zero"),
        (stats.expon(scale=[1, 2]), "array"),
        (stats.expon(scale=-1), "positive"),
        (stats.expon, "frozen"),
        (symbolic.Normal("X", 0, 1), "never negative"),
        (symbolic.Die("X"), "continuous"),
        (2 * symbolic.Exponential("X", 1), "not a law"),
    ],
)
def test_what_does_not_match_is_refused(other, words):
    with pytest.raises(sr.SymrelError, match=words):
        as_lifetime(other)


@pytest.mark.parametrize(
    "variable",
    [
        symbolic.Exponential("X", 2),
        symbolic.Gamma("X", 2.5, 3),
        symbolic.Erlang("X", 2, 3),
        symbolic.Weibull("X", 3, 2),
        symbolic.Rayleigh("X", 2),
        symbolic.LogNormal("X", 0, 2),
        symbolic.Uniform("X", 1, 3),
        symbolic.ChiSquared("X", 3),
        symbolic.Pareto("X", 1, 3),
        symbolic.Beta("X", 2, 3),
    ],
    ids=lambda x: type(x.pspace.distribution).__name__,
)
def test_a_random_variable_is_the_same_law(variable):
    x = 1.5 if variable.pspace.distribution.set.end > 1 else 0.5
    assert as_lifetime(variable).density(x) == pytest.approx(float(symbolic.density(variable)(x)))


def test_a_random_variable_keeps_its_symbols():
    rate = sympy.Symbol("rho", positive=True)
    assert as_lifetime(symbolic.Erlang("X", 2, rate)).mean.expr == 2 / rate


@pytest.mark.parametrize(
    "name",
    [
        "from_flow(0.01 + 1e-4*t)",
        "Weibull(0.4, 1e6, 5)",
        "mixture([(0.3, Uniform(1, 2)), (0.7, Lognormal(3, 0.1))])",
    ],
)
def test_samples_follow_the_law(name):
    law = as_lifetime(name)
    frozen = pickle.loads(pickle.dumps(law.to_scipy()))
    assert stats.kstest(frozen.rvs(20_000, random_state=1), law.cdf).pvalue > 0.01
    levels = np.array([0.01, 0.29, 0.5, 0.99])
    np.testing.assert_allclose(frozen.cdf(frozen.ppf(levels)), levels, rtol=1e-12)
    assert frozen.mean() == pytest.approx(float(law.mean), rel=1e-13)
    assert frozen.var() == pytest.approx(float(law.variance), rel=1e-12)
    assert as_lifetime(law.to_scipy()) is law


def test_quantiles_keep_their_digits_in_both_tails():
    ours, theirs = sr.Gamma(2.5, 1).to_scipy(), stats.gamma(2.5)
    levels = np.array([1e-100, 1e-12, 0.4])
    np.testing.assert_allclose(ours.ppf(levels), theirs.ppf(levels), rtol=1e-12)
    np.testing.assert_allclose(ours.isf(levels), theirs.isf(levels), rtol=1e-12)


def test_past_a_horizon_the_assumption_is_said():
    law = sr.from_flow("0.01 + 1e-4*t", window=50)
    with pytest.warns(UserWarning, match="0.518 of the units outlives"):
        law.to_scipy()
    for assumption in ("mean hazard", "end hazard"):
        frozen, mean = law.to_scipy(assumption=assumption), float(law.mean_estimate(assumption))
        assert frozen.mean() == pytest.approx(mean)
        assert frozen.rvs(50_000, random_state=2).mean() == pytest.approx(mean, rel=0.02)
    with pytest.raises(sr.InputError, match="free parameters"):
        sr.Exponential("rho").to_scipy()


def test_formulas_cross_processes():
    laws = ["Weibull(2.5, 3)", "Lognormal(0, 0.5)", "Uniform(0.5, 1)", "from_flow(Min(t, pi/3))"]
    formulas = [as_lifetime(name).renewal_function for name in laws]
    formulas += [as_lifetime(laws[-1]).survival, sr.from_flow("a + sqrt(2)*t/9").survival.subs(a=1)]
    values = [formula(1.5) for formula in formulas]
    script = (
        "import pickle, sys, symrel as sr\n"
        "pairs = pickle.load(sys.stdin.buffer)\n"
        "print(*(x for F, e in pairs for x in (F(1.5), float(e.subs(sr.t, 1.5)))))"
    )
    sent = pickle.dumps([(formula, formula.expr) for formula in formulas])
    done = subprocess.run([sys.executable, "-c", script], input=sent, capture_output=True)
    assert not done.stderr
    assert list(map(float, done.stdout.split())) == pytest.approx(np.repeat(values, 2), rel=1e-13)
