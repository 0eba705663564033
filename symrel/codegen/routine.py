"""Routine: straight-line code in no particular language, which can also be run here."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from operator import itemgetter
from typing import Any

import numpy as np
import sympy
from sympy.core.symbol import Str

from symrel.codegen import accumulation, double_double, helpers, primitives, special
from symrel.errors import UnsupportedError

HELPERS = (helpers, special, accumulation, double_double)
ROLES = ("equation", "cost", "summand", "integrand")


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
        self.role = "equation"  # what it is to a routine that adopts it: one of `ROLES`
        self.doubts: dict[sympy.Expr, sympy.Expr] = {}  # the error of each root or total
        self.result: sympy.Expr = NAN
        self._lines: dict[Any, Line] = {}
        self._needed: tuple[sympy.Expr, list[Line]] | None = None  # a result, and its lines

    @classmethod
    def of_list(
        cls, symbols: Sequence[sympy.Symbol]
    ) -> tuple[Routine, dict[sympy.Symbol, sympy.Expr]]:
        """A routine of x and of a list, to be adopted, and the variable for each listed symbol."""
        x, listed = sympy.Symbol("#x"), sympy.Symbol("#p")
        routine = cls((x, listed))
        items = (routine.bind(call("item", listed, count(i))) for i in range(len(symbols)))
        return routine, dict(zip(symbols, items, strict=True))

    @property
    def roles(self) -> set[str]:
        return {x.role for x in self.adopted.values()}

    @property
    def adopted(self) -> dict[sympy.Symbol, Routine]:
        """The other routines that the result needs."""
        used = {x for line in self.lines for value in line.expressions for x in value.free_symbols}
        return {x: each for x, each in self.equations.items() if x in used}

    def calls(self, name: str) -> bool:
        """Whether it, or a routine that it needs, calls this primitive or helper."""
        values = [self.result, *(x for line in self.lines for x in line.expressions)]
        is_own = any(x.name == name for value in values for x in value.atoms(Call))
        return is_own or any(x.calls(name) for x in self.adopted.values())

    @property
    def adds_up(self) -> bool:
        """Whether it computes a sum or an integral."""
        return bool(self.roles & {"summand", "integrand"})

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
            is_plain = not (known.equations or equation.equations) and known.role == equation.role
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
        if self._needed is not None and self._needed[0] is self.result:
            return self._needed[1]
        needed, kept = set(self.result.free_symbols), []
        for line in reversed(self._lines.values()):
            if line.variable in needed:
                kept.append(line)
                for expr in line.expressions:
                    needed |= expr.free_symbols
        self._needed = self.result, kept[::-1]
        return self._needed[1]

    def __call__(self, *arguments: Any) -> Any:
        """Run it in NumPy, with the very helpers that exported code carries."""
        known: dict[sympy.Expr, Any] = dict(zip(self.arguments, arguments, strict=True))
        known |= self.equations

        with np.errstate(all="ignore"):
            for line in self.lines:
                if line.kind == "Table":
                    known[line.variable] = np.array(line.value)
                else:
                    values = [_compiled(expr)(known) for expr in line.expressions]
                    known[line.variable] = values if isinstance(line.value, tuple) else values[0]
            return _compiled(self.result)(known)


@lru_cache(maxsize=4096)
def _compiled(expr: sympy.Expr) -> Callable[[Mapping[sympy.Expr, Any]], Any]:
    """The expression as a function of its variables. A helper may run it thousands of times."""
    if expr.is_Number or isinstance(expr, Count):
        value = np.float64(float(expr)) if expr.is_Number else int(expr.name)
        return lambda known: value
    if expr.is_Symbol:
        return itemgetter(expr)
    if expr.is_Pow:
        base, exponent = _compiled(expr.base), float(expr.exp)
        return lambda known: base(known) ** exponent
    if isinstance(expr, Call):
        home = next(m for m in (primitives, *HELPERS) if hasattr(m, expr.name))
        function, operands = getattr(home, expr.name), list(map(_compiled, expr.operands))
        return lambda known: function(*(x(known) for x in operands))
    combine, parts = np.add if expr.is_Add else np.multiply, list(map(_compiled, expr.args))
    return lambda known: reduce(combine, (x(known) for x in parts))
