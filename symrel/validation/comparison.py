"""Hold the numbers of a code against an exact formula."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symrel.errors import InputError, PrecisionError
from symrel.facts import Fact
from symrel.formula import floats
from symrel.formula.core import Formula
from symrel.formula.terms import Floats
from symrel.validation import rounding

_ARRAY_ERROR = 1e-13  # of a Formula called on an array; on one time it is rounded correctly
_UNDERFLOW = 2.3e-308


@dataclass(frozen=True)
class Deviation:
    """An error, with the time and the two values that give it."""

    error: float
    time: float
    value: float
    exact: float


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A row passes if |value − exact| ≤ atol + rtol·|exact|. Rows are in order of time.

    At a zero of the formula, a neighbouring value takes the place of |exact|.

    >>> import symrel as sr
    >>> found = compare(sr.Exponential(rate=2).flow, [0, 1, 2], [2, 2, 2.002])
    >>> found.passed, found.failures, found.digits, found.worst_absolute.time
    (False, 1, 3, 2.0)
    """

    times: Floats
    values: Floats
    exact: Floats
    rtol: float
    atol: float
    label: str = ""
    remarks: tuple[str, ...] = ()

    @cached_property
    def absolute_errors(self) -> Floats:
        """Infinite where the value is NaN."""
        with np.errstate(all="ignore"):
            gaps = np.where(self.values == self.exact, 0.0, np.abs(self.values - self.exact))
        return np.where(np.isnan(gaps), np.inf, gaps)

    @cached_property
    def _scale(self) -> Floats:
        """|exact|, or its larger neighbour where the formula is zero or changes sign."""
        size = _magnitudes(self.exact)
        scale = size.copy()
        sign = np.sign(self.exact)
        for i in np.flatnonzero(sign[1:] * sign[:-1] < 0):
            nearer, other = (i, i + 1) if size[i] < size[i + 1] else (i + 1, i)
            scale[nearer] = max(scale[nearer], size[other])
        nonzero, zeros = np.flatnonzero(size), np.flatnonzero(size == 0)
        if nonzero.size:
            after = np.searchsorted(nonzero, zeros)
            sides = nonzero[np.clip([after - 1, after], 0, nonzero.size - 1)]
            scale[zeros] = size[sides].max(axis=0)
        return scale

    @cached_property
    def relative_errors(self) -> Floats:
        gaps = self.absolute_errors
        with np.errstate(all="ignore"):
            return np.where(gaps <= _UNDERFLOW, 0.0, gaps / self._scale)

    @cached_property
    def allowed(self) -> Floats:
        """The absolute error up to which each row passes."""
        return self.atol + self.rtol * self._scale + _UNDERFLOW

    @cached_property
    def failing(self) -> NDArray[np.bool_]:
        return np.asarray(self.absolute_errors > self.allowed)

    @property
    def failures(self) -> int:
        return int(self.failing.sum())

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        """So that `assert compare(...)` cannot pass by accident."""
        return self.passed

    def _at(self, errors: Floats, i: int) -> Deviation:
        return Deviation(*(float(x[i]) for x in (errors, self.times, self.values, self.exact)))

    @property
    def worst_absolute(self) -> Deviation:
        return self._at(self.absolute_errors, int(self.absolute_errors.argmax()))

    @property
    def worst_relative(self) -> Deviation:
        return self._at(self.relative_errors, int(self.relative_errors.argmax()))

    @property
    def digits(self) -> int:
        """The significant digits that are right in every row, up to the 15 of a double."""
        return math.floor(-math.log10(min(max(self.worst_relative.error, 1e-15), 1)) + 1e-9)

    @property
    def verdict(self) -> str:
        limit = f"rtol = {self.rtol:g}"
        if self.atol:
            limit += f", atol = {self.atol:g}"
        slots = {"count": self.times.size, "limit": limit}
        if self.passed:
            return Fact("validation.verdict.passed", **slots)
        nans = int(np.isnan(self.values).sum())
        first = self.times[self.failing][0]
        key = "validation.verdict.failed_with_nan" if nans else "validation.verdict.failed"
        return Fact(key, failures=self.failures, nans=nans, time=first, **slots)

    @property
    def findings(self) -> tuple[str, ...]:
        return (
            Fact("validation.findings.absolute", **asdict(self.worst_absolute)),
            Fact("validation.findings.relative", **asdict(self.worst_relative)),
            Fact("validation.findings.digits", digits=self.digits),
        )

    def __str__(self) -> str:
        head = f"{self.label}: {self.verdict}" if self.label else self.verdict
        return "\n  ".join([head, *self.findings, *self.remarks])

    __repr__ = __str__


def _magnitudes(values: Floats) -> Floats:
    return np.where(np.isfinite(values), np.abs(values), 0.0)


