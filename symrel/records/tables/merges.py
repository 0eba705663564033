"""Rows that merged cells join into one record.

A time merged over two rows, say to make room for a long note, is one failure. A row with a time or
a count of its own is always a record, since ties are real.
"""

from array import array
from collections.abc import Collection, Mapping, Sequence
from typing import cast

import numpy as np

from symrel.facts import Fact
from symrel.records.arrays import Flags
from symrel.records.files.cells import Cell, text_of
from symrel.records.files.layout import Layout
from symrel.records.files.markup import Merge
from symrel.records.tables.table import COUNTS, Table, rows_named


def join_merged_rows(table: Table, layout: Layout, unread: Collection[str]) -> None:
    """Drop the rows that only continue the record above. Roles in `unread` are not compared."""
    tall = [m._replace(left=m.left - layout.left) for m in layout.markup.merges if m.bottom > m.top]
    if not tall:
        return
    rows = cast(Sequence[int], table.rows)
    columns = {i: table.columns[i] for i in _columns_read(table, unread)}
    roles = {table.headings[i].role: i for i in columns}
    time = _time_column(roles, gaps=bool(table.options.get("gaps")))
    counts = [roles[role] for role in COUNTS if role in roles]
    continues = {i: _continues(rows, [m for m in tall if m.left == i]) for i in columns}
    absorbed = _absorb(columns, continues, time, counts)
    for i, flags in continues.items():
        apart = [place for place in np.flatnonzero(flags).tolist() if place not in absorbed]
        repeats = [rows[place] for place in apart if text_of(columns[i][place]) not in ("", "0")]
        if repeats:
            layout.shared[i] = max(m.top for m in tall if m.left == i and m.top < repeats[0])
        if apart and i == time:
            named = rows_named([rows[place] for place in apart])
            table.note(Fact("records.sheet.merged_but_different", rows=named))
    if absorbed:
        named = rows_named([rows[place] for place in sorted(absorbed)])
        table.note(Fact("records.sheet.merged", rows=named))
        kept = [place for place in range(len(rows)) if place not in absorbed]
        table.columns = {i: [cells[k] for k in kept] for i, cells in table.columns.items()}
        table.rows = array("q", [rows[k] for k in kept])


def _columns_read(table: Table, unread: Collection[str]) -> list[int]:
    if not table.has("time", "gap", "date", "end"):  # the reader has yet to choose
        return list(table.columns)
    best: dict[str, int] = {}
    for role, tier, _ in table.headings:
        best[role] = min(tier, best.get(role, tier))
    found = {i: table.headings[i] for i in table.columns}
    return [i for i, (role, tier, _) in found.items() if role not in unread and tier == best[role]]


def _time_column(roles: Mapping[str, int], *, gaps: bool) -> int | None:
    wanted = ["gap", "time", "date"] if gaps else ["time", "gap", "date"]
    if not roles.keys() & {"units", *COUNTS}:  # the rows of an interval share its end
        wanted.append("end")
    return next((roles[role] for role in wanted if role in roles), None)


def _absorb(
    columns: Mapping[int, list[Cell]],
    continues: Mapping[int, Flags],
    time: int | None,
    counts: Collection[int],
) -> set[int]:
    """The places of the rows that add no record. What they do add moves to the record's first row.

    `time` is the column of times, and `counts` are the columns of counts.
    """
    absorbed: set[int] = set()
    record = 0
    seen: set[tuple[str, ...]] = set()  # the records under the present merged time
    for place in np.flatnonzero(np.any(list(continues.values()), axis=0)).tolist():
        if place - 1 not in absorbed:
            record = place - 1
        row = {i: text_of(cells[place]) for i, cells in columns.items()}
        own = [i for i in columns if row[i] and not continues[i][place]]
        if own and (time is None or not continues[time][place]):
            continue
        above = {i: text_of(cells[record]) for i, cells in columns.items()}
        if time is None or not continues[time][place - 1]:
            seen.clear()
        seen.add(tuple(above.values()))
        filled_in_both = [i for i in own if above[i]]
        if any(i in counts for i in filled_in_both):
            continue
        if all(row[i] == above[i] for i in filled_in_both):
            absorbed.add(place)
            for i in own:
                columns[i][record] = columns[i][place]
        elif tuple(row.values()) in seen:
            absorbed.add(place)
    return absorbed


def _continues(rows: Sequence[int], merges: Sequence[Merge]) -> Flags:
    """For each row, whether one of the merged cells covers both it and the row before."""
    flags = np.zeros(len(rows), np.bool_)
    firsts = np.searchsorted(rows, [merge.top for merge in merges])
    lasts = np.searchsorted(rows, [merge.bottom for merge in merges], side="right")
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        flags[first + 1 : last] = True
    return flags
