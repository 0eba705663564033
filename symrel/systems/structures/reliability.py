"""The reliability function of a structure: its P, Q and failure frequency from its units'.

Pivotal (Shannon) decomposition at a node of the decision diagram gives P = p·P₁ + q·P₀ and
Q = p·Q₁ + q·Q₀, where 1 and 0 mean that the unit tested there works or has failed. The
frequency is f·(P₁ − P₀) + p·f₁ + q·f₀, where P₁ − P₀ is itself found as the probability of an
event. So each of the three is a sum of positive products, and none loses digits.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from flint import fmpz_poly

from symrel.algebra.exponentials import ExpPolynomial
from symrel.formula.nodes.composition import Written
from symrel.formula.terms import ZERO, Constant, Term
from symrel.systems.boolean.diagrams import FALSE, TRUE, Diagram
from symrel.systems.boolean.logic import Module, bottom_up
from symrel.systems.polynomials.expansion import expanded
from symrel.systems.polynomials.factored import factored
from symrel.systems.polynomials.programs import ONE_CELL, ZERO_CELL, Builder, Program

Index: TypeAlias = Literal["up", "down", "flow"]
Cells: TypeAlias = tuple[int, int, int]  # the cells of a program that hold p, q and f
Method: TypeAlias = Callable[[Builder, Module, list[Cells]], Cells]


class Indices(NamedTuple):
    """The probabilities p of being up and q of being down, and the frequency f of failure.

    Without repair they are P(t), Q(t) and the density.
    """

    up: Term
    down: Term
    flow: Term = ZERO


@dataclass(frozen=True, eq=False)
class ReliabilityFunction:
    """h(p) of a structure whose unit i is of kind `kinds[i]`. Kinds are numbered from 0.

    Its programs take the `Indices` of the first kind, then those of the second, and so on.
    """

    modules: tuple[Module, ...]
    kinds: tuple[int, ...]

    def _program(self, method: Method, index: Index) -> Program:
        build = Builder(3 * (max(self.kinds) + 1))
        units = [(3 * kind, 3 * kind + 1, 3 * kind + 2) for kind in self.kinds]

        def join(module: Module, inputs: list[Cells]) -> Cells:
            if index != "flow":  # spare the search for the events in which a unit is critical
                inputs = [(p, q, ZERO_CELL) for p, q, _ in inputs]
            return method(build, module, inputs)

        return build.program(bottom_up(self.modules, units, join)[Indices._fields.index(index)])

    @cached_property
    def readable(self) -> Program:
        """P as it is printed, with 1 − q₁q₂ for a parallel pair and h(p) for identical units."""
        return self._program(_readable, "up")

    def term(self, index: Index, units: Sequence[Indices]) -> Term:
        """One index of the structure, from those of each kind of unit.

        The flow is Σ fᵢ·(the probability that unit i is critical), for a monotone structure.
        """
        inputs = [x for unit in units for x in unit]
        stable = self._program(_positive, index)
        shown = self.readable if index == "up" else self._program(_readable, index)
        term = factored(stable, inputs)
        if shown == stable or (isinstance(term, Constant) and not term.symbols):
            return term
        return Written(term, factored(shown, inputs))

    def expansion(self, survivals: Sequence[Term]) -> ExpPolynomial | None:
        """P multiplied out, if it is a sum of not too many exponential terms."""
        return expanded(self.readable, [x for p in survivals for x in Indices(p, 1 - p)])


def _positive(build: Builder, module: Module, inputs: list[Cells]) -> Cells:
    """A module in sums of positive products, for evaluation. Parallel is the dual of series."""
    if module.function == len(inputs):
        return _series(build, inputs)
    if module.function == 1:
        q, p, f = _series(build, [(q, p, f) for p, q, f in inputs])
        return p, q, f
    if len(set(inputs)) == 1:
        return _identical(build, module.counts, inputs[0])
    return _by_diagram(build, module.diagram, inputs)


def _series(build: Builder, inputs: list[Cells]) -> Cells:
    """Units in series, by halves."""
    if len(inputs) == 1:
        return inputs[0]
    half = len(inputs) // 2
    p, q, f = _series(build, inputs[:half])
    u, v, g = _series(build, inputs[half:])
    either = [(2, (f, u))] if (p, f) == (u, g) else [(1, (f, u)), (1, (p, g))]
    return build.product([p, u]), build.sum([(1, (q,)), (1, (p, v))]), build.sum(either)


def _identical(build: Builder, counts: list[int], unit: Cells) -> Cells:
    """P = Σ Aₖ·pᵏ·qⁿ⁻ᵏ for identical units, of which Aₖ = `counts[k]` sets of k are enough."""
    n = len(counts) - 1
    f = unit[2]
    p, q = build.powers(unit[0], n), build.powers(unit[1], n)
    up = build.sum((counts[k], (p[k], q[n - k])) for k in range(n + 1))
    binomials = fmpz_poly([1, 1]) ** n
    down = build.sum((int(binomials[k]) - counts[k], (p[k], q[n - k])) for k in range(n + 1))
    if f == ZERO_CELL:
        return up, down, f
    # The coefficients of h′(p), which is the sum of the units' probabilities of being critical.
    slope = [(k + 1) * counts[k + 1] - (n - k) * counts[k] for k in range(n)]
    critical = build.sum((slope[k], (p[k], q[n - 1 - k])) for k in range(n))
    return up, down, build.product([f, critical])


def _by_diagram(build: Builder, diagram: Diagram, inputs: list[Cells]) -> Cells:
    """Pivotal decomposition at each node of the diagram."""

    def branch(variable: int, low: int, high: int) -> int:
        p, q, _ = inputs[variable]
        return low if low == high else build.sum([(1, (p, high)), (1, (q, low))])

    ups = [ZERO_CELL, ONE_CELL]
    downs = [ONE_CELL, ZERO_CELL]
    rates = [ZERO_CELL, ZERO_CELL]
    gaps: dict[tuple[int, int], int] = {}

    def gap(better: int, worse: int) -> int:
        """The probability that the first node is true and the second, which implies it, false."""
        pending = [(better, worse)]
        while pending:
            a, b = pair = pending[-1]
            if pair in gaps:
                pending.pop()
            elif a == b:
                gaps[pair] = ZERO_CELL
            elif a == TRUE:
                gaps[pair] = downs[b]
            elif b == FALSE:
                gaps[pair] = ups[a]
            else:
                x, a0, a1 = diagram.nodes[a - 2]
                y, b0, b1 = diagram.nodes[b - 2]
                if x < y:  # only the node that tests the earlier variable branches
                    b0 = b1 = b
                elif y < x:
                    a0 = a1 = a
                low, high = (a0, b0), (a1, b1)
                if low in gaps and high in gaps:
                    gaps[pair] = branch(min(x, y), gaps[low], gaps[high])
                else:
                    pending += [low, high]
        return gaps[better, worse]

    for variable, low, high in diagram.nodes:
        p, q, f = inputs[variable]
        ups.append(branch(variable, ups[low], ups[high]))
        downs.append(branch(variable, downs[low], downs[high]))
        own = ZERO_CELL if f == ZERO_CELL else gap(high, low)
        rates.append(build.sum([(1, (f, own)), (1, (p, rates[high])), (1, (q, rates[low]))]))
    return ups[diagram.root], downs[diagram.root], rates[diagram.root]


def _readable(build: Builder, module: Module, inputs: list[Cells]) -> Cells:
    """A module in its shortest form, for printing."""
    n = len(inputs)
    p, _, f = inputs[0]
    if module.function == 1 and n > 1:
        _, down, rate = _positive(build, module, inputs)
        return build.complement(down), down, rate
    if module.function == n:
        up, _, rate = _positive(build, module, inputs)
    elif len(set(inputs)) == 1:
        powers = build.powers(p, n)
        terms = list(enumerate(module.polynomial))
        up = build.sum((c, (powers[k],)) for k, c in terms)
        rate = build.product([f, build.sum((k * c, (powers[k - 1],)) for k, c in terms)])
    else:
        return _by_diagram(build, module.diagram, inputs)
    return up, build.complement(up), rate
