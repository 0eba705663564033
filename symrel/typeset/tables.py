"""Tables in booktabs style that fit the line: by smaller type, by wrapping, or in parts."""

import re
from collections.abc import Callable, Sequence

from symrel.facts import Fact
from symrel.typeset.breaking import widest_run
from symrel.typeset.escape import LONGEST_WORD, syllables
from symrel.typeset.layout import Grid, Math, Text, formula_in
from symrel.typeset.measure import text_width, width

_GAP = 1.25  # ems between two columns
_SMALL = 0.94  # \small against the normal size
_NARROWEST = 7.0  # ems, of a column of wrapped text
_LONGEST_FLOAT = 30  # lines; a longer table runs over pages
_DECIMAL = re.compile(r"-?\d+(\.\d+)?")


def table(grid: Grid, line: float, write: Callable[[Text], str], prefix: str) -> str:
    """The table for a line of `line` ems. `write` turns a cell or a caption into LaTeX."""
    if not grid.header:
        return ""
    columns = [_aligned(column) for column in zip(grid.header, *grid.rows, strict=True)]
    natural = [max(map(_width, column)) for column in columns]
    least = [
        size if j in grid.numeric and size < 12 else min(size, max(map(_least, column)))
        for j, (size, column) in enumerate(zip(natural, columns, strict=True))
    ]
    font, room = (r"\small", line / _SMALL) if _total(natural) > line else ("", line)
    parts: list[str] = []
    for chosen in _parts(least, room):
        sizes = _shared([natural[j] for j in chosen], [least[j] for j in chosen], room)
        specification = ""
        written = []
        heights = []
        for j, size in zip(chosen, sizes, strict=True):
            cells = list(map(write, columns[j]))
            if size < natural[j]:
                specification += rf">{{\raggedright\arraybackslash}}p{{{size:.1f}em}}"
            elif j in grid.numeric:
                specification += "r"
                cells[0] = _centred(cells[0], j == chosen[0], j == chosen[-1])
            else:
                specification += "l"
            written.append(cells)
            heights.append([1 + int(_width(cell) / (size + 0.01)) for cell in columns[j]])
        caption = ""
        if parts:
            further = (*grid.caption, " " + Fact("document.further_columns"))
            caption = rf"\caption{{{write(further)}}}"
        elif grid.caption:
            caption = rf"\caption{{{write(grid.caption)}}}\label{{tab:{prefix}{grid.label}}}"
        height = sum(map(max, zip(*heights, strict=True)))
        environment = _long if height > _LONGEST_FLOAT else _floating
        rows = list(zip(*written, strict=True))
        parts.append(environment(f"@{{}}{specification}@{{}}", caption, rows, font))
    return "\n".join(parts)


def _centred(heading: str, is_first: bool, is_last: bool) -> str:
    """The heading of a column of numbers. The outer columns have no margin."""
    column = ("@{}" if is_first else "") + "c" + ("@{}" if is_last else "")
    return heading and rf"\multicolumn{{1}}{{{column}}}{{{heading}}}"


def _floating(columns: str, caption: str, rows: Sequence[Sequence[str]], font: str) -> str:
    lines = [r"\begin{table}[!htbp]", r"\centering", caption, r"\smallskip", font]
    lines += [rf"\begin{{tabular}}{{{columns}}}", *_head(rows[0]), *map(_row, rows[1:])]
    return "\n".join(filter(None, [*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}"]))


def _long(columns: str, caption: str, rows: Sequence[Sequence[str]], font: str) -> str:
    lines = [r"\begingroup" + font, rf"\begin{{longtable}}{{{columns}}}"]
    lines += [caption and rf"{caption} \\", *_head(rows[0]), r"\endfirsthead"]
    lines += [*_head(rows[0]), r"\endhead", r"\bottomrule", r"\endfoot", *map(_row, rows[1:])]
    return "\n".join(filter(None, [*lines, r"\end{longtable}", r"\endgroup"]))


def _head(cells: Sequence[str]) -> list[str]:
    return [r"\toprule", _row(cells), r"\midrule"] if any(cells) else [r"\toprule"]


def _row(cells: Sequence[str]) -> str:
    """After the end of the row before it, TeX would take a leading [, * or ( as an option."""
    row = " & ".join(cells) + r" \\"
    return "{}" + row if row.lstrip().startswith(("[", "*", "(")) else row


def _aligned(column: Sequence[Text]) -> list[Text]:
    """A column of decimals with their points one under another."""
    heading, *cells = column
    if not all(_DECIMAL.fullmatch(formula_in(cell)) for cell in cells if cell):
        return list(column)
    tails = [formula_in(cell).lstrip("-0123456789") for cell in cells]
    longest = re.sub(r"\d", "0", max(tails, key=len, default=""))
    for i, tail in enumerate(tails):
        if cells[i] and (padding := longest[len(tail) :]):
            cells[i] = (Math(rf"{formula_in(cells[i])}\phantom{{{padding}}}"),)
    return [heading, *cells]


def _width(cell: Text) -> float:
    return sum(
        width(x.source, inline=True) if isinstance(x, Math) else text_width(str(x)) for x in cell
    )


def _least(cell: Text) -> float:
    """The narrowest column into which the cell can be wrapped."""
    sizes = [_NARROWEST]
    for x in cell:
        if isinstance(x, Math):
            sizes.append(min(width(x.source, inline=True), widest_run(x.source) + 1.5))
        else:
            parts = (part for word in str(x).split() for part in syllables(word))
            sizes += (min(text_width(p) + 0.5, 21) for p in parts if len(p) <= LONGEST_WORD)
    return max(sizes)


def _total(sizes: Sequence[float]) -> float:
    return sum(sizes) + _GAP * (len(sizes) - 1)


def _parts(least: list[float], room: float) -> list[list[int]]:
    """Groups of columns that fit the line. Each repeats the first column, if that is narrow."""
    repeated = [0] if least[0] < room / 3 else []
    groups = [[0]]
    for j in range(1, len(least)):
        if groups[-1] != repeated and _total([least[i] for i in (*groups[-1], j)]) > room:
            groups.append([*repeated, j])
        else:
            groups[-1].append(j)
    return groups


def _shared(natural: list[float], least: list[float], room: float) -> list[float]:
    """Widths that narrow only the widest columns."""
    cap = max(natural)
    while True:
        sizes = [max(low, min(size, cap)) for size, low in zip(natural, least, strict=True)]
        if _total(sizes) <= room or cap < 1:
            return sizes
        cap = min(cap, room) - 0.25
