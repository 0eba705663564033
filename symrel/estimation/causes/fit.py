"""The factor model: causes that compete, each with the hazard αβtᵝ⁻¹, under operating factors."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Unpack

import numpy as np
import sympy

from symrel import limits, seam
from symrel.errors import InputError
from symrel.estimation.causes import intervals as grouping
from symrel.estimation.causes.intervals import Intervals
from symrel.estimation.causes.law import Factor, FactorLaw, Factors, factor_law, factors_of
from symrel.estimation.flow.goodness import goodness_of_fit
from symrel.estimation.lives.families import WEIBULL, Theta
from symrel.estimation.lives.fit import DIGITS, FEW_FAILURES, SIGNIFICANCE
from symrel.estimation.lives.inputs import Column, Data, choice, number, probability, records_of
from symrel.estimation.lives.sample import Sample, sample_of
from symrel.estimation.maximum import NoEstimate
from symrel.estimation.rounding import significant
from symrel.facts import Fact
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation
from symrel.formula.symbols import t
from symrel.lifetimes.laws.weibull import Weibull
from symrel.lifetimes.lifetime import Lifetime
from symrel.records import CauseTable, Lifetimes, ReadOptions, read_failure_times
from symrel.records.vocabulary import folded

METHODS = ("likelihood", "least squares")
MAINTENANCE_TIME = sympy.Symbol("t_m")


def fit_causes(
    data: Data,
    *,
    method: str = "likelihood",
    factors: Factors | None = None,
    level: exact.Number = 0.9,
    at: exact.Number = None,
    window: exact.Number = None,
    at_risk: str | None = None,
    intervals: int | None = None,
    causes: Iterable[Hashable] | None = None,
    entry: Column | None = None,
    **reading: Unpack[ReadOptions],
) -> "CauseFit":
    """Fit a Weibull hazard to each cause of failure, by "likelihood" or "least squares".

    `data` is a table `start,end,cause,failures,units`, or lives with a `cause` column, which are
    grouped into `intervals`. It may be a sequence of ages, with `causes` (None where censored).
    `at_risk` says whether a table's `units` are those at an interval's "start" or its "mean"
    number; by default they are the former if they fall by the failures at least.

    `factors` maps a name to (a, y), a weight and a number or a formula in t; all hazards are
    multiplied by exp(Σa·y), up to the age `window`. Maintenance is due when P falls to `level`.
    Causes are ranked `at` an age, by default the last that was watched.

    >>> fit = fit_causes([20, 35, 50, 62, 70, 90], causes=["seal", "seal", "gear"] * 2)
    >>> [(cause.name, round(cause.shape, 2)) for cause in fit.ranking]
    [('seal', 2.04), ('gear', 5.28)]
    >>> round(float(fit.maintenance_time), 1)
    23.8
    """
    method = choice(method, METHODS, "the method")
    conditions = factors_of(factors)
    level = probability(level, "the required level")
    window = None if window is None else number(window, "the window")
    records = records_of(data, reading, read_failure_times, causes=causes, entry=entry)
    if isinstance(records, CauseTable):
        names, table, remarks = _from_table(records, at_risk, intervals)
        samples = None
    else:
        names, table, samples = _from_lives(records, at_risk, intervals)
        remarks = []
    limits.check(len(names), limits.COMPONENTS, "the number of causes")
    thetas, has_shape = _estimates(table, samples, method)
    weibulls = tuple(Weibull(*(significant(x, DIGITS) for x in theta)) for theta in thetas)
    law = factor_law(weibulls, conditions, window)

    age = number(float(table.end[-1]) if at is None else at, "the age of the ranking")
    if law.window is not None and age > law.window:
        if at is not None:
            raise InputError(
                f"the age {at} is past {float(law.window):.12g}, where the law ends; "
                "give a longer --window (window=)"
            )
        age = law.window
    expected = table.expected(thetas)
    fits = {}
    for i, (name, counts) in enumerate(zip(names, table.failures, strict=True)):
        test = goodness_of_fit(counts, expected[i], parameters=2 if has_shape[i] else 1)
        fits[name] = Cause(name, i, law, int(counts.sum()), has_shape[i], test.p_value)
    return CauseFit(
        MappingProxyType(fits),
        law,
        table,
        method,
        conditions,
        level,
        age,
        records.time_unit,
        (*records.remarks, *remarks),
    )


def _merged(table: CauseTable) -> tuple[CauseTable, list[str]]:
    """Causes such as "Seal" and "seal." are one, spelt as it first appears."""
    rows: dict[str, list[int]] = {}
    for i, name in enumerate(table.causes):
        rows.setdefault(folded(name), []).append(i)
    if len(rows) == len(table.causes):
        return table, []
    causes = tuple(table.causes[same[0]] for same in rows.values())
    failures = np.array([table.failures[same].sum(axis=0) for same in rows.values()])
    return replace(table, causes=causes, failures=failures), [Fact("causes.remark.merged")]


def _from_table(
    table: CauseTable, at_risk: str | None, intervals: int | None
) -> tuple[list[str], Intervals, list[str]]:
    """The causes that have failures, their table, and remarks on how it was read."""
    if intervals is not None:
        raise InputError("--intervals (intervals=) groups single lives; this table has its own")
    table, remarks = _merged(table)
    seen = table.failures.any(axis=1)
    if not seen.any():
        raise InputError("there is no failure to fit a hazard to")
    if table.start.size < 2:
        raise InputError("one interval cannot show how a hazard changes; give two or more")
    names = np.array([name or "all" for name in table.causes])
    remarks += [Fact("causes.remark.no_failure", name=name) for name in names[~seen].tolist()]
    reading = None if at_risk is None else choice(at_risk, ("start", "mean"), "at_risk")
    found = grouping.from_table(replace(table, failures=table.failures[seen]), reading)
    if at_risk is None and found.entering is None:
        remarks.append(Fact("causes.remark.units_as_mean"))
    elif at_risk is None:
        remarks.append(Fact("causes.remark.units_at_start"))
    return names[seen].tolist(), found, remarks


def _from_lives(
    lives: Lifetimes, at_risk: str | None, intervals: int | None
) -> tuple[list[str], Intervals, list[Sample]]:
    """The causes, their failures by interval, and for each the lives that the others censor."""
    if at_risk is not None:
        raise InputError("--at-risk (at_risk=) is for a table by interval, not for single lives")
    if lives.cause is None:
        raise InputError(
            "no causes are given: add a column `cause`, or pass causes= with plain times; "
            "`symrel estimate` (fit_lifetime) fits lives without them"
        )
    if len(set(lives.component or ())) > 1:
        raise InputError(
            "the lives belong to several components, which are not one fleet; fit each apart, or "
            "use `symrel estimate` (fit_components) for sudden and wear-out failures"
        )
    if lives.lower is not None:
        raise InputError(
            "these failures are known only to intervals; give them as a table with the columns "
            "start, end, cause, failures and units"
        )
    whole = sample_of(lives)
    labels = np.array([cause or "unknown" for cause in lives.cause])
    if not whole.failures or not whole.exposure > 0:
        raise InputError("there is no failure, or no time watched, to fit a hazard to")
    if whole.time[whole.failed].min() == 0:
        raise InputError("a unit fails at age 0; give its true age, or leave it out")
    if intervals is not None:
        count = number(intervals, "the number of intervals")
        if not count.is_Integer or count < 2:
            raise InputError(f"the number of intervals must be whole, from 2, not {intervals}")
        limits.check(int(count), limits.COMPONENTS, "the number of intervals")
        intervals = int(count)
    names = list(dict.fromkeys(labels[whole.failed].tolist()))
    limits.check(len(names), limits.COMPONENTS, "the number of causes")
    samples = [replace(whole, failed=whole.failed & (labels == x)).after(0) for x in names]
    ages = [x.time[x.failed] for x in samples]
    return names, grouping.from_lives(whole, ages, intervals), samples


def _estimates(
    table: Intervals, samples: list[Sample] | None, method: str
) -> tuple[list[Theta], list[bool]]:
    """Each cause's shape and scale, and whether its failures could fix a shape."""

    def estimate(cause: int) -> Theta:
        if method == "least squares":
            return grouping.least_squares(table, cause)
        if samples is None:
            return grouping.poisson_likelihood(table, cause)
        if not samples[cause].has_spread:
            raise NoEstimate
        return WEIBULL.by_likelihood(samples[cause])

    thetas, has_shape = [], []
    for cause, count in enumerate(table.failures.sum(axis=1)):
        try:
            theta = estimate(cause) if count > 1 else None
        except NoEstimate:
            theta = None
        thetas.append(theta or (1.0, table.exposure.sum() / count))
        has_shape.append(theta is not None)
    if method == "likelihood" and table.entering is not None:
        thetas = grouping.life_table_likelihood(table, thetas, has_shape)
    return thetas, has_shape


