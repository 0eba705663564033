"""The steps from a policy's cost rate to its optimum."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy

from symrel.errors import InputError, UnsupportedError
from symrel.formula import symbols as q
from symrel.formula.antiderivatives import VARIABLE as u
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Step, Table, equation, say, step
from symrel.formula.forms import Tidied, may_jump
from symrel.formula.functions import At
from symrel.formula.kinds import Kind
from symrel.formula.root import Root
from symrel.policies.policy import Policy
from symrel.policies.search import Outcome, ruled_out

if TYPE_CHECKING:
    from symrel.policies.optimum import Optimum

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
_INTEGRANDS = {
    q.limited_mean: q.survival(u),
    q.renewal_function: q.flow(u),
    q.cumulative_hazard: q.hazard(u),
    q.discounted_life: _ALIVE * q.survival(u),
    q.discounted_cdf: _ALIVE * q.density(u),
    q.cdf: q.density(u),
}


def abstract(name: str) -> Any:
    """The quantities as letters and as unknown functions of Tp."""
    return _LETTERS[name] if name in _LETTERS else getattr(q, name)(Tp)


def differentiate(policy: Policy) -> sympy.Expr:
    """The factor that dC/dTp has besides `balance − ratio`, by differentiating C symbolically."""
    slope = (policy.spent(abstract) / policy.served(abstract)).diff(Tp)
    rules = {f(Tp).diff(Tp): integrand.subs(u, Tp) for f, integrand in _INTEGRANDS.items()}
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


def derivation(best: Optimum) -> Derivation:
    law, policy = best.law, best.policy
    if not best.planned:
        words = say("Each failure costs {Cf} and comes once in {T} on average, so", Cf=Cf, T=q.mean)
        only = step(
            "Cost rate",
            words,
            equation(sympy.Symbol("C"), Cf / q.mean, best.cost_rate, label="cost"),
        )
        return Derivation("Running to failure", (*law.derivation.steps, only))
    needs_flow = not policy.follows_hazard and not ruled_out(policy)
    before = law.renewal_derivation if needs_flow else law.derivation
    steps = [_cost_rate(policy), _condition(policy), _optimum(best), *_series(best)]
    return Derivation(policy.name.capitalize(), (*before.steps, *steps))


def _cost_rate(policy: Policy) -> Step:
    cost = policy.spent(abstract) / policy.served(abstract)
    given = [equation(abstract(name), getattr(policy, name)) for name in policy.inputs]
    listed = [
        sympy.Eq(*x.sides, evaluate=False)
        for x in given
        if str(x.sides[1]) not in ("Cp", "Cf", "delta")
    ]
    blocks: list[Block] = [
        say(
            policy.rule
            + (" Here " + ", ".join(f"{{v{i}}}" for i in range(len(listed))) + ".") * bool(listed)
            + " The expected cost of a cycle over its expected length is the cost rate",
            Tp=Tp,
            Cp=Cp,
            Cf=Cf,
            **{f"v{i}": value for i, value in enumerate(listed)},
        ),
        equation(q.cost_rate(Tp), cost, label="cost"),
    ]
    defined = [f for f in _INTEGRANDS if cost.has(f) and f not in (q.cdf, q.renewal_function)]
    blocks += [say("in which")] * bool(defined)
    for f in defined:
        term, whole = policy.term(f.__name__), sympy.Integral(_INTEGRANDS[f], (u, 0, q.t))
        explicit = [] if term.kind is Kind.INTEGRAL else [Formula(term, f(q.t))]
        blocks.append(equation(f(q.t), whole, *explicit, label=f.__name__.replace("_", "-")))
    return step("Cost rate", *blocks)


def _condition(policy: Policy) -> Step:
    left, right = policy.balance(abstract), policy.ratio(abstract)
    slope = sympy.Mul(differentiate(policy), sympy.Add(left, -right), evaluate=False)
    has_value = not ruled_out(policy) and not policy.ratio(policy.term).free_symbols
    return step(
        "Optimality condition",
        say("Differentiating, and collecting terms,"),
        equation(sympy.Derivative(q.cost_rate(Tp), Tp), slope, label="slope"),
        say("so the cost rate is stationary where"),
        equation(left, right, *[policy.ratio(policy.term)] * has_value, label="condition"),
    )


def _optimum(best: Optimum) -> Step:
    policy, finding = best.policy, best.finding
    blocks: list[Block] = [say("{reason}", reason=best.reason)]
    if finding.requires:
        blocks = [say("A finite optimum exists when"), *map(equation, finding.briefly)]
    if len(finding.stationary) > 1 or (finding.stationary and not best.is_finite):
        rows = tuple(
            (
                "minimum" if x.is_minimum else "maximum",
                float(Formula(x.time)),
                float(Formula(At(policy.cost, x.time))),
            )
            for x in finding.stationary
        )
        blocks.append(
            Table("Stationary points of the cost rate.", ("Kind", q.t, q.cost_rate(q.t)), rows)
        )
    if not best.is_finite:
        blocks += [
            say("With no planned replacement the cost rate is"),
            equation(best.cost_rate.name, best.cost_rate, label="baseline"),
        ]
        return step("Optimum", *blocks)
    time = finding.time
    closed = time.closed_form if isinstance(time, Root) else None
    method = finding.method or (closed.method if closed else "")
    if method:
        left = Formula(Tidied(policy.balance(policy.term).collected()))
        blocks += [
            say("For this law the condition reads"),
            equation(left, policy.ratio(policy.term), label="condition-law"),
            say("It is {method}. The root, verified by substitution, is", method=method),
        ]
    elif isinstance(time, Root):
        how = "" if best.parameters or time.error else ", isolated in ball arithmetic,"
        blocks.append(say(f"The condition is of no class that has a closed form. Its root{how} is"))
    at_root = (method or isinstance(time, Root)) and not (
        best.parameters and may_jump(policy.excess)
    )
    stationary = [policy.marginal(abstract)] if at_root else []
    blocks += [
        equation(Tp, best.time, label="optimum"),
        say("There the cost rate is"),
        equation(best.cost_rate.name, *stationary, best.cost_rate, label="least-cost"),
    ]
    if hasattr(best, "availability"):
        share = 1 / (1 + q.cost_rate(Tp))
        blocks += [
            say("and the availability is"),
            equation(best.availability.name, share, best.availability, label="availability"),
        ]
    if (
        not best.parameters
        and float(best.baseline) < float("inf")
        and best.outcome is Outcome.OPTIMUM
    ):
        words = "With no planned replacement it would be {baseline}, so the policy saves {saving}."
        blocks.append(say(words, baseline=float(best.baseline), saving=f"{float(best.saving):.1%}"))
    return step("Optimum", *blocks)


def _series(best: Optimum) -> list[Step]:
    """An explicit approximation, for a named law whose optimum is only an implicit root."""
    law, time = best.law, best.finding.time
    implicit = isinstance(time, Root) and time.closed_form is None
    if not implicit or law.density.kind is not Kind.CLOSED_FORM or law.ageing == -1:
        return []
    if law.ageing != 1 and law.ages_when is None:
        return []
    k = sympy.Symbol("k" if "k" not in map(str, best.parameters) else "kappa", positive=True)
    try:
        formula = best.series(3, ratio=k)
        value = 0.0 if best.parameters else float(best.series(3))
    except (InputError, UnsupportedError):
        return []
    ratio = sympy.Eq(k, best.policy.ratio(abstract), evaluate=False)
    blocks: list[Block] = [
        say(
            "Reverting the series of the condition gives, for a small ratio {k}, the first terms",
            k=ratio,
        ),
        equation(sympy.Symbol("T_series"), formula, label="series"),
    ]
    if not best.parameters:
        if abs(value / float(best.time) - 1) > 0.1:
            return []
        blocks.append(
            say(
                "Here they give {value}, against the exact {exact}.",
                value=value,
                exact=float(best.time),
            )
        )
    return [step("Series in the cost ratio", *blocks)]
