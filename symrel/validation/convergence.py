"""The order of convergence that a code shows on several grids."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from symrel.facts import Fact
from symrel.validation.comparison import Comparison


def _step(grid: Comparison) -> float:
    """The mean step; infinite for a single time."""
    times = np.unique(grid.times)
    return float(times[-1] - times[0]) / (times.size - 1) if times.size > 1 else math.inf


@dataclass(frozen=True, eq=False, repr=False)
class Convergence:
    """Grids from the coarsest to the finest.

    An error is the largest absolute one, over the range of t that all the grids cover.

    >>> import symrel as sr
    >>> from symrel.testing import assert_converges
    >>> def solver(n):
    ...     return np.linspace(0, 1, n + 1), np.full(n + 1, 1 + 1 / n**2)
    >>> assert_converges(solver, sr.Exponential(rate=1).flow, [10, 20], order=2)
    observed order of convergence: 2.00
      step 0.1: error 0.01
      step 0.05: error 0.0025, order 2.00
    """

    grids: tuple[Comparison, ...]
    reference_error: float = 0.0

    @cached_property
    def steps(self) -> tuple[float, ...]:
        return tuple(map(_step, self.grids))

    @cached_property
    def errors(self) -> tuple[float, ...]:
        low = max(grid.times[0] for grid in self.grids) * (1 - 1e-9)
        high = min(grid.times[-1] for grid in self.grids) * (1 + 1e-9)
        shared = (g.absolute_errors[(low <= g.times) & (g.times <= high)] for g in self.grids)
        return tuple(float(errors.max()) if errors.size else math.nan for errors in shared)

    @cached_property
    def orders(self) -> tuple[float | None, ...]:
        """p = ln(e₁/e₂) / ln(h₁/h₂) from each grid to the next, for errors e and steps h.

        None where the steps are alike or an error is only noise.
        """
        exact = self.grids[-1].exact
        size = np.abs(exact[np.isfinite(exact)]).max(initial=0.0)
        noise = max(2e-13, 2 * self.reference_error) * size
        orders: list[float | None] = []
        for (h1, e1), (h2, e2) in pairwise(zip(self.steps, self.errors, strict=True)):
            if 1.05 * h2 < h1 < math.inf and noise < e1 < math.inf and noise < e2 < math.inf:
                orders.append(math.log(e1 / e2) / math.log(h1 / h2))
            else:
                orders.append(None)
        return tuple(orders)

    @property
    def order(self) -> float | None:
        """The order between the finest two grids that show one."""
        return next((order for order in reversed(self.orders) if order is not None), None)

    @property
    def passed(self) -> bool:
        return all(grid.passed for grid in self.grids)

    @property
    def verdict(self) -> str:
        if self.order is None:
            return Fact("validation.convergence.no_order")
        return Fact("validation.convergence.order", order=self.order)

    def __str__(self) -> str:
        lines = [self.verdict]
        for step, error, order in zip(self.steps, self.errors, (None, *self.orders), strict=True):
            key = "validation.grid.error" if order is None else "validation.grid.order"
            lines.append(Fact(key, step=step, error=error, order=order))
        return "\n  ".join(lines)

    __repr__ = __str__


def convergence(grids: Iterable[Comparison], reference_error: float = 0.0) -> Convergence:
    return Convergence(tuple(sorted(grids, key=_step, reverse=True)), reference_error)
