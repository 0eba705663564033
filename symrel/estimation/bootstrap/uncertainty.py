"""The sampling uncertainty of a fitted flow: intervals for T and Tp, and bands for the plots."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import sympy

from symrel import seam
from symrel.errors import InputError
from symrel.estimation.bootstrap.parallel import batches
from symrel.estimation.bootstrap.resampling import Experiment, Replicate
from symrel.estimation.flow.fit import FlowFit
from symrel.estimation.threads import one_thread
from symrel.facts import Fact
from symrel.formula import exact
from symrel.formula.derivation import Derivation
from symrel.limits import whole_number
from symrel.policies.policy import Policy
from symrel.policies.registry import policy_named
from symrel.records.arrays import Floats

FEWEST_REPLICATES, MOST_REPLICATES = 20, 100_000
WIDEST_RATIO = 3  # of the ends of an interval for Tp that still makes a recommendation


class Interval(NamedTuple):
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Band:
    """Pointwise bounds on a curve."""

    time: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Bootstrap intervals at level `confidence`. Those that need costs are None without them."""

    mean: Interval
    time: Interval | None  # of Tp; an infinite end stands for "no preventive replacement"
    share_never: float | None  # of the replicates that have no optimum inside the window
    flow: Band
    survival: Band
    hazard: Band
    cost_rate: Band | None
    confidence: float
    replicates: int
    seed: int
    method: Literal["units", "parametric"]
    _flow: sympy.Expr  # of the fit, by which a report tells whose bootstrap this is
    _settles: bool
    _may_age: bool

    @property
    def warnings(self) -> tuple[Fact, ...]:
        return tuple(self._on_time(self.time)) if self.time else ()

    def _on_time(self, time: Interval) -> Iterator[Fact]:
        if time.lower < time.upper == math.inf:
            yield Fact("bootstrap.warning.never_pays", share=self.share_never)
        elif time.upper > WIDEST_RATIO * time.lower:
            yield Fact("bootstrap.warning.wide", percent=100 * self.confidence, **time._asdict())
        if self._settles and math.isfinite(time.upper):
            yield Fact("bootstrap.warning.settling")

    @cached_property
    def derivation(self) -> Derivation:
        return seam.derivation("bootstrap", self)


