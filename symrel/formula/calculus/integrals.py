"""Integrals of a term: in closed form where a rule gives one, and otherwise as exact numbers."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy
from flint import arb, ctx, fmpq

from symrel.algebra import balls, constants, jets
from symrel.algebra.asymptotics.growth import NoSeries
from symrel.algebra.asymptotics.series import Series
from symrel.algebra.jets import Jet
from symrel.algebra.lambdified import Lambdified
from symrel.errors import LimitError, UnsupportedError
from symrel.facts import Fact
from symrel.formula.calculus import ends
from symrel.formula.calculus.antiderivatives import (
    VARIABLE,
    closed_integral,
    closed_total,
    is_small,
)
from symrel.formula.calculus.ends import End
from symrel.formula.calculus.limit import Limit
from symrel.formula.calculus.quadrature import Quadrature
from symrel.formula.calculus.tails import Tails
from symrel.formula.kinds import Kind, least_explicit
from symrel.formula.nodes.composition import At, Pieces, split
from symrel.formula.nodes.conversion import READERS, from_sympy
from symrel.formula.nodes.provisos import provided
from symrel.formula.symbols import t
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
            elif (backward := Integral(At(piece, stop - TIME))).tails.converges(End.ZERO) is False:
                before = At(backward, (stop - start) / 2)
            else:
                half = (stop - start) / 2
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
        integrand = write(self.integrand)
        variable = unused_variable(integrand)
        return ProvedIntegral(integrand.xreplace({t: variable}), (variable, *span))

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
        if is_exact and self.tails.converges(end) is None:
            return (Fact(f"formula.sampled_integral.{end.name.lower()}"),)
        return ()

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        inner = self._in_stretches or self.integrand
        return (*inner.caveats, *self.doubts(self.end))


_VARIABLES = (VARIABLE, *(sympy.Dummy(name, positive=True) for name in "vwyz"))


def unused_variable(*inside: sympy.Expr, skip: int = 0) -> sympy.Dummy:
    """One that no inner integral has: SymPy would pull that integral's cases out as its own."""
    free = (x for x in _VARIABLES[skip:] if not any(expr.has(x) for expr in inside))
    return next(free, None) or sympy.Dummy("u", positive=True)


def _unfolded(term: Term) -> Term:
    """The term with each integral in it in its stretches, whose pieces are smooth."""
    if isinstance(term, Integral):
        return (term._in_stretches if term.end is End.ZERO else None) or term
    if isinstance(term, At) or not term.is_pointwise or t not in term.symbols:
        return term
    return term.rebuilt(_unfolded) if any(isinstance(x, Integral) for x in term.nodes()) else term


def _is_smooth(term: Term, point: Term) -> bool:
    """Whether the term has a finite derivative at the point."""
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


def read_integral(expr: sympy.Expr) -> Term:
    """A SymPy integral from 0, or to ∞, as a term."""
    ((variable, *ends),) = expr.limits if len(expr.limits) == 1 else ((None,),)
    is_open = len(ends) == 2 and (ends[0] == 0 or ends[1] is sympy.oo)
    if not is_open or (variable != t and expr.function.has(t)):
        raise UnsupportedError(f"{expr} must be one integral from 0 or to ∞")
    integrand = from_sympy(expr.function.xreplace({variable: t}))
    if ends[0] != 0:
        return At(Integral(integrand, End.INFINITY), from_sympy(ends[0]))
    if ends[1] is sympy.oo:
        return Total(Integral(integrand), INFINITY)
    last = from_sympy(ends[1])  # where the integrand may be singular, if the law ends there
    return At(Integral(integrand, until=None if last.symbols else last), last)


READERS["Integral"] = READERS["ProvedIntegral"] = read_integral


@lru_cache(maxsize=64)
def _read(expr: ProvedIntegral) -> Term:
    return read_integral(constants.without_floats(expr))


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
        if isinstance(start, Constant) and is_small(last):
            tail = from_sympy(constants.substitute(last.to_sympy(), {t: t + start.expr}))
            with suppress(LimitError):  # a closed form that long is worth less than the integral
                if closed_integral(tail) is not None:
                    return total(Pieces(parts.breaks, (*parts.pieces[:-1], ZERO))) + total(tail)
    whole = term.collected()
    if isinstance(whole, Exponentials):
        transform = whole.function.transform
        return INFINITY if not transform.bottom[0] else add(transform.series(1)[0])
    if (known := closed_total(term)) is not None:
        return known
    closed = closed_integral(term) if term.symbols == {t} else None
    if closed is not None and (limit := Limit(closed)).proved is not None:
        return limit
    whole = Integral(term)
    is_numeric = term.symbols == {t} and not term.error
    if is_numeric and any(whole.tails.converges(end) is False for end in End):
        return provided(INFINITY, *term.premises, caveats=term.caveats)
    return Total(whole, INFINITY)
