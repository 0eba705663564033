"""The best time for a policy whose law and costs are numbers: by a theorem, or by the minimiser."""

import math
from dataclasses import dataclass
from enum import StrEnum

import sympy

from symrel.algebra import constants
from symrel.facts import Fact
from symrel.formula.minimiser.minimum import Minimum, Place, minimise
from symrel.formula.minimiser.survey import Stationary
from symrel.formula.nodes.composition import compare
from symrel.formula.nodes.jumps import JustBefore
from symrel.formula.nodes.provisos import doubts
from symrel.formula.terms import INFINITY, Term
from symrel.lifetimes.lifetime import CONTINUATIONS
from symrel.policies.cost_rate import cost_rate
from symrel.policies.policy import Policy


class Outcome(StrEnum):
    """What the search for a replacement time found. That there is none is a result too.

    >>> import symrel as sr
    >>> sr.age_replacement(sr.Exponential(0.01), cp=1, cf=10).outcome is sr.Outcome.NEVER_PAYS
    True
    """

    OPTIMUM = "optimum"
    NEVER_PAYS = "replacing never pays"
    FALLING_AT_HORIZON = "the cost is still falling at the horizon"
    SURVIVAL_LIMIT = "limited by the required survival"
    CONDITIONAL = "optimum under a condition"


@dataclass(frozen=True)
class Finding:
    """The time that a search found, why, and what that rests on."""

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


def ruled_out(policy: Policy) -> Fact | None:
    """Why no planned action can pay, if a theorem says so."""
    law = policy.law
    if policy.needs_dearer_failure and constants.sign(policy.cf - policy.cp) in (0, -1):
        return Fact("policies.reason.cheap_failure")
    if not policy.needs_ageing:
        return None
    if law.lasting_share and not policy.is_discounted:
        return Fact("policies.reason.may_never_fail", share=law.lasting_share)
    if law.ageing in (0, -1):
        if law.ending.is_complete:
            return Fact("policies.reason.no_ageing")
        return Fact("policies.reason.no_ageing_seen")
    if policy.needs_dearer_failure and not policy.is_discounted and _has_infinite_mean(policy):
        return Fact("policies.reason.infinite_mean")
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
    if limit is not None and reason and not _may_dip(policy):
        best = Minimum(Place.AT_LIMIT, limit, caveats=doubts(policy.excess))
    else:  # under a limit, a minimum may win even if never replacing would cost less
        best = minimise(cost_rate(policy), limit)
    assumption, caveats, end = CONTINUATIONS[best.beaten], best.caveats, policy.law.last_time
    if end is not None and not (policy.follows_hazard or policy.follows_flow):
        caveats += (Fact("minimiser.searched_until", time=float(end)),)  # C goes on past the law
    if not policy.needs_dearer_failure and policy.follows_hazard and _is_passed(policy, best.time):
        caveats += (Fact("policies.caveat.atom_repairs"),)
    return Finding(*_outcome(best), best.time, best.points, assumption, caveats=caveats)


def _is_passed(policy: Policy, time: Term) -> bool:
    """Whether the law has an atom before this time."""
    return any(time is INFINITY or compare(x.time, time) == -1 for x in policy.law._masses)


def _may_dip(policy: Policy) -> bool:
    is_dearer = not policy.needs_dearer_failure or constants.sign(policy.cf - policy.cp) == 1
    return is_dearer and policy.law.ageing not in (0, -1)


def _outcome(best: Minimum) -> tuple[Outcome, Fact]:
    minima = sum(point.is_minimum for point in best.points)
    is_early = isinstance(best.time, JustBefore)
    match best.place:
        case Place.INSIDE if is_early:
            return Outcome.OPTIMUM, Fact("policies.reason.just_before")
        case Place.AT_LIMIT if is_early:
            return Outcome.SURVIVAL_LIMIT, Fact("policies.reason.survival_jumps")
        case Place.INSIDE if minima == 1:
            return Outcome.OPTIMUM, Fact("policies.reason.one_minimum")
        case Place.INSIDE:
            return Outcome.OPTIMUM, Fact("policies.reason.best_minimum", count=minima)
        case Place.AT_LIMIT:
            return Outcome.SURVIVAL_LIMIT, Fact("policies.reason.survival_binds")
        case Place.AT_INFINITY if minima:
            return Outcome.NEVER_PAYS, Fact("policies.reason.minimum_is_dearer")
        case Place.AT_INFINITY:
            return Outcome.NEVER_PAYS, Fact("policies.reason.falls_for_ever")
    return Outcome.FALLING_AT_HORIZON, Fact("policies.reason.falling_at_horizon")
