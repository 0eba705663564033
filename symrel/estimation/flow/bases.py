"""The bases in which a flow is fitted.

Time is scaled, x = t/scale, and a flow is ω(t) = w·φ(x)/scale. The first function of each basis is
the constant 1, and each basis is closed under differentiation: φ′ = Aφ. The weights w are linear in
the parameters θ, and in an orthogonal basis they are θ itself. A basis has

    span                the range of x over which the flow must belong to a law
    values(x)           φ(x), one row for each x
    antiderivatives(x)  ∫φ dx likewise, up to a constant
    generator()         the matrix A
    weights(θ)          w
    by_theta(slopes)    derivatives by θ, from those by w
    term(k)             θ₀ … θₖ of the function that printed coefficient k multiplies
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import comb, factorial, gamma

import numpy as np
from numpy.polynomial import laguerre, legendre

from symrel.records.arrays import Floats

HIGHEST_DEGREE = 15  # rounding errors in solving φ′ = Aφ grow sixfold with each degree
NO_POLYNOMIAL = -1  # the degree of a fractional flow that is one power alone
RATES = np.exp(np.arange(-6.0, 17))  # of the exponentials that stand for a power of x


class _Orthogonal:
    def weights(self, theta: Floats) -> Floats:
        return theta

    def by_theta(self, slopes: Floats) -> Floats:
        return slopes


@dataclass(frozen=True)
class PolynomialBasis(_Orthogonal):
    """Legendre polynomials on the window [0, scale]."""

    degree: int
    scale: Fraction
    span: float = 1.0

    @property
    def size(self) -> int:
        return self.degree + 1

    def values(self, x: Floats) -> Floats:
        return np.asarray(legendre.legvander(2 * x - 1, self.degree), dtype=float)

    def antiderivatives(self, x: Floats) -> Floats:
        integrals = legendre.legint(np.eye(self.size), scl=0.5)
        return np.asarray(legendre.legvander(2 * x - 1, self.size) @ integrals, dtype=float)

    def generator(self) -> Floats:
        row, column = np.indices((self.size, self.size))
        return np.where((row > column) & ((row - column) % 2 == 1), 4.0 * column + 2, 0.0)

    def term(self, k: int) -> list[Fraction]:
        """tᵏ."""
        size = self.scale ** (k + 1) * factorial(k) ** 2
        return [size * (2 * j + 1) / factorial(k - j) / factorial(k + j + 1) for j in range(k + 1)]


@dataclass(frozen=True)
class SettlingBasis(_Orthogonal):
    """The constant 1 and the Laguerre functions Lₖ(2x)e⁻ˣ, where scale = 1/β."""

    degree: int
    scale: Fraction
    span: float

    @property
    def size(self) -> int:
        return self.degree + 2

    def values(self, x: Floats) -> Floats:
        x = np.minimum(x, 1e3)  # e⁻ˣ is zero by then, and the polynomial must not overflow
        decaying = laguerre.lagvander(2 * x, self.degree) * np.exp(-x)[:, None]
        return np.column_stack([np.ones_like(x), decaying])

    def antiderivatives(self, x: Floats) -> Floats:
        decaying = np.linalg.solve(self.generator()[1:, 1:], self.values(x)[:, 1:].T).T
        return np.column_stack([x, decaying])

    def generator(self) -> Floats:
        matrix = -2 * np.tri(self.size, k=-1) - np.eye(self.size)
        matrix[:, 0] = 0
        return matrix

    def term(self, index: int) -> list[Fraction]:
        """1 for index 0, and then tᵏe^(−βt) for k = index − 1."""
        if index == 0:
            return [self.scale]
        k = index - 1
        size = self.scale ** (k + 1) * factorial(k) / 2**k
        return [Fraction(0), *(size * (-1) ** j * comb(k, j) for j in range(k + 1))]


@dataclass(frozen=True)
class FractionalBasis:
    """A power and a polynomial on the window [0, scale], for 0 < α < 2 and α ≠ 1.

    θ multiplies αx^(α−1), then 1 − αx^(α−1), then the Legendre polynomials from degree 1, so that
    θ₀ is the mean of the flow. No finite basis with a power is closed under differentiation, so φ
    holds exponentials in its place, whose sum is within 0.1% of it for 10⁻⁵ < x ≤ 1.
    """

    degree: int
    scale: Fraction
    exponent: Fraction  # α
    span: float = 1.0

    @property
    def size(self) -> int:
        return self.degree + 2

    @property
    def _polynomials(self) -> PolynomialBasis:
        return PolynomialBasis(max(self.degree, 0), self.scale)

    def values(self, x: Floats) -> Floats:
        return np.hstack([self._polynomials.values(x), np.exp(-np.outer(x, RATES))])

    def antiderivatives(self, x: Floats) -> Floats:
        decaying = -np.expm1(-np.outer(x, RATES)) / RATES
        return np.hstack([self._polynomials.antiderivatives(x), decaying])

    def generator(self) -> Floats:
        size = self._polynomials.size
        matrix = np.diag(np.append(np.zeros(size), -RATES))
        matrix[:size, :size] = self._polynomials.generator()
        return matrix

    def weights(self, theta: Floats) -> Floats:
        return theta @ self._mixture

    def by_theta(self, slopes: Floats) -> Floats:
        return slopes @ self._mixture.T

    def term(self, index: int) -> list[Fraction]:
        """t^(α−1) for index 0, and then tᵏ for k = index − 1."""
        if index == 0:
            return [Fraction(float(self.scale) ** float(self.exponent)) / self.exponent]
        parts = self._polynomials.term(index - 1)
        return [parts[0], *parts]

    def leading(self) -> Floats:
        """The row that takes θ to the coefficient of the lowest power of x."""
        if self.exponent < 1 or self.degree == NO_POLYNOMIAL:
            return np.append([1.0, -1.0], np.zeros(self.size))[: self.size]
        return np.append(0.0, self._polynomials.values(np.zeros(1)))

    @cached_property
    def _mixture(self) -> Floats:
        """The weights w that each θₖ stands for, as rows.

        The power is x^(α−1) = ∫r^(−α)e^(−rx) dr/Γ(1 − α), by the trapezoidal rule in ln r. The
        nodes past either end are geometric series. The fast ones join the last rate with their
        area, and the slow ones join the first with their slope and the constant with the rest.
        For α > 1 the integral diverges, but these sums continue it.
        """
        alpha = float(self.exponent)
        nodes = alpha * RATES ** (1 - alpha) / gamma(1 - alpha)
        slow = nodes[0] / -np.expm1(alpha - 1)
        nodes[0] /= -np.expm1(alpha - 2)
        nodes[-1] /= -np.expm1(-alpha)
        size = self._polynomials.size
        power = np.concatenate([[slow - nodes[0]], np.zeros(size - 1), nodes])
        rows = np.vstack([power, np.eye(size, power.size)])
        rows[1] -= power
        return rows[: self.size]


Basis = PolynomialBasis | SettlingBasis | FractionalBasis
