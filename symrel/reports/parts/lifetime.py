"""The reports of a law fitted to lives, and of a chain of components."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from symrel.estimation.lives import narration
from symrel.estimation.lives.components import ChainFit
from symrel.estimation.lives.fit import LifetimeFit
from symrel.estimation.lives.groups import GroupFit
from symrel.formula import symbols as q
from symrel.formula.derivation import Derivation, Table, step
from symrel.policies.optimum import Optimum
from symrel.reports.figures.charts import Axis, Chart, Series
from symrel.reports.parts.law import POINTS, TIME_AXIS, law_report, shown_until
from symrel.reports.parts.probability_paper import groups_chart, probability_chart
from symrel.reports.report import Report, Section


def lifetime_report(fit: LifetimeFit) -> Report:
    law = law_report(fit.law)
    blocks = (
        narration.data(fit),
        *narration.comparison(fit),
        narration.parameters(fit),
        narration.verdict(fit),
    )
    return Report(
        (Section("Fit", blocks), *law.summary),
        lambda: fit.derivation,
        lambda: {"fit": _data(fit), **law.data()},
        lambda: [probability_chart(fit), *law.charts()],
        remarks=fit.remarks,
        warnings=fit.warnings,
        time_unit=fit.time_unit,
    )


def _data(fit: LifetimeFit) -> dict[str, Any]:
    names: tuple[str, ...] = (
        "family",
        "method",
        "parameters",
        "standard_errors",
        "threshold",
        "goodness",
    )
    names += ("fixed", "is_bound")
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
        groups = [
            {"name": name, "fit": _data(each), **law_report(each.law).data()}
            for name, each in fit.groups.items()
        ]
        return {"groups": groups, "common_shape": fit.common_shape}

    return Report(
        (Section("Groups", fit.comparison),),
        lambda: fit.derivation,
        data,
        lambda: [groups_chart(fit.groups)],
        remarks=fit.remarks,
        warnings=fit.warnings,
        time_unit=fit.time_unit,
    )


def chain_report(chain: ChainFit) -> Report:
    law = law_report(chain.law)
    lives = tuple((name, float(part.law.mean)) for name, part in chain.components.items())
    blocks = (chain.table, Table("Mean lives", ("Component", q.mean), lives))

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
        plots = (
            probability_chart(fit, f"probability-{i}", f" for {name}, {mode} failures")
            for i, (name, mode, fit) in enumerate(chain.fits, 1)
        )
        return [components_chart(chain), *plots]

    return Report(
        (Section("Components", blocks), *law.summary),
        lambda: chain.derivation,
        data,
        charts,
        remarks=chain.remarks,
        warnings=chain.warnings,
        time_unit=chain.time_unit,
    )


def components_chart(chain: ChainFit) -> Chart:
    laws = [(name, part.law) for name, part in chain.components.items()]
    x = np.linspace(0, max(shown_until(law) for _, law in laws), POINTS)
    series = [Series(x, law.survival(x), name) for name, law in laws]
    if len(laws) > 1:
        series.append(Series(x, chain.law.survival(x), "in series", "dashed"))
    axis = Axis(q.survival(q.t), limits=(0, None))
    return Chart("survival", "The survival of each component.", TIME_AXIS, axis, tuple(series))


def policies_report(results: Mapping[str, Sequence[Optimum]], part: str) -> Report:
    """The best policy of each `part`, a component or a group, if it is replaced on its own."""
    best = {name: found[0] for name, found in results.items()}
    rows = tuple(
        (name, x.name, *((x.time, x.cost_rate) if x.parameters else _numbers(x)))
        for name, x in best.items()
    )
    header = (part.title(), "Policy", q.replacement_time, "Cost rate")
    table = Table(f"Each {part} replaced on its own, at the same costs", header, rows)
    heading = f"Replacement of the {part}s"
    entries = [
        {part: name, "name": x.name, "time": x.time, "cost_rate": x.cost_rate}
        for name, x in best.items()
    ]
    return Report(
        (Section(heading, (replace(table, caption=""),)),),
        lambda: Derivation("", (step(heading, table),)),
        lambda: {f"{part}_policies": entries},
    )


def _numbers(best: Optimum) -> tuple[float | str, float]:
    return float(best.time) if best.is_finite else "never", float(best.cost_rate)
