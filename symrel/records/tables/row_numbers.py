"""The row numbers that R and pandas write before the first column."""

from collections.abc import Sequence

from symrel.facts import Fact
from symrel.records.files.cells import Cell, text_of
from symrel.records.options import column_option
from symrel.records.tables.table import Table, listing


def set_row_numbers_aside(table: Table) -> None:
    """Drop a first column of row numbers, or say so if the user has chosen it as data."""
    if not (any(table.names[1:]) and table.names[0] in ("", "Unnamed: 0")):
        return
    role = table.headings[0].role
    cells = table.columns.get(0, [])
    if role == "unit" or not cells:
        return
    if role and _may_number_rows(cells):
        first = listing([text_of(cell) for cell in cells[:3]])
        slots = {"cells": first, "column": table.label(1), "option": column_option(role)}
        table.note(Fact("records.columns.row_numbers_as_data", role=role, **slots))
    # Beside nothing but counts or events, 1, 2, 3 may well be the times.
    may_be_times = len(table.names) == 2 and table.headings[1].role not in ("", "time", "gap")
    if not role and not may_be_times and _count_up(cells):
        table.note(Fact("records.columns.row_numbers"))
        table.names[0] = ""
        del table.columns[0]


def _count_up(cells: Sequence[Cell]) -> bool:
    """Whether the cells are 1, 2, 3, ... or 0, 1, 2, ..."""
    first = text_of(cells[0])
    if first not in ("0", "1"):
        return False
    return all(text_of(cell) == str(n) for n, cell in enumerate(cells, int(first)))


def _may_number_rows(cells: Sequence[Cell]) -> bool:
    """Rows that were sorted or filtered keep their old numbers."""
    return all(text_of(cell).isdecimal() for cell in cells) and len(set(cells)) == len(cells)
