"""The renewal equation in floating point, fast enough to sit inside an optimiser.

With ω = w·φ and φ′ = Aφ, the vector y = φ − f∗φ solves y′ = By for B = A − φ(0)wᵀ. Its first entry
is P, and f = w·y. The derivative of P by w is −v for v = P∗y, which solves the sensitivity
equation v′ = Bv + φ(0)P. Both are linear, so a matrix exponential solves them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from symrel.estimation.flow.bases import Basis, FractionalBasis
from symrel.records.arrays import Floats, frozen

LATE = 2 / 3  # of the window: the ages past this give the late hazard
FINEST = 1e-6  # of x: the least age at which the curves of a fractional flow are resolved
ROUGH_STEPS = 8  # at the start of a grid, in which a power of x is too bent to interpolate
FINER_STEPS = 256  # that take their place


@dataclass(frozen=True)
class Tail:
    """The last third of the window, as a guide to the lives that outlast it."""

    hazard: float  # the mean hazard there
    ended: float  # the share of the lives that end there
    mean: float  # T, if the survivors keep that hazard


@dataclass(frozen=True, eq=False)
class Curves:
    """A law on a grid of times that starts at 0."""

    time: Floats
    flow: Floats
    renewal_function: Floats
    survival: Floats
    hazard: Floats
    cumulative_hazard: Floats

    @property
    def cdf(self) -> Floats:
        return 1 - self.survival

    @property
    def density(self) -> Floats:
        return self.hazard * self.survival

    @cached_property
    def limited_mean(self) -> Floats:
        """U = ∫P, exact for a hazard that is constant within each step."""
        rise = np.maximum(np.diff(self.cumulative_hazard), 1e-300)
        steps = self.survival[:-1] * -np.expm1(-rise) / rise * np.diff(self.time)
        return np.concatenate([[0.0], np.cumsum(steps)])

    @property
    def mean(self) -> float:
        """U/Q at the end of the grid: T, if the law goes on at its mean hazard."""
        return float(self.limited_mean[-1] / max(1 - self.survival[-1], 1e-300))

    @property
    def tail(self) -> Tail:
        first = int(np.searchsorted(self.time, LATE * self.time[-1], side="right")) - 1
        uptime = self.limited_mean
        ended = self.survival[first] - self.survival[-1]
        lived = uptime[-1] - uptime[first]
        if not (ended > 0 and lived > 0):
            return Tail(1 / self.mean, 0.0, self.mean)
        hazard = float(ended / lived)
        return Tail(hazard, float(ended), float(uptime[-1] + self.survival[-1] / hazard))


def curves(basis: Basis, theta: Floats, *, renewal: bool, end: float, steps: int = 2048) -> Curves:
    """The law whose flow (or, if not `renewal`, whose hazard) is w·φ, on the times [0, end]."""
    scale = float(basis.scale)
    weights = basis.weights(theta)
    grids = _grids(basis, end / scale, steps, FINEST)
    x = _joined(grids)
    flow = basis.values(x) @ weights / scale
    integral = basis.antiderivatives(x) @ weights
    integral -= integral[0]
    if not renewal:
        return Curves(x * scale, flow, integral, np.exp(-integral), flow, integral)
    matrix = renewal_matrix(basis, theta)
    y = _joined([_trajectory(matrix, _at_zero(basis), grid[-1], grid.size - 1) for grid in grids])
    survival = np.clip(y[:, 0], 1e-100, 1)
    hazard = np.maximum(y @ weights, 0) / survival / scale
    return Curves(x * scale, flow, integral, survival, hazard, -np.log(survival))


def survival_at(basis: Basis, theta: Floats, x: Floats, steps: int) -> Floats:
    """P and its derivatives by θ, a row for each x. These rise from 0, and are interpolated."""
    grids = _grids(basis, x[-1], steps, x[1])
    y, v = (
        _joined(parts)
        for parts in zip(*(states(basis, theta, g.size - 1, g[-1]) for g in grids), strict=True)
    )
    grid = _joined(grids)
    below = np.minimum(np.searchsorted(grid, x, side="right"), grid.size - 1) - 1
    left, right = (np.column_stack([y[k, 0], -basis.by_theta(v[k])]) for k in (below, below + 1))
    share = (x - grid[below]) / np.diff(grid)[below]
    return np.asarray(left + share[:, None] * (right - left))


def _grids(basis: Basis, span: float, steps: int, finest: float) -> list[Floats]:
    """An even grid of x. For a fractional flow, ever finer ones on its start come before it."""
    grids = [np.linspace(0, span, steps + 1)]
    while isinstance(basis, FractionalBasis) and grids[0][ROUGH_STEPS] > finest:
        grids.insert(0, np.linspace(0, grids[0][ROUGH_STEPS], FINER_STEPS + 1))
    return grids


def _joined(parts: Sequence[Floats]) -> Floats:
    """The rows that belong to each of these grids, without those that a finer one covers."""
    return np.concatenate([parts[0], *(part[ROUGH_STEPS + 1 :] for part in parts[1:])])


@lru_cache(maxsize=64)
def _at_zero(basis: Basis) -> Floats:
    """φ(0)."""
    return frozen(basis.values(np.zeros(1)).ravel())


def renewal_matrix(basis: Basis, theta: Floats) -> Floats:
    """The matrix B, whose eigenvalues are the poles of the law's transform."""
    return basis.generator() - np.outer(_at_zero(basis), basis.weights(theta))


