"""The Kaplan–Meier estimate of a survival function."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from symrel.records.arrays import Floats


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """A step function: P̂ is `survival[i]` from `time[i]` on. It starts at (0, 1)."""

    time: Floats
    survival: Floats

    def __call__(self, time: ArrayLike) -> Floats:
        step = np.searchsorted(self.time, np.asarray(time, dtype=float), side="right") - 1
        return np.asarray(self.survival[np.maximum(step, 0)])


def kaplan_meier(complete: Floats, censored: Floats) -> KaplanMeier:
    """The product-limit estimate P̂(t) = Π(1 − dᵢ/nᵢ) over the ages of failure tᵢ ≤ t.

    dᵢ of the nᵢ units at risk fail at tᵢ. The curve runs on to the longest life that was seen.
    """
    time, failures = np.unique(complete, return_counts=True)
    lives = np.sort(np.append(complete, censored))
    at_risk = lives.size - np.searchsorted(lives, time)
    survival = np.cumprod(np.append(1.0, 1 - failures / at_risk))
    time = np.append(0.0, time)
    if lives.size and lives[-1] > time[-1]:
        time = np.append(time, lives[-1])
        survival = np.append(survival, survival[-1])
    return KaplanMeier(time, survival)
