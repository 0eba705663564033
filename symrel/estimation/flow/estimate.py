"""The first stage of a fit: what the record shows before any flow is fitted to it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from symrel.errors import InputError
from symrel.estimation.flow import ageing, window
from symrel.estimation.flow.exposure import failure_count, overview
from symrel.estimation.flow.life_table import lives_of
from symrel.estimation.flow.trend import FEWEST_FAILURES, TrendTest, trend_of, usable_gaps
from symrel.estimation.flow.window import Sample
from symrel.estimation.kaplan_meier import KaplanMeier, kaplan_meier
from symrel.records.failures import EventLog, FailureRecords


@dataclass(frozen=True, eq=False)
class Request:
    """The fit that is asked for. A `degree` or an `end` of None is left to the data."""

    records: FailureRecords
    positions: int
    degree: int | None
    end: Fraction | None  # of the window
    model: Literal["polynomial", "settling", "fractional"]

    @property
    def settling(self) -> bool:
        return self.model == "settling"

    @property
    def parameters(self) -> int:
        """Those of the degree that is asked for, or else the 1 of a constant."""
        if self.degree is None:
            return 1
        return self.degree + (1 if self.model == "polynomial" else 3)

    @property
    def is_constant(self) -> bool:
        return self.model == "polynomial" and self.degree == 0

    def sample(self, end: Fraction | None = None, *, restart: bool = False) -> Sample:
        """The counts up to age `end`, or of the whole record."""
        records = self.records
        degree = self.degree or 0
        end = window.whole_window(records) if end is None else end
        if self.settling:
            return window.settling_sample(records, self.positions, end, degree)
        sample = window.polynomial_sample(records, self.positions, end, degree, restart)
        return window.with_fine_start(sample) if self.model == "fractional" else sample


@dataclass(frozen=True, eq=False)
class Estimate:
    """The empirical flow, and the tests that decide which flows may be fitted to it."""

    request: Request  # not for a settling flow, if there is a trend
    sample: Sample
    trend: TrendTest
    ageing_p_value: float
    ages: bool  # a rise of the hazard is established
    may_improve: bool  # an intensity under minimal repair may fall
    kaplan_meier: KaplanMeier | None


def estimate_flow(request: Request) -> Estimate:
    records, degree = request.records, request.degree
    _check(records)
    trend = trend_of(records, request.positions)
    renewal = not trend.rejected
    if request.settling and not renewal:
        request = replace(request, model="polynomial")
    gaps = usable_gaps(records, request.positions) if renewal else None
    survival = kaplan_meier(gaps.complete, gaps.censored) if gaps else None
    sample = _counted(request, survival, renewal=renewal)

    p_value = ageing.ageing_p_value(ageing.gap_hazard(gaps) if gaps else sample.flow)
    deteriorates = not renewal and (trend.statistic or 0) > 0
    ages = deteriorates or p_value < ageing.level(failure_count(records))
    may_improve = degree is not None or not deteriorates or ageing.ever_falls(sample.flow)

    if isinstance(records, EventLog) and gaps and not request.is_constant:
        lives = lives_of(records, gaps)
        if lives and lives.binned(sample.flow.edges).ended.sum() >= FEWEST_FAILURES:
            sample = replace(sample, lives=lives)
    if request.settling and sample.lives:
        edges = window.life_edges(sample.lives, sample.window, degree or 0)
        sample = replace(sample, life_edges=edges)
    return Estimate(request, sample, trend, p_value, bool(ages), may_improve, survival)


def _check(records: FailureRecords) -> None:
    name = records.source or "the record"
    count = failure_count(records)
    if count < FEWEST_FAILURES:
        raise InputError(
            f"{name}: too few failures to fit a flow ({count:g}, and at least {FEWEST_FAILURES} "
            "are needed); estimate a constant rate with bounds instead (symrel estimate)"
        )
    if records.end.max() <= 0 or not overview(records, 1).failures.sum() > 0:
        raise InputError(f"{name}: no unit was watched for any length of time; check the ages")


def _counted(request: Request, survival: KaplanMeier | None, *, renewal: bool) -> Sample:
    """The counts in the window that was given, or else in the one that suits the flow."""
    records = request.records
    if request.end is not None:
        sample = request.sample(min(request.end, window.record_end(records)), restart=renewal)
    elif request.settling or not renewal or request.is_constant:
        sample = request.sample()
    else:
        end = window.lifetime_window(records, request.positions, survival)
        with suppress(InputError):
            return _sufficient(request.sample(end, restart=True), request)
        sample = request.sample(restart=True)
    return _sufficient(sample, request)


def _sufficient(sample: Sample, request: Request) -> Sample:
    """The sample, if it holds enough failures and intervals for the fit."""
    name = request.records.source or "the record"
    degree = request.degree
    failures = sample.flow.failures.sum()
    intervals = np.count_nonzero(sample.flow.exposure)
    if failures < FEWEST_FAILURES:
        raise InputError(
            f"{name}: too few failures in the window [0, {float(sample.window):g}] ({failures:g}, "
            f"and at least {FEWEST_FAILURES} are needed); give a longer window, or none"
        )
    parameters = request.parameters
    if parameters > min(failures, intervals):
        raise InputError(
            f"{name}: degree {degree} has {parameters} parameters, but the window holds only "
            f"{failures:g} failures in {intervals} intervals; give a lower degree, or none"
        )
    return sample
