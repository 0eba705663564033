"""Remarks on the columns that were not read, where they could change the result."""

from symrel.facts import Fact
from symrel.records.files.cells import is_datum, text_of
from symrel.records.options import column_option
from symrel.records.tables.table import Table, listing

_MOST_LEVELS = 30  # of a column that may divide the units into groups
_AGES = ("time", "gap", "date", "entry", "start", "end", "lower", "upper", "inspection")
_COUNTS = ("count", "failures", "units", "inspected", "cumulative", "withdrawn")


def note_unread(table: Table, *, can_group: bool = False) -> None:
    """Remark on unread ages, counts and levels. `can_group` says that --by takes this record."""
    for i in table.columns:
        is_harmless = table.headings[i].role in ("unit", "cause", "repair", "commissioned")
        if i not in table.used.values() and not is_harmless:
            _note_column(table, i, can_group)


def _note_column(table: Table, i: int, can_group: bool) -> None:
    role = table.headings[i].role
    column = table.label(i)
    cells = table.columns[i]
    values = [text for text in dict.fromkeys(map(text_of, dict.fromkeys(cells))) if text]
    count = len(values)
    is_whole = all(map(str.isdigit, values))
    as_count = column_option("count")
    as_entry = column_option("entry")
    if role in _AGES and values:
        table.note(Fact("records.unread.times", column=column, option=column_option("time")))
    elif role in _COUNTS and values:
        table.note(Fact("records.unread.counts", column=column))
    elif 1 < count <= min(_MOST_LEVELS, len(cells) / 2):
        key = "records.unread.groups" if can_group else "records.unread.files"
        remark = Fact(key, column=column, count=count, values=listing(values))
        if is_whole and "1" in values:  # a count with few values takes 1; a temperature does not
            remark = Fact("records.unread.or_counts", remark=remark, option=as_count)
        table.note(remark)
    elif count > 1 and all(map(is_datum, values)) and not are_ranks(values, len(cells)):
        key = "records.unread.whole_numbers" if is_whole else "records.unread.numbers"
        table.note(Fact(key, column=column, as_count=as_count, as_entry=as_entry))


def are_ranks(texts: list[str], rows: int) -> bool:
    """Whether the texts are 1, 2, ..., `rows`."""
    return texts == [str(k + 1) for k in range(rows)]
