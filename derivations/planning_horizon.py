"""Age replacement when the work has an end.

Question: a unit is replaced at failure, at cost Cf, or at a fixed age, at cost Cp. The usual
optimum is for work that never ends. What is the best age if the work ends at a random time, and
what if it ends at a known one? The figures are made up.

Theory: an exponential horizon discounts each cost by the chance that the work is still going on.
A known horizon S leaves room for one planned replacement at most if the age is above S/2, and its
effect is added to the cost of running to failure. A simulation checks both.
"""

import numpy as np
import sympy
from _essay import publish

import symrel as sr
from symrel.document import Table, equation, in_curves, say, step
from symrel.document import quantities as q

CP, CF, SPAN = 1, 10, 120
law = sr.Erlang(2, 0.01)
P, f, M = law.survival, law.density, law.renewal_function
endless = sr.age_replacement(law, CP, CF)

going = sr.as_formula("exp(-theta*t)")
cycle = "Cf" * (going * f).integrate() + "Cp" * going * P
random_end = sr.minimize(cycle / ("theta" * (going * P).integrate()))
random_best = random_end.subs(theta=f"1/{SPAN}", Cp=CP, Cf=CF)

change = P.at("a") * ("Cp" + "Cf" * M) - "Cf" * (1 + M).convolve(f.at("a + t"))
total = "Cf" * M.at("S") + (change + change.convolve(law.flow)).at("S - a")
known_best = sr.minimize(total.subs(S=SPAN, Cp=CP, Cf=CF), over="a", between=(SPAN / 2, SPAN))


def simulated(age: float, is_random: bool, runs: int = 200_000) -> tuple[float, float]:
    """The mean cost of the work, and four standard errors of it."""
    rng = np.random.default_rng(0)
    left = rng.exponential(SPAN, runs) if is_random else np.full(runs, float(SPAN))
    spent, active = np.zeros(runs), np.arange(runs)
    while active.size:
        lives = rng.gamma(2, 100, active.size)
        left[active] -= np.minimum(lives, age)
        spent[active] += (left[active] > 0) * np.where(lives < age, CF, CP)
        active = active[left[active] > 0]
    return spent.mean(), 4 * spent.std() / runs**0.5


rows = []
for name, best in {"random": random_best, "known": known_best}.items():
    mean, error = simulated(float(best.point), best is random_best)
    assert abs(mean - float(best.value)) < error
    assert not best.caveats
    rows.append((name, float(best.point), float(best.value), round(mean, 2)))
assert all(simulated(age, False)[0] > float(known_best.value) for age in range(10, 60, 5))
assert float(known_best.value) < CF * M(SPAN)
assert float(known_best.point) < float(endless.time) < float(random_best.point)

a, S, theta = sympy.symbols("a S theta")
C, g, x = sympy.Function("C"), sympy.Function("g"), sympy.Symbol("x")
question = step(
    "Question",
    say(
        "A unit is replaced at failure, at cost {Cf}, or at a fixed age, at cost {Cp}. What is the "
        "best age if the work ends at a random time, and what if it ends at a known one? The "
        "figures are made up.",
        Cf=q.failure_cost,
        Cp=q.preventive_cost,
    ),
)
*_, cost_step, condition_step, _ = random_end.derivation.steps
random_step = step(
    "A random horizon",
    say(
        "Let the work end at the rate {theta}. A cost that falls due at the time {t} is then paid "
        "with the probability {going}. Each replacement starts the problem afresh, so the expected "
        "total is the cost of one cycle over the probability that the work ends in it.",
        theta=theta,
        t=q.t,
        going=going,
    ),
    *cost_step.blocks[:2],
    *condition_step.blocks[:2],
)
later = sympy.Integral(g(S - a - x) * q.flow(x), (x, 0, S - a))
known_step = step(
    "A known horizon",
    say(
        "Let the work end at {S}, and let the age {a} be above {half}, so that one planned "
        "replacement at most is made. Without the policy, {M} failures are expected by the "
        "time {t}, with the flow {flow}. For a unit that would reach the age with the time {t} to "
        "go, the policy changes the expected cost by",
        M=q.renewal_function(q.t),
        flow=q.flow(q.t),
        S=S,
        a=a,
        half=S / 2,
        t=q.t,
    ),
    equation(g(q.t), in_curves(change), label="change"),
    "Such a unit is the first, or one that was put in at a failure. So the expected total is",
    equation(C(a), q.failure_cost * q.renewal_function(S) + g(S - a) + later, label="total"),
)
example = step(
    "Example",
    say(
        "Take {Cp} and {Cf}, and a horizon of {span} h, as a mean or exactly.",
        Cp=sympy.Eq(q.preventive_cost, CP),
        Cf=sympy.Eq(q.failure_cost, CF),
        span=SPAN,
    ),
    Table(
        "The best age and its expected cost, beside the mean of 200,000 simulated runs.",
        ("Horizon", "Best age (h)", "Cost", "Simulated"),
        tuple(rows),
    ),
    say(
        "For endless work the best age is {age} h. The random horizon puts the replacement off, "
        "since its benefit may never come. This known one brings it forward, towards the middle "
        "of the work; running to failure would cost {never}. Ages below half the horizon are "
        "outside the formula. Those from 10 to 55 h, in steps of 5, cost more in the simulation.",
        age=float(endless.time),
        never=CF * M(SPAN),
    ),
)
steps = (question, law.derivation.steps[0], random_step, known_step, example)
title = "Age replacement when the work has an end"
publish(__file__, sr.Derivation(title, steps), digits=4, time_unit="h")
