"""The failure rate of an exponential law from a test, with its χ² bounds."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Unpack, cast

import numpy as np
import sympy
from flint import fmpq

from symrel import seam
from symrel.errors import InputError
from symrel.estimation.lives.inputs import Column, Data, amounts, lives_of, number, probability
from symrel.estimation.lives.sample import sample_of
from symrel.estimation.plans import design
from symrel.estimation.plans.design import N, Plan, S, Totals, d, r
from symrel.estimation.rounding import significant
from symrel.facts import Fact
from symrel.formula import exact, symbols
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation
from symrel.formula.nodes.incomplete_gamma import gamma_q
from symrel.formula.nodes.provisos import provided
from symrel.formula.solving.root import monotone_root
from symrel.formula.terms import INFINITY, TIME, ZERO, Constant, Term
from symrel.lifetimes.laws.exponential import Exponential
from symrel.records import read_failure_times
from symrel.records.options import FileOptions, ReadOptions

_LONGEST_FRACTION = 10**12
RATE, LOWER, UPPER = sympy.symbols("lambda lambda_L lambda_U")


def estimate_rate(
    plan: str,
    times: Data,
    *,
    units: int | None = None,
    duration: exact.Number = None,
    confidence: exact.Number = 0.9,
    failed: Column | None = None,
    operating_time: exact.Number = None,
    repairs: Column | None = None,
    **reading: Unpack[FileOptions],
) -> "RateEstimate":
    """Estimate a constant failure rate from a test of N `units` under a `plan`.

    `times` holds one time for each failure, **counted from the start of the test** and never
    from the failure before. It is a sequence, a path, a DataFrame or records.

    ========  =========================================================  ===================
    NUN       the lives of all N units
    NUr       the first r failures                                       units
    NUT       the failures up to T, possibly none                        units, duration
    NUz       each unit's time to failure or withdrawal                  failed
    NRr, NMr  all failures, of replaced or repaired units too            units
    NRT, NMT  the same, up to T; only their number matters               units, duration
    ========  =========================================================  ===================

    A time whose flag in `failed` is 0 is the end of a unit's observation. In the M plans the
    clock stands still during a repair; if it did not, give the `operating_time` of all units
    together. `repairs` are repair times, for the availability. The bounds are two-sided.

    >>> test = estimate_rate("NMT", [150, 620], units=1, duration=800)
    >>> float(test.rate)
    0.0025
    >>> [round(float(bound), 1) for bound in test.mean_bounds]
    [127.1, 2251.2]
    """
    chosen = design.plan_named(plan)
    level = probability(confidence, "the confidence")
    lives = lives_of(times, cast(ReadOptions, reading), read_failure_times, failed=failed)
    if lives.lower is not None:
        raise InputError(
            f"{lives.source or 'the record'} counts failures by interval, and a test plan needs "
            "single times; `symrel estimate` without a plan (fit_lifetime) fits a law to such data"
        )
    if lives.by_age is not None:  # the plan says whether units are repaired, and counts from 0
        lives = lives.by_age
    count = None if units is None else number(units, "the number of units")
    if count is not None and not count.is_Integer:
        raise InputError(f"the number of units must be whole, not {units}")
    found = design.totals(
        chosen,
        sample_of(lives),
        None if count is None else int(count),
        None if duration is None else number(duration, "the duration"),
        None if operating_time is None else number(operating_time, "the operating time"),
    )
    if found.summed and chosen.name == "NMT" and (found.end or operating_time is None):
        # Repairs took their share of a calendar time, so S depends on the failures.
        chosen = replace(chosen, unbiased=False, interval="approximate")
    ends_at_first_failure = chosen.ends_at_failure and found.failures == 1
    if ends_at_first_failure or (chosen.name == "NUz" and found.units == 1):
        # The correction for bias would make the rate zero.
        chosen = replace(chosen, estimator=d / S, unbiased=False)

    repair_times = np.empty(0)
    if lives.repair is not None:
        repair_times = lives.repair[lives.failed & ~np.isnan(lives.repair)]
    if repairs is not None:
        if repair_times.size:
            raise InputError(f"repair times are given twice: {lives.source} has a column of them")
        repair_times = amounts(repairs, "the repair times")
    # A log of renewed units is what these plans expect, whatever the reader thinks of it.
    idle = "records.separate_lives" if chosen.renews else None
    notes = [x for x in lives.remarks if getattr(x, "key", "") != idle]
    if chosen.renews and chosen.ends_at_failure and not found.summed:
        notes.append(Fact("plans.remark.from_start"))
    if chosen.repairs and not found.summed:
        notes.append(Fact("plans.remark.operating_times"))
    return RateEstimate(
        chosen,
        found,
        level,
        repair_times.size,
        design.exact_sum(repair_times),
        lives.time_unit,
        tuple(notes),
    )


@dataclass(frozen=True, eq=False, repr=False)
class RateEstimate:
    """What a test says of the failure rate λ. Every number is a Formula."""

    plan: Plan
    outcome: Totals
    confidence: sympy.Expr
    repair_count: int
    repair_total: sympy.Expr
    time_unit: str
    remarks: tuple[str, ...]

    def _value(self, estimator: sympy.Expr) -> Term:
        test = self.outcome
        values = {N: test.units, d: test.failures, r: test.failures, S: test.time_on_test}
        return Constant(estimator.xreplace(values))

    @property
    def failures(self) -> int:
        return self.outcome.failures

    @property
    def time_on_test(self) -> Formula:
        """S, the time that all units worked together."""
        return Formula(Constant(self.outcome.time_on_test), S)

    @property
    def estimator(self) -> sympy.Expr:
        """The formula of `rate`, in the letters N, d, r and S."""
        return self.plan.estimator

    @property
    def unbiased(self) -> bool:
        return self.plan.unbiased

    @property
    def interval(self) -> str:
        """How the bounds cover: "exact", "conservative" (at least as stated) or "approximate"."""
        return self.plan.interval

    @cached_property
    def rate(self) -> Formula:
        return Formula(self._value(self.estimator), RATE)

    @cached_property
    def likelihood_rate(self) -> Formula:
        """d/S, the maximum-likelihood estimate."""
        return Formula(self._value(d / S), sympy.Symbol("lambda_ML"))

    @cached_property
    def handbook_rate(self) -> Formula | None:
        """For plan NUz, the estimator d·N/((N − 1)S) of the handbooks, which runs high."""
        if self.plan.name != "NUz" or self.outcome.units == 1:
            return None
        return Formula(self._value(design.HANDBOOK_NUZ))

    @property
    def quantiles(self) -> list[tuple[sympy.Expr, int]]:
        """The level and the degrees of freedom of χ² in the lower and in the upper bound."""
        lower = 2 * self.failures
        upper = lower if self.plan.ends_at_failure else lower + 2
        return [((1 - self.confidence) / 2, lower), ((1 + self.confidence) / 2, upper)]

    @cached_property
    def lower(self) -> Formula:
        return Formula(self._bound(*self.quantiles[0]), LOWER)

    @cached_property
    def upper(self) -> Formula:
        return Formula(self._bound(*self.quantiles[1]), UPPER)

    def _bound(self, level: sympy.Expr, freedom: int) -> Term:
        """χ²(level, freedom)/(2S). Half of χ² has the gamma law of shape freedom/2."""
        shape = freedom // 2
        time_on_test = self.outcome.time_on_test
        term: Term = ZERO
        if shape == 1:
            term = Constant(-sympy.log(1 - level) / time_on_test)
        elif shape > 1:
            root = monotone_root(1 - level - gamma_q(shape, TIME), fmpq(shape), rises=True)
            assert root is not None
            term = root / time_on_test
        if self.interval == "approximate" and self.failures:
            return provided(term, Fact("plans.fixed_time_on_test"))
        return term

    @cached_property
    def law(self) -> Exponential:
        """The exponential law of `rate`; after a test without failures, that of `upper`."""
        if self.failures and (rate := self.rate.expr).is_Rational and rate.q < _LONGEST_FRACTION:
            return Exponential(rate)
        if self.failures:
            return Exponential(significant(float(self.rate), 6))
        return Exponential(significant(float(self.upper), 6, "ROUND_CEILING"))

    @cached_property
    def mean_bounds(self) -> tuple[Formula, Formula]:
        """The bounds on the mean time to failure T₀ = 1/λ."""
        highest = 1 / self.lower.term if self.failures else INFINITY
        return (
            replace(self.upper, term=1 / self.upper.term, name=sympy.Symbol("T_L")),
            replace(self.lower, term=highest, name=sympy.Symbol("T_U")),
        )

    @cached_property
    def repair_time(self) -> Formula | None:
        """T_B, the mean of the repair times, if there are any."""
        if not self.repair_count:
            return None
        mean = self.repair_total / self.repair_count
        return Formula(Constant(mean), sympy.Symbol("T_B"))

    @cached_property
    def availability(self) -> Formula | None:
        """K = T₀/(T₀ + T_B)."""
        if self.repair_time is None:
            return None
        share = 1 / (1 + self.law.rate * self.repair_time.expr)
        return Formula(Constant(share), sympy.Symbol("K"))

    @cached_property
    def operational_availability(self) -> Formula | None:
        """K·P(t): the unit is up at a random moment, and stays up for a time t."""
        if self.availability is None:
            return None
        term = (self.law.survival.term * self.availability.expr).collected()
        return Formula(term, sympy.Function("K_op")(symbols.t))

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.failures:
            return self.outcome.warnings
        one_sided = (1 + self.confidence) / 2
        return (Fact("plans.warning.no_failure", percent=100 * float(one_sided)),)

    @cached_property
    def derivation(self) -> Derivation:
        return seam.derivation("plans", self)

    def __repr__(self) -> str:
        return (
            f"<RateEstimate, plan {self.plan.name}: {self.rate:.6g}, from {self.lower:.6g} to "
            f"{self.upper:.6g} at {float(self.confidence) * 100:g}% ({self.interval})>"
        )
