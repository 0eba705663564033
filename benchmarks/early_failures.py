"""The fractional flow beside the polynomial, on simulated fleets with early failures.

Each fleet has 1,000 units watched for three mean lives, as a log and as a table of 24 rows. The
error of P is the greatest one on the window. All figures are medians. Usage:

    python benchmarks/early_failures.py [FLEETS]
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import integrate, stats

import symrel as sr
from symrel.records import EventLog, IntervalTable

sys.path.insert(0, str(Path(__file__).parents[1] / "derivations"))
from simulate_fleet import simulate

UNITS, MEAN_LIVES, ROWS = 1000, 3, 24


class Bathtub:
    """The first of an early and a late Weibull mode to fail."""

    modes = (stats.weibull_min(0.5, scale=3000), stats.weibull_min(4, scale=1000))

    def sf(self, age: Any) -> Any:
        return np.prod([mode.sf(age) for mode in self.modes], axis=0)

    def rvs(self, size: int, random_state: np.random.Generator) -> Any:
        return np.min([mode.rvs(size, random_state=random_state) for mode in self.modes], axis=0)

    def mean(self) -> float:
        return float(integrate.quad(self.sf, 0, 3000)[0])


LAWS = {
    "Weibull 0.5": stats.weibull_min(0.5, scale=1000),
    "Weibull 0.8": stats.weibull_min(0.8, scale=1000),
    "bathtub": Bathtub(),
}


def tabulated(log: EventLog) -> IntervalTable:
    failures, edges = np.histogram(log.failure_time, ROWS, (0, log.end.min()))
    return IntervalTable(edges[:-1], edges[1:], failures * 1.0, np.full(ROWS, UNITS))


def errors(life: Any, records: Any, model: Any) -> tuple[float, float, float]:
    """Of P and of T, and the seconds that the fit took."""
    start = time.process_time()
    fit = sr.fit_flow(records, model=model)
    seconds = time.process_time() - start
    ages = fit.window * np.geomspace(1e-5, 0.999, 60)
    survival = np.abs(fit.law.survival(ages) - life.sf(ages)).max()
    return survival, float(fit.law.mean) / life.mean() - 1, seconds


def main(fleets: int) -> None:
    for name, life in LAWS.items():
        end = np.full(UNITS, MEAN_LIVES * life.mean())
        logs = [simulate(life, end, np.random.default_rng(seed)) for seed in range(fleets)]
        for kind, records in (("log", logs), ("table", [tabulated(log) for log in logs])):
            for model in ("polynomial", "fractional"):
                survival, mean, seconds = np.median([errors(life, x, model) for x in records], 0)
                print(f"{name}, {kind}, {model}: P {survival:.3f}, T {mean:+.1%}, {seconds:.1f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
