"""Named functions of terms, composition, and terms defined piece by piece."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, cmp_to_key, reduce

import numpy as np
import sympy
from flint import arb, arb_poly, arb_series, fmpq

from symrel.algebra import balls, constants, jets, real_form
from symrel.algebra.asymptotics import functions as far
from symrel.algebra.asymptotics.growth import NoSeries
from symrel.algebra.asymptotics.series import Series, sign
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.jets import Jet
from symrel.errors import PrecisionError
from symrel.formula.approximate import Slope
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
    Wrapper,
    Writer,
    as_term,
)


@dataclass(frozen=True, eq=False)
class Apply(Term):
    """A function from `jets.FUNCTIONS`. Arguments before the last do not depend on t."""

    name: str
    arguments: tuple[Term, ...]

    def jet(self, at: Point) -> Jet:
        return jets.FUNCTIONS[self.name](*map(at, self.arguments))

    def expand(self, near: Approach) -> Series:
        return far.FUNCTIONS[self.name](*map(near, self.arguments))

    def write(self, write: Writer) -> sympy.Expr:
        return _RULES[self.name][0](*map(write, self.arguments))

    def derive(self, d: Differentiator) -> Term:
        if any(d.symbol in argument.symbols for argument in self.arguments[:-1]):
            return Slope(self, d.symbol, d.symbol)
        return _RULES[self.name][1](*self.arguments) * d(self.arguments[-1])

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        inner = self.arguments[-1].exponentials
        line = None if inner is None else inner.polynomial
        if line is None or line.degree > 1:
            return None
        if line.degree == 1 and self.name not in ("exp", "expm1", "sin", "cos", "sinh", "cosh"):
            return None
        return real_form.from_sympy(self.to_sympy(), t)


def _function(name: str) -> Callable[..., Term]:
    return lambda *arguments: Apply(name, tuple(map(as_term, arguments)))


exp, expm1, log, log1p, sin, cos = map(_function, ["exp", "expm1", "log", "log1p", "sin", "cos"])
sinh, cosh, erf, erfc = map(_function, ["sinh", "cosh", "erf", "erfc"])
gamma_p, gamma_q = map(_function, ["gamma_p", "gamma_q"])  # regularised, lower and upper


def _bell(x: Term) -> Term:
    return as_term(exp(-(x**2)) * (2 / sympy.sqrt(sympy.pi)))


def _gamma_density(a: Term, x: Term) -> Term:
    return as_term(x ** (a - 1) * exp(-x) / sympy.gamma(a.to_sympy()))


def whole_gamma(a: sympy.Expr) -> sympy.Expr:
    """Γ(a), worked out only where that is short."""
    return sympy.gamma(a, evaluate=bool(a.is_Rational and a.q <= 2 and a < 10))


class _Unexpanded:
    """An incomplete gamma function that SymPy does not take apart.

    SymPy writes out Γ(a, x) in a terms if 2a is whole, and then recurses through them. In the
    derivative it factorises the numbers in xᵃ⁻¹, which does not end if a has many digits.
    """

    args: tuple[sympy.Expr, ...]

    @classmethod
    def eval(cls, a: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        return super().eval(a, x) if x in (0, sympy.oo) else None  # type: ignore[misc]

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        if argindex != 2:
            return super().fdiff(argindex)  # type: ignore[misc]
        a, x = self.args
        slope = constants.power(x, a - 1) * sympy.exp(-x)
        return slope if isinstance(self, sympy.lowergamma) else -slope


class lowergamma(_Unexpanded, sympy.lowergamma):  # type: ignore[misc]
    pass


class uppergamma(_Unexpanded, sympy.uppergamma):  # type: ignore[misc]
    pass


def unexpanded(expr: sympy.Expr) -> sympy.Expr:
    """The same expression, whose incomplete gamma functions stay whole when they get a shape."""
    kinds = {sympy.lowergamma: lowergamma, sympy.uppergamma: uppergamma}
    return expr.replace(
        lambda x: type(x) in kinds and bool(x.args[0].free_symbols),
        lambda x: kinds[type(x)](*x.args),
    )


def _regularised(usual: type, whole: type) -> Callable[..., sympy.Expr]:
    def written(a: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
        is_long = a.is_Rational and (a > 12 if a.q <= 2 else a.q > 10)
        return (whole if is_long else usual)(a, x, evaluate=False) / whole_gamma(a)

    return written


# name: (its SymPy form, its derivative in the last argument)
_RULES: dict[str, tuple[Callable[..., sympy.Expr], Callable[..., Term]]] = {
    "exp": (sympy.exp, exp),
    "expm1": (lambda x: sympy.exp(x) - 1, exp),
    "log": (sympy.log, lambda x: 1 / x),
    "log1p": (lambda x: sympy.log(1 + x), lambda x: 1 / (1 + x)),
    "sin": (sympy.sin, cos),
    "cos": (sympy.cos, lambda x: -sin(x)),
    "tan": (sympy.tan, lambda x: cos(x) ** -2),
    "atan": (sympy.atan, lambda x: 1 / (1 + x**2)),
    "sinh": (sympy.sinh, cosh),
    "cosh": (sympy.cosh, sinh),
    "tanh": (sympy.tanh, lambda x: cosh(x) ** -2),
    "erf": (sympy.erf, _bell),
    "erfc": (sympy.erfc, lambda x: -_bell(x)),
    "gamma_p": (_regularised(sympy.lowergamma, lowergamma), _gamma_density),
    "gamma_q": (_regularised(sympy.uppergamma, uppergamma), lambda a, x: -_gamma_density(a, x)),
}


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
        return constants.substitute(form, {t: argument})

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


def _rational(term: Term) -> fmpq | None:
    if isinstance(term, Constant) and term.expr.is_Rational:
        return fmpq(term.expr.p, term.expr.q)
    return None


@dataclass(frozen=True, eq=False)
class Written(Wrapper):
    """Computed as `term` and printed as `form`, which is equal to it and reads better."""

    form: Term

    def write(self, write: Writer) -> sympy.Expr:
        return write(self.form)

    def derive(self, d: Differentiator) -> Term:
        return d(self.term)

    @cached_property
    def kind(self) -> Kind:
        return self.form.kind

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        return self.term.exponentials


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
            first, last = first + past, last + 1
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
        conditions = [*(t < write(point) for point in self.breaks), True]
        return sympy.Piecewise(*zip(map(write, self.pieces), conditions, strict=True))

    def derive(self, d: Differentiator) -> Term:
        return Pieces(self.breaks, tuple(map(d, self.pieces)))

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return frozenset([t]).union(*(child.symbols for child in self.children))


def compare(a: Operand, b: Operand, bits: int = 1024) -> int | None:
    """The sign of a − b for terms without t: 0 if `bits` do not tell them apart, None if open."""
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

    def piece(index: int) -> Term:
        done: dict[Term, Term] = {}

        def change(node: Term) -> Term:
            if node not in done:
                if isinstance(node, Pieces):
                    whole = len(node.breaks) == len(points)
                    passed = sum(
                        index > 0 and compare(b, points[index - 1]) != 1 for b in node.breaks
                    )
                    done[node] = change(node.pieces[index if whole else passed])
                elif node.is_pointwise and _outermost_pieces(node, {}):
                    done[node] = node.rebuilt(change)
                else:
                    done[node] = node
            return done[node]

        return change(term)

    return Pieces(tuple(points), tuple(piece(i) for i in range(len(points) + 1)))
