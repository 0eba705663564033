"""What a reader must know before acting on a fit: its remarks and its warnings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symrel.estimation.flow.bases import PolynomialBasis
from symrel.estimation.flow.choice import Choice
from symrel.estimation.flow.constrained import Candidate
from symrel.estimation.flow.curves import end_hazard
from symrel.estimation.flow.estimate import Estimate, Request
from symrel.estimation.flow.exposure import failure_count
from symrel.estimation.flow.goodness import GoodnessOfFit
from symrel.estimation.flow.trend import TrendTest
from symrel.facts import Fact
from symrel.formula.derivation import VerbatimFact
from symrel.records.failures import EventLog

ENOUGH_FAILURES = 50  # with fewer, even a constant rate is uncertain by a quarter, at 90%
UNSEEN = 0.5  # of the lives outlasting the window
MISFIT = 0.05  # root mean square of the relative error in ω
TAIL_SHIFT = 0.01  # in T, between two ways of continuing the law
CLEAR_SHAPE = 0.001  # p-value against a constant flow
EARLY = 0.05  # of the window: the ages of early failures
MISSED = 0.02  # of the lives, which end early against the fit


def remarks(estimate: Estimate, choice: Choice) -> Iterator[Fact]:
    """The decisions that were taken on the user's behalf."""
    sample = choice.sample
    fitted = choice.fitted
    end = float(choice.sample.window)
    used = sample.flow.failures.sum()
    total = failure_count(estimate.request.records)
    if sample.restarts:
        yield Fact("flow.remark.restarts", end=end, restarts=sample.restarts)
    elif used < total:
        yield Fact("flow.remark.window", end=end, used=used, total=total)
    if not estimate.ages and (fitted.parameters == 1 or not fitted.family.may_age):
        yield Fact("flow.remark.no_ageing", p=estimate.ageing_p_value)
    if (penalty := fitted.data.penalty) and penalty.quantity is end_hazard:
        yield Fact("flow.remark.end_held")
    elif penalty:
        yield Fact("flow.remark.mean_held", mean=1 / penalty.target)
    if not fitted.family.may_improve:
        yield Fact("flow.remark.never_falls")
    if estimate.request.model == "polynomial" and _misses_early_failures(estimate, choice):
        yield Fact("flow.remark.early_failures")


def _misses_early_failures(estimate: Estimate, choice: Choice) -> bool:
    """Whether clearly more lives end early than the law allows, while the law's hazard falls."""
    steps, law = estimate.kaplan_meier, choice.curves
    if steps is None or choice.sample.lives is None or law.hazard[0] * law.mean <= 1:
        return False
    ages = steps.time[steps.time <= EARLY * law.time[-1]]
    ended = 1 - steps(ages * (1 - 1e-6))  # before each step, which rounded ages make too high
    excess = ended - np.interp(ages, law.time, law.cdf)
    noise = np.sqrt(ended / choice.sample.lives.length.size)
    return bool(np.any(excess > np.maximum(MISSED, 4 * noise)))


def warnings(
    estimate: Estimate, choice: Choice, goodness: GoodnessOfFit, parts: float
) -> Iterator[Fact]:
    """The gravest first. `parts` is the number of positions that were watched."""
    law = choice.curves
    failures = choice.sample.flow.failures.sum()
    yield from _on_trend(estimate.trend)
    if reasons := tuple(_weaknesses(estimate, choice, parts)):
        yield Fact("flow.warning.no_support", reasons=reasons)
    if choice.fitted.parameters == 1 and estimate.ages:
        yield Fact("flow.warning.ageing_unshown", p=estimate.ageing_p_value)
    mean = choice.fitted.mean(law)
    late = law.tail.mean
    outlasting = law.survival[-1]
    if outlasting > 1e-3 and abs(late / mean - 1) > TAIL_SHIFT:
        model = "settling" if choice.fitted.settles else "polynomial"
        error = "low" if late > mean else "high"
        yield Fact(f"flow.warning.mean.{model}.{error}", share=outlasting, mean=mean, late=late)
    # A huge record makes any misfit significant, so it must also be large enough to matter.
    large = goodness.chi_square - goodness.degrees_of_freedom > MISFIT**2 * failures
    if large and goodness.p_value is not None and goodness.p_value < 1e-3:
        yield Fact("flow.warning.misfit", verdict=goodness.verdict)
    if (steps := estimate.kaplan_meier) is not None:
        distance = np.abs(steps(law.time) - law.survival)[law.time <= steps.time[-1]].max()
        if distance > 0.05 + 2 / np.sqrt(failures):
            yield Fact("flow.warning.kaplan_meier", distance=distance)


