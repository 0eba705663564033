"""A derivation after its formulas are written out, and before it is LaTeX or Markdown."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from symrel.typeset import breaking
from symrel.typeset.measure import width

TAG = 3.0  # ems kept free for an equation's number
SHORT_LEFT = 5.0  # ems; equations with left sides up to this are aligned with each other
LONGEST_LEFT = 10.0  # ems; a longer left side has a line to itself


@dataclass(frozen=True)
class Math:
    """Mathematics in running text, as LaTeX without its dollar signs."""

    source: str


@dataclass(frozen=True)
class Reference:
    """The number of the table with this label."""

    label: str


Text: TypeAlias = tuple[str | Math | Reference, ...]


def formula_in(cell: Text) -> str:
    """The LaTeX of a cell that holds one formula and nothing else. It is empty for other cells."""
    return cell[0].source if len(cell) == 1 and isinstance(cell[0], Math) else ""


@dataclass(frozen=True)
class Heading:
    title: str


@dataclass(frozen=True)
class Prose:
    text: Text


@dataclass(frozen=True)
class Chain:
    """One numbered equation. Each of `rest` starts with its sign; `tail` is a condition."""

    first: str
    rest: tuple[str, ...]
    label: str
    tail: str = ""

    @property
    def left(self) -> float | None:
        """The width of what stands left of the alignment, if the first side does."""
        return width(self.first) if self.rest and width(self.first) <= LONGEST_LEFT else None

    def lines(self, line: float, stop: str) -> list[tuple[str, str]]:
        """What stands left and right of the alignment on each line, ending with `stop`."""
        room = room_beside(self.left, line)
        beside = self.left is not None
        parts = list(self.rest) if beside else [self.first, *self.rest]
        if self.tail:
            parts[-1] += ","
            parts.append(rf"\qquad {self.tail}")
        found: list[str] = []
        for part in parts:
            is_number = width(part) < 12 and part is parts[-1]
            may_join = len(found) == 1 or is_number or part.startswith(r"\qquad")
            if found and may_join and width(f"{found[-1]} {part}") <= room:
                found[-1] += f" {part}"
                continue
            first, *more = breaking.lines(part, room)
            found += [first, *(rf"\qquad {x}" for x in more)]
        body = found[-1].removesuffix(r" \end{cases}")
        found[-1] = body + stop + found[-1][len(body) :]
        return [(self.first if beside and not i else "", x) for i, x in enumerate(found)]


def room_beside(left: float | None, line: float) -> float:
    """The width that is left for the right side of an equation."""
    return line - TAG - 0.6 - (0 if left is None else max(left, SHORT_LEFT))


@dataclass(frozen=True)
class Display:
    """Equations set together, each with the punctuation that follows it."""

    chains: tuple[tuple[Chain, str], ...]


@dataclass(frozen=True)
class Grid:
    """A table. The columns whose indices are in `numeric` are set flush right."""

    caption: Text
    header: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]
    numeric: frozenset[int]
    label: str


Element: TypeAlias = Heading | Prose | Display | Grid


def punctuated(elements: list[Heading | Prose | Chain | Grid]) -> list[Element]:
    """Equations as parts of their sentences, and neighbours gathered into one display."""
    found: list[Element] = []
    for i, element in enumerate(elements):
        last = found[-1] if found else None
        if isinstance(element, Prose) and isinstance(last, Prose) and _is_brief(last, element):
            found[-1] = Prose((*last.text, " ", *element.text))
            continue
        if not isinstance(element, Chain):
            found.append(element)
            continue
        after = next((x for x in elements[i + 1 : i + 4] if not isinstance(x, Grid)), None)
        goes_on = isinstance(after, Chain) or (isinstance(after, Prose) and continues(after.text))
        entry = element, "," if goes_on else "."
        if isinstance(last, Display) and _aligns(last.chains[-1][0]) and _aligns(element):
            found[-1] = Display((*last.chains, entry))
        else:
            found.append(Display((entry,)))
    return found


def continues(text: Sequence[object]) -> bool:
    """Whether the text goes on with the sentence before it, as "where" does."""
    return bool(text) and isinstance(text[0], str) and text[0][:1].islower()


def _is_brief(*prose: Prose) -> bool:
    """Whether these sentences are few enough for one paragraph."""
    return sum(len(x) for each in prose for x in each.text if isinstance(x, str)) < 600


def _aligns(chain: Chain) -> bool:
    return chain.left is not None and chain.left <= SHORT_LEFT
