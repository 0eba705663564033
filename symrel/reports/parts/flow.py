"""The report of a flow fitted to a failure record, with the data under its curves."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from symrel.estimation.bootstrap.uncertainty import Band, Uncertainty
from symrel.estimation.flow.fit import FlowFit
from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, equation
from symrel.formula.nodes.conversion import from_sympy
from symrel.narration.wording import say
from symrel.policies.optimum import Optimum
from symrel.records.failures import FailureRecords
from symrel.reports.figures.charts import Axis, Chart, Series
from symrel.reports.parts.law import POINTS, TIME_AXIS, curve_chart, shown_until
from symrel.reports.parts.policy import cost_chart
from symrel.reports.report import Report, Section


def _flow(fit: FlowFit) -> Formula:
    return Formula(from_sympy(fit.flow).collected(), q.flow(q.t))


def fit_report(fit: FlowFit, records: FailureRecords | None = None) -> Report:
    blocks: tuple[Block, ...] = (
        equation(
            q.flow(q.t),
            fit.flow,
            condition=q.t <= fit.window if fit.model == "polynomial" else None,
        ),
        *(say("{remark}", remark=remark) for remark in fit.remarks),
        say("Goodness of fit: {verdict}", verdict=fit.goodness.verdict),
        say("{verdict}", verdict=fit.trend.verdict),
    )
    data = {
        "source": records.source if records else None,
        "flow": _flow(fit),
        **{name: getattr(fit, name) for name in ("model", "degree", "coefficients", "decay")},
        **{name: getattr(fit, name) for name in ("window", "positions", "renewal", "empirical")},
        "goodness": fit.goodness,
        "trend": fit.trend,
    }
    return Report(
        (Section("Fitted flow", blocks),),
        lambda: fit.derivation,
        lambda: {"fit": data},
        lambda: [_flow_chart(fit, None)],
        remarks=records.remarks if records else (),
        warnings=fit.warnings,
        time_unit=records.time_unit if records else "",
    )


def evidence_report(fit: FlowFit, best: Optimum | None, spread: Uncertainty | None) -> Report:
    """The charts again with the data and the bands under them, and the bootstrap's intervals."""
    if spread is None:
        return Report((), lambda: Derivation("", ()), dict, lambda: list(_charts(fit, best, None)))
    names = ("method", "replicates", "seed", "confidence", "share_never")
    data: dict[str, Any] = {name: getattr(spread, name) for name in names}
    data |= {"mean": spread.mean._asdict(), "time": spread.time and spread.time._asdict()}
    blocks = list(_intervals(spread))
    if best is not None and best.law is not fit.law and spread.time is not None:
        blocks.append(say("This is the flow's own optimum, and not that of the advice."))
    return Report(
        (Section("Uncertainty", tuple(blocks)),),
        lambda: Derivation("", spread.derivation.steps),
        lambda: {"bootstrap": data},
        lambda: list(_charts(fit, best, spread)),
        warnings=spread.warnings,
    )


def _intervals(spread: Uncertainty) -> Iterator[Block]:
    words = "{level} intervals from {count} bootstrap replicates of the fitted flow:"
    yield say(words, level=f"{100 * spread.confidence:g}%", count=spread.replicates)
    for symbol, ends in ((q.mean, spread.mean), (q.replacement_time, spread.time)):
        if ends is not None:
            low, high = (float(f"{x:.4g}") if np.isfinite(x) else "never" for x in ends)
            yield say("{symbol} from {low} to {high}", symbol=symbol, low=low, high=high)


def _band(spread: Uncertainty | None, name: str, end: float = np.inf) -> list[Series]:
    band: Band | None = getattr(spread, name, None)
    if spread is None or band is None:
        return []
    shown, label = band.time <= end, f"{100 * spread.confidence:g}% bootstrap band"
    return [Series(band.time[shown], band.lower[shown], label, "band", band.upper[shown])]


def _flow_chart(fit: FlowFit, spread: Uncertainty | None) -> Chart:
    x, data = np.linspace(0, fit.window, POINTS), fit.empirical
    series = (
        Series(data.edges, data.flow, "failures over exposure", "bars"),
        *_band(spread, "flow"),
        Series(x, _flow(fit)(x), say("fitted {flow}", flow=q.flow(q.t))),
    )
    axis = Axis(q.flow(q.t), -1, limits=(0, None))
    return Chart("flow", "The fitted failure flow over the data.", TIME_AXIS, axis, series)


def _charts(fit: FlowFit, best: Optimum | None, spread: Uncertainty | None) -> Iterator[Chart]:
    law, steps = fit.law, fit.kaplan_meier
    end = shown_until(law)
    yield _flow_chart(fit, spread)
    under = _band(spread, "survival", end)
    if steps is not None:
        x = np.append(steps.time[steps.time < end], min(end, steps.time[-1]))
        under.append(Series(x, steps(x), "Kaplan–Meier curve of the gaps", "steps"))
    chart = curve_chart(law, "survival", *under)
    caption = "The survival function over the Kaplan–Meier curve of the gaps between failures."
    yield chart if steps is None else replace(chart, caption=caption)
    # With few units left the hazard is mostly noise.
    x = np.linspace(0, shown_until(law, 5) if fit.renewal else fit.window, POINTS)
    yield curve_chart(law, "hazard", *_band(spread, "hazard", x[-1]), x=x)
    if best is not None and best.law is law and spread and spread.cost_rate is not None:
        yield cost_chart(best, *_band(spread, "cost_rate", end if fit.renewal else np.inf))
