"""`recommend`: which model it takes, what it advises, and how it words its doubts."""

import io
import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import symrel as sr
from benchmarks.advice import LAWS, fleet, plain_weibull_time
from symrel.cli import main
from symrel.estimation.advice.comparison import compare_models
from symrel.estimation.advice.evidence import renewal_function
from symrel.estimation.advice.stakes import Outlook
from symrel.estimation.lives.families import GAMMA
from symrel.narration.wording import entry


def simulated(name, failures, seed=0):
    return fleet(LAWS[name], failures, np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("name", "expected"),
    [("vehicle_windows", (2.50856, 4686.75)), ("halfbeak", (2.76031, 5.44726))],
)
def test_the_power_law_of_published_logs(reference_data, name, expected):
    log = sr.read_failures(reference_data / f"{name}.csv")
    fit, best = sr.fit_flow(log, model="power"), sr.recommend(log, cp=1, cf=10)
    assert (float(fit.law.shape), float(fit.law.scale)) == pytest.approx(expected, rel=1e-5)
    shape, scale = expected
    assert not fit.renewal and best.model == "power" and "minimal repair" in best.name
    assert best.time.kind == "closed form"
    assert float(best.time) == pytest.approx(scale / (10 * (shape - 1)) ** (1 / shape), rel=1e-4)


def test_the_power_law_has_crows_closed_form(event_log):
    times = np.array([3, 7, 11, 13, 16, 17, 19.0])
    shape = times.size / np.log(20 / times).sum()
    law = sr.fit_flow(event_log((0, times, 20)), model="power", positions=4).law
    assert float(law.shape) == pytest.approx(shape, rel=1e-5)
    assert float(law.scale) == pytest.approx(20 * (4 / 7) ** (1 / shape), rel=1e-5)


def test_the_power_law_of_a_table():
    table = sr.read_failures(io.StringIO("start,end,failures,units\n0,5,1,4\n5,10,3,4\n10,15,5,4"))
    law = sr.fit_flow(table, model="power").law
    assert (float(law.shape), float(law.scale)) == pytest.approx((2, 10), rel=1e-5)


def test_cylinders(reference_data, capsys):
    path = str(reference_data / "cylinders.csv")
    assert main(["derive", path, "--positions", "16", "--cp", "1", "--cf", "10", "--json"]) == 0
    shown = capsys.readouterr()
    time = json.loads(shown.out)["policy"]["time"]["value"]
    assert time == pytest.approx(1200, rel=0.05) and "cannot support" not in shown.err
    assert float(sr.recommend(path, cp=1, cf=10, positions=16).time) == time


def test_plain_wear_out_in_a_table_gets_its_minimum():
    """The life table's own cost rate is least at 600."""
    rows = (
        f"{100 * i},{100 * i + 100},{n},2000" for i, n in enumerate([0] * 4 + [10, 30, 60, 70, 50])
    )
    best = sr.recommend(io.StringIO("\n".join(["start,end,failures,units", *rows])), cp=1, cf=10)
    assert best.outcome is sr.Outcome.OPTIMUM and 550 < float(best.time) < 700


def test_small_ageing_fleets_get_a_time():
    law, fleets = LAWS["Weibull 1.6"], [simulated("Weibull 1.6", 20, seed) for seed in range(12)]
    ours = [law.excess(float(sr.recommend(log, cp=1, cf=10).time)) for log, *_ in fleets]
    plain = [law.excess(plain_weibull_time(*lives)) for _, *lives in fleets]
    assert np.mean(ours) < min(np.mean(plain) + 0.02, 0.05)


@pytest.mark.parametrize("name", ["gamma 3", "lognormal 0.5", "bathtub"])
def test_with_much_data_a_wrong_family_is_left(name):
    log, *lives = simulated(name, 1500)
    best, law = sr.recommend(log, cp=1, cf=10), LAWS[name]
    assert best.model != "weibull" and "AIC" in best.why
    assert law.excess(float(best.time)) < law.excess(plain_weibull_time(*lives))


def test_doubt_is_told_from_never_pays():
    doubtful = sr.recommend(simulated("Weibull 1", 20, seed=2)[0], cp=1, cf=10)
    assert doubtful.is_finite and doubtful.verdict == "the data do not establish ageing"
    sample, time = doubtful.comparison.evidence.sample, float(doubtful.time)
    survival = math.exp(-time * sample.failures / sample.exposure)
    assert doubtful.loss_if_wrong == pytest.approx(survival / (10 * (1 - survival)), rel=1e-2)
    lives = "time\n" + "\n".join(map(str, np.random.default_rng(0).weibull(0.7, 200)))
    young = sr.recommend(sr.read_lifetimes(io.StringIO(lives)), cp=1, cf=10)
    assert not young.is_finite and young.verdict == "replacing never pays"


def test_a_model_that_disagrees_is_named():
    best = sr.recommend(simulated("bathtub", 300)[0], cp=1, cf=10, model="weibull")
    assert any("disagree" in x and "bathtub" in x for x in best.warnings)


def test_the_interval_covers():
    law = LAWS["Weibull 3"]
    truth = optimize.minimize_scalar(law.excess, bounds=(0.2, 0.6)).x
    logs = (simulated("Weibull 3", 14, seed)[0] for seed in range(40))
    chosen = (compare_models(log, model="weibull").chosen for log in logs)
    ends = [Outlook(x, law.mean, 1, 10).interval for x in chosen]
    assert 30 <= sum(low <= truth <= high for low, high in ends) < 40


