"""Why a polynomial flow needs a horizon.

Question: the renewal equation has a solution for ω(t) = 0.01 + 10⁻⁴t at every t. Why may it be
used only up to a horizon τ?

Theory: the flow of any renewal process with a density like this one settles to 1/T, and a
polynomial never does. So the formal P must stop being a survival function. Its integral to
infinity is its transform at s = 0, which is zero: the textbook mean life would be T = 0.
"""

import mpmath
import numpy as np
import sympy
from _essay import publish

import symrel as sr
from symrel.document import Axis, Chart, Mark, Series, Table, equation, say, step
from symrel.document import quantities as q

t = sr.t
law = sr.from_flow("0.01 + 1e-4*t")
tau, mean = float(law.horizon), float(law.mean)

# The formal solution goes below zero, and its negative area cancels the mean life exactly.
formal = sympy.lambdify(t, law.survival.expr, "mpmath")
with mpmath.workdps(30):
    exact_tau = law.horizon.evalf(digits=30)
    before = mpmath.quad(formal, [0, exact_tau])
    after = mpmath.quad(formal, mpmath.linspace(exact_tau, 16_000, 40))
    assert abs(before - law.mean.evalf(digits=30)) < 1e-25
    assert abs(before + after) < 1e-25

# The true flow of the law that ends at τ, by the midpoint rule for M = Q + Q∗dM.
PER_HORIZON, HORIZONS = 1000, 6
width = tau / PER_HORIZON
ages = width * np.arange(1, PER_HORIZON * HORIZONS + 1)
failed, halfway = law.cdf(ages), law.cdf(ages - width / 2)
counts = np.zeros_like(ages)
for n in range(ages.size):
    counts[n] = (failed[n] - counts[:n] @ (1 - halfway[n:0:-1])) / (1 - halfway[0])
middles, true_flow = ages - width / 2, counts / width
polynomial = law.flow(middles, extrapolate=True)

assert np.allclose(true_flow[middles < tau], polynomial[middles < tau], rtol=1e-5, atol=0)
assert abs(true_flow[-1] * mean - 1) < 1e-4
assert polynomial[-1] > 4 * true_flow[-1]

rows = tuple(
    (age, float(law.flow(age, extrapolate=True)), round(np.interp(age, middles, true_flow), 4))
    for age in (50, 100, 150, 300, 700)
)
question = step(
    "Question",
    say(
        "The renewal equation has a solution for a polynomial flow at every age. Why may that "
        "solution be used only up to a horizon?"
    ),
)
P = q.survival(t)
comparison = step(
    "Comparison with theory",
    say(
        "Past {tau} the formal {P} turns negative. Its integral to infinity is its transform at "
        "{origin}, which is zero, and quadrature confirms that the tail cancels the mean life:",
        tau=q.horizon,
        P=P,
        origin=sympy.Eq(sr.s, 0),
    ),
    equation(sympy.Integral(P, (t, q.horizon, sympy.oo)), -q.mean, float(after), label="tail"),
    say(
        "The cause is the renewal theorem: a flow settles to {limit}, and a polynomial never "
        "does. Solving the renewal equation numerically for the law that ends at {tau} gives "
        "back the polynomial up to {tau}, within {close}. From there the true flow leaves it "
        "for that limit.",
        limit=sympy.Eq(1 / q.mean, 1 / mean),
        tau=q.horizon,
        close=sympy.Rational(1, 10**5),
    ),
    Table("The flow before and after the horizon, per hour.", (t, "Polynomial", "True flow"), rows),
)
time, horizon = Axis(t, 1, limits=(0, None)), Mark(q.horizon, x=tau)
late = np.linspace(tau, ages[-1], 300)
early = np.linspace(0, tau, 100)
charts = [
    Chart(
        "survival",
        "Past the horizon the formal solution is no probability.",
        time,
        Axis(P),
        (
            Series(early, law.survival(early), "the law"),
            Series(late, law.survival(late, extrapolate=True), "formal solution", "dashed"),
        ),
        (horizon,),
    ),
    Chart(
        "flow",
        "The true flow follows the polynomial up to the horizon, and then settles.",
        time,
        Axis(q.flow(t), -1, limits=(0, 0.04)),
        (
            Series(middles[::10], true_flow[::10], "true flow"),
            Series(middles[::10], polynomial[::10], "polynomial", "dashed"),
        ),
        (horizon,),
    ),
]
steps = (question, *law.derivation.steps, comparison)
publish(
    __file__, sr.Derivation("Why a polynomial flow needs a horizon", steps), charts, time_unit="h"
)
