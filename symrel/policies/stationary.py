"""The stationary points of a cost rate, with a proof that no later one matters.

Every sign change of dC/dTp is isolated, stretch by stretch, until one of these is proved:

- the hazard is monotone from there on, so that one more sign change at most can follow;
- dC/dTp keeps its sign from there on;
- no later time costs less than the best minimum so far, or than never replacing.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cmp_to_key
from itertools import pairwise

import numpy as np
import sympy
from flint import fmpq

from symrel.algebra import balls, isolation
from symrel.algebra.isolation import Bracket
from symrel.errors import PrecisionError
from symrel.formula import ends, floats
from symrel.formula.ends import End
from symrel.formula.functions import At, breakpoints, compare, exceeds
from symrel.formula.root import Root, monotone_root, narrowed
from symrel.formula.terms import Exponentials, Term, as_term
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.lifetime import Lifetime
from symrel.policies.policy import Policy

# Every local minimum is listed up to the age that this share of the units reaches.
NEGLIGIBLE = fmpq(1, 10**20)
TIE_BITS = 256  # two costs that these do not tell apart count as equal
_MOST_DOUBLINGS = 64  # of the age, past that one, in search of a proof
_CELLS = 2_000  # for each of those doublings
_MEAN_LIVES = 20  # up to which the renewal function is worth its cost
# Neighbouring ages of a sampled search differ by this factor, and in P by this share, at most.
_SAMPLED_RATIO, _SAMPLED_SHARE = 1.1, 0.01

SAMPLED = (
    "The sign of dC/dTp was sampled, since P(t) is numeric. A minimum between two close ages "
    "would be missed."
)


@dataclass(frozen=True)
class Stationary:
    """A time at which dC/dTp changes sign."""

    time: Term
    is_minimum: bool


@dataclass(frozen=True)
class Survey:
    points: tuple[Stationary, ...] = ()
    rises: bool = False  # whether C is known to rise from the last point to the end of the law
    caveats: tuple[str, ...] = ()


def searched_until(age: fmpq) -> str:
    return (
        f"The cost rate was searched up to t = {float(age):.4g}. That no later time costs less "
        "is not proved."
    )


def survey(policy: Policy, limit: Term | None = None) -> Survey:
    """The sign changes of dC/dTp, in order, from an age before which C cannot be least."""
    law = policy.law
    if policy.follows_hazard and law.ageing == 1:
        return _one_root(policy, law.time_scale)
    return _March(policy, limit).run()


def cheapest(policy: Policy, times: list[Term]) -> Term:
    def order(a: Term, b: Term) -> int:
        return compare(At(policy.cost, a), At(policy.cost, b), TIE_BITS) or 0

    return min(times, key=cmp_to_key(order))


def _one_root(policy: Policy, near: fmpq) -> Survey:
    """Where the hazard rises, so does the left side of the condition."""
    lasting, final_sign = policy.law.ending.cause is Cause.NONE, None
    if lasting and (final := policy.final_balance()) is not None:
        final_sign = compare(final, policy.ratio(policy.term))
    elif lasting:
        final_sign = ends.final_sign(policy.excess, End.INFINITY)
    if final_sign in (0, -1):
        return Survey()
    root = monotone_root(policy.excess, near, True, known_until(policy))
    if root is not None:
        return Survey((_stationary(policy.excess, root),), rises=True)
    doubt = "The cost rate was found to fall at every age tried. That it always does is not proved."
    return Survey(caveats=(doubt,) if lasting else ())


class _March:
    def __init__(self, policy: Policy, limit: Term | None) -> None:
        self.policy, self.law, self.limit = policy, policy.law, limit
        self.points: list[Stationary] = []
        self.is_sampled = any(node.is_estimated for node in policy.excess.nodes())
        self.doubts = [SAMPLED] if self.is_sampled else []
        self.listed = last_age(policy)
        self.age = min(first_age(policy, limit), self.listed / 2)

    def run(self) -> Survey:
        policy, law = self.policy, self.law
        has_series = law.ending.cause is Cause.NONE and not policy.excess.error
        for age in self._early_ages() if has_series and policy.follows_hazard else ():
            self._advance_anyhow(age)
            if (found := self._by_monotony()) is not None:
                return found
        self._advance_anyhow(self.listed)
        for _ in range(_MOST_DOUBLINGS):
            if self.age == known_until(policy) and (
                policy.follows_hazard or not law.ending.is_complete
            ):
                return self._found(rises=bool(self.points) and self.points[-1].is_minimum)
            if self.limit is not None and compare(self.age, self.limit) == 1:
                return self._found()
            if self._by_bound():
                return self._found()
            if has_series and policy.follows_hazard and (found := self._by_monotony()) is not None:
                return found
            if self._by_margin():
                return self._found()
            if (age := self._next_age()) is None:
                break
            try:
                self._advance(age, _CELLS)
            except PrecisionError:
                break
        return self._probed()

    def _found(self, *caveats: str, rises: bool = False) -> Survey:
        return Survey(tuple(self.points), rises, (*self.doubts, *caveats))

    def _early_ages(self) -> Iterator[fmpq]:
        """Ages at which a proof may already be had, which spares the long way through the tail."""
        is_long = self.listed > self.law.time_scale * 2**16
        for share in (fmpq(1, 10**3), fmpq(1, 10**8)) if is_long else ():
            if self.age < (age := age_reached_by(self.law, share)) < self.listed:
                yield age

    def _next_age(self) -> fmpq | None:
        """Twice the age, if a proof can be expected further on."""
        policy, last = self.policy, known_until(self.policy)
        if self.age == last or policy.excess.error:
            return None
        if not policy.follows_hazard and float(self.age) > _MEAN_LIVES * float(self.law.mean):
            return None
        if policy.follows_hazard and last is None:
            tests = (self.law.hazard.term.derivative(), policy.excess, self._margin())
            if all(x is None or ends.final_sign(x, End.INFINITY) is None for x in tests):
                return None
        if last is None:
            return 2 * self.age
        if policy.follows_hazard and self.law.ending.is_complete and last - self.age > last / 2**48:
            return min(2 * self.age, last - (last - self.age) / 2**8)
        return min(2 * self.age, last)

    def _advance(self, age: fmpq, cells: int = isolation.MOST_CELLS) -> None:
        policy = self.policy
        if self.is_sampled:
            brackets = _sampled_brackets(policy, self.age, age)
        else:
            smooth = (
                policy.pole_free_excess if self.law.ending.cause is Cause.ENDED else policy.excess
            )
            low = self.age
            while not isolation.sign_at(smooth.enclose, low) and low > self.age / 2:
                low *= fmpq(63, 64)  # a root on the very edge belongs to this stretch
            brackets = list(isolation.sign_changes(smooth.enclose, low, age, cells))
        self._add(brackets)
        self.age = age

    def _advance_anyhow(self, age: fmpq) -> None:
        """Where ball arithmetic cannot settle the sign, sample it, and say so."""
        try:
            self._advance(age)
        except PrecisionError:
            bulk = age_reached_by(self.law, fmpq(1, 10**6))
            if self.age < bulk < age:  # it may be only the tail that cannot be settled
                with suppress(PrecisionError):
                    self._advance(bulk)
            self._add(_sampled_brackets(self.policy, self.age, age))
            self.doubts.append(
                f"From t = {float(self.age):.4g} to {float(age):.4g} the sign of dC/dTp was "
                "sampled, and not proved."
            )
            self.age = age

    def _add(self, brackets: list[Bracket]) -> None:
        self.points += [
            _stationary(self.policy.excess, Root(self.policy.excess, x)) for x in brackets
        ]

    def _sign_from_here(self, term: Term) -> int | None:
        return ends.sign_beyond(term, End.INFINITY, self.age, self.law.time_scale)

    def _by_monotony(self) -> Survey | None:
        """The whole survey, if the hazard or the cost rate is monotone from here on."""
        policy = self.policy
        side = isolation.sign_at(policy.excess.enclose, self.age)
        slope = self._sign_from_here(self.law.hazard.term.derivative()) if side else None
        if slope == 1 and side == -1:
            later = _one_root(policy, self.age)
            return Survey(
                (*self.points, *later.points), later.rises, (*self.doubts, *later.caveats)
            )
        if slope is not None:
            turns = slope == -side == -1 and ends.final_sign(policy.excess, End.INFINITY) == -1
            if turns and (turn := monotone_root(policy.excess, self.age, rises=False)) is not None:
                self.points.append(Stationary(turn, is_minimum=False))
            return self._found(rises=side == 1 and slope >= 0)
        if side and self._sign_from_here(policy.excess) == side:
            return self._found(rises=side == 1)
        return None

    def _target(self) -> Term:
        """The least cost rate so far, which a later time would have to beat."""
        never = self.policy.never("mean hazard")
        minima = [x.time for x in self.points if x.is_minimum]
        if not minima or self.limit is not None:
            return never
        least = At(self.policy.cost, cheapest(self.policy, minima))
        return least if not self.law.ending.is_complete or exceeds(never, least) else never

    def _margin(self) -> Term | None:
        target = self._target()
        return None if math.isinf(floats.single(target, 0.0)) else self.policy.margin(target)

    def _by_bound(self) -> bool:
        """Whether the policy's own bound shows that no later time can cost less than the target."""
        # Under a limit it is the limit itself that a later minimum must beat, at the least.
        target = self._target() if self.limit is None else At(self.policy.cost, self.limit)
        return self.policy.stays_above(target, self.age)

    def _by_margin(self) -> bool:
        """Whether a series shows it."""
        if self.limit is not None or known_until(self.policy) or self.policy.excess.error:
            return False
        margin = self._margin()
        return margin is not None and self._sign_from_here(margin) in (0, 1)

    def _probed(self) -> Survey:
        """Without a proof, look for far sign changes at ages that grow doubly exponentially."""
        excess, last = self.policy.excess, self.age
        if self.policy.follows_hazard and known_until(self.policy) is None:
            last_sign = isolation.sign_at(excess.enclose, last)
            for age in (self.age * 2**2**j for j in range(7)):
                if sign := isolation.sign_at(excess.enclose, age):
                    if sign == -last_sign:
                        self._add([narrowed(excess, Bracket(last, age, sign > 0))])
                    last, last_sign = age, sign
        return self._found(searched_until(self.age))


