"""Transforms of laws, and flows with fractional powers, against quadrature and plain series."""

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, optimize

import symrel as sr


@pytest.mark.parametrize(
    ("law", "kind"),
    [
        (sr.Gamma(2.5, 3), "closed form"),
        (sr.Uniform(1, 3), "closed form"),
        (sr.Weibull(2, 1.5, 0.5), "closed form"),
        (sr.Rayleigh(2), "closed form"),
        (sr.Lomax(3, 2), "closed form"),
        (sr.InverseGaussian(2, 0.5), "closed form"),
        (sr.BirnbaumSaunders(0.5, 2), "closed form"),
        (sr.mixture([(0.3, sr.Exponential(2)), (0.7, sr.Gamma(1.5, 1))]), "closed form"),
        (sr.standby(sr.Gamma(1.5, 1), sr.Uniform(0, 1), switch=0.9), "closed form"),
        (sr.Weibull(2.5, 1), "integral"),
        (sr.Lognormal(0, 0.5), "integral"),
        (sr.from_flow("1 + t"), None),
    ],
    ids=repr,
)
def test_the_transform_is_the_mean_of_the_discount(law, kind):
    def survival(t):
        return law.survival(t) * np.exp(-0.7 * t)

    end = min(float(law.horizon), 60)
    area = integrate.quad(survival, 0, end, points=[x for x in (0.5, 1) if x < end])[0]
    assert law.transform([0, 0.7]) == pytest.approx([1, 1 - 0.7 * area], rel=1e-8)
    assert float(law.transform.evalf(0.7, digits=20)) == pytest.approx(law.transform(0.7))
    assert kind is None or law.transform.kind == kind


def test_a_transform_is_a_formula_in_s():
    transform = sr.Gamma("alpha", "rho").transform
    assert transform.expr.has(sr.s)
    assert transform.at("rho").subs(alpha=3, rho=5)() == pytest.approx(1 / 8)
    assert transform.diff().subs(alpha=2, rho=1)(1) == pytest.approx(-1 / 4)
    with pytest.raises(sr.InputError, match="s ≥ 0"):
        sr.Exponential(1).transform.evalf(-2)
    unit = sr.Weibull(2.5, 1)
    pair = integrate.quad(lambda u: unit.density(u) * unit.cdf(1.5 - u), 0, 1.5)[0]
    assert sr.inverse_laplace(unit.transform**2 / "s")(1.5) == pytest.approx(pair)


def test_the_reference_values_of_fractional_flows():
    law, early = sr.from_flow("0.01*t^0.4"), sr.from_flow("0.5/sqrt(t)")
    found = [
        (law.survival.evalf(20), "0.5942885081110615977668"),
        (law.horizon.evalf(), "50.68561007775993485951"),
        (law.mean.evalf(), "24.61727248890195772529"),
        (early.survival.evalf(3), "0.315952081561972030668"),
    ]
    with mp.workdps(30):
        assert all(abs(value / mp.mpf(true) - 1) < 1e-20 for value, true in found)
    assert law.mean.caveats == ()
    assert (float(early.horizon), float(early.mean), early.hazard(0)) == (np.inf,) * 3


@pytest.mark.parametrize(
    ("flow", "function", "cause"),
    [
        ("0.2/t^0.3 + 0.1*t", lambda t: 0.2 * t**-0.3 + 0.1 * t, "ENDED"),
        ("1 - 0.5*sqrt(t)", lambda t: 1 - 0.5 * t**0.5, "NEGATIVE_DENSITY"),
        ("1 + exp(-t)/sqrt(t)", lambda t: 1 + np.exp(-t) / t**0.5, "NONE"),
        ("(t/2)^2.5", lambda t: (t / 2) ** 2.5, "ENDED"),
    ],
)
def test_the_law_of_a_fractional_flow_solves_the_renewal_equation(flow, function, cause):
    law = sr.from_flow(flow)
    assert law.ending.cause.name == cause
    x = min(float(law.horizon), 2) / 2
    renewed = integrate.quad(lambda v: 2 * v * function(v * v) * law.survival(x - v * v), 0, x**0.5)
    assert law.cdf(x) == pytest.approx(renewed[0], rel=1e-7)
    if cause == "NEGATIVE_DENSITY":
        assert law.density(float(law.horizon) * (1 - 1e-12)) == pytest.approx(0, abs=1e-10)
    elif cause == "ENDED":
        end = float(law.horizon)
        square = integrate.quad(lambda t: 2 * t * law.survival(t), 0, end)[0]
        assert law.survival(end * (1 - 1e-12)) == pytest.approx(0, abs=1e-10)
        assert float(law.moment(2)) == pytest.approx(square)


def test_a_fractional_flow_in_letters_has_its_optimum():
    def cost(t):
        def E(mu):
            z = -0.01 * mp.gamma(1.4) * t**1.4
            return float(mp.fsum(z**n * mp.rgamma(mu + 1.4 * n) for n in range(40)))

        return (10 - 9 * E(1)) / (t * E(2))

    true = optimize.minimize_scalar(cost, bounds=(1, 40), options={"xatol": 1e-9}).x
    for flow, values in (("a*t^0.4", {}), ("a*t^(alpha - 1)", {"alpha": 1.4})):
        law = sr.from_flow(flow)
        best = sr.age_replacement(law, 1, "Cf").time.subs(a=0.01, Cf=10, **values)
        assert float(best) == pytest.approx(true, rel=1e-6)
        assert float(law.mean.subs(a=0.01, **values)) == pytest.approx(24.61727248890196)
        assert "E_{" in law.derivation.latex()


def test_a_flow_with_infinitely_many_failures_is_refused():
    with pytest.raises(sr.InputError, match="above −1"):
        sr.from_flow("1/t")
