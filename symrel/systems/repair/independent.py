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

from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import RationalFunction
from symrel.errors import InputError, UnsupportedError
from symrel.formula import symbols as q
from symrel.formula.core import Formula, Horizon
from symrel.formula.derivation import Block, Step, Table, Verbatim, equation, step
from symrel.formula.nodes.forms import tidy
from symrel.formula.symbols import s, t
from symrel.formula.terms import ZERO, Constant, Exponentials, Term, Values, as_term, multiply
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.lifetimes.ending import Cause, Ending, earliest
from symrel.lifetimes.lifetime import Lifetime
from symrel.narration.blocks import shown
from symrel.narration.laws import partial_fractions
from symrel.narration.wording import say
from symrel.systems import narration
from symrel.systems.components import Component, kinds, life_of, rational_survival
from symrel.systems.repair.repaired import DOWN_TIME, K, Repaired, Shares
from symrel.systems.structures.chances import Chances
from symrel.systems.structures.standby import Standby
from symrel.systems.structures.system import System
from symrel.work import bounded

_SHORT = 4  # places at which a unit's K(t) stands in a formula that is printed


def availability(life: Law, repair: Law = None) -> Formula:
    """K(t), the probability that an item which starts new is up at time t."""
    return repairable(life, repair).availability


@bounded
def repairable(life: Law, repair: Law = None, *, each: Law = None) -> Repaired:
    """An item that is renewed as a whole after each failure, in a time with the law `repair`.

    Without `repair`, the components of the system `life` are repaired one by one, independently:
    each by its own repair law, or else by the law `each`. A standby group is one unit here, and
    the result's `warnings` say so.
    """
    law = as_lifetime(life)
    if repair is not None:
        if each is not None:
            raise InputError("give repair= for the whole item or each= for its units, not both")
        return Item(life_of(law), as_lifetime(repair))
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
        return replace(item(law, repr(law)), cautions=_repaired_as_one(law, name))
    pairs = list(zip(law.units, law.names, strict=True))
    items = [item(unit, f"the unit {name!r}") for unit, name in pairs]
    numbers, distinct = kinds((x.life, x.repair) for x in items)
    cautions = tuple(x for unit, name in pairs for x in _repaired_as_one(unit, name))
    return RepairedSystem(law, numbers, tuple(Item(*pair) for pair in distinct), cautions)


def _repaired_as_one(unit: Lifetime, name: str | None) -> tuple[str, ...]:
    """The warning for a unit that is itself a group, and takes the repair law meant for each."""
    if isinstance(unit, Component) and unit.repair is not None:
        return ()
    if (group := _group_in(unit)) is None:
        return ()
    subject = f"The {group}" if name is None else f"The {group} {name!r}"
    return (
        Verbatim(
            f"{subject} is repaired as one: repair starts only when the whole group has failed, "
            "and one repair time renews all its units. To repair a unit while another works, "
            "build the model with markov()."
        ),
    )


def _group_in(law: Lifetime) -> str | None:
    if isinstance(law, Component):
        return _group_in(law.life)
    if isinstance(law, Standby):
        return "standby group"
    return "subsystem" if isinstance(law, System) else None


def _is_infinite(mean: Formula) -> bool:
    return mean.expr is sympy.oo if mean.parameters else math.isinf(mean())


