"""Proof tests of two safety channels, together or in turn.

Question: either of two channels can trip a plant. Their failures stay hidden until a proof test,
which makes a channel new. What share of the time are both failed, and what is gained by testing
them in turn? The figures are made up.

Theory: the mean unavailability is the mean, over one period, of the probability that both have
failed since they were last tested. Quadrature in mpmath checks it to 20 digits, and a simulation
checks the model of the common cause.
"""

import mpmath
import numpy as np
import sympy
from _essay import publish

import symrel as sr
from symrel.document import Table, equation, in_curves, say, step
from symrel.document import quantities as q

RATE, PERIOD, SHARE = "2e-6", 8760, "0.1"
Q = sr.Exponential("lambda").cdf
together = (Q**2).integrate(0, "tau") / "tau"

before, after = Q * Q.at("t + tau - d"), Q * Q.at("t + d")
staggered = (before.integrate(0, "d") + after.integrate(0, "tau - d")) / "tau"
leading = staggered.expand_in("lambda", order=2)
offset = sr.minimize(leading, over="d", between=(0, "tau"))
exact_offset = sr.minimize(staggered.subs(lambda_=RATE, tau=PERIOD), over="d", between=(0, PERIOD))

own, common = sr.Exponential("(1 - beta)*lambda").cdf, sr.Exponential("beta*lambda").survival
shared_together = (1 - common * (1 - own**2)).integrate(0, "tau") / "tau"
older = 1 - (1 - own.at("t + tau/2")) * common.at("tau/2")
shared_in_turn = (1 - common * (1 - own * older)).integrate(0, "tau/2") / "tau/2"


def by_quadrature(lag: float, share: str) -> mpmath.mpf:
    """By inclusion and exclusion, with u and v for the times since the two tests."""
    rate, beta = mpmath.mpf(RATE), mpmath.mpf(share)

    def both_failed(u: mpmath.mpf) -> mpmath.mpf:
        v = u + lag
        neither = mpmath.exp(-(1 - beta) * rate * (u + v) - beta * rate * v)
        return 1 - mpmath.exp(-rate * u) - mpmath.exp(-rate * v) + neither

    return mpmath.quad(both_failed, [0, PERIOD - lag]) / (PERIOD - lag)


cases = {
    ("together", "0"): (together, 2),
    ("in turn", "0"): (staggered.subs(d="tau/2"), 2),
    ("together", SHARE): (shared_together, 1),
    ("in turn", SHARE): (shared_in_turn, 1),
}
rows = []
for (tests, share), (formula, order) in cases.items():
    value = formula.subs(lambda_=RATE, tau=PERIOD, **({"beta": share} if order == 1 else {}))
    with mpmath.workdps(40):
        found = by_quadrature(0 if tests == "together" else PERIOD / 2, share)
        assert abs(value.evalf(digits=25) / found - 1) < 1e-20
    rows.append((tests, float(share), formula.expand_in("lambda", order).expr, float(value)))

rng, runs = np.random.default_rng(0), 1_000_000  # in periods, with λ = 1 and β = 0.3
now = rng.uniform(0, 1, runs)
back = [rng.exponential(1 / rate, runs) for rate in (0.7, 0.7, 0.3)]  # to the last of each cause
down = (np.minimum(back[0], back[2]) < now) & (np.minimum(back[1], back[2]) < (now + 0.5) % 1)
assert abs(down.mean() / float(shared_in_turn.subs(lambda_=1, tau=1, beta=0.3)) - 1) < 0.01
assert float(exact_offset.point) == PERIOD / 2 and not exact_offset.caveats

rate, tau, beta, d = sympy.symbols("lambda tau beta d")
F = sympy.Symbol("F")
question = step(
    "Question",
    say(
        "Either of two channels can trip a plant. Each fails at the rate {rate}, unseen, and is "
        "made new by a proof test with the period {tau}. For what share {F} of the time are both "
        "failed, and what is gained by testing them in turn? The figures are made up.",
        rate=rate,
        tau=tau,
        F=F,
    ),
)
together_step = step(
    "Tests together",
    say(
        "A channel has failed with the probability {Q} at the time {t} after a test. So",
        Q=sympy.Eq(q.cdf(q.t), Q.expr),
        t=q.t,
    ),
    equation(F, in_curves(together), sympy.expand(together.expr), label="together"),
    say("For a small {x}, that is", x=rate * tau),
    equation(F, together.expand_in("lambda", order=2)),
)
staggered_step = step(
    "Tests in turn",
    say("If the second channel is tested the time {d} after the first,", d=d),
    equation(F, in_curves(staggered), leading, label="staggered"),
    say(
        "The leading term is least at {best}, where it is {value}. For the figures below, the "
        "exact formula is proved to be least there too.",
        best=sympy.Eq(d, offset.point.expr),
        value=offset.value.expr,
    ),
)
common_step = step(
    "A common cause",
    say(
        "Let the share {beta} of each channel's failures come from a cause that fails both, and "
        "let a test restore only the channel that is tested. Both are then failed if that cause "
        "has struck since the later test, or else if the channel tested later has failed on its "
        "own, and the other on its own or by that cause between the two tests.",
        beta=beta,
    ),
    Table(
        "The mean unavailability, for a rate of two failures in a million hours and yearly tests.",
        ("Tests", beta, "Leading term", "Exact"),
        tuple(rows),
    ),
    "The common cause outweighs the rest, and testing in turn halves its leading term. Quadrature "
    "agrees with each exact value to 20 digits.",
)
steps = (question, together_step, staggered_step, common_step)
publish(__file__, sr.Derivation("Proof tests of two channels", steps), digits=4)
