"""System: a law together with the analysis of its structure, by cut sets and importance."""

from dataclasses import dataclass
from functools import cached_property

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.formula.derivation import VerbatimFact
from symrel.systems.boolean.diagrams import Diagram
from symrel.systems.components import Component
from symrel.systems.inputs import suggestion
from symrel.systems.structures.importance import Importance
from symrel.systems.structures.monotone import MonotoneSystem


@dataclass(frozen=True, eq=False, repr=False)
class System(MonotoneSystem):
    """What `series`, `parallel`, `k_of_n`, `network` and `structure` return."""

    _topic = "systems"

    def _sets(self, diagram: Diagram, what: str) -> tuple[frozenset[str], ...]:
        units = self.logic.whole.inputs
        masks = diagram.minimal_sets(f"number of minimal {what} sets")
        sets = [sorted(units[x] for x in range(m.bit_length()) if m >> x & 1) for m in masks]
        sets.sort(key=lambda members: (len(members), members))
        return tuple(frozenset(self.names[i] for i in members) for members in sets)

    @cached_property
    def path_sets(self) -> tuple[frozenset[str], ...]:
        """The minimal sets of units whose work keeps the system working, smallest first."""
        return self._sets(self.logic.whole.diagram, "path")

    @cached_property
    def cut_sets(self) -> tuple[frozenset[str], ...]:
        """The minimal sets of units whose failure fails the system, smallest first."""
        return self._sets(self.logic.whole.diagram.dual, "cut")

    def importance(self, unit: str | Component) -> Importance:
        """The measures of how much one unit matters, each a Formula in t."""
        name = unit.name if isinstance(unit, Component) else unit
        if name not in self.names:
            raise InputError(
                f"the system has no unit {name!r}; {suggestion(str(name), self.names)}"
            )
        return Importance(self, name)

    @property
    def remarks_on_form(self) -> tuple[Fact, ...]:
        """Why P(t) is not multiplied out, where a reader would expect it to be."""
        if not self.is_short:
            return (Fact("systems.form.too_long"),)
        if not self.is_expanded and all(p.exponentials is not None for p in self._survivals):
            return (Fact("systems.form.factored"),)
        return ()

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        return (*self.remarks_on_form, *super().remarks)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        if idle := [name for i, name in enumerate(self.names) if i not in self.logic.relevant]:
            return (VerbatimFact("systems.irrelevant", units=idle), *super().warnings)
        return super().warnings
