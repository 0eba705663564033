"""Simulate fleets of renewed units. Run as a script, it writes data/simulated_fleet.csv.

That log is 300 units with Weibull lives of shape 2 and scale 1,000 hours, each replaced by a new
one when it fails, and each watched for between 1,200 and 2,400 hours. For Cp = 1 and Cf = 10 the
true law has T = 886.2 h and Tp = 336.5 h.
"""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from symrel.records import EventLog

SEED = 1
LIFE = stats.weibull_min(2, scale=1000)
UNITS, SHORTEST, LONGEST = 300, 1200, 2400


def simulate(life: Any, end: NDArray[np.float64], random: np.random.Generator) -> EventLog:
    """Units whose lives follow the frozen SciPy law `life`, unit i watched up to age `end[i]`."""
    running, age = np.arange(end.size), np.zeros(end.size)
    units, times = [], []
    while running.size:
        age = age + life.rvs(running.size, random_state=random)
        seen = age <= end[running]
        running, age = running[seen], age[seen]
        units.append(running)
        times.append(age)
    unit, time = np.concatenate(units), np.concatenate(times)
    order = np.argsort(unit, kind="stable")
    names = tuple(f"U{number:03}" for number in range(1, end.size + 1))
    return EventLog(names, np.zeros(end.size), end, unit[order], time[order])


def csv_text() -> str:
    random = np.random.default_rng(SEED)
    log = simulate(LIFE, random.integers(SHORTEST, LONGEST + 1, UNITS).astype(float), random)
    rows = ["unit,time,event"]
    for index, name in enumerate(log.units):
        rows += [f"{name},{time:.1f},1" for time in log.failure_time[log.failure_unit == index]]
        rows.append(f"{name},{log.end[index]:.1f},0")
    return "\n".join(rows) + "\n"


if __name__ == "__main__":
    path = Path(__file__).parent / "data" / "simulated_fleet.csv"
    path.write_text(csv_text(), encoding="utf-8", newline="\n")
    print(f"wrote {path.name}")
