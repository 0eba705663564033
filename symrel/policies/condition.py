"""The optimality condition in general terms: C differentiated with its curves left unknown."""

import sympy

from symrel.formula import symbols as q
from symrel.formula.calculus.antiderivatives import VARIABLE as u
from symrel.policies.policy import Policy

Tp, Cp, Cf = q.replacement_time, q.preventive_cost, q.failure_cost
DELTA = sympy.Symbol("delta", positive=True)
_LETTERS = {
    "time": Tp,
    "cp": Cp,
    "cf": Cf,
    "discount_rate": DELTA,
    "discount": sympy.exp(-DELTA * Tp),
}
_ALIVE = sympy.exp(-DELTA * u)

# The curves that are integrals, with their integrands: the rules of differentiation.
INTEGRANDS = {
    q.limited_mean: q.survival(u),
    q.renewal_function: q.flow(u),
    q.cumulative_hazard: q.hazard(u),
    q.discounted_life: _ALIVE * q.survival(u),
    q.discounted_cdf: _ALIVE * q.density(u),
    q.cdf: q.density(u),
}


def abstract(name: str) -> sympy.Expr:
    """The quantities as letters and as unknown functions of Tp."""
    return _LETTERS[name] if name in _LETTERS else getattr(q, name)(Tp)


def differentiate(policy: Policy) -> sympy.Expr:
    """The factor that dC/dTp has besides `balance − ratio`, by differentiating C symbolically."""
    slope = (policy.spent(abstract) / policy.served(abstract)).diff(Tp)
    rules = {f(Tp).diff(Tp): integrand.subs(u, Tp) for f, integrand in INTEGRANDS.items()}
    slope = slope.xreplace({**rules, q.survival(Tp).diff(Tp): -q.density(Tp)})
    slope = slope.xreplace({q.density(Tp): q.hazard(Tp) * q.survival(Tp)})
    alive = q.survival(Tp) * abstract("discount")
    identities = {
        q.cdf(Tp): 1 - q.survival(Tp),
        q.discounted_cdf(Tp): 1 - alive - DELTA * q.discounted_life(Tp),
    }
    factor = sympy.factor(
        (slope / (policy.balance(abstract) - policy.ratio(abstract))).xreplace(identities)
    )
    if factor.has(q.hazard, q.flow):
        raise AssertionError(f"dC/dTp of {policy.name} does not reduce to its stated condition")
    return factor
