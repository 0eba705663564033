"""Read the lives of units that are not repaired, one by one or grouped by cause."""

import unicodedata
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from symrel.errors import InputError
from symrel.records.arrays import Flags, Floats, Indices, frozen
from symrel.records.columns.ages import repair_durations, time_role, time_unit
from symrel.records.columns.labels import labels
from symrel.records.columns.numerals import amounts
from symrel.records.files.header import text_of
from symrel.records.options import ReadOptions, column_option, option
from symrel.records.readers import inspections, life_rows
from symrel.records.readers.event_log import tally
from symrel.records.readers.grouped import CauseTable, cause_table, is_grouped
from symrel.records.readers.life_rows import Rows
from symrel.records.readers.log_lives import SEPARATE_LIVES, as_log
from symrel.records.tables.reading import Source, read_table
from symrel.records.tables.summary import counted, note_unread, summary
from symrel.records.tables.table import Table, listing
from symrel.records.vocabulary import EVENT_WORDS, SECONDS, Event, known_unit, plain

Names = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Life i was watched from age `entry[i]` to `time[i]`, when it `failed[i]` or was censored.

    If inspections found some of the failures, there is `lower`: the unit failed after `lower[i]`
    and by `time[i]`. The two are equal for a failure that was seen to happen, and for a survivor.

    Lives are in the order of the file. `cause`, `component`, `group` and `repair` are None if it
    has no such column. A cause that is not given is "", and a repair time that is not given is NaN.
    """

    time: Floats
    failed: Flags
    entry: Floats
    cause: tuple[str, ...] | None = None
    component: tuple[str, ...] | None = None
    repair: Floats | None = None
    source: str = ""
    time_unit: str = ""
    remarks: tuple[str, ...] = ()
    summary: str = ""  # what the file was taken to be, in a line
    lower: Floats | None = None
    group: tuple[str, ...] | None = None
    by_age: "Lifetimes | None" = None  # if these are the gaps of a log: its events, by age


def read_lifetimes(source: Source, **options: Unpack[ReadOptions]) -> Lifetimes | CauseTable:
    """Read lives (`time`, and any of `event`, `entry`, `cause`, `component`, `repair`, `count`).

    Inspections are read from `lower,upper`, from `time,inspected,failed`, or from `time,failures`
    with `units=`. A bare column of numbers is a list of failure times, and an event log gives the
    gaps between its failures. A table with the columns `start,end,cause,failures,units` gives a
    `CauseTable`. The options are `ReadOptions`.
    """
    return _lives(read_table(source, options), exact=False)


def read_failure_times(source: Source, **options: Unpack[ReadOptions]) -> Lifetimes | CauseTable:
    """For methods that need exact ages: a count tells of failures at just the age beside it."""
    return _lives(read_table(source, options), exact="units" not in options)


def _lives(table: Table, *, exact: bool) -> Lifetimes | CauseTable:
    if is_grouped(table):
        return cause_table(table)
    if table.options.get("gaps") or "observed_until" in table.options:
        raise InputError(
            f"{option('gaps', True)} and {option('observed_until')} are for event logs; in "
            f"{table.source} each row is a life of its own"
        )
    if (found := as_log(table)) is not None:
        table, unit = found.table, found.log.time_unit
        names = _all_names(table)
        by_age = _lifetimes(table, found.by_age(), names, unit)
        by_age = replace(by_age, remarks=(*by_age.remarks, SEPARATE_LIVES))
        lives = _lifetimes(table, found.gaps(), names, unit)
        line = summary(table, "an event log of repaired units", *tally(found.log))
        return replace(lives, summary=line, by_age=by_age)
    _find_bare_column(table)
    names = _all_names(table)
    batch = _batches(len(table), names["component"], names["group"])
    rows, unit = _rows(table, names["cause"], batch, exact)
    return _lifetimes(table, inspections.with_unlisted(table, rows, batch), names, unit)


def _rows(table: Table, cause: Names | None, batch: Indices, exact: bool) -> tuple[Rows, str]:
    """The lives of a table, in whichever layout it has, and their unit of time."""
    inspections.find_counts(table)
    if life_rows.find_bounds(table):
        rows, clock = life_rows.bounded(table)
        if table.has("cumulative") and not table.has("count"):
            rows = replace(rows, count=inspections.new_failures(table, rows.time, batch))
            if "units" not in table.options:
                raise inspections.units_missing(table, rows)
        return rows, clock.unit
    role = _age_role(table)
    clock = life_rows.clock_of(table, role)
    marked = table.has("event") or table.has("censored")
    if table.has("inspected") and table.has("failures") and not marked:
        return inspections.current_status(table, clock, role), clock.unit
    is_plain = exact and role != "inspection" and table.has("failures")
    if not (marked or is_plain) and inspections.counts_are_inspections(table):
        return inspections.found_failed(table, clock, role, batch), clock.unit
    kinds = _kinds(table, cause)
    if table.has("failures") and not table.has("count"):
        table.assign(table.position("failures"), "count")
        if not marked:
            table.note(
                "The failures are taken to come at just these ages. If inspections found them, "
                f"use {column_option('inspection')} for the ages."
            )
    if role == "inspection":
        return inspections.unit_by_unit(table, clock, kinds != Event.END, batch), clock.unit
    rows = life_rows.single_ages(table, clock, role, kinds)
    return (rows if marked else inspections.with_withdrawn(table, rows)), clock.unit


def _age_role(table: Table) -> str:
    timed = any(map(table.has, ("time", "gap", "date")))
    if table.is_chosen("inspection") or (table.has("inspection") and not timed):
        return "inspection"
    if not (timed or table.has("end")):
        raise InputError(
            f"{table.missing('time')}. Two columns between which a unit failed have the roles "
            "lower and upper"
        )
    return time_role(table)


def _lifetimes(table: Table, rows: Rows, names: dict[str, Names | None], unit: str) -> Lifetimes:
    life_rows.check(table, rows)
    repair = _repair_times(table, unit) if table.has("repair") else None
    life = np.repeat(np.arange(rows.row.size), rows.count)
    row, time, lower, failed = rows.row[life], rows.time[life], rows.lower[life], rows.failed[life]
    own = np.ones(life.size, np.bool_) if rows.own_row is None else rows.own_row[life]
    cause, component, group = (names[role] for role in ("cause", "component", "group"))
    note_unread(table, groups="keep them apart with --by (fit_groups)")
    kind, failures = "lives", counted(failed.sum(), "failure")
    if found := np.count_nonzero(lower < time):
        kind = "lives seen at inspections"
        failures += f" ({found:,} of them known only to an interval)"
    return Lifetimes(
        time=frozen(time),
        failed=frozen(failed),
        entry=frozen(rows.entry[life]),
        cause=None if cause is None else tuple(np.where(own, cause[row], "")),
        component=None if component is None else tuple(component[row]),
        repair=None if repair is None else frozen(np.where(own, repair[row], np.nan)),
        source=table.source,
        time_unit=unit,
        remarks=table.remarks(),
        summary=summary(table, kind, counted(life.size, "unit"), failures),
        lower=frozen(lower) if found else None,
        group=None if group is None else tuple(group[row]),
    )


def _all_names(table: Table) -> dict[str, Names | None]:
    roles = ("cause", "component", "group")
    return {role: _names(table, role, blank=role == "cause") for role in roles}


def _batches(size: int, *names: Names | None) -> Indices:
    """A number for each row, the same for rows that have the same names."""
    batch = np.zeros(size, np.intp)
    for column in names:
        if column is not None:
            batch = batch * size + np.unique(column.astype(str), return_inverse=True)[1]
    return batch


def _find_bare_column(table: Table) -> None:
    if any(map(table.has, ("time", "gap", "date", "end", "upper", "inspection"))):
        return
    filled = [i for i, cells in table.columns.items() if any(map(text_of, cells))]
    if len(filled) == 1 and sum(map(bool, table.names)) <= 1:
        table.assign(filled[0], "time")
    elif len(filled) == 2 and table.separator == "," and not any(table.names):
        raise InputError(
            f"{table.source} is either two columns without a header or one with decimal commas; "
            f"give positions with {column_option('time')}, or use {option('decimal', ',')}"
        )


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _names(table: Table, role: str, *, blank: bool) -> Names | None:
    """Each row's name; "Wear" and "wear" are one, spelt as it first appears."""
    if not table.has(role):
        return None
    names, codes = labels(table, role, blank=blank)
    spelling: dict[str, str] = {}
    names = [spelling.setdefault(_folded(name), name) for name in names]
    if len(spelling) < len(names):
        table.note(f"Names of a {role} that differ only in case or a full stop are taken as one.")
    return np.array(names, dtype=object)[codes]


