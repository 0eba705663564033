"""The steps from a policy's cost rate to its optimum."""

import math
from collections.abc import Iterator

import sympy

from symrel.errors import InputError, UnsupportedError
from symrel.formula import symbols as q
from symrel.formula.calculus.antiderivatives import VARIABLE as u
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Step, equation
from symrel.formula.kinds import Kind
from symrel.formula.minimiser.survey import Stationary
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.jumps import JustBefore
from symrel.formula.solving.root import Root
from symrel.formula.solving.zeros import may_jump
from symrel.narration.blocks import LETTERS, shown, table, tell, titled
from symrel.narration.wording import entry, say, words
from symrel.policies.condition import INTEGRANDS, Cf, Tp, abstract, differentiate
from symrel.policies.optimum import AvailabilityOptimum, Optimum
from symrel.policies.policy import Policy
from symrel.policies.rules.age import Age
from symrel.policies.search import Outcome, ruled_out

_WORST_SERIES = 0.1  # the relative error past which the series is not worth showing


def derivation(best: Optimum) -> Derivation:
    law, policy = best.law, best.policy
    if not best.planned:
        cost = equation(sympy.Symbol("C"), Cf / q.mean, best.cost_rate, label="cost")
        only = titled("policies.cost.title", tell("policies.run_to_failure.cost"), cost)
        return Derivation(words("policies.run_to_failure.title"), (*law.derivation.steps, only))
    needs_flow = policy.follows_flow and not ruled_out(policy)
    before = law.renewal_derivation if needs_flow else law.derivation
    steps = (
        titled("policies.cost.title", *_cost_rate(policy)),
        titled("policies.condition.title", *_condition(policy)),
        titled("policies.optimum.title", *_existence(best), *_optimum(best)),
        *_series(best),
    )
    return Derivation(policy.name.capitalize(), (*before.steps, *steps))


def _cost_rate(policy: Policy) -> Iterator[Block]:
    if policy.rule or policy.key not in entry("policies.rules"):
        rule = say(policy.rule, **LETTERS)
    else:
        rule = tell(f"policies.rules.{policy.key}.rule")
    costs = [
        sympy.Eq(abstract(name), getattr(policy, name), evaluate=False)
        for name in policy.inputs
        if str(getattr(policy, name)) not in ("Cp", "Cf", "delta")
    ]
    if costs:
        yield tell("policies.cost.with_values", rule=rule, costs=costs)
    else:
        yield tell("policies.cost.in_letters", rule=rule)
    cost = policy.spent(abstract) / policy.served(abstract)
    yield equation(q.cost_rate(Tp), cost, label="cost")
    integrals = [f for f in INTEGRANDS if cost.has(f) and f not in (q.cdf, q.renewal_function)]
    if policy.law._has_atoms:  # these are not the integrals of a hazard and of a density
        integrals = [f for f in integrals if f not in (q.cumulative_hazard, q.discounted_cdf)]
        if cost.has(q.discounted_cdf):
            alive = abstract("discount") * abstract("survival")
            by_parts = 1 - alive - abstract("discount_rate") * abstract("discounted_life")
            yield equation(abstract("discounted_cdf"), by_parts, label="discounted-cdf")
    if integrals:
        yield tell("policies.cost.in_which")
    for curve in integrals:
        term = policy.term(curve.__name__)
        integral = sympy.Integral(INTEGRANDS[curve], (u, 0, q.t))
        explicit = [] if term.kind is Kind.INTEGRAL else [Formula(term, curve(q.t))]
        yield equation(curve(q.t), integral, *explicit, label=curve.__name__.replace("_", "-"))


def _condition(policy: Policy) -> Iterator[Block]:
    left = policy.balance(abstract)
    right = policy.ratio(abstract)
    slope = sympy.Mul(differentiate(policy), sympy.Add(left, -right), evaluate=False)
    if policy.law._has_atoms:
        yield tell("policies.condition.atoms")
    yield tell("policies.condition.slope")
    yield equation(sympy.Derivative(q.cost_rate(Tp), Tp), slope, label="slope")
    yield tell("policies.condition.stationary")
    if ruled_out(policy) or policy.ratio(policy.term).free_symbols:
        yield equation(left, right, label="condition")
    else:
        yield equation(left, right, policy.ratio(policy.term), label="condition")
    if isinstance(policy, Age) and not ruled_out(policy):
        yield from _reduction(policy)


def reduced_condition(policy: Policy) -> Iterator[Block]:
    """The condition for this law, if an identity shortens it."""
    if (sides := policy.reduced_condition(abstract)) is not None:
        yield equation(*sides, label="condition-reduced")