@dataclass(frozen=True, eq=False, repr=False)
class Item(Repaired):
    life: Lifetime
    repair: Lifetime
    cautions: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.cautions

    def __repr__(self) -> str:
        return f"repairable({self.life}, {self.repair})"

    @cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        return tuple(sorted({*self.life.parameters, *self.repair.parameters}, key=str))

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return tuple(dict.fromkeys(self.life.conditions + self.repair.conditions))

    def _assigned(self, values: Values) -> Item:
        return replace(self, life=self.life._assigned(values), repair=self.repair._assigned(values))

    @cached_property
    def _ending(self) -> Ending:
        return earliest([self.life.ending, self.repair.ending])

    @property
    def is_rational(self) -> bool:
        return None not in (rational_survival(self.life), rational_survival(self.repair))

    @cached_property
    def _transforms(self) -> tuple[RationalFunction, RationalFunction, RationalFunction]:
        """P̃, f̃ and g̃."""
        found = []
        for law in (self.life, self.repair):
            if (survival := rational_survival(law)) is None:
                raise UnsupportedError(
                    f"K(t) has a closed form only for laws with rational transforms, and {law} "
                    "has none; repairable(life, repair).steady_availability and the other steady "
                    "values work for any law, and a Gamma law of whole shape or a PhaseType law "
                    "can stand in for this one"
                )
            found.append(survival)
        life, repair = found
        return life.transform, (-life.derivative()).transform, (-repair.derivative()).transform

    def _in_time(self, share: str) -> Term:
        if share == "down":
            return (1 - self.availability.term).collected()
        survival, f, g = self._transforms
        top = survival if share == "up" else f
        return Exponentials(ExpPolynomial.from_transform(top / (1 - f * g)))

    def _in_the_limit(self) -> Shares:
        up, down = self.life.mean, self.repair.mean
        if _is_infinite(up) and _is_infinite(down):
            raise InputError(
                "the life and the repair time both have an infinite mean, so K is not defined"
            )
        if _is_infinite(up) or _is_infinite(down):
            return Shares(as_term(int(_is_infinite(up))), as_term(int(_is_infinite(down))), ZERO)
        cycle = up.term + down.term
        shares = (up.term / cycle, down.term / cycle, 1 / cycle)
        return Shares(*(Constant(tidy(x.expr)) if isinstance(x, Constant) else x for x in shares))

    def _spell(self, state: str) -> Term:
        return (self.life if state == "up" else self.repair).mean.term

    def _mission(self) -> Term:
        """∫ₜ^∞P/(T + T_B): at a random moment the unit has already aged."""
        if self.steady.flow.is_zero:
            return self.steady.up
        left = (self.life.mean.term - self.life.limited_mean.term) * self.steady.flow
        return left.collected() if rational_survival(self.life) and self.is_rational else left

    @property
    def _mission_horizon(self) -> Horizon | None:
        return self.life.survival.horizon

    def _steps(self) -> list[Step]:
        f, g = q.transform(q.density), sympy.Function("g~")(s)
        assumptions = step(
            "Assumptions",
            say(
                "The item starts new. Its time to failure, with density {f}, follows the law "
                "{life}. Each repair makes it as good as new, in an independent time with density "
                "{g} that follows the law {repair}. The means of the two are",
                f=q.density(t),
                life=Verbatim(repr(self.life)),
                g=sympy.Function("g")(t),
                repair=Verbatim(repr(self.repair)),
            ),
            shown(self.life.mean, label="mean-life"),
            equation(DOWN_TIME, replace(self.repair.mean, name=None), label="mean-repair"),
            say("By the renewal-reward theorem the share of time spent up is, for any laws,"),
            equation(K, q.mean / (q.mean + DOWN_TIME)),
        )
        if not self.is_rational:
            return [assumptions]
        function = self.availability.term.exponentials
        assert function is not None
        transform = step(
            "Laplace transform",
            say("A cycle of work and repair has the transform {fg}, where", fg=f * g),
            equation(f, self._transforms[1].to_sympy(s)),
            equation(g, self._transforms[2].to_sympy(s)),
            say("The item is up if no failure has followed the end of its last cycle, so"),
            equation(
                q.transform(q.availability),
                q.transform(q.survival) / (1 - f * g),
                function.transform.to_sympy(s),
                label="availability-transform",
            ),
            equation(q.transform(q.flow), f / (1 - f * g)),
        )
        inversion: list[Block] = [
            *partial_fractions(q.availability, function),
            shown(self.availability, label="availability"),
            shown(self.flow, label="flow-with-repair"),
        ]
        if self._ending.cause is not Cause.NONE:
            horizon = Formula(self._ending.time)
            inversion += [
                say("They hold as far as both laws do, up to"),
                equation(q.horizon, horizon),
            ]
        return [assumptions, transform, step("Inversion", *inversion)]


