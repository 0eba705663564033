"""Constrained maximum likelihood: the best flow among those that belong to a law."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from symrel.estimation.flow.barrier import best_law
from symrel.estimation.flow.bases import Basis, FractionalBasis, SettlingBasis
from symrel.estimation.flow.curves import (
    Curves,
    curves,
    density_derivatives,
    renewal_matrix,
    states,
)
from symrel.estimation.flow.likelihood import Likelihood, design
from symrel.records.arrays import Floats

STEPS = 1024  # of the grid on which the constraints are imposed
BLOCK = 16  # the optimiser sees the tightest constraint of each block of the grid
EVALUATIONS = 100  # a search that needs more has stalled
MARGIN = 1e-3  # f keeps this far above 0, relative to the mean flow, to leave room for rounding


@dataclass(frozen=True)
class Family:
    """The flows of one basis that meet these constraints."""

    basis: Basis
    renewal: bool  # f ≥ 0 and P ≥ 0; otherwise ω is a hazard, and only ω ≥ 0
    may_age: bool  # otherwise the hazard must not rise
    may_improve: bool = True  # otherwise an intensity under minimal repair must not fall
    margin: float = MARGIN  # for a settling flow, the share of the imagined lives of its barrier

    def constraints(self, theta: Floats, level: float, steps: int = STEPS) -> tuple[Floats, Floats]:
        """Numbers that must not be negative, and their derivatives by θ.

        `level` is the size of the scaled flow, which makes the numbers comparable with 1.
        """
        with np.errstate(all="ignore"):  # a trial step may be far from any law
            parts = (self._of_law if self.renewal else self._of_hazard)(theta, level, steps)
        values, slopes = zip(*(_tightest(*part) for part in parts), strict=True)
        if isinstance(self.basis, FractionalBasis):  # at 0, only the lowest power gives the sign
            slopes[0][0] = self.basis.leading() / level
            values[0][0] = slopes[0][0] @ theta - self.margin
        return (
            np.nan_to_num(np.concatenate(values), nan=-1e30).clip(-1e30, 1e30),
            np.nan_to_num(np.concatenate(slopes)).clip(-1e30, 1e30),
        )

    def admits(self, theta: Floats) -> bool:
        """Whether θ gives a law, judged on a fine grid. The exact algebra has the last word."""
        bare = replace(self, may_age=True, may_improve=True, margin=0.0)
        if theta[0] <= 0 or bare.constraints(theta, theta[0], 8 * STEPS)[0].min() <= 0:
            return False
        if not isinstance(self.basis, SettlingBasis):
            return True
        poles = np.linalg.eigvals(renewal_matrix(self.basis, theta))
        slowest = poles[np.argmax(poles.real)]
        return bool(slowest.imag == 0 and slowest.real < 0)

    def _of_hazard(self, theta: Floats, level: float, steps: int) -> list[tuple[Floats, Floats]]:
        values = self.basis.values(np.linspace(0, self.basis.span, steps + 1)) / level
        rise = self.basis.by_theta(values @ self.basis.generator().T)
        values = self.basis.by_theta(values)
        parts = [(values @ theta - self.margin, values)]
        if not self.may_age:
            parts.append((-rise @ theta, -rise))
        if not self.may_improve:
            parts.append((rise @ theta, rise))
        return parts

    def _of_law(self, theta: Floats, level: float, steps: int) -> list[tuple[Floats, Floats]]:
        y, v = states(self.basis, theta, steps, self.basis.span)
        derivatives = density_derivatives(self.basis, theta, y, v)
        survival, d_survival = y[:, :1], -self.basis.by_theta(v)
        density, d_density = next(derivatives)
        exponential = np.exp(-level * np.linspace(0, self.basis.span, steps + 1))
        margin = np.minimum(self.margin, exponential / 2)
        parts = [
            (density[:, 0] / level - margin, d_density / level),
            (survival[-1] - margin[-1], d_survival[-1:]),
        ]
        if not self.may_age:
            # λ′ has the sign of f′P + f².
            slope, d_slope = next(derivatives)
            rise = slope * survival + density**2
            d_rise = d_slope * survival + d_survival * slope + 2 * d_density * density
            weight = -1 / (level * level)
            parts.append((rise[:, 0] * weight, d_rise * weight))
        return parts


@dataclass(frozen=True, eq=False)
class Candidate:
    """The flow θ of a family, and its deviance from the data."""

    family: Family
    data: Likelihood
    theta: Floats
    deviance: float

    @property
    def basis(self) -> Basis:
        return self.family.basis

    @property
    def settles(self) -> bool:
        return isinstance(self.basis, SettlingBasis)

    @property
    def exponent(self) -> Fraction | None:
        """α of a fractional flow."""
        return self.basis.exponent if isinstance(self.basis, FractionalBasis) else None

    @property
    def parameters(self) -> int:
        """1 for a constant flow. The β of a settling flow and the α of a fractional one count."""
        return self.basis.size + 1 if self.settles or self.exponent else self.basis.size

    @property
    def aic(self) -> float:
        """Akaike's information criterion, up to a constant."""
        return self.deviance + 2 * self.parameters

    @property
    def expected(self) -> Floats:
        """The expected failures in each interval of age."""
        return design(self.basis, self.data.counts) @ self.theta

    def curves(self, end: float, steps: int = 2048) -> Curves:
        return curves(self.basis, self.theta, renewal=self.family.renewal, end=end, steps=steps)

    def mean(self, law: Curves) -> float:
        """T: 1/c for a settling flow, and otherwise that of its curves."""
        return float(self.basis.scale) / self.theta[0] if self.settles else law.mean


