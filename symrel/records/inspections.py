"""Tables of inspections: how many units were found failed at each age, or which ones."""

import numpy as np

from symrel import limits
from symrel.errors import InputError
from symrel.records.ages import Clock
from symrel.records.header import text_of
from symrel.records.labels import labels, repeats
from symrel.records.life_rows import Flags, Indices, Rows, entries
from symrel.records.numerals import Floats, amounts
from symrel.records.options import column_option, option
from symrel.records.table import Table
from symrel.records.vocabulary import plain

_FAILED = ("failed", "failure", "отказ", "відмова")  # headings of a flag, or else of a count


def find_counts(table: Table) -> None:
    """Tell a column that counts failures from one that flags them, whatever its heading."""
    if "failure_value" in table.options or table.has("censored"):
        return
    if table.has("event") and not table.has("failures"):
        column = table.position("event")
        values = set(map(text_of, set(table.peek("event"))))
        whole = all(map(str.isdigit, values))
        named = plain(table.names[column]) in _FAILED and table.headings[column].tier >= 0
        if whole and (table.has("inspected") or (named and max(map(int, values)) > 2)):
            table.assign(column, "failures")
    elif table.has("failures") and not any(map(table.has, ("event", "inspected", "units"))):
        column = table.position("failures")
        flags = set(map(text_of, set(table.peek("failures")))) == {"0", "1"}
        if flags and "units" not in table.options and table.headings[column].tier >= 0:
            table.assign(column, "event")
            table.note(
                f"{table.label(column)} holds only 0 and 1, so a 0 is read as a censored life. If "
                f"it counts the failures found at inspections, give {option('units')}."
            )


def current_status(table: Table, clock: Clock, role: str) -> Rows:
    """Each row is a batch of units that were inspected once, and of which some had failed."""
    age, entry = clock.ages(role), entries(table, clock)
    inspected, failures = _whole(table, "inspected"), _whole(table, "failures")
    for i in np.flatnonzero(failures > inspected)[:1]:
        raise table.error(i, f"{failures[i]:,} failed, but only {inspected[i]:,} were inspected")
    table.note(
        "Each unit is taken to be inspected once, and to have failed at any age before that. If "
        "the same units were inspected again and again, give the column the role units."
    )
    row = np.arange(len(table))
    found = Rows(row, entry, age, np.ones(row.size, np.bool_), failures, entry)
    return found.with_survivors(row, age, inspected - failures, entry)


def counts_are_inspections(table: Table) -> bool:
    """Whether a table without events counts the failures found since the last inspection.

    A list of failure times has a count too, where times coincide; there most counts are 1.
    """
    if table.has("cumulative") or (table.has("failures") and table.has("units")):
        return True
    if table.has("failures"):
        role = "failures"
    elif table.has("count") and ("units" in table.options or table.has("inspection")):
        role = "count"
    else:
        return False
    counts = amounts(table, role, whole=True)
    return table.has("inspection") or np.mean(counts == 1) < 0.5 or counts.min() == 0


def found_failed(table: Table, clock: Clock, role: str, batch: Indices) -> Rows:
    """The same units were inspected at each age. Each `batch` of rows has units of its own."""
    age, entry = clock.ages(role), entries(table, clock)
    count_role = next(filter(table.has, ("failures", "cumulative", "count")))
    counts, lower = _whole(table, count_role), np.zeros(len(table))
    for rows in _split(batch):
        ages = np.unique(age[rows])
        lower[rows] = np.append(0, ages)[np.searchsorted(ages, age[rows])]
        if count_role == "cumulative":
            rows = rows[np.argsort(age[rows])]
            counts[rows] = np.diff(counts[rows], prepend=0)
    for i in np.flatnonzero(counts < 0)[:1]:
        raise table.error(i, "the cumulative number of failures falls")
    for i in np.flatnonzero((age == 0) & (counts > 0))[:1]:
        raise table.error(i, "units fail by age 0; leave them out as dead on arrival")
    row = np.arange(len(table))
    found = Rows(row, np.maximum(lower, entry), age, np.ones(row.size, np.bool_), counts, entry)
    table.note("Each failure is taken to lie between its inspection and the one before.")
    rising = (np.diff(counts[np.argsort(age)]) >= 0).all() and len(table) > 2
    if rising and count_role != "cumulative":
        table.note(
            "The counts are read as new failures. If they are totals so far, use "
            f"{column_option('cumulative')}."
        )
    if "units" in table.options:
        return found
    if table.has("units"):
        return _withdrawn(table, found, batch)
    raise InputError(
        f"{table.source} counts {counts.sum():,} failures found at {np.unique(age).size:,} "
        "inspections, but not the units that were still working. Give the number of units at the "
        f"start with {option('units')}; it is {counts.sum():,} if all of them failed"
    )


