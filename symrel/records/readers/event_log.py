"""Read the failures of repaired units: an event log or an interval table."""

import math
from dataclasses import replace
from decimal import Context, Decimal
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from symrel import limits
from symrel.errors import InputError
from symrel.records.arrays import Floats, Indices, frozen
from symrel.records.columns.ages import Clock, one_per_unit, time_role
from symrel.records.columns.labels import events, labels, note_twins, repeats
from symrel.records.failures import EventLog, FailureRecords, IntervalTable, Windows
from symrel.records.files.header import text_of
from symrel.records.options import LAST_FAILURE, ReadOptions, column_option, option
from symrel.records.readers.grouped import bounds_as_ends, cause_table, is_grouped
from symrel.records.readers.windows import joined, paired
from symrel.records.tables.reading import Source, read_table
from symrel.records.tables.summary import counted, note_unread, summary
from symrel.records.tables.table import Table, listing
from symrel.records.vocabulary import Event, natural_order


def read_failures(source: Source, **options: Unpack[ReadOptions]) -> FailureRecords:
    """Read an event log (`unit,time,event`) or an interval table (`start,end,failures,units`).

    `source` is a text file, a spreadsheet or a DataFrame. The result's `remarks` say how it was
    read. Where it is ambiguous, the error names the option that settles it: see `ReadOptions`.
    """
    table = read_table(source, options, unread=("", "value", "cause", "component", "repair"))
    if not is_grouped(table):
        log = _with_unfailed(Log(table).read(), table)
        note_unread(table, groups="give each a file of its own")
        line = summary(table, "an event log of repaired units", *tally(log))
        return replace(log, remarks=table.remarks(), summary=line)
    if table.has("cause"):
        table.note("The failures of all causes are added up.")
    grouped = cause_table(table, renewed=True)
    found = IntervalTable(
        start=grouped.start,
        end=grouped.end,
        failures=frozen(grouped.failures.sum(axis=0)),
        units=grouped.units,
        source=grouped.source,
        time_unit=grouped.time_unit,
        remarks=grouped.remarks,
        summary=grouped.summary,
    )
    return replace(found, remarks=(*found.remarks, _LIFE_TABLE)) if found.is_life_table else found


_LIFE_TABLE = (
    "The units fall by just the failures, as in a life table of units that are not replaced. The "
    "flow assumes that they are, and the advice that they are not; see `symrel estimate`."
)


