"""A quick sample of the generative cross-check, and checks of its judge."""

import pytest
import sympy

import symrel as sr
from benchmarks.crosscheck import families, flows, functions, optima, reference
from benchmarks.crosscheck.costs import Search
from benchmarks.crosscheck.numerics import Value, mp
from benchmarks.crosscheck.renewal import renewal
from benchmarks.crosscheck.routes import Examiner
from benchmarks.crosscheck.runner import SHARES, results
from benchmarks.crosscheck.verdicts import FAULTS, Case, Verdict


def assert_no_fault(cases):
    faults = [str(case) for case in cases if case.verdict in FAULTS]
    assert not faults, "\n".join(faults)
    right = [x for x in cases if x.verdict in (Verdict.RIGHT, Verdict.RIGHT_WITH_CAVEAT)]
    assert len(right) > len(cases) / 2


@pytest.mark.parametrize("first", [0, 4])
def test_random_laws_have_no_fault(first):
    assert_no_fault(list(results((seed, range(4)) for seed in range(first, first + 3))))


def test_random_formulas_and_costs_have_no_fault():
    jobs = [(100_000, range(8))]
    assert_no_fault(list(results(jobs, shares={**SHARES, "export": 0}, topic="calculus")))


def test_random_transforms_have_no_fault():
    jobs = ((seed, range(1)) for seed in (100_000, 100_007, 100_009, 100_015, 100_038))
    assert_no_fault(list(results(jobs, shares=dict.fromkeys(SHARES, 0), topic="transforms")))


def test_the_reference_integrates_across_a_jump_and_differentiates():
    step = functions.of_time(lambda x: x if x < 1 else 3, [mp.one])
    area = functions.integral(step, "t", lambda place: mp.zero, lambda place: place.t, mp.one)
    for function, truth in ((area, 3.5), (functions.derivative(area, "t"), 3)):
        found = function.value(functions.Place(mp.mpf(2)))
        assert abs(found.value - truth) < found.error < 1e-14


@pytest.mark.parametrize(("high", "verdict"), [(9, Verdict.RIGHT), (1, Verdict.WRONG)])
def test_a_minimum_that_the_search_beats_is_caught(high, verdict):
    case, best = Case(0, 0), sr.minimize("t + 4/t", between=(0, high))
    search = Search(lambda x: [Value(x + 4 / x, 1e-15)], Value(mp.mpf(4), 1e-15), (2,))
    Examiner(case, lambda case: None, set()).minimum(best, None, search, {}, None)
    assert case.verdict is verdict


def member(family, **values):
    return family(lambda name, choices: mp.mpf(values[name]))[0]


def test_the_reference_integrates_a_heavy_tail():
    law = member(families.log_logistic, b="1.5")
    assert abs(law.mean - 4 * mp.pi / mp.sqrt(27)) < 1e-17
    assert law.variance == mp.inf


def test_the_reference_ends_a_flow_at_its_horizon():
    law = flows.rational_flow([(1, 1, 0)])  # ω = t, so P = cos t
    assert abs(law.horizon - mp.pi / 2) < 1e-24
    assert abs(law.mean - 1) < 1e-17


def test_the_reference_solves_the_renewal_equation():
    count, flow = renewal(member(families.gamma, a=2), mp.one)
    assert abs(count.value - (3 + mp.exp(-4)) / 4) < count.error < 1e-8
    assert abs(flow.value - (1 - mp.exp(-4))) < flow.error < 1e-8


def test_the_reference_finds_the_best_of_many_minima():
    law = member(families.oscillating, a=10, b="0.5", g="0.5", p=1)
    [choice] = optima.best(optima.MinimalRepair(law, mp.mpf(50), mp.one)).choices
    assert abs(choice.time.value - mp.mpf("14.00223791653710114815")) < choice.time.error < 2e-12


def test_the_reference_passes_over_a_first_minimum():
    parts = [reference.scaled(families.weibull_law(b), mp.mpf(c)) for b, c in [(6, 20), (5, 200)]]
    law = reference.mixture([mp.mpf("0.15"), mp.mpf("0.85")], parts)
    [choice] = optima.best(optima.Age(law, mp.one, mp.mpf(8))).choices
    assert float(choice.time.value) == pytest.approx(121.84, abs=0.005)


@pytest.mark.parametrize(("shift", "verdict"), [(0, Verdict.RIGHT), (1e-17, Verdict.WRONG)])
def test_an_error_in_the_17th_digit_is_caught(shift, verdict):
    case, mean = Case(0, 0), sr.Exponential(sympy.pi).mean
    truth = Value((1 + mp.mpf(shift)) / mp.pi, 1e-24)
    Examiner(case, lambda case: None, set()).in_numbers("F", mean, [(None, truth)])
    assert case.verdict is verdict
