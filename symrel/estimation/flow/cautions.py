"""What a reader must know before acting on a fit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symrel.estimation.flow.bases import SettlingBasis
from symrel.estimation.flow.curves import Curves
from symrel.estimation.flow.estimator import Findings
from symrel.estimation.flow.evidence import Evidence
from symrel.estimation.flow.goodness import GoodnessOfFit
from symrel.estimation.flow.likelihood import Estimate
from symrel.estimation.flow.tail import tail
from symrel.formula.derivation import Verbatim
from symrel.records.failures import EventLog, FailureRecords

ENOUGH_FAILURES = 50  # with fewer, even a constant rate is uncertain by a quarter, at 90%
UNSEEN = 0.5  # of the lives outlasting the window
MISFIT = 0.05  # root mean square of the relative error in ω
TAIL_SHIFT = 0.01  # in T, between two ways of continuing the law
CLEAR_SHAPE = 0.001  # p-value against a constant flow
NO_SUPPORT = "The data cannot support a recommendation"
HINT_OF_TREND = "There is a hint of a trend"


def cautions(
    findings: Findings, chosen: Estimate, law: Curves, goodness: GoodnessOfFit, *, parts: float
) -> Iterator[str]:
    """Warnings, the gravest first. `parts` is the number of positions that were watched."""
    yield from _on_trend(findings)
    if reasons := list(_lacks(findings, chosen, law, parts)):
        yield f"{NO_SUPPORT}: {'; '.join(reasons)}."
    constant = chosen.model.basis.size == 1
    if constant and findings.ages:
        yield (
            f"The hazard seems to rise (p = {findings.ageing_p_value:.2g}), but the flow is "
            "fitted as a constant, which cannot show it. Give a degree, or collect more failures."
        )
    yield from _on_tail(chosen, law)
    # A huge record makes any misfit significant, so it must also be large enough to matter.
    excess = goodness.chi_square - goodness.degrees_of_freedom
    large = excess > MISFIT**2 * findings.sample.flow.failures.sum()
    if large and goodness.p_value is not None and goodness.p_value < 1e-3:
        advice = "Compare it with the counts, and try another degree, window or model."
        yield f"The flow fits poorly: {goodness.verdict} {advice}"
    if (steps := findings.kaplan_meier) is not None:
        distance = np.abs(steps(law.time) - law.survival)[law.time <= steps.time[-1]].max()
        if distance > 0.05 + 2 / np.sqrt(findings.sample.flow.failures.sum()):
            yield (
                f"P(t) differs by up to {distance:.2f} from the Kaplan–Meier curve of the gaps. "
                "The units may differ from each other, or the flow may not follow the law closely."
            )


def on_power_law(goodness: GoodnessOfFit, failures: float) -> Iterator[str]:
    if failures < ENOUGH_FAILURES:
        yield f"The power law rests on few failures: {failures:g}."
    if goodness.p_value is not None and goodness.p_value < 0.01:
        yield f"The power law fits poorly: {goodness.verdict}"


def on_ties(records: FailureRecords, positions: int) -> Iterator[str]:
    """A single part cannot fail twice at once."""
    if positions == 1 and isinstance(records, EventLog):
        tied = (np.diff(records.failure_time) == 0) & (np.diff(records.failure_unit) == 0)
        if tied.any():
            first = int(np.argmax(tied))
            yield Verbatim(
                f"Unit {records.units[records.failure_unit[first]]} fails more than once at age "
                f"{records.failure_time[first]:g} (repeats in all: {tied.sum():,}). If a unit has "
                "several like parts, give their number as positions."
            )


def _on_trend(findings: Findings) -> Iterator[str]:
    trend = findings.trend
    if trend.rejected:
        yield (
            f"{trend.verdict} So ω is read as the failure intensity under minimal repair, the law "
            "is that of the time to the first failure, and the policy that applies is minimal "
            "repair, not age replacement."
        )
    elif trend.p_value is not None and trend.p_value < 5 * trend.level:
        yield (
            f"{HINT_OF_TREND} ({trend.name} test, p = {trend.p_value:.2g}), too weak to "
            "give up the assumption that a repair leaves a unit as good as new."
        )


def _on_tail(chosen: Estimate, law: Curves) -> Iterator[str]:
    """T is in doubt if the survivors' fate moves it."""
    basis, late = chosen.model.basis, tail(law)
    settling = isinstance(basis, SettlingBasis)
    mean = float(basis.scale) / chosen.theta[0] if settling else law.mean
    if law.survival[-1] > 1e-3 and abs(late.mean / mean - 1) > TAIL_SHIFT:
        assumption = "follow the fitted formula" if settling else "keep the mean hazard"
        yield (
            f"T may be too {'low' if late.mean > mean else 'high'}: {law.survival[-1]:.0%} "
            f"of the lives outlast the window, and T = {mean:.4g} assumes that they "
            f"{assumption}. If they keep the hazard of the last third of the window, T is "
            f"about {late.mean:.3g}. Only a longer record can tell."
        )


def _lacks(findings: Findings, chosen: Estimate, law: Curves, parts: float) -> Iterator[str]:
    flow = findings.sample.flow
    failures, left = flow.failures.sum(), law.survival[-1]
    if failures < ENOUGH_FAILURES:
        yield f"there are only {failures:g} failures"
    if left > UNSEEN:
        yield (
            f"with {failures:,.0f} failures among {parts:,.0f} parts, {left:.0%} of the lives "
            "outlast the window, so most of the law is unseen"
        )
    if chosen.model.basis.size == 1:
        return
    if not chosen.model.renewal and failures >= ENOUGH_FAILURES:
        age = np.interp(3.0, law.cumulative_hazard, law.time)  # where P = 5%
        early = np.interp(age, flow.edges[1:], np.cumsum(flow.failures))
        if early < ENOUGH_FAILURES:
            yield (
                f"T, and any Tp below age {age:.3g}, rest on the {early:.0f} or so failures seen "
                "by then; only a later Tp has the whole record behind it"
            )
    start = flow.edges[np.flatnonzero(flow.exposure)[0]]
    if start * flow.mean_flow > 0.1:
        yield f"no unit was watched before age {start:g}, where the flow is only extrapolated"
    if not (chosen.model.renewal and chosen.model.may_age):
        return
    if not findings.ages:
        yield (
            f"no rise of the hazard is established (p = {findings.ageing_p_value:.2g}), so any "
            "optimum found at this degree may be noise"
        )
    elif (
        p_value := _against_constant(chosen, replace(findings.sample.evidence, anchor=None))
    ) > CLEAR_SHAPE:
        yield (
            f"the hazard rises, but the fitted flow is barely told from a constant "
            f"(p = {p_value:.2g}), so Tp is rough"
        )


def _against_constant(chosen: Estimate, data: Evidence) -> float:
    """The p-value of the likelihood ratio between the fit and a constant flow."""
    from scipy.special import chdtrc

    basis = chosen.model.basis
    gain = data.loss(basis)(data.constant(basis))[0] - chosen.deviance
    return float(chdtrc(basis.size - 1, max(gain, 0)))
