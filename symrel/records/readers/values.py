"""Read the output of a numeric code: a column of times and a column of values."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.arrays import Floats, frozen
from symrel.records.columns.ages import time_unit
from symrel.records.columns.numerals import numbers
from symrel.records.files.cells import Cell, is_datum, text_of
from symrel.records.files.markup import UNCALCULATED
from symrel.records.options import ReadOptions, column_option
from symrel.records.tables.reading import Source, read_table
from symrel.records.tables.table import Table, listing


@dataclass(frozen=True, eq=False)
class Values:
    """A code gave `value[i]` at `time[i]`. Times are finite; values may be NaN or infinite."""

    time: Floats
    value: Floats
    source: str = ""
    time_unit: str = ""
    remarks: tuple[str, ...] = ()
    summary: str = ""


def _is_index(name: str, cells: list[Cell]) -> bool:
    unnamed = not name or name.startswith("Unnamed: ")
    return unnamed and [text_of(cell) for cell in cells[:2]] in (["0", "1"], ["1", "2"])


def read_values(source: Source, **options: Unpack[ReadOptions]) -> Values:
    """Read two columns, with or without a header, in the order of the file.

    Of more columns, choose with `columns={"time": 1, "value": "omega"}`. NaN, infinities, empty
    cells and Fortran's overflow stars are kept among the values, as NaN or infinity.

    >>> from io import StringIO
    >>> read_values(StringIO("0.0  1.0D+00\\n0.5  6.1D-01\\n1.0  *******\\n")).value.tolist()
    [1.0, 0.61, nan]
    """
    table = read_table(source, options, unread=())
    _choose_columns(table)
    time = numbers(table, "time")
    value = numbers(table, "value", finite=False)
    if broken := [table.rows[i] for i in np.flatnonzero(~np.isfinite(value)).tolist()]:
        table.note(Fact("records.values.not_finite", rows=listing(broken)))
    if table.layout and (column := table.position("value")) in table.layout.errors:
        cell, error = table.layout.first_error(column)
        key = "records.values.uncalculated" if error == UNCALCULATED else "records.values.error"
        table.note(Fact(key, cell=cell, error=error))
    unit = time_unit(table, "time")
    line = table.summary("records.took.values", points=time.size)
    return Values(frozen(time), frozen(value), table.source, unit, table.remarks(), line)


def _choose_columns(table: Table) -> None:
    """Give the roles time and value to the columns of numbers, where no heading has done so."""
    named = any(table.names)
    numeric = [  # not the index that pandas writes, an empty margin, or a column of notes
        i
        for i, cells in table.columns.items()
        if table.headings[i].role in ("time", "value")
        or (any(map(is_datum, cells)) and not (named and _is_index(table.names[i], cells)))
    ]
    if len(numeric) < 2 and table.layout:  # a column of nothing but errors looks empty
        numeric = [i for i in table.columns if i in numeric or i in table.layout.errors]
    if len(numeric) < 2:
        raise InputError(
            f"{table.source} needs two columns of numbers, the times and the values{table.hint()}"
        )
    taken = [table.position(role) for role in ("time", "value") if table.has(role)]
    free = [i for i in numeric if i not in taken]
    if not table.has("time"):
        if named and len(numeric) > 2 and table.names[free[0]].lower() != "x":
            raise table.missing("time")
        table.assign(free.pop(0), "time")
    if not table.has("value"):
        if len(free) != 1:
            raise InputError(
                f"{table.source}: the values may be in {listing([table.label(i) for i in free])}; "
                f"choose by heading or position with {column_option('value')}"
            )
        table.assign(free[0], "value")
