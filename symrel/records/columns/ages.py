"""Columns of times or of dates to the ages of units."""

import math
import re

import numpy as np

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.arrays import Flags, Floats, Indices
from symrel.records.columns.dates import CLOCK, Calendar, holds_dates
from symrel.records.columns.durations import AGES, first_number, holds_durations, unit_of_ages
from symrel.records.columns.numerals import amounts, parse
from symrel.records.files.cells import Cell, text_of
from symrel.records.options import column_option, option
from symrel.records.tables.table import Table, quoted
from symrel.records.vocabulary import ASSIGNED, DURATION, SECONDS, known_unit

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}")
_DOTTED_CLOCK = re.compile(r"([01]?\d|2[0-3])[.,-][0-5]\d")


def time_role(table: Table) -> str:
    """The role of the column that says when each row happened."""
    if table.has("date") and table.has("time"):
        clocks = [text_of(cell) for cell in table.peek("time")[:20]]
        if table.heading("date").tier == ASSIGNED:
            return "date"
        if any(clocks) and all(CLOCK.fullmatch(clock.lower()) for clock in clocks if clock):
            days = table.peek("date")
            for i, clock in enumerate(table.take("time")):
                days[i] = f"{text_of(days[i]).removesuffix(' 00:00:00')} {text_of(clock)}"
            return "date"
        found = table.heading("time")
        if found.tier == DURATION and gives_commissioning(table):
            return "date"  # the dates give the ages, so this is how long the outage lasted
        dotted = any(clocks) and all(_DOTTED_CLOCK.fullmatch(clock) for clock in clocks if clock)
        if dotted and found.tier != ASSIGNED and not found.unit:
            raise InputError(
                f"{table.source}: {table.label_of('time')} may hold ages or times of "
                f"day; choose the ages with {column_option('time')} or the dates with "
                f"{column_option('date')}, or write times of day like 9:30"
            )
    if table.options.get("gaps") and table.has("gap"):
        return "gap"
    if role := table.first_of("time", "gap", "date"):
        return role
    if table.has("end") and table.has("start", "commissioned"):
        return "end"
    raise table.missing("time")


def gives_commissioning(table: Table) -> bool:
    return table.has("commissioned") or "commissioned" in table.options


def time_unit(table: Table, *roles: str) -> str:
    """The unit that the headings of `roles` agree on, or the one that the user gave."""
    present = [role for role in roles if table.has(role)]
    converted = [role for role in present if role in AGES and holds_durations(table.peek(role))]
    # A column of nothing but durations can be given in any unit, whatever its heading says.
    fixed = [r for r in present if r not in converted or first_number(table.peek(r)) is not None]
    written = (table.heading(role).unit for role in fixed)
    units = list(dict.fromkeys(filter(None, written)))
    given = unit_of_ages(table) if converted else table.options.get("time_unit") or ""
    # "год" is an hour in Ukrainian and a year in Russian, so it contradicts nothing.
    known = [x for x in dict.fromkeys(map(known_unit, [*units, given])) if x not in ("", "год")]
    if len(known) > 1:
        raise InputError(
            f"{table.source}: times are given both in {known[0]} and in {known[1]}, and are not "
            f"converted; use one unit in the headings and in {option('time_unit')}"
        )
    return given or (units[0] if units else "")


def repair_times(table: Table, life_unit: str) -> Floats:
    """The repair times in the unit of the lives: hours often stand beside lives in days."""
    cells = table.take("repair")
    own = table.heading("repair").unit
    target = known_unit(life_unit)
    if not holds_durations(cells):
        times = amounts(table, "repair", blank=True)
        if own == target or own not in SECONDS or target not in SECONDS:
            if target:
                time_unit(table, "time", "repair")  # refuses units that differ
            return times
    elif target not in SECONDS:
        lives = f"the lives are in {life_unit!r}" if life_unit else "the lives have no unit"
        raise InputError(
            f"{table.source}: {table.label_of('repair')} holds durations, but {lives}; give the "
            f"unit of the lives in their heading or with {option('time_unit')}, one of "
            + ", ".join(SECONDS)
        )
    elif (index := first_number(cells)) is None or own == target:
        return amounts(table, "repair", blank=True, unit=target)
    else:
        times = amounts(table, "repair", blank=True, unit=own if own in SECONDS else target)
        if own not in SECONDS:
            raise table.error(
                index,
                f"the repair {quoted(cells[index])} stands among durations and has no unit; write "
                "it like 4:30, or put the unit of such numbers in the heading, as in 'repair, h'",
            )
    table.note(Fact("records.durations.repairs", old=own, new=target))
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
                while other != role and table.has(other) and _is_calendar_time(table, other, cells):
                    table.reassign(other, "")
            self.unit = time_unit(table, role, *others, "entry", "start", "end")

    def commission(self, unit: Indices, commissioning: Flags) -> None:
        """Date each unit's age 0: by a column, a row marked `commissioning`, or an option."""
        table = self._table
        if not table.has("commissioned") and table.has("start") and not commissioning.any():
            table.reassign("start", "commissioned")
        dates = np.full(len(table), math.nan)
        if table.has("commissioned"):
            dates = self._calendar.column("commissioned", blank=True)
        if commissioning.any():
            dates[commissioning] = self._calendar.column(self._role, blank=True)[commissioning]
        origin = one_per_unit(table, unit, dates, "commissioning date")
        if (given := table.options.get("commissioned")) is not None:
            origin[np.isnan(origin)] = self._calendar.given("commissioned", given)
        self._origin = origin[unit]
        for index in np.flatnonzero(np.isnan(self._origin)):
            raise table.error(
                index,
                "dates become ages only with the unit's commissioning date; name its column with "
                f"{column_option('commissioned')}, or give one date with {option('commissioned')}",
            )
        table.note(Fact("records.dates.ages", unit=self.unit, option=option("time_unit")))

    def ages(self, role: str, *, blank: bool = False) -> Floats:
        table = self._table
        cells = table.take(role)
        if not self.dated:
            return amounts(table, role, blank=blank)
        ages = (self._calendar.column(role, blank=blank) - self._origin) / self._seconds()
        for index in np.flatnonzero(ages < 0):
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


def _is_calendar_time(table: Table, role: str, ages: list[Cell]) -> bool:
    """Whether a column holds dates or, beside ages that are numbers, times of day."""
    cells = table.peek(role)
    if holds_dates(cells):
        return True
    chosen = table.heading(role).tier == ASSIGNED
    clocks = (
        isinstance(cell, str) and _TIME_OF_DAY.fullmatch(cell.strip())
        for cell in cells
        if text_of(cell)
    )
    return not chosen and all(clocks) and holds_durations(cells) and not holds_durations(ages)


def one_per_unit(table: Table, unit: Indices, values: Floats, what: str) -> Floats:
    """A value that stands in some or all of a unit's rows, for each unit; NaN if in none."""
    rows = np.flatnonzero(~np.isnan(values))
    first = np.full(unit.max() + 1, len(values))
    np.minimum.at(first, unit[rows], rows)
    result: Floats = np.append(values, math.nan)[first]
    for index in rows[values[rows] != result[unit[rows]]]:
        other = table.rows[first[unit[index]]]
        raise table.error(index, f"the unit's {what} differs from that in row {other}; keep one")
    return result
