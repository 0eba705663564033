"""Orders of growth: products of powers of x, ln x, ln ln x and of exponentials of such products."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, cmp_to_key, lru_cache
from typing import TypeAlias

from flint import arb, ctx, fmpq

from symrel.algebra import balls, scalars
from symrel.algebra.constants import Leaf
from symrel.algebra.scalars import Scalar


class NoSeries(Exception):
    """No asymptotic series was found, or none that holds from so early an x on."""


class OpenSign(NoSeries):
    """The series depends on the sign of `value`, which the letters in it leave open."""

    def __init__(self, value: Scalar) -> None:
        self.value = value


class Unnamed(Leaf):
    """A number with no formula at hand, held as a function that encloses it. It cancels exactly."""

    def enclosure(self) -> arb:
        return self.held()


def sign_of(value: Scalar) -> int:
    """+1 or −1. Without a proved sign, growths cannot be ordered and there is no series."""
    if scalars.symbols(value):
        if sign := scalars.sign(value):
            return sign
        raise OpenSign(value)
    if sign := balls.sign(scalars.ball(value)):
        return sign
    raise NoSeries


# The number k stands for the k-fold logarithm of x, so 0 is x itself. A growth g stands for e^g.
Base: TypeAlias = "int | Growth"


@dataclass(frozen=True)
class Growth:
    """Π base^exponent, with the base that grows fastest first. Every base tends to ∞."""

    powers: tuple[tuple[Base, Scalar], ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.powers)

    @staticmethod
    def of(powers: Iterable[tuple[Base, Scalar]]) -> Growth:
        total: dict[Base, Scalar] = {}
        for base, exponent in powers:
            total[base] = total.get(base, 0) + exponent
        bases = sorted((base for base in total if total[base]), key=cmp_to_key(_faster_first))
        return Growth(tuple((base, total[base]) for base in bases))

    def __mul__(self, other: Growth) -> Growth:
        return _product(self, other)

    def __pow__(self, exponent: Scalar) -> Growth:
        return Growth(tuple((base, own * exponent) for base, own in self.powers if exponent))

    def __truediv__(self, other: Growth) -> Growth:
        return _product(self, other._inverse)

    @cached_property
    def _inverse(self) -> Growth:
        return self**-1

    @cached_property
    def trend(self) -> int:
        """+1 if it tends to ∞, −1 if it tends to 0, and 0 if it is the constant 1."""
        return sign_of(self.powers[0][1]) if self.powers else 0

    @property
    def has_exponentials(self) -> bool:
        return any(isinstance(base, Growth) for base, _ in self.powers)

    @property
    def logarithm(self) -> list[tuple[Growth, Scalar]]:
        """Its logarithm as a sum of growths with coefficients."""
        return [(_log(base), exponent) for base, exponent in self.powers]

    @staticmethod
    def exponential(terms: Iterable[tuple[Growth, Scalar]]) -> Growth:
        """e to the power of a sum of growths that tend to ∞."""
        return Growth.of((_exp(growth), c) for growth, c in terms)

    @cached_property
    def relative_slope(self) -> list[tuple[Growth, Scalar]]:
        """g′/g as a sum of growths with coefficients."""
        found = []
        for base, exponent in self.powers:
            if isinstance(base, int):
                found.append((Growth(tuple((k, fmpq(-1)) for k in range(base + 1))), exponent))
            else:
                found += [(base * growth, exponent * c) for growth, c in base.relative_slope]
        return found

    def at(self, x: arb) -> arb:
        with balls.precision(ctx.prec + 32):
            exponent = arb(0)
            for base, power in self.powers:
                inner = _nested_log(base + 1, x) if isinstance(base, int) else base.at(x)
                exponent += scalars.ball(power) * inner
            return exponent.exp()

    def most(self, start: int) -> arb:
        """An upper bound for all x ≥ 2^start on a growth that tends to 0; it may be infinite."""
        return _most(self, start, ctx.prec)


ONE, X = Growth(), Growth(((0, fmpq(1)),))


def _log(base: Base) -> Growth:
    return Growth(((base + 1, fmpq(1)),)) if isinstance(base, int) else base


def _exp(growth: Growth) -> Base:
    (base, exponent), *others = growth.powers
    is_logarithm = isinstance(base, int) and base > 0 and exponent == 1 and not others
    return base - 1 if is_logarithm else growth  # type: ignore[operator]


def _faster_first(a: Base, b: Base) -> int:
    if isinstance(a, int) and isinstance(b, int):
        return a - b
    return (_log(b) / _log(a)).trend


@lru_cache(maxsize=16_384)
def _product(a: Growth, b: Growth) -> Growth:
    return Growth.of(a.powers + b.powers)


def _nested_log(count: int, x: arb) -> arb:
    for _ in range(count):
        x = x.log()
    return x


@lru_cache(maxsize=16_384)
def _most(growth: Growth, start: int, bits: int) -> arb:
    bound = _exponential_most if growth.has_exponentials else _power_most
    found = bound(growth, start)
    return found.upper() if found.is_finite() else arb.pos_inf()


def _power_most(growth: Growth, start: int) -> arb:
    """y^(−a)·(ln y)^b peaks at ln y = b/a, and deeper logarithms are below ln y."""
    x = arb(2) ** start
    (depth, exponent), *others = growth.powers
    assert isinstance(depth, int)
    a, b, falling = -scalars.ball(exponent), arb(0), arb(1)
    for base, power in others:
        if sign_of(power) > 0:
            b += scalars.ball(power)
        else:
            falling *= Growth(((base, power),)).at(x)
    log = _nested_log(depth + 1, x)
    if b.is_zero():
        return falling * (-a * log).exp()
    log = log.max(b / a)
    return falling * (b * log.log() - a * log).exp()


def _exponential_most(growth: Growth, start: int) -> arb:
    """With ln g = Σ cⱼ·gⱼ, the first term, which is negative, must outweigh the positive ones."""
    (first, c), *others = growth.logarithm
    rate, falling = scalars.ball(c), arb(0)
    for other, weight in others:
        if sign_of(weight) > 0:
            rate += scalars.ball(weight) * (other / first).most(start)
        else:
            falling += scalars.ball(weight) * _least(other, start)
    if not rate < 0:
        return arb.pos_inf()
    # Arb cannot hold the exponential of a number that is itself too large.
    return (rate * _least(first, start) + falling).upper().max(-(arb(2) ** 60)).exp()


def _least(growth: Growth, start: int) -> arb:
    """A lower bound for all x ≥ 2^start on a growth that tends to ∞."""
    if isinstance(depth := _exp(growth), int):  # a logarithm, which may start out negative
        return _nested_log(depth + 1, arb(2) ** start).lower()
    most = (ONE / growth).most(start)
    return (1 / most).lower() if most.is_finite() else arb(0)
