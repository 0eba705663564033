"""Routine: straight-line code in no particular language, which can also be run here."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy
from sympy.core.symbol import Str

from symrel.codegen import double_double, helpers, primitives
from symrel.errors import UnsupportedError


class Untranslatable(UnsupportedError):
    """A part of a formula has no counterpart in the target languages. Its text names the part."""


class Call(sympy.Expr):  # type: ignore[misc]
    """A primitive or a helper applied to arguments. SymPy does not look inside it."""

    is_commutative = True
    is_number = False

    @property
    def name(self) -> str:
        return str(self.args[0].name)

    @property
    def operands(self) -> tuple[sympy.Expr, ...]:
        return tuple(self.args[1:])


class Count(sympy.Symbol):  # type: ignore[misc]
    """A whole number that must stay one, such as the length of a list. Its name is its digits."""


def call(name: str, *operands: Any) -> sympy.Expr:
    return Call(Str(name), *(sympy.S(x) if isinstance(x, int | float) else x for x in operands))


def fold(name: str, operands: Iterable[sympy.Expr]) -> sympy.Expr:
    """A primitive of two operands, such as "larger", applied to any number of them."""
    return reduce(partial(call, name), operands)


def count(value: int) -> sympy.Expr:
    return Count(str(value))


def number(value: float) -> sympy.Expr:
    if math.isinf(value):
        return call("infinity") if value > 0 else -call("infinity")
    return sympy.Integer(int(value)) if value in (-1, 0, 1) else sympy.Float(value, precision=53)


def choose(condition: sympy.Expr, then: Any, otherwise: Any) -> sympy.Expr:
    return sympy.S(then) if then == otherwise else call("where", condition, then, otherwise)


NAN = call("nan")


@dataclass(frozen=True)
class Line:
    """`variable = value`. The value of a Reals, a Pairs or a Table is a tuple."""

    variable: sympy.Symbol
    value: Any
    kind: str  # the name of its type in `primitives`

    @property
    def expressions(self) -> tuple[sympy.Expr, ...]:
        if self.kind == "Table":
            return ()
        return self.value if isinstance(self.value, tuple) else (self.value,)


class Routine:
    """A function under construction. Each value is computed once, however often it is bound."""

    def __init__(self, arguments: Sequence[sympy.Symbol]) -> None:
        self.arguments = tuple(arguments)
        self.equations: dict[sympy.Symbol, Routine] = {}  # of (x, list of parameters)
        self.costs: set[sympy.Symbol] = set()  # those among them that are minimised
        self.doubts: dict[sympy.Expr, sympy.Expr] = {}  # the relative error of each root
        self.result: sympy.Expr = NAN
        self._lines: dict[Any, Line] = {}

    def bind(self, value: Any, kind: str = "Real") -> sympy.Expr:
        """A variable that holds the value, which SymPy then cannot rearrange."""
        if kind == "Real" and value.is_Atom:
            return value
        if (value, kind) not in self._lines:
            variable = sympy.Symbol(f"#{len(self._lines):05}")
            self._lines[value, kind] = Line(variable, value, kind)
        return self._lines[value, kind].variable

    def adopt(self, equation: Routine) -> sympy.Symbol:
        """A symbol that stands for another routine, to be handed to a helper."""
        for symbol, known in self.equations.items():
            is_plain = not (known.equations or equation.equations)
            if is_plain and (known.result, known.lines) == (equation.result, equation.lines):
                return symbol
        symbol = sympy.Symbol(f"#equation{len(self.equations)}")
        self.equations[symbol] = equation
        return symbol

    def result_with(self, changes: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
        """The result computed afresh, with other values for some variables."""
        changes = dict(changes)
        for line in self.lines:
            if line.variable not in changes and line.kind != "Table":
                values = tuple(x.xreplace(changes) for x in line.expressions)
                value = values if isinstance(line.value, tuple) else values[0]
                changes[line.variable] = self.bind(value, line.kind)
        return self.bind(self.result.xreplace(changes))

    @property
    def lines(self) -> list[Line]:
        """The lines that the result needs, in order."""
        needed, kept = set(self.result.free_symbols), []
        for line in reversed(self._lines.values()):
            if line.variable in needed:
                kept.append(line)
                for expr in line.expressions:
                    needed |= expr.free_symbols
        return kept[::-1]

    def __call__(self, *arguments: Any) -> Any:
        """Run it in NumPy, with the very helpers that exported code carries."""
        known: dict[sympy.Expr, Any] = dict(zip(self.arguments, arguments, strict=True))
        known |= self.equations

        def run(expr: sympy.Expr) -> Any:
            if expr.is_Number:
                return np.float64(float(expr))
            if expr.is_Symbol:
                return int(expr.name) if isinstance(expr, Count) else known[expr]
            if expr.is_Pow:
                return run(expr.base) ** float(expr.exp)
            if isinstance(expr, Call):
                home = next(
                    m for m in (primitives, helpers, double_double) if hasattr(m, expr.name)
                )
                return getattr(home, expr.name)(*map(run, expr.operands))
            return reduce(np.add if expr.is_Add else np.multiply, map(run, expr.args))

        with np.errstate(all="ignore"):
            for line in self.lines:
                if line.kind == "Table":
                    known[line.variable] = np.array(line.value)
                else:
                    values = [run(expr) for expr in line.expressions]
                    known[line.variable] = values if isinstance(line.value, tuple) else values[0]
            return run(self.result)
