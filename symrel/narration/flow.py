"""The steps from a record of failures to its fitted flow."""

from collections.abc import Iterator

import numpy as np
import sympy

from symrel.estimation.flow.bases import NO_POLYNOMIAL
from symrel.estimation.flow.choice import Choice
from symrel.estimation.flow.constrained import Candidate
from symrel.estimation.flow.exposure import failure_count
from symrel.estimation.flow.fit import FlowFit
from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, Verbatim, equation
from symrel.narration.blocks import paragraph, table, tell, titled
from symrel.narration.wording import say, words
from symrel.records.failures import EventLog

LONGEST_TABLE = 80  # rows


def derivation(fit: FlowFit) -> Derivation:
    trend = titled("flow.trend.title", fit.trend.verdict)
    if choice := fit._choice:
        title = words("flow.title")
        data = titled("flow.data.title", *_data(fit, choice))
        steps = [data, trend, titled("flow.fit.title", *fit.remarks, *_fit(fit, choice))]
    else:
        title = words("flow.power.title")
        steps = [trend, titled("flow.power.fit", *_power_law(fit))]
    if fit.warnings:
        steps.append(titled("flow.warning.title", *fit.warnings))
    return Derivation(title, tuple(steps))


def _data(fit: FlowFit, choice: Choice) -> Iterator[Block]:
    records, flow = fit._records, fit.empirical
    end = say(
        "{age} {unit}" if records.time_unit else "{age}",
        age=float(records.end.max()),
        unit=Verbatim(records.time_unit),
    )
    kind = "log" if isinstance(records, EventLog) else "table"
    naming = "named" if records.source else "unnamed"
    parts = "several_parts" if fit.positions > 1 else "one_part"
    holds = tell(
        f"flow.data.{kind}.{naming}.{parts}",
        source=Verbatim(records.source),
        failures=failure_count(records),
        count=len(records.units),
        positions=fit.positions,
        end=end,
    )
    yield paragraph(holds, tell("flow.data.estimated"))
    if flow.failures.size <= LONGEST_TABLE:
        counts = [int(n) if n.is_integer() else n for n in flow.failures.tolist()]
        ages = (flow.edges[:-1], flow.edges[1:])
        expected = choice.fitted.expected
        columns = (*ages, counts, flow.exposure, flow.flow, expected)
        rows = zip(*(np.asarray(column, dtype=object) for column in columns), strict=True)
        yield table("flow.data.intervals", rows)


def _fit(fit: FlowFit, choice: Choice) -> Iterator[Block]:
    if choice.fitted.settles:
        form = "settling"
    elif fit.renewal:
        form = "polynomial"
    else:
        form = "intensity"
    data = "lives" if choice.sample.lives else "counts"
    f, P, omega = (curve(q.t) >= 0 for curve in (q.density, q.survival, q.flow))
    if fit.exponent is not None:
        yield _fractional_form(fit)
        form = "fractional" if fit.renewal else "fractional_intensity"
    yield tell(f"flow.fit.{form}.{data}", n=fit.degree, f=f, P=P, omega=omega, end=fit.window)
    yield from _result(fit)
    if powers := sorted((x for x in choice.ranked if x.exponent), key=lambda x: x.basis.degree):
        yield table("flow.fit.exponents", map(_exponent_row, powers))
    elif len(choice.ranked) > 1 and not choice.fitted.settles:
        tried = sorted(choice.ranked, key=lambda x: x.basis.degree)
        rows = [(x.basis.degree, round(x.deviance, 1), round(x.aic, 1)) for x in tried]
        yield table("flow.fit.degrees", rows)


def _fractional_form(fit: FlowFit) -> Block:
    b, alpha = sympy.symbols("b alpha")
    key = "flow.fit.power_alone" if fit.degree == NO_POLYNOMIAL else "flow.fit.power_and_polynomial"
    return tell(
        key, power=b * q.t ** (alpha - 1), n=fit.degree, alpha=sympy.Eq(alpha, fit.exponent)
    )


def _exponent_row(fitted: Candidate) -> tuple[object, ...]:
    degree = fitted.basis.degree
    name = words("flow.fit.no_polynomial") if degree == NO_POLYNOMIAL else degree
    return name, float(fitted.exponent or 1), round(fitted.deviance, 1), round(fitted.aic, 1)


def _power_law(fit: FlowFit) -> Iterator[Block]:
    letters = beta, eta = sympy.symbols("beta eta")
    shape, scale = map(sympy.Eq, letters, fit.coefficients)
    yield tell("flow.power.model")
    yield equation(q.cumulative_hazard(q.t), (q.t / eta) ** beta)
    key = "flow.power.of_log" if isinstance(fit._records, EventLog) else "flow.power.of_table"
    yield tell(key, failures=failure_count(fit._records), shape=shape, scale=scale)
    yield from _result(fit)


def _result(fit: FlowFit) -> Iterator[Block]:
    yield equation(q.flow(q.t), fit.flow, label="fitted-flow")
    yield tell("flow.goodness.stated", verdict=fit.goodness.verdict)
