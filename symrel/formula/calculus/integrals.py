"""Integrals of a term: in closed form where a rule gives one, and otherwise as exact numbers."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import sympy
from flint import arb, ctx, fmpq

from symrel.algebra import balls, constants, jets
from symrel.algebra.asymptotics.growth import NoSeries
from symrel.algebra.asymptotics.series import Series
from symrel.algebra.jets import Jet
from symrel.algebra.lambdified import Lambdified
from symrel.errors import InputError, LimitError, UnsupportedError
from symrel.facts import Fact
from symrel.formula.asymptotes import ends, in_letters
from symrel.formula.asymptotes.ends import End
from symrel.formula.asymptotes.limit import Limit
from symrel.formula.calculus.antiderivatives import (
    VARIABLE,
    above_zero,
    closed_integral,
    closed_total,
)
from symrel.formula.calculus.quadrature import Quadrature
from symrel.formula.calculus.shapes import is_small
from symrel.formula.calculus.tails import Tails
from symrel.formula.kinds import Kind, least_explicit
from symrel.formula.nodes.composition import At, Pieces, Written, split, with_breaks_shown
from symrel.formula.nodes.conversion import READERS, from_sympy
from symrel.formula.nodes.provisos import provided
from symrel.formula.solving import signs
from symrel.formula.solving.zeros import may_jump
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
from symrel.formula.text import text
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
        whole = _unfolded(with_breaks_shown(self.integrand))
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
        return add(replace(self, integrand=d(self.integrand)), *self._moving_jumps(d))

    def _moving_jumps(self, d: Differentiator) -> Iterator[Term]:
        """Leibniz's rule: a jump of the integrand inside the range counts, times its speed."""
        whole = with_breaks_shown(self.integrand)
        pieces = (x for x in whole.nodes() if isinstance(x, Pieces))
        if not any(d.symbol in point.symbols for x in pieces if may_jump(x) for point in x.breaks):
            return
        if (parts := split(whole)) is None:
            raise UnsupportedError(
                f"the integrand jumps at times that depend on {d.symbol}, in an order that is "
                "open; give the other letters values first"
            )
        for point, (before, after) in zip(parts.breaks, pairwise(parts.pieces), strict=True):
            gain = (At(before, point) - At(after, point)) * d(point)
            if self.end is End.ZERO:
                if_positive = At(Pieces((ZERO,), (ZERO, gain)), point)
                yield Pieces((point,), (ZERO, if_positive))
            else:
                yield Pieces((point,), (gain, ZERO))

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


def total(term: Term, *, of_law: bool = False) -> Term:
    """∫₀^∞. It is ±∞ where it diverges that way, and is refused where it has no value at all.

    A closed form in letters carries the conditions under which it converges. `of_law` says that
    the term is a law's P or f times a weight, and so has no pole and no exponential that grows.
    """
    if not of_law:
        _require_no_pole(term)
    found = _total(term, of_law)
    is_bare = found.premises != term.premises or found.caveats != term.caveats
    return provided(found, *term.premises, caveats=term.caveats) if is_bare else found


def _total(term: Term, of_law: bool) -> Term:
    parts = split(term)
    if parts is not None and parts.breaks and parts.pieces[-1].is_zero:
        may_have_pole = not of_law and term.symbols - {t} and signs.denominators(term)
        return At(Integral(term) if may_have_pole else integral(term), parts.breaks[-1])
    if parts is not None and parts.breaks:
        start, last = parts.breaks[-1], parts.pieces[-1]
        if isinstance(start, Constant) and is_small(last):
            tail = from_sympy(constants.substitute(last.to_sympy(), {t: t + start.expr}))
            with suppress(LimitError):  # a closed form that long is worth less than the integral
                if (late := _closed_total(tail, of_law)) is not None:
                    early = _total(Pieces(parts.breaks, (*parts.pieces[:-1], ZERO)), of_law)
                    return _as_one_fraction(early + late)
    elif (closed := _closed_total(term, of_law)) is not None:
        return closed
    return _divergence(term) or Total(Integral(term), INFINITY)


def _as_one_fraction(term: Term) -> Term:
    """A short sum of fractions in letters, written over one denominator unless that is longer."""
    if not (term.symbols and is_small(term)):
        return term
    form = term.to_sympy()
    if not form.is_rational_function() or (size := sympy.count_ops(form)) > 60:
        return term
    whole = sympy.factor(form)
    return Written(term, Constant(whole)) if sympy.count_ops(whole) <= size else term


def _closed_total(term: Term, of_law: bool) -> Term | None:
    if isinstance(whole := term.collected(), Exponentials):
        return _total_of_exponentials(whole, of_law)
    if (known := closed_total(term)) is not None:
        return known
    if not of_law and (not is_small(term) or signs.denominators(term)):
        return None  # a primitive would step over a pole
    if (closed := closed_integral(term)) is None or (limit := Limit(closed)).proved is None:
        return None
    return None if limit.symbols and limit.to_sympy().has(sympy.oo, -sympy.oo) else limit


def _total_of_exponentials(term: Exponentials, of_law: bool) -> Term:
    """The transform at s = 0, if every mode fades."""
    parts = term.function.parts
    if of_law and not all(part.factor[0] for part in parts):
        return INFINITY
    pivots = () if of_law else (x for part in parts for x in in_letters.routh(part.factor))
    conditions = dict.fromkeys(map(above_zero, pivots))
    if sympy.false not in conditions:
        return provided(add(term.function.transform.series(1)[0]), *conditions)
    limit = Limit(Exponentials(term.function.integral())).proved
    if limit is None:
        raise InputError(
            f"the integral of {text(term.to_sympy())} to ∞ does not converge, "
            "and does not tend to +∞ or −∞ either; integrate up to a finite time"
        )
    return limit


def _divergence(term: Term) -> Term | None:
    """+∞ or −∞, if the integral is proved to be that for all values of the letters."""
    if term.error or (term.symbols - {t} and not is_small(term)):
        return None
    sides, tails = set(), Tails(term)
    for end in End:
        if term.symbols - {t}:
            answers = {answer for answer, _ in in_letters.divergence(term, end) or ()}
            sides.add(answers.pop() if len(answers) == 1 else None)
        elif (converges := tails.converges(end)) is False:
            sides.add(sympy.oo * balls.sign(tails.divergent(end)))
        else:
            sides.add(0 if converges else None)
    if sides >= {sympy.oo, -sympy.oo}:
        raise InputError(
            f"the integral of {text(term.to_sympy())} is +∞ at one end and −∞ at the other, "
            "so it has no value"
        )
    if None in sides and not signs.is_plainly_nonnegative(term):
        return None
    return next((Constant(side) for side in sides if side), None)


def _require_no_pole(term: Term) -> None:
    if term.symbols != {t} or not is_small(term) or (pole := signs.first_pole(term, None)) is None:
        return
    if Tails(At(term, pole - TIME)).converges(End.ZERO) is not True:
        raise InputError(
            f"the integral of {text(term.to_sympy())} runs over a pole at "
            f"t = {float(balls.refine(pole.ball, 53)):.6g}; integrate on one side of it"
        )
