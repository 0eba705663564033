"""Standby against textbook formulas, plain quadrature and simulation."""

import math

import numpy as np
import pytest
import sympy
from scipy import integrate, stats

from symrel.errors import UnsupportedError
from symrel.lifetimes.laws.exponential import Exponential
from symrel.lifetimes.laws.gamma import Gamma
from symrel.lifetimes.laws.uniform import Uniform
from symrel.lifetimes.laws.weibull import Weibull
from symrel.systems.structures.gates import parallel, series
from symrel.systems.structures.standby import standby

DRAWS = 400_000


def test_textbook_forms():
    rho, c, t = *sympy.symbols("rho c", positive=True), sympy.Symbol("t")
    unit = Exponential(rho)
    survival = standby(unit, unit, switch=c).survival.expr
    assert sympy.simplify(survival - (1 + c * rho * t) * sympy.exp(-rho * t)) == 0
    hot = standby(unit, unit, unit, dormant=rho)
    assert sympy.simplify(hot.survival.expr - parallel(unit, unit, unit).survival.expr) == 0
    merged = standby(Exponential("a"), Exponential("b")).survival.subs(a=1, b=1)
    assert merged(1) == pytest.approx(2 / math.e)
    assert standby(Gamma(1.5, 2), Gamma(0.7, 2)).survival(1) == pytest.approx(
        stats.gamma.sf(2, 2.2)
    )


@pytest.mark.parametrize("ageing_switch", [False, True])
def test_warm_spares_against_simulation(ageing_switch):
    rng = np.random.default_rng(2)
    life, alive = rng.gamma(2, 1, DRAWS), np.ones(DRAWS, bool)
    switch_life = rng.gamma(2, 2, DRAWS)
    for work, dormant in ((rng.exponential(2, DRAWS), 0.3), (rng.gamma(3, 0.5, DRAWS), 0.1)):
        ready = rng.exponential(1 / dormant, DRAWS) > life
        alive &= ~ready | (switch_life > life if ageing_switch else rng.random(DRAWS) < 0.8)
        life = life + work * (ready & alive)
    switch = Gamma(2, 0.5) if ageing_switch else 0.8
    law = standby(Gamma(2, 1), Exponential(0.5), Gamma(3, 2), switch=switch, dormant=[0.3, 0.1])
    assert law.survival(4) == pytest.approx(np.mean(life > 4), abs=0.003)
    assert float(law.mean) == pytest.approx(life.mean(), rel=0.005)


def test_uniform_lives_give_the_irwin_hall_law():
    law = standby(*[Uniform(0, 1)] * 3)
    assert law.survival.kind == "closed form" and float(law.horizon) == 3
    for x in (0.5, 1.25, 2.5):
        assert law.cdf(x) == pytest.approx(stats.irwinhall(3).cdf(x))
        assert law.density(x) == pytest.approx(stats.irwinhall(3).pdf(x))


@pytest.mark.parametrize("shape", [0.6, 2.5])
def test_two_laws_of_any_kind(shape):
    law = standby(Weibull(shape, 1), Weibull(2, 3, threshold=0.5), switch=0.9, dormant=0.2)
    first, second = stats.weibull_min(shape), stats.weibull_min(2, 0.5, 3)

    def started(u):
        return 0.9 * math.exp(-0.2 * u) * first.pdf(u)

    through = integrate.quad(lambda u: started(u) * second.sf(2 - u), 0, 2, points=[1.5])[0]
    assert law.survival.kind == "numeric"
    assert law.survival(2) == pytest.approx(first.sf(2) + through, rel=1e-8)
    assert law.survival(2) + law.cdf(2) == pytest.approx(1, rel=1e-14)
    assert law.density(2) == pytest.approx((law.cdf(2.0001) - law.cdf(1.9999)) / 2e-4, rel=1e-6)


def test_a_numeric_group_inside_a_system():
    # In series with a unit of rate 1, T is the transform P̃(1) = 1 − f̃₁(1)·f̃₂(1) of the group.
    system = series(standby(Uniform(0, 1), Exponential(2)), Exponential(1))
    assert system.mean.kind == "numeric"
    assert float(system.mean) == pytest.approx(1 - (1 - 1 / math.e) * 2 / 3, rel=1e-13)


def test_three_weibull_units_have_moments_and_are_refused_if_warm():
    unit = Weibull(2.5, 100)
    law = standby(unit, unit, unit)
    assert float(law.variance) == pytest.approx(3 * float(unit.variance))
    with pytest.raises(UnsupportedError, match="warm standby"):
        standby(unit, unit, unit, dormant=0.01).survival(1)
