"""Duration cells, and text such as 26:15:00, to numbers in a unit of time."""

import datetime
import re
from collections.abc import Sequence

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.files.cells import Cell, text_of
from symrel.records.options import option
from symrel.records.tables.table import Table, quoted
from symrel.records.vocabulary import SECONDS, known_unit

AGES = ("time", "gap", "end", "entry", "start", "upper", "lower", "inspection")

_WRITTEN = re.compile(
    r"(?:(?P<days>-?\d{1,9}) days?,? \+?)?(?P<minus>[-−])?"
    r"(?P<first>\d{1,12}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d(?:[.,]\d+)?))?"
)
_ZERO = re.compile(r"0*([.,]0*)?")


def is_duration(cell: Cell) -> bool:
    if isinstance(cell, str):
        return ":" in cell and bool(_WRITTEN.fullmatch(cell.strip()))
    return isinstance(cell, datetime.timedelta)


def holds_durations(cells: Sequence[Cell]) -> bool:
    return any(map(is_duration, cells))


def first_number(cells: Sequence[Cell]) -> int | None:
    """The place of the first cell whose meaning depends on a unit."""
    for index, cell in enumerate(cells):
        if not is_duration(cell) and not _ZERO.fullmatch(text_of(cell)):
            return index
    return None


def unit_of_ages(table: Table) -> str:
    """The unit in which the durations among a table's ages are given."""
    roles = [role for role in AGES if table.has(role)]
    if table.options.get("gaps") and "gap" in roles:
        roles = [role for role in roles if role != "time"]
    elif "time" in roles:
        roles = [role for role in roles if role != "gap"]
    written = [table.heading(role).unit for role in roles]
    unit = table.options.get("time_unit") or next(filter(known_unit, written), "")
    if unit and known_unit(unit) not in SECONDS:
        raise InputError(
            f"{table.source}: durations cannot be given in {unit!r}; the unit in the headings or "
            f"in {option('time_unit')} must be one of {', '.join(SECONDS)}"
        )
    if unit:
        return unit
    # A spreadsheet keeps a duration as days, so a cell that lacks the format shows days.
    formatted = isinstance(table.peek(roles[0])[0], datetime.timedelta)
    for role in roles:
        cells = table.take(role)
        if (index := first_number(cells)) is None:
            continue
        if not formatted:
            raise table.error(
                index,
                f"the {role} {quoted(cells[index])} stands among durations and has no unit; write "
                f"it like 26:15:00, or give the unit of such numbers with {option('time_unit')}",
            )
        table.note(Fact("records.durations.days", option=option("time_unit")))
    return "days"


def in_unit(table: Table, role: str, unit: str) -> list[Cell]:
    """The cells of a column, with each duration as a number of `unit`."""
    written = table.heading(role).unit
    label = table.label_of(role)
    in_minutes = bool(re.fullmatch(r"(mm?|min|мм|мин|хв):(ss?|sec|сс?|сек)", written.lower()))
    size = SECONDS[known_unit(unit)]
    cells = list(table.peek(role))
    has_two_parts = False
    for index, cell in enumerate(cells):
        if isinstance(cell, datetime.timedelta):
            cells[index] = cell.total_seconds() / size
        elif isinstance(cell, str) and (found := _WRITTEN.fullmatch(cell.strip())):
            has_two_parts |= not found["third"]
            if has_two_parts and written in ("min", "s"):
                raise table.error(
                    index,
                    f"the {role} {quoted(cell)} may be hours and minutes, or minutes and "
                    "seconds; write it like 0:04:30, or put (h:mm) or (mm:ss) in the heading",
                )
            cells[index] = _seconds(found, in_minutes) / size
    if has_two_parts:
        key = "records.durations.minutes" if in_minutes else "records.durations.hours"
        table.note(Fact(key, column=label))
    table.note(Fact("records.durations.converted", column=label, unit=unit))
    return cells


def _seconds(found: re.Match[str], in_minutes: bool) -> float:
    seconds: float = 60 * int(found["first"]) + int(found["second"])
    if found["third"] or not in_minutes:
        seconds = 60 * seconds + float((found["third"] or "0").replace(",", "."))
    if found["minus"]:
        seconds = -seconds
    return SECONDS["days"] * int(found["days"] or 0) + seconds
