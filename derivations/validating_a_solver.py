"""How does one know that a solver of the renewal equation is right?

The trapezoidal rule should converge with order 2. Exact solutions show that it does for a smooth
law, that a slip at the ends of the sum costs an order, and that a rough density costs half of one.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import sympy
from _essay import publish

import symrel as sr
from symrel.document import Table, charts_of, equation, say, step
from symrel.document import quantities as q
from symrel.testing import assert_converges, compare

END, STEPS = 10, (100, 200, 400, 800)


def trapezoid(law, steps, end_weight=0.5):
    """Solve ω = f + f∗ω on an even grid. The right weight of the two end points is 1/2."""
    times, h = np.linspace(0, END, steps + 1, retstep=True)
    f = law.density(times)
    flow = f.copy()
    for n in range(1, steps + 1):
        known = f[n - 1 : 0 : -1] @ flow[1:n] + end_weight * f[n] * flow[0]
        flow[n] = (f[n] + h * known) / (1 - h * end_weight * f[0])
    return times, flow


def study(law, order, end_weight=0.5):
    found = assert_converges(
        partial(trapezoid, law, end_weight=end_weight), law.flow, STEPS, order=order
    )
    assert abs(found.order - order) < 0.1, found
    return found


# This density is not zero at t = 0, so the end points of the sum matter.
smooth = sr.from_density("(1 + t)*exp(-t)/2")
rough = sr.Gamma(shape=1.5, rate=1)
right, slipped, slowed = study(smooth, 2), study(smooth, 1, end_weight=1), study(rough, 1.5)

# For Gamma(3, 1), f(0) = ω(0) = 0, and the slip changes nothing at all.
blind = sr.Gamma(shape=3, rate=1)
assert np.array_equal(trapezoid(blind, 100), trapezoid(blind, 100, end_weight=1))

times, values = (x[200::200] for x in trapezoid(smooth, 4000))
clean = compare(smooth.flow, times, values, rtol=1e-5)
values = values * np.where(np.arange(20) == 13, 1 + 3e-5, 1)
spoilt = compare(smooth.flow, times, values, rtol=1e-5)
assert clean.passed and spoilt.failures == 1 and spoilt.worst_relative.time == times[13]


def rounded(x):
    return float(f"{x:.3g}")


rows = [
    (str(n), *(rounded(each.errors[i]) for each in (right, slipped, slowed)))
    for i, n in enumerate(STEPS)
]
rows.append(("order", *(f"{each.order:.2f}" for each in (right, slipped, slowed))))
u = sympy.Dummy("u")
convolution = sympy.Integral(q.density(u) * q.flow(q.t - u), (u, 0, q.t))
derivation = sr.Derivation(
    "Validating a numeric solver",
    (
        step(
            "The question",
            say("A program solves the renewal equation"),
            equation(q.flow(q.t), q.density(q.t) + convolution, label="renewal"),
            say(
                "by the trapezoidal rule. Its curves look plausible, and they settle as the step "
                "shrinks. Neither shows that it is right. Theory says more: for a smooth density "
                "the error falls as the square of the step. To see that, one needs the answer."
            ),
        ),
        step(
            "An exact solution",
            say("The density"),
            equation(smooth.density.name, smooth.density, label="density"),
            say("has a rational transform, so its flow is known in closed form:"),
            equation(smooth.flow.name, smooth.flow, label="flow"),
        ),
        step(
            "The order of convergence",
            say(
                "The solver shows the order that theory predicts. Giving the end points of the sum "
                "their full weight, a common slip, leaves it convergent but of order 1. A correct "
                "solver also slows down on the gamma law of shape 1.5, whose density starts as a "
                "square root: the order is then 1.5."
            ),
            Table(
                f"The largest absolute error of the flow up to time {END}.",
                ("steps", "correct", "with the slip", "correct, gamma law"),
                tuple(rows),
            ),
            say(
                "The choice of the problem matters. On the gamma law of shape 3 the density and "
                "the flow both start at zero, and the slip changes no value at all."
            ),
        ),
        step(
            "One bad value",
            say(
                "With 4000 steps, twenty sampled values have a relative error of at most {clean}. "
                "Moving one of them by {by} of its size cannot be seen on a plot. At a tolerance "
                "of {rtol} the check fails on that value alone, at time {time}.",
                clean=rounded(clean.worst_relative.error),
                by=3e-5,
                rtol=spoilt.rtol,
                time=rounded(spoilt.worst_relative.time),
            ),
        ),
    ),
)
grids = tuple(replace(grid, label=f"{grid.label} steps", rtol=0) for grid in right.grids)
publish(__file__, derivation, list(charts_of(replace(right, grids=grids)).values()))
