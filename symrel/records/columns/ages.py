"""Columns of times or of dates to the ages of units."""

import math
import re

import numpy as np

from symrel.errors import InputError
from symrel.records.arrays import Flags, Floats, Indices
from symrel.records.columns.dates import CLOCK, Calendar, holds_dates
from symrel.records.columns.durations import AGES, first_number, holds_durations, unit_of_ages
from symrel.records.columns.numerals import amounts, parse
from symrel.records.files.header import Cell, text_of
from symrel.records.options import column_option, option
from symrel.records.tables.table import Table, quoted
from symrel.records.vocabulary import DURATION, SECONDS, known_unit

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}")
_DOTTED_CLOCK = re.compile(r"([01]?\d|2[0-3])[.,-][0-5]\d")


def time_role(table: Table) -> str:
    """The role of the column that says when each row happened."""
    if table.has("date") and table.has("time"):
        clocks = [text_of(cell) for cell in table.peek("time")[:20]]
        if table.headings[table.position("date")].tier < 0:
            return "date"
        if any(clocks) and all(CLOCK.fullmatch(clock.lower()) for clock in clocks if clock):
            days = table.peek("date")
            for i, clock in enumerate(table.take("time")):
                days[i] = f"{text_of(days[i]).removesuffix(' 00:00:00')} {text_of(clock)}"
            return "date"
        found = table.headings[table.position("time")]
        if found.tier == DURATION and (
            table.has("commissioned") or "commissioned" in table.options
        ):
            return "date"  # the dates give the ages, so this is how long the outage lasted
        dotted = any(clocks) and all(_DOTTED_CLOCK.fullmatch(clock) for clock in clocks if clock)
        if dotted and found.tier >= 0 and not found.unit:
            raise InputError(
                f"{table.source}: {table.label(table.position('time'))} may hold ages or times of "
                f"day; choose the ages with {column_option('time')} or the dates with "
                f"{column_option('date')}, or write times of day like 9:30"
            )
    if table.options.get("gaps") and table.has("gap"):
        return "gap"
    for role in ("time", "gap", "date"):
        if table.has(role):
            return role
    if table.has("end") and (table.has("start") or table.has("commissioned")):
        return "end"
    raise table.missing("time")


def time_unit(table: Table, *roles: str) -> str:
    """The unit that the headings of `roles` agree on, or the one that the user gave."""
    present = [role for role in roles if table.has(role)]
    converted = [role for role in present if role in AGES and holds_durations(table.peek(role))]
    # A column of nothing but durations can be given in any unit, whatever its heading says.
    fixed = [r for r in present if r not in converted or first_number(table.peek(r)) is not None]
    written = (table.headings[table.position(role)].unit for role in fixed)
    units = list(dict.fromkeys(filter(None, written)))
    given = unit_of_ages(table) if converted else table.options.get("time_unit") or ""
    known = list(dict.fromkeys(filter(None, map(known_unit, [*units, given]))))
    if len(known := [unit for unit in known if unit != "год"]) > 1:
        raise InputError(
            f"{table.source}: times are given both in {known[0]} and in {known[1]}, and are not "
            f"converted; use one unit in the headings and in {option('time_unit')}"
        )
    return given or (units[0] if units else "")


def repair_durations(table: Table, unit: str) -> Floats | None:
    """The repair times in `unit`, that of the lives; None if none of them is a duration."""
    cells = table.take("repair")
    if not holds_durations(cells):
        return None
    column, target = table.position("repair"), known_unit(unit)
    if target not in SECONDS:
        lives = f"the lives are in {unit!r}" if unit else "the lives have no unit"
        raise InputError(
            f"{table.source}: {table.label(column)} holds durations, but {lives}; give the unit of "
            f"the lives in their heading or with {option('time_unit')}, one of {', '.join(SECONDS)}"
        )
    own, index = table.headings[column].unit, first_number(cells)
    if index is None or own == target:
        return amounts(table, "repair", blank=True, unit=target)
    times = amounts(table, "repair", blank=True, unit=own if own in SECONDS else target)
    if own not in SECONDS:
        raise table.error(
            index,
            f"the repair {quoted(cells[index])} stands among durations and has no unit; write it "
            "like 4:30, or put the unit of such numbers in the heading, as in 'repair, h'",
        )
    table.note(f"Repair times are converted from {own} to {target}.")
    return times * (SECONDS[own] / SECONDS[target])


