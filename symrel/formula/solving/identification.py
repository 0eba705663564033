"""Closed forms for the roots of an equation in t, by the class of the equation.

The classes propose candidates on every branch. A candidate is accepted only after it has been
substituted into the equation and found to lie on the root that ball arithmetic isolated.
"""

from collections.abc import Callable

import sympy
from flint import arb

from symrel.algebra import balls, constants
from symrel.errors import SymrelError
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import split
from symrel.formula.solving.classes import Candidate, candidates
from symrel.formula.symbols import t
from symrel.formula.terms import Term, Values

_BITS = 256  # of the check by substitution, which demands half of them


def proposals(function: Term) -> list[Candidate]:
    """Every closed form that may be a root of the term."""
    if function.kind is not Kind.CLOSED_FORM or sum(1 for _ in function.nodes()) > 200:
        return []
    parts = split(function)
    found = []
    for piece in parts.pieces if parts else ():
        if t in piece.symbols:
            found += candidates(piece.to_sympy(), t)
    return found


def confirm(candidate: sympy.Expr, function: Term, root: Callable[[], arb], values: Values) -> bool:
    """Whether a formula is real at these values, lies on the root and makes the function vanish."""

    def enclosure() -> arb:
        return constants.ball(candidate, {x: constants.ball(value) for x, value in values.items()})

    try:
        value = balls.refine(enclosure, _BITS // 2, spare=1024)
    except SymrelError:  # a branch that is complex for these values
        return False
    if not value.is_finite() or not balls.is_accurate(value, _BITS // 2):
        return False
    if not value.overlaps(balls.refine(root, _BITS // 2, spare=1024)):
        return False
    with balls.precision(_BITS):
        return bool(function.subs(values).ball(enclosure() * arb(1, 2.0**-200)).contains(0))


def identify(function: Term, root: Callable[[], arb]) -> Candidate | None:
    """The closed form of a root of a term without parameters, if one of the classes has it."""
    found = (c for c in proposals(function) if confirm(c.expr, function, root, {}))
    return next(found, None)
