"""`symrel check`: hold the output of a numeric code against the exact formula."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from symrel.cli import quantity as quantities
from symrel.cli.cost import CostFlags
from symrel.cli.flags import grouped
from symrel.cli.model import ModelFlags
from symrel.cli.output import OutputFlags
from symrel.cli.policy import PolicyFlags
from symrel.cli.reading import VALUES, reading_options
from symrel.errors import InputError

FAILED = 1


@reading_options(VALUES)
@grouped
def check(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A column of times and a column of values. Several grids give an order.",
            show_default=False,
        ),
    ],
    *,
    model: ModelFlags,
    quantity: Annotated[str, typer.Option(metavar="NAME", help=quantities.CURVES_HELP)],
    rtol: Annotated[float, typer.Option(metavar="X", help="The relative tolerance.")] = 1e-6,
    atol: Annotated[float, typer.Option(metavar="X", help="The absolute tolerance.")] = 0.0,
    extrapolate: quantities.Extrapolate = False,
    costs: PolicyFlags,
    own: CostFlags,
    output: OutputFlags,
    reading: dict[str, Any],
) -> None:
    """Check a numeric code's output against the exact formula. The exit status is 1 if it fails."""
    from symrel.records import read_values
    from symrel.validation.comparison import compare
    from symrel.validation.convergence import convergence
    from symrel.validation.report import check_report

    if quantities.canonical(quantity) not in quantities.CURVES:
        raise InputError(f"{quantity} is one number, which symrel table gives; check needs a curve")
    read = [read_values(file, **reading) for file in files]
    _, formulas = quantities.formulas(model, [quantity], costs, own)
    (formula,) = formulas.values()
    quantities.require_numbers(formula)
    grids = []
    distinct = len({file.name for file in files}) == len(files)
    for file, each in zip(files, read, strict=True):
        label = file.name if distinct else str(file)
        if each.time.min(initial=0) < 0:
            raise InputError(f"{label}: the time {each.time.min():g} is negative")
        with quantities.naming_the_flag(label):
            found = compare(
                formula, each.time, each.value, rtol=rtol, atol=atol, extrapolate=extrapolate
            )
        grids.append(replace(found, label=label))
    study = convergence(grids, formula.error)
    report = check_report(formula, study)
    remarks = (*dict.fromkeys(x for each in read for x in each.remarks), *report.remarks)
    report = replace(report, remarks=remarks, time_unit=read[0].time_unit)
    output.emit(report, *(each.summary for each in read))
    if not study.passed:
        raise typer.Exit(FAILED)
