"""The identities of the field, by which a form is shortened: P(0) = 1, P + Q = 1 and f = λP."""

from collections.abc import Iterator

import sympy

from symrel.modelling.form import SLOPES, Use, uses

_MOST_SIZE = 200


def size(form: sympy.Basic) -> int:
    if form.is_Mul and form.args[0] == -1:  # a − b is no longer than a + b
        return size(-form)
    return 1 if isinstance(form, Use) else 1 + sum(map(size, form.args))


def _rules(form: sympy.Expr) -> Iterator[tuple[Use, sympy.Expr]]:
    for use in uses(form):
        if use.curve == "survival":
            yield use, 1 - use.sibling("cdf")
        elif use.curve == "cdf":
            yield use, 1 - use.sibling("survival")
        elif use.curve == "density":
            yield use, use.sibling("hazard") * use.sibling("survival")
        elif use.curve == "hazard":
            yield use, use.sibling("density") / use.sibling("survival")


def shortest(form: sympy.Expr) -> sympy.Expr:
    """The form, rewritten by one identity after another for as long as that shortens it."""
    new = [use for use in uses(form) if use.x == 0 and use.curve in SLOPES]
    form = form.xreplace({x: sympy.S.One if x.curve == "survival" else sympy.S.Zero for x in new})
    if (length := size(form)) > _MOST_SIZE:
        return form
    for use, equal in _rules(form):
        other = form.xreplace({use: equal})
        if other.is_Add and size(other) >= length and len(uses(other)) < len(uses(form)):
            other = sympy.expand_mul(other, deep=False)
        if size(other) < length:
            return shortest(other)
    return form


def in_hazard_and_survival(form: sympy.Expr) -> sympy.Expr:
    """With f as λP and Q as 1 − P, so that no identity is left between the curves."""
    return form.xreplace({use: x for use, x in _rules(form) if use.curve in ("cdf", "density")})
