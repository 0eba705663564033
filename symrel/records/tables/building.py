"""Rows of cells to a table: find its headings, and tell its data from titles and totals."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, cast

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records import vocabulary
from symrel.records.files.cells import Cell, Row, is_comment, is_datum, text_of, width_of
from symrel.records.files.header import find_header, top_of
from symrel.records.files.sheets import frame_columns
from symrel.records.options import ReadOptions, option
from symrel.records.tables.table import Table, listing, quoted, rows_named
from symrel.records.vocabulary import ASSIGNED, TOTAL, Heading, heading, known_unit, plain

_WIDE = 12  # columns


def from_frame(frame: Any, options: ReadOptions) -> Table:
    names, columns = frame_columns(frame)
    if names == [str(i) for i in range(len(names))]:
        names = [""] * len(names)
    name = Fact("records.data_frame")
    labels = frame.index.tolist()
    rows = enumerate(zip(*columns, strict=True))
    top = list(top_of(rows))
    named = sum(bool(heading(text).role) for text in names)
    if named < 2 <= find_header(top, options).known:  # pandas took a title for the header
        table = from_rows(chain(top, rows), name, options, [])
        table.rows = [labels[cast(int, i)] for i in table.rows]
        return table
    filled = [i for i, cells in enumerate(zip(*columns, strict=True)) if not _is_empty(cells)]
    empty = len(labels) - len(filled)
    if empty:
        columns = [[cells[i] for i in filled] for cells in columns]
        labels = [labels[i] for i in filled]
    headings = _headings(names, name, options)
    notes = [Fact("records.skipped.empty", count=empty)] if empty else []
    return Table(name, options, names, headings, dict(enumerate(columns)), labels, notes=notes)


def from_rows(
    rows: Iterator[Row], name: str, options: ReadOptions, form: list[Fact], separator: str = ""
) -> Table:
    """`form` describes the file for the first remark; `separator` is "" unless it is text."""
    rows = (row for row in rows if not _is_empty(row[1]))
    sample = list(top_of(rows))
    if not sample:
        raise InputError(f"{name} is empty")
    header = find_header(sample, options)
    above, body = sample[: header.body], sample[header.body :]
    if names := list(header.names):
        top, _ = above.pop()
        form = [*form, Fact("records.form.header", row=top)]
    else:
        first = next((cells for _, cells in body if not is_comment(cells)), ())
        names = [""] * (width_of(first) if separator else len(first))
        # A row of numbers and errors at the top is data, whatever it looks like.
        titles = [n for n, cells in above if any(text_of(c) and not is_datum(c) for c in cells)]
        top = max(titles, default=0)
        form = [*form, Fact("records.form.no_header")]
    headings = _headings(names, name, options)
    table = Table(name, options, names, headings, {}, [], form, separator, top=top)
    if above:
        skipped = [Fact("records.row_with_text", number=n, text=_shown(row)) for n, row in above]
        table.note(Fact("records.skipped.above", rows=listing(skipped, 3)))
    if body and header.names and _take_units(table, body[0]):
        table.top, _ = body.pop(0)
    if body and header.names and _take_column_numbers(table, body):
        table.top, _ = body.pop(0)
    _fill(table, chain(body, rows))
    return table


def _shown(cells: Sequence[Cell]) -> str:
    return quoted(" ".join(map(text_of, cells)))


def _is_empty(cells: Iterable[Cell]) -> bool:
    for cell in cells:  # noqa: SIM110 (runs once a row; a generator takes four times as long)
        if not isinstance(cell, str) or cell.strip():
            return False
    return True


def _headings(names: Sequence[str], source: str, options: ReadOptions) -> list[Heading]:
    """The role of each column: the one that the user gave it, or else by its heading."""
    headings = [heading(name) for name in names]
    taken: set[int] = set()
    for role, wanted in (options.get("columns") or {}).items():
        found = _matching(names, wanted) if isinstance(wanted, str) else []
        found = found or [i for i in range(len(names)) if str(i + 1) == str(wanted)]
        if len(found) != 1 or found[0] in taken:
            listed = listing([f"{i} {quoted(name)}" for i, name in enumerate(names, 1)], 20)
            raise InputError(
                f"{source}: --column (columns=) gives {wanted!r} for the {role}, which must pick "
                f"one column of its own, by heading or by position from 1: {listed}"
            )
        column = found[0]
        taken.add(column)
        unit = known_unit(re.split(r"[,(\[_ ]", names[column])[-1], names[column])
        headings[column] = Heading(role, ASSIGNED, headings[column].unit or unit)
    return vocabulary.without_idle_fallbacks(headings)


def _matching(names: Sequence[str], wanted: str) -> list[int]:
    """Columns headed `wanted`: exactly, else in any case, else with a unit after it."""
    for form in (str.strip, plain, vocabulary.bare_name):
        if form(wanted) and (found := [i for i, n in enumerate(names) if form(n) == form(wanted)]):
            return found
    return []


def _take_units(table: Table, row: Row) -> bool:
    """Take a row such as `-, h, -` below the header for the units of the columns."""
    number, cells = row
    texts = [text_of(cell) for cell in cells][: len(table.names)]
    units = [known_unit(text, name) for text, name in zip(texts, table.names, strict=False)]
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]|-?", text) for text in texts)
    if any(map(is_datum, cells)) or not (any(units) or bracketed) or is_comment(cells):
        return False
    for i, unit in enumerate(units):
        table.headings[i] = table.headings[i]._replace(unit=unit or table.headings[i].unit)
    table.note(Fact("records.columns.units_row", row=number))
    return True


def _take_column_numbers(table: Table, body: Sequence[Row]) -> bool:
    """Take the row `1, 2, 3` below the header for the numbers of the columns, unless it fits in."""
    number, cells = body[0]
    filled = [(i, text) for i, cell in enumerate(cells) if (text := text_of(cell))]
    if len(filled) < 2 or any(text != str(n) for n, (_, text) in enumerate(filled, 1)):
        return False
    below = [row for _, row in body[1:] if not is_comment(row)]
    for i, text in filled[: len(table.headings)]:
        others = [row[i] for row in below if i < len(row) and text_of(row[i])]
        flags = {text_of(cell) for cell in others} <= {"0", "1"} and int(text) > 1
        is_event = table.headings[i].role in ("event", "censored")
        if others and ((is_event and flags) or not any(map(is_datum, others))):
            table.note(Fact("records.columns.numbers_row", row=number))
            return True
    if len(filled) > 2:
        table.note(Fact("records.columns.numbers_row_as_data", row=number))
    return False


def _fill(table: Table, rows: Iterable[Row]) -> None:
    """Share the rows out among the columns, and account for each that is not data."""
    width = len(table.names)
    roles = [found.role for found in table.headings]
    # A wide log is kept small by dropping the columns that cannot matter.
    complete = table.has("event") and table.has("unit") and width > _WIDE
    table.columns = {i: [] for i, role in enumerate(roles) if role or not complete}
    stores = [(i, column.append) for i, column in table.columns.items()]
    table.rows = numbers = array("q")
    skipped: dict[str, list[int]] = {}
    first_name = table.names[0] if table.names else ""
    starts_with_name = bool(first_name) and roles[0] in ("", "unit", "component", "cause")
    for number, cells in rows:
        first = cells[0]
        # A quick test of the first cell spares most rows the full one.
        if isinstance(first, str) and (
            first[:1] in "#%!/`-=+ " or first == first_name or TOTAL.match(first)
        ):
            kind = _not_data(cells, table.names, starts_with_name)
            if kind:
                skipped.setdefault(kind, []).append(number)
                continue
        if len(cells) != width:
            cells = _fitted(table, number, cells)
        for i, store in stores:
            store(cells[i])
        numbers.append(number)
    for kind, where in skipped.items():
        table.note(Fact(f"records.skipped.{kind}", rows=rows_named(where)))
        table.skipped.update(where)


def _not_data(cells: Sequence[Cell], names: list[str], starts_with_name: bool) -> str:
    """What a row is if it is not data, by its name in the catalogue; otherwise ""."""
    if is_comment(cells):
        is_name = starts_with_name and re.match(r"\s*#\w", str(cells[0]))  # the unit "#7"
        return "" if is_name and len(cells) == len(names) > 1 else "comments"
    texts = [text_of(cell) for cell in cells]
    if texts == names:
        return "header"
    if TOTAL.match(next(filter(None, texts), "")):
        return "totals"
    return "rules" if re.fullmatch(r"[-=+:|]{4,}", "".join(texts)) else ""


def _fitted(table: Table, number: int, cells: Sequence[Cell]) -> Sequence[Cell]:
    """Pad or trim a row, unless its cells may have slipped into the wrong columns."""
    width = len(table.names)
    found = width_of(cells)
    if found > width or table.separator.startswith(" "):
        hint = "quote a cell that holds the separator"
        if table.separator == ",":
            hint = "numbers with commas need quotes, or semicolons between them"
        if found == width + 1 and not len(table) and text_of(cells[0]) == "1":
            hint += "; if the first cells are row numbers, give them a heading"
        raise InputError(
            f"{table.source}, row {number}: {found} cells where the table has {width} "
            f"({_shown(cells)}); {hint}; or set {option('separator')}"
        )
    return [*cells, *[""] * width][:width]
