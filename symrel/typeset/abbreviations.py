"""A printer that gives names to long radicals, numerators, polynomials and roots."""

from collections import Counter

import sympy

from symrel.algebra.real_form import ROOT
from symrel.formula.symbols import s
from symrel.typeset import order
from symrel.typeset.letters import Alphabet, Applied, Letter
from symrel.typeset.measure import width
from symrel.typeset.printer import Printer

_LETTERS = {
    "top": ("N",),
    "bottom": ("D",),
    "radical": (r"\kappa", r"\mu", r"\zeta"),
    "cases": ("g",),
    "root": (r"\theta", r"\vartheta"),
}


class Abbreviator(Printer):
    """`definitions` collects the pairs (name, meaning) that the document has yet to state."""

    def __init__(self, alphabet: Alphabet, digits: int) -> None:
        super().__init__(alphabet, digits=digits)
        self.names: dict[sympy.Basic, sympy.Expr] = {}
        self.definitions: list[tuple[sympy.Expr, sympy.Expr]] = []
        self._plain = Printer(alphabet, digits=digits)
        self._radicals: dict[sympy.Expr, Letter] = {}
        self._whole: sympy.Basic | None = None
        self._in_sum: type | None = None

    def display(self, expr: sympy.Basic, room: float) -> str:
        """The expression, with a name for each part that would not fit into `room` ems."""
        self.room = room
        self._whole = expr
        self._name_radicals(expr)
        while True:  # a name given late in the formula holds from its start
            known = len(self.names)
            written = self(expr)
            if len(self.names) == known:
                return written

    def _name(self, expr: sympy.Expr, role: str) -> sympy.Expr:
        """The name of a part, such as D(s). Its `role` chooses the letter."""
        if expr not in self.names:
            variables = sorted((x for x in expr.free_symbols if _is_variable(x)), key=str)
            letter = self.alphabet.new(*_LETTERS[role])
            name = Applied(letter, *variables) if variables else letter
            self.names[expr] = name
            self.definitions.append((name, expr))
            if variables in ([s], [ROOT]) and expr.is_polynomial(*variables):
                for x in (s, ROOT):
                    self.names[expr.xreplace({variables[0]: x})] = Applied(letter, x)
        return self.names[expr]

    def _name_radicals(self, expr: sympy.Basic) -> None:
        """Give a letter to each square root of a sum that is long, or that stands several times."""
        found = Counter(x.base for x in sympy.preorder_traversal(expr) if _is_radical(x))
        for base, count in found.items():
            if base in self._radicals or (_is_radical(expr) and expr.base == base):
                continue
            size = width(self._plain(base))
            if size > 14 or (count > 1 and size * count > 9 and base.free_symbols):
                self._radicals[base] = self.alphabet.new(*_LETTERS["radical"])
                root = sympy.Pow(base, sympy.S.Half, evaluate=False)
                self.definitions.append((self._radicals[base], root))

    def _write(self, expr: sympy.Basic) -> str:
        if expr == self._whole:
            return super()._write(expr)
        if expr in self.names:
            return self._print(self.names[expr])
        if _is_radical(expr) and expr.exp > 0 and expr.base in self._radicals:
            return self._print(self._radicals[expr.base] ** (2 * expr.exp))
        if type(expr).__name__ == "ImplicitRoot" and self._in_sum is not sympy.Sum:
            return self._print(self._name(expr, "root"))
        if expr.is_Piecewise and self._in_sum is not sympy.Sum:
            return self._print(self._name(expr, "cases"))
        return super()._write(expr)

    def _side(self, numbers: list[str], factors: list[sympy.Expr], role: str) -> str:
        written = super()._side(numbers, factors, role)
        assert self.room is not None
        most = 9.0 if self._in_sum is sympy.RootSum else self.room
        if self._in_sum is sympy.Sum or width(written) <= most:
            return written
        sums = [x for f in factors if (x := f.as_base_exp()[0]).is_Add and x != self._whole]
        for long in sums:
            if width(self._print(long)) > most / len(sums) - (3 if len(factors) > 1 else 0):
                self._name(long, role)
        return written

    def _is_tall(self, factor: sympy.Expr) -> bool:
        return self._in_sum is not sympy.RootSum and super()._is_tall(factor)

    def _within(self, kind: type, expr: sympy.Expr) -> str:
        before = self._in_sum
        self._in_sum = kind
        try:
            return super()._print_Sum(expr) if kind is sympy.Sum else self._factor(expr)
        finally:
            self._in_sum = before

    def _print_Sum(self, expr: sympy.Expr) -> str:
        """Nothing under a sum is named, since it may depend on the index."""
        if all(isinstance(x, sympy.Dummy) for x in expr.variables):
            return super()._print_Sum(expr)
        return self._within(sympy.Sum, expr)

    def _print_SumOverRoots(self, expr: sympy.RootSum) -> str:
        (root,) = expr.fun.variables
        polynomial = expr.polynomial
        name = self._name(polynomial.to_sympy(root), "bottom")
        slope = Applied(Letter(f"{name.args[0].name}'"), root)
        self.names.setdefault(polynomial.derivative().to_sympy(root), slope)
        return rf"\sum_{{{self._print(name)} = 0}} {self._within(sympy.RootSum, expr.fun.expr)}"


def _is_variable(x: sympy.Basic) -> bool:
    return order.is_time(x) or order.is_pole(x) or isinstance(x, sympy.Dummy)


def _is_radical(x: sympy.Basic) -> bool:
    if not (x.is_Pow and x.exp.is_Rational and x.exp.q == 2 and x.base.is_Add):
        return False
    return not any(map(_is_variable, x.free_symbols))
