"""How much one unit matters to a system at time t."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy

from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.immutable import Immutable
from symrel.formula.origins import Origin
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, Term, as_term
from symrel.systems.boolean.logic import Module
from symrel.systems.structures.chances import Chances
from symrel.work import Bounded

if TYPE_CHECKING:
    from symrel.systems.structures.system import System

# measure: the subscript of its letter I
MEASURES = {
    "birnbaum": "B",
    "criticality": "CR",
    "fussell_vesely": "FV",
    "risk_achievement": "RAW",
    "risk_reduction": "RRW",
}


@dataclass(frozen=True, eq=False)
class Importance(Immutable, Bounded):
    """Below, Q is the system's probability of failure and q the unit's."""

    system: System
    unit: str

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        return self.system.parameters

    def subs(
        self, values: Mapping[Any, exact.Number] | None = None, /, **named: exact.Number
    ) -> Importance:
        return Importance(self.system.subs(values, **named), self.unit)

    @cached_property
    def birnbaum(self) -> Formula:
        """The probability that the unit is critical: Q if it has failed, less Q if it works."""
        return self._formula("birnbaum", self._chance("critical"))

    @cached_property
    def criticality(self) -> Formula:
        """The probability that it has failed and is critical, given that the system has failed."""
        return self._formula("criticality", self.birnbaum.term * self._own / self._whole)

    @cached_property
    def fussell_vesely(self) -> Formula:
        """The probability that a minimal cut set with it has failed, given that the system has."""
        return self._formula("fussell_vesely", self._chance("cut") * self._own / self._whole)

    @cached_property
    def risk_achievement(self) -> Formula:
        """The factor by which Q rises if the unit has failed."""
        return self._formula("risk_achievement", self._chance("down without") / self._whole)

    @cached_property
    def risk_reduction(self) -> Formula:
        """The factor by which Q falls if the unit cannot fail; ∞ if the system then cannot."""
        rest = self._chance("down with")
        return self._formula("risk_reduction", INFINITY if rest.is_zero else self._whole / rest)

    @cached_property
    def _index(self) -> int:
        return self.system.names.index(self.unit)

    @property
    def _own(self) -> Term:
        return self.system._inputs[3 * self.system._chances.kinds[self._index] + 1]

    @property
    def _whole(self) -> Term:
        return self.system.cdf.term

    @cached_property
    def _events(self) -> dict[str, Module]:
        """Events in the other units."""
        from symrel.systems.boolean.manager import manager

        whole = self.system.logic.whole
        with manager(len(whole.inputs)) as bdd:
            variable = whole.inputs.index(self._index)
            without, with_it = (bdd.given(whole.diagram, variable, x) for x in (False, True))
            critical = bdd.ite(without, bdd.false, with_it)
            events = {"critical": critical, "down without": -without, "down with": -with_it}
            # A state in which the unit is critical holds the rest of a minimal cut set with it.
            events["cut"] = bdd.or_worse(critical)
            return {name: Module(whole.inputs, bdd.frozen(x)) for name, x in events.items()}

    def _chance(self, event: str) -> Term:
        module, system = self._events[event], self.system
        if not module.diagram.nodes:
            return as_term(module.diagram.root)
        term = Chances((module,), system._chances.kinds).up(system._inputs)
        return term.collected() if system.is_expanded else term

    def _formula(self, measure: str, term: Term) -> Formula:
        curve = self.system.cdf
        horizon = curve.horizon and replace(curve.horizon, beyond=None)
        name = sympy.Function(f"I_{MEASURES[measure]}")(t)
        origin = Origin(self, measure) if self.parameters else None
        return Formula(term, name, curve.requires, horizon, origin=origin)
