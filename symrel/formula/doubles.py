"""Terms in plain double precision, for numeric results, whose error is only estimated anyway."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from symrel.formula.nodes.composition import At, Pieces, Sharper
from symrel.formula.symbols import t
from symrel.formula.terms import Apply, Floats, Power, Product, Quotient, Sum, Term, Time, Wrapper

Proved = Callable[[Term, Floats], Floats]

_MOST_CANCELLATION = 100  # in a sum, as the ratio of its terms to its value
_RARE = ("gamma", "polygamma", "harmonic", "exponential_integral")
_SPECIAL = {"erf": "erf", "erfc": "erfc", "gamma_p": "gammainc", "gamma_q": "gammaincc"}


def evaluate(term: Term, x: Floats, proved: Proved) -> Floats:
    """The values at these times. `proved` takes over where doubles cancel or overflow."""
    if t not in term.symbols:
        return np.full_like(x, proved(term, np.zeros(1))[0])
    if isinstance(term, Time):
        return x
    if (rough := term.estimate(x)) is not None:
        return rough
    if isinstance(term, Pieces):
        edges = [proved(point, np.zeros(1))[0] for point in term.breaks]
        which, values = np.searchsorted(edges, x, side="right"), np.empty_like(x)
        for i in np.unique(which):
            values[which == i] = evaluate(term.pieces[i], x[which == i], proved)
        return values
    if isinstance(term, At):
        return evaluate(term.term, evaluate(term.argument, x, proved), proved)
    if isinstance(term, Sharper):
        values = evaluate(term.form, x, proved)
        small = np.abs(values) < 0.5
        values[small] = evaluate(term.term, x[small], proved)
        return values
    if isinstance(term, Wrapper):
        return evaluate(term.term, x, proved)
    is_rare = isinstance(term, Apply) and term.name in _RARE
    if is_rare or not isinstance(term, Sum | Product | Quotient | Power | Apply):
        return proved(term, x)
    parts = [evaluate(child, x, proved) for child in term.children]
    values = np.asarray(_operation(term)(*parts), dtype=float)
    doubtful = ~np.isfinite(values)
    if isinstance(term, Sum) and not term.error and all(x.has_series for x in term.nodes()):
        doubtful |= sum(map(np.abs, parts)) > _MOST_CANCELLATION * np.abs(values)
    if isinstance(term, Apply) and term.name == "log":
        doubtful |= np.abs(values) * _MOST_CANCELLATION < 1
    values[doubtful] = proved(term, x[doubtful])
    return values


def _operation(term: Term) -> Callable[..., Any]:
    from scipy import special

    if isinstance(term, Apply):
        if term.name in _SPECIAL:
            return getattr(special, _SPECIAL[term.name])  # type: ignore[no-any-return]
        return getattr(np, term.name.replace("atan", "arctan"))  # type: ignore[no-any-return]
    operations = {Sum: np.add, Product: np.multiply, Quotient: np.divide, Power: np.power}
    return lambda *parts: reduce(operations[type(term)], parts)
