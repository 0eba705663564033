"""The policies by name."""

from symrel.discovery import defined_in
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.exact import Number
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.policies.policy import Policy
from symrel.policies.rules.discounted import DiscountedAge

POLICIES: dict[str, type[Policy]] = {
    rule.key: rule
    for rule in defined_in("symrel.policies.rules")
    if isinstance(rule, type) and issubclass(rule, Policy) and not rule.is_discounted
}


def policy_named(name: str, law: Law, cp: Number, cf: Number, discount_rate: Number = 0) -> Policy:
    if name not in POLICIES:
        raise InputError(f"the policy must be one of {', '.join(POLICIES)}, not {name!r}")
    if exact.positive(discount_rate, "the discount rate", or_zero=True) == 0:
        return POLICIES[name](as_lifetime(law), cp, cf)
    if name != "age":
        raise InputError("a discount rate goes with age replacement only")
    return DiscountedAge(as_lifetime(law), cp, cf, discount_rate)
