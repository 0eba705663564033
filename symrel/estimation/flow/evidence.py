"""What a flow is judged by: the lives where a log shows them, and otherwise the counts by age."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from symrel.estimation.flow.bases import Array, Basis
from symrel.estimation.flow.exposure import EmpiricalFlow
from symrel.estimation.flow.life_table import LifeTable, MeanLife
from symrel.estimation.flow.tail import end_hazard

LEAST_RATIO = 1e-4  # of expected to observed, below which the deviance grows as a parabola


@dataclass(frozen=True, eq=False)
class Anchor:
    """The hazard late in the window, and the number of failures that it rests on.

    Nothing else holds a polynomial at its far end, where its hazard may well plunge to zero.
    """

    hazard: float
    failures: float


@dataclass(frozen=True, eq=False)
class Evidence:
    flow: EmpiricalFlow
    lives: LifeTable | None = None
    anchor: Anchor | None = None
    mean: MeanLife | None = None  # near which 1/c of a settling flow is held

    @property
    def failures(self) -> float:
        return float((self.lives.ended if self.lives else self.flow.failures).sum())

    @property
    def rate(self) -> float:
        """The best constant flow."""
        if self.mean:
            return 1 / self.mean.value
        return self.lives.mean_hazard if self.lives else self.flow.mean_flow

    def constant(self, basis: Basis) -> Array:
        """θ of the best constant flow, which is always admissible."""
        theta = np.zeros(basis.size)
        theta[0] = self.rate * float(basis.scale)
        return theta

    def loss(self, basis: Basis) -> Callable[[Array], tuple[float, Array]]:
        """The function that takes θ to its deviance and the gradient of that."""
        free, anchor = self._deviance(basis), self.anchor
        if self.mean:
            row, target = self._level(basis)

            def levelled(theta: Array) -> tuple[float, Array]:
                (value, slope), error = free(theta), float(row @ theta - target)
                return value + error**2, slope + 2 * error * row

            return levelled
        if anchor is None:
            return free

        def anchored(theta: Array) -> tuple[float, Array]:
            (value, slope), (hazard, d_hazard) = free(theta), end_hazard(basis, theta)
            error = hazard / anchor.hazard - 1
            pull = 2 * anchor.failures * error / anchor.hazard
            return value + anchor.failures * error**2, slope + pull * d_hazard

        return anchored

    def _level(self, basis: Basis) -> tuple[Array, float]:
        """Row and target, such that row·θ − target is c less 1/`mean`, in standard errors."""
        row = np.zeros(basis.size)
        if self.mean is None:
            return row, 0.0
        mean, error = self.mean
        row[0] = mean**2 / error / float(basis.scale)
        return row, mean / error

    def _deviance(self, basis: Basis) -> Callable[[Array], tuple[float, Array]]:
        lives, matrix = self.lives, design(basis, self.flow)

        def of_counts(theta: Array) -> tuple[float, Array]:
            value, slope = deviance(self.flow.failures, matrix @ theta)
            return value, slope @ matrix

        if lives is None:
            return of_counts
        observed = np.where(lives.counts > 0, lives.observed, 1.0)

        def of_lives(theta: Array) -> tuple[float, Array]:
            chances, slopes = lives.chances(basis, theta)
            logarithm, slope = _logarithm(chances / observed)
            # Without this, a negative chance of what never happened would pay for all the rest.
            negative = lives.counts.sum() * np.minimum(chances, 0)
            value = 2 * (negative @ negative - lives.counts @ logarithm)
            pull = 2 * lives.counts.sum() * negative - lives.counts * slope / observed
            return float(value), 2 * pull @ slopes

        return of_lives

    def scores(self, basis: Basis, theta: Array) -> Array:
        """Rows R, such that 2RᵀR is the Gauss–Newton curvature of the loss at θ."""
        if self.lives is None:
            counts, slopes = self.flow.failures, design(basis, self.flow)
            values, observed = slopes @ theta, counts
        else:
            counts, observed = self.lives.counts, self.lives.observed
            values, slopes = self.lives.chances(basis, theta)
        seen = counts > 0
        weight = np.sqrt(counts[seen]) / np.maximum(values, LEAST_RATIO * observed)[seen]
        return np.vstack([slopes[seen] * weight[:, None], self._level(basis)[0]])

    def information(self, basis: Basis, theta: Array) -> Array:
        """Roughly the inverse of the covariance of an estimate near θ."""
        if self.lives is None:
            slopes = design(basis, self.flow)
            floor = 0.3 * slopes @ self.constant(basis)
            weight = 1 / (np.maximum(self.flow.failures, floor) + 1e-9)
        else:
            counts, slopes = self.lives.counts, self.lives.chances(basis, theta)[1]
            weight = counts / np.maximum(self.lives.observed, 1 / counts.sum()) ** 2
        if self.anchor:
            slopes = np.vstack([slopes, end_hazard(basis, theta)[1] / self.anchor.hazard])
            weight = np.append(weight, self.anchor.failures)
        if self.mean:
            slopes, weight = np.vstack([slopes, self._level(basis)[0]]), np.append(weight, 1.0)
        return np.asarray(slopes.T @ (slopes * weight[:, None]))


def design(basis: Basis, flow: EmpiricalFlow) -> Array:
    """The matrix that takes θ to the expected failures of each interval."""
    edges = flow.edges / float(basis.scale)
    return np.diff(basis.antiderivatives(edges), axis=0) * flow.at_risk[:, None]


def deviance(failures: Array, expected: Array) -> tuple[float, Array]:
    """The Poisson deviance, and its derivatives by the expected counts."""
    seen = np.where(failures > 0, failures, 1.0)
    logarithm, slope = _logarithm(expected / seen)
    negative = np.minimum(expected, 0)  # without it, an interval with no failure has no minimum
    value = 2 * np.sum(expected - failures - failures * logarithm + negative**2)
    return float(value), 2 * (1 - failures / seen * slope + 2 * negative)


def _logarithm(ratio: Array) -> tuple[Array, Array]:
    """ln and its derivative. Near and below 0 it is a parabola, which leads an optimiser back."""
    safe = np.maximum(ratio, LEAST_RATIO)
    below = (ratio - safe) / safe
    return np.log(safe) + below - below**2 / 2, (1 - below) / safe
