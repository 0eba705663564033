"""How the optimum moves with the inputs, and how far from it one may stray."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import sympy

from symrel.algebra import isolation
from symrel.errors import InputError, UnsupportedError
from symrel.formula import floats
from symrel.formula.core import Formula
from symrel.formula.forms import Labelled, Tidied, may_jump
from symrel.formula.functions import At, breakpoints, compare
from symrel.formula.kinds import Kind
from symrel.formula.provisos import provided
from symrel.formula.root import Root, monotone_root
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, Constant, Term
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.flows import FlowLaw
from symrel.lifetimes.lifetime import Lifetime
from symrel.policies.policy import Policy
from symrel.policies.search import Outcome
from symrel.policies.stationary import first_age, last_age

if TYPE_CHECKING:
    from symrel.policies.optimum import Optimum

Knob = tuple[
    str, sympy.Expr, Callable[[sympy.Expr], Any]
]  # name, value, the object at another value


def sensitivity(best: Optimum) -> dict[str, Formula]:
    """With g(Tp, θ) = 0 as the condition, ∂Tp/∂θ = −(∂g/∂θ)/(∂g/∂t)."""
    policy, time = best.policy, best.finding.time
    if best.outcome not in (Outcome.OPTIMUM, Outcome.CONDITIONAL):
        raise InputError(
            f"Tp is not a root of the condition, so it has no sensitivity: {best.outcome}"
        )
    if not best.parameters and not isinstance(time, Root):
        raise UnsupportedError(
            "Tp sits where the hazard jumps, and small changes of cost leave it there"
        )

    def rested(slope: Term) -> Formula:
        term = provided(Tidied(slope), *best.finding.requires, caveats=best.finding.caveats)
        return Formula(term, given=best.law.conditions)

    if best.parameters and best.min_survival is not None:
        raise UnsupportedError(
            "whether the required survival sets Tp depends on the letters: give them values with "
            ".subs, or leave out min_survival"
        )
    if best.finding.method and breakpoints(policy.excess):  # the closed form knows its piece
        return {x.name: rested(Constant(best.time.expr.diff(x))) for x in best.parameters}
    if best.parameters and may_jump(policy.excess):
        raise UnsupportedError(
            "whether Tp sits where the hazard jumps depends on the letters: give them values "
            "with .subs"
        )
    slope = policy.excess.derivative()
    if best.parameters:
        changes = {x.name: policy.excess.derivative(x) for x in best.parameters}
    else:
        changes = {name: _partial(value, vary) for name, value, vary in _knobs(policy)}
    return {name: rested(-At(change / slope, time)) for name, change in changes.items()}


def _partial(value: sympy.Expr, vary: Callable[[sympy.Expr], Policy]) -> Term:
    symbol = sympy.Symbol("theta_", **{"positive" if value.is_positive else "real": True})
    try:
        return vary(symbol).excess.derivative(symbol).subs({symbol: value})
    except UnsupportedError:  # a renewal function that is known only for numbers
        step = (value or 1) / sympy.S(10**4)
        difference = (vary(value + step).excess - vary(value - step).excess) / (2 * step)
        return Labelled(difference, Kind.NUMERIC, max(1e-6, 1e4 * difference.error))


def _knobs(policy: Policy) -> Iterator[Knob]:
    for name in policy.inputs:
        yield name, getattr(policy, name), partial(_with, policy, name, _same)
    for name, value, vary in _law_knobs(policy.law):
        yield name, value, partial(_with, policy, "law", vary)


def _same(value: Any) -> Any:
    return value


def _with(owner: Any, field: str, change: Callable[[Any], Any], value: Any) -> Any:
    return replace(owner, **{field: change(value)})


def _at_index(items: tuple[Any, ...], i: int, change: Callable[[Any], Any], value: Any) -> Any:
    return (*items[:i], change(value), *items[i + 1 :])


def _coefficient(formula: sympy.Expr, power: int, old: sympy.Expr, new: sympy.Expr) -> sympy.Expr:
    return formula + (new - old) * t**power


def _law_knobs(law: Lifetime) -> Iterator[Knob]:
    """A named law's arguments, a polynomial flow's coefficients, and those of the laws inside."""
    if isinstance(law, FlowLaw) and law.formula.is_polynomial(t):
        for j, c in enumerate(reversed(sympy.Poly(law.formula, t).all_coeffs())):
            if c != 0:
                yield (
                    f"a{j}",
                    c,
                    partial(_with, law, "formula", partial(_coefficient, law.formula, j, c)),
                )
    for field in fields(law):
        name, value = field.name, getattr(law, field.name)
        if (
            isinstance(value, sympy.Expr)
            and name not in ("formula", "window")
            and value != field.default
        ):
            yield name, value, partial(_with, law, name, _same)
        for i, inner in enumerate(value if isinstance(value, tuple) else ()):
            for path, number, vary in _law_knobs(inner) if isinstance(inner, Lifetime) else ():
                yield (
                    f"{name}[{i}].{path}",
                    number,
                    partial(_with, law, name, partial(_at_index, value, i, vary)),
                )


def time_range(best: Optimum, tolerance: sympy.Expr) -> tuple[Formula, Formula]:
    if best.parameters or tolerance.free_symbols:
        raise InputError("the range of Tp needs numbers: give the parameters values with .subs")
    if not best.is_finite:
        raise InputError(f"there is no Tp to give a range for: {best.outcome}")
    policy, time = best.policy, best.finding.time
    level = At(policy.cost, time) * (1 + tolerance)
    gap = policy.spent(policy.term) - level * policy.served(policy.term)
    centre, end = floats.rational_below(time), policy.law.ending
    low = min(first_age(policy, time), centre) / (2 + int(tolerance))
    *_, left = isolation.sign_changes(gap.enclose, low, centre)
    high = last_age(policy)
    right = next(isolation.sign_changes(gap.enclose, centre, high), None) if centre < high else None
    upper: Term | None = None if right is None else Root(gap, right)
    if upper is None and not end.is_complete:
        upper = end.time
    elif upper is None and compare(level, policy.never("mean hazard")) == -1:
        lasting = end.cause is Cause.NONE or policy.law.flow.horizon is None
        upper = (monotone_root(gap, max(centre, high), True) if lasting else None) or end.time
    upper = upper or INFINITY
    if (
        best.min_survival is not None
        and policy.law.survival(min(floats.single(upper, 0.0), float(high))) < best.min_survival
    ):
        upper = policy.law.percent_life(100 * best.min_survival).term
    return Formula(Root(gap, left)), Formula(upper)
