"""Ordered binary decision diagrams (BDDs) as immutable values. `manager` combines them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from symrel import limits

Value = TypeVar("Value")
FALSE, TRUE = 0, 1


@dataclass(frozen=True)
class Diagram:
    """Node i + 2 is `nodes[i]` = (variable, low, high); nodes 0 and 1 are false and true.

    A node comes after its children and tests a smaller variable than they do. So one pass in
    order evaluates the diagram, with no recursion however deep it is.
    """

    nodes: tuple[tuple[int, int, int], ...]
    root: int

    def fold(self, false: Value, true: Value, join: Callable[[int, Value, Value], Value]) -> Value:
        """The value at the root, where that of a node is `join(variable, low, high)`."""
        values = [false, true]
        for variable, low, high in self.nodes:
            values.append(join(variable, values[low], values[high]))
        return values[self.root]

    @cached_property
    def support(self) -> tuple[int, ...]:
        """The variables that matter."""
        return tuple(sorted({variable for variable, _, _ in self.nodes}))

    @property
    def dual(self) -> "Diagram":
        """The diagram of ¬φ(¬x), whose path sets are the cut sets of φ."""

        def flip(node: int) -> int:
            return node if node > TRUE else 1 - node

        nodes = tuple((x, flip(high), flip(low)) for x, low, high in self.nodes)
        return Diagram(nodes, flip(self.root))

    def minimal_sets(self, what: str) -> list[int]:
        """The minimal sets of true variables that make a monotone function true, as bit masks.

        Those of a node are the sets of its low branch, and each set of its high branch that does
        not satisfy the low one, with the node's variable added.
        """
        found: list[list[int]] = [[], [0]]
        work = 0
        for variable, low, high in self.nodes:
            needed = [x | 1 << variable for x in found[high] if not self._holds(low, x)]
            found.append(found[low] + needed)
            work += len(found[-1]) + len(found[high])
            limits.check(len(found[-1]), limits.MINIMAL_SETS, f"a lower bound on the {what}")
            limits.check(work, 30 * limits.MINIMAL_SETS, f"the work of listing the {what}")
        return found[self.root]

    def _holds(self, node: int, mask: int) -> bool:
        nodes = self.nodes
        while node > TRUE:
            variable, low, high = nodes[node - 2]
            node = high if mask >> variable & 1 else low
        return node == TRUE


def threshold(need: int, count: int) -> Diagram:
    """At least `need` of `count` variables are true."""
    limits.check(need * (count - need + 1), limits.DIAGRAM_NODES, "the size of a decision diagram")
    nodes: list[tuple[int, int, int]] = []
    row = {0: TRUE}  # by the number still needed
    for variable in reversed(range(count)):
        below = row
        row = {0: TRUE}
        for k in range(max(1, need - variable), min(need, count - variable) + 1):
            nodes.append((variable, below.get(k, FALSE), below[k - 1]))
            row[k] = len(nodes) + 1
    return Diagram(tuple(nodes), row[need])


NEGATION = Diagram(((0, TRUE, FALSE),), 2)
