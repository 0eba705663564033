"""The far ends of an integral: from the integrand's asymptotic series, or failing that, probed."""

from contextlib import suppress
from functools import cached_property, partial

from flint import arb, ctx, fmpq

from symrel.algebra import balls
from symrel.algebra.asymptotics import series as asymptotic
from symrel.algebra.asymptotics.growth import NoSeries, X
from symrel.algebra.asymptotics.series import Primitive
from symrel.errors import PrecisionError
from symrel.formula.asymptotes import ends
from symrel.formula.asymptotes.ends import End
from symrel.formula.terms import Term

_STRIDE = 4  # octaves that share one series


class Tails:
    """The behaviour of an integrand g at t = 0 and t = ∞, which all its quadratures share."""

    def __init__(self, term: Term) -> None:
        self.term = term
        self._primitives: dict[tuple[End, int, fmpq], Primitive | None] = {}
        self._weights: dict[int, arb] = {}
        self._divergent: dict[End, arb | None] = {}

    def primitive(
        self, end: End, start: int = ends.FAR, unit: fmpq = ends.PLAIN
    ) -> Primitive | None:
        """∫g·|dt/dx| dx, in the variable x of the series at that end."""
        if (end, start, unit) not in self._primitives:
            found, primitive = ends.series(self.term, end, start, unit), None
            if found is not None:
                with balls.precision(ends.BITS), suppress(NoSeries):
                    primitive = (found * found.single(X ** (end - 1), unit)).primitive()
            self._primitives[end, start, unit] = primitive
        return self._primitives[end, start, unit]

    @cached_property
    def is_smooth_at_zero(self) -> bool:
        with balls.precision(balls.START_BITS):
            jet = self.term.enclose(arb(0, 2.0**-1000), 3)
            return all(jet[k].is_finite() for k in range(3))

    @cached_property
    def is_bounded_at_zero(self) -> bool:
        with balls.precision(balls.START_BITS):
            return bool(self.term.ball(arb(0, 2.0**-1000)).is_finite())

    def converges(self, end: End) -> bool | None:
        """Whether the integral converges at that end; None where neither is proved."""
        if end is End.ZERO and self.is_bounded_at_zero:
            return True
        if (primitive := self.primitive(end)) is None:
            return None
        if primitive.converges:
            return True
        return False if self._side(primitive) else None

    @staticmethod
    def _side(primitive: Primitive) -> int | None:
        with balls.precision(ends.BITS):
            return asymptotic.sign(primitive.series)

    def divergent(self, end: End) -> arb | None:
        """±∞ if the integral diverges at that end, or seems to where nothing is proved."""
        if end not in self._divergent:
            verdict, side = self.converges(end), None
            if verdict is None:
                far, farther = (self._weight(end * e) for e in (1 << 12, 1 << 13))
                if far > arb((1, -(1 << 10))) and farther > far * 0.999:
                    side = self._sampled_side(end)
            elif not verdict and (primitive := self.primitive(end)) is not None:
                side = self._side(primitive)
            self._divergent[end] = None if side is None else side * arb.pos_inf()
        return self._divergent[end]

    def _sampled_side(self, end: End) -> int:
        """The sign that the integrand seems to keep; an integral that swings is not infinite."""
        times = (fmpq(2) ** (end * e) for e in range(64, 128))
        values = (balls.refine(partial(self.term.ball, x), 4, 256) for x in times)
        if len(sides := set(map(balls.sign, values)) - {0}) > 1:
            raise PrecisionError(
                "an integrand keeps changing sign and does not die out fast enough, "
                "so its integral has no value that can be proved"
            )
        return sides.pop() if sides else 1

    def is_too_slow(self, end: End) -> bool:
        """Whether the remainder of the series takes over 2,000 octaves to lose 64 bits."""
        if end is End.ZERO and self.is_bounded_at_zero:
            return False
        whole = self.primitive(end)
        if whole is None or whole.size.is_zero():
            return False
        return bool(whole.growth.at(arb(2) ** 2_000) > arb(2) ** -64)

    @cached_property
    def middle(self) -> int:
        """An octave near the integrand's scale of time. Only the speed depends on it."""
        nearest_first = sorted(range(-60, 61, 4), key=abs)
        e = next((e for e in nearest_first if self._weight(e) > 0), 0)
        for way in (8, -8, 4, -4, 2, -2, 1, -1):
            while abs(e) < 64 and self._weight(e + way) > self._weight(e):
                e += way
        return e if abs(e) < 64 else 0

    def beyond(self, end: End, e: int) -> arb:
        """The integral from 2ᵉ to the end; NaN if that is not known from so early on."""
        if self.converges(end) is None:
            return self._probed(end, e)
        if self._weight(e + end) > self._weight(e):
            return arb.nan()  # the integrand has yet to fall, so a series would be wasted
        return self.between(end, arb(2) ** e, None)

    def between(self, end: End, first: arb, time: arb | None, bits: int = 0) -> arb:
        """The integral from `first` to a time nearer the end, or to the end if that is None.

        With `bits`, it is NaN unless the remainder of the series leaves that many.
        """
        x = first ** int(end)
        start = min(ends.octave(x.lower()), ends.FAR) // _STRIDE * _STRIDE
        start = start if start < 32 else 2 ** ends.octave(start)  # by now the bounds are sharp
        shift = min(0, (start - _STRIDE) // 16 * 16)  # a series must start at x ≥ 4
        if self.primitive(end) is None:
            return arb.nan()
        primitive = self.primitive(end, start - shift, fmpq(2) ** (end * shift))
        if primitive is None or (time is None and not primitive.converges):
            return arb.nan()
        if bits and not primitive.relative_rest(x / arb(2) ** shift) < arb(2) ** -bits:
            return arb.nan()
        last = None if time is None else time ** int(end) / arb(2) ** shift
        return primitive.between(x / arb(2) ** shift, last)

    def _weight(self, e: int) -> arb:
        """t·|g(t)| at t = 2ᵉ."""
        if e not in self._weights:
            with balls.precision(balls.START_BITS):
                try:
                    value = balls.refine(lambda: self.term.ball(fmpq(2) ** e), 4, 256)
                except PrecisionError:  # a time past those for which the term is worked out
                    value = arb.nan()
                weight = abs(value) * arb(2) ** e
                # exp(−eᵗ) leaves the range of Arb's exponents; what has long vanished stays so.
                if e > 4 and not weight < 1 and self._weight(e // 2) < arb((1, -(1 << 16))):
                    weight = self._weight(e // 2)
                self._weights[e] = weight
        return self._weights[e]

    def _probed(self, end: End, e: int) -> arb:
        """A bound from probes at growing distances, which takes t·g(t) to be monotone between."""
        total, near = arb(0), 0
        while near < 2048:
            far = near + max(1, near // 4)
            total += (far - near) * self._weight(e + end * near).max(self._weight(e + end * far))
            if not total.is_finite():
                break
            if far > 16 and self._weight(e + end * far) < total * arb(2) ** (-4 * ctx.prec):
                break
            near = far
        return balls.within(total)
