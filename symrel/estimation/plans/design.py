"""The eight test plans: what each one counts as time on test, and which data it allows.

N units start the test. A failed one is not replaced (U), is replaced (R) or is repaired (M).
The test ends when all have failed (N), at the r-th failure (r), at time T (T), or for each unit
at a time of its own (z).
"""

from dataclasses import dataclass
from decimal import MAX_PREC, Decimal, localcontext

import numpy as np
import sympy

from symrel.errors import InputError
from symrel.estimation.lives.sample import Floats, Sample
from symrel.facts import Fact
from symrel.records.options import option

N, S, T, d, r, i = sympy.symbols("N S T d r i")
t_r = sympy.Symbol("t_r")
_t_i, _c_i = sympy.Symbol("t_i"), sympy.Symbol("c_i")


@dataclass(frozen=True)
class Plan:
    """A test plan, with its formulas for the total time on test S and for the rate."""

    name: str
    time_on_test: sympy.Expr
    estimator: sympy.Expr
    unbiased: bool
    interval: str  # how the χ² bounds cover: "exact", "conservative" or "approximate"

    @property
    def renews(self) -> bool:
        """Whether a failed unit is replaced or repaired."""
        return self.name[1] != "U"

    @property
    def repairs(self) -> bool:
        return self.name[1] == "M"

    @property
    def ends_at_failure(self) -> bool:
        """Whether the test is failure-censored (type II)."""
        return self.name[2] in "Nr"

    @property
    def rule(self) -> Fact:
        """What becomes of failed units, and when the test ends."""
        return Fact(f"plans.rule.{self.name}")


def _sum(term: sympy.Expr, count: sympy.Expr) -> sympy.Expr:
    return sympy.Sum(term, (i, 1, count))


PLANS = {
    plan.name: plan
    for plan in (
        Plan("NUN", _sum(_t_i, N), (N - 1) / S, True, "exact"),
        Plan("NUr", _sum(_t_i, r) + (N - r) * t_r, (r - 1) / S, True, "exact"),
        Plan("NUT", _sum(_t_i, d) + (N - d) * T, d / S, False, "approximate"),
        Plan("NUz", _sum(_t_i, d) + _sum(_c_i, N - d), d * (N - 1) / (N * S), False, "approximate"),
        Plan("NRr", N * t_r, (r - 1) / S, True, "exact"),
        Plan("NRT", N * T, d / S, True, "conservative"),
        Plan("NMr", N * t_r, (r - 1) / S, True, "exact"),
        Plan("NMT", N * T, d / S, True, "conservative"),
    )
}
# Handbooks print the factor of NUz upside down: without censoring it must give (N − 1)/S.
HANDBOOK_NUZ = d * N / ((N - 1) * S)


def plan_named(name: object) -> Plan:
    """The plan of this name, which may be in brackets and in any case, as in [N, U, T]."""
    letters = "".join(filter(str.isalpha, str(name))).upper()
    letters = letters.translate(str.maketrans("МТ", "MT"))  # from Cyrillic
    for plan in PLANS.values():
        if plan.name.upper() == letters:
            return plan
    raise InputError(f"the plan must be one of {', '.join(PLANS)}, not {name!r}")


@dataclass(frozen=True)
class Totals:
    """All that a test says about the rate: d `failures` in the time on test S."""

    units: int
    failures: int
    time_on_test: sympy.Expr
    end: sympy.Expr | None  # T or t_r, if all units stopped then
    summed: bool = False  # S was given, or summed over the units, in place of N·T or N·t_r
    warnings: tuple[str, ...] = ()


def exact_sum(times: Floats) -> sympy.Expr:
    """The exact sum of the decimals that were typed."""
    with localcontext(prec=MAX_PREC):
        found = sum(map(Decimal, map(repr, times.tolist())), Decimal(0))
    return sympy.Rational(*found.as_integer_ratio())


def _latest(times: Floats) -> sympy.Expr:
    return exact_sum(times.max(keepdims=True))


def totals(
    plan: Plan,
    sample: Sample,
    units: int | None,
    duration: sympy.Expr | None,
    operating_time: sympy.Expr | None,
) -> Totals:
    """Check the data against the plan, and add up the time on test."""
    failures = sample.time[sample.failed]
    ends = sample.time[~sample.failed]
    if sample.entry.any():
        raise _mismatch(plan, "some units enter late; `symrel estimate` without a plan fits those")
    if operating_time is not None and not plan.repairs:
        raise _mismatch(plan, f"{option('operating_time')} is for the plans with repair")
    if plan.ends_at_failure and not failures.size:
        raise _mismatch(plan, f"there is no failure; use {plan.name[:2]}T to get a bound")
    if duration is not None and len(sample) and sample.time.max() > float(duration):
        what = "a failure" if sample.failed[sample.time.argmax()] else "a censored time"
        late = f"{what} at {sample.time.max():.12g} comes after the duration"
        raise _mismatch(plan, f"{late} {float(duration):.12g}")
    end = _latest(failures) if plan.ends_at_failure else duration
    # Once every unit has failed, it does not matter how long the test was meant to run.
    if plan.name[2] == "r" and duration is not None and float(duration) > failures.max():
        raise _mismatch(
            plan,
            f"the duration {float(duration):.12g} runs past the last failure; drop it, or use "
            f"{plan.name[:2]}T if time ended the test",
        )
    if plan.renews:
        found = _with_renewal(plan, failures, ends, units, end, operating_time)
    else:
        found = _without_renewal(plan, failures, ends, units, end)
    if found.time_on_test == 0:
        raise InputError("the total time on test is zero, so there is no rate to estimate")
    return found


