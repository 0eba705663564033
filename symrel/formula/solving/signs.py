"""The sign of a term over all of time: by its form, or by isolation between its two series."""

from dataclasses import dataclass
from itertools import pairwise

import sympy
from flint import fmpq

from symrel.algebra import balls, constants, dominance, isolation
from symrel.algebra.isolation import Bracket
from symrel.errors import PrecisionError
from symrel.formula import floats
from symrel.formula.asymptotes import ends
from symrel.formula.asymptotes.ends import End
from symrel.formula.nodes.composition import split
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.solving.root import Root
from symrel.formula.symbols import t
from symrel.formula.terms import Constant, Exponentials, Term

_OCTAVES = 100  # either side of t = 1, in which a term's scale of time is sought
_CELLS = 600  # for each octave that is searched only for the sake of a proof


@dataclass(frozen=True)
class Sign:
    """Where a term first turns negative, if it does; and between which ages that is proved."""

    negative_from: float | None = None
    proved_between: tuple[float, float] | None = None  # None for all of time


def is_plainly_nonnegative(term: Term) -> bool:
    """Whether its form shows it, as for a product of powers and exponentials."""
    parts, age = split(term), sympy.Dummy(positive=True)
    pieces = parts.pieces if parts else [term]
    return all(constants.substitute(x.to_sympy(), {t: age}).is_nonnegative for x in pieces)


