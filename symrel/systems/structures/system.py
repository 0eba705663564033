"""System: the law of a structure of independent units that are not repaired."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import sympy

from symrel.algebra.exponentials import ExpPolynomial
from symrel.errors import InputError
from symrel.formula.calculus.integrals import integral
from symrel.formula.core import Formula
from symrel.formula.derivation import Step, Verbatim
from symrel.formula.nodes.composition import compare
from symrel.formula.terms import ZERO, Exponentials, Term, add
from symrel.lifetimes.ending import NEVER, Cause, Ending, earliest, latest
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems import narration
from symrel.systems.boolean.diagrams import Diagram
from symrel.systems.boolean.logic import AtLeast, Logic, Module
from symrel.systems.components import Component, kinds, life_of
from symrel.systems.inputs import suggestion
from symrel.systems.structures import moments
from symrel.systems.structures.chances import Chances
from symrel.systems.structures.importance import Importance

READABLE_TERMS = 40  # of a formula that is shown multiplied out
_AT_ONCE = Ending(ZERO, Cause.ENDED)


@dataclass(frozen=True, eq=False, repr=False)
class System(Lifetime):
    """`logic` says which sets of working `units` keep the system working."""

    logic: Logic
    units: tuple[Lifetime, ...]

    def __repr__(self) -> str:
        return self.logic.written([repr(unit) for unit in self.units])

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the units. One without a name is x1, x2, … by its place."""
        given = {unit.name for unit in self.units if isinstance(unit, Component)}

        def free(name: str) -> str:
            return free(name + "'") if name in given else name

        return tuple(
            unit.name if isinstance(unit, Component) else free(f"x{i}")
            for i, unit in enumerate(self.units, 1)
        )

    @cached_property
    def _kinds(self) -> tuple[tuple[int, ...], list[Lifetime]]:
        return kinds(map(life_of, self.units))

    @cached_property
    def _chances(self) -> Chances:
        return Chances(self.logic.modules, self._kinds[0])

    def _continued(self, law: Lifetime, formula: Formula) -> Term:
        """A curve of a unit's law, continued past its end if the system may outlast it."""
        end = law.ending
        lasts = end.cause is not Cause.ENDED or (
            self.ending.cause is not Cause.NONE and compare(end.time, self.ending.time) in (0, 1)
        )
        return formula.term if lasts else formula.extended

    @cached_property
    def _inputs(self) -> list[Term]:
        """P, Q and f of each kind of unit."""
        laws = self._kinds[1]
        return [self._continued(x, y) for x in laws for y in (x.survival, x.cdf, x.density)]

    @cached_property
    def _expansion(self) -> ExpPolynomial | None:
        survivals = (self._continued(law, law.survival) for law in self._kinds[1])
        return self._chances.expansion([x for p in survivals for x in (p, 1 - p, ZERO)])

    @cached_property
    def _short_expansion(self) -> ExpPolynomial | None:
        """P multiplied out, where that reads well."""
        functions = [x.exponentials for x in self._inputs[::3]]
        if any(f is None or any(part.factor.degree > 1 for part in f.parts) for f in functions):
            return None
        whole = self._expansion
        return whole if whole is not None and whole.order <= READABLE_TERMS else None

    @cached_property
    def _in_series(self) -> list[tuple[Lifetime, int]]:
        """Each kind of unit with its number, if the system needs them all."""
        gates = self.logic.gates
        if any(gate.rule != AtLeast(len(gate.inputs)) for gate in gates):
            return []
        numbers, laws = self._kinds
        return [(laws[kind], count) for kind, count in Counter(numbers).items()]

    def _survival(self) -> Term:
        short = self._short_expansion
        return self._chances.up(self._inputs) if short is None else Exponentials(short)

    def _cdf(self) -> Term:
        short = self._short_expansion
        return self._chances.down(self._inputs) if short is None else Exponentials(1 - short)

    def _density(self) -> Term:
        if (short := self._short_expansion) is not None:
            return Exponentials(-short.derivative())
        if self._in_series and self.ending.cause is Cause.NONE:
            return self.hazard.term * self.survival.term
        return self._chances.frequency(self._inputs)

    def _hazard(self) -> Term:
        if not self._in_series:
            return super()._hazard()
        return add(*(law.hazard.term * count for law, count in self._in_series))

    def _cumulative_hazard(self) -> Term:
        if not self._in_series:
            return super()._cumulative_hazard()
        return add(*(law.cumulative_hazard.term * count for law, count in self._in_series))

    def _limited_mean(self) -> Term:
        if self._expansion is not None:
            return moments.primitive(self._expansion)
        closed = moments.by_monomials(self._chances.readable, self._inputs, integral)
        return closed or self._integral_of(self.survival.term)

    def _moment(self, order: int) -> Term:
        if self.ending.cause is Cause.ENDED:
            return moments.until(self, order)
        if self._expansion is not None:
            return moments.moment(self._expansion, order)
        if self.survival.error and not self.parameters:
            return moments.numeric_moment(self, order)
        closed = moments.closed_moment(self._chances.readable, self._inputs, order)
        return closed or super()._moment(order)

    def _ending(self) -> Ending:
        done: list[Ending] = []
        for module in self.logic.modules:
            inputs = [done[~i] if i < 0 else self.units[i].ending for i in module.inputs]
            done.append(_module_ending(module, inputs))
        return done[-1]

    def _steps(self) -> list[Step]:
        return narration.steps(self)

    @property
    def is_expanded(self) -> bool:
        """Whether P(t) is multiplied out, and not kept in factored form."""
        return self._short_expansion is not None

    def _sets(self, diagram: Diagram, what: str) -> tuple[frozenset[str], ...]:
        units = self.logic.whole.inputs
        masks = diagram.minimal_sets(f"number of minimal {what} sets")
        sets = [sorted(units[x] for x in range(m.bit_length()) if m >> x & 1) for m in masks]
        sets.sort(key=lambda members: (len(members), members))
        return tuple(frozenset(self.names[i] for i in members) for members in sets)

    @cached_property
    def path_sets(self) -> tuple[frozenset[str], ...]:
        """The least sets of units whose work keeps the system working, smallest first."""
        return self._sets(self.logic.whole.diagram, "path")

    @cached_property
    def cut_sets(self) -> tuple[frozenset[str], ...]:
        """The least sets of units whose failure fails the system, smallest first."""
        return self._sets(self.logic.whole.diagram.dual, "cut")

    def importance(self, unit: str | Component) -> Importance:
        """The measures of how much one unit matters, each a Formula in t."""
        name = unit.name if isinstance(unit, Component) else unit
        if name not in self.names:
            raise InputError(
                f"the system has no unit {name!r}; {suggestion(str(name), self.names)}"
            )
        return Importance(self, name)

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        return (*narration.form(self), *super().remarks)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        idle = [name for i, name in enumerate(self.names) if i not in self.logic.relevant]
        notes = [Verbatim(f"The system does not depend on {', '.join(idle)}; check the structure.")]
        return (*notes[: len(idle)], *super().warnings)

    @property
    def ageing(self) -> int | None:
        signs = {law.ageing for law in self._kinds[1]}
        if self._in_series:
            return (signs - {0} or {0}).pop() if len(signs - {0}) < 2 else None
        module, *others = self.logic.modules
        # An order statistic of like units whose hazard does not fall has a rising hazard.
        voting = not others and isinstance(module.function, int) and len(self._kinds[1]) == 1
        return 1 if voting and signs <= {0, 1} else None

    @property
    def ages_when(self) -> sympy.Basic | None:
        """Units in series, of which one kind may age and the others have a constant hazard."""
        varying = [law for law, _ in self._in_series if law.ageing != 0]
        return varying[0].ages_when if len(varying) == 1 else None

    @cached_property
    def final_hazard(self) -> sympy.Expr | None:
        """The least sum of the units' final hazards over a path set: the last path to survive."""
        rates: list[Any] = [
            sympy.oo if unit.ending.cause is Cause.ENDED else unit.final_hazard
            for unit in self.units
        ]
        if self.ending.cause is not Cause.NONE or None in rates:
            return None
        bases = {x.as_coeff_Mul()[1] for x in rates if x.is_finite is not False and x != 0}
        if len(bases) > 1 and not self._in_series and not all(x.is_number for x in bases):
            return None
        done: list[sympy.Expr] = []
        for module in self.logic.modules:
            done.append(
                _least_path(module, [done[~i] if i < 0 else rates[i] for i in module.inputs])
            )
        return done[-1]


