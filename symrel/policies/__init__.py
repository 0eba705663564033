"""Replacement and maintenance optima.

Every function takes any law, and costs that are numbers or letters: `cp` for a planned
replacement and `cf` for the whole cost of a failure. `min_survival` keeps P(Tp) at or above it.
"""

from numpy.typing import ArrayLike

from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.exact import Number
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.policies import sweep
from symrel.policies.age import Age, Downtime
from symrel.policies.block import Block
from symrel.policies.discounted import DiscountedAge
from symrel.policies.optimum import AvailabilityOptimum, Optimum
from symrel.policies.periodic import MinimalRepair
from symrel.policies.policy import Policy
from symrel.work import bounded, within_budget

POLICIES: dict[str, type[Policy]] = {
    "age": Age,
    "block": Block,
    "minimal-repair": MinimalRepair,
    "availability": Downtime,
}


def _policy(name: str, law: Law, cp: Number, cf: Number, discount_rate: Number = 0) -> Policy:
    if name not in POLICIES:
        raise InputError(f"the policy must be one of {', '.join(POLICIES)}, not {name!r}")
    if exact.positive(discount_rate, "the discount rate", or_zero=True) == 0:
        return POLICIES[name](law, cp, cf)
    if name != "age":
        raise InputError("a discount rate goes with age replacement only")
    return DiscountedAge(law, cp, cf, discount_rate)


@bounded
def by_name(
    policy: str,
    law: Law,
    cp: Number,
    cf: Number,
    discount_rate: Number = 0,
    min_survival: Number = None,
) -> Optimum:
    """The optimum of the policy with this name in `POLICIES`."""
    result = AvailabilityOptimum if policy == "availability" else Optimum
    return result(_policy(policy, law, cp, cf, discount_rate), min_survival)


@bounded
def run_to_failure(law: Law, cf: Number) -> Optimum:
    """No planned replacement: C = Cf/T."""
    cost = exact.positive(cf, "the failure cost cf")
    return Optimum(Age(law, cost, cost), planned=False)


def age_replacement(
    law: Law, cp: Number, cf: Number, *, discount_rate: Number = 0, min_survival: Number = None
) -> Optimum:
    """Replace at failure or at age Tp, whichever is first: C = (Cf·Q + Cp·P)/U.

    With a `discount_rate` δ, C is δ times the present value of all future costs.
    """
    return by_name("age", law, cp, cf, discount_rate, min_survival)


def block_replacement(law: Law, cp: Number, cf: Number, *, min_survival: Number = None) -> Optimum:
    """Replace at failure and at every multiple of Tp: C = (Cp + Cf·M)/Tp."""
    return by_name("block", law, cp, cf, min_survival=min_survival)


def minimal_repair(law: Law, cp: Number, cf: Number, *, min_survival: Number = None) -> Optimum:
    """Replace every Tp, and repair each failure at cost Cf: C = (Cp + Cf·Λ)/Tp."""
    return by_name("minimal-repair", law, cp, cf, min_survival=min_survival)


@bounded
def greatest_availability(
    law: Law, preventive_downtime: Number, failure_downtime: Number, *, min_survival: Number = None
) -> AvailabilityOptimum:
    """The replacement age that keeps the unit up for the greatest share of the time."""
    return AvailabilityOptimum(Downtime(law, preventive_downtime, failure_downtime), min_survival)


def compare_policies(
    law: Law, cp: Number, cf: Number, *, repair_cost: Number = None
) -> list[Optimum]:
    """Running to failure, age, block and minimal repair, cheapest first.

    A minimal repair costs `repair_cost`, or `cf` if that is not given.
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
) -> sweep.Sweep:
    """Tp and the least cost for each ratio Cp/Cf, as arrays of floats."""
    values = sweep.checked_ratios(ratios)
    cheapest = _policy(policy, law, float(values.min()), 1, discount_rate)
    shares = 1 + values.size / 1_000
    return within_budget(lambda: sweep.sweep(cheapest, values), "cost_sweep", shares)
