"""The law of a monotone system of independent units that are not repaired.

P(t) = h(P₁(t), …, Pₙ(t)), where h is the reliability function of the structure.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import sympy

from symrel.algebra.exponentials import ExpPolynomial
from symrel.formula.calculus.integrals import integral
from symrel.formula.core import Formula
from symrel.formula.nodes.composition import compare
from symrel.formula.nodes.jumps import joined, value_at
from symrel.formula.terms import ZERO, Exponentials, Term, add
from symrel.lifetimes.atoms import Mass, gathered, mass_at
from symrel.lifetimes.ending import NEVER, Cause, Ending, earliest, latest
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.boolean.logic import AtLeast, Logic, Module, bottom_up
from symrel.systems.components import Component, kinds, life_of
from symrel.systems.structures import moments
from symrel.systems.structures.reliability import Index, Indices, ReliabilityFunction

READABLE_TERMS = 40  # of a formula that is shown multiplied out
READABLE_LENGTH = 60  # places in a formula at which a unit's P or Q stands
_AT_ONCE = Ending(ZERO, Cause.ENDED)


@dataclass(frozen=True, eq=False, repr=False)
class MonotoneSystem(Lifetime):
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
    def reliability(self) -> ReliabilityFunction:
        return ReliabilityFunction(self.logic.modules, self._kinds[0])

    def _continued(self, law: Lifetime, formula: Formula) -> Term:
        """A curve of a unit's law, continued past the end of that law if the system outlasts it."""
        end = law.ending
        if end.cause is not Cause.ENDED:
            return formula.term
        if self.ending.cause is Cause.NONE or compare(end.time, self.ending.time) not in (0, 1):
            return formula.extended
        return formula.term

    @cached_property
    def _survivals(self) -> list[Term]:
        """P of each kind of unit."""
        return [self._continued(law, law.survival) for law in self._kinds[1]]

    @cached_property
    def unit_indices(self) -> list[Indices]:
        """P, Q and f of each kind of unit. Its f is that between any atoms."""
        return [
            Indices(p, self._continued(law, law.cdf), self._continued(law, law._smooth_density))
            for p, law in zip(self._survivals, self._kinds[1], strict=True)
        ]

    @cached_property
    def _expansion(self) -> ExpPolynomial | None:
        return self.reliability.expansion(self._survivals)

    @cached_property
    def _short_expansion(self) -> ExpPolynomial | None:
        """P multiplied out, where that reads well."""
        functions = [x.exponentials for x in self._survivals]
        if any(f is None or any(part.factor.degree > 1 for part in f.parts) for f in functions):
            return None
        whole = self._expansion
        return whole if whole is not None and whole.order <= READABLE_TERMS else None

    @cached_property
    def in_series(self) -> list[tuple[Lifetime, int]]:
        """Each kind of unit with its number, if the system needs them all."""
        gates = self.logic.gates
        if any(gate.rule != AtLeast(len(gate.inputs)) for gate in gates):
            return []
        numbers, laws = self._kinds
        return [(laws[kind], count) for kind, count in Counter(numbers).items()]

    def _atoms(self) -> list[Mass]:
        """At each atom of a unit, h of the units' P just before it less h of their P at it."""
        laws = self._kinds[1]

        def works(survivals: Iterable[Term]) -> Term:
            return self.reliability.term("up", [Indices(p, 1 - p) for p in survivals])

        found = []
        for time, _ in gathered(x for law in laws for x in law._masses):
            after = [value_at(law.survival.extended, time) for law in laws]
            before = (p + mass_at(law._masses, time) for p, law in zip(after, laws, strict=True))
            found.append(Mass(time, works(before) - works(after)))
        return found

    def _from_units(self, index: Index) -> Term:
        """With atoms it is one list of pieces, and not a polynomial in steps."""
        term = self.reliability.term(index, self.unit_indices)
        has_steps = any(law._has_atoms for law in self._kinds[1])
        return joined(term) if has_steps and self.is_short else term

    def _survival(self) -> Term:
        if (short := self._short_expansion) is not None:
            return Exponentials(short)
        return self._from_units("up")

    def _cdf(self) -> Term:
        if (short := self._short_expansion) is not None:
            return Exponentials(1 - short)
        return self._from_units("down")

    def _density(self) -> Term:
        if (short := self._short_expansion) is not None:
            return Exponentials(-short.derivative())
        if self.in_series and self.ending.cause is Cause.NONE:
            return self._smooth_hazard.term * self.survival.term
        return self._from_units("flow")

    def _hazard(self) -> Term:
        if not self.in_series:
            return super()._hazard()
        return add(*(law._smooth_hazard.term * count for law, count in self.in_series))

    def _cumulative_hazard(self) -> Term:
        if not self.in_series:
            return super()._cumulative_hazard()
        return add(*(law.cumulative_hazard.term * count for law, count in self.in_series))

    def _limited_mean(self) -> Term:
        if self._expansion is not None:
            return moments.limited_mean(self._expansion)
        closed = moments.by_monomials(self.reliability.readable, self._survivals, integral)
        return closed or self._integral_of(self.survival.term)

    def _moment(self, order: int) -> Term:
        if self.ending.cause is Cause.ENDED:
            return moments.bounded_moment(self, order)
        if self._expansion is not None:
            return moments.moment(self._expansion, order)
        if self.survival.error and not self.parameters:
            return moments.numeric_moment(self, order)
        closed = moments.closed_moment(self.reliability.readable, self._survivals, order)
        return closed or super()._moment(order)

    def _ending(self) -> Ending:
        return bottom_up(self.logic.modules, [unit.ending for unit in self.units], _module_ending)

    @property
    def is_expanded(self) -> bool:
        """Whether P(t) is multiplied out, and not kept in factored form."""
        return self._short_expansion is not None

    @property
    def is_short(self) -> bool:
        """Whether P(t) is short enough to print."""
        return self.is_expanded or self.reliability.readable.length <= READABLE_LENGTH

    @property
    def ageing(self) -> int | None:
        trends = {law.ageing for law in self._kinds[1]} - {0}
        if self.in_series:  # the hazards add
            if len(trends) > 1:
                return None
            return trends.pop() if trends else 0
        module, *others = self.logic.modules
        # An order statistic of identical units whose hazard does not fall has a rising hazard.
        voting = not others and isinstance(module.function, int) and len(self._kinds[1]) == 1
        return 1 if voting and trends <= {1} else None

    @property
    def ages_when(self) -> sympy.Basic | None:
        """Units in series, of which one kind may age and the others have a constant hazard."""
        varying = [law for law, _ in self.in_series if law.ageing != 0]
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
        if len(bases) > 1 and not self.in_series and not all(x.is_number for x in bases):
            return None
        return bottom_up(self.logic.modules, rates, _least_path)


def _least_path(module: Module, rates: list[sympy.Expr]) -> sympy.Expr:
    """The least sum of rates over a path set. Rates in letters are multiples of one quantity."""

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
    """A module's law is known while its inputs' are. It ends once every path has a dead input."""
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
