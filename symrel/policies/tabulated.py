"""The cost rate of a policy in floats, for a law that is known only on a grid of ages.

It serves where hundreds of laws need an optimum each, as the replicates of a bootstrap do.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symrel.formula.minimiser.tabulated import best_time
from symrel.formula.terms import Floats
from symrel.policies.policy import Policy


@dataclass(frozen=True, eq=False)
class CostTable:
    """The cost rate at each of the `ages`, and with no planned replacement."""

    ages: Floats
    rate: Floats
    never: float

    @cached_property
    def time(self) -> float:
        """The best Tp; infinite if there is none."""
        return best_time(self.ages, self.rate, self.never)

    def excess(self, time: float) -> float:
        """The share by which replacing at `time` is dearer than the best that can be done."""
        spent = np.interp(time, self.ages[1:], self.rate[1:], right=self.never)
        least = min(float(self.rate.min()), self.never)
        return max(float(spent) / least - 1, 0.0) if least > 0 else 0.0


def cost_rates(policy: Policy, curves: object) -> Floats:
    """C on a grid that starts at age 0. `curves` has the arrays `time`, `survival` and so on."""

    def of(name: str) -> Floats | float:
        return float(getattr(policy, name)) if name in policy.inputs else getattr(curves, name)

    return np.append(np.inf, policy.spent(of)[1:] / policy.served(of)[1:])


def run_to_failure_rate(policy: Policy, mean: float) -> float:
    """C(∞) = Cf/T, where failures come once in T on average."""
    return float(policy.cf) / mean
