"""∫₀ᵗ of a term: in closed form by a table of rules, and otherwise as an exact integral."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy
from flint import arb, ctx, fmpq

from symrel.algebra import balls, constants, jets
from symrel.algebra.asymptotics.growth import NoSeries
from symrel.algebra.asymptotics.series import Series
from symrel.algebra.jets import Jet
from symrel.algebra.lambdified import Lambdified
from symrel.errors import UnsupportedError
from symrel.formula import ends
from symrel.formula.conversion import from_sympy, read_integral
from symrel.formula.ends import End
from symrel.formula.functions import (
    At,
    Pieces,
    Written,
    erfc,
    exp,
    expm1,
    gamma_p,
    gamma_q,
    log,
    log1p,
    split,
)
from symrel.formula.kinds import Kind, least_explicit
from symrel.formula.limit import Limit
from symrel.formula.provisos import provided
from symrel.formula.quadrature import Quadrature
from symrel.formula.symbols import t
from symrel.formula.tails import Tails
from symrel.formula.terms import (
    INFINITY,
    TIME,
    ZERO,
    Approach,
    Constant,
    Differentiator,
    Exponentials,
    Point,
    Term,
    Writer,
    add,
    as_term,
)
from symrel.work import bounded

VARIABLE = sympy.Dummy("u", positive=True)


_PROBED = {
    End.ZERO: "Near t = 0 an integral was bounded from samples of its integrand, and not proved.",
    End.INFINITY: "The tail of an integral to ∞ was judged from samples of its integrand. Neither "
    "its size nor whether it converges is proved.",
}


@dataclass(frozen=True, eq=False)
class Integral(Term):
    """The integral between t and an `end` of the axis: ∫₀ᵗ, or ∫ₜ^∞. It has any precision."""

    integrand: Term
    end: End = End.ZERO
    until: Term | None = None  # a time at which the integrand may be singular, as where a law ends

    @cached_property
    def tails(self) -> Tails:
        return Tails(self.integrand)

    @cached_property
    def _quadratures(self) -> dict[int, Quadrature]:
        return {}

    @cached_property
    def _in_stretches(self) -> Pieces | None:
        """∫₀ᵗ, counted from the nearest break, so that a singularity there sits at an origin."""
        if self.symbols != {t} or self.error:
            return None
        whole = _unfolded(self.integrand)
        if self.until is not None and not _is_smooth(whole, self.until):
            whole = Pieces((self.until,), (whole, ZERO))
        parts = split(whole)
        if parts is None or not parts.breaks:
            return None
        breaks: list[Term] = []
        pieces, before, start = [], as_term(0), as_term(0)
        for piece, stop in zip(parts.pieces, (*parts.breaks, None), strict=True):
            onward = ZERO if piece.is_zero else Integral(At(piece, TIME + start))
            pieces.append(before + At(onward, TIME - start))
            if stop is None:
                break
            if _is_smooth(piece, stop):
                before += At(onward, stop - start)
            else:
                half, backward = (stop - start) / 2, Integral(At(piece, stop - TIME))
                before += At(onward, half) + At(backward, half)
                breaks.append(start + half)
                pieces.append(before - At(backward, stop - TIME))
            breaks.append(start := stop)
        return Pieces(tuple(breaks), tuple(pieces))

    def _value(self, x: arb) -> arb:
        stretches = self._in_stretches
        if stretches is not None and self.end is End.ZERO:
            return stretches.ball(x)
        if stretches is not None and not x > 2 * stretches.breaks[-1].ball():
            far = 4 * stretches.breaks[-1].ball().upper()
            return self._value(far.upper()) + stretches.ball(far.upper()) - stretches.ball(x)
        if ctx.prec not in self._quadratures:
            self._quadratures[ctx.prec] = Quadrature(self.integrand, self.tails)
        return self._quadratures[ctx.prec].towards(self.end, x)

    def jet(self, at: Point) -> Jet:
        value = self._value(at.x)
        if at.order == 1:
            return jets.constant(value, 1)
        return jets.from_slope(value, at(self.integrand) * -int(self.end), at.order)

    def expand(self, near: Approach) -> Series:
        """The primitive of the integrand's series. At the far end its constant is computed."""
        place = ends.place(near.time)
        if place is None:
            raise NoSeries
        end, start, unit = place
        if end is self.end:
            primitive = self.tails.primitive(end, start, unit)
            if primitive is None or not primitive.converges:
                raise NoSeries
            return -primitive.series
        # The constant is dear far out, so it is taken as early as the series allows.
        for early in (x for x in sorted({start, 6, 12, 24, 48}) if x <= min(start, 48)):
            if (primitive := self.tails.primitive(end, early, unit)) is not None:
                with balls.precision(balls.START_BITS):
                    known = self.ball(unit * fmpq(2) ** (end * early))
                level = known - primitive.series.at(arb(2) ** early)
                return replace(primitive.series, start=start) + near.time.constant(level)
        raise NoSeries

    def write(self, write: Writer) -> sympy.Expr:
        span = (0, t) if self.end is End.ZERO else (t, sympy.oo)
        return ProvedIntegral(write(self.integrand).xreplace({t: VARIABLE}), (VARIABLE, *span))

    def derive(self, d: Differentiator) -> Term:
        if d.symbol == t:
            return self.integrand * -int(self.end)
        return replace(self, integrand=d(self.integrand))

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return self.integrand.symbols | {t}

    @cached_property
    def kind(self) -> Kind:
        return least_explicit([Kind.INTEGRAL, self.integrand.kind])

    @property
    def is_pointwise(self) -> bool:
        return False

    @property
    def is_explicit(self) -> bool:
        return False

    def doubts(self, end: End) -> tuple[str, ...]:
        """The caveat on that end of the integral, if it needs one."""
        is_exact = self.symbols == {t} and not self.error
        return (_PROBED[end],) if is_exact and self.tails.converges(end) is None else ()

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        inner = self._in_stretches or self.integrand
        return (*inner.caveats, *self.doubts(self.end))


