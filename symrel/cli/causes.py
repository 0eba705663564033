"""`symrel causes`: a hazard for each cause of failure, under operating factors."""

from pathlib import Path
from typing import Annotated, Any

import typer

from symrel.cli.flags import grouped, in_panel, pairs
from symrel.cli.output import OutputFlags
from symrel.cli.policy import PolicyFlags
from symrel.cli.reading import LIFETIMES, reading_options
from symrel.errors import InputError

_option = in_panel("The model")


@reading_options(LIFETIMES)
@grouped
def causes(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="Failures by interval and cause, or lives with causes."
        ),
    ],
    *,
    method: Annotated[
        str, _option("--method", "NAME", "likelihood or least-squares.")
    ] = "likelihood",
    factors: Annotated[
        list[str] | None,
        _option(
            "--factor",
            "NAME=WEIGHT:VALUE",
            "Multiply the hazard by exp(weight × value), as in load=0.5:t/10000. Repeatable.",
        ),
    ] = None,
    level: Annotated[
        str, _option("--level", "P", "Maintenance is due when the survival falls to P.")
    ] = "0.9",
    at: Annotated[
        str | None, _option("--at", "AGE", "Rank the causes at this age, not at the last watched.")
    ] = None,
    window: Annotated[
        str | None, _option("--window", "AGE", "The age up to which the factors are known.")
    ] = None,
    at_risk: Annotated[
        str | None,
        _option(
            "--at-risk", "start|mean", "Whether a table's units begin an interval or are its mean."
        ),
    ] = None,
    intervals: Annotated[
        int | None, _option("--intervals", "N", "Group single lives into N intervals.")
    ] = None,
    costs: PolicyFlags,
    output: OutputFlags,
    reading: dict[str, Any],
) -> None:
    """Fit a hazard to each cause of failure, rank the causes, and say when maintenance is due."""
    from symrel.estimation.causes.fit import fit_causes
    from symrel.records import read_failure_times
    from symrel.reports.parts.cause import cause_report

    conditions = {name: text.split(":") for name, text in pairs(factors, "--factor").items()}
    if wrong := [name for name, parts in conditions.items() if len(parts) != 2]:
        raise InputError(f"--factor takes NAME=WEIGHT:VALUE, as in {wrong[0]}=0.5:t/10000")
    records = read_failure_times(file, **reading)
    fit = fit_causes(
        records,
        method=method,
        factors=conditions,
        level=level,
        at=at,
        window=window,
        at_risk=at_risk,
        intervals=intervals,
    )
    output.emit(costs.added_to(cause_report(fit), fit.law), records.summary)
