"""How the optimum moves with the inputs, by the implicit function theorem."""

import re
from dataclasses import fields, replace
from typing import Any

import sympy

from symrel.errors import AtomError, InputError, UnsupportedError
from symrel.formula.core import Formula
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At, breakpoints
from symrel.formula.nodes.forms import Labelled, Tidied
from symrel.formula.nodes.jumps import JustBefore
from symrel.formula.nodes.provisos import provided
from symrel.formula.solving.root import Root
from symrel.formula.solving.zeros import may_jump
from symrel.formula.symbols import t
from symrel.formula.terms import Constant, Term
from symrel.lifetimes.flows import FlowLaw
from symrel.lifetimes.lifetime import Lifetime
from symrel.policies.policy import Policy
from symrel.policies.search import Finding, Outcome


def sensitivity(policy: Policy, finding: Finding, is_limited: bool) -> dict[str, Formula]:
    """With g(Tp, θ) = 0 as the condition, ∂Tp/∂θ = −(∂g/∂θ)/(∂g/∂t) for each input θ.

    `is_limited` says that a required survival may set Tp, depending on the letters.
    """
    time, letters = finding.time, policy.parameters
    if finding.outcome not in (Outcome.OPTIMUM, Outcome.CONDITIONAL):
        raise InputError(
            f"Tp is not a root of the condition, so it has no sensitivity: {finding.outcome}"
        )
    if isinstance(time, JustBefore):
        raise AtomError(
            "Tp sits just before a jump of the cost, and small changes of cost leave it there"
        )
    if is_limited:
        raise UnsupportedError(
            "whether the required survival sets Tp depends on the letters: give them values with "
            ".subs, or leave out min_survival"
        )
    if not letters and not isinstance(time, Root):
        raise UnsupportedError(
            "Tp sits where the hazard jumps, and small changes of cost leave it there"
        )

    def as_formula(slope: Term) -> Formula:
        term = provided(Tidied(slope), *finding.requires, caveats=finding.caveats)
        return Formula(term, given=policy.law.conditions)

    if finding.method and breakpoints(policy.excess):  # the closed form knows its piece
        return {x.name: as_formula(Constant(Formula(time).expr.diff(x))) for x in letters}
    if letters and may_jump(policy.excess):
        raise UnsupportedError(
            "whether Tp sits where the hazard jumps depends on the letters: give them values "
            "with .subs"
        )
    if letters:
        changes = {x.name: policy.excess.derivative(x) for x in letters}
    else:
        changes = {name: _change(policy, name, value) for name, value in _inputs(policy).items()}
    slope = policy.excess.derivative()
    return {name: as_formula(-At(change / slope, time)) for name, change in changes.items()}


def _change(policy: Policy, name: str, value: sympy.Expr) -> Term:
    """∂g/∂θ for an input that is a number: it is made a letter for a moment."""

    def condition_at(other: sympy.Expr) -> Term:
        if name in policy.inputs:
            return replace(policy, **{name: other}).excess
        return replace(policy, law=_with_argument(policy.law, name, other)).excess

    letter = sympy.Symbol("theta_", **{"positive" if value.is_positive else "real": True})
    try:
        return condition_at(letter).derivative(letter).subs({letter: value})
    except UnsupportedError:  # a renewal function that is known only for numbers
        step = (value or 1) / sympy.S(10**4)
        difference = (condition_at(value + step) - condition_at(value - step)) / (2 * step)
        return Labelled(difference, Kind.NUMERIC, max(1e-6, 1e4 * difference.error))


def _inputs(policy: Policy) -> dict[str, sympy.Expr]:
    return {name: getattr(policy, name) for name in policy.inputs} | _arguments(policy.law)


def _arguments(law: Lifetime) -> dict[str, sympy.Expr]:
    """A named law's arguments, a polynomial flow's coefficients, and those of the laws inside."""
    found = {}
    if isinstance(law, FlowLaw) and law.formula.is_polynomial(t):
        coefficients = reversed(sympy.Poly(law.formula, t).all_coeffs())
        found = {f"a{power}": x for power, x in enumerate(coefficients) if x != 0}
    for field in fields(law):
        name, value = field.name, getattr(law, field.name)
        is_number = isinstance(value, sympy.Expr) and name not in ("formula", "window")
        if is_number and value != field.default:
            found[name] = value
        for i, inner in enumerate(value if isinstance(value, tuple) else ()):
            if isinstance(inner, Lifetime):
                found |= {f"{name}[{i}].{path}": x for path, x in _arguments(inner).items()}
    return found


def _with_argument(law: Lifetime, path: str, value: Any) -> Lifetime:
    """The law with another value for the argument that `_arguments` calls `path`."""
    if inside := re.fullmatch(r"(\w+)\[(\d+)\]\.(.+)", path):
        path, place = inside[1], int(inside[2])
        laws = list(getattr(law, path))
        laws[place] = _with_argument(laws[place], inside[3], value)
        value = tuple(laws)
    elif isinstance(law, FlowLaw) and re.fullmatch(r"a\d+", path):
        change = (value - _arguments(law)[path]) * t ** int(path[1:])
        path, value = "formula", law.formula + change
    return replace(law, **{path: value})
