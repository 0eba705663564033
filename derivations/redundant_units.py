"""How many units to run in parallel.

Question: a system of n like units works until the last has failed, and is then replaced. Each unit
costs c, and the failure of the system Cf. Which n has the least cost rate, and how does wear change
it? The figures are made up.

Theory: while k exponential units work, the next fails at the rate kρ, so the mean life is a
harmonic number over ρ. For any law it is the integral of 1 − Qⁿ, which SciPy checks.
"""

import numpy as np
import sympy
from _essay import publish
from scipy import integrate, stats

import symrel as sr
from symrel.document import Table, equation, in_curves, say, step
from symrel.document import quantities as q

LOSS, MOST = 20, 15
life = sr.as_formula("1/(k*rho)").sum("k", 1, "n")
count = sr.minimize("c*n + Cf" / life, over="n", integer=True)
best = {1: count.subs(c=1, Cf=LOSS, rho=0.01)}

for shape in (2, 3):
    any_life = (1 - sr.Weibull(shape, 100).cdf ** "n").integrate(0, "oo")
    best[shape] = sr.minimize(f"n + {LOSS}" / any_life, over="n", integer=True, between=(1, MOST))


def by_quadrature(n: int, shape: int) -> float:
    """The mean life from the density of the longest of n lives."""
    unit = stats.weibull_min(shape, scale=100)
    ages = np.linspace(0, 4000, 20_001)
    return (n + LOSS) / integrate.simpson(
        ages * n * unit.cdf(ages) ** (n - 1) * unit.pdf(ages), x=ages
    )


for shape, found in best.items():
    costs = [by_quadrature(n, shape) for n in range(1, MOST + 1)]
    assert float(found.point) == 1 + np.argmin(costs)
    assert np.isclose(float(found.value), min(costs), rtol=1e-8, atol=0)
assert life.subs(n=4).expr == sr.parallel([sr.Exponential("rho")] * 4).mean.expr

n, c, k, rho = sympy.symbols("n c k rho")
question = step(
    "Question",
    say(
        "A system of {n} like units in parallel works until the last has failed, and is then "
        "replaced. Each unit costs {c}, and the failure of the system {Cf}. Which {n} has the "
        "least cost rate? The figures are made up.",
        n=n,
        c=c,
        Cf=q.failure_cost,
    ),
)
cost_step, condition_step, _ = count.derivation.steps
exponential = step(
    "Units that do not age",
    say(
        "While {k} units work, the next fails at the rate {rate}. The mean life of the system is "
        "the sum of the mean waits, which makes the harmonic number {H}.",
        k=k,
        rate=k * rho,
        H=sympy.harmonic(n),
    ),
    *cost_step.blocks,
    *condition_step.blocks,
    say("The left side rises with {n}, so the first {n} that meets this is the best.", n=n),
)
wearing = step(
    "Units that wear",
    say("If a unit has failed by the age {t} with the probability {Q}, then", t=q.t, Q=q.cdf(q.t)),
    equation(sympy.Function("C")(n), in_curves("c*n + Cf" / any_life), label="any-law"),
    say(
        "Take {c} and {Cf}, and Weibull units with a scale of 100 h. Shape 1 is the case above; "
        "for the others, every number up to {most} was tried.",
        c=sympy.Eq(c, 1),
        Cf=sympy.Eq(q.failure_cost, LOSS),
        most=MOST,
    ),
    Table(
        "The best number of units. Numeric quadrature gives the same rows.",
        ("Shape", "Units", "Cost per hour"),
        tuple((shape, int(float(x.point)), float(x.value)) for shape, x in best.items()),
    ),
    "Units that wear fail at much the same age, so one more adds little, and fewer are needed.",
)
steps = (question, exponential, wearing)
publish(__file__, sr.Derivation("The best number of redundant units", steps), digits=4)
