"""The reports of a replacement policy, of a ranking of policies, and of a sweep of costs."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy

from symrel.export.charts import Axis, Chart, Mark, Series
from symrel.export.law_report import POINTS, TIME_AXIS, shown_until, stated
from symrel.export.report import Report, Section
from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, Table, equation, say, step
from symrel.policies.narration import abstract
from symrel.policies.optimum import AvailabilityOptimum, Optimum
from symrel.policies.search import ruled_out
from symrel.policies.sweep import Sweep

Tp = q.replacement_time
_TOLERANCES = (0.01, 0.05)


def with_policies(
    report: Report, results: Sequence[Optimum], *, sensitivity: bool = False
) -> Report:
    """`report`, then the first of `results` in full, and their ranking if there are several."""
    if results:
        report += policy_report(results[0], sensitivity=sensitivity)
    return report + ranking_report(results) if len(results) > 1 else report


def policy_report(best: Optimum, *, sensitivity: bool = False) -> Report:
    numeric = best.is_finite and not best.parameters
    ranges = {x: tuple(map(float, best.time_range(x))) for x in _TOLERANCES} if numeric else {}
    slopes = best.sensitivity() if sensitivity and best.is_finite else {}
    planning: list[Block] = [
        say(
            "The cost rate is within {share} of the least for {Tp} from {low} {high}.",
            share=f"{x:.0%}",
            Tp=Tp,
            low=float(f"{low:.4g}"),
            high=say("to {high}", high=float(f"{high:.4g}")) if math.isfinite(high) else "on",
        )
        for x, (low, high) in ranges.items()
    ]
    if slopes:
        rows = tuple((name, x if x.parameters else float(x)) for name, x in slopes.items())
        caption = "The change of the optimal time per unit change of each input."
        planning.append(Table(caption, ("Input", "Derivative"), rows))

    def derivation() -> Derivation:
        steps = [step("Near the optimum", *planning)] if planning else []
        return Derivation(best.derivation.title, (*best.derivation.steps, *steps))

    def data() -> dict[str, Any]:
        found = _data(best)
        found["time_ranges"] = [
            {"tolerance": x, "low": a, "high": b} for x, (a, b) in ranges.items()
        ]
        return {"policy": found | ({"sensitivity": slopes} if slopes else {})}

    return Report(
        (Section(best.name.capitalize(), (*_result(best), *planning), best.caveats),),
        derivation,
        data,
        lambda: [cost_chart(best)] if _has_curve(best) else [],
    )


def _has_curve(best: Optimum) -> bool:
    return (
        best.planned
        and not best.parameters
        and (best.policy.follows_hazard or not ruled_out(best.policy))
    )


def _result(best: Optimum) -> Iterator[Block]:
    if not best.is_finite:
        opening = f"No preventive replacement: {best._headline}. " if best.planned else ""
        yield say("{opening}{reason}", opening=opening, reason=best.reason)
    else:
        yield equation(best.policy.balance(abstract), best.policy.ratio(abstract))
        yield stated(best.time)
    yield stated(best.cost_rate)
    if isinstance(best, AvailabilityOptimum):
        yield stated(best.availability)
    if not best.is_finite:
        return
    yield say("{reason}", reason=best.reason)
    if not best.parameters and math.isfinite(float(best.baseline)):
        saving = float(best.saving)
        yield say(
            "{rival} costs {baseline} per unit time{basis}, so this {verb} {share}.",
            rival="Running to failure"
            if best.policy.needs_dearer_failure
            else "Repairing for ever",
            baseline=float(best.baseline),
            basis=f" (an estimate: {best.baseline.assumption})" if best.baseline.assumption else "",
            verb="saves" if saving >= 0 else "adds",
            share=f"{100 * abs(saving):.3g}%",
        )
        if 0 <= saving < 1e-4:
            yield say("So few units reach this age that in practice never replacing is as good.")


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
    if best.min_survival is not None:
        found["min_survival"] = best.min_survival
    if isinstance(best, AvailabilityOptimum):
        found["availability"] = best.availability
    return found


def cost_chart(best: Optimum, *under: Series) -> Chart:
    """C(Tp), with the optimum and the cost of never replacing."""
    time, least, baseline = float(best.time), float(best.cost_rate), float(best.baseline)
    end = shown_until(best.law, 5 if math.isinf(baseline) else 0.5)
    if best.is_finite:
        end = max(end, min(2.5 * time, 0.999 * float(best.law.horizon)), time)
    x = np.linspace(0, end, POINTS + 1)[1:]
    y = best.cost_curve(x)
    marks = [Mark("no planned replacement", y=baseline)] if math.isfinite(baseline) else []
    if best.is_finite:
        marks.append(
            Mark(say("optimum, {Tp} = {time}", Tp=Tp, time=float(f"{time:.4g}")), time, least)
        )
    top = max(2 * least, 1.25 * min(float(y[-1]), 4 * least), 1.25 * float(y.min()))
    top = max(top, 1.15 * baseline) if baseline < 10 * least else top
    return Chart(
        "cost",
        say("The cost rate of {policy}.", policy=best.name),
        Axis(Tp, time_power=1, limits=TIME_AXIS.limits),
        Axis(q.cost_rate(Tp), time_power=-1, limits=(0, top)),
        (*under, Series(x, y, q.cost_rate(Tp))),
        tuple(marks),
    )


def ranking_report(results: Sequence[Optimum]) -> Report:
    rows = tuple(
        (x.name, float(x.time) if x.is_finite else "never", float(x.cost_rate)) for x in results
    )
    table = Table("The policies, cheapest first.", ("Policy", Tp, "Cost rate"), rows)
    return Report(
        (Section("Comparison", (table,), tuple(x for best in results for x in best.caveats)),),
        lambda: Derivation("", (step("Comparison of policies", table),)),
        lambda: {"comparison": [_data(result) for result in results]},
    )


def sweep_chart(sweep: Sweep) -> Chart:
    """Tp against the cost ratio."""
    order = np.argsort(sweep.ratio, axis=None)
    x, y = sweep.ratio.ravel()[order], sweep.time.ravel()[order]
    finite = np.isfinite(y)
    marks = (
        [Mark("replacing no longer pays", x=float(x[~finite][0]))]
        if 0 < finite.sum() < x.size
        else []
    )
    return Chart(
        "sweep",
        say("The optimal time of {policy} against the cost ratio.", policy=sweep.policy),
        Axis(q.preventive_cost / q.failure_cost, log=True),
        Axis(Tp, time_power=1, log=bool(finite.any())),
        (Series(x, np.where(finite, y, np.nan)),),
        tuple(marks),
    )


def sweep_report(sweep: Sweep) -> Report:
    every = slice(None, None, max(1, sweep.ratio.size // 6))
    rows = tuple(
        (float(f"{ratio:.3g}"), float(time) if math.isfinite(time) else "never", f"{saving:.1%}")
        for ratio, time, saving in zip(
            sweep.ratio[every], sweep.time[every], sweep.saving[every], strict=True
        )
    )
    header = (q.preventive_cost / q.failure_cost, Tp, "Saving")
    table = Table("The optimum at other cost ratios.", header, rows)
    return Report(
        (Section("Other cost ratios", (table,), sweep.caveats),),
        lambda: Derivation("", (step("Other cost ratios", table),)),
        lambda: {"sweep": sweep},
        lambda: [sweep_chart(sweep)],
    )
