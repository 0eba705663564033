"""Units that share their crews, against the books, explicit Markov chains and simulation."""

import json
import math
import random

import mpmath
import pytest
import sympy

import symrel as sr
from symrel.errors import InputError, LimitError, UnsupportedError

UNIT = sr.Exponential(0.01)
STEADY = ("steady_availability", "failure_frequency", "mean_down_time")


def test_the_cold_pair_has_the_formulas_of_the_books():
    unit = sr.Exponential("rho")
    pair = sr.repairable(sr.standby(unit, unit), each=sr.Deterministic("d"), crews=1)
    assert str(pair.time_to_failure.mean) == "(2 - exp(-d*rho))/(rho*(1 - exp(-d*rho)))"
    assert str(pair.steady_availability) == "1/(d*rho + exp(-d*rho))"
    with mpmath.workdps(30):
        for formula, value in [
            (pair.time_to_failure.mean, "1150.833194477504962405"),
            (pair.steady_availability, "0.995185869923698980822"),
        ]:
            found = formula.subs(rho=0.01, d=10).evalf(digits=25)
            assert abs(found / mpmath.mpf(value) - 1) < 1e-20


def test_a_constant_repair_long_after_the_start():
    pair = sr.repairable(sr.standby(UNIT, UNIT), each=sr.Deterministic(10), crews=1)
    assert pair.availability(400) == pytest.approx(0.995185869923699, rel=1e-13)
    with mpmath.workdps(40):  # the slowest mode of P(t), at the root of s + λ = λ·g̃(s + λ)
        x = mpmath.lambertw(mpmath.mpf("0.1")) / 10
        rate = x - mpmath.mpf("0.01")
        tail = -mpmath.exp(rate * 60_000) / (100**2 * x * rate) * (1 - 100 * x) / (1 + 10 * x)
    assert pair.time_to_failure.survival(60_000) == pytest.approx(float(tail), rel=1e-12, abs=0)


def erlang_chain(rates, first_down, stages, speed):
    """States (failed units, stages of the repair that are done), for these rates of failure."""
    moves = [((0, 0), (1, 0), rates[0])]
    for n in range(1, len(rates) + 1):
        for k in range(stages):
            moves.append(((n, k), (n, k + 1) if k + 1 < stages else (n - 1, 0), speed))
            if n < len(rates):
                moves.append(((n, k), (n + 1, k), rates[n]))
    down = {state for move in moves for state in move[:2] if state[0] >= first_down}
    return sr.markov(moves, failed=sorted(down))


ONE = sr.Exponential(1)


@pytest.mark.parametrize(
    ("system", "runs_on", "rates", "first_down"),
    [
        (sr.standby(ONE, ONE, ONE, ONE), True, [1, 1, 1, 1], 4),
        (sr.standby(ONE, ONE, ONE, dormant=0.5), True, [2, 1.5, 1], 3),
        (sr.parallel(ONE, ONE, ONE), True, [3, 2, 1], 3),
        (sr.k_of_n(3, [ONE] * 4), True, [4, 3, 2, 1], 2),
        (sr.k_of_n(3, [ONE] * 4), False, [4, 3], 2),
        (sr.series(ONE, ONE), True, [2, 1], 1),
    ],
)
def test_an_erlang_repair_agrees_with_the_chain_of_its_stages(system, runs_on, rates, first_down):
    model = sr.repairable(system, each=sr.Erlang(2, 7), crews=1, fails_while_down=runs_on)
    chain = erlang_chain(rates, first_down, 2, 7)
    for name in STEADY:
        assert getattr(model, name).expr == getattr(chain, name).expr
    for name in ("availability", "flow", "operational_availability", "interval_availability"):
        assert getattr(model, name)(0.8) == pytest.approx(getattr(chain, name)(0.8), rel=1e-12)
    law, other = model.time_to_failure, chain.time_to_failure
    assert law.moment(3).expr == other.moment(3).expr
    assert law.transform(0.3) == pytest.approx(other.transform(0.3), rel=1e-12)
    assert law.hazard(2) == pytest.approx(other.hazard(2), rel=1e-12)


def test_many_units_agree_with_the_formula_of_takacs():
    n, rate, time = 20, mpmath.mpf(1) / 128, 4
    unit = sr.Exponential(1 / 128)
    model = sr.repairable(sr.series([unit] * n), each=sr.Deterministic(time), crews=1)
    products = [
        mpmath.fprod(mpmath.expm1(j * rate * time) for j in range(1, k + 1)) for k in range(n)
    ]
    idle = 1 / (1 + n * rate * time * sum(math.comb(n - 1, k) * x for k, x in enumerate(products)))
    assert model.steady_availability() == pytest.approx(float(idle), rel=1e-13)
    assert model.steady_availability.kind == "numeric"


def test_a_repair_law_without_a_closed_transform():
    model = sr.repairable(sr.standby(UNIT, UNIT, UNIT), each=sr.Weibull(1.5, 10), crews=1)

    def arrivals(k):
        def weighted(x):
            return (
                (x / 100) ** k * 0.15 * (x / 10) ** 0.5 * mpmath.exp(-((x / 10) ** 1.5) - x / 100)
            )

        return float(mpmath.quad(weighted, [0, 10, 40, 200]))

    none, one = arrivals(0), arrivals(1)
    # From the start of a repair with one unit failed: T₁ = m₁ + a₀·T₀ + a₁·T₁, T₀ = 1/λ + T₁.
    first = 100 * (1 - none) + 100 * (1 - none - one)
    mean = 100 + (first + 100 * none) / (1 - none - one)
    assert model.time_to_failure.mean() == pytest.approx(mean, rel=1e-10)


