"""Two-terminal networks: the system works while working edges join the source to the sink.

The decision diagram is built edge by edge, by frontier-based search. The frontier is the nodes
that have both decided and undecided edges. All that matters of the edges decided so far is how
they partition it into connected blocks, so the size grows with the width of the network and not
with its number of paths.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from symrel import limits
from symrel.errors import InputError
from symrel.lifetimes.coercion import Law
from symrel.systems.boolean.diagrams import FALSE, TRUE, Diagram
from symrel.systems.inputs import first_few, rows
from symrel.systems.structures.gates import joined, laws_of
from symrel.systems.structures.system import System
from symrel.work import bounded

Ends: TypeAlias = tuple[Hashable, Hashable]
Partition: TypeAlias = tuple[int, ...]  # each node's block; 0 has the source and 1 the sink


@bounded
def network(
    edges: Iterable[tuple[Hashable, Hashable, Law]], *, source: Hashable, sink: Hashable
) -> System:
    """A network of undirected `(node, node, law)` edges. Its nodes do not fail.

    >>> import symrel as sr
    >>> ends = [("in", "x"), ("in", "y"), ("x", "y"), ("x", "out"), ("y", "out")]
    >>> edges = [(u, v, sr.Exponential("rho")) for u, v in ends]
    >>> print(sr.network(edges, source="in", sink="out").mean)
    49/(60*rho)
    """
    listed = rows(edges, 3, "an edge of a network is (node, node, law)")
    if not all(isinstance(node, Hashable) for edge in listed for node in edge[:2]):
        raise InputError("the nodes of a network must be names or numbers")
    laws = laws_of([edge[2] for edge in listed], "a network")
    rule, order = connection([(edge[0], edge[1]) for edge in listed], source, sink)
    return joined(rule, laws, order)


def connection(ends: Sequence[Ends], source: Hashable, sink: Hashable) -> tuple["Links", list[int]]:
    """The rule of a network, and the order in which it reads the edges."""
    neighbours: dict[Hashable, dict[Hashable, None]] = {}
    for u, v in ends:
        neighbours.setdefault(u, {})[v] = None
        neighbours.setdefault(v, {})[u] = None
    for role, node in (("source", source), ("sink", sink)):
        if not isinstance(node, Hashable) or node not in neighbours:
            raise InputError(
                f"the {role} {node!r} is on no edge; the nodes are {_listed(neighbours)}"
            )
    if source == sink:
        raise InputError(f"the source and the sink are both {source!r}; they must differ")
    reached = {source: 0}  # places in breadth-first order
    queue = [source]
    for node in queue:
        for other in neighbours[node]:
            if other not in reached:
                reached[other] = len(queue)
                queue.append(other)
    if sink not in reached:
        raise InputError(
            f"the sink {sink!r} cannot be reached from the source {source!r}, even with every "
            f"edge working; the source reaches only {_listed(reached)}"
        )
    orders = [_edge_order(ends, places) for places in (reached, _greedy_order(neighbours, reached))]
    order = min(orders, key=lambda x: sum(4 ** len(f) for f in _frontiers([ends[i] for i in x])))
    return Links(tuple(ends[i] for i in order), source, sink), order


def _listed(nodes: Iterable[Hashable]) -> str:
    return first_few([repr(node) for node in nodes], 12)


def _greedy_order(
    neighbours: dict[Hashable, dict[Hashable, None]], by_distance: dict[Hashable, int]
) -> dict[Hashable, int]:
    """Places for the nodes, each time taking the one that widens the frontier least."""
    open_ends = {node: len(others.keys() - {node}) for node, others in neighbours.items()}
    places: dict[Hashable, int] = {}

    def widening(node: Hashable) -> tuple[int, int, int]:
        closed = sum(other in places and open_ends[other] == 1 for other in neighbours[node])
        opened = 1 if open_ends[node] > 0 else 0
        return opened - closed, open_ends[node], by_distance[node]

    candidates = {next(iter(by_distance))}
    while candidates:
        node = min(candidates, key=widening)
        candidates.remove(node)
        places[node] = len(places)
        for other in neighbours[node].keys() - {node}:
            open_ends[other] -= 1
            if other not in places:
                candidates.add(other)
    return places


def _edge_order(ends: Sequence[Ends], places: dict[Hashable, int]) -> list[int]:
    def key(edge: int) -> list[int]:
        return sorted((places.get(node, len(places)) for node in ends[edge]), reverse=True)

    return sorted(range(len(ends)), key=key)


def _frontiers(ends: Sequence[Ends]) -> list[list[Hashable]]:
    """The frontier after each edge."""
    last = {node: i for i, pair in enumerate(ends) for node in pair}
    found: list[list[Hashable]] = [[]]
    for i, pair in enumerate(ends):
        found.append([node for node in dict.fromkeys([*found[-1], *pair]) if last[node] > i])
    return found[1:]


@dataclass(frozen=True)
class Links:
    """The gate of a network, whose input i is the edge between `ends[i]`."""

    ends: tuple[Ends, ...]
    source: Hashable
    sink: Hashable

    def written(self, inputs: Sequence[str]) -> str:
        edges = (f"({u!r}, {v!r}, {x})" for (u, v), x in zip(self.ends, inputs, strict=True))
        return f"network([{', '.join(edges)}], source={self.source!r}, sink={self.sink!r})"

    def diagram(self, count: int) -> Diagram:
        nodes: dict[tuple[int, int, int], int] = {}
        below: list[int] = []
        for edge, level in reversed(list(enumerate(self._levels()))):
            children = [[x if x <= TRUE else below[x - 2] for x in pair] for pair in level]
            below = [
                low if low == high else nodes.setdefault((edge, low, high), len(nodes) + 2)
                for low, high in children
            ]
        return Diagram(tuple(nodes), below[0])

    def _levels(self) -> list[list[tuple[int, int]]]:
        """For each edge and each partition before it, what follows if the edge fails or works.

        That is FALSE, TRUE, or 2 + the number of a partition of the next frontier.
        """
        levels = []
        size = 0
        frontier: list[Hashable] = []
        partitions: dict[Partition, int] = {(): 2}
        for (u, v), after in zip(self.ends, _frontiers(self.ends), strict=True):
            fresh = [node for node in dict.fromkeys((u, v)) if node not in frontier]
            wide = frontier + fresh
            terminals = {self.source: 0, self.sink: 1}
            added = tuple(terminals.get(node, -1 - k) for k, node in enumerate(fresh))
            a, b = wide.index(u), wide.index(v)
            kept = [wide.index(node) for node in after]
            following: dict[Partition, int] = {}
            level = []
            for partition in partitions:
                apart = partition + added
                failed = _successor(apart, kept, following)
                x, y = apart[a], apart[b]
                if {x, y} == {0, 1}:
                    level.append((failed, TRUE))
                    continue
                if y in (0, 1):  # a terminal's block keeps its number
                    x, y = y, x
                together = tuple(x if block == y else block for block in apart)
                level.append((failed, _successor(together, kept, following)))
            size += len(following)
            limits.check(size, limits.DIAGRAM_NODES, "the size of the network's decision diagram")
            levels.append(level)
            frontier, partitions = after, following
        return levels


def _successor(blocks: Partition, kept: list[int], known: dict[Partition, int]) -> int:
    """The number of the partition of the `kept` nodes; false if a terminal's block is cut off."""
    names = {0: 0, 1: 1}
    left = tuple([names.setdefault(blocks[i], len(names)) for i in kept])
    if not left or any(terminal in blocks and terminal not in left for terminal in (0, 1)):
        return FALSE
    return known.setdefault(left, len(known) + 2)
