"""The reports of the calculus: a formula, the minimum of a cost, and the ready-made models."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import equation
from symrel.lifetimes.lifetime import Lifetime
from symrel.modelling.form import assigned, form_of, formula_of
from symrel.modelling.maintenance import CountedReplacement, Inspection
from symrel.modelling.minimum import JointMinimum, Minimum
from symrel.narration.blocks import rounded, tell
from symrel.narration.formulas import Notation, name_of, provisos
from symrel.narration.minimum import summary
from symrel.narration.wording import words
from symrel.reports.figures.charts import Axis, Chart, Mark, Series
from symrel.reports.parts.law import POINTS, TIME_AXIS, ages
from symrel.reports.parts.policy import policy_report
from symrel.reports.report import Report, section

_C = sympy.Function("C")
_WHOLE_POINTS = 25


def law_behind(formula: Formula) -> Lifetime | None:
    """The law whose curves a formula is made of, if there is just one."""
    laws = list(Notation(form_of(formula)).laws.values())
    return laws[0] if len(laws) == 1 else None


def formula_report(formula: Formula) -> Report:
    name = name_of(formula)

    def charts() -> list[Chart]:
        law = law_behind(formula)
        if law is None or formula.parameters or q.t not in formula.term.symbols:
            return []
        x = ages(law)[1:]
        x = x[x < _last_time(formula)]
        line = Series(x, formula(x))
        return [Chart("formula", words("formulas.chart"), TIME_AXIS, Axis(name), (line,))]

    return Report(
        (section("formulas.step", equation(name, formula), *provisos(formula)),),
        lambda: formula.derivation,
        lambda: {"formula": formula},
        charts,
    )


def minimum_report(best: Minimum | JointMinimum) -> Report:
    if best._optimum is not None:
        return policy_report(best._optimum) + minimum_data(best)
    return replace(
        minimum_data(best),
        summary=(section("minimum.title", *summary(best), caveats=best.caveats),),
        derivation=lambda: best.derivation,
        charts=lambda: _charts(best),
    )


def model_report(model: Inspection | CountedReplacement) -> Report:
    report = minimum_report(model._minimum)
    title = f"minimum.models.{model.key}.title"
    return replace(
        report,
        summary=(section(title, *report.summary[0].blocks, caveats=model.caveats),),
        derivation=lambda: model.derivation,
        data=lambda: {"minimum": {"name": words(title), **model._costs, **_data(model._minimum)}},
    )


def minimum_data(best: Minimum | JointMinimum) -> Report:
    return Report(data=lambda: {"minimum": _data(best)})


def _data(best: Minimum | JointMinimum) -> dict[str, Any]:
    if isinstance(best, Minimum):
        parts = [(best, best.point)]
    else:
        by_variable = {x.variable: x for x in (best.inner, best.outer)}
        parts = [(by_variable[x], at) for x, at in zip(best.variables, best.point, strict=True)]
    variables = [
        {
            "name": str(part.variable),
            "integer": part._is_whole,
            "low": part._low,
            "high": part._high,
            "point": point,
            "condition": part.condition if part._optimum or part._has_condition else None,
        }
        for part, point in parts
    ]
    return {"cost": best.cost, "variables": variables, "value": best.value, "reason": best.reason}


def _last_time(formula: Formula) -> float:
    return math.inf if formula.horizon is None else float(Formula(formula.horizon.time))


def _charts(best: Minimum | JointMinimum) -> list[Chart]:
    """The cost about its minimum. With two variables, in each of them."""
    if best.parameters or not best.is_finite:
        return []
    if isinstance(best, Minimum):
        return _cost_chart(best, "cost")
    at_best = best.inner.subs({best.outer.variable: best.outer.point.expr})
    return _cost_chart(at_best, "cost") + _cost_chart(best.outer, "cost_by_number")


def _cost_chart(best: Minimum, name: str) -> list[Chart]:
    point, least = float(best.point), float(best.value)
    low, high = float(best._low), float(best._high)
    end = min(high, point + 1.5 * (point - low))
    if best._is_whole:
        x = np.unique(np.linspace(low, min(high, end + 3), _WHOLE_POINTS).round())
        form, n = best._by_letter
        costs = (formula_of(assigned(form, {n: sympy.Integer(int(k))})) for k in x)
        series = Series(x, list(map(float, costs)), style="points")
    else:
        if point == low:
            end = high
        if math.isinf(end) or math.isinf(least):
            return []
        cost = formula_of(best._in_time(best._low))
        x = np.linspace(low, min(end, low + _last_time(cost)), POINTS + 2)[1:-1]
        series = Series(x, cost(x - low))
    # A cost rate has a pole at 0, which must not flatten the rest.
    top = least + 1.5 * (float(np.sort(series.y)[int(0.85 * x.size)]) - least)
    limits = (least - 0.1 * (top - least), top) if top > least else (None, None)
    label = tell("minimum.chart.optimum", x=best.variable, point=rounded(point, 4))
    across = Axis(best.variable, time_power=1 if best.variable == q.t else 0)
    up = Axis(_C(best.variable), limits=limits)
    caption = tell("minimum.chart.cost", x=best.variable)
    return [Chart(name, caption, across, up, (series,), (Mark(label, point, least),))]
