"""The least value of a cost without other letters, over the whole values of one.

If the cost is a smooth function of that letter, the best whole value is next to one of its real
minima, or at an end. Otherwise the values are tried one by one.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import count

import sympy

from symrel.errors import InputError, LimitError, PrecisionError, UnsupportedError
from symrel.facts import Fact
from symrel.formula import floats
from symrel.formula.nodes.composition import breakpoints
from symrel.formula.nodes.provisos import doubts
from symrel.formula.terms import INFINITY, Term, as_term
from symrel.modelling.finding import Finding
from symrel.modelling.form import assigned, term_of
from symrel.modelling.real_search import least, order, surveyed
from symrel.modelling.sampled_search import is_sampled
from symrel.modelling.variables import as_time

_FEW = 30  # values that are simply all tried
_MOST = 2_000  # values that are tried one by one
_PATIENCE = 12  # values past twice the best one, before such a search gives up

Values = Callable[[int], Term]


def search(form: sympy.Expr, n: sympy.Symbol, low: int, high: sympy.Expr) -> Finding:
    value = values_of(form, n)
    if high - low < _FEW:
        return _best(value, list(range(low, high + 1)), "tried_all")
    with suppress(InputError, PrecisionError, UnsupportedError):
        found = _beside_real_minima(as_time(form, n, sympy.Integer(low)), value, low, high)
        if found is not None:
            return found
    return _one_by_one(value, low, high)


def values_of(form: sympy.Expr, n: sympy.Symbol) -> Values:
    return cache(lambda k: term_of(assigned(form, {n: sympy.Integer(k)})))


def _best(value: Values, tried: list[int], reason: str, *caveats: str) -> Finding:
    best = least(tried, value)
    caveats += tuple(x for k in tried for x in doubts(value(k)))
    near = tuple((as_term(k), value(k)) for k in tried if abs(k - best) <= 2)
    return Finding(
        as_term(best), value(best), Fact(f"minimum.reason.{reason}"), (), caveats, "", near
    )


def _beside_real_minima(
    form: sympy.Expr, value: Values, low: int, high: sympy.Expr
) -> Finding | None:
    if is_sampled(term_of(form)):
        return None
    cost, found, caveats = surveyed(form, high - low, takes_whole_times=True)
    if caveats and high - low < _MOST:
        return None
    points = [*found.minima, *(breakpoints(cost.value) or ())]
    near = {low + int(floats.rational_below(x).floor()) + j for x in points for j in (-1, 0, 1, 2)}
    tried = sorted(k for k in {low, low + 1, *near} if low <= k <= high)
    if high is not sympy.oo:
        return _best(value, sorted({*tried, int(high)}), "beside", *caveats)
    best, last = _best(value, tried, "beside", *caveats), cost.at_infinity
    if last is None:
        return best if found.ends_on_minimum else None
    if order(last, best.value) >= 0:
        return (
            best
            if found.ends_on_minimum
            else _best(value, tried, "beside", *caveats, *doubts(last))
        )
    return Finding(INFINITY, last, Fact("minimum.reason.infinity"), (), (*caveats, *doubts(last)))


def downhill(value: Values, k: int, reason: str, *caveats: str) -> Finding:
    """From a guess to the nearest whole number, from 1 on, that no neighbour beats."""
    while order(value(k + 1), value(k)) < 0:
        k += 1
    while k > 1 and order(value(k - 1), value(k)) <= 0:
        k -= 1
    return _best(value, list(range(max(k - 1, 1), k + 2)), reason, *caveats)


def _one_by_one(value: Values, low: int, high: sympy.Expr) -> Finding:
    best = low
    for k in count(low):
        if order(value(k), value(best)) < 0:
            best = k
        if k == high:
            return _best(value, list(range(low, k + 1)), "tried_all")
        if high - low > _MOST and k - low > 2 * (best - low) + _PATIENCE:
            caveat = Fact("minimum.caveat.tried_until", last=k)
            return _best(value, list(range(low, k + 1)), "tried", caveat)
        if k - low > _MOST:
            break
    raise LimitError(f"the cost is still falling at {k}; give a range, as in between=(1, 50)")
