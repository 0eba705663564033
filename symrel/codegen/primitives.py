"""What every target language offers, in NumPy terms. Each of `languages` spells them its own way.

Helpers are written with these alone and without branches, so that one text runs on arrays in
NumPy and Octave, and on single numbers in C and Fortran.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Real: TypeAlias = Any  # a double, or an array of them
Truth: TypeAlias = Any
Pair: TypeAlias = Any  # two Reals
Reals: TypeAlias = Any  # a list of Reals
Pairs: TypeAlias = Any
Table: TypeAlias = Any  # constant doubles

exp, expm1, log, log1p, sqrt, floor = np.exp, np.expm1, np.log, np.log1p, np.sqrt, np.floor
sin, cos, tan, atan, sinh, cosh, tanh = np.sin, np.cos, np.tan, np.atan, np.sinh, np.cosh, np.tanh
power, absolute, larger, smaller, where = np.power, np.abs, np.maximum, np.minimum, np.where
less, at_most, equal = np.less, np.less_equal, np.equal
both, either, untrue = np.logical_and, np.logical_or, np.logical_not


def _special(name: str) -> Callable[[Real], Real]:
    def function(x: Real) -> Real:
        from scipy import special

        return getattr(special, name)(x)

    return function


erf, erfc, gamma, lgamma = map(_special, ["erf", "erfc", "gamma", "gammaln"])


def nan() -> Real:
    return math.nan


def infinity() -> Real:
    return math.inf


def some(condition: Truth) -> bool:
    """Whether the condition holds anywhere in an array."""
    return bool(np.any(condition))


def largest(x: Real) -> Real:
    return np.fmax.reduce(np.ravel(x), initial=0.0)


def pick(table: Table, index: Real) -> Real:
    return table[np.asarray(index, int)]


def pair(first: Real, second: Real) -> Pair:
    return first, second


def head(x: Pair) -> Real:
    return x[0]


def tail(x: Pair) -> Real:
    return x[1]


def pairs(count: int) -> Pairs:
    return [None] * count


def item(values: Reals, index: int) -> Real:
    return values[index]