def simulated(rates, repairs, is_up, at_work, times, runs):
    """The shares of the runs that are up at these times, and that have not yet been down."""
    rng = random.Random(5)
    up, never_down = [0] * len(times), [0] * len(times)
    for _ in range(runs):
        now, done, queue, sound, intact = 0.0, math.inf, [], list(range(len(rates))), True
        while now < times[-1]:
            lives = [(now + rng.expovariate(rates[i]), i) for i in at_work(sound)]
            then, unit = min([*lives, (done, None)], key=lambda pair: pair[0])
            for k, time in enumerate(times):
                if now <= time < then:
                    up[k] += is_up(sound)
                    never_down[k] += intact
            now = then
            if unit is None:
                sound.append(queue.pop(0))
                done = math.inf
            else:
                sound.remove(unit)
                queue.append(unit)
            if queue and done == math.inf:
                done = now + repairs[queue[0]](rng)
            intact = intact and is_up(sound)
    return [x / runs for x in up], [x / runs for x in never_down]


@pytest.mark.parametrize("build", [sr.parallel, sr.standby])
def test_a_pair_of_unlike_units_agrees_with_simulation(build):
    a = sr.component("A", sr.Exponential(1), repair=sr.Deterministic(1))
    b = sr.component("B", sr.Exponential(0.5), repair=sr.Gamma(1.5, 2))
    model = sr.repairable(build(a, b), crews=1)
    repairs = [lambda rng: 1, lambda rng: rng.gammavariate(1.5, 0.5)]
    at_work = list if build is sr.parallel else lambda sound: sound[:1]
    up, never_down = simulated([1, 0.5], repairs, bool, at_work, [1.7, 12], 6000)
    assert model.availability(1.7) == pytest.approx(up[0], abs=0.02)
    assert model.time_to_failure.survival(1.7) == pytest.approx(never_down[0], abs=0.02)
    assert model.steady_availability() == pytest.approx(up[1], abs=0.02)


def test_a_crew_for_each_unit_is_independent_repair():
    a, b = sr.Exponential("a"), sr.Exponential("b")
    system, repair = sr.series(a, sr.parallel(b, b)), sr.Exponential(5)
    shared, own = sr.repairable(system, each=repair, crews=3), sr.repairable(system, each=repair)
    for name in STEADY:
        assert sympy.cancel(getattr(shared, name).expr - getattr(own, name).expr) == 0
    found = shared.subs(a=1, b=2).availability(0.3)
    assert found == pytest.approx(own.availability.subs(a=1, b=2)(0.3), rel=1e-12)


def test_two_crews_give_a_process_of_birth_and_death():
    model = sr.repairable(sr.parallel(ONE, ONE, ONE), each=sr.Exponential(3), crews=2)
    weights = [1, 1, sympy.Rational(1, 3), sympy.Rational(1, 18)]
    assert [model.steady_state(k).expr for k in range(4)] == [x / sum(weights) for x in weights]


@pytest.mark.parametrize(
    ("system", "options", "error", "message"),
    [
        (sr.parallel(UNIT, sr.Weibull(2, 1)), {}, UnsupportedError, "exponential life"),
        (sr.parallel(UNIT, UNIT), {"crews": 2}, UnsupportedError, "must be exponential"),
        (sr.standby(UNIT, UNIT, switch=0.9), {}, UnsupportedError, "switch"),
        (sr.standby(UNIT, UNIT, UNIT, dormant=[0, 1]), {}, UnsupportedError, "one dormant rate"),
        (sr.standby(UNIT, sr.series(UNIT, UNIT)), {}, UnsupportedError, "system itself"),
        (sr.series([sr.Exponential(k) for k in range(1, 9)]), {}, LimitError, "number of states"),
        (UNIT, {"crews": 0}, InputError, "number of crews"),
        (UNIT, {"each": None}, InputError, "no repair law"),
        (UNIT, {"repair": UNIT}, InputError, "each="),
        (UNIT, {"crews": None, "fails_while_down": False}, InputError, "crews=1"),
    ],
)
def test_what_is_not_solved_is_refused_by_name(system, options, error, message):
    with pytest.raises(error, match=message):
        sr.repairable(system, **{"each": sr.Deterministic(1), "crews": 1, **options}).steady_state(
            0
        )


def test_a_repair_with_an_infinite_mean_has_no_steady_state():
    model = sr.repairable(sr.standby(ONE, ONE), each=sr.Lomax(1, 1), crews=1)
    with pytest.raises(UnsupportedError, match="infinite mean"):
        model.steady_availability()


@pytest.mark.parametrize("repair", [sr.Deterministic("d"), sr.Exponential("mu")])
def test_the_report_states_the_assumptions(repair, tmp_path):
    sr.save(tmp_path, sr.repairable(sr.k_of_n(2, [UNIT] * 3), each=repair, crews=1))
    text = (tmp_path / "derivation.md").read_text("utf-8")
    assert "order of their failures" in text
    assert "go on failing while the system is down" in text
    found = json.loads((tmp_path / "result.json").read_text("utf-8"))["availability"]
    assert found["mean_time_to_failure"]["status"] == "symbolic"
    assert list(found["states"]) == ["0", "1", "2", "3"]
