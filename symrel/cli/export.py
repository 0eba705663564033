"""`symrel export`: a formula as a stand-alone function."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from symrel.cli import quantity as quantities
from symrel.cli.cost import CostFlags
from symrel.cli.flags import grouped
from symrel.cli.model import ModelFlags
from symrel.cli.policy import PolicyFlags
from symrel.narration.wording import words


@grouped
def export(
    *,
    model: ModelFlags,
    quantity: Annotated[str | None, typer.Option(metavar="NAME", help=quantities.HELP)] = None,
    language: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="python, c, fortran, octave or matlab; else as --out ends, else python.",
        ),
    ] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Of the function.")
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The last time needed; a series or an integral asks it."),
    ] = None,
    extrapolate: quantities.Extrapolate = False,
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A file or a folder to write to.")
    ] = None,
    costs: PolicyFlags,
    own: CostFlags,
) -> None:
    """Write a formula as a function in Python, C, Fortran or Octave, with letters as arguments."""
    from symrel.codegen.languages import Python, language_named, language_of
    from symrel.codegen.printing import SourceFile

    file = None if out is None or quantities.is_folder(out) else out
    by_suffix = language_of(file.suffix) if file else None
    target = language_named(language) if language else by_suffix or Python
    wanted = quantity or ("replacement_time" if costs.is_given or own.is_given else "survival")
    _, found = quantities.formulas(model, [wanted], costs, own)
    ((wanted, formula),) = found.items()
    # Octave and MATLAB find a function by the name of its file.
    name = name or (file.stem if file and target.suffix == ".m" else wanted)
    with warnings.catch_warnings(record=True) as cautions:
        warnings.simplefilter("always", UserWarning)
        source = formula.code(target.name, name, until=until, extrapolate=extrapolate)
    quantities.deliver(source, out, SourceFile(target, name).name + target.suffix)
    for caution in cautions:
        print(words("commands.warning", warning=caution.message), file=sys.stderr)
