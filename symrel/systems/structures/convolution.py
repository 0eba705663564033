"""The convolution ∫₀ᵗ a(u)·b(t − u) du of two terms: exact where it can be, and else numeric."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, cmp_to_key
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from flint import arb, arb_series, ctx

from symrel.algebra import balls, jets, taylor
from symrel.algebra.jets import Jet
from symrel.formula import floats
from symrel.formula.calculus.integrals import unused_variable
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import Pieces, compare, split
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.slope import Slope
from symrel.formula.symbols import t
from symrel.formula.terms import (
    TIME,
    ZERO,
    Differentiator,
    Exponentials,
    Floats,
    Point,
    Term,
    Writer,
    add,
    as_term,
)

_BITS = 128
_FINEST = 8  # the last step of the rule is 2⁻⁸
_BLOCK = 1_000  # times whose nodes are held in memory together
_AGE = sympy.Dummy("v", positive=True)

Limit = tuple[Term, Term]  # a limit of integration as u and t − u, so that neither cancels


def convolution(a: Term, b: Term) -> Term:
    """a∗b. It changes its formula at each sum of a break of `a` and a break of `b`."""
    first, second = split(a), split(b)
    whole = NumericConvolution(a, b, (ZERO, TIME), (TIME, ZERO))
    if first is None or second is None:
        return whole
    xs, ys = (ZERO, *first.breaks), (ZERO, *second.breaks)
    sums = {(i, j): x + y for i, x in enumerate(xs) for j, y in enumerate(ys)}
    if any(compare(x, y) is None for x in sums.values() if x.symbols for y in sums.values()):
        return whole
    points = sorted(sums.values(), key=cmp_to_key(lambda x, y: compare(x, y) or 0))
    points = [points[0], *(y for x, y in pairwise(points) if compare(x, y))]
    # Piece i of a meets piece j of b once t has passed xᵢ + yⱼ, and until it passes xᵢ₊₁ + yⱼ₊₁.
    pieces = []
    for start in points:
        passed = {key for key, x in sums.items() if compare(x, start) != 1}
        parts = []
        for i, j in sorted(passed):
            if (i + 1, j + 1) not in passed:
                low = (TIME - ys[j + 1], ys[j + 1]) if (i, j + 1) in passed else _at(xs[i])
                high = _at(xs[i + 1]) if (i + 1, j) in passed else (TIME - ys[j], ys[j])
                parts.append(_between(first.pieces[i], second.pieces[j], low, high))
        pieces.append(add(*parts).collected())
    return Pieces(tuple(points[1:]), tuple(pieces)) if len(pieces) > 1 else pieces[0]


def running_integral(term: Term) -> Term:
    """∫₀ᵗ of a term, as its convolution with 1."""
    return convolution(term, as_term(1))


def _at(u: Term) -> Limit:
    return u, TIME - u


def _between(a: Term, b: Term, low: Limit, high: Limit) -> Term:
    """∫a(u)·b(t − u) du between two limits, where neither term changes its formula."""
    if a.is_zero or b.is_zero:
        return ZERO
    x, y = a.collected(), b.collected()
    if isinstance(x, Exponentials) and isinstance(y, Exponentials):
        if low[0].is_zero and high[1].is_zero:
            return Exponentials(x.function.convolve(y.function))
        p = x.function.polynomial
        q = y.function.polynomial
        if p is not None and q is not None:
            primitive = sympy.Poly(p.to_sympy(_AGE) * q.to_sympy(t - _AGE), _AGE).integrate()
            ends = [primitive.as_expr().xreplace({_AGE: u.to_sympy()}) for u, _ in (low, high)]
            return from_sympy(sympy.expand(ends[1] - ends[0]))
    return NumericConvolution(a, b, low, high)


@cache
def _node(position: float) -> tuple[arb, arb, arb]:
    """v, 1 − v and the weight of the tanh-sinh rule on (0, 1)."""
    x = arb(position)
    v, w = (1 / (1 + (side * arb.pi() * x.sinh()).exp()) for side in (-1, 1))
    return v, w, arb.pi() * x.cosh() * v * w


@dataclass(frozen=True, eq=False)
class NumericConvolution(Term):
    """The derivative of this `order` of ∫a(u)·b(t − u) du from `low` to `high`.

    The tanh-sinh rule copes with densities that are singular at the ends. Its error is estimated
    by halving the step, and is not proved.
    """

    a: Term
    b: Term
    low: Limit
    high: Limit
    order: int = 0

    @cached_property
    def _known(self) -> dict[tuple[int, int], Jet]:
        return {}

    @cached_property
    def _is_nested(self) -> bool:
        return bool(self.a.error or self.b.error)

    def jet(self, at: Point) -> Jet:
        if not at.x.is_finite():
            return jets.rough(arb.nan(), at.order)
        size = at.order + self.order
        if size == 1 and ctx.prec <= _BITS and self._is_nested and at.x.rel_accuracy_bits() > 50:
            (value,), (error,) = self._in_doubles(np.array([float(at.x)]))
            if error < 2.0**-50 * abs(value):  # enough for a float; more digits take the slow way
                return jets.constant(arb(value, 2.0**-47 * abs(value)), 1)
        with balls.precision(_BITS):
            x = +at.x
            if x.rad() <= x.mid() * 2.0**-100:
                jet = self._at(x.mid(), size)
            else:
                jet = self._over(x, size)
        shifted = [jet[k] * math.perm(k, self.order) for k in range(self.order, size)]
        return arb_series(shifted, prec=at.order)

    def _at(self, x: arb, size: int) -> Jet:
        """The jet at a point. A long one is made longer, since `_over` will want it next."""
        if (key := x.man_exp()) not in self._known or self._known[key].prec < size:
            if len(self._known) > 4096:
                self._known.clear()
            self._known[key] = self._integral(
                Point(x, size if size < 4 else size + taylor.SPARE + 1)
            )
        return self._known[key]

    def _over(self, x: arb, size: int) -> Jet:
        """The jet over a ball: by Taylor's series about its centre, if that is seen to converge."""
        jet = self._at(x.mid(), size + taylor.SPARE)
        found = taylor.estimated(lambda _, count: [jet[k] for k in range(count)], x, size)
        is_known = found[-1].is_finite()
        return arb_series(found, prec=size) if is_known else self._integral(Point(x, size))

    def _integral(self, at: Point) -> Jet:
        """The rule in ball arithmetic: go out until the terms vanish, then halve the step."""
        u0, w0 = map(at, self.low)
        u1, w1 = map(at, self.high)
        width = u1 - u0
        if width[0].is_zero():
            return jets.rough(0 * self.a.ball(u0[0]) * self.b.ball(w0[0]), at.order)

        def summand(position: float) -> Jet:
            v, w, weight = _node(position)
            return _jet_at(self.a, u0 * w + u1 * v) * _jet_at(self.b, w0 * w + w1 * v) * weight

        summands = {0.0: summand(0.0)}
        for side in (-1, 1):
            for k in range(1, 25):
                summands[side * k / 2] = last = summand(side * k / 2)
                if not last[0].is_finite():
                    return jets.rough(arb.nan(), at.order)
                largest = max(x[0].abs_upper() for x in summands.values())
                if k > 6 and last[0].abs_upper() <= largest * 2.0**-84:
                    break
        total = sum(summands.values(), jets.constant(arb(0), at.order)) / 2
        for step, positions in _halvings(min(summands), max(summands)):
            coarse = total
            total = sum((summand(x) * step for x in positions), total / 2)
            changes = [abs(total[k].mid() - coarse[k].mid()) for k in range(at.order)]
            goals = [abs(total[k]).upper() * 2.0**-44 + total[k].rad() for k in (0, 1)]
            if not any(change > goal for change, goal in zip(changes, goals, strict=False)):
                break
        widened = [_widened(total[k], change) for k, change in enumerate(changes)]
        return arb_series(widened, prec=at.order) * width

    def quick(self, x: Floats) -> tuple[Floats, Floats] | None:
        """The same rule in doubles, for all the times at once."""
        if self.order:
            return None
        values = np.zeros_like(x)
        errors = np.full_like(x, np.inf)
        usable = np.flatnonzero(np.isfinite(x) & (x > 0))
        for block in np.array_split(usable, 1 + usable.size // _BLOCK):
            values[block], errors[block] = self._in_doubles(x[block])
        return values, errors

    @np.errstate(all="ignore")
    def _in_doubles(self, x: Floats) -> tuple[Floats, Floats]:
        u0, w0, u1, w1 = (floats.approximate(y, x)[:, None] for y in (*self.low, *self.high))

        def summands(rows: Any, positions: Floats) -> Floats:
            v, w = (1 / (1 + np.exp(side * np.pi * np.sinh(positions))) for side in (-1, 1))
            u = u0[rows] * w + u1[rows] * v
            age = w0[rows] * w + w1[rows] * v
            a, b = (
                floats.approximate(term, times.clip(1e-305).ravel()).reshape(times.shape)
                for term, times in ((self.a, u), (self.b, age))
            )
            return np.asarray(a * b * (np.pi * np.cosh(positions) * v * w))

        rows = np.arange(x.size)
        for reach in (3.5, 4.5, 6.0):  # the more singular a density, the further out it counts
            first = summands(rows, np.arange(-reach, reach + 0.25, 0.5))
            lost = np.abs(first[:, 0]) + np.abs(first[:, -1])
            if np.all(lost <= 1e-16 * np.abs(first).sum(axis=1)):
                break
        total = first.sum(axis=1) / 2
        errors = np.full_like(x, np.inf)
        for step, positions in _halvings(-reach, reach):
            coarse = total[rows]
            total[rows] = coarse / 2 + step * summands(rows, np.array(positions)).sum(axis=1)
            settled = np.abs(total[rows] - coarse) <= 1e-11 * np.abs(coarse) + 1e-300
            settled &= step < 0.1
            errors[rows[settled]] = lost[rows[settled]]
            if not (rows := rows[~settled]).size:
                break
        width = (u1 - u0)[:, 0]
        return total * width, errors * np.abs(width)

    def write(self, write: Writer) -> sympy.Expr:
        age = unused_variable(write(self.a), write(self.b), skip=1)
        product = write(self.a).xreplace({t: age}) * write(self.b).xreplace({t: t - age})
        whole = sympy.Integral(product, (age, write(self.low[0]), write(self.high[0])))
        return sympy.Derivative(whole, (t, self.order)) if self.order else whole

    def derive(self, d: Differentiator) -> Term:
        if d.symbol == t:
            return replace(self, order=self.order + 1)
        if any(d.symbol in x.symbols for x in (*self.low, *self.high)):
            return Slope(self, d.symbol, d.symbol)
        return replace(self, a=d(self.a)) + replace(self, b=d(self.b))

    @property
    def is_estimated(self) -> bool:
        return True

    @property
    def is_pointwise(self) -> bool:
        return False

    @cached_property
    def kind(self) -> Kind:
        return Kind.NUMERIC

    @cached_property
    def error(self) -> float:
        return 1e-16


def _halvings(first: float, last: float) -> Iterator[tuple[float, list[float]]]:
    """Each finer step of the rule, with the positions that it adds."""
    for level in range(2, _FINEST + 1):
        step = 2.0**-level
        yield step, [first + k * step for k in range(1, int((last - first) / step), 2)]


def _jet_at(term: Term, age: Jet) -> Jet:
    """The jet of `term` at an age that is linear in t."""
    jet = Point(age[0], age.prec)(term)
    if age.prec == 1 or age[1].is_zero():  # FLINT will not compose with a series that is zero
        return arb_series([jet[0]], prec=age.prec)
    return jet(arb_series([0, age[1]], prec=age.prec))


def _widened(value: arb, change: arb) -> arb:
    """Once the rule has begun to converge, each halving doubles the number of right digits."""
    size = value.abs_upper()
    error = 4 * change if not change < size * 2.0**-20 else change**2 / size * 2**20
    return value + balls.within(error + size * 2.0**-80)
