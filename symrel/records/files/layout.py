"""Where a table lies in its sheet, and how its cells are named to the user."""

from collections.abc import Collection
from dataclasses import dataclass, field

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.files.markup import UNCALCULATED, Markup
from symrel.records.options import option


@dataclass
class Layout:
    """The sheet that a table was found in. Rows are the sheet's, and columns the table's."""

    title: str
    left: int  # the sheet's column that is the table's first
    markup: Markup
    passed_over: list[str]  # hidden sheets that are not read
    is_hidden: bool = False  # whether this sheet is, though the user did not ask for it
    unchecked: str = ""  # why the markup could not be read
    # By column of the table: its first row with an error value or a formula without a result.
    errors: dict[int, int] = field(default_factory=dict)
    # By column of the table: the top row of its first merged cell that spans several records.
    shared: dict[int, int] = field(default_factory=dict)

    def address(self, row: int, column: int) -> str:
        letters = ""
        number = self.left + column + 1
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{row}"

    def cell(self, row: int, column: int) -> str:
        return Fact("records.cell", sheet=repr(self.title), address=self.address(row, column))

    def find_errors(self, below: int, skipped: Collection[int] = ()) -> list[int]:
        """Fill in `errors` from the rows of data, and give the rows that have any."""
        rows = [row for row in sorted(self.markup.errors) if row > below and row not in skipped]
        for row in rows:
            for column in self.markup.errors[row]:
                self.errors.setdefault(column - self.left, row)
        return rows

    def first_error(self, column: int) -> tuple[str, str]:
        """The first error cell of a column: where it is, and what it shows."""
        row = self.errors[column]
        return self.cell(row, column), self.markup.errors[row][self.left + column]

    def hint(self) -> str:
        """The end of an error that may come of reading the wrong sheet."""
        if not self.passed_over:
            return ""
        titles = ", ".join(map(repr, self.passed_over))
        return f"; a hidden sheet ({titles}) is read only with {option('sheet')}"


def cell_error(source: str, what: str, place: str, error: str) -> InputError:
    """The cell at `place` should hold `what`, and shows `error`."""
    fault = f"the error value {error}; mend the cell or delete the row"
    if error == UNCALCULATED:
        fault = f"{error}; open the file in a spreadsheet program and save it again"
    return InputError(f"{source}, {place}: the {what} is {fault}")
