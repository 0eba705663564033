"""Whether a cost is that of a built-in policy, whose theorems then serve to minimise it."""

from collections.abc import Iterator

import sympy

from symrel.algebra import scalars
from symrel.algebra.scalars import Scalar
from symrel.formula.symbols import t
from symrel.lifetimes.lifetime import Lifetime
from symrel.modelling.form import explicit, sign_for_all_t, uses
from symrel.policies.policy import Policy
from symrel.policies.registry import POLICIES

_LETTERS = {
    name: sympy.Dummy(name)
    for name in ("time", "survival", "limited_mean", "cumulative_hazard", "renewal_function")
}
_CURVES = {**_LETTERS, "cdf": 1 - _LETTERS["survival"]}


def recognised(cost: sympy.Expr) -> Policy | None:
    """The policy with this cost rate, for some positive Cp and Cf."""
    varying = [use for use in uses(cost) if use.has(t)]
    laws = {use.law for use in varying}
    law = laws.pop() if len(laws) == 1 else None
    if law is None or any(use.x != t or use.curve not in _CURVES for use in varying):
        return None
    plain = cost.xreplace({t: _LETTERS["time"], **{use: _CURVES[use.curve] for use in varying}})
    plain = explicit(plain)
    if uses(plain) or not plain.is_rational_function(*_LETTERS.values()):
        return None
    return next(_matches(scalars.scalar(plain), law), None)


def _matches(cost: Scalar, law: Lifetime) -> Iterator[Policy]:
    """C·served = Cp·A + Cf·B. Two sets of values of the curves give Cp and Cf, to be checked."""
    for rule in POLICIES.values():
        policy = rule(law, sympy.S.One, sympy.S.One)
        try:
            a, b = (policy.spent({**_CURVES, "cp": x, "cf": 1 - x}.__getitem__) for x in (1, 0))
            spent = scalars.to_sympy(cost * scalars.scalar(policy.served(_CURVES.__getitem__)))
        except KeyError:  # it uses a curve that the cost does not
            continue
        (a1, b1, s1), (a2, b2, s2) = ([_at_sample(x, n) for x in (a, b, spent)] for n in (7, 13))
        cp, cf = (x / (a1 * b2 - a2 * b1) for x in (s1 * b2 - s2 * b1, a1 * s2 - a2 * s1))
        if cp.has(sympy.nan, sympy.zoo) or scalars.scalar(cp * a + cf * b - spent):
            continue
        cp, cf = (scalars.to_sympy(scalars.scalar(x)) for x in (cp, cf))
        if all(sign_for_all_t(x) in (1, None) for x in (cp, cf)):
            yield rule(law, cp, cf)


def _at_sample(expr: sympy.Expr, n: int) -> sympy.Expr:
    values = {x: sympy.Rational(j + 2, n + j * j) for j, x in enumerate(_LETTERS.values())}
    return sympy.S(expr).xreplace(values)
