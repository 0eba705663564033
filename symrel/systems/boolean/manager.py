"""Boolean operations on decision diagrams, done by the `dd` library.

Its pure Python back end is used, since its CUDD back end is built for some platforms only.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from threading import RLock

from dd.bdd import BDD

from symrel import limits
from symrel.systems.boolean import diagrams
from symrel.systems.boolean.diagrams import Diagram

_recursion = RLock()


class Manager(BDD):  # type: ignore[misc]
    """Functions of numbered variables. Each is an integer, and minus it is its negation."""

    def __init__(self, variables: int) -> None:
        super().__init__({f"x{i}": i for i in range(variables)})
        self._steps = 0

    def __del__(self) -> None:
        """Nothing is counted or collected here, so the library's check of counts is left out."""

    def find_or_add(self, i: int, v: int, w: int) -> int:
        self._steps += 1
        if self._steps > limits.DIAGRAM_NODES:
            limits.check(self._steps, limits.DIAGRAM_NODES, "the size of a decision diagram")
        node: int = super().find_or_add(i, v, w)
        return node

    def variable(self, index: int) -> int:
        return self.find_or_add(index, self.false, self.true)

    def _fold(self, diagram: Diagram, join: Callable[[int, int, int], int]) -> int:
        return int(diagram.fold(self.false, self.true, join))

    def composed(self, diagram: Diagram, inputs: Sequence[int]) -> int:
        """The function of `diagram`, with other functions in the place of its variables."""
        return self._fold(diagram, lambda x, low, high: self.ite(inputs[x], high, low))

    def decreasing_variable(self, diagram: Diagram) -> int | None:
        """A variable whose truth can make the function false; None if it is monotone."""
        functions = [self.false, self.true]
        for variable, low, high in diagram.nodes:
            if self.ite(functions[low], functions[high], self.true) != self.true:
                return variable
            functions.append(self.find_or_add(variable, functions[low], functions[high]))
        return None

    def cofactor(self, diagram: Diagram, variable: int, value: bool) -> int:
        """The function with one variable fixed."""

        def join(x: int, low: int, high: int) -> int:
            if x == variable:
                return high if value else low
            return self.find_or_add(x, low, high)

        return self._fold(diagram, join)

    def downward_closure(self, function: int) -> int:
        """True at every state that follows by failures from one where `function` is true."""

        def join(x: int, low: int, high: int) -> int:
            return self.find_or_add(x, self.ite(low, self.true, high), high)

        return self._fold(self.frozen(function), join)

    def frozen(self, root: int) -> Diagram:
        """The function as a value that needs no manager, without complemented edges."""
        index = {self.false: diagrams.FALSE, self.true: diagrams.TRUE}
        nodes: list[tuple[int, int, int]] = []
        pending = [root]
        while pending:
            if (node := pending[-1]) in index:
                pending.pop()
                continue
            variable, low, high = self.succ(node)
            if node < 0:
                low, high = -low, -high
            if low in index and high in index:
                nodes.append((variable, index[low], index[high]))
                index[node] = len(nodes) + 1
            else:
                pending += [low, high]
        return Diagram(tuple(nodes), index[root])


@contextmanager
def manager(variables: int) -> Iterator[Manager]:
    """A fresh manager. The library recurses once for each variable, so room is made for that."""
    with _recursion:
        before = sys.getrecursionlimit()
        sys.setrecursionlimit(before + 2 * variables)
        try:
            yield Manager(variables)
        finally:
            sys.setrecursionlimit(before)
