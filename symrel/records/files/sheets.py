"""Spreadsheets and DataFrames to rows of cells."""

import datetime
import io
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any
from zipfile import ZipFile

import numpy as np

from symrel import limits
from symrel.errors import InputError, LimitError
from symrel.facts import Fact
from symrel.records.files import ods, xlsx
from symrel.records.files.cells import Cell, Row, is_datum, width_of
from symrel.records.files.header import find_header, top_of
from symrel.records.files.layout import Layout
from symrel.records.files.markup import Markup, Merge
from symrel.records.options import ReadOptions, option
from symrel.records.vocabulary import heading

# python-calamine leaves a day or more in an .ods file as it is written there.
_ISO_DURATION = re.compile(r"(-?)P(?:(\d{1,6})D)?T(\d{1,9})H(\d\d?)M(\d\d?(?:\.\d+)?)S")


def is_workbook(data: bytes) -> bool:
    """By content, since exports named .xls are often text."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def cell_of(value: object) -> Cell:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float):
        return float(value)
    if isinstance(value, np.timedelta64):  # which counts as an integer
        return cell_of(value.astype("timedelta64[us]").item())
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and abs(value) > 2**53:  # a serial number
        return str(Decimal(value))
    if isinstance(value, Real | Decimal):
        return float(value)
    if isinstance(value, datetime.timedelta):
        return value
    return "" if value is None else str(value)


def workbook_rows(data: bytes, name: str, options: ReadOptions) -> tuple[Iterator[Row], Layout]:
    """The rows of the sheet that holds the table, with its error cells empty, and its layout."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        found = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        titles = _asked_for([s.name for s in found], name, options)
        hidden = [s.name for s in found if s.visible != SheetVisibleEnum.Visible]
        if options.get("sheet") is not None:
            hidden = []
        sheets = [book.get_sheet_by_name(title) for title in titles if title not in hidden]
        if hidden and not any(_has_data(sheet, options) for sheet in sheets):
            behind = map(book.get_sheet_by_name, hidden)
            sheets = [sheet for sheet in behind if _has_data(sheet, options)] or sheets
    except BaseException as error:
        # A damaged file can also make the library panic, which is no Exception.
        if isinstance(error, CalamineError | OSError) or type(error).__name__ == "PanicException":
            raise InputError(
                f"{name} cannot be opened as a spreadsheet ({error}); save it again as .xlsx or "
                "CSV, without a password"
            ) from None
        raise
    # A sheet that seems empty may hold formulas that were never calculated.
    sheets = [sheet for sheet in sheets if sheet.start is not None] or sheets[:1]
    if not sheets:
        raise InputError(f"{name} is empty")
    if len(sheets) > 1:
        tables = [s for s in sheets if _roles_named(s, options) >= 2]
        if len(tables) != 1:
            listed = ", ".join(repr(sheet.name) for sheet in tables or sheets)
            raise InputError(f"{name} has the sheets {listed}; choose with {option('sheet')}")
        sheets = tables
    limits.check(sheets[0].height - 1, limits.ROWS, f"the number of rows of {name}")
    layout = _layout(data, sheets[0], hidden)
    return _sheet_rows(sheets[0], layout.markup), layout


def _layout(data: bytes, sheet: Any, hidden: list[str]) -> Layout:
    left = sheet.start[1] if sheet.start else 0
    passed_over = [title for title in hidden if title != sheet.name]
    layout = Layout(sheet.name, left, Markup(), passed_over, is_hidden=sheet.name in hidden)
    try:
        layout.markup = _markup(data, sheet.name)
    except LimitError:
        raise
    except Exception as error:  # noqa: BLE001 (the values were read, and a remark tells the rest)
        layout.unchecked = str(error)
    layout.markup.merges += _merges(sheet)
    return layout


def _markup(data: bytes, title: str) -> Markup:
    if not data.startswith(b"PK"):
        raise ValueError(Fact("records.sheet.binary_format", suffix=".xls"))
    with ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return ods.read_markup(archive, title)
        if "xl/workbook.bin" in archive.namelist():
            raise ValueError(Fact("records.sheet.binary_format", suffix=".xlsb"))
        return xlsx.read_markup(archive, title)


