"""The one CSV writer. Text stays text in a spreadsheet, and a negative number stays a number."""

import csv
import io
import re
from collections.abc import Iterable

_NUMERAL = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|inf)")
# A spreadsheet that splits on semicolons or tabs finds new cells inside a quoted one.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")


def _cell(value: object) -> str:
    text = "" if value is None else str(value)
    return text if _NUMERAL.fullmatch(text) else _FORMULA_START.sub(r"\1'", text)


def to_csv(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV. An apostrophe goes before text that a spreadsheet would run as a formula."""
    lines = []
    for row in rows:
        # With this line ending, the writer quotes a cell that holds either of its characters.
        csv.writer(line := io.StringIO(), lineterminator="\r\n").writerow(map(_cell, row))
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)
