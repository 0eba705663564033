"""How far from the optimum one may stray: the roots of C(t) = (1 + tolerance)·C(Tp)."""

import sympy

from symrel.algebra import isolation
from symrel.formula import floats
from symrel.formula.core import Formula
from symrel.formula.nodes.composition import At, compare
from symrel.formula.solving.root import Root, monotone_root
from symrel.formula.terms import INFINITY, Term
from symrel.lifetimes.ending import Cause
from symrel.policies.cost_rate import first_age, last_age
from symrel.policies.policy import Policy


def time_range(
    policy: Policy, time: Term, tolerance: sympy.Expr, min_survival: sympy.Expr | None
) -> tuple[Formula, Formula]:
    """The nearest root on each side of `time`. The later stops at the required survival."""
    law = policy.law
    level = At(policy.cost, time) * (1 + tolerance)
    gap = policy.spent(policy.term) - level * policy.served(policy.term)
    centre, high = floats.rational_below(time), last_age(policy)
    low = min(first_age(policy, time), centre) / (2 + int(tolerance))
    *_, left = isolation.sign_changes(gap.enclose, low, centre)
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
