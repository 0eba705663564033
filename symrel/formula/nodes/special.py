"""Functions of t that SymPy has no name for, such as the Weibull renewal function.

A `Family` says how to compute and display one. `Special` is its term, and `SpecialFunction`
its SymPy form, which `diff` differentiates and `N` evaluates.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import sympy
from flint import arb, arb_series
from sympy.printing.precedence import PRECEDENCE, precedence

from symrel.algebra import constants
from symrel.algebra.asymptotics.growth import NoSeries
from symrel.algebra.asymptotics.series import Series
from symrel.algebra.constants import Displayed, Leaf
from symrel.algebra.jets import Jet
from symrel.algebra.lambdified import Lambdified
from symrel.formula.immutable import Immutable
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.slope import Slope
from symrel.formula.symbols import t
from symrel.formula.terms import Approach, Differentiator, Floats, Point, Term, Values, Writer

_INDICES = {letter: sympy.Dummy(letter, integer=True) for letter in "ijklmnpqr"}


@dataclass(frozen=True)
class Family(Immutable):
    """A function of t and of parameters. Two families with equal fields are the same."""

    kind: ClassVar[Kind] = Kind.SERIES

    @property
    def error(self) -> float:
        return 0.0

    @property
    def caveats(self) -> tuple[str, ...]:
        """That its balls rest on an estimate of their error, if they do."""
        return ()

    def coefficients(self, at: Point, count: int, *parameters: sympy.Expr) -> list[arb]:
        """Its first Taylor coefficients over `at.x`, NaN where they are not known."""
        raise NotImplementedError

    def quick(self, x: Floats, order: int, *parameters: sympy.Expr) -> tuple[Floats, Floats] | None:
        """As `Term.quick`, for its derivative of this order."""
        return None

    def expand(self, time: Series, order: int, *parameters: sympy.Expr) -> Series:
        """The asymptotic series of its derivative of this order."""
        raise NoSeries

    def display(self, order: int, x: sympy.Expr, *parameters: sympy.Expr) -> sympy.Expr:
        """What is printed for its derivative of this order at x."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Special(Term):
    """The derivative in t, of this `order`, of a function of the family."""

    family: Family
    arguments: tuple[sympy.Expr, ...] = ()
    order: int = 0

    def jet(self, at: Point) -> Jet:
        found = self.family.coefficients(at, at.order + self.order, *self.arguments)
        shifted = [c * math.perm(k, self.order) for k, c in enumerate(found)][self.order :]
        return arb_series(shifted, prec=at.order)

    def quick(self, x: Floats) -> tuple[Floats, Floats] | None:
        return self.family.quick(x, self.order, *self.arguments)

    def expand(self, near: Approach) -> Series:
        return self.family.expand(near.time, self.order, *self.arguments)

    def write(self, write: Writer) -> sympy.Expr:
        return SpecialFunction(Leaf(self.family, repr(self.family)), self.order, t, *self.arguments)

    def derive(self, d: Differentiator) -> Term:
        if d.symbol == t:
            return replace(self, order=self.order + 1)
        return Slope(self, d.symbol, d.symbol)

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        arguments = tuple(constants.substitute(x, values) for x in self.arguments)
        return replace(self, arguments=arguments)

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return frozenset([t]).union(*(x.free_symbols for x in self.arguments))

    @cached_property
    def kind(self) -> Kind:
        return self.family.kind

    @cached_property
    def error(self) -> float:
        return self.family.error

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        return self.family.caveats

    @property
    def is_estimated(self) -> bool:
        return bool(self.family.caveats)


class SpecialFunction(Displayed, Lambdified, sympy.Expr):  # type: ignore[misc]
    """`SpecialFunction(family, order, x, *parameters)`: a `Special` at t = x."""

    is_commutative = True
    is_extended_real = True

    def __new__(cls, *args: Any) -> Any:
        return super().__new__(cls, *map(sympy.sympify, args))

    @property
    def precedence(self) -> int:
        return int(min(PRECEDENCE["Mul"], precedence(self.displayed)))

    @property
    def formula_kind(self) -> Kind:
        kind: Kind = self.args[0].held.kind
        return kind

    @property
    def displayed(self) -> sympy.Expr:
        """The series or the name that stands for it in print."""
        tag, order, x, *parameters = self.args
        return tag.held.display(int(order), x, *parameters)

    def to_term(self) -> Term:
        tag, order, x, *parameters = map(constants.without_floats, self.args)
        term = Special(tag.held, tuple(parameters), int(order))
        return term if x == t else At(term, from_sympy(x))

    def enclosure(self) -> arb:
        return self.to_term().ball()

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return constants.evalf(self, prec)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr | None:
        tag, order, x, *parameters = self.args
        if any(parameter.has(symbol) for parameter in parameters):
            return None
        return self.func(tag, order + 1, x, *parameters) * x.diff(symbol)

    def _eval_subs(self, old: sympy.Basic, new: sympy.Basic) -> sympy.Expr:
        return self.func(*self.args[:2], *(arg._subs(old, new) for arg in self.args[2:]))


def held_power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """A power for display, left as it is written."""
    return sympy.Pow(base, exponent, evaluate=False)


def indices(*beside: sympy.Expr, letters: str = "nkmjilpqr") -> list[sympy.Dummy]:
    """Summation indices with these letters, but for any that a parameter already has."""
    taken = {symbol.name for expr in beside for symbol in expr.free_symbols}
    return [_INDICES[letter] for letter in letters if letter not in taken]


def named(name: str, order: int, x: sympy.Expr) -> sympy.Expr:
    """The derivative of a function that is displayed by its name alone."""
    function = sympy.Function(name)
    if order == 0:
        return function(x)
    slope = sympy.Derivative(function(t), (t, order))
    return slope if x == t else sympy.Subs(slope, t, x)


def is_inverted_numerically(term: Term) -> bool:
    """Whether it holds a function whose small values are dear, and whose error is an estimate."""
    return bool(term.caveats) and any(isinstance(x, Special) and x.caveats for x in term.nodes())
