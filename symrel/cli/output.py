"""The flags that say how a result is shown and where it is written."""

import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from symrel.cli.flags import in_panel, pairs
from symrel.errors import InputError
from symrel.narration.wording import words
from symrel.work import bounded_in_parts

if TYPE_CHECKING:
    from rich.progress import Progress

    from symrel.reports.report import Report
    from symrel.typeset.notation import Style


_option = in_panel("Output")


def progress_bar() -> "Progress":
    """On standard error, if that is a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    return Progress(console=console, transient=True, disable=not console.is_terminal)


@dataclass(frozen=True)
class OutputFlags:
    out: Annotated[
        Path | None,
        _option("--out", "DIR", "Write derivation.tex, derivation.md, result.json and the plots."),
    ] = None
    json: Annotated[bool, _option("--json", None, "Print the result as JSON.")] = False
    pdf: Annotated[bool, _option("--pdf", None, "With --out, also compile derivation.pdf.")] = False
    fragment: Annotated[
        bool, _option("--fragment", None, r"With --out, write LaTeX to \input in your own paper.")
    ] = False
    digits: Annotated[int, _option("--digits", "N", "Significant digits of decimals.")] = 6
    notation: Annotated[
        str,
        _option("--notation", "NAME", "classic (ω, P, Q, λ, T) or western (m, R, F, h, MTTF)."),
    ] = "classic"
    letters: Annotated[
        list[str] | None,
        _option("--letter", "QUANTITY=LETTER", "Another letter, as in survival=S."),
    ] = None
    time_unit: Annotated[
        str | None, _option("--time-unit", "UNIT", "The name of the unit of time, as in h.")
    ] = None

    def __post_init__(self) -> None:
        """Refuse bad flags before the work starts."""
        if self.out is None and (self.pdf or self.fragment):
            flag = "--pdf" if self.pdf else "--fragment"
            raise InputError(f"{flag} needs a folder: add --out DIR")
        self.style()

    def style(self, time_unit: str = "") -> "Style":
        from symrel.typeset.notation import Style

        unit = time_unit if self.time_unit is None else self.time_unit
        return Style(self.digits, self.notation, pairs(self.letters, "--letter"), unit)

    @bounded_in_parts
    def emit(self, report: "Report", *taken_as: str) -> None:
        """Show the report and write its files. All of it is computed before any is written.

        The lines `taken_as`, which say what each file was taken to be, come first.
        """
        from symrel.reports import bundle
        from symrel.reports.formats import terminal
        from symrel.reports.formats.files import write_files
        from symrel.typeset.plain import harmless, plain

        style = self.style(report.time_unit)
        files: dict[str, str | bytes] = {}
        if self.out is not None:
            files = bundle.contents(report, style, fragment=self.fragment)
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        if self.json:
            shown = str(files.get("result.json") or bundle.result(report, style))
        elif sys.stdout.isatty():
            width = min(shutil.get_terminal_size().columns, 100)
            shown = terminal.summary(
                report.sections, style, width=width, bold=terminal.has_bold(), encoding=encoding
            )
        else:
            shown = terminal.summary(report.sections, style, encoding=encoding)
        trouble = bundle.add_pdf(files, fragment=self.fragment) if self.pdf else None

        # The columns that were read are in those first lines, and are not told twice.
        notes = [harmless(x) for x in report.remarks if not any(x in line for line in taken_as)]
        notes += [words("commands.warning", warning=plain(x, style)) for x in report.warnings]
        if self.out is not None:
            write_files(self.out, files)
            notes.append(harmless(words("commands.wrote_folder", folder=self.out, files=[*files])))
        for line in taken_as:
            print(harmless(line), file=sys.stderr, flush=True)
        print(shown, end="", flush=True)
        for note in notes:
            print(note, file=sys.stderr)
        if trouble is not None:
            raise trouble
