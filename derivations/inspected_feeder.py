"""The inspected feeder: when to look, and when to replace.

Question: a feeder has 20 sections, each of four redundant elements whose failures stay hidden
until an inspection. How often should it be inspected, at how many failed elements should a
section be replaced, and would the classical approximation give the same advice? The figures are
made up.

Theory: each outage renews its section, so the availability of a section is its mean time of work
over the mean length of a cycle. A simulation of the cycles checks it.
"""

from dataclasses import replace

import numpy as np
import sympy
from _essay import publish

import symrel as sr
from symrel.document import Axis, Chart, Mark, Series, Table, equation, say, step

N, SPARES, RHO, PLANNED, FORCED, LOOK, YEAR = 20, 3, 2e-5, 2, 30, 0.05, 8760
feeder = sr.InspectedFeeder(
    sections=N,
    spares=SPARES,
    rate=RHO,
    inspection_rate=2e-4,
    threshold=1,
    planned_time=PLANNED,
    forced_time=FORCED,
    inspection_time=LOOK,
)


def simulated_downtime(threshold: int, rate: float, cycles: int = 1_000_000) -> float:
    rng = np.random.default_rng(0)
    failures = np.sort(rng.exponential(1 / RHO, (cycles, SPARES + 1)))
    noticed = failures[:, threshold] + rng.exponential(1 / rate, cycles)
    forced = failures[:, -1] < noticed
    looks = rng.poisson(rate * failures[:, threshold]) + ~forced
    up = np.minimum(noticed, failures[:, -1]).sum()
    down = (np.where(forced, FORCED, PLANNED) + LOOK * looks).sum()
    return 1 - (up / (up + down)) ** N


rows, classical = [], []
for threshold in range(SPARES):
    choice = replace(feeder, threshold=threshold).optimum("inspection_rate")
    rate, exact = float(choice.inspection_rate), 1 - float(choice.availability)
    assert abs(simulated_downtime(threshold, rate) / exact - 1) < 0.01
    chosen = replace(feeder, threshold=threshold, inspection_rate=rate)
    classical.append(1 - chosen.classical_availability(YEAR))
    rows.append((threshold, 1 / rate, YEAR * exact, YEAR * classical[-1]))
    assert classical[-1] < exact

best, never = feeder.optimum(), replace(feeder, inspection_rate=0)
assert best.threshold == min(rows, key=lambda row: row[2])[0]
assert feeder.availability.expr == feeder.section.steady_availability.expr**N

question = step(
    "Question",
    say(
        "The failures of a feeder's redundant elements stay hidden until an inspection, which "
        "itself takes a section out. How often should it be inspected, and at how "
        "many failed elements should a section be replaced? The figures are made up.",
    ),
)
W, S = sympy.symbols("W S")
comparison = step(
    "The best policy",
    say(
        "For each threshold {S} the downtime is a rational function of {W}, so its least value "
        "is found exactly. A simulation of a million cycles agrees with each row to within 1%.",
        S=S,
        W=W,
    ),
    Table(
        "The best mean interval for each threshold, and the hours lost in a year.",
        (S, say("{x} (h)", x=1 / W), "Exact", "Classical, first year"),
        tuple(rows),
    ),
    say("The best threshold is {S}, with", S=sympy.Eq(S, best.threshold)),
    equation(W, best.inspection_rate),
    say(
        "With no inspections the feeder would lose {hours} h a year. The classical formula "
        "follows new sections through one period, in which few of them get as far as an outage. "
        "It describes the first year, and understates the long-run loss in every row.",
        hours=f"{YEAR * (1 - float(never.availability)):.0f}",
    ),
)
rates = np.geomspace(2e-6, 5e-3, 120)
curves = []
for threshold in range(SPARES):
    varied = replace(feeder, threshold=threshold, inspection_rate="W").availability
    lost = [YEAR * (1 - float(varied.subs(W=rate))) for rate in rates]
    curves.append(Series(rates, lost, sympy.Eq(S, threshold)))
chart = Chart(
    "downtime",
    "The hours lost in a year, by inspection rate and threshold.",
    Axis(W, -1, log=True),
    Axis("hours lost in a year", limits=(0, None)),
    tuple(curves),
    (Mark("best", float(best.inspection_rate), YEAR * (1 - float(best.availability))),),
)
steps = (question, *feeder.derivation.steps, comparison)
publish(__file__, sr.Derivation("The inspected feeder", steps), [chart], digits=4, time_unit="h")
