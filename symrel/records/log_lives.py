"""An event log that is given in place of lives: its lives are the gaps between failures."""

from dataclasses import dataclass, replace

import numpy as np

from symrel.errors import InputError
from symrel.records.event_log import Log
from symrel.records.failures import EventLog
from symrel.records.gaps import gaps, shortest_gap
from symrel.records.life_rows import Indices, Rows
from symrel.records.numerals import Floats
from symrel.records.options import column_option
from symrel.records.table import Table


@dataclass(frozen=True, eq=False)
class LogLives:
    """A table that has been read as a `log`. The rows are those of its failures and its units."""

    table: Table
    log: EventLog
    failure_rows: Indices
    unit_rows: Indices

    def gaps(self) -> Rows:
        found, table = gaps(self.log), self.table
        if not found.complete.size and self.log.failure_time.size:
            raise InputError(
                f"{table.source} is an event log in which no life is seen from its start; "
                "`symrel derive` (read_failures) takes such a log"
            )
        table.note(
            "This is an event log, so the lives are the gaps between failures, and a repair is "
            "taken to renew the unit. `symrel derive` (recommend) tests that."
        )
        length = np.where(found.complete > 0, found.complete, shortest_gap(self.log))
        if (ties := found.complete == 0).any():
            table.note(f"Gaps of 0 are taken as {length[ties][0]:.3g}, half a step of the ages.")
        if unseen := self.log.failure_time.size - length.size:
            table.note(f"Left out, as they began unwatched: {unseen:,} lives that end in failure.")
        rows = _failures(self.failure_rows[found.failure], length, np.zeros(length.size))
        ones = np.ones(found.running.size, np.intp)
        return rows.with_survivors(
            self.unit_rows[found.running], found.censored, ones, np.zeros(ones.size)
        )

    def by_age(self) -> Rows:
        """The failures and the ends of observation at the units' own ages."""
        log = self.log.by_window()
        rows = _failures(self.failure_rows, log.failure_time, log.entry[log.failure_unit])
        return rows.with_survivors(
            self.unit_rows, log.end, np.ones(log.end.size, np.intp), log.entry
        )


def _failures(row: Indices, time: Floats, entry: Floats) -> Rows:
    return Rows(row, time, time, np.ones(row.size, np.bool_), np.ones(row.size, np.intp), entry)


def as_log(table: Table) -> LogLives | None:
    """The table as an event log, if its units repeat and it is a sound one."""
    if not table.has("unit") or table.has("gap") or table.has("inspection"):
        return None
    units = table.peek("unit")
    if len(set(units)) == len(units):
        return None
    trial = replace(table, headings=[*table.headings], notes=[*table.notes], used={**table.used})
    several = table.has("component") and len(set(table.peek("component"))) > 1
    if not (several or table.has("lower") or "units" in table.options):
        try:
            reader = Log(trial)
            log = reader.read()
        except InputError:
            pass
        else:
            first = np.unique(reader.unit, return_index=True)[1]
            owners = first if log.windows is None else first[log.windows.unit]
            return LogLives(trial, log, reader.failure_rows(), owners)
    table.note(
        "Units occur in several rows, and each row is read as a separate life. The ages in a "
        "log of repaired units are not lifetimes: `symrel derive` (read_failures) reads those. If "
        f"each row is an inspection of the unit, use {column_option('inspection')}; if the column "
        "names kinds of unit, keep them apart with --by (fit_groups)."
    )
    return None
