"""A table as columns of cells with known roles, and the words in which it is described."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.files.cells import Cell, first_error, text_of
from symrel.records.files.layout import Layout, cell_error
from symrel.records.options import ReadOptions, column_option
from symrel.records.vocabulary import ASSIGNED, Heading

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
    form: list[Fact] = field(default_factory=list)  # such as its encoding and its row of headings
    separator: str = ""  # of a text file
    notes: list[Fact] = field(default_factory=list)
    used: dict[str, int] = field(default_factory=dict)  # role -> column, of those read so far
    top: int = 0  # the last row of the titles and headings
    skipped: set[int] = field(default_factory=set)  # the rows below it that are not data
    layout: Layout | None = None  # of a table in a workbook

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, *roles: str) -> bool:
        """Whether there is a column for any of these roles."""
        return any(found.role in roles for found in self.headings)

    def first_of(self, *roles: str) -> str:
        """The first of these roles that has a column, or ""."""
        return next(filter(self.has, roles), "")

    def is_chosen(self, role: str) -> bool:
        """Whether the user named the column for this role."""
        return role in (self.options.get("columns") or {})

    def assign(self, column: int, role: str) -> None:
        self.headings[column] = Heading(role, ASSIGNED, self.headings[column].unit)

    def reassign(self, old_role: str, role: str) -> None:
        """Give a column another role; "" sets it aside."""
        self.assign(self.position(old_role), role)

    def position(self, role: str) -> int:
        """The column for a role: of several, the one whose heading names it most surely."""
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

    def heading(self, role: str) -> Heading:
        return self.headings[self.position(role)]

    def name(self, role: str) -> str:
        return self.names[self.position(role)]

    def peek(self, role: str) -> list[Cell]:
        """The cells of a column, without counting it as read."""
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
        cells = self.columns[column]
        layout = self.layout
        if layout and column in layout.errors:
            raise cell_error(self.source, role, *layout.first_error(column))
        if layout and role in COUNTS and column in layout.shared:
            raise InputError(
                f"{self.source}, {layout.cell(layout.shared[column], column)}: one count is "
                "merged over rows that differ; unmerge it and give each row its own count"
            )
        if (index := first_error(cells)) is not None:  # as text, which an export to CSV leaves
            where = f"row {self.rows[index]}, {self.label(column)}"
            if layout:
                where = layout.cell(cast(int, self.rows[index]), column)
            raise cell_error(self.source, role, where, text_of(cells[index]))

    def label(self, column: int) -> str:
        """How a column is named to the user."""
        name = self.names[column]
        return quoted(name) if name else Fact("records.column", number=column + 1)

    def label_of(self, role: str) -> str:
        return self.label(self.position(role))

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

    def note(self, remark: Fact) -> None:
        if remark not in self.notes:
            self.notes.append(remark)

    def remarks(self) -> tuple[Fact, ...]:
        """What was read, which of its columns, and then the notes."""
        if self.separator:
            kind = "text"
        elif self.form:
            kind = "sheet"
        else:
            kind = "frame"
        read = Fact(f"records.read.{kind}", rows=len(self), source=self.source, form=self.form)
        return (read, self._columns_read(), *self.notes)

    def summary(self, key: str, **counts: float) -> Fact:
        """One line: the kind of record that the table was taken as, its counts and its columns."""
        return Fact(key, source=self.source, columns=self._columns_read(), **counts)

    def _columns_read(self) -> Fact:
        read = []
        for role, i in sorted(self.used.items(), key=lambda item: item[1]):
            if self.names[i] == role:
                read.append(role)
            else:
                read.append(Fact("records.columns.as_role", column=self.label(i), role=role))
        unused = [
            self.label(i)
            for i, name in enumerate(self.names)
            if i not in self.used.values() and (name or any(self.columns.get(i, ())))
        ]
        if unused:
            return Fact("records.columns.some_read", read=read, unused=listing(unused, 12))
        return Fact("records.columns.all_read", read=read)


def quoted(cell: Cell) -> str:
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(items: Sequence[object], most: int = 6) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(map(str, items[:most]))
    more = len(items) - most
    return Fact("records.and_more", items=shown, more=more) if more > 0 else shown


def rows_named(numbers: Sequence[object]) -> Fact:
    return Fact("records.rows", count=len(numbers), numbers=listing(numbers))
