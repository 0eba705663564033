"""The settling flow of greatest likelihood, by an interior-point method.

The tail of such a law is too sensitive to θ for a search that steps outside the laws to find its
way back. So a few imagined lives, spread over all ages, join the record. Their log-likelihood is a
logarithmic barrier that keeps f above zero, and the longest of them make the slowest pole real.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symrel.estimation.flow.bases import SettlingBasis
from symrel.estimation.flow.curves import density_derivatives, iterates, sensitivity_system
from symrel.estimation.flow.likelihood import Likelihood
from symrel.records.arrays import Floats

SHARES = (1.0, 0.1, 0.01)  # of imagined lives to real ones, on the way to the share that is asked
FIRST_STRETCH = 4.0  # of x; each later stretch of the grid is as long as all before it
STEPS = 96  # of the grid in each stretch
ITERATIONS = 30  # at each share
ROUGH_GAIN = 1.0  # in deviance; a step that promises less ends a stage
GAIN = 0.02  # likewise, for the last stage
SHORTEST_STEP = 1e-4
RISE = 1e-4  # of λ′ over the squared mean flow, which still counts as none


@dataclass(frozen=True, eq=False)
class Barrier:
    """Σ wᵢ ln gᵢ(θ): the `terms` gᵢ are positive for a law, and their weights are the `lives`."""

    basis: SettlingBasis
    level: float  # the size of the scaled flow
    may_age: bool

    @cached_property
    def grid(self) -> Floats:
        """Values of x over the span or more, in even stretches that double in length."""
        count = int(np.ceil(np.log2(self.basis.span / FIRST_STRETCH))) + 1
        ends = np.append(0, FIRST_STRETCH * 2.0 ** np.arange(count))
        places = np.arange(STEPS * count + 1) / STEPS
        return np.asarray(np.interp(places, np.arange(count + 1), ends))

    @property
    def lives(self) -> Floats:
        """The share of the imagined lives behind each term. Their mean is that of the real ones."""
        survival = (1 + self.level * self.grid) ** -2  # a Lomax law, for its long tail
        ended = -np.gradient(survival)
        return np.concatenate([ended, survival[-1:], [] if self.may_age else ended])

    def terms(self, theta: Floats) -> tuple[Floats, Floats]:
        """f on the grid, P at its end, and −λ′ if it may not age; and their derivatives by θ."""
        y, v = self._states(theta)
        survival = y[:, :1]
        derivatives = density_derivatives(self.basis, theta, y, v)
        density, d_density = next(derivatives)
        slope, d_slope = next(derivatives)
        bend, d_bend = next(derivatives)
        # Between points that are h apart, f sags by up to f″h²/8.
        sag = np.diff(self.grid, prepend=0)[:, None] ** 2 / 6
        parts = [(density - sag * bend, d_density - sag * d_bend), (survival[-1:], -v[-1:])]
        if not self.may_age:
            # λ′ = f′/P + λ².
            hazard = density / survival
            d_hazard = (d_density + hazard * v) / survival
            d_rise = (d_slope + slope / survival * v) / survival + 2 * hazard * d_hazard
            parts.append((RISE * self.level**2 - slope / survival - hazard**2, -d_rise))
        values, slopes = zip(*parts, strict=True)
        return np.concatenate(values).ravel(), np.concatenate(slopes)

    def _states(self, theta: Floats) -> list[Floats]:
        """y and v on the grid."""
        from scipy.linalg import expm

        system, start = sensitivity_system(self.basis, theta)
        step = expm(system.T * self.grid[1])
        stretches = [iterates(step, start, STEPS)]
        for _ in range(self.grid.size // STEPS - 1):
            stretches.append(iterates(step, stretches[-1][-1], STEPS)[1:])
            step = step @ step
        return np.hsplit(np.concatenate(stretches), 2)


def best_law(
    basis: SettlingBasis, data: Likelihood, *, share: float, may_age: bool
) -> Floats | None:
    """The best θ when the imagined lives are `share` of the real ones, or None if none is found."""
    theta = data.constant(basis)
    theta[1] = theta[0] / 10  # a mixture of two exponential laws, whose hazard falls
    barrier = Barrier(basis, theta[0], may_age)
    lives = data.failures * barrier.lives
    stages = [(larger, ROUGH_GAIN) for larger in SHARES if larger > share]
    with np.errstate(all="ignore"):  # a trial step may be far from any law
        if not barrier.terms(theta)[0].min() > 0:
            return None
        dual = lives
        for stage, gain in [*stages, (share, GAIN)]:
            theta, dual = _descend(barrier, data, theta, stage * lives, dual, gain)
    return theta


def _descend(
    barrier: Barrier, data: Likelihood, theta: Floats, lives: Floats, dual: Floats, enough: float
) -> tuple[Floats, Floats]:
    """Primal-dual Gauss–Newton steps on the deviance of the real and the imagined `lives`.

    `dual` is each term times its Lagrange multiplier, and tends to `lives`. Taking the curvature
    from it keeps a step from running into a term that the record presses against. The length of
    a step is halved until it meets Armijo's condition.
    """
    loss = data.deviance(barrier.basis)
    length = 1.0
    values, slopes = barrier.terms(theta)
    deviance, gradient = loss(theta)
    for _ in range(ITERATIONS):
        scores = slopes / values[:, None]
        slope = gradient / 2 - lives @ scores
        rows = np.vstack([data.scores(barrier.basis, theta), scores * np.sqrt(dual)[:, None]])
        root = np.asarray(np.linalg.qr(rows, mode="r"))
        step = -np.linalg.solve(root, np.linalg.solve(root.T, slope))
        decrement = -slope @ step  # Newton's
        change = scores @ step  # of each ln gᵢ
        if not decrement > enough:
            break
        length = min(1.0, 4 * length, 0.9 / max(-change.min(), 0.9))
        while length > SHORTEST_STEP:
            trial, trial_slopes = barrier.terms(theta + length * step)
            if trial.min() > 0:
                found, trial_gradient = loss(theta + length * step)
                gain = (deviance - found) / 2 + lives @ np.log(trial / values)
                if gain > length * decrement / 10:
                    break
            length /= 2
        else:
            break
        dual = np.maximum(lives - dual * change, dual / 10)
        dual = np.maximum(dual * trial / values, lives / 10)
        theta = theta + length * step
        values, slopes = trial, trial_slopes
        deviance, gradient = found, trial_gradient
    return theta, dual
