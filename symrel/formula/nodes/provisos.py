"""What a result rests on, as part of its term, so that it travels into all that is built on it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from symrel.algebra import constants
from symrel.errors import InputError
from symrel.facts import Fact
from symrel.formula.terms import INFINITY, Differentiator, Premise, Term, Values, Wrapper


@dataclass(frozen=True, eq=False)
class Provided(Wrapper):
    """`term`, given these `premises`, and with these `doubts` about its proof."""

    given: tuple[Premise, ...] = ()
    doubts: tuple[str, ...] = ()

    def derive(self, d: Differentiator) -> Term:
        return replace(self, term=d(self.term))

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        given = [x if isinstance(x, str) else met(x, values) for x in self.given]
        return provided(change(self.term), *given, caveats=self.doubts)

    @cached_property
    def premises(self) -> tuple[Premise, ...]:
        return tuple(dict.fromkeys(self.term.premises + self.given))

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.term.caveats + self.doubts))


def provided(term: Term, *premises: Premise | None, caveats: tuple[str, ...] = ()) -> Term:
    """The term, resting on conditions on its parameters and on assumptions in words."""
    given = tuple(x for x in premises if x is not None and x is not sympy.true)
    return Provided(term, given, caveats) if given or caveats else term


def finite_if(larger: sympy.Expr, smaller: int, value: Callable[[], Term]) -> Term:
    """A quantity that is `value()` if `larger > smaller`, and infinite otherwise."""
    side = constants.sign(larger - smaller)
    if side is None:
        return provided(value(), sympy.Gt(larger, smaller))
    return value() if side == 1 else INFINITY


def met(condition: sympy.Basic, values: Values) -> sympy.Basic:
    """What is left of a condition once some letters have values, which must not break it."""
    left = constants.substitute(condition, values)
    if left is sympy.false:
        raise InputError(f"the formula needs {condition}, which these values do not meet")
    return left


def doubts(term: Term) -> tuple[str, ...]:
    """What was probed or estimated in a term, and not proved."""
    if term.error:
        return (*term.caveats, Fact("formula.numeric"))
    return term.caveats


def strongest(conditions: Iterable[sympy.Basic]) -> tuple[sympy.Basic, ...]:
    """The conditions, less each that another plainly implies, as α > 2 does α > 1."""
    found = dict.fromkeys(conditions)
    bounds = [x for x in found if isinstance(x, sympy.Gt) and x.rhs.is_Rational]
    weaker = {x for x in bounds for y in bounds if x.lhs == y.lhs and x.rhs < y.rhs}
    return tuple(x for x in found if x not in weaker)