def sensitivity_system(basis: Basis, theta: Floats) -> tuple[Floats, Floats]:
    """The matrix of the equations for y and v together, and their values at 0."""
    start = _at_zero(basis)
    size = start.size
    system = np.zeros((2 * size, 2 * size))
    system[:size, :size] = system[size:, size:] = renewal_matrix(basis, theta)
    system[size:, 0] = start
    return system, np.concatenate([start, np.zeros(size)])


def states(basis: Basis, theta: Floats, steps: int, span: float) -> tuple[Floats, Floats]:
    """y and v on an even grid of x from 0 to `span`, a row for each x."""
    both = _trajectory(*sensitivity_system(basis, theta), span, steps)
    y, v = np.hsplit(both, 2)
    return y, v


def density_derivatives(
    basis: Basis, theta: Floats, y: Floats, v: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """f, f′, f″, … as columns, each with its derivatives by θ. The kth is w·Bᵏy."""
    matrix = renewal_matrix(basis, theta)
    start = _at_zero(basis)
    row = basis.weights(theta)
    gradient = v @ matrix.T + y[:, :1] * start
    while True:
        value = y @ row[:, None]
        yield value, basis.by_theta(gradient)
        row = row @ matrix
        gradient = gradient @ matrix.T - value * start


def end_hazard(basis: Basis, theta: Floats) -> tuple[float, Floats]:
    """λ at the end of the window, and its derivatives by θ."""
    with np.errstate(all="ignore"):  # a trial step may be far from any law
        y, v = (rows[-1] for rows in states(basis, theta, 64, basis.span))
        survival = max(y[0], 1e-6)
        hazard = y @ basis.weights(theta) / survival
        d_density = renewal_matrix(basis, theta) @ v + y[0] * _at_zero(basis)
        d_hazard = basis.by_theta(d_density + hazard * v) / survival
        both = np.append(hazard, d_hazard) / float(basis.scale)
    both = np.nan_to_num(both, nan=1e30).clip(-1e30, 1e30)
    return float(both[0]), both[1:]


def steady_flow(basis: Basis, theta: Floats) -> tuple[float, Floats]:
    """The limit c = 1/T of a settling flow, and its derivatives by θ."""
    gradient = np.eye(basis.size)[0] / float(basis.scale)
    return float(gradient @ theta), gradient


def _trajectory(system: Floats, start: Floats, span: float, steps: int) -> Floats:
    """The solution of z′ = system·z at `steps` + 1 even times."""
    from scipy.linalg import expm

    return iterates(expm(system.T * (span / steps)), start, steps)


def iterates(matrix: Floats, start: Floats, steps: int) -> Floats:
    """start·matrixᵏ for k from 0 to `steps`, by repeated squaring."""
    rows = np.empty((steps + 1, start.size))
    rows[0] = start
    known = 1
    while known <= steps:
        count = min(known, steps + 1 - known)
        rows[known : known + count] = rows[:count] @ matrix
        known += count
        if known < steps:
            matrix = matrix @ matrix
        elif known == steps:
            rows[steps] = rows[steps // 2] @ matrix
            break
    return rows
