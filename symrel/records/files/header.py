"""Find the row of headings among titles, comments and data."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from symrel import limits
from symrel.records.files.cells import Cell, Row, is_comment, is_datum, text_of, width_of
from symrel.records.options import ReadOptions
from symrel.records.vocabulary import heading, plain

SAMPLE = 200  # rows, comments aside, in which the header is looked for


class Header(NamedTuple):
    names: tuple[str, ...]  # empty where the file has no header
    body: int  # where the data start in the sample
    known: int = 0  # how many roles the names give


def top_of(rows: Iterator[Row]) -> Iterator[Row]:
    """The first rows that hold anything. The rest stay in `rows`."""
    left = SAMPLE
    for row in islice((row for row in rows if width_of(row[1])), 25 * SAMPLE):
        limits.check(width_of(row[1]), limits.COLUMNS, f"the number of cells in row {row[0]}")
        yield row
        if not is_comment(row[1]):
            left -= 1
        if not left:
            return


def find_header(sample: Sequence[Row], options: ReadOptions) -> Header:
    """The row that names most roles; failing that, the words just above the first numbers."""
    rows = [cells for _, cells in sample]
    data = [i for i, row in enumerate(rows) if not is_comment(row) and any(map(is_datum, row))]
    widths = Counter(width_of(rows[i]) for i in data)
    # Titles are above the table, so of two widths that are as common the later is the table's.
    width = max(reversed(widths), key=widths.__getitem__, default=0)
    mapped = {plain(str(name)) for name in (options.get("columns") or {}).values()}

    def role(name: str) -> str:
        return name if plain(name) in mapped and not is_datum(name) else heading(name).role

    numbered = [text_of(rows[i][0]) for i in data[:2]] == ["1", "2"]
    best = Header((), 0)
    best_score = (0, False, 0)
    for i, row in enumerate(rows):
        names = _names(row, numbered and width_of(row) == width)
        known = len({role(name) for name in names} - {""})
        if is_comment(row) and (width_of(names) != width or (known < 2 and not role(names[0]))):
            continue
        # Roles speak for a row and numbers against it; a comment yields to a row that is none.
        score = (known - 2 * sum(map(is_datum, row)), not is_comment(row), sum(map(bool, names)))
        below_data = bool(data) and i > data[0] + 10 and known < 2
        if score[0] > 0 and score > best_score and not below_data:
            best = Header(names, i + 1, known)
            best_score = score
    if best.names or not data:
        return best
    first = _first_data(rows, data, width)
    if first and width_of(names := _names(rows[first - 1], False)) == width:
        prose = is_comment(rows[first - 1]) and any(map(role, names))
        if not prose and not any(map(is_datum, names)):
            return Header(names, first)
    return Header((), first)


def _first_data(rows: Sequence[Sequence[Cell]], with_numbers: list[int], width: int) -> int:
    """The first row that is all numbers, or shaped like the rest: a title may hold a year."""
    counts = {i: sum(map(is_datum, rows[i])) for i in with_numbers}
    usual = Counter(reversed(counts.values())).most_common(1)[0][0]
    for i, count in counts.items():
        alike = width_of(rows[i]) == width and (count >= usual or is_datum(rows[i][0]))
        if alike or count == width_of(rows[i]):
            return i
    return with_numbers[0]


def _names(row: Sequence[Cell], numbered: bool) -> tuple[str, ...]:
    """Without the sign of a comment, unless "#" heads a column of row numbers."""
    names = [text_of(cell) for cell in row]
    if is_comment(row) and not numbered and len(names) > 1 and not names[0].strip("#%!/"):
        return tuple(names[1:])
    return (names[0].lstrip("#%!/ "), *names[1:])
