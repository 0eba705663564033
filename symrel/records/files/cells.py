"""A cell, and whether it holds a number, an error value or a comment."""

import datetime
import re
from collections.abc import Sequence

# Only text is open to interpretation: a spreadsheet's numbers arrive as numbers.
Cell = str | float | datetime.timedelta
Row = tuple[int, Sequence[Cell]]  # with the number that the user sees beside it

_DATUM = re.compile(r"[-+−]?([.,]?\d|(nan|inf|infinity|n/?a)$|\*+$)|#[A-Z/0]+[!?A]$", re.I)
_COMMENT = re.compile(r"#(?!#*$|[A-ZА-Я/0]+[!?]$|N/A$|Н/Д$)|#$|[%!](\s|$)|//|```")
# Spreadsheets translate their error values: #DIV/0!, #ДЕЛ/0!, #¡DIV/0!, #NV.
_ERROR = re.compile(
    r"#[¡¿]?[A-ZÀ-ÞА-ЯІЇЄ][A-ZÀ-ÞА-ЯІЇЄ'/0]+[!?]|#(N/[ABD]|Н/Д|NV|GETTING_DATA)|Err:\d{3}"
)


def text_of(cell: Cell) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return " ".join(str(cell).split())


def is_error(cell: Cell) -> bool:
    """Whether a cell is the text of a spreadsheet's error value."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip()))


def first_error(cells: Sequence[Cell]) -> int | None:
    text = "".join([cell for cell in cells if isinstance(cell, str)])
    if "#" not in text and "Err:" not in text:
        return None
    return next((index for index, cell in enumerate(cells) if is_error(cell)), None)


def is_datum(cell: Cell) -> bool:
    """Whether a cell is, or was meant to be, a number or a date."""
    return not isinstance(cell, str) or bool(_DATUM.match(cell.strip())) or is_error(cell)


def is_comment(cells: Sequence[Cell]) -> bool:
    first = cells[0]
    return isinstance(first, str) and bool(_COMMENT.match(first.strip())) and not is_error(first)


def width_of(cells: Sequence[Cell]) -> int:
    """The number of cells up to the last that holds anything."""
    width = len(cells)
    while width and not text_of(cells[width - 1]):
        width -= 1
    return width
