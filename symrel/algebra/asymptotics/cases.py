"""A question about an expression in letters, answered case by case where it turns on a sign.

Each case is a change of letters that makes the sign plain: for α > 1, α = 1 + d with d positive.
So no case is empty, and together they cover all values.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from typing import TypeAlias

import sympy

from symrel.algebra import constants, scalars
from symrel.algebra.asymptotics.expander import Expander
from symrel.algebra.asymptotics.growth import NoSeries, OpenSign
from symrel.errors import SymrelError

MOST_CASES = 60

Case: TypeAlias = tuple[sympy.Expr, sympy.Basic]  # an answer, and when it holds
Change: TypeAlias = dict[sympy.Basic, sympy.Basic]


def by_cases(
    question: Callable[[sympy.Expr], sympy.Expr],
    expr: sympy.Expr,
    given: Sequence[sympy.Basic] = (),
) -> list[Case] | None:
    """The answers, of which the first whose condition holds is meant; None if one is not found.

    Cases are left out that break a condition in `given`, or in which the expression divides by 0.
    """
    asked = count()

    def answers(expr: sympy.Expr, given: Sequence[sympy.Basic]) -> list[Case]:
        is_undefined = expr.has(sympy.nan, sympy.zoo) and not expr.has(sympy.Piecewise)
        if is_undefined or any(map(_is_false, given)):
            return []
        if next(asked) > MOST_CASES:
            raise NoSeries
        try:
            return [(question(expr), sympy.true)]
        except OpenSign as open_sign:
            letter, point, changes = _split(open_sign.value)
        sides = []
        for change, back in changes:
            found = answers(
                constants.substitute(expr, change), [constants.substitute(x, change) for x in given]
            )
            sides.append([(_plain(x, back), _plain(when, back)) for x, when in found])
        return _joined(letter, point, *sides)

    with suppress(NoSeries, SymrelError, ZeroDivisionError):
        return answers(expr, given) or None
    return None


def as_expression(cases: Sequence[Case]) -> sympy.Expr:
    return cases[0][0] if len(cases) == 1 else sympy.Piecewise(*cases, evaluate=False)


def _is_false(condition: sympy.Basic) -> bool:
    variable = sympy.Dummy()
    with suppress(NoSeries):
        return not Expander(variable, 1, 2).holds(condition)
    return False


def _split(value: scalars.Scalar) -> tuple[sympy.Symbol, sympy.Expr, list[tuple[Change, Change]]]:
    """A letter, the point where it turns the sign, and the changes for above, at and below it."""
    d = sympy.Dummy("d", positive=True)
    for factor in _open_factors(scalars.to_sympy(value)):
        # The letters that were typed come first, so that the conditions read best.
        for x in sorted(factor.free_symbols, key=lambda x: (x.is_Dummy, x.name)):
            if x.is_positive or x.is_negative:
                slope = factor.diff(x)
                if slope.has(x) or not constants.sign(slope):
                    continue
                point = scalars.to_sympy(scalars.scalar(x - factor / slope))
                if point.has(x) or constants.sign(point) != constants.sign(x):
                    continue
                outer = {x: point * (1 + d)}, {d: x / point - 1}
                inner = {x: point / (1 + d)}, {d: point / x - 1}
                return x, point, [outer, ({x: point}, {}), inner][:: 1 if x.is_positive else -1]
            return x, sympy.S.Zero, [({x: d}, {d: x}), ({x: sympy.S.Zero}, {}), ({x: -d}, {d: -x})]
    raise NoSeries


def _open_factors(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    for factor in sympy.Mul.make_args(expr):
        base = factor.base if factor.is_Pow else factor
        base = sympy.logcombine(base) if base.is_Add and base.has(sympy.log) else base
        if isinstance(base, sympy.log) and base.free_symbols:
            yield from _open_factors(scalars.to_sympy(scalars.scalar(base.args[0] - 1)))
        elif base.free_symbols and constants.sign(base) is None:
            yield base


def _plain(expr: sympy.Basic, back: Change) -> sympy.Basic:
    """An answer or a condition in the letters from before a change."""
    if not expr.has(*back):
        return expr
    if expr.is_Relational:
        difference = scalars.scalar(constants.substitute(expr.lhs - expr.rhs, back))
        if (sides := scalars.sides(difference)) is not None:
            return expr.func(*sides)
        return constants.substitute(expr, back)
    if isinstance(expr, sympy.And | sympy.Or):
        return expr.func(*(_plain(x, back) for x in expr.args))
    return _normal(constants.substitute(expr, back))


def _normal(expr: sympy.Expr) -> sympy.Expr:
    """With each rational function in it in lowest terms."""
    if not expr.args or hasattr(expr, "enclosure") or expr.is_Piecewise:
        return expr
    expr = (constants.power if expr.is_Pow else expr.func)(*map(_normal, expr.args))
    return scalars.to_sympy(scalars.scalar(expr)) if expr.is_Add or expr.is_Mul else expr


def _joined(
    x: sympy.Symbol, point: sympy.Expr, above: list[Case], at: list[Case], below: list[Case]
) -> list[Case]:
    """The cases on both sides of a point and at it, with those that agree as one."""

    def covers(side: list[Case]) -> bool:
        with suppress(ZeroDivisionError):
            there = [tuple(constants.substitute(y, {x: point}) for y in case) for case in side]
            return not at or [(_normal(y), when) for y, when in there] == [
                (_normal(y), when) for y, when in at
            ]
        return False

    if above == below and covers(above):
        return above or at
    if len(above) == len(below) == 1 and covers(above) and covers(below):
        (first, _), (second, _) = *above, *below
        if not (first - second).has(sympy.oo, -sympy.oo, sympy.nan):
            side = scalars.sign(scalars.scalar((first - second) / (x - point)))
            if side and scalars.scalar(constants.substitute(first - second, {x: point})) == 0:
                return [((sympy.Max if side > 0 else sympy.Min)(first, second), sympy.true)]
    if above and covers(above):
        sides = [(above, x >= point if at else x > point), (below, x < point)]
    elif below and covers(below):
        sides = [(above, x > point), (below, x <= point)]
    else:
        sides = [(above, x > point), (at, sympy.Eq(x, point)), (below, x < point)]
    sides = [side for side in sides if side[0]]
    sides[-1] = (sides[-1][0], sympy.true)
    return [(answer, where & when) for side, where in sides for answer, when in side]
