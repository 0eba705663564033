"""The limits of a form."""

import math
from collections.abc import Iterator
from contextlib import suppress

import sympy
from flint import arb

from symrel.algebra import balls, scalars
from symrel.errors import AtomError, HorizonError, InputError, PrecisionError, SymrelError
from symrel.formula.asymptotes import ends
from symrel.formula.asymptotes.ends import End
from symrel.formula.asymptotes.limit import Limit
from symrel.formula.calculus.tails import Tails
from symrel.formula.core import Formula
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At, compare
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.forms import Tidied, tidy
from symrel.formula.nodes.jumps import is_stepped
from symrel.formula.nodes.provisos import provided
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, ZERO, Constant, Term
from symrel.modelling import integration
from symrel.modelling.form import (
    Operation,
    Use,
    every_use,
    form_of,
    formula_of,
    line,
    operation_of,
    sign_for_all_t,
    term_of,
    uses,
)
from symrel.modelling.series import expansion

_SMALL = sympy.Dummy("h", positive=True)


def at_infinity(form: sympy.Expr) -> Formula:
    """The limit as t → ∞."""
    formula = formula_of(form)
    if formula.horizon and formula.horizon.beyond is None:
        raise HorizonError("the formula holds only up to its horizon τ, and has no limit at ∞")
    if formula.horizon:
        return _result(formula, formula.horizon.beyond, Operation(at_infinity, (form,)))
    known = _by_final_values(form)
    if known is None and any(map(jumps_for_ever, uses(form))):
        raise AtomError(
            "this formula jumps again and again, and on a lattice it may never settle; "
            "use renewal_asymptote or steady_availability"
        )
    term = _limit(formula.term, End.INFINITY) if known is None else formula_of(known).term
    return _result(formula, term, Operation(at_infinity, (form,)))


def jumps_for_ever(use: Use) -> bool:
    """Whether it is M(t), K(t) or the like for a law with an atom, which no breaks can list."""
    made = operation_of(use.formula)
    if made and made.function in (integration.from_zero, integration.to_infinity):
        return False  # an integral is continuous
    if not use.has(t) or use.curve not in ("", "renewal_function"):
        return False
    return any(x.has(t) and is_stepped(x.formula.term) for x in every_use(use))


def _limit(term: Term, end: End) -> Term:
    """Where its series shows that a term swings, reading it far out would give any value."""
    found = Limit(term, end)
    series = ends.series(term, end) if found.is_estimated and t in term.symbols else None
    if series is not None and not (series.rest and series.rest[1].rel_accuracy_bits() > 30):
        raise PrecisionError("the formula seems to swing there for ever, and no limit is proved")
    return found.proved or found


def _result(formula: Formula, term: Term | None, operation: Operation) -> Formula:
    assert term is not None
    term = provided(term, *formula.term.premises, caveats=formula.term.caveats)
    return Formula(term, None, formula.given, origin=operation.origin)


def _final_value(use: Use) -> sympy.Expr | None:
    """The finite limit of a law's curve; for M, that of M − t/T."""
    law, made, straight = use.law, operation_of(use.formula), line(use.x)
    if not straight or straight[2] < 0 or (use.curve == "renewal_function" and use.x != t):
        return None
    if made and made.function is integration.from_zero and not use.letters:
        return _total(made.operands[0])
    if law is None or not law.ending.is_complete or law._may_not_fail:
        return None
    if use.curve in ("survival", "cdf"):
        return sympy.S.One if use.curve == "cdf" else sympy.S.Zero
    if use.curve == "hazard":
        return law.final_hazard if law.final_hazard is not sympy.oo else None
    moment = {"limited_mean": 1, "flow": 2, "renewal_function": 2}.get(use.curve)
    if moment is None or not _is_finite(law.moment(moment)):
        return None
    mean = form_of(law.mean)
    if use.curve == "renewal_function":
        return form_of(law.moment(2)) / (2 * mean**2) - 1
    return mean if use.curve == "limited_mean" else 1 / mean


def _total(integrand: sympy.Expr) -> sympy.Expr | None:
    """Its integral to ∞, if that is proved to be finite."""
    with suppress(SymrelError):
        if Tails(term_of(integrand)).converges(End.INFINITY):
            return form_of(integration.whole(integrand))
    return None


