"""The record of what was computed, step by step. Renderers turn it into documents.

Plain strings are always text: a renderer escapes them, so a name from a user is safe in any
of them. Mathematics is a SymPy object or a Formula. Quantities come from `symbols`, so that
a notation can rename them. It also renames their letters in running text, so text that holds a
user's name is `Verbatim`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

from symrel import seam
from symrel.facts import Fact
from symrel.work import bounded_in_parts

Piece: TypeAlias = Any  # text (str), a number (int, float), or mathematics (SymPy, Formula)
_NUMERAL = re.compile(r"[-+−<>≥≤]? ?\d[\d,.]*(e[-+]?\d+)? ?%?")


class Verbatim(str):
    """Text that no notation rewrites: a component called Tp is not the replacement time."""


class VerbatimFact(Fact, Verbatim):
    """A fact with a user's name in it."""


@dataclass(frozen=True)
class Paragraph:
    """Running text with inline mathematics. Build one with `say`."""

    pieces: tuple[Piece, ...]


@dataclass(frozen=True)
class Equation:
    """A displayed chain `sides[0] = sides[1] = …`, or one relation if it has one side.

    A Formula without t is shown exactly where that is short, and with its decimal value. A
    float is a rounded value. Build one with `equation`.
    """

    sides: tuple[Piece, ...]
    label: str = ""  # a short ASCII name for cross-references, such as "survival"
    condition: Piece = None  # shown to the right, such as t ≤ τ


def equation(*sides: Piece, label: str = "", condition: Piece = None) -> Equation:
    """A displayed chain of equal `sides`, with a `label` to refer to and a `condition` beside it.

    >>> import symrel as sr
    >>> P = sr.Exponential(2).survival
    >>> equation(P.name, P, label="survival").label
    'survival'
    """
    return Equation(sides, label, condition)


@dataclass(frozen=True)
class Table:
    """Rows of cells under a header. A cell is a Paragraph, or a Piece whose text is Verbatim.

    >>> Table("Mean lives", ("Unit", "Hours"), (("pump", 1200), ("valve", 800))).header
    ('Unit', 'Hours')
    """

    caption: str
    header: tuple[Piece, ...]
    rows: tuple[tuple[Piece, ...], ...]

    def __post_init__(self) -> None:
        header, *rows = (
            tuple(Verbatim(cell) if isinstance(cell, str) else cell for cell in row)
            for row in (self.header, *self.rows)
        )
        self.__dict__.update(header=header, rows=tuple(rows))

    @property
    def numeric_columns(self) -> set[int]:
        """The columns that are mostly numbers, which are set flush right."""
        balance: dict[int, int] = {}
        for row in self.rows:
            for j, cell in enumerate(row):
                if isinstance(cell, str):
                    vote = 1 if _NUMERAL.fullmatch(cell) else -(len(cell) > 1)
                elif hasattr(cell, "term"):
                    vote = -1 if cell.term.symbols else 1
                else:
                    number = getattr(cell, "is_number", isinstance(cell, Real))
                    vote = 0 if cell is None else 1 if number else -1
                balance[j] = balance.get(j, 0) + vote
        return {j for j, votes in balance.items() if votes > 0}


Block: TypeAlias = Paragraph | Equation | Table


def pieces_of(block: Block | Piece) -> Iterator[Piece]:
    """Every text, number and formula in a block."""
    if isinstance(block, Paragraph):
        inner = block.pieces
    elif isinstance(block, Equation):
        inner = (*block.sides, block.condition)
    elif isinstance(block, Table):
        inner = (block.caption, *block.header, *(cell for row in block.rows for cell in row))
    else:
        yield block
        return
    for piece in inner:
        yield from pieces_of(piece)


def caveats_in(blocks: Iterable[Block | str]) -> tuple[str, ...]:
    """The caveats of the formulas in these blocks, each once."""
    pieces = (piece for block in blocks for piece in pieces_of(block))
    return tuple(dict.fromkeys(x for piece in pieces for x in getattr(piece, "caveats", ())))


@dataclass(frozen=True)
class Step:
    """One titled section of a derivation. Build one with `step`."""

    title: str
    blocks: tuple[Block, ...]


def step(title: str, *blocks: Block | str) -> Step:
    """A titled section. A string among the blocks is a paragraph of plain text.

    >>> step("Assumptions", "Units fail independently.").title
    'Assumptions'
    """
    return Step(title, tuple(Paragraph((x,)) if isinstance(x, str) else x for x in blocks))


@dataclass(frozen=True)
class Derivation:
    """Steps in the order in which they were taken.

    >>> import symrel as sr
    >>> [step.title for step in sr.Weibull(2, 100).derivation.steps]
    ['Assumptions', 'Mean life']
    """

    title: str
    steps: tuple[Step, ...]

    def __add__(self, later: Derivation) -> Derivation:
        """Both in one, under the later title if there is one. A step in both stands once."""
        seen = set(map(id, self.steps))
        return Derivation(
            later.title or self.title,
            self.steps + tuple(x for x in later.steps if id(x) not in seen),
        )

    @bounded_in_parts
    def latex(
        self,
        *,
        fragment: bool = False,
        digits: int = 6,
        notation: str = "classic",
        letters: Mapping[str, str] | None = None,
        time_unit: str = "",
        label_prefix: str = "",
    ) -> str:
        """A LaTeX article for pdflatex, or a `fragment` to input in your own paper.

        `notation` is "classic" (ω, f, P, Q, λ, T) or "western" (m, f, R, F, h, MTTF), and
        `letters` overrides it, as in {"survival": "S"}. `label_prefix` keeps the labels of two
        fragments apart.
        """
        layout = {"fragment": fragment, "label_prefix": label_prefix}
        return seam.document(self, "latex", digits, notation, letters, time_unit, **layout)

    @bounded_in_parts
    def markdown(
        self,
        *,
        digits: int = 6,
        notation: str = "classic",
        letters: Mapping[str, str] | None = None,
        time_unit: str = "",
    ) -> str:
        """Markdown with its mathematics between dollar signs, as GitHub and Jupyter read it."""
        return seam.document(self, "markdown", digits, notation, letters, time_unit)

    def _repr_markdown_(self) -> str:
        return self.markdown()
