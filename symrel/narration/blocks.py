"""Paragraphs, tables and steps, in the words of the catalogue."""

from collections.abc import Iterable, Sequence

from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import (
    Block,
    Derivation,
    Equation,
    Paragraph,
    Piece,
    Step,
    Table,
    caveats_in,
    equation,
    step,
)
from symrel.narration.wording import entry, say, words

# Slots that every paragraph and table may use. They are set in the reader's notation.
LETTERS = {
    "t": q.t,
    "s": q.s,
    "omega": q.flow(q.t),
    "f": q.density(q.t),
    "P": q.survival(q.t),
    "Q": q.cdf(q.t),
    "T": q.mean,
    "tau": q.horizon,
    "Tp": q.replacement_time,
    "Cp": q.preventive_cost,
    "Cf": q.failure_cost,
}


def tell(key: str, /, **values: Piece) -> Paragraph:
    """The sentence with this key, as a paragraph whose mathematics is typeset."""
    return say(entry(key), **(LETTERS | values))


def paragraph(*sentences: Paragraph | str) -> Paragraph:
    """Whole sentences, one after another."""
    return say("{sentences: }", sentences=sentences)


def rounded(value: float, digits: int) -> float:
    """A number that is shown with no more digits than these, and still typeset as a number."""
    return float(f"{value:.{digits}g}")


def titled(key: str, /, *blocks: Block | str, **values: Piece) -> Step:
    """A step under the title with this key."""
    return step(words(key, **values), *blocks)


def table(key: str, rows: Iterable[Sequence[Piece]], /, **values: Piece) -> Table:
    """Rows under the `header` of this key, and under its `caption` if it has one."""
    caption = words(f"{key}.caption", **values) if "caption" in entry(key) else ""
    cells = (say(cell, **(LETTERS | values)) for cell in entry(key)["header"])
    return Table(caption, tuple(map(_bare, cells)), tuple(map(tuple, rows)))


def _bare(cell: Paragraph) -> Piece:
    """A cell that is all text, or one symbol, needs no paragraph round it."""
    if all(isinstance(piece, str) for piece in cell.pieces):
        return "".join(cell.pieces)
    return cell.pieces[0] if len(cell.pieces) == 1 else cell


def shown(formula: Formula, *through: Piece, label: str = "") -> Equation:
    """name = … = formula."""
    return equation(formula.name, *through, formula, label=label)


def with_caveats(derivation: Derivation, more: Iterable[str] = ()) -> Derivation:
    """With a last step that lists what is not proved, if anything is not."""
    found = caveats_in(block for each in derivation.steps for block in each.blocks)
    caveats = dict.fromkeys((*found, *more))
    if not caveats:
        return derivation
    return Derivation(derivation.title, (*derivation.steps, titled("report.caveats", *caveats)))
