"""`repairable`: the choice among the models of an item or a system that is repaired."""

from symrel import limits
from symrel.errors import InputError
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.systems.markov.crews import Crewed
from symrel.systems.repair.independent import independently
from symrel.systems.repair.repaired import Repaired
from symrel.systems.repair.workshop import repair_of, units_of
from symrel.work import bounded


@bounded
def repairable(
    life: Law,
    repair: Law | None = None,
    *,
    each: Law | None = None,
    crews: int | None = None,
    fails_while_down: bool = True,
) -> Repaired:
    """An item that is renewed as a whole after each failure, in a time with the law `repair`.

    Without `repair`, the components of the system `life` are repaired one by one, independently:
    each by its own repair law, or else by the law `each`. A standby group is one unit here, and
    the result's `warnings` say so.

    >>> import symrel as sr
    >>> unit, repair = sr.Exponential(1), sr.Exponential(9)
    >>> sr.repairable(unit, repair).steady_availability.expr
    9/10
    >>> sr.repairable(sr.parallel(unit, unit), each=repair).steady_availability.expr
    99/100

    With `crews`, exponential units share so many crews, in the order of their failures, and a
    standby group's units are repaired one by one. One crew may have any repair laws, and several
    need exponential ones. Sound units go on failing while the system is down, unless
    `fails_while_down` is False. The result also has a `time_to_failure`.

    >>> pair = sr.repairable(sr.standby(unit, unit), each=sr.Deterministic("d"), crews=1)
    >>> print(pair.steady_availability)
    1/(d + exp(-d))
    """
    if not isinstance(fails_while_down, bool):
        raise InputError(f"fails_while_down must be True or False, not {fails_while_down!r}")
    if crews is None:
        if not fails_while_down:
            raise InputError("fails_while_down=False needs the number of crews, as in crews=1")
        return independently(life, repair, each)
    crews = limits.whole_number(crews, "the number of crews", 1, limits.COMPONENTS)
    if repair is not None:
        raise InputError("crews repair units one by one, so give their law with each=")
    system = as_lifetime(life)
    default = None if each is None else as_lifetime(each)
    repairs = tuple(repair_of(unit, default) for unit in units_of(system))
    return Crewed(system, repairs, crews, fails_while_down).solved()
