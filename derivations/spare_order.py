"""When to order a spare that takes time to come.

Question: a spare comes the time L after it is ordered. An early order leaves it lying in stock, and
a late one leaves the plant standing. At what age of the working unit should it be ordered? The
figures are made up.

Theory: each replacement renews the system, so the cost rate is the expected cost of a cycle over
its expected length. A simulation of the cycles checks it.
"""

import numpy as np
import sympy
from _essay import publish

import symrel as sr
from symrel.document import Axis, Chart, Mark, Series, Table, equation, in_curves, say, step
from symrel.document import quantities as q

VALUES = {"L": 10, "c_e": 30, "c_r": 10, "c_d": 5, "c_h": 0.5}
law = sr.Weibull(2, 100)
P, Q = law.survival, law.cdf

standing = "L" - P.integrate("t", "t + L")
in_stock = P.integrate("t + L", "oo")
spent = "c_e" * Q + "c_r" * P + "c_d" * standing + "c_h" * in_stock
cost = (spent / (law.mean + standing)).subs(VALUES)
best = sr.minimize(cost)

lives = 100 * np.random.default_rng(0).weibull(2, 1_000_000)


def simulated(age: float) -> float:
    arrival = np.minimum(lives, age) + VALUES["L"]
    end = np.maximum(lives, arrival)
    order = np.where(lives < age, VALUES["c_e"], VALUES["c_r"])
    paid = order + VALUES["c_d"] * (end - lives) + VALUES["c_h"] * (end - arrival)
    return paid.sum() / end.sum()


choices = {
    "at once": (0, cost(0)),
    "at the best age": (float(best.point), float(best.value)),
    "only at failure": (np.inf, float(cost.limit("oo"))),
}
rows = tuple((name, age, exact, simulated(age)) for name, (age, exact) in choices.items())
assert all(abs(found / exact - 1) < 0.002 for *_, exact, found in rows)
assert abs(min(range(0, 200, 5), key=simulated) - float(best.point)) < 5
assert not best.caveats

letters = {name: sympy.Symbol(name) for name in VALUES}
C, D, H = (sympy.Function(name)(q.t) for name in "CDH")
question = step(
    "Question",
    say(
        "A spare is ordered when the working unit reaches the age {t}, at cost {c_r}, or in haste "
        "if it fails sooner, at cost {c_e}. Either way it comes after the time {L}, and it is put "
        "in once the unit has failed. An hour of standing costs {c_d}, and an hour in stock "
        "{c_h}. When should it be ordered? The figures are made up.",
        t=q.t,
        **letters,
    ),
)
named = {in_curves(standing): D, in_curves(in_stock): H}
model = step(
    "The cost of a cycle",
    say(
        "Let {U} be the integral of {P} from 0. The expected times of standing and in stock are",
        U=q.limited_mean(q.t),
        P=q.survival(q.t),
    ),
    *(equation(name, meaning) for meaning, name in named.items()),
    "A cycle lasts for the life of the unit and the time of standing, so the cost rate is",
    equation(C, in_curves(spent).subs(named) / (q.mean + D), label="cost"),
)
example = step(
    "Example",
    say(
        "Take {values:, | and }. The minimum is proved to be the global one.",
        values=[sympy.Eq(letters[name], sympy.Rational(x)) for name, x in VALUES.items()],
    ),
    Table(
        "Three times to order, beside a million simulated cycles.",
        ("Order", "Age (h)", "Cost per hour", "Simulated"),
        rows,
    ),
)
ages = np.linspace(0, 250, 150)
chart = Chart(
    "cost",
    "The cost rate, by the age at which the spare is ordered.",
    Axis(q.t, 1, limits=(0, None)),
    Axis(C, -1),
    (Series(ages, cost(ages)),),
    (Mark("best", float(best.point), float(best.value)),),
)
steps = (question, *law.derivation.steps, model, example)
publish(__file__, sr.Derivation("Ordering a spare", steps), [chart], digits=4, time_unit="h")
