"""The error cells and hidden rows of a sheet in an .xlsx file."""

import posixpath
import re
import sys
from typing import IO
from zipfile import ZipFile

from symrel.records.files.markup import UNCALCULATED, Markup, walk

# A sheet without any of these need not be parsed, which takes longer than reading its values.
# The last bytes of a pattern keep it from matching merely because a chunk ends there.
_SIGNS = [
    re.compile(sign, re.S)
    for sign in (
        rb'"e"',
        rb"'e'",
        rb"hidden\s*=\s*.[1t]",
        rb"</f>(?!<v>[^<]).{8}",
        rb"<f\b[^<>]*/>(?!<v>[^<]).{8}",
        rb":f\b",  # elements with a prefix
        rb"\x00",  # UTF-16
    )
]


def read_markup(archive: ZipFile, title: str) -> Markup:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    part = parts[_sheet_path(archive, parts, title)]
    with archive.open(part) as stream:
        if not _has_signs(stream):
            return Markup()
    scan = _Scan()
    with archive.open(part) as stream:
        walk(stream, scan.start, scan.end, scan.text)
    return scan.markup


def _sheet_path(archive: ZipFile, parts: dict[str, str], title: str) -> str:
    def elements(path: str, wanted: str) -> list[dict[str, str]]:
        found = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            if tag.rpartition(":")[2] == wanted:
                found.append({key.rpartition(":")[2]: text for key, text in attributes.items()})

        with archive.open(parts[path]) as stream:
            walk(stream, start)
        return found

    keys = {sheet["name"]: sheet["id"] for sheet in elements("xl/workbook.xml", "sheet")}
    links = elements("xl/_rels/workbook.xml.rels", "Relationship")
    target = {link["Id"]: link["Target"] for link in links}[keys[title]]
    folder = "/" if target.startswith("xl/") else "/xl"
    return posixpath.normpath(posixpath.join(folder, target)).lstrip("/").lower()


def _has_signs(stream: IO[bytes]) -> bool:
    text = b""
    while chunk := stream.read(1 << 20):
        text = text[-4096:] + chunk
        if any(sign.search(text) for sign in _SIGNS):
            return True
    return False


class _Scan:
    """Rows and cells need not give their address; then they follow the one before."""

    def __init__(self) -> None:
        self.markup = Markup()
        self._row = 0
        self._address = ""  # the last one given in this row
        self._steps = 0  # cells since then
        self._type = ""
        self._formula = False
        self._value: str | None = None
        self._in_value = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            if "r" in attributes:
                self._address = attributes["r"]
                self._steps = 0
            else:
                self._steps += 1
            self._type = attributes.get("t", "")
            self._formula = False
            self._value = None
        elif tag in ("v", "is"):
            self._value, self._in_value = "", True
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row = int(attributes.get("r", self._row + 1))
            self._address, self._steps = "", 0
            if attributes.get("hidden") in ("1", "true"):
                self.markup.hide(range(self._row, self._row + 1))

    def text(self, text: str) -> None:
        if self._in_value:
            self._value = text[:40]

    def end(self, tag: str) -> None:
        self._in_value = False
        if tag != "c" and not tag.endswith(":c"):
            return
        if self._type == "e":
            self._record(sys.intern(self._value or "#N/A"))
        elif self._formula and not self._value:
            gave_empty_text = self._type in ("str", "inlineStr") and self._value is not None
            if not gave_empty_text:
                self._record(UNCALCULATED)

    def _record(self, error: str) -> None:
        letters = self._address.rstrip("0123456789")
        row = int(self._address[len(letters) :] or self._row)
        column = 0
        for letter in letters.upper():
            column = 26 * column + ord(letter) - ord("A") + 1
        self.markup.errors.setdefault(row, {})[column + self._steps - 1] = error