def _withdrawn(table: Table, found: Rows, batch: Indices) -> Rows:
    """The survivors that a column of units at risk implies, as in a life table."""
    at_risk, name = _whole(table, "units"), table.label(table.position("units"))
    left, falls = np.zeros(len(table), np.intp), True
    for rows in _split(batch):
        _, first, place = np.unique(found.time[rows], return_index=True, return_inverse=True)
        before = at_risk[rows[first]]
        after = before - np.bincount(place, found.count[rows]).astype(np.intp)
        left[rows[first]] = after - np.append(before[1:], 0)
        falls &= bool((at_risk[rows] == before[place]).all())
    if not falls or (left < 0).any():
        raise InputError(
            f"{table.source}: {name} does not fall with the failures, so it is not the number at "
            f"risk. If each row had units of its own, use {column_option('inspected')}; if the "
            f"same units were inspected each time, give their number with {option('units')}"
        )
    table.note(
        f"{name} is read as the units at risk since the inspection before; those that are missing "
        f"later were withdrawn. If each row had units of its own, use {column_option('inspected')}."
    )
    return found.with_survivors(found.row, found.time, left, found.entry)


def unit_by_unit(table: Table, clock: Clock, failed: Flags) -> Rows:
    """A row for each inspection of a unit. Its life ends before the first that finds it failed."""
    age, entry, row = clock.ages("inspection"), entries(table, clock), np.arange(len(table))
    unit = labels(table, "unit")[1] if table.has("unit") else row
    order = np.lexsort((failed, age, unit))
    same = np.append(False, np.diff(unit[order]) == 0)
    after_failure = same & np.roll(failed[order], 1)
    for i in order[after_failure & ~failed[order]][:1]:
        raise table.error(
            i, "the unit works again after it was found failed; give its new life a new name"
        )
    previous = np.where(same, np.roll(age[order], 1), entry[order])
    last = np.append(~same[1:], True)
    ends = np.where(failed[order], ~after_failure, last)
    kept = order[ends]
    lower = np.where(failed[kept], previous[ends], age[kept])
    table.note("A unit that is found failed is taken to have failed since it was last seen.")
    return Rows(kept, lower, age[kept], failed[kept], repeats(table)[kept], entry[kept])


def with_unlisted(table: Table, rows: Rows, batch: Indices) -> Rows:
    """Add the units that the option counts and the table leaves out; each `batch` has as many."""
    units = table.options.get("units")
    if units is None:
        return rows
    parts = _split(batch[rows.row])
    limits.check(units * len(parts), limits.ROWS, "the number of units")
    last = np.array([part[np.argmax(rows.time[part])] for part in parts])
    left = np.array([units - rows.count[part].sum() for part in parts])
    if left.min() < 0:
        raise InputError(
            f"{table.source} lists {units - left.min():,} lives, more than {option('units', units)}"
        )
    if not left.any():
        return rows
    if any(np.ptp(rows.entry[part]) for part in parts):
        raise InputError(
            f"the units of {table.source} enter at different ages, so {option('units')} does not "
            "say how long the others were watched; give them rows of their own"
        )
    if len(parts) == 1:
        table.note(f"The other {left[0]:,} units are taken to work at {rows.time.max():.12g}.")
    else:
        table.note(f"Each group has {units:,} units; those not listed work at its last age.")
    return rows.with_survivors(rows.row[last], rows.time[last], left, rows.entry[last])


def _whole(table: Table, role: str) -> Indices:
    counts: Floats = amounts(table, role, whole=True)
    limits.check(
        np.minimum(counts, 1e16).sum(), limits.ROWS, f"the sum of the counts in {table.source}"
    )
    return counts.astype(np.intp)


def _split(batch: Indices) -> list[Indices]:
    """The places at which each value of `batch` stands."""
    order = np.argsort(batch, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(batch[order])) + 1)
