"""The report of the factor model: a hazard for each cause, the weakest points, maintenance."""

from typing import Any

import numpy as np

from symrel.estimation.causes.fit import Cause, CauseFit
from symrel.formula import symbols as q
from symrel.formula.derivation import Verbatim
from symrel.narration import causes
from symrel.narration.blocks import tell
from symrel.narration.wording import words
from symrel.reports.figures.charts import Axis, Chart, Mark, Series
from symrel.reports.parts.law import POINTS, TIME_AXIS, law_report, shown_until
from symrel.reports.report import Report, section

_MOST_SHOWN = 12  # causes in the charts, the weakest first


def cause_report(fit: CauseFit) -> Report:
    law = law_report(fit.law)
    factors = [section("causes.factors.title", *causes.factors(fit))] if fit.factors else []
    return Report(
        (
            section("causes.heading", causes.hazards(fit), causes.parameters(fit)),
            *factors,
            *law.summary,
            section("causes.ranking.heading", causes.ranking(fit)),
            section("causes.maintenance.title", *causes.maintenance(fit)),
        ),
        lambda: fit.derivation,
        lambda: {**_data(fit), **law.data()},
        lambda: [
            _incidence_chart(fit),
            *(_hazard_chart(fit, x) for x in fit.ranking[:_MOST_SHOWN]),
        ],
        remarks=fit.remarks,
        warnings=(*map(Verbatim, fit.warnings), *law.warnings),
        time_unit=fit.time_unit,
    )


def _data(fit: CauseFit) -> dict[str, Any]:
    data = fit.intervals
    age = float(fit.at)
    names = ["name", "failures", "alpha", "shape", "scale", "has_shape", "p_value"]
    names += ["alone", "among"]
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


def _incidence_chart(fit: CauseFit) -> Chart:
    """The cumulative incidence ∫λᵢP of each cause.

    Each step of Q is divided in proportion to the hazards, which is close enough for a plot and
    much quicker than the integrals.
    """
    due = fit.maintenance_time
    age = float(fit.at)
    end = max(min(shown_until(fit.law), 2 * age), age, float(due or 0))
    x = end * np.linspace(0, 1, POINTS) ** 3
    whole = fit.law.cdf(x)
    rises = np.diff([cause.weibull.cumulative_hazard(x) for cause in fit.ranking])
    shares = rises / np.maximum(rises.sum(axis=0), 1e-300)
    series = [
        Series(x, np.append(0, (share * np.diff(whole)).cumsum()), cause.name)
        for cause, share in zip(fit.ranking[:_MOST_SHOWN], shares, strict=False)
    ]
    return Chart(
        "causes",
        words("causes.chart.incidence"),
        TIME_AXIS,
        Axis(words("causes.chart.probability"), limits=(0, None)),
        (*series, Series(x, whole, q.cdf(q.t), "dashed")),
        () if due is None else (Mark(words("causes.chart.due"), x=float(due)),),
    )


def _hazard_chart(fit: CauseFit, cause: Cause) -> Chart:
    data = fit.intervals
    x = np.linspace(data.start[0], data.end[-1], POINTS + 1)[1:]
    middles = (data.start + data.end) / 2
    seen = data.hazards[cause.index]
    top = 1.3 * max(seen.max(), cause.weibull.hazard(middles).max())
    return Chart(
        f"hazard-{cause.index + 1}",
        tell("causes.chart.hazard", name=Verbatim(cause.name)),
        TIME_AXIS,
        Axis(q.hazard(q.t), time_power=-1, limits=(0, top)),
        (
            Series(middles, seen, words("causes.chart.observed"), "points"),
            Series(x, cause.weibull.hazard(x), words("causes.chart.fitted")),
        ),
    )
