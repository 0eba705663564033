"""How often the bootstrap's 90% intervals hold the true T and Tp (Cp = 1, Cf = 10). Usage:

python benchmarks/bootstrap_coverage.py [FLEETS [REPLICATES [main|others|settling]]]

The exit status is 1 if a coverage lies outside 86% to 94%. Where no Tp exists, an interval is right
if it is unbounded, and only the lower limit applies. "others" tries further lives, and "settling"
the settling flow.
"""

import sys
from typing import Any

import numpy as np
from fleet_accuracy import CF, CP, simulate, true_optimum
from scipy import stats

from symrel.estimation.bootstrap.uncertainty import bootstrap
from symrel.estimation.flow.fit import fit_flow
from symrel.records.failures import EventLog, IntervalTable

UNITS, LIVES, ROWS = 200, 3, 24
LEAST, MOST = 0.86, 0.94
# The life, and whether the log is reduced to a table.
CASES = {
    "Weibull 2.5, log": (stats.weibull_min(2.5), False),
    "exponential, log": (stats.expon(), False),
    "Weibull 2.5, table": (stats.weibull_min(2.5), True),
}
OTHERS = {
    "Weibull 1.5, log": (stats.weibull_min(1.5), False),
    "gamma 4, log": (stats.gamma(4), False),
    "Weibull 0.7, log": (stats.weibull_min(0.7), False),
    "Weibull 1.5, table": (stats.weibull_min(1.5), True),
}
KINDS = {"main": CASES, "others": OTHERS, "settling": dict(list(CASES.items())[:1])}


def tabulate(log: EventLog) -> IntervalTable:
    failures, edges = np.histogram(log.failure_time, ROWS, (0, log.end.max()))
    return IntervalTable(edges[:-1], edges[1:], failures.astype(float), np.full(ROWS, float(UNITS)))


def main(fleets: int = 400, replicates: int = 39, kind: str = "main") -> bool:
    model: Any = "settling" if kind == "settling" else "polynomial"
    met = True
    print(f"{fleets} fleets of {UNITS} units over {LIVES} mean lives, {replicates} replicates each")
    print(f"A true coverage of 90% is measured to ±{np.sqrt(0.09 / fleets):.1%} (standard error).")
    print("record                   T covered  Tp covered")
    for case, (name, (life, as_table)) in enumerate(KINDS[kind].items()):
        truth = life.mean(), true_optimum(life)
        covered = np.zeros(2)
        for seed in range(fleets):
            random = np.random.default_rng([case, seed, 1])
            log = simulate(life, np.full(UNITS, LIVES * life.mean()), random)
            fit = fit_flow(tabulate(log) if as_table else log, model=model)
            spread = bootstrap(fit, cp=CP, cf=CF, replicates=replicates, seed=seed, workers=1)
            assert spread.time is not None
            intervals = zip((spread.mean, spread.time), truth, strict=True)
            covered += [low <= value <= high for (low, high), value in intervals]
        shares = covered / fleets
        good = bool(np.all((shares >= LEAST) & ((shares <= MOST) | np.isinf(truth))))
        print(f"{name:24}{shares[0]:10.1%}{shares[1]:12.1%}" + "   MISSED" * (not good), flush=True)
        met &= good
    return met


if __name__ == "__main__":
    sys.exit(0 if main(*map(int, sys.argv[1:3]), *sys.argv[3:4]) else 1)
