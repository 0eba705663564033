"""Relations between the integrals and sums of one form, so that a condition holds few of them."""

from collections.abc import Iterator
from itertools import permutations

import sympy

from symrel.formula.symbols import t
from symrel.modelling import integration, summation
from symrel.modelling.form import Use, assigned, form_of, operation_of, uses

_MOST_TERMS = 3  # by which two sums may differ, to be written as one


def related(form: sympy.Expr) -> sympy.Expr:
    """The form with each integral or sum that another one gives written through that one."""
    for use, equal in _relations(form):
        return related(form.xreplace({use: equal}))
    return form


def _relations(form: sympy.Expr) -> Iterator[tuple[Use, sympy.Expr]]:
    found = uses(form)
    for use in found:
        if (equal := _tail(use)) is not None:
            yield use, equal
    for use, other in permutations([x for x in found if operation_of(x.formula)], 2):
        for rule in (_same, _by_parts, _longer_sum):
            if use.x == other.x and (equal := rule(use, other)) is not None:
                yield use, equal


def _operands(use: Use, function: object) -> tuple[sympy.Expr, ...] | None:
    made = operation_of(use.formula)
    return made.operands if made and made.function is function else None


def _tail(use: Use) -> sympy.Expr | None:
    """The integral of P from t on is T − U(t)."""
    operands = _operands(use, integration.to_infinity)
    curve = operands[0] if operands else None
    if not isinstance(curve, Use) or curve.curve != "survival" or curve.x != t:
        return None
    if curve.law is None or not curve.law.ending.is_complete:
        return None
    return form_of(curve.law.mean) - curve.sibling("limited_mean").xreplace({t: use.x})


def _same(use: Use, other: Use) -> sympy.Expr | None:
    """One operation, done twice."""
    made = operation_of(use.formula)
    return other if made and made.operands == _operands(other, made.function) else None


def _by_parts(use: Use, other: Use) -> sympy.Expr | None:
    """∫₀ᵗg·f = g(0) − g·P + a·∫₀ᵗg·P, where g = c·eᵃᵗ."""
    first, second = (_operands(x, integration.from_zero) for x in (use, other))
    if first is None or second is None or len(curves := uses(first[0])) != 1:
        return None
    (density,) = curves
    if density.curve != "density" or density.x != t:
        return None
    weight, survival = first[0] / density, density.sibling("survival")
    if weight.has(Use) or weight * survival != second[0]:
        return None
    if (rate := weight.diff(t) / weight).has(t):
        return None
    ends = weight.xreplace({t: sympy.S.Zero}) - (weight * survival).xreplace({t: use.x})
    return ends + rate * other


def _longer_sum(use: Use, other: Use) -> sympy.Expr | None:
    """A sum to N is the sum to N − 1, and one more term."""
    first, second = (_operands(x, summation.summed) for x in (use, other))
    if first is None or second is None or first[:3] != second[:3]:
        return None
    (term, k, _, high), more = first, first[3] - second[3]
    if not (more.is_Integer and 0 < more <= _MOST_TERMS):
        return None
    last = sympy.Add(*(assigned(term, {k: high - j}) for j in range(more)))
    return other + last.xreplace({t: use.x})
