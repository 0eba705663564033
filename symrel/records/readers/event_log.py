"""Read the failures of repaired units: an event log or an interval table."""

import math
from dataclasses import replace
from decimal import Context, Decimal
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from symrel import limits
from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.arrays import Floats, Indices, frozen
from symrel.records.columns.ages import Clock, gives_commissioning, one_per_unit, time_role
from symrel.records.columns.labels import events, labels, note_look_alikes
from symrel.records.columns.numerals import repeats
from symrel.records.failures import EventLog, FailureRecords, IntervalTable, Windows
from symrel.records.files.cells import text_of
from symrel.records.options import LAST_FAILURE, ReadOptions, column_option, option
from symrel.records.readers.grouped import bounds_as_ends, cause_table, is_grouped
from symrel.records.readers.windows import joined, paired
from symrel.records.tables.reading import Source, read_table
from symrel.records.tables.table import Table, listing
from symrel.records.tables.unread import note_unread
from symrel.records.vocabulary import Event, natural_order


def read_failures(source: Source, **options: Unpack[ReadOptions]) -> FailureRecords:
    """Read an event log (`unit,time,event`) or an interval table (`start,end,failures,units`).

    `source` is a text file, a spreadsheet or a DataFrame. The result's `remarks` say how it was
    read. Where it is ambiguous, the error names the option that settles it: see `ReadOptions`.

    >>> from io import StringIO
    >>> log = read_failures(StringIO("unit,time,event\\nA,120,1\\nA,500,0\\nB,450,0\\n"))
    >>> log.units, log.failure_time.tolist(), log.end.tolist()
    (('A', 'B'), [120.0], [500.0, 450.0])
    """
    table = read_table(source, options, unread=("", "value", "cause", "component", "repair"))
    if not is_grouped(table):
        log = _with_unlisted(LogReader(table).read(), table)
        note_unread(table)
        return replace(log, remarks=table.remarks(), summary=log_summary(table, log))
    if table.has("cause"):
        table.note(Fact("records.intervals.causes_added"))
    grouped = cause_table(table, renewed=True)
    failures = frozen(grouped.failures.sum(axis=0))
    found = IntervalTable(grouped.start, grouped.end, failures, grouped.units, table.source)
    if found.is_life_table:
        table.note(Fact("records.intervals.life_table"))
    return replace(
        found, time_unit=grouped.time_unit, remarks=table.remarks(), summary=grouped.summary
    )


