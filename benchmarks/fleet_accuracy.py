"""Accuracy of `fit_flow` on simulated fleets, against the laws that they were drawn from.

For each law: the error of T, and how much more the chosen Tp truly costs than the best one, for
Cp = 1 and each Cf of FAILURE_COSTS. The time scale runs from 1e-2 to 1e5 over the fleets. Usage:

    python benchmarks/fleet_accuracy.py [FLEETS [polynomial|tails|settling]]

The exit status is 1 if a median misses its target. "tails" fits the polynomial to lives with long
tails, and "settling" fits the settling flow to the long records.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import integrate, stats

from symrel.estimation.flow.fit import fit_flow
from symrel.policies.replacement import age_replacement

sys.path.insert(0, str(Path(__file__).parents[1] / "derivations"))
from simulate_fleet import simulate

CP, CF = 1, 10
FAILURE_COSTS = (3, 5, CF, 50)
LAWS = {
    "Weibull 1.2": (stats.weibull_min, 1.2),
    "Weibull 1.5": (stats.weibull_min, 1.5),
    "Weibull 2.5": (stats.weibull_min, 2.5),
    "Weibull 6": (stats.weibull_min, 6),
    "gamma 2": (stats.gamma, 2),
    "gamma 4": (stats.gamma, 4),
    "lognormal 0.25": (stats.lognorm, 0.25),
    "lognormal 0.5": (stats.lognorm, 0.5),
    "exponential": (stats.gamma, 1),
}
LONG_TAILS = {
    "Weibull 0.7": (stats.weibull_min, 0.7),
    "Weibull 0.85": (stats.weibull_min, 0.85),
    "gamma 0.5": (stats.gamma, 0.5),
    "lognormal 0.8": (stats.lognorm, 0.8),
    "lognormal 1": (stats.lognorm, 1),
}
# Units, mean lives watched, and the limit on the median error of T: for any life, for exponential.
SHORT, LONG = (1000, 3, 0.03, 0.04), (400, 12, 0.05, 0.05)
SETTLING = (400, 12, 0.03, 0.03)
MOST_EXCESS = 0.02  # except for the polynomial on the long records


def true_cost(life: Any, age: float, cf: float = CF) -> float:
    if np.isinf(age):
        return float(cf / life.mean())
    return float((cf - (cf - CP) * life.sf(age)) / integrate.quad(life.sf, 0, age)[0])


def true_optimum(life: Any, cf: float = CF) -> float:
    ages = life.mean() * np.linspace(0, 10, 100_001)
    alive = life.sf(ages)
    cost = (cf - (cf - CP) * alive[1:]) / integrate.cumulative_trapezoid(alive, ages)
    best = float(ages[1 + cost.argmin()])
    return best if true_cost(life, best, cf) < true_cost(life, np.inf, cf) * (1 - 1e-6) else np.inf


def study(name: str, units: int, lives: int, model: Any, fleets: int) -> Any:
    """A row for each fleet: the errors of T at the mean and the end hazard, degree, CPU seconds,
    whether there is a warning, whether there is a Tp, and the excess cost for each Cf.
    """
    family, shape = (LAWS | LONG_TAILS)[name]
    standard = family(shape)
    least = [true_cost(standard, true_optimum(standard, cf), cf) for cf in FAILURE_COSTS]
    rows = []
    for seed, scale in enumerate(np.geomspace(1e-2, 1e5, fleets)):
        life = family(shape, scale=scale)
        random = np.random.default_rng([seed, units, *name.encode()])
        log = simulate(life, np.full(units, lives * life.mean()), random)
        start = time.process_time()
        fit = fit_flow(log, model=model)
        seconds = time.process_time() - start
        means = fit.law.mean, fit.law.mean_estimate("end hazard")
        errors = [abs(float(mean) / life.mean() - 1) for mean in means]
        ages = [float(age_replacement(fit.law, CP, cf).time) / scale for cf in FAILURE_COSTS]
        costs = [true_cost(standard, *pair) for pair in zip(ages, FAILURE_COSTS, strict=True)]
        found = bool(fit.warnings), np.isfinite(ages).any()
        rows.append((*errors, fit.degree, seconds, *found, *(np.divide(costs, least) - 1)))
    return np.array(rows, dtype=float)


def main(fleets: int = 10, kind: str = "polynomial") -> bool:
    model, met = "settling" if kind == "settling" else "polynomial", True
    for record in [SETTLING] if kind == "settling" else [SHORT, LONG]:
        units, lives, limit, exponential_limit = record
        print(f"\n{fleets} fleets of {units} units over {lives} mean lives, {model} flow")
        print("Medians, and the worst in brackets. Excess cost is for the Cf where it is greatest.")
        print("law                 error of T  at end hazard      excess cost  degree  CPU s")
        for name in LONG_TAILS if kind == "tails" else LAWS:
            rows = study(name, units, lives, model, fleets)
            error, at_end, degree, seconds = np.median(rows[:, :4], axis=0)
            excess = np.median(rows[:, 6:], axis=0).max()
            good = error <= (exponential_limit if name == "exponential" else limit)
            good &= excess <= MOST_EXCESS or record is LONG
            met &= bool(good)
            print(
                f"{name:15}{error:7.1%} ({rows[:, 0].max():5.1%}){at_end:15.1%}{excess:9.2%} "
                f"({rows[:, 6:].max():5.2%}){degree:8g}{seconds:7.2f}   warnings in "
                f"{rows[:, 4].sum():g}, Tp in {rows[:, 5].sum():g}" + "   MISSED" * (not good),
                flush=True,
            )
    return met


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    sys.exit(0 if main(count, *sys.argv[2:3]) else 1)