def _unfolded(term: Term) -> Term:
    """The term with each integral in it in its stretches, whose pieces are smooth."""
    if isinstance(term, Integral):
        return (term._in_stretches if term.end is End.ZERO else None) or term
    if isinstance(term, At) or not term.is_pointwise or t not in term.symbols:
        return term
    return term.rebuilt(_unfolded) if any(isinstance(x, Integral) for x in term.nodes()) else term


def _is_smooth(term: Term, point: Term) -> bool:
    with balls.precision(balls.START_BITS):
        return bool(term.enclose(point.ball() * arb(1, 2.0**-100), 2)[1].is_finite())


@dataclass(frozen=True, eq=False)
class Total(At):
    """An `Integral` from zero, at t = ∞."""

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        assert isinstance(self.term, Integral)
        return (*self.term.caveats, *self.term.doubts(End.INFINITY))


class ProvedIntegral(Lambdified, sympy.Integral):  # type: ignore[misc]
    """SymPy's Integral, evaluated by ball arithmetic. SymPy's own rule hangs on exp(−eᵗ) to ∞."""

    @property
    def is_number(self) -> bool:
        """Not if it is costly, or SymPy would run the quadrature to sort terms and learn signs."""
        bounds = (bound for _, *pair in self.limits for bound in pair)
        costly = self.function.has(sympy.Integral) or any(hasattr(x, "enclosure") for x in bounds)
        return not self.free_symbols and not costly

    def enclosure(self) -> arb:
        return _read(self).ball()

    @bounded
    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        try:
            term = _read(self)
        except UnsupportedError:
            return sympy.Integral(*self.args)._evalf(prec)
        value = balls.refine(term.ball, prec, spare=1024)
        return balls.to_float(value, prec) if balls.is_accurate(value, prec) else None


@lru_cache(maxsize=64)
def _read(expr: ProvedIntegral) -> Term:
    return read_integral(expr.xreplace({x: sympy.Rational(x) for x in expr.atoms(sympy.Float)}))


def integral(term: Term, until: Term | None = None) -> Term:
    """∫₀ᵗ. `until` is a time at which the term may be singular."""
    is_fixed = until is not None and not until.symbols and term.symbols == {t}
    return closed_integral(term) or Integral(term, until=until if is_fixed else None)


def total(term: Term) -> Term:
    """∫₀^∞ of a term that is not negative; it may be infinite."""
    parts = split(term)
    if parts is not None and parts.breaks and parts.pieces[-1].is_zero:
        return At(integral(term), parts.breaks[-1])
    if parts is not None and parts.breaks and term.symbols == {t}:
        start, last = parts.breaks[-1], parts.pieces[-1]
        if isinstance(start, Constant) and _is_small(last):
            tail = from_sympy(constants.substitute(last.to_sympy(), {t: t + start.expr}))
            if closed_integral(tail) is not None:
                return total(Pieces(parts.breaks, (*parts.pieces[:-1], ZERO))) + total(tail)
    whole = term.collected()
    if isinstance(whole, Exponentials):
        transform = whole.function.transform
        return INFINITY if not transform.bottom[0] else add(transform.series(1)[0])
    limits = [_PowerExponential.match(x) for x in _summands(term)] or [None]
    if all(limit is not None for limit in limits):
        return add(*(limit.total for limit in limits if limit is not None))
    closed = closed_integral(term) if term.symbols == {t} else None
    if closed is not None and (limit := Limit(closed)).proved is not None:
        return limit
    whole = Integral(term)
    is_numeric = term.symbols == {t} and not term.error
    if is_numeric and any(whole.tails.converges(end) is False for end in End):
        return provided(INFINITY, *term.premises, caveats=term.caveats)
    return Total(whole, INFINITY)