class LogReader:
    """The rows of an event log: in row i, `unit[i]` has the event `kind[i]` at age `age[i]`.

    With `gaps`, the times run from the unit's last failure. With `spells`, the rows are in the
    counting-process form `unit,start,stop,event`.
    """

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
            if not (gives_commissioning(table) or (self.kind == Event.COMMISSIONING).any()):
                self.kind[self.kind == Event.ENTRY] = Event.COMMISSIONING
            self.clock.commission(self.unit, self.kind == Event.COMMISSIONING)
        # A unit that never failed has no time of failure where its end is given elsewhere.
        self.end_column = table.has("end") and self.role != "end"
        self.age = self.clock.ages(self.role, blank=self.end_column)
        if self.end_column and (unfailed := np.isnan(self.age)).any():
            self.kind[unfailed] = Event.END
            table.note(Fact("records.log.no_time", count=unfailed.sum()))
        for i in np.flatnonzero((self.kind == Event.COMMISSIONING) & (self.age > 0)):
            raise table.error(i, f"{self.name(i)} is commissioned at age {self.age[i]:.12g}, not 0")

    def name(self, row: int | np.intp) -> str:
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
            table.note(Fact("records.log.ties", count=ties))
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
        counts = np.where(self.kind == Event.FAILURE, repeats(self.table), 0)
        rows = np.repeat(np.arange(len(self.table)), counts)
        return rows[np.lexsort((self.age[rows], self.unit[rows]))]

    def _windows(self) -> Windows:
        """When each unit was watched, by the rows and columns that give a start or an end."""
        table = self.table
        starts = np.where(self.kind == Event.ENTRY, self.age, math.nan)
        if role := table.first_of("entry", "start"):
            starts = np.where(np.isnan(starts), self.clock.ages(role, blank=True), starts)
        if not self.gaps and (found := paired(table, self.unit, starts, self._end_by_row())):
            return found
        entry = np.nan_to_num(one_per_unit(table, self.unit, starts, "age at entry"))
        if self.gaps:
            self._add_up_gaps(entry)
        return Windows(np.arange(entry.size), entry, self._end_by_unit())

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
        for i in np.flatnonzero(np.isinf(self.age)):
            raise self.table.error(i, "the gaps add up to more than a number can hold")
        self.table.note(Fact("records.log.gaps"))

    def _end_by_row(self) -> Floats:
        """The end of observation that each row gives, or NaN."""
        ages = np.where(self.kind == Event.END, self.age, math.nan)
        if self.end_column:
            ages = np.where(np.isnan(ages), self.clock.ages("end", blank=True), ages)
        return ages

    def _end_by_unit(self) -> Floats:
        """The end of observation of each unit, from its rows or else from the option."""
        table = self.table
        if not table.has("unit") and np.count_nonzero(self.kind == Event.END) > 1:
            raise InputError(
                f"{table.missing('unit')}. If each row is the life of a unit of its own, "
                "`symrel estimate` (fit_lifetime) reads the file"
            )
        end = one_per_unit(table, self.unit, self._end_by_row(), "end of observation")
        unended = np.isnan(end)
        if not unended.any():
            return end
        until = table.options.get("observed_until")
        which = listing([self.names[i] for i in np.flatnonzero(unended)])
        if until is None:
            i = np.flatnonzero(unended[self.unit])[0]
            others = f" (units without one: {which})" if unended.sum() > 1 else ""
            raise table.error(
                i,
                f"{self.name(i)} has no end of observation{others}; add a row with event 0, or "
                f"give the age or date with {option('observed_until')}, or use "
                f"{option('observed_until', LAST_FAILURE)}",
            )
        if until == LAST_FAILURE:
            ages = self.age
            remark = Fact("records.log.until_last_failure", units=which)
        else:
            ages = self.clock.age_given("observed_until", until)
            remark = Fact("records.log.until", end=str(until), units=which)
        rows = unended[self.unit]
        np.fmax.at(end, self.unit[rows], ages[rows])
        for i in np.flatnonzero(np.isnan(end[self.unit])):
            raise table.error(i, f"{self.name(i)} has neither a failure nor an end of observation")
        table.note(remark)
        self._warn_if_like_gaps()
        return end

    def _warn_if_like_gaps(self) -> None:
        """Without end rows to contradict them, gaps would pass for ages in no order."""
        order = np.argsort(self.unit, kind="stable")
        steps = np.diff(self.age[order])[np.diff(self.unit[order]) == 0]
        if (steps < 0).any() and (steps > 0).any() and not (self.gaps or self.clock.dated):
            self.table.note(Fact("records.log.like_gaps", option=option("gaps", True)))

    def _spells(self) -> Windows:
        """The form `unit,start,stop,event`, in which a row takes up where the last left off."""
        start = self.clock.ages("start")
        for i in np.flatnonzero(self.age < start):
            raise self.table.error(i, "the spell ends before it starts")
        order = np.lexsort((self.age, start, self.unit))
        before, after = order[:-1], order[1:]
        same = self.unit[before] == self.unit[after]
        for k in np.flatnonzero(same & (start[after] < self.age[before])):
            raise self.table.error(
                after[k],
                f"{self.name(after[k])} starts a spell at {start[after[k]]:.12g}, but its last "
                f"ended at {self.age[before[k]]:.12g}; the spells of a unit must not overlap",
            )
        windows = joined(self.unit[order], start[order], self.age[order])
        has_breaks = windows.unit.size > len(self.names)
        self.table.note(Fact("records.log.broken" if has_breaks else "records.log.unbroken"))
        return windows

    def _check(self, entry: Floats, end: Floats, windows: Windows) -> None:
        """Refuse a failure at an age at which its unit was not watched."""
        table, age = self.table, self.age
        entry = entry[self.unit]
        end = end[self.unit]
        failed = self.kind == Event.FAILURE
        for i in np.flatnonzero(failed & (age > end)):
            advice = "mend one of the two"
            if not (self.gaps or self.clock.dated):
                advice += f", or use {option('gaps', True)} if the times are gaps between failures"
            raise table.error(
                i,
                f"{self.name(i)} fails at {age[i]:.12g}, after its observation ended at "
                f"{end[i]:.12g}; {advice}",
            )
        for i in np.flatnonzero(failed & (age < entry)):
            raise table.error(
                i,
                f"{self.name(i)} fails at {age[i]:.12g}, before its observation began at "
                f"{entry[i]:.12g}; mend one of the two",
            )
        for i in np.flatnonzero(end < entry):
            raise table.error(
                i,
                f"the observation of {self.name(i)} ends at {end[i]:.12g}, before it begins at "
                f"{entry[i]:.12g}; mend one of the two",
            )
        rows = np.flatnonzero(failed)
        closed = windows.end[windows.latest(self.unit[rows], age[rows])]
        for i in rows[age[rows] > closed]:
            raise table.error(
                i, f"{self.name(i)} fails at {age[i]:.12g}, between two of its windows"
            )


