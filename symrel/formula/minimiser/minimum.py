"""The global minimum of a cost: its cheapest local minimum, if that beats C(∞)."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from symrel.errors import PrecisionError
from symrel.facts import Fact
from symrel.formula.minimiser.cost import Cost
from symrel.formula.minimiser.survey import TIE_BITS, Stationary, Survey, cheapest, survey
from symrel.formula.nodes.composition import At, compare
from symrel.formula.nodes.provisos import doubts
from symrel.formula.terms import INFINITY, Term


class Place(Enum):
    """Where the cost is least."""

    INSIDE = auto()
    AT_LIMIT = auto()
    AT_INFINITY = auto()
    UNKNOWN = auto()  # it is still falling where it ceases to be known


@dataclass(frozen=True)
class Minimum:
    place: Place
    time: Term = INFINITY
    beaten: int = 0  # which of the cost's `limits` it is below
    caveats: tuple[str, ...] = ()
    points: tuple[Stationary, ...] = ()


def minimise(cost: Cost, limit: Term | None = None) -> Minimum:
    """Where C is least, for t up to `limit` if there is one."""
    found = survey(cost, limit)
    best = _unlimited(cost, found) if limit is None else _limited(cost, found, limit)
    caveats = (*doubts(cost.slope), *found.caveats, *best.caveats)
    return replace(best, points=found.points, caveats=caveats)


def _limited(cost: Cost, found: Survey, limit: Term) -> Minimum:
    allowed = [time for time in found.minima if compare(time, limit) == -1]
    best = cheapest(cost, [*allowed, limit])
    return Minimum(Place.AT_LIMIT if best is limit else Place.INSIDE, best)


def _unlimited(cost: Cost, found: Survey) -> Minimum:
    caveats: tuple[str, ...] = ()
    is_decided = cost.is_whole or found.ends_on_minimum
    if found.minima:
        best = cheapest(cost, found.minima)
        if found.rises and cost.driver is not None and cost.is_whole:
            return Minimum(Place.INSIDE, best)
        least = cost.at(best)
        if is_decided or compare(least, At(cost.value, cost.end)) == -1:
            for index, at_infinity in enumerate(cost.limits()):
                side = compare(least, at_infinity, TIE_BITS)
                caveats = doubts(at_infinity) + (() if side else (Fact("minimiser.tie"),))
                if side == -1 or (side == 0 and best is found.points[-1].time):
                    return Minimum(Place.INSIDE, best, index, caveats)
            if not cost.is_whole:
                caveats += (Fact("minimiser.by_estimate"),)
    if cost.has_pole and not found.ends_on_minimum:  # C must rise at the last, and was not seen to
        if next(iter(cost.limits())).is_infinite:
            raise PrecisionError(
                "the optimum lies within a relative 2⁻⁶⁴ of the age at which the law ends; "
                "replace just before that age"
            )
        if not found.minima:
            caveats += (Fact("minimiser.near_the_end"),)
    return Minimum(Place.AT_INFINITY, caveats=caveats) if is_decided else Minimum(Place.UNKNOWN)
