"""Tables of failures counted by interval of age, and by cause."""

from dataclasses import dataclass

import numpy as np

from symrel import limits
from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.arrays import Floats, frozen
from symrel.records.columns.ages import time_unit
from symrel.records.columns.labels import labels
from symrel.records.columns.numerals import amounts
from symrel.records.options import option
from symrel.records.tables.table import Table
from symrel.records.tables.unread import note_unread
from symrel.records.vocabulary import bare_name


@dataclass(frozen=True, eq=False)
class CauseTable:
    """Of `units[j]` at risk from age `start[j]` to `end[j]`, `failures[i, j]` failed by cause i.

    Intervals are sorted by age. A table that names no causes has the one cause "".
    """

    causes: tuple[str, ...]
    start: Floats
    end: Floats
    failures: Floats
    units: Floats
    source: str = ""
    time_unit: str = ""
    remarks: tuple[str, ...] = ()
    summary: str = ""


def is_grouped(table: Table) -> bool:
    """Whether the headings are those of an interval table, even one that lacks a column."""
    bounds = sum((table.has("start", "lower"), table.has("end", "upper")))
    counts = sum((table.has("failures"), table.has("units")))
    timed = table.has("time", "date", "gap", "inspection")
    return bounds + counts == 4 or (bounds > 0 and counts > 0 and (counts == 2 or not timed))


def bounds_as_ends(table: Table) -> None:
    """Outside a file of lives, `lower` and `upper` are the ends of a stretch of observation.

    Beside a column of times only those very words are: "last inspected" is no age at entry.
    """
    timed = table.has("time", "date", "gap")
    for bound, role in (("lower", "start"), ("upper", "end")):
        if table.has(bound) and not table.has(role):
            is_literal = bare_name(table.name(bound)) == bound
            if is_literal or not timed:
                table.reassign(bound, role)


def cause_table(table: Table, *, renewed: bool = False) -> CauseTable:
    """If units are not `renewed`, a number of them given as an option falls with each failure."""
    bounds_as_ends(table)
    for role, stand_in in (("failures", "count"), ("failures", "event"), ("units", "count")):
        if not table.has(role) and table.has(stand_in):
            table.reassign(stand_in, role)
    start, end = amounts(table, "start"), amounts(table, "end")
    failures = amounts(table, "failures", whole=True)
    units = _units(table, start, failures, renewed)
    for i in np.flatnonzero(end <= start):
        raise table.error(i, f"the interval ends at {end[i]:.12g}, not after {start[i]:.12g}")
    for i in np.flatnonzero(units == 0):
        raise table.error(i, "no units are watched in this interval; mend or delete the row")
    causes = [""]
    cause = np.zeros(len(table), np.intp)
    if table.has("cause"):
        causes, cause = labels(table, "cause")

    order = np.lexsort((cause, end, start))
    before, after = order[:-1], order[1:]
    same = (start[before] == start[after]) & (end[before] == end[after])
    faults = {
        "overlaps that in row {}": ~same & (start[after] < end[before]),
        "repeats that in row {}; add their counts": same & (cause[before] == cause[after]),
        "has another number of units in row {}": same & (units[before] != units[after]),
    }
    for fault, found in faults.items():
        for k in np.flatnonzero(found):
            i = after[k]
            where = f"the interval from {start[i]:.12g} to {end[i]:.12g}"
            raise table.error(i, f"{where} {fault.format(table.rows[before[k]])}")
    if (start[after] > end[before]).any():
        table.note(Fact("records.intervals.gaps"))

    opens = np.append(True, ~same)
    first = order[opens]
    limits.check(len(causes) * len(first), limits.ROWS, "the number of causes times intervals")
    counts = np.zeros((len(causes), len(first)))
    counts[cause[order], np.cumsum(opens) - 1] = failures[order]
    if counts.size > len(table):
        table.note(Fact("records.intervals.missing_rows"))
    note_unread(table)
    tally = {"intervals": len(first), "units": units.max(), "failures": failures.sum()}
    return CauseTable(
        causes=tuple(causes),
        start=frozen(start[first]),
        end=frozen(end[first]),
        failures=frozen(counts),
        units=frozen(units[first]),
        source=table.source,
        time_unit=time_unit(table, "start", "end"),
        remarks=table.remarks(),
        summary=table.summary("records.took.intervals", **tally),
    )


def _units(table: Table, start: Floats, failures: Floats, renewed: bool) -> Floats:
    """The number at risk in each row, from its column or from the option."""
    given = table.options.get("units")
    if table.has("units"):
        if given is not None:
            raise InputError(
                f"{table.source} has a column of units, so {option('units')} is not needed"
            )
        return amounts(table, "units")
    if given is None:
        raise InputError(
            f"{table.missing('units')}; or give the number of units with {option('units')}"
        )
    if renewed:
        return np.full(len(table), float(given))
    if failures.sum() > given:
        raise InputError(
            f"{table.source} lists {failures.sum():,.0f} failures, more than the {given:,} units"
        )
    order = np.argsort(start)
    earlier = np.append(0, np.cumsum(failures[order]))[np.searchsorted(start[order], start)]
    return np.asarray(given - earlier)
