"""The report of the factor model: a hazard for each cause, the weakest points, maintenance."""

from typing import Any

import numpy as np

from symrel.estimation.causes import narration
from symrel.estimation.causes.fit import Cause, CauseFit
from symrel.formula import symbols as q
from symrel.formula.derivation import Verbatim
from symrel.narration.wording import say
from symrel.reports.figures.charts import Axis, Chart, Mark, Series
from symrel.reports.parts.law import POINTS, TIME_AXIS, law_report, shown_until
from symrel.reports.report import Report, Section

_MOST_CHARTS = 12  # of single causes, the weakest first


def cause_report(fit: CauseFit) -> Report:
    law = law_report(fit.law)
    factors = [Section("Operating factors", tuple(narration.factors(fit)))] if fit.factors else []
    return Report(
        (
            Section("Causes", (narration.hazards(fit), narration.parameters(fit))),
            *factors,
            *law.summary,
            Section("Weakest points", (narration.ranking(fit),)),
            Section("Maintenance", tuple(narration.maintenance(fit))),
        ),
        lambda: fit.derivation,
        lambda: {**_data(fit), **law.data()},
        lambda: [
            _shares_chart(fit),
            *(_hazard_chart(fit, cause) for cause in fit.ranking[:_MOST_CHARTS]),
        ],
        remarks=fit.remarks,
        warnings=(*fit.warnings, *law.warnings),
        time_unit=fit.time_unit,
    )


def _data(fit: CauseFit) -> dict[str, Any]:
    data, age = fit.intervals, float(fit.at)
    names = (
        "name",
        "failures",
        "alpha",
        "shape",
        "scale",
        "has_shape",
        "p_value",
        "alone",
        "among",
    )
    return {
        "method": fit.method,
        "intervals": {"start": data.start, "end": data.end, "exposure": data.exposure},
        "causes": [
            {**{key: getattr(x, key) for key in names}, "interval_hazards": data.hazards[x.index]}
            for x in fit.causes.values()
        ],
        "factors": fit.factors,
        "at": age,
        "ranking": [
            {"name": x.name, "alone": x.alone(age), "among": x.among(age)} for x in fit.ranking
        ],
        "level": fit.level,
        "maintenance_time": fit.maintenance_time,
    }


def _shares_chart(fit: CauseFit) -> Chart:
    """Each fall of P is shared out by the hazards, which is as good as the eye and much quicker."""
    due = fit.maintenance_time
    end = max(min(shown_until(fit.law), 2 * float(fit.at)), float(fit.at), float(due or 0))
    x = end * np.linspace(0, 1, POINTS) ** 3
    whole = fit.law.cdf(x)
    rises = np.diff([cause.weibull.cumulative_hazard(x) for cause in fit.ranking])
    shares = rises / np.maximum(rises.sum(axis=0), 1e-300)
    series = [
        Series(x, np.append(0, (share * np.diff(whole)).cumsum()), cause.name)
        for cause, share in zip(fit.ranking[:_MOST_CHARTS], shares, strict=False)
    ]
    return Chart(
        "causes",
        "The probability of failure by each cause among the others, and their sum.",
        TIME_AXIS,
        Axis("Probability of failure", limits=(0, None)),
        (*series, Series(x, whole, q.cdf(q.t), "dashed")),
        () if due is None else (Mark("maintenance due", x=float(due)),),
    )


def _hazard_chart(fit: CauseFit, cause: Cause) -> Chart:
    data = fit.intervals
    x = np.linspace(data.start[0], data.end[-1], POINTS + 1)[1:]
    middles, seen = (data.start + data.end) / 2, data.hazards[cause.index]
    top = 1.3 * max(seen.max(), cause.weibull.hazard(middles).max())
    return Chart(
        f"hazard-{cause.index + 1}",
        say(
            "The hazard of the cause {name}, in the conditions of the data.",
            name=Verbatim(cause.name),
        ),
        TIME_AXIS,
        Axis(q.hazard(q.t), time_power=-1, limits=(0, top)),
        (
            Series(middles, seen, "interval hazards", "points"),
            Series(x, cause.weibull.hazard(x), "fitted"),
        ),
    )
