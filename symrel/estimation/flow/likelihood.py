"""The flow of greatest likelihood among those that belong to a law."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from symrel.estimation.flow.barrier import best_law
from symrel.estimation.flow.bases import Array, Basis, SettlingBasis
from symrel.estimation.flow.curves import closed_loop, initial, states_and_sensitivities
from symrel.estimation.flow.evidence import Evidence

STEPS = 1024  # of the grid on which the constraints are imposed
BLOCK = 16  # the optimiser sees the tightest constraint of each block of the grid
EVALUATIONS = 100  # a search that needs more has stalled
MARGIN = 1e-3  # f keeps this far above 0, relative to the mean flow, to leave room for rounding


@dataclass(frozen=True)
class Model:
    """A family of flows and what is asked of its members."""

    basis: Basis
    renewal: bool  # f ≥ 0 and P ≥ 0; otherwise ω is a hazard, and only ω ≥ 0
    may_age: bool  # otherwise the hazard must not rise
    may_improve: bool = True  # otherwise an intensity under minimal repair must not fall
    margin: float = MARGIN  # for a settling flow, the share of the imagined lives of its barrier

    def constraints(self, theta: Array, level: float, steps: int = STEPS) -> tuple[Array, Array]:
        """Numbers that must not be negative, and their derivatives by θ.

        `level` is the size of the scaled flow, which makes the numbers comparable with 1.
        """
        with np.errstate(all="ignore"):  # a trial step may be far from any law
            parts = (self._of_law if self.renewal else self._of_hazard)(theta, level, steps)
        values, slopes = zip(*(_tightest(*part) for part in parts), strict=True)
        return (
            np.nan_to_num(np.concatenate(values), nan=-1e30).clip(-1e30, 1e30),
            np.nan_to_num(np.concatenate(slopes)).clip(-1e30, 1e30),
        )

    def admits(self, theta: Array) -> bool:
        """Whether θ gives a law, judged on a fine grid. The exact algebra has the last word."""
        bare = replace(self, may_age=True, may_improve=True, margin=0.0)
        if theta[0] <= 0 or bare.constraints(theta, theta[0], 8 * STEPS)[0].min() <= 0:
            return False
        if not isinstance(self.basis, SettlingBasis):
            return True
        poles = np.linalg.eigvals(closed_loop(self.basis, theta))
        slowest = poles[np.argmax(poles.real)]
        return bool(slowest.imag == 0 and slowest.real < 0)

    def _of_hazard(self, theta: Array, level: float, steps: int) -> list[tuple[Array, Array]]:
        values = self.basis.values(np.linspace(0, self.basis.span, steps + 1)) / level
        parts = [(values @ theta - self.margin, values)]
        rise = values @ self.basis.generator().T
        if not self.may_age:
            parts.append((-rise @ theta, -rise))
        if not self.may_improve:
            parts.append((rise @ theta, rise))
        return parts

    def _of_law(self, theta: Array, level: float, steps: int) -> list[tuple[Array, Array]]:
        basis = self.basis
        y, v = states_and_sensitivities(basis, theta, steps, basis.span)
        loop, start = closed_loop(basis, theta), initial(basis)
        survival, density = y[:, 0], y @ theta
        d_density = v @ loop.T + np.outer(survival, start)
        exponential = np.exp(-level * np.linspace(0, basis.span, steps + 1))
        margin = np.minimum(self.margin, exponential / 2)
        parts = [
            (density / level - margin, d_density / level),
            (survival[-1:] - margin[-1], -v[-1:]),
        ]
        if not self.may_age:
            # λ′ has the sign of f′P + f².
            slope = y @ (theta @ loop)
            d_slope = d_density @ loop.T - np.outer(density, start)
            rise = slope * survival + density**2
            d_rise = (
                d_slope * survival[:, None] - v * slope[:, None] + 2 * d_density * density[:, None]
            )
            weight = -1 / (level * level)
            parts.append((rise * weight, d_rise * weight))
        return parts


@dataclass(frozen=True, eq=False)
class Estimate:
    model: Model
    theta: Array
    deviance: float

    @property
    def aic(self) -> float:
        """Akaike's criterion, up to a constant. The β of a settling flow is a parameter too."""
        basis = self.model.basis
        return self.deviance + 2 * (basis.size + isinstance(basis, SettlingBasis))


def maximise(model: Model, data: Evidence, start: Array | None = None) -> Estimate | None:
    """The best admissible flow that is found, or None if none is.

    The search for a polynomial begins at `start`, which is padded with zeros if of lower degree.
    """
    basis = model.basis
    if not isinstance(basis, SettlingBasis):
        return _best_polynomial(model, data, start)
    theta = best_law(basis, data, share=model.margin, may_age=model.may_age)
    return None if theta is None else Estimate(model, theta, data.loss(basis)(theta)[0])


def _best_polynomial(model: Model, data: Evidence, start: Array | None) -> Estimate | None:
    from scipy.optimize import minimize

    loss, constant = data.loss(model.basis), data.constant(model.basis)
    origin = constant if start is None else np.pad(start, (0, constant.size - start.size))
    # In units of standard errors the objective is nearly round, and SLSQP needs few steps.
    information = data.information(model.basis, origin) + np.eye(constant.size) / constant[0] ** 2
    whiten = np.linalg.inv(np.linalg.cholesky(information)).T
    best: list[Estimate] = []
    tried: dict[bytes, tuple[Array, Array]] = {}

    def objective(z: Array) -> tuple[float, Array]:
        value, slope = loss(origin + whiten @ z)
        return value / 2, slope @ whiten / 2

    def constraints(z: Array) -> tuple[Array, Array]:
        if z.tobytes() not in tried:
            theta = origin + whiten @ z
            values, slopes = model.constraints(theta, constant[0])
            tried[z.tobytes()] = values, slopes @ whiten
            # SLSQP can end on a worse or inadmissible point than one that it has passed.
            if values.min() > -model.margin / 4:
                found = Estimate(model, theta, loss(theta)[0])
                best[:] = [min([*best, found], key=lambda estimate: estimate.deviance)]
        return tried[z.tobytes()]

    def give_up(_: Array) -> None:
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
            np.zeros(constant.size),
            jac=True,
            method="SLSQP",
            constraints=[inequality],
            callback=give_up,
            options={"maxiter": 60, "ftol": 1e-4},
        )
    return best[0] if best else None


def _tightest(values: Array, slopes: Array) -> tuple[Array, Array]:
    """The first constraint, and the least of each following block."""
    blocks = values[1:].reshape(-1, BLOCK)
    chosen = np.concatenate([[0], 1 + BLOCK * np.arange(len(blocks)) + blocks.argmin(axis=1)])
    return values[chosen], slopes[chosen]
