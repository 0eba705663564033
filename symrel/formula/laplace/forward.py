"""The Laplace transform of a term: closed where a rule gives it, and otherwise its integral."""

from itertools import pairwise

import sympy
from flint import arb

from symrel.algebra import balls, constants
from symrel.algebra.exponentials import ExpPolynomial
from symrel.formula.calculus.integrals import ProvedIntegral, unused_variable
from symrel.formula.kinds import Kind
from symrel.formula.laplace.inverses import Inverse
from symrel.formula.nodes.composition import At, Pieces, split
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.rounded import rounded
from symrel.formula.nodes.special import Special
from symrel.formula.symbols import s, t
from symrel.formula.terms import ZERO, Constant, Exponentials, Product, Sum, Term, Wrapper, add

_OCTAVES = 24  # past its break, over which a piece must go on smoothly


def transform_of(term: Term) -> sympy.Expr:
    """Each break of the term becomes a delay, so that what is left under an integral is smooth."""
    parts = split(term)
    if parts is None:
        return as_integral(term)
    starts, total = (ZERO, *parts.breaks), sympy.S.Zero
    for piece, start, stop in zip(parts.pieces, starts, (*parts.breaks, None), strict=True):
        if stop is not None and not _goes_on(piece, stop):
            cut = Pieces((stop - start,), (_after(piece, start), ZERO))
            total += as_integral(cut) * _delay(start)
            continue
        total += _from(piece, start) * _delay(start)
        if stop is not None:
            total -= _from(piece, stop) * _delay(stop)
    return total


def as_integral(term: Term) -> sympy.Expr:
    function = constants.substitute(term.to_sympy(), {})
    u = unused_variable(function)
    return ProvedIntegral(function.xreplace({t: u}) * sympy.exp(-s * u), (u, 0, sympy.oo))


def _expr(term: Term) -> sympy.Expr:
    return constants.substitute(term.to_sympy(), {})


def _delay(time: Term) -> sympy.Expr:
    return sympy.exp(-_time(time) * s)


def _time(time: Term) -> sympy.Expr:
    return _expr(time) if time.symbols or time.kind is Kind.CLOSED_FORM else rounded(time)


def _from(piece: Term, time: Term) -> sympy.Expr:
    """The transform of a piece, in the time since `time`."""
    whole = piece.collected()
    is_plain = time.is_zero or time.symbols or piece.symbols - {t}
    if is_plain or not isinstance(whole, Exponentials) or whole.function.polynomial is not None:
        return _smooth(_after(piece, time))
    if whole.kind is Kind.CLOSED_FORM and _time(time).is_Rational:
        return _smooth(_after(piece, time))
    return _by_equation(whole.function, time)


def _by_equation(function: ExpPolynomial, time: Term) -> sympy.Expr:
    """h solves D(d/dt)h = 0, where D divides its transform. So h and its derivatives at one time
    give the numerator of the transform from then on."""
    bottom, values = function.transform.bottom, []
    for _ in range(bottom.degree):
        values.append(At(Exponentials(function), time))
        function = function.derivative()
    top = sympy.S.Zero
    for power in range(bottom.degree):
        shares = zip(values, bottom.coefficients[power + 1 :], strict=False)
        top += rounded(add(*(value * c for value, c in shares))) * s**power
    return top / bottom.to_sympy(s)


def _after(piece: Term, time: Term) -> Term:
    """The piece, in the time since `time`."""
    if time.is_zero or t not in piece.symbols:
        return piece
    return from_sympy(constants.substitute(piece.to_sympy(), {t: t + _time(time)}))


def _goes_on(piece: Term, stop: Term) -> bool:
    """Whether the formula of a piece is smooth from its break on. In letters it is taken to be."""
    if piece.symbols - {t} or stop.symbols or isinstance(piece.collected(), Exponentials):
        return True
    with balls.precision(balls.START_BITS):
        edges = [stop.ball() * arb(2) ** (arb(k) / 4) for k in range(4 * _OCTAVES)]
        spans = (a.union(b) for a, b in pairwise(edges))
        return all(abs(piece.enclose(x, 2)[1] * x) < 2.0**200 for x in spans)


def _smooth(term: Term) -> sympy.Expr:
    closed = closed_transform(term)
    return as_integral(term) if closed is None else closed


def closed_transform(term: Term) -> sympy.Expr | None:
    """For sums of c·tᵃ·e^(rt) and of inverse transforms, without a break."""
    if isinstance(whole := term.collected(), Exponentials):
        return whole.function.transform.to_sympy(s)
    if isinstance(term, Wrapper):
        return closed_transform(term.term)
    if isinstance(term, Special) and isinstance(term.family, Inverse) and not term.order:
        return term.family.given(term.arguments)
    if isinstance(term, Sum):
        parts = list(map(closed_transform, term.terms))
        return None if None in parts else sympy.Add(*parts)
    if isinstance(term, Product) and isinstance(term.factors[0], Constant) and not term.factors[2:]:
        rest = closed_transform(term.factors[1])
        return None if rest is None else term.factors[0].expr * rest
    found = power_terms(_expr(term)) if all(x.is_explicit for x in term.nodes()) else None
    if found is None or any(constants.sign(power + 1) in (0, -1) for _, power, _ in found):
        return None
    return sympy.Add(*(c * _gamma(a + 1) * (s - rate) ** -(a + 1) for c, a, rate in found))


def _gamma(x: sympy.Expr) -> sympy.Expr:
    return sympy.gamma(x, evaluate=x.is_Integer or (x.is_Rational and x.q == 2))


def power_terms(expr: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr, sympy.Expr]] | None:
    """(c, a, r) for each term, if the expression is a sum of c·tᵃ·e^(rt)."""
    found = []
    for part in sympy.Add.make_args(sympy.expand_mul(expr)):
        size, power, rate = sympy.S.One, sympy.S.Zero, sympy.S.Zero
        for factor in sympy.Mul.make_args(part):
            base, exponent = factor.as_base_exp()
            exponent = constants.substitute(exponent, {})
            if not factor.has(t):
                size *= factor
            elif base is sympy.E and not exponent.diff(t).has(t):
                size *= factor.xreplace({t: sympy.S.Zero})
                rate += exponent.diff(t)
            elif not exponent.has(t) and constants.sign(base / t) == 1 and not (base / t).has(t):
                size *= constants.power(base / t, exponent)
                power += exponent
            else:
                return None
        found.append((size, power, rate))
    return found
