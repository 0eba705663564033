"""Which forms of a result an equation shows: exact, through other letters, or in decimals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real

import sympy
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str

from symrel.formula.core import Formula
from symrel.formula.derivation import Equation, Piece
from symrel.formula.kinds import Kind
from symrel.formula.solving.root import ImplicitRoot
from symrel.formula.symbols import cdf, hazard, mean, t
from symrel.formula.terms import Exponentials
from symrel.typeset import modes, naming, numerals, rounding
from symrel.typeset.letters import Alphabet
from symrel.typeset.measure import width
from symrel.typeset.notation import Style, time_power
from symrel.typeset.plain import plain
from symrel.typeset.printer import Printer

# Widths in ems, of which a line holds about forty.
_EXACT_NUMBER = 34.0  # a longer closed form of a number gives way to its decimals
_RESTATED = 220.0  # a longer form is left out when the equation has already defined the quantity
_RATIO = 15.0
_EXACT_FUNCTION = 100.0  # a longer closed form without parameters is shown in decimals only
_INLINE_EQUATION = 24.0
_MOST_TERMS = 8  # of a rounded sum that is written out and not tabulated


@dataclass(frozen=True)
class Side:
    """One member of a chain of equalities, with the sign that stands before it."""

    expr: sympy.Basic
    is_rounded: bool = False
    time_power: int = 0  # of the unit that follows it
    sign: str = "="


def as_mathematics(piece: Piece, digits: int) -> sympy.Basic | None:
    """None for text. A float that rounding leaves as it is counts as exact."""
    if isinstance(piece, sympy.Basic):
        return piece
    if isinstance(piece, sympy.MatrixBase):
        return piece.as_immutable()
    if isinstance(piece, bool) or not isinstance(piece, Real):
        return None
    if isinstance(piece, Integral):
        return sympy.Integer(int(piece))
    if not math.isfinite(number := float(piece)):
        return sympy.Float(number)
    short = numerals.rounded(number, min(digits, 15))
    is_exact = float(short) == number and numerals.significant(short) < 10
    if is_exact and numerals.exact_decimal(exact := sympy.Rational(str(short))) is not None:
        return exact
    return sympy.Float(str(short), 15)


class Sides:
    """Chooses the sides of each equation of one document, in their order.

    It keeps the `tables`, `roots` and rounding `errors` that arise, for the typesetter to state.
    `is_defined` tells a method that an earlier side has already said what the quantity is.
    """

    def __init__(self, alphabet: Alphabet, style: Style, formulas: Sequence[Formula]) -> None:
        self.alphabet = alphabet
        self.style = style
        self.digits = style.digits
        self._printer = Printer(alphabet, digits=style.digits)
        self._glossary = naming.Glossary(self._width)
        self._mean = next((x for x in formulas if x.name == mean and naming.is_number(x)), None)
        self.tables: list[modes.ModeTable] = []
        self.roots: list[tuple[sympy.Eq, sympy.Expr, sympy.Expr]] = []  # each with its bracket
        self.errors: list[tuple[sympy.Basic | None, Decimal, sympy.Expr]] = []

    def _width(self, expr: sympy.Basic) -> float:
        if expr.is_Piecewise:
            return sum(self._width(case) for case, _ in expr.args)
        return math.inf if expr.has(sympy.RootSum) else width(self._printer(expr))

    def of(self, equation: Equation) -> list[Side]:
        """The sides to show. From now on, the equation's name stands for its formula."""
        pieces = [x for x in equation.sides if x is not None]
        name = pieces[0] if len(pieces) > 1 and isinstance(pieces[0], sympy.Basic) else None
        found: list[Side] = []
        for piece in pieces:
            if isinstance(piece, Formula):
                show = self._number if naming.is_number(piece) else self._function
                found += show(piece, name, len(found) > 1)
            else:
                expr = as_mathematics(piece, self.digits)
                found.append(Side(Str(plain(piece, self.style)) if expr is None else expr))
        formulas = [x for x in pieces[1:] if isinstance(x, Formula)]
        if name is not None and (formulas or not any(x.expr.has(AppliedUndef) for x in found[1:])):
            self._glossary.forget(name)
            for formula in formulas:
                self._glossary.define(name, formula)
        if name is not None and (last := found[-1]).expr.is_Number and last.expr.is_finite:
            found[-1] = Side(last.expr, last.is_rounded, time_power(name) if last.expr else 0)
        return found

    def inline(self, formula: Formula) -> sympy.Expr:
        """The one form that suits running text and the cells of a table."""
        if not naming.is_number(formula):
            form = self._glossary.form(formula, formula.name)[0]
            is_long = not formula.parameters and self._width(form) > _INLINE_EQUATION
            return formula.decimal(self.digits) if is_long else form
        if formula.term.kind is Kind.CLOSED_FORM and self._is_plain(exact := formula.printed):
            return exact
        return naming.value(formula, self.digits)

    def _is_plain(self, number: sympy.Expr) -> bool:
        """Whether the exact number is itself a short decimal."""
        if not number.is_Rational or numerals.is_rounded(number, self.digits):
            return bool(number.is_infinite)
        return numerals.exact_decimal(number) is not None

    def _number(self, formula: Formula, name: sympy.Basic | None, is_defined: bool) -> list[Side]:
        """A number: exactly if that is short, and in decimals unless those are exact."""
        value = naming.value(formula, self.digits)
        if value.is_infinite:
            return [Side(value)]
        rounded = Side(value, is_rounded=True)
        if formula.error or (is_defined and formula.term.kind is not Kind.CLOSED_FORM):
            return [rounded]
        form, _ = self._glossary.form(formula, name)
        if self._is_plain(form):
            return [Side(form)]
        if isinstance(form, ImplicitRoot):
            function, x, low, high = form.args[:4]
            bare = function.replace(lambda f: isinstance(f, AppliedUndef), lambda f: sympy.Dummy())
            is_mixed = function.has(AppliedUndef) and bare.has(x)
            is_short = self._width(function) <= _INLINE_EQUATION and not is_mixed
            if name is not None and is_short and high.is_finite:
                equation = sympy.Eq(function.xreplace({x: name}), 0, evaluate=False)
                self.roots.append((equation, low, high))
            return [rounded]
        most = _EXACT_NUMBER * (1 if is_defined else 2)
        if form.has(ImplicitRoot) or self._width(form) > most or self._printer.has_rounded:
            return [rounded]
        return [Side(form), rounded]

    def _function(self, formula: Formula, name: sympy.Basic | None, is_defined: bool) -> list[Side]:
        """A function: exactly, in decimals, or as a sum over a table of roots."""
        form, refers = self._glossary.form(formula, name)
        size = self._width(form)
        has_rounded = math.isfinite(size) and self._printer.has_rounded
        # f/P and 1 − P say more than the same written out.
        is_ratio = isinstance(name, (hazard, cdf))
        if is_defined and size > (_RATIO if is_ratio else _RESTATED):
            return []
        exact = Side(form, is_rounded=bool(formula.error) or _is_truncated(formula))
        term = formula.term
        kind = formula.term.kind
        if formula.parameters or refers or kind not in (Kind.CLOSED_FORM, Kind.SUM_OVER_ROOTS):
            return [exact]
        is_long = size > _EXACT_FUNCTION or has_rounded
        if isinstance(term, Exponentials) and term.function.polynomial is None:
            many = is_long and term.function.order > _MOST_TERMS
            if many or kind is Kind.SUM_OVER_ROOTS:
                owner = "" if name is None else self._printer(name)
                lettered, rounded = modes.tabulate(
                    term.function, owner, self.tables, self.alphabet, self.digits
                )
                self._note_error(formula, name, rounded)
                few = kind is Kind.SUM_OVER_ROOTS and len(term.function.parts) <= 4
                return [exact, Side(lettered)] if few else [Side(lettered)]
        has_radicals = isinstance(term, Exponentials) and _has_irrational(form)
        if not is_long and (is_defined or not has_radicals):
            return [exact]
        rounded = formula.decimal(self.digits)
        self._printer(rounded)
        if not self._printer.has_rounded:
            return [exact]
        self._note_error(formula, name, rounded)
        return [Side(rounded)] if is_long else [exact, Side(rounded)]

    def _note_error(self, formula: Formula, name: sympy.Basic | None, rounded: sympy.Expr) -> None:
        end = rounding.span(formula, rounded, self._mean)
        error = end and rounding.largest_error(formula.term, rounded, self.digits, end)
        if end and error:
            shown = sympy.Rational(str(numerals.rounded(end, min(self.digits, 6))))
            self.errors.append((name, error, shown))


def _is_truncated(formula: Formula) -> bool:
    return any(getattr(node, "label", None) is Kind.SERIES for node in formula.term.nodes())


def _has_irrational(expr: sympy.Basic) -> bool:
    """Whether it holds a constant, such as √3, whose decimals a reader would want."""
    nodes = sympy.preorder_traversal(expr)
    return any((x.is_Pow or x.is_Function) and not x.has(t) for x in nodes)
