"""The states of a system of exponential units that share their repair crews.

Failed units are repaired in the order of their failures, each by one crew and without a break.
A repaired unit of a standby group waits behind the group's other spares. Units that can trade
places count as one kind, so that n like units have n + 1 states.
"""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from symrel import limits
from symrel.algebra.scalars import Scalar, scalar
from symrel.errors import InputError, UnsupportedError
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.boolean.logic import Module, bottom_up
from symrel.systems.components import Component, kinds, life_of, rational_survival
from symrel.systems.structures.standby import Standby
from symrel.systems.structures.system import System


def constant_rate(law: Lifetime) -> Scalar | None:
    """The rate of an exponential law, under whatever name it was given."""
    survival = rational_survival(law) if law.ending.cause is Cause.NONE else None
    if survival is None or survival.order != 1:
        return None
    return survival.parts[0].factor[0] or None


class Unit(NamedTuple):
    name: str
    law: Lifetime
    place: int  # in the structure, which the units of a standby group share
    group: Standby | None


def units_of(system: Lifetime) -> list[Unit]:
    """The units that fail and are repaired one by one. Standby groups are opened."""
    if isinstance(system, System):
        parts = list(zip(system.names, system.units, strict=True))
    else:
        parts = [(system.name if isinstance(system, Component) else "x", system)]
    found = []
    for place, (name, part) in enumerate(parts):
        group = life_of(part)
        if not isinstance(group, Standby):
            found.append(Unit(name, part, place, None))
            continue
        if isinstance(part, Component) and part.repair is not None:
            raise UnsupportedError(
                f"the standby group {name!r} has a repair law as a whole, but with crews= its "
                "units are repaired one by one; give the law to them, or with each="
            )
        prefix = f"{name}." if isinstance(system, System) else "x"
        for k, law in enumerate(group.laws, 1):
            own = law.name if isinstance(law, Component) else f"{prefix}{k}"
            found.append(Unit(own, law, place, group))
    return found


def repair_of(unit: Unit, each: Lifetime | None) -> Lifetime:
    own = unit.law.repair if isinstance(unit.law, Component) else None
    if (chosen := own or each) is None:
        raise InputError(
            f"the unit {unit.name!r} has no repair law; give one with repair=, as in "
            "component(name, life, repair=...), or for every unit of a system with each="
        )
    return chosen


class Kind(NamedTuple):
    """Units that can trade places."""

    units: tuple[Unit, ...]
    rate: Scalar  # of failure at work
    dormant: Scalar  # and while waiting as a spare
    repair: Lifetime

    @property
    def name(self) -> str:
        first, *others = (unit.name for unit in self.units)
        return f"{first}…{others[-1]}" if len(others) > 2 else "/".join([first, *others])


class State(NamedTuple):
    """Units are given by the numbers of their kinds."""

    queue: tuple[int, ...]  # the failed units: those under repair, and then those that wait
    lines: tuple[tuple[int, ...], ...]  # each standby group's sound units, the working one first


def _failure_rate(unit: Unit) -> Scalar:
    life = life_of(unit.law)
    if isinstance(life, System) and not (isinstance(unit.law, Component) and unit.law.repair):
        raise UnsupportedError(
            f"with crews=, the unit {unit.name!r} cannot be a system itself; give it one "
            "exponential law, or describe the states with markov()"
        )
    if (rate := constant_rate(life)) is None:
        raise UnsupportedError(
            f"with crews=, every unit must have an exponential life, and {unit.name!r} has "
            f"{life}; leave out crews= to give each unit its own, or describe the states with "
            "semi_markov()"
        )
    return rate


def _dormant_rate(group: Standby | None) -> Scalar:
    if group is None:
        return fmpq(0)
    if group.switch_ages or group.switch != 1:
        raise UnsupportedError(
            "with crews=, the switch of a standby group must be perfect, since its own repair is "
            "not given; describe the states with markov() or semi_markov()"
        )
    if len(set(group.dormant)) > 1:
        raise UnsupportedError(
            "with crews=, the spares of a standby group must have one dormant rate, since its "
            "units take turns as spares; describe the states with markov()"
        )
    return scalar(group.dormant[0])


def _works(module: Module, inputs: list[bool]) -> bool:
    if isinstance(module.function, int):
        return sum(inputs) >= module.function
    return module.function.fold(False, True, lambda x, low, high: high if inputs[x] else low)


