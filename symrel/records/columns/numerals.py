"""Cells to numbers, with either decimal mark, grouped digits and Fortran's exponents."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import cast

import numpy as np

from symrel import limits
from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.arrays import Floats, Indices
from symrel.records.columns import durations
from symrel.records.files.cells import Cell, is_error
from symrel.records.options import option
from symrel.records.tables.table import Table, quoted

_NUMERIC_ROLES = ("time", "gap", "entry", "start", "end", "repair", "value")
_OTHER = {".": ",", ",": "."}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, other in _OTHER.items()
}
# Fortran drops the letter from an exponent of three digits: 0.1234-105.
_DECIMAL = re.compile(
    r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+))(?:[eEdDqQеЕ]([-+]?\d+)|(?<=[.,\d]\d\d\d)([-+]\d{3}))?"
)
_NOT_A_NUMBER = re.compile(
    r"[-+]?([qs]?nan[qs]?(\(\w*\))?|1\.#(ind|[qs]nan)\d*)|\*+|n/?a|#[\w/]+[!?]?|indeterminate|",
    re.I,
)
_INFINITY = re.compile(r"([-+]?)(inf|infinity|∞|1\.#inf\d*)", re.I)


def numbers(
    table: Table, role: str, *, blank: bool = False, finite: bool = True, unit: str = ""
) -> Floats:
    """A column as floats. An empty cell is NaN if `blank`; anything else amiss is an error.

    Unless `finite`, the ways in which programs print NaN and infinity are read as such.
    Durations are converted to `unit`, or in a column of ages to the unit of the table.
    """
    cells = table.take(role, allow_errors=not finite)
    values = _parse_fast(table, cells)
    if values is None:
        if (unit or role in durations.AGES) and durations.holds_durations(cells):
            cells = durations.in_unit(table, role, unit or durations.unit_of_ages(table))
        values = _parse_each(table, role, cells, finite)
    for index in np.flatnonzero(finite & ~np.isfinite(values)):
        if str(cells[index]).strip():
            raise _not_a_number(table, role, int(index))
        if not blank:
            raise table.error(index, f"the {role} cell is empty; fill it in or delete the row")
    return values + 0.0  # no negative zero


def amounts(
    table: Table, role: str, *, blank: bool = False, whole: bool = False, unit: str = ""
) -> Floats:
    """A column of numbers that cannot be negative."""
    values = numbers(table, role, blank=blank, unit=unit)
    for index in np.flatnonzero((values < 0) | (whole & (values % 1 > 0))):
        fault = "is negative" if values[index] < 0 else "is not a whole number"
        raise table.error(index, f"the {role} {values[index]:.12g} {fault}")
    return values


def whole_counts(table: Table, role: str) -> Indices:
    """A column of counts, each of which will become as many lives or failures."""
    values = amounts(table, role, whole=True)
    total = np.minimum(values, 1e16).sum()
    limits.check(total, limits.ROWS, f"the sum of the counts in {table.source}")
    return values.astype(np.intp)


def repeats(table: Table) -> Indices:
    """How many like rows each row stands for."""
    if not table.has("count"):
        return np.ones(len(table), np.intp)
    found = whole_counts(table, "count")
    table.note(Fact("records.numbers.repeats", column=table.label_of("count")))
    return found


def _not_a_number(table: Table, role: str, index: int) -> InputError:
    cell = quoted(table.peek(role)[index])
    if cell.startswith("'1900-0"):  # Excel's first days
        advice = "if it is a duration of a day or more, format the cell as [h]:mm"
        return table.error(index, f"the {role} {cell} is a date; {advice}")
    return table.error(index, f"the {role} {cell} is not a finite number; mend or delete the row")


def _parse_fast(table: Table, cells: Sequence[Cell]) -> Floats | None:
    """The column at speed, if its only liberty is a decimal comma that cannot be misread."""
    text = "\n".join([cell for cell in cells if isinstance(cell, str)]) + "\n"
    given = table.options.get("decimal")
    if "_" in text or ("." in text and (given == "," or "," in text)):
        return None
    in_doubt = not given and ("," in text or ("." in text and table.separator == ";"))
    if in_doubt and not re.search(r"[.,]\d\d?\n", text):
        return None
    if "," in text:
        if given == ".":
            return None
        cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
    try:
        values = np.fromiter(map(float, cast(Sequence[str], cells)), np.float64, len(cells))
    except (ValueError, TypeError):
        return None
    if "," in text:
        table.note(Fact("records.numbers.decimal_comma"))
    return values


def _tidy(cell: str) -> str:
    cell = cell.strip().removeprefix("'")
    if not cell.isascii():
        if re.search("[²³¹⁰-₉]", cell):  # 10³ is not 103
            return cell
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    return re.sub("[ '’]", "", cell) if _SPACED.fullmatch(cell) else cell


def _parse_each(table: Table, role: str, cells: Sequence[Cell], finite: bool) -> Floats:
    """The column cell by cell, in any spelling. An empty cell is NaN."""
    values = np.empty(len(cells))
    given = table.options.get("decimal")
    marks: dict[str, str] = {}  # what 1,234 and 1.234 mean in this table
    commas: set[bool] = set()  # whether those met so far group thousands
    for index, cell in enumerate(cells):
        if isinstance(cell, float):
            values[index] = cell
            continue
        text = _tidy(str(cell))
        mark = given
        if not given and _EITHER.fullmatch(text):
            sign = text[-4]
            if sign not in marks:
                marks[sign] = _decimal_mark(table, role, index, sign)
            mark = marks[sign]
        value = parse(text, mark)
        if not text:
            value = math.nan
        elif value is None and not finite:
            if infinity := _INFINITY.fullmatch(text):
                value = -math.inf if infinity[1] == "-" else math.inf
            elif _NOT_A_NUMBER.fullmatch(text) or is_error(text):
                value = math.nan
        if value is None:
            if given and parse(text, None) is not None:
                raise table.error(index, f"{quoted(cell)} contradicts {option('decimal', given)}")
            raise _not_a_number(table, role, index)
        values[index] = value
        if "," in text:
            commas.add(mark == "." or "." in text[text.index(",") :] or text.count(",") > 1)
    for groups in sorted(commas):
        table.note(
            Fact("records.numbers.grouping_comma" if groups else "records.numbers.decimal_comma")
        )
    return values


def parse(text: str, mark: str | None) -> float | None:
    """The number that `text` spells with the decimal mark `mark`, or with either."""
    found = _DECIMAL.fullmatch(text)
    if found and not (mark and _OTHER[mark] in text):
        return float(f"{found[1].replace(',', '.')}e{found[2] or found[3] or 0}")
    for each in mark or ".,":
        if _GROUPED[each].fullmatch(text):
            return float(text.replace(_OTHER[each], "").replace(",", "."))
    return None


def _decimal_mark(table: Table, role: str, index: int, sign: str) -> str:
    """Settle 1,234 or 1.234 by the other numbers in the table, or ask."""
    decimal: set[str] = set()
    grouping: set[str] = set()
    for i, column in table.columns.items():
        if table.headings[i].role not in (role, *_NUMERIC_ROLES):
            continue
        for text in (_tidy(cell) for cell in column if isinstance(cell, str)):
            if _EITHER.fullmatch(text):
                continue
            if _DECIMAL.fullmatch(text):
                decimal.update(mark for mark in ".," if mark in text)
            else:
                grouping.update(_OTHER[m] for m in ".," if _GROUPED[m].fullmatch(text))
    if (sign in decimal) != (sign in grouping):
        return sign if sign in decimal else _OTHER[sign]
    # A point is a decimal point unless semicolons hint at a country that groups by points.
    if sign == "." and "," not in decimal and table.separator != ";":
        return "."
    text = _tidy(str(table.peek(role)[index]))
    raise table.error(
        index,
        f"{text!r} may be {text.replace(',', '.')} or {text.replace(sign, '')}; give the decimal "
        f"mark with {option('decimal', ',')} or {option('decimal', '.')}",
    )