def tolerance(value: float, name: str) -> float:
    if not isinstance(value, int | float | np.number) or not 0 <= value < math.inf:
        raise InputError(f"{name} must be a finite number, zero or more, not {value!r}")
    return float(value)


def real_array(given: ArrayLike, what: str) -> Floats:
    """One row or one column of real numbers, flat."""
    try:
        if np.iscomplexobj(given):
            raise TypeError
        array = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be real numbers") from None
    if np.squeeze(array).ndim > 1:
        raise InputError(f"{what} must be one row or column, not an array of shape {array.shape}")
    return array.ravel()


def compare(
    formula: Formula,
    times: ArrayLike,
    values: ArrayLike,
    *,
    rtol: float = 1e-6,
    atol: float = 0.0,
    extrapolate: bool = False,
    label: str = "",
) -> Comparison:
    """Compare `values` at `times` with the formula. NaN fails.

    >>> import symrel as sr
    >>> print(compare(sr.Exponential(rate=1).survival, [0, 1], [1, 0.3679], rtol=1e-4).verdict)
    passed: all 2 values are within rtol = 0.0001
    """
    rtol, atol = tolerance(rtol, "rtol"), tolerance(atol, "atol")
    if not isinstance(formula, Formula):
        raise InputError(f"the reference must be a Formula, such as law.flow, not {formula!r}")
    x = real_array(times, "the times")
    y = real_array(values, "the values")
    if x.size != y.size or not x.size:
        raise InputError(f"there are {x.size} times and {y.size} values; give one for each")
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]

    def against(x: Floats, *remarks: str) -> Comparison:
        exact = formula(x, extrapolate=extrapolate)
        if rtol < 100 * _ARRAY_ERROR and not formula.error:
            # An array is not evaluated finely enough for this tolerance, but a single time is.
            doubtful = np.flatnonzero(np.isclose(y, exact, rtol=100 * _ARRAY_ERROR, atol=atol))
            exact[doubtful] = [formula(x[i], extrapolate=extrapolate) for i in doubtful]
        return _without_poles(Comparison(x, y, exact, rtol, atol, label, remarks))

    found = against(x)
    if (grid := rounding.even_grid(x)) is not None:
        even = against(grid, Fact("validation.remarks.even_grid"))
        if even.absolute_errors.sum() < found.absolute_errors.sum():
            found = even
    notes = (*_reference_notes(found, formula), *_hints(found, formula, extrapolate))
    return replace(found, remarks=found.remarks + notes)


def _without_poles(found: Comparison) -> Comparison:
    """No finite number can be held against ω(0) = ∞, so a code may put what it likes there."""
    poles = np.isinf(found.exact) & np.isfinite(found.values) & (found.times == 0)
    if not poles.any():
        return found
    if poles.all():
        raise InputError("the exact value at t = 0 is infinite, and there is no other time")
    return replace(
        found,
        times=found.times[~poles],
        values=found.values[~poles],
        exact=found.exact[~poles],
        remarks=(*found.remarks, Fact("validation.remarks.pole")),
    )


def _reference_notes(found: Comparison, formula: Formula) -> Iterator[Fact]:
    """How far the reference itself can be trusted. Refuses a tolerance that it cannot decide."""
    if formula.assumption:
        yield Fact("validation.remarks.assumption", assumption=formula.assumption)
    for caveat in formula.term.caveats:
        yield Fact("validation.remarks.caveat", caveat=caveat)
    if error := formula.error:
        if np.any(2 * error * _magnitudes(found.exact) > found.allowed):
            raise PrecisionError(
                f"the reference is numeric, with an estimated relative error of {error:.1e}, so it "
                f"cannot decide this tolerance; use rtol = {3 * error:.0e} or more, or a law that "
                "has an exact solution"
            )
        yield Fact("validation.remarks.numeric", error=error)


def _hints(found: Comparison, formula: Formula, extrapolate: bool) -> tuple[str, ...]:
    """Reasons for a failure that lie in how the comparison was set up."""
    if found.passed:
        return ()
    x, failing = found.times, found.failing
    if formula.horizon is not None and not extrapolate:
        end = floats.single(formula.horizon.time, 0.0)
        if x[failing][0] >= end:
            return (Fact("validation.remarks.past_horizon", end=end),)
    slack = rounding.half_units(x[failing], among=x)
    if slack is None:
        return ()
    earlier = formula(np.maximum(x[failing] - slack, 0.0), extrapolate=extrapolate)
    with np.errstate(invalid="ignore"):
        explained = found.allowed[failing] + 1.1 * np.abs(earlier - found.exact[failing])
    if np.all(found.absolute_errors[failing] <= explained):
        return (Fact("validation.remarks.rounded_times"),)
    return ()