def log_summary(table: Table, log: EventLog) -> Fact:
    tally = {"units": len(log.units), "failures": log.failure_time.size}
    if log.windows is None:
        return table.summary("records.took.log", **tally)
    return table.summary("records.took.log_with_windows", windows=log.windows.unit.size, **tally)


def _with_unlisted(log: EventLog, table: Table) -> EventLog:
    """Add the units that the option counts and the log leaves out, since they never failed."""
    total = table.options.get("units") or len(log.units)
    listed = len(log.units)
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
    table.note(Fact("records.log.unlisted", count=total - listed, age=log.end[0]))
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
    """A table of inspections would otherwise pass for the log of a single unit."""
    named = table.has("unit")
    if named and table.has("time", "gap", "date"):
        return
    marked = table.has("event", "end") or "observed_until" in table.options
    counts = set(map(text_of, table.peek("failures"))) if table.has("failures") else {"0"}
    counts_alone = "0" not in counts and not (named or marked)  # a 0 may be the end of a log
    bounds_alone = table.has("lower") and table.has("upper") and not named
    if table.has("inspected", "inspection") or bounds_alone:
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
        table.note(Fact("records.log.one_unit"))
        return ["1"], np.zeros(len(table), np.intp)
    names, codes = labels(table, "unit")
    note_look_alikes(table, names)
    order = sorted(range(len(names)), key=list(map(natural_order, names)).__getitem__)
    return [names[i] for i in order], np.argsort(order)[codes]


def _kinds(table: Table) -> NDArray[np.int8]:
    kinds = events(table)
    if kinds is not None:
        if (kinds >= Event.LEFT).any():
            raise _inspection_error(table)
        return kinds
    if table.has("failures"):
        table.reassign("failures", "count")
        return (repeats(table) > 0).astype(np.int8)
    if "observed_until" not in table.options and not table.has("end"):
        raise InputError(
            f"{table.missing('event')}. If every row is a failure, the file has no end of "
            f"observation: give the age or date with {option('observed_until')}, or use "
            f"{option('observed_until', LAST_FAILURE)}"
        )
    table.note(Fact("records.log.no_events"))
    return np.full(len(table), Event.FAILURE, np.int8)
