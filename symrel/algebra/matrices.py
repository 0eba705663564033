"""Linear systems of differential equations with constant exact coefficients."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import Polynomial, ratio
from symrel.algebra.scalars import Scalar, Symbolic

Vector = Sequence[Scalar]


def _dot(u: Vector, v: Vector) -> Scalar:
    return sum((a * b for a, b in zip(u, v, strict=False) if a and b), fmpq(0))


def characteristic_polynomial(matrix: Sequence[Vector]) -> Polynomial:
    """det(s − A). With symbols it is Berkowitz's method, which never divides."""
    if not any(isinstance(x, Symbolic) for row in matrix for x in row):
        return Polynomial(fmpq_mat([list(row) for row in matrix]).charpoly().coeffs())
    descending = Polynomial([1])
    for k, row in enumerate(matrix):
        column, factor = [matrix[i][k] for i in range(k)], [1, -row[k]]
        for _ in range(k):
            factor.append(-_dot(row, column))
            column = [_dot(matrix[i], column) for i in range(k)]
        descending = Polynomial((descending * Polynomial(factor)).coefficients[: k + 2])
    return descending.reciprocal(len(matrix))


def matrix_exponential(
    initial: Vector, matrix: Sequence[Vector], outputs: Sequence[Vector]
) -> list[ExpPolynomial]:
    """initial·e^(At)·c for each c in `outputs`, through its transform initial·(s − A)⁻¹·c."""
    bottom, size = characteristic_polynomial(matrix), len(matrix)
    columns = [[(i, x) for i, x in enumerate(each) if x] for each in zip(*matrix, strict=True)]
    rows = [list(initial)]
    while len(rows) < size:
        last = rows[-1]
        rows.append([sum((last[i] * x for i, x in each if last[i]), fmpq(0)) for each in columns])
    descending = bottom.reciprocal(size)
    results = []
    for output in outputs:
        # The derivatives at zero are the transform's series in 1/s, which fixes its numerator.
        top = descending * Polynomial(_dot(row, output) for row in rows)
        results.append(ExpPolynomial.from_transform(ratio(top.reciprocal(size - 1), bottom)))
    return results