def sign_of(term: Term, before: fmpq | None) -> Sign:
    """The sign of a term without parameters, from t = 0 up to `before`, or for ever."""
    if isinstance(term, Exponentials):
        return Sign(_first_negative_mode(term, before))
    if is_plainly_nonnegative(term):
        return Sign()
    low, high, seen = _ages_of_the_bulk(term, before)
    if seen is not None and seen <= low:
        return Sign(0.0)
    try:
        if (found := _first_change(term, low, high, isolation.MOST_CELLS)) is not None:
            return Sign(found)
    except PrecisionError:
        if seen is None:
            return Sign(None, (0.0, 0.0))
    if seen is not None:
        return Sign(float(seen))
    scale, reached = fmpq(2) ** ((ends.octave(low) + ends.octave(high)) // 2), []
    for end, age in ((End.ZERO, low), (End.INFINITY, high)):
        found, age = _towards(term, end, age, scale, before if end is End.INFINITY else None)
        if found is not None:
            return Sign(found)
        reached.append(age)
    if reached == [None, None]:
        return Sign()
    return Sign(None, (float(reached[0] or 0), float(reached[1] or before or "inf")))


def first_pole(term: Term, before: fmpq | None) -> Term | None:
    """The first time at which a denominator vanishes, inside a piece and not at a break."""
    parts = split(term)
    if parts is None:
        return None
    edges = [0.0, *(floats.single(x, 0.0) for x in parts.breaks), float(before or "inf")]
    for piece, (start, stop) in zip(parts.pieces, pairwise(edges), strict=True):
        zeros = (_first_zero(factor, before) for factor in denominators(piece))
        inside = {floats.single(zero, 0.0): zero for zero in zeros if zero is not None}
        ages = [x for x in inside if start * (1 + 1e-12) < x < min(stop, edges[-1]) * (1 - 1e-12)]
        if ages:
            return inside[min(ages)]
    return None


def denominators(term: Term) -> set[sympy.Expr]:
    """The factors that the term divides by, but for those that are positive on their face."""
    age, found = sympy.Dummy(positive=True), set()
    for power in constants.substitute(term.to_sympy(), {}).atoms(sympy.Pow):
        base = power.base
        if power.exp.is_negative and base.has(t) and not base.subs(t, age).is_positive:
            is_rational = base.is_polynomial(t) and sympy.Poly(base, t).domain.is_Exact
            found |= {x for x, _ in sympy.sqf_list(base, t)[1]} if is_rational else {base}
    return found


def first_sign(term: Term) -> int:
    """The sign just after t = 0: by its series, or else at the first probe that shows one."""
    times = (fmpq(2) ** e for e in range(-_OCTAVES, _OCTAVES, 4))
    probes = (isolation.sign_at(term.enclose, x) for x in times)
    return ends.final_sign(term, End.ZERO) or next(filter(None, probes), 1)


def _first_zero(factor: sympy.Expr, before: fmpq | None) -> Term | None:
    """The first t > 0 at which a factor changes sign."""
    if not factor.diff(t).has(t):
        return Constant(-factor.subs(t, 0) / factor.diff(t))
    function = from_sympy(factor).collected()
    side = first_sign(function)
    where = sign_of((function * side).collected(), before).negative_from
    if not where:
        return None
    near, margin = fmpq(*where.as_integer_ratio()), fmpq(1, 2**40)
    return Root(function, Bracket(near * (1 - margin), near * (1 + margin), side < 0))


def _first_negative_mode(term: Exponentials, before: fmpq | None) -> float | None:
    """The first time at which a sum of exponentials is negative."""
    sign = dominance.leading_sign(term.function)
    if sign != 1:
        return 0.0 if sign else None
    bracket = dominance.first_negative(term.evaluator, before)
    return None if bracket is None else floats.single(Root(term, bracket), 0.0)


def _ages_of_the_bulk(term: Term, before: fmpq | None) -> tuple[fmpq, fmpq, fmpq | None]:
    """From a probe in each octave: the range with most of ∫term, and a time where term < 0."""
    times = [x for e in range(-_OCTAVES, _OCTAVES + 1) if (x := fmpq(2) ** e) < (before or 2 * x)]
    times += [before * (1 - isolation.RESOLUTION)] if before else []
    gathered = 0.0
    heavy: list[fmpq] = []
    for x in times:
        weight = balls.refine(lambda x=x: term.ball(x) * x, 4, 256)  # type: ignore[misc]
        if weight < 0:
            return (min(heavy[0], x / 2) if heavy else x / 2, x, x) if x > times[0] else (x, x, x)
        if not weight.is_finite():
            if gathered < 1e-3 and not heavy and x < times[-1]:
                continue  # perhaps beyond the range of Arb's exponents
            if gathered < 1 - 1e-9:
                raise PrecisionError(f"it has no real value at t = {float(x):.6g}")
            break
        if float(weight) > 1e-6 * max(min(gathered, 1), 1e-3) and gathered < 20:
            heavy.append(x)
        gathered += float(weight)
    if not gathered and not balls.refine(lambda: term.ball(times[-1]), 4, 256).is_finite():
        raise PrecisionError(f"it has no real value at t = {float(times[-1]):.6g}")
    if not heavy:
        return times[0], times[-1], None
    return heavy[0] / 2, min(2 * heavy[-1], times[-1]), None


def _first_change(term: Term, low: fmpq, high: fmpq, cells: int) -> float | None:
    """The time at which the term turns negative in a range; 0 if it starts so."""
    for bracket in isolation.sign_changes(term.enclose, low, high, cells):
        return 0.0 if bracket.rises else floats.single(Root(term, bracket), 0.0)
    return None


def _towards(
    term: Term, end: End, age: fmpq, scale: fmpq, last: fmpq | None
) -> tuple[float | None, fmpq | None]:
    """Go on until the series proves the sign. Gives where it turns, and where the proof stops."""
    has_series = ends.final_sign(term, end) is not None
    for step in range(2 * _OCTAVES if has_series or last else 40):
        if last is not None and age >= last * (1 - isolation.RESOLUTION):
            return None, None
        is_due = has_series and step.bit_count() <= 1  # a series is dear, so try ever more rarely
        if is_due and ends.sign_beyond(term, end, age, scale) in (0, 1):
            return None, None
        further = age * fmpq(2) ** int(end)
        if last is not None:
            further = min(further, last * (1 - isolation.RESOLUTION))
        try:
            found = _first_change(term, min(age, further), max(age, further), _CELLS)
        except PrecisionError:
            break
        if found is not None:
            return found, None
        age = further
    return None, age