def _least_path(module: Module, rates: list[sympy.Expr]) -> sympy.Expr:
    def size(rate: sympy.Expr) -> sympy.Expr:
        return rate if rate.is_number else rate.as_coeff_Mul()[0]

    if module.function == len(rates):
        return sympy.Add(*rates)
    if isinstance(module.function, int):
        return sympy.Add(*sorted(rates, key=size)[: module.function])
    return module.function.fold(
        sympy.oo, sympy.S.Zero, lambda x, low, high: min(low, high + rates[x], key=size)
    )


def _module_ending(module: Module, inputs: list[Ending]) -> Ending:
    """A module is known while its inputs are, and ends when each path has an input that has."""
    used = [inputs[x] for x in module.support]
    unknown = [x for x in dict.fromkeys(used) if not x.is_complete]
    if all(x.cause is not Cause.ENDED for x in used):
        return earliest(unknown)
    ends = [x if x.is_complete else NEVER for x in inputs]

    @cache
    def join(own: Ending, low: Ending, high: Ending) -> Ending:
        through = earliest([own, high])
        return through if low is _AT_ONCE else latest([low, through])

    last = module.diagram.fold(_AT_ONCE, NEVER, lambda x, low, high: join(ends[x], low, high))
    return earliest([last, *unknown])