@dataclass(frozen=True, eq=False, repr=False)
class Cause:
    """One cause. In the conditions of the data its cumulative hazard is (t/η)^β = α·t^β."""

    name: str
    index: int
    together: FactorLaw
    failures: int
    has_shape: bool  # False if the failures were too few, and the hazard was taken as constant
    p_value: float | None  # approximate, of Pearson's test over the intervals

    @property
    def weibull(self) -> Weibull:
        return self.together.causes[self.index]

    @property
    def shape(self) -> float:
        return float(self.weibull.shape)

    @property
    def scale(self) -> float:
        return float(self.weibull.scale)

    @property
    def alpha(self) -> float:
        return float(sympy.Float(self.scale) ** -self.shape)

    @cached_property
    def law(self) -> Lifetime:
        """The law if this cause acted alone, under the operating factors."""
        plain = self.together.exponent == 0 and self.together.window is None
        return self.weibull if plain else self.together.alone(self.index)

    @cached_property
    def alone(self) -> Formula:
        """The net probability of failing by age t, as if this cause acted alone."""
        return replace(self.law.cdf, name=sympy.Function(f"F_{self.index + 1}")(t))

    @cached_property
    def among(self) -> Formula:
        """The crude probability of failing by age t from this cause. Those of all sum to Q."""
        return self.together.among(self.index, sympy.Function(f"Q_{self.index + 1}")(t))

    def __repr__(self) -> str:
        return f"<Cause {self.name}: {self.weibull}>"


