"""Integrals of a term from t = 0 or to t = ∞, by Taylor models in ball arithmetic.

Time is cut into octaves [2ᵉ, 2ᵉ⁺¹], and these are halved where they need it. Each cell keeps the
best enclosure found for it, and the widest ones are improved until the sum is accurate. What lies
beyond the last octave is left to `tails`.
"""

import math

from flint import arb, arb_poly, ctx

from symrel.algebra import balls
from symrel.errors import PrecisionError
from symrel.formula.asymptotes import ends
from symrel.formula.asymptotes.ends import End, octave
from symrel.formula.calculus.tails import Tails
from symrel.formula.terms import Term

_MOST_OCTAVES = 6_000
_TOO_SLOW = "an integral converges too slowly to be evaluated"
_MOST_CELLS = 20_000


def _meets(value: arb, allowed: arb) -> bool:
    """Whether the error of an enclosure is within what is allowed."""
    return bool(value.is_finite() and value.rad() <= allowed)


class _Cell:
    """The integral over centre ± radius: from a Taylor model, from two halves, or crudely."""

    def __init__(self, owner: "Quadrature", centre: arb, radius: arb) -> None:
        self.owner, self.centre, self.radius = owner, centre, radius
        self.primitive = arb_poly([0, owner.term.ball(arb(centre, radius))])  # in t − centre
        self.value = self.primitive[1] * 2 * radius
        self.halves: tuple[_Cell, _Cell] | None = None
        self.is_final = radius < centre * arb(2) ** (8 - ctx.prec)
        self.met = arb.nan()  # the error that was last allowed to each of its parts
        owner.cells += 1

    def improve(self, allowed: arb, tolerance: arb) -> None:
        """Work on each part that errs by more than `allowed`, and model it to `tolerance`."""
        if self.is_final or _meets(self.value, allowed) or self.met <= allowed:
            return
        if self.halves is None and not self._model(tolerance):
            self._split()
        if self.halves is not None:
            for part in self.halves:
                part.improve(allowed, tolerance)
            self.value = self.halves[0].value + self.halves[1].value
        self.met = allowed

    def _split(self) -> None:
        owner, centre, half = self.owner, self.centre, self.radius / 2
        if owner.cells > _MOST_CELLS:
            raise PrecisionError(f"an integrand is too rough near t = {float(centre):.6g}")
        self.halves = _Cell(owner, centre - half, half), _Cell(owner, centre + half, half)

    def _model(self, tolerance: arb) -> bool:
        """Integrate a Taylor polynomial with its Lagrange remainder, if that meets `tolerance`."""
        term, centre, radius = self.owner.term, self.centre, self.radius
        wanted = self.owner.goal
        if self.value.is_finite() and tolerance > 0:
            gain = (self.value.rad() / tolerance).max(1).log() / math.log(2)
            wanted = math.ceil(float(gain.min(wanted)))
        order = wanted // 2 + 4
        rest = term.enclose(arb(centre, radius), order + 1)[order]
        if not rest.is_finite():
            return False
        error = rest.rad() * radius ** (order + 1)
        middle = term.ball(centre)
        floor = (abs(middle) * arb(2) ** -self.owner.goal).max(middle.rad()) * radius
        if not error <= tolerance.max(floor).upper():
            return False
        jet = term.enclose(centre, order)
        self.primitive = arb_poly([*(jet[k] for k in range(order)), rest]).integral()
        self.value = self.primitive(radius) - self.primitive(-radius)
        self.is_final = bool(error <= floor.upper())
        return True

    def _to_edge(self, x: arb, end: End) -> arb:
        return (self.primitive(end * self.radius) - self.primitive(x - self.centre)) * int(end)

    def part(self, x: arb, end: End, allowed: arb, tolerance: arb) -> arb:
        """The integral between x and the cell's edge on the side of `end`."""
        edge = self.centre + end * self.radius
        if x == edge:
            return arb(0)
        if self.halves is None:
            found = self._to_edge(x, end)
            if self.is_final or _meets(found, allowed):
                return found
            if self._model(tolerance):
                return self._to_edge(x, end)
            self._split()
        assert self.halves is not None
        inner, outer = self.halves if end is End.INFINITY else reversed(self.halves)
        if (x - self.centre) * int(end) > 0:
            return outer.part(x, end, allowed, tolerance)
        outer.improve(allowed, tolerance)
        if x == self.centre:
            return outer.value
        return inner.part(x, end, allowed, tolerance) + outer.value


