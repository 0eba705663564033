"""Closed forms for the roots of an equation in t, by the class of the equation.

The classes propose candidates on every branch. A candidate is accepted only after it has been
substituted into the equation and found to lie on the root that ball arithmetic isolated.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import sympy
from flint import arb

from symrel.algebra import balls, constants
from symrel.errors import SymrelError
from symrel.formula.forms import may_jump, oriented, tidy
from symrel.formula.functions import At, Pieces, split
from symrel.formula.kinds import Kind
from symrel.formula.provisos import provided
from symrel.formula.root import Root, first_root
from symrel.formula.solving import branches
from symrel.formula.solving.classes import Candidate, candidates
from symrel.formula.solving.samples import samples
from symrel.formula.symbols import t
from symrel.formula.terms import Constant, Term, Values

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


@dataclass(frozen=True)
class Selection:
    """A closed form in symbols for the root in one piece of a function, and when it is there."""

    root: sympy.Expr
    method: str
    start: Term | None = None  # the break at which that piece begins
    within: tuple[sympy.Basic, ...] = ()  # that the function changes sign in that piece
    jumped: sympy.Basic = sympy.false  # that it does so by its jump at `start`

    @property
    def expr(self) -> sympy.Expr:
        if self.start is None:
            return self.root
        return sympy.Piecewise((self.start.to_sympy(), self.jumped), (self.root, True))


def select(
    function: Term, known: Sequence[tuple[Values, Term]], rises: bool = True
) -> Selection | None:
    """The closed form in symbols that gives the known root for each set of values."""
    parts = split(function)
    for i, piece in enumerate(parts.pieces) if parts and known else ():
        for candidate in proposals(piece):
            assert parts is not None
            found = _placed(Selection(candidate.expr, candidate.method), parts, i, rises)
            if all(confirm(found.expr, function, root.ball, values) for values, root in known):
                return replace(found, root=oriented(found.root, known[0][0]))
    return None


def _placed(found: Selection, parts: Pieces, i: int, rises: bool) -> Selection:
    """For other values than those tried, the root may lie in another piece or at a jump."""

    def past(piece: Term, point: Term) -> sympy.Basic:
        return _is_positive(At(piece, point).to_sympy() * (1 if rises else -1))

    within = [past(parts.pieces[i], end) for end in parts.breaks[i : i + 1]]
    if i:
        start, before = parts.breaks[i - 1], parts.pieces[i - 1]
        if any(piece.to_sympy().has(t) for piece in parts.pieces[:i]):
            within.insert(0, ~past(before, start))
        jumps = may_jump(Pieces((start,), (before, parts.pieces[i])))
        jumped = past(parts.pieces[i], start) if jumps else sympy.false
        found = replace(found, start=start, jumped=jumped)
    return replace(found, within=tuple(c for c in within if c is not sympy.true))


def _is_positive(value: sympy.Expr) -> sympy.Basic:
    """value > 0, with a positive denominator cleared and no minus sign on either side."""
    value = tidy(constants.substitute(value, {}))
    if value.has(sympy.nan, sympy.zoo, sympy.I):  # a pole, which is met on the far side of zero
        return sympy.true
    top, bottom = value.as_numer_denom()
    terms = sympy.Add.make_args(top if bottom.is_positive else value)
    less = sympy.Add(*(x for x in terms if x.could_extract_minus_sign()))
    return sympy.Add(*terms) - less > -less


def first_solution(function: Term, horizon: Term, conditions: Sequence[sympy.Basic]) -> Term:
    """The root of a falling term with parameters: in closed form if it has one, else implicit."""
    known = []
    if proposals(function):
        for values in islice(samples(function.symbols - {t}), 24):
            try:
                root = first_root(function.subs(values))
            except SymrelError:  # values for which the term is not defined
                continue
            known += [(values, root)] if isinstance(root, Root) else []
            if len(known) == 6:
                break
    found = select(function, known, rises=False)
    if found is None:
        return Root(function)
    elsewhere = [(Root(function).to_sympy(), True)] if found.within else []
    root = Constant(sympy.Piecewise((found.expr, sympy.And(*found.within)), *elsewhere))
    is_proved = branches.is_the_root(found, horizon, conditions)
    return provided(root, caveats=() if is_proved else (branches.checked_only(len(known)),))