class Log:
    """The rows of an event log: in row i, `kind[i]` befell `unit[i]` at age `age[i]`."""

    def __init__(self, table: Table) -> None:
        self.table = table
        _refuse_inspections(table)
        bounds_as_ends(table)
        self.role = time_role(table)
        self.names, self.unit = _units(table)
        self.kind = _kinds(table)
        self.clock = Clock(table, self.role)
        self.gaps = self.role == "gap" or bool(table.options.get("gaps"))
        self.spells = self.role == "end" and not table.has("commissioned")
        if self.clock.dated:
            if self.gaps or self.spells:
                raise InputError(
                    f"{table.source}: dates cannot be read with {option('gaps', True)} or as "
                    f"spells; name the date of each event with {column_option('date')}"
                )
            if (
                not (table.has("commissioned") or "commissioned" in table.options)
                and not (self.kind == Event.COMMISSIONING).any()
            ):
                self.kind[self.kind == Event.ENTRY] = Event.COMMISSIONING
            self.clock.commission(self.unit, self.kind == Event.COMMISSIONING)
        # A unit that never failed has no time of failure where its end is given elsewhere.
        self.end_column = table.has("end") and self.role != "end"
        self.age = self.clock.ages(self.role, blank=self.end_column)
        if self.end_column and (unfailed := np.isnan(self.age)).any():
            self.kind[unfailed] = Event.END
            table.note(f"{unfailed.sum():,} rows without a time are read as no failure.")
        for i in np.flatnonzero((self.kind == Event.COMMISSIONING) & (self.age > 0))[:1]:
            raise table.error(i, f"{self.name(i)} is commissioned at age {self.age[i]:.12g}, not 0")

    def name(self, row: int) -> str:
        return f"unit {self.names[self.unit[row]]}" if self.table.has("unit") else "the unit"

    def read(self) -> EventLog:
        """The log, still without remarks."""
        table = self.table
        windows = self._spells() if self.spells else self._windows()
        every = np.arange(len(self.names))
        entry = windows.start[np.searchsorted(windows.unit, every)]
        end = windows.end[np.searchsorted(windows.unit, every, side="right") - 1]
        self._check(entry, end, windows)
        failed = self.failure_rows()
        unit, age = self.unit[failed], self.age[failed]
        if ties := np.count_nonzero((unit[1:] == unit[:-1]) & (age[1:] == age[:-1])):
            table.note(f"Failures at the same age as another of their unit, all kept: {ties:,}.")
        has_breaks = windows.unit.size > every.size
        return EventLog(
            units=tuple(self.names),
            entry=frozen(entry),
            end=frozen(end),
            failure_unit=frozen(unit),
            failure_time=frozen(age),
            source=table.source,
            time_unit=self.clock.unit,
            windows=windows if has_breaks else None,
        )

    def failure_rows(self) -> Indices:
        """The row of each failure, sorted by unit and then by age."""
        counts = repeats(self.table) * (self.kind == Event.FAILURE)
        rows = np.repeat(np.arange(len(self.table)), counts)
        return rows[np.lexsort((self.age[rows], self.unit[rows]))]

    def _windows(self) -> Windows:
        """When each unit was watched, by the rows and columns that give a start or an end."""
        table = self.table
        starts = np.where(self.kind == Event.ENTRY, self.age, math.nan)
        if role := next(filter(table.has, ("entry", "start")), None):
            starts = np.where(np.isnan(starts), self.clock.ages(role, blank=True), starts)
        if not self.gaps and (found := paired(table, self.unit, starts, self._ends())):
            return found
        entry = np.nan_to_num(one_per_unit(table, self.unit, starts, "age at entry"))
        if self.gaps:
            self._add_up_gaps(entry)
        return Windows(np.arange(entry.size), entry, self._end())

    def _add_up_gaps(self, entry: Floats) -> None:
        """In decimals, so that gaps of 0.1 and 0.2 give the age that is written 0.3."""
        add = Context(prec=40).add
        totals = [Decimal(repr(age)) for age in entry.tolist()]
        for kind in (Event.FAILURE, Event.END):
            rows = np.flatnonzero((self.kind == kind) & ~np.isnan(self.age))
            ages = []
            for unit, gap in zip(self.unit[rows].tolist(), self.age[rows].tolist(), strict=True):
                totals[unit] = add(totals[unit], Decimal(repr(gap)))
                ages.append(float(totals[unit]))
            self.age[rows] = ages
        for i in np.flatnonzero(np.isinf(self.age))[:1]:
            raise self.table.error(i, "the gaps add up to more than a number can hold")
        self.table.note("Times are gaps since the unit's last failure, added up in row order.")

    def _ends(self) -> Floats:
        """The end of observation that each row gives, or NaN."""
        ages = np.where(self.kind == Event.END, self.age, math.nan)
        if self.end_column:
            ages = np.where(np.isnan(ages), self.clock.ages("end", blank=True), ages)
        return ages

    def _end(self) -> Floats:
        table = self.table
        if not table.has("unit") and np.count_nonzero(self.kind == Event.END) > 1:
            raise InputError(
                f"{table.missing('unit')}. If each row is the life of a unit of its own, "
                "`symrel estimate` (fit_lifetime) reads the file"
            )
        end = one_per_unit(table, self.unit, self._ends(), "end of observation")
        unended = np.isnan(end)
        if not unended.any():
            return end
        until = table.options.get("observed_until")
        which = listing([self.names[i] for i in np.flatnonzero(unended)])
        if until is None:
            i = int(np.flatnonzero(unended[self.unit])[0])
            others = f" (units without one: {which})" if unended.sum() > 1 else ""
            raise table.error(
                i,
                f"{self.name(i)} has no end of observation{others}; add a row with event 0, or "
                f"give the age or date with {option('observed_until')}, or use "
                f"{option('observed_until', LAST_FAILURE)}",
            )
        if until == LAST_FAILURE:
            ages, said = self.age, "the last failure"
        else:
            ages, said = self.clock.age_given("observed_until", until), str(until)
        rows = unended[self.unit]
        np.fmax.at(end, self.unit[rows], ages[rows])
        for i in np.flatnonzero(np.isnan(end[self.unit]))[:1]:
            raise table.error(i, f"{self.name(i)} has neither a failure nor an end of observation")
        table.note(f"Observation is taken to end at {said} for the units {which}.")
        self._warn_if_like_gaps()
        return end

    def _warn_if_like_gaps(self) -> None:
        """Without end rows to contradict them, gaps would pass for ages in no order."""
        order = np.argsort(self.unit, kind="stable")
        steps = np.diff(self.age[order])[np.diff(self.unit[order]) == 0]
        if (steps < 0).any() and (steps > 0).any() and not (self.gaps or self.clock.dated):
            self.table.note(
                "The times rise and fall within a unit, and are read as ages. If they are gaps "
                f"between failures, use {option('gaps', True)}."
            )

    def _spells(self) -> Windows:
        """The form `unit,start,stop,event`, in which a row takes up where the last left off."""
        start = self.clock.ages("start")
        for i in np.flatnonzero(self.age < start)[:1]:
            raise self.table.error(i, "the spell ends before it starts")
        order = np.lexsort((self.age, start, self.unit))
        before, after = order[:-1], order[1:]
        same = self.unit[before] == self.unit[after]
        for k in np.flatnonzero(same & (start[after] < self.age[before]))[:1]:
            raise self.table.error(
                after[k],
                f"{self.name(after[k])} starts a spell at {start[after[k]]:.12g}, but its last "
                f"ended at {self.age[before[k]]:.12g}; the spells of a unit must not overlap",
            )
        windows = joined(self.unit[order], start[order], self.age[order])
        if windows.unit.size == len(self.names):
            self.table.note("Each unit is watched from its first start to its last end.")
        else:
            self.table.note("Where a unit's spells do not join up, it is not watched in between.")
        return windows

    def _check(self, entry: Floats, end: Floats, windows: Windows) -> None:
        table, age = self.table, self.age
        entry, end, failed = entry[self.unit], end[self.unit], self.kind == Event.FAILURE
        late = np.flatnonzero(failed & (age > end))
        for i in late[:1]:
            advice = "mend one of the two"
            if not (self.gaps or self.clock.dated):
                advice += f", or use {option('gaps', True)} if the times are gaps between failures"
            raise table.error(
                i,
                f"{self.name(i)} fails at {age[i]:.12g}, after its observation ended at "
                f"{end[i]:.12g}; {advice}",
            )
        for i in np.flatnonzero(failed & (age < entry))[:1]:
            raise table.error(
                i,
                f"{self.name(i)} fails at {age[i]:.12g}, before its observation began at "
                f"{entry[i]:.12g}; mend one of the two",
            )
        for i in np.flatnonzero(end < entry)[:1]:
            raise table.error(
                i,
                f"the observation of {self.name(i)} ends at {end[i]:.12g}, before it begins at "
                f"{entry[i]:.12g}; mend one of the two",
            )
        rows = np.flatnonzero(failed)
        closed = windows.end[windows.latest(self.unit[rows], age[rows])]
        for i in rows[age[rows] > closed][:1]:
            raise table.error(
                i, f"{self.name(i)} fails at {age[i]:.12g}, between two of its windows"
            )


