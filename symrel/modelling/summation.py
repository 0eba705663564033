"""The sum of a form over whole values of a letter."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np
import sympy
from flint import arb, arb_series, ctx

from symrel import limits
from symrel.algebra import balls, constants, jets, scalars
from symrel.algebra.asymptotics.growth import Unnamed
from symrel.algebra.jets import Jet
from symrel.errors import HorizonError, InputError, PrecisionError, SymrelError
from symrel.facts import Fact
from symrel.formula import floats
from symrel.formula.asymptotes import ends
from symrel.formula.asymptotes.limit import Limit
from symrel.formula.calculus import sums
from symrel.formula.core import Formula
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import Written
from symrel.formula.nodes.conversion import by_cases
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.provisos import provided
from symrel.formula.symbols import t
from symrel.formula.terms import Differentiator, Floats, Point, Term, Values, Writer
from symrel.modelling.closed_sums import Range, closed_sum
from symrel.modelling.form import (
    Operation,
    assigned,
    explicit,
    form_of,
    formula_of,
    sign_for_all_t,
    term_of,
    uses,
)
from symrel.modelling.variables import as_time

_WRITTEN = 6  # terms of a sum that are printed one by one
_ADDED = 400  # terms that are added one by one
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_CLOCK = sympy.Dummy("t", positive=True)  # the time, while t stands for the index


def summed(form: sympy.Expr, k: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> Formula:
    low, high = explicit(low), explicit(high)
    for bound in (low, high):
        is_whole = bound.is_Integer or (bound is high and bound is sympy.oo)
        if bound.has(t, k) or not (bound.free_symbols or is_whole):
            raise InputError(f"the bounds of a sum are whole numbers or letters, not {bound}")
    if low.is_negative and k.is_nonnegative:
        raise InputError(f"{k} was taken to be positive; use assume={{'{k}': 'real'}}")
    origin = Operation(summed, (form, k, low, high), bound=(k,), keeps_sign=True).origin
    length = high - low + 1
    over = Range(k, low, high)
    is_short = length.is_Integer and length <= _WRITTEN
    closed = None if is_short else closed_sum(explicit(form), over)
    if closed is not None and all(k not in use.free_symbols for use in uses(closed)):
        parts = [use.formula for use in uses(form)]
        result = formula_of(closed)
        premises = [x for part in parts for x in part.term.premises] + over.conditions
        if length.free_symbols and sign_for_all_t(_from_one(length)) not in (0, 1):
            premises.append(length >= 0)
        caveats = tuple(x for part in parts for x in part.term.caveats)
        term = provided(Tidied(result.term), *premises, caveats=caveats)
        return Formula(term, None, _given(form, k), result.horizon, origin=origin)
    if length.is_Integer and length <= _ADDED:
        result = formula_of(sympy.Add(*(assigned(form, {k: low + j}) for j in range(length))))
        if is_short or result.horizon or not result.term.symbols:
            return replace(result, name=None, origin=origin)
        return replace(result, term=Written(result.term, Summed(form, k, low, high)), origin=origin)
    if (factors := _separated(form, k)) is not None:
        return formula_of(factors[0] * form_of(summed(factors[1], k, low, high)))
    horizons = (use.formula.horizon for use in uses(form) if use.x.has(k))
    if not length.free_symbols and any(x and x.beyond is None for x in horizons):
        raise HorizonError("the sum asks a formula for values past its horizon τ; end it sooner")
    own = sympy.Add(*(use for use in uses(form) if k not in use.free_symbols))
    horizon = formula_of(own + t).horizon
    return Formula(Summed(form, k, low, high), None, _given(form, k), horizon, origin=origin)


def _separated(form: sympy.Expr, k: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr] | None:
    """(a(t), b(k)) if the summand is their product, as Λ(kt) is for a Weibull law."""
    plain = explicit(form)
    if not form.has(t) or uses(plain) or formula_of(form).requires:
        return None
    apart = sympy.expand_power_base(plain.xreplace({t: _CLOCK}))
    front, rest = apart.as_independent(k, as_Add=False)
    return None if rest.has(_CLOCK) else (front.xreplace({_CLOCK: t}), rest)


def _from_one(length: sympy.Expr) -> sympy.Expr:
    """A whole letter that is positive is at least 1."""
    letters = (x for x in length.free_symbols if x.is_positive)
    return length.xreplace({x: 1 + sympy.Dummy(nonnegative=True) for x in letters})


def _given(form: sympy.Expr, k: sympy.Symbol) -> tuple[sympy.Basic, ...]:
    return tuple(c for use in uses(form) for c in use.formula.given if k not in c.free_symbols)


@dataclass(frozen=True, eq=False)
class Summed(Term):
    """The sum of `form` over `k`, from `low` to `high`, where no rule gives it."""

    form: sympy.Expr
    k: sympy.Symbol
    low: sympy.Expr
    high: sympy.Expr

    @cached_property
    def _smooth(self) -> Term | None:
        """The summand as a smooth function, with t for k − low − 1; None if it is no such thing."""
        form = _breaking_between(self.form, self.k).xreplace({t: _CLOCK})
        try:
            if _alternates(form, self.k):
                if self.high is not sympy.oo or not self._fades(form):
                    return None
                whole = sympy.Dummy(integer=True, nonnegative=True)
                pair = sum(assigned(form, {self.k: self.low + 2 * whole + j}) for j in (1, 2))
                term = term_of(as_time(pair, whole))
            else:
                term = term_of(as_time(form, self.k, self.low + 1))
        except SymrelError:
            return None
        return term if all(node.has_series for node in term.nodes()) else None

    def _fades(self, form: sympy.Expr) -> bool:
        """Whether every other term tends to zero. If not, pairs of terms may have a false sum."""
        whole = sympy.Dummy(integer=True, nonnegative=True)
        term = term_of(as_time(assigned(form, {self.k: self.low + 2 * whole}), whole))
        level = Limit(term).proved
        return level is not None and level.is_zero

    def _at(self, x: arb) -> Term:
        assert self._smooth is not None
        if _CLOCK not in self._smooth.symbols:
            return self._smooth
        time = scalars.to_sympy(balls.to_fmpq(x)) if x.is_exact() else Unnamed(lambda: x)
        return self._smooth.subs({_CLOCK: time})

    @cached_property
    def _remainders(self) -> dict[int, sums.Remainder]:
        return {}

    def _remainder(self, x: arb) -> sums.Remainder:
        """One bound serves a whole octave of times, if it can be had for all of them at once."""
        if x > 0 and x.rel_accuracy_bits() > 8:
            if (e := ends.octave(x)) not in self._remainders:
                self._remainders[e] = sums.Remainder(self._at(arb(1.5, 0.52) * arb(2) ** e))
            if self._remainders[e].divergent is not None:
                return self._remainders[e]
        return sums.Remainder(self._at(x))

    @cached_property
    def _is_proved(self) -> bool:
        if self.high is not sympy.oo or self.symbols - {t}:
            return True
        with balls.precision(balls.START_BITS):
            return self._smooth is not None and self._remainder(arb(1)).divergent is not None

    @cached_property
    def _first(self) -> Term:
        """It stands apart, since the summand may be singular there, as k·f(kt) is at k = 0."""
        return term_of(assigned(self.form, {self.k: self.low}))

    @cached_property
    def _values(self) -> dict[tuple[object, ...], arb]:
        return {}

    def _value(self, x: arb) -> arb:
        if self.symbols - {t}:
            raise InputError("a sum with letters has no value: give them values with .subs")
        key = x.mid().man_exp(), x.rad().man_exp(), ctx.prec
        if key not in self._values:
            if len(self._values) > 64:
                self._values.clear()
            is_smooth = self._smooth is not None
            self._values[key] = (
                self._first.ball(x) + self._later(x) if is_smooth else self._term_by_term(x)
            )
        return self._values[key]

    def estimate(self, x: Floats) -> Floats | None:
        """The first terms one by one, and the rest as an integral, by Gauss's rule on octaves."""
        if self._smooth is None or self.high is not sympy.oo or self.error:
            return None
        later = [self._estimated(self._at(arb(time))) for time in x]
        values: Floats = floats.approximate(self._first, x) + np.array(later)
        return values

    @staticmethod
    def _estimated(term: Term) -> float:
        total, first = 0.0, 0
        for last in (64, 512, 4096):
            values = floats.approximate(term, np.arange(first, last, dtype=float))
            total, first = total + float(values.sum()), last
            if abs(values[-1]) * last < 1e-17 * abs(total) or (total and not values[-1]):
                return total
        for start in (first - 0.5) * 256.0 ** np.arange(8):
            k = start * 2.0 ** (np.arange(8)[:, None] + (1 + _NODES) / 2)
            share = floats.approximate(term, k.ravel()) @ (k * _WEIGHTS * np.log(2) / 2).ravel()
            total += share
            if abs(share) < 1e-14 * abs(total):
                break
        return total

    def _later(self, x: arb) -> arb:
        if self.high is not sympy.oo:
            return sums.between(self._at(x), 0, int(self.high - self.low) - 1, arb(0))
        remainder = self._remainder(x)
        if self._is_proved and remainder.divergent is None:
            return arb.nan()
        return sums.endless(self._at(x), 0, remainder)

    @cached_property
    def _terms(self) -> list[Term]:
        return []

    def _term_by_term(self, x: arb) -> arb:
        """To the last term, or until a run of terms adds nothing."""
        total, faded = arb(0), 0
        for j in count():
            if j > self.high - self.low or (faded > 8 and self.high is sympy.oo):
                return total * arb(1, 2.0 ** -min(ctx.prec - 16, 1000))
            if j == len(self._terms):
                if j > limits.EXPONENT:
                    break
                self._terms.append(term_of(assigned(self.form, {self.k: self.low + j})))
            total += (value := self._terms[j].ball(x))
            is_small = value.abs_upper() <= total.abs_upper() * arb(2) ** -ctx.prec
            faded = faded + 1 if is_small and (j > 64 or not total.is_zero()) else 0
        raise PrecisionError("a sum converges too slowly to be evaluated, or not at all")

    @cached_property
    def _slope(self) -> "Summed":
        return replace(self, form=self.form.diff(t))

    def jet(self, at: Point) -> Jet:
        if t not in self.symbols:
            return jets.constant(self._value(arb(0)), at.order)
        if at.order > 2 or not (at.x.is_exact() or at.x.rel_accuracy_bits() > 40):
            return jets.rough(arb.nan(), at.order)
        parts = (self, self._slope)[: at.order]
        return arb_series([part._value(at.x) for part in parts], prec=at.order)

    def write(self, write: Writer) -> sympy.Expr:
        formula = formula_of(self.form)
        summand = write(formula.extended if formula.horizon else formula.term)
        return sympy.Sum(summand, (self.k, self.low, self.high))

    def derive(self, d: Differentiator) -> Term:
        if d.symbol in (self.high - self.low).free_symbols | self.low.free_symbols:
            raise InputError(f"{d.symbol} is a bound of a sum, so there is no derivative in it")
        return self._slope if d.symbol == t else replace(self, form=self.form.diff(d.symbol))

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        own = {x: value for x, value in values.items() if x != self.k}
        low, high = (constants.substitute(x, own) for x in (self.low, self.high))
        return summed(assigned(self.form, own), self.k, low, high).extended

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        inside = self.form.free_symbols - {self.k}
        return frozenset(inside | self.low.free_symbols | self.high.free_symbols)

    @cached_property
    def kind(self) -> Kind:
        return Kind.NUMERIC if self.error else Kind.SERIES

    @cached_property
    def error(self) -> float:
        return max((use.formula.error for use in uses(self.form)), default=0.0)

    @cached_property
    def premises(self) -> tuple[sympy.Basic | str, ...]:
        found = (x for use in uses(self.form) for x in use.formula.term.premises)
        return tuple(x for x in found if isinstance(x, str) or self.k not in x.free_symbols)

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        inner = tuple(x for use in uses(self.form) for x in use.formula.term.caveats)
        return inner if self._is_proved else (*inner, Fact("formulas.caveat.tail"))

    @property
    def is_estimated(self) -> bool:
        return not self._is_proved

    @property
    def has_series(self) -> bool:
        return t not in self.symbols or bool((self.high - self.low < _ADDED) is sympy.true)

    @property
    def is_explicit(self) -> bool:
        return False


def _breaking_between(form: sympy.Expr, k: sympy.Symbol) -> sympy.Expr:
    """With k ≤ 3 as k ≤ 3.5, since a term in pieces takes the later piece at a break."""
    form = form.replace(lambda x: isinstance(x, sympy.Heaviside), by_cases)
    moved = {}
    for relation in form.atoms(sympy.Le, sympy.Lt, sympy.Ge, sympy.Gt):
        excess = relation.gts - relation.lts
        slope, start = excess.diff(k), excess.xreplace({k: sympy.S.Zero})
        if slope.is_Rational and slope and (edge := -start / slope).is_Integer:
            is_later = relation.subs(k, edge) == relation.subs(k, edge + 1)
            moved[relation] = relation.subs(k, k + (1 if is_later else -1) * sympy.S.Half)
    return form.xreplace(moved)


def _alternates(form: sympy.Expr, k: sympy.Symbol) -> bool:
    return any(x.base.is_negative and x.exp.has(k) for x in form.atoms(sympy.Pow))
