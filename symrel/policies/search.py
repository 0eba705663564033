"""The global minimum of a policy's cost rate, for a law and costs that are numbers."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import sympy

from symrel.algebra import constants
from symrel.errors import PrecisionError
from symrel.formula.functions import At, compare
from symrel.formula.provisos import doubts
from symrel.formula.terms import INFINITY, Term
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.lifetime import CONTINUATIONS
from symrel.policies.policy import Policy
from symrel.policies.stationary import TIE_BITS, Stationary, Survey, cheapest, survey

_AT_THE_END = "An optimum may lie too close to the end of the law to be found."
_TIE = "The least cost and that of never replacing are too close to prove which is lower."
_BY_ESTIMATE = "That never replacing costs less rests on an estimate of the law past its horizon."


class Outcome(StrEnum):
    OPTIMUM = "optimum"
    NEVER_PAYS = "replacing never pays"
    FALLING_AT_HORIZON = "the cost is still falling at the horizon"
    SURVIVAL_LIMIT = "limited by the required survival"
    CONDITIONAL = "optimum under a condition"


@dataclass(frozen=True)
class Finding:
    outcome: Outcome
    reason: str
    time: Term = INFINITY
    stationary: tuple[Stationary, ...] = ()
    assumption: str = "mean hazard"  # under which never replacing is costed past a horizon
    requires: tuple[sympy.Basic, ...] = ()
    briefly: tuple[sympy.Basic, ...] = ()  # `requires`, with Tp, τ and C by their letters
    caveats: tuple[str, ...] = ()
    method: str = ""  # the class of equation, for a closed form in symbols
    least: Term | None = None  # C(Tp) in symbols, where it has a shorter form


def ruled_out(policy: Policy) -> str | None:
    """Why no planned action can pay, if a theorem says so."""
    if policy.needs_dearer_failure and constants.sign(policy.cf - policy.cp) in (0, -1):
        return "A failure costs no more than a planned replacement, so replacing early never pays."
    if policy.law.lasting_share and not policy.is_discounted:
        return (
            f"A unit may never fail: a share {policy.law.lasting_share:.6g} of them works for "
            "ever. So without replacements the cost rate falls to zero."
        )
    if policy.law.ageing in (0, -1):
        seen = "" if policy.law.ending.is_complete else " up to the horizon"
        return f"The hazard does not rise{seen}, so a new unit is no better than an old one."
    if policy.needs_dearer_failure and not policy.is_discounted and _has_infinite_mean(policy):
        return "The mean life is infinite, so without replacements the cost rate falls to zero."
    return None


def _has_infinite_mean(policy: Policy) -> bool:
    law = policy.law
    if law.parameters or law.ageing == 1 or not law.ending.is_complete:
        return False
    return law.last_time is None and math.isinf(float(law.mean)) and not law.mean.caveats


def search(policy: Policy, limit: Term | None = None) -> Finding:
    """The best time; `limit` is an age that it must not pass."""
    reason = ruled_out(policy)
    if reason and limit is None:
        return Finding(Outcome.NEVER_PAYS, reason)
    # Under a limit, a minimum may win even if never replacing would cost less.
    found = Survey() if reason and not _may_dip(policy) else survey(policy, limit)
    finding = _unlimited(policy, found) if limit is None else _limited(policy, found, limit)
    return replace(finding, caveats=(*doubts(policy.excess), *found.caveats, *finding.caveats))


def _may_dip(policy: Policy) -> bool:
    is_dearer = not policy.needs_dearer_failure or constants.sign(policy.cf - policy.cp) == 1
    return is_dearer and policy.law.ageing not in (0, -1)


def _limited(policy: Policy, found: Survey, limit: Term) -> Finding:
    minima = [x.time for x in found.points if x.is_minimum]
    allowed = cheapest(policy, [x for x in minima if compare(x, limit) == -1] + [limit])
    if allowed is limit:
        reason = "The required survival probability binds: a later replacement would miss it."
        return Finding(Outcome.SURVIVAL_LIMIT, reason, limit, found.points)
    return Finding(Outcome.OPTIMUM, _found(len(minima)), allowed, found.points)


def _unlimited(policy: Policy, found: Survey) -> Finding:
    points, end = found.points, policy.law.ending
    minima = [x.time for x in points if x.is_minimum]
    rising = bool(points) and points[-1].is_minimum
    caveats: tuple[str, ...] = ()
    if minima:
        best = cheapest(policy, minima)
        if found.rises and policy.follows_hazard and end.is_complete:
            return Finding(Outcome.OPTIMUM, _found(len(minima)), best, points)
        least = At(policy.cost, best)
        if end.is_complete or rising or compare(least, At(policy.cost, end.time)) == -1:
            for assumption in CONTINUATIONS:
                never = policy.never(assumption)
                caveats = doubts(never)
                side = compare(least, never, TIE_BITS)
                caveats += () if side else (_TIE,)
                if side == -1 or (side == 0 and best is points[-1].time):
                    reason = _found(len(minima))
                    return Finding(
                        Outcome.OPTIMUM, reason, best, points, assumption, caveats=caveats
                    )
            if not end.is_complete:
                caveats += (_BY_ESTIMATE,)
    if end.cause is Cause.ENDED and policy.follows_hazard and not rising:
        # The hazard grows without bound as the law ends, so the cost rate rises at the last.
        if policy.never("mean hazard").is_infinite:
            raise PrecisionError(
                "the optimum lies within a relative 2⁻⁶⁴ of the age at which the law ends; "
                "replace just before that age"
            )
        caveats += () if minima else (_AT_THE_END,)
    if end.is_complete or rising:
        reason = "The cost rate falls for ever, towards that of never replacing."
        if minima:
            reason = "The cost rate has a local minimum, but never replacing costs less."
        return Finding(Outcome.NEVER_PAYS, reason, stationary=points, caveats=caveats)
    reason = (
        "The cost rate is still falling at the horizon, so no replacement within the known range "
        "of the law is advised. An optimum may lie beyond it."
    )
    return Finding(Outcome.FALLING_AT_HORIZON, reason, stationary=points)


def _found(minima: int) -> str:
    if minima == 1:
        return "The cost rate has one minimum, and it beats never replacing."
    return (
        f"The cost rate has {minima} local minima; this is the best, and it beats never replacing."
    )
