"""The inverse of a transform without delays, in the most explicit form that it has."""

import math
from contextlib import suppress
from itertools import product

import sympy

from symrel.algebra import constants
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import rational_function
from symrel.errors import InputError, LimitError, UnsupportedError
from symrel.formula.laplace.inverses import Inverse, MittagLeffler
from symrel.formula.laplace.majorant import is_elementary, leading
from symrel.formula.laplace.ratios import Ratio, in_powers
from symrel.formula.nodes.incomplete_gamma import gamma_p
from symrel.formula.nodes.rounded import Rounded
from symrel.formula.symbols import s
from symrel.formula.terms import TIME, Exponentials, Term, add, as_term, exp

IMPULSE = (
    "the transform does not vanish as s → ∞, so its inverse holds an impulse; "
    "take that part away first"
)
_FEW_TERMS = 40


def plain_inverse(transform: sympy.Expr, most_poles: int | None = None) -> Term:
    """A rational transform with more than `most_poles` is left as an inverse to be evaluated."""
    if transform.has(Rounded):
        return Inverse.of(transform)
    with suppress(UnsupportedError):
        try:
            rational = rational_function(transform, s)
            if most_poles is None or rational.bottom.degree <= most_poles:
                return Exponentials(ExpPolynomial.from_transform(rational))
        except LimitError:
            if most_poles is None:
                raise
        return _by_table(transform) or Inverse.of(transform)
    if (known := _by_table(transform)) is not None:
        return known
    if (ratio := in_powers(transform)) is not None:
        return _of_powers(ratio)
    if is_elementary(transform) and transform.free_symbols == {s}:
        lead = leading(transform)
        if lead.power >= 0 and lead.coefficient != 0:
            raise InputError(IMPULSE)
    return Inverse.of(transform)


def shifted_power(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr] | None:
    """(c, r, α), if the expression is c/(s + r)^α."""
    size, rate, shape = sympy.S.One, None, sympy.S.Zero
    for factor in sympy.Mul.make_args(expr):
        if not factor.has(s):
            size *= factor
            continue
        base, exponent = factor.as_base_exp()
        exponent = constants.substitute(exponent, {})
        found = shifted_power(base) if base.is_Mul or base.is_Pow else _line(base)
        if exponent.has(s) or found is None:
            return None
        c, root, power = found
        if rate not in (None, root) or not (exponent.is_Integer or constants.sign(c) == 1):
            return None
        size, rate, shape = size * constants.power(c, exponent), root, shape + power * exponent
    return None if rate is None else (size, rate, shape)


def _line(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr] | None:
    if not expr.has(s) or not expr.is_polynomial(s) or (slope := expr.diff(s)).has(s):
        return None
    return slope, expr.xreplace({s: sympy.S.Zero}) / slope, -sympy.S.One


def _multiplied_out(expr: sympy.Expr) -> list[sympy.Expr]:
    """The terms of the numerator, if they are few, each over the whole denominator."""
    if expr.is_Add and expr.has(s):
        return [x for term in expr.args for x in _multiplied_out(term)]
    factors = [_multiplied_out(x) for x in expr.args] if expr.is_Mul else [[expr]]
    if math.prod(map(len, factors)) > _FEW_TERMS:
        return [expr]
    return [sympy.Mul(*choice) for choice in product(*factors)]


def _by_table(transform: sympy.Expr) -> Term | None:
    """Sums of c/(s + r)^α and of c/(s·(s + r)^α): gamma densities and their integrals."""
    terms = []
    for part in _multiplied_out(transform):
        if (found := shifted_power(part)) is not None:
            size, rate, shape = found
            if constants.sign(shape) in (0, -1):  # it may cancel against another
                return None
            terms.append(_power_of_time(shape) * size * (exp(-TIME * rate) if rate != 0 else 1))
        elif (found := shifted_power(part * s)) is not None and constants.sign(found[1]) == 1:
            size, rate, shape = found
            if constants.sign(shape) == -1:
                return None
            share = sympy.powsimp(size / constants.power(rate, shape), combine="exp")
            terms.append(gamma_p(shape, TIME * rate) * share)
        else:
            return None
    return add(*terms)


def _power_of_time(power: sympy.Expr) -> Term:
    """The inverse of s^(−power)."""
    return as_term(TIME ** (power - 1) / sympy.gamma(power, evaluate=power.is_Integer))


def _of_powers(ratio: Ratio) -> Term:
    if any(constants.sign(mu) in (0, -1) for mu in ratio.top):
        raise InputError(IMPULSE)
    if not ratio.feedback:
        return add(*(_power_of_time(mu) * size for mu, size in ratio.top.items()))
    bottom = 1 + sum(c * s**-alpha for alpha, c in ratio.feedback.items())
    return MittagLeffler.of(sum(size * s**-mu for mu, size in ratio.top.items()) / bottom)
