"""Replacement under shocks whose damage adds up.

Question: shocks come at the rate ρ, and each does an exponential amount of damage. The unit fails
when the total passes K. Should it be replaced at a level of damage, or after a number of shocks?
The figures are made up.

Theory: the totals of damage are a renewal process, so a cycle to the level Z has 1 + M(Z) shocks.
The total of j shocks has a gamma law. A simulation of the shocks checks both policies.
"""

import numpy as np
import sympy
from _essay import publish

import symrel as sr
from symrel.document import Table, equation, say, step
from symrel.document import quantities as q

STRENGTH, CP, LOSS = 10, 1, 4
VALUES = {"rho": 1, "mu": 1, "K": STRENGTH, "Cp": CP, "D": LOSS}

damage = sr.Exponential("mu")
P = damage.survival
fails = P.at("K") + (damage.flow * P.at("K - t")).integrate(0, "Z")
rate = "rho" * ("Cp" + "D" * fails) / (1 + damage.renewal_function.at("Z"))
level = sr.minimize(rate, over="Z", between=(0, "K"))
best_level = level.subs(VALUES)

survives = sr.Gamma("j", "mu").cdf.at("K")
by_count = "rho" * ("Cp" + "D" * (1 - survives.subs(j="N"))) / (1 + survives.sum("j", 1, "N - 1"))
best_count = sr.minimize(by_count.subs(VALUES), over="N", integer=True, between=(1, 25))

totals = np.random.default_rng(0).exponential(1, (200_000, 40)).cumsum(axis=1)


def simulated(is_due: np.ndarray) -> float:
    """The cost of a shock, if a unit is replaced at the first shock at which it is due or fails."""
    last = (is_due | (totals > STRENGTH)).argmax(axis=1)
    has_failed = totals[np.arange(last.size), last] > STRENGTH
    return (CP + LOSS * has_failed.mean()) / (last.mean() + 1)


rules = {
    "at a level of damage": (best_level, totals > float(best_level.point)),
    "after a number of shocks": (best_count, np.arange(1, 41) >= float(best_count.point)),
}
rows = [(name, float(x.point), float(x.value), simulated(due)) for name, (x, due) in rules.items()]
assert all(abs(found / exact - 1) < 0.01 for *_, exact, found in rows)
assert all(simulated(totals > z) > float(best_level.value) for z in (5, 6, 7.5, 9))
assert min(range(1, 15), key=lambda n: simulated(np.arange(1, 41) >= n)) == float(best_count.point)
in_letters = level.point.expr.subs({x: VALUES[x.name] for x in level.parameters})
assert abs(in_letters - rows[0][1]) < 1e-12

rho, mu, K, D, Z, N, j = sympy.symbols("rho mu K D Z N j")
C = sympy.Function("C")
question = step(
    "Question",
    say(
        "Shocks come at the rate {rho}. The damage of each is exponential, with the mean {mean}, "
        "and the unit fails when the total passes {K}. A replacement costs {Cp}, and a failure "
        "adds {D} to that. Should the unit be replaced at a level of damage, or after a number of "
        "shocks? The figures are made up.",
        rho=rho,
        mean=1 / mu,
        K=K,
        Cp=q.preventive_cost,
        D=D,
    ),
)
*_, cost_step, condition_step, optimum_step = level.derivation.steps
level_step = step(
    "Replacement at a level of damage",
    say(
        "The totals of damage form a renewal process. Let {P} be the probability that one shock "
        "does more damage than {Z}, and {M} the expected number of totals up to {Z}, with the "
        "density {flow}. A cycle ends with the first total above {Z}, and in a failure if that is "
        "also above {K}.",
        P=q.survival(Z),
        M=q.renewal_function(Z),
        flow=q.flow(Z),
        Z=Z,
        K=K,
    ),
    *cost_step.blocks,
    *condition_step.blocks,
    *optimum_step.blocks,
)
count_step = step(
    "Replacement after a number of shocks",
    say(
        "The total of {j} shocks has a gamma law. A unit that is replaced at shock number {N}, "
        "unless it fails before, has the cost rate",
        j=j,
        N=N,
    ),
    equation(C(N), by_count, label="count"),
)
example = step(
    "Example",
    say(
        "Take {values:, | and }. Counts up to 25 were compared.",
        values=[
            sympy.Eq(*x)
            for x in ((rho, 1), (mu, 1), (K, STRENGTH), (q.preventive_cost, CP), (D, LOSS))
        ],
    ),
    Table(
        "The best policy of each kind, beside 200,000 simulated cycles.",
        ("Replace", "Best", "Cost rate", "Simulated"),
        tuple(rows),
    ),
    say(
        "So it costs {saving:.0%} less to go by the damage than by the number of shocks.",
        saving=1 - rows[0][2] / rows[1][2],
    ),
)
steps = (question, level_step, count_step, example)
publish(__file__, sr.Derivation("Replacement under cumulative damage", steps), digits=4)
