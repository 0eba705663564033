"""Orthogonal bases in which a flow is fitted.

Time is scaled, x = t/scale, and a flow is ω(t) = θ·φ(x)/scale. The first function of each basis is
the constant 1, and each basis is closed under differentiation: φ′ = Aφ.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from math import comb, factorial
from typing import Protocol

import numpy as np
from numpy.polynomial import laguerre, legendre
from numpy.typing import NDArray

Array = NDArray[np.float64]

HIGHEST_DEGREE = 15  # rounding errors in solving φ′ = Aφ grow sixfold with each degree


class Basis(Hashable, Protocol):
    @property
    def degree(self) -> int: ...

    @property
    def scale(self) -> Fraction: ...

    @property
    def size(self) -> int: ...

    @property
    def span(self) -> float:
        """The range of x over which the flow must be admissible."""

    def values(self, x: Array) -> Array:
        """φ(x), one row for each x."""

    def antiderivatives(self, x: Array) -> Array: ...

    def generator(self) -> Array:
        """The matrix A."""

    def term(self, index: int) -> list[Fraction]:
        """The function that printed coefficient `index` multiplies, in φ₀ … φ_index."""


@dataclass(frozen=True)
class PolynomialBasis:
    """Legendre polynomials on the window [0, scale]."""

    degree: int
    scale: Fraction
    span: float = 1.0

    @property
    def size(self) -> int:
        return self.degree + 1

    def values(self, x: Array) -> Array:
        return np.asarray(legendre.legvander(2 * x - 1, self.degree), dtype=float)

    def antiderivatives(self, x: Array) -> Array:
        integrals = legendre.legint(np.eye(self.size), scl=0.5)
        return np.asarray(legendre.legvander(2 * x - 1, self.size) @ integrals, dtype=float)

    def generator(self) -> Array:
        row, column = np.indices((self.size, self.size))
        return np.where((row > column) & ((row - column) % 2 == 1), 4.0 * column + 2, 0.0)

    def term(self, index: int) -> list[Fraction]:
        """tᵏ, for k = index."""
        k = index
        size = self.scale ** (k + 1) * factorial(k) ** 2
        return [size * (2 * j + 1) / factorial(k - j) / factorial(k + j + 1) for j in range(k + 1)]


@dataclass(frozen=True)
class SettlingBasis:
    """The constant 1 and the Laguerre functions Lₖ(2x)e⁻ˣ, where scale = 1/β."""

    degree: int
    scale: Fraction
    span: float

    @property
    def size(self) -> int:
        return self.degree + 2

    def values(self, x: Array) -> Array:
        x = np.minimum(x, 1e3)  # e⁻ˣ is zero by then, and the polynomial must not overflow
        decaying = laguerre.lagvander(2 * x, self.degree) * np.exp(-x)[:, None]
        return np.column_stack([np.ones_like(x), decaying])

    def antiderivatives(self, x: Array) -> Array:
        decaying = np.linalg.solve(self.generator()[1:, 1:], self.values(x)[:, 1:].T).T
        return np.column_stack([x, decaying])

    def generator(self) -> Array:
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
