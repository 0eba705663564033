"""The arithmetic and the calculus of asymptotic series."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, cmp_to_key
from typing import TypeAlias

from flint import arb, fmpq

from symrel.algebra import balls, rings, scalars
from symrel.algebra.asymptotics.growth import ONE, Growth, NoSeries, X
from symrel.algebra.scalars import Scalar

LENGTH = 6  # exact terms that are kept
_POLYNOMIAL_LENGTH = 64  # of powers that do not vanish, all of which an exponential needs

Exact: TypeAlias = tuple[Growth, Scalar]
Bounded: TypeAlias = tuple[Growth, arb]  # the growth times a function whose values lie in the ball


@cmp_to_key
def _largest_first(a: Growth, b: Growth) -> int:
    return (b / a).trend


@dataclass(frozen=True)
class Series(rings.RingElement):
    """A function that equals Σ c·g(x) + r(x)·h(x) for all x ≥ 2^start.

    The `terms` (g, c) are exact, largest first. The `rest` (h, ball) is smaller than them all, and
    r(x) stays in its ball. Without a rest the sum is the function itself.
    """

    start: int
    terms: tuple[Exact, ...] = ()
    rest: Bounded | None = None

    @staticmethod
    def of(start: int, terms: Iterable[Exact], rests: Iterable[Bounded] = ()) -> Series:
        """The sum of these, with whatever is not kept exactly moved into one rest."""
        total: dict[Growth, Scalar] = {}
        for growth, c in terms:
            total[growth] = total.get(growth, 0) + c
        loose = [(growth, size) for growth, size in rests if not size.is_zero()]
        floor = _leading(loose) if loose else None
        kept: list[Exact] = []
        is_full = False
        for growth in sorted((growth for growth in total if total[growth]), key=_largest_first):
            size = scalars.ball(total[growth])
            if size.contains(0) and scalars.to_sympy(total[growth]).expand() == 0:
                continue  # such as e⁵⁰·e⁻²⁵ − e²⁵, whose powers are separate generators
            is_polynomial = growth.trend >= 0 and not growth.has_exponentials
            is_full = (
                is_full
                or len(kept) >= (_POLYNOMIAL_LENGTH if is_polynomial else LENGTH)
                or size.contains(0)
                or (floor is not None and (growth / floor).trend <= 0)
            )
            if is_full:
                loose.append((growth, size))
            else:
                kept.append((growth, total[growth]))
        return Series(start, tuple(kept), _gathered(loose, start) if loose else None)

    def constant(self, value: Scalar | arb) -> Series:
        """An exact number, or any function whose values lie in a ball."""
        return self.single(ONE, value)

    def single(self, growth: Growth, c: Scalar | arb = 1) -> Series:
        """c·growth, as a series with the same start."""
        if isinstance(c, arb):
            return Series.of(self.start, [], [(growth, c)])
        return Series.of(self.start, [(growth, c * fmpq(1))])

    @property
    def _rests(self) -> list[Bounded]:
        return [] if self.rest is None else [self.rest]

    @cached_property
    def _balls(self) -> list[Bounded]:
        return [(growth, scalars.ball(c)) for growth, c in self.terms] + self._rests

    @property
    def is_zero(self) -> bool:
        return not self.terms and self.rest is None

    @property
    def growth(self) -> Growth:
        """The order of its largest part."""
        return self.terms[0][0] if self.terms else self.rest[0] if self.rest else ONE

    @property
    def size(self) -> arb:
        """A ball that holds the function over its `growth`."""
        return arb(0) if self.is_zero else _gathered(self._balls, self.start)[1]

    @property
    def values(self) -> arb:
        """A ball that holds the function, if it is bounded."""
        if self.growth.trend > 0:
            raise NoSeries
        return _gathered([(ONE, arb(0)), *self._balls], self.start)[1]

    def at(self, x: arb) -> arb:
        return sum((size * growth.at(x) for growth, size in self._balls), arb(0))

    def __add__(self, other: Series | Scalar) -> Series:
        other = other if isinstance(other, Series) else self.constant(other)
        return total([self, other])

    def __mul__(self, other: Series | Scalar) -> Series:
        other = other if isinstance(other, Series) else self.constant(other)
        rests = [(g * h, c * d) for g, c in self._rests for h, d in other._balls]
        rests += [
            (g * h, c * d) for g, c in self._balls[: len(self.terms)] for h, d in other._rests
        ]
        floor, terms = _leading(rests), []
        for (g, c), (_, size) in zip(self.terms, self._balls, strict=False):
            for (h, d), (_, weight) in zip(other.terms, other._balls, strict=False):
                if rests and (g * h / floor).trend <= 0:  # the exact product would be wasted
                    rests.append((g * h, size * weight))
                else:
                    terms.append((g * h, c * d))
        return Series.of(self.start, terms, rests)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, count: int) -> Series:
        power: Series = rings.power(self, count, self.constant(1))
        return power

    def polynomial(self, coefficients: Sequence[Scalar], last: arb) -> Series:
        """Σ cₖ·selfᵏ, and one more power whose coefficient stays in the ball `last`."""
        if self.is_zero:
            return self.constant(coefficients[0])
        count = len(coefficients)
        parts = [self.single(self.growth**count, last * self.size**count)]
        power = self.constant(1)
        for k, c in enumerate(coefficients):
            power = power * self if k else power
            parts.append(power * c)
        return total(parts)

    def primitive(self) -> Primitive:
        """Integrate by parts: ∫g = G − ∫(G′ − g), where G′ is g to first order."""
        found: list[Exact] = []
        left = self
        while left.terms and len(found) < _POLYNOMIAL_LENGTH:
            growth, c = left.terms[0]
            whole, slope = self._guess(growth)
            if len(found) >= LENGTH and whole.trend < 0:
                break
            share = c / slope.terms[0][1]
            found.append((whole, share))
            left -= slope * share
        if left.is_zero:
            return Primitive(Series(self.start, tuple(found)), ONE / X, arb(0))
        whole, slope = self._guess(left.growth)
        if slope.size.contains(0):
            raise NoSeries
        return Primitive(Series(self.start, tuple(found)), whole, left.size / slope.size)

    def _guess(self, growth: Growth) -> tuple[Growth, Series]:
        """The growth G whose derivative is of the order of this one, and that derivative."""
        step = X  # for a product of powers, G is x·g, or else x·ln x·g, and so on
        for depth in range(1, 4):  # ln ln ln x may still be negative
            for whole in (growth / _leading(growth.relative_slope), growth * step):
                slope = Series.of(self.start, [(whole * g, c) for g, c in whole.relative_slope])
                if slope.terms and slope.growth == growth:
                    return whole, slope
            step *= Growth(((depth, fmpq(1)),))
        raise NoSeries


@dataclass(frozen=True)
class Primitive:
    """∫ from a to b is the change of `exact`, plus that of `growth` times a number in `size`."""

    exact: Series
    growth: Growth
    size: arb

    @property
    def converges(self) -> bool:
        return self.growth.trend < 0 and all(growth.trend < 0 for growth, _ in self.exact.terms)

    def relative_rest(self, x: arb) -> arb:
        """The size of the remainder at x, against the first term."""
        if self.size.is_zero():
            return arb(0)
        if not self.exact.terms:
            return arb.pos_inf()
        first, c = self.exact.terms[0]
        return abs(self.size * (self.growth / first).at(x) / scalars.ball(c))

    def between(self, a: arb, b: arb | None) -> arb:
        """The integral from a to b, or to ∞ if b is None."""
        if b is None:
            return -self.exact.at(a) - self.size * self.growth.at(a)
        rest = self.size * (self.growth.at(b) - self.growth.at(a))
        return self.exact.at(b) - self.exact.at(a) + rest

    @property
    def series(self) -> Series:
        """The integral up to x, less a constant: that to ∞ if it converges."""
        return Series.of(self.exact.start, self.exact.terms, [(self.growth, self.size)])


def total(parts: Sequence[Series]) -> Series:
    terms = (term for part in parts for term in part.terms)
    return Series.of(parts[0].start, terms, (rest for part in parts for rest in part._rests))


def _leading(terms: Iterable[Exact]) -> Growth:
    return min((growth for growth, _ in terms), key=_largest_first, default=ONE)


def _gathered(parts: Sequence[Bounded], start: int) -> Bounded:
    """The sum, as its largest growth times a bounded function."""
    top, size = _leading(parts), arb(0)
    for growth, ball in parts:
        size += ball if growth == top else arb(0).union(ball * (growth / top).most(start))
    if not size.is_finite():
        raise NoSeries
    return top, size


def sign(series: Series) -> int | None:
    """The sign that the function keeps; 0 if it is zero throughout, and None if not proved."""
    return 0 if series.is_zero else balls.sign(series.size) or None
