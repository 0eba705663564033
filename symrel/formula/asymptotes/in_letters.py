"""What a term with letters does at an end of the time axis, for all values of the letters."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import sympy

from symrel.algebra import real_form, scalars
from symrel.algebra.asymptotics.cases import Case, by_cases
from symrel.algebra.asymptotics.expander import Expander, Unspecified
from symrel.algebra.asymptotics.growth import NoSeries, OpenSign
from symrel.algebra.asymptotics.orders import Orders
from symrel.algebra.constants import substitute
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import Polynomial
from symrel.formula.asymptotes.ends import End
from symrel.formula.nodes.composition import Pieces
from symrel.formula.symbols import t
from symrel.formula.terms import (
    Apply,
    Exponentials,
    Power,
    Product,
    Quotient,
    Sum,
    Term,
    Wrapper,
    Writer,
)

_DEPTHS = (2, 4, 7)  # terms of each function's series: more only if the first ones cancel
_MOST_OPERATIONS = 1_500


def limit(term: Term, end: End) -> list[Case] | None:
    """The limit, by cases where it depends on the letters; None where it is not proved."""
    return _answer(term, end, lambda near, expr: _limit(near(expr)))


def divergence(term: Term, end: End) -> list[Case] | None:
    """What that end adds to the integral of the term: ±∞, or 0 if it converges there."""
    return _answer(term, end, lambda near, expr: _limit(near.primitive(expr) * int(end)))


def _limit(series: Orders) -> sympy.Expr:
    if (large := series.front.part(1)).growths:
        return large.sign * sympy.oo
    if series.front.part(0).rests:
        raise NoSeries
    return sympy.powsimp(scalars.to_sympy(series.level), combine="exp")


def _answer(
    term: Term, end: End, question: Callable[[Expander, sympy.Expr], sympy.Expr]
) -> list[Case] | None:
    given = [x for x in term.premises if not isinstance(x, str) and not x.has(t)]
    found = (by_cases(partial(_deepened, question, end), x, given) for x in _forms(term, end))
    return next(filter(None, found), None)


def _deepened(
    question: Callable[[Expander, sympy.Expr], sympy.Expr], end: End, expr: sympy.Expr
) -> sympy.Expr:
    for depth in _DEPTHS:
        try:
            return question(Expander(t, int(end), depth), expr)
        except OpenSign:
            raise
        except NoSeries:
            continue
    raise NoSeries


def _forms(term: Term, end: End) -> Iterator[sympy.Expr]:
    """The term with the roots of its sums of exponentials left unsolved; then as it is."""
    has_roots = any(isinstance(x, Exponentials) for x in term.nodes())
    outlines = [_Outline(end, count) for count in (_DEPTHS if end is End.ZERO else [0])]
    for write in (*outlines, Writer()) if has_roots else (Writer(),):
        form = write(term)
        if sympy.count_ops(form) <= _MOST_OPERATIONS:
            yield substitute(form, {})


class _Outline(Writer):
    """Writes a sum of exponentials by `count` Taylor terms at 0, and by its real modes at ∞."""

    def __init__(self, end: End, count: int) -> None:
        super().__init__()
        self.end, self.count = end, count

    def write(self, term: Term) -> sympy.Expr:
        if t in term.symbols and isinstance(term, Exponentials):
            return self._outline(term.function)
        is_formula = isinstance(term, Sum | Product | Quotient | Power | Apply | Wrapper | Pieces)
        return term.write(self) if is_formula and t in term.symbols else term.to_sympy()

    def _outline(self, function: ExpPolynomial) -> sympy.Expr:
        if all(part.factor.degree == 1 for part in function.parts):
            return real_form.to_sympy(function, t)
        if self.end is End.ZERO:
            slopes = enumerate(function.derivatives(self.count))
            taylor = Polynomial([c / math.factorial(k) for k, c in slopes]).to_sympy(t)
            return taylor + t**self.count * Unspecified()
        fading = [x for x in function.parts if x.factor.degree > 1 and _is_stable(x.factor)]
        others = ExpPolynomial(x for x in function.parts if x not in fading)
        rest = sympy.exp(-sympy.sqrt(t)) * Unspecified() if fading else 0  # above any e^(−εt)
        return real_form.to_sympy(others, t) + rest


def routh(factor: Polynomial) -> Iterator[scalars.Scalar]:
    """The first column of Routh's table: it is positive just where all roots have Re < 0."""
    falling = list(factor.coefficients)[::-1]
    upper, lower = falling[0::2], falling[1::2]
    while lower:
        yield lower[0]
        if not lower[0]:
            return
        pairs = zip(upper[1:], [*lower[1:], 0], strict=False)
        upper, lower = lower, [a - b * upper[0] / lower[0] for a, b in pairs]


def _is_stable(factor: Polynomial) -> bool:
    return all(scalars.sign(x) == 1 for x in routh(factor))
