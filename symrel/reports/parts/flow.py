"""The report of a flow fitted to a failure record, with the data under its curves."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from symrel.estimation.bootstrap.uncertainty import Band, Uncertainty
from symrel.estimation.flow.fit import FlowFit
from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation, equation
from symrel.formula.nodes.conversion import from_sympy
from symrel.narration.blocks import tell
from symrel.narration.bootstrap import intervals
from symrel.narration.wording import words
from symrel.policies.optimum import Optimum
from symrel.records.failures import FailureRecords
from symrel.reports.figures.charts import Axis, Chart, Series
from symrel.reports.parts.law import POINTS, TIME_AXIS, curve_chart, shown_until
from symrel.reports.parts.policy import cost_chart
from symrel.reports.report import Report, section

# The attributes of a fit that go into JSON as they are.
_SHAPE = ("model", "degree", "coefficients", "decay", "window", "positions", "renewal")
_EVIDENCE = ("empirical", "goodness", "trend")


def _flow(fit: FlowFit) -> Formula:
    return Formula(from_sympy(fit.flow).collected(), q.flow(q.t))


def fit_report(fit: FlowFit, records: FailureRecords | None = None) -> Report:
    window = q.t <= fit.window if fit.model in ("polynomial", "fractional") else None
    formula = equation(q.flow(q.t), fit.flow, condition=window)
    goodness = tell("flow.goodness.stated", verdict=fit.goodness.verdict)
    data = {
        "source": records.source if records else None,
        "flow": _flow(fit),
        **{name: getattr(fit, name) for name in (*_SHAPE, *_EVIDENCE)},
    }
    if fit.model == "fractional":
        data["exponent"] = fit.exponent
    return Report(
        (section("flow.heading", formula, *fit.remarks, goodness, fit.trend.verdict),),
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
        return Report(charts=lambda: list(_charts(fit, best, None)))
    names = ("method", "replicates", "seed", "confidence", "share_never")
    data: dict[str, Any] = {name: getattr(spread, name) for name in names}
    data |= {"mean": spread.mean._asdict(), "time": spread.time and spread.time._asdict()}
    blocks = [tell("bootstrap.summary", percent=100 * spread.confidence, count=spread.replicates)]
    for symbol, low, high in intervals(spread, words("policies.never")):
        blocks.append(tell("bootstrap.interval", symbol=symbol, low=low, high=high))
    if best is not None and best.law is not fit.law and spread.time is not None:
        blocks.append(tell("bootstrap.own_optimum"))
    return Report(
        (section("bootstrap.title", *blocks),),
        lambda: Derivation("", spread.derivation.steps),
        lambda: {"bootstrap": data},
        lambda: list(_charts(fit, best, spread)),
        warnings=spread.warnings,
    )


def _band(spread: Uncertainty | None, name: str, end: float = np.inf) -> list[Series]:
    band: Band | None = getattr(spread, name, None)
    if spread is None or band is None:
        return []
    shown = band.time <= end
    label = words("bootstrap.band", percent=100 * spread.confidence)
    return [Series(band.time[shown], band.lower[shown], label, "band", band.upper[shown])]


def _flow_chart(fit: FlowFit, spread: Uncertainty | None) -> Chart:
    x = np.linspace(0, fit.window, POINTS)
    data = fit.empirical
    y = _flow(fit)(x)
    series = (
        Series(data.edges, data.flow, words("flow.chart.observed"), "bars"),
        *_band(spread, "flow"),
        Series(x, y, tell("flow.chart.fitted")),
    )
    top = None
    if fit.exponent is not None and fit.exponent < 1:  # the pole must not flatten the rest
        later = data.flow[data.edges[1:] > fit.window / 100]
        top = 1.5 * float(max(*later, *y[POINTS // 50 :]))
    axis = Axis(q.flow(q.t), -1, limits=(0, top))
    return Chart("flow", words("flow.chart.flow"), TIME_AXIS, axis, series)


def _charts(fit: FlowFit, best: Optimum | None, spread: Uncertainty | None) -> Iterator[Chart]:
    law, steps = fit.law, fit.kaplan_meier
    end = shown_until(law)
    yield _flow_chart(fit, spread)
    under = _band(spread, "survival", end)
    if steps is not None:
        x = np.append(steps.time[steps.time < end], min(end, steps.time[-1]))
        under.append(Series(x, steps(x), words("flow.chart.kaplan_meier"), "steps"))
    chart = curve_chart(law, "survival", *under)
    yield chart if steps is None else replace(chart, caption=words("flow.chart.survival"))
    # With few units left the hazard is mostly noise.
    x = np.linspace(0, shown_until(law, 5) if fit.renewal else fit.window, POINTS)
    yield curve_chart(law, "hazard", *_band(spread, "hazard", x[-1]), x=x)
    if best is not None and best.law is law and spread and spread.cost_rate is not None:
        yield cost_chart(best, *_band(spread, "cost_rate", end if fit.renewal else np.inf))