class Quadrature:
    """The integrals of one term at one precision."""

    def __init__(self, term: Term, tails: Tails) -> None:
        self.term, self.tails = term, tails
        self.goal = ctx.prec - 14
        self.cells = 0
        self._octaves: dict[int, _Cell] = {}
        self._beyond: dict[tuple[End, int], tuple[arb, arb]] = {}  # the error allowed, the value

    def towards(self, end: End, x: arb) -> arb:
        """The integral between x and that end of the axis."""
        if x.is_zero() or balls.is_infinite(x):
            return arb(0) if x.is_zero() == (end is End.ZERO) else self._whole()
        if not x.is_exact():
            if end is End.ZERO and x.contains(0) and x.is_finite():
                return self._near_zero(x.abs_upper())
            return self._over(end, x)
        if not x > 0:
            return arb.nan()
        if (infinite := self.tails.divergent(end)) is not None:
            return infinite
        if (octave(x) - self.tails.middle) * end > 1:
            tail = self.tails.between(end, x, None, self.goal)
            if tail.is_finite():
                return tail
        if (far := self._from_afar(end, x)) is not None:
            return far
        return self._accurately(end, x)

    def _near_zero(self, most: arb) -> arb:
        """All values of the integral from 0 to a time up to `most`."""
        if (size := self.term.ball(balls.within(most))).is_finite():
            return balls.within(most * size)
        if ends.sign_beyond(self.term, End.ZERO, balls.to_fmpq(most), ends.PLAIN) is None:
            return arb.nan()
        return arb(0).union(self.towards(End.ZERO, most))

    def _over(self, end: End, x: arb) -> arb:
        """Over a ball: from its ends if the integrand keeps its sign, else from its centre."""
        slope = self.term.ball(x)
        if x.rel_accuracy_bits() < 20 and x > 0 and not slope.contains(0):
            return self.towards(end, x.lower()).union(self.towards(end, x.upper()))
        return self.towards(end, x.mid()) + balls.within(x.rad() * slope)

    def _whole(self) -> arb:
        middle = arb(2) ** self.tails.middle
        return self.towards(End.ZERO, middle) + self.towards(End.INFINITY, middle)

    def _from_afar(self, end: End, x: arb) -> arb | None:
        """For an x far on the other side, the series there spans the octaves in between."""
        other, step = End(-end), 4
        while step < (octave(x) - self.tails.middle) * other:
            e = self.tails.middle + step * other
            rise = self.tails.between(other, arb(2) ** e, x)
            if rise.is_finite():
                found = self._accurately(end, arb(2) ** e) + rise
                if rise.rad() <= found.abs_upper() * arb(2) ** -self.goal:
                    return found
            step += 4 if step < 32 else step // 2
        return None

    def _accurately(self, end: End, x: arb) -> arb:
        """The integral from x to the end, with the allowed error cut until all digits hold."""
        e = octave(x)
        cell, edge = self._octave(e), e + 1 if end is End.INFINITY else e
        allowed, tolerance, is_last = arb.pos_inf(), arb(0), False
        while True:
            found = cell.part(x, end, allowed, tolerance)
            found += self._past(end, edge, allowed, tolerance)
            if is_last or not found.is_finite() or found.rel_accuracy_bits() >= self.goal:
                return found
            # Once the size of the integral is known, one more round gives all its digits.
            is_last = found.rel_accuracy_bits() > 0 or not found.rad() < allowed * 2**16
            if found.rel_accuracy_bits() > 0:
                allowed = tolerance = arb(2) ** (octave(abs(found)) - self.goal - 4)
            else:
                allowed = (found.rad() / 2**8).min(allowed / 2**8)

    def _octave(self, e: int) -> _Cell:
        if e not in self._octaves:
            half = arb(2) ** (e - 1)
            self._octaves[e] = _Cell(self, 3 * half, half)
        return self._octaves[e]

    def _past(self, end: End, first: int, allowed: arb, tolerance: arb) -> arb:
        """The integral from 2^first to the end, octave by octave until the tail is accurate."""
        shares: list[tuple[int, arb]] = []
        for e in range(first, first + end * _MOST_OCTAVES, end):
            if len(shares) == 64 and self.tails.is_too_slow(end):
                raise PrecisionError(_TOO_SLOW)
            met, total = self._beyond.get((end, e), (arb.nan(), arb.nan()))
            if met <= allowed or _meets(total, allowed):
                break
            if _meets(total := self._tail(end, e, allowed, tolerance), allowed):
                self._beyond[end, e] = allowed, total
                break
            cell = self._octave(e if end is End.INFINITY else e - 1)
            cell.improve(allowed, tolerance)
            shares.append((e, cell.value))
        else:
            raise PrecisionError(_TOO_SLOW)
        for e, share in reversed(shares):
            total += share
            self._beyond[end, e] = allowed, total
        return total

    def _tail(self, end: End, e: int, allowed: arb, tolerance: arb) -> arb:
        """The integral from 2ᵉ to the end in one piece; NaN or wide if it is too early for that."""
        if end is End.ZERO and self.tails.is_bounded_at_zero:
            half = arb(2) ** (e - 1)
            first = _Cell(self, half, half)
            if not _meets(first.value, allowed) and self.tails.is_smooth_at_zero:
                first._model(tolerance)
            if _meets(first.value, allowed) or self.tails.is_smooth_at_zero:
                return first.value
        return self.tails.beyond(end, e)