def bootstrap(
    fit: FlowFit,
    *,
    cp: exact.Number = None,
    cf: exact.Number = None,
    policy: str | None = None,
    replicates: int = 200,
    confidence: float = 0.9,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Uncertainty:
    """Fit the flow again to `replicates` resampled records, and report the spread.

    Whole units are resampled. A table, or a log of fewer than ten units, is simulated from the
    fitted process instead. With `cp` and `cf` there is an interval for the Tp of `policy`, which is
    age replacement, or minimal repair if the fit rejected renewal. The result depends on `seed`
    and not on `workers`. `progress(done, total)` is called as replicates finish.

    >>> import io
    >>> import symrel as sr
    >>> table = "start,end,failures,units\\n0,50,200,400\\n50,100,200,400"
    >>> fit = sr.fit_flow(sr.read_failures(io.StringIO(table)))
    >>> lower, upper = sr.bootstrap(fit, replicates=50).mean
    >>> 85 < lower < float(fit.law.mean) < upper < 115
    True
    """
    if not isinstance(fit, FlowFit):
        raise InputError(f"bootstrap takes the result of fit_flow, not a {type(fit).__name__}")
    if fit._choice is None:
        raise InputError(
            "bootstrap takes a polynomial, a settling or a fractional flow; for the power law, "
            "recommend(records, cp=, cf=, model='power') gives an interval for Tp"
        )
    replicates = whole_number(
        replicates, "the number of replicates", FEWEST_REPLICATES, MOST_REPLICATES
    )
    seed = whole_number(seed, "the seed", 0, 2**128)
    if workers is not None:
        workers = whole_number(workers, "the number of workers", 1, 1024)
    if not isinstance(confidence, float) or not 0 < confidence < 1:
        raise InputError(
            f"the confidence must lie between 0 and 1, as 0.9 does, not {confidence!r}"
        )
    rule = _policy(fit, policy, cp, cf)
    experiment = Experiment(fit._choice.sample, fit._choice.fitted, rule, seed)
    found: list[Replicate] = []
    for batch in batches(experiment, replicates, workers):
        found += batch
        if progress:
            progress(len(found), replicates)
    return _summary(fit, experiment, found, confidence)


def _policy(fit: FlowFit, name: str | None, cp: exact.Number, cf: exact.Number) -> Policy | None:
    name = name or ("age" if fit.renewal else "minimal-repair")
    if cp is None and cf is None:
        policy_named(name, fit.law, 1, 1)  # a wrong name is refused even so
        return None
    if cp is None or cf is None:
        raise InputError("an interval for Tp needs both costs, cp and cf")
    policy = policy_named(name, fit.law, cp, cf)
    if not (policy.follows_hazard or fit.renewal):
        raise InputError(f"{policy.name} assumes renewal, which the record rejects")
    if policy.parameters:
        raise InputError("a bootstrap needs numbers for cp and cf, not letters")
    return policy


@one_thread()
def _summary(
    fit: FlowFit, experiment: Experiment, replicates: list[Replicate], confidence: float
) -> Uncertainty:
    fitted = experiment.read(experiment.fitted)
    law = experiment.law(experiment.fitted)
    mean = _interval(np.array([x.mean for x in replicates]), fitted.mean, confidence)
    # No replicate sees past the window, so the doubt about the tail is added to their spread.
    late = law.tail.mean / fitted.mean
    times = experiment.band_times(law)
    lower, upper = _percentiles(np.array([x.curves for x in replicates]), fitted.curves, confidence)
    time = never = cost_rate = None
    if experiment.policy is not None:
        best = np.array([x.best_time for x in replicates])
        time = _interval(best, fitted.best_time, confidence)
        never = float(np.isinf(best).mean())
        finite = np.isfinite(upper[3])
        cost_rate = Band(times[finite], lower[3, finite], upper[3, finite])
    return Uncertainty(
        mean=Interval(float(mean.lower * min(late, 1)), float(mean.upper * max(late, 1))),
        time=time,
        share_never=never,
        flow=Band(times, lower[0], upper[0]),
        survival=Band(times, lower[1], upper[1]),
        hazard=Band(times, lower[2], upper[2]),
        cost_rate=cost_rate,
        confidence=confidence,
        replicates=len(replicates),
        seed=experiment.seed,
        method="units" if experiment.resamples_units else "parametric",
        _flow=fit.flow,
        _settles=experiment.fitted.settles,
        _may_age=experiment.fitted.parameters > 1 and experiment.fitted.family.may_age,
    )


def _percentiles(
    values: Floats, estimate: Floats | float, confidence: float
) -> tuple[Floats, Floats]:
    """Percentiles, widened where needed to hold the estimate. Values may be infinite."""
    ordered = np.sort(values, axis=0)
    beyond = max(int((len(ordered) + 1) * (1 - confidence) / 2 + 1e-9), 1)
    return np.minimum(ordered[beyond - 1], estimate), np.maximum(ordered[-beyond], estimate)


def _interval(values: Floats, estimate: float, confidence: float) -> Interval:
    """The symmetric interval [x/k, x·k] about the estimate x that holds this share of the values.

    Replicates err from the estimate as it errs from the truth, so the factor counts a bias once,
    where percentiles would double it. Percentiles serve only where they are unbounded.
    """
    lower, upper = map(float, _percentiles(values, estimate, confidence))
    if math.isinf(upper):
        return Interval(lower, upper)
    factors = np.sort(np.maximum(values / estimate, estimate / values))
    within = math.ceil((factors.size + 1) * confidence - 1e-9)
    factor = factors[np.clip(within, 1, factors.size) - 1]
    return Interval(float(estimate / factor), float(estimate * factor))
