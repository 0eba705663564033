"""The optimum in symbols: a closed form for a condition of a known class, and when it exists.

The branch is the one that gives the global optimum, found by the numeric search, at each of
several sets of values that meet the condition for existence. It is proved where the condition has
one root only and the formula is seen to be that root; otherwise the result carries a caveat.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import sympy

from symrel.algebra import constants
from symrel.errors import InputError, SymrelError
from symrel.facts import Fact
from symrel.formula import symbols as q
from symrel.formula.asymptotes.limit import Limit
from symrel.formula.nodes.composition import At, compare, split
from symrel.formula.nodes.forms import Tidied, tidy
from symrel.formula.nodes.jumps import JustBefore
from symrel.formula.origins import Origin
from symrel.formula.solving import branches
from symrel.formula.solving.identification import proposals
from symrel.formula.solving.root import Choice, Root
from symrel.formula.solving.samples import samples
from symrel.formula.solving.selection import select
from symrel.formula.solving.zeros import may_jump
from symrel.formula.terms import Constant, Term, Values
from symrel.lifetimes.ending import Cause
from symrel.policies.policy import Policy
from symrel.policies.search import Finding, Outcome, ruled_out, search

_CHECKS = 8


def solve(policy: Policy, origin: Origin, limit: Term | None = None) -> Finding:
    """`origin` gives the optimal time once the letters have values."""
    if policy.law._has_atoms and not (ruled_out(policy) and limit is None):
        return _with_atoms(policy, limit)
    finding = _unconstrained(policy, origin)
    if limit is None:
        return finding
    if finding.outcome is Outcome.NEVER_PAYS:
        return Finding(Outcome.SURVIVAL_LIMIT, Fact("policies.reason.survival_alone"), limit)
    time = sympy.Min(finding.time.to_sympy(), limit.to_sympy(), evaluate=False)
    return replace(
        finding,
        time=Constant(time),
        requires=(*finding.requires, *(x for x in limit.premises if not isinstance(x, str))),
        caveats=finding.caveats + limit.caveats,
        method="",
        least=None,
    )


def _with_atoms(policy: Policy, limit: Term | None) -> Finding:
    """If every life is the same, C falls until just before it ends, and is never so low again."""
    law = policy.law
    if limit is not None or not (policy.needs_ageing and law._is_discrete) or law._masses[1:]:
        law._refuse_atoms(
            "the best time may lie at a jump of the cost, and is found for numbers only",
            "give the letters values with .subs",
        )
    time = law._masses[0].time
    dearer = policy.cf > policy.cp if policy.needs_dearer_failure else sympy.true
    requires = () if dearer is sympy.true else (dearer,)
    outcome = Outcome.CONDITIONAL if requires else Outcome.OPTIMUM
    reason = Fact("policies.reason.just_before")
    return Finding(outcome, reason, JustBefore(time), requires=requires, briefly=requires)


def _unconstrained(policy: Policy, origin: Origin) -> Finding:
    if reason := ruled_out(policy):
        return Finding(Outcome.NEVER_PAYS, reason)
    law = policy.law
    rises = policy.follows_hazard and (law.ageing == 1 or law.ages_when is not None)
    requires, enough = _existence(policy)
    if sympy.false in requires:
        if rises:
            return Finding(Outcome.NEVER_PAYS, Fact("policies.reason.always_falls"))
        requires, enough = [x for x in requires if x is not sympy.false], False
    is_plain = all(x is sympy.true for x in requires) and not law.ending.time.symbols
    if policy.excess.symbols == {q.t} and is_plain:
        # The letters cancel from the condition, so any values for them give the same time.
        for values in islice(samples(policy.parameters), _CHECKS):
            with suppress(InputError):
                return search(policy.assigned(values))
    known = _known_optima(policy, requires) if proposals(policy.excess) else []
    closed = select(policy.excess, known)
    caveats: tuple[str, ...] = ()
    if closed is None:
        choice = Choice(origin, policy.cost, law.ending.time, policy.rivals, rises)
        time: Term = Root(policy.excess, choice=choice, shown=policy.shown_excess)
    else:
        time = Constant(closed.expr)
        requires += closed.within
        requires += [] if enough else branches.domain(closed.root, requires)
        if not (rises and branches.is_the_root(closed, law.ending.time, requires)):
            caveats = (Fact("formula.branch_checked", count=len(known)),)
    least = _least(policy, time, closed)
    brief = {c: c for c in requires if c is not sympy.true} | (
        {} if enough else _pays(policy, time, least, rises)
    )
    is_only_root = closed is not None or rises
    return Finding(
        Outcome.OPTIMUM if is_only_root and not brief else Outcome.CONDITIONAL,
        _reason(list(brief.values()), is_only_root),
        time,
        requires=tuple(brief),
        briefly=tuple(brief.values()),
        caveats=caveats,
        method="" if closed is None else closed.method,
        least=least,
    )


def _reason(conditions: list[sympy.Basic], is_only_root: bool) -> Fact:
    if conditions:
        exists = Fact("policies.reason.exists_when", conditions=conditions)
    else:
        exists = Fact("policies.reason.always_exists")
    return exists if is_only_root else Fact("policies.reason.several_roots", exists=exists)


def _least(policy: Policy, time: Term, closed: branches.Selection | None) -> Term:
    """C(Tp). It equals the marginal cost at a root of the condition, and not at a jump."""
    marginal = policy.marginal(policy.term)
    parts = split(marginal)
    if closed is None or parts is None:
        return Tidied(At(policy.cost if may_jump(marginal) else marginal, time))
    start = closed.start
    passed = 0 if start is None else sum(compare(x, start) in (-1, 0) for x in parts.breaks)
    at_root = Tidied(At(parts.pieces[passed], Constant(closed.root)))
    if start is None or closed.jumped is sympy.false:
        return at_root
    at_jump = Tidied(At(policy.cost, start)).to_sympy()
    return Constant(sympy.Piecewise((at_jump, closed.jumped), (at_root.to_sympy(), True)))


def _existence(policy: Policy) -> tuple[list[sympy.Basic], bool]:
    """Conditions that do not involve Tp, and whether they make the cost rate rise in the end."""
    law = policy.law
    dearer = [policy.cf > policy.cp] if policy.needs_dearer_failure else []
    if law.ending.cause is not Cause.NONE:
        return dearer, law.ending.cause is Cause.ENDED and policy.follows_hazard
    if law.ageing is None and law.ages_when is not None:
        if policy.follows_hazard and law.final_hazard is None:
            return [*dearer, law.ages_when], True  # the hazard then grows without bound
        dearer.append(law.ages_when)
    final = policy.final_balance() or _final_by_series(policy)
    if final is None:
        return dearer, False
    level = tidy(final.to_sympy())
    if level is sympy.oo:
        return dearer, True
    if level.is_number and constants.sign(level) != 1:
        return dearer, False
    if not (level.is_positive or level.is_number):
        return [*dearer, policy.ratio(policy.term) < level], True
    # Both kinds of ratio rise with Cp/Cf, so the condition is a bound on that quotient.
    by_difference = policy.ratio({"cp": sympy.S.One, "cf": sympy.S(2)}.get) == 1
    return [policy.cp / policy.cf < tidy(level / (1 + level) if by_difference else level)], True


def _final_by_series(policy: Policy) -> Term | None:
    """The limit of a balance that rises throughout, if one closed form gives it."""
    if not (policy.follows_hazard and policy.law.ageing == 1):
        return None
    limit = Limit(policy.balance(policy.term)).proved
    is_plain = limit is not None and not limit.to_sympy().has(sympy.Piecewise, sympy.Integral)
    return limit if is_plain else None


def _pays(policy: Policy, time: Term, least: Term, rises: bool) -> dict[sympy.Basic, sympy.Basic]:
    """That the root is within the horizon and beats never replacing: in full, and by name."""
    less = partial(sympy.Lt, evaluate=False)
    end, age, tp = policy.law.ending, time.to_sympy(), q.replacement_time
    lasting = end.cause is Cause.NONE
    within = {less(age, end.time.to_sympy()): less(tp, sympy.oo if lasting else q.horizon)}
    if policy.follows_hazard and (rises or not lasting):
        return {} if age.is_positive and age.is_finite and lasting else within
    pays = less(q.cost_rate(tp), q.cost_rate(sympy.oo))
    if isinstance(time, Root):  # it is infinite unless it pays
        return dict.fromkeys(within, pays)
    never = policy.never("mean hazard")
    cheaper = {x: x for x in never.premises if not isinstance(x, str)}
    cheaper[less(least.to_sympy(), never.to_sympy())] = pays
    return cheaper if lasting else within | cheaper


def _known_optima(policy: Policy, requires: list[sympy.Basic]) -> list[tuple[Values, Term]]:
    """Values for the letters, each with its proved optimum, against which to pick a branch."""
    known: list[tuple[Values, Term]] = []
    tried = 0
    for values in samples(policy.parameters):
        try:
            if any(constants.substitute(c, values) is sympy.false for c in requires):
                continue
            tried, finding = tried + 1, search(policy.assigned(values))
        except SymrelError:  # values for which this is no law
            continue
        if finding.outcome is Outcome.OPTIMUM:
            known.append((values, finding.time))
        if len(known) == _CHECKS or tried > 10 * _CHECKS:
            break
    return known
