"""Failures by cause and interval of age, and the Weibull hazards that fit them, in floats."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from symrel.errors import InputError
from symrel.estimation.lives.families import WEIBULL, Theta
from symrel.estimation.lives.sample import Floats, Sample, sturges
from symrel.estimation.maximum import NoEstimate
from symrel.records import CauseTable

SHAPES = np.geomspace(0.05, 400, 50)
_SLICES = np.linspace(0, 1, 65)  # of an interval; within a slice the hazards are proportional


@dataclass(frozen=True, eq=False)
class Intervals:
    """`failures[i, j]` by cause i from `start[j]` to `end[j]`, in the unit-time `exposure[j]`.

    `entering[j]` is the number of units that began the interval, if failed units drop out of a
    table. `sample` holds the single lives, if they are known.
    """

    start: Floats
    end: Floats
    failures: Floats
    exposure: Floats
    entering: Floats | None = None
    sample: Sample | None = None

    @property
    def width(self) -> Floats:
        return self.end - self.start

    @property
    def hazards(self) -> Floats:
        """λ̂ = failures/(mean number at risk × width), by cause and interval."""
        return self.failures / self.exposure

    def rise(self, theta: Theta) -> Floats:
        """What a Weibull cause adds to the cumulative hazard over each interval."""
        hazard = partial(WEIBULL.cumulative_hazard, theta)
        return hazard(self.end) - hazard(self.start)

    def expected(self, thetas: list[Theta]) -> Floats:
        """The expected failures by cause and interval, if the causes have these parameters."""
        if self.entering is not None:
            return self.entering * _chances(self, thetas)
        if self.sample is None:
            return np.array([self.rise(x) for x in thetas]) * self.exposure / self.width
        hazards = (partial(WEIBULL.cumulative_hazard, x) for x in thetas)
        return np.array([_accrued(x, self.sample, self.start, self.end) for x in hazards])


def from_table(table: CauseTable, at_risk: str | None) -> Intervals:
    """`at_risk` says whether `units` is the number at an interval's "start" or its "mean"."""
    lost = table.failures.sum(axis=0)
    width = table.end - table.start
    if at_risk is None:
        left = table.units[:-1] - lost[:-1]
        drops = (table.units[1:] <= left + 1e-9 * table.units[1:]).all()
        at_risk = "start" if drops and (lost <= table.units).all() else "mean"
    if at_risk == "mean":
        return Intervals(table.start, table.end, table.failures, table.units * width)
    if (lost > table.units).any():
        j = np.argmax(lost > table.units)
        raise InputError(
            f"{lost[j]:g} of {table.units[j]:g} units fail from {table.start[j]:.12g} to "
            f"{table.end[j]:.12g}, so those cannot be the units at the start of the interval"
        )
    exposure = (table.units - lost / 2) * width  # the actuarial estimate
    return Intervals(table.start, table.end, table.failures, exposure, table.units)


def from_lives(sample: Sample, failures: list[Floats], count: int | None) -> Intervals:
    """Equal intervals over the ages watched; their number is by default that of Sturges' rule."""
    count = count or max(2, math.ceil(sturges(sample.failures)))
    edges = np.linspace(sample.entry.min(), sample.time.max(), count + 1)
    start, end = edges[:-1], edges[1:]
    exposure = _accrued(lambda age: age, sample, start, end)
    # A failure on an edge belongs to the interval in which the unit was at risk.
    places = (np.maximum(np.searchsorted(edges, ages) - 1, 0) for ages in failures)
    counts = np.array([np.bincount(x, minlength=count) for x in places], dtype=float)
    seen = exposure > 0
    return Intervals(start[seen], end[seen], counts[:, seen], exposure[seen], sample=sample)


def _accrued(
    function: Callable[[Floats], Floats], lives: Sample, start: Floats, end: Floats
) -> Floats:
    """The rise of a function of age while a unit is at risk in each interval, summed over units."""
    rises = []
    for a, b in zip(start, end, strict=True):
        rise = function(lives.time.clip(a, b)) - function(lives.entry.clip(a, b))
        rises.append(rise.sum())
    return np.array(rises)


