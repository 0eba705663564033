"""Typesetter: turns the steps of a derivation into headings, prose, equations and tables."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from numbers import Integral, Real

import sympy

from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import (
    Block,
    Derivation,
    Equation,
    Paragraph,
    Piece,
    Table,
    pieces_of,
)
from symrel.formula.solving.root import ImplicitRoot
from symrel.typeset import layout, modes, numerals, rounding
from symrel.typeset.abbreviations import Abbreviator
from symrel.typeset.breaking import for_running_text
from symrel.typeset.escape import text_in_math
from symrel.typeset.layout import Chain, Element, Grid, Heading, Math, Prose, Reference, Text
from symrel.typeset.letters import Alphabet
from symrel.typeset.measure import width
from symrel.typeset.notation import Style
from symrel.typeset.printer import OTHERWISE, SIGNS, Printer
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
        self.derivation, self.style, self.line = derivation, style, line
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
            for block, after in zip(step.blocks, [*step.blocks[1:], None], strict=False):
                found += self._block(block)
                if isinstance(block, Equation) and not isinstance(after, Equation):
                    found += self._where()
                    found += self._notes() if not _goes_on(after) else []
            found += self._notes()
        return layout.punctuated([*self._conventions(), *found])

    def text(self, piece: Piece) -> Text:
        if piece is None or (isinstance(piece, str) and not piece):
            return ()
        if isinstance(piece, Paragraph):
            return tuple(x for part in piece.pieces for x in self.text(part))
        if isinstance(piece, Formula):
            piece = self._sides.inline(piece)
        elif isinstance(piece, Real) and not isinstance(piece, Integral) and math.isnan(piece):
            return ("undefined",)
        expr = as_mathematics(piece, self.style.digits)
        if expr is None:
            return (self.style.prose(piece) if isinstance(piece, str) else str(piece),)
        source = self._inline(expr, flat=True)
        self._has_rounded |= self._inline.has_rounded
        return (Math(for_running_text(source)),)

    def _block(self, block: Block) -> Iterator[Prose | Chain | Grid]:
        if isinstance(block, Equation):
            yield from self._equation(block)
        elif isinstance(block, Table):
            yield self._grid(block)
        elif text := self.text(block):
            yield Prose(text)

    def _grid(self, table: Table) -> Grid:
        size = max(map(len, (table.header, *table.rows)))
        header, *rows = (
            (*map(self.text, row), *[()] * (size - len(row))) for row in (table.header, *table.rows)
        )
        rows = list(zip(*map(_in_one_notation, zip(*rows, strict=True)), strict=True))
        caption = self.text(table.caption)
        caption += (".",) * bool(caption and not str(caption[-1]).endswith((".", "?", "!")))
        numeric, label = frozenset(table.numeric_columns), self._label("", "table")
        return Grid(caption, header, tuple(rows), numeric, label)

    def _label(self, wanted: str, otherwise: str = "equation") -> str:
        label = stem = re.sub(r"[^A-Za-z0-9]+", "-", wanted).strip("-") or otherwise
        number = 1
        while label in self._labels:
            label = f"{stem}-{(number := number + 1)}"
        self._labels.add(label)
        return label

    def _equation(self, equation: Equation) -> Iterator[Chain]:
        sides = self._sides.of(equation)
        if not sides:
            return
        name = sides[0].expr
        self._printer.names = {k: x for k, x in self._printer.names.items() if x != name}
        tail = "".join(
            x.source if isinstance(x, Math) else text_in_math(str(x), web=self.alphabet.web)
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
                    words = when if when == OTHERWISE else rf"\text{{if }} {when}"
                    case = (self._side(Side(case), room),)
                    yield Chain(first, case, self._label(label), words)
                if sides[i + 1 :]:
                    yield from self._chains([sides[0], *sides[i + 1 :]], label, tail)
                return
            body = part.partition(" ")[2]
            if (body != first or side.sign != "=") and all(
                body != x.partition(" ")[2] for x in rest
            ):
                rest.append(part)
        yield Chain(first, tuple(rest), self._label(label), tail)

    def _side(self, side: Side, room: float) -> str:
        written = self._printer.display(side.expr, room - 5)
        is_rounded = self._printer.has_rounded or side.is_rounded
        self._has_rounded |= self._printer.has_rounded
        sign = r"\approx" if is_rounded and side.sign == "=" else side.sign
        unit = self._unit(side.time_power)
        return f"{sign} {written}" + (rf"\ {unit}" if unit else "")

    def _unit(self, power: int) -> str:
        if not (power and self.style.time_unit):
            return ""
        unit = text_in_math(self.style.time_unit, web=self.alphabet.web)
        if width(unit) > 8:
            return ""
        if power != 1 and not self.style.time_unit.isalpha():
            unit = f"({unit})"
        return unit if power == 1 else f"{unit}^{{{power}}}"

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
            yield Prose(("where",))
            yield from found

    def _notes(self) -> Iterator[Prose | Grid]:
        """The tables of roots that the last equations need, and what their rounding costs."""
        sides, digits = self._sides, self.style.digits
        words: list[str | Math | Reference] = []
        for name, root in sides.roots:
            function, x, low, high = root.args
            equation = self.text(sympy.Eq(function.xreplace({x: name}), 0, evaluate=False))
            words += ["It is the root of ", *equation, " that lies between ", *self.text(low)]
            words += [" and ", *self.text(high), ". "]
        index = self.alphabet.symbol(modes.INDEX) if sides.tables else ""
        grids = [x.grid(index, digits, self._unit(-1), self._label("roots")) for x in sides.tables]
        for grid in grids:
            words += [Reference(grid.label), " gives the roots and amplitudes. "]
        for i, (name, error, end) in enumerate(sides.errors):
            last = i + 1 == len(sides.errors)
            words += [
                f"Rounding to {digits} digit{'s' * (digits > 1)} changes " if not i else " and "
            ]
            words += [*(self.text(name) or ["the function"]), " by at most " if not i else " by "]
            words.append(Math(numerals.numeral(error, scientific=error < Decimal("0.01"))))
            if last or sides.errors[i + 1][2] != end:
                words += [" on ", Math(rf"0 < t \le {self._inline(end)}")]
            words += [f" (measured on a grid of over {rounding.POINTS} points)."] * last
        if words:
            yield Prose(tuple(words))
        yield from grids
        sides.roots, sides.tables, sides.errors = [], [], []

    def _conventions(self) -> Iterator[Prose]:
        words: list[str | Math] = []
        if self.style.time_unit:
            words += ["The unit of time is ", self.style.time_unit.rstrip("."), ". "]
        if self._has_rounded:
            digits = self.style.digits
            error = Math(numerals.numeral(Decimal((0, (5,), -digits)), scientific=True))
            words += [f"Computed numbers have up to {digits} significant digit"]
            words += ["s" * (digits > 1) + ". Rounding to that many changes a number by "]
            words += ["at most ", error, " of its value. "]
        for name, letter in self.alphabet.renamed.items():
            words += ["The parameter “", name, "” is written ", Math(letter), ". "]
        if words:
            yield Prose(tuple(words))


def _goes_on(block: Block | None) -> bool:
    opening = block.pieces[0] if isinstance(block, Paragraph) and block.pieces else None
    return isinstance(opening, str) and opening[:1].islower()


def _in_one_notation(column: Sequence[Text]) -> Sequence[Text]:
    """A column of numbers with powers of ten throughout, if any of them needs one."""
    sources = [x[0].source if len(x) == 1 and isinstance(x[0], Math) else "" for x in column]
    numbers = list(map(numerals.read, sources))
    if not any(
        x is not None and "10^" in source for x, source in zip(numbers, sources, strict=True)
    ):
        return column
    digits = max(numerals.significant(x) for x in numbers if x is not None)
    return [
        cell if x is None else (Math(numerals.numeral(x, digits=digits, scientific=True)),)
        for x, cell in zip(numbers, column, strict=True)
    ]
