"""Zeros that algebra can see, which no ball can prove."""

import sympy

from symrel.algebra import constants, scalars
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At, split
from symrel.formula.solving.root import Root
from symrel.formula.terms import Exponentials, Term


def is_exactly_zero(term: Term) -> bool:
    """Whether a term without t is zero for a reason that algebra can see."""
    if isinstance(term, At) and isinstance(term.argument, Root):
        gap = (term.term - term.argument.function).collected()
        if term.term is term.argument.function or (
            isinstance(gap, Exponentials) and not gap.function
        ):
            return True
    if term.kind is not Kind.CLOSED_FORM:
        return False
    expr = constants.substitute(term.to_sympy(), {})
    return not scalars.scalar(expr.replace(sympy.erfc, lambda x: 1 - sympy.erf(x)))


def may_jump(term: Term) -> bool:
    """Whether a term has a break at which algebra cannot show it to be continuous."""
    parts = split(term)
    return parts is None or not all(
        is_exactly_zero(At(before, point) - At(after, point))
        for point, before, after in zip(parts.breaks, parts.pieces, parts.pieces[1:], strict=False)
    )
