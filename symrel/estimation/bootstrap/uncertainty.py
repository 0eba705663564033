"""The sampling uncertainty of a fitted flow: intervals for T and Tp, and bands for the plots."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import sympy

from symrel.errors import InputError
from symrel.estimation.bootstrap.resampling import Experiment, Reading
from symrel.estimation.bootstrap.workers import deaf_workers
from symrel.estimation.flow.bases import Array
from symrel.estimation.flow.cautions import NO_SUPPORT
from symrel.estimation.flow.fit import FlowFit, whole_number
from symrel.estimation.threads import one_thread
from symrel.formula import exact
from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, Table, step
from symrel.narration.wording import say
from symrel.policies.policy import Policy
from symrel.policies.registry import policy_named

FEWEST_REPLICATES, MOST_REPLICATES = 20, 100_000
BATCH = 10  # replicates handed to a worker at once
WORTH_A_WORKER = 50  # replicates, since a worker takes a second to start
WIDEST_RATIO = 3  # of the ends of an interval for Tp that still makes a recommendation


class Interval(NamedTuple):
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Band:
    """Pointwise bounds on a curve."""

    time: Array
    lower: Array
    upper: Array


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
    warnings: tuple[str, ...]
    derivation: Derivation
    _flow: sympy.Expr  # of the fit, by which a report tells whose bootstrap this is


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
    """
    if not isinstance(fit, FlowFit):
        raise InputError(f"bootstrap takes the result of fit_flow, not a {type(fit).__name__}")
    if fit._findings is None or fit._estimate is None:
        raise InputError(
            "bootstrap takes a polynomial or a settling flow; for the power law, "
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
    experiment = Experiment(fit._findings.sample, fit._estimate, _policy(fit, policy, cp, cf), seed)

    readings: list[Reading] = []
    for batch in _batches(experiment, replicates, workers):
        readings += batch
        if progress:
            progress(len(readings), replicates)
    return _summary(fit, experiment, readings, confidence)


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


def _batches(
    experiment: Experiment, replicates: int, workers: int | None
) -> Iterable[list[Reading]]:
    # joblib's workers do not import the main script, so it needs no `if __name__` guard.
    from joblib import Parallel, cpu_count, delayed

    if workers is None:
        trivial = experiment.fitted.model.basis.size == 1
        workers = 1 if trivial else max(1, min(cpu_count(), replicates // WORTH_A_WORKER))
    ranges = [range(i, min(i + BATCH, replicates)) for i in range(0, replicates, BATCH)]
    pool = Parallel(n_jobs=min(workers, len(ranges)), return_as="generator")
    with deaf_workers():
        results: Iterable[list[Reading]] = pool(delayed(experiment.run)(part) for part in ranges)
    return results


@one_thread()
def _summary(
    fit: FlowFit, experiment: Experiment, readings: list[Reading], confidence: float
) -> Uncertainty:
    fitted = experiment.read(experiment.fitted)
    times = experiment.shown(experiment.law(experiment.fitted))

    mean = _interval(np.array([r.mean for r in readings]), fitted.mean, confidence)
    # No replicate sees past the window, so the doubt about the tail is added to their spread.
    late = fitted.late_mean / fitted.mean
    mean = Interval(float(mean.lower * min(late, 1)), float(mean.upper * max(late, 1)))
    lower, upper = _percentiles(np.array([r.curves for r in readings]), fitted.curves, confidence)
    time = never = cost_rate = None
    if experiment.policy is not None:
        best = np.array([r.best_time for r in readings])
        time = _interval(best, fitted.best_time, confidence)
        never = float(np.isinf(best).mean())
        finite = np.isfinite(upper[3])
        cost_rate = Band(times[finite], lower[3, finite], upper[3, finite])
    warnings = tuple(_warnings(time, never or 0.0, confidence))
    if fit.decay is not None and time is not None and math.isfinite(time.upper):
        warnings += (
            "The interval for Tp takes the shape of the settling flow for granted, and is often "
            "too narrow. The polynomial model gives a more reliable one.",
        )
    return Uncertainty(
        mean=mean,
        time=time,
        share_never=never,
        flow=Band(times, lower[0], upper[0]),
        survival=Band(times, lower[1], upper[1]),
        hazard=Band(times, lower[2], upper[2]),
        cost_rate=cost_rate,
        confidence=confidence,
        replicates=len(readings),
        seed=experiment.seed,
        method="units" if experiment.resamples_units else "parametric",
        warnings=warnings,
        derivation=_derivation(experiment, len(readings), confidence, mean, time, warnings),
        _flow=fit.flow,
    )


def _percentiles(values: Array, estimate: Array | float, confidence: float) -> tuple[Array, Array]:
    """Percentiles, widened where needed to hold the estimate. Values may be infinite."""
    ordered = np.sort(values, axis=0)
    beyond = max(int((len(ordered) + 1) * (1 - confidence) / 2 + 1e-9), 1)
    return np.minimum(ordered[beyond - 1], estimate), np.maximum(ordered[-beyond], estimate)


def _interval(values: Array, estimate: float, confidence: float) -> Interval:
    """The estimate over and times the factor within which `confidence` of the replicates lie.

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


def _warnings(time: Interval | None, never: float, confidence: float) -> Iterator[str]:
    if time is None or math.isinf(time.lower):
        return
    if math.isinf(time.upper):
        yield f"{NO_SUPPORT}: {never:.0%} of the replicates find no replacement time that pays."
    elif time.upper > WIDEST_RATIO * time.lower:
        yield (
            f"{NO_SUPPORT}: the {100 * confidence:g}% interval for Tp runs from {time.lower:.3g} "
            f"to {time.upper:.3g}."
        )


def _derivation(
    experiment: Experiment,
    replicates: int,
    confidence: float,
    mean: Interval,
    time: Interval | None,
    warnings: tuple[str, ...],
) -> Derivation:
    model = experiment.fitted.model
    drawn = "drawn from the units with replacement"
    if not experiment.resamples_units:
        drawn = "simulated from the fitted process"
    blocks: list[Block] = [
        say(
            "The flow was fitted again, on the same window, to {count} records {drawn} "
            "(seed {seed}). An interval spans the factor, either side of the estimate, within "
            "which {share} of the results lie, or their percentiles if it is unbounded. That of "
            "the mean also allows for the lives that outlast the window.",
            share=f"{100 * confidence:g}%",
            count=replicates,
            drawn=drawn,
            seed=str(experiment.seed),
        )
    ]
    if model.basis.size == 1 or not model.may_age:
        blocks.append(say("Like the fit, they assume a hazard that does not rise."))
    rows = [
        (name, *("none" if math.isinf(end) else float(f"{end:.4g}") for end in interval))
        for name, interval in ((q.mean, mean), (q.replacement_time, time))
        if interval is not None
    ]
    caption = f"Bootstrap intervals at {100 * confidence:g}%"
    blocks.append(Table(caption, ("quantity", "lower", "upper"), tuple(rows)))
    blocks += [say("{warning}", warning=warning) for warning in warnings]
    return Derivation("Uncertainty", (step("Uncertainty", *blocks),))