def _sampled_brackets(policy: Policy, low: fmpq, high: fmpq) -> list[Bracket]:
    """Sign changes of a condition that has no proved bounds, and costs much over an interval.

    It is read at each break, and at ages so close that few of the units fail between two.
    """
    breaks = np.array([floats.single(x, 0.0) for x in breakpoints(policy.excess) or ()])
    first, last = float(low), float(high)
    ages = np.geomspace(first, last, 2 + int(math.log(last / first, _SAMPLED_RATIO)))
    ages = np.union1d(ages, np.outer(breaks, [1 - 2.0**-40, 1 + 2.0**-40]).clip(first, last))
    for _ in range(40):
        coarse = -np.diff(floats.evaluate(policy.law.survival.extended, ages)) > _SAMPLED_SHARE
        if not coarse.any():
            break
        ages = np.union1d(ages, (ages[1:] + ages[:-1])[coarse] / 2)
    values = floats.evaluate(policy.excess, ages)
    signs = [
        (fmpq(*x.as_integer_ratio()), np.sign(y)) for x, y in zip(ages, values, strict=True) if y
    ]
    return [
        Bracket(a, b, bool(after > 0))
        for (a, before), (b, after) in pairwise(signs)
        if before != after
    ]


def first_age(policy: Policy, limit: Term | None = None) -> fmpq:
    """An age before which C is above a value that it takes later, since C ≥ Cp·(1/t − δ)."""
    reference = policy.law.time_scale
    if limit is not None:
        reference = min(reference, floats.rational_below(limit))
    discount = policy.term("discount_rate") if "discount_rate" in policy.inputs else 0
    least = sympy.Min(policy.cp, policy.cf) if policy.needs_dearer_failure else policy.cp
    bound = floats.single(At(policy.cost, as_term(reference)) / least + discount, 0.0)
    if not 0 < bound < math.inf:
        raise PrecisionError(
            "the law's scale of time is outside the range of floats; change its unit"
        )
    return fmpq(2) ** -(math.ceil(math.log2(bound)) + 1)


