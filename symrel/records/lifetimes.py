"""Read the lives of units that are not repaired, one by one or grouped by cause."""

import unicodedata
from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from symrel.errors import InputError
from symrel.records.ages import Clock, repair_durations, time_role, time_unit
from symrel.records.grouped import CauseTable, cause_table, frozen, is_grouped
from symrel.records.header import text_of
from symrel.records.labels import events, labels, repeats
from symrel.records.numerals import Floats, amounts
from symrel.records.options import ReadOptions, column_option, option
from symrel.records.table import Source, Table, listing, read_table
from symrel.records.vocabulary import EVENT_WORDS, SECONDS, Event, known_unit, plain


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Life i was watched from age `entry[i]` to `time[i]`, when it `failed[i]` or was censored.

    Lives are in the order of the file. `cause`, `component` and `repair` are None if it has no
    such column. A cause that is not given is "", and a repair time that is not given is NaN.
    """

    time: Floats
    failed: NDArray[np.bool_]
    entry: Floats
    cause: tuple[str, ...] | None = None
    component: tuple[str, ...] | None = None
    repair: Floats | None = None
    source: str = ""
    time_unit: str = ""
    remarks: tuple[str, ...] = ()


def read_lifetimes(source: Source, **options: Unpack[ReadOptions]) -> Lifetimes | CauseTable:
    """Read lives (`time`, and any of `event`, `entry`, `cause`, `component`, `repair`, `count`).

    A bare column of numbers is a list of failure times. A table with the columns
    `start,end,cause,failures,units` gives a `CauseTable`. The options are `ReadOptions`.
    """
    table = read_table(source, options)
    if is_grouped(table):
        return cause_table(table)
    if table.options.get("gaps") or "observed_until" in table.options:
        raise InputError(
            f"{option('gaps', True)} and {option('observed_until')} are for event logs; in "
            f"{table.source} each row is a life of its own"
        )
    _find_bare_column(table)
    role = time_role(table)
    clock = Clock(table, role)
    if clock.dated:
        clock.commission(np.arange(len(table)), np.zeros(len(table), np.bool_))
    time = clock.ages(role)
    entry = np.zeros(len(table))
    if entry_role := next(filter(table.has, ("entry", "start")), None):
        entry = np.nan_to_num(clock.ages(entry_role, blank=True))
    for i in np.flatnonzero(entry > time)[:1]:
        raise table.error(
            i, f"the life ends at {time[i]:.12g}, before its entry at {entry[i]:.12g}"
        )
    cause = _names(table, "cause", blank=True)
    component = _names(table, "component", blank=False)
    failed = _failed(table, cause)
    repair = _repair_times(table, clock.unit) if table.has("repair") else None
    if table.has("unit") and role != "gap" and len(set(table.peek("unit"))) < len(table):
        table.note(
            "Units occur in several rows, and each row is read as a separate life. The ages in a "
            "log of repaired units are not lifetimes."
        )
    if table.has("failures") and not table.has("count"):
        table.assign(table.position("failures"), "count")
    rows = np.repeat(np.arange(len(table)), repeats(table))
    if not rows.size:
        raise InputError(f"{table.source}: every count is zero")
    return Lifetimes(
        time=frozen(time[rows]),
        failed=frozen(failed[rows]),
        entry=frozen(entry[rows]),
        cause=None if cause is None else tuple(cause[rows]),
        component=None if component is None else tuple(component[rows]),
        repair=None if repair is None else frozen(repair[rows]),
        source=table.source,
        time_unit=clock.unit,
        remarks=table.remarks(),
    )


def _find_bare_column(table: Table) -> None:
    if any(map(table.has, ("time", "gap", "date", "end"))):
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


def _names(table: Table, role: str, *, blank: bool) -> NDArray[np.object_] | None:
    """Each row's name; "Wear" and "wear" are one, spelt as it first appears."""
    if not table.has(role):
        return None
    names, codes = labels(table, role, blank=blank)
    spelling: dict[str, str] = {}
    names = [spelling.setdefault(_folded(name), name) for name in names]
    if len(spelling) < len(names):
        table.note(f"Names of a {role} that differ only in case or a full stop are taken as one.")
    return np.array(names, dtype=object)[codes]


def _failed(table: Table, cause: NDArray[np.object_] | None) -> NDArray[np.bool_]:
    kinds = events(table)
    if kinds is not None:
        for i in np.flatnonzero(kinds > Event.FAILURE)[:1]:
            raise table.error(i, "a life ends in failure or censoring; put entry in a column")
        return np.asarray(kinds == Event.FAILURE)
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
