"""Polynomials kept factored, as straight-line programs of sums of products.

A program is a list of cells. The first hold its inputs, and each of the others a line: a sum
Σ c·Π cells over the cells before it. A polynomial of 2ⁿ terms may so take only n lines.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from symrel import limits
from symrel.formula.immutable import Immutable

Monomial: TypeAlias = tuple[int, tuple[int, ...]]  # a whole coefficient and the cells to multiply
Line: TypeAlias = tuple[Monomial, ...]
ZERO_CELL, ONE_CELL = -1, -2  # stand for the cells that would hold 0 and 1


@dataclass(frozen=True)
class Program(Immutable):
    """The first `arity` cells hold the inputs. Each line fills one more, the last the result."""

    arity: int
    lines: tuple[Line, ...]

    def run(self, inputs: Sequence[Any], line: Callable[[Line, list[Any]], Any]) -> Any:
        """The result, where `line` gives the value of a line from the cells before it."""
        cells = list(inputs)
        for each, finished in zip(self.lines, self._last_read, strict=True):
            cells.append(line(each, cells))
            for i in finished:
                cells[i] = None
        return cells[-1]

    def __call__(self, inputs: Sequence[Any], one: Any) -> Any:
        """The result in any ring that has this `one`."""

        def line(monomials: Line, cells: list[Any]) -> Any:
            total = None
            for c, factors in monomials:
                product = cells[factors[0]] if factors else one
                for i in factors[1:]:
                    product = product * cells[i]
                if c != 1:
                    product = product * c
                total = product if total is None else total + product
            return one * 0 if total is None else total

        return self.run(inputs, line)

    @cached_property
    def _last_read(self) -> list[list[int]]:
        """For each line, the cells that no later line reads."""
        last = {i: j for j, line in enumerate(self.lines) for _, cells in line for i in cells}
        finished: list[list[int]] = [[] for _ in self.lines]
        for i, j in last.items():
            finished[j].append(i)
        return finished

    @cached_property
    def depth(self) -> int:
        """The longest chain of lines from an input to the result."""

        def line(monomials: Line, cells: list[int]) -> int:
            return 1 + max((cells[i] for _, factors in monomials for i in factors), default=0)

        return int(self.run([0] * self.arity, line))

    @cached_property
    def length(self) -> int:
        """The number of places at which an input stands, in the program as one expression."""

        def line(monomials: Line, cells: list[int]) -> int:
            return sum(cells[i] for _, factors in monomials for i in set(factors))

        return int(self.run([1] * self.arity, line))

    def derivative(self, varying: Sequence[int]) -> Program:
        """The derivative, by forward-mode automatic differentiation.

        Its inputs are those of this program, and then the derivatives of the `varying` ones.
        """
        build = Builder(self.arity + len(varying))
        slopes = {i: self.arity + k for k, i in enumerate(varying)}

        def line(monomials: Line, cells: list[tuple[int, int]]) -> tuple[int, int]:
            values = [(c, [cells[i][0] for i in factors]) for c, factors in monomials]
            changes = [
                (c, [*same[:k], cells[i][1], *same[k + 1 :]])
                for (c, same), (_, factors) in zip(values, monomials, strict=True)
                for k, i in enumerate(factors)
            ]
            return build.sum(values), build.sum(changes)

        _, slope = self.run([(i, slopes.get(i, ZERO_CELL)) for i in range(self.arity)], line)
        return build.program(slope)

    def pruned(self) -> tuple[Program, list[int]]:
        """The program on only the inputs that it reads, and which those are."""
        read = sorted({i for x in self.lines for _, cells in x for i in cells if i < self.arity})
        moved = {i: k for k, i in enumerate(read)}
        shift = self.arity - len(read)
        moved |= {i: i - shift for i in range(self.arity, self.arity + len(self.lines))}
        return Program(len(read), tuple(_renumbered(x, moved) for x in self.lines)), read


def _renumbered(line: Line, moved: dict[int, int]) -> Line:
    return tuple((c, tuple([moved.get(i, i) for i in cells])) for c, cells in line)


class Builder:
    """Writes a program. A line that was written before is shared, so equal parts cost one."""

    def __init__(self, arity: int) -> None:
        self.arity = arity
        self._cells: dict[Line, int] = {}

    def sum(self, monomials: Iterable[tuple[int, Sequence[int]]]) -> int:
        """The cell that holds Σ c·Π cells."""
        line = tuple(
            (c, tuple(i for i in cells if i != ONE_CELL) if ONE_CELL in cells else tuple(cells))
            for c, cells in monomials
            if c and ZERO_CELL not in cells
        )
        if not line:
            return ZERO_CELL
        c, factors = line[0]
        if len(line) == 1 and c == 1 and len(factors) < 2:
            return factors[0] if factors else ONE_CELL
        if len(self._cells) > 4 * limits.DIAGRAM_NODES:
            limits.check(math.inf, 4 * limits.DIAGRAM_NODES, "the length of a factored formula")
        return self._cells.setdefault(line, self.arity + len(self._cells))

    def product(self, cells: Sequence[int]) -> int:
        """Π cells, by halves, which keeps the derivative short and makes powers cheap."""
        if len(cells) > 3:
            half = len(cells) // 2
            cells = [self.product(cells[:half]), self.product(cells[half:])]
        return self.sum([(1, cells)])

    def powers(self, cell: int, most: int) -> list[int]:
        """The cells that hold its powers from 0 to `most`."""
        found = [ONE_CELL, cell]
        for k in range(2, most + 1):
            found.append(self.sum([(1, (found[k // 2], found[k - k // 2]))]))
        return found

    def complement(self, cell: int) -> int:
        """The cell that holds 1 − `cell`."""
        return ZERO_CELL if cell == ONE_CELL else self.sum([(1, ()), (-1, (cell,))])

    def program(self, result: int) -> Program:
        """The lines that `result` needs."""
        if result == ZERO_CELL:
            return Program(self.arity, ((),))
        if result < self.arity:
            factors = () if result == ONE_CELL else (result,)
            return Program(self.arity, (((1, factors),),))
        lines = list(self._cells)
        needed = {result}
        for cell in range(result, self.arity - 1, -1):
            if cell in needed:
                needed.update(i for _, cells in lines[cell - self.arity] for i in cells)
        kept = sorted(cell for cell in needed if cell >= self.arity)
        moved = {cell: self.arity + k for k, cell in enumerate(kept)}
        return Program(self.arity, tuple(_renumbered(lines[i - self.arity], moved) for i in kept))
