"""The maximum of a log-likelihood in a few parameters, and the covariance of the estimate.

The parameters are on a scale that is free of bounds and of the unit of time, such as logarithms.
"""

import math
from collections.abc import Callable
from itertools import combinations
from typing import TypeAlias

import numpy as np

from symrel.records.arrays import Floats

LogLikelihood: TypeAlias = Callable[[Floats], float]

_STEP = 2e-5  # of the differences that give the slopes
_FLATTEST = 1e-3  # curvature: a standard error of 30 in a logarithm tells nothing
_NOISE = 2e-6  # in the curvature, for each unit of log-likelihood


class NoEstimate(ArithmeticError):
    """The data push a parameter to the edge of its range, or leave it free."""


def maximise(log_likelihood: LogLikelihood, start: Floats) -> Floats:
    """The maximum near `start`, by Newton's method; Nelder–Mead leads it there if need be."""
    from scipy.optimize import minimize

    cost = _cost(log_likelihood)
    with np.errstate(all="ignore"):
        found = _newton(cost, start)
        if found is None:
            simplex = start + 0.1 * np.vstack([np.zeros(start.size), np.eye(start.size)])
            near = minimize(cost, start, method="Nelder-Mead", options={"initial_simplex": simplex})
            found = _newton(cost, near.x)
    if found is None:
        raise NoEstimate
    return found


def covariance(log_likelihood: LogLikelihood, maximum: Floats) -> Floats | None:
    """The inverse of the observed information; None on a ridge."""
    with np.errstate(all="ignore"):
        here, _, curvature = _derivatives(_cost(log_likelihood), maximum)
    return np.asarray(np.linalg.inv(curvature), float) if _is_curved(curvature, here) else None


def gradient(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    """The derivatives of each value of `function`, a row for each."""
    steps = 1e-6 * np.eye(x.size)
    return np.transpose([function(x + step) - function(x - step) for step in steps]) / 2e-6


def _cost(log_likelihood: LogLikelihood) -> LogLikelihood:
    """−ln L, and a huge number wherever that cannot be computed."""

    def cost(x: Floats) -> float:
        value = -log_likelihood(x) if np.abs(x).max() < 700 else math.nan
        return value if math.isfinite(value) else 1e300

    return cost


def _derivatives(cost: LogLikelihood, x: Floats) -> tuple[float, Floats, Floats]:
    """The value, the gradient and the Hessian, by central differences."""
    here = cost(x)
    steps = _STEP * np.eye(x.size)
    up, down = (np.array([cost(x + way * step) for step in steps]) for way in (1, -1))
    hessian = np.diag(up - 2 * here + down)
    for i, j in combinations(range(x.size), 2):
        both = cost(x + steps[i] + steps[j]) - 2 * here + cost(x - steps[i] - steps[j])
        hessian[i, j] = hessian[j, i] = (both - hessian[i, i] - hessian[j, j]) / 2
    return here, (up - down) / (2 * _STEP), hessian / _STEP**2


def _is_curved(hessian: Floats, cost: float) -> bool:
    """Whether the Hessian is positive definite by more than its rounding errors."""
    least = max(_FLATTEST, _NOISE * abs(cost))
    return bool(np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian)[0] > least)


def _newton(cost: LogLikelihood, x: Floats) -> Floats | None:
    """Newton's method with step halving; None if it finds no clear minimum."""
    for _ in range(25):
        here, slope, hessian = _derivatives(cost, x)
        if not _is_curved(hessian, here):
            return None
        move = -np.linalg.solve(hessian, slope)
        if -slope @ move < 1e-9 * max(1, 1e-3 * abs(here)) and abs(move).max() < 1e-2:
            return np.asarray(x + move)
        for halvings in range(12):
            trial = x + move / 2**halvings
            if cost(trial) < here:
                break
        else:
            return None
        x = trial
    return None
