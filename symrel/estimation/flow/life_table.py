"""The lives between renewals, counted in intervals, and their likelihood under a flow.

Counts by age confuse a first failure with a second. Where a log shows each life, the likelihood of
the lives themselves gives a much sharper law from the same flows.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symrel.estimation.flow.bases import Basis
from symrel.estimation.flow.curves import survival_at
from symrel.records.arrays import Floats, Indices
from symrel.records.failures import EventLog
from symrel.records.gaps import Gaps

STEPS = 1024  # of the grid from which P is interpolated
UNSEEN = 0.01  # of the lives; if more outlast the table, it does not show their mean
DISTINCT = 30  # lengths; with fewer, the rounding of the times blurs the lives


class MeanLife(NamedTuple):
    value: float
    standard_error: float


@dataclass(frozen=True, eq=False)
class LifeTable:
    """`ended[i]` lives ended between `edges[i]` and `edges[i + 1]`; `censored[i]` outlived
    `edges[i]` and were seen no further.
    """

    edges: Floats
    ended: Floats
    censored: Floats

    @cached_property
    def counts(self) -> Floats:
        """The number of lives with each outcome: ended in an interval, then censored at an edge."""
        return np.concatenate([self.ended, self.censored])

    @cached_property
    def observed(self) -> Floats:
        """The probabilities of the outcomes under the product-limit estimate of P."""
        return _outcomes(self._survival)

    @property
    def mean(self) -> MeanLife | None:
        """The area under the product-limit P, if that falls to nearly 0."""
        survival = self._survival
        widths = np.diff(self.edges)
        if survival[-1] > UNSEEN:
            return None
        ages = np.append(self.edges[:-1] + widths / 2, self.edges[-1] + 1 / self.mean_hazard)
        shares = -np.diff(survival, append=0)
        mean = shares @ ages
        variance = shares @ (ages - mean) ** 2 + shares[:-1] @ widths**2 / 12
        return MeanLife(float(mean), float(np.sqrt(variance / self.ended.sum())))

    def favouring_early_ages(self) -> "LifeTable":
        """The same hazards, with each interval weighted by the share of lives that reach it."""
        weight = self._survival[:-1]
        ended, at_risk = weight * self.ended, weight * self._at_risk
        censored = np.maximum(-np.diff(at_risk, append=0) - ended, 0)
        return LifeTable(self.edges, ended, np.append(self.censored[0], censored))

    @property
    def _at_risk(self) -> Floats:
        return np.cumsum((self.ended + self.censored[1:])[::-1])[::-1]

    @cached_property
    def _survival(self) -> Floats:
        return np.cumprod(np.append(1.0, 1 - self.ended / np.maximum(self._at_risk, 1e-300)))

    @property
    def mean_hazard(self) -> float:
        middles = (self.edges[1:] + self.edges[:-1]) / 2
        return float(self.ended.sum() / (self.ended @ middles + self.censored @ self.edges))

    def probabilities(self, basis: Basis, theta: Floats) -> tuple[Floats, Floats]:
        """P(a) − P(b) for each interval and P(c) for each edge, and their derivatives by θ."""
        with np.errstate(all="ignore"):  # a trial step may be far from any law
            both = _outcomes(survival_at(basis, theta, self.edges / float(basis.scale), STEPS))
        both = np.nan_to_num(both, nan=-1e30).clip(-1e30, 1e30)
        return both[:, 0], both[:, 1:]


@dataclass(frozen=True, eq=False)
class Lives:
    """Life i belongs to unit `unit[i]`. It lasted `length[i]`, and then ended if `failed[i]`."""

    unit: Indices
    length: Floats
    failed: Floats

    def binned(self, edges: Floats, weights: Floats | None = None) -> LifeTable:
        """Count in the intervals between `edges`, unit u counting `weights[u]` times."""
        weight = np.ones(self.unit.size) if weights is None else weights[self.unit]
        inside = self.length <= edges[-1] * (1 + 1e-9)
        failed = np.where(inside, weight * self.failed, 0)
        # A difference of rounded times errs either way, so one on an edge counts half on each side.
        ended = np.zeros(edges.size - 1)
        for nudge in (1 - 1e-9, 1 + 1e-9):
            interval = np.searchsorted(edges[1:-1], self.length * nudge)
            ended += np.bincount(interval, failed / 2, ended.size)
        # A life that is still running is shared between the edges on either side of it.
        share = (self.length - edges[interval]) / np.diff(edges)[interval]
        later = (weight - failed) * share.clip(0, 1)
        earlier = np.bincount(interval, weight - failed - later, edges.size).astype(float)
        return LifeTable(edges, ended, earlier + np.bincount(interval + 1, later, edges.size))


def lives_of(log: EventLog, gaps: Gaps) -> Lives | None:
    """The lives of a log, unless late entry hides most of them or coarse times blur them."""
    lengths = np.unique(np.round(gaps.complete / log.end.max(), 9)).size
    if 2 * gaps.complete.size < log.failure_time.size:
        return None
    if lengths < min(DISTINCT, gaps.complete.size / 2):
        return None
    unit = np.concatenate([gaps.unit, gaps.running])
    failed = np.arange(unit.size) < gaps.unit.size
    return Lives(unit, np.concatenate([gaps.complete, gaps.censored]), failed.astype(float))


def _outcomes(survival: Floats) -> Floats:
    return np.concatenate([-np.diff(survival, axis=0), survival])
