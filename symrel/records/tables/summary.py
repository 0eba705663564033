"""Say what a table was taken to be, and which of its unread columns could change that."""

from collections.abc import Iterator

from symrel.records.files.header import is_datum, text_of
from symrel.records.options import column_option
from symrel.records.tables.table import Table, listing

_MOST_LEVELS = 30  # of a column that may divide the units into groups
_AGES = ("time", "gap", "date", "entry", "start", "end", "lower", "upper", "inspection")
_COUNTS = ("count", "failures", "units", "inspected", "cumulative", "withdrawn")


def counted(number: float, noun: str, plural: str = "") -> str:
    return f"{number:,.10g} {noun if number == 1 else plural or noun + 's'}"


def summary(table: Table, kind: str, *tally: str) -> str:
    """One line: the kind of record, its units and failures, and the columns."""
    return f"Took {table.source} as {kind}: {', '.join(tally)}. {table.remarks()[1]}"


def note_unread(table: Table, *, groups: str) -> None:
    """Remark on unread ages, counts and levels. `groups` says how to keep groups apart."""
    for remark in _doubts(table, groups):
        table.note(remark)


def _doubts(table: Table, groups: str) -> Iterator[str]:
    for i, cells in table.columns.items():
        role, name = table.headings[i].role, table.label(i)
        if i in table.used.values() or role in ("unit", "cause", "repair", "commissioned"):
            continue
        values = [text for text in dict.fromkeys(map(text_of, dict.fromkeys(cells))) if text]
        repeats = len(values) <= min(_MOST_LEVELS, len(cells) / 2)
        numeric = bool(values) and all(map(is_datum, values))
        if role in _AGES and values:
            yield (
                f"{name} is a second column of times, and is not used. To use it, give it a role "
                f"such as time, entry, lower or upper, as in {column_option('time')}."
            )
        elif role in _COUNTS and values:
            yield f"{name} holds counts that are not used."
        elif repeats and len(values) > 1:
            yield (
                f"{name} takes {len(values)} values ({listing(values)}), and all are pooled. If it "
                f"marks groups or levels of stress, {groups}." + _as_count(values, levels=True)
            )
        elif numeric and len(values) > 1 and values != [str(k + 1) for k in range(len(cells))]:
            yield (
                f"{name} holds numbers that are not used.{_as_count(values)} If they are ages, "
                f"give it a role such as entry, lower or upper, as in {column_option('entry')}."
            )


def _as_count(values: list[str], *, levels: bool = False) -> str:
    """A count that takes few values is sure to take 1; a temperature is not."""
    if not all(map(str.isdigit, values)) or (levels and "1" not in values):
        return ""
    return (
        f" If it counts like rows, use {column_option('count')}; other counts have the "
        "roles failures, inspected and withdrawn."
    )