class Clock:
    """Gives the age of the unit in each row, whether the table holds ages or dates."""

    def __init__(self, table: Table, role: str, *others: str) -> None:
        """`role` and `others` are read as ages, as are entries, starts and ends."""
        self._table = table
        self._role = role
        self._calendar = Calendar(table)
        self._origin = np.zeros(0)
        cells = table.take(role)
        self.dated = role == "date" or holds_dates(cells)
        if self.dated:
            self.unit = table.options.get("time_unit") or "days"
        else:
            for other in ("start", "end"):  # beside ages, such columns are only for information
                while other != role and table.has(other) and _says_when(table, other, cells):
                    table.assign(table.position(other), "")
            self.unit = time_unit(table, role, *others, "entry", "start", "end")

    def commission(self, unit: Indices, commissioning: Flags) -> None:
        """Find each unit's day zero: in a column, in a row marked `commissioning`, or an option."""
        table = self._table
        if not table.has("commissioned") and table.has("start") and not commissioning.any():
            table.assign(table.position("start"), "commissioned")
        dates = np.full(len(table), math.nan)
        if table.has("commissioned"):
            dates = self._calendar.column("commissioned", blank=True)
        if commissioning.any():
            dates[commissioning] = self._calendar.column(self._role, blank=True)[commissioning]
        origin = one_per_unit(table, unit, dates, "commissioning date")
        if (given := table.options.get("commissioned")) is not None:
            origin[np.isnan(origin)] = self._calendar.given("commissioned", given)
        self._origin = origin[unit]
        for index in np.flatnonzero(np.isnan(self._origin))[:1]:
            raise table.error(
                index,
                "dates become ages only with the unit's commissioning date; name its column with "
                f"{column_option('commissioned')}, or give one date with {option('commissioned')}",
            )
        table.note(f"Ages are {self.unit} since commissioning; see {option('time_unit')}.")

    def ages(self, role: str, *, blank: bool = False) -> Floats:
        table = self._table
        cells = table.take(role)
        if not self.dated:
            return amounts(table, role, blank=blank)
        ages = (self._calendar.column(role, blank=blank) - self._origin) / self._seconds()
        for index in np.flatnonzero(ages < 0)[:1]:
            raise table.error(index, f"{text_of(cells[index])} is before the commissioning date")
        return ages

    def age_given(self, name: str, value: object) -> Floats:
        """For each row, the age that the option `name` gives as a number or a date."""
        if self.dated and holds_dates([str(value)]):
            return (self._calendar.given(name, value) - self._origin) / self._seconds()
        age = parse(str(value).strip(), self._table.options.get("decimal") or ".")
        if age is None or not 0 < age < math.inf:
            raise InputError(
                f"{option(name, value)} must be a positive age, 'last-failure', or a date if the "
                "file holds dates"
            )
        return np.full(len(self._table), age)

    def _seconds(self) -> int:
        if (unit := known_unit(self.unit)) not in SECONDS:
            raise InputError(f"with dates, {option('time_unit')} is one of {', '.join(SECONDS)}")
        return SECONDS[unit]


def _says_when(table: Table, role: str, ages: list[Cell]) -> bool:
    """Whether a column holds dates or, beside ages that are numbers, times of day."""
    cells = table.peek(role)
    if holds_dates(cells):
        return True
    chosen = table.headings[table.position(role)].tier < 0
    clocks = (
        isinstance(cell, str) and _TIME_OF_DAY.fullmatch(cell.strip())
        for cell in cells
        if text_of(cell)
    )
    if chosen or not all(clocks) or not holds_durations(cells):
        return False
    return not holds_durations(ages)


def one_per_unit(table: Table, unit: Indices, values: Floats, what: str) -> Floats:
    """A value that stands in some or all of a unit's rows, for each unit; NaN if in none."""
    rows = np.flatnonzero(~np.isnan(values))
    first = np.full(unit.max() + 1, len(values))
    np.minimum.at(first, unit[rows], rows)
    result: Floats = np.append(values, math.nan)[first]
    for index in rows[values[rows] != result[unit[rows]]][:1]:
        other = table.rows[first[unit[index]]]
        raise table.error(index, f"the unit's {what} differs from that in row {other}; keep one")
    return result
