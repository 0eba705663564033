"""Tables of inspections: how many units were found failed at each age, or which ones."""

import re

import numpy as np

from symrel import limits
from symrel.errors import InputError
from symrel.records.arrays import Flags, Floats, Indices
from symrel.records.columns.ages import Clock
from symrel.records.columns.labels import labels, repeats
from symrel.records.columns.numerals import amounts
from symrel.records.files.header import text_of
from symrel.records.options import column_option, option
from symrel.records.readers.life_rows import Rows, entries
from symrel.records.tables.table import Table
from symrel.records.vocabulary import plain

_FAILED = ("failed", "failure", "отказ", "відмова")  # headings of a flag, or else of a count
_WHOLE = re.compile(r"(\d{1,18})([.,]0{1,2})?")
_YEARS = range(1950, 2100)
_MANY = 3  # failures to a row, on average: more than ties in exact times would give


def find_counts(table: Table) -> None:
    """Tell the columns that count from those that flag or only inform, whatever their headings."""
    if "failure_value" not in table.options:
        _find_failures(table)
    if table.has("withdrawn") and (
        not table.has("failures") or _greatest(table, "withdrawn") is None
    ):
        table.assign(table.position("withdrawn"), "")
    if table.has("cumulative") and "units" not in table.options:
        totals = [text_of(cell) for cell in table.peek("cumulative")]
        if totals == [str(k + 1) for k in range(len(table))]:  # the ranks of single failures
            table.assign(table.position("cumulative"), "")
    if not (table.has("count") or table.has("unit")):
        for i, cells in table.columns.items():
            # A frequency that is never 1 may well be in hertz.
            if plain(table.names[i]) in ("freq", "frequency") and "1" in map(text_of, cells):
                table.assign(i, "count")


def _find_failures(table: Table) -> None:
    if table.has("event") and not table.has("failures") and _event_column_counts(table):
        table.assign(table.position("event"), "failures")
    if not table.has("failures") or table.has("event"):
        return
    if _greatest(table, "censored") is not None:
        table.assign(table.position("censored"), "withdrawn")
    elif not any(map(table.has, ("censored", "inspected", "units", "withdrawn"))):
        column = table.position("failures")
        flags = {text.removesuffix(".0") for text in map(text_of, set(table.peek("failures")))}
        if flags == {"0", "1"} and not ("units" in table.options or table.is_chosen("failures")):
            table.assign(column, "event")
            table.note(
                f"{table.label(column)} holds only 0 and 1, so a 0 is read as a censored life. If "
                f"it counts the failures found at inspections, give {option('units')}."
            )


def _event_column_counts(table: Table) -> bool:
    """Whether a column headed "failed" counts: by its numbers, or by the counts beside it."""
    is_named = plain(table.names[table.position("event")]) in _FAILED
    if table.is_chosen("event") or not is_named or (most := _greatest(table, "event")) is None:
        return False
    inspected, left = _greatest(table, "inspected"), _greatest(table, "censored")
    if most > 1:
        return most > 2 or bool(inspected or left or table.has("units") or table.has("withdrawn"))
    if table.has("unit"):  # then each row is one unit
        return False
    is_at_risk = table.has("units") and "risk" in plain(table.names[table.position("units")])
    is_batch = inspected is not None and inspected not in _YEARS
    return is_at_risk or is_batch or (left or 0) > 1 or table.is_chosen("inspected")


def _greatest(table: Table, role: str) -> int | None:
    """The greatest number in a column, if there is one and it holds whole numbers alone."""
    cells = set(table.peek(role)) if table.has(role) else {""}
    found = [_WHOLE.fullmatch(text_of(cell).replace(" ", "")) for cell in cells]
    return max(int(x[1]) for x in found if x) if all(found) else None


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

    A list of failure times has a count too, where times coincide; but there the counts are small.
    """
    if table.has("cumulative") or (table.has("failures") and table.has("units")):
        return True
    has_units = "units" in table.options
    if table.has("failures"):
        counts = amounts(table, "failures", whole=True)
    elif table.has("count") and (has_units or table.has("inspection")):
        counts = amounts(table, "count", whole=True)
    else:
        return False
    if table.has("withdrawn"):  # a row may then stand for withdrawals alone
        counts = np.maximum(counts, 1)
    is_large = np.mean(counts == 1) < 0.5 if has_units else counts.mean() >= _MANY
    return bool(table.has("inspection") or is_large or counts.min() == 0)


def new_failures(table: Table, age: Floats, batch: Indices) -> Indices:
    """The failures of each row, from a column of totals so far."""
    counts = _whole(table, "cumulative")
    for rows in _split(batch):
        rows = rows[np.argsort(age[rows])]
        counts[rows] = np.diff(counts[rows], prepend=0)
    for i in np.flatnonzero(counts < 0)[:1]:
        raise table.error(i, "the cumulative number of failures falls")
    return counts


def units_missing(table: Table, rows: Rows) -> InputError:
    total = rows.count.sum()
    return InputError(
        f"{table.source} counts {total:,} failures found at {np.unique(rows.time).size:,} "
        "inspections, but not the units that were still working. If the same units were inspected "
        f"each time, give the number of units at the start with {option('units')}; it is {total:,} "
        "if all of them failed. If each row had units of its own, name the column that counts "
        f"them with {column_option('inspected')}. If all units failed, at just these ages, give "
        "the counts the role count"
    )


def with_withdrawn(table: Table, rows: Rows) -> Rows:
    """Add the units that a column counts as withdrawn at the age of each row."""
    if not table.has("withdrawn"):
        return rows
    left = _whole(table, "withdrawn")[rows.row]
    return rows.with_survivors(rows.row, rows.time, left, rows.entry)


def found_failed(table: Table, clock: Clock, role: str, batch: Indices) -> Rows:
    """The same units were inspected at each age. Each `batch` of rows has units of its own."""
    age, entry, lower = clock.ages(role), entries(table, clock), np.zeros(len(table))
    count_role = next(filter(table.has, ("failures", "cumulative", "count")))
    if count_role == "cumulative":
        counts = new_failures(table, age, batch)
    else:
        counts = _whole(table, count_role)
    for rows in _split(batch):
        ages = np.unique(age[rows])
        lower[rows] = np.append(0, ages)[np.searchsorted(ages, age[rows])]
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
    if table.has("units") and "units" not in table.options:
        return _at_risk(table, found, batch)
    if not ("units" in table.options or table.has("withdrawn")):
        raise units_missing(table, found)
    return with_withdrawn(table, found)


def _at_risk(table: Table, found: Rows, batch: Indices) -> Rows:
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


def unit_by_unit(table: Table, clock: Clock, failed: Flags, batch: Indices) -> Rows:
    """A row for each inspection of a unit. Its life ends before the first that finds it failed."""
    age, entry, row = clock.ages("inspection"), entries(table, clock), np.arange(len(table))
    unit = row
    if table.has("unit"):  # each batch may number its units afresh
        unit = np.unique(batch, return_inverse=True)[1] * row.size + labels(table, "unit")[1]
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
    if same.any():
        table.note("A unit that is found failed is taken to have failed since it was last seen.")
    else:
        table.note(
            "Each unit is taken to be inspected once, and to have failed at any age before that. "
            f"If it was seen working earlier, give that age with {column_option('lower')}."
        )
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
