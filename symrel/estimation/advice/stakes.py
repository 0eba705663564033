"""What each model says of the replacement time, how firmly, and what is lost if it is wrong.

These are floats on a grid of ages. The uncertainty comes from seeded draws of the parameters, from
the normal law that their likelihood approaches in large samples.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symrel.estimation.advice.comparison import Candidate
from symrel.estimation.bootstrap.uncertainty import Interval
from symrel.estimation.flow.cautions import UNSEEN
from symrel.estimation.flow.curves import Curves
from symrel.estimation.lives.families import Theta
from symrel.estimation.lives.sample import Floats
from symrel.formula.minimiser.tabulated import best_time
from symrel.lifetimes.laws.exponential import Exponential
from symrel.policies.policy import Policy
from symrel.policies.registry import policy_named

CONFIDENCE = 0.9
DRAWS = 200
# From 1e-7 to 1e7 mean lives. On a logarithmic scale they crowd about 1, near any optimum.
_AGES = np.append(0.0, np.exp(2 * np.sinh(np.linspace(-2.8, 2.8, 1_200))))


@dataclass(frozen=True, eq=False)
class Costs:
    """The cost rate under one law: at each of the `ages`, and with no planned replacement."""

    ages: Floats
    rate: Floats
    never: float
    mean: float

    @cached_property
    def time(self) -> float:
        """The best Tp; infinite if there is none."""
        return best_time(self.ages, self.rate, self.never)

    def excess(self, time: float) -> float:
        """The share by which replacing at `time` is dearer than the best that can be done."""
        spent = (
            self.never if time > self.ages[-1] else np.interp(time, self.ages[1:], self.rate[1:])
        )
        least = min(float(self.rate.min()), self.never)
        return max(float(spent) / least - 1, 0.0) if least > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Outlook:
    """One model at these costs. `mean_life` is the rough scale of its ages."""

    candidate: Candidate
    mean_life: float
    cp: float
    cf: float

    @cached_property
    def costs(self) -> Costs:
        return self._costs(self.candidate.theta)

    @cached_property
    def draws(self) -> tuple[Costs, ...]:
        """The costs under other parameters that the data allow."""
        model, theta, spread = self.candidate.model, self.candidate.theta, self.candidate.covariance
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
    def _policy(self) -> Policy:
        """Only its equation is used, on the curves of each draw, so any law will do."""
        return policy_named(self.candidate.policy, Exponential(1), self.cp, self.cf)

    def _costs(self, theta: Theta) -> Costs:
        found = self.candidate
        ages = self.mean_life * _AGES
        if found.flow is not None:  # nothing is known past the window
            ages = np.linspace(0, found.flow.window, _AGES.size)
        with np.errstate(all="ignore"):
            spent = found.model.cumulative_hazard(theta, ages)
            spent = np.nan_to_num(spent, nan=1e100).clip(max=1e100)
            unused = np.empty(0)  # the two policies need neither ω, M nor λ
            law = Curves(ages, unused, unused, np.exp(-spent), unused, cumulative_hazard=spent)
            rate = np.nan_to_num(law.cost_rate(self._policy), nan=np.inf)
        # Where most lives outlast the window, the mean life is no ground for advice.
        is_seen = found.renewal and (found.flow is None or law.survival[-1] <= UNSEEN)
        never = self.cf / law.mean if is_seen else float(rate[-1])
        return Costs(ages, rate, never, law.mean)