@dataclass(frozen=True, eq=False, repr=False)
class RepairedSystem(Repaired):
    """Unit i of `system` is an independent copy of `items[kinds[i]]`.

    Each unit has its own crew, and goes on ageing while the system is down.
    """

    system: System
    kinds: tuple[int, ...]
    items: tuple[Item, ...]
    cautions: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.cautions

    def __repr__(self) -> str:
        return f"repairable({self.system})"

    @cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        return tuple(sorted({x for item in self.items for x in item.parameters}, key=str))

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return tuple(dict.fromkeys(x for item in self.items for x in item.conditions))

    def _assigned(self, values: Values) -> RepairedSystem:
        items = tuple(item._assigned(values) for item in self.items)
        return replace(self, system=self.system._assigned(values), items=items)

    @cached_property
    def _ending(self) -> Ending:
        return earliest(item._ending for item in self.items)

    @property
    def is_rational(self) -> bool:
        return all(item.is_rational for item in self.items)

    @property
    def is_short(self) -> bool:
        return self.is_rational and self._chances.readable.length <= _SHORT

    @cached_property
    def _chances(self) -> Chances:
        return Chances(self.system.logic.modules, self.kinds)

    def _in_time(self, share: str) -> Term:
        inputs = [f.term for x in self.items for f in (x.availability, x.downtime, x.flow)]
        chances = self._chances
        return {"up": chances.up, "down": chances.down, "flow": chances.frequency}[share](inputs)

    def _in_the_limit(self) -> Shares:
        inputs = [y for x in self.items for y in (x.steady.up, x.steady.down, x.steady.flow)]
        chances = self._chances
        return Shares(chances.up(inputs), chances.down(inputs), chances.frequency(inputs))

    def _mission(self) -> Term:
        if not self.system._in_series:
            raise UnsupportedError(
                "with redundancy, operational availability depends on the repairs made during "
                "the mission; a model built with markov() gives it"
            )
        missions = [item.operational_availability.extended for item in self.items]
        return multiply(*(x ** self.kinds.count(kind) for kind, x in enumerate(missions)))

    @property
    def _mission_horizon(self) -> Horizon | None:
        return self.system.survival.horizon

    def _steps(self) -> list[Step]:
        rows = []
        for kind, item in enumerate(self.items):
            names = [x for x, k in zip(self.system.names, self.kinds, strict=True) if k == kind]
            rows.append((narration.listed(names), repr(item.life), repr(item.repair)))
        k, omega, h = sympy.symbols("k_i omega_i h")
        up, down = sympy.symbols("T_i T_Bi")
        assumptions = step(
            "Independent repair",
            say(
                "Each unit is repaired by its own crew, as good as new, and runs on while the "
                "system is down. So the units are independent at every moment."
            ),
            *narration.described(self.system),
            Table("The units", ("Units", "Life", "Repair"), narration.shortened(rows)),
        )
        blocks: list[Block] = [
            say(
                "The system's availability is {h}. It fails when a critical unit does, so its "
                "failure flow is the sum of {term} over the units. In the steady state",
                h=h,
                term=omega * sympy.Derivative(h, k),
            ),
            equation(k, up / (up + down)),
            equation(omega, 1 / (up + down)),
        ]
        if self.is_short:
            blocks += [
                say("With all units new at the start,"),
                shown(self.availability, label="availability"),
            ]
        meaning = "the availability of {}"
        return [
            assumptions,
            narration.structure_step(self.system, self.kinds, "k", meaning),
            step("Availability of the system", *blocks),
        ]
