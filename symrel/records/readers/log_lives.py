"""An event log that is given in place of lives: its lives are the gaps between failures."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.arrays import Floats, Indices
from symrel.records.columns.numerals import repeats
from symrel.records.failures import EventLog
from symrel.records.files.cells import text_of
from symrel.records.options import column_option
from symrel.records.readers.event_log import LogReader
from symrel.records.readers.life_rows import Rows
from symrel.records.rounding import gap_lives
from symrel.records.tables.table import Table
from symrel.records.vocabulary import LOOSE_UNIT, Event, Heading, heading

_FEWEST_UNITS = 5


def separate_lives() -> Fact:
    return Fact("records.separate_lives", option=column_option("inspection"))


@dataclass(frozen=True, eq=False)
class LogLives:
    """A table that has been read as a `log`. The rows are those of its failures and its units."""

    table: Table
    log: EventLog
    failure_rows: Indices
    unit_rows: Indices

    def gaps(self) -> Rows:
        lives = gap_lives(self.log)
        table = self.table
        found = lives.gaps
        if not found.complete.size and self.log.failure_time.size:
            raise InputError(
                f"{table.source} is an event log in which no life is seen from its start; "
                "`symrel derive` (read_failures) takes such a log"
            )
        table.note(Fact("records.gaps.as_lives"))
        if lives.step:
            table.note(Fact("records.gaps.rounded", step=lives.step))
        elif (ties := lives.upper[found.complete == 0]).size:
            table.note(Fact("records.gaps.zero", length=ties[0]))
        if unseen := self.log.failure_time.size - found.failure.size:
            table.note(Fact("records.gaps.unseen", count=unseen))
        rows = _failures(self.failure_rows[found.failure], lives.upper, np.zeros(lives.upper.size))
        rows = replace(rows, lower=lives.lower)
        running = self.unit_rows[found.running]
        ones = np.ones_like(running)
        return rows.with_survivors(running, lives.censored, ones, np.zeros(ones.size))

    def by_age(self) -> Rows:
        """The failures and the ends of observation at the units' own ages."""
        log = self.log.by_window()
        rows = _failures(self.failure_rows, log.failure_time, log.entry[log.failure_unit])
        return rows.with_survivors(self.unit_rows, log.end, np.ones_like(self.unit_rows), log.entry)


def _failures(row: Indices, time: Floats, entry: Floats) -> Rows:
    return Rows(row, time, time, np.ones(row.size, np.bool_), np.ones_like(row), entry)


def _with_units(table: Table) -> Table | None:
    """A copy of the table to try as a log; None if no unit occurs twice.

    Each group and each component may number its units afresh, so their names join the unit's.
    """
    columns = [i for i, found in enumerate(table.headings) if found.role == "unit"]
    if not columns and table.has("group"):  # the groups may be the units themselves
        group = table.position("group")
        found = heading(table.names[group])
        columns = [group] if found.role == "unit" and found.tier < LOOSE_UNIT else []
    if not columns:
        return None
    unit = min(columns, key=lambda i: table.headings[i].tier)
    others = [table.peek(role) for role in ("group", "component") if table.has(role)]
    names = table.columns[unit]
    if others:
        names = [" ".join(map(text_of, parts)) for parts in zip(names, *others, strict=True)]
    if len(set(names)) == len(names):
        return None
    trial = replace(table, headings=[*table.headings], notes=[*table.notes], used={**table.used})
    if table.headings[unit].role != "unit":  # a column has one role, so the groups get a copy
        trial.names = [*table.names, table.names[unit]]
        trial.headings.append(Heading("unit"))
        unit = len(table.names)
    trial.columns = {**table.columns, unit: names}
    return trial


def as_log(table: Table) -> LogLives | None:
    """The table as an event log, if its units repeat and it is a sound one."""
    if table.has("gap", "inspection") or (trial := _with_units(table)) is None:
        return None
    if not (table.has("lower") or "units" in table.options):
        with suppress(InputError):
            reader = LogReader(trial)
            log = reader.read()
            if _is_surely_a_log(reader, log):
                first = np.unique(reader.unit, return_index=True)[1]
                owners = first if log.windows is None else first[log.windows.unit]
                return LogLives(trial, log, reader.failure_rows(), owners)
    table.note(separate_lives())
    return None


def _is_surely_a_log(reader: LogReader, log: EventLog) -> bool:
    """A unit ends its watch once. Under a loose heading, a few names may well be kinds of unit."""
    table = reader.table
    if reader.spells or log.windows is not None:
        return True
    ends = np.bincount(reader.unit, np.where(reader.kind == Event.END, repeats(table), 0))
    is_loose = table.heading("unit").tier >= LOOSE_UNIT
    return bool(ends.max() <= 1) and not (is_loose and len(log.units) < _FEWEST_UNITS)
