"""The warnings that go with a recommendation."""

import math
from collections.abc import Iterator

from symrel.estimation.advice.assessment import Assessment, Dispute, Verdict
from symrel.estimation.advice.comparison import DECISIVE, Comparison
from symrel.estimation.advice.stakes import CONFIDENCE
from symrel.facts import Fact

FEW_FAILURES = 10


def warnings(comparison: Comparison, assessment: Assessment | None) -> tuple[Fact, ...]:
    on_time = _on_time(comparison, assessment) if assessment else ()
    return (*_on_model(comparison), *on_time)


def _on_model(comparison: Comparison) -> Iterator[Fact]:
    chosen, data = comparison.chosen, comparison.evidence
    if data.failures < FEW_FAILURES:
        yield Fact("advice.warning.few_failures", failures=data.failures)
    best = min(comparison.candidates, key=lambda x: x.aic)
    if (lead := chosen.aic - best.aic) > DECISIVE:
        key = "advice.warning.better" if best.renewal else "advice.warning.better_without_renewal"
        yield Fact(key, best=best.name, data=data.name, chosen=chosen.name, lead=lead)
    if chosen.renewal and comparison.has_trend and not comparison.asked:
        yield Fact("advice.warning.trend_overruled")


def _on_time(comparison: Comparison, found: Assessment) -> Iterator[Fact]:
    if found.verdict is not Verdict.PAYS and not found.is_firm:
        yield Fact(f"advice.warning.not_firm.{found.verdict.name.lower()}")
    elif found.interval and not found.is_firm:
        low, high = map(rough_time, found.interval)
        yield Fact("advice.warning.wide", level=CONFIDENCE, low=low, high=high)
    elif not found.is_firm:
        yield Fact("advice.warning.shape_unknown")
    data = comparison.evidence
    watched = data.oldest if comparison.chosen.renewal else data.last_age
    if watched < found.time < math.inf:
        yield Fact("advice.warning.extrapolated", age=watched)
    yield from [disagreement(x) for x in found.disputes if not x.is_trifling][:2]


def disagreement(dispute: Dispute) -> Fact:
    time = dispute.rival.costs.time
    excess = dispute.excess
    finding = "other_time" if math.isfinite(time) else "no_time"
    policy = "other_policy" if excess is None else "same_policy"
    values = {"time": rough_time(time), "excess": rough_share(excess or 0)}
    return Fact(f"advice.dispute.{finding}.{policy}", rival=dispute.rival.candidate.name, **values)


def rough_time(time: float) -> str:
    """To three digits."""
    return f"{float(f'{time:.3g}'):.12g}" if math.isfinite(time) else Fact("policies.never")


def rough_share(share: float) -> str:
    if share < 0.001:
        return Fact("advice.tiny_share")
    return f"{share:.1%}" if share < 0.1 else f"{share:,.0%}"
