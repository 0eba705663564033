"""A power-law failure flow, from the renewal equation to the best replacement time.

Question: the flow of a fleet grows as ω(t) = a·t^0.4. What is the law of one unit's life, how far
does it hold, and when should a unit be replaced?

Theory: P is the Mittag-Leffler function E_α(−aΓ(α)·t^α), with α = 1.4. The coefficient a only sets
the scale of time, so τ, T and Tp are all proportional to a^(−1/α).
"""

import mpmath
import numpy as np
import sympy
from _essay import publish

import symrel as sr
from symrel.document import Axis, Chart, Series, Table, charts_of, say, step
from symrel.document import quantities as q

law = sr.from_flow("a*t^0.4")
fleet = law.subs(a=0.01)
best = sr.age_replacement(fleet, cp=1, cf=10)
assert best.caveats == ()


def by_talbot(power: int, t: mpmath.mpf) -> mpmath.mpf:
    """The inverse of s^power·P̃, by a rule that knows nothing of the series."""
    alpha = mpmath.mpf(7) / 5
    return mpmath.invertlaplace(
        lambda s: s ** (power - 1) / (1 + mpmath.gamma(alpha) / 100 / s**alpha), t
    )


def condition(t: mpmath.mpf) -> mpmath.mpf:
    """λU − Q − Cp/(Cf − Cp). The inverse of s·P̃ is P′ for t > 0."""
    P, slope, U = (by_talbot(power, t) for power in (0, 1, -1))
    return -slope / P * U - (1 - P) - mpmath.mpf(1) / 9


with mpmath.workdps(30):
    horizon = mpmath.findroot(lambda t: by_talbot(0, t), 50)
    checked = [
        (q.horizon, fleet.horizon, horizon),
        (q.mean, fleet.mean, by_talbot(-1, horizon)),
        (q.replacement_time, best.time, mpmath.findroot(condition, 12)),
    ]
    for _, ours, theirs in checked:
        assert abs(ours.evalf(digits=30) / theirs - 1) < 1e-22

scale = sympy.Symbol("a") ** sympy.Rational(5, 7)
rows = tuple((name, float(x), float(x) * 0.01 ** (1 / 1.4)) for name, x, _ in checked)
curves = []
for power in ("0", "0.4", "1"):
    other = sr.from_flow(f"t^{power}")
    ages = np.linspace(0, min(float(other.horizon), 3), 200)
    curves.append(Series(ages, other.survival(ages), sympy.Eq(q.flow(q.t), other.flow.expr)))

question = step(
    "Question",
    say(
        "The failure flow of a fleet grows as a power of age. What is the law of one unit’s life, "
        "how far does it hold, and when should a unit be replaced?"
    ),
)
example = step(
    "An example", say("From here on, {a}.", a=sympy.Eq(sympy.Symbol("a"), sympy.Rational(1, 100)))
)
replacement = [x for x in best.derivation.steps if x not in fleet.derivation.steps]
check = step(
    "An independent check",
    say(
        "Talbot’s numerical inversion of the transform confirms these values to 22 digits. The "
        "coefficient only sets the scale of time, so the last column holds for any fleet with this "
        "power and this ratio of costs."
    ),
    Table(
        "The horizon, the mean life and the best age.",
        ("", "Value", say("Times {x}", x=scale)),
        rows,
    ),
)
chart = Chart(
    "survival",
    "The survival function for three powers. Above the power 0, it ends at a horizon.",
    Axis(q.t, limits=(0, None)),
    Axis(q.survival(q.t), limits=(0, 1)),
    tuple(curves),
)
steps = (question, *law.derivation.steps, example, *replacement, check)
title = "A power-law failure flow"
publish(__file__, sr.Derivation(title, steps), [chart, charts_of(best)["cost"]])