def known_until(policy: Policy) -> fmpq | None:
    """The age up to which the cost rate has its formula; None if it holds for ever."""
    law = policy.law
    if not policy.follows_hazard:
        horizon = law.flow.horizon
        return None if horizon is None else floats.rational_below(horizon.time)
    if law.last_time is None:
        return None
    # Where the law ends the hazard has a pole, so stop a hair before it.
    return law.last_time * (1 - fmpq(1, 2**64)) if law.ending.is_complete else law.last_time


def last_age(policy: Policy) -> fmpq:
    """The horizon, or the age past which a negligible share of the units is left."""
    law, last = policy.law, known_until(policy)
    end = law.last_time
    if end is not None and end < 16 * law.time_scale:
        is_steep = not law.ending.is_complete and law.survival(float(end)) < float(NEGLIGIBLE)
        if law.ending.is_complete and not isinstance(law.survival.term, Exponentials):
            end *= 1 - fmpq(1, 2**12)  # P cancels as it vanishes, and a bound may spare the rest
        if not is_steep:
            return end if last is None else min(last, end)
    age = age_reached_by(law, NEGLIGIBLE)
    if not policy.follows_hazard and math.isfinite(mean := float(law.mean)):
        age = min(age, fmpq(*(_MEAN_LIVES * mean).as_integer_ratio()))
    if not policy.needs_dearer_failure:
        # A unit that is repaired reaches any age, so every piece of its hazard counts.
        age = max([age, *(2 * floats.rational_below(x) for x in breakpoints(policy.excess) or ())])
    return age if last is None else min(age, last)


