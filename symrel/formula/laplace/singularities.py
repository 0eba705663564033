"""Where an elementary transform is analytic, proved by ball arithmetic over boxes."""

import heapq
from itertools import count
from typing import NamedTuple

import sympy
from flint import arb

from symrel.errors import PrecisionError
from symrel.formula.laplace.majorant import Exterior
from symrel.formula.laplace.values import over_box

_MOST_BOXES = 6_000


class Box(NamedTuple):
    left: arb
    right: arb
    bottom: arb
    top: arb

    @property
    def size(self) -> arb:
        return (self.right - self.left).max(self.top - self.bottom)

    def halves(self) -> tuple["Box", "Box"]:
        if self.right - self.left > self.top - self.bottom:
            x = ((self.left + self.right) / 2).mid()
            return self._replace(right=x), self._replace(left=x)
        y = ((self.bottom + self.top) / 2).mid()
        return self._replace(top=y), self._replace(bottom=y)


def exterior(expr: sympy.Expr, start: arb, depth: arb, slant: sympy.Expr) -> Exterior:
    """One in which the transform is analytic, with a radius from `start` on."""
    for doublings in range(64):
        radius = start * arb(2) ** max(doublings, doublings**2 // 8)
        if Exterior(radius, depth, slant).rest(expr).is_finite():
            return Exterior(2 * radius, depth, slant)
    raise PrecisionError("the transform has singularities far from the origin, or may have")


class Scan:
    """Boxes are halved until they are clear, or smaller than `resolution`."""

    def __init__(self, expr: sympy.Expr, resolution: arb) -> None:
        self.expr = expr
        self.resolution = resolution
        self.boxes = 0

    def _bound(self, box: Box) -> arb:
        self.boxes += 1
        if self.boxes > _MOST_BOXES:
            raise PrecisionError("the singularities of the transform could not be located")
        return over_box(self.expr, *box)

    def largest(self, box: Box) -> arb:
        """A bound on the modulus over the box; not finite if it may hold a singularity."""
        if (bound := self._bound(box)).is_finite() or not box.size > self.resolution:
            return bound
        first, second = box.halves()
        bound = self.largest(second)
        return bound.max(self.largest(first)) if bound.is_finite() else bound

    def abscissa(self, least: arb, radius: arb) -> arb:
        """An x ≥ `least`, to the right of which the transform is analytic for |s| ≤ `radius`."""
        turns = count()
        pending = [(-radius.mid(), next(turns), Box(least, radius, arb(0), radius))]
        while pending:
            *_, box = heapq.heappop(pending)
            if self._bound(box).is_finite():
                continue
            if box.size < self.resolution.max(box.left / 64):
                return box.right
            for half in box.halves():
                heapq.heappush(pending, (-half.right.mid(), -next(turns), half))
        return least

    def strip(self, left: arb, right: arb, least: arb, top: arb) -> list[tuple[Box, arb]]:
        """Clear boxes with their bounds, from the height `top` down as far as they go."""
        found, share = [], 2
        while top > least:
            box = Box(left, right, (top - top / share).mid().max(least), top)
            if (bound := self.largest(box)).is_finite():
                found.append((box, bound))
                top = box.bottom
            elif (share := 2 * share) > 8:
                break
        return found
