"""A sheet to a table, with an account of its error cells and of what is hidden in it."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import chain
from typing import cast

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.files.header import top_of
from symrel.records.files.layout import Layout, cell_error
from symrel.records.files.sheets import workbook_rows
from symrel.records.options import ReadOptions, option
from symrel.records.tables.building import from_rows
from symrel.records.tables.table import Table, listing, rows_named


def from_workbook(data: bytes, name: str, options: ReadOptions) -> Table:
    rows, layout = workbook_rows(data, name, options)
    sample = list(top_of(rows))
    if not sample:
        layout.find_errors(below=0)
        _refuse_any_error(name, layout)
        raise InputError(f"{name} is empty{layout.hint()}")
    form = [Fact("records.form.sheet", title=repr(layout.title))]
    table = from_rows(chain(sample, rows), name, options, form)
    table.layout = layout
    faulty = layout.find_errors(below=table.top, skipped=table.skipped)
    if not len(table):
        _refuse_any_error(name, layout)
    _note_errors(table, layout, faulty)
    _note_hidden(table, layout)
    return table


def _refuse_any_error(name: str, layout: Layout) -> None:
    """Error cells arrive empty, so a table that seems to have no data may be all errors."""
    if layout.errors:
        raise cell_error(name, "content", *layout.first_error(next(iter(layout.errors))))


def _note_errors(table: Table, layout: Layout, faulty: Sequence[int]) -> None:
    if layout.unchecked:
        table.note(Fact("records.sheet.unchecked", reason=layout.unchecked))
    if faulty and (blank := sorted(set(faulty).difference(table.rows))):
        table.note(Fact("records.skipped.errors", rows=rows_named(blank)))
    for column in layout.markup.errors.get(table.top, ()):
        address = layout.address(table.top, column - layout.left)
        table.note(Fact("records.sheet.heading_without_value", address=address))


def _note_hidden(table: Table, layout: Layout) -> None:
    if layout.is_hidden:
        table.note(Fact("records.sheet.hidden", title=repr(layout.title)))
    if layout.passed_over:
        titles = listing([repr(title) for title in layout.passed_over])
        table.note(Fact("records.sheet.passed_over", titles=titles, option=option("sheet")))
    rows = cast(Sequence[int], table.rows)
    hidden = [
        row
        for span in layout.markup.hidden
        for row in rows[bisect_left(rows, span.start) : bisect_left(rows, span.stop)]
    ]
    if hidden:
        table.note(Fact("records.sheet.hidden_rows", rows=rows_named(hidden)))
