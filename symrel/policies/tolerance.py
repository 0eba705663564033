"""How far from the optimum one may stray: the roots of C(t) = (1 + tolerance)·C(Tp)."""

from itertools import chain

import sympy
from flint import fmpq

from symrel.algebra import isolation
from symrel.formula import floats
from symrel.formula.core import Formula
from symrel.formula.nodes.composition import compare
from symrel.formula.nodes.jumps import JustBefore
from symrel.formula.solving.root import Root, monotone_root
from symrel.formula.terms import INFINITY, ZERO, Term
from symrel.lifetimes.atoms import Mass
from symrel.lifetimes.ending import Cause
from symrel.policies.cost_rate import first_age, known_until, last_age
from symrel.policies.policy import Policy

_HAIR = fmpq(1, 2**64)  # by which a search keeps clear of a jump


def time_range(
    policy: Policy, time: Term, tolerance: sympy.Expr, min_survival: sympy.Expr | None
) -> tuple[Formula, Formula]:
    """The nearest root on each side of `time`. The later stops at the required survival."""
    law = policy.law
    level = policy.cost_at(time) * (1 + tolerance)
    gap = policy.spent(policy.term) - level * policy.served(policy.term)
    centre, high = floats.rational_below(time), last_age(policy)
    if isinstance(time, JustBefore):
        centre *= 1 - _HAIR
    low = min(first_age(policy, time), centre) / (2 + int(tolerance))
    *_, left = isolation.sign_changes(gap.enclose, low, centre)
    if law._has_atoms:
        latest = INFINITY if min_survival is None else law._last_age_with(min_survival)
        return Formula(Root(gap, left)), Formula(_last_time(policy, gap, level, centre, latest))
    right = next(isolation.sign_changes(gap.enclose, centre, high), None) if centre < high else None
    upper: Term = INFINITY
    if right is not None:
        upper = Root(gap, right)
    elif not law.ending.is_complete:
        upper = law.ending.time
    elif compare(level, policy.never("mean hazard")) == -1:
        is_endless = law.ending.cause is Cause.NONE or law.flow.horizon is None
        later = monotone_root(gap, max(centre, high), True) if is_endless else None
        upper = later or law.ending.time
    if (
        min_survival is not None
        and law.survival(min(floats.single(upper, 0.0), float(high))) < min_survival
    ):
        upper = law.percent_life(100 * min_survival).term
    return Formula(Root(gap, left)), Formula(upper)


def _last_time(policy: Policy, gap: Term, level: Term, start: fmpq, latest: Term) -> Term:
    """Where a cost with jumps first passes `level` after `start`; `latest` if that is sooner."""
    last = known_until(policy)
    far = max(last_age(policy), 4 * start) if last is None else last
    for time, _ in chain(policy.steps(), [Mass(INFINITY, ZERO)]):
        is_jump = time is not INFINITY and (not policy.follows_flow or compare(time, far) != 1)
        stop = floats.rational_below(time) * (1 - _HAIR) if is_jump else far
        if is_jump and stop * (1 + 2 * _HAIR) < start:
            continue
        right = (
            next(isolation.sign_changes(gap.enclose, start, stop), None) if start < stop else None
        )
        if right is not None:
            return _sooner(Root(gap, right), latest)
        if not is_jump:
            break
        if compare(policy.cost_at(time), level) == 1:
            return _sooner(time, latest)
        start = stop * (1 + 2 * _HAIR)
        far = far if last is not None or policy.follows_flow else max(far, 2 * start)
    if not policy.law.ending.is_complete:
        return _sooner(policy.law.ending.time, latest)
    if compare(level, policy.never("mean hazard")) != -1:
        return latest
    later = monotone_root(gap, far, True) if last is None else None
    return _sooner(later or policy.law.ending.time, latest)


def _sooner(time: Term, latest: Term) -> Term:
    return time if latest is INFINITY or compare(time, latest) != 1 else latest
