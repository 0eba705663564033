"""Tables of inspections: how many units were found failed at each age, or which ones."""

import re

import numpy as np

from symrel import limits
from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.arrays import Flags, Floats, Indices
from symrel.records.columns.ages import Clock
from symrel.records.columns.labels import labels
from symrel.records.columns.numerals import amounts, repeats, whole_counts
from symrel.records.files.cells import text_of
from symrel.records.options import column_option, option
from symrel.records.readers.life_rows import Rows, entries
from symrel.records.tables.table import Table
from symrel.records.tables.unread import are_ranks
from symrel.records.vocabulary import plain

_FAILED = ("failed", "failure", "отказ", "відмова")  # headings of a flag, or else of a count
_WHOLE = re.compile(r"(\d{1,18})([.,]0{1,2})?")
_YEARS = range(1950, 2100)
_MANY = 3  # failures to a row, on average: more than ties in exact times would give


def find_counts(table: Table) -> None:
    """Tell the columns that count from those that flag or only inform, whatever their headings."""
    if "failure_value" not in table.options:
        _find_failures(table)
    counts_withdrawals = table.has("failures") and _greatest(table, "withdrawn") is not None
    if table.has("withdrawn") and not counts_withdrawals:
        table.reassign("withdrawn", "")
    if table.has("cumulative") and "units" not in table.options:
        totals = [text_of(cell) for cell in table.peek("cumulative")]
        if are_ranks(totals, len(table)):  # of single failures
            table.reassign("cumulative", "")
    if not table.has("count", "unit"):
        for i, cells in table.columns.items():
            # A frequency that is never 1 may well be in hertz.
            if plain(table.names[i]) in ("freq", "frequency") and "1" in map(text_of, cells):
                table.assign(i, "count")


def _find_failures(table: Table) -> None:
    """A column headed "failed" or "failures" may flag one unit or count several."""
    if table.has("event") and not table.has("failures") and _event_column_counts(table):
        table.reassign("event", "failures")
    if table.has("event") or not table.has("failures"):
        return
    if _greatest(table, "censored") is not None:
        table.reassign("censored", "withdrawn")
    elif not table.has("censored", "inspected", "units", "withdrawn"):
        flags = {text.removesuffix(".0") for text in map(text_of, set(table.peek("failures")))}
        if flags == {"0", "1"} and not ("units" in table.options or table.is_chosen("failures")):
            label = table.label_of("failures")
            table.reassign("failures", "event")
            table.note(Fact("records.inspections.flags", column=label, option=option("units")))


def _event_column_counts(table: Table) -> bool:
    """Whether a column headed "failed" counts: by its numbers, or by the counts beside it."""
    is_named = plain(table.name("event")) in _FAILED
    if table.is_chosen("event") or not is_named or (most := _greatest(table, "event")) is None:
        return False
    inspected = _greatest(table, "inspected")
    left = _greatest(table, "censored")
    if most > 1:
        return most > 2 or bool(inspected or left or table.has("units", "withdrawn"))
    if table.has("unit"):  # then each row is one unit
        return False
    is_at_risk = table.has("units") and "risk" in plain(table.name("units"))
    is_batch = inspected is not None and inspected not in _YEARS
    return is_at_risk or is_batch or (left or 0) > 1 or table.is_chosen("inspected")


def _greatest(table: Table, role: str) -> int | None:
    """The greatest number in a column, if there is one and it holds whole numbers alone."""
    cells = set(table.peek(role)) if table.has(role) else {""}
    found = [_WHOLE.fullmatch(text_of(cell).replace(" ", "")) for cell in cells]
    return max(int(x[1]) for x in found if x) if all(found) else None


def current_status(table: Table, clock: Clock, role: str) -> Rows:
    """Current-status data: each row is a batch that was inspected once, and some had failed."""
    age = clock.ages(role)
    entry = entries(table, clock)
    inspected = whole_counts(table, "inspected")
    failures = whole_counts(table, "failures")
    for i in np.flatnonzero(failures > inspected):
        raise table.error(i, f"{failures[i]:,} failed, but only {inspected[i]:,} were inspected")
    table.note(Fact("records.inspections.batches_once"))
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
    counts = whole_counts(table, "cumulative")
    for rows in _rows_by_batch(batch):
        rows = rows[np.argsort(age[rows])]
        counts[rows] = np.diff(counts[rows], prepend=0)
    for i in np.flatnonzero(counts < 0):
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
    left = whole_counts(table, "withdrawn")[rows.row]
    return rows.with_survivors(rows.row, rows.time, left, rows.entry)


