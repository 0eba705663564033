"""The renewal equation in floating point, fast enough to sit inside an optimiser.

With ω = θ·φ and φ′ = Aφ, the vector y = φ − f∗φ solves y′ = By for B = A − φ(0)θᵀ. Its first entry
is P, and f = θ·y. The derivative of P by θ is −v for v = P∗y, which solves v′ = Bv + φ(0)P.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from symrel.estimation.flow.bases import Array, Basis
from symrel.policies.policy import Policy


@dataclass(frozen=True, eq=False)
class Curves:
    """A law on an even grid of times that starts at 0."""

    time: Array
    flow: Array
    renewal_function: Array
    survival: Array
    hazard: Array
    cumulative_hazard: Array

    @property
    def cdf(self) -> Array:
        return 1 - self.survival

    @property
    def density(self) -> Array:
        return self.hazard * self.survival

    @property
    def limited_mean(self) -> Array:
        """U = ∫P, exact for a hazard that is constant within each step."""
        rise = np.maximum(np.diff(self.cumulative_hazard), 1e-300)
        steps = self.survival[:-1] * -np.expm1(-rise) / rise * np.diff(self.time)
        return np.concatenate([[0.0], np.cumsum(steps)])

    @property
    def mean(self) -> float:
        """U/Q at the end of the grid: T, if the law goes on at its mean hazard."""
        return float(self.limited_mean[-1] / max(1 - self.survival[-1], 1e-300))

    def cost_rate(self, policy: Policy) -> Array:
        """C at each time of the grid, by the policy's formula and costs; infinite at 0."""

        def of(name: str) -> Array | float:
            return float(getattr(policy, name)) if name in policy.inputs else getattr(self, name)

        return np.append(np.inf, policy.spent(of)[1:] / policy.served(of)[1:])


def curves(basis: Basis, theta: Array, *, renewal: bool, end: float, steps: int = 2048) -> Curves:
    """The law whose flow (or, if not `renewal`, whose hazard) is θ·φ, on the times [0, end]."""
    scale = float(basis.scale)
    x = np.linspace(0, end / scale, steps + 1)
    flow = basis.values(x) @ theta / scale
    integral = basis.antiderivatives(x) @ theta
    integral -= integral[0]
    if not renewal:
        return Curves(x * scale, flow, integral, np.exp(-integral), flow, integral)
    states = trajectory(closed_loop(basis, theta), initial(basis), x[-1], steps)
    survival = np.clip(states[:, 0], 1e-100, 1)
    hazard = np.maximum(states @ theta, 0) / survival / scale
    return Curves(x * scale, flow, integral, survival, hazard, -np.log(survival))


@lru_cache(maxsize=64)
def initial(basis: Basis) -> Array:
    """φ(0)."""
    start = basis.values(np.zeros(1)).ravel()
    start.flags.writeable = False
    return start


def closed_loop(basis: Basis, theta: Array) -> Array:
    """The matrix B, whose eigenvalues are the poles of the law's transform."""
    return basis.generator() - np.outer(initial(basis), theta)


def paired_system(basis: Basis, theta: Array) -> tuple[Array, Array]:
    """The matrix of the equations for y and v together, and their values at 0."""
    size, start = basis.size, initial(basis)
    system = np.zeros((2 * size, 2 * size))
    system[:size, :size] = system[size:, size:] = closed_loop(basis, theta)
    system[size:, 0] = start
    return system, np.concatenate([start, np.zeros(size)])


def states_and_sensitivities(
    basis: Basis, theta: Array, steps: int, span: float
) -> tuple[Array, Array]:
    """y and v on an even grid of x from 0 to `span`."""
    both = trajectory(*paired_system(basis, theta), span, steps)
    return both[:, : basis.size], both[:, basis.size :]


def trajectory(system: Array, start: Array, span: float, steps: int) -> Array:
    """The solution of z′ = system·z at `steps` + 1 even times."""
    from scipy.linalg import expm

    return stride(expm(system.T * (span / steps)), start, steps)


def stride(leap: Array, start: Array, steps: int) -> Array:
    """start·leapᵏ for k from 0 to `steps`, found by doubling."""
    states = np.empty((steps + 1, start.size))
    states[0] = start
    known = 1
    while known <= steps:
        count = min(known, steps + 1 - known)
        states[known : known + count] = states[:count] @ leap
        known += count
        if known < steps:
            leap = leap @ leap
        elif known == steps:
            states[steps] = states[steps // 2] @ leap
            break
    return states