def upper_tail(term: Term) -> Term | None:
    """∫ₜ^∞ in a form that does not cancel far out, for the gamma and Weibull families."""
    found = [_PowerExponential.match(x) for x in _summands(term)]
    return add(*(x.tail for x in found if x)) if found and all(found) else None


def closed_integral(term: Term) -> Term | None:
    parts = split(term)
    if parts is None:
        return None
    if not parts.breaks:
        return _from_zero(term)
    pieces = [_from_zero(parts.pieces[0])]
    for point, piece in zip(parts.breaks, parts.pieces[1:], strict=True):
        if pieces[-1] is None or (rise := _from(point, piece)) is None:
            return None
        pieces.append((At(pieces[-1], point) + rise).collected())
    return Pieces(parts.breaks, tuple(piece for piece in pieces if piece is not None))


def _from(start: Term, term: Term) -> Term | None:
    if term.is_zero:
        return ZERO
    if isinstance(whole := term.collected(), Exponentials):
        primitive = Exponentials(whole.function.integral())
        return primitive - At(primitive, start)
    if not isinstance(start, Constant) or not _is_small(term):
        return None
    moved = _from_zero(from_sympy(constants.substitute(term.to_sympy(), {t: t + start.expr})))
    return None if moved is None else At(moved, TIME - start)


def _is_small(term: Term) -> bool:
    nodes = list(term.nodes())
    plain = all(node.kind is Kind.CLOSED_FORM for node in nodes if not isinstance(node, Written))
    return len(nodes) <= 60 and plain


def _summands(term: Term) -> tuple[sympy.Expr, ...]:
    if not _is_small(term):
        return ()
    expr = constants.substitute(term.to_sympy(), {t: VARIABLE}).replace(
        lambda x: x.is_Pow and x.base.is_positive and x.exp.has(VARIABLE),
        lambda x: sympy.exp(x.exp * sympy.log(x.base)),  # Makeham's law is written with cᵗ
    )
    return tuple(sympy.Add.make_args(sympy.expand_mul(expr, deep=False)))


def _from_zero(term: Term) -> Term | None:
    if isinstance(whole := term.collected(), Exponentials):
        return Exponentials(whole.function.integral())
    found = [next(filter(None, (rule(x) for rule in _RULES)), None) for x in _summands(term)]
    return add(*found) if found and all(found) else None


