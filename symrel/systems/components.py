"""Named components: one physical unit, wherever in a system its name appears."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, fields
from typing import Any

import sympy

from symrel.algebra.exponentials import ExpPolynomial
from symrel.errors import InputError
from symrel.formula.derivation import Derivation
from symrel.formula.terms import Exponentials, Term
from symrel.lifetimes.atoms import Mass
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.lifetimes.ending import Ending
from symrel.lifetimes.lifetime import Lifetime, TransformOf
from symrel.lifetimes.renewal import Renewal


def component(name: str, life: Law, *, repair: Law | None = None) -> "Component":
    """A unit that branches of a system can share. `repair` is the law of its repair time.

    >>> import symrel as sr
    >>> bus, line = sr.component("bus", sr.Exponential("b")), sr.Exponential("rho")
    >>> print(sr.parallel(sr.series(bus, line), sr.series(bus, line)).mean)
    2/(b + rho) - 1/(b + 2*rho)
    """
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a component takes a name and then a law, but the name is {name!r}")
    return Component(name, as_lifetime(life), None if repair is None else as_lifetime(repair))


@dataclass(frozen=True, eq=False, repr=False)
class Component(Lifetime):
    """On its own, a component has the law of its `life`."""

    name: str
    life: Lifetime
    repair: Lifetime | None = None

    def __repr__(self) -> str:
        repair = "" if self.repair is None else f", repair={self.repair}"
        return f"component({self.name!r}, {self.life}{repair})"

    def _survival(self) -> Term:
        return self.life.survival.term

    def _cdf(self) -> Term:
        return self.life.cdf.term

    def _density(self) -> Term:
        return self.life._smooth_density.term

    def _hazard(self) -> Term:
        return self.life._smooth_hazard.term

    def _cumulative_hazard(self) -> Term:
        return self.life.cumulative_hazard.term

    def _limited_mean(self) -> Term:
        return self.life.limited_mean.term

    def _remaining(self) -> Term:
        return self.life._remaining()

    def _renewal(self) -> Renewal:
        return self.life.renewal

    def _transform(self, of: TransformOf) -> sympy.Expr:
        return of(self.life)

    def _moment(self, order: int) -> Term:
        return self.life.moment(order).term

    def _quantile(self, survival: sympy.Expr) -> Term | None:
        return self.life._quantile(survival)

    def _atoms(self) -> list[Mass]:
        return self.life._masses

    def _ending(self) -> Ending:
        return self.life.ending

    @property
    def derivation(self) -> Derivation:
        return self.life.derivation

    @property
    def ageing(self) -> int | None:
        return self.life.ageing

    @property
    def ages_when(self) -> sympy.Basic | None:
        return self.life.ages_when

    @property
    def final_hazard(self) -> sympy.Expr | None:
        return self.life.final_hazard


def life_of(unit: Lifetime) -> Lifetime:
    return unit.life if isinstance(unit, Component) else unit


def signature(value: Any) -> Any:
    """A key that is equal for laws of one type with the same parameters."""
    if isinstance(value, Lifetime):
        return type(value), *(signature(getattr(value, f.name)) for f in fields(value))
    if isinstance(value, tuple):
        return tuple(map(signature, value))
    return value if isinstance(value, Hashable) else id(value)


def kinds(values: Iterable[Any]) -> tuple[tuple[int, ...], list[Any]]:
    """Group identical values: the number of each one's kind, from 0, and one of each kind."""
    found: dict[Any, tuple[int, Any]] = {}
    numbers = []
    for value in values:
        number, _ = found.setdefault(signature(value), (len(found), value))
        numbers.append(number)
    return tuple(numbers), [value for _, value in found.values()]


def require_independent(units: Iterable[Lifetime]) -> None:
    """Refuse units that hold the same named component, at any depth."""
    seen: set[str] = set()
    for unit in units:
        names = _names_in(unit)
        if shared := names & seen:
            raise InputError(
                f"component {min(shared)!r} is shared with the inside of a standby group, a "
                "mixture or another component, whose parts must be its own; rename one of the "
                "two if they are different units, or take the shared one out of the group"
            )
        seen |= names


def _names_in(law: Lifetime) -> set[str]:
    if isinstance(law, Component):
        return {law.name, *_names_in(law.life)}
    return {name for inner in law._inner_laws for name in _names_in(inner)}


def rational_survival(law: Lifetime) -> ExpPolynomial | None:
    """P(t) as a sum of exponentials, if the law has a rational transform."""
    whole = law.survival.term.collected()
    return whole.function if isinstance(whole, Exponentials) else None