def tally(log: EventLog) -> tuple[str, str]:
    units = counted(len(log.units), "unit")
    if log.windows is not None:
        units += f" watched in {log.windows.unit.size:,} windows"
    return units, counted(log.failure_time.size, "failure")


def _with_unfailed(log: EventLog, table: Table) -> EventLog:
    """Add the units that the option counts and the log leaves out, since they never failed."""
    total, listed = table.options.get("units") or len(log.units), len(log.units)
    if total == listed:
        return log
    if not table.has("unit"):
        raise InputError(f"{option('units')} adds to the units of a log; {table.missing('unit')}")
    if total < listed:
        raise InputError(
            f"{table.source} lists {listed:,} units, more than {option('units', total)}"
        )
    if log.windows is not None or np.ptp(log.entry) or np.ptp(log.end):
        raise InputError(
            f"the units of {table.source} were watched at different ages, so {option('units')} "
            "does not say how long the others ran; give each a row with its end of observation"
        )
    limits.check(total, limits.ROWS, "the number of units")
    table.note(f"{total - listed:,} more units are taken to run to {log.end[0]:.12g} unfailed.")
    return replace(
        log,
        units=(*log.units, *(f"unlisted {k + 1}" for k in range(total - listed))),
        entry=frozen(np.full(total, log.entry[0])),
        end=frozen(np.full(total, log.end[0])),
    )


