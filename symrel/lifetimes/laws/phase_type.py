"""The phase-type law: the time until a Markov chain leaves its transient states.

With initial probabilities α and rates A among those states, P(t) = α·e^(At)·1.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import constants
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.matrices import matrix_exponential
from symrel.algebra.scalars import scalar
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.terms import Exponentials, Term
from symrel.lifetimes.lifetime import Lifetime


def _entries(values: Any, what: str) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable | sympy.MatrixBase):
        raise InputError(f"{what} must be a list, not {values!r}")
    return list(values)


@dataclass(frozen=True, eq=False, repr=False)
class PhaseType(Lifetime):
    """`initial` probabilities of the phases, and the sub-generator matrix of `rates`.

    `rates[i][j]` is the rate from phase i to phase j, and `rates[i][i]` minus the whole rate
    out of phase i, failure included.

    >>> print(PhaseType([1, 0], [[-1, 1], [0, -2]]).survival)
    2*exp(-t) - exp(-2*t)
    """

    initial: Sequence[exact.Number] | sympy.Matrix
    rates: Sequence[Sequence[exact.Number]] | sympy.Matrix

    def __post_init__(self) -> None:
        rows = self.rates.tolist() if isinstance(self.rates, sympy.MatrixBase) else self.rates
        initial, rows = _entries(self.initial, "initial"), _entries(rows, "rates")
        limits.check(len(initial), limits.STATES, "the number of phases")
        self._keep(
            initial=tuple(exact.positive(p, "an initial probability", True) for p in initial),
            rates=tuple(
                tuple(exact.constant(x, "a rate") for x in _entries(row, "a row of rates"))
                for row in rows
            ),
        )
        if {len(self.rates), *map(len, self.rates)} != {len(initial)}:
            raise InputError(f"rates must be a {len(initial)}×{len(initial)} matrix, like initial")
        if scalar(sum(self.initial, sympy.S.Zero)) != 1:
            raise InputError(f"the initial probabilities sum to {sum(self.initial)} and not to 1")
        for what, rate in self._flows():
            if constants.sign(rate) == -1:
                raise InputError(f"{what} is {rate}, but a rate cannot be negative")
        if not self._solution.transform.bottom[0]:
            raise InputError("some phases never lead to failure; give one of them a way out")

    def _flows(self) -> list[tuple[str, sympy.Expr]]:
        rows = list(enumerate(self.rates))
        moves = [(f"rates[{i}][{j}]", x) for i, row in rows for j, x in enumerate(row) if i != j]
        return moves + [(f"the failure rate of phase {i}", -sum(row)) for i, row in rows]

    def _requires(self) -> list[sympy.Basic]:
        return [x >= 0 for x in (*self.initial, *(rate for _, rate in self._flows()))]

    @cached_property
    def _solution(self) -> ExpPolynomial:
        rates = [[scalar(x) for x in row] for row in self.rates]
        initial = [scalar(p) for p in self.initial]
        return matrix_exponential(initial, rates, [[1] * len(initial)])[0]

    def _survival(self) -> Term:
        return Exponentials(self._solution)
