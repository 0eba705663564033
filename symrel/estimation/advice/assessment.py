"""How far the data bear out an advised time, and which other models dispute it."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from symrel.estimation.advice.comparison import DECISIVE, Comparison
from symrel.estimation.advice.models import Candidate
from symrel.estimation.advice.stakes import Outlook
from symrel.estimation.bootstrap.uncertainty import WIDEST_RATIO, Interval
from symrel.policies.tabulated import cost_rates, run_to_failure_rate

LEVEL = 0.05  # of the test of ageing, which colours the words and never the advice
TRIFLING = 0.01  # an excess cost that is not worth a word
LIKELIER = 2.0  # the lead in AIC that lets a model speak for another policy


class Verdict(StrEnum):
    PAYS = "replacing pays"
    NOT_ESTABLISHED = "the data do not establish ageing"
    UNDECIDED = "the data do not establish that replacing pays"
    NEVER_PAYS = "replacing never pays"


@dataclass(frozen=True, eq=False)
class Dispute:
    """A model that puts Tp elsewhere. `excess` is the cost of the advice if that model is right,
    and None if it calls for another policy.
    """

    rival: Outlook
    excess: float | None

    @property
    def is_trifling(self) -> bool:
        return self.excess is not None and self.excess < TRIFLING


@dataclass(frozen=True, eq=False)
class Assessment:
    """`outlooks` has one entry for each candidate, the chosen one first."""

    time: float
    outlooks: tuple[Outlook, ...]
    verdict: Verdict
    ageing_p_value: float
    loss_if_wrong: float | None
    disputes: tuple[Dispute, ...]

    @property
    def interval(self) -> Interval | None:
        return self.outlooks[0].interval

    @property
    def is_firm(self) -> bool:
        if self.verdict is not Verdict.PAYS:
            return self.verdict is Verdict.NEVER_PAYS
        if self.outlooks[0].candidate.is_bound:
            return False
        return self.interval is None or self.interval.upper <= WIDEST_RATIO * self.interval.lower


def assess(comparison: Comparison, cp: float, cf: float, time: float) -> Assessment:
    """Judge the advice to replace at `time`, which is infinite for "never"."""
    scale = comparison.evidence.mean_life
    outlooks = {x.key: Outlook(x, scale, cp, cf) for x in comparison.candidates}
    own = outlooks[comparison.chosen.key]
    # Ageing is judged in the chosen model. But a flow has no covariance, and the exponential law
    # cannot age, so for those the Weibull law or the power law is the judge.
    plain = outlooks.get("weibull" if own.candidate.renewal else "power", own)
    judge = own if own.draws and own.candidate.key != "exponential" else plain
    p_value = _ageing_p_value(comparison, judge.candidate, math.isfinite(judge.costs.time))
    disputes = []
    for rival in outlooks.values():
        if rival is not own and _disputes(rival, own, time):
            same_policy = rival.candidate.renewal == own.candidate.renewal
            disputes.append(Dispute(rival, rival.costs.excess(time) if same_policy else None))
    loss = None if judge.candidate.key == "exponential" else judge.worst_excess(time)
    is_settled = loss is not None and loss < TRIFLING and all(x.is_trifling for x in disputes)
    if math.isfinite(time):
        if p_value <= LEVEL:
            verdict = Verdict.PAYS
        else:
            verdict = Verdict.NOT_ESTABLISHED
            loss = _without_ageing(outlooks.get("exponential"), own, time)
    elif is_settled or (own.candidate.renewal and cf <= cp):
        verdict = Verdict.NEVER_PAYS
    else:
        verdict = Verdict.UNDECIDED if p_value <= LEVEL else Verdict.NOT_ESTABLISHED
    return Assessment(time, tuple(outlooks.values()), verdict, p_value, loss, tuple(disputes))


def _ageing_p_value(comparison: Comparison, judge: Candidate, has_optimum: bool) -> float:
    """Of the likelihood-ratio test of a constant hazard, one-sided if a shape tells the side."""
    from scipy.special import chdtrc

    constant = comparison.fitted.get("exponential")
    if constant is None or judge is constant:
        return 1.0
    gain = max(judge.log_likelihood - constant.log_likelihood, 0)
    either_way = float(chdtrc(max(judge.parameters - 1, 1), 2 * gain))
    if judge.key in ("weibull", "gamma", "power"):
        return either_way / 2 if judge.theta[0] > 1 else 1 - either_way / 2
    return either_way if has_optimum else 1.0


def _without_ageing(constant: Outlook | None, own: Outlook, time: float) -> float | None:
    """The excess cost of replacing at `time`, if the hazard is in truth constant."""
    if constant is None:
        return None
    if own.candidate.renewal:
        return constant.costs.excess(time)
    law = constant.candidate.curves(np.array([0, time]))
    mean = 1 / constant.candidate.theta[0]
    return float(cost_rates(own.policy, law)[-1] / run_to_failure_rate(own.policy, mean) - 1)


def _disputes(rival: Outlook, own: Outlook, time: float) -> bool:
    """Whether a model that the data allow puts Tp elsewhere, beyond the intervals of both."""
    theirs = rival.candidate
    ours = own.candidate
    if theirs.renewal == ours.renewal:
        allowed = theirs.aic < ours.aic + DECISIVE
    else:
        allowed = theirs.aic < ours.aic - LIKELIER
    constant = theirs.parameters == 1  # the verdict on ageing speaks for that model
    if constant or not allowed:
        return False
    here = _interval_of(own, time, rival)
    there = _interval_of(rival, rival.costs.time, own)
    return there.upper < here.lower or here.upper < there.lower


def _interval_of(outlook: Outlook, time: float, other: Outlook) -> Interval:
    """A model's interval for Tp. The flow has none, and is taken to be as sure as the other."""
    if outlook.interval is not None:
        return outlook.interval
    if other.interval is None or math.isinf(other.interval.upper):
        return Interval(time, time)
    factor = math.sqrt(other.interval.upper / other.interval.lower)
    return Interval(time / factor, time * factor)
