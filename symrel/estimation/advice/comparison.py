"""Fit the rival models to one record, and choose the one on which advice rests.

A replacement age is a decision, so no test of significance stands before it: the Weibull law is
taken even if its ageing is in doubt. Another model replaces it only if its AIC is lower by a
margin, since on little data a wrong switch costs more than a right one gains.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from symrel.errors import InputError, PrecisionError
from symrel.estimation.advice.evidence import Evidence, evidence_of
from symrel.estimation.advice.models import Candidate, flow_model, power_model, renewal_models
from symrel.estimation.flow.exposure import by_window
from symrel.estimation.flow.fit import FlowFit, fit_flow
from symrel.estimation.flow.trend import TrendTest, trend_of
from symrel.estimation.lives.inputs import choice, lives_of
from symrel.estimation.threads import one_thread
from symrel.facts import Fact
from symrel.records import CauseTable, FailureRecords, IntervalTable, Lifetimes

# By how much a renewal model's AIC must be below the Weibull law's.
MARGINS = {"weibull": 0.0, "gamma": 2.0, "lognormal": 6.0, "bathtub": 3.0, "polynomial": 6.0}
MODELS = (*MARGINS, "exponential", "power")
DECISIVE = 10.0  # a difference in AIC that settles whether repairs renew
SURE_TREND = 0.01  # of the trend test's level: a p-value that settles it too
FEWEST_FOR_FLOW = 100  # failures, for the flow to be chosen


@dataclass(frozen=True, eq=False)
class Comparison:
    """The models that were fitted to the `evidence`, and the one that is `chosen`."""

    records: FailureRecords | Lifetimes
    positions: int
    evidence: Evidence
    fitted: dict[str, Candidate]  # all but the flow
    trend: TrendTest | None
    asked: str | None  # the model that the user wants
    flow_fit: FlowFit | None  # if the user has made one

    @cached_property
    def flow(self) -> Candidate | None:
        """Fitting the flow is slow, so that waits until it is needed."""
        if isinstance(self.records, Lifetimes):
            return None
        try:
            fit = self.flow_fit or fit_flow(self.records, positions=self.positions)
        except (InputError, PrecisionError):  # too few failures, or no flow is proved a law
            return None
        with one_thread():
            return flow_model(fit, self.evidence)

    @cached_property
    def chosen(self) -> Candidate:
        if self.asked is None:
            return self.fitted["power"] if self._is_repair_minimal else self._best_renewal
        found = self.flow if self.asked == "polynomial" else self.fitted.get(self.asked)
        if found:
            return found
        raise InputError(
            f"the {self.asked} model has no estimate for this record; "
            f"these have: {', '.join(self.fitted)}"
        )

    @cached_property
    def candidates(self) -> tuple[Candidate, ...]:
        """The chosen model first, then the others by rising AIC."""
        every = filter(None, (*self.fitted.values(), self.flow))
        return tuple(sorted(every, key=lambda x: (x is not self.chosen, x.aic)))

    @property
    def has_trend(self) -> bool:
        return self.trend is not None and self.trend.rejected

    def renewing(self) -> Self:
        """With the best of the renewal models chosen."""
        return replace(self, asked=self._best_renewal.key)

    @property
    def why(self) -> Fact:
        chosen = self.chosen
        weibull = self.fitted.get("weibull")
        data = self.evidence.name
        if self.asked:
            return Fact("advice.why.asked")
        if not chosen.renewal and self._lead_of_power <= 0:
            return Fact("advice.why.trend")
        if not chosen.renewal:
            key = "advice.why.trend_and_power" if self.has_trend else "advice.why.power"
            return Fact(key, data=data, lead=self._lead_of_power)
        if weibull is None:
            return Fact("advice.why.no_weibull")
        if chosen is weibull:
            return Fact("advice.why.bound" if chosen.is_bound else "advice.why.safest", data=data)
        lead = weibull.aic - chosen.aic
        return Fact("advice.why.likelier", data=data, lead=lead, margin=MARGINS[chosen.key])

    @property
    def _lead_of_power(self) -> float:
        """By how much the AIC of the power law is below that of every renewal family."""
        return min(x.aic for x in self.fitted.values() if x.renewal) - self.fitted["power"].aic

    @property
    def _is_repair_minimal(self) -> bool:
        if "power" not in self.fitted or (trend := self.trend) is None:
            return False
        sure = trend.p_value is not None and trend.p_value < SURE_TREND * trend.level
        return sure or self._lead_of_power > (-DECISIVE if trend.rejected else DECISIVE)

    @property
    def _best_renewal(self) -> Candidate:
        rivals = [x for key, x in self.fitted.items() if key in MARGINS]
        flow = self.flow if self.evidence.failures >= FEWEST_FOR_FLOW else None
        if flow and flow.renewal and flow.parameters > 1 and flow.is_seen:
            rivals.append(flow)
        any_law = next(x for x in self.fitted.values() if x.renewal)
        return min(rivals, key=lambda x: x.aic + MARGINS[x.key], default=any_law)


@one_thread()
def compare_models(
    records: FailureRecords | Lifetimes,
    positions: int = 1,
    model: str | None = None,
    flow: FlowFit | None = None,
) -> Comparison:
    """Compare, and choose unless `model` does. `flow` saves fitting the polynomial again."""
    key = None if model is None else choice(model, MODELS, "the model")
    may_be_lives = positions == 1 and key not in ("polynomial", "power")
    if isinstance(records, IntervalTable) and records.is_life_table and may_be_lives:
        counts = records.failures[None, :]
        records = lives_of(CauseTable(("",), records.start, records.end, counts, records.units), {})
    evidence = evidence_of(records, positions)
    trend = None
    with np.errstate(all="ignore"):
        fitted = renewal_models(evidence, bathtub=key == "bathtub")
        if not isinstance(records, Lifetimes):
            fitted |= power_model(records, positions, evidence)
            trend = trend_of(by_window(records), positions)
    return Comparison(records, positions, evidence, fitted, trend, key, flow)
