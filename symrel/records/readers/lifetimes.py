"""Read the lives of units that are not repaired, one by one or grouped by cause."""

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.arrays import Flags, Floats, Indices, frozen
from symrel.records.columns.ages import repair_times, time_role
from symrel.records.columns.labels import labels
from symrel.records.files.cells import text_of
from symrel.records.options import ReadOptions, column_option, option
from symrel.records.readers import inspections, life_rows
from symrel.records.readers.event_log import log_summary
from symrel.records.readers.grouped import CauseTable, cause_table, is_grouped
from symrel.records.readers.life_rows import Rows
from symrel.records.readers.log_lives import as_log, separate_lives
from symrel.records.tables.reading import Source, read_table
from symrel.records.tables.table import Table, listing
from symrel.records.tables.unread import note_unread
from symrel.records.vocabulary import EVENT_WORDS, Event, folded, plain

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

    >>> from io import StringIO
    >>> lives = read_lifetimes(StringIO("Hours;Status\\n120,5;failed\\n300;running\\n"))
    >>> lives.time.tolist(), lives.failed.tolist(), lives.time_unit
    ([120.5, 300.0], [True, False], 'h')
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
        table = found.table
        unit = found.log.time_unit
        names = _names(table)
        by_age = _lifetimes(table, found.by_age(), names, unit)
        by_age = replace(by_age, remarks=(*by_age.remarks, separate_lives()))
        lives = _lifetimes(table, found.gaps(), names, unit)
        return replace(lives, summary=log_summary(table, found.log), by_age=by_age)
    _find_bare_column(table)
    names = _names(table)
    batch = _batches(len(table), names.get("component"), names.get("group"))
    rows, unit = _rows(table, names.get("cause"), batch, exact)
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
    marked = table.has("event", "censored")
    if table.has("inspected") and table.has("failures") and not marked:
        return inspections.current_status(table, clock, role), clock.unit
    as_exact_ages = exact and role != "inspection" and table.has("failures")
    if not (marked or as_exact_ages) and inspections.counts_are_inspections(table):
        return inspections.readouts(table, clock, role, batch), clock.unit
    if (kinds := life_rows.kinds_of(table)) is None:
        kinds = _failed(table, cause).astype(np.int8)
    if table.has("failures") and not table.has("count"):
        table.reassign("failures", "count")
        if not marked:
            table.note(Fact("records.lives.exact_ages", option=column_option("inspection")))
    if role == "inspection":
        return inspections.unit_by_unit(table, clock, kinds != Event.END, batch), clock.unit
    rows = life_rows.single_ages(table, clock, role, kinds)
    if not marked:
        rows = inspections.with_withdrawn(table, rows)
    return rows, clock.unit


def _age_role(table: Table) -> str:
    timed = table.has("time", "gap", "date")
    if table.is_chosen("inspection") or (table.has("inspection") and not timed):
        return "inspection"
    if not (timed or table.has("end")):
        raise InputError(
            f"{table.missing('time')}. Two columns between which a unit failed have the roles "
            "lower and upper"
        )
    return time_role(table)


def _lifetimes(table: Table, rows: Rows, names: dict[str, Names], unit: str) -> Lifetimes:
    life_rows.check(table, rows)
    repair = repair_times(table, unit) if table.has("repair") else None
    life = np.repeat(np.arange(rows.row.size), rows.count)
    row = rows.row[life]
    time = rows.time[life]
    lower = rows.lower[life]
    failed = rows.failed[life]
    own = np.ones(life.size, np.bool_) if rows.own_row is None else rows.own_row[life]
    cause, component, group = map(names.get, ("cause", "component", "group"))
    note_unread(table, can_group=True)
    bracketed = int(np.count_nonzero(lower < time))
    kind = "records.took.inspections" if bracketed else "records.took.lives"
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
        summary=table.summary(kind, units=life.size, failures=failed.sum(), bracketed=bracketed),
        lower=frozen(lower) if bracketed else None,
        group=None if group is None else tuple(group[row]),
    )


def _batches(size: int, *names: Names | None) -> Indices:
    """A number for each row, the same for rows that have the same names."""
    batch = np.zeros(size, np.intp)
    for column in names:
        if column is not None:
            batch = batch * size + np.unique(column.astype(str), return_inverse=True)[1]
    return batch


def _find_bare_column(table: Table) -> None:
    """A table with just one column is a list of times, whatever its heading."""
    if table.has("time", "gap", "date", "end", "upper", "inspection"):
        return
    filled = [i for i, cells in table.columns.items() if any(map(text_of, cells))]
    if len(filled) == 1 and sum(map(bool, table.names)) <= 1:
        table.assign(filled[0], "time")
    elif len(filled) == 2 and table.separator == "," and not any(table.names):
        raise InputError(
            f"{table.source} is either two columns without a header or one with decimal commas; "
            f"give positions with {column_option('time')}, or use {option('decimal', ',')}"
        )


def _names(table: Table) -> dict[str, Names]:
    """Each row's cause, component and group; "Wear" and "wear" are one, spelt as it first is."""
    found = {}
    for role in filter(table.has, ("cause", "component", "group")):
        names, codes = labels(table, role, blank=role == "cause")
        spelling: dict[str, str] = {}
        names = [spelling.setdefault(folded(name), name) for name in names]
        if len(spelling) < len(names):
            table.note(Fact(f"records.names.joined.{role}"))
        found[role] = np.array(names, dtype=object)[codes]
    return found


def _failed(table: Table, cause: Names | None) -> Flags:
    """Which rows are failures, in a table without events."""
    if cause is not None and any(cause):
        for i in np.flatnonzero(cause == ""):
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
            table.note(Fact("records.lives.censored_causes", causes=listing(sorted(no_cause))))
            return ~censored
    table.note(Fact("records.lives.no_events"))
    return np.ones(len(table), np.bool_)
