"""The sum of a term over whole values of t, in ball arithmetic, with a proved remainder.

A long stretch is summed as a Taylor polynomial, by Faulhaber's formula. So a slow tail such as
1/k² costs a few polynomials for each octave, and not its 10²⁰ terms.
"""

from functools import cached_property

from flint import arb, ctx, fmpq

from symrel.algebra import balls
from symrel.algebra.asymptotics import series as asymptotic
from symrel.algebra.asymptotics.growth import NoSeries, X
from symrel.errors import PrecisionError
from symrel.formula.asymptotes import ends
from symrel.formula.asymptotes.ends import End
from symrel.formula.terms import Term

_MOST_OCTAVES = 1_500
_FEW = 16  # terms that are always added one by one
_POWERS = (fmpq(2), fmpq(5, 4), fmpq(17, 16))  # p, for the comparison with Σk⁻ᵖ


def between(term: Term, first: int, last: int, size: arb) -> arb:
    """The sum from `first` to `last`, to the precision of a total of this `size`."""
    count = last - first + 1
    centre, radius = arb(fmpq(first + last, 2)), arb(fmpq(count - 1, 2))
    share = abs(term.ball(centre) * count) if count > _FEW else arb(0)
    bits = ctx.prec
    if (
        size.is_finite() and 0 < share < size.abs_lower()
    ):  # a small share of the total needs fewer digits
        bits = max(bits - ends.octave(size.abs_lower() / share), 0)
    if count <= max(order := bits // 3 + 4, _FEW):
        return sum((term.ball(fmpq(k)) for k in range(first, last + 1)), arb(0))
    rest = term.enclose(centre + balls.within(radius), order + 1)[order]
    error = balls.within(rest * radius**order * count)
    allowed = size.abs_upper().max(share) * arb(2) ** (8 - ctx.prec)
    if not (error.is_finite() and error.rad() <= allowed.upper()):
        middle = (first + last) // 2
        early = between(term, first, middle, size)
        if not early.is_finite():
            return early
        return early + between(term, middle + 1, last, abs(size) + abs(early))
    jet = term.enclose(centre, order)
    # Σ (k − centre)ʲ is zero for an odd j, and 2·Bⱼ₊₁(radius + 1)/(j + 1) for an even one.
    powers = [
        arb(count),
        *(2 * (radius + 1).bernoulli_poly(j + 1) / (j + 1) for j in range(2, order, 2)),
    ]
    return sum((jet[2 * i] * power for i, power in enumerate(powers)), error)


class Remainder:
    """Bounds on the far terms of a sum, from the asymptotic series of its term."""

    def __init__(self, term: Term) -> None:
        self.term = term

    @cached_property
    def divergent(self) -> int | None:
        """±1 if the sum is proved to be ±∞, 0 if it is proved to converge, and None if neither."""
        if (series := ends.series(self.term, End.INFINITY)) is None:
            return None
        with balls.precision(ends.BITS):
            try:
                if series.is_zero or (series.growth * X ** _POWERS[-1]).trend <= 0:
                    return 0
                return asymptotic.sign(series) if (series.growth * X).trend >= 0 else None
            except NoSeries:
                return None

    def beyond(self, e: int, allowed: arb) -> arb | None:
        """A bound, within what is allowed, on the terms from k = 2ᵉ on.

        A series is sharpest in the term's own unit or in one near k, so both are tried.
        """
        for shift, start in ((0, max(e // 4 * 4, 2)), (e - 2, 2)):
            bound = self._bound(e - shift, start, fmpq(2) ** shift)
            if bound.is_finite() and bound.rad() <= allowed:
                return bound
        return None

    def _bound(self, e: int, start: int, unit: fmpq) -> arb:
        """Terms below A·k⁻ᵖ from K = unit·2ᵉ on sum to less than A·∫k⁻ᵖdk from K − 1."""
        if (series := ends.series(self.term, End.INFINITY, start, unit)) is None:
            return arb.nan()
        if series.is_zero:
            return arb(0)
        with balls.precision(ends.BITS):
            try:
                p = next(p for p in _POWERS if (series.growth * X**p).trend <= 0)
                scaled = series.growth * X**p
                height = series.size * (scaled.most(e) if scaled.trend else 1)
            except (NoSeries, StopIteration):
                return arb.nan()
            return balls.within(
                height * arb(unit) ** p * (arb(unit) * 2**e - 1) ** (1 - p) / (p - 1)
            )


def endless(term: Term, first: int, remainder: Remainder) -> arb:
    """The sum from `first` to ∞. Where `remainder` has no proof, it ends when the terms fade."""
    if remainder.divergent:
        return arb.pos_inf() * remainder.divergent
    total, faded = arb(0), 0
    for e in range(max(first.bit_length(), 3), _MOST_OCTAVES):
        total += between(term, first, 2**e - 1, total)
        first = 2**e
        if not total.is_finite():
            return total
        allowed = (total.abs_upper() * arb(2) ** (8 - ctx.prec)).max(total.rad())
        last = term.ball(fmpq(first)) * first
        faded = faded + 1 if last.abs_upper() <= allowed else 0
        if faded and remainder.divergent == 0:
            if (rest := remainder.beyond(e, 256 * allowed)) is not None:
                return total + rest
            if faded == 6 and (own := Remainder(term)).divergent == 0:
                remainder = own  # the other may have been made for a range of a parameter
            if faded > 64:
                break
        elif faded > 8:
            return total + balls.within(allowed)
    raise PrecisionError("a sum converges too slowly to be evaluated, or not at all")
