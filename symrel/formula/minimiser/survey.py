"""The stationary points of a cost, with a proof that no later one matters.

Every sign change of dC/dt is isolated, stretch by stretch, until one of these is proved:

- dC/dt is monotone from there on, so that one more sign change at most can follow;
- dC/dt keeps its sign from there on;
- no later time costs less than the best minimum so far, or than C(∞).

A jump of C counts as a short, steep stretch. So a cost that falls and then jumps up has a minimum
just before the jump.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cmp_to_key, partial
from itertools import pairwise

import numpy as np
from flint import fmpq

from symrel.algebra import isolation
from symrel.algebra.isolation import Bracket
from symrel.errors import PrecisionError
from symrel.facts import Fact
from symrel.formula import floats
from symrel.formula.asymptotes import ends
from symrel.formula.asymptotes.ends import End
from symrel.formula.minimiser.cost import Cost, Jump
from symrel.formula.nodes.composition import breakpoints, compare, exceeds
from symrel.formula.nodes.jumps import JustBefore
from symrel.formula.solving.root import Root, monotone_root, narrowed
from symrel.formula.terms import Term

TIE_BITS = 256  # two costs that these do not tell apart count as equal
_MOST_DOUBLINGS = 64  # of the time, past the last listed one, in search of a proof
_CELLS = 2_000  # for each of those doublings
_SAMPLED_GAP = fmpq(1, 2**20)  # relative, between a jump and the nearest sampled times
_SAMPLED_RATIO = 1.1  # of neighbouring times in a sampled search, at most


@dataclass(frozen=True)
class Stationary:
    """A time at which dC/dt changes sign."""

    time: Term
    is_minimum: bool


@dataclass(frozen=True)
class Survey:
    points: tuple[Stationary, ...] = ()
    rises: bool = False  # whether C is known to rise from the last point to its end
    caveats: tuple[str, ...] = ()

    @property
    def minima(self) -> list[Term]:
        return [point.time for point in self.points if point.is_minimum]

    @property
    def ends_on_minimum(self) -> bool:
        return bool(self.points) and self.points[-1].is_minimum


def survey(cost: Cost, limit: Term | None = None) -> Survey:
    """The sign changes of dC/dt, in order, from a time before which C cannot be least."""
    if cost.has_rising_slope:
        return _one_root(cost, cost.scale)
    return _Scan(cost, limit).run()


def cheapest(cost: Cost, times: list[Term]) -> Term:
    """The time at which C is least; of equals, the first."""

    def order(a: Term, b: Term) -> int:
        return compare(cost.at(a), cost.at(b), TIE_BITS) or 0

    return min(times, key=cmp_to_key(order))


def _one_root(cost: Cost, near: fmpq) -> Survey:
    """The survey of a slope that rises from `near` on."""
    if cost.is_endless and cost.final_sign() in (0, -1):
        return Survey()
    root = monotone_root(cost.slope, near, True, cost.known_until)
    if root is not None:
        return Survey((_stationary(cost.slope, root),), rises=True)
    return Survey(caveats=(Fact("minimiser.always_fell"),) if cost.is_endless else ())


class _Scan:
    """A survey in progress: all sign changes before `time` are in `points`."""

    def __init__(self, cost: Cost, limit: Term | None) -> None:
        self.cost, self.limit = cost, limit
        self.points: list[Stationary] = []
        self.is_sampled = cost.slope.holds_estimate
        self.caveats = [Fact("minimiser.sampled")] if self.is_sampled else []
        self.listed = cost.last_time
        self.time = min(cost.first_time(limit), self.listed / 2)
        self.jumps = cost.jumps()
        self.next_jump = next(self.jumps, None)
        if self.next_jump is not None:
            self.time = min(self.time, floats.rational_below(self.next_jump.time) / 2)

    def run(self) -> Survey:
        cost = self.cost
        has_series = cost.driver is not None and cost.is_endless and not cost.slope.error
        for time in cost.early_times() if has_series else ():
            if self.time < time < self.listed:
                self._pass(time, self._advance_or_sample)
                if (found := self._by_monotony()) is not None:
                    return found
        self._pass(self.listed, self._advance_or_sample)
        for _ in range(_MOST_DOUBLINGS):
            if self.time == cost.known_until and cost.ends_in_jump:
                if isolation.sign_at(cost.slope.enclose, self.time) <= 0:
                    self.points.append(Stationary(JustBefore(cost.end), is_minimum=True))
                return self._found(rises=True)
            if self.time == cost.known_until and (cost.has_pole or not cost.is_whole):
                return self._found(rises=self._found().ends_on_minimum)
            if self.limit is not None and compare(self.time, self.limit) == 1:
                return self._found()
            if self._by_bound():
                return self._found()
            if has_series and (found := self._by_monotony()) is not None:
                return found
            if self._by_margin():
                return self._found()
            if (later := self._next_time()) is None:
                break
            try:
                self._pass(later, partial(self._advance, cells=_CELLS))
            except PrecisionError:
                break
        return self._probed()

    def _found(self, *caveats: str, rises: bool = False) -> Survey:
        return Survey(tuple(self.points), rises, (*self.caveats, *caveats))

    def _next_time(self) -> fmpq | None:
        """Twice the time, if a proof can be expected further on."""
        cost, last = self.cost, self.cost.known_until
        if self.time == last or cost.slope.error or float(self.time) > cost.reach():
            return None
        if cost.driver is not None and last is None and self.next_jump is None:
            tests = (cost.driver.derivative(), cost.slope, self._margin())
            if all(x is None or ends.final_sign(x, End.INFINITY) is None for x in tests):
                return None
        if last is None:
            return 2 * self.time
        if cost.has_pole and last - self.time > last / 2**48:
            return min(2 * self.time, last - (last - self.time) / 2**8)
        return min(2 * self.time, last)

    def _pass(self, time: fmpq, advance: Callable[[fmpq], None]) -> None:
        """Go on to this time, and `advance` over each stretch between two jumps."""
        while (jump := self.next_jump) is not None:
            point = floats.rational_below(jump.time)
            gap = _SAMPLED_GAP if self.is_sampled else isolation.RESOLUTION
            before, after = point * (1 - gap), point * (1 + gap)
            if time < before:
                break
            if self.time < before:
                advance(before)
            self._cross(jump, before, after)
            self.time, self.next_jump = after, next(self.jumps, None)
        if self.time < time:
            advance(time)

    def _cross(self, jump: Jump, before: fmpq, after: fmpq) -> None:
        left, right = (isolation.sign_at(self.cost.slope.enclose, x) or -1 for x in (before, after))
        step = jump.sign or left
        if left != step:
            self.points.append(Stationary(JustBefore(jump.time), is_minimum=step > 0))
        if right != step:
            self.points.append(Stationary(jump.time, is_minimum=right > 0))

    def _advance(self, time: fmpq, cells: int = isolation.MOST_CELLS) -> None:
        if self.is_sampled:
            brackets = _sampled_brackets(self.cost, self.time, time)
        else:
            slope, low = self.cost.regular_slope(), self.time
            while not isolation.sign_at(slope.enclose, low) and low > self.time / 2:
                low *= fmpq(63, 64)  # a root on the very edge belongs to this stretch
            brackets = list(isolation.sign_changes(slope.enclose, low, time, cells))
        self._add(brackets)
        self.time = time

    def _advance_or_sample(self, time: fmpq) -> None:
        """Where ball arithmetic cannot settle the sign, sample it, and say so."""
        try:
            self._advance(time)
        except PrecisionError:
            if self.time < (tail := self.cost.tail_start()) < time:
                with suppress(PrecisionError):
                    self._advance(tail)
            self._add(_sampled_brackets(self.cost, self.time, time))
            self.caveats.append(
                Fact("minimiser.partly_sampled", low=float(self.time), high=float(time))
            )
            self.time = time

    def _add(self, brackets: list[Bracket]) -> None:
        slope = self.cost.slope
        self.points += [_stationary(slope, Root(slope, bracket)) for bracket in brackets]

    def _sign_from_here(self, term: Term) -> int | None:
        return ends.sign_beyond(term, End.INFINITY, self.time, self.cost.scale)

    def _by_monotony(self) -> Survey | None:
        """The whole survey, if the slope or the cost is monotone from here on."""
        slope, driver = self.cost.slope, self.cost.driver
        side = isolation.sign_at(slope.enclose, self.time)
        if not side or driver is None or self.next_jump is not None:
            return None
        trend = self._sign_from_here(driver.derivative())
        if trend is None:
            return self._found(rises=side == 1) if self._sign_from_here(slope) == side else None
        if trend == 1 and side == -1:
            later = _one_root(self.cost, self.time)
            self.points += later.points
            return self._found(*later.caveats, rises=later.rises)
        turns = trend == -1 and side == 1 and ends.final_sign(slope, End.INFINITY) == -1
        if turns and (turn := monotone_root(slope, self.time, rises=False)) is not None:
            self.points.append(Stationary(turn, is_minimum=False))
        return self._found(rises=side == 1 and trend >= 0)

    def _target(self) -> Term:
        """The least cost so far, which a later time would have to beat."""
        at_infinity, minima = next(iter(self.cost.limits())), self._found().minima
        if not minima or self.limit is not None:
            return at_infinity
        least = self.cost.attained_near(cheapest(self.cost, minima))
        return least if not self.cost.is_whole or exceeds(at_infinity, least) else at_infinity

    def _margin(self) -> Term | None:
        target = self._target()
        return None if math.isinf(floats.single(target, 0.0)) else self.cost.margin(target)

    def _by_bound(self) -> bool:
        """Whether the cost's own bound shows that no later time can beat the target."""
        # Under a limit it is the limit itself that a later minimum must beat, at the least.
        target = self._target() if self.limit is None else self.cost.at(self.limit)
        return self.cost.stays_above(target, self.time)

    def _by_margin(self) -> bool:
        """Whether an asymptotic series shows it."""
        if self.limit is not None or self.cost.known_until or self.cost.slope.error:
            return False
        margin = self._margin() if self.next_jump is None else None
        return margin is not None and self._sign_from_here(margin) in (0, 1)

    def _probed(self) -> Survey:
        """Without a proof, look for far sign changes at times that grow doubly exponentially."""
        slope, last = self.cost.slope, self.time
        if self.cost.driver is not None and self.cost.known_until is None:
            last_sign = isolation.sign_at(slope.enclose, last)
            for time in (self.time * 2**2**j for j in range(7)):
                if sign := isolation.sign_at(slope.enclose, time):
                    if sign == -last_sign:
                        self._add([narrowed(slope, Bracket(last, time, sign > 0))])
                    last, last_sign = time, sign
        return self._found(Fact("minimiser.searched_until", time=float(self.time)))