def _reduction(policy: Age) -> Iterator[Block]:
    if (found := policy.reduction) is None:
        return
    used = policy.served(abstract).xreplace({Tp: q.t})
    slope, bend = used.diff(q.t), used.diff(q.t, 2)
    yield tell("policies.condition.differential", U=used)
    yield equation(*found.differential_equation(used), label="differential-equation")
    yield tell("policies.condition.identity")
    right = found.rest.to_sympy() - found.level * bend
    yield equation(slope**2 - used * bend, right, label="identity")
    yield tell("policies.condition.reduced", slope=slope)
    yield from reduced_condition(policy)


def _existence(best: Optimum) -> Iterator[Block | str]:
    finding = best.finding
    if finding.requires:
        yield tell("policies.optimum.exists_when")
        yield from map(equation, finding.briefly)
    if not finding.requires or best.is_just_before:
        yield best.reason
    if len(finding.stationary) > 1 or (finding.stationary and not best.is_finite):
        rows = [
            (
                _kind(point),
                float(Formula(point.time)),
                float(Formula(best.policy.cost_at(point.time))),
            )
            for point in finding.stationary
        ]
        yield table("policies.stationary", rows, C=q.cost_rate(q.t))


def _kind(point: Stationary) -> str:
    if isinstance(point.time, JustBefore):
        return words("policies.minimum_before" if point.is_minimum else "policies.maximum_before")
    return words("policies.minimum" if point.is_minimum else "policies.maximum")


def _optimum(best: Optimum) -> Iterator[Block]:
    policy = best.policy
    time = best.finding.time
    root = time if isinstance(time, Root) and best.outcome is not Outcome.SURVIVAL_LIMIT else None
    if not best.is_finite:
        yield tell("policies.optimum.baseline")
        yield shown(best.cost_rate, label="baseline")
        return
    closed = root.closed_form if root else None
    method = best.finding.method or (closed.method if closed else "")
    if method:
        left = Formula(Tidied(policy.balance(policy.term).collected()))
        yield tell("policies.optimum.for_this_law")
        yield equation(left, policy.ratio(policy.term), label="condition-law")
        known = method if method in entry("policies.closed_form") else "other"
        yield tell(f"policies.closed_form.{known}", method=method)
    elif root:
        is_isolated = not (best.parameters or root.error)
        yield tell("policies.optimum.isolated" if is_isolated else "policies.optimum.implicit")
    yield equation(Tp, best.time, label="optimum")
    yield tell(
        "policies.optimum.least_before" if best.is_just_before else "policies.optimum.least_cost"
    )
    is_root = method or root
    if is_root and not (best.parameters and may_jump(policy.excess)):
        yield shown(best.cost_rate, policy.marginal(abstract), label="least-cost")
    else:
        yield shown(best.cost_rate, label="least-cost")
    if isinstance(best, AvailabilityOptimum):
        yield tell("policies.optimum.availability")
        yield shown(best.availability, 1 / (1 + q.cost_rate(Tp)), label="availability")
    if not best.parameters and best.outcome is Outcome.OPTIMUM and float(best.baseline) < math.inf:
        yield tell(
            "policies.optimum.saving", baseline=float(best.baseline), saving=float(best.saving)
        )


def _series(best: Optimum) -> Iterator[Step]:
    """An explicit approximation, for a named law whose optimum is only an implicit root."""
    law = best.law
    time = best.finding.time
    is_implicit = isinstance(time, Root) and time.closed_form is None
    if not is_implicit or law._has_atoms or best.outcome is Outcome.SURVIVAL_LIMIT:
        return
    if law.density.kind is not Kind.CLOSED_FORM or law.ageing == -1:
        return
    if law.ageing != 1 and law.ages_when is None:
        return
    k = sympy.Symbol("k" if "k" not in map(str, best.parameters) else "kappa", positive=True)
    try:
        formula = best.series(3, ratio=k)
        value = None if best.parameters else float(best.series(3))
    except (InputError, UnsupportedError):
        return
    ratio = sympy.Eq(k, best.policy.ratio(abstract), evaluate=False)
    blocks: list[Block] = [
        tell("policies.series.reverted", ratio=ratio),
        equation(sympy.Symbol("T_series"), formula, label="series"),
    ]
    if value is not None:
        if abs(value / float(best.time) - 1) > _WORST_SERIES:
            return
        blocks.append(tell("policies.series.value", value=value, exact=float(best.time)))
    yield titled("policies.series.title", *blocks)