def on_request(request: Request, estimate: Estimate, choice: Choice) -> Iterator[Fact]:
    """Where the record belies what was asked for, or the fit departs from it."""
    log = request.records
    degree = request.degree
    window = choice.sample.window
    if request.positions == 1 and isinstance(log, EventLog):  # one part cannot fail twice at once
        ties = np.flatnonzero((np.diff(log.failure_time) == 0) & (np.diff(log.failure_unit) == 0))
        if ties.size:
            unit = log.units[log.failure_unit[ties[0]]]
            age = log.failure_time[ties[0]]
            yield VerbatimFact("flow.warning.ties", unit=unit, age=age, count=ties.size)
    if request.settling and estimate.trend.rejected:
        yield Fact("flow.warning.does_not_settle")
    elif request.model != "polynomial" and degree is not None and choice.fitted.parameters == 1:
        yield Fact(f"flow.warning.no_{request.model}_flow", degree=degree)
        return
    if degree is not None and choice.fitted.basis.degree != degree:
        yield Fact("flow.warning.other_degree", asked=degree, used=choice.fitted.basis.degree)
    if request.end is not None and window < request.end:
        yield Fact("flow.warning.shorter_window", end=float(window))


def on_power_law(goodness: GoodnessOfFit, failures: float) -> Iterator[Fact]:
    if failures < ENOUGH_FAILURES:
        yield Fact("flow.power.few_failures", failures=failures)
    if goodness.p_value is not None and goodness.p_value < 0.01:
        yield Fact("flow.power.misfit", verdict=goodness.verdict)


def _on_trend(trend: TrendTest) -> Iterator[Fact]:
    if trend.rejected:
        yield Fact("flow.warning.trend", verdict=trend.verdict)
    elif trend.p_value is not None and trend.p_value < 5 * trend.level:
        yield Fact("flow.warning.hint_of_trend", test=trend.name, p=trend.p_value)


def _weaknesses(estimate: Estimate, choice: Choice, parts: float) -> Iterator[Fact]:
    """The reasons why the data cannot support a recommendation."""
    flow = choice.sample.flow
    family = choice.fitted.family
    law = choice.curves
    failures = flow.failures.sum()
    outlasting = law.survival[-1]
    if failures < ENOUGH_FAILURES:
        yield Fact("flow.weakness.few_failures", failures=failures)
    if outlasting > UNSEEN:
        yield Fact("flow.weakness.unseen", failures=failures, parts=parts, share=outlasting)
    if choice.fitted.parameters == 1:
        return
    if not family.renewal and failures >= ENOUGH_FAILURES:
        age = np.interp(3.0, law.cumulative_hazard, law.time)  # where P = 5%
        early = np.interp(age, flow.edges[1:], np.cumsum(flow.failures))
        if early < ENOUGH_FAILURES:
            yield Fact("flow.weakness.few_early", age=age, failures=early)
    start = flow.edges[np.flatnonzero(flow.exposure)[0]]
    if start * flow.mean_flow > 0.1:
        yield Fact("flow.weakness.late_entry", age=start)
    if not (family.renewal and family.may_age):
        return
    if not estimate.ages:
        yield Fact("flow.weakness.no_ageing", p=estimate.ageing_p_value)
    elif (p_value := _against_constant(choice.fitted)) > CLEAR_SHAPE:
        yield Fact("flow.weakness.nearly_constant", p=p_value)


def _against_constant(fitted: Candidate) -> float:
    """The p-value of the likelihood-ratio test of a constant flow against the fitted one."""
    from scipy.special import chdtrc

    level = PolynomialBasis(0, fitted.basis.scale)
    data = fitted.data if fitted.settles else replace(fitted.data, penalty=None)
    gain = data.deviance(level)(data.constant(level))[0] - fitted.deviance
    freedom = fitted.basis.size if fitted.exponent else fitted.basis.size - 1
    return float(chdtrc(freedom, max(gain, 0)))