def _mismatch(plan: Plan, fault: str) -> InputError:
    return InputError(f"in plan {plan.name} {plan.rule}, but {fault}")


def _missing(plan: Plan, name: str, meaning: str) -> InputError:
    return InputError(f"plan {plan.name} needs {option(name)}: {meaning}")


def _common_end(plan: Plan, failures: Floats, ends: Floats, end: sympy.Expr | None) -> sympy.Expr:
    """The time at which the test stopped, which every censored time must equal."""
    if end is None and not ends.size:
        raise _missing(plan, "duration", "the time T for which the test ran")
    end = _latest(ends) if end is None else end
    other = "NMT" if plan.renews else "NUz"
    if (odd := ends[ends != float(end)]).size:
        fault = f"a unit is censored at {odd[0]:.12g} and the test ends at {float(end):.12g}"
        raise _mismatch(plan, f"{fault}; plan {other} lets each unit have its own end")
    if (late := failures[failures > float(end)]).size:
        fault = f"a failure at {late[0]:.12g} comes after the end at {float(end):.12g}"
        raise _mismatch(plan, fault)
    return end


def _without_renewal(
    plan: Plan, failures: Floats, ends: Floats, units: int | None, end: sympy.Expr | None
) -> Totals:
    """The U plans: S is the sum of the lives, with unlisted units running to the `end`."""
    listed = failures.size + ends.size
    if units is None and not ends.size and plan.name in ("NUr", "NUT"):
        raise _missing(plan, "units", "the number N that began the test, failed or not")
    units = listed if units is None else units
    if listed > units:
        hint = "; use NRT or NMT if failed units went on" if failures.size > units else ""
        raise _mismatch(plan, f"there are {listed} times for {units} units{hint}")
    if plan.name == "NUN" and failures.size < units:
        raise _mismatch(plan, f"only {failures.size} of {units} failed; use NUr, NUT or NUz")
    if plan.name != "NUz":
        end = _common_end(plan, failures, ends, end)
    elif listed < units and end is None:
        raise _mismatch(
            plan,
            f"{units - listed} of the {units} units have no time; list them as censored, or give "
            f"the {option('duration')} to which they ran",
        )
    unlisted = (units - listed) * (end or sympy.S.Zero)
    worked = exact_sum(failures) + exact_sum(ends) + unlisted
    return Totals(units, failures.size, worked, end)


def _with_renewal(
    plan: Plan,
    failures: Floats,
    ends: Floats,
    units: int | None,
    end: sympy.Expr | None,
    operating_time: sympy.Expr | None,
) -> Totals:
    """The R and M plans: S is N times the `end`, unless the units' operating times are given."""
    if ends.size and units not in (None, ends.size):
        raise _mismatch(plan, f"{ends.size} ends of observation are listed for {units} units")
    units = ends.size or units
    if units is None:
        raise _missing(plan, "units", "the number N that were under test at any one time")
    if plan.repairs and (operating_time is not None or np.unique(ends).size > 1):
        worked: sympy.Expr = exact_sum(ends) if ends.size else operating_time
        if operating_time is not None and worked != operating_time:
            raise _mismatch(
                plan, f"the units' ends sum to {float(worked):.12g}, not the time given"
            )
        longest = ends.max() if ends.size else float(worked)
        if (late := failures[failures > longest]).size:
            raise _mismatch(plan, f"a failure at {late[0]:.12g} comes after all operating time")
        if not plan.ends_at_failure and end is not None and worked > units * end:
            raise _mismatch(plan, f"the operating time exceeds units × duration = {units * end}")
        return Totals(units, failures.size, worked, None if plan.ends_at_failure else end, True)
    end = _common_end(plan, failures, ends, end)
    warnings: tuple[str, ...] = ()
    if plan.ends_at_failure and not ends.size and (np.diff(failures) < 0).any():
        advice = "count each from the start of the test, not from the failure before it"
        if units == 1:
            raise _mismatch(plan, f"the times of its one unit do not rise; {advice}")
        warnings = (Fact("plans.warning.unordered"),)
    return Totals(units, failures.size, units * end, end, warnings=warnings)
