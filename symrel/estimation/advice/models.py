"""The rival models, each fitted by maximum likelihood: the named families, a bathtub law, the
power law and the law of a fitted flow.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import cast

import numpy as np

from symrel.errors import InputError
from symrel.estimation.advice.evidence import Evidence
from symrel.estimation.flow.cautions import UNSEEN
from symrel.estimation.flow.curves import Curves
from symrel.estimation.flow.fit import FlowFit
from symrel.estimation.flow.power import power_law
from symrel.estimation.lives.families import FAMILIES, WEIBULL, Family, Model, Theta
from symrel.estimation.lives.fit import DIGITS
from symrel.estimation.lives.known import Held
from symrel.estimation.maximum import NoEstimate
from symrel.estimation.rounding import significant
from symrel.facts import Fact
from symrel.lifetimes.laws.weibull import Weibull
from symrel.lifetimes.lifetime import Lifetime
from symrel.records import FailureRecords
from symrel.records.arrays import Floats
from symrel.systems.structures.gates import series

FEWEST_FOR_BATHTUB = 15  # failures
STEEP_SHAPES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 15, 20)
ALLOWED = 1.35  # the loss in log-likelihood at a one-sided 95% bound
# From 1e-7 to 1e7 mean lives. On a logarithmic scale they crowd about 1, near any optimum.
_AGES = np.append(0.0, np.exp(2 * np.sinh(np.linspace(-2.8, 2.8, 1_200))))


class Bathtub(Model):
    """Two Weibull modes that compete, an early and a late one: θ is β₁, η₁, β₂, η₂."""

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        early, late = (WEIBULL.cumulative_hazard(mode, time) for mode in (theta[:2], theta[2:]))
        return early + late

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        early, late = (WEIBULL.cumulative_hazard(mode, time) for mode in (theta[:2], theta[2:]))
        return np.asarray(np.log((theta[0] * early + theta[2] * late) / time) - early - late)

    def starts(self, weibull: Theta, oldest: float) -> list[Theta]:
        """Ways to split a Weibull law in two. `oldest` is the greatest age that was watched."""
        shape, scale = weibull
        late = min(1.5 * scale, oldest)
        hazard = (late / scale) ** shape

        def mode(beta: float, share: float) -> Theta:
            """The mode of shape β that has this share of Λ at the age `late`."""
            return beta, late / (share * hazard) ** (1 / beta)

        return [
            mode(0.7 * shape, 0.5) + mode(3 * shape + 1, 0.5),
            mode(0.7, 0.15) + mode(1.5 * shape, 0.5),
        ]


BATHTUB = Bathtub()


@dataclass(frozen=True, eq=False)
class FlowLaw(Model):
    """The law of a fitted flow, with no θ. Past the window it has its mean hazard."""

    law: Curves
    renewal: bool
    is_fractional: bool = False

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        law = self.law
        rate = 1 / law.mean if self.renewal else law.hazard[-1]
        within = np.interp(time, law.time, np.maximum.accumulate(law.cumulative_hazard))
        return np.asarray(within + rate * np.maximum(time - law.time[-1], 0))

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        """The hazard is averaged a little: the flow was fitted to intervals, and may touch zero."""
        reach = np.full_like(time, self.law.time[-1] / 100, dtype=float)
        if self.is_fractional:  # its hazard changes ever faster towards 0
            reach = np.clip(time / 10, self.law.time[1], reach)
        before = np.maximum(time - reach, 0)
        after = time + reach
        rise = self.cumulative_hazard(theta, after) - self.cumulative_hazard(theta, before)
        hazard = np.maximum(rise, 1e-9) / (after - before)
        return np.asarray(np.log(hazard) - self.cumulative_hazard(theta, time))


@dataclass(frozen=True, eq=False)
class Candidate:
    """One fitted model. `key` is its name for `recommend(model=)`."""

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
    def name(self) -> Fact:
        return Fact(f"advice.models.{self.flow.model if self.flow else self.key}")

    @property
    def policy(self) -> str:
        return "age" if self.renewal else "minimal-repair"

    @property
    def is_seen(self) -> bool:
        """False for a flow whose window most lives outlast: its mean is no ground for advice."""
        return not isinstance(self.model, FlowLaw) or self.model.law.survival[-1] <= UNSEEN

    @cached_property
    def law(self) -> Lifetime:
        if self.flow is not None:
            return self.flow.law
        decimals = [significant(value, DIGITS) for value in self.theta]
        if self.key == "bathtub":
            return series(Weibull(*decimals[:2]), Weibull(*decimals[2:]))
        return cast(Family, self.model).law(*decimals)

    def ages(self, mean_life: float) -> Floats:
        """A grid for its curves, given the rough scale. A flow knows nothing past its window."""
        return np.linspace(0, self.flow.window, _AGES.size) if self.flow else mean_life * _AGES

    def curves(self, ages: Floats, theta: Theta | None = None) -> Curves:
        """P and Λ at the estimate, or at another θ. The two policies need no other curve."""
        with np.errstate(all="ignore"):
            cumulative = self.model.cumulative_hazard(theta or self.theta, ages)
        cumulative = np.fmin(cumulative, 1e100)  # fmin replaces NaN too
        unused = np.empty(0)
        return Curves(ages, unused, unused, np.exp(-cumulative), unused, cumulative)


def renewal_models(evidence: Evidence, *, bathtub: bool) -> dict[str, Candidate]:
    """Those that have an estimate. With `bathtub`, that law is tried even on few failures."""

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
    elif bathtub or evidence.failures >= FEWEST_FOR_BATHTUB:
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
    """The lower profile-likelihood bound on the shape, where the likelihood has no maximum."""
    laws = []
    for shape in STEEP_SHAPES:
        with suppress(NoEstimate):
            theta = evidence.fit(Held(WEIBULL, {"shape": shape}))
            score = evidence.log_likelihood(WEIBULL, theta)
            laws.append(Candidate("weibull", WEIBULL, theta, 2, score))
    best = max((x.log_likelihood for x in laws), default=0)
    least = next((x for x in laws if x.log_likelihood > best - ALLOWED), None)
    if least is None or least.theta[0] == 1:
        return {}
    return {"weibull": replace(least, log_likelihood=best, is_bound=True)}


def power_model(
    records: FailureRecords, positions: int, evidence: Evidence
) -> dict[str, Candidate]:
    """It is compared on the same data as the others, but estimated from the whole record."""
    try:
        rival = evidence.fit(WEIBULL, renewal=False)
        whole = power_law(records, positions)
    except NoEstimate:
        return {}
    score = evidence.log_likelihood(WEIBULL, rival, renewal=False)
    return {"power": Candidate("power", WEIBULL, whole.theta, 2, score, False, whole.covariance)}


def flow_model(fit: FlowFit, evidence: Evidence) -> Candidate:
    assert fit._choice is not None
    law = FlowLaw(fit._choice.curves, fit.renewal, fit.exponent is not None)
    parameters = fit._choice.fitted.parameters
    with np.errstate(all="ignore"):
        score = evidence.log_likelihood(law, (), renewal=fit.renewal)
    if not math.isfinite(score):
        score = -math.inf
    return Candidate("polynomial", law, (), parameters, score, fit.renewal, flow=fit)
