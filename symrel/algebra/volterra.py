"""The Volterra equation ω = f + f∗ω in floats, by collocation at Radau points on adaptive panels.

Only g = ω − f is approximated: it is continuous where f jumps, and small where f is singular
at zero. f and P = 1 − ∫f are replaced by piecewise polynomials, so that Gauss's rule takes
every convolution exactly.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray

from symrel.errors import PrecisionError

Floats: TypeAlias = NDArray[np.float64]
Function: TypeAlias = Callable[[Floats], Floats]

TOLERANCE = 1e-11
FLOOR = 1e-6  # errors are relative to ω, or to this share of its mean so far where ω is below it
_NARROWEST = 2.0**-32  # of a panel, relative to its place
_NEAR = 1e-4  # the error estimate leaves out times relatively this close to a singular point of ω
_MOST_PANELS = 3_000
_MOST_WORK = 2.5e7  # quadrature points


@dataclass(frozen=True)
class Panels:
    """Row i of `series` is a Chebyshev series between `edges[i]` and `edges[i + 1]`."""

    edges: Floats
    series: Floats

    def index(self, x: Floats) -> NDArray[np.intp]:
        return np.searchsorted(self.edges[1:-1], x, side="right")

    def on(self, index: NDArray[np.intp], x: Floats) -> Floats:
        """The values on row j of `x`, by the series of panel `index[j]`."""
        low, high = self.edges[index], self.edges[index + 1]
        twice = np.clip((x.T - low) * (4 / (high - low)) - 2, -2, 2, order="C")
        columns = self.series.T[:, index]
        later, last, spare = np.zeros((3, *twice.shape))
        for column in columns[:0:-1]:  # Clenshaw's recurrence, in place
            np.multiply(twice, last, out=spare)
            spare -= later
            spare += column
            later, last, spare = last, spare, later
        return np.asarray(twice / 2 * last - later + columns[0]).T

    def __call__(self, x: Floats) -> Floats:
        return self.on(self.index(x), x[:, None])[:, 0]

    def integral(self) -> Panels:
        """The integral from the first edge."""
        series = chebyshev.chebint(self.series, lbnd=-1, axis=1) * np.diff(self.edges)[:, None] / 2
        series[1:, 0] += np.cumsum(series.sum(axis=1))[:-1]
        return Panels(self.edges, series)


@dataclass(frozen=True)
class Problem:
    """A law as functions of arrays of floats."""

    density: Function
    cdf: Function
    survival: Function
    kinks: Sequence[float]  # where f is not smooth
    scale: float  # near the median
    mean: float  # ω tends to 1/mean; infinite if that is zero or not known
    end: float  # how far to solve at most


@dataclass(frozen=True)
class Solution:
    excess: Panels  # ω − f
    error: float
    settled: bool  # whether ω = 1/mean from the last edge on


@cache
def _gauss(n: int) -> tuple[Floats, Floats, Floats]:
    """Nodes and weights on [0, 1], and the matrix from values there to a Chebyshev series."""
    x, weights = legendre.leggauss(n)
    return (x + 1) / 2, weights / 2, np.linalg.inv(chebyshev.chebvander(x, n - 1)).astype(float)


@cache
def _radau(n: int) -> Floats:
    """Nodes on (0, 1] that all but include the right end, which keeps long steps stable."""
    return (np.sort(legendre.legroots([0] * (n - 1) + [-1, 1]).real) + 1) * 0.49995


def _fitted(function: Function, low: Floats, high: Floats, n: int) -> Floats:
    """For each panel, the Chebyshev series that interpolates the function at n Gauss points."""
    nodes, _, to_series = _gauss(n)
    x = low[:, None] + (high - low)[:, None] * nodes
    return function(x.ravel()).reshape(x.shape) @ to_series.T


def _mass(problem: Problem, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """∫f over each panel, and the size of the numbers whose difference it is."""
    early, late = problem.cdf(high), problem.survival(low)
    mass = np.where(early < late, early - problem.cdf(low), late - problem.survival(high))
    return mass, np.minimum(early, late)


def _means(n: int) -> Floats:
    """The means of the first n Chebyshev polynomials over [−1, 1]."""
    return np.array([0.0 if k % 2 else 1 / (1 - k * k) for k in range(n)])


def _joined(edges: Floats, more: Floats) -> Floats:
    """`edges` and `more`, less those of `more` that would leave a panel only a rounding wide."""
    both = np.unique(np.r_[edges, more])
    crowded = np.diff(both) < 1e-13 * both[1:]
    fixed = np.isin(both, edges)
    spare = np.r_[False, crowded] | np.r_[crowded & fixed[1:], False]
    return np.compress(fixed | ~spare, both)


def _mesh(problem: Problem, n: int) -> Floats:
    """Edges between which polynomials resolve f. The first panel holds next to no mass."""
    octaves = problem.scale * 2.0 ** np.arange(-900, 101)
    octaves = octaves[(octaves > 1e-300) & (octaves < problem.end)]
    early = np.flatnonzero(problem.cdf(octaves[::8]) < 1e-15)
    if not early.size:
        raise PrecisionError("the density is too singular at t = 0 to solve for ω in floats")
    last = min(problem.end, 2 * octaves[-1])
    octaves = octaves[8 * early[-1] :]
    octaves = octaves[max(np.count_nonzero(problem.cdf(octaves[:9]) < 1e-15) - 1, 0) :]
    kinks = [x for x in problem.kinks if 0 < x < last]
    edges = _joined(np.unique([*kinks, last]), octaves)
    done, low, high = [np.zeros(1), edges], edges[:-1], edges[1:]
    while low.size:
        series, (mass, size) = _fitted(problem.density, low, high, n), _mass(problem, low, high)
        width = high - low
        error = np.abs(series[:, -2:]).sum(axis=1) * width
        # A spike between the nodes shows in the mass.
        missed = np.abs(series @ _means(n) * width - mass) - 1e-12 * size
        noise = 2e-15 * high / width * mass
        allowed = TOLERANCE / 10 * mass + noise + 1e-17 * np.minimum(1, problem.scale / high)
        split = ~(np.maximum(error, missed) <= allowed) & (width > _NARROWEST * high)
        middle = (low[split] + high[split]) / 2
        low, high = np.r_[low[split], middle], np.r_[middle, high[split]]
        done.append(middle)
        if sum(map(len, done)) > _MOST_PANELS:
            raise PrecisionError(f"the density is too rough near t = {low[0]:.6g} to solve for ω")
    return np.unique(np.concatenate(done))


def fitted(function: Function, edges: Floats, kinks: Floats, scale: float) -> Panels:
    """Polynomials that follow a function whose integral is near `scale`."""
    edges = _joined(np.unique(np.r_[kinks, edges[[0, -1]]]), edges)
    low, high = edges[:-1], edges[1:]
    done: list[tuple[float, Floats]] = []
    while low.size:
        series = _fitted(function, low, high, 20)
        error = np.abs(series[:, -2:]).sum(axis=1)
        allowed = 3e-14 * np.abs(series[:, 0]) + 1e-15 * np.minimum(scale, high) / (high - low)
        split = (error > allowed) & (high - low > _NARROWEST * high) & (low > 0)
        done += zip(low[~split], series[~split], strict=True)
        middle = (low[split] + high[split]) / 2
        low, high = np.r_[low[split], middle], np.r_[middle, high[split]]
        if len(done) + low.size > _MOST_PANELS:
            raise PrecisionError(f"the law is too rough near t = {low[0]:.6g} to integrate")
    done.sort(key=lambda panel: panel[0])
    return Panels(np.array([*(x for x, _ in done), edges[-1]]), np.array([x for _, x in done]))


class _March:
    """Steps forward in time, one panel at a time, with polynomials of n coefficients."""

    def __init__(self, problem: Problem, mesh: Floats, n: int) -> None:
        self.problem, self.n, self.work = problem, n, 0
        low, high = mesh[:-1], mesh[1:]
        density, survival = (_fitted(f, low, high, n) for f in (problem.density, problem.survival))
        # Where f is singular no polynomial follows it, but its mass must be kept.
        mass, size = _mass(problem, low, high)
        width = high - low
        lost = np.abs(density @ _means(n) * width - mass) > 1e-12 * size
        density[lost & ((low == 0) | (width <= _NARROWEST * high))] = 0
        density[lost, 0] += (mass / width - density @ _means(n))[lost]
        # How far the mass of those panels may lie from where it should.
        self.blur = float(np.max(mass * width / high, where=width <= _NARROWEST * high, initial=0))
        # What the rounding of t costs where f is steep.
        self.noise = 2e-16 * float(np.abs(density[:, 1:]).sum(axis=1) @ high)
        self.density, self.survival = Panels(mesh, density), Panels(mesh, survival)
        self.damped = Panels(mesh, density - survival / problem.scale)
        alive = np.flatnonzero(problem.survival(low) * high > 1e-20 * problem.scale)
        self.reach = high[alive[-1]]
        self.count, self.total = 1, float(mass[0])
        self.edges = np.r_[mesh[:2], np.zeros(_MOST_PANELS)]
        self.flow, self.excess = np.zeros((2, _MOST_PANELS + 1, n))
        self.flow[0] = density[0]

    @property
    def time(self) -> float:
        return float(self.edges[self.count])

    def _cells(
        self, cuts: Floats, low: Floats, high: Floats
    ) -> tuple[NDArray[np.intp], Floats, Floats]:
        """Gauss points and weights on [low, high], cut at each row of `cuts`, with their rows."""
        cuts = np.sort(np.clip(np.c_[low, cuts, high], low[:, None], high[:, None]), axis=1)
        width = np.diff(cuts, axis=1)
        rows, columns = np.nonzero(width > 0)
        nodes, weights, _ = _gauss(self.n)
        self.work += rows.size * self.n + 2_000
        width = width[rows, columns, None]
        return rows, cuts[rows, columns, None] + width * nodes, width * weights

    def _convolved(self, a: Panels, b: Panels, x: Floats, low: Floats, high: Floats) -> Floats:
        """∫a(u)·b(x − u)du from low to high."""
        own = a.edges[(a.edges > low.min()) & (a.edges < high.max())]
        other = b.edges[(b.edges > (x - high).min()) & (b.edges < (x - low).max())]
        cuts = np.c_[np.tile(own, (x.size, 1)), x[:, None] - other]
        rows, u, weights = self._cells(cuts, low, np.maximum(low, high))
        v, middle = x[rows, None] - u, self.n // 2
        values = a.on(a.index(u[:, middle]), u) * b.on(b.index(v[:, middle]), v)
        return np.asarray(np.bincount(rows, (values * weights).sum(axis=1), x.size), dtype=float)

    def solve(self, end: float) -> tuple[Floats, Floats]:
        """The series of ω − f and of ω on the next panel.

        Later on, a multiple of the identity P∗ω = 1 − P is added to the equation. That takes
        away the pole at s = 0, through which errors would add up from one life to the next.
        """
        start, n, scale = self.time, self.n, self.problem.scale
        width = end - start
        x = start + width * _radau(n)
        ages = x - start
        # Not before it is needed: it costs the relative accuracy of small values of ω.
        late = start > 100 * scale or width > 2 * scale
        kernel = self.damped if late else self.density
        known = (1 - self.survival(x)) / scale if late else np.zeros(n)
        flow = Panels(self.edges[: self.count + 1], self.flow[: self.count])
        # Each half is taken in the variable that is small, which floats resolve.
        turn = np.maximum(x / 2, ages)
        known += self._convolved(kernel, flow, x, ages, np.minimum(turn, self.reach))
        known += self._convolved(flow, kernel, x, np.maximum(x - self.reach, 0), x - turn)
        cuts = np.tile(kernel.edges[kernel.edges < min(width, self.reach)], (n, 1))
        rows, u, weights = self._cells(cuts, np.zeros(n), np.minimum(ages, self.reach))
        weights = weights * kernel.on(kernel.index(u[:, n // 2]), u)
        basis = chebyshev.chebvander(2 * (ages[rows, None] - u) / width - 1, n - 1)
        own = np.zeros((n, n))
        np.add.at(own, rows, np.einsum("ij,ijk->ik", weights, basis))
        inside = self.density.index(np.array([start]))
        density = _gauss(n)[2] @ self.density.on(inside, start + width * _gauss(n)[0][None])[0]
        values = chebyshev.chebvander(2 * ages / width - 1, n - 1)
        excess = np.linalg.solve(values - own, known + own @ density)
        return excess, excess + density

    def accept(self, end: float, excess: Floats, flow: Floats) -> None:
        self.total += (end - self.time) * float(flow @ _means(self.n))
        self.excess[self.count], self.flow[self.count] = excess, flow
        self.count += 1
        self.edges[self.count] = end

    def level(self, end: float, flow: Floats) -> float:
        """The size of ω on the next panel, against which errors are measured."""
        values = chebyshev.chebval(2 * _gauss(self.n)[0] - 1, flow)
        mean = (self.total + (end - self.time) * values.max()) / end
        return float(max(values.min(), FLOOR * mean, 1e-290))


def _trimmed(problem: Problem) -> Problem:
    """The problem without the far tail of f, where that is too light to count."""
    fade = problem.scale
    while problem.survival(np.array([min(fade, problem.end)]))[0] * fade > 1e-22 * problem.scale:
        if (fade := 2 * fade) >= min(problem.end, 2.0**100 * problem.scale):
            return problem

    def cut(function: Function, after: float) -> Function:
        def values(x: Floats) -> Floats:
            found = np.full_like(x, after)
            found[x < fade] = function(x[x < fade])
            return found

        return values

    density, survival = cut(problem.density, 0), cut(problem.survival, 0)
    return replace(problem, density=density, survival=survival, cdf=cut(problem.cdf, 1))


def _sums(kinks: Sequence[float]) -> list[float]:
    """The sums of a few kinks of f, at which ω has kinks of its own."""
    found, latest = set(kinks), set(kinks)
    for _ in range(12):
        if len(latest) * len(kinks) > 20_000:
            break
        latest = {float(f"{a + b:.15g}") for a in latest for b in kinks}
        if len(found | latest) > 400:
            break
        found |= latest
    return sorted(found)


def solve(problem: Problem) -> Solution:
    """Solve until ω has settled, `problem.end` is reached or the work allowed is spent.

    The panels adapt to polynomials of degree 15. The result has degree 19 on the same panels,
    and its error is estimated from the difference between the two.
    """
    mesh = _mesh(problem := _trimmed(problem), 16)
    rough, fine = _March(problem, mesh, 16), _March(problem, mesh, 20)
    stops = _joined(mesh, np.array([x for x in _sums(problem.kinks) if x < mesh[-1]]))
    # `unsettled` is the last time at which ω was not yet 1/mean. It may start there by chance.
    width, unsettled = rough.time, problem.scale
    error, refused = TOLERANCE + 4 * fine.noise + fine.blur / _NEAR, 0
    while rough.time < mesh[-1] and rough.count < _MOST_PANELS and rough.work < _MOST_WORK:
        start = rough.time
        stop = float(stops[np.searchsorted(stops, start, side="right")])
        end = stop if start + 1.3 * width >= stop else start + width
        excess, flow = rough.solve(end)
        level = rough.level(end, flow)
        # Near a singular point the rounding of t itself limits what can be resolved.
        noise = (rough.noise + 1e-15 * end / (end - start)) * np.abs(flow).sum() / level
        tail = np.abs(excess[-2:]).sum() / level
        narrow = end - start <= _NARROWEST / 64 * end
        if not tail <= TOLERANCE + noise and not narrow and problem.cdf(np.array([end]))[0] > 1e-13:
            width, refused = (end - start) / (2 if refused < 2 else 8), refused + 1
            continue
        refused = 0
        better, flow_better = fine.solve(end)
        rough.accept(end, excess, flow)
        fine.accept(end, better, flow_better)
        if end - start > _NEAR / 4 * end:
            error = max(error, np.abs(better - np.r_[excess, [0] * 4]).sum() / level)
        width = max(width, (end - start) * (2 if tail < TOLERANCE / 300 + noise else 1))
        limit = np.r_[1 / problem.mean, np.zeros(19)]
        if not np.abs(flow_better - limit).sum() < (TOLERANCE + 4 * fine.noise) * limit[0]:
            unsettled = max(unsettled, end)
        if end >= 2 * unsettled:
            break
    if not error < 1e-3:
        raise PrecisionError("the density is too rough to solve for ω in floats")
    result = Panels(fine.edges[: fine.count + 1].copy(), fine.excess[: fine.count].copy())
    return Solution(result, 10.0 ** math.ceil(math.log10(4 * error)), fine.time >= 2 * unsettled)
