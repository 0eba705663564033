"""Repairable items, and systems of components that are repaired independently.

An item works for a time with density f and is then repaired, as good as new, in a time with
density g. It is up at t if no failure follows its last renewal, so K̃ = P̃/(1 − f̃g̃), and its
failures come at the rate ω̃ = f̃/(1 − f̃g̃).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from symrel.algebra.delays import Transform
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import S
from symrel.errors import AtomError, InputError, UnsupportedError
from symrel.facts import Fact
from symrel.formula.core import Formula, Horizon
from symrel.formula.derivation import VerbatimFact
from symrel.formula.laplace.inversion import invert, renewed
from symrel.formula.nodes.forms import tidy
from symrel.formula.symbols import s
from symrel.formula.terms import ZERO, Constant, Exponentials, Term, as_term, multiply
from symrel.lifetimes.atoms import on_lattice
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.lifetimes.ending import Ending
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.components import Component, kinds, life_of, rational_survival
from symrel.systems.repair.repaired import Repaired
from symrel.systems.structures.reliability import Index, Indices, ReliabilityFunction
from symrel.systems.structures.standby import Standby
from symrel.systems.structures.system import System
from symrel.work import bounded

_SHORT = 4  # places at which a unit's K(t) stands in a formula that is printed


def availability(life: Law, repair: Law | None = None) -> Formula:
    """K(t), the probability that an item which starts new is up at time t.

    >>> import symrel as sr
    >>> round(sr.availability(sr.Exponential(1), sr.Exponential(9))(0.1), 6)
    0.936788
    """
    return independently(life, repair).availability


@bounded
def independently(life: Law, repair: Law | None = None, each: Law | None = None) -> Repaired:
    """An item with this `repair`, or else a system whose units have a crew each."""
    law = as_lifetime(life)
    if repair is not None:
        if each is not None:
            raise InputError("give repair= for the whole item or each= for its units, not both")
        return _warned(Item(life_of(law), as_lifetime(repair)))
    default = None if each is None else as_lifetime(each)

    def item(unit: Lifetime, name: str) -> Item:
        own = unit.repair if isinstance(unit, Component) else None
        if (chosen := own or default) is None:
            raise InputError(
                f"{name} has no repair law; give one with repair=, as in "
                "component(name, life, repair=...), or for every unit of a system with each="
            )
        return Item(life_of(unit), chosen)

    if not isinstance(law, System):
        name = law.name if isinstance(law, Component) else None
        return _warned(replace(item(law, repr(law)), warnings=_repaired_as_one(law, name)))
    pairs = list(zip(law.units, law.names, strict=True))
    items = [item(unit, f"the unit {name!r}") for unit, name in pairs]
    numbers, distinct = kinds((x.life, x.repair) for x in items)
    warnings = tuple(x for unit, name in pairs for x in _repaired_as_one(unit, name))
    if any(x._is_periodic for x in items):
        warnings += (Fact("availability.periodic"),)
    return RepairedSystem(law, numbers, tuple(Item(*pair) for pair in distinct), warnings=warnings)


def _warned(item: Item) -> Item:
    if not item._is_periodic:
        return item
    return replace(item, warnings=(*item.warnings, Fact("availability.periodic")))


def _repaired_as_one(unit: Lifetime, name: str | None) -> tuple[str, ...]:
    """The warning for a unit that is itself a group, and takes the repair law meant for each."""
    if isinstance(unit, Component) and unit.repair is not None:
        return ()
    while isinstance(unit, Component):
        unit = unit.life
    if isinstance(unit, Standby):
        key = "availability.as_one.named_standby" if name else "availability.as_one.standby"
        return (VerbatimFact(key, name=repr(name)),)
    if isinstance(unit, System):
        return (VerbatimFact("availability.as_one.subsystem", name=repr(name)),)
    return ()


def _is_infinite(mean: Formula) -> bool:
    return mean.expr is sympy.oo if mean.parameters else math.isinf(mean())


@dataclass(frozen=True, eq=False, repr=False)
class Item(Repaired):
    """An alternating renewal process, of times to failure and times to repair."""

    life: Lifetime
    repair: Lifetime

    def __repr__(self) -> str:
        return f"repairable({self.life}, {self.repair})"

    @property
    def _laws(self) -> tuple[Lifetime, ...]:
        return self.life, self.repair

    @property
    def _endings(self) -> list[Ending]:
        return [x.ending for x in self._laws if self.is_rational or not x.ending.is_complete]

    @property
    def _lives(self) -> tuple[Lifetime, ...]:
        return (self.life,)

    @property
    def _is_periodic(self) -> bool:
        """Whether all cycles are multiples of one step, so that K(t) may never settle."""
        if not (self.life._is_discrete and self.repair._is_discrete):
            return False
        return on_lattice([x.time + y.time for x in self.life._masses for y in self.repair._masses])

    def transform_of(self, index: Index) -> Transform:
        """A rational one stays in exact coefficients, which are quicker than SymPy's."""
        if self.is_rational:
            survivals = filter(None, map(rational_survival, self._laws))
            f, g = ((-survival.derivative()).transform for survival in survivals)
            variable, cycles = S, 1 / (1 - f * g)
        else:
            f, g = self.life._laplace, self.repair._laplace
            variable, cycles = s, renewed(f * g)
        if index == "flow":
            return f * cycles
        return (1 - f if index == "up" else f * (1 - g)) / variable * cycles

    def _in_time(self, index: Index) -> Term:
        if not self.is_rational:
            return invert(self.transform_of(index))
        if index == "down":
            return (1 - self.availability.term).collected()
        return Exponentials(ExpPolynomial.from_transform(self.transform_of(index)))

    def _time_up(self) -> Term:
        return super()._time_up() if self.is_rational else invert(self.transform_of("up") / s)

    @cached_property
    def steady(self) -> Indices:
        """K = T/(T + T_B) and ω = 1/(T + T_B), by the renewal-reward theorem."""
        up = self.life.mean
        down = self.repair.mean
        if _is_infinite(up) and _is_infinite(down):
            raise InputError(
                "the life and the repair time both have an infinite mean, so K is not defined"
            )
        if _is_infinite(up):
            return Indices(as_term(1), ZERO)
        if _is_infinite(down):
            return Indices(ZERO, as_term(1))
        cycle = up.term + down.term
        shares = (up.term / cycle, down.term / cycle, 1 / cycle)
        return Indices(*(Constant(tidy(x.expr)) if isinstance(x, Constant) else x for x in shares))

    def _mean_time(self, state: str) -> Term:
        return (self.life if state == "up" else self.repair).mean.term

    def _mission(self) -> tuple[Term, Horizon | None]:
        """K_op(t) = ∫ₜ^∞P/(T + T_B), since at a random moment the unit has already aged."""
        if self.steady.flow.is_zero:
            return self.steady.up, self.life.survival.horizon
        left = (self.life.mean.term - self.life.limited_mean.term) * self.steady.flow
        if self.is_rational:
            left = left.collected()
        return left, self.life.survival.horizon


