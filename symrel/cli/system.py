"""`symrel system`: from a model file to the law, the availability and the replacement time."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from symrel.cli.flags import grouped, in_panel, pairs
from symrel.cli.output import OutputFlags
from symrel.cli.policy import PlanningFlags, PolicyFlags
from symrel.errors import InputError

_option = in_panel("The model")


@grouped
def system(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A model file in TOML.", show_default=False)
    ],
    *,
    values: Annotated[
        list[str] | None, _option("--set", "NAME=VALUE", "A value for a letter in the model.")
    ] = None,
    at: Annotated[
        float | None, _option("--at", "TIME", "The time at which the units' importance is given.")
    ] = None,
    renewal: Annotated[
        bool, _option("--renewal", None, "Also derive ω and M of a system renewed at each failure.")
    ] = False,
    encoding: Annotated[
        str | None, _option("--encoding", "NAME", "Of the file, if it is not found unaided.")
    ] = None,
    costs: PolicyFlags,
    planning: PlanningFlags,
    output: OutputFlags,
) -> None:
    """Derive the law, the cut sets and the availability of a system from its model file."""
    from symrel.records.model_file import read_model
    from symrel.reports.parts.reward import reward_report
    from symrel.reports.parts.system import system_report
    from symrel.systems.structures.system import System

    planning.check(costs)
    if at is not None and not 0 < at < float("inf"):
        raise InputError(f"--at must be a positive time, not {at:g}")
    model = read_model(file, values=pairs(values, "--set"), encoding=encoding)
    law = model.law
    if at is not None and not isinstance(law, System):
        raise InputError("--at gives the importance of units, which needs a structure or a network")
    if at is not None and law.parameters:
        raise InputError(f"--at needs numbers: give one with --set {law.parameters[0]}=VALUE")

    report = system_report(law, model.repaired, at, renewal)
    if model.reward is not None:
        report += reward_report(model.reward, with_model=False)
    report = planning.added_to(report, costs.results(law))
    warnings = model.warnings + report.warnings
    output.emit(replace(report, warnings=warnings, time_unit=model.time_unit))