def _sampled_brackets(cost: Cost, low: fmpq, high: fmpq) -> list[Bracket]:
    """Sign changes of a slope that has no proved bounds, from close times and from each break."""
    breaks = np.array([floats.single(x, 0.0) for x in breakpoints(cost.slope) or ()])
    first, last = float(low), float(high)
    times = np.geomspace(first, last, 2 + int(math.log(last / first, _SAMPLED_RATIO)))
    beside_breaks = np.outer(breaks, [1 - 2.0**-40, 1 + 2.0**-40]).clip(first, last)
    times = cost.sample_times(np.union1d(times, beside_breaks))
    values = floats.evaluate(cost.slope, times)
    signs = [
        (fmpq(*x.as_integer_ratio()), np.sign(y)) for x, y in zip(times, values, strict=True) if y
    ]
    return [
        Bracket(a, b, bool(after > 0))
        for (a, before), (b, after) in pairwise(signs)
        if before != after
    ]


def _stationary(slope: Term, root: Root) -> Stationary:
    """The root, or the break at which the function jumps across zero."""
    assert root.bracket is not None
    low, high = root.bracket.low, root.bracket.high
    for point in breakpoints(slope) or ():
        if compare(low, point) != 1 and compare(point, high) != 1:
            x = floats.rational_below(point)
            signs = (isolation.sign_at(slope.enclose, x * (1 + fmpq(e, 2**84))) for e in (-1, 1))
            if math.prod(signs) < 0:
                return Stationary(point, root.bracket.rises)
    return Stationary(root, root.bracket.rises)
