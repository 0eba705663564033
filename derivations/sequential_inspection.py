"""Inspections that come closer together as a unit ages.

Question: a failure stays hidden until the next inspection. Each inspection has a cost, and so has
each hour of hidden failure. When should the inspections be made, and what does that save against
a fixed period? The figures are made up.

Theory: each time enters two terms of the cost, so its derivative gives the next time from the last
two. SciPy, which minimises over 40 times at once, finds the same schedule.
"""

import numpy as np
import sympy
from _essay import publish
from scipy import optimize

import symrel as sr
from symrel.document import Table, equation, in_curves, say, step
from symrel.document import quantities as q

LOOK, HIDDEN, SHOWN = 10, 1, 6
law = sr.Weibull(2, 100)
P, f = law.survival, law.density

two_terms = "c_i + c_d*(t - a)" * P.at("a") + "c_i + c_d*(b - t)" * P
slope = two_terms.diff()
gap = (P.at("a") - P) / f - "c_i/c_d"
assert sympy.simplify(slope.at("x").subs(b=("x" + gap.at("x")).expr).expr) == 0


def course(first: float) -> int:
    """−1 if the intervals turn negative, and +1 if they begin to grow."""
    before, now = 0.0, first
    while 0 < (interval := (P(before) - P(now)) / f(now) - LOOK / HIDDEN) < now - before:
        before, now = now, now + interval
    return 1 if interval > 0 else -1


times = [0.0, optimize.bisect(course, 20, 150, xtol=1e-12)]
while len(times) < 20:
    times.append(times[-1] + gap.subs(a=times[-2], c_i=LOOK, c_d=HIDDEN)(times[-1]))
least = (LOOK + HIDDEN * np.diff(times)) @ P(times[:-1]) - HIDDEN * float(law.mean)
periodic = sr.periodic_inspection(law, LOOK, HIDDEN)


def by_definition(intervals: np.ndarray) -> float:
    """A failure in the k-th interval costs k inspections, and the time to the end of it."""
    ends = np.cumsum(intervals)
    failed = -np.diff(np.exp(-((np.r_[0, ends] / 100) ** 2)))
    return failed @ (LOOK * np.arange(1, ends.size + 1) + HIDDEN * ends) - HIDDEN * 50 * np.pi**0.5


found = optimize.minimize(by_definition, np.full(40, 30.0), jac="3-point", tol=1e-10)
assert np.allclose(np.cumsum(found.x)[:SHOWN], times[1 : SHOWN + 1], rtol=1e-5)
assert abs(found.fun - least) < 1e-4 and least < float(periodic.cost)

a, b, c_i, c_d, k = sympy.symbols("a b c_i c_d k")
x = sympy.IndexedBase("x")
term = (c_i + c_d * (x[k + 1] - x[k])) * q.survival(x[k])
question = step(
    "Question",
    say(
        "A failure stays hidden until the next inspection. Each inspection costs {c_i}, and each "
        "hour of hidden failure costs {c_d}. When should the inspections be made, and what does "
        "that save against a fixed period? The figures are made up.",
        c_i=c_i,
        c_d=c_d,
    ),
)
recurrence = step(
    "Each time gives the next",
    say(
        "Let {x} be the time of inspection number {k}, with {start}. An interval is begun if the "
        "unit works at its start, so the expected cost until the failure is found is",
        x=x[k],
        k=k,
        start=sympy.Eq(x[0], 0),
    ),
    equation(sympy.Symbol("C"), sympy.Sum(term, (k, 0, sympy.oo)) - c_d * q.mean, label="cost"),
    say("A time {t} between {a} and {b} enters two terms. Their derivative is", t=q.t, a=a, b=b),
    equation(sympy.Derivative(sympy.Symbol("C"), q.t), in_curves(slope), label="slope"),
    "It vanishes when the next interval is",
    equation(b - q.t, in_curves(gap), label="recurrence"),
)
schedule = step(
    "The first steps",
    say(
        "Only the first time is left to choose. If it is too early, the intervals turn negative; "
        "if it is too late, they begin to grow. Bisection in floating point finds the time between "
        "the two. With {c_i} and {c_d}, the schedule begins as in the table.",
        c_i=sympy.Eq(c_i, LOOK),
        c_d=sympy.Eq(c_d, HIDDEN),
    ),
    Table(
        "The first inspections.",
        (k, "Time (h)", "Interval (h)"),
        tuple((j, times[j], times[j] - times[j - 1]) for j in range(1, SHOWN + 1)),
    ),
    say(
        "It costs {least}, against {cost} for the best fixed period, of {period} h. A numeric "
        "search over 40 times at once gives the same six times, to five digits. That is a check, "
        "and no proof that the schedule is the best of all.",
        least=least,
        cost=float(periodic.cost),
        period=float(periodic.time),
    ),
)
steps = (question, *law.derivation.steps, recurrence, schedule)
publish(__file__, sr.Derivation("A sequential inspection schedule", steps), digits=4, time_unit="h")
