"""Checks of what a user hands to a model, with messages that point to the fix."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral
from typing import Any

import sympy

from symrel.algebra import constants
from symrel.errors import InputError
from symrel.formula import exact


def exact_probability(value: exact.Number, what: str) -> sympy.Expr:
    p = exact.constant(value, f"the probability of {what}")
    if -1 in (constants.sign(p), constants.sign(1 - p)):
        raise InputError(f"the probability of {what} must lie between 0 and 1, not {value}")
    return p


def probability_bounds(p: sympy.Expr) -> list[sympy.Basic]:
    """The conditions under which `p` is a probability."""
    return [x for x in (p >= 0, p <= 1) if x is not sympy.true]


def in_range(value: Any, what: str, least: int, most: int) -> int:
    """A whole number whose range is set by the model, as that of k in k-out-of-n."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (is_whole and least <= int(value) <= most):
        raise InputError(f"{what} must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def as_list(values: Any) -> list[Any]:
    """Several values, or one that was given alone."""
    is_many = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if is_many else [values]


def rows(values: Any, size: int, what: str) -> list[tuple[Any, ...]]:
    """A list of tuples of this size; `what` says so, as in "an edge is (node, node, law)"."""
    listed = as_list(values)
    for row in listed:
        if not isinstance(row, tuple | list) or len(row) != size:
            raise InputError(f"{what}, not {row!r}")
    return [tuple(row) for row in listed]


def first_few(names: list[str], most: int) -> str:
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")


def suggestion(name: str, known: Iterable[str]) -> str:
    """The nearest known name, or else a list of them."""
    names = list(known)
    folded = {x.casefold(): x for x in names}
    if close := get_close_matches(name.casefold(), folded, n=1):
        return f"did you mean {folded[close[0]]!r}?"
    return f"choose from {first_few(names, 20)}" if names else "none is defined"
