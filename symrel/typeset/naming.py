"""The form in which a Formula is shown, given the quantities that a document has defined."""

import math
from collections.abc import Callable, Hashable

import sympy
from sympy.core.function import AppliedUndef

from symrel.formula.core import Formula
from symrel.formula.kinds import Kind
from symrel.formula.nodes import forms
from symrel.formula.symbols import t
from symrel.formula.terms import Constant, Exponentials, Term, Time, Writer

SHORT = 21.0  # ems; a formula this short is clearer written out than through other letters
_FEW_NODES = 80


def _key(term: Term) -> Hashable:
    return term.function if isinstance(term, Exponentials) else term


class _NamingWriter(Writer):
    """Writes a term with the letter of each part that has one, other than its `own` letter."""

    def __init__(self, names: dict[Hashable, sympy.Expr], own: sympy.Basic | None) -> None:
        super().__init__()
        self.names = names
        self.own = own
        self.used: set[Term] = set()  # the terms in whose form a name stands

    def write(self, term: Term) -> sympy.Expr:
        name = self.names.get(_key(term))
        if name is not None and name != self.own:
            self.used.add(term)
            return name
        if isinstance(term, forms.Tidied):
            inner = self(term.term)
            form = inner if term.term in self.used else term.write(self)
        else:
            form = term.write(self)
        if any(child in self.used for child in term.children):
            self.used.add(term)
        return form


class Glossary:
    """The terms that have a letter so far."""

    def __init__(self, measure: Callable[[sympy.Basic], float]) -> None:
        self._names: dict[Hashable, sympy.Expr] = {}
        self._measure = measure

    def forget(self, name: sympy.Basic) -> None:
        self._names = {key: x for key, x in self._names.items() if x != name}

    def define(self, name: sympy.Basic, formula: Formula) -> None:
        """From now on, `name` stands for the formula wherever that is part of another."""
        term = formula.term
        trivial = isinstance(term, Time) or (isinstance(term, Constant) and term.expr.is_Atom)
        if not trivial and is_name(name) and name.has(t) == (t in term.symbols):
            self._names.setdefault(_key(term), name)

    def form(self, formula: Formula, own: sympy.Basic | None) -> tuple[sympy.Expr, bool]:
        """The formula's best exact form, and whether it refers to other quantities."""
        writer = _NamingWriter(self._names, own)
        named = writer(formula.term)
        if formula.term not in writer.used:
            return forms.by_regime(named), False
        term = formula.term
        if term.kind is Kind.CLOSED_FORM and sum(1 for _ in term.nodes()) <= _FEW_NODES:
            size = self._measure(formula.printed)
            if size <= max(SHORT, self._measure(named)) and not formula.printed.is_Piecewise:
                return formula.printed, False
        return forms.by_regime(named), True


def is_name(x: object) -> bool:
    return isinstance(x, sympy.Symbol) or (isinstance(x, AppliedUndef) and len(x.args) == 1)


def is_number(formula: Formula) -> bool:
    return not formula.term.symbols


def reliable_digits(formula: Formula, digits: int) -> int:
    """`digits`, or fewer if the error estimate of a numeric formula does not allow so many."""
    return max(1, min(digits, int(-math.log10(formula.error)))) if formula.error else digits


def value(formula: Formula, digits: int) -> sympy.Expr:
    """A formula without symbols, in decimals."""
    digits = reliable_digits(formula, digits)
    if isinstance(formula.term, Constant) and formula.term.expr.is_Rational:
        return sympy.Float(formula.term.expr, digits + 20)
    return formula.decimal(digits)
