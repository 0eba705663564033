"""Typesetter: turns the steps of a derivation into headings, prose, equations and tables."""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from numbers import Real

import sympy

from symrel import seam
from symrel.facts import Fact
from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation, Equation, Paragraph, Piece, Table, pieces_of
from symrel.formula.solving.root import ImplicitRoot
from symrel.typeset import layout, numerals, rounding
from symrel.typeset.abbreviations import Abbreviator
from symrel.typeset.breaking import for_running_text
from symrel.typeset.layout import Chain, Element, Grid, Heading, Math, Prose, Reference, Text
from symrel.typeset.letters import Alphabet
from symrel.typeset.measure import width
from symrel.typeset.notation import Style
from symrel.typeset.printer import SIGNS, Printer
from symrel.typeset.sides import Side, Sides, as_mathematics

_INLINE_ROOM = 12.0  # ems, of a part of a formula in running text that cannot be broken
_MOST_CASES = 8


class Typesetter:
    """It sets one document, for a line of `line` ems, and remembers what that has defined."""

    def __init__(
        self,
        derivation: Derivation,
        style: Style,
        captions: Sequence[Piece] = (),
        *,
        line: float,
        web: bool = False,
    ) -> None:
        self.derivation = derivation
        self.style = style
        self.line = line
        self.alphabet = Alphabet(style, web=web)
        blocks = [block for step in derivation.steps for block in step.blocks]
        found = [x for block in (*blocks, *captions) for x in pieces_of(block)]
        formulas = [x for x in found if isinstance(x, Formula)]
        self.alphabet.reserve(
            [x for x in found if isinstance(x, sympy.Basic)],
            {x for formula in formulas for x in formula.parameters},
            shorten=True,
        )
        self._inline = Printer(self.alphabet, digits=style.digits, room=_INLINE_ROOM)
        self._printer = Abbreviator(self.alphabet, style.digits)
        self._sides = Sides(self.alphabet, style, formulas)
        self._labels: set[str] = set()
        self._has_rounded = False

    def elements(self) -> list[Element]:
        found: list[Heading | Prose | Chain | Grid] = []
        for step in self.derivation.steps:
            found.append(Heading(self.style.prose(step.title)))
            for block, after in pairwise([*step.blocks, None]):
                if isinstance(block, Table):
                    found.append(self._grid(block))
                elif isinstance(block, Equation):
                    found += self._equation(block)
                    if not isinstance(after, Equation):
                        found += self._where()
                        if not (isinstance(after, Paragraph) and layout.continues(after.pieces)):
                            found += self._notes()
                elif text := self.text(block):
                    found.append(Prose(text))
            found += self._notes()
        return layout.punctuated([*self._conventions(), *found])

    def text(self, piece: Piece) -> Text:
        """Running text, or the content of a cell, with its mathematics in LaTeX."""
        if piece is None or (isinstance(piece, str) and not piece):
            return ()
        if isinstance(piece, Math | Reference):
            return (piece,)
        if isinstance(piece, Paragraph):
            return tuple(x for part in piece.pieces for x in self.text(part))
        if isinstance(piece, Formula):
            piece = self._sides.inline(piece)
        elif isinstance(piece, Real) and piece != piece:  # NaN
            return (Fact("document.undefined"),)
        expr = as_mathematics(piece, self.style.digits)
        if expr is None:
            return (self.style.prose(piece) if isinstance(piece, str) else str(piece),)
        source = self._inline(expr, flat=True)
        self._has_rounded |= self._inline.has_rounded
        return (Math(for_running_text(source)),)

    def _grid(self, table: Table) -> Grid:
        size = max(map(len, (table.header, *table.rows)))
        header, *rows = (
            (*map(self.text, row), *[()] * (size - len(row))) for row in (table.header, *table.rows)
        )
        rows = list(zip(*map(_in_one_notation, zip(*rows, strict=True)), strict=True))
        caption = self.text(table.caption)
        if caption and not str(caption[-1]).endswith((".", "?", "!")):
            caption += (".",)
        numeric = frozenset(table.numeric_columns)
        label = self._label("table")
        return Grid(caption, header, tuple(rows), numeric, label)

    def _label(self, wanted: str) -> str:
        """A label that the document does not have yet."""
        label = stem = re.sub(r"[^A-Za-z0-9]+", "-", wanted).strip("-") or "equation"
        number = 1
        while label in self._labels:
            number += 1
            label = f"{stem}-{number}"
        self._labels.add(label)
        return label

    def _equation(self, equation: Equation) -> Iterator[Chain]:
        sides = self._sides.of(equation)
        if not sides:
            return
        name = sides[0].expr
        self._printer.names = {k: x for k, x in self._printer.names.items() if x != name}
        tail = "".join(
            x.source if isinstance(x, Math) else self._inline.word(str(x))
            for x in self.text(equation.condition)
        )
        yield from self._chains(sides, equation.label, tail)
        if len(sides) > 1 and isinstance(name, q.Quantity):
            for side in sides[1:]:
                if side.expr.has(sympy.LambertW, ImplicitRoot) and not side.expr.is_Piecewise:
                    self._printer.names[side.expr] = name

    def _chains(self, sides: list[Side], label: str, tail: str = "") -> Iterator[Chain]:
        """One chain, or one for each case where the cases are too long to stand behind a brace."""
        if len(sides) == 1 and isinstance(relation := sides[0].expr, sympy.Rel):
            sides = [Side(relation.lhs), Side(relation.rhs, sign=SIGNS[relation.rel_op])]
        first = self._printer.display(sides[0].expr, self.line - layout.TAG - 4)
        left = width(first) if width(first) <= layout.LONGEST_LEFT else None
        room = layout.room_beside(left, self.line)
        rest: list[str] = []
        for i, side in enumerate(sides[1:], 1):
            part = self._side(side, room)
            if side.expr.is_Piecewise and (width(part) > room or len(side.expr.args) > _MOST_CASES):
                if rest:
                    yield Chain(first, tuple(rest), self._label(label), tail)
                conditions = self._inline.conditions(side.expr)
                for (case, _), when in zip(side.expr.args, conditions, strict=True):
                    if when != self._inline.word(Fact("document.otherwise")):
                        when = rf"\text{{{Fact('document.if')} }} {when}"
                    yield Chain(first, (self._side(Side(case), room),), self._label(label), when)
                if sides[i + 1 :]:
                    yield from self._chains([sides[0], *sides[i + 1 :]], label, tail)
                return
            body = part.partition(" ")[2]
            is_repeated = any(body == x.partition(" ")[2] for x in rest)
            if not is_repeated and (body != first or side.sign != "="):
                rest.append(part)
        yield Chain(first, tuple(rest), self._label(label), tail)

    def _side(self, side: Side, room: float) -> str:
        """A side with the sign before it, which is ≈ if it is rounded, and the unit after it."""
        written = self._printer.display(side.expr, room - 5)
        is_rounded = self._printer.has_rounded or side.is_rounded
        self._has_rounded |= self._printer.has_rounded
        sign = r"\approx" if is_rounded and side.sign == "=" else side.sign
        unit = self._unit(side.time_power)
        return rf"{sign} {written}\ {unit}" if unit else f"{sign} {written}"

    def _unit(self, power: int) -> str:
        """A power of the unit of time; nothing if the unit is unknown, or too long to repeat."""
        if not (power and self.style.time_unit):
            return ""
        unit = self._inline.word(self.style.time_unit)
        if width(unit) > 8:
            return ""
        if power == 1:
            return unit
        if not self.style.time_unit.isalpha():
            unit = f"({unit})"
        return f"{unit}^{{{power}}}"

    def _where(self) -> Iterator[Prose | Chain]:
        """The meaning of the names that the last equations brought in."""
        pending = self._printer.definitions
        found: list[Chain] = []
        while pending:
            name, meaning = pending.pop(0)
            if isinstance(meaning, ImplicitRoot) and meaning.args[3].is_finite:
                function, x, low, high = meaning.args
                bracket = f"{self._inline(low)} < {self._inline(name)} < {self._inline(high)}"
                sides = [Side(function.xreplace({x: name})), Side(sympy.S.Zero)]
                found += self._chains(sides, "root", bracket)
            else:
                found += self._chains([Side(name), Side(meaning)], "abbreviation")
        if found:
            yield Prose((Fact("document.where"),))
            yield from found

    def _notes(self) -> Iterator[Prose | Grid]:
        """The tables of roots that the last equations need, and what their rounding costs."""
        sides = self._sides
        digits = self.style.digits
        grids = [x.grid(digits, self._unit(-1), self._label("roots")) for x in sides.tables]
        references = [Reference(grid.label) for grid in grids]
        text = self._sentences(seam.told("document", "roots", sides.roots, references))
        errors = []
        for name, error, end in sides.errors:
            size = numerals.numeral(error, scientific=error < Decimal("0.01"))
            errors.append((name, Math(size), Math(rf"0 < t \le {self._inline(end)}")))
        if errors:
            text += self.text(seam.told("document", "rounding", errors, digits, rounding.POINTS))
        if text:
            yield Prose(text)
        yield from grids
        sides.roots = []
        sides.tables = []
        sides.errors = []

    def _conventions(self) -> Iterator[Prose]:
        """The opening paragraph, on the unit of time, the digits and the renamed parameters."""
        unit = self.style.time_unit
        digits = self.style.digits
        error = None
        if self._has_rounded:
            error = Math(numerals.numeral(Decimal(f"5e-{digits}"), scientific=True))
        renamed = {name: Math(letter) for name, letter in self.alphabet.renamed.items()}
        sentences = seam.told("document", "conventions", unit, digits, error, renamed)
        if text := self._sentences(sentences):
            yield Prose(text)

    def _sentences(self, sentences: Iterable[Paragraph]) -> Text:
        return tuple(x for sentence in sentences for x in (*self.text(sentence), " "))


def _in_one_notation(column: Sequence[Text]) -> Sequence[Text]:
    """A column of numbers with powers of ten throughout, if any of them needs one."""
    numbers = [numerals.read(layout.formula_in(cell)) for cell in column]
    pairs = list(zip(numbers, column, strict=True))
    if not any(x is not None and "10^" in layout.formula_in(cell) for x, cell in pairs):
        return column
    digits = max(numerals.significant(x) for x in numbers if x is not None)
    return [
        cell if x is None else (Math(numerals.numeral(x, digits=digits, scientific=True)),)
        for x, cell in pairs
    ]
