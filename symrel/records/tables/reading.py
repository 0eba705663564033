"""The one reader: any file or DataFrame to columns of cells with known roles."""

import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import IO, Any, Protocol

from symrel import limits
from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.files import delimited
from symrel.records.files.decoding import decode, read_bytes, tidy
from symrel.records.files.sheets import is_workbook
from symrel.records.options import ReadOptions, checked
from symrel.records.tables.building import from_frame, from_rows
from symrel.records.tables.merges import join_merged_rows
from symrel.records.tables.row_numbers import set_row_numbers_aside
from symrel.records.tables.table import Table
from symrel.records.tables.workbook import from_workbook


class Frame(Protocol):
    """A pandas DataFrame, without the import."""

    @property
    def iloc(self) -> Any: ...


Source = str | os.PathLike[str] | IO[str] | IO[bytes] | Frame


def read_table(
    source: Source, options: Mapping[str, Any], *, unread: Collection[str] = ("", "value")
) -> Table:
    """Read a path, an open file or a DataFrame.

    `unread` are the roles that the caller has no use for, "" being a column without a role. Rows
    under one merged time cell are one record if they differ only in such columns.
    """
    settings = checked(options)
    if hasattr(source, "iloc"):
        table = from_frame(source, settings)
    elif isinstance(source, str | os.PathLike):
        table = _from_content(read_bytes(source), Path(source).name, settings)
    elif hasattr(source, "read"):
        name = Path(str(getattr(source, "name", Fact("records.open_file")))).name
        try:
            content = source.read()
        except (OSError, ValueError) as error:
            raise InputError(f"{name}: cannot be read ({error})") from None
        table = _from_content(content, name, settings)
    else:
        raise InputError(
            f"cannot read a {type(source).__name__}; give a path, an open file or a pandas "
            "DataFrame"
        )
    if not len(table):
        raise InputError(f"{table.source} has no rows of data{table.hint()}")
    if table.layout:
        join_merged_rows(table, table.layout, unread)
    set_row_numbers_aside(table)
    return table


def _from_content(content: str | bytes, name: str, options: ReadOptions) -> Table:
    if isinstance(content, bytes) and is_workbook(content):
        return from_workbook(content, name, options)
    if isinstance(content, str):
        text = tidy(content)
        kind = Fact("records.form.text")
    else:
        text, encoding = decode(content, name, options.get("encoding"))
        kind = Fact("records.form.encoded_text", encoding=encoding)
    limits.check(text.count("\n") - 1, limits.ROWS, f"the number of rows of {name}")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.I):
        raise InputError(f"{name} is a web page or XML, not a table; save it as .xlsx or CSV")
    separator = delimited.find_separator(text, options)
    rows = delimited.split(text, separator, name)
    return from_rows(rows, name, options, [kind, delimited.described(separator)], separator)
