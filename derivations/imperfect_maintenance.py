"""Preventive maintenance that does not make a unit new.

Question: a unit is maintained at a fixed period, and failures get minimal repairs. What is the best
period if each maintenance leaves the hazard higher than before, and what if a maintenance sometimes
does nothing? The figures are made up.

Theory: under minimal repair the expected number of failures is the integral of the hazard. SciPy
checks the first model by quadrature and a search, and a simulation checks the second.
"""

import numpy as np
import sympy
from _essay import publish
from scipy import integrate, optimize

import symrel as sr
from symrel.document import Table, equation, in_curves, say, step
from symrel.document import quantities as q

SHAPE, SCALE, CF, CP, CR, GROWTH, MISS = 2.5, 1000, 5, 1, 10, 1.2, 0.2
VALUES = {"beta": SHAPE, "eta": SCALE, "Cf": CF, "Cp": CP}
law, t = sr.Weibull("beta", "eta"), sr.as_formula("t")

repairs = law.cumulative_hazard * sr.as_formula("a^j").sum("j", 0, "N - 1")
worsening = ("Cf" * repairs + "(N - 1)*Cp + C_r") / (t * "N")
period = sr.minimize(worsening)
best = sr.minimize(worsening.subs(VALUES, a=GROWTH, C_r=CR), over=("N", "t"), integer="N")

wear = (law.cumulative_hazard.at("j*t") * "p^(j - 1)").sum("j", 1, "oo")
missing = sr.minimize(("Cf*(1 - p)^2" * wear + "Cp") / t)
unsure, perfect = missing.subs(VALUES, p=MISS), sr.minimal_repair(sr.Weibull(SHAPE, SCALE), CP, CF)


def by_quadrature(time: float, count: int) -> float:
    first = integrate.quad(lambda u: SHAPE / SCALE * (u / SCALE) ** (SHAPE - 1), 0, time)[0]
    failures = sum(GROWTH**j * first for j in range(count))
    return (CF * failures + (count - 1) * CP + CR) / (count * time)


def simulated(time: float, cycles: int = 2_000_000) -> float:
    rng = np.random.default_rng(0)
    periods = rng.geometric(1 - MISS, cycles)
    failures = rng.poisson((periods * time / SCALE) ** SHAPE)
    return (CF * failures.sum() + CP * periods.sum()) / (time * periods.sum())


searches = {
    n: optimize.minimize_scalar(by_quadrature, bounds=(10, 5000), args=(n,)) for n in range(1, 21)
}
count = min(searches, key=lambda n: searches[n].fun)
assert np.allclose([float(x) for x in best.point], [count, searches[count].x], rtol=1e-6)
assert np.isclose(float(best.value), searches[count].fun, rtol=1e-9, atol=0)
assert abs(simulated(float(unsure.point)) / float(unsure.value) - 1) < 0.005
assert all(simulated(x * float(unsure.point)) > float(unsure.value) for x in (0.8, 1.25))
assert not best.caveats and not unsure.caveats

a, p, N, j, C_r, beta, eta = sympy.symbols("a p N j C_r beta eta")
C = sympy.Function("C")
question = step(
    "Question",
    say(
        "A unit is maintained with the period {t}, at cost {Cp}. Each failure gets a minimal "
        "repair, at cost {Cf}. When new, the unit has the cumulative hazard {hazard}. What is the "
        "best period if maintenance does not make it new again? The figures are made up.",
        t=q.t,
        Cp=q.preventive_cost,
        Cf=q.failure_cost,
        hazard=sympy.Eq(q.cumulative_hazard(q.t), law.cumulative_hazard.expr),
    ),
)
worsening_step = step(
    "Each period is worse than the last",
    say(
        "Let each maintenance set the age back to zero, and multiply the hazard by {a}. After {N} "
        "periods the unit is replaced, at cost {C_r}. The cost rate is",
        a=a,
        N=N,
        C_r=C_r,
    ),
    equation(C(N, q.t), in_curves(worsening), label="worsening"),
    *period.derivation.steps[-2].blocks,
    say("For {ages} its root is the best period:", ages=beta > 1),
    equation(period.point.name, period.point, label="period"),
)
missing_step = step(
    "Maintenance sometimes does nothing",
    say(
        "Let each maintenance leave the unit as it was with the probability {p}, and otherwise "
        "make it new. A cycle then has {j} periods with the probability {share}, and the mean "
        "length {length}. For this law the cost rate is",
        p=p,
        j=j,
        share=(1 - p) * p ** (j - 1),
        length=q.t / (1 - p),
    ),
    equation(C(q.t), in_curves(missing.cost), label="missing"),
    "Its derivative vanishes where",
    equation(missing.condition, label="missing-condition"),
)
given = ((beta, SHAPE), (eta, SCALE), (q.failure_cost, CF), (q.preventive_cost, CP), (C_r, CR))
example = step(
    "Example",
    say(
        "Take {values:, | and }. With {a}, the unit is best replaced after {count} periods.",
        values=[sympy.Eq(x, sympy.Rational(value)) for x, value in given],
        a=sympy.Eq(a, sympy.Rational(str(GROWTH))),
        count=count,
    ),
    Table(
        "The best period and its cost rate.",
        ("Maintenance", "Period (h)", "Cost per hour"),
        (
            ("perfect", float(perfect.time), float(perfect.cost_rate)),
            (f"does nothing {MISS:.0%} of the time", float(unsure.point), float(unsure.value)),
            (f"raises the hazard by {GROWTH - 1:.0%}", float(best.point[1]), float(best.value)),
        ),
    ),
    "Two million simulated cycles agree with the cost in the second row to within 0.5%. Quadrature "
    "and a numeric search, for each count up to 20, give the third.",
)
steps = (question, worsening_step, missing_step, example)
publish(__file__, sr.Derivation("Imperfect maintenance", steps), digits=4, time_unit="h")
