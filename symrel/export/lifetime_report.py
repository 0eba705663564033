"""The reports of a law fitted to lives, and of a chain of components."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from symrel.estimation.kaplan_meier import kaplan_meier
from symrel.estimation.lives import narration
from symrel.estimation.lives.components import ChainFit
from symrel.estimation.lives.fit import LifetimeFit
from symrel.estimation.lives.sample import Floats
from symrel.export.charts import Axis, Chart, Series
from symrel.export.law_report import POINTS, TIME_AXIS, law_report, shown_until
from symrel.export.report import Report, Section
from symrel.formula import symbols as q
from symrel.formula.derivation import Derivation, Table, Verbatim, say, step
from symrel.policies.optimum import Optimum

_MOST_POINTS = 500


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
    names = ("family", "method", "parameters", "standard_errors", "threshold", "goodness")
    return {
        "lives": len(fit.sample),
        "failures": fit.sample.failures,
        **{name: getattr(fit, name) for name in names},
        **_score(fit),
        "alternatives": [_score(other) for other in fit.alternatives],
    }


def _score(fit: LifetimeFit) -> dict[str, Any]:
    return {"definition": repr(fit.law), "log_likelihood": fit.log_likelihood, "aic": fit.aic}


def plotting_positions(fit: LifetimeFit) -> tuple[Floats, Floats]:
    """The ages of the failures, and −ln of the data's own survival halfway down each step."""
    lives = fit.sample
    ages, counts = np.unique(lives.time[lives.failed], return_counts=True)
    if lives.entry.any():
        # Nelson–Aalen: a product-limit curve would fall to zero for good where one unit is at risk.
        steps = counts / lives.at_risk(ages)
        unseen = fit.model.cumulative_hazard(fit.theta, lives.entry.min(keepdims=True))
        return ages, unseen + steps.cumsum() - steps / 2
    curve = kaplan_meier(lives.time[lives.failed], lives.time[~lives.failed])(ages)
    return ages, -np.log((curve + np.append(1, curve[:-1])) / 2)


def probability_chart(fit: LifetimeFit, name: str = "probability", of: str = "") -> Chart:
    """Each failure against the age at which the fitted law reaches the same probability."""
    ages, spent = plotting_positions(fit)
    rows = np.unique(np.linspace(0, ages.size - 1, _MOST_POINTS).round().astype(int))
    rows = rows[ages[rows] > 0]
    seen, fitted = (x + float(fit.threshold) for x in (ages, fit.model.age_at(fit.theta, spent)))
    both = np.concatenate([seen[rows], fitted[rows]])
    ends, log = [both.min(), both.max()], bool(both.max() > 30 * both.min())
    return Chart(
        name,
        say("Probability plot of the {law} law{of}.", law=fit.model.name, of=Verbatim(of)),
        Axis("Age at failure", time_power=1, log=log),
        Axis("Fitted age at the same probability", time_power=1, log=log),
        (Series(seen[rows], fitted[rows], "failures", "points"), Series(ends, ends, "fitted law")),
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


def component_policies_report(results: Mapping[str, Sequence[Optimum]]) -> Report:
    """The best policy of each component, if it is replaced apart from the others."""
    best = {name: found[0] for name, found in results.items()}
    rows = tuple(
        (name, x.name, *((x.time, x.cost_rate) if x.parameters else _numbers(x)))
        for name, x in best.items()
    )
    header = ("Component", "Policy", q.replacement_time, "Cost rate")
    table = Table("Each component replaced on its own, at the same costs", header, rows)
    entries = [
        {"component": name, "name": x.name, "time": x.time, "cost_rate": x.cost_rate}
        for name, x in best.items()
    ]
    return Report(
        (Section("Replacement of the components", (replace(table, caption=""),)),),
        lambda: Derivation("", (step("Replacement of the components", table),)),
        lambda: {"component_policies": entries},
    )


def _numbers(best: Optimum) -> tuple[float | str, float]:
    return float(best.time) if best.is_finite else "never", float(best.cost_rate)
