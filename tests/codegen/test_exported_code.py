"""Exported code, compiled and run, against ball arithmetic on the formula with its values."""

import math
from functools import cache

import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.lifetimes.coercion import as_lifetime
from symrel.policies.replacement import age_replacement, block_replacement

law = cache(as_lifetime)
TENTH = "from_flow(0.01 + " + " + ".join(f"1e-{2 * k + 3}*t^{k}" for k in range(1, 11)) + ")"
CLOSE = "from_density(1000000001*(exp(-t) - exp(-1.000000001*t)))"
STIFF = "mixture([(0.5, Exponential(1e6)), (0.5, Exponential(0.001))])"
SMALL = [0, 1e-90, 1e-13, 3e-7, 0.004]

NUMERIC = [
    ("from_flow(0.01 + 1e-4*t)", "survival cdf hazard cumulative_hazard", [*SMALL, 11, 50, 120]),
    (TENTH, "survival cdf hazard", [*SMALL, 9, 31, 70]),
    ("Gamma(3, 1)", "flow renewal_function hazard", [*SMALL, 0.3, 2, 17, 800, 1e7]),
    ("Gamma(20, 2)", "cdf flow", [*SMALL, 0.7, 2.2, 4, 11, 90]),
    (CLOSE, "density hazard", [*SMALL, 2, 8, 77, 600, 3e4, 2e9]),
    (STIFF, "cdf flow hazard", [*SMALL, 2e-5, 40, 1e5, 1e9]),
    ("Gamma(0.3, 2)", "cdf density cumulative_hazard", [*SMALL, 0.26, 0.9, 30, 5e3]),
    ("Weibull(2.5, 1000, 10)", "cdf limited_mean", [5, 10, 10.5, 700, 9e3]),
    ("Lognormal(2, 0.5)", "density hazard cumulative_hazard", [*SMALL, 1, 7, 300, 1e15]),
    ("TruncatedNormal(10, 3)", "cdf hazard", [*SMALL, 0.3, 9, 40, 1e5]),
]

# The third set of the linear flow is a double pole, and the next two are next to it.
LINEAR = [(0.01, 1e-4), (1, 1e-3), (2, 1), (2, 1 + 1e-12), (2, 1 - 1e-9), (1e3, 1e-3), (0, 4)]
RATES = [(1, 2), (1, 1 + 1e-10), (1e5, 1e-3), (3, 0.5)]
SYMBOLIC = [
    ("from_flow(a + b*t)", "survival cdf hazard", LINEAR, [1e-11, 1e-3, 0.01, 0.7]),
    ("from_flow(a + b*t + c*t^2)", "cdf", [(3, 3, 0.5), (0.01, 1e-4, 1e-6)], [1e-9, 0.3, 40, 95]),
    ("from_density(a*b*(exp(-a*t) - exp(-b*t))/(b - a))", "hazard", RATES, [1e-9, 3, 900, 1e6]),
    ("TruncatedNormal(m, v)", "limited_mean", [(840, 11), (1, 2)], [1e-9, 3, 850]),
    ("Lognormal(m, v)", "cumulative_hazard", [(0.8, 0.5)], [1e-3, 2, 30, 1e12]),
    ("Gamma(3, r)", "renewal_function", [(1e-6,), (40,)], [1e-8, 2, 1e7]),
    ("Gamma(a, r)", "cdf hazard", [(0.05, 1), (1, 3), (40.5, 2)], [1e-6, 0.4, 19, 1e5]),
    ("Weibull(b, eta)", "density limited_mean", [(0.5, 9), (1, 1), (27, 3e4)], [1e-9, 2, 3.1e4]),
]
OPTIMA = [
    (age_replacement, "Gamma(2, r)", [(10, 1, 0.01), (3, 1, 1), (1e6, 1, 2)]),  # W₀
    (block_replacement, "Gamma(2, r)", [(5, 1, 1), (1e6, 1, 3)]),  # W₋₁
    (age_replacement, "Weibull(2.5, eta)", [(5, 1, 1000), (1e9, 1, 1e-3)]),  # an implicit root
]


