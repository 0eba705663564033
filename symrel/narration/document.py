"""What a document says of its own typesetting: units, digits, roots and rounding errors.

The typesetter calls these with mathematics that is SymPy's, or that it has already set.
"""

from collections.abc import Iterator, Mapping, Sequence

from symrel.formula.derivation import Paragraph, Piece, Verbatim
from symrel.narration.blocks import tell


def conventions(
    time_unit: str, digits: int, error: Piece, renamed: Mapping[str, Piece]
) -> Iterator[Paragraph]:
    """`error` is the relative error of rounding, or None if the document has rounded nothing."""
    if time_unit:
        yield tell("document.conventions.time_unit", unit=Verbatim(time_unit.rstrip(".")))
    if error is not None:
        yield tell("document.conventions.digits", digits=digits, error=error)
    for name, letter in renamed.items():
        yield tell("document.conventions.renamed", name=Verbatim(name), letter=letter)


def roots(
    implicit: Sequence[tuple[Piece, Piece, Piece]], tables: Sequence[Piece]
) -> Iterator[Paragraph]:
    """The equation and the bracket of each implicit root, and where the others are tabulated."""
    for equation, low, high in implicit:
        yield tell("document.roots.implicit", equation=equation, low=low, high=high)
    for table in tables:
        yield tell("document.roots.tabulated", table=table)


def roots_caption(letters: Piece, unit: Piece, functions: Sequence[Piece]) -> Paragraph:
    owner = "of_named" if functions else "of_unnamed"
    form = "plain" if unit is None else "with_unit"
    return tell(f"document.roots.{owner}.{form}", roots=letters, unit=unit, functions=functions)


def rounding(errors: Sequence[tuple[Piece, Piece, Piece]], digits: int, points: int) -> Paragraph:
    """`errors` are the name of a function, its largest error, and the times that were searched."""
    groups: list[tuple[Piece, list[Paragraph]]] = []
    for name, error, times in errors:
        key = "document.rounding.next_change" if groups else "document.rounding.first_change"
        function = tell("document.rounding.unnamed") if name is None else name
        if not groups or groups[-1][0] != times:
            groups.append((times, []))
        groups[-1][1].append(tell(key, function=function, error=error))
    ranges = [tell("document.rounding.on_range", changes=x, times=times) for times, x in groups]
    return tell("document.rounding.sentence", digits=digits, ranges=ranges, points=points)
