"""The minimiser in floats: the cheapest time at which a table of dC/dt rises through zero.

Nothing here is proved. It serves sweeps and the replicates of a bootstrap.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from symrel.formula.terms import Floats

Indices = NDArray[np.intp]


def cheapest_minima(
    table: Floats, levels: Floats, locate: Callable[[Indices, Indices], tuple[Floats, Floats]]
) -> tuple[Floats, Floats]:
    """The time and the value of the cheapest local minimum of each cost; ∞ if it has none.

    The slope of cost k has the sign of `table − levels[k]`. `locate(cells, ks)` gives the times
    and the values of the minima of the costs `ks` that lie between the rows `cells` and the next.
    """
    order = np.argsort(levels)
    passed = np.searchsorted(levels[order], table)  # how many levels lie below each row
    crossings = np.maximum(np.diff(passed), 0)
    cells = np.repeat(np.arange(crossings.size), crossings)
    rank_in_cell = np.arange(cells.size) - np.searchsorted(cells, cells)
    ks = order[passed[cells] + rank_in_cell]
    times, values = locate(cells, ks)
    best_times, least = np.full((2, levels.size), np.inf)
    by_value = np.argsort(values, kind="stable")
    first = by_value[np.unique(ks[by_value], return_index=True)[1]]
    best_times[ks[first]], least[ks[first]] = times[first], values[first]
    return best_times, least


def best_time(times: Floats, cost: Floats, at_infinity: float) -> float:
    """Where a tabulated cost is least; ∞ if that is its last row, or no lower than C(∞).

    The differences of the cost stand for its slope, halfway between the rows.
    """
    with np.errstate(invalid="ignore"):
        slope = np.diff(cost)

    def locate(cells: Indices, _: Indices) -> tuple[Floats, Floats]:
        falling, rising = slope[cells], slope[cells + 1]
        with np.errstate(invalid="ignore"):  # beside an infinite cost, the row itself is taken
            shift = np.nan_to_num(falling / (falling - rising), nan=0.5)
        return np.interp(cells + 0.5 + shift, np.arange(times.size), times), cost[cells + 1]

    (time,), (least,) = cheapest_minima(slope, np.zeros(1), locate)
    return float(time) if least <= cost[-1] and least < at_infinity * (1 - 1e-6) else np.inf
