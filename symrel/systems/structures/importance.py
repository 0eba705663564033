"""Importance measures: how much one unit matters to a system at time t."""

from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from symrel.formula.core import Formula
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, Term, as_term
from symrel.systems.boolean.logic import Module
from symrel.systems.parametric import Parametric
from symrel.systems.structures.monotone import MonotoneSystem
from symrel.systems.structures.reliability import ReliabilityFunction

# measure: the subscript of its letter I
MEASURES = {
    "birnbaum": "B",
    "criticality": "CR",
    "fussell_vesely": "FV",
    "risk_achievement": "RAW",
    "risk_reduction": "RRW",
}


@dataclass(frozen=True, eq=False)
class Importance(Parametric):
    """Below, Q is the system's probability of failure and q the unit's.

    Q₀ is the system's given that the unit has failed, and Q₁ given that it works.
    """

    system: MonotoneSystem
    unit: str

    @cached_property
    def birnbaum(self) -> Formula:
        """Q₀ − Q₁, the probability that the unit is critical."""
        return self._formula("birnbaum", self._probability("critical"))

    @cached_property
    def criticality(self) -> Formula:
        """(Q₀ − Q₁)·q/Q: that the unit has failed and is critical, given that the system has."""
        return self._formula("criticality", self.birnbaum.term * self._q / self.system.cdf.term)

    @cached_property
    def fussell_vesely(self) -> Formula:
        """The probability that a minimal cut set with it has failed, given that the system has."""
        term = self._probability("cut") * self._q / self.system.cdf.term
        return self._formula("fussell_vesely", term)

    @cached_property
    def risk_achievement(self) -> Formula:
        """The risk achievement worth Q₀/Q."""
        return self._formula("risk_achievement", self._probability("Q0") / self.system.cdf.term)

    @cached_property
    def risk_reduction(self) -> Formula:
        """The risk reduction worth Q/Q₁; ∞ if the system cannot fail while the unit works."""
        rest = self._probability("Q1")
        term = INFINITY if rest.is_zero else self.system.cdf.term / rest
        return self._formula("risk_reduction", term)

    @property
    def _q(self) -> Term:
        kind = self.system.reliability.kinds[self.system.names.index(self.unit)]
        return self.system.unit_indices[kind].down

    @cached_property
    def _events(self) -> dict[str, Module]:
        """The events whose probabilities the measures need, as functions of the other units."""
        from symrel.systems.boolean.manager import manager  # `dd` is slow to load

        whole = self.system.logic.whole
        with manager(len(whole.inputs)) as bdd:
            variable = whole.inputs.index(self.system.names.index(self.unit))
            without, with_it = (bdd.cofactor(whole.diagram, variable, x) for x in (False, True))
            critical = bdd.ite(without, bdd.false, with_it)
            # A state in which the unit is critical holds the rest of a minimal cut set with it.
            cut = bdd.downward_closure(critical)
            events = {"critical": critical, "cut": cut, "Q0": -without, "Q1": -with_it}
            return {name: Module(whole.inputs, bdd.frozen(x)) for name, x in events.items()}

    def _probability(self, event: str) -> Term:
        module = self._events[event]
        system = self.system
        if not module.diagram.nodes:
            return as_term(module.diagram.root)
        function = ReliabilityFunction((module,), system.reliability.kinds)
        term = function.term("up", system.unit_indices)
        return term.collected() if system.is_expanded else term

    def _formula(self, measure: str, term: Term) -> Formula:
        curve = self.system.cdf
        horizon = curve.horizon and replace(curve.horizon, beyond=None)
        name = sympy.Function(f"I_{MEASURES[measure]}")(t)
        return Formula(term, name, curve.requires, horizon, origin=self._origin(measure))