def test_the_float_renewal_function():
    ages = np.array([0.01, 1, 3, 10, 40])
    exact = stats.gamma.cdf(ages[:, None], 2.5 * np.arange(1, 80)).sum(axis=1)
    assert renewal_function(GAMMA, (2.5, 1), ages, 20) == pytest.approx(exact, rel=1e-3)


def test_a_recommendation_is_an_optimum(tmp_path):
    log = simulated("Weibull 3", 30)[0]
    best, general = sr.recommend(log, cp=1, cf=10), sr.recommend(log, cp="Cp", cf="Cf")
    assert general.verdict is None and float(general.subs(Cp=1, Cf=10).time) == float(best.time)
    assert pickle.loads(pickle.dumps(best)).table == best.table
    sr.save(tmp_path, best)
    found = json.loads((tmp_path / "result.json").read_text("utf-8"))["recommendation"]
    assert found["models"][0]["time"] == pytest.approx(float(best.time), rel=1e-3)
    assert (tmp_path / "derivation.md").read_text("utf-8").count("Choice of the model") == 1


@pytest.mark.parametrize("step", [0.1, 0.3, 1])
@pytest.mark.parametrize("rounded", [np.ceil, np.round])
def test_rounded_ages_show_no_false_ageing(step, rounded):
    verdicts = []
    for seed in range(6):
        log = fleet(LAWS["Weibull 1"], 150, np.random.default_rng(seed), (5.1, 5.1))[0]
        log = replace(log, failure_time=rounded(log.failure_time / step) * step)
        seen = log.failure_time <= 4.85
        end = np.full(log.end.size, (4.85 // step + (rounded is np.round) / 2) * step)
        log = replace(
            log, failure_time=log.failure_time[seen], failure_unit=log.failure_unit[seen], end=end
        )
        verdicts.append(sr.recommend(log, cp=1, cf=10).verdict)
    assert verdicts.count("replacing pays") <= 1


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [
        ("start,end,failures,units\n0,100,0,50\n100,200,0,50\n200,300,9,50", 150, 300),
        ("unit,time,event\nA,100,1\nA,200,1\nA,300,1\nA,400,1\nA,500,1\nA,550,0", 60, 100),
    ],
)
def test_ageing_too_steep_to_estimate_is_still_ageing(text, low, high):
    best = sr.recommend(io.StringIO(text), cp=1, cf=10)
    assert low < float(best.time) < high and "no upper limit" in best.why


def test_an_unknown_shape_does_not_rule_out_ageing():
    best = sr.recommend(io.StringIO("start,end,failures,units\n0,100,5,50"), cp=1, cf=10)
    assert best.verdict == "the data do not establish ageing" and best.loss_if_wrong is None


def test_a_life_table_is_no_log_of_repairs():
    text = "start,end,failures,at risk\n0,1,10,1000\n1,2,70,990\n2,3,180,920\n3,4,250,740"
    best = sr.recommend(io.StringIO(text), cp=1, cf=10, model="weibull")
    assert repr(best.law) == repr(sr.fit_lifetime(io.StringIO(text), "weibull").law)
    assert sr.recommend(io.StringIO(text), cp=1, cf=10).name == "age replacement"


def test_ages_that_are_rounded_up_show_no_trend():
    log = fleet(LAWS["Weibull 3"], 2_000, np.random.default_rng(0), (3, 3))[0]
    step = log.end[0] / 6
    log = replace(log, failure_time=np.ceil(log.failure_time / step) * step, end=log.end + 1e-9)
    assert abs(sr.recommend(log, cp=1, cf=10).comparison.trend.statistic) < 3


@pytest.mark.parametrize("per_year", [2, 4, 12])
def test_calendar_readings_show_no_false_ageing(per_year):
    """Whole days are no exact multiples of the step, and one age is off it altogether."""
    log = fleet(LAWS["Weibull 1"], 1_000, np.random.default_rng(per_year), (3, 3))[0]
    step = 365.25 / per_year
    ages = np.round(np.ceil(log.failure_time * 974 / step) * step)
    ages[0] -= 17
    log = replace(log, failure_time=ages, end=np.full(log.end.size, 2922.0))
    best = sr.recommend(log, cp=1, cf=10)
    assert LAWS["Weibull 1"].excess(float(best.time) / 974) < 0.01


@pytest.mark.parametrize("rounded", [np.floor, np.round, np.ceil])
def test_the_direction_of_rounding_does_not_move_the_advice(rounded):
    law = LAWS["Weibull 3"]
    log = fleet(law, 1_200, np.random.default_rng(1), (3, 3))[0]
    step = log.end[0] / 11
    ages = np.minimum(rounded(log.failure_time / step) * step, log.end[0])
    best = sr.recommend(replace(log, failure_time=ages), cp=1, cf=10)
    assert best.name == "age replacement" and law.excess(float(best.time)) < 0.01


def test_each_reason_not_to_replace_can_be_put_in_doubt():
    """The reasons left out go with a finite time, with letters, or with costs that settle it."""
    others = {"one_minimum", "best_minimum", "survival_binds", "survival_alone", "unplanned"}
    others |= {"always_falls", "exists_when", "always_exists", "several_roots", "cheap_failure"}
    others |= {"just_before", "survival_jumps"}
    assert entry("policies.reason").keys() - others == entry("advice.in_fitted_law").keys()
    best = sr.recommend(io.StringIO("start,end,failures,units\n0,100,5,50"), cp=1, cf=10)
    assert best.reason.startswith("In the fitted law, the hazard does not rise")
