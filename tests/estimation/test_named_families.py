"""The families that are fitted on request, against likelihoods made from SciPy's laws."""

import io

import numpy as np
import pytest
from scipy import optimize, stats

import symrel as sr
from symrel.estimation.lives.on_request import family_named


class Makeham:
    def __init__(self, rate, growth, background):
        self.wear = stats.gompertz(rate / growth, scale=1 / growth)
        self.chance = stats.expon(scale=1 / background)

    def sf(self, x):
        return self.wear.sf(x) * self.chance.sf(x)

    def pdf(self, x):
        return self.wear.pdf(x) * self.chance.sf(x) + self.wear.sf(x) * self.chance.pdf(x)

    def rvs(self, size, random_state):
        return np.minimum(*(x.rvs(size, random_state) for x in (self.wear, self.chance)))


# SciPy's law in symrel's parameters, and true values for them.
FAMILIES = {
    "dn": (lambda mu, nu: stats.invgauss(nu**2, scale=mu / nu**2), (900, 0.6)),
    "dm": (lambda nu, mu: stats.fatiguelife(nu, scale=mu), (0.6, 900)),
    "gompertz": (lambda a, b: stats.gompertz(a / b, scale=1 / b), (1e-4, 4e-3)),
    "gompertz-makeham": (Makeham, (1e-5, 8e-3, 6e-4)),
    "lomax": (lambda alpha, eta: stats.lomax(alpha, scale=eta), (1.2, 500)),
    "log-logistic": (lambda beta, eta: stats.fisk(beta, scale=eta), (2.5, 900)),
}
each_family = pytest.mark.parametrize("family", FAMILIES)


def lives_of(family, count=300):
    law, truth = FAMILIES[family]
    return law(*truth).rvs(count, np.random.default_rng(1))


def assert_is_the_maximum(fit, log_likelihood):
    assert fit.log_likelihood == pytest.approx(log_likelihood(fit.theta), rel=1e-9)
    theta, is_free = np.array(fit.theta), [x not in fit.fixed for x in fit.parameters]
    better = optimize.minimize(
        lambda x: -log_likelihood(theta * np.exp(x * is_free)), np.full(theta.size, 0.01)
    )
    assert -better.fun < fit.log_likelihood + 1e-4


@each_family
def test_exact_censored_inspected_and_late_lives_together(family):
    life, make = lives_of(family), FAMILIES[family][0]
    row = np.arange(life.size)
    entry = np.where((row % 5 == 0) & (life > 200), 200.0, 0)
    failed, inspected = life < 1400, (row % 2 == 1) & (life < 1400)
    time = np.where(inspected, 200 * np.ceil(life / 200), np.minimum(life, 1400))
    lower = np.where(inspected, time - 200, time)

    def log_likelihood(theta):
        law = make(*theta)
        ended = np.where(inspected, law.sf(lower) - law.sf(time), law.pdf(time))
        return np.log(np.where(failed, ended, law.sf(time)) / law.sf(entry)).sum()

    fit = sr.fit_lifetime(time, family, failed=failed, entry=entry, lower=lower)
    assert_is_the_maximum(fit, log_likelihood)
    assert fit.law.survival(700) == pytest.approx(make(*fit.theta).sf(700), rel=1e-12)
    errors = np.array(list(fit.standard_errors.values()))
    assert (abs(np.array(fit.theta) - FAMILIES[family][1]) < 6 * errors).all()


@each_family
def test_a_complete_sample_with_each_parameter_fixed(family):
    life, (make, truth) = lives_of(family, 100), FAMILIES[family]
    known = dict(zip(family_named(family).letters, truth, strict=True))
    for fixed in ({}, *({name: value} for name, value in known.items())):
        fit = sr.fit_lifetime(life, family, fixed=fixed)
        assert fixed.items() <= fit.parameters.items()
        assert_is_the_maximum(fit, lambda theta: np.log(make(*theta).pdf(life)).sum())


@each_family
def test_the_age_at_a_cumulative_hazard_inverts_it(family):
    model, theta = family_named(family), FAMILIES[family][1]
    spent = np.r_[0, np.geomspace(1e-12, 300, 30)]
    found = model.cumulative_hazard(theta, model.age_at(theta, spent))
    np.testing.assert_allclose(found, spent, rtol=1e-9)


@pytest.mark.parametrize("family", ["dn", "dm", "lomax", "log-logistic"])
def test_moments_are_matched(family):
    life = np.array([3, 9, 20, 45, 80, 300.0])
    law = sr.fit_lifetime(life, family, method="moments").law
    assert (law.mean(), law.variance()) == pytest.approx((life.mean(), life.var(ddof=1)), rel=1e-3)


@pytest.mark.parametrize(("family", "fixed"), [("dn", "variation"), ("gompertz", "growth")])
def test_no_failure_gives_a_bound(family, fixed):
    fit = sr.fit_lifetime([10] * 8, family, failed=[0] * 8, fixed={fixed: 0.5})
    assert fit.parameters[fixed] == 0.5
    assert fit.law.survival(10) ** 8 == pytest.approx(0.05, rel=1e-4)
    with pytest.raises(sr.InputError, match=f"--fix {fixed}="):
        sr.fit_lifetime([10] * 8, family, failed=[0] * 8)


def test_groups_and_their_common_variation():
    life = lives_of("dn", 30)
    rows = [f"{group},{x * group}" for group in (1, 3) for x in life]
    fit = sr.fit_groups(io.StringIO("\n".join(["load,time", *rows])), "DN", by="load")
    assert fit.common_shape.shape == pytest.approx(fit.groups["3"].parameters["variation"], 1e-4)


def test_estimates_at_the_edge_of_the_range():
    wear = stats.gompertz(0.05).ppf(np.linspace(0.1, 0.99, 40))
    fit = sr.fit_lifetime(wear, "GompertzMakeham")
    assert fit.parameters["background"] == 0 and fit.standard_errors is None
    with pytest.raises(sr.InputError, match="a hazard that falls"):
        sr.fit_lifetime(wear, "lomax")
    with pytest.raises(sr.InputError, match="a hazard that rises"):
        sr.fit_lifetime(lives_of("lomax"), "gompertz")
    assert len(sr.fit_lifetime(wear).alternatives) == 3