def _monomial(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """(c, p) if the expression is c·uᵖ."""
    c, p = sympy.S.One, sympy.S.Zero
    for factor in sympy.Mul.make_args(expr):
        base, exponent = factor.as_base_exp()
        if not factor.has(VARIABLE):
            c *= factor
        elif factor == VARIABLE:
            p += 1
        elif factor.is_Pow and not exponent.has(VARIABLE) and (inner := _monomial(base)):
            exponent = constants.substitute(exponent, {})
            c, p = c * constants.power(inner[0], exponent), p + inner[1] * exponent
        else:
            return None
    return c, p


@dataclass(frozen=True)
class _PowerExponential:
    """c·uᵖ·exp(−b·u^q), with b and q positive: the gamma and Weibull families."""

    c: sympy.Expr
    p: sympy.Expr
    b: sympy.Expr
    q: sympy.Expr

    @classmethod
    def match(cls, expr: sympy.Expr) -> "_PowerExponential | None":
        factors = sympy.Mul.make_args(expr)
        decays = [f for f in factors if isinstance(f, sympy.exp) and f.has(VARIABLE)]
        front = _monomial(sympy.Mul(*(f for f in factors if f not in decays)))
        inside = _monomial(sympy.factor_terms(-sympy.Add(*(f.args[0] for f in decays))))
        if not (front and inside and all(constants.sign(x) == 1 for x in (*inside, front[1] + 1))):
            return None
        return cls(*front, *inside)

    @property
    def shape(self) -> sympy.Expr:
        return sympy.cancel((self.p + 1) / self.q)

    @property
    def total(self) -> sympy.Expr:
        scale = constants.power(self.b, -self.shape)
        whole = sympy.powsimp(self.c * sympy.gamma(self.shape) * scale / self.q)
        return constants.substitute(whole, {})

    @property
    def tail(self) -> Term:
        x = TIME**self.q * self.b
        return as_term((exp(-x) if self.shape == 1 else gamma_q(self.shape, x)) * self.total)

    @property
    def primitive(self) -> Term:
        x = TIME**self.q * self.b
        return as_term((-expm1(-x) if self.shape == 1 else gamma_p(self.shape, x)) * self.total)


def _power_exponential(expr: sympy.Expr) -> Term | None:
    found = _PowerExponential.match(expr)
    return None if found is None else found.primitive


def _power(expr: sympy.Expr) -> Term | None:
    found = _monomial(expr)
    if found is None or constants.sign(found[1] + 1) != 1:
        return None
    return as_term(TIME ** (found[1] + 1) * (found[0] / (found[1] + 1)))


def _substitution(expr: sympy.Expr) -> Term | None:
    """c·g′·gᵖ and c·g′·e^g."""
    for factor in sympy.Mul.make_args(expr) + sympy.Mul.make_args(sympy.expand_power_exp(expr)):
        base, exponent = factor.as_base_exp()
        inner = exponent if base is sympy.E else base
        if not inner.has(VARIABLE) or (inner is base and exponent.has(VARIABLE)):
            continue
        c = sympy.powsimp(sympy.factor_terms(expr / factor / inner.diff(VARIABLE)))
        start = inner.subs(VARIABLE, 0)
        if c.has(VARIABLE) or not start.is_finite or (inner is base and not start.is_positive):
            continue
        g, p = from_sympy(inner.xreplace({VARIABLE: t})), constants.substitute(exponent, {}) + 1
        if base is sympy.E:
            return as_term(expm1(g - start) * exp(start) * c)
        if p == 0:
            return as_term(log(g / start) * c)
        return as_term((g**p - constants.power(start, p)) * sympy.cancel(c / p))
    return None


def _bell(expr: sympy.Expr) -> Term | None:
    """c·exp(a + b·u − q·u²), a bump."""
    factors = sympy.Mul.make_args(expr)
    bells = [f for f in factors if isinstance(f, sympy.exp) and f.has(VARIABLE)]
    c, exponent = (
        sympy.Mul(*(f for f in factors if f not in bells)),
        sympy.Add(*(f.args[0] for f in bells)),
    )
    if not bells or c.has(VARIABLE):
        return None
    slope = exponent.diff(VARIABLE)
    q = -slope.diff(VARIABLE) / 2
    if q.has(VARIABLE) or constants.sign(q) != 1:
        return None
    centre, steep = sympy.cancel(slope.subs(VARIABLE, 0) / (2 * q)), sympy.sqrt(q)
    height = c * sympy.exp(sympy.expand(exponent.subs(VARIABLE, centre)))
    area = height * sympy.sqrt(sympy.pi) / (2 * steep)
    if constants.sign(centre) == -1:
        return as_term((erfc(-centre * steep) - erfc((TIME - centre) * steep)) * area)
    return as_term((erfc((-TIME + centre) * steep) - erfc(centre * steep)) * area)


def _power_of_remainder(expr: sympy.Expr) -> Term | None:
    """c·uⁿ·(a − b·u)ᵖ with a fractional p, whose singular end no quadrature reaches."""
    for factor in sympy.Mul.make_args(expr):
        base, p = factor.as_base_exp()
        front, b = _monomial(expr / factor), -base.diff(VARIABLE)
        if not (front and p.is_Rational and p > -1 and not p.is_Integer and b.is_positive):
            continue
        (c, n), a = front, base.subs(VARIABLE, 0)
        if b.has(VARIABLE) or not (a.is_positive and n.is_Integer and 0 <= n <= 20):
            continue
        left = as_term(a) - TIME * b
        shares = (  # u = (a − left)/b, by the binomial theorem
            (left ** (p + k + 1) - constants.power(a, p + k + 1))
            * (-c * sympy.binomial(n, k) * (-1) ** k * a ** (n - k) / (b ** (n + 1) * (p + k + 1)))
            for k in range(n + 1)
        )
        return add(*shares)
    return None


def _logarithm(expr: sympy.Expr) -> Term | None:
    """c·ln(a + b·u)."""
    c, factor = expr.as_independent(VARIABLE, as_Add=False)
    if not isinstance(factor, sympy.log):
        return None
    a, b = factor.args[0].subs(VARIABLE, 0), factor.args[0].diff(VARIABLE)
    if b.has(VARIABLE) or not (a.is_positive and b.is_positive):
        return None
    return as_term(((TIME + a / b) * log1p(TIME * (b / a)) + TIME * (sympy.log(a) - 1)) * c)


def _exponential_polynomial(expr: sympy.Expr) -> Term | None:
    whole = from_sympy(expr.xreplace({VARIABLE: t})).collected()
    return Exponentials(whole.function.integral()) if isinstance(whole, Exponentials) else None


_RULES: tuple[Callable[[sympy.Expr], Term | None], ...] = (
    _exponential_polynomial,
    _power,
    _power_exponential,
    _substitution,
    _bell,
    _power_of_remainder,
    _logarithm,
)
