"""Replacement and maintenance optima.

Every function takes any law, and costs that are numbers or letters: `cp` for a planned
replacement and `cf` for the whole cost of a failure. `min_survival` keeps P(Tp) at or above it.
"""

from numpy.typing import ArrayLike

from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.exact import Number
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.policies.optimum import AvailabilityOptimum, Optimum
from symrel.policies.registry import policy_named
from symrel.policies.rules.age import Age, Downtime
from symrel.policies.sweep import Sweep, checked_ratios, sweep
from symrel.work import bounded, within_budget


@bounded
def by_name(
    policy: str,
    law: Law,
    cp: Number,
    cf: Number,
    discount_rate: Number = 0,
    min_survival: Number = None,
) -> Optimum:
    """The optimum of the policy with this name in `POLICIES`.

    >>> from symrel.policies import by_name
    >>> print(by_name("minimal-repair", "Weibull(2, 100)", cp=1, cf=4).time)
    50
    """
    rule = policy_named(policy, law, cp, cf, discount_rate)
    result = AvailabilityOptimum if rule.counts_down_time else Optimum
    return result(rule, min_survival)


@bounded
def run_to_failure(law: Law, cf: Number) -> Optimum:
    """No planned replacement: C = Cf/T.

    >>> import symrel as sr
    >>> print(sr.run_to_failure(sr.Uniform(0, 100), cf=10).cost_rate)
    1/5
    """
    cost = exact.positive(cf, "the failure cost cf")
    return Optimum(Age(as_lifetime(law), cost, cost), planned=False)


def age_replacement(
    law: Law, cp: Number, cf: Number, *, discount_rate: Number = 0, min_survival: Number = None
) -> Optimum:
    """Replace at failure or at age Tp, whichever is first: C = (Cf·Q + Cp·P)/U.

    With a `discount_rate` δ, C is δ times the present value of all future costs.

    >>> import symrel as sr
    >>> best = sr.age_replacement(sr.Weibull(2.5, 1000), cp=1, cf=10)
    >>> print(f"{best.time:.1f} saves {best.saving:.0%}")
    354.6 saves 58%
    """
    return by_name("age", law, cp, cf, discount_rate, min_survival)


def block_replacement(law: Law, cp: Number, cf: Number, *, min_survival: Number = None) -> Optimum:
    """Replace at failure and at every multiple of Tp: C = (Cp + Cf·M)/Tp.

    >>> import symrel as sr
    >>> print(f"{sr.block_replacement(sr.Gamma(2, 0.01), cp=1, cf=10).time:.2f}")
    68.82
    """
    return by_name("block", law, cp, cf, min_survival=min_survival)


def minimal_repair(law: Law, cp: Number, cf: Number, *, min_survival: Number = None) -> Optimum:
    """Replace every Tp, and repair each failure at cost Cf: C = (Cp + Cf·Λ)/Tp.

    >>> import symrel as sr
    >>> print(sr.minimal_repair(sr.Weibull(2, "eta"), cp="Cp", cf="Cf").time)
    sqrt(Cp)*eta/sqrt(Cf)
    """
    return by_name("minimal-repair", law, cp, cf, min_survival=min_survival)


@bounded
def greatest_availability(
    law: Law, preventive_downtime: Number, failure_downtime: Number, *, min_survival: Number = None
) -> AvailabilityOptimum:
    """The replacement age that keeps the unit up for the greatest share of the time.

    >>> import symrel as sr
    >>> best = sr.greatest_availability(sr.Weibull(2.5, 1000), 2, 24)
    >>> print(f"{best.time:.1f}, {best.availability:.4f}")
    327.0, 0.9898
    """
    policy = Downtime(as_lifetime(law), preventive_downtime, failure_downtime)
    return AvailabilityOptimum(policy, min_survival)


def compare_policies(
    law: Law, cp: Number, cf: Number, *, repair_cost: Number = None
) -> list[Optimum]:
    """Running to failure, age, block and minimal repair, cheapest first.

    A minimal repair costs `repair_cost`, or `cf` if that is not given.

    >>> import symrel as sr
    >>> sr.compare_policies(sr.Gamma(2, 0.01), cp=1, cf=10)[0].name
    'age replacement'
    """
    law = as_lifetime(law)
    results = [
        run_to_failure(law, cf),
        age_replacement(law, cp, cf),
        block_replacement(law, cp, cf),
        minimal_repair(law, cp, cf if repair_cost is None else repair_cost),
    ]
    if any(result.parameters for result in results):
        raise InputError("ranking policies needs numbers: give the letters values first")
    return sorted(results, key=lambda result: float(f"{float(result.cost_rate):.12e}"))


def cost_sweep(
    law: Law, ratios: ArrayLike, *, policy: str = "age", discount_rate: Number = 0
) -> Sweep:
    """Tp and the least cost for each ratio Cp/Cf, as arrays of floats.

    >>> import symrel as sr
    >>> sr.cost_sweep(sr.Weibull(2.5, 1000), [0.01, 0.1, 1]).time.round(1).tolist()
    [135.4, 354.6, inf]
    """
    values = checked_ratios(ratios)
    cheapest = policy_named(policy, law, float(values.min()), 1, discount_rate)
    shares = 1 + values.size / 1_000
    return within_budget(lambda: sweep(cheapest, values), "cost_sweep", shares)
