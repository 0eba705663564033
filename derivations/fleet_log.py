"""From a fleet log to the replacement age Tp.

Question: a log says when each of 300 units failed and was renewed. A planned replacement costs
1 and a failure 10. At what age should a unit be replaced, if no family of laws is assumed?

Theory: the log is simulated, from Weibull lives of shape 2 and scale 1,000 h, so the true optimum
is known. What counts is the regret: how much more the fitted age costs under the true law.
"""

from pathlib import Path

import numpy as np
from _essay import publish
from scipy import integrate, optimize

import symrel as sr
from symrel.document import Axis, Chart, Mark, Series, Table, say, step
from symrel.document import quantities as q

CP, CF = 1, 10
records = sr.read_failures(Path(__file__).parent / "data" / "simulated_fleet.csv")
fit = sr.fit_flow(records)
best = sr.age_replacement(fit.law, cp=CP, cf=CF)


def true_survival(age: float) -> float:
    return np.exp(-((age / 1000) ** 2))


def true_cost(age: float) -> float:
    """By quadrature, with nothing of symrel."""
    alive = true_survival(age)
    return (CP * alive + CF * (1 - alive)) / integrate.quad(true_survival, 0, age)[0]


truth = optimize.minimize_scalar(true_cost, bounds=(50, 1500), options={"xatol": 1e-6})
true_mean = integrate.quad(true_survival, 0, np.inf)[0]
time, cost, mean = float(best.time), float(best.cost_rate), float(fit.law.mean)
regret = true_cost(time) / truth.fun - 1

assert 0 <= regret < 0.01
assert abs(time / truth.x - 1) < 0.1
assert abs(mean / true_mean - 1) < 0.05

question = step(
    "Question",
    say(
        "A simulated log says when each unit of a fleet failed and was renewed. A planned "
        "replacement costs {cp} and a failure {cf}. At what age should a unit be replaced, if no "
        "family of laws is assumed?",
        cp=CP,
        cf=CF,
    ),
)
Tp = q.replacement_time
comparison = step(
    "Comparison with theory",
    say(
        "The log was drawn from Weibull lives of shape 2 and scale 1000 h, which the fit was not "
        "told. Under that law, replacing at the fitted age costs {regret} more than replacing at "
        "the best age. The cost rate is flat near its minimum, so an error of {error} in {Tp} "
        "matters little.",
        regret=f"{regret:.2%}",
        error=f"{abs(time / truth.x - 1):.0%}",
        Tp=Tp,
    ),
    Table(
        "The fitted law against the law that made the log.",
        (
            "Law",
            say("{x} (h)", x=q.mean),
            say("{x} (h)", x=Tp),
            say("{x} (h⁻¹)", x=q.cost_rate(Tp)),
        ),
        (("fitted", mean, time, cost), ("true", true_mean, float(truth.x), float(truth.fun))),
    ),
)
ages, observed = np.linspace(0, fit.window, 300), fit.empirical
plans = np.linspace(80, 1500, 200)
charts = [
    Chart(
        "flow",
        "The fitted flow over the simulated log.",
        Axis(q.t, 1),
        Axis(q.flow(q.t), -1, limits=(0, None)),
        (
            Series(observed.edges, observed.flow, "failures over exposure", "bars"),
            Series(ages, fit.law.flow(ages), "fitted flow"),
        ),
    ),
    Chart(
        "cost",
        "The cost rate under the fitted law and under the true one.",
        Axis(Tp, 1, limits=(0, None)),
        Axis(q.cost_rate(Tp), -1, limits=(0, None)),
        (
            Series(plans, best.cost_curve(plans), "fitted"),
            Series(plans, [true_cost(age) for age in plans], "true", "dashed"),
        ),
        (Mark("fitted optimum", time, cost),),
    ),
]
steps = (question, *(fit.derivation + best.derivation).steps, comparison)
title = "From a fleet log to the replacement age"
publish(__file__, sr.Derivation(title, steps), charts, digits=4, time_unit="h")
