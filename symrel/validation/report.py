"""The report of a check: the verdict on each grid, the order of convergence and the charts."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Piece, Step, Table, Verbatim
from symrel.formula.kinds import Kind
from symrel.formula.symbols import t
from symrel.formula.terms import Floats
from symrel.narration.blocks import paragraph, rounded, shown, table, tell, titled
from symrel.narration.wording import words
from symrel.reports.figures.charts import Axis, Chart, Mark, Series
from symrel.reports.report import Report, Section, section
from symrel.validation.comparison import Comparison
from symrel.validation.convergence import Convergence

_DRAWN = 2_000  # points of one grid


def check_report(formula: Formula, study: Convergence) -> Report:
    sections = [Section(Verbatim(x.label), (x.verdict, *x.findings)) for x in study.grids]
    if len(study.grids) > 1:
        sections.append(section("validation.convergence.title", _orders(study), study.verdict))
    return Report(
        tuple(sections),
        lambda: Derivation(words("validation.title"), tuple(_steps(formula, study))),
        lambda: _data(formula, study),
        lambda: list(charts(study)),
        remarks=tuple(f"{grid.label}: {x}" for grid in study.grids for x in grid.remarks),
    )


def _short(x: float) -> float | str:
    return rounded(x, 3) if np.isfinite(x) else words("validation.not_finite")


def _orders(study: Convergence) -> Table:
    columns = zip(study.grids, study.steps, study.errors, (None, *study.orders), strict=True)
    rows = (
        (grid.label, _short(h), _short(error), "" if order is None else f"{order:.2f}")
        for grid, h, error, order in columns
    )
    return table("validation.convergence.table", rows)


def _errors_row(grid: Comparison) -> tuple[Piece, ...]:
    worst = (grid.worst_absolute, grid.worst_relative)
    cells = (cell for x in worst for cell in (_short(x.error), x.time))
    failed = words("validation.errors.share", failures=grid.failures, count=grid.times.size)
    return (grid.label, *cells, grid.digits, failed)


def _steps(formula: Formula, study: Convergence) -> Iterator[Step]:
    if formula.kind is Kind.NUMERIC:
        reference: list[Block] = [tell("validation.reference.numeric", name=formula.name)]
    else:
        reference = [tell("validation.reference.exact"), shown(formula)]
    yield titled("validation.reference.title", *reference)

    rtol, atol = study.grids[0].rtol, study.grids[0].atol
    key = "validation.errors.mixed" if atol else "validation.errors.relative"
    verdict = tell("validation.errors.passed" if study.passed else "validation.errors.failed")
    yield titled(
        "validation.errors.title",
        paragraph(tell(key, rtol=rtol, atol=atol), verdict),
        table("validation.errors.table", map(_errors_row, study.grids)),
        *dict.fromkeys(remark for grid in study.grids for remark in grid.remarks),
    )
    if len(study.grids) > 1:
        found = "no_order" if study.order is None else "order"
        verdict = tell(f"validation.convergence.sentence.{found}", order=study.order)
        yield titled("validation.convergence.title", verdict, _orders(study))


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
    """The limits of a logarithmic axis: a little beyond the powers of ten round the values."""
    low = np.log10(values.min()) + 1e-9
    high = np.log10(values.max()) - 1e-9
    return 0.8 * 10 ** np.floor(low), 1.25 * 10 ** np.ceil(high)


def charts(study: Convergence) -> Iterator[Chart]:
    """The error of each value against t, and the largest error against the step."""
    rtol = study.grids[0].rtol
    broken = [x for grid in study.grids for x in grid.times[np.isinf(grid.relative_errors)][:1]]
    marks = [Mark(words("validation.chart.tolerance"), y=rtol)] if rtol else []
    if broken:
        marks.append(Mark(words("validation.chart.not_finite"), x=min(broken)))
    yield Chart(
        "errors",
        words("validation.chart.errors"),
        Axis(t, time_power=1),
        Axis(words("validation.chart.relative_error"), log=True),
        tuple(map(_error_series, study.grids)),
        tuple(marks),
    )
    if study.order is None:
        return
    pairs = zip(study.steps, study.errors, strict=True)
    steps, errors = np.transpose([(h, e) for h, e in pairs if 0 < h * e < np.inf])
    slope = errors[-1] * (steps / steps[-1]) ** study.order
    yield Chart(
        "convergence",
        words("validation.chart.convergence"),
        Axis(words("validation.chart.step"), time_power=1, log=True, limits=_decades(steps)),
        Axis(words("validation.chart.largest_error"), log=True),
        (
            Series(steps, errors, words("validation.chart.observed"), "points"),
            Series(steps, slope, words("validation.chart.order", order=study.order), "dashed"),
        ),
    )
