"""What a row of a file says of a life: when it was last seen working, and how it ended."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.arrays import Flags, Floats, Indices
from symrel.records.columns.ages import Clock
from symrel.records.columns.dates import holds_dates
from symrel.records.columns.labels import events
from symrel.records.columns.numerals import repeats
from symrel.records.files.cells import text_of
from symrel.records.options import column_option
from symrel.records.tables.table import Table
from symrel.records.vocabulary import Event, plain

# What programs write for a bound that does not exist.
_NO_BOUND = {"", "*", ".", "-", "—", "na", "n/a", "nan", "null", "inf", "infinity", "∞"}


@dataclass(frozen=True, eq=False)
class Rows:
    """`count[i]` like lives, whose cause, group and so on stand in row `row[i]` of the table.

    They ended after `lower[i]` and by `time[i]`; the two are equal unless an inspection found
    the failure.
    """

    row: Indices
    lower: Floats
    time: Floats
    failed: Flags
    count: Indices
    entry: Floats
    # False for survivors that share a row of failures, but not its cause.
    own_row: Flags | None = None

    def with_survivors(self, row: Indices, age: Floats, count: Indices, entry: Floats) -> "Rows":
        """These lives, and more that were still running at `age`."""
        own = np.ones(self.row.size, np.bool_) if self.own_row is None else self.own_row
        none = np.zeros(row.size, np.bool_)
        return Rows(
            np.append(self.row, row),
            np.append(self.lower, age),
            np.append(self.time, age),
            np.append(self.failed, none),
            np.append(self.count, count),
            np.append(self.entry, entry),
            np.append(own, none),
        )


def clock_of(table: Table, role: str, *others: str) -> Clock:
    """The clock of a table in which each row has its own commissioning date."""
    clock = Clock(table, role, *others)
    if clock.dated:
        clock.commission(np.arange(len(table)), np.zeros(len(table), np.bool_))
    return clock


def entries(table: Table, clock: Clock) -> Floats:
    """The age from which each life was watched: its left truncation, or 0."""
    if role := table.first_of("entry", "start"):
        return np.nan_to_num(clock.ages(role, blank=True))
    return np.zeros(len(table))


def kinds_of(table: Table) -> NDArray[np.int8] | None:
    kinds = events(table)
    if kinds is not None:
        for i in np.flatnonzero(np.isin(kinds, (Event.ENTRY, Event.COMMISSIONING))):
            raise table.error(i, "a life ends in failure or censoring; put entry in a column")
    return kinds


def single_ages(table: Table, clock: Clock, role: str, kinds: NDArray[np.int8]) -> Rows:
    """One age to a row: that of the failure, of censoring, or by which the unit had failed."""
    time = clock.ages(role)
    entry = entries(table, clock)
    for i in np.flatnonzero(kinds == Event.INTERVAL):
        raise table.error(
            i,
            "a failure in an interval needs both ends; give the age at which the unit was last "
            f"seen working in a column, and name it with {column_option('lower')}",
        )
    lower = np.where(kinds == Event.LEFT, entry, time)
    return Rows(np.arange(len(table)), lower, time, kinds != Event.END, repeats(table), entry)


def find_bounds(table: Table) -> bool:
    """Whether the table brackets its failures. If so, its columns get the roles for that.

    `start` and `end` mean entry and exit, unless rows occur that make sense only as bounds.
    """
    _pair_r_columns(table)
    timed = table.first_of("time", "inspection", "date")
    if timed and table.has("lower") and not _bounds_the_time(table, timed):
        return False
    if table.has("lower") and (timed or table.has("upper", "end")):
        if not (timed or table.has("upper")):
            table.reassign("end", "upper")
        return True
    end = table.first_of("upper", "end")
    if timed or table.has("gap") or not (end and table.has("start")):
        return False
    starts, ends = ([text_of(x).casefold() for x in table.peek(role)] for role in ("start", end))
    open_ended = any(text.lstrip("+") in _NO_BOUND for text in ends)
    open_ended |= any(text and text.lstrip("-") in _NO_BOUND for text in starts)
    is_guessed = not table.is_chosen("start")
    if end == "upper" or open_ended or (is_guessed and _like_bounds(table, starts, ends)):
        table.reassign("start", "lower")
        table.reassign(end, "upper")
        return True
    column = table.label_of("start")
    table.note(Fact("records.lives.start_as_entry", column=column, option=column_option("lower")))
    return False


def _bounds_the_time(table: Table, role: str) -> bool:
    """Beside ages, a column of dates is only for information. So is one age for all rows."""
    lower = table.peek("lower")
    is_alike = holds_dates(lower) == holds_dates(table.peek(role))
    is_constant = len(lower) > 2 and len(set(lower)) == 1 and text_of(lower[0]) not in ("0", "")
    return table.is_chosen("lower") or (is_alike and not is_constant)


def _like_bounds(table: Table, starts: list[str], ends: list[str]) -> bool:
    """Whether `start` and `end` bracket the failures, as when they are equal for survivors."""
    counted = table.has("count", "cumulative")
    if not table.has("event", "censored"):
        return counted or table.has("entry")
    kinds = cast(NDArray[np.int8], kinds_of(table))
    points = (np.array(starts) == np.array(ends))[kinds == Event.END]
    # One life that ends as it enters may be chance; that all survivors do so is not.
    fewest = 1 if counted else 2
    return bool((kinds >= Event.LEFT).any() or (points.all() and points.size >= fewest))


def _pair_r_columns(table: Table) -> None:
    """R's Surv(time, time2) names a start and an end."""
    names = [plain(name) for name in table.names]
    if "time" in names and "time2" in names and not table.is_chosen("time"):
        table.assign(names.index("time"), "start")
        table.assign(names.index("time2"), "end")


