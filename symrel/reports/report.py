"""Report: everything that one command found, ready for the terminal, a document and JSON."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from symrel.formula.derivation import Block, Derivation, caveats_in
from symrel.narration.blocks import tell
from symrel.narration.wording import words
from symrel.reports.figures.charts import Chart


@dataclass(frozen=True)
class Section:
    """A heading in the terminal, with a few equations, paragraphs and tables under it."""

    heading: str
    blocks: tuple[Block | str, ...]
    caveats: tuple[str, ...] = ()  # of results that it shows as plain numbers


def section(key: str, /, *blocks: Block | str, caveats: tuple[str, ...] = ()) -> Section:
    """A section under the heading with this key."""
    return Section(words(key), blocks, caveats)


@dataclass(frozen=True, eq=False)
class Report:
    """The derivation, data and charts are callables, so that only what is asked for is made."""

    summary: tuple[Section, ...] = ()
    derivation: Callable[[], Derivation] = lambda: Derivation("", ())
    data: Callable[[], Mapping[str, Any]] = dict  # for JSON: Formulas, SymPy and NumPy values too
    charts: Callable[[], Sequence[Chart]] = tuple
    remarks: tuple[str, ...] = ()  # such as how a file was read; for standard error
    warnings: tuple[str, ...] = ()
    time_unit: str = ""

    @property
    def caveats(self) -> tuple[str, ...]:
        """What is not proved in the results of the summary."""
        found = (x for part in self.summary for x in (*caveats_in(part.blocks), *part.caveats))
        return tuple(dict.fromkeys(found))

    @property
    def sections(self) -> tuple[Section, ...]:
        """The summary, and then its caveats."""
        if not self.caveats:
            return self.summary
        return (*self.summary, section("report.caveats", *map(self._placed, self.caveats)))

    def _placed(self, caveat: str) -> Block | str:
        """With the heading of the one section that it is about, lest it be read as the last's."""
        own = [x for x in self.summary if caveat in (*caveats_in(x.blocks), *x.caveats)]
        if len(own) == 1 and own[0] is not self.summary[-1]:
            return tell("report.caveat_on", heading=own[0].heading, caveat=caveat)
        return caveat

    def __add__(self, later: "Report") -> "Report":
        """Both reports in one. A later chart takes the place of an earlier one of its name."""
        return Report(
            self.summary + later.summary,
            lambda: self.derivation() + later.derivation(),
            lambda: {**self.data(), **later.data()},
            lambda: list({x.name: x for x in (*self.charts(), *later.charts())}.values()),
            tuple(dict.fromkeys(self.remarks + later.remarks)),
            tuple(dict.fromkeys(self.warnings + later.warnings)),
            self.time_unit or later.time_unit,
        )