def age_reached_by(law: Lifetime, share: fmpq) -> fmpq:
    """A short number just past the age that this share of the units reaches."""
    survival, last = law.survival.term, law.last_time

    def is_past(age: fmpq) -> bool:
        if last is not None and age >= last:
            return True
        with balls.precision(balls.START_BITS):
            if survival.ball(age) < share:
                return True
        return bool(balls.refine(lambda: survival.ball(age), 4, spare=512) < share)

    low, high = law.time_scale, 2 * law.time_scale
    while not is_past(high):
        if high > law.time_scale * 2**64:
            return high
        low, high = high, high * (2 if high < 16 * law.time_scale else 4)
    for _ in range(12):  # a narrow law falls steeply, and it costs much to go too far
        middle = (low + high) / 2
        low, high = (low, middle) if is_past(middle) else (middle, high)
    return high if last is None else min(high, last)


def _stationary(excess: Term, root: Root) -> Stationary:
    """The root, or the break at which the function jumps across zero."""
    assert root.bracket is not None
    low, high = root.bracket.low, root.bracket.high
    for point in breakpoints(excess) or ():
        if compare(low, point) != 1 and compare(point, high) != 1:
            x = floats.rational_below(point)
            signs = (isolation.sign_at(excess.enclose, x * (1 + fmpq(e, 2**84))) for e in (-1, 1))
            if math.prod(signs) < 0:
                return Stationary(point, root.bracket.rises)
    return Stationary(root, root.bracket.rises)
