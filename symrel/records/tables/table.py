"""A table as columns of cells with known roles, and the words in which it is described."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from symrel.errors import InputError
from symrel.records.files.header import Cell, first_error, text_of
from symrel.records.files.layout import Layout, complaint
from symrel.records.options import ReadOptions, column_option
from symrel.records.vocabulary import Heading

COUNTS = ("count", "failures")  # the roles that count failures or lives


@dataclass
class Table:
    """A table while it is being read. It gathers the remarks for the record made from it."""

    source: str
    options: ReadOptions
    names: list[str]  # "" where there is no heading
    headings: list[Heading]
    columns: dict[int, list[Cell]]
    rows: Sequence[object]  # what the user sees beside each row
    notes: list[str]
    separator: str = ""
    used: dict[str, int] = field(default_factory=dict)
    top: int = 0  # the last row of the titles and headings
    skipped: set[int] = field(default_factory=set)  # the rows below it that are not data
    layout: Layout | None = None  # of a table in a workbook

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, role: str) -> bool:
        return any(found.role == role for found in self.headings)

    def is_chosen(self, role: str) -> bool:
        """Whether the user named the column for this role."""
        return role in (self.options.get("columns") or {})

    def assign(self, column: int, role: str) -> None:
        self.headings[column] = Heading(role, -1, self.headings[column].unit)

    def position(self, role: str) -> int:
        tiers = {i: found.tier for i, found in enumerate(self.headings) if found.role == role}
        if not tiers:
            raise self.missing(role)
        best = [i for i, tier in tiers.items() if tier == min(tiers.values())]
        if len(best) > 1:
            raise InputError(
                f"{self.source}: {' and '.join(map(self.label, best))} could each be the {role}; "
                f"choose by heading or position with {column_option(role)}"
            )
        return best[0]

    def peek(self, role: str) -> list[Cell]:
        return self.columns[self.position(role)]

    def take(self, role: str, *, allow_errors: bool = False) -> list[Cell]:
        """The cells of a column, which the remarks then list as read.

        A cell without a value, such as #N/A, is refused unless `allow_errors`.
        """
        column = self.position(role)
        if self.used.get(role) != column and not allow_errors:
            self._refuse_faulty_cells(column, role)
        self.used[role] = column
        return self.columns[column]

    def _refuse_faulty_cells(self, column: int, role: str) -> None:
        cells, layout = self.columns[column], self.layout
        if layout and column in layout.errors:
            raise InputError(f"{self.source}, {layout.fault(column, f'the {role}')}")
        if layout and role in COUNTS and column in layout.shared:
            raise InputError(
                f"{self.source}, {layout.cell(layout.shared[column], column)}: one count is "
                "merged over rows that differ; unmerge it and give each row its own count"
            )
        if (index := first_error(cells)) is not None:  # as text, which an export to CSV leaves
            where = f"row {self.rows[index]}, {self.label(column)}"
            if layout:
                where = layout.cell(cast(int, self.rows[index]), column)
            fault = complaint(f"the {role}", text_of(cells[index]))
            raise InputError(f"{self.source}, {where}: {fault}")

    def label(self, column: int) -> str:
        return quoted(self.names[column]) if self.names[column] else f"column {column + 1}"

    def missing(self, role: str) -> InputError:
        listed = ", ".join(quoted(name) for name in self.names[:20] if name)
        found = f"among {listed}" if listed else "and no header"
        return InputError(
            f"{self.source}: found no {role} column {found}; give its heading, or its position "
            f"from 1, with {column_option(role)}{self.hint()}"
        )

    def hint(self) -> str:
        """The end of an error that may come of reading the wrong sheet."""
        return self.layout.hint() if self.layout else ""

    def error(self, index: Any, message: str) -> InputError:
        return InputError(f"{self.source}, row {self.rows[index]}: {message}")

    def note(self, remark: str) -> None:
        if remark not in self.notes:
            self.notes.append(remark)

    def remarks(self) -> tuple[str, ...]:
        used = sorted(self.used.items(), key=lambda item: item[1])
        read = [r if self.names[i] == r else f"{self.label(i)} as {r}" for r, i in used]
        columns = f"Columns read: {', '.join(read)}."
        idle = [
            self.label(i)
            for i, name in enumerate(self.names)
            if i not in self.used.values() and (name or any(self.columns.get(i, ())))
        ]
        if idle:
            columns += f" Not used: {listing(idle, 12)}."
        return (self.notes[0], columns, *self.notes[1:])


def quoted(cell: Cell) -> str:
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(items: Sequence[object], most: int = 6) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest


def rows_named(numbers: Sequence[object]) -> str:
    return f"row {numbers[0]}" if len(numbers) == 1 else f"rows {listing(numbers)}"
