"""Inverses of transforms that are not rational, against known pairs and mpmath's own series."""

import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy

import symrel as sr


@pytest.fixture(autouse=True)
def precision():
    with mp.workdps(40):
        yield


def repaired_in(d, rate):
    """K(t) for a constant repair time: the Poisson probabilities of the time spent working."""

    def known(t):
        ages = [mp.mpf(rate) * (t - n * d) for n in range(min(int(t / d), 400) + 1)]
        return mp.fsum(x**n * mp.exp(-x) / mp.factorial(n) for n, x in enumerate(ages))

    return known


def by_talbot(transform):
    return lambda t: mp.invertlaplace(transform, t)


PROVED = [
    ("(1 + exp(-4*s))/(s*(s + 1))", lambda t: -mp.expm1(-t) - mp.expm1(min(4 - t, 0)), [3, 4, 5]),
    ("1/(s + sqrt(s))", lambda t: mp.exp(t) * mp.erfc(mp.sqrt(t)), [0, "1e-9", 3, 50, 10**12]),
    ("1/(sqrt(s) - 1)", lambda t: (mp.pi * t) ** -0.5 + mp.exp(t) * mp.erfc(-(t**0.5)), [1, 200]),
    ("1/sqrt(s^2 + 1)", lambda t: mp.besselj(0, t), [0, 1, 300]),
    ("1/(s + 0.01 - 0.01*exp(-10*s))", repaired_in(10, "0.01"), [0, 10, 35, 125, 200, 10**4]),
    ("1/(s + 0.001 - 0.001*exp(-s))", repaired_in(1, "0.001"), [20, 8760]),
    ("1/(s*(1 - exp(-s/10)))", lambda t: mp.floor(10 * t + 1e-30) + 1, [0, "0.3", "2.05", "2.1"]),
    ("tanh(s)/s^2", lambda t: abs((t + 2) % 4 - 2), [1, 2, "7.5", 41]),
    ("1/(s + 2)^2.5", lambda t: t**1.5 * mp.exp(-2 * t) / mp.gamma(2.5), [1]),
    ("1/(s*(s+1)^2.5*sqrt(s+2))", by_talbot(lambda s: (s + 1) ** -2.5 / s / (s + 2) ** 0.5), [2]),
    ("1/(s + s^0.5 + s^-0.25)", by_talbot(lambda s: 1 / (s + s**0.5 + s**-0.25)), ["0.1", 5]),
    ("1/(s + s^(1/pi) + 1)", by_talbot(lambda s: 1 / (s + s ** (1 / mp.pi) + 1)), [2]),
]
ESTIMATED = [
    ("exp(-sqrt(s))/s", lambda t: mp.erfc(1 / (2 * mp.sqrt(t))), ["0.01", 1, 10**5]),
    ("log(1 + 1/s)", lambda t: -mp.expm1(-t) / t if t else 1, [0, 1, 50]),
    ("atan(1/s)", lambda t: mp.sin(t) / t, [1, 400]),
    ("exp(-2*s - 1/s)/s", lambda t: mp.besselj(0, 2 * mp.sqrt(t - 2)), ["2.000001", 100]),
    ("exp(-sqrt(s))/s + 1/(s^2 + 1e6)", lambda t: mp.erfc(0.5) + mp.sin(1000) / 1000, [1]),
    ("1/(s*(log(s) - 1))", lambda t: mp.exp(mp.e * t), [30]),  # a pole to the right, at s = e
]


@pytest.mark.parametrize(("transform", "known", "times"), PROVED)
def test_an_elementary_transform_has_a_proved_inverse(transform, known, times):
    inverse = sr.inverse_laplace(transform)
    assert inverse.caveats == ()
    for time in times:
        low, high = inverse.enclose(time, digits=20)
        true = known(mp.mpf(time))
        slack = 1e-30 * abs(true)
        assert low - slack <= true <= high + slack
        assert high - low <= 1e-19 * abs(true)


@pytest.mark.parametrize(("transform", "known", "times"), ESTIMATED)
def test_any_other_inverse_has_its_digits_and_a_caveat(transform, known, times):
    inverse = sr.inverse_laplace(transform)
    assert "estimated" in inverse.caveats[0]
    for time in times:
        assert abs(inverse.evalf(time, digits=20) / known(mp.mpf(time)) - 1) < 1e-20
    with pytest.raises(sr.PrecisionError, match="estimated"):
        inverse.enclose(times[-1])


