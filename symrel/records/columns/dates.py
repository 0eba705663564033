"""Cells to moments in time, with day and month in either order."""

import datetime
import math
import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.arrays import Floats
from symrel.records.files.cells import Cell, text_of
from symrel.records.options import option
from symrel.records.tables.table import Table, quoted

_MONTHS = (
    "jan янв січ, feb фев лют, mar мар бер, apr апр кві, may май мая тра, jun июн чер, "
    "jul июл лип, aug авг сер, sep сен вер, oct окт жов, nov ноя лис, dec дек гру"
)
_MONTH = {name: i for i, names in enumerate(_MONTHS.split(", "), 1) for name in names.split()}
CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?")
_TAIL = rf"(?: ?(?:года|року|[гр]\.?))?(?:(?:t|,? ){CLOCK.pattern})?"
_YEAR, _NAME = r"(?P<y>\d{4}|\d\d)", r"(?P<m>[^\W\d]{3,9})\.?"
_EITHER = re.compile(rf"(?P<d>\d\d?)(?P<s>[-./])(?P<m>\d\d?)(?P=s){_YEAR}{_TAIL}")
_FORMS = (
    re.compile(rf"(?P<y>\d{{4}})[-./](?P<m>\d\d?)[-./](?P<d>\d\d?){_TAIL}"),
    _EITHER,
    re.compile(rf"(?P<d>\d\d?)[-. /]{_NAME}[-, /]+{_YEAR}{_TAIL}"),
    re.compile(rf"{_NAME} (?P<d>\d\d?),? {_YEAR}{_TAIL}"),
)
_DATED_ROLES = ("date", "time", "commissioned", "entry", "start", "end")
_EPOCH = datetime.datetime(1970, 1, 1)


def _match(cell: Cell) -> re.Match[str] | None:
    text = text_of(cell).lower()
    return next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)


def holds_dates(cells: Sequence[Cell]) -> bool:
    """Whether the first cell that is filled in is a date."""
    return bool(_match(next(filter(None, map(text_of, cells)), "")))


class Calendar:
    """Reads the dates of one table, all in one order, as seconds since 1970."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._order = table.options.get("date_order")
        self._note = cache(lambda key: table.note(Fact(key)))  # worded once, not once a cell

    def column(self, role: str, *, blank: bool = False) -> Floats:
        table = self._table
        cells = table.take(role)
        moments: dict[Cell, float] = {}
        for cell in dict.fromkeys(cells):
            try:
                moments[cell] = math.nan if blank and not text_of(cell) else self._moment(cell)
            except ValueError as error:
                raise table.error(cells.index(cell), f"the {role} {quoted(cell)} {error}") from None
        return np.fromiter(map(moments.__getitem__, cells), np.float64, len(cells))

    def given(self, name: str, value: object) -> float:
        """The date in the option `name`."""
        try:
            return self._moment(str(value))
        except ValueError as error:
            raise InputError(f"{option(name, str(value))} {error}") from None

    def _moment(self, cell: Cell) -> float:
        found = _match(cell)
        if not found:
            raise ValueError("is not a date; write it like 2024-01-31, or format the cell as one")
        year, day = int(found["y"]), int(found["d"])
        month = int(found["m"]) if found["m"].isdigit() else _MONTH.get(found["m"][:3], 0)
        advice = ""
        if found.re is _EITHER and day != month:
            self._order = self._order or self._find_order(found["s"])
            first = "day" if self._order == "dmy" else "month"
            self._note(f"records.dates.{first}_first")
            advice = f" with the {first} first; check it, or {option('date_order')}"
            if self._order == "mdy":
                day, month = month, day
        if len(found["y"]) == 2:
            year += 2000 if year < 50 else 1900
            self._note("records.dates.short_years")
        hour, minute, second, half, zone = found.groups("")[-5:]
        hours = int(hour or 0)
        if half:
            hours = hours % 12 + (12 if half == "pm" else 0)
        try:
            moment = datetime.datetime(year, month, day, hours, int(minute or 0))
        except ValueError:
            raise ValueError(f"is not in the calendar{advice}") from None
        seconds = (moment - _EPOCH).total_seconds() + float(second.replace(",", ".") or 0)
        if zone[:1] in ("+", "-"):
            offset = 3600 * int(zone[1:3]) + 60 * int(zone[-2:])
            seconds -= offset if zone[0] == "+" else -offset
        return seconds

    def _find_order(self, separator: str) -> str:
        """A day past the 12th settles it. Nobody writes the month first with points."""
        table = self._table
        for i, cells in table.columns.items():
            if table.headings[i].role not in _DATED_ROLES:
                continue
            for cell in dict.fromkeys(cells):
                found = _EITHER.fullmatch(text_of(cell).lower())
                if found and (int(found["d"]) > 12) != (int(found["m"]) > 12):
                    return "dmy" if int(found["d"]) > 12 else "mdy"
        if separator == ".":
            return "dmy"
        raise ValueError(
            f"may have the day or the month first; say which with {option('date_order', 'dmy')} "
            f"or {option('date_order', 'mdy')}"
        )
