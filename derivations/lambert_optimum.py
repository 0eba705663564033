"""The Lambert W optimum of block replacement.

Question: units with Erlang lives of two stages are all replaced every Tp, and singly when they
fail. Which Tp costs least, and when does planned replacement pay at all?

Theory: with x = 2ρTp and k = Cp/Cf the condition is (1 + x)e^(−x) = 1 − 4k. The left side falls
from 1 to 0, so there is one root if k < 1/4 and none otherwise. For small k, x ≈ √(8k).
"""

import math

import mpmath
import numpy as np
import sympy
from _essay import publish

import symrel as sr
from symrel.document import Axis, Chart, Mark, Series, Table, equation, say, step
from symrel.document import quantities as q

best = sr.block_replacement(sr.Gamma(shape=2, rate="rho"), cp="Cp", cf="Cf")
assert best.time.expr.has(sympy.LambertW)
(rho,) = best.law.parameters


def by_search(ratio: mpmath.mpf) -> mpmath.mpf:
    """The cheapest interval for ρ = 1, by golden section on the textbook cost rate."""

    def cost(x: mpmath.mpf) -> mpmath.mpf:
        return (ratio + x / 2 - (1 - mpmath.exp(-2 * x)) / 4) / x

    low, high = mpmath.mpf("1e-3"), mpmath.mpf(20)
    while high - low > 1e-22:
        inner = (high - low) / mpmath.phi
        low, high = (
            (low, low + inner) if cost(high - inner) < cost(low + inner) else (high - inner, high)
        )
    return low


rows = []
for ratio in ("0.001", "0.01", "0.05", "0.1", "0.2", "0.24"):
    case = best.subs(rho=1, Cp=ratio, Cf=1)
    with mpmath.workdps(60):
        assert abs(case.time.evalf(digits=30) - by_search(mpmath.mpf(ratio))) < 1e-20
    rough = math.sqrt(2 * float(ratio))
    assert 0 < float(case.time) / rough - 1 < 6 * math.sqrt(float(ratio))
    rows.append((float(ratio), float(case.time), rough, f"{float(case.saving):.1%}"))

# At the threshold and above it, replacing in blocks never pays.
for ratio in ("0.25", "0.3"):
    assert math.isinf(float(best.subs(rho=1, Cp=ratio, Cf=1).time))

question = step(
    "Question",
    say(
        "Units whose life has two exponential stages are all replaced at fixed intervals, and "
        "singly when they fail. Which interval costs least, and when does the plan pay at all?"
    ),
)
x, k = sympy.symbols("x k", positive=True)
Tp, Cp, Cf = q.replacement_time, q.preventive_cost, q.failure_cost
comparison = step(
    "Comparison with theory",
    say("With {x} and {k} the condition is", x=sympy.Eq(x, 2 * rho * Tp), k=sympy.Eq(k, Cp / Cf)),
    equation((1 + x) * sympy.exp(-x), 1 - 4 * k, label="reduced"),
    say(
        "Its left side falls from 1 to 0, so it has one root if {pays} and none otherwise. For "
        "small {k} the root gives {rough}, to leading order. A golden-section search on the cost "
        "rate confirms each optimum below to 20 decimals.",
        pays=k < sympy.Rational(1, 4),
        k=k,
        rough=sympy.Eq(rho * Tp, sympy.sqrt(2 * k)),
    ),
    Table(
        "The optimum, its leading term, and the saving over running to failure.",
        (k, rho * Tp, sympy.sqrt(2 * k), "Saving"),
        tuple(rows),
    ),
)
ratios = np.linspace(0.001, 0.249, 60)
times = [float(best.time.subs(rho=1, Cp=round(float(r), 4), Cf=1)) for r in ratios]
chart = Chart(
    "optimum",
    "The best interval grows without bound as the cost ratio nears one quarter.",
    Axis(Cp / Cf, limits=(0, 0.27)),
    Axis(rho * Tp, limits=(0, None)),
    (Series(ratios, times, "exact"), Series(ratios, np.sqrt(2 * ratios), "leading term", "dashed")),
    (Mark("threshold", x=0.25),),
)
steps = (question, *best.derivation.steps, comparison)
publish(__file__, sr.Derivation("The Lambert W optimum of block replacement", steps), [chart])
