"""The steps from a cost of the user's own to its minimum."""

from collections.abc import Iterator

import sympy

from symrel.formula import floats
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Step, equation
from symrel.formula.kinds import Kind
from symrel.modelling.form import formula_of, uses
from symrel.modelling.in_letters import Unsolved
from symrel.modelling.maintenance import CountedReplacement, Inspection
from symrel.modelling.minimum import JointMinimum, Minimum
from symrel.narration.blocks import shown, table, tell, titled
from symrel.narration.formulas import Notation
from symrel.narration.wording import words
from symrel.policies.policy import Policy

_C = sympy.Function("C")
_MOST_OPERATIONS = 60  # of a formula that is written out, after it was stated in curves


def derivation(best: Minimum) -> Derivation:
    if best._optimum is not None and _has_plain_costs(best._optimum.policy):
        return best._optimum.derivation
    notation = Notation(best._form, best.variable)
    return Derivation(words("minimum.title"), (*notation.steps(), *_steps(best, notation)))


def _has_plain_costs(policy: Policy) -> bool:
    """Whether the policy's own steps would tell the truth, and not say that Cf = 2·Cf."""
    if any(cost.free_symbols and not cost.is_Symbol for cost in (policy.cp, policy.cf)):
        return False
    return str(policy.cp) != "Cf" and str(policy.cf) != "Cp"


def joint_derivation(best: JointMinimum) -> Derivation:
    n, x = best.outer.variable, best.inner.variable
    notation = Notation(best.inner._form, n, x)
    cost = equation(_C(*best.variables), notation(best.inner._form), label="cost")
    inner = (
        titled("minimum.cost.title", tell("minimum.joint.cost", x=x, N=n), cost),
        titled("minimum.condition.title", *_condition(best.inner, notation)),
    )
    found: list[Block | str] = []
    if best.inner.point.kind is Kind.CLOSED_FORM:
        found = [tell("minimum.joint.inner", N=n), shown(best.inner.point), shown(best.inner.value)]
    found += [*_optimum(best.outer), tell("minimum.joint.real", x=x, N=n), shown(best._real_point)]
    steps = (*notation.steps(), *inner, titled("minimum.optimum.title", *found))
    return Derivation(words("minimum.title"), steps)


def model_derivation(model: Inspection | CountedReplacement) -> Derivation:
    best = model._minimum
    rule: list[Block | str] = [
        tell(f"minimum.models.{model.key}.rule", **model._costs, x=best.variable)
    ]
    if not model.law.ending.is_complete:
        rule += model.caveats[-1:]
    notation = Notation(best._form)
    steps = _steps(best, notation, *rule)
    return Derivation(
        words(f"minimum.models.{model.key}.title"), (*model.law.derivation.steps, *steps)
    )


def summary(best: Minimum | JointMinimum) -> Iterator[Block | str]:
    """The cost, its condition and the answer, for the terminal."""
    first = best.inner if isinstance(best, JointMinimum) else best
    variables = best.variables if isinstance(best, JointMinimum) else [best.variable]
    points = best.point if isinstance(best, JointMinimum) else [best.point]
    notation = Notation(first._form)
    written = notation(first._form) if uses(first._form) else best.cost
    yield equation(_C(*variables), written)
    if first._has_condition and first._condition.left != 0 and best.is_finite:
        left, right = notation(first._condition.left), notation(first._condition.right)
        is_step = first._is_whole
        yield equation(sympy.Ge(left, right, evaluate=False)) if is_step else equation(left, right)
    found = [x for x in (*points, best.value) if x.printed != x.name]
    yield from map(shown, found)
    for condition in dict.fromkeys(x for formula in found for x in formula.conditions):
        yield tell("laws.report.condition", condition=condition)
    yield best.reason


def _steps(best: Minimum, notation: Notation, *opening: Block | str) -> Iterator[Step]:
    yield titled("minimum.cost.title", *opening, *_cost(best, notation))
    yield titled("minimum.condition.title", *_condition(best, notation))
    yield titled("minimum.optimum.title", *_optimum(best))


def _cost(best: Minimum, notation: Notation) -> Iterator[Block]:
    x, low, high = best.variable, notation(best._low), notation(best._high)
    yield tell(
        "minimum.cost.whole" if best._is_whole else "minimum.cost.real", x=x, low=low, high=high
    )
    if not uses(best._form):
        yield equation(_C(x), best.cost, label="cost")
        return
    yield equation(_C(x), notation(best._form), label="cost")
    if _is_short(best.cost):
        yield tell("minimum.cost.explicit")
        yield equation(_C(x), best._written(best._form), label="cost-law")


def _is_short(formula: Formula) -> bool:
    return formula.kind is Kind.CLOSED_FORM and sympy.count_ops(formula.printed) <= _MOST_OPERATIONS


def _condition(best: Minimum, notation: Notation) -> Iterator[Block]:
    if not best._has_condition:
        yield tell("minimum.condition.jumps")
        return
    x, left, right = best.variable, best._condition.left, best._condition.right
    if left == 0:
        yield tell("minimum.condition.monotone", x=x)
    elif best._is_whole:
        yield tell("minimum.condition.whole", step=sympy.Ge(_C(x + 1), _C(x), evaluate=False))
        yield equation(sympy.Ge(notation(left), notation(right), evaluate=False), label="condition")
    else:
        yield tell("minimum.condition.real", slope=sympy.Derivative(_C(x), x))
        yield equation(notation(left), notation(right), label="condition")
        if any(use.curve for use in uses(left)) and _is_short(formula_of(left)):
            yield tell("minimum.condition.explicit")
            written = best._written_condition
            yield equation(written.left, written.right, label="condition-law")


def _optimum(best: Minimum) -> Iterator[Block | str]:
    found = best._finding
    requires = list(found.requires)
    if best._optimum is not None and found.method:  # its reason states these in plain text
        requires += [x for x in found.point.premises if not isinstance(x, str)]
    else:
        yield best.reason
    if isinstance(found.point, Unsolved):
        return
    if len(found.others) > 2:
        rows = [[floats.single(x, 0.0) for x in row] for row in found.others]
        yield table("minimum.optimum.compared", rows, x=best.variable, C=_C(best.variable))
    if found.method:
        yield tell("minimum.optimum.closed_form")
    yield shown(best.point, label="optimum")
    if requires:
        yield tell("minimum.optimum.exists_when")
        yield from map(equation, dict.fromkeys(requires))
    yield tell("minimum.optimum.least")
    yield shown(best.value, label="least-cost")