@dataclass(frozen=True, eq=False, repr=False)
class RepairedSystem(Repaired):
    """Unit i of `system` is an independent copy of `items[kinds[i]]`.

    Each unit has its own crew, and goes on ageing while the system is down.
    """

    system: System
    kinds: tuple[int, ...]
    items: tuple[Item, ...]

    def __repr__(self) -> str:
        return f"repairable({self.system})"

    @property
    def _laws(self) -> tuple[Lifetime, ...]:
        return tuple(law for item in self.items for law in item._laws)

    @property
    def _endings(self) -> list[Ending]:
        return [ending for item in self.items for ending in item._endings]

    @property
    def _lives(self) -> tuple[Lifetime, ...]:
        return tuple(item.life for item in self.items)

    @property
    def is_short(self) -> bool:
        return self.is_rational and self._reliability.readable.length <= _SHORT

    @cached_property
    def _reliability(self) -> ReliabilityFunction:
        return ReliabilityFunction(self.system.logic.modules, self.kinds)

    def _in_time(self, index: Index) -> Term:
        units = [
            Indices(x.availability.term, x.downtime.term, x.flow.term if index == "flow" else ZERO)
            for x in self.items
        ]
        return self._reliability.term(index, units)

    @cached_property
    def steady(self) -> Indices:
        self._require_drift()
        term = self._reliability.term
        units = [item.steady for item in self.items]
        return Indices(term("up", units), term("down", units), term("flow", units))

    def _require_drift(self) -> None:
        """Averages over time multiply only if the units do not keep in step."""
        if sum(self.items[kind]._is_periodic for kind in self.kinds) > 1:
            raise AtomError(
                "two units have cycles of work and repair on a lattice, so they may keep in step "
                "for ever, and the steady values of the system do not follow from theirs; "
                "use availability, which is K(t)"
            )

    def _mission(self) -> tuple[Term, Horizon | None]:
        self._require_drift()
        if not self.system.in_series:
            raise UnsupportedError(
                "with redundancy, operational availability depends on the repairs made during "
                "the mission; a model built with markov() gives it"
            )
        missions = [item.operational_availability.extended for item in self.items]
        powers = (x ** self.kinds.count(kind) for kind, x in enumerate(missions))
        return multiply(*powers), self.system.survival.horizon