def _kinds(table: Table, cause: Names | None) -> NDArray[np.int8]:
    kinds = life_rows.kinds_of(table)
    return _failed(table, cause).astype(np.int8) if kinds is None else kinds


def _failed(table: Table, cause: Names | None) -> Flags:
    """Which rows are failures, in a table without events."""
    if cause is not None and any(cause):
        for i in np.flatnonzero(cause == "")[:1]:
            raise table.error(
                i,
                "an empty cause may be a censored life or a failure of unknown cause; write "
                "'censored' or 'unknown', or add an event column",
            )
        no_cause = {
            name
            for name in set(cause)
            if plain(name) in ("0", "none", "нет", "немає")
            or (len(name) > 1 and EVENT_WORDS.get(plain(name)) is Event.END)
        }
        if no_cause:
            censored = np.array([name in no_cause for name in cause])
            cause[censored] = ""
            table.note(f"Lives whose cause is {listing(sorted(no_cause))} are read as censored.")
            return ~censored
    table.note("There is no event column, so every time is a failure.")
    return np.ones(len(table), np.bool_)


def _repair_times(table: Table, unit: str) -> Floats:
    """Repairs are often logged in hours beside lives in days."""
    if (durations := repair_durations(table, unit)) is not None:
        return durations
    times = amounts(table, "repair", blank=True)
    own, unit = table.headings[table.position("repair")].unit, known_unit(unit)
    if own != unit and own in SECONDS and unit in SECONDS:
        table.note(f"Repair times are converted from {own} to {unit}.")
        return times * (SECONDS[own] / SECONDS[unit])
    if unit:
        time_unit(table, "time", "repair")
    return times
