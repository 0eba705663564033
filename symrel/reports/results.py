"""The files and plots of the command line, for results made in Python."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from symrel.errors import InputError
from symrel.reports import bundle
from symrel.reports.figures import plots
from symrel.reports.formats.files import write_files
from symrel.reports.studies import combined
from symrel.typeset.notation import Style
from symrel.work import bounded_in_parts

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@bounded_in_parts
def save(
    folder: str | os.PathLike[str],
    *results: object,
    pdf: bool = False,
    fragment: bool = False,
    digits: int = 6,
    notation: str = "classic",
    letters: Mapping[str, str] | None = None,
    time_unit: str = "",
) -> list[Path]:
    """Write what `--out` writes for these results, and return the paths of the files.

    They are derivation.tex, derivation.md, result.json, and each plot as PDF and PNG. `pdf` also
    compiles derivation.pdf, with pdflatex. The other options are those of `Derivation.latex`.

    >>> import symrel as sr
    >>> paths = sr.save("out", sr.Exponential(0.5), time_unit="h")
    >>> [path.name for path in paths[:3]]
    ['derivation.tex', 'derivation.md', 'result.json']
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError("the folder comes first, as in save('out', fit, best)")
    style = Style(digits, notation, letters or {}, time_unit)
    report = combined(results)
    style = replace(style, time_unit=time_unit or report.time_unit)
    files = bundle.contents(report, style, fragment=fragment)
    trouble = bundle.add_pdf(files, fragment=fragment) if pdf else None
    written = write_files(folder, files)
    if trouble is not None:
        raise trouble
    return written


@bounded_in_parts
def plot(
    *results: object,
    notation: str = "classic",
    letters: Mapping[str, str] | None = None,
    time_unit: str = "",
) -> "dict[str, Figure]":
    """The plots of these results as Matplotlib figures, by name. No window is opened.

    >>> import symrel as sr
    >>> figures = sr.plot(sr.Exponential(0.5), time_unit="h")
    >>> figures["survival"].savefig("survival.png")
    """
    report = combined(results)
    style = Style(notation=notation, letters=letters or {}, time_unit=time_unit or report.time_unit)
    return {chart.name: plots.figure(chart, style) for chart in report.charts()}
