"""A term that is a factored polynomial in other terms, of any depth."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import sympy
from flint import arb, fmpq

from symrel.algebra import constants, jets, scalars
from symrel.algebra.asymptotics.series import Series
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.jets import Jet
from symrel.algebra.lambdified import Lambdified
from symrel.formula.terms import (
    Approach,
    Constant,
    Differentiator,
    Exponentials,
    Point,
    Term,
    Writer,
    add,
    as_term,
    multiply,
)
from symrel.systems.polynomials.expansion import expanded
from symrel.systems.polynomials.programs import Line, Program

_PLAIN_LENGTH, _PLAIN_DEPTH = 120, 12  # of a program that becomes ordinary sums and products
_PLAIN_TERMS = 256  # of its expansion, at most
_WRITTEN_LENGTH, _WRITTEN_DEPTH = 5_000, 24  # of one that SymPy is asked to hold


@dataclass(frozen=True, eq=False)
class Factored(Term):
    """`program` run on `inputs`. It is evaluated line by line, and expanded only on request."""

    program: Program
    inputs: tuple[Term, ...]

    def jet(self, at: Point) -> Jet:
        if at.order == 1:
            return jets.constant(self.program([at(x)[0] for x in self.inputs], arb(1)), 1)
        return self.program([at(x) for x in self.inputs], jets.constant(arb(1), at.order))

    def expand(self, near: Approach) -> Series:
        result: Series = self.program([near(x) for x in self.inputs], near.time.constant(1))
        return result

    def write(self, write: Writer) -> sympy.Expr:
        inputs = [write(x) for x in self.inputs]
        if self.program.length > _WRITTEN_LENGTH or self.program.depth > _WRITTEN_DEPTH:
            return _function(self.program)(*inputs)
        return self.program.run(inputs, _expression)

    def derive(self, d: Differentiator) -> Term:
        varying = [i for i, x in enumerate(self.inputs) if not d(x).is_zero]
        slopes = [d(self.inputs[i]) for i in varying]
        return factored(self.program.derivative(varying), [*self.inputs, *slopes])

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        return expanded(self.program, self.inputs)


def factored(program: Program, inputs: Sequence[Term]) -> Term:
    """The program's result as a term."""
    program, read = program.pruned()
    used = tuple(inputs[i] for i in read)
    if all(isinstance(x, Constant) and x.expr.is_Rational for x in used):
        return as_term(program([scalars.scalar(x.to_sympy()) for x in used], fmpq(1)))
    if program.length > _PLAIN_LENGTH or program.depth > _PLAIN_DEPTH or _may_swell(program, used):
        return Factored(program, used)
    found: Term = program.run(used, _term)
    return found


def _may_swell(program: Program, inputs: Sequence[Term]) -> bool:
    """Whether multiplying it out with no bound on the work, as plain terms do, could be slow."""
    sizes = [x.function.order if isinstance(x, Exponentials) else 2 for x in inputs]

    def size(line: Line, cells: list[int]) -> int:
        return sum(math.prod(cells[i] for i in factors) for _, factors in line)

    return bool(program.run(sizes, size) > _PLAIN_TERMS)


def _term(line: Line, cells: list[Term]) -> Term:
    return add(*(multiply(c, *(cells[i] ** k for i, k in Counter(x).items())) for c, x in line))


def _expression(line: Line, cells: list[sympy.Expr]) -> sympy.Expr:
    return sympy.Add(*(sympy.Mul(c, *(cells[i] for i in factors)) for c, factors in line))


class _Unwritten(Lambdified, sympy.Function):  # type: ignore[misc]
    """A polynomial too long to write, as a SymPy function that has values and derivatives."""

    program: ClassVar[Program]

    @classmethod
    def eval(cls, *arguments: sympy.Expr) -> sympy.Expr | None:
        if all(x.is_Rational for x in arguments):
            return cls.program(arguments, sympy.S.One)
        return None

    def enclosure(self) -> arb:
        return self.program([constants.ball(x) for x in self.args], arb(1))

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return constants.evalf(self, prec)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        slopes = {i: x.diff(symbol) for i, x in enumerate(self.args) if x.has(symbol)}
        return _function(self.program.derivative(list(slopes)))(*self.args, *slopes.values())

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _applied, (self.program, self.args)


@lru_cache(maxsize=32)
def _function(program: Program) -> sympy.FunctionClass:
    return type("polynomial", (_Unwritten,), {"program": program})


def _applied(program: Program, arguments: tuple[sympy.Expr, ...]) -> sympy.Expr:
    return _function(program)(*arguments)
