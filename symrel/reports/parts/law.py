"""The report of a lifetime law: its formulas, how far they hold, and its mean life."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from symrel.errors import AtomError, HorizonError
from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, equation
from symrel.formula.kinds import Kind
from symrel.formula.laplace.ratios import delays_in
from symrel.formula.terms import Exponentials, Floats
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.flows import FlowLaw
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.power_flows import PowerFlowLaw
from symrel.narration.blocks import tell
from symrel.narration.laws import atoms, mean_conditions
from symrel.narration.wording import words
from symrel.reports.figures.charts import Axis, Chart, Series
from symrel.reports.report import Report, section
from symrel.systems.markov.embedded import FirstPassage

POINTS = 400
TIME_AXIS = Axis(q.t, time_power=1, limits=(0, None))


def has_plain_flow(law: Lifetime) -> bool:
    """Whether ω was given, or is a short closed form."""
    if law._has_atoms:
        return False
    density = law.density.term
    short = isinstance(density, Exponentials) and density.function.order <= 12
    return isinstance(law, FlowLaw | PowerFlowLaw) or (short and law.ending.cause is Cause.NONE)


def law_report(law: Lifetime, *, renewal: bool = False) -> Report:
    """With `renewal`, ω and M are derived and shown as well."""
    curves = ["survival", "density", "hazard"]
    if renewal:
        curves.insert(0, "flow")
    if law._has_atoms:
        curves = ["survival"]
    formulas = section("laws.report.title", *_formulas(law, renewal))
    return Report(
        (formulas, section("laws.mean.title", *_life(law), *law.remarks)),
        lambda: law.renewal_derivation if renewal else law.derivation,
        lambda: {"law": _data(law, renewal)},
        lambda: [curve_chart(law, name) for name in curves] if _can_be_drawn(law) else [],
        warnings=law.warnings,
    )


def _can_be_drawn(law: Lifetime) -> bool:
    """Not with letters, nor where every delay of a process needs a numeric inverse of its own."""
    if law.parameters or not isinstance(law, FirstPassage):
        return not law.parameters
    return not (law.survival.term.caveats and delays_in(law._survival_transform))


def stated(formula: Formula) -> Block:
    note = words("laws.report.estimate") if formula.assumption else None
    return equation(formula.name, formula, condition=note)


def _formulas(law: Lifetime, renewal: bool) -> Iterator[Block]:
    yield from _with_atoms(law, renewal) if law._has_atoms else _with_density(law, renewal)
    if law.survival.kind is Kind.SUM_OVER_ROOTS and not law.parameters:
        yield tell("laws.report.rounded")
    for condition in dict.fromkeys(law.survival.conditions + law._smooth_density.conditions):
        if not condition.has(q.t):
            yield tell("laws.report.condition", condition=condition)


def _with_atoms(law: Lifetime, renewal: bool) -> Iterator[Block]:
    if renewal:
        yield stated(law.renewal_function)
    yield from (stated(law.survival), atoms(law))


def _with_density(law: Lifetime, renewal: bool) -> Iterator[Block]:
    if renewal:
        yield from map(stated, (law.flow, law.renewal_function))
        if law.flow.error:
            yield tell("laws.report.numeric", error=law.flow.error)
    yield from map(stated, (law.survival, law.density))
    if len(str(law.hazard)) <= 160:
        yield stated(law.hazard)
    else:
        yield equation(law.hazard.name, q.density(q.t) / q.survival(q.t))


def _life(law: Lifetime) -> Iterator[Block]:
    if law.ending.cause is not Cause.NONE:
        yield stated(law.horizon)
    if not law.ending.is_complete and not law.parameters:
        yield stated(law.mean_lower_bound)
    yield stated(law.mean)
    if law.ending.is_complete:
        yield from (tell("laws.report.condition", condition=x) for x in mean_conditions(law))


def _data(law: Lifetime, renewal: bool) -> dict[str, Any]:
    names = ["flow", "renewal_function"] if renewal else []
    names += ["density", "survival", "cdf", "hazard", "cumulative_hazard"]
    names += ["horizon", "mean", "mean_lower_bound"]
    lacking = ("flow", "density", "hazard") if law._has_atoms else ()
    return {
        "definition": repr(law),
        "parameters": [str(symbol) for symbol in law.parameters],
        **{name: None if name in lacking else getattr(law, name) for name in names},
        **({"atoms": _atoms(law)} if lacking else {}),
        "at_horizon": law.ending.cause.name.lower(),
        "explanation": law.remarks,
    }


def _atoms(law: Lifetime) -> list[dict[str, Formula]] | None:
    """None if they depend on the order of letters."""
    try:
        return [atom._asdict() for atom in law.atoms]
    except AtomError:
        return None


def shown_until(law: Lifetime, percent: float = 0.5) -> float:
    """The age up to which a law is drawn: until few units are left, or its horizon."""
    end = float(law.horizon)
    try:
        few = float(law.percent_life(percent))
    except HorizonError:
        return end
    except AtomError:  # too many to search for a quantile
        few = math.inf
    widest = 16 * float(law.time_scale)
    return min(end, few, widest) if math.isfinite(few) else widest


def ages(law: Lifetime, percent: float = 0.5) -> Floats:
    return np.linspace(0, shown_until(law, percent), POINTS)


def curve_chart(law: Lifetime, name: str, *under: Series, x: Floats | None = None) -> Chart:
    """One curve of the law, over the series `under`."""
    formula: Formula = getattr(law, name)
    if x is None:
        ended = law.ending.cause is Cause.ENDED
        x = ages(law, 5 if name == "hazard" and ended else 0.5)
        if name == "survival" and ended:
            x = np.linspace(0, min(float(law.horizon), 2 * x[-1]), POINTS)
        if law._has_atoms and law.ending.is_complete:  # a jump at the last age is shown
            x = np.linspace(0, 1.1 * x[-1], POINTS)
    y = formula(x)
    top = None
    if not np.isfinite(y[0]) and name != "survival":  # a pole at zero must not flatten the rest
        top = 1.5 * float(np.max(y[POINTS // 50 :]))
    line = Series(x, y, formula.name if under else None)
    axis = Axis(formula.name, 0 if name == "survival" else -1, limits=(0, top))
    return Chart(name, words(f"laws.chart.{name}"), TIME_AXIS, axis, (*under, line))
