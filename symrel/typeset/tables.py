"""Tables in booktabs style that fit the line: by smaller type, by wrapping, or in parts."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from symrel.typeset.breaking import widest_run
from symrel.typeset.escape import LONGEST_WORD, syllables
from symrel.typeset.layout import Grid, Math, Text
from symrel.typeset.measure import text_width, width

_GAP = 1.25  # ems between two columns
_SMALL = 0.94  # \small against the normal size
_NARROWEST = 7.0  # ems, of a column of wrapped text
_LONGEST_FLOAT = 30  # lines; a longer table runs over pages
_DECIMAL = re.compile(r"-?\d+(\.\d+)?")


def table(grid: Grid, line: float, write: Callable[[Text], str], prefix: str) -> str:
    rows = [grid.header, *grid.rows]
    if not grid.header:
        return ""
    padded = list(zip(*(_aligned(column) for column in zip(*rows, strict=True)), strict=True))
    columns = list(zip(*padded, strict=True))
    natural = [max(map(_width, column)) for column in columns]
    least = [
        size if j in grid.numeric and size < 12 else min(size, max(map(_least, column)))
        for j, (size, column) in enumerate(zip(natural, columns, strict=True))
    ]
    is_small = _total(natural) > line
    room = line / _SMALL if is_small else line
    parts: list[str] = []
    for chosen in _parts(least, room):
        sizes = _shared([natural[j] for j in chosen], [least[j] for j in chosen], room)
        specification = "".join(
            ("r" if j in grid.numeric else "l")
            if size >= natural[j]
            else rf">{{\raggedright\arraybackslash}}p{{{size:.1f}em}}"
            for j, size in zip(chosen, sizes, strict=True)
        )
        height = sum(
            max(
                1 + int(_width(row[j]) / (size + 0.01))
                for j, size in zip(chosen, sizes, strict=True)
            )
            for row in padded
        )
        cells = [[write(row[j]) for j in chosen] for row in padded]
        for i, (j, size) in enumerate(zip(chosen, sizes, strict=True)):
            if j in grid.numeric and size >= natural[j] and cells[0][i]:
                edge = "@{}" * (i == 0) + "c" + "@{}" * (i + 1 == len(chosen))
                cells[0][i] = rf"\multicolumn{{1}}{{{edge}}}{{{cells[0][i]}}}"
        part = replace(grid, caption=(*grid.caption, " Further columns.")) if parts else grid
        label = rf"\label{{tab:{prefix}{grid.label}}}" * (not parts)
        caption = rf"\caption{{{write(part.caption)}}}{label}" if part.caption else ""
        environment = _long if height > _LONGEST_FLOAT else _floating
        parts.append(environment(f"@{{}}{specification}@{{}}", caption, cells, is_small))
    return "\n".join(parts)


def _floating(columns: str, caption: str, cells: list[list[str]], is_small: bool) -> str:
    lines = [r"\begin{table}[!htbp]", r"\centering", caption, r"\smallskip", r"\small" * is_small]
    lines += [rf"\begin{{tabular}}{{{columns}}}", *_head(cells[0]), *map(_row, cells[1:])]
    return "\n".join(filter(None, [*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}"]))


def _long(columns: str, caption: str, cells: list[list[str]], is_small: bool) -> str:
    lines = [r"\begingroup" + r"\small" * is_small, rf"\begin{{longtable}}{{{columns}}}"]
    lines += [caption and rf"{caption} \\", *_head(cells[0]), r"\endfirsthead"]
    lines += [*_head(cells[0]), r"\endhead", r"\bottomrule", r"\endfoot", *map(_row, cells[1:])]
    return "\n".join(filter(None, [*lines, r"\end{longtable}", r"\endgroup"]))


def _head(cells: list[str]) -> list[str]:
    return [r"\toprule", _row(cells), r"\midrule"] if any(cells) else [r"\toprule"]


def _row(cells: list[str]) -> str:
    row = " & ".join(cells)
    return "{}" * row.lstrip().startswith(("[", "*", "(")) + row + r" \\"


def _aligned(column: Sequence[Text]) -> list[Text]:
    """A column of decimals with their points one under another."""
    sources = [x[0].source if len(x) == 1 and isinstance(x[0], Math) else "" for x in column[1:]]
    if not all(
        _DECIMAL.fullmatch(x) or not cell for x, cell in zip(sources, column[1:], strict=True)
    ):
        return list(column)
    tails = [x[len(x.partition(".")[0]) :] for x in sources]
    longest = re.sub(r"\d", "0", max(tails, key=len, default=""))
    return [column[0]] + [
        (Math(rf"{x}\phantom{{{longest[len(tail) :]}}}"),)
        if x and len(tail) < len(longest)
        else cell
        for x, tail, cell in zip(sources, tails, column[1:], strict=True)
    ]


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
