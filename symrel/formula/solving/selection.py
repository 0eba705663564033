"""The closed form, in letters, of a root that is known for some values of the letters."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import sympy

from symrel.algebra import constants
from symrel.errors import SymrelError
from symrel.facts import Fact
from symrel.formula.nodes.composition import At, Pieces, split
from symrel.formula.nodes.forms import oriented, tidy
from symrel.formula.nodes.provisos import provided
from symrel.formula.solving import branches
from symrel.formula.solving.branches import Selection
from symrel.formula.solving.identification import confirm, proposals
from symrel.formula.solving.root import Root, first_root
from symrel.formula.solving.samples import samples
from symrel.formula.solving.zeros import may_jump
from symrel.formula.symbols import t
from symrel.formula.terms import Constant, Term, Values


def select(
    function: Term, known: Sequence[tuple[Values, Term]], rises: bool = True
) -> Selection | None:
    """The closed form in symbols that gives the known root for each set of values."""
    parts = split(function)
    if parts is None or not known:
        return None
    for i, piece in enumerate(parts.pieces):
        for candidate in proposals(piece):
            found = _placed(Selection(candidate.expr, candidate.method), parts, i, rises)
            if all(confirm(found.expr, function, root.ball, values) for values, root in known):
                return replace(found, root=oriented(found.root, known[0][0]))
    return None


def _placed(found: Selection, parts: Pieces, i: int, rises: bool) -> Selection:
    """For other values than those tried, the root may lie in another piece or at a jump."""

    def past(piece: Term, point: Term) -> sympy.Basic:
        return being_positive(At(piece, point).to_sympy() * (1 if rises else -1))

    within = [past(parts.pieces[i], end) for end in parts.breaks[i : i + 1]]
    if i:
        start, before = parts.breaks[i - 1], parts.pieces[i - 1]
        if any(piece.to_sympy().has(t) for piece in parts.pieces[:i]):
            within.insert(0, ~past(before, start))
        jumps = may_jump(Pieces((start,), (before, parts.pieces[i])))
        jumped = past(parts.pieces[i], start) if jumps else sympy.false
        found = replace(found, start=start, jumped=jumped)
    return replace(found, within=tuple(c for c in within if c is not sympy.true))


def being_positive(value: sympy.Expr) -> sympy.Basic:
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
            if isinstance(root, Root):
                known.append((values, root))
            if len(known) == 6:
                break
    found = select(function, known, rises=False)
    if found is None:
        return Root(function)
    elsewhere = [(Root(function).to_sympy(), True)] if found.within else []
    root = Constant(sympy.Piecewise((found.expr, sympy.And(*found.within)), *elsewhere))
    if branches.is_the_root(found, horizon, conditions):
        return root
    return provided(root, caveats=(Fact("formula.branch_checked", count=len(known)),))
