"""From records to ranked floating-point flows: every statistical decision of `fit_flow`."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from symrel.errors import InputError
from symrel.estimation.flow import ageing, selection, window
from symrel.estimation.flow.curves import curves
from symrel.estimation.flow.evidence import Anchor
from symrel.estimation.flow.life_table import Lives, lives_of
from symrel.estimation.flow.likelihood import Estimate
from symrel.estimation.flow.settling import settling_flows
from symrel.estimation.flow.tail import tail
from symrel.estimation.flow.trend import TrendTest, trend_test
from symrel.estimation.flow.window import Sample
from symrel.estimation.kaplan_meier import Gaps, KaplanMeier, gaps, kaplan_meier
from symrel.records.failures import EventLog, FailureRecords
from symrel.records.rounding import rounding_step

FEWEST_FAILURES = 5


@dataclass(frozen=True, eq=False)
class Findings:
    sample: Sample
    trend: TrendTest
    ageing_p_value: float
    ages: bool  # a rise of the hazard is established
    kaplan_meier: KaplanMeier | None
    candidates: tuple[Estimate, ...]  # the preferred one first


def estimate_flow(
    records: FailureRecords,
    *,
    degree: int | None = None,
    end: Fraction | None = None,
    positions: int = 1,
    settling: bool = False,
) -> Findings:
    """Test for trend and for ageing, choose a window unless `end` gives one, and fit."""
    _check_record(records)
    lives, trend = _enough_gaps(records, positions), trend_of(records, positions)
    renewal = not trend.rejected
    settling &= renewal
    survival = kaplan_meier(lives.complete, lives.censored) if lives and renewal else None

    def sample_until(age: Fraction, *, restart: bool = renewal) -> Sample:
        if settling:
            return window.settling_sample(records, positions, age, degree or 0)
        return window.sample(records, positions, age, degree=degree or 0, restart=restart)

    everything = window.whole_window(records)
    if end is not None:
        sample = sample_until(min(end, window.record_end(records)))
    elif settling or not renewal or degree == 0:
        sample = sample_until(everything, restart=False)
    else:
        sample = sample_until(window.lifetime_window(records, positions, survival))
        if _shortfall(sample, degree, settling):
            sample = sample_until(everything)
    if problem := _shortfall(sample, degree, settling):
        raise InputError(f"{records.source or 'the record'}: {problem}")

    p_value = ageing.ageing_p_value(ageing.gap_hazard(lives) if lives and renewal else sample.flow)
    deteriorates = not renewal and (trend.statistic or 0) > 0
    ages = deteriorates or p_value < ageing.level(failure_count(records))
    may_age = ages or degree is not None
    may_improve = degree is not None or not deteriorates or ageing.ever_falls(sample.flow)

    def polynomials(sample: Sample) -> list[Estimate]:
        return selection.polynomial_flows(
            sample.evidence,
            sample.window,
            degree,
            renewal=renewal,
            may_age=may_age,
            may_improve=may_improve,
        )

    if isinstance(records, EventLog) and lives and renewal and (settling or degree != 0):
        sample = _with_lives(sample, lives_of(records, lives))
    if settling:
        if sample.lives:
            edges = window.life_edges(sample.lives, sample.window, degree or 0)
            sample = replace(sample, life_edges=edges)
        constant = selection.constant_flow(sample.evidence, sample.window, renewal=True)
        fits = settling_flows(sample.evidence, constant, degree, may_age=may_age)
    else:
        fits = polynomials(sample)
        if renewal and (anchor := _anchor(sample, fits[0])):
            sample = replace(sample, anchor=anchor)
            fits = polynomials(sample)
    if end is None and fits[0].model.basis.size == 1:
        # A constant needs no window, and the whole record gives its level best.
        sample = sample_until(everything, restart=False)
        fits = [selection.constant_flow(sample.evidence, sample.window, renewal=renewal)]
    return Findings(sample, trend, p_value, bool(ages), survival, tuple(fits))


def trend_of(records: FailureRecords, positions: int) -> TrendTest:
    whole = window.overview(records, positions)
    if not (isinstance(records, EventLog) and (step := rounding_step(records))):
        return trend_test(_enough_gaps(records, positions), whole)
    # Rounding up lengthens the first gap alone, and rounding down shortens it. A trend must hold
    # whichever was done.
    moved = (np.maximum(records.failure_time + way * step / 2, 0) for way in (-1, 0, 1))
    logs = (replace(records, failure_time=ages) for ages in moved)
    tests = (trend_test(_enough_gaps(log, positions), whole) for log in logs)
    return min(tests, key=lambda test: abs(test.statistic or 0))


def _enough_gaps(records: FailureRecords, positions: int) -> Gaps | None:
    if not isinstance(records, EventLog) or positions > 1:
        return None
    lives = gaps(records)
    return lives if np.count_nonzero(lives.complete) >= FEWEST_FAILURES else None


def _with_lives(sample: Sample, lives: Lives | None) -> Sample:
    """The sample, to be judged by `lives` if enough of them end in its window."""
    if lives is None or lives.binned(sample.flow.edges).ended.sum() < FEWEST_FAILURES:
        return sample
    return replace(sample, lives=lives)


def _anchor(sample: Sample, fit: Estimate) -> Anchor | None:
    """What holds the end of a fit whose late hazard is below its mean, if it is free to stray."""
    if fit.model.basis.degree < 3:
        return None
    law = curves(fit.model.basis, fit.theta, renewal=True, end=float(sample.window))
    late = tail(law)
    failures = late.ended * sample.flow.at_risk.max()
    long = late.mean > law.mean
    return Anchor(late.hazard, failures) if long and failures >= FEWEST_FAILURES else None


def failure_count(records: FailureRecords) -> float:
    return records.failure_time.size if isinstance(records, EventLog) else records.failures.sum()


def _check_record(records: FailureRecords) -> None:
    name, count = records.source or "the record", failure_count(records)
    if count < FEWEST_FAILURES:
        raise InputError(
            f"{name}: too few failures to fit a flow ({count:g}, and at least {FEWEST_FAILURES} "
            "are needed); estimate a constant rate with bounds instead (symrel estimate)"
        )
    if records.end.max() <= 0 or not window.overview(records, 1).failures.sum() > 0:
        raise InputError(f"{name}: no unit was watched for any length of time; check the ages")


def _shortfall(sample: Sample, degree: int | None, settling: bool) -> str:
    """Why the sample cannot carry the fit, or nothing if it can."""
    failures, intervals = sample.flow.failures.sum(), np.count_nonzero(sample.flow.exposure)
    if failures < FEWEST_FAILURES:
        return (
            f"too few failures in the window [0, {float(sample.window):g}] ({failures:g}, and at "
            f"least {FEWEST_FAILURES} are needed); give a longer window, or none"
        )
    parameters = 1 if degree is None else degree + (3 if settling else 1)
    if parameters > min(failures, intervals):
        return (
            f"degree {degree} has {parameters} parameters, but the window holds only "
            f"{failures:g} failures in {intervals} intervals; give a lower degree, or none"
        )
    return ""
