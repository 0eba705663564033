"""Hold a numeric code against exact formulas, inside pytest or any other test runner.

assert_matches(my_flow, law.flow, times, rtol=1e-8)
assert_converges(my_solver, law.renewal_function, [101, 201, 401], order=2)
assert score(my_optimiser, "age_replacement")
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from symrel.errors import InputError
from symrel.formula.core import Formula
from symrel.validation.catalogue import Problem, problems
from symrel.validation.comparison import Comparison, compare, real_array
from symrel.validation.convergence import Convergence, convergence
from symrel.validation.scoring import Score, Scorecard, score

__all__ = [
    "Comparison",
    "Convergence",
    "Problem",
    "Score",
    "Scorecard",
    "assert_converges",
    "assert_matches",
    "compare",
    "problems",
    "score",
]

Curve = Callable[[Any], ArrayLike]  # of an array of times, or of one time
Size = TypeVar("Size")  # whatever sets a solver's grid: a number of points, or a step


def assert_matches(
    function: Curve,
    formula: Formula,
    times: ArrayLike,
    *,
    rtol: float = 1e-6,
    atol: float = 0.0,
    extrapolate: bool = False,
) -> Comparison:
    """Assert that `function` gives the formula's values. It may take an array or one time.

    >>> import math
    >>> import symrel as sr
    >>> flow = sr.Gamma(shape=2, rate=1).flow
    >>> assert_matches(lambda t: (1 - math.exp(-2 * t)) / 2, flow, [0.5, 1, 2], rtol=1e-12).passed
    True
    """
    __tracebackhide__ = True
    x = real_array(times, "the times")
    try:
        values = function(x.copy())
    except (TypeError, ValueError):  # how math.exp and `if t < 0` refuse an array
        values = None
    if values is None or np.ndim(values) == 0:
        values = np.array([function(time) for time in x.tolist()])
    found = compare(formula, x, values, rtol=rtol, atol=atol, extrapolate=extrapolate)
    if not found.passed:
        raise AssertionError(str(found))
    return found


def assert_converges(
    solver: Callable[[Size], tuple[ArrayLike, ArrayLike]],
    formula: Formula,
    sizes: Iterable[Size],
    *,
    order: float,
    margin: float = 0.1,
    extrapolate: bool = False,
) -> Convergence:
    """Assert an order of at least `order` − `margin`. `solver(size)` gives (times, values).

    >>> import symrel as sr
    >>> def euler(n):  # for P′ = −P
    ...     return np.linspace(0, 1, n + 1), (1 - 1 / n) ** np.arange(n + 1)
    >>> study = assert_converges(euler, sr.Exponential(rate=1).survival, [50, 100], order=1)
    >>> round(study.order, 1)
    1.0
    """
    __tracebackhide__ = True
    grids = [compare(formula, *solver(n), extrapolate=extrapolate, label=str(n)) for n in sizes]
    if len(grids) < 2:
        raise InputError("an order of convergence needs two sizes or more")
    study = convergence(grids, formula.error)
    finite = all(np.isfinite(grid.absolute_errors).all() for grid in grids)
    if not finite or study.order is None or not study.order >= order - margin:
        fault = f"expected order {order:g}" if finite else "some values are NaN or infinite"
        raise AssertionError(f"{fault}; {study}")
    return study
