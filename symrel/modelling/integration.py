"""The integral of a form: by the law's own curves, by the table of rules, or kept exact."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import sympy

from symrel.algebra import constants, scalars
from symrel.errors import HorizonError, InputError, UnsupportedError
from symrel.formula.asymptotes.ends import End
from symrel.formula.calculus.antiderivatives import closed_integral, upper_tail
from symrel.formula.calculus.integrals import Integral, integral, total
from symrel.formula.calculus.tails import Tails
from symrel.formula.core import Formula, Horizon
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At, Pieces, compare, split
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.provisos import provided
from symrel.formula.solving import signs
from symrel.formula.symbols import t
from symrel.formula.terms import TIME, ZERO, Exponentials, Term
from symrel.modelling.form import (
    SLOPES,
    Operation,
    Use,
    form_of,
    formula_of,
    line,
    sign_for_all_t,
    term_of,
    uses,
)
from symrel.modelling.identities import shortest


def between(form: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    """The form of the integral in t. Each bound may hold t, and the upper one may be ∞."""
    if low is sympy.oo:
        return sympy.S.Zero if high is sympy.oo else -between(form, high, low)
    if high is sympy.oo:
        return _to_infinity(form, low)
    if (known := _by_curves(form)) is not None:
        return known.xreplace({t: high}) - known.xreplace({t: low})
    if low == 0:
        return form_of(from_zero(form)).xreplace({t: high})
    if not low.has(t) and sign_for_all_t(high - low) == -1:
        return -between(form, high, low)
    if not low.has(t) and (sign_for_all_t(low) == -1 or not _starts_well(form)):
        if high.has(t) and sign_for_all_t(low) == 1 and sign_for_all_t(high - low) != 1:
            return form_of(from_time(form, low)).xreplace({t: high})
        return form_of(from_zero(form.xreplace({t: t + low}))).xreplace({t: high - low})
    is_improper = _diverges_at_zero(formula_of(form).term) and high != 0
    whole = form_of(from_time(form, _early_time(form)) if is_improper else from_zero(form))
    return whole.xreplace({t: high}) - whole.xreplace({t: low})


def _diverges_at_zero(term: Term) -> bool:
    return term.symbols == {t} and Tails(term).converges(End.ZERO) is False


def _early_time(form: sympy.Expr) -> sympy.Expr:
    """One at which each law of a form without letters is young."""
    scales = [use.law.time_scale / 8 for use in uses(form) if use.curve and use.law]
    return scalars.to_sympy(min(scales)) if scales else sympy.S.One


def _starts_well(form: sympy.Expr) -> bool:
    """Whether the integral from 0 is known to exist, so that another is a difference of two."""
    term = formula_of(form).term
    if term.symbols - {t}:
        return closed_integral(term) is not None and not signs.denominators(term)
    return Tails(term).converges(End.ZERO) is True and not signs.denominators(term)


def _by_curves(form: sympy.Expr) -> sympy.Expr | None:
    """A primitive in the curves of the laws, such as U for P, or U − tP for t·f."""
    found = []
    for part in sympy.Add.make_args(sympy.expand_mul(form)):
        factor, rest = part.as_independent(t, as_Add=False)
        primitive = t if rest == 1 else _primitive(rest)
        if primitive is None:
            return None
        found.append(factor * primitive)
    return sympy.Add(*found)


def _primitive(form: sympy.Expr) -> sympy.Expr | None:
    if isinstance(form, Use) and (straight := line(form.x)):
        if form.curve == "cdf":
            return t - form.sibling("limited_mean") / straight[0]
        for curve, (slope, sign) in SLOPES.items():
            if form.curve == slope and sign > 0:
                return form.sibling(curve) / straight[0]
    if isinstance(rest := form / t, Use) and rest.curve == "density" and rest.x == t:
        return rest.sibling("limited_mean") - t * rest.sibling("survival")
    return None


def _integrand(form: sympy.Expr) -> Formula:
    formula = formula_of(form)
    if not all(node.has_series for node in formula.term.nodes()):
        raise UnsupportedError(
            "this formula is known at points only, so it cannot be integrated; "
            "integrate first, and then sum or vary the result"
        )
    if conditions := list(_breaks_in_order(form)):
        return replace(formula, term=provided(formula.term, *conditions))
    return formula


def _breaks_in_order(form: sympy.Expr) -> Iterator[sympy.Basic]:
    """The rules take the breaks of a typed formula to rise from 0, which letters may leave open."""
    for cases in sorted(form.atoms(sympy.Piecewise), key=str):
        if cases.has(t) and isinstance(term := from_sympy(cases), Pieces):
            for early, late in pairwise((ZERO, *term.breaks)):
                if compare(early, late) is None:
                    yield sympy.Le(early.to_sympy(), late.to_sympy(), evaluate=False)


def _plain(formula: Formula) -> Term:
    """The term without its wrapping, in which the rules can see a sum of exponentials."""
    term = formula.term
    return term.term if isinstance(term, Tidied) else term


def _resting_on(formula: Formula, term: Term) -> Term:
    return provided(term, *formula.term.premises, caveats=formula.term.caveats)


def _before(term: Term, end: Term) -> Term:
    """The first piece of a term, if the others begin at `end` or later, as in a convolution."""
    parts = split(term)
    if not parts or not parts.breaks or compare(parts.breaks[0], end) not in (0, 1):
        return term
    first = parts.pieces[0]
    if first.kind is not Kind.CLOSED_FORM:
        return first
    with suppress(UnsupportedError):  # written out, exponentials at other times are seen as such
        plain = from_sympy(constants.substitute(first.to_sympy(), {})).collected()
        if isinstance(plain, Exponentials):
            return plain
    return first


def from_zero(form: sympy.Expr) -> Formula:
    """∫₀ᵗ. It holds as far as the integrand does, and up to a pole."""
    formula = _integrand(form)
    term, horizon = _plain(formula), formula.horizon
    if horizon and horizon.beyond and not horizon.beyond.is_zero:
        term, horizon = formula.extended, None
    elif horizon and horizon.beyond is None:
        term = _before(term, horizon.time)
    if term.symbols - {t}:  # a rule would integrate through a pole that some values bring
        is_safe = not signs.denominators(term)
        found = integral(term) if is_safe else Integral(term)
    else:
        if _diverges_at_zero(term):
            raise InputError("the integral diverges at t = 0; give a lower bound, as in (1, 't')")
        pole = signs.first_pole(term, None)
        if pole is not None and (not horizon or compare(pole, horizon.time) == -1):
            horizon = Horizon(pole, None, "the integrand is infinite")
        found = integral(term, horizon.time if horizon else None)
    if horizon and horizon.beyond:
        horizon = Horizon(horizon.time, At(found, horizon.time), horizon.reason)
    origin = Operation(from_zero, (form,), keeps_sign=True, slope=form).origin
    return Formula(_resting_on(formula, found), None, formula.given, horizon, origin=origin)


def from_time(form: sympy.Expr, start: sympy.Expr) -> Formula:
    """The integral from a positive time to any t, where that from 0 may not exist."""
    point, backwards = term_of(start), form.xreplace({t: start - t})
    later, earlier = from_zero(form.xreplace({t: start + t})), from_zero(backwards)
    before = earlier.extended
    if (
        earlier.horizon
        and not earlier.horizon.beyond
        and compare(earlier.horizon.time, point) == -1
    ):
        before = Integral(term_of(backwards))  # a closed form would step over the pole there
    term = Pieces((point,), (-At(before, point - TIME), At(later.term, TIME - point)))
    horizon = later.horizon and replace(later.horizon, time=later.horizon.time + point)
    origin = Operation(from_time, (form, start), slope=form).origin
    return Formula(term, None, later.given, horizon, origin=origin)


def _to_infinity(form: sympy.Expr, low: sympy.Expr) -> sympy.Expr:
    factor, rest = shortest(form).as_independent(t, as_Add=False)
    if isinstance(rest, Use) and rest.x == t and rest.law and rest.law.ending.is_complete:
        if rest.curve == "survival" and low == 0:
            return factor * form_of(rest.law.mean)
        if rest.curve == "density" and not rest.law.lasting_share:
            return factor * (1 if low == 0 else rest.sibling("survival").xreplace({t: low}))
    if low.has(t):
        return form_of(to_infinity(form)).xreplace({t: low})
    return form_of(whole(form.xreplace({t: t + low})))


def _endless(form: sympy.Expr) -> tuple[Formula, Term]:
    formula = _integrand(form)
    if formula.horizon and formula.horizon.beyond is None:
        raise HorizonError(
            "the formula holds only up to its horizon τ, so it cannot be integrated to ∞; "
            "integrate up to law.horizon"
        )
    term = formula.extended if formula.horizon else _plain(formula)
    if term.symbols == {t} and signs.first_pole(term, None) is not None:
        raise InputError("the integrand is infinite inside the range; integrate up to its pole")
    return formula, term


def _convergence(term: Term) -> list[sympy.Basic] | None:
    """When a sum of exponentials dies out, by Hurwitz's test; None for any other integrand."""
    if not isinstance(function := term.collected(), Exponentials):
        return None
    factors = [part.factor for part in function.function.parts]
    if any(factor.degree > 2 for factor in factors):
        return None
    numbers = [c for factor in factors for c in factor.coefficients if scalars.sign(c) != 1]
    return [scalars.to_sympy(c) > 0 for c in numbers]


def whole(form: sympy.Expr) -> Formula:
    """∫₀^∞."""
    formula, term = _endless(form)
    origin = Operation(whole, (form,), keeps_sign=True).origin
    return Formula(_resting_on(formula, Tidied(total(term))), None, formula.given, origin=origin)


def to_infinity(form: sympy.Expr) -> Formula:
    """∫ₜ^∞."""
    formula, term = _endless(form)
    conditions, parts = _convergence(term), split(term)
    if conditions is not None and sympy.false not in conditions:
        found = provided((total(term) - integral(term)).collected(), *conditions)
    elif parts and parts.breaks and parts.pieces[-1].is_zero:
        found = Pieces(parts.breaks[-1:], (total(term) - integral(term), ZERO))
    elif term.symbols == {t} and Tails(term).converges(End.INFINITY) is False:
        raise InputError("the integral diverges as t → ∞")
    else:
        found = upper_tail(term) or Integral(term, End.INFINITY)
    origin = Operation(to_infinity, (form,), keeps_sign=True, slope=-form).origin
    return Formula(_resting_on(formula, found), None, formula.given, origin=origin)
