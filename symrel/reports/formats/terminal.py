"""A report's summary as plain lines. No text is read as markup, and no formula is cut."""

import os
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

import sympy
from rich.cells import cell_len

from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Equation, Paragraph, Table, pieces_of
from symrel.narration.blocks import tell
from symrel.reports.report import Section
from symrel.spelling import spelt_for
from symrel.typeset.notation import Style
from symrel.typeset.plain import harmless, plain
from symrel.typeset.shorthand import Shorthand

INDENT = "  "
_GLUE = "\U000f0000"  # stands for a space inside a formula while a paragraph is wrapped


def has_bold() -> bool:
    """Whether a terminal may be sent the code for bold type."""
    return not os.environ.get("NO_COLOR") and os.environ.get("TERM", "dumb") != "dumb"


def summary(
    sections: Sequence[Section],
    style: Style,
    *,
    width: int | None = None,
    bold: bool = False,
    encoding: str = "utf-8",
) -> str:
    """With a `width`, prose is wrapped to it. Without one each block is one line, for a pipe.

    Tables are aligned for the way in which a stream with this `encoding` spells their cells.
    """
    found = (x for section in sections for block in section.blocks for x in pieces_of(block))
    taken = {str(p) for x in found if isinstance(x, Formula) for p in x.parameters}
    style = _without_clashes(taken, style)
    shorthand = Shorthand(taken)
    parts = []
    for section in sections:
        heading = harmless(style.prose(section.heading))
        if heading and bold:
            heading = f"\x1b[1m{heading}\x1b[0m"
        lines = [heading] if heading else []
        for block in _shortened(section.blocks, shorthand):
            lines += [(INDENT + x).rstrip() for x in _lines(block, style, width, encoding)]
        parts.append("\n".join(lines) + "\n")
    return "\n".join(parts)


def _shortened(blocks: Iterable[Block | str], shorthand: Shorthand) -> Iterator[Block | str]:
    for block in blocks:
        short, definitions = shorthand(block) if isinstance(block, Equation) else (block, [])
        yield short
        for name, meaning in definitions:
            yield tell("report.where", definition=sympy.Eq(name, meaning, evaluate=False))


def _without_clashes(taken: set[str], style: Style) -> Style:
    """A number whose letter a parameter has taken goes by its name: mean = T/2, never T = T/2."""
    taken = taken | {"τ"} if "tau" in taken else taken
    words = {x: x for x in ("mean", "horizon", "replacement_time") if style.plain[x] in taken}
    return replace(style, letters={**style.overrides, **words}) if words else style


def _lines(block: Block | str, style: Style, width: int | None, encoding: str) -> Iterator[str]:
    if isinstance(block, Table):
        yield from _table(block, style, encoding)
    elif isinstance(block, Equation) or width is None:
        yield plain(block, style)
    else:
        pieces = block.pieces if isinstance(block, Paragraph) else (block,)
        words = "".join(
            plain(x, style).replace(" ", " " if isinstance(x, str | Paragraph) else _GLUE)
            for x in pieces
        )
        room = max(width - len(INDENT), 20)
        for line in textwrap.wrap(words, room, break_long_words=False, break_on_hyphens=False):
            yield line.replace(_GLUE, " ")


def _table(table: Table, style: Style, encoding: str) -> Iterator[str]:
    numeric = table.numeric_columns
    header, *rows = (
        [spelt_for(encoding, plain(x, style)) for x in row] for row in (table.header, *table.rows)
    )
    widths = [max(map(cell_len, column)) for column in zip_longest(header, *rows, fillvalue="")]

    def line(cells: Sequence[str]) -> str:
        padded = []
        for j, cell in enumerate(cells):
            gap = " " * (widths[j] - cell_len(cell))
            padded.append(gap + cell if j in numeric else cell + gap)
        return "  ".join(padded)

    if table.caption:
        yield plain(table.caption, style)
    if any(header):
        yield line(header)
        yield line(["-" * size for size in widths])
    yield from map(line, rows)
