"""The bridge network, and what its tie is worth.

Question: two lines of two sections each run from a source to a load, and a tie joins their
midpoints. All five elements fail at the rate ρ. How long does the supply last, and how much of
that is owed to the tie?

Theory: if the tie works, the network is two parallel pairs in series; if not, two chains in
parallel. Counting the working states among all 32 gives the same law by another route.
"""

from itertools import product

import numpy as np
import sympy
from _essay import publish

import symrel as sr
from symrel.document import Axis, Chart, Series, Table, equation, say, step
from symrel.document import quantities as q

rho = sympy.Symbol("rho", positive=True)
line = sr.Exponential(rate=rho)
ends = {"a": ("in", "x"), "b": ("in", "y"), "tie": ("x", "y"), "c": ("x", "out"), "d": ("y", "out")}
edges = [(*pair, sr.component(name, line)) for name, pair in ends.items()]
bridge = sr.network(edges, source="in", sink="out")
tied = sr.series(sr.parallel(line, line), sr.parallel(line, line))
untied = sr.parallel(sr.series(line, line), sr.series(line, line))

p = line.survival.expr
conditioned = p * tied.survival.expr + (1 - p) * untied.survival.expr
counted = sum(
    p ** (k := a + b + tie + c + d) * (1 - p) ** (5 - k)
    for a, b, tie, c, d in product((0, 1), repeat=5)
    if (a and c) or (b and d) or (tie and ((a and d) or (b and c)))
)
birnbaum = bridge.importance("tie").birnbaum
assert sympy.expand(bridge.survival.expr - conditioned) == 0
assert sympy.expand(bridge.survival.expr - counted) == 0
assert bridge.mean.expr == sympy.Rational(49, 60) / rho
assert sympy.expand(birnbaum.expr - 2 * p**2 * (1 - p) ** 2) == 0

gain = bridge.mean.expr / untied.mean.expr - 1
best = sr.age_replacement(bridge.subs(rho=1), cp=1, cf=10)
assert 0 < gain < 0.1 and float(best.cost_rate) < 10 / float(bridge.mean.subs(rho=1))

question = step(
    "Question",
    say(
        "Two lines of two sections each run from a source to a load, and a tie joins their "
        "midpoints. All five elements fail at the rate {rho}. How long does the supply last, and "
        "how much of that is owed to the tie?",
        rho=rho,
    ),
)
systems = {"no tie": untied, "the bridge": bridge, "a tie that never fails": tied}
comparison = step(
    "Comparison with theory",
    say(
        "If the tie works, the network is two parallel pairs in series; if not, it is two chains "
        "in parallel. Weighting these two laws gives the same {P}, and so does a sum over all 32 "
        "states. The difference between the two is the probability that the tie is critical:",
        P=q.survival(q.t),
    ),
    equation(birnbaum.name, birnbaum),
    Table(
        "The mean life with and without the tie.",
        ("Network", q.mean),
        tuple((name, law.mean.expr) for name, law in systems.items()),
    ),
    say(
        "So a fifth element adds only {gain} to the mean life. No element ages, yet the network "
        "does, as it uses up its redundancy. If a failure costs ten times a planned renewal, it "
        "is best renewed at the age {age}.",
        gain=f"{float(gain):.1%}",
        age=sympy.Float(float(best.time), 4) / rho,
    ),
)
ages = np.linspace(0, 2.5, 200)
curves = [Series(ages, law.survival.subs(rho=1)(ages), name) for name, law in systems.items()]
chart = Chart(
    "survival",
    "The survival function with and without the tie.",
    Axis(rho * q.t, limits=(0, None)),
    Axis(q.survival(q.t), limits=(0, None)),
    tuple(curves),
)
steps = (question, *bridge.derivation.steps, comparison)
publish(__file__, sr.Derivation("The bridge network", steps), [chart], digits=4)
