"""The one inverter of Laplace transforms."""

from collections.abc import Mapping

import sympy

from symrel.algebra import balls, constants
from symrel.errors import InputError, UnsupportedError
from symrel.formula import exact
from symrel.formula.computed import Computed
from symrel.formula.core import Formula
from symrel.formula.laplace.delayed import delayed_inverse
from symrel.formula.laplace.forward import transform_of
from symrel.formula.laplace.inverses import initial_value
from symrel.formula.laplace.majorant import is_elementary, leading
from symrel.formula.laplace.on_line import transformed_term
from symrel.formula.laplace.plain import IMPULSE, plain_inverse
from symrel.formula.laplace.ratios import delay_of, delays_in, in_delays
from symrel.formula.nodes.provisos import provided
from symrel.formula.symbols import s, t
from symrel.formula.terms import Term
from symrel.work import bounded


def invert(transform: sympy.Expr, most_poles: int | None = 200) -> Term:
    """The function with this transform, in the most explicit form that it has."""
    if not delays_in(transform):
        return plain_inverse(transform, most_poles)
    if (ratio := in_delays(transform)) is None:
        raise UnsupportedError(
            "a delay stands inside a root or another function; it may stand only in sums, "
            "products and whole powers"
        )
    return delayed_inverse(transform, ratio)


def renewed(cycle: sympy.Expr) -> sympy.Expr:
    """1/(1 − c̃), for the transform c̃ of a cycle. It is left whole, so that the cycle is seen."""
    return sympy.Pow(sympy.Add(1, -cycle, evaluate=False), -1, evaluate=False)


@bounded
def inverse_laplace(transform: exact.Number, *, assume: Mapping[str, str] | None = None) -> Formula:
    """The function of t whose transform is the given function of s.

    A rational transform gives a closed form, delays give pieces, and powers of s give
    Mittag-Leffler functions. Any other inverse is kept as such, and has any precision.

    >>> print(inverse_laplace("1/(s*(s + a))"))
    1/a - exp(-a*t)/a
    >>> print(inverse_laplace("exp(-4*s)/s^2"))
    {0 if t < 4; -4 + t otherwise}
    """
    expr = exact.expression(transform, "the transform", assume)
    if t in expr.free_symbols:
        raise InputError("the transform holds t; write it as a function of s")
    expr = expr.xreplace({x: constants.substitute(x.displayed, {}) for x in expr.atoms(Computed)})
    integrals = (x for x in expr.atoms(sympy.Integral) if x.has(s))
    expr = expr.xreplace({x: transform_of(transformed_term(x)) for x in integrals})
    expr = _with_plain_delays(expr)
    _require_no_impulse(expr)
    term = invert(expr, None)
    if isinstance(transform, Formula):
        term = provided(term, *transform.term.premises, caveats=transform.term.caveats)
        return Formula(term, None, transform.given)
    return Formula(term)


def _with_plain_delays(expr: sympy.Expr) -> sympy.Expr:
    """With each delay as a factor e^(−ds) of its own, also those in sinh, cosh and tanh."""
    hyperbolic = expr.atoms(sympy.sinh, sympy.cosh, sympy.tanh)
    linear = (x for x in hyperbolic if delay_of(sympy.exp(x.args[0])) is not None)
    changes = {x: x.rewrite(sympy.exp) for x in linear}
    for x in expr.atoms(sympy.exp):
        exponent = sympy.expand_mul(x.args[0], deep=False)
        rest = exponent - (shift := exponent.coeff(s) * s)
        is_slow = rest.free_symbols >= {s} and is_elementary(rest) and _grows_slowly(rest)
        if is_slow and delay_of(sympy.exp(shift)) is not None:
            changes[x] = sympy.exp(shift) * sympy.exp(rest)
    return expr.xreplace(changes)


def _grows_slowly(expr: sympy.Expr) -> bool:
    powers = (x.exp for x in expr.atoms(sympy.Pow))
    return not any(x.free_symbols for x in powers) and bool(leading(expr).power < 1)


def _require_no_impulse(expr: sympy.Expr) -> None:
    """The inverter sees that itself in an elementary transform, unless its leading terms cancel."""
    ratio = in_delays(expr)
    for part in ratio.top.values() if ratio else ():
        if part.free_symbols == {s} and not (is_elementary(part) and leading(part).coefficient):
            with balls.precision(balls.START_BITS):
                if not initial_value(part / s).is_zero():
                    raise InputError(IMPULSE)
