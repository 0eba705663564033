"""The law that belongs to a failure flow, and its horizon."""

from dataclasses import replace
from functools import reduce

import numpy as np

from .numerics import NoReference, mp, root
from .reference import Reference, ended, exponential_sum, windowed


def rational_flow(terms):
    """The law of ω = Σ c·tᵏ·e^(rt), from triples (c, k, r): P̃ = 1/(s(1 + ω̃)), by residues."""

    def product(rates):
        return reduce(np.convolve, ([mp.one, -r] for r in rates), np.array([mp.one]))

    orders = {r: max(k for _, k, q in terms if q == r) + 1 for _, _, r in terms}
    top = bottom = product(r for r, n in orders.items() for _ in range(n))
    for c, k, rate in terms:
        others = (r for r, n in orders.items() for _ in range(n - (k + 1 if r == rate else 0)))
        # The nudge splits a repeated pole.
        bottom = np.polyadd(bottom, product(others) * (c * mp.factorial(k) * (1 + mp.mpf("1e-30"))))
    top, bottom = list(top), list(bottom)
    with mp.workdps(2 * mp.dps):  # residues at two close poles cancel
        poles = mp.polyroots(bottom, maxsteps=500, extraprec=400)
        parts = [(mp.polyval(top, r) / (r * mp.polyval(bottom, r, True)[1]), r) for r in poles]
    if top[-1]:
        parts.append((top[-1] / bottom[-1], mp.zero))
    law = exponential_sum(parts, reach=1e9)
    if (cut := _cut(law, 100)) is not None:
        return cut
    if abs(mp.im(max((r for _, r in parts), key=mp.re))) > 1e-9:
        raise NoReference("the horizon is too far out")
    return replace(law, tail=0) if top[-1] else law


def step_flow(before, after, step, window):
    """The law of a flow that jumps once: P′(t) = −a·P(t) − (b − a)·P(t − step)."""

    def survival(x):
        lags = enumerate(x - j * step for j in range(int(mp.floor(x / step)) + 1))
        return mp.fsum(
            ((before - after) * y) ** j / mp.factorial(j) * mp.exp(-before * y) for j, y in lags
        )

    def at(x):
        P = survival(x)
        return P, 1 - P, before * P + (after - before) * survival(x - step)

    law = Reference(at, breaks=tuple(step * j for j in range(1, int(window / step) + 1)))
    return _cut(law, window) or windowed(law, window)


def _cut(law, last):
    """The law up to the first age at which P or f turns negative, if that is before `last`."""
    x = mp.mpf(1) / 1024
    while x < last:
        before, x = x, min(x + max(x / 50, 1 / 64), last)
        state = law.at(x)
        roots = [
            (root(lambda u, i=i: law.at(u)[i], before, x, 1e-32), i) for i in (0, 2) if state[i] < 0
        ]
        if roots:
            age, which = min(roots)
            age = next((b for b in law.breaks if abs(b - age) < 1e-28), age)
            return windowed(law, age) if which else ended(law, age)
    return None
