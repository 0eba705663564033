"""P, Q and the failure frequency of a structure, as programs in those of its units.

At a node of a decision diagram that tests a unit, P = p·P₁ + q·P₀ and Q = p·Q₁ + q·Q₀. The
frequency is f·(P₁ − P₀) + p·f₁ + q·f₀, where P₁ − P₀ is itself found as the probability of an
event. So each of the three is a sum of positive products, and none loses digits.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from symrel.algebra.exponentials import ExpPolynomial
from symrel.formula.nodes.composition import Written
from symrel.formula.terms import Constant, Term
from symrel.systems.boolean.diagrams import FALSE, TRUE, Diagram
from symrel.systems.boolean.logic import Module
from symrel.systems.polynomials.expansion import expanded
from symrel.systems.polynomials.factored import factored
from symrel.systems.polynomials.programs import NIL, UNIT, Builder, Program

Cells: TypeAlias = tuple[int, int, int]  # those that hold p, q and f
Method: TypeAlias = Callable[[Builder, Module, list[Cells]], Cells]


@dataclass(frozen=True, eq=False)
class Chances:
    """A structure whose unit i is of kind `kinds[i]`. Kinds are numbered from 0.

    The programs take p, q and f of the first kind, then those of the second, and so on.
    """

    modules: tuple[Module, ...]
    kinds: tuple[int, ...]

    def _program(self, method: Method, which: int) -> Program:
        build = Builder(3 * (max(self.kinds) + 1))
        units = [(3 * kind, 3 * kind + 1, 3 * kind + 2) for kind in self.kinds]
        done: list[Cells] = []
        for module in self.modules:
            inputs = [done[~i] if i < 0 else units[i] for i in module.inputs]
            # Leaving f out spares the search for the events in which a unit is critical.
            done.append(method(build, module, [x if which == 2 else (*x[:2], NIL) for x in inputs]))
        return build.program(done[-1][which])

    @cached_property
    def readable(self) -> Program:
        """P as it is printed, with 1 − q₁q₂ for a parallel pair and h(p) for like units."""
        return self._program(_readable, 0)

    def _term(self, which: int, inputs: Sequence[Term]) -> Term:
        stable = self._program(_positive, which)
        shown = self.readable if which == 0 else self._program(_readable, which)
        term = factored(stable, inputs)
        if shown == stable or (isinstance(term, Constant) and not term.symbols):
            return term
        return Written(term, factored(shown, inputs))

    def up(self, inputs: Sequence[Term]) -> Term:
        """The probability that the structure works."""
        return self._term(0, inputs)

    def down(self, inputs: Sequence[Term]) -> Term:
        """The probability that it does not."""
        return self._term(1, inputs)

    def frequency(self, inputs: Sequence[Term]) -> Term:
        """Σ fᵢ·(the probability that unit i is critical), for a monotone structure."""
        return self._term(2, inputs)

    def expansion(self, inputs: Sequence[Term]) -> ExpPolynomial | None:
        """P multiplied out, if it is a sum of not too many exponential terms."""
        return expanded(self.readable, inputs)


def _positive(build: Builder, module: Module, inputs: list[Cells]) -> Cells:
    if module.function == len(inputs):
        return _all(build, inputs)
    if module.function == 1:
        q, p, f = _all(build, [(q, p, f) for p, q, f in inputs])
        return p, q, f
    if len(set(inputs)) == 1:
        return _like(build, module.counts, inputs[0])
    return _by_diagram(build, module.diagram, inputs)


def _all(build: Builder, inputs: list[Cells]) -> Cells:
    """Units in series, by halves."""
    if len(inputs) == 1:
        return inputs[0]
    half = len(inputs) // 2
    (p, q, f), (u, v, g) = _all(build, inputs[:half]), _all(build, inputs[half:])
    either = [(2, (f, u))] if (p, f) == (u, g) else [(1, (f, u)), (1, (p, g))]
    return build.product([p, u]), build.sum([(1, (q,)), (1, (p, v))]), build.sum(either)


def _like(build: Builder, counts: list[int], unit: Cells) -> Cells:
    """Like units, of which `counts[k]` sets of k are enough."""
    n, sets = len(counts) - 1, 1
    p, q = build.powers(unit[0], n), build.powers(unit[1], n)
    down = []
    for k, count in enumerate(counts):
        down.append((sets - count, (p[k], q[n - k])))
        sets = sets * (n - k) // (k + 1)
    critical = build.sum(
        ((k + 1) * counts[k + 1] - (n - k) * counts[k], (p[k], q[n - 1 - k]))
        for k in range(n * (unit[2] != NIL))
    )
    up = build.sum((count, (p[k], q[n - k])) for k, count in enumerate(counts))
    return up, build.sum(down), build.product([unit[2], critical])


def _by_diagram(build: Builder, diagram: Diagram, inputs: list[Cells]) -> Cells:
    def branch(variable: int, low: int, high: int) -> int:
        p, q, _ = inputs[variable]
        return low if low == high else build.sum([(1, (p, high)), (1, (q, low))])

    ups, downs, rates = [NIL, UNIT], [UNIT, NIL], [NIL, NIL]
    gaps: dict[tuple[int, int], int] = {}

    def gap(better: int, worse: int) -> int:
        """The probability that the first node is true and the second, which implies it, false."""
        pending = [(better, worse)]
        while pending:
            a, b = pair = pending[-1]
            if pair in gaps:
                pending.pop()
            elif a in (b, TRUE) or b == FALSE:
                gaps[pair] = NIL if a == b else downs[b] if a == TRUE else ups[a]
            else:
                (x, a0, a1), (y, b0, b1) = diagram.nodes[a - 2], diagram.nodes[b - 2]
                low, high = (
                    (u if x <= y else a, v if y <= x else b) for u, v in ((a0, b0), (a1, b1))
                )
                if low in gaps and high in gaps:
                    gaps[pair] = branch(min(x, y), gaps[low], gaps[high])
                else:
                    pending += [low, high]
        return gaps[better, worse]

    for variable, low, high in diagram.nodes:
        p, q, f = inputs[variable]
        ups.append(branch(variable, ups[low], ups[high]))
        downs.append(branch(variable, downs[low], downs[high]))
        own = NIL if f == NIL else gap(high, low)
        rates.append(build.sum([(1, (f, own)), (1, (p, rates[high])), (1, (q, rates[low]))]))
    return ups[diagram.root], downs[diagram.root], rates[diagram.root]


def _readable(build: Builder, module: Module, inputs: list[Cells]) -> Cells:
    n, (p, _, f) = len(inputs), inputs[0]
    if module.function == 1 and n > 1:
        _, down, rate = _positive(build, module, inputs)
        return build.complement(down), down, rate
    if module.function == n:
        up, _, rate = _positive(build, module, inputs)
    elif len(set(inputs)) == 1:
        powers, terms = build.powers(p, n), list(enumerate(module.polynomial))
        up = build.sum((c, (powers[k],)) for k, c in terms)
        rate = build.product([f, build.sum((k * c, (powers[k - 1],)) for k, c in terms)])
    else:
        return _by_diagram(build, module.diagram, inputs)
    return up, build.complement(up), rate