def exactly(formula, values):
    """The formula at the very doubles that the code is given."""
    return formula.subs(dict(zip(formula.parameters, map(sympy.Rational, values), strict=True)))


@cache
def numeric_cases():
    return [
        (f"{name}.{quantity}", formula, [[x] for x in times], [formula(x) for x in times])
        for name, quantities, times in NUMERIC
        for quantity in quantities.split()
        for formula in [getattr(law(name), quantity)]
    ]


@cache
def symbolic_cases():
    cases = []
    for name, quantities, choices, times in SYMBOLIC:
        for quantity in quantities.split():
            formula, rows, exact = getattr(law(name), quantity), [], []
            for values in choices:
                fixed = exactly(formula, values)
                known = fixed.horizon is None or fixed.horizon.beyond is not None
                end = math.inf if known else float(fixed.horizon.time.ball())
                rows += [[x, *values] for x in times if x < end]
                exact += [fixed(x) for x in times if x < end]
            cases.append((f"{name}.{quantity}", formula, rows, exact))
    for policy, name, choices in OPTIMA:
        time = policy(law(name), "cp", "cf").time
        cases.append((f"Tp of {name}", time, choices, [float(exactly(time, x)) for x in choices]))
    return cases


@pytest.mark.parametrize("cases", [numeric_cases, symbolic_cases])
def test_twelve_digits_where_the_plain_sum_cancels(run, cases):
    found = run([(formula, rows, {}) for _, formula, rows, _ in cases()])
    for values, (label, _, _, exact) in zip(found, cases(), strict=True):
        np.testing.assert_allclose(values, exact, rtol=1e-12, atol=1e-300, err_msg=label)


@cache
def range_cases():
    ended, open_ended = law("from_flow(0.01 + 1e-4*t)"), law("from_flow(0.01 - 1e-5*t)")
    formal, nan = ended.survival(150, extrapolate=True), math.nan
    series = law("Weibull(2.5, 1000)").renewal_function
    return [
        (ended.survival, [[-1], [121], [1e9]], {}, [nan, 0, 0]),
        (ended.cumulative_hazard, [[121]], {}, [math.inf]),
        (ended.hazard, [[121]], {}, [nan]),
        (ended.survival, [[150]], {"extrapolate": True}, [formal]),
        (open_ended.survival, [[418], [419]], {}, [open_ended.survival(418), nan]),
        (law("from_flow(b*t)").survival, [[1, 1], [2, 1], [1, -1]], {}, [math.cos(1), 0, nan]),
        (law("Uniform(a, b)").density, [[2, 1, 3], [4, 1, 3], [2, 3, 1]], {}, [0.5, 0, nan]),
        (law("Exponential(2)").hazard, [[0], [5]], {}, [2, 2]),
        (ended.mean, [[]], {}, [54.62930158736013774]),
        (
            series,
            [[1e-9], [900], [2500], [2501]],
            {"until": 2500},
            [*series([1e-9, 900, 2500]), nan],
        ),
    ]


def test_the_code_gives_nan_where_the_formula_does_not_hold(run):
    found = run([case[:3] for case in range_cases()])
    for values, case in zip(found, range_cases(), strict=True):
        np.testing.assert_allclose(values, case[3], rtol=1e-12, equal_nan=True)


@cache
def awkward_formula():
    names = ["lambda", "λ", "Λ", "T", "int", "end", "exp", "np", "v1", "NAN", "скорость", "_x"]
    names += ["scaled", "*/ a\n#error \\", "%{\n", "k" * 80, "k" * 81, "1??/"]
    symbols = sorted((sympy.Symbol(name, positive=True) for name in names), key=str)
    return sr.Exponential(sum(k * x for k, x in enumerate(symbols, 1))).density, len(names)


def test_any_names_give_valid_code(run):
    formula, count = awkward_formula()
    values = np.linspace(0.001, 0.002, count)
    rate = values @ np.arange(1, count + 1)
    names = ["class", "double", "gamma", "t", "вероятность", "2 a-b;\nx"]
    found = run([(formula, [[2, *values]], {"name": name}) for name in names])
    np.testing.assert_allclose(np.ravel(found), rate * math.exp(-2 * rate), rtol=1e-13)
