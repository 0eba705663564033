"""The operations on Formulas, from what a user hands in to the forms that they work on."""

import operator
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import sympy

from symrel import limits as sizes
from symrel.algebra import constants
from symrel.errors import InputError, UnsupportedError
from symrel.formula.core import Formula
from symrel.formula.exact import Letter, Number
from symrel.formula.nodes.composition import breakpoints
from symrel.formula.symbols import t
from symrel.modelling import integration, limits, series, summation
from symrel.modelling.form import Operation, Use, form_of, formula_of
from symrel.modelling.identities import shortest, size
from symrel.modelling.variables import as_time, bound_of, letter_in, require_allowed
from symrel.work import bounded

_LONGEST_TIME = 8
_OPERATORS: dict[str, Callable[[sympy.Expr, sympy.Expr], sympy.Expr]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": constants.power,
}


def _beside(value: Number, form: sympy.Expr, what: str) -> sympy.Expr:
    """The form of an operand. A letter in text is the one of that name which `form` has."""
    found = bound_of(value, what)
    if not isinstance(value, str):
        return found
    known = {x.name: x for x in form.free_symbols}
    return found.xreplace({x: known.get(x.name, x) for x in found.free_symbols})


@bounded
def arithmetic(sign: str, left: Number, right: Number) -> Any:
    """With a SymPy operand the result is SymPy's, so that is left to SymPy."""
    kinds = Formula | str | Real | Decimal
    if not all(isinstance(x, kinds) and not isinstance(x, sympy.Basic) for x in (left, right)):
        return NotImplemented
    own = form_of(left if isinstance(left, Formula) else right)
    forms = [
        form_of(x) if isinstance(x, Formula) else _beside(x, own, "an operand")
        for x in (left, right)
    ]
    return formula_of(shortest(_OPERATORS[sign](*forms)))


@bounded
def negative(formula: Formula) -> Formula:
    return formula_of(-form_of(formula))


@bounded
def derivative(formula: Formula, over: Letter, order: int, *more: object) -> Formula:
    if more or isinstance(order, bool) or not isinstance(order, int) or order < 0:
        raise InputError("diff takes one variable and a whole order, as in F.diff('t', 2)")
    sizes.check(order, sizes.DEGREE, "the order of the derivative")
    form = form_of(formula)
    letter = letter_in(form, over)
    for _ in range(order):
        form = shortest(form.diff(letter))
    return formula_of(form)


@bounded
def at(formula: Formula, time: Number) -> Formula:
    form = form_of(formula)
    x = _beside(time, form, "the time")
    if x is sympy.oo:
        return limits.at_infinity(form)
    if isinstance(time, Formula) and not x.free_symbols and size(x) > _LONGEST_TIME:
        x = Use.of(time)  # taken whole, or each step of a recurrence would double the work
    return formula_of(constants.substitute(form, {t: x}))


def _over_letter(
    form: sympy.Expr, letter: sympy.Symbol, work: Callable[..., sympy.Expr], *bounds: sympy.Expr
) -> Formula:
    """Do `work` with the letter as t. Meanwhile t is a letter, and in the end it is t again."""
    if letter == t:
        return formula_of(shortest(work(form, *bounds)))
    for bound in bounds:
        require_allowed(letter, bound)
    clock = sympy.Dummy("t", positive=True)
    form, *ends = (x.xreplace({t: clock}) for x in (form, *bounds))
    return formula_of(as_time(work(as_time(form, letter), *ends), clock))


@bounded
def integrate(formula: Formula, low: Number, high: Number, over: Letter) -> Formula:
    if (low is None) != (high is None):
        raise InputError("an integral takes both its bounds, or none for one from 0 to t")
    form = form_of(formula)
    letter = letter_in(form, over, may_be_absent=True)
    ends = [sympy.S.Zero, letter]
    if low is not None:
        ends = [_beside(x, form, "a bound of the integral") for x in (low, high)]
    return integral_over(form, letter, *ends)


@bounded
def convolved(formula: Formula, other: Number) -> Formula:
    form, u = form_of(formula), sympy.Dummy("u", positive=True)
    second = _beside(other, form, "the other formula")
    if second is sympy.oo:
        raise InputError("a convolution takes two finite formulas")
    if not _is_one_piece(form):  # its breaks would move with t
        form, second = second, form
    if not _is_one_piece(form):
        raise UnsupportedError(
            "one of the two formulas of a convolution must have no break and no horizon; "
            "for a sum of two lives, use standby(first, second)"
        )
    return integral_over(form.xreplace({t: t - u}) * second.xreplace({t: u}), u, sympy.S.Zero, t)


def _is_one_piece(form: sympy.Expr) -> bool:
    formula = formula_of(form)
    return formula.horizon is None and breakpoints(formula.term) == []


def integral_over(
    form: sympy.Expr, letter: sympy.Symbol, low: sympy.Expr, high: sympy.Expr
) -> Formula:
    found = _over_letter(form, letter, integration.between, low, high)
    if letter == t or not form.has(t) or letter in low.free_symbols | high.free_symbols:
        return found
    made = Operation(integral_over, (form, letter, low, high), bound=(letter,))
    return replace(found, name=None, origin=made.origin)


@bounded
def limit(formula: Formula, point: Number, over: Letter, side: str | None) -> Formula:
    if side not in (None, "left", "right"):
        raise InputError(f"the side must be 'left' or 'right', not {side!r}")
    form = form_of(formula)
    letter, x = letter_in(form, over), _beside(point, form, "the point")
    if letter in x.free_symbols:
        raise InputError(f"the point of a limit in {letter} must not hold {letter}")

    def work(form: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
        return form_of(
            limits.at_infinity(form) if x is sympy.oo else limits.at_point(form, x, side)
        )

    return _over_letter(form, letter, work, x)


@bounded
def summed(formula: Formula, index: Letter, low: Number, high: Number) -> Formula:
    form = form_of(formula)
    k = letter_in(form, index, may_be_absent=True)
    if k == t:
        raise InputError("the index of a sum is a letter, as in F.at('k*t').sum('k', 0, 'oo')")
    return summation.summed(form, k, *(_beside(x, form, "a bound of the sum") for x in (low, high)))


@bounded
def expanded(formula: Formula, name: Letter, order: int) -> Formula:
    if isinstance(order, bool) or not isinstance(order, int) or order < 0:
        raise InputError(f"the order must be a whole number from 0, not {order!r}")
    form = form_of(formula)
    return series.truncated(form, letter_in(form, name), order)
