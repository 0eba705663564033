"""The time at which a term changes sign, as an exact number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy
from flint import arb, ctx, fmpq

from symrel.algebra import balls, dominance, isolation, jets, scalars
from symrel.algebra.constants import Leaf, evalf, without_floats
from symrel.algebra.dominance import Evaluator
from symrel.algebra.isolation import Bracket
from symrel.algebra.jets import Jet
from symrel.algebra.lambdified import Lambdified
from symrel.errors import InputError, PrecisionError
from symrel.formula.asymptotes import ends
from symrel.formula.asymptotes.ends import End
from symrel.formula.immutable import Immutable
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.incomplete_gamma import unexpanded
from symrel.formula.origins import Origin
from symrel.formula.solving.classes import Candidate
from symrel.formula.solving.identification import identify
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, Differentiator, Exponentials, Point, Term, Values, Writer
from symrel.work import bounded

UNKNOWN = sympy.Dummy("x", positive=True)


@dataclass(frozen=True, eq=False)
class Choice(Immutable):
    """The root that minimises `cost`, up to `horizon`; ∞ if never replacing costs less.

    Values for the letters go to `origin`, which searches afresh.
    """

    origin: Origin
    cost: Term
    horizon: Term
    rivals: Callable[[], list[Term]]  # estimates of the cost of never replacing, past a horizon
    is_only: bool  # whether the function is known to cross zero upwards once at most

    @cached_property
    def letters(self) -> list[sympy.Symbol]:
        return sorted(self.origin.parameters, key=str)

    @cached_property
    def leaf(self) -> sympy.Expr:
        return Leaf(self)


@dataclass(frozen=True, eq=False)
class Root(Term):
    """The sign change of `function` in `bracket`; without a bracket, its first for t > 0.

    It is written in closed form where the equation is of a class that `solving` knows.
    """

    function: Term
    bracket: Bracket | None = None
    choice: Choice | None = None  # which sign change it is, if not simply the first
    shown: Term | None = None  # equal to `function`, and written in its place

    @cached_property
    def _balls(self) -> dict[int, arb]:
        return {}

    def jet(self, at: Point) -> Jet:
        if self.bracket is None:
            raise InputError("a root with parameters has no value: give them values with .subs")
        if ctx.prec not in self._balls:
            known = self._balls[max(self._balls)] if self._balls else None
            self._balls[ctx.prec] = isolation.locate(self.function.enclose, self.bracket, known)
        return jets.constant(self._balls[ctx.prec], at.order)

    @cached_property
    def closed_form(self) -> Candidate | None:
        return None if self.bracket is None else identify(self.function, self.ball)

    def write(self, write: Writer) -> sympy.Expr:
        if self.closed_form is not None:
            return self.closed_form.expr
        place: tuple[sympy.Expr, ...]
        place = (sympy.S.Zero, sympy.oo) if self.bracket is None else self._short_bracket
        if self.choice is not None:
            place += (self.choice.leaf, *self.choice.letters)
        function = unexpanded(write(self.shown or self.function)).xreplace({t: UNKNOWN})
        node = ImplicitRoot(function, UNKNOWN, *place)
        if self.bracket is not None:  # SymPy evaluates numbers unasked; it need not solve again
            node.__dict__["_root"] = self
        return node

    @cached_property
    def _short_bracket(self) -> tuple[sympy.Expr, sympy.Expr]:
        """Decimals inside the bracket that still hold the root, as short as they can be."""
        assert self.bracket is not None
        ball = balls.refine(self.ball, 100, spare=512)
        with balls.precision(256):
            lead = int(float((ball.log() / arb(10).log()).mid().floor()))
            for digits in range(1, 25):
                unit = fmpq(10) ** (lead - digits)
                low = (balls.to_fmpq(ball.lower()) / unit).ceil() * unit - unit
                high = (balls.to_fmpq(ball.upper()) / unit).floor() * unit + unit
                if self.bracket.low <= low and high <= self.bracket.high:
                    return scalars.to_sympy(low), scalars.to_sympy(high)
        return scalars.to_sympy(self.bracket.low), scalars.to_sympy(self.bracket.high)

    def derive(self, d: Differentiator) -> Term:
        return -At(d(self.function) / self.function.derivative(), self)

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        if self.choice is not None:
            return self.choice.origin.term(values)
        return first_root(change(self.function))

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return self.function.symbols - {t}

    @property
    def is_explicit(self) -> bool:
        return False

    @cached_property
    def kind(self) -> Kind:
        if self.function.error:
            return Kind.NUMERIC
        return Kind.IMPLICIT_ROOT if self.closed_form is None else Kind.CLOSED_FORM


def first_root(function: Term) -> Term:
    """The first sign change for t > 0; ∞ if there is none.

    Any function but a sum of exponentials must cross zero once at most before it ends, as
    P(t) less a level does.
    """
    if function.symbols - {t}:
        return Root(function)
    if isinstance(whole := function.collected(), Exponentials):
        if not whole.function:
            return INFINITY
        side = dominance.leading_sign(whole.function) or 1
        found = dominance.first_negative(Evaluator(whole.function * side))
        return INFINITY if found is None else Root(whole, replace(found, rises=side < 0))
    start = 0
    for x in (fmpq(2) ** e for e in range(-150, 151)):
        sign = isolation.sign_at(function.enclose, x)
        if start and sign == -start:
            return Root(function, next(isolation.sign_changes(function.enclose, x / 2**20, x)))
        start = start or sign
    if ends.final_sign(function, End.INFINITY) not in (start, 0):
        raise PrecisionError("no root was found, nor a proof that there is none; use .subs")
    return INFINITY


def monotone_root(
    function: Term, near: fmpq, rises: bool, limit: fmpq | None = None
) -> Root | None:
    """The one sign change of a monotone function, sought outwards from `near`, up to `limit`."""
    side = 1 if rises else -1
    low = high = near if limit is None else min(near, limit)
    stride = 1
    while side * isolation.sign_at(function.enclose, high) <= 0:
        if high == limit or stride > 1 << 14:
            return None
        low, high, stride = high, high * 2**stride, stride + (stride + 3) // 4
        high = high if limit is None else min(high, limit)
    while side * isolation.sign_at(function.enclose, low) >= 0:
        if stride > 1 << 14:
            return None
        low, stride = low / 2**stride, stride + (stride + 3) // 4
    return Root(function, narrowed(function, Bracket(low, high, rises)))


def narrowed(function: Term, bracket: Bracket) -> Bracket:
    """A bracket that spans a few octaves at most, for Newton's method to start in."""
    low, high = bracket.low, bracket.high
    while low > 0 and high > 16 * low:
        middle = low * fmpq(2) ** ((high / low).floor().bit_length() // 2)
        sign = isolation.sign_at(function.enclose, middle)
        if not sign:
            break
        low, high = (low, middle) if (sign > 0) == bracket.rises else (middle, high)
    return Bracket(low, high, bracket.rises)


class ImplicitRoot(Lambdified, sympy.Expr):  # type: ignore[misc]
    """`ImplicitRoot(g, x, low, high)`: the x in (low, high) at which g changes sign.

    With `high` infinite it is the first sign change, or the one that a `Choice` picks; that and
    the values of its letters then follow as further arguments. Once all letters have values it is
    solved. `N` evaluates it to any precision, and `diff` differentiates it implicitly.
    """

    is_commutative = True
    formula_kind = Kind.IMPLICIT_ROOT

    @property
    def choice(self) -> Choice | None:
        return self.args[4].held if len(self.args) > 4 else None

    @property
    def is_first(self) -> bool:
        return self.choice is None or self.choice.is_only

    @property
    def _function(self) -> Term:
        expr, x = self.args[:2]
        return from_sympy(without_floats(expr.xreplace({x: t})))

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return set().union(*(arg.free_symbols for arg in self.args)) - {self.args[1]}

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    @property
    def bound_symbols(self) -> list[sympy.Symbol]:
        return [self.args[1]]

    @cached_property
    def _root(self) -> Term:
        if self.choice is not None:
            values = dict(zip(self.choice.letters, self.args[5:], strict=True))
            return self.choice.origin.term(values)
        if self.args[3] is sympy.oo:
            return first_root(self._function)
        function, (low, high) = self._function, map(scalars.scalar, self.args[2:4])
        return Root(function, Bracket(low, high, isolation.sign_at(function.enclose, high) > 0))

    def rewritten(self, *args: sympy.Expr) -> sympy.Expr:
        """The root on new arguments, which keeps its solution if it had no symbols to change."""
        node = ImplicitRoot(*args)
        if "_root" in self.__dict__ and not self.free_symbols:
            node.__dict__["_root"] = self._root
        return node._solved() if self.free_symbols and not node.free_symbols else node

    @bounded
    def _solved(self) -> sympy.Expr:
        """A root that does not exist must show as ∞, for the conditions that hold it."""
        return self._root.to_sympy()

    def enclosure(self) -> arb:
        return self._root.ball()

    def __getstate__(self) -> None:
        return None

    def _eval_is_positive(self) -> bool | None:
        """A root that may be ∞ claims nothing, or SymPy would take it to be below ∞."""
        return None if self.args[3] is sympy.oo else True

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return evalf(self, prec)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        expr, x = self.args[:2]
        slope = -expr.diff(symbol) / expr.diff(x)
        return slope.xreplace({x: self})

    def _eval_subs(self, old: sympy.Basic, new: sympy.Basic) -> Any:
        if old not in self.free_symbols:
            return self if old == self.args[1] else None
        return self.rewritten(*(arg._subs(old, new) for arg in self.args))

    def doit(self, **hints: Any) -> sympy.Expr:
        return self
