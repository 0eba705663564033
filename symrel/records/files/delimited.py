"""Text to rows of cells, whatever separates them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from symrel.errors import InputError, LimitError
from symrel.facts import Fact
from symrel.records.files.cells import Cell, Row, is_comment, is_datum, width_of
from symrel.records.files.header import SAMPLE, find_header, top_of
from symrel.records.options import ReadOptions, option
from symrel.records.vocabulary import heading, known_unit

_ALIGNED, _NONE = "  ", "\n"
_SEPARATORS = {  # in the order of preference, each with its name in the catalogue
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    " ": "spaces",
    _ALIGNED: "aligned",
    _NONE: "none",
}
_NUMBER = re.compile(r"[-+−]?(\d{1,3}(\s\d{3})+|\d*)([.,]\d*)*([eEdD]?[-+]?\d+)?")


def find_separator(text: str, options: ReadOptions) -> str:
    """The separator under which the top of the file looks most like a table."""
    if given := options.get("separator"):
        return given
    if declared := re.match(r'"?sep=(.)"?\n', text, re.I):
        return declared[1] if declared[1] != '"' else ","
    top = text[:200_000]
    candidates = [mark for mark in _SEPARATORS if mark in top or mark == _NONE]
    if "\t" in top and " " not in candidates:
        candidates.insert(-1, " ")
    if options.get("decimal") == ",":
        candidates.sort(key=lambda mark: mark == ",")
    return max(candidates, key=lambda mark: _likeness(top, mark, options))


def described(separator: str) -> Fact:
    return Fact(f"records.separator.{_SEPARATORS.get(separator, 'other')}", mark=repr(separator))


def _likeness(text: str, separator: str, options: ReadOptions) -> tuple[float, ...]:
    """A score to compare in order: known headings, then rows that fit, then clean numbers."""
    sample: list[Row] = []
    try:
        sample.extend(top_of(split(text, separator, "")))
    except LimitError:
        raise
    except InputError:
        pass  # judged on the rows above the fault, which is reported if this separator wins
    header = find_header(sample, options)
    body = [cells for _, cells in sample[header.body :] if not is_comment(cells)][:50]
    if not body:
        return (header.known, 0)
    width = len(header.names) or width_of(body[0])
    least = max(width_of(header.names), 1) if header.names else width
    fitting = sum(width_of(cells) <= width and len(cells) >= least for cells in body) / len(body)
    cells = [str(cell).strip() for row in body for cell in row if is_datum(cell)]
    whole = [cell for cell in cells if len(cell) < 50 and _NUMBER.fullmatch(cell)]
    if separator == "," and not header.names:  # "0,5 100,25" is two numbers, not three
        whole = [cell for cell in whole if " " not in cell]
    numeric = len(whole) / max(len(cells), 1)
    all_known = False
    if separator == _NONE and header.known:  # "Operating time" over "1 200" is one column
        unit = heading(header.names[0]).unit
        all_known = not unit or bool(known_unit(unit))
    # Spaces also part the words of one heading: "time to failure" does not name three columns.
    known = header.known if fitting or separator != " " else 0
    return (known, bool(whole), round(fitting), round(numeric, 1), all_known, fitting)


def split(text: str, separator: str, name: str) -> Iterator[Row]:
    """Each row with the number of the line that it starts on."""
    lines = io.StringIO(text)
    if separator in (" ", _ALIGNED, _NONE):
        for number, line in enumerate(lines, 1):
            yield number, _split_at_spaces(line, separator)
        return
    # A comment may hold a stray quote, which must not swallow the rows below it.
    unquoted = (s.replace('"', "") if s[0] == "#" and s.count('"') % 2 else s for s in lines)
    reader = csv.reader(unquoted, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number:
                _check_quotes(cells, separator, f"{name}, row {number}")
            if separator == "," and number <= SAMPLE:
                cells = _rejoin_units(cells, text)
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {number}: {error}; look for an unclosed quote") from None


def _check_quotes(cells: Sequence[str], separator: str, where: str) -> None:
    """A cell may run over several lines, but not over lines that look like rows of data."""
    for cell in cells:
        for line in cell.split("\n")[1:]:
            parts = line.split(separator)
            if len(parts) >= len(cells) and sum(map(is_datum, parts)) >= min(len(cells), 2):
                raise InputError(
                    f"{where}: a quote opens here and takes in the rows below; close or remove "
                    f"it, or check {option('separator')}"
                )


def _rejoin_units(cells: list[str], text: str) -> list[str]:
    """Mend `unit,Time, h,event`, where nobody quoted the heading."""
    for i in range(len(cells) - 1, 0, -1):
        if known_unit(cells[i]) and heading(cells[i - 1]).role:
            joined = f"{cells[i - 1]}, {cells[i]}"
            top = text[:20_000]
            if joined in top and top.count(", ") <= len(cells) and re.search(r"\d,\S", top):
                cells[i - 1 : i + 1] = [joined]
    return cells


def _split_at_spaces(line: str, separator: str) -> Sequence[Cell]:
    if "#" in line and not line.lstrip().startswith("#"):
        line = re.split(r"\s#(?:\s|[a-z])", line, maxsplit=1)[0]
    line = line.strip()
    if separator == _NONE:
        return [line.strip('"')]
    if separator == _ALIGNED:
        return re.split(r"[ \t]{2,}|\t", line)
    if '"' in line or "(" in line or "[" in line:  # "Engine 1"; Time (h)
        cells = re.findall(r'"[^"]*"|[^ \t]+(?<![#%!])(?: [(\[][^)\]]{1,30}[)\]])?|\S+', line)
        return [cell.strip('"') for cell in cells]
    if line.isascii():
        return line.split()
    return re.split(r"[ \t]+", line)
