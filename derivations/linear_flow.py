"""A linear failure flow, in symbols.

Question: the flow of a fleet grows as ω(t) = a + bt. What is the law of one unit's life, how far
does it hold, and what is its mean?

Theory: the transform of P is s/(s² + as + b), so P is a damped oscillator, P″ + aP′ + bP = 0,
started at P(0) = 1 with P′(0) = −a. In all three regimes the mean life is e^(−aτ/2)/√b.
"""

import mpmath
import numpy as np
import sympy
from _essay import publish

import symrel as sr
from symrel.document import Axis, Chart, Series, Table, equation, say, step
from symrel.document import quantities as q

t = sr.t
law = sr.from_flow("a + b*t")
a, b = law.parameters

# Each regime solves the oscillator's equation, identically in a and b.
for survival, regime in law.survival.expr.args:
    given = {b: a**2 / 4} if isinstance(regime, sympy.Eq) else {}
    P = survival.subs(given)
    assert sympy.simplify(P.diff(t, 2) + a * P.diff(t) + b.subs(given) * P) == 0
    assert P.subs(t, 0) == 1
    assert sympy.expand(P.diff(t).subs(t, 0) + a) == 0


def by_integration(damping: sympy.Rational) -> tuple[mpmath.mpf, mpmath.mpf]:
    """τ and T for b = 1, from a Taylor integrator that knows none of the formulas."""
    slope = mpmath.mpf(damping.p) / damping.q
    state = mpmath.odefun(lambda _, y: [y[1], y[2], -slope * y[2] - y[1]], 0, [0, 1, -slope])
    horizon = mpmath.findroot(lambda x: state(x)[1], (0.1, 2), solver="anderson")
    return horizon, state(horizon)[0]


# With time in units of 1/√b, the ratio a/√b is the only parameter.
rows, curves = [], []
for damping, regime in [("1/2", "oscillating"), ("2", "critical"), ("4", "overdamped")]:
    value = sympy.Rational(damping)
    tau, mean = (x.subs(a=value, b=1) for x in (law.horizon, law.mean))
    with mpmath.workdps(30):
        true_tau, true_mean = by_integration(value)
        assert abs(tau.evalf(digits=30) - true_tau) < 1e-25
        assert abs(mean.evalf(digits=30) - true_mean) < 1e-25
        assert abs(mpmath.exp(-true_tau * value.p / value.q / 2) - true_mean) < 1e-25
    rows.append((regime, value, float(tau), float(mean)))
    ages = np.linspace(0, float(tau), 200)
    label = sympy.Eq(a / sympy.sqrt(b), value)
    curves.append(Series(ages, law.survival.subs(a=value, b=1)(ages), label))

question = step(
    "Question",
    say(
        "The failure flow of a fleet grows linearly with age. What is the law of one unit’s life, "
        "how far does it hold, and what is its mean?"
    ),
)
P, root = q.survival(t), sympy.sqrt(b)
comparison = step(
    "Comparison with theory",
    say("The denominator of the transform is that of a damped oscillator:"),
    equation(P.diff(t, 2) + a * P.diff(t) + b * P, 0, label="oscillator"),
    say(
        "with {start} and {slope}. Substitution shows that each regime solves it identically. "
        "The three means are one formula,",
        start=sympy.Eq(q.survival(0), 1),
        slope=sympy.Eq(q.density(0), a),
    ),
    equation(q.mean, sympy.exp(-a * q.horizon / 2) / root, label="one-mean"),
    say("A numerical integration of the oscillator confirms the values below to 25 decimals."),
    Table(
        "The horizon and the mean life in each regime.",
        ("Regime", a / root, root * q.horizon, root * q.mean),
        tuple(rows),
    ),
)
chart = Chart(
    "survival",
    "The survival function in the three regimes. Each curve ends at its horizon.",
    Axis(root * t, limits=(0, None)),
    Axis(P, limits=(0, 1)),
    tuple(curves),
)
steps = (question, *law.derivation.steps, comparison)
publish(__file__, sr.Derivation("A linear failure flow, in symbols", steps), [chart])