def readouts(table: Table, clock: Clock, role: str, batch: Indices) -> Rows:
    """Readout data: the same units were inspected at each age. Each `batch` has its own units."""
    age = clock.ages(role)
    entry = entries(table, clock)
    lower = np.zeros(len(table))
    count_role = table.first_of("failures", "cumulative", "count")
    if count_role == "cumulative":
        counts = new_failures(table, age, batch)
    else:
        counts = whole_counts(table, count_role)
    for rows in _rows_by_batch(batch):
        ages = np.unique(age[rows])
        lower[rows] = np.append(0, ages)[np.searchsorted(ages, age[rows])]
    for i in np.flatnonzero((age == 0) & (counts > 0)):
        raise table.error(i, "units fail by age 0; leave them out as dead on arrival")
    row = np.arange(len(table))
    found = Rows(row, np.maximum(lower, entry), age, np.ones(row.size, np.bool_), counts, entry)
    table.note(Fact("records.inspections.between"))
    rising = (np.diff(counts[np.argsort(age)]) >= 0).all() and len(table) > 2
    if rising and count_role != "cumulative":
        table.note(Fact("records.inspections.new_failures", option=column_option("cumulative")))
    if table.has("units") and "units" not in table.options:
        return _at_risk(table, found, batch)
    if not ("units" in table.options or table.has("withdrawn")):
        raise units_missing(table, found)
    return with_withdrawn(table, found)


def _at_risk(table: Table, found: Rows, batch: Indices) -> Rows:
    """The survivors that a column of units at risk implies, as in a life table."""
    at_risk = whole_counts(table, "units")
    name = table.label_of("units")
    left = np.zeros(len(table), np.intp)
    falls = True
    for rows in _rows_by_batch(batch):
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
    table.note(Fact("records.inspections.at_risk", column=name, option=column_option("inspected")))
    return found.with_survivors(found.row, found.time, left, found.entry)


def unit_by_unit(table: Table, clock: Clock, failed: Flags, batch: Indices) -> Rows:
    """A row for each inspection of a unit. Its life ends before the first that finds it failed."""
    age = clock.ages("inspection")
    entry = entries(table, clock)
    row = np.arange(len(table))
    unit = row
    if table.has("unit"):  # each batch may number its units afresh
        unit = np.unique(batch, return_inverse=True)[1] * row.size + labels(table, "unit")[1]
    order = np.lexsort((failed, age, unit))
    same = np.append(False, np.diff(unit[order]) == 0)
    after_failure = same & np.roll(failed[order], 1)
    for i in order[after_failure & ~failed[order]]:
        raise table.error(
            i, "the unit works again after it was found failed; give its new life a new name"
        )
    previous = np.where(same, np.roll(age[order], 1), entry[order])
    last = np.append(~same[1:], True)
    ends = np.where(failed[order], ~after_failure, last)
    kept = order[ends]
    lower = np.where(failed[kept], previous[ends], age[kept])
    if same.any():
        table.note(Fact("records.inspections.since_last_seen"))
    else:
        table.note(Fact("records.inspections.units_once", option=column_option("lower")))
    return Rows(kept, lower, age[kept], failed[kept], repeats(table)[kept], entry[kept])


def with_unlisted(table: Table, rows: Rows, batch: Indices) -> Rows:
    """Add the units that the option counts and the table leaves out; each `batch` has as many."""
    units = table.options.get("units")
    if units is None:
        return rows
    parts = _rows_by_batch(batch[rows.row])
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
        table.note(Fact("records.lives.unlisted", count=left[0], age=rows.time.max()))
    else:
        table.note(Fact("records.lives.unlisted_by_group", count=units))
    return rows.with_survivors(rows.row[last], rows.time[last], left, rows.entry[last])


def _rows_by_batch(batch: Indices) -> list[Indices]:
    """The places at which each value of `batch` stands."""
    order = np.argsort(batch, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(batch[order])) + 1)