@dataclass(frozen=True, eq=False, repr=False)
class CauseFit:
    """The `causes` by name, and the `law` of all of them together under the `factors`."""

    causes: Mapping[str, Cause]
    law: FactorLaw
    intervals: Intervals
    method: str
    factors: tuple[Factor, ...]
    level: sympy.Expr
    at: sympy.Expr
    time_unit: str = ""
    remarks: tuple[str, ...] = ()

    @cached_property
    def base_law(self) -> Lifetime:
        """The law in the conditions of the data, without the factors."""
        return FactorLaw(self.law.causes) if self.factors else self.law

    @cached_property
    def ranking(self) -> tuple[Cause, ...]:
        """The weakest point first: by the share of units that each cause has ended by age `at`."""
        age = float(self.at)
        return tuple(sorted(self.causes.values(), key=lambda x: -x.among(age)))

    @cached_property
    def maintenance_time(self) -> Formula | None:
        """The age at which P falls to `level`; None if that is past the window."""
        window = self.law.window
        if window is not None and self.law.survival(float(window)) > self.level:
            return None
        return replace(self.law.percent_life(100 * self.level), name=MAINTENANCE_TIME)

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        for name, cause in self.causes.items():
            if not cause.has_shape:
                found.append(Fact("causes.warning.no_shape", name=name))
            elif cause.failures < FEW_FAILURES:
                found.append(Fact("causes.warning.few_failures", name=name, count=cause.failures))
            # Bonferroni's correction, as there is a test for each cause.
            if cause.p_value is not None and cause.p_value < SIGNIFICANCE / len(self.causes):
                found.append(Fact("causes.warning.rejected", name=name, p=cause.p_value))
        last = float(self.intervals.end[-1])
        if self.maintenance_time is not None and float(self.maintenance_time) > last:
            found.append(Fact("causes.warning.past_the_data", age=last))
        return tuple(found)

    @cached_property
    def derivation(self) -> Derivation:
        return seam.derivation("causes", self)

    def __repr__(self) -> str:
        listed = ", ".join(f"{x.name}: {x.weibull}" for x in self.causes.values())
        return f"<CauseFit, {listed}>"
