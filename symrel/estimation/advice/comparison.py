"""Fit the rival models to one record, and choose the one on which advice rests.

A replacement age is a decision, so no test of significance stands before it: the Weibull law is
taken even if its ageing is in doubt. Another model replaces it only if its AIC is lower by a
margin, since on little data a wrong switch costs more than a right one gains.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import cast

import numpy as np

from symrel.errors import InputError, PrecisionError
from symrel.estimation.advice.evidence import Evidence, Lives, evidence_of
from symrel.estimation.advice.models import BATHTUB, FlowLaw
from symrel.estimation.flow.cautions import UNSEEN
from symrel.estimation.flow.estimator import failure_count, trend_of
from symrel.estimation.flow.fit import FlowFit, fit_flow
from symrel.estimation.flow.power import power_law
from symrel.estimation.flow.trend import TrendTest
from symrel.estimation.lives.families import FAMILIES, WEIBULL, Family, Model, Theta
from symrel.estimation.lives.fit import DIGITS
from symrel.estimation.lives.inputs import choice, lives_of
from symrel.estimation.lives.known import Held
from symrel.estimation.lives.sample import Floats, sample_of
from symrel.estimation.maximum import NoEstimate
from symrel.estimation.rounding import significant
from symrel.estimation.threads import one_thread
from symrel.lifetimes.laws.weibull import Weibull
from symrel.lifetimes.lifetime import Lifetime
from symrel.records import CauseTable, EventLog, FailureRecords, IntervalTable, Lifetimes
from symrel.systems.structures.gates import series

# By how much a renewal model's AIC must be below the Weibull law's.
MARGINS = {"weibull": 0.0, "gamma": 2.0, "lognormal": 6.0, "bathtub": 3.0, "polynomial": 6.0}
MODELS = (*MARGINS, "exponential", "power")
DECISIVE = 10.0  # a difference in AIC that settles whether repairs renew
SURE_TREND = 0.01  # of the trend test's level: a p-value that settles it too
FEWEST = {"bathtub": 15, "polynomial": 100}  # failures, for a flexible model to be a candidate
STEEP_SHAPES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 15, 20)
ALLOWED = 1.35  # the loss in log-likelihood at a one-sided 95% bound


@dataclass(frozen=True, eq=False)
class Candidate:
    """One fitted model. `key` is its name in `MODELS`."""

    key: str
    model: Model
    theta: Theta
    parameters: int
    log_likelihood: float
    renewal: bool = True
    covariance: Floats | None = None  # of the model's packed parameters
    flow: FlowFit | None = None
    is_bound: bool = False  # its shape is the least that the data allow

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def name(self) -> str:
        if self.flow is not None:
            return self.model.name
        return "power law" if self.key == "power" else f"{self.model.name} law"

    @property
    def policy(self) -> str:
        return "age" if self.renewal else "minimal-repair"

    @cached_property
    def law(self) -> Lifetime:
        if self.flow is not None:
            return self.flow.law
        decimals = [significant(value, DIGITS) for value in self.theta]
        if self.model is BATHTUB:
            return series(Weibull(*decimals[:2]), Weibull(*decimals[2:]))
        return cast(Family, self.model).law(*decimals)


@dataclass(frozen=True, eq=False)
class Flow:
    """The flow as a candidate. Fitting it is slow, so that waits until it is needed."""

    records: FailureRecords | Lifetimes
    positions: int
    evidence: Evidence
    given: FlowFit | None

    @cached_property
    def candidate(self) -> Candidate | None:
        if isinstance(self.records, Lifetimes):
            return None
        try:
            fit = self.given or fit_flow(self.records, positions=self.positions)
        except (InputError, PrecisionError):  # too few failures, or no flow is proved a law
            return None
        with np.errstate(all="ignore"):
            law = FlowLaw(fit)
            score = self.evidence.log_likelihood(law, (), renewal=fit.renewal)
        score = score if math.isfinite(score) else -math.inf
        return Candidate("polynomial", law, (), law.parameters, score, fit.renewal, flow=fit)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The models that were fitted to the `evidence`, and the one that was `chosen`."""

    evidence: Evidence
    fitted: dict[str, Candidate]  # all but the flow
    flow: Flow
    trend: TrendTest | None
    chosen: Candidate
    asked: bool = False  # the user chose

    @cached_property
    def candidates(self) -> tuple[Candidate, ...]:
        """The chosen model first, then the others by rising AIC."""
        every = [x for x in (*self.fitted.values(), self.flow.candidate) if x is not None]
        return tuple(sorted(every, key=lambda x: (x is not self.chosen, x.aic)))

    def renewing(self) -> "Comparison":
        """With the best of the renewal models chosen."""
        return replace(
            self, chosen=_best_renewal(self.fitted, self.flow, self.evidence), asked=True
        )