def _inspection_error(table: Table) -> InputError:
    return InputError(
        f"{table.source} holds the results of inspections, not a log of repairs; "
        "`symrel estimate` (fit_lifetime) fits a law to them"
    )


def _refuse_inspections(table: Table) -> None:
    named = table.has("unit")
    if named and any(map(table.has, ("time", "gap", "date"))):
        return
    marked = table.has("event") or table.has("end") or "observed_until" in table.options
    counts = set(map(text_of, table.peek("failures"))) if table.has("failures") else {"0"}
    counts_alone = "0" not in counts and not (named or marked)  # a 0 may be the end of a log
    bounds_alone = table.has("lower") and table.has("upper") and not named
    if table.has("inspected") or table.has("inspection") or bounds_alone:
        raise _inspection_error(table)
    if counts_alone:
        raise InputError(
            f"{table.source} counts failures by age, and names no unit. If inspections found them, "
            f"use `symrel estimate` (fit_lifetime) with {option('units')}; if they are all of one "
            f"repaired unit, give the end of its observation with {option('observed_until')}"
        )


def _units(table: Table) -> tuple[list[str], Indices]:
    """The units in an order that does not depend on that of the rows."""
    if not table.has("unit"):
        # Several units under a heading that is not recognised must not merge into one.
        for i, found in enumerate(table.headings):
            if table.names[i] and found.role in ("", "units", "component"):
                raise table.missing("unit")
        table.note("There is no unit column, so all rows belong to one unit.")
        return ["1"], np.zeros(len(table), np.intp)
    names, codes = labels(table, "unit")
    note_twins(table, names)
    order = sorted(range(len(names)), key=list(map(natural_order, names)).__getitem__)
    return [names[i] for i in order], np.argsort(order)[codes]


def _kinds(table: Table) -> NDArray[np.int8]:
    kinds = events(table)
    if kinds is not None:
        if (kinds >= Event.LEFT).any():
            raise _inspection_error(table)
        return kinds
    if table.has("failures"):
        table.assign(table.position("failures"), "count")
        return (repeats(table) > 0).astype(np.int8)
    if "observed_until" not in table.options and not table.has("end"):
        raise InputError(
            f"{table.missing('event')}. If every row is a failure, the file has no end of "
            f"observation: give the age or date with {option('observed_until')}, or use "
            f"{option('observed_until', LAST_FAILURE)}"
        )
    table.note("There is no event column, so every row is a failure.")
    return np.full(len(table), Event.FAILURE, np.int8)
