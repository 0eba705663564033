"""The report of a check: the verdict on each grid, the order of convergence and the charts."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Table, Verbatim, equation, step
from symrel.formula.kinds import Kind
from symrel.formula.symbols import t
from symrel.formula.terms import Floats
from symrel.narration.wording import say
from symrel.reports.figures.charts import Axis, Chart, Mark, Series
from symrel.reports.report import Report, Section
from symrel.validation.comparison import Comparison
from symrel.validation.convergence import Convergence

_DRAWN = 2_000  # points of one grid


def check_report(formula: Formula, study: Convergence) -> Report:
    sections = [
        Section(
            Verbatim(grid.label), tuple(say("{x}", x=x) for x in (grid.verdict, *grid.findings))
        )
        for grid in study.grids
    ]
    if len(study.grids) > 1:
        sections.append(Section("Convergence", (orders_table(study), say("{x}", x=study.verdict))))
    return Report(
        tuple(sections),
        lambda: _derivation(formula, study),
        lambda: _data(formula, study),
        lambda: list(charts(study)),
        remarks=tuple(f"{grid.label}: {x}" for grid in study.grids for x in grid.remarks),
    )


def _short(x: float) -> float | str:
    return float(f"{x:.3g}") if np.isfinite(x) else "not finite"


def orders_table(study: Convergence) -> Table:
    columns = zip(study.grids, study.steps, study.errors, (None, *study.orders), strict=True)
    return Table(
        "The largest absolute error on each grid, and the order from the grid above.",
        ("grid", "step", "error", "order"),
        tuple(
            (grid.label, _short(h), _short(error), "" if order is None else f"{order:.2f}")
            for grid, h, error, order in columns
        ),
    )


def _errors_table(study: Convergence) -> Table:
    return Table(
        "The worst errors, where they occur, and the digits that are right throughout.",
        (
            "grid",
            "absolute",
            say("at {t}", t=t),
            "relative",
            say("at {t}", t=t),
            "digits",
            "failed",
        ),
        tuple(
            (
                grid.label,
                *(_short(grid.worst_absolute.error), grid.worst_absolute.time),
                *(_short(grid.worst_relative.error), grid.worst_relative.time),
                grid.digits,
                f"{grid.failures} of {grid.times.size}",
            )
            for grid in study.grids
        ),
    )


def _derivation(formula: Formula, study: Convergence) -> Derivation:
    first = study.grids[0]
    reference: list[Block] = [say("The reference is {x}, a numeric solution.", x=formula.name)]
    if formula.kind is not Kind.NUMERIC:
        reference = [say("The values are held against"), equation(formula.name, formula)]
    rule = say(
        "A value passes if its error is at most {rtol} of the exact value"
        + (", plus {atol}. {verdict}" if first.atol else ". {verdict}"),
        atol=first.atol,
        rtol=first.rtol,
        verdict="Every value passes." if study.passed else "The check fails.",
    )
    notes = (say("{x}", x=x) for x in dict.fromkeys(x for g in study.grids for x in g.remarks))
    steps = [step("Reference", *reference), step("Errors", rule, _errors_table(study), *notes)]
    if len(study.grids) > 1:
        verdict = say("{x}.", x=study.verdict[0].upper() + study.verdict[1:])
        steps.append(step("Convergence", verdict, orders_table(study)))
    return Derivation("Check of a numeric code", tuple(steps))


def _data(formula: Formula, study: Convergence) -> dict[str, Any]:
    def grid_data(grid: Comparison, h: float, order: float | None) -> dict[str, Any]:
        return {
            "file": grid.label,
            "passed": grid.passed,
            "points": grid.times.size,
            "failures": grid.failures,
            "worst_absolute": grid.worst_absolute,
            "worst_relative": grid.worst_relative,
            "digits": grid.digits,
            "step": h,
            "order": order,
        }

    return {
        "passed": study.passed,
        "quantity": getattr(formula.name, "name", None),
        "rtol": study.grids[0].rtol,
        "atol": study.grids[0].atol,
        "reference_error": formula.error,
        "order": study.order,
        "grids": list(map(grid_data, study.grids, study.steps, (None, *study.orders))),
    }


def _error_series(grid: Comparison) -> Series:
    """The worst row of each stretch, so that thinning a long file hides no spike."""
    errors = grid.relative_errors
    if not errors.max(where=np.isfinite(errors), initial=0.0) > 1e-12:
        errors = np.maximum(errors, 1e-17)  # otherwise an exact row would flatten the plot
    stretches = np.array_split(np.arange(errors.size), min(errors.size, _DRAWN))
    worst = (stretch[errors[stretch].argmax()] for stretch in stretches)
    kept = [i for i in worst if errors[i]]
    return Series(
        grid.times[kept], errors[kept], grid.label, "line" if len(kept) > 15 else "points"
    )


def _decades(values: Floats) -> tuple[float, float]:
    exponents = np.log10(values)
    return 0.8 * 10 ** np.floor(exponents.min() + 1e-9), 1.25 * 10 ** np.ceil(
        exponents.max() - 1e-9
    )


def charts(study: Convergence) -> Iterator[Chart]:
    rtol = study.grids[0].rtol
    broken = [x for grid in study.grids for x in grid.times[np.isinf(grid.relative_errors)][:1]]
    marks = [Mark("tolerance", y=rtol)] * (rtol > 0)
    marks += [Mark("first NaN or infinity", x=min(broken))] if broken else []
    yield Chart(
        "errors",
        "The relative error of each value.",
        Axis(t, time_power=1),
        Axis("relative error", log=True),
        tuple(map(_error_series, study.grids)),
        tuple(marks),
    )
    if study.order is not None:
        rows = [
            (h, e) for h, e in zip(study.steps, study.errors, strict=True) if 0 < h * e < np.inf
        ]
        steps, errors = np.transpose(rows)
        slope = errors[-1] * (steps / steps[-1]) ** study.order
        yield Chart(
            "convergence",
            "The largest absolute error against the step.",
            Axis("step", time_power=1, log=True, limits=_decades(steps)),
            Axis("largest absolute error", log=True),
            (
                Series(steps, errors, "observed", "points"),
                Series(steps, slope, f"order {study.order:.2f}", "dashed"),
            ),
        )
