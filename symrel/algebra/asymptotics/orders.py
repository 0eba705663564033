"""Asymptotic series in letters: exact terms, and a remainder of which only the order is known.

With letters the orders of growth cannot all be ranked, as e^(−ax) and e^(−bx) cannot. So the
terms are kept unsorted, and a sign is asked for only where the result depends on it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

from flint import fmpq

from symrel.algebra.asymptotics.growth import ONE, Growth, NoSeries, X, sign_of
from symrel.algebra.asymptotics.series import Exact
from symrel.algebra.scalars import Scalar

_MOST_PRODUCTS = 2_000


@lru_cache(maxsize=16_384)
def is_below(a: Growth, b: Growth) -> bool:
    """Whether a/b tends to 0 for all values of the letters."""
    with suppress(NoSeries):
        return (a / b).trend < 0
    return False


@dataclass(frozen=True)
class Orders:
    """Σ c·g(x) + Σ O(h(x)) as x → ∞, over the `terms` (g, c) and the `rests` h."""

    terms: tuple[Exact, ...] = ()
    rests: tuple[Growth, ...] = ()

    @staticmethod
    def of(terms: Iterable[Exact], rests: Iterable[Growth] = ()) -> Orders:
        total: dict[Growth, Scalar] = {}
        for growth, c in terms:
            total[growth] = total.get(growth, fmpq(0)) + c
        loose = dict.fromkeys(rests)
        largest = tuple(g for g in loose if not any(is_below(g, h) for h in loose))
        kept = (x for x in total.items() if x[1] and not any(is_below(x[0], h) for h in largest))
        return Orders(tuple(kept), largest)

    @staticmethod
    def single(growth: Growth, c: Scalar = 1) -> Orders:
        return Orders.of([(growth, c)])

    @property
    def growths(self) -> tuple[Growth, ...]:
        return (*(growth for growth, _ in self.terms), *self.rests)

    @property
    def bound(self) -> Orders:
        """Any function of at most this order."""
        return Orders.of([], self.growths)

    def __add__(self, other: Orders | Scalar) -> Orders:
        other = other if isinstance(other, Orders) else Orders.single(ONE, other)
        return Orders.of(self.terms + other.terms, self.rests + other.rests)

    def __mul__(self, other: Orders | Scalar) -> Orders:
        other = other if isinstance(other, Orders) else Orders.single(ONE, other)
        if len(self.growths) * len(other.growths) > _MOST_PRODUCTS:
            raise NoSeries
        rests = [g * h for g in self.rests for h in other.bound.rests]
        rests += [g * h for h in other.rests for g in self.bound.rests]
        return Orders.of(((g * h, c * d) for g, c in self.terms for h, d in other.terms), rests)

    def __neg__(self) -> Orders:
        return self * -1

    def __sub__(self, other: Orders | Scalar) -> Orders:
        return self + -other

    def polynomial(self, coefficients: Sequence[Scalar]) -> Orders:
        """Σ cₖ·selfᵏ, and a remainder of the order of the next power."""
        found = Orders((), (ONE,))
        for c in reversed(coefficients):
            found = found * self + c
        return found

    @cached_property
    def front(self) -> Orders:
        """The terms and remainders that no other is known to outgrow."""
        largest = self.bound.rests
        terms = tuple(term for term in self.terms if term[0] in largest)
        return Orders(terms, tuple(rest for rest in self.rests if rest in largest))

    @property
    def _foremost(self) -> tuple[Exact, ...]:
        """The terms in front, which must outgrow the remainder."""
        terms = self.front.terms
        if not all(any((h / g).trend < 0 for g, _ in terms) for h in self.front.rests):
            raise NoSeries
        return terms

    @property
    def leading(self) -> Exact:
        """The term that outgrows all the rest, whose coefficient is not zero."""
        if not (front := self._foremost):
            raise NoSeries
        first = front[0]
        for other in front[1:]:
            first = other if (other[0] / first[0]).trend > 0 else first
        sign_of(first[1])
        return first

    @property
    def sign(self) -> int:
        """The sign that the function keeps in the end; 0 if it is zero throughout."""
        signs = {sign_of(c) for _, c in self._foremost}
        return sign_of(self.leading[1]) if len(signs) > 1 else sum(signs)

    def part(self, trend: int) -> Orders:
        """What in it tends to ∞ (+1), stays bounded (0) or tends to zero (−1)."""
        terms = tuple(term for term in self.terms if term[0].trend == trend)
        return Orders(terms, tuple(rest for rest in self.rests if rest.trend == trend))

    @property
    def level(self) -> Scalar:
        """Its constant term."""
        return dict(self.terms).get(ONE, fmpq(0))

    def primitive(self, depth: int) -> Orders:
        """∫ dx, less a constant, by parts: ∫g = G − ∫(G′ − g), where G′ is g to first order."""
        found, left = Orders(), self
        for _ in range(depth):
            for growth, c in left.front.terms:
                whole, slope = _guess(growth)
                share = c / slope.leading[1]
                found, left = found + Orders.single(whole, share), left - slope * share
        return found + Orders.of([], (_guess(growth)[0] for growth in left.front.growths))


def _guess(growth: Growth) -> tuple[Growth, Orders]:
    """The growth G whose derivative is of the order of this one, and that derivative."""
    step = X  # for a product of powers, G is x·g, or else x·ln x·g, and so on
    for depth in range(1, 4):
        whole = growth * step
        if slope := whole.relative_slope:
            whole = growth / Orders.of(slope).leading[0]
            found = Orders.of((whole * g, c) for g, c in whole.relative_slope)
            if found.terms and found.leading[0] == growth:
                return whole, found
        step *= Growth(((depth, fmpq(1)),))
    raise NoSeries
