"""The lives that outlast the window, on which T depends and the record is silent."""

from dataclasses import dataclass

import numpy as np

from symrel.estimation.flow.bases import Array, Basis
from symrel.estimation.flow.curves import Curves, closed_loop, initial, states_and_sensitivities

LATE = 2 / 3  # of the window: the ages past this give the late hazard


@dataclass(frozen=True)
class Tail:
    """A law's mean hazard late in its window, and T if the survivors keep that hazard."""

    hazard: float
    ended: float  # the share of the lives that end late in the window
    mean: float


def tail(law: Curves) -> Tail:
    first, uptime = int(LATE * (law.time.size - 1)), law.limited_mean
    ended, lived = law.survival[first] - law.survival[-1], uptime[-1] - uptime[first]
    if not (ended > 0 and lived > 0):
        return Tail(1 / law.mean, 0.0, law.mean)
    hazard = float(ended / lived)
    return Tail(hazard, float(ended), float(uptime[-1] + law.survival[-1] / hazard))


def end_hazard(basis: Basis, theta: Array) -> tuple[float, Array]:
    """λ at the end of a polynomial's window, and its derivatives by θ."""
    with np.errstate(all="ignore"):  # a trial step may be far from any law
        y, v = (rows[-1] for rows in states_and_sensitivities(basis, theta, 64, basis.span))
        survival = max(y[0], 1e-6)
        hazard = y @ theta / survival
        d_density = closed_loop(basis, theta) @ v + y[0] * initial(basis)
        both = np.append(hazard, (d_density + hazard * v) / survival) / float(basis.scale)
    both = np.nan_to_num(both, nan=1e30).clip(-1e30, 1e30)
    return float(both[0]), both[1:]