def scored(family: Family, data: Likelihood, theta: Floats) -> Candidate:
    return Candidate(family, data, theta, data.deviance(family.basis)(theta)[0])


def maximise(family: Family, data: Likelihood, start: Floats | None = None) -> Candidate | None:
    """The likeliest flow that is found in the family, or None if none is.

    The search on a window begins at `start`, which is padded with zeros if of lower degree.
    """
    if not isinstance(family.basis, SettlingBasis):
        return _best_on_window(family, data, start)
    theta = best_law(family.basis, data, share=family.margin, may_age=family.may_age)
    return None if theta is None else scored(family, data, theta)


def _best_on_window(family: Family, data: Likelihood, start: Floats | None) -> Candidate | None:
    """By sequential quadratic programming (SLSQP)."""
    from scipy.optimize import minimize

    basis = family.basis
    deviance = data.deviance(basis)
    constant = data.constant(basis)
    origin = constant if start is None else np.pad(start, (0, basis.size - start.size))
    # In units of standard errors the objective is nearly round, and SLSQP needs few steps.
    information = data.information(basis, origin) + np.eye(basis.size) / constant[0] ** 2
    try:
        whiten = np.linalg.inv(np.linalg.cholesky(information)).T
    except np.linalg.LinAlgError:  # the start is far from any law
        return None
    feasible: list[Candidate] = []  # SLSQP can end on a worse point than one that it has passed
    tried: dict[bytes, tuple[Floats, Floats]] = {}

    def objective(z: Floats) -> tuple[float, Floats]:
        value, gradient = deviance(origin + whiten @ z)
        return value / 2, gradient @ whiten / 2

    def constraints(z: Floats) -> tuple[Floats, Floats]:
        if z.tobytes() not in tried:
            theta = origin + whiten @ z
            values, slopes = family.constraints(theta, constant[0])
            tried[z.tobytes()] = values, slopes @ whiten
            if values.min() > -family.margin / 4:
                feasible.append(Candidate(family, data, theta, deviance(theta)[0]))
        return tried[z.tobytes()]

    def give_up(_: Floats) -> None:
        if len(tried) > EVALUATIONS:
            raise StopIteration

    inequality = {
        "type": "ineq",
        "fun": lambda z: constraints(z)[0],
        "jac": lambda z: constraints(z)[1],
    }
    with suppress(StopIteration):  # older versions of SLSQP let it through
        minimize(
            objective,
            np.zeros(basis.size),
            jac=True,
            method="SLSQP",
            constraints=[inequality],
            callback=give_up,
            options={"maxiter": 60, "ftol": 1e-4},
        )
    return min(feasible, key=lambda found: found.deviance, default=None)


def _tightest(values: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """The first constraint, and the least of each following block."""
    blocks = values[1:].reshape(-1, BLOCK)
    chosen = np.concatenate([[0], 1 + BLOCK * np.arange(len(blocks)) + blocks.argmin(axis=1)])
    return values[chosen], slopes[chosen]
