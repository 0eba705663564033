"""The reports of a law fitted to lives, and of a chain of components."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from symrel.estimation.lives.components import ChainFit
from symrel.estimation.lives.fit import LifetimeFit
from symrel.estimation.lives.groups import GroupFit
from symrel.formula import symbols as q
from symrel.formula.derivation import Derivation, Verbatim
from symrel.narration import groups, lives
from symrel.narration.blocks import table, tell, titled
from symrel.narration.wording import words
from symrel.policies.optimum import Optimum
from symrel.reports.figures.charts import Axis, Chart, Series
from symrel.reports.parts.law import POINTS, TIME_AXIS, law_report, shown_until
from symrel.reports.parts.policy import time_or_never
from symrel.reports.parts.probability_paper import groups_chart, probability_chart
from symrel.reports.report import Report, section


def lifetime_report(fit: LifetimeFit) -> Report:
    law = law_report(fit.law)
    caption = tell("lives.chart.caption", law=fit.model.title)
    return Report(
        (section("lives.heading", *lives.summary(fit)), *law.summary),
        lambda: fit.derivation,
        lambda: {"fit": _data(fit), **law.data()},
        lambda: [probability_chart(fit, caption), *law.charts()],
        remarks=fit.remarks,
        warnings=fit.warnings,
        time_unit=fit.time_unit,
    )


def _data(fit: LifetimeFit) -> dict[str, Any]:
    names = ["family", "method", "parameters", "standard_errors", "threshold", "goodness"]
    names += ["fixed", "is_bound"]
    return {
        "lives": len(fit.sample),
        "failures": fit.sample.failures,
        **{name: getattr(fit, name) for name in names},
        **_score(fit),
        "alternatives": [_score(other) for other in fit.alternatives],
    }


def _score(fit: LifetimeFit) -> dict[str, Any]:
    return {"definition": repr(fit.law), "log_likelihood": fit.log_likelihood, "aic": fit.aic}


def group_report(fit: GroupFit) -> Report:
    def data() -> dict[str, Any]:
        parts = [
            {"name": name, "fit": _data(each), **law_report(each.law).data()}
            for name, each in fit.groups.items()
        ]
        return {"groups": parts, "common_shape": fit.common_shape}

    return Report(
        (section("groups.heading", *groups.comparison(fit)),),
        lambda: fit.derivation,
        data,
        lambda: [groups_chart(fit.groups)],
        remarks=fit.remarks,
        warnings=tuple(map(Verbatim, fit.warnings)),
        time_unit=fit.time_unit,
    )


def chain_report(chain: ChainFit) -> Report:
    law = law_report(chain.law)
    rows = [(name, float(part.law.mean)) for name, part in chain.components.items()]
    means = table("chains.means", rows)

    def data() -> dict[str, Any]:
        parts = [
            {
                "name": name,
                "modes": {mode: _data(fit) for mode, fit in part.modes.items()},
                **law_report(part.law).data(),
            }
            for name, part in chain.components.items()
        ]
        return {"competing": chain.competing, "components": parts, **law.data()}

    def charts() -> list[Chart]:
        found = [components_chart(chain)]
        for i, (name, mode, fit) in enumerate(chain.fits, 1):
            caption = tell(f"chains.mode.{mode}.chart", law=fit.model.title, name=Verbatim(name))
            found.append(probability_chart(fit, caption, f"probability-{i}"))
        return found

    return Report(
        (section("chains.heading", chain.table, means), *law.summary),
        lambda: chain.derivation,
        data,
        charts,
        remarks=chain.remarks,
        warnings=tuple(map(Verbatim, chain.warnings)),
        time_unit=chain.time_unit,
    )


def components_chart(chain: ChainFit) -> Chart:
    laws = [(name, part.law) for name, part in chain.components.items()]
    x = np.linspace(0, max(shown_until(law) for _, law in laws), POINTS)
    series = [Series(x, law.survival(x), name) for name, law in laws]
    if len(laws) > 1:
        label = words("chains.chart.in_series")
        series.append(Series(x, chain.law.survival(x), label, "dashed"))
    axis = Axis(q.survival(q.t), limits=(0, None))
    return Chart("survival", words("chains.chart.survival"), TIME_AXIS, axis, tuple(series))


def policies_report(results: Mapping[str, Sequence[Optimum]], part: str) -> Report:
    """The best policy of each `part`, a component or a group, if it is replaced on its own."""
    rows, entries = [], []
    for name, (best, *_) in results.items():
        time, cost = best.time, best.cost_rate
        cells = (time, cost) if best.parameters else (time_or_never(float(time)), float(cost))
        rows.append((name, best.name, *cells))
        entries.append({part: name, "name": best.name, "time": time, "cost_rate": cost})
    if part == "group":
        title, policies = "groups.policies.title", table("groups.policies", rows)
    else:
        title, policies = "chains.policies.title", table("chains.policies", rows)
    return Report(
        (section(title, replace(policies, caption="")),),
        lambda: Derivation("", (titled(title, policies),)),
        lambda: {f"{part}_policies": entries},
    )
