"""A policy's cost rate as the minimiser takes it, with the ages at which to look."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy
from flint import fmpq

from symrel.algebra import balls
from symrel.errors import PrecisionError
from symrel.formula import floats
from symrel.formula.minimiser.cost import Cost, Jump
from symrel.formula.minimiser.survey import TIE_BITS
from symrel.formula.nodes.composition import At, breakpoints, compare
from symrel.formula.nodes.jumps import JustBefore
from symrel.formula.nodes.special import is_inverted_numerically
from symrel.formula.terms import Exponentials, Floats, Term, as_term
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.lifetime import CONTINUATIONS, Lifetime
from symrel.policies.policy import Policy

# Every local minimum is listed up to the age that this share of the units reaches.
NEGLIGIBLE = fmpq(1, 10**20)
_MEAN_LIVES = 20  # up to which the renewal function is worth its cost
_DEAR_TAIL = fmpq(1, 10**6)  # past which a numerical inverse loses its digits
_STEPPED_LIVES = 3  # the same where it has steps, each of which costs more than the last
_SAMPLED_SHARE = 0.01  # of the units that fail between two ages of a sampled search, at most


def cost_rate(policy: Policy) -> Cost:
    law = policy.law
    ends_in_jump = policy.follows_hazard and ends_on_atom(law)
    return _CostRate(
        policy=policy,
        value=policy.cost,
        slope=policy.excess,
        scale=law.time_scale,
        driver=law._smooth_hazard.term if policy.follows_hazard else None,
        has_rising_slope=policy.follows_hazard and law.ageing == 1,
        is_endless=law.ending.cause is Cause.NONE,
        is_whole=law.ending.is_complete,
        end=law.ending.time,
        known_until=known_until(policy),
        has_pole=policy.follows_hazard and law.ending.cause is Cause.ENDED and not ends_in_jump,
        ends_in_jump=ends_in_jump,
    )


def ends_on_atom(law: Lifetime) -> bool:
    """Whether the units that reach the end of the law all fail there."""
    is_ended = law.ending.cause is Cause.ENDED
    return is_ended and any(compare(x.time, law.ending.time) == 0 for x in law._masses)


@dataclass(frozen=True, eq=False, kw_only=True)
class _CostRate(Cost):
    policy: Policy

    def first_time(self, limit: Term | None) -> fmpq:
        return first_age(self.policy, limit)

    @cached_property
    def last_time(self) -> fmpq:
        return last_age(self.policy)

    def limits(self) -> Iterator[Term]:
        return map(self.policy.never, CONTINUATIONS)

    def jumps(self) -> Iterator[Jump]:
        policy, last = self.policy, self.known_until
        for time, _ in policy.steps():
            if last is not None and compare(time, last) != -1:
                return
            if policy.needs_ageing:  # a failure adds to the cost, or no search is made
                yield Jump(time, 1)
            else:
                yield Jump(time, compare(self.at(time), self.at(JustBefore(time)), TIE_BITS) or 0)

    def at(self, time: Term) -> Term:
        return self.policy.cost_at(time)

    def sample_times(self, times: Floats) -> Floats:
        survival = self.policy.law.survival.extended
        for _ in range(40):
            is_coarse = -np.diff(floats.evaluate(survival, times)) > _SAMPLED_SHARE
            if not is_coarse.any():
                break
            times = np.union1d(times, (times[1:] + times[:-1])[is_coarse] / 2)
        return times

    def regular_slope(self) -> Term:
        return self.policy.pole_free_excess if self.has_pole else self.slope

    def final_sign(self) -> int | None:
        final = self.policy.final_balance()
        if final is None:
            return super().final_sign()
        return compare(final, self.policy.ratio(self.policy.term))

    def early_times(self) -> Iterator[fmpq]:
        """They spare the long way through a heavy tail."""
        if self.last_time > self.scale * 2**16:
            yield age_reached_by(self.policy.law, fmpq(1, 10**3))
            yield age_reached_by(self.policy.law, fmpq(1, 10**8))

    def tail_start(self) -> fmpq:
        return age_reached_by(self.policy.law, fmpq(1, 10**6))

    def reach(self) -> float:
        law = self.policy.law
        if not self.policy.follows_flow:
            return math.inf
        return (_STEPPED_LIVES if law._has_atoms else _MEAN_LIVES) * float(law.mean)

    def stays_above(self, level: Term, time: fmpq) -> bool:
        return self.policy.stays_above(level, time)

    def margin(self, level: Term) -> Term:
        return self.policy.margin(level)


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
    if policy.follows_flow:
        horizon = law.renewal_function.horizon
        return None if horizon is None else floats.rational_below(horizon.time)
    if law.last_time is None:
        return None
    # Where the law ends the hazard has a pole, so stop a hair before it.
    return law.last_time * (1 - fmpq(1, 2**64)) if law.ending.is_complete else law.last_time


def last_age(policy: Policy) -> fmpq:
    """The horizon, or the age past which a negligible share of the units is left."""
    law, last = policy.law, known_until(policy)
    end = law.last_time
    if policy.follows_flow and law._has_atoms and last is None:
        return 2 * law.time_scale  # a bound may spare the later steps
    if end is not None and end < 16 * law.time_scale:
        is_steep = not law.ending.is_complete and law.survival(float(end)) < float(NEGLIGIBLE)
        is_plain = isinstance(law.survival.term, Exponentials) or ends_on_atom(law)
        if law.ending.is_complete and not is_plain:
            end *= 1 - fmpq(1, 2**12)  # P cancels as it vanishes, and a bound may spare the rest
        if not is_steep:
            return end if last is None else min(last, end)
    is_dear = is_inverted_numerically(law.survival.term)
    age = age_reached_by(law, _DEAR_TAIL if is_dear else NEGLIGIBLE)
    if policy.follows_flow and math.isfinite(mean := float(law.mean)):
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
