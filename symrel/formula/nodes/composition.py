"""A term at another term, terms defined piece by piece, and the order of two numbers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, cmp_to_key, reduce

import numpy as np
import sympy
from flint import arb, arb_poly, arb_series, fmpq

from symrel.algebra import balls, constants, jets
from symrel.algebra.asymptotics.growth import NoSeries
from symrel.algebra.asymptotics.series import Series, sign
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.jets import Jet
from symrel.errors import PrecisionError
from symrel.formula.kinds import Kind
from symrel.formula.symbols import t
from symrel.formula.terms import (
    Approach,
    Constant,
    Differentiator,
    Floats,
    Operand,
    Point,
    Term,
    Transparent,
    Writer,
    as_term,
)


@dataclass(frozen=True, eq=False)
class At(Term):
    """`term` with `argument` in the place of t."""

    term: Term
    argument: Term

    def jet(self, at: Point) -> Jet:
        inner = at(self.argument)
        if at.order == 1 or t not in self.argument.symbols:
            return jets.constant(self.term.ball(_rational(self.argument) or inner[0]), at.order)
        outer = Point(inner[0], at.order)(self.term)
        if inner.length() <= 2 and inner[1] == 1:  # a shift in time
            return outer
        step = arb_poly([0, *inner.coeffs()[1:]])
        return arb_series(arb_poly(outer.coeffs())(step), prec=at.order)

    def expand(self, near: Approach) -> Series:
        return Approach(near(self.argument))(self.term)

    def write(self, write: Writer) -> sympy.Expr:
        form, argument = write(self.term), write(self.argument)
        if argument.free_symbols and argument.has(sympy.Piecewise) and breakpoints(self.term) != []:
            # SymPy would fold the argument's cases into the conditions, even from inside a root.
            return sympy.Subs(form, t, argument)
        return _without_roots_of_squares(constants.substitute(form, {t: argument}))

    def derive(self, d: Differentiator) -> Term:
        through = At(self.term.derivative(), self.argument) * d(self.argument)
        return through if d.symbol == t else through + At(d(self.term), self.argument)

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return (self.term.symbols - {t}) | self.argument.symbols

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        if t in self.symbols or self.kind is not Kind.CLOSED_FORM:
            return None
        return Constant(self.to_sympy()).exponentials


def _without_roots_of_squares(expr: sympy.Expr) -> sympy.Expr:
    """SymPy writes γ(1/2, x²) with √(x²), and does not know that a time is never negative."""
    age = {t: sympy.Dummy(nonnegative=True)}
    roots = (x for x in expr.atoms(sympy.Pow) if x.exp == sympy.S.Half and x.base.is_Pow)
    squares = {x: x.base.base for x in roots if x.base.exp == 2}
    plain = {root: x for root, x in squares.items() if x.xreplace(age).is_nonnegative}
    return expr.xreplace(plain)


def _rational(term: Term) -> fmpq | None:
    if isinstance(term, Constant) and term.expr.is_Rational:
        return fmpq(term.expr.p, term.expr.q)
    return None


@dataclass(frozen=True, eq=False)
class Written(Transparent):
    """Computed as `term` and printed as `form`, which is equal to it and reads better."""

    form: Term

    def write(self, write: Writer) -> sympy.Expr:
        return write(self.form)

    def derive(self, d: Differentiator) -> Term:
        return d(self.term)

    @cached_property
    def kind(self) -> Kind:
        return self.form.kind


@dataclass(frozen=True, eq=False)
class Sharper(Written):
    """Two equal terms, computed as whichever loses fewer digits, and printed as `form`."""

    def jet(self, at: Point) -> Jet:
        usual = at(self.form)
        if balls.is_accurate(usual[0], 64):
            return usual
        return at(self.term) if at(self.term)[0].rad() < usual[0].rad() else usual

    def expand(self, near: Approach) -> Series:
        return near(self.form)

    def quick(self, x: Floats) -> tuple[Floats, Floats] | None:
        return None

    def derive(self, d: Differentiator) -> Term:
        return d(self.form)


@dataclass(frozen=True, eq=False)
class Pieces(Term):
    """`pieces[i]` for `breaks[i − 1]` ≤ t < `breaks[i]`. The breaks rise, and do not hold t."""

    breaks: tuple[Term, ...]
    pieces: tuple[Term, ...]

    def jet(self, at: Point) -> Jet:
        first = last = 0
        for point in self.breaks:
            if at.exact is not None and (exact := _rational(point)) is not None:
                past, before = at.exact >= exact, at.exact < exact
            else:
                edge = at(point)[0]
                past, before = at.x >= edge, at.x < edge
            if before:
                break
            last += 1
            if past:
                first += 1
        if first == last:
            return at(self.pieces[first])
        # Each piece is taken on its own side only: past its breaks it may be no real number.
        edges = [at(point)[0] for point in self.breaks[first:last]]
        spans = zip([at.x.lower(), *edges], [*edges, at.x.upper()], strict=True)
        is_wide = at.x.is_finite() and at.x.rel_accuracy_bits() < 30
        values = (
            piece.ball(low.union(high) if is_wide else at.x)
            for piece, (low, high) in zip(self.pieces[first : last + 1], spans, strict=True)
        )
        return jets.rough(reduce(arb.union, values), at.order)

    def quick(self, x: Floats) -> tuple[Floats, Floats] | None:
        edges = np.array([float(point.ball()) for point in self.breaks])
        which = np.searchsorted(edges, x * (1 - 2.0**-50))
        which[which != np.searchsorted(edges, x * (1 + 2.0**-50), side="right")] = -1
        values, errors = np.zeros_like(x), np.full_like(x, np.inf)
        for i, piece in enumerate(self.pieces):
            if (inside := which == i).any() and (found := piece.quick(x[inside])) is not None:
                values[inside], errors[inside] = found
        return values, errors

    def expand(self, near: Approach) -> Series:
        sides = [sign(near.time - near(point)) for point in self.breaks]
        if None in sides:
            raise NoSeries
        return near(self.pieces[sides.count(1)])

    def write(self, write: Writer) -> sympy.Expr:
        conditions = [*(t < _with_last_case(write(point)) for point in self.breaks), True]
        return sympy.Piecewise(*zip(map(write, self.pieces), conditions, strict=True))

    def derive(self, d: Differentiator) -> Term:
        return Pieces(self.breaks, tuple(map(d, self.pieces)))

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return frozenset([t]).union(*(child.symbols for child in self.children))


def _with_last_case(time: sympy.Expr) -> sympy.Expr:
    """A time that is ∞ where none of its cases holds. SymPy compares no other with t."""
    return time.replace(
        lambda x: isinstance(x, sympy.Piecewise) and x.args[-1].cond is not sympy.true,
        lambda x: sympy.Piecewise(*x.args, (sympy.oo, True)),
    )


def compare(a: Operand, b: Operand, bits: int = 1024) -> int | None:
    """The sign of a − b for terms without t: 0 if `bits` do not tell them apart, None if open."""
    x, y = _rational(as_term(a)), _rational(as_term(b))
    if x is not None and y is not None:
        return 0 if x == y else 1 if x > y else -1
    difference = as_term(a) - as_term(b)
    if a is b or difference.is_zero:
        return 0
    if difference.symbols:
        return constants.sign(difference.to_sympy())
    value = balls.refine(difference.ball, 1, spare=bits)
    if not value.is_finite() and not balls.is_infinite(value):
        raise PrecisionError("two numbers could not be compared, since one has no provable value")
    return balls.sign(value)


def exceeds(a: Operand, b: Operand) -> bool:
    """Whether a > b shows at the first precision: for a proof that has other ways to go."""
    with balls.precision(balls.START_BITS):
        return bool((as_term(a) - as_term(b)).ball() > 0)


def _outermost_pieces(term: Term, found: dict[Term, None]) -> list[Pieces]:
    if term in found or isinstance(term, At) or t not in term.symbols:
        return []
    found[term] = None
    inner = [p for child in term.children for p in _outermost_pieces(child, found)]
    return [term, *inner] if isinstance(term, Pieces) else inner


def breakpoints(term: Term) -> list[Term] | None:
    """The times at which the term changes its formula, in order; None if the order is open."""
    nodes = _outermost_pieces(term, {})
    if len({tuple(b.to_sympy() if b.symbols else b for b in node.breaks) for node in nodes}) == 1:
        return list(nodes[0].breaks)
    points = [point for node in nodes for point in node.breaks]
    if any(compare(a, b) is None for a in points if a.symbols for b in points):
        return None
    points.sort(key=cmp_to_key(lambda a, b: compare(a, b) or 0))
    return [b for i, b in enumerate(points) if i == 0 or compare(points[i - 1], b)]


def split(term: Term) -> Pieces | None:
    """The term as one list of smooth pieces; None if the order of its breaks is open."""
    points = breakpoints(term)
    if points is None:
        return None

    def passed(node: Pieces, index: int) -> int:
        """How many of a node's breaks lie before the piece with this index."""
        if index == 0 or len(node.breaks) == len(points):
            return index
        return len([b for b in node.breaks if compare(b, points[index - 1]) != 1])

    def piece(index: int) -> Term:
        done: dict[Term, Term] = {}

        def change(node: Term) -> Term:
            if node not in done:
                if isinstance(node, Pieces):
                    done[node] = change(node.pieces[passed(node, index)])
                elif node.is_pointwise and _outermost_pieces(node, {}):
                    done[node] = node.rebuilt(change)
                else:
                    done[node] = node
            return done[node]

        return change(term)

    return Pieces(tuple(points), tuple(piece(i) for i in range(len(points) + 1)))


def with_breaks_shown(term: Term) -> Term:
    """With pieces at a time a·t + b as pieces in t, whose breaks in letters may be negative."""
    moved = (x.term for x in term.nodes() if isinstance(x, At) and t in x.argument.symbols)
    if not any(_outermost_pieces(x, {}) for x in moved):
        return term
    if not isinstance(term, At):
        return term.rebuilt(with_breaks_shown) if term.is_pointwise else term
    time, parts = term.argument, split(with_breaks_shown(term.term))
    rate = time.derivative().to_sympy()
    if not (parts and parts.breaks) or rate.has(t) or not (side := constants.sign(rate)):
        return term
    if any(_outermost_pieces(x, {}) for x in parts.pieces):  # those under an integral stay there
        return term
    start = Constant(time.to_sympy().xreplace({t: sympy.S.Zero}))
    breaks = [(x - start) / rate for x in parts.breaks][::side]
    pieces = [At(x, time) for x in parts.pieces][::side]
    while breaks and compare(breaks[0], 0) in (0, -1):
        del breaks[0], pieces[0]
    return Pieces(tuple(breaks), tuple(pieces)) if breaks else pieces[0]
