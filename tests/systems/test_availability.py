"""Repairable items, repaired systems and Markov models, against a matrix exponential."""

import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate
from scipy.linalg import expm

from symrel.errors import HorizonError, InputError
from symrel.lifetimes.flows import from_flow
from symrel.lifetimes.laws.exponential import Exponential
from symrel.lifetimes.laws.gamma import Gamma
from symrel.lifetimes.laws.lognormal import Lognormal
from symrel.lifetimes.laws.weibull import Weibull
from symrel.systems.components import component
from symrel.systems.markov.model import markov
from symrel.systems.repair.independent import availability
from symrel.systems.repairable import repairable
from symrel.systems.structures.gates import k_of_n, parallel, series

RHO, MU = sympy.symbols("rho mu", positive=True)


def generator(transitions, size):
    rates = np.zeros((size, size))
    for i, j, rate in transitions:
        rates[i, j] += rate
    return rates - np.diag(rates.sum(axis=1))


def test_reference_value():
    value = availability(Gamma(2, 1), Exponential(5)).evalf(2, digits=30)
    assert mpmath.nstr(value, 25) == "0.9106833512468168091204348"


def test_an_item_against_its_phases():
    item = repairable(Gamma(2, 1), Gamma(2, 5))
    rates = generator([(0, 1, 1), (1, 2, 1), (2, 3, 5), (3, 0, 5)], 4)
    now, limit = expm(rates * 1.5)[0], expm(rates * 200)[0]
    assert item.availability(1.5) == pytest.approx(now[:2].sum())
    assert item.downtime(1.5) == pytest.approx(now[2:].sum())
    assert item.flow(1.5) == pytest.approx(now[1])
    assert float(item.failure_frequency) == pytest.approx(limit[1])
    share = integrate.quad(item.availability, 0, 3)[0] / 3
    assert item.interval_availability([0, 3]) == pytest.approx([1, share])
    mission = limit[:2] @ expm(rates[:2, :2] * 1.5).sum(axis=1)
    assert item.operational_availability(1.5) == pytest.approx(mission)
    assert item.downtime(1e-20) == pytest.approx(0.5e-40, rel=1e-12, abs=0)


def test_symbols():
    item = pickle.loads(pickle.dumps(repairable(Exponential(RHO), Exponential(MU))))
    assert item.steady_availability.expr == MU / (RHO + MU)
    used = item.technical_utilisation([("nu", "tau")])
    assert float(used.subs(rho=1, mu=10, nu=2, tau=0.2)) == pytest.approx(1 / (1 + 0.1 + 0.4))
    assert item.availability.subs(rho=1, mu=3)(1) == pytest.approx(0.75 + math.exp(-4) / 4)


def test_steady_values_for_any_law():
    item = repairable(Weibull(2, 100), Lognormal(1, 0.5))
    up, down = 100 * math.gamma(1.5), math.exp(1.125)
    assert float(item.steady_availability) == pytest.approx(up / (up + down))
    assert item.operational_availability(50) == pytest.approx(up * math.erfc(0.5) / (up + down))
    assert item.availability(5000) == pytest.approx(up / (up + down), rel=1e-13)


def test_a_horizon_carries_over():
    item = repairable(from_flow("0.01 - 1e-5*t"), Exponential(1))
    assert item.steady_availability.kind == "estimate"
    with pytest.raises(HorizonError):
        item.availability(500)


def test_independent_repair_against_the_joint_chain():
    failures, repairs = (1, 2, 3), (5, 7, 4)
    units = [
        component(name, Exponential(a), repair=Exponential(b))
        for name, a, b in zip("abc", failures, repairs, strict=True)
    ]
    moves = [
        (x, x ^ 1 << i, (repairs if x >> i & 1 else failures)[i])
        for x in range(8)
        for i in range(3)
    ]
    rates, up = generator(moves, 8), np.array([x.bit_count() < 2 for x in range(8)])
    model = repairable(k_of_n(2, *units))
    now, limit, failing = expm(rates * 0.3)[0], expm(rates * 50)[0], rates[up][:, ~up].sum(axis=1)
    assert model.availability(0.3) == pytest.approx(now[up].sum())
    assert model.flow(0.3) == pytest.approx(now[up] @ failing)
    assert float(model.mean_up_time) == pytest.approx(limit[up].sum() / (limit[up] @ failing))
    assert float(model.mean_down_time) == pytest.approx(limit[~up].sum() / (limit[up] @ failing))
    chain = repairable(series(*units))
    assert chain.operational_availability(0.1) == pytest.approx(limit[0] * math.exp(-0.6))
    with pytest.raises(InputError, match="'x2' has no repair law"):
        repairable(parallel(units[0], Exponential(1)))


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(1, 4), st.integers(0, 5)), max_size=9))
def test_markov_against_the_matrix_exponential(drawn):
    moves = [(0, 1, 1), (1, 4, 2), (2, 3, 0), *((i, (i + d) % 5, x) for i, d, x in drawn)]
    model, rates = markov(moves, initial={0: 0.75, 2: 0.25}, failed=4), generator(moves, 5)
    start = np.array([0.75, 0, 0.25, 0, 0])
    assert [model.probability(i)(0.8) for i in range(5)] == pytest.approx(start @ expm(rates * 0.8))
    limit = start @ expm(rates * 4000)
    assert [float(model.steady_state(i)) for i in range(5)] == pytest.approx(limit, abs=1e-9)
    law, working = model.time_to_failure, rates[:4, :4]
    assert law.survival(0.8) == pytest.approx((start[:4] @ expm(working * 0.8)).sum())
    slowly = start[:4] @ np.linalg.solve(1e-12 * np.eye(4) - working, np.ones(4))
    assert float(law.mean) == pytest.approx(slowly if slowly < 1e6 else math.inf, rel=1e-6)
    # With a letter in every rate, the other route of elimination must give the same limits.
    scaled = markov([(i, j, x * RHO) for i, j, x in moves], initial={0: 0.75, 2: 0.25})
    assert [scaled.steady_state(i).expr for i in range(5)] == [
        model.steady_state(i).expr for i in range(5)
    ]


def test_one_crew_in_symbols():
    model = markov([(2, 1, 2 * RHO), (1, 2, MU), (1, 0, RHO), (0, 1, MU)], failed=0)
    assert sympy.cancel(model.time_to_failure.mean.expr - (3 * RHO + MU) / (2 * RHO**2)) == 0
    assert model.mean_down_time.expr == 1 / MU
    assert model.steady_availability.subs(rho=1, mu=0).expr == 0
    assert series(model.time_to_failure, Exponential(1)).subs(
        rho=1, mu=0
    ).mean.expr == sympy.Rational(2, 3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: markov([("up", "down", -1)]), "from 'up' to 'down'"),
        (lambda: markov([("up", "down", 1)], failed="dwn"), "mean 'down'"),
        (lambda: markov([("up", "down", 1)], initial={"up": 0.5}), "sum to"),
        (lambda: markov([("up", "down", 1)]).availability, "failed="),
        (lambda: markov([("down", "up", 1)], failed="down").time_to_failure, "initial="),
    ],
)
def test_refusals(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_symbol_that_names_a_state_is_no_parameter():
    up, down = sympy.symbols("up down")
    law = markov([(up, down, 2)], failed=down).time_to_failure
    assert law.parameters == () and law.percent_life(50)() == pytest.approx(math.log(2) / 2)
