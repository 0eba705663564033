"""The pieces of a derivation as plain text, in a chosen notation."""

import math
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real

import sympy

from symrel.facts import Fact
from symrel.formula.core import Formula
from symrel.formula.derivation import Equation, Paragraph, Piece
from symrel.formula.kinds import Kind
from symrel.formula.symbols import t
from symrel.formula.text import text
from symrel.typeset.notation import Style, time_power

_HIDDEN_DIRECTION = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def harmless(words: str) -> str:
    """One line in which a control character is spelled out, so that it cannot act."""

    def shown(c: str) -> str:
        if c in "\t\n\r\u2028\u2029":
            return " "
        acts = unicodedata.category(c) in ("Cc", "Cs") or c in _HIDDEN_DIRECTION
        return ascii(c)[1:-1] if acts else c

    return words if words.isprintable() else "".join(map(shown, words))


def _with_unit(chain: str, equation: Equation, style: Style) -> str:
    """The equation's text, with the unit after a time or a rate that is a finite number."""
    name, value = equation.sides[0], equation.sides[-1]
    unit = harmless(style.time_unit)
    power = time_power(name)
    is_number = not value.term.symbols if isinstance(value, Formula) else isinstance(value, Real)
    if not (unit and power and is_number and 0 < abs(float(value)) < math.inf):
        return chain
    if power == 1:
        return f"{chain} {unit}"
    return Fact("document.rate_with_unit", equation=chain, unit=unit)


def plain(piece: Piece, style: Style) -> str:
    """Text, a number, a formula, a paragraph or an equation on one line."""
    if piece is None:
        return ""
    if isinstance(piece, str):
        return harmless(style.prose(piece))
    if isinstance(piece, Paragraph):
        return "".join(plain(x, style) for x in piece.pieces)
    if isinstance(piece, Equation):
        sides = (plain(x, style) for x in piece.sides if x is not None)
        chain = _with_unit(" = ".join(dict.fromkeys(sides)), piece, style)
        return chain if piece.condition is None else f"{chain},  {plain(piece.condition, style)}"
    if isinstance(piece, Formula):
        return harmless(describe(piece, style.digits, style.plain))
    if isinstance(piece, sympy.Basic):
        return harmless(text(piece, style.plain))
    if isinstance(piece, Real) and not isinstance(piece, Integral):
        if math.isnan(piece):
            return Fact("document.undefined")
        return f"{float(piece):.{min(style.digits, 15)}g}".replace("inf", "∞")
    return harmless(str(piece))


def _is_exactly(numeral: str, number: sympy.Rational) -> bool:
    return Decimal(numeral).as_integer_ratio() == (number.p, number.q)


def describe(formula: Formula, digits: int = 6, letters: Mapping[str, str] | None = None) -> str:
    """The formula for a reader: exact where that is short, with decimals beside or in its place."""
    numeric = not formula.parameters
    explicit = formula.term.kind is Kind.CLOSED_FORM
    if numeric and t not in formula.term.symbols:
        rounded = text(sympy.Float(formula.decimal(max(digits, 10)), max(digits, 10)))
        whole = text(formula.printed, letters) if explicit else ""
        if whole and formula.printed.is_Rational and _is_exactly(rounded, formula.printed):
            return whole
        if len(whole) > 100 or whole in ("", rounded):
            return rounded
        return f"{whole} ≈ {rounded}"
    if numeric and formula.term.kind is Kind.SUM_OVER_ROOTS:
        return text(formula.decimal(digits))
    whole = text(formula.printed, letters)
    return text(formula.decimal(digits)) if numeric and len(whole) > 200 else whole
