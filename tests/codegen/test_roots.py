"""An exported optimum has twelve digits or is NaN, however ill-conditioned its equation is."""

from functools import cache

import mpmath
import numpy as np

import symrel as sr

PLAIN, ILL = [0.2, 1, 50, 1e6], [0.002, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1]


def best_time(cf):
    """Of minimal repair for Gamma(3, 1), where tλ − Λ = 1/Cf and both terms grow as t."""

    def excess(y):
        t = mpmath.exp(y)
        rest = 1 + t + t**2 / 2
        return mpmath.log(rest) - t * (1 + t) / rest - 1 / mpmath.mpf(cf)

    with mpmath.workdps(40):
        return float(mpmath.exp(mpmath.findroot(excess, (-9, 300), solver="bisect", maxsteps=200)))


@cache
def repair():
    return sr.minimal_repair(sr.Gamma(3, 1), 1, "Cf")


def test_an_ill_conditioned_root_is_right_or_nan(run):
    cases = [(repair().time, PLAIN), (repair().time, ILL), (repair().cost_rate, [0.03])]
    plain, ill, cost = run([(formula, np.c_[costs], {}) for formula, costs in cases])
    np.testing.assert_allclose(plain, list(map(best_time, PLAIN)), rtol=1e-12)
    given = ~np.isnan(ill)
    np.testing.assert_allclose(ill[given], np.array(list(map(best_time, ILL)))[given], rtol=1e-12)
    t = best_time(0.03)
    np.testing.assert_allclose(cost, 0.03 * t**2 / (2 + 2 * t + t**2), rtol=1e-12)


@cache
def cheapest():
    worn = sr.standby(sr.Gamma("2.5", "4/7"), sr.Gamma("1.5", "4/7"))
    law = sr.mixture([("0.6", sr.from_flow("(2*exp(3*(t/0.7)))/0.7")), ("0.4", worn)])
    return sr.minimal_repair(law, 1, "Cf").time


def test_the_cheapest_of_several_roots_checks_itself_too(run):
    ((ill, plain),) = run([(cheapest(), [[0.02], [1]], {})])
    assert np.isnan(ill)
    np.testing.assert_allclose(plain, float(cheapest().subs(Cf=1)), rtol=1e-12)


def test_a_root_beyond_the_scan_does_not_bar_the_export():
    source = sr.age_replacement(sr.Weibull(1.02, 1), 1, "Cf").time.code("c")
    assert "Where double precision cannot give the value, the result is NaN." in source
