"""`symrel table`: reference values on a grid."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symrel.cli import quantity as quantities
from symrel.cli.cost import CostFlags
from symrel.cli.flags import grouped, in_panel, option
from symrel.cli.model import ModelFlags
from symrel.cli.output import progress_bar
from symrel.cli.policy import PolicyFlags
from symrel.errors import InputError
from symrel.narration.wording import words

if TYPE_CHECKING:
    from symrel.formula.core import Formula
    from symrel.lifetimes.lifetime import Lifetime

_SUFFIXES = {"csv": ".csv", "json": ".json", "latex": ".tex"}


_option = in_panel("The grid")


@dataclass(frozen=True)
class GridFlags:
    start: Annotated[str | None, _option("--from", "TIME", "The first time; 0 if not given.")] = (
        None
    )
    stop: Annotated[
        str | None, _option("--to", "TIME", "The last time; the span of the law if not given.")
    ] = None
    points: Annotated[int | None, _option("--points", "N", "The rows; 11 if not given.")] = None
    step: Annotated[str | None, _option("--step", "TIME", "In place of --points.")] = None
    log: Annotated[bool, _option("--log", None, "Space the points by equal ratios.")] = False
    at: Annotated[
        list[str] | None, _option("--at", "TIMES", "In place of a grid, as in 1,2.5,10.")
    ] = None

    def times(self, law: "Lifetime") -> list[Decimal]:
        from symrel.reports import grids
        from symrel.reports.parts.law import shown_until

        if self.at:
            if self != GridFlags(at=self.at):
                raise InputError("--at lists the times itself, so it takes no other flag of a grid")
            return [grids.as_time(time) for item in self.at for time in item.split(",")]
        start = grids.as_time(self.start or 0, "--from")
        stop = grids.as_time(self.stop, "--to") if self.stop else grids.round_end(shown_until(law))
        if self.step is None:
            points = 11 if self.points is None else self.points
            return grids.spaced(start, stop, points, log=self.log)
        if self.points is not None or self.log:
            raise InputError("--step does not go with --points or --log")
        return grids.stepped(start, stop, grids.as_time(self.step, "--step"))


@grouped
def table(
    *,
    model: ModelFlags,
    quantity: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"{quantities.HELP} Repeat for more columns."),
    ] = None,
    extrapolate: quantities.Extrapolate = False,
    grid: GridFlags,
    costs: PolicyFlags,
    own: CostFlags,
    digits: Annotated[
        int | None, option("--digits", "N", "Significant digits; 17 if not given.", "Output")
    ] = None,
    form: Annotated[
        str | None, option("--format", "NAME", "csv (the default), json or latex.", "Output")
    ] = None,
    json: Annotated[bool, option("--json", None, "Short for --format json.", "Output")] = False,
    out: Annotated[
        Path | None, option("--out", "PATH", "A file or a folder to write to.", "Output")
    ] = None,
) -> None:
    """Tabulate reference values, to any number of digits, as CSV, JSON or LaTeX."""
    from symrel.reports.reference_table import reference_table

    if json and not form:
        form = "json"
    elif not form:
        form = next((name for name, x in _SUFFIXES.items() if out and out.suffix == x), "csv")
    form = form.lower()
    if form not in _SUFFIXES or (json and form != "json"):
        raise InputError(f"choose one --format of {', '.join(_SUFFIXES)}, not {form!r}")
    default = ["cost_curve"] if costs.is_given or own.is_given else []
    names = [name for item in quantity or default for name in item.split(",")]
    law, formulas = quantities.formulas(model, names, costs, own)
    for formula in formulas.values():
        quantities.require_numbers(formula)
    times = grid.times(law) if formulas.keys() & quantities.CURVES else None
    with progress_bar() as bar, quantities.naming_the_flag():
        task = bar.add_task(
            words("commands.table.progress"), total=len(formulas) * len(times or [0])
        )
        advance = partial(bar.advance, task)
        found = reference_table(
            formulas, times, digits=digits, extrapolate=extrapolate, progress=advance
        )
    quantities.deliver(getattr(found, form)(), out, "table" + _SUFFIXES[form])
    for name, formula in formulas.items():
        for note in _reservations(name, formula):
            print(note, file=sys.stderr)


def _reservations(name: str, formula: "Formula") -> Iterator[str]:
    if formula.assumption:
        yield words("commands.table.estimate", quantity=name, assumption=formula.assumption)
    for caveat in formula.term.caveats:
        yield words("commands.table.caveat", quantity=name, caveat=caveat)
    if formula.error:
        yield words("commands.table.numeric", quantity=name, error=formula.error)
