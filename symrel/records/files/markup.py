"""What a sheet shows beyond its values, which is all that python-calamine gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, NamedTuple
from xml.parsers import expat

UNCALCULATED = "a formula with no saved result"


class Merge(NamedTuple):
    top: int
    bottom: int
    left: int
    right: int


@dataclass
class Markup:
    """Rows count from 1, as the user sees them, and columns from 0."""

    errors: dict[int, dict[int, str]] = field(default_factory=dict)  # by row, then by column
    hidden: list[range] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)

    def hide(self, rows: range) -> None:
        if self.hidden and self.hidden[-1].stop == rows.start:
            rows = range(self.hidden.pop().start, rows.stop)
        self.hidden.append(rows)


def walk(
    stream: IO[bytes],
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Report the elements of an XML file as they pass, keeping none and expanding no entity."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = _refuse_entity
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    while chunk := stream.read(1 << 20):
        parser.Parse(chunk, False)
    parser.Parse(b"", True)


def _refuse_entity(*_: object) -> None:
    raise ValueError("it declares XML entities")
