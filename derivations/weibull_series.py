"""How many failures does a Weibull unit bring, and when is the straight line good enough?

The renewal function has no closed form, but it has a power series that converges for all t.
The series is held against a published table, against a numeric solution of the renewal
equation, and at twenty mean lives against the asymptote that renewal theory predicts.
"""

import numpy as np
from _essay import publish

import symrel as sr
from symrel.document import Axis, Chart, Series, Table, equation, say, step
from symrel.document import quantities as q

# H. C. Tijms, A First Course in Stochastic Models, table 8.1.1: two laws of mean 1.
# The figures are quoted at second hand; the book itself was not consulted.
PUBLISHED = {
    (2.1013490947, 1.1290633895): {0.4: "0.1087", 1: "0.6091", 2.5: "2.125"},
    (0.72090474245, 0.8117933511): {0.5: "0.7785", 1: "1.357", 5: "5.485"},
}

general = sr.Weibull("beta", "eta")

rows = []
for (shape, scale), table in PUBLISHED.items():
    function = general.renewal_function.subs(beta=shape, eta=scale)
    for time, published in table.items():
        assert f"{function(time):.4g}" == published
        rows.append((shape, time, function(time), published))

# Given by its hazard alone, the same law is not recognised and takes the numeric route.
exact, numeric = sr.Weibull(2.5, 1), sr.from_hazard("2.5*t^1.5")
times = np.linspace(0.05, 5, 100)
difference = float(np.abs(numeric.flow(times) / exact.flow(times) - 1).max())
assert difference < numeric.flow.error

gaps, curves = [], []
for shape in (0.7, 1.5, 2.5, 4):
    law = sr.Weibull(shape, 1)
    mean = float(law.mean)
    gap = [
        float(abs(law.renewal_function.evalf(x, digits=40) - law.renewal_asymptote.evalf(x)))
        for x in (f"{lives * mean:.6g}" for lives in (1, 5, 20))
    ]
    assert gap[2] < gap[1] < gap[0] and gap[2] < gap[0] / 100
    gaps.append((shape, *gap))
    lives = np.linspace(0.02, 4, 200)
    curves.append(Series(lives, law.flow(lives * mean) * mean, f"shape {shape}"))

beta = general.shape
derivation = sr.Derivation(
    "The Weibull renewal function",
    (
        *general.renewal_derivation.steps,
        step(
            "Two checks",
            say("The series gives the values quoted from table 8.1.1 of Tijms's textbook."),
            Table("Laws of mean 1", (beta, sr.t, "series", "published"), tuple(rows)),
            say(
                "For the shape 2.5 and up to five times the scale, a numeric solution of the "
                "renewal equation differs from it by less than {bound}, relatively.",
                bound=numeric.flow.error,
            ),
        ),
        step(
            "The asymptote",
            say("By the key renewal theorem the expected number of failures approaches"),
            equation(general.renewal_asymptote, label="asymptote"),
            say(
                "It comes closest soonest for a moderate shape. A small shape has a long tail, "
                "and with a large one the failures keep in step for many lives."
            ),
            Table(
                "Distance of the renewal function from its asymptote",
                (beta, "1 mean life", "5 mean lives", "20 mean lives"),
                tuple(gaps),
            ),
        ),
    ),
)
chart = Chart(
    "flow",
    "The failure flow settles at the inverse of the mean life.",
    Axis(sr.t / q.mean),
    Axis(q.mean * q.flow(sr.t), limits=(0, 2)),
    tuple(curves),
)
publish(__file__, derivation, [chart])
