"""Semi-Markov models and rewards, against Markov chains, renewal theory and simulation."""

import json
import math
import random
from pathlib import Path

import pytest
import sympy
from scipy.integrate import quad

import symrel as sr
from symrel.errors import InputError, UnsupportedError

E, D = sr.Exponential, sr.Deterministic
PUMP = Path(__file__).parents[2] / "derivations" / "data" / "overhauled_pump.toml"


def test_erlang_times_agree_with_the_chain_of_their_stages():
    model = sr.semi_markov(
        [
            ("new", "worn", 0.75, sr.Erlang(2, 3)),
            ("new", "down", 0.25, E(3)),
            ("worn", "down", E(1)),
            ("worn", "new", sr.Erlang(2, 5)),
            ("down", "new", E(4)),
        ],
        failed="down",
    )
    chain = sr.markov(
        [
            ("n1", "n2", 2.25),
            ("n1", "down", 0.75),
            ("n2", "w1", 3),
            ("w1", "w2", 5),
            ("w2", "n1", 5),
            ("w1", "down", 1),
            ("w2", "down", 1),
            ("down", "n1", 4),
        ],
        failed="down",
    )
    assert model.steady_state("worn").expr == chain.steady_state("w1", "w2").expr
    assert model.mean_up_time.expr == chain.mean_up_time.expr
    assert model.time_to_failure.variance.expr == chain.time_to_failure.variance.expr
    for name in ("availability", "flow", "operational_availability"):
        assert getattr(model, name)(0.7) == pytest.approx(getattr(chain, name)(0.7), rel=1e-12)
    own = model.reward({"new": 3}, {("worn", "new"): -1, ("new", "down"): -7})
    other = chain.reward({"n1": 3, "n2": 3}, {("w2", "n1"): -1, ("n1", "down"): -7})
    for name in ("rate", "accumulated"):
        assert getattr(own, name)(2) == pytest.approx(getattr(other, name)(2), rel=1e-12)
    assert own.steady_rate.expr == other.steady_rate.expr
    assert own.until_failure.expr == other.until_failure.expr


def test_the_reward_of_a_markov_unit_in_letters():
    unit = sr.markov([("up", "down", "a"), ("down", "up", "b")], failed="down")
    reward = unit.reward({"up": "r"}, {("up", "down"): "-c"})
    a, b, c, r = reward.parameters
    assert sympy.cancel(reward.steady_rate.expr - (r - a * c) * b / (a + b)) == 0
    assert sympy.cancel(reward.until_failure.expr - (r / a - c)) == 0
    time_up = 0.75 * 2 + (1 - math.exp(-8)) / 16
    assert reward.accumulated.subs(a=1, b=3, c=2, r=7)(2) == pytest.approx(5 * time_up)


def test_age_replacement_is_a_race_with_a_constant_clock():
    moves = [("work", "failed", sr.Weibull(2.5, 10)), ("work", "work", D("x"))]
    model = sr.semi_markov([*moves, ("failed", "work", D(1))], failed="failed")
    cost = model.reward(impulses={("work", "work"): 1, ("work", "failed"): 9}).steady_rate
    used, left = quad(lambda x: math.exp(-((x / 10) ** 2.5)), 0, 4)[0], math.exp(-(0.4**2.5))
    assert cost.subs(x=4)() == pytest.approx((9 - 8 * left) / (used + 1 - left), rel=1e-9)
    assert float(cost.expr.subs(cost.parameters[0], 4)) == pytest.approx(cost.subs(x=4)())
    assert model.time_to_failure.mean.subs(x=4)() == pytest.approx(used / (1 - left), rel=1e-9)


def test_competing_clocks_agree_with_simulation():
    clocks = [sr.Rayleigh(1), sr.Uniform(0, 3), E(0.25), D(1.5)]
    moves = [("up", k, law) for k, law in enumerate(clocks)]
    model = sr.semi_markov([*moves, *((k, "up", E(2)) for k in range(4))], failed=[0, 2])
    reward = model.reward({"up": 1}, {("up", 3): 2})
    rng, runs = random.Random(3), 20_000
    earned, wins, time_up = 0.0, [0] * 4, 0.0
    for _ in range(runs):
        now = 0.0
        while now < 2:
            drawn = [rng.weibullvariate(2**0.5, 2), rng.uniform(0, 3), rng.expovariate(0.25), 1.5]
            first = min(drawn)
            if now == 0:
                wins[drawn.index(first)] += 1
                time_up += first
            earned += min(first, 2 - now) + (2 if first == 1.5 and now < 0.5 else 0)
            now += first + rng.expovariate(2)
    for k in range(4):
        share = wins[k] / 2 / (time_up + runs / 2)
        assert model.steady_state(k)() == pytest.approx(share, abs=0.004)
    assert reward.accumulated(2) == pytest.approx(earned / runs, abs=0.025)