def _settling_parts(form: sympy.Expr) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """The functions of t in a form, such as e⁻ᵗ, that have a finite limit; each with that limit."""
    if isinstance(form, Use) or form == t or not form.has(t):
        return
    if form.is_Add or form.is_Mul or (form.is_Pow and form.exp.is_Integer):
        for part in form.args:
            yield from _settling_parts(part)
    elif not uses(form):
        level = Limit(from_sympy(form)).proved
        if level is not None and level.to_sympy().is_finite:
            yield form, level.to_sympy()


def _is_finite(moment: Formula) -> bool:
    if moment.parameters:
        return moment.kind is Kind.CLOSED_FORM and not moment.printed.has(sympy.oo)
    return math.isfinite(moment)


def _by_final_values(form: sympy.Expr) -> sympy.Expr | None:
    """The limit of a form that is rational in t and in parts which settle, by continuity."""
    finals, plain = {}, {t: 1 / _SMALL}
    offsets = {}
    for use in uses(form):
        plain[use] = letter = sympy.Dummy()
        finals[letter] = _final_value(use) if use.has(t) else use
        if finals[letter] is None:
            return None
        if use.curve == "renewal_function" and use.law:
            finals[rate := sympy.Dummy()] = 1 / form_of(use.law.mean)
            plain[use] += rate / _SMALL
            offsets[letter] = use.law
    if not finals:
        return None
    for part, level in _settling_parts(form):
        finals[plain.setdefault(part, sympy.Dummy())] = level
    rational = form.xreplace(plain)
    if not rational.is_rational_function(_SMALL, *finals):
        return None
    top, bottom = sympy.fraction(scalars.to_sympy(scalars.scalar(rational)))
    top, bottom = (x.xreplace({_SMALL: sympy.S.Zero}) for x in (top, bottom))
    for letter, law in offsets.items():  # on a lattice M − t/T is bounded, and has no limit
        if top.has(letter) or bottom.has(letter):
            law._refuse_lattice("M(t) − t/T")
    top, bottom = (x.xreplace(finals) for x in (top, bottom))
    return top / bottom if sign_for_all_t(bottom) else None


def from_above(form: sympy.Expr) -> Formula:
    """The limit as t → 0."""
    formula = formula_of(form)
    term = Limit(formula.term, End.ZERO).proved or _by_value(formula.term)
    term = term or _by_leading_term(formula) or _limit(formula.term, End.ZERO)
    return _result(formula, term, Operation(from_above, (form,)))


def _by_value(term: Term) -> Term | None:
    """The value at 0, if an enclosure about 0 shows that the term is smooth there."""
    if term.symbols != {t}:
        return None
    with balls.precision(balls.START_BITS):
        is_smooth = term.enclose(arb(0, 2.0**-200), 2)[1].is_finite()
    return Tidied(At(term, ZERO)) if is_smooth else None


def _by_leading_term(formula: Formula) -> Term | None:
    try:
        series = expansion(formula.term, 0)
    except SymrelError:
        return None
    exponent, c = next(iter(series.terms.items()), (1, 0))
    if scalars.sign(exponent) == -1:
        return INFINITY * side if (side := scalars.sign(c)) else None
    return ZERO if exponent else Constant(scalars.to_sympy(c))


def at_point(form: sympy.Expr, point: sympy.Expr, side: str | None) -> Formula:
    """The limit at a finite point, from one side or from both."""
    horizon = formula_of(form).horizon
    if point == 0 and side != "left":
        return from_above(form)
    if horizon and horizon.beyond is None and compare(formula_of(point).term, horizon.time) == 0:
        side = side or "left"
    ways = {"left": [-1], "right": [1], None: [1, -1]}[side]
    first, *other = (from_above(form.xreplace({t: point + way * t})) for way in ways)
    if other and not _agree(first, other[0]):
        raise InputError(
            f"the limit is {other[0]} from the left and {first} from the right; "
            "choose one with side='left' or side='right'"
        )
    return _result(first, first.term, Operation(at_point, (form, point, side)))


def _agree(first: Formula, second: Formula) -> bool:
    if first.parameters or second.parameters:
        gap = first.printed - second.printed
        return bool(first.printed == second.printed or gap.has(sympy.Limit) or tidy(gap) == 0)
    if math.isinf(first) or math.isinf(second):
        return float(first) == float(second)
    return compare(first.term, second.term, 256) == 0