def bounded(table: Table) -> tuple[Rows, Clock]:
    """Interval censoring: two ages to a row, between which the unit failed.

    Without the upper one the life is right-censored, and without the lower one left-censored.
    """
    role = table.first_of("upper", "time", "inspection", "date")
    for bound in ("lower", role):
        cells = table.peek(bound)
        absent = {x for x in set(cells) if text_of(x).casefold().lstrip("+-") in _NO_BOUND}
        cells[:] = ["" if cell in absent else cell for cell in cells]
    clock = clock_of(table, role, "lower")
    lower = clock.ages("lower", blank=True)
    upper = clock.ages(role, blank=True)
    entry = entries(table, clock)
    kinds = kinds_of(table)
    for i in np.flatnonzero(np.isnan(lower) & np.isnan(upper)):
        raise table.error(i, "the row gives neither bound of the life")
    for i in np.flatnonzero(upper < lower):
        raise table.error(i, f"the upper bound {upper[i]:.12g} is below {lower[i]:.12g}")
    if kinds is None:
        kinds = np.where(np.isnan(upper), Event.END, Event.FAILURE).astype(np.int8)
        table.note(Fact("records.lives.no_upper_bound"))
    censored, left = kinds == Event.END, kinds == Event.LEFT
    for i in np.flatnonzero(np.isnan(upper) & ~censored & ~left):
        raise table.error(i, "a failure needs an upper bound; give both bounds if its age is known")
    for i in np.flatnonzero(censored & (lower < upper) & (role == "upper")):
        raise table.error(
            i,
            f"the life is marked as censored, but has the two bounds {lower[i]:.12g} and "
            f"{upper[i]:.12g}. For a survivor, give the age at which it was last seen as the lower "
            "bound, and leave the upper empty. For a failure between the two, write Interval. If "
            "they are the ages at entry and exit, give the columns the roles entry and time with "
            "--column (columns=)",
        )
    for i in np.flatnonzero((kinds == Event.INTERVAL) & (lower == upper)):
        raise table.error(i, "the two ends of the interval are the same")
    time = np.fmax(lower, upper)
    from_entry = (np.isnan(lower) & ~censored) | (left & ~(lower < upper))
    lower = np.where(censored, time, np.fmax(lower, entry))
    lower = np.where(from_entry, entry, lower)
    return Rows(np.arange(len(table)), lower, time, ~censored, repeats(table), entry), clock


def check(table: Table, rows: Rows) -> None:
    for i in np.flatnonzero(rows.entry > rows.time):
        raise table.error(
            rows.row[i],
            f"the life ends at {rows.time[i]:.12g}, before its entry at {rows.entry[i]:.12g}",
        )
    if not rows.count.any():
        raise InputError(f"{table.source}: every count is zero")