def test_constant_times_and_an_absorbing_state():
    model = sr.semi_markov(
        [("a", "down", 0.5, D(1)), ("a", "a", 0.25, D(2)), ("a", "safe", 0.25, E(1))],
        failed="down",
    )
    law = model.time_to_failure
    assert law.cdf([0.5, 1, 3.5]).tolist() == [0, 0.5, 0.625]
    assert law.lasting_share == pytest.approx(1 / 3)
    assert law.mean() == math.inf
    assert model.steady_availability.expr == sympy.Rational(1, 3)
    with pytest.raises(UnsupportedError, match="fixed times"):
        model.flow(1)
    with pytest.raises(UnsupportedError, match="infinite"):
        model.reward({"a": 1}).until_failure()


def test_the_atoms_of_a_time_to_failure():
    moves = [("a", "b", D(1)), ("a", "down", E(1)), ("b", "down", D(2))]
    law = sr.semi_markov(moves, failed="down").time_to_failure
    ((time, mass),) = law.atoms
    assert (time(), mass()) == (3, pytest.approx(math.exp(-1)))
    assert law.survival([2.9, 3]).tolist() == pytest.approx([math.exp(-1), 0])


def test_a_clock_that_cannot_win_leads_nowhere():
    moves = [("a", "lost", sr.Uniform(5, 6)), ("a", "b", D(1)), ("b", "a", D(3))]
    assert sr.semi_markov(moves, failed="b").steady_availability.expr == sympy.Rational(1, 4)


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ([("a", "b")], "a transition is"),
        ([("a", "b", 0.5)], "not a law"),
        ([("a", "b", 0.5, E(1))], "sum to 1/2"),
        ([("a", "b", 2, E(1))], "between 0 and 1"),
        ([("a", "b", 1, E(1)), ("a", "c", E(1))], "in one form"),
        ([("a", "b", D(1)), ("a", "c", D(1))], "shortest"),
    ],
)
def test_a_faulty_model_is_refused(moves, message):
    with pytest.raises(InputError, match=message):
        sr.semi_markov(moves).steady_state("a")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "needs a rate"),
        ({"rates": [1]}, "give rates as"),
        ({"rates": {"upp": 1}}, "did you mean 'up'"),
        ({"impulses": {"up": 1}}, "belongs to a transition"),
        ({"impulses": {("down", "up"): 1}}, "no transition"),
    ],
)
def test_a_faulty_reward_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        sr.markov([("up", "down", 1)]).reward(**given)


def test_a_model_file_with_a_reward(tmp_path):
    model = sr.read_model(PUMP, values={"income": 0})
    used, left = quad(lambda x: math.exp(-((x / 1000) ** 2)), 0, 600)[0], math.exp(-0.36)
    cost = 500 * left + (3000 + 25 * 18.4) * (1 - left)
    sr.save(tmp_path, model.repaired, model.reward)
    found = json.loads((tmp_path / "result.json").read_text("utf-8"))["reward"]
    cycle = used + 8 * left + 25.6 * (1 - left)
    assert found["steady_rate"]["value"] == pytest.approx(-cost / cycle, rel=1e-12)


PAIR = """
[standby]
units = ["A", "B"]
[components]
A = "Exponential(0.01)"
B = { life = "Exponential(0.01)", repair = "Deterministic(10)" }
"""


def read(tmp_path, text):
    (tmp_path / "model.toml").write_text(text, "utf-8")
    return sr.read_model(tmp_path / "model.toml")


def test_a_model_file_with_crews(tmp_path):
    top = 'crews = 1\nrepair = "Deterministic(10)"'
    model = read(tmp_path, top + PAIR + "[reward]\nrates = { 0 = 1, 1 = 1 }")
    assert model.repaired.steady_availability() == pytest.approx(0.995185869923699, rel=1e-14)
    assert model.reward.until_failure() == pytest.approx(1150.833194477505, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("crews = 1" + PAIR, "crews: the unit 'A' has no repair law"),
        ("crews = 1.5" + PAIR, "crews: the number of crews must be a whole number"),
        ('structure = "A"\n[components]\nA = "Exponential(1)"\n[reward]', "reward: a reward needs"),
        (
            '[semi_markov]\nfailed = "b"\ntransitions = [["a", "b", 1]]',
            "transition 1: expected a law",
        ),
        ('crews = 1\n[markov]\nfailed = "b"\ntransitions = [["a", "b", 1]]', "crews: in a Markov"),
    ],
)
def test_a_fault_in_a_file_is_given_with_its_key(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