@one_thread()
def compare_models(
    records: FailureRecords | Lifetimes,
    positions: int = 1,
    model: str | None = None,
    flow: FlowFit | None = None,
) -> Comparison:
    """Compare, and choose unless `model` does. `flow` saves fitting the polynomial again."""
    key = None if model is None else choice(model, MODELS, "the model")
    may_be_lives = positions == 1 and key not in ("polynomial", "power")
    if isinstance(records, IntervalTable) and records.is_life_table and may_be_lives:
        counts = records.failures[None, :]
        records = lives_of(CauseTable(("",), records.start, records.end, counts, records.units), {})
    evidence = _evidence(records, positions)
    trend = None
    with np.errstate(all="ignore"):
        fitted = _renewal_models(evidence, bathtub=key == "bathtub")
        if not isinstance(records, Lifetimes):
            fitted |= _power(records, positions, evidence)
            split = records.by_window() if isinstance(records, EventLog) else records
            trend = trend_of(split, positions)
    polynomial = Flow(records, positions, evidence, flow)
    if key is None:
        chosen = _choose(fitted, polynomial, evidence, trend)
    elif (asked := polynomial.candidate if key == "polynomial" else fitted.get(key)) is not None:
        chosen = asked
    else:
        raise InputError(
            f"the {key} model has no estimate for this record; these have: {', '.join(fitted)}"
        )
    return Comparison(evidence, fitted, polynomial, trend, chosen, key is not None)


def _evidence(records: FailureRecords | Lifetimes, positions: int) -> Evidence:
    name = records.source or "the record"
    if isinstance(records, Lifetimes):
        sample = sample_of(records).after(0)
        if sample.failures and sample.time.min() > 0:
            return Lives(sample)
        raise InputError(f"{name}: advice needs a failure, and none at age 0; see fit_lifetime")
    if not failure_count(records):
        raise InputError(f"{name}: nothing failed; `symrel estimate` (fit_lifetime) gives a bound")
    if isinstance(records, EventLog) and (records.end == records.entry).all():
        raise InputError(f"{name}: no unit was watched for any length of time; check the ages")
    return evidence_of(records, positions)


def _renewal_models(evidence: Evidence, *, bathtub: bool) -> dict[str, Candidate]:
    def candidate(key: str, model: Model, theta: Theta) -> Candidate:
        likelihood = partial(evidence.log_likelihood, model)
        spread = model.covariance(likelihood, theta)
        return Candidate(key, model, theta, len(theta), likelihood(theta), covariance=spread)

    fitted = {}
    for key, family in FAMILIES.items():
        with suppress(NoEstimate):
            fitted[key] = candidate(key, family, evidence.fit(family))
    if "weibull" not in fitted:
        fitted |= _mildest_weibull(evidence)
    elif bathtub or evidence.failures >= FEWEST["bathtub"]:
        found = []
        for start in BATHTUB.starts(fitted["weibull"].theta, evidence.oldest):
            with suppress(NoEstimate):
                theta = BATHTUB.maximised(partial(evidence.log_likelihood, BATHTUB), start)
                if min(theta[::2]) > 0.05 and max(theta[::2]) < 50:  # no spike at one failure
                    found.append(candidate("bathtub", BATHTUB, theta))
        if found:
            fitted["bathtub"] = min(found, key=lambda x: x.aic)
    if not fitted:
        raise InputError("no model has an estimate for this record")
    return fitted


def _mildest_weibull(evidence: Evidence) -> dict[str, Candidate]:
    """Where the likelihood rises with the shape for ever: the least shape that the data allow."""
    laws = []
    for shape in STEEP_SHAPES:
        with suppress(NoEstimate):
            theta = evidence.fit(Held(WEIBULL, {"shape": shape}))
            laws.append(
                Candidate("weibull", WEIBULL, theta, 2, evidence.log_likelihood(WEIBULL, theta))
            )
    best = max((x.log_likelihood for x in laws), default=0)
    least = next((x for x in laws if x.log_likelihood > best - ALLOWED), None)
    if least is None or least.theta[0] == 1:
        return {}
    return {"weibull": replace(least, log_likelihood=best, is_bound=True)}


def _power(records: FailureRecords, positions: int, evidence: Evidence) -> dict[str, Candidate]:
    """It is compared on the same data as the others, but estimated from the whole record."""
    try:
        rival, whole = evidence.fit(WEIBULL, renewal=False), power_law(records, positions)
    except NoEstimate:
        return {}
    score = evidence.log_likelihood(WEIBULL, rival, renewal=False)
    return {"power": Candidate("power", WEIBULL, whole.theta, 2, score, False, whole.covariance)}


def _choose(
    fitted: dict[str, Candidate],
    flow: Flow,
    evidence: Evidence,
    trend: TrendTest | None,
) -> Candidate:
    power = fitted.get("power")
    if power is None or trend is None:
        return _best_renewal(fitted, flow, evidence)
    lead = min(x.aic for x in fitted.values() if x.renewal) - power.aic
    sure = trend.p_value is not None and trend.p_value < SURE_TREND * trend.level
    if lead > DECISIVE or (trend.rejected and (sure or lead > -DECISIVE)):
        return power
    return _best_renewal(fitted, flow, evidence)


def _best_renewal(fitted: dict[str, Candidate], flow: Flow, evidence: Evidence) -> Candidate:
    rivals = [x for key, x in fitted.items() if key in MARGINS]
    if evidence.failures >= FEWEST["polynomial"] and (polynomial := flow.candidate) is not None:
        law = cast(FlowLaw, polynomial.model)
        if polynomial.renewal and law.parameters > 1 and law.law.survival[-1] <= UNSEEN:
            rivals.append(polynomial)
    if not rivals:
        return next(x for x in fitted.values() if x.renewal)
    return min(rivals, key=lambda x: x.aic + MARGINS[x.key])