@dataclass(frozen=True, eq=False)
class Workshop:
    """`repairs` holds the law of each of `units_of(system)`. State 0 has no failed unit."""

    system: Lifetime
    repairs: tuple[Lifetime, ...]
    crews: int
    fails_while_down: bool

    @cached_property
    def _modules(self) -> tuple[Module, ...]:
        return self.system.logic.modules if isinstance(self.system, System) else (Module((0,), 1),)

    @cached_property
    def _units(self) -> list[Unit]:
        return units_of(self.system)

    @cached_property
    def kinds(self) -> list[Kind]:
        """Like units trade places within a standby group, or under one k-out-of-n gate."""
        voting = [x for x in self._modules if isinstance(x.function, int)]
        gates = {place: ~j for j, module in enumerate(voting) for place in module.inputs}
        numbers, laws = kinds(self.repairs)
        found: dict[tuple[int, Scalar, int], list[Unit]] = {}
        for unit, number in zip(self._units, numbers, strict=True):
            among = unit.place if unit.group else gates.get(unit.place, unit.place)
            found.setdefault((among, _failure_rate(unit), number), []).append(unit)
        return [
            Kind(tuple(units), rate, _dormant_rate(units[0].group), laws[number])
            for (_, rate, number), units in found.items()
        ]

    @cached_property
    def _groups(self) -> list[int]:
        """The places of the standby groups."""
        return sorted({unit.place for unit in self._units if unit.group})

    def is_up(self, state: State) -> bool:
        sound = [True] * (self._units[-1].place + 1)
        for kind, count in Counter(state.queue).items():
            for unit in self.kinds[kind].units[:count]:
                sound[unit.place] = False
        for place, line in zip(self._groups, state.lines, strict=True):
            sound[place] = bool(line)
        return bottom_up(self._modules, sound, _works)

    def _state(self, queue: tuple[int, ...], lines: list[tuple[int, ...]]) -> State:
        """The order among the units under repair does not matter."""
        return State((*sorted(queue[: self.crews]), *queue[self.crews :]), tuple(lines))

    def _failures(self, state: State) -> Iterator[tuple[State, Scalar]]:
        if not self.fails_while_down and not self.is_up(state):
            return
        for k, kind in enumerate(self.kinds):
            if not kind.units[0].group and (sound := len(kind.units) - state.queue.count(k)):
                yield self._state((*state.queue, k), list(state.lines)), kind.rate * sound
        for g, line in enumerate(state.lines):
            for i, k in enumerate(line):
                if rate := self.kinds[k].dormant if i else self.kinds[k].rate:
                    lines = list(state.lines)
                    lines[g] = line[:i] + line[i + 1 :]
                    yield self._state((*state.queue, k), lines), rate

    def _repairs(self, state: State) -> Iterator[tuple[State, Lifetime]]:
        for i, k in enumerate(state.queue[: self.crews]):
            kind, lines = self.kinds[k], list(state.lines)
            if kind.units[0].group:
                lines[self._groups.index(kind.units[0].place)] += (k,)
            yield self._state(state.queue[:i] + state.queue[i + 1 :], lines), kind.repair

    @cached_property
    def _places(self) -> dict[State, int]:
        """The number of each state that can be reached."""
        kind_of = {unit: k for k, kind in enumerate(self.kinds) for unit in kind.units}
        lines = (tuple(kind_of[x] for x in self._units if x.place == g) for g in self._groups)
        found = [State((), tuple(lines))]
        places = {found[0]: 0}
        for state in found:
            for following, _ in (*self._failures(state), *self._repairs(state)):
                if following not in places:
                    places[following] = len(found)
                    found.append(following)
            what = "a lower bound on the number of states of the units and their queue for repair"
            limits.check(len(found), limits.STATES, what)
        return places

    @cached_property
    def states(self) -> list[State]:
        return list(self._places)

    @cached_property
    def failed(self) -> frozenset[int]:
        return frozenset(i for i, state in enumerate(self.states) if not self.is_up(state))

    @cached_property
    def failures(self) -> list[dict[int, Scalar]]:
        """For each state, the rates at which a failure leads to the others."""
        found: list[dict[int, Scalar]] = [{} for _ in self.states]
        for rates, state in zip(found, self.states, strict=True):
            for following, rate in self._failures(state):
                j = self._places[following]
                rates[j] = rates.get(j, 0) + rate
        return found

    @cached_property
    def completions(self) -> list[list[tuple[int, Lifetime]]]:
        """For each state, the law of each repair in hand, and the state that follows it."""
        return [[(self._places[x], law) for x, law in self._repairs(y)] for y in self.states]

    @cached_property
    def names(self) -> tuple[Hashable, ...]:
        """The number of failed units if all are alike, and otherwise their queue, as "[A, B]"."""
        if len(self.kinds) == 1:
            return tuple(len(state.queue) for state in self.states)
        places = [kind.units[0].place for kind in self.kinds]
        mixed = [g for g, place in enumerate(self._groups) if places.count(place) > 1]

        def listed(numbers: tuple[int, ...]) -> str:
            return ", ".join(self.kinds[k].name for k in numbers)

        return tuple(
            " ".join([f"[{listed(x.queue)}]", *(f"({listed(x.lines[g])})" for g in mixed)])
            for x in self.states
        )
