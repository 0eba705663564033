"""The error cells, hidden rows and merged cells of a sheet in an .ods file."""

from zipfile import ZipFile

from symrel import limits
from symrel.records.files.cells import is_error
from symrel.records.files.markup import UNCALCULATED, Markup, Merge, walk

# python-calamine knows the elements by these usual prefixes too.
_CELLS = ("table:table-cell", "table:covered-table-cell")


def read_markup(archive: ZipFile, title: str) -> Markup:
    scan = _Scan(title)
    with archive.open("content.xml") as stream:
        walk(stream, scan.start, scan.end, scan.text)
    return scan.markup


class _Scan:
    def __init__(self, title: str) -> None:
        self.markup = Markup()
        self._title = title
        self._in_sheet = False
        self._in_comment = False
        self._groups: list[bool] = []  # whether each open group of rows is folded away
        self._rows = range(1, 1)  # one element may stand for many like rows, or cells
        self._columns = range(0)
        self._cell: dict[str, str] = {}
        self._shown = ""
        self._has_paragraph = False
        self._errors: dict[int, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._in_sheet = attributes.get("table:name") == self._title
        elif not self._in_sheet:
            return
        elif tag in _CELLS:
            self._start_cell(attributes)
        elif tag == "text:p" and not self._in_comment:
            self._has_paragraph = True
        elif tag == "table:table-row":
            repeats = int(attributes.get("table:number-rows-repeated", 1))
            self._rows = range(self._rows.stop, self._rows.stop + repeats)
            self._columns = range(0)
            self._errors = {}
            if attributes.get("table:visibility", "visible") != "visible" or any(self._groups):
                self.markup.hide(self._rows)
        elif tag == "table:table-row-group":
            self._groups.append(attributes.get("table:display") == "false")
        elif tag == "office:annotation":
            self._in_comment = True

    def _start_cell(self, attributes: dict[str, str]) -> None:
        left = self._columns.stop
        self._columns = range(left, left + int(attributes.get("table:number-columns-repeated", 1)))
        self._cell = attributes
        self._shown = ""
        self._has_paragraph = False
        height = int(attributes.get("table:number-rows-spanned", 1))
        width = int(attributes.get("table:number-columns-spanned", 1))
        if height > 1 or width > 1:
            top = self._rows.start
            self.markup.merges.append(Merge(top, top + height - 1, left, left + width - 1))

    def text(self, text: str) -> None:
        if not self._in_comment and len(self._shown) < 40:
            self._shown += text.strip()

    def end(self, tag: str) -> None:
        if not self._in_sheet:
            return
        if tag == "table:table-cell" and (error := self._error()):
            limits.check(self._columns.stop, limits.COLUMNS, "the number of cells in a row")
            self._errors.update(dict.fromkeys(self._columns, error))
        elif tag == "table:table-row" and self._errors:
            limits.check(self._rows.stop - 2, limits.ROWS, "the number of rows of the sheet")
            self.markup.errors.update(dict.fromkeys(self._rows, self._errors))
        elif tag == "table:table-row-group":
            self._groups.pop()
        elif tag == "office:annotation":
            self._in_comment = False

    def _error(self) -> str:
        if self._cell.get("calcext:value-type") == "error":
            return self._shown or "#N/A"
        if "table:formula" not in self._cell:
            return ""
        if is_error(self._shown):  # OpenOffice saves it as the number 0
            return self._shown
        # A formula that gave empty text has no type either, but keeps its empty paragraph.
        return "" if "office:value-type" in self._cell or self._has_paragraph else UNCALCULATED
