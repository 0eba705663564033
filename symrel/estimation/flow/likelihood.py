"""The likelihood of a flow: that of the lives where a log shows them, else that of the counts.

It is given as the deviance, which is −2 ln L less its value for a perfect fit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from symrel.estimation.flow.bases import Basis
from symrel.estimation.flow.curves import steady_flow
from symrel.estimation.flow.exposure import EmpiricalFlow
from symrel.estimation.flow.life_table import LifeTable
from symrel.records.arrays import Floats

LEAST_RATIO = 1e-4  # of expected to observed, below which the deviance grows as a parabola


@dataclass(frozen=True, eq=False)
class Penalty:
    """The term weight·(g/target − 1)² of a deviance, which holds a quantity g near its target."""

    quantity: Callable[[Basis, Floats], tuple[float, Floats]]  # g and its derivatives by θ
    target: float
    weight: float


@dataclass(frozen=True, eq=False)
class Likelihood:
    counts: EmpiricalFlow
    lives: LifeTable | None = None
    penalty: Penalty | None = None

    @property
    def failures(self) -> float:
        return float((self.lives.ended if self.lives else self.counts.failures).sum())

    @property
    def rate(self) -> float:
        """The best constant flow."""
        if self.penalty and self.penalty.quantity is steady_flow:
            return self.penalty.target
        return self.lives.mean_hazard if self.lives else self.counts.mean_flow

    def constant(self, basis: Basis) -> Floats:
        """θ of the best constant flow; in a fractional basis, of the power with that mean."""
        return np.pad([self.rate * float(basis.scale)], (0, basis.size - 1))

    def deviance(self, basis: Basis) -> Callable[[Floats], tuple[float, Floats]]:
        """The function that takes θ to its penalised deviance, and the gradient of that."""
        if self.lives is None:
            plain = partial(_of_counts, self.counts.failures, design(basis, self.counts))
        else:
            plain = partial(_of_lives, self.lives, basis)
        if (penalty := self.penalty) is None:
            return plain

        def penalised(theta: Floats) -> tuple[float, Floats]:
            value, gradient = plain(theta)
            g, d_g = penalty.quantity(basis, theta)
            error = g / penalty.target - 1
            slope = 2 * penalty.weight * error / penalty.target
            return value + penalty.weight * error**2, gradient + slope * d_g

        return penalised

    def scores(self, basis: Basis, theta: Floats) -> Floats:
        """Rows R, such that 2RᵀR is the Gauss–Newton Hessian of the deviance at θ."""
        if self.lives is None:
            counts = self.counts.failures
            slopes = design(basis, self.counts)
            values = slopes @ theta
            observed = counts
        else:
            counts, observed = self.lives.counts, self.lives.observed
            values, slopes = self.lives.probabilities(basis, theta)
        seen = counts > 0
        weight = np.sqrt(counts[seen]) / np.maximum(values, LEAST_RATIO * observed)[seen]
        rows = slopes[seen] * weight[:, None]
        if penalty := self.penalty:
            d_error = penalty.quantity(basis, theta)[1] / penalty.target
            return np.vstack([rows, np.sqrt(penalty.weight) * d_error])
        return np.asarray(rows)

    def information(self, basis: Basis, theta: Floats) -> Floats:
        """Roughly Fisher's information near θ: the inverse of the covariance of an estimate."""
        if self.lives is None:
            slopes = design(basis, self.counts)
            floor = 0.3 * slopes @ self.constant(basis)
            weight = 1 / (np.maximum(self.counts.failures, floor) + 1e-9)
        else:
            counts = self.lives.counts
            slopes = self.lives.probabilities(basis, theta)[1]
            weight = counts / np.maximum(self.lives.observed, 1 / counts.sum()) ** 2
        if penalty := self.penalty:
            slopes = np.vstack([slopes, penalty.quantity(basis, theta)[1] / penalty.target])
            weight = np.append(weight, penalty.weight)
        return np.asarray(slopes.T @ (slopes * weight[:, None]))


def design(basis: Basis, flow: EmpiricalFlow) -> Floats:
    """The design matrix, which takes θ to the expected failures of each interval."""
    edges = flow.edges / float(basis.scale)
    return basis.by_theta(np.diff(basis.antiderivatives(edges), axis=0)) * flow.at_risk[:, None]


def poisson_deviance(failures: Floats, expected: Floats) -> tuple[float, Floats]:
    """2 Σ (μ − n − n ln(μ/n)) for n failures where μ are expected, and its derivatives by μ."""
    seen = np.where(failures > 0, failures, 1.0)
    logarithm, slope = _logarithm(expected / seen)
    negative = np.minimum(expected, 0)  # without it, an interval with no failure has no minimum
    value = 2 * np.sum(expected - failures - failures * logarithm + negative**2)
    return float(value), 2 * (1 - failures / seen * slope + 2 * negative)


def _of_counts(failures: Floats, matrix: Floats, theta: Floats) -> tuple[float, Floats]:
    value, slope = poisson_deviance(failures, matrix @ theta)
    return value, slope @ matrix


def _of_lives(lives: LifeTable, basis: Basis, theta: Floats) -> tuple[float, Floats]:
    """−2 Σ n ln(p/p̂), for n lives with an outcome of probability p under θ, and p̂ at best."""
    observed = np.where(lives.counts > 0, lives.observed, 1.0)
    probability, d_probability = lives.probabilities(basis, theta)
    logarithm, slope = _logarithm(probability / observed)
    # Without this, a negative probability of what never happened would pay for all the rest.
    negative = lives.counts.sum() * np.minimum(probability, 0)
    value = 2 * (negative @ negative - lives.counts @ logarithm)
    by_probability = 2 * lives.counts.sum() * negative - lives.counts * slope / observed
    return float(value), 2 * by_probability @ d_probability


def _logarithm(ratio: Floats) -> tuple[Floats, Floats]:
    """ln and its derivative. Near and below 0 it is a parabola, which leads an optimiser back."""
    safe = np.maximum(ratio, LEAST_RATIO)
    below = (ratio - safe) / safe
    return np.log(safe) + below - below**2 / 2, (1 - below) / safe