def least_squares(data: Intervals, cause: int) -> Theta:
    """The Weibull hazard whose means over the intervals lie closest to the interval hazards."""
    observed = data.hazards[cause] * data.end[-1]

    def fit(means: Floats) -> tuple[float, float]:
        size = float(means @ observed / (means @ means))
        return size, float(((size * means - observed) ** 2).sum())

    return _best_shape(data, fit)


def poisson_likelihood(data: Intervals, cause: int) -> Theta:
    """The maximum of Σ(dⱼ ln λⱼ − λⱼEⱼ), for dⱼ failures, exposure Eⱼ and mean hazard λⱼ."""
    counts = data.failures[cause]
    exposure = data.exposure / data.end[-1]

    def fit(means: Floats) -> tuple[float, float]:
        size = float(counts.sum() / (means @ exposure))
        return size, -float(counts @ np.log(np.maximum(size * means, 1e-300)))

    return _best_shape(data, fit)


def _best_shape(data: Intervals, fit: Callable[[Floats], tuple[float, float]]) -> Theta:
    """Minimise a loss over the shape β, first on a grid, with the scale profiled out.

    With x = t/(the last age), the hazard is c·β·xᵝ⁻¹. `fit` takes the means of β·xᵝ⁻¹ over the
    intervals, and gives the best c with its loss.
    """
    from scipy.optimize import minimize_scalar

    last = float(data.end[-1])

    def at(shape: float) -> tuple[float, float]:
        return fit(data.rise((shape, last)) * last / data.width)

    losses = np.array([at(shape)[1] for shape in SHAPES])
    k = int(losses.argmin())
    if min(losses[0], losses[-1]) - losses[k] <= 1e-9 * np.abs(losses).max():
        raise NoEstimate
    ends = SHAPES[k - 1], SHAPES[k + 1]
    best = minimize_scalar(lambda b: at(b)[1], bounds=ends, options={"xatol": 1e-10})
    shape = float(best.x)
    return shape, last * at(shape)[0] ** (-1 / shape)


def _chances(data: Intervals, thetas: list[Theta]) -> Floats:
    """∫λᵢP/P(start) over each interval: that a unit which begins it fails there by cause i."""
    graded = np.where(data.start[:, None] > 0, _SLICES, _SLICES**4)  # λ may be infinite at 0
    ages = data.start[:, None] + data.width[:, None] * graded
    rises = np.diff([(ages / scale) ** shape for shape, scale in thetas])
    whole = rises.sum(axis=0)
    falls = np.exp(whole - whole.cumsum(axis=1)) * -np.expm1(-whole)
    return np.asarray((rises / np.maximum(whole, 1e-300) * falls).sum(axis=2))


def life_table_likelihood(data: Intervals, near: list[Theta], free: list[bool]) -> list[Theta]:
    """All causes at once, for units that drop out as they fail. Only `free` shapes move.

    A unit fails in an interval by one of the causes or survives it, so the counts are multinomial.
    """
    from scipy.optimize import minimize

    assert data.entering is not None
    survivors = data.entering - data.failures.sum(axis=0)
    counts = data.failures.sum(axis=1)
    # At the mean log-age of its failures, a cause's level and shape are nearly uncorrelated.
    pivots = np.exp(data.failures @ np.log((data.start + data.end) / 2) / counts)
    shapes, scales = np.transpose(near)

    def thetas(x: Floats) -> list[Theta]:
        level, tilt = x.reshape(2, -1) / np.sqrt(counts)
        moved = shapes * np.exp(tilt * np.array(free))
        logs = shapes * np.log(pivots / scales) + level
        return list(zip(moved, pivots * np.exp(-logs / moved), strict=True))

    def cost(x: Floats) -> float:
        laws = thetas(x)
        chances = np.maximum(_chances(data, laws), 1e-300)
        failing = (data.failures * np.log(chances)).sum()
        value = float(survivors @ sum(map(data.rise, laws)) - failing)
        return value if math.isfinite(value) else 1e300

    with np.errstate(all="ignore"):
        found = minimize(cost, np.zeros(2 * len(near)), jac="3-point")
    if not np.abs(found.jac).max() < 0.01:  # the variables are in standard errors, roughly
        raise InputError("the likelihood of this table has no clear maximum; try least squares")
    return thetas(found.x)