def test_delays_give_pieces_and_a_finite_sum():
    pieces = sr.inverse_laplace("(1 + exp(-d*s))/(s*(s + 1))")
    assert pieces.kind == "closed form"
    assert pieces.expr.is_Piecewise
    shown = sr.inverse_laplace("1/(s + a - a*exp(-d*s))").printed.displayed
    values = {
        x: {"a": sympy.Rational(1, 100), "d": 10, "t": 35}[x.name] for x in shown.free_symbols
    }
    assert float(shown.subs(values).doit()) == pytest.approx(float(repaired_in(10, "0.01")(35)))


def test_the_printed_series_of_several_powers_is_the_function():
    inverse = sr.inverse_laplace("1/(s + 2*s^0.5 + 3*s^-0.25)")
    shown = sympy.sympify(str(inverse).replace("^", "**").replace("∞", "14"))
    assert float(shown.subs("t", 0.01).doit()) == pytest.approx(inverse(0.01), rel=1e-12)


def test_every_route_gives_the_same_value():
    inverse = sr.inverse_laplace("s^(alpha - 1)/(s^alpha + a)")
    given = inverse.subs(alpha=1.5, a=2)
    true = float(mp.nsum(lambda n: (-2 * 3**1.5) ** n * mp.rgamma(1 + 1.5 * n), [0, mp.inf]))
    letters = {x: {"alpha": sympy.Rational(3, 2), "a": 2}[x.name] for x in inverse.parameters}
    scope = {}
    exec(given.code("python", "f", until=4), scope)  # noqa: S102
    found = [
        given(3),
        given(np.linspace(0, 3, 100))[-1],
        float(sympy.N(inverse.expr.subs({**letters, sr.t: 3}))),
        sympy.lambdify(sr.t, given.expr)(3.0),
        pickle.loads(pickle.dumps(given))(3),
        scope["f"](3.0),
    ]
    assert found == pytest.approx([true] * 6, rel=1e-12)
    assert r"E_{\alpha}" in inverse.latex()


def test_a_numerical_inverse_is_exported_as_a_table():
    scope = {}
    exec(sr.inverse_laplace("log(1 + 1/s)").code("python", "f", until=4), scope)  # noqa: S102
    assert scope["f"]([0, 0.5, 4]) == pytest.approx([1, -2 * np.expm1(-0.5), -np.expm1(-4) / 4])


@pytest.mark.parametrize(
    ("transform", "words"),
    [
        ("exp(-s)", "impulse"),
        ("exp(-1/s)", "impulse"),
        ("sqrt(s/(s + 1))", "impulse"),
        ("exp(-s - 1/s)", "impulse"),
        ("sqrt(s^2 + 2*s) - s", "impulse"),
        ("1/sqrt(s + exp(-s))", "inside a root"),
    ],
)
def test_what_is_no_function_is_refused(transform, words):
    with pytest.raises(sr.SymrelError, match=words):
        sr.inverse_laplace(transform)


def test_no_value_is_made_up_at_zero_where_the_leading_powers_cancel():
    with pytest.raises(sr.UnsupportedError, match="cancel"):
        sr.inverse_laplace("1/((sqrt(s + 1) - sqrt(s))*s^1.5)").evalf(0)


def inverse_gaussian_flow(time, weight):
    """A life is one stage of the law DN(1, 0.02), or with this weight two stages."""
    n = np.arange(1, 2 * time)
    densities = n * np.exp(-1250 * (time - n) ** 2 / time) * np.sqrt(1250 / np.pi / time**3)
    return densities @ ((1 - (-weight) ** (n + 1)) / (1 + weight))


@pytest.mark.parametrize(("weight", "time"), [(0, 130), (0.5, 600)])
def test_every_living_harmonic_of_regular_lives_is_counted(weight, time):
    life = sr.DN(1, "0.02").transform
    cycle = (1 - weight) * life + weight * life**2
    flow = sr.inverse_laplace(cycle / (1 - cycle))
    assert flow(time) == pytest.approx(inverse_gaussian_flow(time, weight), rel=1e-12)


def test_the_waves_of_a_law_are_not_filtered_out():
    law = sr.from_hazard("0.2 + sin(70*t)/10^10")
    cdf = sr.inverse_laplace(law.transform / "s")
    true = -np.expm1(-1.7 - (1 - np.cos(595)) / 7e11)
    assert abs(cdf(8.5) - true) < 2e-14


def test_a_process_of_regular_lives_needs_no_grid():
    law = sr.DN(1, "0.02")
    assert sr.renewal_process(law).flow(130) == pytest.approx(inverse_gaussian_flow(130, 0))
    assert "renewal" not in vars(law)


def test_a_transform_with_erfc_has_a_value_at_its_break():
    delayed = sr.inverse_laplace("exp(-s)*exp(s^2)*erfc(s)")  # of e^(−t²/4)/√π
    assert delayed(1) == pytest.approx(np.pi**-0.5, rel=1e-13)