def _merges(sheet: Any) -> list[Merge]:
    ranges = sheet.merged_cell_ranges or ()
    return [Merge(top + 1, bottom + 1, left, right) for (top, left), (bottom, right) in ranges]


def _asked_for(titles: list[str], name: str, options: ReadOptions) -> list[str]:
    asked = options.get("sheet")
    if asked is None:
        return titles
    named = [t for t in titles if isinstance(asked, str) and t.casefold() == asked.casefold()]
    found = named or [t for i, t in enumerate(titles, 1) if str(i) == str(asked)]
    if not found:
        listed = ", ".join(f"{i} {title!r}" for i, title in enumerate(titles, 1))
        raise InputError(f"{name} has no sheet {asked!r}; {option('sheet')} takes one of {listed}")
    return found[:1]


def _roles_named(sheet: Any, options: ReadOptions) -> int:
    rows = _sheet_rows(sheet, Markup(merges=_merges(sheet)))
    return find_header(list(top_of(rows)), options).known


def _has_data(sheet: Any, options: ReadOptions) -> bool:
    """Whether a sheet is more than a cover: it has known headings, or numbers in several rows."""
    rows = top_of(_sheet_rows(sheet, Markup()))
    with_numbers = sum(any(map(is_datum, cells)) for _, cells in rows)
    return with_numbers >= 2 or _roles_named(sheet, options) >= 2


def _sheet_rows(sheet: Any, markup: Markup) -> Iterator[Row]:
    """A cell merged down a column, as a unit's name often is, counts in each of its rows."""
    if sheet.start is None:
        return
    left = sheet.start[1]
    starting: dict[int, list[Merge]] = {}
    for merge in markup.merges:
        starting.setdefault(merge.top, []).append(merge)
    is_ods = sheet.merged_cell_ranges is None
    convert = _ods_cell if is_ods else cell_of
    running: list[tuple[Merge, Cell]] = []
    for number, values in enumerate(sheet.iter_rows(), 1):
        cells = [convert(value) for value in values]
        for column in markup.errors.get(number, ()):
            if 0 <= column - left < len(cells):
                cells[column - left] = ""
        if running or number in starting:
            running = [entry for entry in running if entry[0].bottom >= number]
            for merge in starting.get(number, ()):
                if 0 <= merge.left - left < len(cells):
                    running.append((merge, cells[merge.left - left]))
            _fill_merged(cells, number, running, left)
        yield number, cells


def _fill_merged(
    cells: list[Cell], number: int, running: Sequence[tuple[Merge, Cell]], left: int
) -> None:
    """Blank the cells that a merge covers, which may keep old values, and repeat what it shows."""
    for merge, _ in running:
        first = merge.left + 1 if merge.top == number else merge.left
        for column in range(first - left, min(merge.right - left + 1, len(cells))):
            cells[column] = ""
    if width_of(cells):  # an empty row stays empty
        for merge, cell in running:
            cells[merge.left - left] = cell


def _ods_cell(value: object) -> Cell:
    if isinstance(value, str) and (found := _ISO_DURATION.fullmatch(value)):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        length = datetime.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
        return -length if found[1] else length
    return cell_of(value)


def frame_columns(frame: Any) -> tuple[list[str], list[list[Cell]]]:
    """The headings and the columns of a pandas DataFrame or Series."""
    if not hasattr(frame, "columns"):
        frame = frame.to_frame()
    limits.check(len(frame), limits.ROWS, "the number of rows of the DataFrame")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    names, columns = [], []
    for position, label in enumerate(frame.columns):
        levels = [str(level) for level in (label if isinstance(label, tuple) else (label,))]
        names.append(next((level for level in levels if heading(level).role), levels[-1]))
        series = frame.iloc[:, position]
        if str(series.dtype).lower() == "float32":  # 0.1, not 0.10000000149
            series = series.astype(str).where(series.notna(), "nan").astype(float)
        pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
        columns.append(["" if missing else cell_of(value) for value, missing in pairs])
    return names, columns
