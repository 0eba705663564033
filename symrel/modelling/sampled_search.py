"""The local minima of a cost that is known at points only, such as one with an infinite sum.

Doubles on a grid suggest where they lie. The cheapest few are then confirmed by a change of sign of
the exact slope, so each is a true local minimum. That none is missed is not proved.
"""

import numpy as np
from flint import fmpq

from symrel.algebra import isolation
from symrel.algebra.isolation import Bracket
from symrel.facts import Fact
from symrel.formula import floats
from symrel.formula.minimiser.cost import Cost
from symrel.formula.minimiser.survey import Stationary, Survey
from symrel.formula.solving.root import Root
from symrel.formula.terms import Floats, Term

_POINTS = 64  # of one grid
_OCTAVES = 6  # on either side of the typical time, and by which a grid is moved
_RIVALS = 0.01  # a local minimum on the grid that costs this much more than the best is dropped


def is_sampled(term: Term) -> bool:
    return not all(node.has_series for node in term.nodes())


def sampled_survey(cost: Cost) -> Survey:
    """It has no points if the cost is least at an end of the grid."""
    times, values = _grid(cost)
    inner = np.flatnonzero((values[1:-1] <= values[:-2]) & (values[1:-1] < values[2:])) + 1
    cheapest = inner[np.argsort(values[inner])][:3].tolist()
    least = values.min()
    found = [
        Stationary(Root(cost.slope, bracket), is_minimum=True)
        for i in sorted(cheapest)
        if values[cheapest[0]] == least and values[i] - least <= _RIVALS * abs(least)
        if (bracket := _bracket(cost, times[max(i - 2, 0)], times[min(i + 2, times.size - 1)]))
    ]
    return Survey(tuple(found), caveats=(Fact("minimum.caveat.sampled", count=times.size),))


def _grid(cost: Cost) -> tuple[Floats, Floats]:
    """Times, and the cost at them. The grid grows while its cheapest point is at an end."""
    scale, last = float(cost.scale), float(cost.known_until or np.inf)
    times = np.geomspace(scale / 2**_OCTAVES, min(scale * 2**_OCTAVES, last), _POINTS)
    if cost.known_until:
        times = np.union1d(times[::2], np.linspace(last, times[0], _POINTS // 2))
    values = floats.approximate(cost.value, times)
    for _ in range(4):
        if values.argmin() == 0:
            more = times[0] * np.geomspace(2.0**-_OCTAVES, 0.9, _POINTS // 4)
        elif values.argmin() == times.size - 1 and not cost.known_until:
            more = times[-1] * np.geomspace(1.1, 2.0**_OCTAVES, _POINTS // 4)
        else:
            break
        times, order = np.unique(np.r_[times, more], return_index=True)
        values = np.r_[values, floats.approximate(cost.value, more)][order]
    return times, values


def _bracket(cost: Cost, low: float, high: float) -> Bracket | None:
    """About the cheapest point of a finer grid, if the exact slope turns positive there."""
    times = np.linspace(low, high, _POINTS)
    i = int(floats.approximate(cost.value, times)[1:-1].argmin()) + 1
    for first, last in ((times[i - 1], times[i + 1]), (low, high)):
        a, b = (fmpq(*float(x).as_integer_ratio()) for x in (first, last))
        if isolation.sign_at(cost.slope.enclose, a) < 0 < isolation.sign_at(cost.slope.enclose, b):
            return Bracket(a, b, rises=True)
    return None
