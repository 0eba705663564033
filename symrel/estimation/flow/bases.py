"""Orthogonal bases in which a flow is fitted.

Time is scaled, x = t/scale, and a flow is ω(t) = θ·φ(x)/scale. The first function of each basis is
the constant 1, and each basis is closed under differentiation: φ′ = Aφ. A basis has

    span                the range of x over which the flow must belong to a law
    values(x)           φ(x), one row for each x
    antiderivatives(x)  ∫φ dx likewise, up to a constant
    generator()         the matrix A
    term(k)             the function that printed coefficient k multiplies, in terms of φ₀ … φₖ
"""

from dataclasses import dataclass
from fractions import Fraction
from math import comb, factorial

import numpy as np
from numpy.polynomial import laguerre, legendre

from symrel.records.arrays import Floats

HIGHEST_DEGREE = 15  # rounding errors in solving φ′ = Aφ grow sixfold with each degree


@dataclass(frozen=True)
class PolynomialBasis:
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
class SettlingBasis:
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


Basis = PolynomialBasis | SettlingBasis
