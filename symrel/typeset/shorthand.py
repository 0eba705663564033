"""Long lines of plain text made short, by names for what was stated before and for what repeats."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any

import sympy

from symrel.algebra.constants import Displayed
from symrel.formula.core import Formula
from symrel.formula.derivation import Equation
from symrel.formula.nodes.forms import by_regime
from symrel.formula.solving.root import UNKNOWN, ImplicitRoot
from symrel.formula.symbols import Quantity, t
from symrel.formula.terms import Term, Wrapper, Writer
from symrel.formula.text import text

LONG = 200  # characters in a formula, past which its parts get names
_WORTH_A_NAME = 12  # characters
_MARK = sympy.Dummy()

Definition = tuple[sympy.Expr, sympy.Expr]


class _Name(Displayed, sympy.Expr):  # type: ignore[misc]
    """A curve by name. Its second argument is a symbol, or a root of it would pass for a number."""

    is_commutative = True

    @property
    def displayed(self) -> sympy.Expr:
        return self.args[0]


class Shorthand:
    """Takes the equations of one report in order. `taken` are the names of its parameters."""

    def __init__(self, taken: set[str]) -> None:
        self._taken = set(taken)
        self._curves: dict[Any, sympy.Expr] = {}
        self._forms: dict[Any, sympy.Expr] = {}
        self._names: dict[sympy.Expr, sympy.Expr] = {}

    def __call__(self, equation: Equation) -> tuple[Equation, list[Definition]]:
        """The equation, and the names in it that are new."""
        *others, formula = equation.sides
        if not isinstance(formula, Formula) or not formula.parameters:
            return equation, []
        definitions: list[Definition] = []
        if len(text(formula.printed)) > LONG:
            form = _ByName(self._curves, self._forms)(formula.term).xreplace(self._forms)
            short = self._named(by_regime(form), definitions)
            equation = replace(equation, sides=(*others, short))
        if others and formula.name is not None and others[0] == formula.name:
            self._remember(formula)
        return equation, definitions

    def _remember(self, formula: Formula) -> None:
        is_number = isinstance(formula.name, Quantity)
        name = formula.name if is_number else _Name(formula.name, _MARK)
        for known in (self._curves, self._forms):  # a name means what it was last said to
            for key in [key for key, old in known.items() if old.xreplace({UNKNOWN: t}) == name]:
                del known[key]
        if name is None or len(text(formula.printed)) < 5 * _WORTH_A_NAME:
            return
        in_root = {t: UNKNOWN}
        self._forms[formula.printed.xreplace(in_root)] = name.xreplace(in_root)
        self._curves[term := formula.term] = name
        while isinstance(term, Wrapper):
            self._curves[term := term.term] = name

    def _named(self, whole: sympy.Expr, definitions: list[Definition]) -> sympy.Expr:
        seen = Counter(map(_unit, sympy.preorder_traversal(whole)))
        done: dict[sympy.Basic, sympy.Basic] = {}

        def visit(node: sympy.Basic) -> sympy.Basic:
            if not node.args or isinstance(
                node, _Name | sympy.Integral | sympy.Sum | sympy.RootSum
            ):
                return node
            if node not in done:
                unit = _unit(node)
                is_wanted = unit in self._names or seen[unit] > 1 or isinstance(unit, ImplicitRoot)
                if unit is not None and node != whole and is_wanted:
                    if unit not in self._names:
                        self._define(unit, rebuilt(unit), definitions)
                    done[node] = self._names[unit] ** (2 * node.exp if node.is_Pow else 1)
                else:
                    done[node] = rebuilt(node)
            return done[node]

        def rebuilt(node: sympy.Basic) -> sympy.Basic:
            args = tuple(map(visit, node.args))
            return node if args == node.args else node.func(*args)

        return visit(whole)

    def _define(self, unit: sympy.Expr, meaning: sympy.Expr, found: list[Definition]) -> None:
        stem = "w" if unit.is_Pow else "g" if unit.is_Piecewise else "x"
        letter = next(name for name in _numbered(stem) if name not in self._taken)
        self._taken.add(letter)
        variables = [x for x in (t, UNKNOWN) if x in unit.free_symbols]
        name = (
            _Name(sympy.Function(letter)(*variables), _MARK) if variables else sympy.Symbol(letter)
        )
        self._names[unit] = name
        found.append((name, meaning))


def _numbered(stem: str) -> Iterator[str]:
    return (f"{stem}{k}" for k in count(1))


def _unit(node: sympy.Basic) -> sympy.Expr | None:
    """What would get the name: a root, a formula by cases, or the square root in a power."""
    if isinstance(node, ImplicitRoot | sympy.Piecewise):
        return node
    if node.is_Pow and node.exp.is_Rational and node.exp.q == 2 and node.base.is_Add:
        return sympy.sqrt(node.base) if len(text(node.base)) + 6 > _WORTH_A_NAME else None
    return None


class _ByName(Writer):
    def __init__(self, names: dict[Term, sympy.Expr], forms: dict[sympy.Expr, sympy.Expr]) -> None:
        super().__init__()
        self.names, self.forms = names, forms

    def write(self, term: Term) -> sympy.Expr:
        return self.names[term] if term in self.names else term.write(self).xreplace(self.forms)
