"""The reports of a replacement policy, of a ranking of policies, and of a sweep of costs."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy

from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, equation
from symrel.narration.blocks import paragraph, rounded, table, tell, titled
from symrel.narration.policies import reduced_condition
from symrel.narration.wording import words
from symrel.policies.condition import abstract
from symrel.policies.optimum import AvailabilityOptimum, Optimum
from symrel.policies.search import ruled_out
from symrel.policies.sweep import Sweep
from symrel.reports.figures.charts import Axis, Chart, Mark, Series
from symrel.reports.parts.law import POINTS, TIME_AXIS, shown_until, stated
from symrel.reports.report import Report, Section, section

Tp = q.replacement_time
_TOLERANCES = (0.01, 0.05)


def with_policies(
    report: Report, results: Sequence[Optimum], *, sensitivity: bool = False
) -> Report:
    """`report`, then the first of `results` in full, and their ranking if there are several."""
    if results:
        report += policy_report(results[0], sensitivity=sensitivity)
    if len(results) > 1:
        report += ranking_report(results)
    return report


def policy_report(best: Optimum, *, sensitivity: bool = False) -> Report:
    numeric = best.is_finite and not best.parameters
    ranges = {x: tuple(map(float, best.time_range(x))) for x in _TOLERANCES} if numeric else {}
    slopes = best.sensitivity() if sensitivity and best.is_finite else {}
    planning: list[Block] = [_range(share, *ends) for share, ends in ranges.items()]
    if slopes:
        rows = [(name, x if x.parameters else float(x)) for name, x in slopes.items()]
        planning.append(table("policies.sensitivity", rows))

    def derivation() -> Derivation:
        steps = [titled("policies.near.title", *planning)] if planning else []
        return Derivation(best.derivation.title, (*best.derivation.steps, *steps))

    def data() -> dict[str, Any]:
        found = _data(best)
        found["time_ranges"] = [
            {"tolerance": x, "low": a, "high": b} for x, (a, b) in ranges.items()
        ]
        if slopes:
            found["sensitivity"] = slopes
        return {"policy": found}

    return Report(
        (Section(best.name.capitalize(), (*_result(best), *planning), best.caveats),),
        derivation,
        data,
        lambda: [cost_chart(best)] if _has_curve(best) else [],
    )


def _range(share: float, low: float, high: float) -> Block:
    key = "policies.near.between" if math.isfinite(high) else "policies.near.onwards"
    return tell(key, share=share, low=rounded(low, 4), high=rounded(high, 4))


def time_or_never(time: float) -> float | str:
    """A replacement time as the cell of a table."""
    return time if math.isfinite(time) else words("policies.never")


def _has_curve(best: Optimum) -> bool:
    is_needless = best.policy.follows_flow and ruled_out(best.policy)  # and ω is dear to find
    return best.planned and not best.parameters and not is_needless


def _result(best: Optimum) -> Iterator[Block | str]:
    if best.is_finite:
        if not best.is_just_before:
            yield equation(best.policy.balance(abstract), best.policy.ratio(abstract))
        if best.parameters:
            yield from reduced_condition(best.policy)
        yield stated(best.time)
    else:
        yield paragraph(best._headline, best.reason) if best.planned else best.reason
    yield stated(best.cost_rate)
    if isinstance(best, AvailabilityOptimum):
        yield stated(best.availability)
    if best.is_finite:
        yield best.reason
    if best.is_finite and not best.parameters and math.isfinite(float(best.baseline)):
        yield from _saving(best)


def _saving(best: Optimum) -> Iterator[Block]:
    saving = float(best.saving)
    baseline = best.baseline
    rival = "running" if best.policy.needs_dearer_failure else "repairing"
    effect = "saves" if saving >= 0 else "adds"
    basis = "by_estimate" if baseline.assumption else "exactly"
    yield tell(
        f"policies.{rival}.{effect}.{basis}",
        baseline=float(baseline),
        assumption=baseline.assumption,
        percent=100 * abs(saving),
    )
    if 0 <= saving < 1e-4:
        yield tell("policies.near.as_good")


def _data(best: Optimum) -> dict[str, Any]:
    policy = best.policy
    inputs = policy.inputs if best.planned else ("cf",)
    found = {
        "name": best.name,
        **{name: getattr(policy, name) for name in inputs},
        "outcome": best.outcome.name.lower(),
        "reason": best.reason,
        **{name: getattr(best, name) for name in ("time", "cost_rate", "baseline", "saving")},
        "condition": sympy.Eq(policy.balance(abstract), policy.ratio(abstract), evaluate=False)
        if best.planned
        else None,
    }
    if best.is_just_before:
        found["is_just_before"] = True
    if best.min_survival is not None:
        found["min_survival"] = best.min_survival
    if isinstance(best, AvailabilityOptimum):
        found["availability"] = best.availability
    return found


def cost_chart(best: Optimum, *under: Series) -> Chart:
    """C(Tp), with the optimum and the cost of never replacing."""
    time = float(best.time)
    least = float(best.cost_rate)
    baseline = float(best.baseline)
    end = shown_until(best.law, 5 if math.isinf(baseline) else 0.5)
    if best.is_finite:
        end = max(end, min(2.5 * time, 0.999 * float(best.law.horizon)), time)
    if best.is_just_before and best.law.ending.is_complete and math.isfinite(baseline):
        end = max(end, 1.2 * time)  # the jump is shown
    x = np.linspace(0, end, POINTS + 1)[1:]
    y = best.cost_curve(x)
    marks = []
    if math.isfinite(baseline):
        marks.append(Mark(words("policies.chart.baseline"), y=baseline))
    if best.is_finite:
        marks.append(Mark(tell("policies.chart.optimum", time=rounded(time, 4)), time, least))
    top = max(2 * least, 1.25 * min(float(y[-1]), 4 * least), 1.25 * float(y.min()))
    if baseline < 10 * least:
        top = max(top, 1.15 * baseline)
    return Chart(
        "cost",
        tell("policies.chart.cost", policy=best.name),
        Axis(Tp, time_power=1, limits=TIME_AXIS.limits),
        Axis(q.cost_rate(Tp), time_power=-1, limits=(0, top)),
        (*under, Series(x, y, q.cost_rate(Tp))),
        tuple(marks),
    )


def _time_cell(best: Optimum) -> float | str:
    if best.is_just_before:
        return words("policies.just_before", time=float(best.time))
    return time_or_never(float(best.time))


def ranking_report(results: Sequence[Optimum]) -> Report:
    rows = [(x.name, _time_cell(x), float(x.cost_rate)) for x in results]
    ranking = table("policies.ranking", rows)
    caveats = tuple(caveat for best in results for caveat in best.caveats)
    return Report(
        (section("policies.ranking.heading", ranking, caveats=caveats),),
        lambda: Derivation("", (titled("policies.ranking.title", ranking),)),
        lambda: {"comparison": [_data(result) for result in results]},
    )


def sweep_chart(sweep: Sweep) -> Chart:
    """Tp against the cost ratio."""
    order = np.argsort(sweep.ratio, axis=None)
    x, y = sweep.ratio.ravel()[order], sweep.time.ravel()[order]
    finite = np.isfinite(y)
    marks = []
    if 0 < finite.sum() < x.size:
        marks.append(Mark(words("policies.chart.stops_paying"), x=float(x[~finite][0])))
    return Chart(
        "sweep",
        tell("policies.chart.sweep", policy=sweep.policy),
        Axis(q.preventive_cost / q.failure_cost, log=True),
        Axis(Tp, time_power=1, log=bool(finite.any())),
        (Series(x, np.where(finite, y, np.nan)),),
        tuple(marks),
    )


def sweep_report(sweep: Sweep) -> Report:
    every = slice(None, None, max(1, sweep.ratio.size // 6))
    columns = sweep.ratio[every], sweep.time[every], sweep.saving[every]
    rows = [
        (rounded(ratio, 3), time_or_never(float(time)), f"{saving:.1%}")
        for ratio, time, saving in zip(*columns, strict=True)
    ]
    optima = table("policies.sweep", rows, ratio=q.preventive_cost / q.failure_cost)
    return Report(
        (section("policies.sweep.title", optima, caveats=sweep.caveats),),
        lambda: Derivation("", (titled("policies.sweep.title", optima),)),
        lambda: {"sweep": sweep},
        lambda: [sweep_chart(sweep)],
    )
