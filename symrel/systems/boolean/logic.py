"""The structure function of a system: gates over numbered units, split into independent modules."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeVar

from flint import fmpz_poly

from symrel.formula.immutable import Immutable
from symrel.systems.boolean import diagrams
from symrel.systems.boolean.diagrams import Diagram

Value = TypeVar("Value")
Node = TypeVar("Node", "Gate", "Module")


class Rule(Protocol):
    """How a gate's output follows from its inputs: as a diagram, and as a user would write it."""

    def diagram(self, count: int) -> Diagram: ...

    def written(self, inputs: Sequence[str]) -> str: ...


@dataclass(frozen=True)
class AtLeast:
    """The k-out-of-n gate. It is a parallel one for k = 1, and a series one for k = n."""

    need: int

    def diagram(self, count: int) -> Diagram:
        return diagrams.threshold(self.need, count)

    def written(self, inputs: Sequence[str]) -> str:
        listed = ", ".join(inputs)
        if self.need == len(inputs):
            return f"series({listed})"
        if self.need == 1:
            return f"parallel({listed})"
        return f"k_of_n({self.need}, {listed})"


@dataclass(frozen=True)
class Not:
    def diagram(self, count: int) -> Diagram:
        return diagrams.NEGATION

    def written(self, inputs: Sequence[str]) -> str:
        return f"not {inputs[0]}"


@dataclass(frozen=True)
class Gate:
    """An input i ≥ 0 is unit i, and ~j is the output of the earlier gate j."""

    rule: Rule
    inputs: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Module:
    """A function of independent inputs: unit i for i ≥ 0, and the earlier module j for ~j."""

    inputs: tuple[int, ...]
    function: Diagram | int  # a number k stands for "at least k of the inputs"

    @cached_property
    def diagram(self) -> Diagram:
        if isinstance(self.function, Diagram):
            return self.function
        return diagrams.threshold(self.function, len(self.inputs))

    @property
    def support(self) -> Sequence[int]:
        """The places of the inputs that matter."""
        return range(len(self.inputs)) if isinstance(self.function, int) else self.function.support

    @cached_property
    def counts(self) -> list[int]:
        """The number Aₖ of path sets of each size k, so that h(p) = Σ Aₖ·pᵏ·(1 − p)ⁿ⁻ᵏ."""
        n = len(self.inputs)
        if isinstance(self.function, int):
            return [math.comb(n, k) if k >= self.function else 0 for k in range(n + 1)]
        polynomial = self.function.fold(
            fmpz_poly(), fmpz_poly([1]), lambda _, low, high: low + (high - low).left_shift(1)
        )
        # With r = (1 − p)/p, Σ Aₖ·rⁿ⁻ᵏ = h(p)/pⁿ, which is h reversed and taken at 1/p = 1 + r.
        shifted = fmpz_poly([polynomial[n - j] for j in range(n + 1)])(fmpz_poly([1, 1]))
        return [int(shifted[n - k]) for k in range(n + 1)]

    @cached_property
    def polynomial(self) -> list[int]:
        """The reliability polynomial h(p) for identical inputs, from the constant term up."""
        n = len(self.inputs)
        shifted = fmpz_poly(self.counts[::-1])(fmpz_poly([-1, 1]))
        return [int(shifted[n - j]) for j in range(n + 1)]


def bottom_up(
    nodes: Sequence[Node], units: Sequence[Value], join: Callable[[Node, list[Value]], Value]
) -> Value:
    """The value at the top of a tree of gates or modules, from the values of the units."""
    outputs: dict[int, Value] = {}
    for j, node in enumerate(nodes):
        outputs[~j] = join(node, [outputs.pop(i) if i < 0 else units[i] for i in node.inputs])
    return outputs[-len(nodes)]


@dataclass(frozen=True)
class Logic(Immutable):
    """A tree of gates, each right after the gates under it. A unit may feed several."""

    gates: tuple[Gate, ...]

    def written(self, names: Sequence[str]) -> str:
        return bottom_up(self.gates, names, lambda gate, inputs: gate.rule.written(inputs))

    @cached_property
    def has_negation(self) -> bool:
        return any(isinstance(gate.rule, Not) for gate in self.gates)

    @cached_property
    def whole(self) -> Module:
        """The structure function as one diagram over the units."""
        return self._merged(len(self.gates) - 1, {})

    @cached_property
    def modules(self) -> tuple[Module, ...]:
        """The modular decomposition: each module after those that it holds, and the whole last.

        A gate is the top of a module if every gate that uses one of its units lies under it.
        """
        if self.has_negation:
            return (self.whole,)
        uses: dict[int, list[int]] = {}
        for j, gate in enumerate(self.gates):
            for i in gate.inputs:
                uses.setdefault(i, []).append(j)
        modules: list[Module] = []
        closed: dict[int, int] = {}
        spans: list[tuple[int, int, int]] = []  # first gate; first and last gate to use its units
        for j, gate in enumerate(self.gates):
            inner = [spans[~i] if i < 0 else (j, uses[i][0], uses[i][-1]) for i in gate.inputs]
            starts, firsts, lasts = zip(*inner, strict=True)
            spans.append((min(starts), min(firsts), max(lasts)))
            if min(starts) <= min(firsts) and max(lasts) <= j:
                modules.append(self._merged(j, closed))
                closed[~j] = -len(modules)
        return tuple(modules)

    @cached_property
    def relevant(self) -> set[int]:
        """The units on which the outcome depends."""
        found = {-len(self.modules)}
        for j, module in reversed(list(enumerate(self.modules))):
            if ~j in found:
                found.update(module.inputs[x] for x in module.support)
        return {i for i in found if i >= 0}

    def _merged(self, top: int, closed: dict[int, int]) -> Module:
        """The gates from `top` down to the units and to inner modules, as one function.

        `closed` gives the input that stands for each gate at the top of such a module.
        """
        leaves: Counter[int] = Counter()
        inner = []
        pending = [~top]
        while pending:
            i = pending.pop()
            if i >= 0 or i in closed:
                leaves[i] += 1
            else:
                inner.append(~i)
                pending += reversed(self.gates[~i].inputs)
        inputs = tuple(closed.get(i, i) for i in leaves)
        rule = self.gates[top].rule
        if len(inner) == 1 and max(leaves.values()) == 1:
            function = rule.need if isinstance(rule, AtLeast) else rule.diagram(len(inputs))
            return Module(inputs, function)
        from symrel.systems.boolean.manager import manager  # `dd` is slow to load

        with manager(len(leaves)) as bdd:
            functions = {i: bdd.variable(level) for level, i in enumerate(leaves)}
            for j in sorted(inner):
                gate = self.gates[j]
                below = [functions[i] for i in gate.inputs]
                functions[~j] = bdd.composed(gate.rule.diagram(len(below)), below)
            return Module(inputs, bdd.frozen(functions[~top]))
