"""What each model says of the replacement time, how firmly, and what is lost if it is wrong.

These are floats on a grid of ages. The uncertainty comes from seeded draws of the parameters, from
the normal law that their likelihood approaches in large samples.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symrel.estimation.advice.models import Candidate
from symrel.estimation.bootstrap.uncertainty import Interval
from symrel.estimation.lives.families import Theta
from symrel.lifetimes.laws.exponential import Exponential
from symrel.policies.policy import Policy
from symrel.policies.registry import policy_named
from symrel.policies.tabulated import CostTable, cost_rates, run_to_failure_rate

CONFIDENCE = 0.9
DRAWS = 200


@dataclass(frozen=True, eq=False)
class Outlook:
    """One model at these costs. `mean_life` is the rough scale of its ages."""

    candidate: Candidate
    mean_life: float
    cp: float
    cf: float

    @cached_property
    def costs(self) -> CostTable:
        return self._costs(self.candidate.theta)

    @cached_property
    def draws(self) -> tuple[CostTable, ...]:
        """The costs under other parameters that the data allow, drawn in antithetic pairs."""
        model = self.candidate.model
        theta = self.candidate.theta
        spread = self.candidate.covariance
        if spread is None:
            return ()
        steps = np.random.default_rng(0).standard_normal((DRAWS // 2, len(spread)))
        steps = np.vstack([steps, -steps]) @ np.linalg.cholesky(spread).T
        with np.errstate(all="ignore"):
            return tuple(self._costs(model.unpacked(model.packed(theta) + x)) for x in steps)

    @cached_property
    def interval(self) -> Interval | None:
        """For Tp. An infinite end stands for "no preventive replacement"."""
        if not self.draws:
            return None
        ends = (1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2
        low, high = np.quantile([x.time for x in self.draws], ends, method="nearest")
        return Interval(min(float(low), self.costs.time), max(float(high), self.costs.time))

    def worst_excess(self, time: float) -> float | None:
        """The excess cost of `time` that 95% of the draws stay below."""
        if not self.draws:
            return None
        excesses = [costs.excess(time) for costs in self.draws]
        return float(np.quantile(excesses, (1 + CONFIDENCE) / 2, method="nearest"))

    @cached_property
    def policy(self) -> Policy:
        """Only its equation is used, on the curves of each draw, so any law will do."""
        return policy_named(self.candidate.policy, Exponential(1), self.cp, self.cf)

    def _costs(self, theta: Theta) -> CostTable:
        found = self.candidate
        law = found.curves(found.ages(self.mean_life), theta)
        with np.errstate(all="ignore"):
            rate = np.nan_to_num(cost_rates(self.policy, law), nan=np.inf)
        has_mean = found.renewal and found.is_seen
        never = run_to_failure_rate(self.policy, law.mean) if has_mean else float(rate[-1])
        return CostTable(law.time, rate, never)
